//! Recognises the sites that one of the library's modules implements whole.

use srfix_core::Mode;
use srfix_design::internal::{Graph, NodeId, Op, Operand, Site};

/// The module for a site that rounds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Shape {
    /// The value is already a word of the site's format.
    Copy,
    Quantize,
    Div(Operand, Operand),
    Mul(Operand, Operand),
    Mac(Operand, Operand),
    /// The product `t * g`, and the register that subtracts it.
    Step(Operand, Operand, usize),
    /// That register, which the module of its step holds.
    Stepped,
}

/// By site; `None` for one that keeps every bit.
pub(super) fn of_sites(graph: &Graph) -> Vec<Option<Shape>> {
    let mut shapes: Vec<Option<Shape>> =
        graph.sites.iter().map(|site| of_site(graph, site)).collect();
    for (index, site) in graph.registers() {
        if let Some(step) = subtracted_signal(graph, site)
            && let Some(Shape::Mul(t, g)) = shapes[step]
        {
            shapes[step] = Some(Shape::Step(t, g, index));
            shapes[index] = Some(Shape::Stepped);
        }
    }
    shapes
}

fn of_site(graph: &Graph, site: &Site) -> Option<Shape> {
    let (stage, value) = (site.stage.as_ref()?, site.value.operand);
    if let Some(divisor) = site.value.divisor {
        return Some(Shape::Div(value, divisor));
    }
    let format = stage.quantizer.format();
    let node = &graph.nodes[value.node];
    if graph.copies(site) && format_of(graph, value.node) == Some(format) {
        return Some(Shape::Copy);
    }
    if let Op::Add(left, right) = node.op
        && site.init.is_some()
    {
        for (own, other) in [(left, right), (right, left)] {
            if let Some((a, b)) = factors(graph, unshifted(graph, other, value))
                && unshifted(graph, own, value) == site.result
            {
                return Some(Shape::Mac(a, b));
            }
        }
    }
    Some(factors(graph, value).map_or(Shape::Quantize, |(a, b)| Shape::Mul(a, b)))
}

/// The signal d of a register that is `x - d`, rounded half-even.
fn subtracted_signal(graph: &Graph, site: &Site) -> Option<usize> {
    let value = site.value.operand;
    let Op::Sub(left, right) = graph.nodes[value.node].op else { return None };
    let subtracted = unshifted(graph, right, value);
    let Op::Signal(signal) = graph.nodes[subtracted.node].op else { return None };
    let plain = site.value.divisor.is_none()
        && site.stage.as_ref()?.quantizer.rounding().mode() == Mode::HalfEven;
    (plain
        && unshifted(graph, left, value) == site.result
        && subtracted == graph.sites[signal].result)
        .then_some(signal)
}

/// A term of `sum` as it was before its binary point was aligned.
fn unshifted(graph: &Graph, node: NodeId, sum: Operand) -> Operand {
    match graph.nodes[node].op {
        Op::Shl(node, shift) => Operand { node, frac_bits: sum.frac_bits - shift as i32 },
        _ => Operand { node, ..sum },
    }
}

/// The factors of a product of two words.
fn factors(graph: &Graph, product: Operand) -> Option<(Operand, Operand)> {
    let Op::Mul(a, b) = graph.nodes[product.node].op else { return None };
    let (frac_bits, _) = (format_of(graph, a)?.frac_bits(), format_of(graph, b)?);
    Some((
        Operand { node: a, frac_bits },
        Operand { node: b, frac_bits: product.frac_bits - frac_bits },
    ))
}

/// The format of a node that is a named word.
fn format_of(graph: &Graph, node: NodeId) -> Option<srfix_core::Format> {
    match graph.nodes[node].op {
        Op::Input(index) => Some(graph.inputs[index].format()),
        Op::Constant(index) => Some(graph.constants[index].word.format()),
        Op::Register(site) | Op::Signal(site) => {
            Some(graph.sites[site].stage.as_ref()?.quantizer.format())
        }
        _ => None,
    }
}
