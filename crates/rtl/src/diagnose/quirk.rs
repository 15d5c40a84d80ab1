//! Slips in RTL that no design file can describe.

use srfix_design::{Bus, Design};
use srfix_graph::{Event, Frame, Graph, LaneId, Lanes, SiteId};

use super::floats::FloatSlip;
use super::place::Place;
use super::slip::Slip;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Quirk {
    None,
    /// One lane, or all, advances in every clock.
    ThroughStalls(Option<LaneId>),
    Stuck,
    /// One lane, or all, is this many draws ahead.
    Early(Option<LaneId>, u64),
    /// Each step gets the draw of the step before; the first gets zero or the seed.
    Late {
        zero: bool,
    },
    /// The lanes stand still for this many clocks after a reset.
    Waits(usize),
    /// Only the first reset restarts the LFSR.
    LanesKept,
    /// The lanes advance only in the steps that give a result.
    OnResults,
    /// Only the first reset restores this register, or its array.
    RegisterKept(SiteId),
    /// The same for one element alone.
    ElementKept(SiteId),
    Reversed(Reversed),
    Slip(Place, Slip),
    FloatSlip(Place, FloatSlip),
}

/// The steps that a result's `overflow` covers.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Flag {
    /// Those since the last result, as it should.
    Held,
    /// Those since the reset.
    Sticky,
    /// Its own.
    OfStep,
    /// Those since the last result, even across a reset.
    Kept,
}

/// The arrays whose elements are in reverse order, by their place among the buses.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Reversed {
    Input(usize),
    Output(usize),
    All,
}

impl Reversed {
    fn among(self, buses: &[Bus], end: fn(usize) -> Self) -> impl Iterator<Item = &Bus> {
        let is_reversed = move |&(at, bus): &(usize, &Bus)| {
            bus.columns.len() > 1 && (self == Self::All || self == end(at))
        };
        buses.iter().enumerate().filter(is_reversed).map(|(_, bus)| bus)
    }

    pub(super) fn labels(self, design: &Design) -> Vec<String> {
        let inputs = self.among(design.input_buses(), Self::Input);
        let all = inputs.chain(self.among(design.output_buses(), Self::Output));
        all.map(|bus| bus.label.clone()).collect()
    }
}

fn advance(lanes: &mut Lanes, lane: Option<LaneId>, draws: u64) {
    match lane {
        Some(index) => lanes.advance_one(index, draws),
        None => lanes.advance(draws),
    }
}

impl Quirk {
    pub(super) fn reset(self, graph: &Graph, frame: &mut Frame, lanes: &mut Lanes, is_first: bool) {
        let earlier = std::mem::replace(frame, Frame::new(graph));
        if is_first || self != Self::LanesKept {
            *lanes = Lanes::new(&graph.lanes);
        }
        match self {
            Self::Early(lane, draws) => advance(lanes, lane, draws),
            Self::RegisterKept(site) => {
                Place::Table(site).copy_registers(graph, &earlier, frame);
            }
            Self::ElementKept(site) => {
                let node = graph.sites[site].result.node;
                frame.values[node] = earlier.values[node].clone();
            }
            _ => {}
        }
    }

    /// Gives the frame its lanes for a step, and moves them on.
    pub(super) fn draw(self, frame: &mut Frame, lanes: &mut Lanes, step: usize, clocks: &[usize]) {
        if let (Self::ThroughStalls(lane), Some(&clock)) = (self, clocks.get(step)) {
            let stalls = clock - step.checked_sub(1).map_or(0, |before| clocks[before] + 1);
            advance(lanes, lane, stalls as u64);
        }
        let blank = step == 0 && self == Self::Late { zero: true };
        frame.set_lanes(lanes.states().map(|state| if blank { 0 } else { state }));
        let is_late = match self {
            Self::Late { .. } => step == 0,
            Self::Waits(count) => *clocks.get(step).unwrap_or(&step) < count,
            _ => false,
        };
        if !matches!(self, Self::Stuck | Self::OnResults) && !is_late {
            lanes.advance(1);
        }
    }

    /// Reorders the words of a step's inputs, or of its outputs.
    pub(super) fn reorder(self, buses: &[Bus], end: fn(usize) -> Reversed, words: &mut [u128]) {
        if let Self::Reversed(reversed) = self {
            reversed.among(buses, end).for_each(|bus| words[bus.columns.clone()].reverse());
        }
    }

    pub(super) fn alter(self, graph: &Graph, frame: &Frame, site: SiteId, event: &mut Event) {
        let (Self::Slip(place, _) | Self::FloatSlip(place, _)) = self else { return };
        let stage = place.holds(graph, site).then(|| graph.stage(site)).flatten();
        match (self, stage) {
            (Self::Slip(_, slip), Some(stage)) => slip.alter(&stage, event),
            (Self::FloatSlip(_, slip), Some(stage)) => slip.alter(graph, frame, &stage, event),
            _ => {}
        }
    }
}
