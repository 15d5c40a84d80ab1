//! One run, vectorised across its steps. Only the sites in a feedback loop go a step at a time.

use std::collections::HashMap;

use srfix_core::internal::{Jump, Kernel, Machine, dispatch};

use super::execute::Memory;
use super::feeder::Feeder;
use super::program::{Instruction, Program, Slot};
use crate::block::extend;
use crate::graph::Graph;
use crate::{Block, with_column};

#[derive(Clone, Debug)]
pub(crate) struct Steps<T> {
    memory: Memory<T>,
    length: usize,
    streams: Vec<Feeder<T>>,
    /// The sites to run before the loop, and after it.
    around: [Vec<usize>; 2],
    looped: Vec<Instruction>,
    /// The old and the new column of each register in the loop.
    latches: Vec<(Slot, Slot)>,
    /// The old column of every register.
    registers: Vec<Slot>,
    outputs: Vec<Slot>,
}

/// Takes from `left` each site that waits for none that is left, in the order in which that happens.
fn peel(waits_for: &[Vec<usize>], frees: &[Vec<usize>], left: &mut [bool]) -> Vec<usize> {
    let mut waiting: Vec<usize> =
        waits_for.iter().map(|sites| sites.iter().filter(|&&site| left[site]).count()).collect();
    let mut order: Vec<usize> =
        (0..left.len()).filter(|&site| left[site] && waiting[site] == 0).collect();
    let mut next = 0;
    while let Some(&site) = order.get(next) {
        left[site] = false;
        for &freed in frees[site].iter().filter(|&&freed| left[freed]) {
            waiting[freed] -= 1;
            order.extend((waiting[freed] == 0).then_some(freed));
        }
        next += 1;
    }
    order
}

impl<T: Machine> Steps<T> {
    pub(crate) fn new(graph: &Graph) -> Self {
        let program = Program::compile(graph);
        // Long enough to hide the cost of an instruction, and short enough to stay in a cache.
        let length = ((1 << 20) / (program.initial.len() * size_of::<T>()))
            .clamp(32, 2048 / size_of::<T>())
            / 32
            * 32;
        let memory = Memory::new(program, length);
        let program = &memory.program;

        let reads: Vec<Vec<usize>> =
            graph.sites.iter().map(|site| graph.sources(site).collect()).collect();
        let mut readers = vec![Vec::new(); reads.len()];
        reads.iter().enumerate().for_each(|(site, sources)| {
            sources.iter().for_each(|&source| readers[source].push(site))
        });
        let mut left = vec![true; reads.len()];
        let (before, mut after) =
            (peel(&reads, &readers, &mut left), peel(&readers, &reads, &mut left));
        after.reverse();
        let looped =
            || program.sites.iter().zip(&left).filter(|(_, left)| **left).map(|(site, _)| site);

        let mut leaps = HashMap::new();
        let stream = |feed: &super::program::Feed| {
            let lane = graph.lanes[feed.lane];
            let leap =
                leaps.entry(lane.leap).or_insert_with(|| Jump::new(&lane.start, lane.leap.into()));
            Feeder::of_lfsr(&[lane.start.state()], leap, feed, length)
        };
        Self {
            length,
            streams: program.feeds.iter().map(stream).collect(),
            around: [before, after],
            looped: looped()
                .flat_map(|site| &program.instructions[site.instructions.clone()])
                .copied()
                .collect(),
            latches: looped().filter_map(|site| Some((site.old?, site.result))).collect(),
            registers: program.sites.iter().filter_map(|site| site.old).collect(),
            outputs: graph.outputs.iter().map(|&site| program.sites[site].result).collect(),
            memory,
        }
    }

    pub(crate) fn run(&mut self, inputs: &Block, outputs: &mut Block) {
        let run = Run(self, inputs, outputs);
        // No instruction set has vectors of 128-bit words.
        if T::BITS > 64 { run.run() } else { dispatch(run) }
    }
}

struct Run<'a, T>(&'a mut Steps<T>, &'a Block, &'a mut Block);

impl<T: Machine> Kernel for Run<'_, T> {
    type Output = ();

    #[inline(always)]
    fn run(self) {
        let Self(
            Steps { memory, length, streams, around, looped, latches, registers, outputs: shown },
            inputs,
            outputs,
        ) = self;
        for first in (0..inputs.len()).step_by(*length) {
            let count = (inputs.len() - first).min(*length);
            for (index, &slot) in memory.program.inputs.iter().enumerate() {
                with_column!(inputs.column(index), given => {
                    for (word, given) in memory.words[slot..][..count].iter_mut().zip(&given[first..]) {
                        *word = given.cast();
                    }
                });
            }
            for (feed, stream) in memory.program.feeds.iter().zip(streams.iter_mut()) {
                stream.fill(&mut memory.words[feed.to..][..count]);
            }
            memory.flags[..count].fill(T::ZERO);
            for (part, sites) in around.iter().enumerate() {
                if part == 1 && !latches.is_empty() {
                    memory.step_by_step(looped, latches, count);
                }
                for &site in sites {
                    let site = memory.program.sites[site].clone();
                    for instruction in site.instructions {
                        memory.on_columns(instruction, count);
                    }
                    if let Some(old) = site.old {
                        memory.words.copy_within(site.result..site.result + count, old + 1);
                    }
                }
            }
            outputs.extend(
                count,
                #[inline(always)]
                |index, column| {
                    let results = shown
                        .get(index)
                        .map_or(&memory.flags[..count], |&slot| &memory.words[slot..][..count]);
                    with_column!(column, words => extend(words, results));
                },
            );
            registers.iter().for_each(|&old| memory.words[old] = memory.words[old + count]);
        }
    }
}
