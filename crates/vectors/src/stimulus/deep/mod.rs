//! The deep search, for the bins that the directed one has left open.
//!
//! Candidates run side by side on the fast engine, from the state that the run has reached. Waves
//! bring that state near a bin, and breeding lands on it. Effort is counted in operations.

mod field;
mod gauge;
mod hunt;
mod waves;

use std::collections::{BTreeMap, VecDeque};

use srfix_core::{ChaCha, Word};
use srfix_design::Design;
use srfix_design::internal::Batch;
use srfix_files::Result;
use srfix_graph::{EntityRef, Frame, Input, InputId};

use super::Stream;
use super::directed::{Director, Row};
use super::reach::MAX_WINDOW;
use crate::coverage::{Quality, Status};
use field::{CANDIDATES, Field};
use gauge::{Miss, word};
use hunt::{Candidate, Domain, Genes, Hunt};
use waves::{Impulse, Shape, Wave};

/// The effort in all, in operands read. It takes a second or two.
const MAX_WORK: u64 = 5_000_000_000;
/// What a node of an exact step costs in those units.
const EXACT_COST: u64 = 40;
/// The most steps that the search adds to a run.
pub(super) const MAX_STEPS: u64 = 40_000;
/// In each round: the generations that a bin gets, and the steps that a plan has to spare.
const ROUNDS: [(u32, usize); 6] = [(12, 0), (32, 3), (96, 8), (256, 1), (768, 15), (2048, 4)];
/// The rounds that a bin gets however little it gains, and those that an unlisted bin gets at most.
const SURE_ROUNDS: usize = 3;
/// The last steps of a wave, which are bred to land on the bin.
const LANDING: usize = 16;
/// The latest plans that met a bin, which seed the search for the next.
const REMEMBERED: usize = 8;

/// What has been tried for a bin.
#[derive(Clone, Copy)]
struct Effort {
    nearest: f64,
    is_given_up: bool,
}

pub(super) struct Deep<'d, 'a, 's> {
    design: &'a Design,
    director: &'d mut Director<'a>,
    stream: &'d mut Stream<'s>,
    chacha: ChaCha,
    domains: Vec<Domain>,
    efforts: Vec<Effort>,
    recent: VecDeque<Vec<Row>>,
    /// The last plan for each place in a site's list of bins, since sites are often alike.
    by_place: BTreeMap<usize, Vec<Row>>,
    work: u64,
}

impl<'d, 'a, 's> Deep<'d, 'a, 's> {
    pub(super) fn new(
        design: &'a Design,
        director: &'d mut Director<'a>,
        stream: &'d mut Stream<'s>,
        seed: u64,
    ) -> Self {
        let domain = |input: &Input| Domain {
            low: word(&input.range.low),
            high: word(&input.range.high),
            one: match input.format.float() {
                Some(float) => i128::from(float.bias()) * i128::from(float.least_normal_code()),
                None => 1 << input.format.frac_bits().clamp(0, 126),
            },
        };
        let effort = Effort { nearest: f64::MAX, is_given_up: false };
        Self {
            design,
            chacha: ChaCha::with_stream(seed, 3),
            domains: design.graph().inputs.values().map(domain).collect(),
            efforts: vec![effort; director.tracker.bins.len()],
            recent: VecDeque::new(),
            by_place: BTreeMap::new(),
            work: 0,
            director,
            stream,
        }
    }

    pub(super) fn run(mut self) -> Result<()> {
        let tracker = &mut self.director.tracker;
        if tracker.report(|_| String::new()).tally().open == 0 {
            return Ok(());
        }
        tracker.rule_out(self.design);
        tracker.is_thorough = true;
        if !Batch::suits(tracker.graph) || !self.design.assumption().is_none_or(Batch::suits) {
            return Ok(());
        }
        self.exercise_loops()?;
        for round in 0..ROUNDS.len() {
            for bin in self.queue(round) {
                if self.work >= MAX_WORK || self.director.is_over() {
                    return Ok(());
                }
                if self.is_open(bin) {
                    self.take_turn(bin, round)?;
                }
            }
        }
        Ok(())
    }

    fn is_open(&self, bin: usize) -> bool {
        matches!(self.director.tracker.progress[bin].status, None | Some(Status::Masked(_)))
    }

    /// The bins that get a turn: those never met, then those that are masked, then the unlisted ones.
    fn queue(&self, round: usize) -> Vec<usize> {
        let tracker = &self.director.tracker;
        let is_listed = |bin: usize| tracker.bins[bin].name.is_some();
        let all = tracker.of_site.values().flat_map(Clone::clone);
        let mut queue: Vec<usize> = all
            .filter(|&bin| self.is_open(bin) && !self.efforts[bin].is_given_up)
            .filter(|&bin| is_listed(bin) || round < SURE_ROUNDS)
            .collect();
        queue.sort_by_key(|&bin| {
            (!is_listed(bin), tracker.progress[bin].status.is_some(), self.place(bin))
        });
        queue
    }

    fn place(&self, bin: usize) -> usize {
        let tracker = &self.director.tracker;
        bin - tracker.of_site[tracker.bins[bin].site].start
    }

    fn take_turn(&mut self, bin: usize, round: usize) -> Result<()> {
        let (generations, spare) = ROUNDS[round];
        let Some(lead) = self.director.lead(bin, round as u32) else {
            return self.far_turn(bin, round);
        };
        let mut steps = lead + 1;
        if self.director.graph.registers().next().is_some() {
            steps = (steps + spare).min(MAX_WINDOW);
        }
        if self.director.tracker.bins[bin].tests_flag {
            self.director.approach(bin, steps - 1, self.stream)?;
        }
        // A plan ends in a step whose draw suits the bin.
        let suits = |ahead: &usize| self.director.step_suits(bin, &self.director.coming[*ahead]);
        let Some(ahead) = (steps - 1..MAX_WINDOW).find(suits) else { return Ok(()) };
        let mut row = Vec::new();
        for _ in steps - 1..ahead {
            self.director.random.scaled(&mut row);
            self.step(&row)?;
        }
        let mut seeds: Vec<Vec<Row>> =
            self.by_place.get(&self.place(bin)).into_iter().cloned().collect();
        seeds.extend(self.recent.iter().cloned());
        let miss = self.land(bin, steps, &seeds, generations)?;
        let is_nearer = self.note(bin, miss.distance);
        if miss.excess != 0.0 && round > 0 {
            return self.far_turn(bin, round);
        }
        self.efforts[bin].is_given_up =
            round >= SURE_ROUNDS && !is_nearer && miss.distance == f64::MAX;
        Ok(())
    }

    /// Records a distance, and says whether it is clearly the least so far.
    fn note(&mut self, bin: usize, distance: f64) -> bool {
        let nearest = &mut self.efforts[bin].nearest;
        let is_nearer = distance < 0.9 * *nearest;
        *nearest = nearest.min(distance);
        is_nearer
    }

    /// Breeds plans of so many steps, and takes one if it meets the bin.
    fn land(
        &mut self,
        bin: usize,
        steps: usize,
        seeds: &[Vec<Row>],
        generations: u32,
    ) -> Result<Miss> {
        let mut seeds = seeds.to_vec();
        // These keep to `assume`, which a random change may not.
        seeds.extend((0..REMEMBERED).map(|_| self.random_rows(steps)));
        let director = &*self.director;
        let must_show = director.tracker.progress[bin].status.is_some();
        let Some(mut field) = Field::new(self.design, &director.tracker, bin, must_show) else {
            return Ok(Miss::FAR);
        };
        let inputs = field.inputs.clone();
        if inputs.is_empty() {
            return Ok(Miss::FAR);
        }
        let domains: Vec<Domain> = inputs.iter().map(|&input| self.domains[input]).collect();
        let seeds: Vec<Genes> = seeds.iter().map(|rows| self.genes(rows, steps, &inputs)).collect();
        let lanes = director.coming.iter().take(steps).map(Vec::as_slice).collect();
        let mut hunt = Hunt {
            field: &mut field,
            domains: &domains,
            now: &director.now,
            lanes,
            chacha: &mut self.chacha,
        };
        let Candidate { genes, miss } = hunt.run(&seeds, generations, MAX_WORK / 50);
        self.work += field.work;
        if miss.distance == 0.0 {
            let rows = self.rows(&genes, &inputs);
            self.take(bin, rows)?;
        }
        Ok(miss)
    }

    /// Drives the state toward a bin with the best of many waves, then lands on it.
    fn far_turn(&mut self, bin: usize, round: usize) -> Result<()> {
        let before = self.efforts[bin].nearest;
        if let Some((mut rows, is_close)) = self.best_wave(bin) {
            let landing = rows.split_off(rows.len().saturating_sub(LANDING));
            rows.iter().try_for_each(|row| self.step(row))?;
            let generations = if is_close { ROUNDS[round].0.max(64) } else { 1 };
            let miss =
                self.land(bin, landing.len(), std::slice::from_ref(&landing), generations)?;
            // A new extreme is worth having, even short of the bin.
            if miss.distance > 0.0 {
                landing.iter().try_for_each(|row| self.step(row))?;
            }
        }
        let effort = &mut self.efforts[bin];
        effort.is_given_up = round >= SURE_ROUNDS && effort.nearest >= 0.9 * before;
        Ok(())
    }

    /// The start of a wave that comes close to a bin, or else nearer than anything before it.
    fn best_wave(&mut self, bin: usize) -> Option<(Vec<Row>, bool)> {
        let (near, near_row) = self.random_frame();
        let director = &*self.director;
        let mut field = Field::new(self.design, &director.tracker, bin, false)?;
        if !field.has_registers() || field.inputs.is_empty() {
            self.work += field.work;
            return None;
        }
        let inputs = field.inputs.clone();
        let domains: Vec<Domain> = inputs.iter().map(|&input| self.domains[input]).collect();
        let impulse = Impulse::of(director.graph, field.gauge.nodes[0], &inputs, &near);
        let near = self.genes(&[near_row], 1, &inputs);
        let waves: Vec<Wave> = (0..CANDIDATES)
            .map(|number| Wave::number(number, &impulse, &near, &domains, &mut self.chacha))
            .collect();
        let length = impulse.weights.len().max(4 * LANDING);
        let close = impulse.reach(&domains, LANDING) / 16.0;
        let mut best = (Miss::FAR, 0, 0);
        let mut side = None;
        field.start(&director.now);
        for (step, lanes) in director.states().take(length).enumerate() {
            field.set_inputs(|wave, input| {
                waves[wave].at(step, length, input, domains[input], &impulse)
            });
            let misses = field.measured_step(&lanes);
            let side = *side.get_or_insert(misses[0].excess.signum());
            // A wave that goes a little too far can be eased, but one at full strength cannot be raised.
            let is_past = |miss: Miss| {
                miss.distance < f64::MAX && (-close..=0.0).contains(&(side * miss.excess))
            };
            let rank = |wave: usize| (!is_past(misses[wave]), misses[wave].distance.to_bits());
            let wave = (0..CANDIDATES).min_by_key(|&wave| rank(wave))?;
            let is_there = is_past(misses[wave]);
            // A longer wave must gain more than a little.
            let is_nearer = misses[wave].distance < 0.999 * best.0.distance;
            if (is_there || is_nearer) && director.step_suits(bin, &lanes) {
                best = (misses[wave], wave, step + 1);
                if is_there {
                    break;
                }
            }
            if field.work >= MAX_WORK / 50 {
                break;
            }
        }
        self.work += field.work + 4 * impulse.work;
        let (miss, wave, steps) = best;
        let is_close = miss.excess.abs() <= close;
        if steps == 0 || !(self.note(bin, miss.distance) || is_close) {
            return None;
        }
        let value = |gene: usize| {
            let input = gene % inputs.len();
            waves[wave].at(gene / inputs.len(), length, input, domains[input], &impulse)
        };
        let genes: Genes = (0..steps * inputs.len()).map(value).collect();
        Some((self.rows(&genes, &inputs), is_close))
    }

    /// Gives each output that rings its worst case, then holds and silence, which bring out limit cycles.
    fn exercise_loops(&mut self) -> Result<()> {
        let graph = self.director.graph;
        let inputs: Vec<usize> = (0..graph.inputs.len()).collect();
        let (near, _) = self.random_frame();
        let longest_line = graph.registers().count() + 1;
        for &site in graph.outputs.iter().take(2).filter(|_| longest_line > 1) {
            let impulse = Impulse::of(graph, graph.value(site).operand.node, &inputs, &near);
            self.work += 4 * impulse.work;
            let length = impulse.weights.len();
            // An accumulator never settles, and a delay line only passes its inputs on.
            if length <= longest_line || length == waves::MAX_STEPS {
                continue;
            }
            let length = length.clamp(4 * LANDING, 768);
            for (shape, amplitude) in [Shape::Worst, Shape::Hold].into_iter().flat_map(|shape| {
                [(shape, 1.0), (Shape::Hold, 0.0), (shape, -1.0), (Shape::Hold, 0.0)]
            }) {
                let wave = Wave { shape, amplitude, held: vec![None; inputs.len()] };
                for step in 0..length {
                    let value = |&input: &usize| {
                        wave.at(step, length, input, self.domains[input], &impulse)
                    };
                    let mut row = self.rows(&inputs.iter().map(value).collect(), &inputs).remove(0);
                    self.director.random.enforce(&mut row);
                    self.step(&row)?;
                }
            }
        }
        Ok(())
    }

    /// The next step, as it would be with random inputs.
    fn random_frame(&mut self) -> (Frame, Row) {
        let row = self.random_rows(1).remove(0);
        let director = &*self.director;
        let mut frame = director.now.clone();
        frame.set_inputs(director.graph, row.iter().copied());
        frame.set_lanes(director.coming[0].iter().copied());
        frame.evaluate(director.graph);
        self.work += EXACT_COST * director.graph.step_cost();
        (frame, row)
    }

    fn random_rows(&mut self, steps: usize) -> Vec<Row> {
        let mut rows = vec![Vec::new(); steps];
        rows.iter_mut().for_each(|row| self.director.random.any(row));
        self.work +=
            EXACT_COST * ((steps * self.domains.len()) as u64 + self.director.random.take_work());
        rows
    }

    /// Some inputs of the last steps of a plan. A plan that is too short repeats its first step.
    fn genes(&self, rows: &[Row], steps: usize, inputs: &[usize]) -> Genes {
        let all = &self.director.graph.inputs;
        let rows = (0..steps).map(|step| &rows[(rows.len() + step).saturating_sub(steps)]);
        let value = |row: &Row, input: usize| {
            word(&Word::wrapping(all[InputId::new(input)].format, row[input]).int())
        };
        rows.flat_map(|row| inputs.iter().map(move |&input| value(row, input))).collect()
    }

    /// Whole steps, in which the inputs that do not matter are random.
    fn rows(&mut self, genes: &Genes, inputs: &[usize]) -> Vec<Row> {
        let mut rows = self.random_rows(genes.len() / inputs.len());
        for (row, values) in rows.iter_mut().zip(genes.chunks(inputs.len())) {
            for (&input, &value) in inputs.iter().zip(values) {
                row[input] =
                    value as u128 & self.director.graph.inputs[InputId::new(input)].format.mask();
            }
        }
        rows
    }

    fn step(&mut self, row: &[u128]) -> Result<()> {
        self.work += EXACT_COST * self.director.graph.step_cost();
        self.director.step(row, self.stream)
    }

    /// Takes a plan's steps for good. The exact evaluator, and not the search, says what they meet.
    fn take(&mut self, bin: usize, rows: Vec<Row>) -> Result<()> {
        let (last, before) = rows.split_last().expect("a plan has a step");
        before.iter().try_for_each(|row| self.step(row))?;
        let director = &mut *self.director;
        if director.is_over() {
            return Ok(());
        }
        director.now.set_inputs(director.graph, last.iter().copied());
        director.now.set_lanes(director.coming[0].iter().copied());
        director.now.evaluate(director.graph);
        let tracker = &mut director.tracker;
        let tests_flag = tracker.bins[bin].tests_flag;
        if !tests_flag && tracker.is_met(bin, &director.now) {
            let is_shown = tracker.quality(tracker.bins[bin].site, &director.now) > Quality::Masked;
            tracker.record(bin, tracker.steps, is_shown);
        }
        self.step(last)?;
        if tests_flag {
            self.director.await_result(self.stream)?;
        }
        // It may have been met only where it is masked, and the distance to where it shows is another.
        self.efforts[bin].nearest = f64::MAX;
        self.by_place.insert(self.place(bin), rows.clone());
        self.recent.truncate(REMEMBERED - 1);
        self.recent.push_front(rows);
        Ok(())
    }
}
