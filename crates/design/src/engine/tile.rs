//! Many runs of a problem, vectorised across the runs.

use srfix_core::internal::{Kernel, Machine, dispatch};
use srfix_core::{Exact, Float};
use srfix_graph::{EntityRef, Graph, NodeId};

use super::compile::compile;
use super::feeder::Feeder;
use super::memory::Memory;
use super::program::{Feed, Program, Slot};
use super::size::{Size, fits_machine_words, with_word};
use crate::problem::{Generators, Runs};

/// What all the tiles of a problem share.
#[derive(Clone, Debug)]
pub(crate) struct Prepared {
    /// It watches every site.
    program: Program,
    /// For each site, its fraction bits and the value of its lowest bit.
    scales: Vec<(i32, f64)>,
    floats: Vec<Option<Float>>,
}

impl Prepared {
    /// `None` if the graph does not fit machine words, or a site has no word.
    pub(crate) fn new(graph: &Graph) -> Option<Self> {
        let results: Vec<NodeId> = graph.sites.values().map(|site| site.root()).collect();
        let points = graph.sites.values().map(|site| site.result.frac_bits);
        let has_words = graph.sites.keys().all(|site| graph.inlined(site).is_none());
        (has_words && fits_machine_words(graph)).then(|| Self {
            floats: graph.sites.keys().map(|site| graph.format(site)?.float()).collect(),
            program: compile(graph, &results),
            scales: points.map(|frac_bits| (frac_bits, 2f64.powi(-frac_bits))).collect(),
        })
    }
}

pub(crate) struct Tile<'a> {
    prepared: &'a Prepared,
    memory: Memory,
    count: usize,
    feeders: Vec<Feeder>,
}

impl<'a> Tile<'a> {
    pub(crate) fn new(prepared: &'a Prepared, generators: &[Generators<'_>], count: usize) -> Self {
        let feeder = |feed: &Feed| match &generators[feed.draw.lane.index()] {
            Generators::Lfsr(leap, states) => {
                // A stream has a power of two of lanes, so some may be spare.
                let lanes = count.next_power_of_two();
                let states: Vec<u64> = states.iter().copied().cycle().take(lanes).collect();
                Feeder::of_lfsr(&states, leap, feed.draw, lanes)
            }
            Generators::Ideal(ciphers) => Feeder::Ideal(ciphers.clone(), feed.draw.slice),
        };
        let feeders = prepared.program.feeds.iter().map(feeder).collect();
        Self {
            prepared,
            memory: Memory::across_runs(prepared.program.clone(), count),
            count,
            feeders,
        }
    }

    fn result(&self, site: usize) -> Slot {
        self.prepared.program.watched[site]
    }
}

impl Kernel for &mut Tile<'_> {
    type Output = bool;

    #[inline(always)]
    fn run(self) -> bool {
        let Tile { prepared, memory, count, feeders } = self;
        for (feed, feeder) in prepared.program.feeds.iter().zip(feeders) {
            feeder.fill(memory, feed.to, *count, count.next_power_of_two());
        }
        memory.run(*count);
        memory.flags(*count).iter().fold(0, |any, &flag| any | flag) != 0
    }
}

/// Converts a column of words to real numbers.
struct ToReals<'a, T> {
    words: &'a [T],
    lowest_bit: f64,
    reals: &'a mut [f64],
}

impl<T: Machine> Kernel for ToReals<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        for (real, word) in self.reals.iter_mut().zip(self.words) {
            *real = word.to_f64() * self.lowest_bit;
        }
    }
}

impl Runs for Tile<'_> {
    fn evaluate(&mut self) -> bool {
        dispatch(self)
    }

    fn overflowed(&self, run: usize) -> bool {
        self.memory.flags(self.count)[run] != 0
    }

    fn read(&self, site: usize, reals: &mut [f64]) {
        let slot = self.result(site);
        if let Some(float) = self.prepared.floats[site] {
            for (run, real) in reals.iter_mut().enumerate().take(self.count) {
                // Adding zero turns -0 into 0, which is how a descent reports it.
                *real = float.value(self.memory.get(slot, run) as u64) + 0.0;
            }
            return;
        }
        let lowest_bit = self.prepared.scales[site].1;
        with_word!(self.memory.size(slot), T => {
            dispatch(ToReals { words: self.memory.column::<T>(slot, self.count), lowest_bit, reals });
        });
    }

    fn value(&self, site: usize, run: usize) -> Exact {
        let raw = self.memory.get(self.result(site), run);
        match self.prepared.floats[site] {
            Some(float) => Exact::from_f64(float.value(raw as u64)).expect("a descent saturates"),
            None => Exact::from_dyadic(raw.into(), self.prepared.scales[site].0),
        }
    }

    fn hold(&mut self, site: usize, run: usize) {
        let mut registers = self.prepared.program.registers.iter();
        let variable = registers.find(|each| each.new == self.result(site)).expect("a variable");
        self.memory.set(variable.new, run, self.memory.get(variable.old, run));
    }

    fn latch(&mut self) {
        self.memory.latch(self.count);
    }
}
