//! Lowers a `[descent]` table to ordinary signals and registers.

use srfix_core::Sign;
use srfix_graph::{Operator, Role};

use super::site::{SITE_KEYS, SiteReader};
use super::{ConstantDecl, Declarations, Name, OutputDecl, Remarks, SiteDecl};
use crate::check::names;
use crate::diagnostic::Fault;
use crate::document::{Content, Entry, Item, Table, did_you_mean};
use crate::expand::{Context, Scope};
use crate::expr::{Expr, Ratio};
use crate::template::{Dialect, Template};

pub(super) const KEYS: [&str; 12] = [
    "objective",
    "start",
    "stepsize",
    "working",
    "update",
    "subtract",
    "gradient",
    "steps",
    "runs",
    "L",
    "mu",
    "minimum",
];

const MAX_STEPS: u64 = 10_000_000;
const MAX_RUNS: u64 = 1_000_000;

/// What a descent needs beyond the lowered design.
pub(crate) struct DescentDecl {
    pub(crate) objective: Expr,
    /// The names of each variable, of its gradient and of its update.
    pub(crate) variables: Vec<[String; 3]>,
    pub(crate) has_own_toward: bool,
    pub(crate) steps: u64,
    pub(crate) runs: u64,
    pub(crate) lipschitz: Option<f64>,
    pub(crate) mu: Option<f64>,
    pub(crate) minimum: Option<f64>,
}

impl DescentDecl {
    fn read(table: &Table<'_>, objective: Expr, context: &Context<'_>) -> Result<Self, Fault> {
        let number = |least: f64| {
            move |item: &Item| {
                let fix = if least == 0.0 {
                    "use a positive number that a double can hold"
                } else {
                    "use a number that a double can hold"
                };
                let value = Some(context.real(item)?.to_f64())
                    .filter(|&value| value > least && value.is_finite());
                value.ok_or_else(|| Fault::new(&item.span, "this is out of range", fix))
            }
        };
        Ok(Self {
            objective,
            variables: Vec::new(),
            has_own_toward: false,
            steps: table
                .optional("steps", |item| context.whole(item, 0..=MAX_STEPS))?
                .unwrap_or(1000),
            runs: table.optional("runs", |item| context.whole(item, 1..=MAX_RUNS))?.unwrap_or(1),
            lipschitz: table.optional("L", number(0.0))?,
            mu: table.optional("mu", number(0.0))?,
            minimum: table.optional("minimum", number(f64::NEG_INFINITY))?,
        })
    }
}

/// Refuses what only a design may have.
pub(super) fn check_sections(root: &Table<'_>) -> Result<(), Fault> {
    if let Some(entry) = root.entry("outputs").or(root.entry("registers")) {
        let cause = format!("a problem's {} are its variables", entry.key);
        return Err(Fault::new(&entry.key_span, cause, format!("remove `{}`", entry.key)));
    }
    if let Some(entry) = ["emit", "lfsrs", "instances"].iter().find_map(|key| root.entry(key)) {
        let fix = "write the descent as a design, with [registers] in place of [descent]";
        return Err(Fault::new(
            &entry.key_span,
            format!("a problem cannot have `{}`", entry.key),
            fix,
        ));
    }
    Ok(())
}

fn site(table: &str, name: &Name, expr: Expr) -> SiteDecl {
    SiteDecl { table: table.to_owned(), ..SiteDecl::plain(name.clone(), Role::Written, expr, None) }
}

pub(super) fn lower(
    descent: &Item,
    reader: &SiteReader<'_>,
    scope: &mut Scope,
    design: &mut Declarations,
    remarks: &mut Remarks,
) -> Result<(), Fault> {
    let context = Context::new(scope);
    let constants = |name: &str| scope.constant(name);
    let table = descent.table(&KEYS)?;
    let start = table.required("start", "{ x = 0, y = 0 }")?;
    let mut variables: Vec<&Entry> = start.entries()?.iter().collect();
    variables.sort_by_key(|entry| &entry.key);
    if variables.is_empty() {
        return Err(Fault::new(
            &start.span,
            "the problem has no variables",
            "write start = { x = 0 }",
        ));
    }
    let objective = table.required("objective", "\"(x - 1)^2\"")?;
    let objective = context.expand(&Template::parse(objective, Dialect::Objective)?)?;
    design.add_elements(scope);
    check_names(&objective, &variables, design)?;
    let mut declared = DescentDecl::read(&table, objective, &context)?;
    let objective = Ratio::of(&declared.objective, &constants)?;

    let working =
        table.required("working", "{ format = \"Q8.8\", round = \"sr\" }")?.table(&SITE_KEYS)?;
    let update =
        table.required("update", "{ format = \"Q8.8\", round = \"sr\" }")?.table(&SITE_KEYS)?;
    declared.has_own_toward = update.get("toward").is_some();
    let mut subtract =
        table.optional("subtract", |item| item.table(&SITE_KEYS[1..]))?.unwrap_or_default();
    let half_even = Entry {
        key: "round".to_owned(),
        key_span: 0..0,
        item: Item { span: 0..0, content: Content::Text("half-even".to_owned()) },
    };
    subtract.entries.push(&half_even);
    subtract
        .entries
        .extend(["format", "overflow", "flag"].iter().filter_map(|key| working.entry(key)));
    let names: Vec<&str> = variables.iter().map(|entry| entry.key.as_str()).collect();
    let given = table.optional("gradient", |item| item.table(&names))?.unwrap_or_default();

    let stepsize = table.required("stepsize", "0.01")?;
    let written_signals = design.sites.len();
    for variable in &variables {
        let x = Name::of_key(variable);
        let named = |prefix: &str, span: &std::ops::Range<usize>| Name {
            text: format!("{prefix}_{}", x.text),
            span: span.clone(),
        };
        let g = match given.get(&x.text) {
            Some(item) => written_signal(item, design, written_signals)?,
            None => {
                let g = named("g", &working.span);
                let slope = objective.derivative(&x.text, &constants)?;
                let gradient = site("descent.working", &g, slope);
                let mut gradient = reader.read(gradient, &working, None, &context, remarks)?;
                gradient.needs_format("a gradient")?;
                gradient.own_mode = false;
                design.sites.push(gradient);
                g
            }
        };
        let d = named("d", &update.span);
        declared.variables.push([&x, &g, &d].map(|name| name.text.clone()));
        let g = Expr::name(&g.text, &g.span);
        let product =
            Expr::apply(Operator::Mul, [Expr::name("stepsize", &stepsize.span), g.clone()]);
        let mut step = reader.read(
            site("descent.update", &d, product),
            &update,
            Some(g.clone()),
            &context,
            remarks,
        )?;
        step.needs_format("an update")?;
        step.own_mode = true;
        let next = Expr::difference(Expr::name(&x.text, &x.span), Expr::name(&d.text, &d.span));
        let mut register = reader.read(
            site("descent.subtract", &x, next),
            &subtract,
            Some(Expr::apply(Operator::Neg, [g])),
            &context,
            remarks,
        )?;
        let what = format!("the reset value of {}", x.text);
        let start = context.real(&variable.item)?;
        let format = register.needs_format("a register")?;
        register.init = Some(remarks.nearest(&what, &start, &variable.item.span, format)?);
        design.sites.extend([step, register]);
        design.outputs.push(OutputDecl { name: x, shape: Vec::new() });
    }

    let format = design.sites.last().expect("there is a variable").needs_format("a variable")?;
    let t = remarks.nearest("stepsize", &context.real(stepsize)?, &stepsize.span, format)?;
    if t.sign() != Sign::Positive {
        let cause = format!("the stepsize is {t} in the working format {format}");
        return Err(Fault::new(
            &stepsize.span,
            cause,
            "use a positive stepsize that the format can hold",
        ));
    }
    let name = Name { text: "stepsize".to_owned(), span: stepsize.span.clone() };
    names::declare(&name, "a constant", &mut scope.declared)?;
    for site in &design.sites[written_signals..] {
        let role = if site.init.is_some() { "a register" } else { "a signal" };
        names::declare(&site.name, role, &mut scope.declared)?;
    }
    design.constants.push(ConstantDecl { name: name.text, word: t, table: None, instance: None });
    design.descent = Some(declared);
    Ok(())
}

/// The derivative would take a signal for a constant, so an objective may not name one.
fn check_names(objective: &Expr, variables: &[&Entry], design: &Declarations) -> Result<(), Fault> {
    let constants = design.constants.iter().map(|constant| constant.name.as_str());
    let inputs = design.inputs.iter().map(|input| input.name.text.as_str());
    let known: Vec<&str> =
        variables.iter().map(|entry| entry.key.as_str()).chain(constants).chain(inputs).collect();
    match objective.names().into_iter().find(|(name, _)| !known.contains(name)) {
        Some((name, span)) => Err(Fault::new(
            span,
            format!("`{name}` is not a variable or a constant"),
            did_you_mean(name, known)
                .unwrap_or_else(|| "give it a value under `start` or [constants]".to_owned()),
        )),
        None => Ok(()),
    }
}

fn written_signal(item: &Item, design: &Declarations, written: usize) -> Result<Name, Fault> {
    let name = Name::of_value(item)?;
    if design.sites[..written].iter().all(|site| site.name.text != name.text) {
        let cause = format!("`{}` is not a signal", name.text);
        return Err(Fault::new(&item.span, cause, "define it under [signals]"));
    }
    Ok(name)
}
