//! A graph in doubles, in several versions side by side. The caller says what each site gives.

#![deny(clippy::wildcard_enum_match_arm)]

use srfix_core::{Exact, Format, Overflow, Word};
use srfix_design::internal::Column;
use srfix_design::{Block, with_column};
use srfix_graph::{
    Bounds, EntityRef, Field, Graph, Int, NodeId, Op, Operation, Operator, RealFormula, RealStep,
    RealTarget, Round, SiteId, Visitor,
};

use crate::span::Span;

/// The bits of a double that the coarse version gives up.
pub(crate) const COARSE_BITS: u32 = 5;

/// A node's value is the integer that the graph gives it, but need not be whole. A float's is its value.
pub(crate) struct Doubles<'a, const N: usize> {
    graph: &'a Graph,
    values: Vec<[f64; N]>,
    /// The nodes that are computed in each step.
    order: Vec<NodeId>,
    /// By site, what turns its operand into a real value, and a real value into its node's.
    scales: Vec<[f64; 2]>,
    tables: Vec<Vec<f64>>,
    /// The nodes of each register's old value and of its new one.
    registers: Vec<[usize; 2]>,
    has_begun: bool,
    /// The version that is computed with fewer bits, to show how much the doubles' own errors matter.
    pub(crate) coarse: Option<usize>,
}

/// The real values of a column.
pub(crate) fn reals(block: &Block, column: usize) -> Vec<f64> {
    let format = block.formats()[column];
    match block.column(column) {
        words @ (Column::I16(_) | Column::I32(_) | Column::I64(_)) if format.float().is_none() => {
            let step = 2f64.powi(-format.frac_bits());
            with_column!(words, words => words.iter().map(|&word| word as f64 * step).collect())
        }
        Column::I16(_) | Column::I32(_) | Column::I64(_) | Column::I128(_) => {
            (0..block.len()).map(|step| block.word(column, step).to_f64()).collect()
        }
    }
}

/// A wrap that raises no flag is a part of what the design computes, as in a phase or a CIC.
pub(crate) fn wraps_on_purpose(round: &Round) -> bool {
    !round.flag && round.quantizer.overflow() == Overflow::Wrap
}

/// What a site would give with no rounding and no overflow.
#[inline]
pub(crate) fn ideal(round: &Round, exact: f64) -> f64 {
    if !wraps_on_purpose(round) {
        return exact;
    }
    let format = round.quantizer.format();
    let period = 2f64.powi(format.int_bits());
    let low = if format.is_signed() { -period / 2.0 } else { 0.0 };
    exact - ((exact - low) / period).floor() * period
}

fn held(word: Word) -> f64 {
    if word.format().float().is_some() { word.to_f64() } else { double(&word.int()) }
}

fn double(value: &Int) -> f64 {
    value.to_f64().value()
}

/// What turns a real value into that of a word's node.
fn scale(format: Format) -> f64 {
    2f64.powi(format.frac_bits())
}

impl<'a, const N: usize> Doubles<'a, N> {
    /// Starts as after a reset.
    pub(crate) fn new(graph: &'a Graph) -> Self {
        let mut values = Vec::new();
        let mut order = Vec::new();
        for (id, node) in graph.nodes.iter() {
            let start = match &node.op {
                Op::Literal(value) => double(value),
                Op::Constant(constant) => held(graph.constants[*constant].word),
                Op::Register(site) => graph.sites[*site].init.map_or(0.0, held),
                Op::Input(_) | Op::Draw(_) => 0.0,
                Op::Align(_)
                | Op::Apply(_)
                | Op::Field(_)
                | Op::Lookup(_)
                | Op::Pick
                | Op::Advance(_)
                | Op::Real(_)
                | Op::Divide(_)
                | Op::Round(_)
                | Op::Keep(_) => {
                    order.push(id);
                    0.0
                }
            };
            values.push([start; N]);
        }
        let scales = |site: SiteId| match graph.round(site) {
            Some(round) if round.finish.is_some() => [1.0, scale(round.quantizer.format())],
            Some(round) => {
                [2f64.powi(-graph.value(site).frac_bits()), scale(round.quantizer.format())]
            }
            None => [1.0; 2],
        };
        let words = |words: &[Word]| words.iter().copied().map(held).collect();
        let nodes = |site: &srfix_graph::Site| [site.result.node.index(), site.root().index()];
        Self {
            graph,
            values,
            order,
            scales: graph.sites.keys().map(scales).collect(),
            tables: graph.tables.values().map(|table| words(&table.words)).collect(),
            registers: graph.registers().map(|(_, site)| nodes(site)).collect(),
            has_begun: false,
            coarse: None,
        }
    }

    /// Takes a step with these real inputs. `site` turns each site's exact values into its results.
    pub(crate) fn step(
        &mut self,
        inputs: impl Iterator<Item = f64>,
        mut site: impl FnMut(&Round, &mut [f64; N]),
    ) {
        let graph = self.graph;
        for &[old, new] in self.registers.iter().filter(|_| self.has_begun) {
            self.values[old] = self.values[new];
        }
        self.has_begun = true;
        for (input, value) in graph.inputs.values().zip(inputs) {
            self.values[input.node.index()] = [value * scale(input.format); N];
        }
        for &id in &self.order {
            let node = &graph.nodes[id];
            let mut value = self.computed(&node.op, &node.operands);
            if let Some(version) = self.coarse {
                value[version] = coarsened(value[version]);
            }
            if let Op::Round(round) = &node.op {
                let [to_real, to_node] = self.scales[round.site.index()];
                value = value.map(|value| value * to_real);
                self.divide_by_zero(round, node.operands[0], &mut value);
                site(round, &mut value);
                value = value.map(|value| value * to_node);
            }
            self.values[id.index()] = value;
        }
    }

    /// Whether the last step gave a result in this version.
    pub(crate) fn emits(&self, version: usize) -> bool {
        let condition = |site: SiteId| self.graph.sites[site].result.node.index();
        self.graph.emit.is_none_or(|site| self.values[condition(site)][version] != 0.0)
    }

    /// What a site with a format gave in the last step.
    pub(crate) fn result(&self, site: SiteId) -> [f64; N] {
        let [_, to_node] = self.scales[site.index()];
        self.values[self.graph.sites[site].root().index()].map(|value| value / to_node)
    }

    /// A quotient of fixed-point values has a defined result even then.
    fn divide_by_zero(&self, round: &Round, operand: NodeId, values: &mut [f64; N]) {
        if matches!(self.graph.nodes[operand].op, Op::Divide(_)) {
            for value in values.iter_mut().filter(|value| !value.is_finite()) {
                let Span { low, high } = Span::of_format(round.quantizer.format());
                *value = if value.is_nan() { 0.0 } else { value.clamp(low, high) };
            }
        }
    }

    #[inline]
    fn computed(&self, op: &Op, operands: &[NodeId]) -> [f64; N] {
        let graph = self.graph;
        let x = |position: usize| &self.values[operands[position].index()];
        let each = |value: &dyn Fn(usize) -> f64| std::array::from_fn(value);
        let at = |index: f64, count: usize| (index as usize).min(count - 1);
        match op {
            Op::Align(by) => {
                let factor = 2f64.powi(*by as i32);
                x(0).map(|value| value * factor)
            }
            Op::Apply(operator) => {
                operator.visit(EachVersion([0, 1, 2].map(|position| x(position % operands.len()))))
            }
            Op::Field(field) => x(0).map(|value| self.field(*field, operands[0], value)),
            Op::Lookup(table) => {
                let table = &self.tables[table.index()];
                x(0).map(|index| table[at(index, table.len())])
            }
            Op::Pick => each(&|version| x(1 + at(x(0)[version], operands.len() - 1))[version]),
            Op::Advance(generator) => each(&|version| {
                let state = x(0)[version];
                let next = graph.generators[*generator].jump.apply(state as u64) as f64;
                if x(1)[version] == 0.0 { state } else { next }
            }),
            // Adding zero makes -0 a plain zero, as in fixed point.
            Op::Divide(_) => each(&|version| x(0)[version] / (x(1)[version] + 0.0)),
            Op::Real(formula) => {
                each(&|version| of_floats(formula, |position| x(position)[version]))
            }
            Op::Round(_) | Op::Keep(_) => *x(0),
            Op::Literal(_) | Op::Constant(_) | Op::Input(_) | Op::Register(_) | Op::Draw(_) => {
                unreachable!("these are not in the order")
            }
        }
    }

    fn field(&self, field: Field, operand: NodeId, value: f64) -> f64 {
        let graph = self.graph;
        let format = graph.word_of(operand).map(|(_, format)| format);
        let whole = match format.filter(|format| format.float().is_some()) {
            Some(format) => encoding(format, value),
            None => value,
        };
        let shifted = (whole / 2f64.powi(field.low as i32)).floor();
        // This is a `floor`, and a value with no overflow may leave the bounds that gave its width.
        let bounds: &Bounds = graph.bounds(operand);
        if field == Field::above(field.low, bounds) {
            return shifted;
        }
        let period = 2f64.powi(field.width as i32);
        let low = if field.signed { -period / 2.0 } else { 0.0 };
        shifted - ((shifted - low) / period).floor() * period
    }
}

fn encoding(format: Format, value: f64) -> f64 {
    let special = || format.special(&value.to_string())?.ok();
    let nearest = || Word::nearest(format, &Exact::from_f64(value)?).ok();
    special().or_else(nearest).unwrap_or(format.limit(value < 0.0)).bits() as f64
}

fn coarsened(value: f64) -> f64 {
    let half = 1 << (COARSE_BITS - 1);
    let bits = value.to_bits().saturating_add(half) >> COARSE_BITS << COARSE_BITS;
    if value.is_finite() { f64::from_bits(bits) } else { value }
}

struct EachVersion<'a, const N: usize>([&'a [f64; N]; 3]);

impl<const N: usize> Visitor for EachVersion<'_, N> {
    type Output = [f64; N];

    #[inline]
    fn visit<O: Operation>(self) -> [f64; N] {
        let [x, y, z] = self.0;
        std::array::from_fn(|version| {
            O::value(&[&x[version], &y[version], &z[version]][..O::ARITY])
        })
    }
}

fn of_floats(formula: &RealFormula, operand: impl Fn(usize) -> f64) -> f64 {
    let mut values: Vec<f64> = Vec::with_capacity(formula.steps.len());
    for step in &formula.steps {
        values.push(match *step {
            RealStep::Fixed(position, frac_bits) => operand(position) * 2f64.powi(-frac_bits),
            RealStep::Float(position, ..) => operand(position),
            RealStep::Apply(Operator::Min, ref x, _) => values[x[0]].min(values[x[1]]),
            RealStep::Apply(Operator::Max, ref x, _) => values[x[0]].max(values[x[1]]),
            RealStep::Apply(operator, ref x, _) => {
                operator.value_of(|position| &values[x[position]])
            }
            RealStep::Scale(x, exponent) => values[x] * 2f64.powi(exponent),
            RealStep::Floor(x) => values[x].floor(),
            RealStep::Divide(x, y) => values[x] / values[y],
        });
    }
    let value = values[formula.result];
    match formula.target {
        RealTarget::Sign => f64::from(value > 0.0) - f64::from(value < 0.0),
        RealTarget::Truth => f64::from(value != 0.0),
        RealTarget::Rounded(_, divisor) => divisor.map_or(value, |step| value / values[step]),
    }
}
