//! Compiles a graph into instructions.

use std::collections::HashMap;

use srfix_core::internal::{Int, Machine, Rounder};

use super::sum::{ONE, Slot, Sum};
use crate::graph::{Graph, NodeId, Op, Random, Site, Stage};

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(super) enum Code {
    Keep,
    Abs,
    Sign,
    Min,
    Max,
    /// `x`, steered by `y`, through this one of [`Program::stages`].
    Round(usize),
    /// `x / y`, likewise.
    Divide(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction<T> {
    pub(super) code: Code,
    pub(super) to: Slot,
    pub(super) x: Sum<T>,
    pub(super) y: Slot,
}

#[derive(Clone, Debug)]
pub(super) struct StageCode<T> {
    pub(super) rounder: Rounder<T>,
    pub(super) draw: Slot,
    pub(super) toward: Slot,
    /// 1 if the flag counts.
    pub(super) flag: T,
    /// The shifts of a dividend and a divisor.
    pub(super) shifts: [u32; 2],
}

/// A column that an LFSR lane fills.
#[derive(Clone, Copy, Debug)]
pub(super) struct Feed {
    pub(super) to: Slot,
    pub(super) lane: usize,
    pub(super) slice: u32,
    pub(super) bits: u32,
}

#[derive(Clone, Copy, Debug)]
pub(super) struct SiteCode {
    /// A signal's value, or a register's new one, which no instruction reads.
    pub(super) result: Slot,
    /// A register's old value.
    pub(super) old: Option<Slot>,
}

#[derive(Clone, Debug, Default)]
pub(super) struct Program<T> {
    /// Each comes after those that it reads, and has a slot of its own.
    pub(super) instructions: Vec<Instruction<T>>,
    pub(super) stages: Vec<StageCode<T>>,
    pub(super) sites: Vec<SiteCode>,
    pub(super) feeds: Vec<Feed>,
    pub(super) inputs: Vec<Slot>,
    /// What each slot holds at the start.
    pub(super) initial: Vec<T>,
}

/// A quotient is computed to the bits that rounding looks at, the last standing for all the rest.
fn quotient_shifts(stage: &Stage) -> (i32, [u32; 2]) {
    let guard = stage.quantizer.rounding().bits() as i32 + 2;
    (guard, [guard - stage.drop, stage.drop - guard].map(|shift| shift.max(0) as u32))
}

/// The width of a machine word that can simulate the graph.
pub(crate) fn word_bits(graph: &Graph) -> u32 {
    let width = |node: usize| graph.nodes[node].signed_width();
    let of_stage = |(_, site, stage): (usize, &Site, &Stage)| match site.value.divisor {
        None => Rounder::bits_needed(&stage.quantizer, width(site.value.operand.node), stage.drop),
        Some(divisor) => {
            let (guard, [up, down]) = quotient_shifts(stage);
            Rounder::bits_needed(
                &stage.quantizer,
                (width(site.value.operand.node) + up).max(width(divisor.node) + down) + 1,
                guard,
            )
        }
    };
    // A zero may be shifted by any amount, but a machine word may not.
    let of_node = |node: usize| {
        if let Op::Shl(_, shift) = graph.nodes[node].op {
            width(node).max(shift + 1)
        } else {
            width(node)
        }
    };
    (0..graph.nodes.len()).map(of_node).chain(graph.stages().map(of_stage)).max().unwrap_or(0)
}

fn word<T: Machine>(value: &Int) -> T {
    T::of(i128::try_from(value).expect("the word fits"))
}

struct Compiler<T> {
    program: Program<T>,
    /// By node. A sum becomes an instruction only once it is needed as one value.
    values: Vec<Sum<T>>,
    /// What has been computed, so that sites share it.
    known: HashMap<(Code, Sum<T>, Slot), Slot>,
}

impl<T: Machine> Compiler<T> {
    fn slot(&mut self, initial: T) -> Slot {
        self.program.initial.push(initial);
        self.program.initial.len() - 1
    }

    fn push(&mut self, code: Code, x: Sum<T>, y: Slot) -> Slot {
        let to = self.slot(T::ZERO);
        self.program.instructions.push(Instruction { code, to, x, y });
        to
    }

    fn shared(&mut self, code: Code, x: Sum<T>, y: Slot) -> Slot {
        let slot = match self.known.get(&(code, x, y)) {
            Some(&slot) => slot,
            None if code == Code::Keep && x.weight() == 0 => self.slot(x.k),
            None => self.push(code, x, y),
        };
        *self.known.entry((code, x, y)).or_insert(slot)
    }

    fn store(&mut self, x: Sum<T>) -> Slot {
        x.plain().unwrap_or_else(|| self.shared(Code::Keep, x, ONE))
    }

    fn node(&mut self, node: NodeId) -> Slot {
        self.store(self.values[node])
    }

    fn add(&mut self, x: Sum<T>, y: Sum<T>) -> Sum<T> {
        x.plus(y).unwrap_or_else(|(heavy, light)| {
            let stored = Sum::of(self.store(heavy));
            self.add(stored, light)
        })
    }

    /// A full sum is stored before it is scaled, so that all its multiples share it.
    fn scale(&mut self, x: Sum<T>, factor: T) -> Sum<T> {
        (if x.weight() == 3 { Sum::of(self.store(x)) } else { x }).times(factor)
    }

    fn multiply(&mut self, x: Sum<T>, y: Sum<T>) -> Sum<T> {
        match (x.weight(), y.weight()) {
            (0, _) => self.scale(y, x.k),
            (_, 0) => self.scale(x, y.k),
            _ => {
                let [(p, a), (q, b)] = [x, y].map(|sum| match sum.weight() {
                    1 if sum.k == T::ZERO => (sum.q, sum.c),
                    _ => (T::ONE, self.store(sum)),
                });
                Sum::product(p.wrapping_mul(q), a, b)
            }
        }
    }

    fn operation(&mut self, op: &Op) -> Option<Sum<T>> {
        let (code, x, y) = match *op {
            Op::Neg(a) => return Some(self.values[a].times(-T::ONE)),
            Op::Shl(a, shift) => return Some(self.scale(self.values[a], T::ONE << shift)),
            Op::Add(a, b) => return Some(self.add(self.values[a], self.values[b])),
            Op::Sub(a, b) => {
                let negated = self.scale(self.values[b], -T::ONE);
                return Some(self.add(self.values[a], negated));
            }
            Op::Mul(a, b) => return Some(self.multiply(self.values[a], self.values[b])),
            Op::Abs(a) => (Code::Abs, a, ONE),
            Op::Sign(a) => (Code::Sign, a, ONE),
            Op::Min(a, b) => (Code::Min, a, self.node(b)),
            Op::Max(a, b) => (Code::Max, a, self.node(b)),
            _ => return None,
        };
        Some(Sum::of(self.shared(code, self.values[x], y)))
    }

    fn site(&mut self, graph: &Graph, site: &Site) {
        for node in site.nodes.clone() {
            self.values[node] = self.operation(&graph.nodes[node].op).unwrap_or(self.values[node]);
        }
        let x = self.values[site.value.operand.node];
        let old = site.init.map(|_| self.node(site.result.node));
        let result = match &site.stage {
            Some(stage) if !graph.copies(site) => self.stage(site, stage, x),
            _ if old.is_some() => self.push(Code::Keep, x, ONE),
            _ => self.store(x),
        };
        self.values[site.result.node] = Sum::of(old.unwrap_or(result));
        self.program.sites.push(SiteCode { result, old });
    }

    fn stage(&mut self, site: &Site, stage: &Stage, x: Sum<T>) -> Slot {
        let index = self.program.stages.len();
        let toward = stage.toward.map_or(ONE, |node| self.node(node));
        let (code, y, (drop, shifts)) = match site.value.divisor {
            Some(divisor) => (Code::Divide(index), self.node(divisor.node), quotient_shifts(stage)),
            None => (Code::Round(index), toward, (stage.drop, [0, 0])),
        };
        let rounder = Rounder::new(&stage.quantizer, drop);
        let draw = match stage.random {
            Random::Lane { index: lane, slice } if rounder.is_random() => {
                let (to, bits) = (self.slot(T::ZERO), stage.quantizer.rounding().bits());
                self.program.feeds.push(Feed { to, lane, slice, bits });
                to
            }
            Random::Port(input) => self.node(input),
            _ => ONE,
        };
        let flag = T::from(stage.flag);
        self.program.stages.push(StageCode { rounder, draw, toward, flag, shifts });
        self.push(code, x, y)
    }
}

impl<T: Machine> Program<T> {
    /// `T` must have [`word_bits`].
    pub(super) fn compile(graph: &Graph) -> Self {
        let program = Self { initial: vec![T::ONE], ..Self::default() };
        let mut compiler = Compiler { program, values: Vec::new(), known: HashMap::new() };
        for node in &graph.nodes {
            let value = match node.op {
                Op::Literal(_) | Op::Constant(_) => Sum::constant(word(&node.low)),
                Op::Input(_) => Sum::of(compiler.slot(T::ZERO)),
                Op::Register(site) => {
                    Sum::of(compiler.slot(word(&graph.sites[site].init.expect("a register").int())))
                }
                _ => Sum::constant(T::ZERO),
            };
            compiler.values.push(value);
        }
        graph.sites.iter().for_each(|site| compiler.site(graph, site));
        let inputs = (0..graph.inputs.len()).map(|input| compiler.node(input)).collect();
        Self { inputs, ..compiler.program }
    }

    /// The slots that an instruction reads, with repeats.
    pub(super) fn reads(&self, instruction: &Instruction<T>) -> [Slot; 6] {
        let &Instruction { code, x, y, .. } = instruction;
        let (draw, toward) = match code {
            Code::Round(stage) | Code::Divide(stage) => {
                (self.stages[stage].draw, self.stages[stage].toward)
            }
            _ => (y, y),
        };
        [x.a, x.b, x.c, y, draw, toward]
    }

    /// The old and the new value of each register.
    pub(super) fn registers(&self) -> impl Iterator<Item = (Slot, Slot)> {
        self.sites.iter().filter_map(|site| Some((site.old?, site.result)))
    }

    /// Turns each slot's number into its place.
    pub(super) fn place(&mut self, places: &[Slot]) {
        let of_instructions = self
            .instructions
            .iter_mut()
            .flat_map(|Instruction { to, x, y, .. }| [to, &mut x.a, &mut x.b, &mut x.c, y]);
        let of_stages =
            self.stages.iter_mut().flat_map(|stage| [&mut stage.draw, &mut stage.toward]);
        let of_sites = self
            .sites
            .iter_mut()
            .flat_map(|site| [Some(&mut site.result), site.old.as_mut()])
            .flatten();
        let others = self.feeds.iter_mut().map(|feed| &mut feed.to).chain(&mut self.inputs);
        of_instructions
            .chain(of_stages)
            .chain(of_sites)
            .chain(others)
            .for_each(|slot| *slot = places[*slot]);
    }
}
