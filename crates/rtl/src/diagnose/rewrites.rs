//! Small changes to the text of a site's expression: an intermediate that is too narrow, truncated
//! or unsigned, and a wrong shift, sign, tap or term.

use std::collections::HashSet;
use std::ops::Range;

use srfix_core::{Exact, Format};
use srfix_design::Design;
use srfix_design::internal::{Edit, Part, PartKind, outline};
use srfix_graph::{Graph, Int, Op, Role, SiteId};

use super::place::{inner, register_name, setting};
use super::variants::Variant;
use crate::listing::array_name;

/// The parts of one expression that are varied, and the names that are tried in place of one.
const MAX_PARTS: usize = 40;
const MAX_NAMES: usize = 12;
/// How many bits an intermediate may lack, at its top and at its bottom.
const MAX_LOST: i32 = 32;
/// The terms of a loop that are left out, one at a time.
const MAX_TERMS: usize = 64;

/// The key that holds a site's expression, and its text.
pub(super) fn expression(design: &Design, site: SiteId) -> Option<(String, String)> {
    let site = &design.graph().sites[site];
    let table = &site.table;
    let path = match site.role {
        Role::Emit => "emit".to_owned(),
        Role::Generator(_) => format!("{table}.enable"),
        Role::Written if inner(table).starts_with("registers.") => format!("{table}.next"),
        Role::Written => format!("{table}.expr"),
        Role::Argument | Role::Held => return None,
    };
    // A site may be written as its expression alone.
    let text = setting(design, &path).or_else(|| setting(design, table))?;
    Some((path, text.split_whitespace().collect::<Vec<_>>().join(" ")))
}

/// The bits of a value above and below its binary point, at most.
#[derive(Clone, Copy)]
struct Extent {
    int_bits: i32,
    frac_bits: i32,
}

struct Rewriter<'a> {
    graph: &'a Graph,
    site: SiteId,
    /// The whole expression is the site's exact value, which has this extent.
    whole: Extent,
    name: String,
    path: String,
    text: String,
    variants: Vec<Variant>,
}

/// The likelier ones come first.
pub(super) fn of_site(design: &Design, site: SiteId) -> Vec<Variant> {
    let graph = design.graph();
    let Some((path, text)) = expression(design, site) else { return Vec::new() };
    let value = graph.value(site).operand;
    let width = graph.bounds(value.node).signed_width() as i32;
    let whole = Extent { int_bits: width - value.frac_bits, frac_bits: value.frac_bits };
    let mut parts = outline(&text);
    parts.truncate(MAX_PARTS);
    let name = register_name(graph, site);
    let mut rewriter = Rewriter { graph, site, whole, name, path, text, variants: Vec::new() };
    rewriter.all_unsigned(&parts);
    parts.iter().for_each(|part| rewriter.values(part));
    rewriter.rounding_constant();
    parts.iter().for_each(|part| rewriter.single_terms(part, &parts));
    // An expression of floats has no binary point to count bits from.
    if graph.round(site).is_none_or(|round| round.finish.is_none()) {
        parts.iter().for_each(|part| rewriter.widths(part));
    }
    rewriter.variants
}

impl Rewriter<'_> {
    fn push(&mut self, fault: &str, text: String) {
        let edit = Edit { path: self.path.clone(), value: Some(text) };
        let variant = Variant::edit(format!("in `{}`, {fault}", self.name), [edit], false);
        self.variants.push(variant);
    }

    /// `fault` completes "`a * b` ...".
    fn replace(&mut self, span: &Range<usize>, fault: &str, by: &str) {
        let (before, after) = (&self.text[..span.start], &self.text[span.end..]);
        let is_enclosed = (before.is_empty() && after.is_empty())
            || (before.ends_with('[') && after.starts_with(']'));
        let by = if is_enclosed { by.to_owned() } else { enclosed(by) };
        let text = format!("{before}{by}{after}");
        self.push(&format!("`{}` {fault}", bare(&self.text[span.clone()])), text);
    }

    /// The words that the site reads, by the names that its own design has for them.
    fn words(&self) -> Vec<(String, Format)> {
        let graph = self.graph;
        let operands =
            graph.sites[self.site].nodes().flat_map(|node| graph.nodes[node].operands.iter());
        let words = operands.filter_map(|&node| graph.word_of(node));
        words.map(|(name, format)| (local(name), format)).collect()
    }

    fn format_of(&self, part: &Part) -> Option<Format> {
        let name = array_name(bare(&self.text[part.span.clone()]));
        let is_name = matches!(part.kind, PartKind::Name(_));
        self.words()
            .into_iter()
            .find(|(word, _)| is_name && *word == name)
            .map(|(_, format)| format)
    }

    /// In Verilog, one unsigned operand makes every operand of its expression unsigned.
    fn all_unsigned(&mut self, parts: &[Part]) {
        let mut text = self.text.clone();
        let mut names: Vec<_> =
            parts.iter().filter_map(|part| Some((part, self.format_of(part)?))).collect();
        names.retain(|(_, format)| format.is_signed());
        names.sort_by_key(|(part, _)| std::cmp::Reverse(part.span.start));
        for (part, format) in &names {
            let name = &self.text[part.span.clone()];
            text.replace_range(part.span.clone(), &enclosed(&reread(name, *format)));
        }
        if names.is_empty() {
            return;
        }
        let fault = "every operand is read as unsigned";
        self.push(fault, text.clone());
        let frac_bits = self.whole.frac_bits;
        for int_bits in
            (self.whole.int_bits - 4..=self.whole.int_bits + 8).filter(|bits| bits + frac_bits > 1)
        {
            let fault = format!("{fault}, and the result has {} bits", int_bits + frac_bits);
            self.push(&fault, wrapped(&text, Extent { int_bits, frac_bits }, true));
        }
    }

    /// Another value in the part's place.
    fn values(&mut self, part: &Part) {
        let span = &part.span;
        let text = enclosed(&self.text[span.clone()]);
        match &part.kind {
            PartKind::Number(value) => {
                let step = value.to_dyadic().map_or(0, |(_, frac_bits)| frac_bits.max(0));
                let near =
                    [1, -1].map(|by| value.clone() + Exact::from_dyadic(Int::from(by), step));
                let scaled = [1, -1].map(|by| value.clone() * Exact::from_dyadic(Int::ONE, by));
                for other in near.into_iter().chain(scaled) {
                    self.replace(span, &format!("is {other}"), &other.to_string());
                }
                return;
            }
            PartKind::Name(indices) => self.other_words(part, indices),
            PartKind::Loop(index, body) => {
                for term in 0..self.words().len().min(MAX_TERMS) {
                    let by = format!("{index} == {term} ? 0 : {}", &self.text[body.clone()]);
                    self.replace(body, &format!("is left out for {index} = {term}"), &by);
                }
            }
            PartKind::Result => {}
        }
        if part.is_term {
            self.replace(span, "is left out", "0");
        }
        if part.is_term || span.len() == self.text.len() {
            self.replace(span, "has the opposite sign", &format!("-{text}"));
        }
        for count in [1, 2] {
            self.replace(
                span,
                &format!("is shifted {count} too far left"),
                &format!("{text} << {count}"),
            );
            self.replace(
                span,
                &format!("is shifted {count} too far right"),
                &format!("{text} >> {count}"),
            );
        }
        // As from a negation that inverts the bits, and adds no 1.
        let step = self.format_of(part).map_or(self.whole.frac_bits, |format| format.frac_bits());
        for (sign, word) in [("-", "low"), ("+", "high")] {
            let by = format!("{text} {sign} {}", Exact::from_dyadic(Int::ONE, step));
            self.replace(span, &format!("is one step too {word}"), &by);
        }
    }

    /// As from another constant that is added before the low bits are dropped.
    fn rounding_constant(&mut self) {
        let round =
            self.graph.round(self.site).filter(|round| round.drop > 0 && round.finish.is_none());
        let Some(round) = round else { return };
        let frac_bits = round.quantizer.format().frac_bits();
        let bits = round.drop.min(3);
        for count in 1..1 << bits {
            let [steps, value] =
                [0, frac_bits].map(|more| Exact::from_dyadic(count.into(), bits + more));
            for (sign, word) in [("-", "low"), ("+", "high")] {
                let fault = format!("the constant that rounds it is {steps} of a step too {word}");
                self.push(&fault, format!("{} {sign} {value}", enclosed(&self.text)));
            }
        }
    }

    /// RTL writes a sum's terms out, so a slip may be in one of them alone.
    fn single_terms(&mut self, sum: &Part, parts: &[Part]) {
        let PartKind::Loop(index, body) = &sum.kind else { return };
        for part in parts.iter().filter(|part| body.contains(&part.span.start)) {
            let (PartKind::Name(indices), Some(format)) = (&part.kind, self.format_of(part)) else {
                continue;
            };
            let name = bare(&self.text[part.span.clone()]).to_owned();
            let word = if format.is_signed() { "unsigned" } else { "signed" };
            let mut others = vec![(format!("is read as {word}"), reread(&name, format))];
            for (place, by) in indices.iter().flat_map(|place| [(place, "+ 1"), (place, "- 1")]) {
                let before = &self.text[part.span.start..place.end];
                let other = format!("{before} {by}{}", &self.text[place.end..part.span.end]);
                others.push((format!("is `{}`", bare(&other)), other));
            }
            for term in 0..self.words().len().min(MAX_TERMS) {
                for (fault, other) in &others {
                    let by = format!("{index} == {term} ? {} : {name}", enclosed(other));
                    self.replace(&part.span, &format!("{fault} for {index} = {term}"), &by);
                }
            }
        }
    }

    fn other_words(&mut self, part: &Part, indices: &[Range<usize>]) {
        let Some(format) = self.format_of(part) else { return };
        let name = bare(&self.text[part.span.clone()]).to_owned();
        let word = if format.is_signed() { "unsigned" } else { "signed" };
        self.replace(&part.span, &format!("is read as {word}"), &reread(&name, format));
        let graph = self.graph;
        for index in indices {
            let at = enclosed(&self.text[index.clone()]);
            let is_element = |other: &str| local(other) == array_name(&name);
            let words = graph.nodes.keys().filter_map(|node| graph.word_of(node));
            let elements: HashSet<&str> =
                words.map(|(other, _)| other).filter(|other| is_element(other)).collect();
            let length = elements.len();
            let last = length.saturating_sub(1);
            let others = match at.parse::<usize>() {
                Ok(own) => {
                    let near = own.saturating_sub(MAX_NAMES / 2)..=own + MAX_NAMES / 2;
                    near.filter(|&other| other != own).map(|other| other.to_string()).collect()
                }
                Err(_) => vec![
                    format!("{at} + 1"),
                    format!("{at} - 1"),
                    format!("({at} + 1) % {length}"),
                    format!("({at} - 1) % {length}"),
                    format!("{last} - {at}"),
                ],
            };
            for by in others {
                let text = format!("{}{by}{}", &self.text[..index.start], &self.text[index.end..]);
                self.push(&format!("`{name}` has the index `{by}`"), text);
            }
        }
        let is_constant =
            graph.constants.values().any(|constant| local(&constant.name) == array_name(&name));
        let alike = graph
            .nodes
            .iter()
            .filter(|(_, node)| matches!(node.op, Op::Constant(_)) == is_constant);
        let others = alike.filter_map(|(node, _)| graph.word_of(node));
        let others = others.filter(|&(other, its)| its == format && !other.contains('['));
        let mut others: Vec<String> =
            others.map(|(other, _)| local(other)).filter(|other| *other != name).collect();
        others.sort();
        others.dedup();
        for other in others.into_iter().take(MAX_NAMES) {
            self.replace(&part.span, &format!("is `{other}`"), &other);
        }
    }

    /// The part with fewer bits at its top, or at its bottom.
    fn widths(&mut self, part: &Part) {
        let extent = match (&part.kind, self.format_of(part)) {
            (PartKind::Number(_), _) => return,
            (_, Some(format)) => {
                Extent { int_bits: format.int_bits(), frac_bits: format.frac_bits() }
            }
            _ => self.extent_of(part),
        };
        let Extent { int_bits, frac_bits } = extent;
        let span = &part.span;
        let text = self.text[span.clone()].to_owned();
        for lost in 0..=MAX_LOST.min(int_bits + frac_bits - 2) {
            let kept = Extent { int_bits: int_bits - lost, frac_bits };
            let bits = format!("{} integer bits", kept.int_bits);
            if self.format_of(part).is_none() || lost > 0 {
                self.replace(
                    span,
                    &format!("is cut to {bits}, and wraps"),
                    &wrapped(&text, kept, true),
                );
                self.replace(
                    span,
                    &format!("is cut to {bits}, and taken as unsigned"),
                    &wrapped(&text, kept, false),
                );
                let limit = Exact::from_dyadic(Int::ONE, 1 - kept.int_bits);
                let most = limit.clone() - Exact::from_dyadic(Int::ONE, frac_bits);
                let by = format!("min(max({}, -{limit}), {most})", bare(&text));
                self.replace(span, &format!("saturates at {bits}"), &by);
            }
            let left = frac_bits - lost - 1;
            let floor =
                |text: &str| scaled(&format!("floor({})", bare(&scaled(text, left))), -left);
            self.replace(span, &format!("is truncated to {left} fraction bits"), &floor(&text));
            let half = Exact::from_dyadic(Int::ONE, left + 1);
            let by = floor(&format!("{} + {half}", enclosed(&text)));
            self.replace(span, &format!("is rounded half-up to {left} fraction bits"), &by);
        }
    }

    /// A part that is scaled down on its way to the result has more integer bits than the result.
    fn extent_of(&self, part: &Part) -> Extent {
        let mut widths: Vec<i32> =
            self.words().iter().map(|(_, format)| format.int_bits()).collect();
        widths.sort_unstable_by_key(|&bits| -bits);
        let widest = widths.first().copied().unwrap_or(0);
        let most = match self.text.contains(['/', '>']) {
            _ if part.span.len() == self.text.len() => self.whole.int_bits,
            true => widths.iter().take(2).sum::<i32>().max(widest) + 4,
            false => widest + 2,
        };
        let int_bits = self.whole.int_bits.max(most);
        Extent { int_bits, frac_bits: self.whole.frac_bits }
    }
}

/// The name of an array or a word, without the instances that hold it.
fn local(name: &str) -> String {
    array_name(name).rsplit('.').next().unwrap_or_default().to_owned()
}

/// The text without parentheses that enclose all of it.
fn bare(text: &str) -> &str {
    let inside = text.strip_prefix('(').and_then(|rest| rest.strip_suffix(')'));
    inside.filter(|inside| !outline(inside).is_empty()).map_or(text, bare)
}

/// The text in a form that can be any operator's operand.
fn enclosed(text: &str) -> String {
    let text = bare(text);
    let mut depth = 0;
    let has_operator = text.chars().any(|character| {
        depth += i32::from("([".contains(character)) - i32::from(")]".contains(character));
        depth == 0 && !(character.is_alphanumeric() || "_.)]".contains(character))
    });
    if has_operator { format!("({text})") } else { text.to_owned() }
}

fn scaled(text: &str, by: i32) -> String {
    match by {
        0 => text.to_owned(),
        1.. => format!("{} << {by}", enclosed(text)),
        _ => format!("{} >> {}", enclosed(text), -by),
    }
}

fn wrapped(text: &str, Extent { int_bits, frac_bits }: Extent, is_signed: bool) -> String {
    let function = if is_signed { "sbits" } else { "bits" };
    // With no shift, a name would give its word's bits and not its value's.
    let whole =
        if frac_bits == 0 { format!("{} + 0", enclosed(text)) } else { scaled(text, frac_bits) };
    scaled(&format!("{function}({whole}, {}, 0)", int_bits + frac_bits - 1), -frac_bits)
}

/// A word with the other signedness.
fn reread(name: &str, format: Format) -> String {
    let function = if format.is_signed() { "bits" } else { "sbits" };
    scaled(&format!("{function}({}, {}, 0)", bare(name), format.width() - 1), -format.frac_bits())
}
