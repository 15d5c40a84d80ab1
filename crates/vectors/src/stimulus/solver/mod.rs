//! Chooses the inputs of the next few steps so that a site meets a bin in the last of them.
//!
//! A move varies one operand of the site. Most expressions are linear in any one operand, so the
//! move is solved outright. If the operand is itself a site, or an operation that jumps, such as a
//! comparison or a table, that gets the answer as its own target. Only a replay of the whole plan
//! says whether the bin was met.

mod probe;

use srfix_core::{Overflow, Word};
use srfix_graph::{Frame, Graph, Int, NodeId, Op, Random, Real, SiteId, pow2};

use super::invert::Inverter;
use super::plan::Plan;
use super::random::RandomInputs;
use super::reach::{Cone, Reach};
use crate::coverage::Tracker;
use crate::coverage::aim::Aim;
use crate::coverage::bins::{Goal, with_sign};
use crate::coverage::condition::Condition;
use crate::coverage::target::{Span, Target};

/// The sites that one move may pass through, not counting plain delays: in a basic design, and in
/// any other.
const MAX_BASIC_DEPTH: usize = 12;
const MAX_DEPTH: usize = 64;
/// The effort on one attempt in a design that is not basic, where a site may have thousands of operands.
const ATTEMPT_WORK: u64 = 2_000_000;
/// The most operands of an expression that is also solved one operation at a time.
const MAX_STEPWISE: usize = 8;

/// What a move tries to bring into a target.
#[derive(Clone)]
enum Quantity {
    /// A node times a factor.
    Node(NodeId, Int),
    /// The site's X, for a quotient whose divisor may change.
    Quotient,
}

struct Move {
    site: SiteId,
    time: usize,
    quantity: Quantity,
    target: Target,
}

impl Move {
    fn of_node(site: SiteId, time: usize, node: NodeId, target: Target) -> Self {
        Self { site, time, quantity: Quantity::Node(node, Int::ONE), target }
    }
}

pub(super) struct Solver<'a> {
    graph: &'a Graph,
    pub(super) reach: Reach,
    random: RandomInputs<'a>,
    pub(super) plan: Plan<'a>,
    /// Whether this attempt inverts every operation, which also finds the factors of a product.
    is_stepwise: bool,
    /// What has been spent, in the units of [`Graph::step_cost`].
    pub(super) work: u64,
}

impl<'a> Solver<'a> {
    pub(super) fn new(tracker: &Tracker<'a>, random: RandomInputs<'a>) -> Self {
        let graph = tracker.graph;
        let reach = Reach::new(graph, tracker.is_basic);
        Self { graph, reach, random, plan: Plan::new(tracker), is_stepwise: false, work: 0 }
    }

    /// Starts from `now` with random inputs, one step for each set of lane states, and makes moves
    /// until the last step meets the bin. Returns whether it does.
    pub(super) fn attempt<'l>(
        &mut self,
        tracker: &Tracker<'_>,
        bin: usize,
        now: &Frame,
        lanes: impl Iterator<Item = &'l Vec<u64>>,
    ) -> bool {
        self.plan.start(now, lanes, &mut self.random);
        let site = tracker.bins[bin].site;
        self.plan.focus_on(site);
        let mut conditions: Vec<Condition> =
            self.result_needed(tracker, site).into_iter().collect();
        let aim = match &tracker.bins[bin].goal {
            Ok(Goal::Value(aims)) => self.pick_aim(tracker, site, aims, &mut conditions),
            Ok(Goal::Operands(wanted)) => {
                conditions.extend_from_slice(wanted);
                None
            }
            Ok(Goal::HeldOverflow | Goal::Entries(_)) | Err(_) => return false,
        };
        let mut nodes = Vec::new();
        if tracker.is_basic || aim.is_some() {
            nodes = self.graph.value(site).nodes();
        }
        let mut spare_turns = 4;
        if !tracker.is_basic {
            nodes.extend(conditions.iter().flat_map(Condition::nodes));
            spare_turns += 4 + 3 * conditions.len();
        }
        let leaves = self.reach.cone(self.graph, &nodes, self.plan.end()).leaves.len();
        self.is_stepwise = !tracker.is_basic && leaves <= MAX_STEPWISE && self.random.below(3) == 0;
        let first_choice = self.random.below(1 << 16);
        let start = self.work;
        for turn in 0..spare_turns + 3 * leaves {
            if !tracker.is_basic && self.work - start > ATTEMPT_WORK {
                break;
            }
            self.replay(tracker);
            let unmet = conditions.iter().find(|condition| !condition.holds(self.plan.last()));
            let wanted = match (unmet, aim) {
                (Some(condition), _) => self.toward_condition(tracker, site, condition),
                _ if tracker.is_met(bin, self.plan.last()) => return true,
                (None, Some(aim)) => self.toward_aim(tracker, site, aim),
                (None, None) => None,
            };
            let Some(wanted) = wanted else { return false };
            // Once every operand has had a gentle turn, they are pushed all the way.
            self.make(tracker, wanted, first_choice + turn, turn >= leaves);
        }
        self.replay(tracker);
        tracker.is_met(bin, self.plan.last())
    }

    fn replay(&mut self, tracker: &Tracker<'_>) {
        self.work += self.plan.replay(tracker) + self.random.take_work();
    }

    /// That the last step gives a result, if the site needs one and the inputs have a say in it.
    fn result_needed(&self, tracker: &Tracker<'_>, site: SiteId) -> Option<Condition> {
        let emit = self.graph.sites[self.graph.emit?].root();
        let is_needed =
            tracker.sight.needs_result(site) && self.reach.is_free(emit, self.plan.end());
        is_needed.then_some(Condition::NonZero(emit))
    }

    /// One of the aims that the draw allows. A draw that is an input is set to suit, and one that
    /// inputs steer becomes a condition.
    fn pick_aim<'g>(
        &mut self,
        tracker: &Tracker<'_>,
        site: SiteId,
        aims: &'g [Aim],
        conditions: &mut Vec<Condition>,
    ) -> Option<&'g Aim> {
        let stage = self.graph.stage(site)?;
        let view = tracker.views[site].as_ref()?;
        let time = self.plan.end();
        let first = self.random.below(aims.len());
        match stage.random {
            Random::Port(input) => {
                if let Some(draw) = aims[first].suitable_draw(view, self.random.chacha.next_u64()) {
                    let node = self.graph.inputs[input].node;
                    self.plan.set_input(time, node, draw.into(), &mut self.random);
                }
            }
            Random::Expression(_) => self.replay(tracker),
            Random::None | Random::Lane(_) => {}
        }
        let draw = self.plan.last().draw(self.graph, stage.random);
        let suited =
            aims.iter().cycle().skip(first).take(aims.len()).find(|aim| aim.suits(view, draw));
        let (None, Random::Expression(node)) = (suited, stage.random) else { return suited };
        let draw = aims[first].suitable_draw(view, self.random.chacha.next_u64())?;
        conditions.push(Condition::Within(node, Span::only(draw)));
        Some(&aims[first])
    }

    /// Works with an [`Inverter`] on step `time` of the plan.
    fn invert<T>(&mut self, time: usize, work: impl FnOnce(&mut Inverter<'_>) -> T) -> T {
        work(&mut Inverter {
            graph: self.graph,
            frame: &self.plan.frames[time],
            is_free: &|node| self.reach.is_free(node, time),
            chacha: &mut self.random.chacha,
            work: &mut self.work,
        })
    }

    fn toward_condition(
        &mut self,
        tracker: &Tracker<'_>,
        site: SiteId,
        condition: &Condition,
    ) -> Option<Move> {
        let time = self.plan.end();
        let (node, target) = match condition {
            Condition::Within(node, span) if tracker.is_basic => (*node, span.clone().into()),
            _ => self.invert(time, |inverter| inverter.condition(condition))?,
        };
        Some(Move::of_node(site, time, node, target))
    }

    fn toward_aim(&mut self, tracker: &Tracker<'_>, site: SiteId, aim: &Aim) -> Option<Move> {
        let stage = self.graph.stage(site)?;
        let view = tracker.views[site].as_ref()?;
        let time = self.plan.end();
        let event = self.plan.last().event(site);
        if let (Some(node), Some(sign)) =
            (stage.toward, aim.toward.filter(|&sign| sign != event.toward))
        {
            let target = with_sign(self.graph.bounds(node), sign).into();
            return Some(Move::of_node(site, time, node, target));
        }
        self.work += 4 * u64::from(view.discarded);
        let target = aim.target(view, event.draw)?;
        self.for_x(tracker, site, time, target)
    }

    /// The move that brings a site's X into `target`.
    fn for_x(
        &mut self,
        tracker: &Tracker<'_>,
        site: SiteId,
        time: usize,
        target: Target,
    ) -> Option<Move> {
        let view = tracker.views[site].as_ref()?;
        let dividend = view.value.operand.node;
        let by_divisor = view.value.divisor.is_some()
            && (self.reach.delay[dividend].is_none() || self.random.below(3) == 0);
        Some(match view.for_operand(&target, &self.plan.frames[time]).filter(|_| !by_divisor) {
            Some((target, factor)) => {
                Move { site, time, quantity: Quantity::Node(dividend, factor), target }
            }
            None => Move { site, time, quantity: Quantity::Quotient, target },
        })
    }

    /// Follows a move back through the sites until it can be made on an input.
    fn make(
        &mut self,
        tracker: &Tracker<'_>,
        mut wanted: Move,
        mut choice: usize,
        all_the_way: bool,
    ) -> Option<()> {
        let graph = self.graph;
        let mut sites_left =
            wanted.time + if tracker.is_basic { MAX_BASIC_DEPTH } else { MAX_DEPTH };
        while sites_left > 0 {
            let cone = self.cone(&wanted);
            let leaf = *cone.leaves.get(choice % cone.leaves.len().max(1))?;
            let (value, values) = self.solve_for(tracker, &wanted, &cone, leaf, all_the_way);
            let (leaf, time) = self.original(leaf, wanted.time);
            match graph.nodes[leaf].op {
                Op::Input(_) => {
                    let value = Span::of(graph.bounds(leaf)).clamp(&value);
                    self.plan.set_input(time, leaf, value, &mut self.random);
                    return Some(());
                }
                Op::Register(_) | Op::Round(_) => {
                    wanted = self.through_rounding(tracker, leaf, time, &value, values)?;
                    choice = self.random.below(1 << 16);
                    sites_left -= 1;
                }
                _ => {
                    let (operand, target) =
                        self.invert(time, |inverter| inverter.operand(leaf, &values))?;
                    wanted = Move::of_node(wanted.site, time, operand, target);
                    // The operands of a sum behind this still get their turns in order.
                    choice /= cone.leaves.len();
                }
            }
        }
        None
    }

    fn cone(&self, wanted: &Move) -> Cone {
        match wanted.quantity {
            Quantity::Node(node, _)
                if self.is_stepwise && self.reach.is_free(node, wanted.time) =>
            {
                Cone { leaves: vec![node], between: Vec::new() }
            }
            Quantity::Node(node, _) => self.reach.cone(self.graph, &[node], wanted.time),
            Quantity::Quotient => {
                self.reach.cone(self.graph, &self.graph.value(wanted.site).nodes(), wanted.time)
            }
        }
    }

    /// The node and the step of which a leaf is a copy.
    fn original(&self, mut leaf: NodeId, mut time: usize) -> (NodeId, usize) {
        while let Some(site) = self.graph.site_of(leaf)
            && let Some(word) = self.reach.copied[site]
        {
            time -= usize::from(self.graph.sites[site].init.is_some());
            leaf = word;
        }
        (leaf, time)
    }

    /// The move that gives a register or a rounded signal one of the `values`, such as `value`.
    fn through_rounding(
        &mut self,
        tracker: &Tracker<'_>,
        leaf: NodeId,
        time: usize,
        value: &Int,
        values: Target,
    ) -> Option<Move> {
        let graph = self.graph;
        let site = graph.site_of(leaf)?;
        // A register shows what it computed in the step before.
        let time = time - usize::from(graph.sites[site].init.is_some());
        let view = tracker.views[site].as_ref()?;
        let event = self.plan.frames[time].event(site);
        if let Some(finish) = graph.round(site)?.finish {
            // A float's word is no number, so the target is the one word that was chosen.
            let word = Word::from_int(finish.format, value).ok()?;
            let exact = finish.prepared(&Real::of_word(word, false), None);
            let whole = &exact >> finish.guard as usize;
            let target = match word.to_f64().is_normal() {
                true => view.rounding_to(
                    &Span::only(whole.clone()).into(),
                    &whole,
                    event.draw,
                    event.toward,
                ),
                false => Span::only(exact).into(),
            };
            return self.for_x(tracker, site, time, target);
        }
        let results = Target { span: values.span.meet(&self.range(tracker, leaf))?, ..values };
        let mut target = view.rounding_to(&results, value, event.draw, event.toward);
        self.work += 8 * u64::from(view.discarded);
        let quantizer = graph.round(site)?.quantizer;
        let wraps = quantizer.overflow() == Overflow::Wrap;
        if wraps && !tracker.is_basic {
            let window = if results.modulus == Int::ONE { target.span } else { target.window };
            let modulus = pow2(quantizer.format().width() + view.discarded);
            target = Target { span: view.bounds.clone(), modulus, window };
        } else if !wraps && results.span.low == results.span.high {
            // Every X beyond a limit gives that limit.
            let (least, most) = quantizer.overflow().limits(quantizer.format());
            if *value == least {
                target = Span::new(view.bounds.low.clone(), target.span.high).into();
            } else if *value == most {
                target = Span::new(target.span.low, view.bounds.high.clone()).into();
            }
        }
        self.for_x(tracker, site, time, target)
    }
}
