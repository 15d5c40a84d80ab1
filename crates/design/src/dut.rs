//! The `[dut]` table: the user's module, and how it is connected. It changes no vector.

use crate::diagnostic::{Fault, Span};
use crate::document::{Content, Entry, Item};
use crate::expand::Context;
use crate::source::Source;

pub(crate) const KEYS: [&str; 15] = [
    "files",
    "lists",
    "include",
    "define",
    "top",
    "port",
    "tie",
    "param",
    "latency",
    "idle",
    "gap",
    "strict",
    "sim",
    "timeout",
    "initial_values",
];

/// A value, and where the design file gives it.
#[derive(Clone, Debug)]
pub struct Placed<T> {
    /// The value.
    pub value: T,
    /// Its line, counted from 1.
    pub line: usize,
}

/// A name and its value, each as it was written.
pub type Pair = Placed<(String, String)>;

/// Each field means what the flag of its name does. Paths are as they were written.
#[derive(Clone, Debug)]
pub struct DutTable {
    /// The line on which the table begins.
    pub line: usize,
    /// Source files.
    pub files: Vec<Placed<String>>,
    /// File lists.
    pub lists: Vec<Placed<String>>,
    /// Whether `lists` stands before `files`, and so is compiled first.
    pub are_lists_first: bool,
    /// Folders of include files.
    pub include: Vec<Placed<String>>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub define: Vec<Placed<String>>,
    /// The module or entity.
    pub top: Option<Placed<String>>,
    /// Our name for a port, and the module's. Several of those are joined by commas.
    pub port: Vec<Pair>,
    /// Inputs that hold a constant.
    pub tie: Vec<Pair>,
    /// Parameters or generics.
    pub param: Vec<Pair>,
    /// The clocks from a step to its result.
    pub latency: Option<Placed<u32>>,
    /// The clocks between a reset and the first input.
    pub idle: Option<Placed<u32>>,
    /// The clocks between two inputs.
    pub gap: Option<Placed<u32>>,
    /// Whether outputs must hold between results and be cleared by a reset.
    pub strict: bool,
    /// Whether a proof lets registers start at their declared initial values.
    pub initial_values: bool,
    /// The simulator's name.
    pub sim: Option<Placed<String>>,
    /// The seconds for which a simulation may stand still.
    pub timeout: Option<u64>,
}

impl DutTable {
    /// Reads the table of a design's document, if it has one.
    pub(crate) fn read(
        document: &Item,
        source: &Source,
        context: &Context<'_>,
    ) -> Result<Option<Self>, Fault> {
        let Some(entry) = document.entries()?.iter().find(|entry| entry.key == "dut") else {
            return Ok(None);
        };
        let table = entry.item.table(&KEYS)?;
        let reader = Reader::new(source);
        let texts = |key| table.optional(key, |item| reader.texts(item));
        let clocks = |key| table.optional(key, |item| reader.clocks(item, context));
        let value = |item: &Item| value(item, context);
        let first = table.entries.iter().find(|entry| ["files", "lists"].contains(&&*entry.key));
        Ok(Some(Self {
            line: reader.line(&entry.key_span),
            files: texts("files")?.unwrap_or_default(),
            lists: texts("lists")?.unwrap_or_default(),
            are_lists_first: first.is_some_and(|entry| entry.key == "lists"),
            include: texts("include")?.unwrap_or_default(),
            define: table.optional("define", |item| reader.defines(item))?.unwrap_or_default(),
            top: table.optional("top", |item| reader.text(item))?,
            port: reader.pairs(table.section("port")?, &ports)?,
            tie: reader.pairs(table.section("tie")?, &value)?,
            param: reader.pairs(table.section("param")?, &value)?,
            latency: clocks("latency")?,
            idle: clocks("idle")?,
            gap: clocks("gap")?,
            strict: table.optional("strict", Item::bool)?.unwrap_or(false),
            initial_values: table.optional("initial_values", Item::bool)?.unwrap_or(false),
            sim: table.optional("sim", |item| reader.text(item))?,
            timeout: table.optional("timeout", |item| context.whole(item, 1..=u64::MAX))?,
        }))
    }
}

struct Reader {
    /// The offset of each newline.
    line_ends: Vec<usize>,
}

impl Reader {
    fn new(source: &Source) -> Self {
        Self { line_ends: source.text.match_indices('\n').map(|(at, _)| at).collect() }
    }

    fn line(&self, span: &Span) -> usize {
        self.line_ends.partition_point(|&end| end < span.start) + 1
    }

    fn placed<T>(&self, value: T, span: &Span) -> Placed<T> {
        Placed { value, line: self.line(span) }
    }

    fn clocks(&self, item: &Item, context: &Context<'_>) -> Result<Placed<u32>, Fault> {
        Ok(self.placed(context.whole(item, 0..=u32::MAX)?, &item.span))
    }

    fn text(&self, item: &Item) -> Result<Placed<String>, Fault> {
        match item.text()? {
            "" => Err(Fault::new(&item.span, "this is empty", "fill it in, or leave it out")),
            text => Ok(self.placed(text.to_owned(), &item.span)),
        }
    }

    /// A list, or its one member alone.
    fn texts(&self, item: &Item) -> Result<Vec<Placed<String>>, Fault> {
        match item.content {
            Content::Text(_) => Ok(vec![self.text(item)?]),
            _ => item.list()?.iter().map(|item| self.text(item)).collect(),
        }
    }

    /// A list of `NAME` and `NAME=VALUE`, or a table of values.
    fn defines(&self, item: &Item) -> Result<Vec<Placed<String>>, Fault> {
        let Content::Table(entries) = &item.content else { return self.texts(item) };
        let define = |entry: &Entry| {
            // A macro with the value `false` is still defined, which is the opposite of what is meant.
            if matches!(entry.item.content, Content::Bool(false)) {
                let cause = format!("`{}` would be defined, and `ifdef` would hold", entry.key);
                return Err(Fault::new(&entry.item.span, cause, "leave it out, or write 0"));
            }
            let text = format!("{}={}", entry.key, scalar(&entry.item)?);
            Ok(self.placed(text, &entry.key_span))
        };
        entries.iter().map(define).collect()
    }

    fn pairs(
        &self,
        entries: &[Entry],
        read: &dyn Fn(&Item) -> Result<String, Fault>,
    ) -> Result<Vec<Pair>, Fault> {
        let pair = |entry: &Entry| {
            Ok(self.placed((entry.key.clone(), read(&entry.item)?), &entry.key_span))
        };
        entries.iter().map(pair).collect()
    }
}

fn scalar(item: &Item) -> Result<String, Fault> {
    match item.content {
        Content::Bool(flag) => Ok(flag.to_string()),
        _ => Ok(item.text()?.to_owned()),
    }
}

/// A value for the module. It is worked out if it reads one of the design's parameters.
fn value(item: &Item, context: &Context<'_>) -> Result<String, Fault> {
    if let Ok(Some(formula)) = item.as_formula()
        && formula.bare_names().iter().any(|(name, _)| context.number(name).is_some())
    {
        return Ok(context.fixed_whole(&formula)?.to_string());
    }
    // Braces are also Verilog's concatenation, which has a comma or a size and so is no expression.
    let has_parameters = !context.scope.parameters.is_empty();
    context.filled(item).ok().filter(|_| has_parameters).map_or_else(|| scalar(item), Ok)
}

fn ports(item: &Item) -> Result<String, Fault> {
    let Content::List(items) = &item.content else { return Ok(item.text()?.trim().to_owned()) };
    let names: Vec<&str> = items.iter().map(Item::text).collect::<Result<_, _>>()?;
    if names.is_empty() || names.contains(&"") {
        let fix = "name the module's ports, or write \"\" alone if it has none";
        return Err(Fault::new(&item.span, "this list lacks a name", fix));
    }
    Ok(names.join(","))
}
