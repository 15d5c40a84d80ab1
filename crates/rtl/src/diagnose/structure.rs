//! The near variants of a design's words, sizes and conditions.

use srfix_core::{Exact, Format};
use srfix_design::internal::Edit;
use srfix_design::{Bus, Design};
use srfix_graph::{Bounds, Int, Role, SiteId};

use super::place::{Owner, Place};
use super::quirk::{Flag, Quirk, Reversed};
use super::rewrites::expression;
use super::variants::Variant;
use crate::listing::array_name;

/// The most constants, inputs or parameters that are varied.
const MOST: usize = 64;
/// The most reset values that are tried for a register that `emit` reads.
const MOST_PHASES: u32 = 64;

/// Ways of getting `overflow` wrong, and of getting `emit` wrong.
pub(super) fn of_results(design: &Design) -> Vec<Variant> {
    let graph = design.graph();
    let flag = |cause: &str, flag: Flag| Variant { flag, ..Variant::quirk(cause, Quirk::None) };
    let mut all = vec![flag("`overflow` stays high once it is raised", Flag::Sticky)];
    let Some(emit) = graph.emit else { return all };
    all.push(Variant {
        is_common: true,
        advice: vec!["make each expression 0 in the steps where the RTL does not compute it, as in \"ready ? sum : 0\""],
        ..flag("`overflow` is not held since the last result, but is that of the result's step alone", Flag::OfStep)
    });
    all.push(flag("a reset in mid-stream does not clear a pending overflow", Flag::Kept));
    for site in Place::distinct(graph, graph.cone(emit, true)).into_iter().take(8) {
        let site = &graph.sites[site];
        let Some(init) = site.init.filter(|_| site.role == Role::Written) else { continue };
        let counts =
            0..1u32.checked_shl(init.format().width()).unwrap_or(u32::MAX).min(MOST_PHASES);
        for count in counts.filter(|&count| u128::from(count) != init.bits() && count != 0) {
            let value = Exact::from_dyadic(count.into(), init.format().frac_bits());
            let name = array_name(&site.name);
            let cause =
                format!("the module emits on another phase, as if `{name}` reset to {value}");
            all.push(Variant::edit(cause, [Edit::set(&site.table, "init", value)], false));
        }
    }
    all
}

/// Each element of an array of registers left out of the reset.
pub(super) fn of_elements(design: &Design) -> impl Iterator<Item = Variant> {
    let elements = design.graph().registers().filter(|(_, site)| site.name.contains('['));
    elements.map(|(index, site)| {
        let cause = format!("a reset in mid-stream does not restore `{}`", site.name);
        Variant::quirk(cause, Quirk::ElementKept(index))
    })
}

/// Whether two variants only give one register different reset values.
pub(super) fn set_same_init(a: &Variant, b: &Variant) -> bool {
    matches!((&a.edits[..], &b.edits[..]), ([a], [b]) if a.path == b.path && a.path.ends_with(".init"))
}

/// Each array of the ports the other way round, then all of them.
pub(super) fn of_order(design: &Design) -> Vec<Variant> {
    let arrays = |buses: &[Bus], end: fn(usize) -> Reversed| -> Vec<Reversed> {
        (0..buses.len()).filter(|&bus| buses[bus].columns.len() > 1).map(end).collect()
    };
    let inputs = arrays(design.input_buses(), Reversed::Input);
    let mut all = [&inputs[..], &arrays(design.output_buses(), Reversed::Output)].concat();
    let count = all.len();
    all.truncate(MOST);
    all.extend((count > 1).then_some(Reversed::All));
    let variant = |reversed: Reversed| {
        let names = reversed.labels(design).join("` and `");
        Variant::quirk(
            format!("the elements of `{names}` are in reverse order"),
            Quirk::Reversed(reversed),
        )
    };
    all.into_iter().map(variant).collect()
}

/// Each `<` for `<=` and the like, in `emit` and in the expressions of these sites.
pub(super) fn of_comparisons(design: &Design, sites: &[SiteId]) -> Vec<Variant> {
    let graph = design.graph();
    let mut all = Vec::new();
    for &id in sites {
        let site = &graph.sites[id];
        let name = if site.role == Role::Emit { "emit".to_owned() } else { array_name(&site.name) };
        let Some((path, text)) = expression(design, id) else { continue };
        for (at, ours, theirs) in comparisons(&text).into_iter().take(8) {
            let other = format!("{}{theirs}{}", &text[..at], &text[at + ours.len()..]);
            let cause = format!("`{name}` compares with `{theirs}` instead of `{ours}`");
            all.push(Variant::edit(
                cause,
                [Edit { path: path.clone(), value: Some(other) }],
                false,
            ));
        }
    }
    all
}

/// The place of each comparison of order, its symbol, and the other one of that direction.
fn comparisons(text: &str) -> Vec<(usize, &'static str, &'static str)> {
    const PAIRS: [(&str, &str); 4] = [("<=", "<"), (">=", ">"), ("<", "<="), (">", ">=")];
    let found = |(at, symbol): (usize, &str)| {
        let (before, rest) = text.split_at(at);
        let is_shift = before.ends_with(symbol) || rest[1..].starts_with(symbol);
        let is_loop = before.split_whitespace().rev().nth(1) == Some("for");
        let (ours, theirs) = PAIRS.into_iter().find(|(ours, _)| rest.starts_with(ours))?;
        (!is_shift && !is_loop).then_some((at, ours, theirs))
    };
    text.match_indices(['<', '>']).filter_map(found).collect()
}

/// Each parameter and each single constant off by one.
pub(super) fn of_numbers(owners: &[Owner<'_>]) -> Vec<Variant> {
    let mut all = Vec::new();
    for owner in owners {
        let constants = owner.design.graph().constants.values();
        let own = constants.filter(|each| each.table.is_none() && each.instance.is_none());
        for constant in own.take(MOST) {
            for (by, word) in [(-1, "low"), (1, "high")] {
                let frac_bits = constant.word.format().frac_bits();
                let value = Exact::from_dyadic(constant.word.int() + by, frac_bits);
                let name = owner.qualified(&constant.name);
                let edit = Edit::set(
                    &owner.table(&format!("constants.{}", constant.name)),
                    "value",
                    value,
                );
                all.push(Variant::edit(
                    format!("the constant `{name}` is one step too {word}"),
                    [edit],
                    false,
                ));
            }
        }
        for (name, value) in owner.design.parameters().iter().take(MOST) {
            for other in [value - Int::ONE, value + Int::ONE] {
                let cause = format!(
                    "the parameter `{}` is {other} instead of {value}",
                    owner.qualified(name)
                );
                let edit = match owner.name.as_str() {
                    "" => Edit::set("parameters", name, other),
                    _ => Edit { path: owner.table(name), value: Some(other.to_string()) },
                };
                all.push(Variant::edit(cause, [edit], false));
            }
        }
    }
    all
}

/// Each input with the other signedness.
pub(super) fn of_inputs(design: &Design) -> Vec<Variant> {
    let inputs: Vec<_> = design.graph().inputs.values().collect();
    let variant = |bus: &Bus| {
        let name = &bus.label;
        let elements = &inputs[bus.columns.clone()];
        let format = Some(elements[0].format).filter(|format| format.float().is_none())?;
        if elements
            .iter()
            .any(|each| each.format != format || each.range != Bounds::of_format(format))
        {
            return None;
        }
        let (other, word) = match (format.is_signed(), format.int_bits(), format.frac_bits()) {
            (true, int_bits, frac_bits) => (Format::unsigned(int_bits, frac_bits), "unsigned"),
            (false, int_bits, frac_bits) => (Format::signed(int_bits, frac_bits), "signed"),
        };
        let table = format!("inputs.{name}");
        let edit = match design.setting(&format!("{table}.format")) {
            Some(_) => Edit::set(&table, "format", other.ok()?),
            None => Edit::set("inputs", name, other.ok()?),
        };
        Some(Variant::edit(format!("the input `{name}` is read as {word}"), [edit], false))
    };
    design.input_buses().iter().take(MOST).filter_map(variant).collect()
}
