//! Compiles a graph into instructions.

use std::collections::HashMap;
use std::ops::Range;

use srfix_core::internal::{Int, Machine, Rounder};

use crate::graph::{Graph, Op, Random, Site, Stage};

/// A column's number while compiling, and its place in the memory after that.
pub(super) type Slot = usize;

#[derive(Clone, Copy, Debug)]
pub(super) enum Code {
    Neg,
    Abs,
    Sign,
    Shl(u32),
    Add,
    Sub,
    Mul,
    Min,
    Max,
    /// `a`, steered by `b`, through this one of [`Program::stages`].
    Round(usize),
    /// `a / b`, likewise.
    Divide(usize),
}

#[derive(Clone, Copy, Debug)]
pub(super) struct Instruction {
    pub(super) code: Code,
    pub(super) to: Slot,
    pub(super) a: Slot,
    pub(super) b: Slot,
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

#[derive(Clone, Debug)]
pub(super) struct SiteCode {
    pub(super) instructions: Range<usize>,
    /// A signal's value, or a register's new one.
    pub(super) result: Slot,
    /// A register's old value.
    pub(super) old: Option<Slot>,
}

#[derive(Clone, Debug)]
pub(super) struct Program<T> {
    pub(super) instructions: Vec<Instruction>,
    pub(super) stages: Vec<StageCode<T>>,
    pub(super) sites: Vec<SiteCode>,
    pub(super) feeds: Vec<Feed>,
    pub(super) inputs: Vec<Slot>,
    /// What each column holds at the start.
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

struct Compiler<'a, T> {
    graph: &'a Graph,
    program: Program<T>,
    /// By node.
    slots: Vec<Slot>,
    constants: HashMap<&'a Int, Slot>,
    /// Columns that the next site may use again.
    scratch: Vec<Slot>,
}

impl<'a, T: Machine> Compiler<'a, T> {
    fn column(&mut self, initial: &Int) -> Slot {
        self.program.initial.push(T::of(i128::try_from(initial).expect("the word fits")));
        self.program.initial.len() - 1
    }

    fn constant(&mut self, value: &'a Int) -> Slot {
        let slot = self.constants.get(value).copied().unwrap_or_else(|| self.column(value));
        *self.constants.entry(value).or_insert(slot)
    }

    fn site(&mut self, site: &'a Site) {
        let (graph, first, root) =
            (self.graph, self.program.instructions.len(), site.value.operand.node);
        for (id, used) in
            site.nodes.clone().filter(|&id| !matches!(graph.nodes[id].op, Op::Literal(_))).zip(0..)
        {
            let (code, a, b) = match graph.nodes[id].op {
                Op::Neg(a) => (Code::Neg, a, a),
                Op::Abs(a) => (Code::Abs, a, a),
                Op::Sign(a) => (Code::Sign, a, a),
                Op::Shl(a, shift) => (Code::Shl(shift), a, a),
                Op::Add(a, b) => (Code::Add, a, b),
                Op::Sub(a, b) => (Code::Sub, a, b),
                Op::Mul(a, b) => (Code::Mul, a, b),
                Op::Min(a, b) => (Code::Min, a, b),
                Op::Max(a, b) => (Code::Max, a, b),
                _ => unreachable!("a site's own nodes are operations"),
            };
            if used == self.scratch.len() {
                let column = self.column(&Int::ZERO);
                self.scratch.push(column);
            }
            self.slots[id] = if id == root && site.stage.is_none() {
                self.column(&Int::ZERO)
            } else {
                self.scratch[used]
            };
            self.program.instructions.push(Instruction {
                code,
                to: self.slots[id],
                a: self.slots[a],
                b: self.slots[b],
            });
        }
        let result = match &site.stage {
            Some(stage) if !graph.copies(site) => self.stage(site, stage),
            _ => self.slots[root],
        };
        let old = site.init.map(|_| self.slots[site.result.node]);
        self.slots[site.result.node] = old.unwrap_or(result);
        self.program.sites.push(SiteCode {
            instructions: first..self.program.instructions.len(),
            result,
            old,
        });
    }

    fn stage(&mut self, site: &Site, stage: &Stage) -> Slot {
        let (a, to, index) = (
            self.slots[site.value.operand.node],
            self.column(&Int::ZERO),
            self.program.stages.len(),
        );
        let toward = stage.toward.map_or(a, |node| self.slots[node]);
        let (code, b, (drop, shifts)) = match site.value.divisor {
            Some(divisor) => {
                (Code::Divide(index), self.slots[divisor.node], quotient_shifts(stage))
            }
            None => (Code::Round(index), toward, (stage.drop, [0, 0])),
        };
        let rounder = Rounder::new(&stage.quantizer, drop);
        let draw = match stage.random {
            Random::Lane { index: lane, slice } if rounder.is_random() => {
                let to = self.column(&Int::ZERO);
                self.program.feeds.push(Feed {
                    to,
                    lane,
                    slice,
                    bits: stage.quantizer.rounding().bits(),
                });
                to
            }
            Random::Port(input) => self.slots[input],
            _ => a,
        };
        self.program.stages.push(StageCode {
            rounder,
            draw,
            toward,
            flag: T::from(stage.flag),
            shifts,
        });
        self.program.instructions.push(Instruction { code, to, a, b });
        to
    }
}

impl<T: Machine> Program<T> {
    /// `T` must have [`word_bits`].
    pub(super) fn compile(graph: &Graph) -> Self {
        let program = Self {
            instructions: Vec::new(),
            stages: Vec::new(),
            sites: Vec::new(),
            feeds: Vec::new(),
            inputs: Vec::new(),
            initial: Vec::new(),
        };
        let mut compiler = Compiler {
            graph,
            program,
            slots: vec![0; graph.nodes.len()],
            constants: HashMap::new(),
            scratch: Vec::new(),
        };
        for (id, node) in graph.nodes.iter().enumerate() {
            compiler.slots[id] = match node.op {
                Op::Literal(_) | Op::Constant(_) => compiler.constant(&node.low),
                Op::Input(_) => compiler.column(&Int::ZERO),
                Op::Register(site) => {
                    compiler.column(&graph.sites[site].init.expect("a register").int())
                }
                _ => continue,
            };
        }
        graph.sites.iter().for_each(|site| compiler.site(site));
        Self { inputs: compiler.slots[..graph.inputs.len()].to_vec(), ..compiler.program }
    }

    /// Turns each column's number into its place.
    pub(super) fn place(&mut self, place: impl Fn(Slot) -> Slot) {
        let of_instructions =
            self.instructions.iter_mut().flat_map(|Instruction { to, a, b, .. }| [to, a, b]);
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
            .for_each(|slot| *slot = place(*slot));
    }
}
