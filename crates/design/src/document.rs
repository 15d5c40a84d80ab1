//! One tree for TOML and JSON, which keeps each value's place and each number's own text.

use std::collections::HashSet;
use std::ops::RangeInclusive;
use std::str::FromStr;

use jsonc_parser::ast as json;
use jsonc_parser::common::Ranged;
use srfix_core::Exact;
use srfix_core::internal::{parse_whole, suggest};
use srfix_graph::Int;
use toml::Spanned;
use toml::de::{DeTable, DeValue};

use crate::diagnostic::{At, Fault, Span};
use crate::source::{Source, Syntax};

#[derive(Clone, Debug)]
pub(crate) struct Item {
    pub(crate) span: Span,
    pub(crate) content: Content,
}

#[derive(Clone, Debug)]
pub(crate) enum Content {
    /// A string or a number: any number may be written as a string.
    Text(String),
    Bool(bool),
    List(Vec<Item>),
    Table(Vec<Entry>),
}

#[derive(Clone, Debug)]
pub(crate) struct Entry {
    pub(crate) key: String,
    pub(crate) key_span: Span,
    pub(crate) item: Item,
}

/// A table whose keys have been checked.
#[derive(Clone, Debug, Default)]
pub(crate) struct Table<'a> {
    pub(crate) span: Span,
    pub(crate) entries: Vec<&'a Entry>,
}

pub(crate) fn parse(source: &Source) -> Result<Item, Fault> {
    let text = &source.text;
    let root = match source.syntax() {
        Syntax::Toml => {
            let table = DeTable::parse(text).map_err(|error| {
                let span = error.span().map_or(0..0, |span| span.start..span.end.max(1));
                let fix = "check the TOML here: text goes in quotes, as in format = \"Q8.8\", \
                           and a key is given once";
                Fault::new(&span, error.message(), fix)
            })?;
            from_toml_table(table.get_ref(), text)
        }
        Syntax::Json => {
            let options =
                jsonc_parser::ParseOptions { allow_missing_commas: false, ..Default::default() };
            let parsed = jsonc_parser::parse_to_ast(text, &Default::default(), &options).map_err(
                |error| {
                    let span = error.range().start..error.range().end.max(1);
                    Fault::new(&span, error.kind().to_string(), "check the JSON here")
                },
            )?;
            parsed
                .value
                .as_ref()
                .map_or(Ok(Content::Table(Vec::new())), |v| Ok(from_json(v, text)?.content))?
        }
    };
    Ok(Item { span: 0..0, content: root })
}

/// A list or a table that is written alone, as in TOML. Its parts are placed at `span`.
pub(crate) fn parse_value(text: &str, span: &Span) -> Result<Item, Fault> {
    let value = DeValue::parse(text).map_err(|error| {
        Fault::new(span, error.message(), "write it as in TOML, such as [16, 14]")
    })?;
    let mut item = from_toml(&value, text);
    item.move_to(span);
    Ok(item)
}

fn from_toml_table(table: &DeTable<'_>, text: &str) -> Content {
    let entry = |(key, value): (&Spanned<std::borrow::Cow<'_, str>>, _)| Entry {
        key: key.get_ref().to_string(),
        key_span: key.span(),
        item: from_toml(value, text),
    };
    Content::Table(table.iter().map(entry).collect())
}

fn from_toml(value: &Spanned<DeValue<'_>>, text: &str) -> Item {
    let span = value.span();
    let content = match value.get_ref() {
        DeValue::String(string) => return string_item(string, span, text),
        DeValue::Boolean(flag) => Content::Bool(*flag),
        DeValue::Array(items) => {
            Content::List(items.iter().map(|item| from_toml(item, text)).collect())
        }
        DeValue::Table(table) => from_toml_table(table, text),
        DeValue::Integer(_) | DeValue::Float(_) | DeValue::Datetime(_) => {
            Content::Text(text[span.clone()].to_owned())
        }
    };
    Item { span, content }
}

fn from_json(value: &json::Value<'_>, text: &str) -> Result<Item, Fault> {
    let span = value.start()..value.end();
    let content = match value {
        json::Value::StringLit(string) => return Ok(string_item(&string.value, span, text)),
        json::Value::NumberLit(number) => Content::Text(number.value.to_owned()),
        json::Value::BooleanLit(flag) => Content::Bool(flag.value),
        json::Value::NullKeyword(_) => {
            return Err(Fault::new(&span, "`null` has no meaning here", "leave the key out"));
        }
        json::Value::Array(array) => Content::List(
            array.elements.iter().map(|item| from_json(item, text)).collect::<Result<_, _>>()?,
        ),
        json::Value::Object(object) => {
            let mut entries = Vec::new();
            let mut seen = HashSet::new();
            for property in &object.properties {
                let key = property.name.as_str();
                let key_span = property.name.start()..property.name.end();
                if !seen.insert(key) {
                    return Err(Fault::new(
                        &key_span,
                        format!("`{key}` is given twice"),
                        "keep one",
                    ));
                }
                entries.push(Entry {
                    key: key.to_owned(),
                    key_span,
                    item: from_json(&property.value, text)?,
                });
            }
            Content::Table(entries)
        }
    };
    Ok(Item { span, content })
}

/// Narrows the span to the text between the quotes, so that offsets into an expression hold.
fn string_item(string: &str, quoted: Span, text: &str) -> Item {
    let inner = text[quoted.clone()].find(string).filter(|_| !string.is_empty());
    let span =
        inner.map_or(quoted.clone(), |at| quoted.start + at..quoted.start + at + string.len());
    Item { span, content: Content::Text(string.to_owned()) }
}

impl Item {
    fn move_to(&mut self, span: &Span) {
        self.span = span.clone();
        match &mut self.content {
            Content::Text(_) | Content::Bool(_) => {}
            Content::List(items) => items.iter_mut().for_each(|item| item.move_to(span)),
            Content::Table(entries) => {
                for entry in entries {
                    entry.key_span = span.clone();
                    entry.item.move_to(span);
                }
            }
        }
    }

    fn expected(&self, what: &str, example: &str) -> Fault {
        let found = match self.content {
            Content::Text(_) => "a string or a number",
            Content::Bool(_) => "true or false",
            Content::List(_) => "a list",
            Content::Table(_) => "a table",
        };
        Fault::new(
            &self.span,
            format!("expected {what}, found {found}"),
            format!("write {example}"),
        )
    }

    pub(crate) fn text(&self) -> Result<&str, Fault> {
        match &self.content {
            Content::Text(text) => Ok(text),
            _ => Err(self.expected("a string or a number", "one value, with text in quotes")),
        }
    }

    pub(crate) fn bool(&self) -> Result<bool, Fault> {
        match self.content {
            Content::Bool(flag) => Ok(flag),
            _ => Err(self.expected("true or false", "`true` or `false`, without quotes")),
        }
    }

    pub(crate) fn list(&self) -> Result<&[Item], Fault> {
        match &self.content {
            Content::List(items) => Ok(items),
            _ => Err(self.expected("a list", "it in brackets, as in [\"a\", \"b\"] or [16, 14]")),
        }
    }

    /// The shape of lists within lists, and their values in row-major order. One value has no shape.
    pub(crate) fn grid(&self) -> Result<(Vec<usize>, Vec<&Item>), Fault> {
        let Content::List(rows) = &self.content else { return Ok((Vec::new(), vec![self])) };
        let mut of_rows: Option<Vec<usize>> = None;
        let mut values = Vec::new();
        for row in rows {
            let (shape, more) = row.grid()?;
            if *of_rows.get_or_insert_with(|| shape.clone()) != shape {
                let fix = "give every row the same number of values";
                return Err(Fault::new(&row.span, "this row is not like the first", fix));
            }
            values.extend(more);
        }
        Ok(([vec![rows.len()], of_rows.unwrap_or_default()].concat(), values))
    }

    /// A table whose keys are the user's names.
    pub(crate) fn entries(&self) -> Result<&[Entry], Fault> {
        match &self.content {
            Content::Table(entries) => Ok(entries),
            _ => Err(self.expected("a table", "its keys in braces, as in { format = \"Q8.8\" }")),
        }
    }

    /// A table with no key outside `known`.
    pub(crate) fn table(&self, known: &[&str]) -> Result<Table<'_>, Fault> {
        let entries = self.entries()?;
        if let Some(entry) = entries.iter().find(|entry| !known.contains(&entry.key.as_str())) {
            let fix = did_you_mean(&entry.key, known.iter().copied())
                .unwrap_or_else(|| format!("the keys here are: {}", known.join(", ")));
            return Err(Fault::new(&entry.key_span, format!("unknown key `{}`", entry.key), fix));
        }
        Ok(Table { span: self.span.clone(), entries: entries.iter().collect() })
    }

    pub(crate) fn parse<T: FromStr<Err = srfix_core::Error>>(&self) -> Result<T, Fault> {
        self.text()?.parse().at(&self.span)
    }

    /// A real number. Hex is refused, since it could mean the value or the bits.
    pub(crate) fn real(&self) -> Result<Exact, Fault> {
        self.parse()
    }

    pub(crate) fn whole<T>(&self, range: RangeInclusive<T>) -> Result<T, Fault>
    where
        T: TryFrom<Int> + PartialOrd + std::fmt::Display,
    {
        let text = self.text()?;
        let value = T::try_from(parse_whole(text).at(&self.span)?).ok();
        value.filter(|value| range.contains(value)).ok_or_else(|| {
            let fix = format!("use {} to {}", range.start(), range.end());
            Fault::new(&self.span, format!("{text} is out of range"), fix)
        })
    }
}

impl<'a> Table<'a> {
    pub(crate) fn entry(&self, key: &str) -> Option<&'a Entry> {
        self.entries.iter().copied().find(|entry| entry.key == key)
    }

    pub(crate) fn get(&self, key: &str) -> Option<&'a Item> {
        self.entry(key).map(|entry| &entry.item)
    }

    /// Reads a key that may be absent.
    pub(crate) fn optional<T>(
        &self,
        key: &str,
        read: impl FnOnce(&'a Item) -> Result<T, Fault>,
    ) -> Result<Option<T>, Fault> {
        self.get(key).map(read).transpose()
    }

    pub(crate) fn required(&self, key: &str, example: &str) -> Result<&'a Item, Fault> {
        self.get(key).ok_or_else(|| {
            Fault::new(
                &self.span,
                format!("`{key}` is missing"),
                format!("add it, as in {key} = {example}"),
            )
        })
    }

    /// The entries of a section such as `[signals]`; none if it is absent.
    pub(crate) fn section(&self, key: &str) -> Result<&'a [Entry], Fault> {
        Ok(self.optional(key, Item::entries)?.unwrap_or_default())
    }
}

pub(crate) fn did_you_mean<'a>(
    word: &str,
    known: impl IntoIterator<Item = &'a str>,
) -> Option<String> {
    suggest(word, known).map(|near| format!("did you mean `{near}`?"))
}
