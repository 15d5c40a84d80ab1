//! The LFSR lanes of a design, and how long their bits stay fresh.

use std::collections::HashMap;
use std::sync::Arc;

use cranelift_entity::PrimaryMap;
use srfix_core::Lfsr;
use srfix_core::internal::Jump;

use crate::{InstanceId, LaneId};

/// One LFSR of a design.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// Its number, which fixes where it starts.
    pub number: u64,
    /// The generator in its reset state.
    pub start: Lfsr,
    /// The LFSR steps taken per step of the design.
    pub leap: u32,
    /// The instance that holds it. Its number and its kind of LFSR are then those of that design.
    pub instance: Option<InstanceId>,
}

/// The states of all lanes during a run.
#[derive(Clone, Debug)]
pub struct Lanes(PrimaryMap<LaneId, Running>);

#[derive(Clone, Debug)]
struct Running {
    lane: Lane,
    state: u64,
    /// One step of the design.
    leap: Arc<Jump>,
}

impl Lanes {
    /// In their reset states.
    pub fn new(lanes: &PrimaryMap<LaneId, Lane>) -> Self {
        let leaps = leaps(lanes);
        let start = |(id, &lane): (LaneId, &Lane)| Running {
            lane,
            state: lane.start.state(),
            leap: leaps[id].clone(),
        };
        Self(lanes.iter().map(start).collect())
    }

    /// The state of each lane.
    pub fn states(&self) -> impl Iterator<Item = u64> {
        self.0.values().map(|running| running.state)
    }

    /// Moves one lane on by `steps` steps of the design.
    pub fn advance_one(&mut self, lane: LaneId, steps: u64) {
        let Running { lane, state, leap } = &mut self.0[lane];
        *state = match steps {
            1 => leap.apply(*state),
            _ => lane.start.jumper(u128::from(lane.leap) * u128::from(steps))(*state),
        };
    }

    /// Moves every lane on by `steps` steps of the design.
    pub fn advance(&mut self, steps: u64) {
        for lane in self.0.keys() {
            self.advance_one(lane, steps);
        }
    }
}

/// The jump that each lane takes in a step of the design. Lanes of one kind share theirs.
pub fn leaps(lanes: &PrimaryMap<LaneId, Lane>) -> PrimaryMap<LaneId, Arc<Jump>> {
    let mut known = HashMap::new();
    let of_lane = |&Lane { start, leap, .. }: &Lane| {
        // The lanes of an instance have that design's kind of LFSR.
        let kind = (start.width(), start.mask(), start.form(), start.shift(), start.gate());
        known
            .entry((kind, leap))
            .or_insert_with(|| Arc::new(Jump::new(&start, leap.into())))
            .clone()
    };
    lanes.values().map(of_lane).collect()
}

/// The steps after which a lane repeats itself or runs into the next. All must be of one `[lfsr]`.
pub fn fresh_steps(lanes: &[Lane]) -> Option<u64> {
    let lfsr = lanes.first()?.start;
    let period = u128::from(lfsr.period());
    if let [lane] = lanes {
        return Some(period_under_leap(lfsr.period(), lane.leap));
    }
    let place = |lane: &Lane| lfsr.lane_offset(lane.number) % period;
    let mut in_order = lanes.to_vec();
    in_order.sort_unstable_by_key(|lane| (place(lane), lane.leap));
    // The cycle is a ring, so the first lane also follows the last.
    let next_places = in_order[1..].iter().map(place).chain([place(&in_order[0]) + period]);
    let steps = |(lane, next): (&Lane, u128)| ((next - place(lane)) / u128::from(lane.leap)) as u64;
    in_order.iter().zip(next_places).map(steps).min()
}

/// The draws after which they repeat. A leap that shares a factor with the period shortens it.
pub fn period_under_leap(period: u64, leap: u32) -> u64 {
    let mut common_factor = period;
    let mut remainder = u64::from(leap);
    while remainder != 0 {
        (common_factor, remainder) = (remainder, common_factor % remainder);
    }
    period / common_factor
}
