//! Whether a design keeps to the language of the first release, so that its bundle opens there.

use srfix_graph::{Op, Operator};

use crate::Design;
use crate::check::names::is_reserved;
use crate::document::{self, Content, Entry, Item};
use crate::template::{Dialect, Piece, Template};

impl Design {
    /// Whether its text alone gives this design in every release.
    #[doc(hidden)]
    pub fn is_of_first_edition(&self) -> bool {
        // The text of a shift does not show whether its count is fixed.
        let mut nodes = self.graph().nodes.values();
        let shifts_at_run_time = nodes.any(|node| node.op == Op::Apply(Operator::ShiftLeft));
        self.edits().is_empty()
            && !shifts_at_run_time
            && self.graph().a_float().is_none()
            && document::parse(self.source()).is_ok_and(|root| every(&root, is_old_section))
    }
}

fn every(table: &Item, is_old: impl Fn(&Entry) -> bool) -> bool {
    table.entries().is_ok_and(|entries| entries.iter().all(is_old))
}

fn is_old_section(Entry { key, item, .. }: &Entry) -> bool {
    let declares_names = ["inputs", "constants", "signals", "registers"].contains(&key.as_str());
    if declares_names && !every(item, |entry| !is_reserved(&entry.key)) {
        return false;
    }
    match key.as_str() {
        "name" | "version" | "outputs" | "dut" => true,
        "lfsr" | "defaults" | "descent" => every(item, is_old_key),
        "inputs" => every(item, |input| is_old_format(&input.item)),
        "constants" => every(item, |constant| {
            every(&constant.item, |entry| entry.key != "overflow" && is_old_key(entry))
        }),
        "signals" | "registers" => {
            every(item, |site| is_old_expression(&site.item) || every(&site.item, is_old_key))
        }
        _ => false,
    }
}

fn is_old_key(Entry { key, item, .. }: &Entry) -> bool {
    let is = |word: &str| matches!(&item.content, Content::Text(text) if text == word);
    match key.as_str() {
        "expr" | "next" | "toward" | "objective" => is_old_expression(item),
        "format" => is_old_format(item),
        "working" | "update" | "subtract" => is_old_format(item) || every(item, is_old_key),
        "decide" => !is("less-equal"),
        "tail" => !is("half-odd"),
        "round" | "overflow" | "domain" | "random" | "flag" => true,
        "form" | "shift" | "gate" | "gradient" => true,
        "taps" => item.list().is_ok_and(|taps| taps.iter().all(is_number)),
        "start" => every(item, |Entry { key, item, .. }| !is_reserved(key) && is_number(item)),
        "value" | "init" | "bits" | "eps" | "lane" | "slice" => is_number(item),
        "width" | "mask" | "seed" | "leap" | "skip" => is_number(item),
        "stepsize" | "steps" | "runs" | "L" | "mu" | "minimum" => is_number(item),
        _ => false,
    }
}

fn is_number(item: &Item) -> bool {
    matches!(item.as_formula(), Ok(None))
}

fn is_old_format(item: &Item) -> bool {
    item.text().is_ok_and(|text| !text.contains('{'))
}

fn is_old_expression(item: &Item) -> bool {
    let Ok(template) = Template::parse(item, Dialect::Objective) else { return false };
    let mut is_old = true;
    template.walk(&mut |part| {
        is_old &= match &part.piece {
            Piece::Number(_) | Piece::Sum(_) | Piece::Scale(..) => true,
            Piece::Reference(_) => part.bare_name().is_some(),
            Piece::Apply(operator, _) => operator.is_numeric(),
            Piece::Floor(_) | Piece::Bits { .. } | Piece::Reduce { .. } | Piece::Function(..) => {
                false
            }
        };
    });
    is_old
}
