//! Runs a design with other settings, bit for bit, and measures its noise against the target.

use srfix_descent::Progress;
use srfix_design::internal::Edit;
use srfix_design::{Design, Simulator};

use super::knobs::{Knob, Setting};
use crate::doubles::reals;
use crate::inputs::Inputs;
use crate::measure::Run;

/// The run is cut into so many stretches. The search sees the even ones, and the odd ones judge its result.
const STRETCHES: usize = 16;

/// For each output, its noise over the most that the target allows.
pub(super) type Loads = Vec<f64>;

pub(super) fn worst(loads: &[f64]) -> f64 {
    loads.iter().copied().fold(0.0, f64::max)
}

#[derive(Clone)]
pub(super) struct Trial {
    pub(super) searched: Loads,
    pub(super) held_out: Loads,
    /// The results that raised `overflow`.
    pub(super) overflows: u64,
}

pub(super) struct Judge<'a> {
    pub(super) design: &'a Design,
    pub(super) knobs: &'a [Knob],
    inputs: &'a Inputs,
    run: &'a Run,
    /// The mean square error that each output may have.
    pub(super) allowed: Vec<f64>,
    pub(super) progress: &'a dyn Progress,
}

impl<'a> Judge<'a> {
    pub(super) fn new(
        design: &'a Design,
        knobs: &'a [Knob],
        inputs: &'a Inputs,
        run: &'a Run,
        snr_db: f64,
        progress: &'a dyn Progress,
    ) -> Self {
        let allowed =
            run.outputs.iter().map(|output| output.signal.power() / 10f64.powf(snr_db / 10.0));
        Self { design, knobs, inputs, run, allowed: allowed.collect(), progress }
    }

    pub(super) fn edits(&self, settings: &[Setting]) -> Vec<Edit> {
        self.knobs.iter().zip(settings).flat_map(|(knob, &setting)| knob.edits(setting)).collect()
    }

    /// The total width.
    pub(super) fn bits(&self, settings: &[Setting]) -> u64 {
        self.knobs.iter().zip(settings).map(|(knob, setting)| knob.bits(setting.frac_bits)).sum()
    }

    /// `None` if the settings make no valid design.
    pub(super) fn trial(&self, settings: &[Setting]) -> Option<Trial> {
        let design = self.design.edited(&self.edits(settings)).ok()?;
        let mut simulator = Simulator::new(&design);
        let stretch = self.inputs.steps().div_ceil(STRETCHES);
        // By output and half, the sum of the squares and their count.
        let mut sums = vec![[(0.0, 0u64); 2]; self.allowed.len()];
        let mut overflows = 0;
        let mut first = 0;
        for block in &self.inputs.blocks {
            let outputs = simulator.run(block).ok()?;
            for (column, (output, sums)) in self.run.outputs.iter().zip(&mut sums).enumerate() {
                let pairs = reals(&outputs, column).into_iter().zip(&output.reference[first..]);
                for (step, (observed, reference)) in (first..).zip(pairs) {
                    if reference.is_finite() {
                        let (squares, count) = &mut sums[step / stretch % 2];
                        *squares += (observed - reference).powi(2);
                        *count += 1;
                    }
                }
            }
            overflows += reals(&outputs, design.overflow_column()).iter().sum::<f64>() as u64;
            first += block.len();
        }
        let loads = |half: usize| {
            let load = |(sums, allowed): (&[(f64, u64); 2], &f64)| match sums[half] {
                (0.0, _) => 0.0,
                (squares, _) if squares.is_nan() => f64::INFINITY,
                (squares, count) => squares / count as f64 / allowed,
            };
            sums.iter().zip(&self.allowed).map(load).collect()
        };
        Some(Trial { searched: loads(0), held_out: loads(1), overflows })
    }
}
