//! The `[instances]` table: finds each design, sets its keys, and gives it its inputs.

use std::collections::HashMap;
use std::rc::Rc;

use srfix_graph::Role;

use super::constants::{MAX_ELEMENTS, check_room};
use super::{Declarations, Name, Origin, Remarks, SiteDecl, check_site_count, inline};
use crate::diagnostic::{Concern, Fault, Span};
use crate::document::{Content, Entry, Item, Table, did_you_mean};
use crate::edit::Edit;
use crate::expand::{Array, Context, Scope, indices_at};
use crate::expr::Expr;
use crate::source::Source;
use crate::template::{Dialect, Piece, Template};
use crate::{Bus, Design};

pub(super) const KEYS: [&str; 4] = ["design", "inputs", "set", "for"];
const MAX_NESTING: usize = 16;

/// The keys whose text is a word or a path, and so no expression.
const WORDS: [&str; 16] = [
    "name", "round", "overflow", "tail", "decide", "domain", "exact", "random", "form", "shift",
    "gate", "file", "design", "values", "radix", "format",
];

#[derive(Clone)]
pub(crate) struct InstanceDecl {
    pub(crate) name: Name,
    pub(crate) design: Design,
}

/// A design that has been checked alone. Instances with the same settings share one.
pub(super) struct Child {
    pub(super) design: Design,
    pub(super) declarations: Declarations,
}

pub(super) struct Loaded<'a> {
    array: &'a Array<'a>,
    keys: Table<'a>,
    /// One for each element.
    children: Vec<Rc<Child>>,
}

/// Checks the design of each instance, and makes its outputs known to expressions.
pub(super) fn load<'a>(
    arrays: &'a [Array<'a>],
    origin: Origin<'_>,
    scope: &mut Scope,
    remarks: &mut Remarks,
) -> Result<Vec<Loaded<'a>>, Fault> {
    let mut all = Vec::new();
    let mut sites = 0;
    let mut elements = 0;
    for array in arrays {
        let keys = array.entry.item.table(&KEYS)?;
        let file = keys.required("design", "\"biquad.toml\"")?;
        let source = origin.source.design(file)?;
        check_nesting(&source, origin, &file.span)?;
        let mut known: HashMap<Vec<Option<String>>, Rc<Child>> = HashMap::new();
        let children = array.each(scope, |position, context| {
            let mut settings = Vec::new();
            read_settings("", keys.section("set")?, context, &mut settings)?;
            let values: Vec<_> = settings.iter().map(|(edit, _)| edit.value.clone()).collect();
            let child = match known.get(&values) {
                Some(child) => child.clone(),
                None => Rc::new(Child::build(&array.name(position), &source, &settings, origin)?),
            };
            // Counted here, so that no more designs are checked than could ever fit.
            let span = &array.entry.key_span;
            sites += child.declarations.sites.len() + child.design.inputs().len();
            check_site_count(sites, span)?;
            elements +=
                child.declarations.tables.iter().map(|table| table.words.len()).sum::<usize>();
            check_room(elements, MAX_ELEMENTS, span)?;
            scope.spend(child.declarations.terms, span)?;
            known.insert(values, child.clone());
            Ok(child)
        })?;
        for (position, child) in children.iter().enumerate() {
            child.declare_outputs(&array.name(position).text, scope);
        }
        if let Some(first) = children.first() {
            first.pass_on_remarks(&array.name(0), remarks);
        }
        all.push(Loaded { array, keys, children });
    }
    Ok(all)
}

fn check_nesting(source: &Source, origin: Origin<'_>, span: &Span) -> Result<(), Fault> {
    let chain: Vec<&Source> = origin.parents.iter().copied().chain([origin.source]).collect();
    // The text is compared, since one file has many paths.
    if let Some(first) = chain.iter().position(|parent| parent.text == source.text) {
        let labels: Vec<&str> =
            chain[first..].iter().chain([&source]).map(|each| each.label.as_str()).collect();
        let cause = format!("the design includes itself: {}", labels.join(" -> "));
        return Err(Fault::new(span, cause, "to repeat a design, give its instance a `for`"));
    }
    if chain.len() > MAX_NESTING {
        let cause = format!("instances nest deeper than {MAX_NESTING} levels");
        return Err(Fault::new(span, cause, "flatten some of them"));
    }
    Ok(())
}

/// Adds each key under `set` as an edit, with its place.
fn read_settings(
    prefix: &str,
    entries: &[Entry],
    context: &Context<'_>,
    settings: &mut Vec<(Edit, Span)>,
) -> Result<(), Fault> {
    for Entry { key, key_span, item } in entries {
        let path = format!("{prefix}{key}");
        if let Content::Table(inner) = &item.content {
            read_settings(&format!("{path}."), inner, context, settings)?;
        } else {
            let removes = item.text().is_ok_and(str::is_empty);
            let value = (!removes).then(|| setting(&path, item, context)).transpose()?;
            settings.push((Edit { path, value }, key_span.start..item.span.end.max(key_span.end)));
        }
    }
    Ok(())
}

/// The value as text for the other design, with this one's parameters and indices worked out.
fn setting(path: &str, item: &Item, context: &Context<'_>) -> Result<String, Fault> {
    let (table, key) = path.rsplit_once('.').unwrap_or(("", path));
    let is_parameter = table == "parameters" || (table.is_empty() && !super::KEYS.contains(&key));
    match &item.content {
        Content::Bool(flag) => Ok(flag.to_string()),
        Content::List(items) => {
            let member = |item: &Item| match (setting(path, item, context)?, &item.content) {
                (text, Content::List(_)) => Ok(text),
                (text, _) => Ok(format!("{text:?}")),
            };
            let members: Vec<String> = items.iter().map(member).collect::<Result<_, Fault>>()?;
            Ok(format!("[{}]", members.join(", ")))
        }
        _ if is_parameter => Ok(context.any_whole(item)?.to_string()),
        _ if WORDS.contains(&key) || table == "inputs" || key == "for" => context.filled(item),
        _ => substituted(&context.filled(item)?, context),
    }
}

/// An expression's value, if this design can work it out. Otherwise its text, with the parameters
/// and indices that this design has; the other names are then those of the instance's design.
fn substituted(text: &str, context: &Context<'_>) -> Result<String, Fault> {
    let whole = Item { span: 0..text.len(), content: Content::Text(text.to_owned()) };
    let Ok(Some(template)) = whole.as_formula() else { return Ok(text.to_owned()) };
    if let Ok(value) = context.fixed(&template) {
        return Ok(value.to_string());
    }
    let mut names = template.bare_names();
    names.sort_by_key(|(_, span)| std::cmp::Reverse(span.start));
    let mut text = text.to_owned();
    for (name, span) in names {
        if let Some(value) = context.number(name) {
            text.replace_range(span.clone(), &format!("({value})"));
        }
    }
    Ok(text)
}

impl Child {
    fn build(
        name: &Name,
        source: &Source,
        settings: &[(Edit, Span)],
        origin: Origin<'_>,
    ) -> Result<Self, Fault> {
        let parents = [origin.parents, &[origin.source]].concat();
        let edits = settings.iter().map(|(edit, _)| edit.clone()).collect();
        let built = Design::build_within(source.clone(), edits, &parents);
        let (design, declarations) = built.map_err(|error| match error.edit {
            Some(index) => Fault::new(&settings[index].1, error.cause(), error.fix()),
            None => Fault {
                inner: Some(Box::new(error)),
                names_indices: true,
                ..Fault::new(&name.span, format!("in the instance `{}`", name.text), "")
            },
        })?;
        if design.graph().emit.is_some() {
            let cause = format!("{} has `emit`, so it cannot be an instance", source.label);
            let fix = "make its condition an output, and put `emit` in this design";
            return Err(Fault::new(&name.span, cause, fix));
        }
        Ok(Self { design, declarations })
    }

    fn declare_outputs(&self, instance: &str, scope: &mut Scope) {
        let outputs = &self.declarations.outputs;
        let members = outputs.iter().map(|output| output.name.array().to_owned());
        scope.instances.insert(instance.to_owned(), members.collect());
        for output in outputs {
            if output.shape.is_empty() || output.name.text != output.name.array() {
                scope
                    .lone_outputs
                    .extend(output.elements().map(|name| format!("{instance}.{name}")));
            } else {
                scope
                    .shapes
                    .insert(format!("{instance}.{}", output.name.text), output.shape.clone());
            }
        }
    }

    fn pass_on_remarks(&self, name: &Name, remarks: &mut Remarks) {
        for warning in self.design.warnings() {
            if !remarks.of_instances.contains(warning) {
                remarks.of_instances.push(warning.clone());
            }
        }
        let notes = self.design.notes().iter();
        remarks.notes.extend(notes.map(|note| format!("in {}, {note}", name.text)));
        if self.declarations.assume.is_some() {
            let cause =
                format!("nothing checks that `{}` gets inputs that its `assume` allows", name.text);
            remarks.warnings.push(Fault::new(
                &name.span,
                cause,
                "repeat it in this design's `assume`",
            ));
        }
    }
}

/// Adds each instance to the design: a site for each of its inputs, and all that it holds.
pub(super) fn connect(
    all: &[Loaded<'_>],
    scope: &Scope,
    design: &mut Declarations,
) -> Result<(), Fault> {
    for Loaded { array, keys, children } in all {
        array.each(scope, |position, context| {
            let name = array.name(position);
            let child = &children[position];
            design.sites.extend(arguments(&name, keys, &child.design, context)?);
            inline::add(name, &array.entry.key, child, design);
            Ok(())
        })?;
        check_site_count(design.sites.len(), &array.entry.key_span)?;
    }
    Ok(())
}

fn arguments(
    instance: &Name,
    keys: &Table<'_>,
    child: &Design,
    context: &Context<'_>,
) -> Result<Vec<SiteDecl>, Fault> {
    let given = keys.section("inputs")?;
    let names = || child.input_buses().iter().map(|bus| bus.name.as_str());
    if let Some(entry) = given.iter().find(|entry| names().all(|name| name != entry.key)) {
        let fix = did_you_mean(&entry.key, names()).unwrap_or_else(|| {
            format!("its inputs are: {}", names().collect::<Vec<_>>().join(", "))
        });
        let cause = format!("`{}` has no input `{}`", child.name(), entry.key);
        return Err(Fault::new(&entry.key_span, cause, fix));
    }
    let inputs: Vec<_> = child.graph().inputs.values().collect();
    let mut sites = Vec::new();
    for bus in child.input_buses() {
        let Some(entry) = given.iter().find(|entry| entry.key == bus.name) else {
            let cause = format!("the input `{}` of `{}` is not connected", bus.name, instance.text);
            let fix = format!("add it, as in inputs = {{ {0} = \"{0}\" }}", bus.name);
            return Err(Fault::new(&instance.span, cause, fix));
        };
        for (input, expr) in
            inputs[bus.columns.clone()].iter().zip(elements(bus, &entry.item, context)?)
        {
            let text = format!("{}.{}", instance.text, input.name);
            let name = Name { text, span: entry.key_span.clone() };
            let site = SiteDecl::plain(name, Role::Argument, expr, Some(input.format));
            sites.push(SiteDecl { range: Some(input.range.clone()), ..site });
        }
    }
    Ok(sites)
}

/// An expression for each element of an input. An array takes a list, or an array of its shape.
fn elements(bus: &Bus, item: &Item, context: &Context<'_>) -> Result<Vec<Expr>, Fault> {
    let mismatch = || {
        let lengths: Vec<String> = bus.shape.iter().map(usize::to_string).collect();
        let cause = format!("`{}` is an array of {}", bus.name, lengths.join(" by "));
        Fault::new(&item.span, cause, "give a list of that shape, or the name of such an array")
    };
    if bus.shape.is_empty() {
        return Ok(vec![context.expr(item)?]);
    } else if let Content::List(_) = item.content {
        let (shape, items) = item.grid()?;
        return match shape == bus.shape {
            true => items.into_iter().map(|item| context.expr(item)).collect(),
            false => Err(mismatch()),
        };
    }
    let whole = Template::parse(item, Dialect::Datapath)?;
    let Piece::Reference(segments) = &whole.piece else { return Err(mismatch()) };
    let element = |indices: Vec<usize>| {
        let number = |index: usize| Template {
            span: whole.span.clone(),
            piece: Piece::Number((index as u64).into()),
        };
        let mut segments = segments.clone();
        let last = segments.last_mut().expect("a reference has a name");
        last.indices.extend(indices.into_iter().map(number));
        let template = Template { span: whole.span.clone(), piece: Piece::Reference(segments) };
        let inner: Context<'_> = context.clone();
        inner.expand(&template)
    };
    // A longer array would be cut short in silence.
    for (dimension, &length) in bus.shape.iter().enumerate() {
        let mut beyond = vec![0; bus.shape.len()];
        beyond[dimension] = length;
        if element(beyond).is_ok() {
            return Err(mismatch());
        }
    }
    let each = (0..bus.columns.len()).map(|position| element(indices_at(&bus.shape, position)));
    each.collect::<Result<_, _>>().map_err(|fault| match fault.concern {
        Concern::Undefined => fault,
        _ => mismatch(),
    })
}
