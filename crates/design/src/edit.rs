//! A change to one key of a design file, for `--set`, instances, near variants and sweeps.

use std::fmt;

use crate::diagnostic::{Fault, Span, span_of_edit};
use crate::document::{self, Content, Entry, Item, did_you_mean};
use crate::read::KEYS;
use crate::source::Source;

/// Sets or removes a key.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Edit {
    /// The key with its tables, such as `signals.p.round`; or the name of a parameter.
    pub path: String,
    /// The text of the string, number or list; `None` removes the key.
    pub value: Option<String>,
}

impl Edit {
    /// Sets `key` in `table`, which is created if need be.
    pub fn set(table: &str, key: &str, value: impl fmt::Display) -> Self {
        Self { path: format!("{table}.{key}"), value: Some(value.to_string()) }
    }

    /// Removes `key` from `table`, if it is there.
    pub fn remove(table: &str, key: &str) -> Self {
        Self { path: format!("{table}.{key}"), value: None }
    }

    /// Reads `KEY=VALUE`. With no value, it removes the key.
    pub fn parse(text: &str) -> Option<Self> {
        let (path, value) = text.split_once('=')?;
        let value = Some(value.trim().to_owned()).filter(|value| !value.is_empty());
        Some(Self { path: path.trim().to_owned(), value })
    }

    /// The `--set` flags that make these edits, as a shell takes them.
    pub fn flags(edits: &[Self]) -> String {
        let flag = |edit: &Self| {
            let text = format!("{}={}", edit.path, edit.value.as_deref().unwrap_or_default());
            if text.chars().all(|c| c.is_ascii_alphanumeric() || "=._-/".contains(c)) {
                format!("--set {text}")
            } else {
                format!("--set '{}'", text.replace('\'', r"'\''"))
            }
        };
        edits.iter().map(flag).collect::<Vec<_>>().join(" ")
    }

    /// Whether the file has what this changes: the parameter, the key to remove, or the table of
    /// the key to set. Any design counts as having `[lfsr]` and `[defaults]`.
    pub fn concerns(&self, source: &Source) -> bool {
        let Ok(document) = document::parse(source) else { return false };
        let Ok(path) = self.full_path(&document, &span_of_edit(0)) else { return false };
        let keys: Vec<&str> = path.split('.').collect();
        let needed = match keys[..] {
            _ if self.value.is_none() => &keys[..],
            [_] | ["lfsr" | "defaults", ..] => &[],
            ["dut" | "descent", ..] => &keys[..1],
            _ => &keys[..2],
        };
        let found = needed.iter().try_fold(&document, |table, key| {
            Some(&table.entries().ok()?.iter().find(|entry| entry.key == *key)?.item)
        });
        found.is_some()
    }

    /// The path, with `parameters.` before the bare name of one. An edit cannot add a parameter,
    /// since a misspelt one would then change nothing.
    pub(crate) fn full_path(&self, document: &Item, span: &Span) -> Result<String, Fault> {
        let section = document.entries()?.iter().find(|entry| entry.key == "parameters");
        let parameters = section.map(|entry| entry.item.entries()).transpose()?.unwrap_or_default();
        let names: Vec<&str> = parameters.iter().map(|entry| entry.key.as_str()).collect();
        let name = self.path.strip_prefix("parameters.").unwrap_or(&self.path);
        if names.contains(&name) {
            return Ok(format!("parameters.{name}"));
        } else if let Some(path) = self.with_section(document) {
            let cause = format!("`{}` does not begin with its table", self.path);
            return Err(Fault::new(span, cause, format!("write {path}")));
        } else if name == self.path && (name.contains('.') || KEYS.contains(&name)) {
            return Ok(self.path.clone());
        }
        let fix = did_you_mean(name, names.iter().copied()).unwrap_or_else(|| match names[..] {
            [] => "it has none; name any other key with its table, as in lfsr.seed".to_owned(),
            _ => format!("it has: {}", names.join(", ")),
        });
        Err(Fault::new(span, format!("the design has no parameter `{name}`"), fix))
    }

    /// The path that was meant, if this one begins with a name from one of the file's tables.
    fn with_section(&self, document: &Item) -> Option<String> {
        let (name, key) = self.path.split_once('.').filter(|(name, _)| !KEYS.contains(name))?;
        let has_it = |section: &&Entry| {
            section
                .item
                .entries()
                .is_ok_and(|entries| entries.iter().any(|entry| entry.key == name))
        };
        let section = &document.entries().ok()?.iter().find(has_it)?.key;
        let set = if section == "instances" { "set." } else { "" };
        Some(format!("{section}.{name}.{set}{key}"))
    }

    fn apply(&self, document: &mut Item, span: &Span) -> Result<(), Fault> {
        let path = self.full_path(document, span)?;
        let (tables, key) = path.rsplit_once('.').unwrap_or(("", &path));
        let entry = |key: &str, content: Content| Entry {
            key: key.to_owned(),
            key_span: span.clone(),
            item: Item { span: span.clone(), content },
        };
        let mut entries = entries_of(document)?;
        for table in tables.split('.').filter(|table| !table.is_empty()) {
            let found = entries.iter().position(|entry| entry.key == table);
            let index = found.unwrap_or(entries.len());
            entries.extend(found.is_none().then(|| entry(table, Content::Table(Vec::new()))));
            let item = &mut entries[index].item;
            // A site may be written as its expression alone, and an input as its format.
            if let (Content::Text(_), Some((section, _))) = (&item.content, tables.split_once('.'))
            {
                let key = match section {
                    "inputs" => "format",
                    "registers" => "next",
                    _ => "expr",
                };
                item.content = Content::Table(vec![Entry {
                    item: item.clone(),
                    ..entry(key, Content::Bool(false))
                }]);
            }
            entries = entries_of(item)?;
        }
        let content = self.value.as_deref().map(|text| content_of(text, span)).transpose()?;
        // The key keeps its place, since the order of the inputs sets that of the vectors' columns.
        let index = entries.iter().position(|entry| entry.key == key);
        let replaced = index.map_or(entries.len()..entries.len(), |index| index..index + 1);
        entries.splice(replaced, content.map(|content| entry(key, content)));
        Ok(())
    }
}

/// The file's tree after the edits.
pub(crate) fn document(source: &Source, edits: &[Edit]) -> Result<Item, Fault> {
    let mut document = document::parse(source)?;
    for (index, edit) in edits.iter().enumerate() {
        edit.apply(&mut document, &span_of_edit(index))?;
    }
    Ok(document)
}

fn content_of(text: &str, span: &Span) -> Result<Content, Fault> {
    if text.starts_with('[') {
        return Ok(document::parse_value(text, span)?.content);
    }
    Ok(text.parse().map_or_else(|_| Content::Text(text.to_owned()), Content::Bool))
}

fn entries_of(item: &mut Item) -> Result<&mut Vec<Entry>, Fault> {
    match &mut item.content {
        Content::Table(entries) => Ok(entries),
        _ => Err(Fault::new(
            &item.span,
            "this is not a table, so it has no keys to set",
            "check the path of the key",
        )),
    }
}

/// The edit as an instruction to a person.
impl fmt::Display for Edit {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (tables, key) = self.path.rsplit_once('.').unwrap_or(("", &self.path));
        match tables.split_once('.') {
            None if tables.is_empty() => {}
            Some((section, name)) => write!(f, "[{section}] {name}: ")?,
            None => write!(f, "[{tables}] ")?,
        }
        let is_bare = |text: &str| {
            text.parse::<i64>().is_ok()
                || text.starts_with('[')
                || text.parse::<bool>().is_ok()
                || (text.starts_with("0.") && text.parse::<f64>().is_ok())
        };
        match &self.value {
            Some(text) if is_bare(text) => write!(f, "{key} = {text}"),
            Some(text) => write!(f, "{key} = \"{text}\""),
            None => write!(f, "no `{key}`"),
        }
    }
}
