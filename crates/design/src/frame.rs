//! One step of a design, in plain exact arithmetic. This is the definition of a step.

use srfix_core::internal::{Fraction, Int, Split, sign_of};
use srfix_core::{Exact, Quantized, Sign, Word};

use crate::graph::{Graph, Op, Operand, Random, Site, Stage};

/// What a rounding stage saw and did in one step.
#[derive(Clone, Debug)]
pub struct Event {
    /// The exact value in steps of the site's format; `None` if the divisor was zero.
    pub z: Option<Split>,
    /// The draw; 0 for a deterministic mode.
    pub draw: u64,
    /// The sign of `toward`.
    pub toward: Sign,
    /// The result.
    pub result: Quantized,
}

/// Every value of one step.
#[derive(Clone, Debug)]
pub struct Frame {
    /// By node.
    pub values: Vec<Int>,
    /// The state of each lane.
    pub lanes: Vec<u64>,
    /// By site; `None` for a site that keeps every bit.
    pub events: Vec<Option<Event>>,
}

impl Frame {
    /// The frame after a reset, before its inputs are set.
    pub fn new(graph: &Graph) -> Self {
        let start = |node: &crate::graph::Node| match node.op {
            Op::Register(site) => graph.sites[site].init.map_or(Int::ZERO, Word::int),
            Op::Literal(_) | Op::Constant(_) => node.low.clone(),
            _ => Int::ZERO,
        };
        Self {
            values: graph.nodes.iter().map(start).collect(),
            lanes: graph.lanes.iter().map(|lane| lane.start.state()).collect(),
            events: vec![None; graph.sites.len()],
        }
    }

    /// Sets the inputs from their bit patterns.
    pub fn set_inputs(&mut self, graph: &Graph, bits: impl IntoIterator<Item = u128>) {
        for ((value, port), bits) in self.values.iter_mut().zip(&graph.inputs).zip(bits) {
            *value = Word::wrapping(port.format(), bits).int();
        }
    }

    /// Sets the state of each lane.
    pub fn set_lanes(&mut self, states: impl IntoIterator<Item = u64>) {
        self.lanes.clear();
        self.lanes.extend(states);
    }

    /// Computes every site. Registers keep their old values until [`Frame::latch`].
    pub fn evaluate(&mut self, graph: &Graph) {
        self.evaluate_with(graph, |_, _| {});
    }

    /// As [`Frame::evaluate`], but `alter` may change each site's result before others read it.
    pub fn evaluate_with(&mut self, graph: &Graph, mut alter: impl FnMut(usize, &mut Event)) {
        for (index, site) in graph.sites.iter().enumerate() {
            self.compute(graph, site);
            let Some(stage) = &site.stage else {
                self.values[site.result.node] = self.values[site.value.operand.node].clone();
                continue;
            };
            let mut event = self.round(site, stage);
            alter(index, &mut event);
            if site.init.is_none() {
                self.values[site.result.node] = event.result.word.int();
            }
            self.events[index] = Some(event);
        }
    }

    /// Computes the nodes of one site from the values of the names it reads.
    pub fn compute(&mut self, graph: &Graph, site: &Site) {
        for id in site.nodes.clone() {
            let v = &self.values;
            self.values[id] = match graph.nodes[id].op {
                Op::Neg(a) => -&v[a],
                Op::Abs(a) => &v[a] * Int::from(sign_of(&v[a]) as i8),
                Op::Sign(a) => Int::from(sign_of(&v[a]) as i8),
                Op::Shl(a, n) => &v[a] << n as usize,
                Op::Add(a, b) => &v[a] + &v[b],
                Op::Sub(a, b) => &v[a] - &v[b],
                Op::Mul(a, b) => &v[a] * &v[b],
                Op::Min(a, b) => (&v[a]).min(&v[b]).clone(),
                Op::Max(a, b) => (&v[a]).max(&v[b]).clone(),
                Op::Literal(_)
                | Op::Constant(_)
                | Op::Input(_)
                | Op::Register(_)
                | Op::Signal(_) => continue,
            };
        }
    }

    /// The draw that a stage sees in this step.
    pub fn draw(&self, stage: &Stage) -> u64 {
        match stage.random {
            Random::None => 0,
            Random::Lane { index, slice } => {
                self.lanes[index] >> slice & u64::MAX >> (64 - stage.quantizer.rounding().bits())
            }
            Random::Port(input) => {
                u64::try_from(&self.values[input]).expect("a port has at most 64 bits")
            }
        }
    }

    fn round(&self, site: &Site, stage: &Stage) -> Event {
        let value = &self.values[site.value.operand.node];
        let z = match site.value.divisor.map(|divisor| &self.values[divisor.node]) {
            None => Some(Split::dyadic(value, stage.drop)),
            Some(divisor) => (!divisor.is_zero()).then(|| Split::ratio(value, divisor, stage.drop)),
        };
        let draw = self.draw(stage);
        let toward = stage.toward.map_or(Sign::Zero, |node| sign_of(&self.values[node]));
        let result = match &z {
            Some(z) => stage.quantizer.apply(z, draw, toward),
            None => stage.quantizer.divided_by_zero(sign_of(value)),
        };
        Event { z, draw, toward, result }
    }

    /// A site's value before it is rounded; `None` if its divisor is zero.
    pub fn exact(&self, site: &Site) -> Option<Exact> {
        let real = |operand: Operand| {
            Exact::from_dyadic(self.values[operand.node].clone(), operand.frac_bits)
        };
        let value = real(site.value.operand);
        site.value.divisor.map_or(Some(value.clone()), |divisor| value.checked_div(&real(divisor)))
    }

    /// What the site with this index did.
    ///
    /// # Panics
    /// If it has no stage, or the frame has not been evaluated.
    pub fn event(&self, site: usize) -> &Event {
        self.events[site].as_ref().expect("an evaluated site with a format")
    }

    /// Whether any flagged site overflowed.
    pub fn overflow(&self, graph: &Graph) -> bool {
        graph.stages().any(|(index, _, stage)| stage.flag && self.event(index).result.overflow)
    }

    /// The bits of each output, then `overflow`.
    pub fn outputs(&self, graph: &Graph) -> impl Iterator<Item = u128> {
        let words = graph.outputs.iter().map(|&site| self.event(site).result.word.bits());
        words.chain([self.overflow(graph).into()])
    }

    /// Makes this the step after `previous`.
    pub fn follow(&mut self, graph: &Graph, previous: &Self) {
        for (index, site) in graph.registers() {
            self.values[site.result.node] = previous.event(index).result.word.int();
        }
    }

    /// The clock edge: every register takes its new value.
    pub fn latch(&mut self, graph: &Graph) {
        for (index, site) in graph.registers() {
            self.values[site.result.node] = self.event(index).result.word.int();
        }
    }
}

impl Event {
    /// Whether any discarded bit was set.
    pub fn is_inexact(&self) -> bool {
        self.z.as_ref().is_some_and(|z| z.f != Fraction::ZERO)
    }
}
