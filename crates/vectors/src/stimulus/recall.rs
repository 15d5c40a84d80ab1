//! Remembers which inputs gave which threshold, and replays them when the matching draw comes.
//!
//! This serves sites that can give only a few scattered thresholds, such as a quotient with a
//! narrow divisor, where solving for a given draw nearly always fails.

use rustc_hash::FxHashMap;
use srfix_core::Sign;
use srfix_graph::{Frame, Graph, Round, SecondaryMap, SiteId};

use crate::coverage::Tracker;
use crate::coverage::bins::Goal;

/// A limit on the thresholds that are kept, times the number of inputs.
const CAPACITY: usize = 1 << 18;

/// Whether a value is negative, the sign of `toward`, and the threshold, in one number.
fn key(is_negative: bool, toward: Sign, threshold: i128) -> i128 {
    8 * threshold + 4 * i128::from(is_negative) + (toward as i128 + 1)
}

#[derive(Default)]
pub(super) struct Recall {
    /// For each site and key, an index into `rows`.
    noted: SecondaryMap<SiteId, FxHashMap<i128, usize>>,
    /// A bit for each of the least keys, which spares most steps a search of `noted`.
    is_noted: SecondaryMap<SiteId, [u128; 32]>,
    count: usize,
    rows: Vec<Vec<u128>>,
}

impl Recall {
    pub(super) fn note(&mut self, graph: &Graph, frame: &Frame, row: &[u128]) {
        let before = self.count;
        for &Round { site, quantizer, .. } in graph.rounds() {
            if self.count * row.len() >= CAPACITY {
                break;
            }
            let event = frame.event(site);
            let rounding = quantizer.rounding();
            let is_useful =
                rounding.mode().is_stochastic() && event.is_inexact() && !event.result.overflow;
            if let Some(z) = event.z.as_ref().filter(|_| is_useful) {
                let threshold = rounding.threshold(z.sign(), z.f, event.toward);
                let key = key(z.is_negative(), event.toward, threshold);
                let word = usize::try_from(key >> 7).ok();
                if let Some(bits) = word.and_then(|word| self.is_noted[site].get_mut(word)) {
                    let bit = 1 << (key & 127);
                    if std::mem::replace(bits, *bits | bit) & bit != 0 {
                        continue;
                    }
                }
                self.noted[site].entry(key).or_insert_with(|| {
                    self.count += 1;
                    self.rows.len()
                });
            }
        }
        self.rows.extend((self.count > before).then(|| row.to_vec()));
    }

    /// Inputs that met the bin's threshold before, for the draw in `frame`.
    pub(super) fn find(&self, tracker: &Tracker<'_>, bin: usize, frame: &Frame) -> Option<&[u128]> {
        let bin = &tracker.bins[bin];
        let (Ok(Goal::Value(aims)), Some(stage)) = (&bin.goal, tracker.graph.stage(bin.site))
        else {
            return None;
        };
        // Only inexact values were noted.
        let aim = aims.first().filter(|aim| !aim.f.high.is_zero())?;
        let margin = aim.margin.as_ref().filter(|margin| margin.start() == margin.end())?.start();
        let threshold =
            stage.quantizer.rounding().needed(frame.draw(tracker.graph, stage.random)) + margin;
        let key = key(aim.is_negative(), aim.toward.unwrap_or(Sign::Zero), threshold);
        Some(&self.rows[*self.noted[bin.site].get(&key)?])
    }
}
