//! Solves for a constant, an element of a table or a reset value that the RTL has wrong.

use srfix_core::{Exact, Word};
use srfix_design::Design;
use srfix_design::internal::Edit;
use srfix_graph::{Int, Role, SiteId, Table};

use super::place::{Owner, register_name};
use super::sample::Sample;
use super::variants::Variant;

/// The constants, and the elements of each table, that are solved for.
const MOST: usize = 64;
/// The steps that are fitted, from the first wrong one.
const WINDOW: usize = 200;
const ITERATIONS: usize = 5;

/// A word that the design file gives.
pub(super) struct Number<'a> {
    /// As a cause begins.
    subject: String,
    word: Word,
    table: String,
    place: Where<'a>,
}

enum Where<'a> {
    Key(&'static str),
    Element(&'a Table, usize),
}

pub(super) fn numbers<'a>(
    design: &Design,
    owners: &[Owner<'a>],
    sites: &[SiteId],
) -> Vec<Number<'a>> {
    let mut all = Vec::new();
    for owner in owners {
        let graph = owner.design.graph();
        let constants =
            graph.constants.values().filter(|each| each.table.is_none() && each.instance.is_none());
        all.extend(constants.take(MOST).map(|constant| Number {
            subject: format!("the constant `{}` is", owner.qualified(&constant.name)),
            word: constant.word,
            table: owner.table(&format!("constants.{}", constant.name)),
            place: Where::Key("value"),
        }));
        for table in graph
            .tables
            .values()
            .filter(|table| table.instance.is_none() && table.words.len() <= MOST)
        {
            all.extend(table.words.iter().enumerate().map(|(index, &word)| Number {
                subject: format!("element {index} of `{}` is", owner.qualified(&table.name)),
                word,
                table: owner.table(&format!("constants.{}", table.name)),
                place: Where::Element(table, index),
            }));
        }
    }
    let graph = design.graph();
    let written = sites.iter().filter(|&&site| graph.sites[site].role == Role::Written);
    all.extend(written.filter_map(|&site| {
        Some(Number {
            subject: format!("`{}` resets to", register_name(graph, site)),
            word: graph.sites[site].init?,
            table: graph.sites[site].table.clone(),
            place: Where::Key("init"),
        })
    }));
    all
}

/// Each table with its elements in the opposite order.
pub(super) fn reversed_tables(owners: &[Owner<'_>]) -> Vec<Variant> {
    let mut all = Vec::new();
    for owner in owners {
        let tables = owner.design.graph().tables.values();
        for table in tables.filter(|table| table.instance.is_none() && table.words.len() <= MOST) {
            let path = owner.table(&format!("constants.{}", table.name));
            let words: Vec<Word> = table.words.iter().rev().copied().collect();
            let edits = [
                Edit::set(&path, "value", listed(&words, &table.shape)),
                Edit::remove(&path, "file"),
            ];
            let cause =
                format!("the elements of `{}` are in reverse order", owner.qualified(&table.name));
            all.push(Variant::edit(cause, edits, false));
        }
    }
    all
}

impl Number<'_> {
    fn variant(&self, raw: &Int) -> Option<Variant> {
        let word =
            Word::from_int(self.word.format(), raw).ok().filter(|&word| word != self.word)?;
        let edits = match self.place {
            Where::Key(key) => vec![Edit::set(&self.table, key, word)],
            Where::Element(table, index) => {
                let mut words = table.words.clone();
                words[index] = word;
                let list = Edit::set(&self.table, "value", listed(&words, &table.shape));
                vec![list, Edit::remove(&self.table, "file")]
            }
        };
        let cause = format!("{} {word} (0x{})", self.subject, word.to_hex());
        Some(Variant::edit(cause, edits, false))
    }

    /// The values near the best fit, then those with one bit flipped or the other sign.
    pub(super) fn variants(
        &self,
        design: &Design,
        sample: &Sample<'_>,
        first_wrong: usize,
    ) -> Vec<Variant> {
        let format = self.word.format();
        // A loop that rings is linear only for small changes, and for a short while.
        let probes = [(6, WINDOW), (12, WINDOW / 8), (format.width(), WINDOW)];
        let fit = |(below, window): (u32, usize)| {
            let probe = Int::ONE << format.width().saturating_sub(below) as usize;
            self.fitted(design, sample, first_wrong + window, probe)
        };
        let fitted: Vec<Int> = probes.into_iter().filter_map(fit).collect();
        let near = fitted.iter().flat_map(|raw| [0, 1, -1, 2, -2, 3, -3].map(|by| raw + by));
        let flipped = (0..format.width())
            .map(|bit| Word::wrapping(format, self.word.bits() ^ 1 << bit).int());
        let mut values: Vec<Int> = Vec::new();
        for value in near.chain(flipped).chain([-self.word.int(), Int::ZERO]) {
            values.extend((!values.contains(&value)).then_some(value));
        }
        values.iter().filter_map(|raw| self.variant(raw)).collect()
    }

    /// By secants: outputs are nearly linear in one number. A weighted median passes over those that saturate.
    fn fitted(
        &self,
        design: &Design,
        sample: &Sample<'_>,
        steps: usize,
        mut probe: Int,
    ) -> Option<Int> {
        let format = self.word.format();
        let within = |raw: Int| raw.clamp(format.min().int(), format.max().int());
        let errors = |raw: &Int| match self.variant(raw) {
            Some(variant) => sample.errors(&design.edited(&variant.edits).ok()?, steps),
            None => sample.errors(design, steps),
        };
        let mut raw = self.word.int();
        let mut here = errors(&raw)?;
        for _ in 0..ITERATIONS {
            if within(&raw + &probe) == raw {
                probe = -probe;
            }
            let other = within(&raw + &probe);
            let there = errors(&other)?;
            let gains = here.iter().zip(&there).map(|(here, there)| (here, here - there));
            let ratios = gains
                .filter(|(_, gain)| *gain != 0.0)
                .map(|(error, gain)| (error / gain, gain.abs()));
            let share = weighted_median(ratios.collect())?;
            let change = Int::try_from((share * (other - &raw).to_f64().value()).round()).ok()?;
            if change.is_zero() {
                break;
            }
            raw = within(raw + change);
            here = errors(&raw)?;
        }
        Some(raw)
    }
}

fn weighted_median(mut pairs: Vec<(f64, f64)>) -> Option<f64> {
    pairs.sort_by(|a, b| a.0.total_cmp(&b.0));
    let mut left = pairs.iter().map(|(_, weight)| weight).sum::<f64>() / 2.0;
    let middle = pairs.into_iter().find(|(_, weight)| {
        left -= weight;
        left <= 0.0
    });
    middle.map(|(value, _)| value)
}

/// As a design file writes a table.
fn listed(words: &[Word], shape: &[usize]) -> String {
    let items: Vec<String> = match shape {
        [length, inner @ ..] if !inner.is_empty() => {
            words.chunks(words.len() / length).map(|row| listed(row, inner)).collect()
        }
        _ => words.iter().map(|&word| Exact::from(word).to_string()).collect(),
    };
    format!("[{}]", items.join(", "))
}
