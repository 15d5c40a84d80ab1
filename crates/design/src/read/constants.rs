//! The `[constants]` table.

use std::str::FromStr;

use srfix_core::{Exact, Float, Format, Rounding, Sign, Word};
use srfix_graph::{Int, Table};
use srfix_samples::ConstantFile;

use super::{ConstantDecl, Remarks};
use crate::diagnostic::{At, Fault, Span};
use crate::document::{self, Content, Entry, Item};
use crate::expand::{Array, Context, Scope};
use crate::grid::Grid;
use crate::source::Source;

/// The most elements in all the constant arrays of a design.
pub(super) const MAX_ELEMENTS: usize = 1 << 20;
pub(super) const KEYS: [&str; 7] =
    ["value", "format", "for", "file", "values", "radix", "overflow"];

/// A value in its format.
struct Fitted {
    word: Word,
    is_rounded: bool,
    is_saturated: bool,
}

/// The elements of an array.
struct Elements {
    shape: Vec<usize>,
    words: Vec<Word>,
    rounded: usize,
    saturated: usize,
}

struct Reader<'a> {
    array: Array<'a>,
    keys: document::Table<'a>,
    format: &'a Item,
    saturates: bool,
    scope: &'a Scope,
}

/// The single constants, and the arrays.
pub(super) fn read(
    entries: &[Entry],
    source: &Source,
    scope: &mut Scope,
    remarks: &mut Remarks,
) -> Result<(Vec<ConstantDecl>, Vec<Table>), Fault> {
    let mut constants = Vec::new();
    let mut tables = Vec::new();
    let mut room = MAX_ELEMENTS;
    for entry in entries {
        let name = entry.key.clone();
        let reader = Reader::new(entry, scope, room)?;
        let Some(elements) = reader.elements(source, room, remarks)? else {
            let word = reader.single(remarks)?;
            scope.add_constant(&name, word);
            constants.push(ConstantDecl { name, word, table: None, instance: None });
            continue;
        };
        check_room(elements.words.len(), room, &entry.key_span)?;
        room -= elements.words.len();
        remarks.notes.extend(elements.note(&name));
        let table = Table::new(name.clone(), elements.shape, elements.words);
        scope.shapes.insert(name.clone(), table.shape.clone());
        scope.tables.insert(name, table.clone());
        tables.push(table);
    }
    Ok((constants, tables))
}

pub(super) fn check_room(count: usize, room: usize, span: &Span) -> Result<(), Fault> {
    if count > room {
        let cause = format!("the design's tables have more than {MAX_ELEMENTS} elements in all");
        return Err(Fault::new(span, cause, "use shorter tables, and interpolate"));
    }
    Ok(())
}

impl Elements {
    fn of(shape: Vec<usize>, fitted: &[Fitted]) -> Self {
        Self {
            shape,
            words: fitted.iter().map(|each| each.word).collect(),
            rounded: fitted.iter().filter(|each| each.is_rounded && !each.is_saturated).count(),
            saturated: fitted.iter().filter(|each| each.is_saturated).count(),
        }
    }

    fn note(&self, name: &str) -> Option<String> {
        let changes = [(self.rounded, "rounded"), (self.saturated, "saturated")];
        let changes = changes.iter().filter(|(count, _)| *count > 0);
        let changes: Vec<String> = changes.map(|(count, how)| format!("{count} {how}")).collect();
        let count = self.words.len();
        (!changes.is_empty()).then(|| format!("{name} has {count} values: {}", changes.join(", ")))
    }
}

impl<'a> Reader<'a> {
    fn new(entry: &'a Entry, scope: &'a Scope, room: usize) -> Result<Self, Fault> {
        let example = match &entry.item.content {
            Content::Text(value) => Some(value.as_str()),
            Content::List(_) => Some("[0.5, 0.25]"),
            Content::Bool(_) | Content::Table(_) => None,
        };
        if let Some(value) = example {
            let fix = format!("write {} = {{ value = {value}, format = \"Q8.8\" }}", entry.key);
            return Err(Fault::new(&entry.item.span, "a constant needs a format", fix));
        }
        let keys = entry.item.table(&KEYS)?;
        let saturates = keys.optional("overflow", |item| match item.text()? {
            "saturate" => Ok(()),
            _ => Err(Fault::new(&item.span, "a constant can only saturate", "write \"saturate\"")),
        })?;
        let of_file = keys.entry("values").or(keys.entry("radix"));
        match (keys.entry("file"), keys.entry("value"), of_file) {
            (Some(file), Some(_), _) => {
                Err(Fault::new(&file.key_span, "`file` and `value` are both given", "keep one"))
            }
            (None, _, Some(key)) => {
                let cause = format!("`{}` says how a `file` is read, and there is none", key.key);
                Err(Fault::new(&key.key_span, cause, "write real numbers under `value`"))
            }
            _ => Ok(Self {
                array: Array::read(entry, scope, room.max(1))?,
                format: keys.required("format", "\"Q8.8\"")?,
                saturates: saturates.is_some(),
                keys,
                scope,
            }),
        }
    }

    fn single(&self, remarks: &mut Remarks) -> Result<Word, Fault> {
        let item = self.keys.required("value", "0.5")?;
        let Fitted { word, is_rounded, is_saturated } =
            self.fitted(item, &Context::new(self.scope))?;
        if is_rounded || is_saturated {
            let decimal =
                item.real().ok().map(|value| value.to_string()).filter(|text| text.len() < 60);
            let written = decimal.unwrap_or(item.text()?.to_owned());
            let what = format!("{} = {written}", self.array.entry.key);
            remarks.rounded(&what, word, &item.span, Grid::of(word.format()));
        }
        Ok(word)
    }

    /// `None` for a single constant.
    fn elements(
        &self,
        source: &Source,
        room: usize,
        remarks: &mut Remarks,
    ) -> Result<Option<Elements>, Fault> {
        if let Some(file) = self.keys.get("file") {
            return self.of_file(file, source, room, remarks).map(Some);
        }
        let value = self.keys.required("value", "0.5")?;
        if let Content::List(_) = value.content {
            let (shape, items) = value.grid()?;
            let shape = self.declared_shape(shape, &value.span)?;
            let fit =
                |(position, item): (usize, &&Item)| self.fitted(item, &self.context(position));
            let fitted: Vec<Fitted> =
                items.iter().enumerate().map(fit).collect::<Result<_, _>>()?;
            return Ok(Some(Elements::of(shape, &fitted)));
        } else if !self.array.has_loops() {
            return Ok(None);
        }
        let fitted = self.array.each(self.scope, |_, context| self.fitted(value, context))?;
        Ok(Some(Elements::of(self.array.shape.clone(), &fitted)))
    }

    fn context(&self, position: usize) -> Context<'_> {
        self.array.context(self.scope, position)
    }

    /// The shape of `for`, if that agrees with what was found. A flat list fills any shape.
    fn declared_shape(&self, found: Vec<usize>, span: &Span) -> Result<Vec<usize>, Fault> {
        if !self.array.has_loops() {
            return Ok(found);
        } else if found == self.array.shape || found == [self.array.count()] {
            return Ok(self.array.shape.clone());
        }
        let spelled =
            |shape: &[usize]| shape.iter().map(usize::to_string).collect::<Vec<_>>().join(" by ");
        let cause = format!(
            "this has {} values, but `for` asks for {}",
            spelled(&found),
            spelled(&self.array.shape)
        );
        Err(Fault::new(span, cause, "change one of them, or leave out `for`"))
    }

    fn of_file(
        &self,
        key: &Item,
        source: &Source,
        room: usize,
        remarks: &mut Remarks,
    ) -> Result<Elements, Fault> {
        let file = source.file(key)?;
        let formats: Vec<Format> =
            self.array.each(self.scope, |_, at| at.format(self.format).map(Grid::format))?;
        let Some(&last) = formats.last() else {
            return Err(Fault::new(&key.span, "`for` asks for no values", "leave out `for`"));
        };
        let reading = ConstantFile {
            bytes: &file.bytes,
            label: &file.label,
            values: self.keys.optional("values", named)?,
            radix: self.keys.optional("radix", named)?,
            saturates: self.saturates,
            most: room,
            format: &|position| formats.get(position).copied().unwrap_or(last),
        };
        let read =
            reading.read().map_err(|error| Fault::new(&key.span, error.headline(), error.fix()))?;
        let warning = |cause: String| Fault::new(&key.span, cause, "check that this is meant");
        remarks.warnings.extend(read.warnings.into_iter().map(warning));
        let shape = self.declared_shape(vec![read.words.len()], &key.span)?;
        if let [.., rows, columns] = shape[..]
            && read.columns > 1
            && ![columns, read.words.len()].contains(&read.columns)
        {
            let cause = format!(
                "the rows of {} have {} values, but `for` asks for {rows} rows of {columns}",
                file.label, read.columns
            );
            let fix = "it is read row by row all the same; if it is transposed, swap the indices";
            remarks.warnings.push(Fault::new(&key.span, cause, fix));
        }
        Ok(Elements { shape, words: read.words, rounded: read.rounded, saturated: read.saturated })
    }

    /// Rounds a number or a formula once, half-even.
    fn fitted(&self, item: &Item, context: &Context<'_>) -> Result<Fitted, Fault> {
        let format = context.format::<Grid>(self.format)?.format();
        if let Some(float) = format.float() {
            return self.fitted_float(float, item, context);
        }
        let Some(template) = item.as_formula()? else {
            let value = item.real()?;
            let raw = Rounding::default().apply(&value.split(format.frac_bits()), 0, Sign::Zero);
            let is_rounded = Exact::from_dyadic(raw.clone(), format.frac_bits()) != value;
            return self.ranged(&raw, is_rounded, format, item, || value);
        };
        let inner: Context<'_> = context.clone();
        self.scope.spend(1, &item.span)?;
        let rounded = inner.formula(&template)?.nearest(format.frac_bits()).at(&item.span)?;
        let value = || Exact::from_dyadic(rounded.raw.clone(), format.frac_bits());
        self.ranged(&rounded.raw, !rounded.is_exact, format, item, value)
    }

    fn fitted_float(
        &self,
        float: Float,
        item: &Item,
        context: &Context<'_>,
    ) -> Result<Fitted, Fault> {
        let format = Format::of_float(float);
        if let Some(special) = item.text().ok().and_then(|text| format.special(text)) {
            let word = special.at(&item.span)?;
            return Ok(Fitted { word, is_rounded: false, is_saturated: false });
        }
        let (value, is_exact) = match item.as_formula()? {
            None => (item.real()?, true),
            Some(template) => {
                self.scope.spend(2, &item.span)?;
                let formula = context.formula(&template)?;
                let at = |frac_bits: i32| {
                    let rounded = formula.nearest(frac_bits).at(&item.span)?;
                    Ok::<_, Fault>((Exact::from_dyadic(rounded.raw, frac_bits), rounded.is_exact))
                };
                // A first rounding, to the finest step there is, finds the binade.
                let (fine, is_exact) = at(float.frac_bits(i32::MIN))?;
                if fine.sign() == Sign::Zero {
                    (fine, is_exact)
                } else {
                    at(float.frac_bits(fine.exponent()))?
                }
            }
        };
        match Word::nearest(format, &value) {
            Ok(word) => Ok(Fitted {
                word,
                is_rounded: !is_exact || Exact::from(word) != value,
                is_saturated: false,
            }),
            Err(_) if self.saturates => Ok(Fitted {
                word: format.limit(value.sign() == Sign::Negative),
                is_rounded: true,
                is_saturated: true,
            }),
            Err(error) => {
                let fix = format!("{}, or add overflow = \"saturate\"", error.fix());
                Err(Fault::new(&item.span, error.cause(), fix))
            }
        }
    }

    /// `value` is what an error shows.
    fn ranged(
        &self,
        raw: &Int,
        is_rounded: bool,
        format: Format,
        item: &Item,
        value: impl FnOnce() -> Exact,
    ) -> Result<Fitted, Fault> {
        if let Ok(word) = Word::from_int(format, raw) {
            return Ok(Fitted { word, is_rounded, is_saturated: false });
        } else if self.saturates {
            let word = if *raw < Int::ZERO { format.min() } else { format.max() };
            return Ok(Fitted { word, is_rounded, is_saturated: true });
        }
        let error = Word::nearest(format, &value()).expect_err("it is out of range");
        let fix = format!("{}, or add overflow = \"saturate\"", error.fix());
        Err(Fault::new(&item.span, error.cause(), fix))
    }
}

fn named<T: FromStr<Err = String>>(item: &Item) -> Result<T, Fault> {
    let text = item.text()?;
    text.parse().map_err(|fix| Fault::new(&item.span, format!("`{text}` is not known here"), fix))
}
