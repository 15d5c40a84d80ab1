//! Breeds the inputs of a few steps until the last of them meets a bin.

use srfix_core::ChaCha;
use srfix_graph::Frame;

use super::field::{CANDIDATES, Field};
use super::gauge::{Miss, real};
use crate::stimulus::invert::below;

/// The nearest candidates, from which the next are bred.
const KEPT: usize = 16;
/// The generations with no gain after which it starts afresh, if it is not even in the right range.
const PATIENCE: u32 = 16;
/// What it costs to breed a candidate, and to copy one of its values, in operands read.
const BREED_COST: u64 = 100;
const COPY_COST: u64 = 2;

/// The values of the inputs that matter, a step after another.
pub(super) type Genes = Vec<i128>;

/// The values that an input may have.
#[derive(Clone, Copy)]
pub(super) struct Domain {
    pub(super) low: i128,
    pub(super) high: i128,
    /// The word nearest to the real number 1.
    pub(super) one: i128,
}

impl Domain {
    pub(super) fn clamp(self, value: i128) -> i128 {
        value.max(self.low).min(self.high)
    }

    fn bits(self) -> usize {
        (128 - self.high.abs_diff(self.low).leading_zeros()).max(1) as usize
    }

    /// A change of any size, each order of magnitude as likely as another.
    fn change(self, chacha: &mut ChaCha) -> i128 {
        let bits = 1 + below(chacha, self.bits().min(126));
        signed(chacha, bits + 1)
    }

    pub(super) fn any(self, chacha: &mut ChaCha) -> i128 {
        let near = match below(chacha, 8) {
            0 => self.low,
            1 => self.high,
            2 => self.one,
            3 => -self.one,
            4 => self.low / 2 + self.high / 2,
            _ => 0,
        };
        let offset = match below(chacha, 4) {
            0 => 0,
            1 => signed(chacha, self.bits()),
            _ => self.change(chacha),
        };
        self.clamp(near.saturating_add(offset))
    }
}

/// A random number of so many bits, its sign included.
fn signed(chacha: &mut ChaCha, bits: usize) -> i128 {
    let high = i128::from(chacha.next_u64()) << 64;
    let low = if bits > 64 { chacha.next_u64() } else { 0 };
    (high | i128::from(low)) >> (128 - bits)
}

#[derive(Clone)]
pub(super) struct Candidate {
    pub(super) genes: Genes,
    pub(super) miss: Miss,
}

pub(super) struct Hunt<'a, 'f> {
    pub(super) field: &'a mut Field<'f>,
    /// One for each of the field's inputs.
    pub(super) domains: &'a [Domain],
    pub(super) now: &'a Frame,
    /// The states of the lanes in each step.
    pub(super) lanes: Vec<&'a [u64]>,
    pub(super) chacha: &'a mut ChaCha,
}

impl Hunt<'_, '_> {
    /// The nearest candidate of so many generations, or of those that `most_work` pays for.
    pub(super) fn run(&mut self, seeds: &[Genes], generations: u32, most_work: u64) -> Candidate {
        let unknown = Candidate { genes: Vec::new(), miss: Miss::FAR };
        let mut best = unknown.clone();
        // The first are the parents, nearest first, and the others their children.
        let mut all = vec![unknown; KEPT + CANDIDATES];
        let mut stale = PATIENCE;
        for generation in 0..generations {
            let (kept, children) = all.split_at_mut(KEPT);
            if stale >= PATIENCE {
                kept.iter_mut().for_each(|parent| parent.miss = Miss::FAR);
                children.iter_mut().for_each(|child| self.invent(&mut child.genes));
                let used = if generation == 0 { seeds } else { &seeds[..seeds.len().min(1)] };
                children
                    .iter_mut()
                    .zip(used)
                    .for_each(|(child, seed)| child.genes.clone_from(seed));
            } else {
                children.iter_mut().for_each(|child| self.breed(kept, &mut child.genes));
            }
            self.measure(children);
            let before = kept[0].miss.distance;
            select(&mut all);
            let nearest = all[0].miss;
            // Within the right range, only luck with the low bits is missing, so it waits longer.
            let is_lucky_turn = nearest.excess == 0.0 && generation % 8 != 0;
            stale = if nearest.distance < before { 0 } else { stale + u32::from(!is_lucky_turn) };
            if nearest.distance < best.miss.distance {
                best = all[0].clone();
            }
            if best.miss.distance == 0.0 || self.field.work >= most_work {
                break;
            }
        }
        best
    }

    fn measure(&mut self, candidates: &mut [Candidate]) {
        let width = self.domains.len();
        self.field.start(self.now);
        for (step, lanes) in self.lanes.iter().enumerate() {
            self.field
                .set_inputs(|candidate, input| candidates[candidate].genes[step * width + input]);
            if step + 1 < self.lanes.len() {
                self.field.step(lanes);
            } else {
                let misses = self.field.measured_step(lanes);
                candidates
                    .iter_mut()
                    .zip(misses)
                    .for_each(|(candidate, miss)| candidate.miss = miss);
            }
        }
        self.field.work +=
            CANDIDATES as u64 * (BREED_COST + COPY_COST * (width * self.lanes.len()) as u64);
    }

    /// Random inputs, which are often held from step to step, and often the same in several inputs.
    fn invent(&mut self, genes: &mut Genes) {
        let width = self.domains.len();
        let style = below(self.chacha, 4);
        genes.clear();
        for gene in 0..width * self.lanes.len() {
            let domain = self.domains[gene % width];
            let value = match style {
                0 if gene >= width => genes[gene - width],
                1 if gene > 0 && width > 2 => domain.clamp(genes[0]),
                _ => domain.any(self.chacha),
            };
            genes.push(value);
        }
    }

    fn breed(&mut self, kept: &[Candidate], genes: &mut Genes) {
        let chacha = &mut *self.chacha;
        let width = self.domains.len();
        let living = kept.partition_point(|parent| parent.miss.distance < f64::MAX).max(1);
        let mut pick = || &kept[below(chacha, living).min(below(chacha, living))];
        let [parent, second, third] = [pick(), pick(), pick()];
        genes.clone_from(&parent.genes);
        // Later steps have a more direct effect.
        let gene = below(chacha, genes.len()).max(below(chacha, genes.len()));
        let domain = self.domains[gene % width];
        let mut shift = |factor: f64, from: &Genes, to: &Genes| {
            for (index, value) in genes.iter_mut().enumerate() {
                let step = (real(to[index].saturating_sub(from[index])) * factor).round() as i128;
                *value = self.domains[index % width].clamp(value.saturating_add(step));
            }
        };
        let slope = third.miss.excess - second.miss.excess;
        let change = match below(chacha, 8) {
            // Where the bin would be, if the value changed as it does between two other candidates.
            0..=2 if slope != 0.0 && parent.miss.excess != 0.0 => {
                shift(-parent.miss.excess / slope, &second.genes, &third.genes);
                signed(chacha, 2) * signed(chacha, 2)
            }
            3 => {
                shift(1.0, &second.genes, &third.genes);
                signed(chacha, 2)
            }
            4 => domain.any(chacha).saturating_sub(genes[gene]),
            5 => {
                let change = domain.change(chacha);
                for value in genes.iter_mut().skip(gene % width).step_by(width).take(gene / width) {
                    *value = domain.clamp(value.saturating_add(change));
                }
                change
            }
            6 => {
                let other = below(chacha, genes.len());
                genes[other] = self.domains[other % width]
                    .clamp(genes[other].saturating_add(signed(chacha, 4)));
                domain.change(chacha)
            }
            _ => domain.change(chacha),
        };
        genes[gene] = domain.clamp(genes[gene].saturating_add(change));
    }
}

/// Moves the nearest candidates to the front. Equal ones would crowd out all others, so the newest stands for them.
fn select(all: &mut [Candidate]) {
    all.reverse();
    all.sort_by(|a, b| a.miss.distance.total_cmp(&b.miss.distance));
    let mut count = 1;
    for index in 1..all.len() {
        if all[index].miss.distance != all[count - 1].miss.distance {
            all.swap(count, index);
            count += 1;
        }
    }
    all[count..].iter_mut().for_each(|repeat| repeat.miss = Miss::FAR);
    // No parent may be one that was never bred.
    if all[0].genes.is_empty() {
        let bred = all.iter().position(|each| !each.genes.is_empty()).expect("there are children");
        all.swap(0, bred);
    }
}
