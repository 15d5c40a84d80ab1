//! Long inputs that drive a design's state far: tones, holds, ramps, and the worst case of a filter.

use srfix_core::ChaCha;
use srfix_graph::{EntityRef, Frame, Graph, InputId, Linear, NodeId};

use super::gauge::real;
use super::hunt::Domain;
use crate::stimulus::invert::below;

/// The longest response that is followed.
pub(super) const MAX_STEPS: usize = 4096;
/// A response has died away once it has fallen to this share of its peak.
const FAINT: f64 = 1e-3;

/// How a node responds to some inputs, as far as that is linear near a frame.
pub(super) struct Impulse {
    /// By the steps back, then by input.
    pub(super) weights: Vec<Vec<f64>>,
    /// The steps of its strongest oscillation, which are many if it has none.
    period: f64,
    /// What it cost, in nodes visited.
    pub(super) work: u64,
}

impl Impulse {
    pub(super) fn of(graph: &Graph, node: NodeId, inputs: &[usize], near: &Frame) -> Self {
        let linear = Linear::new(graph, |_| true, Some(near));
        let mut response = linear.response(node);
        let mut weights: Vec<Vec<f64>> = Vec::new();
        let mut peak: f64 = 0.0;
        while weights.len() < MAX_STEPS {
            let all = response.step_back();
            weights.push(
                inputs.iter().map(|&input| all[graph.inputs[InputId::new(input)].node]).collect(),
            );
            peak = peak.max(response.remainder());
            if response.remainder() <= FAINT * peak || peak > 1e100 {
                break;
            }
        }
        let signs: Vec<bool> = weights
            .iter()
            .map(|row| row.iter().sum::<f64>())
            .filter(|&sum| sum != 0.0)
            .map(|sum| sum > 0.0)
            .collect();
        let crossings = signs.windows(2).filter(|pair| pair[0] != pair[1]).count();
        let period = 2.0 * weights.len() as f64 / (crossings as f64 + 0.5);
        let work = (linear.cost() * (weights.len() + 20)) as u64;
        Self { weights, period, work }
    }

    /// How far the inputs of the last few steps can move the node.
    pub(super) fn reach(&self, domains: &[Domain], steps: usize) -> f64 {
        let weights = self.weights.iter().take(steps).flat_map(|row| row.iter().zip(domains));
        weights.map(|(weight, domain)| weight.abs() * (real(domain.high) - real(domain.low))).sum()
    }
}

#[derive(Clone, Copy)]
pub(super) enum Shape {
    /// The sign of the impulse response, reversed in time, which gives the largest value there is.
    Worst,
    Hold,
    Ramp,
    /// These two have a period.
    Square(f64),
    Tone(f64),
}

#[derive(Clone)]
pub(super) struct Wave {
    pub(super) shape: Shape,
    /// From -1 to 1, of the input's range.
    pub(super) amplitude: f64,
    /// For each input, a value that it keeps in place of the wave.
    pub(super) held: Vec<Option<i128>>,
}

impl Wave {
    /// The first few are the extreme ones. `near` has the inputs at which the impulse was taken.
    pub(super) fn number(
        number: usize,
        impulse: &Impulse,
        near: &[i128],
        domains: &[Domain],
        chacha: &mut ChaCha,
    ) -> Self {
        let mut share = || below(chacha, 1 << 16) as f64 / 65536.0;
        let period = match number % 3 {
            0 => 2.0 * (1.0 + share()) * f64::from(1 << (10.0 * share()) as u32),
            _ => impulse.period * (0.85 + 0.3 * share()),
        };
        let shapes = [
            Shape::Worst,
            Shape::Hold,
            Shape::Square(period),
            Shape::Worst,
            Shape::Tone(period),
            Shape::Ramp,
        ];
        let size = if number < 2 * shapes.len() { 1.0 } else { 1.0 - share() * share() };
        let mut held = Vec::new();
        for (input, domain) in domains.iter().enumerate() {
            // An input with no linear effect, such as an enable, is held.
            let is_idle = impulse.weights.iter().all(|row| row[input] == 0.0);
            held.push(match below(chacha, 4) {
                0 if number >= 2 * shapes.len() && domains.len() > 1 => Some(domain.any(chacha)),
                1 | 2 if is_idle => Some(near[input]),
                _ => None,
            });
        }
        let amplitude = if number.is_multiple_of(2) { size } else { -size };
        Self { shape: shapes[number / 2 % shapes.len()], amplitude, held }
    }

    /// An input's value in a step of a wave of this length.
    pub(super) fn at(
        &self,
        step: usize,
        length: usize,
        input: usize,
        domain: Domain,
        impulse: &Impulse,
    ) -> i128 {
        if let Some(value) = self.held[input] {
            return value;
        }
        let phase = |period: f64| {
            let turns = step as f64 / period;
            turns - (turns as u32) as f64
        };
        let level = match self.shape {
            Shape::Worst => {
                let back = (length - 1 - step) % impulse.weights.len();
                if impulse.weights[back][input] < 0.0 { -1.0 } else { 1.0 }
            }
            Shape::Hold => 1.0,
            Shape::Ramp => 2.0 * (step + 1) as f64 / length as f64 - 1.0,
            Shape::Square(period) => {
                if phase(period) < 0.5 {
                    1.0
                } else {
                    -1.0
                }
            }
            // Two parabolas, since a sine may differ from machine to machine.
            Shape::Tone(period) => {
                let angle = 2.0 * phase(period) - 1.0;
                4.0 * angle * (1.0 - angle.abs())
            }
        };
        let level = level * self.amplitude;
        let end = if level < 0.0 { domain.low } else { domain.high };
        let value = level.abs() * real(end);
        match level.abs() {
            1.0 => end,
            _ if value.abs() < 9e18 => domain.clamp((value as i64).into()),
            _ => domain.clamp(value as i128),
        }
    }
}
