//! The `[inputs]` table and `assume`.

use srfix_core::Format;
use srfix_graph::Bounds;

use super::{MAX_SITES, Name};
use crate::diagnostic::Fault;
use crate::document::{Content, Entry, Item};
use crate::expand::{Array, Context, Scope};
use crate::expr::Expr;
use crate::grid::Grid;

pub(super) const KEYS: [&str; 4] = ["format", "for", "min", "max"];

#[derive(Clone)]
pub(crate) struct InputDecl {
    pub(crate) name: Name,
    pub(crate) format: Format,
    /// The words that it may have.
    pub(crate) range: Bounds,
}

pub(super) fn read(entries: &[Entry], scope: &mut Scope) -> Result<Vec<InputDecl>, Fault> {
    let mut inputs = Vec::new();
    for entry in entries {
        let array = Array::read(entry, scope, MAX_SITES)?;
        if inputs.len() + array.count() > MAX_SITES {
            let cause = format!("there are more than {MAX_SITES} inputs");
            return Err(Fault::new(&entry.key_span, cause, "split the design"));
        }
        array.declare(scope);
        inputs
            .extend(array.each(scope, |at, context| input(array.name(at), &entry.item, context))?);
    }
    Ok(inputs)
}

fn input(name: Name, item: &Item, context: &Context<'_>) -> Result<InputDecl, Fault> {
    let Content::Table(_) = item.content else {
        let format = context.format::<Grid>(item)?.format();
        return Ok(InputDecl { name, format, range: Bounds::of_format(format) });
    };
    let table = item.table(&KEYS)?;
    let format = context.format::<Grid>(table.required("format", "\"Q8.8\"")?)?.format();
    if let (Some(_), Some(limit)) = (format.float(), table.get("min").or(table.get("max"))) {
        let fix = "write the limit under `assume`, as in assume = \"abs(x) <= 8\"";
        return Err(Fault::new(&limit.span, "a float has no `min` or `max`", fix));
    }
    let mut range = Bounds::of_format(format);
    // A limit that lies between two words leaves out the one beyond it.
    if let Some(min) = table.optional("min", |item| context.real(item))? {
        range.low = range.low.max(-(-min).split(format.frac_bits()).q);
    }
    if let Some(max) = table.optional("max", |item| context.real(item))? {
        range.high = range.high.min(max.split(format.frac_bits()).q);
    }
    if range.low > range.high {
        let cause = format!("no word of {format} lies between `min` and `max`");
        let fix =
            format!("they are real values; the format has {} to {}", format.min(), format.max());
        return Err(Fault::new(&item.span, cause, fix));
    }
    Ok(InputDecl { name, format, range })
}

pub(super) fn assumption(item: &Item, context: &Context<'_>) -> Result<Expr, Fault> {
    let expr = context.expr(item)?;
    for (name, span) in expr.names() {
        let base = name.split(['[', '.']).next().unwrap_or(name);
        let role = context.scope.declared.get(base);
        if let Some(role) = role.filter(|role| !["an input", "a constant"].contains(role)) {
            let cause = format!("`{base}` is {role}, and `assume` reads only inputs");
            return Err(Fault::new(span, cause, "write the condition on the inputs themselves"));
        }
    }
    Ok(expr)
}
