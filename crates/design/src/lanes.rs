//! The LFSR lanes of a design, and how long their bits stay fresh.

use srfix_core::Lfsr;

/// One LFSR of a design.
#[derive(Clone, Copy, Debug)]
pub struct Lane {
    /// Its number, which fixes where it starts.
    pub number: u64,
    /// The generator in its reset state.
    pub start: Lfsr,
    /// The LFSR steps taken per step of the design.
    pub leap: u32,
}

/// The states of all lanes during a run.
#[derive(Clone, Debug)]
pub struct Lanes(Vec<(Lfsr, u32)>);

impl Lanes {
    /// In their reset states.
    pub fn new(lanes: &[Lane]) -> Self {
        Self(lanes.iter().map(|lane| (lane.start, lane.leap)).collect())
    }

    /// The state of each lane.
    pub fn states(&self) -> impl Iterator<Item = u64> {
        self.0.iter().map(|(lfsr, _)| lfsr.state())
    }

    /// Moves one lane on by `steps` steps of the design.
    pub fn advance_one(&mut self, index: usize, steps: u64) {
        let (lfsr, leap) = &mut self.0[index];
        lfsr.jump(u128::from(*leap) * u128::from(steps));
    }

    /// Moves on by `steps` steps of the design.
    pub fn advance(&mut self, steps: u64) {
        (0..self.0.len()).for_each(|index| self.advance_one(index, steps));
    }
}

/// A warning, if a run of this many steps uses random bits again.
pub(crate) fn reuse_warning(lanes: &[Lane], steps: u64) -> Option<String> {
    let fresh = fresh_steps(lanes).filter(|&fresh| steps > fresh)?;
    let event = if lanes.len() == 1 { "the draws repeat" } else { "one lane runs into the next" };
    Some(format!(
        "{event} after {fresh} steps, and this run has {steps}; a larger `width` under [lfsr] keeps them apart"
    ))
}

/// The steps after which a lane repeats itself or runs into the next lane.
pub fn fresh_steps(lanes: &[Lane]) -> Option<u64> {
    let lfsr = lanes.first()?.start;
    let period = lfsr.period();
    if let [lane] = lanes {
        return Some(period_under_leap(period, lane.leap));
    }
    let place = |lane: &Lane| lfsr.lane_offset(lane.number) % u128::from(period);
    let mut starts: Vec<(u128, u32)> = lanes.iter().map(|lane| (place(lane), lane.leap)).collect();
    starts.sort_unstable();
    starts.push((starts[0].0 + u128::from(period), 1));
    starts.windows(2).map(|pair| ((pair[1].0 - pair[0].0) / u128::from(pair[0].1)) as u64).min()
}

/// The draws after which they repeat. A leap that shares a factor with the period shortens it.
pub(crate) fn period_under_leap(period: u64, leap: u32) -> u64 {
    let (mut a, mut b) = (period, u64::from(leap));
    while b != 0 {
        (a, b) = (b, a % b);
    }
    period / a
}
