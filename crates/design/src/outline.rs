//! The parts of an expression's text, for whoever rewrites one.

use std::ops::Range;

use srfix_core::Exact;
use srfix_graph::Operator;

use crate::template::{Dialect, Piece, Template};

/// A value within an expression. Indices and loop bounds are no parts.
#[derive(Clone, Debug)]
pub struct Part {
    /// Where it is in the text.
    pub span: Range<usize>,
    /// What it is.
    pub kind: PartKind,
    /// Whether it is added to, or subtracted from, other terms.
    pub is_term: bool,
}

/// The kinds of [`Part`].
#[derive(Clone, Debug)]
pub enum PartKind {
    /// A literal.
    Number(Exact),
    /// A name or an element, with the place of each index.
    Name(Vec<Range<usize>>),
    /// A sum with a `for`, with the name of its first index and the place of its body.
    Loop(String, Range<usize>),
    /// Any other result.
    Result,
}

/// The whole expression, then its parts; none if it cannot be read.
pub fn outline(text: &str) -> Vec<Part> {
    let mut parts = Vec::new();
    if let Ok(template) = Template::parse_text(text, &(0..text.len()), Dialect::Formula) {
        add(&template, false, &mut parts);
    }
    parts
}

fn add(template: &Template, is_term: bool, parts: &mut Vec<Part>) {
    let kind = match &template.piece {
        Piece::Number(value) => PartKind::Number(value.clone()),
        Piece::Reference(segments) => {
            let indices = segments.iter().flat_map(|segment| &segment.indices);
            PartKind::Name(indices.map(|index| index.span.clone()).collect())
        }
        Piece::Reduce { operator: Operator::Add, body, loops } => {
            PartKind::Loop(loops[0].index.clone(), body.span.clone())
        }
        _ => PartKind::Result,
    };
    parts.push(Part { span: template.span.clone(), kind, is_term });
    match &template.piece {
        Piece::Number(_) | Piece::Reference(_) => {}
        Piece::Apply(_, operands) => operands.iter().for_each(|operand| add(operand, false, parts)),
        Piece::Sum(terms) => {
            // Hardware adds from the left, and any of those sums may be too narrow.
            for (_, last) in terms[..terms.len() - 1].iter().skip(1) {
                let span = terms[0].1.span.start..last.span.end;
                parts.push(Part { span, kind: PartKind::Result, is_term: false });
            }
            terms.iter().for_each(|(_, term)| add(term, true, parts));
        }
        Piece::Scale(_, operands) => operands.iter().for_each(|operand| add(operand, false, parts)),
        Piece::Floor(operand) | Piece::Function(_, operand) => add(operand, false, parts),
        Piece::Bits { operands, .. } => add(&operands[0], false, parts),
        Piece::Reduce { body, .. } => add(body, false, parts),
    }
}
