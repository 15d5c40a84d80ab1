//! Observed outputs beside the model's, and the report of where they differ.

use std::fmt::Write;

use srfix_core::Word;
use srfix_design::{Block, Design};
use srfix_graph::{Frame, Lanes, Op, Role};
use srfix_vectors::Observed;

use crate::explain::{explain, explain_real, shown};
use crate::listing::{array_name, listed};
use crate::verdict::Verdict;

const SHOWN_STEPS: usize = 3;
const SHOWN_SITES: usize = 3;
const SHOWN_WORDS: usize = 16;
/// Of each array, when not every word can be shown.
const SHOWN_ELEMENTS: usize = 4;

/// The first steps of the vectors, as they were seen after one reset.
#[derive(Clone)]
pub(crate) struct Observation {
    /// Completes "step 3 ...".
    pub(crate) context: &'static str,
    /// By step, its row of the observations; `None` if it gives no result.
    pub(crate) rows: Vec<Option<usize>>,
    /// By step, the clocks since the reset, stalls included; empty if that is unknown.
    pub(crate) clocks: Vec<usize>,
}

impl Observation {
    /// Each step that has a row, with that row.
    pub(crate) fn results(&self) -> impl Iterator<Item = (usize, usize)> {
        self.rows.iter().enumerate().filter_map(|(step, row)| Some((step, (*row)?)))
    }
}

pub(crate) struct Evidence<'a> {
    pub(crate) design: &'a Design,
    pub(crate) inputs: &'a Block,
    pub(crate) expected: &'a Block,
    pub(crate) observed: &'a Observed,
    pub(crate) runs: Vec<Observation>,
    /// By row, its line in a log; empty for a simulation.
    pub(crate) lines: &'a [u64],
}

impl Evidence<'_> {
    /// The outputs that are wrong at a step.
    pub(crate) fn wrong(&self, run: &Observation, step: usize) -> impl Iterator<Item = usize> {
        let differences = move |row| self.observed.differences(row, self.expected.bits(step));
        run.rows[step].into_iter().flat_map(differences)
    }

    pub(crate) fn failing(&self, run: &Observation) -> impl Iterator<Item = usize> {
        (0..run.rows.len()).filter(|&step| self.wrong(run, step).next().is_some())
    }

    /// The run and the step of the first wrong output.
    pub(crate) fn first_failure(&self) -> Option<(&Observation, usize)> {
        self.runs.iter().find_map(|run| Some((run, self.failing(run).next()?)))
    }

    /// An output that has X or Z bits in some result.
    pub(crate) fn unknown_output(&self) -> Option<usize> {
        let observed = self.observed;
        let unknown = |&row: &usize| {
            (0..observed.present.len())
                .find(|&output| observed.present[output] && observed.get(row, output).is_none())
        };
        self.runs.iter().flat_map(|run| run.rows.iter().flatten()).find_map(unknown)
    }

    /// The verdict with the first wrong steps, but no cause.
    pub(crate) fn report(&self, subject: &str) -> Verdict {
        let whole = self.runs.last().expect("there is a run");
        let Some((run, first)) = self.first_failure() else {
            let mut verdict = Verdict::matched(subject, whole.rows.len() as u64);
            if whole.rows.contains(&None) {
                verdict.summary += &format!("; {} gave a result", whole.results().count());
            }
            verdict.summary += &self.unchecked();
            return verdict;
        };
        let headline = format!(
            "mismatch at step {first}{}; {} of {} {} differ",
            run.context,
            self.failing(whole).count(),
            whole.results().count(),
            if whole.rows.contains(&None) { "results" } else { "steps" }
        );
        let mut verdict = Verdict::failed(subject, &headline);
        let graph = self.design.graph();
        let mut frame = Frame::new(graph);
        let mut lanes = Lanes::new(&graph.lanes);
        let mut next = 0;
        // The first step since the last result that overflowed, with the site.
        let mut pending = None;
        for failing in self.failing(run).take(SHOWN_STEPS) {
            for step in next..=failing {
                if step > 0 {
                    let raised = frame.flagged(graph).next().map(|site| (step - 1, site));
                    pending = pending.or(raised).filter(|_| !frame.emits(graph));
                    frame.latch(graph);
                    lanes.advance(1);
                }
                frame.set_inputs(graph, self.inputs.bits(step));
                frame.set_lanes(lanes.states());
                frame.evaluate(graph);
            }
            next = failing + 1;
            let mut text = self.step(run, failing, &frame);
            let is_flag_wrong =
                self.wrong(run, failing).any(|at| at == self.design.overflow_column());
            if let Some((step, site)) = pending.filter(|_| is_flag_wrong) {
                let name = &graph.sites[site].name;
                let _ =
                    write!(text, "\n  `{name}` overflowed at step {step}, which gave no result");
            }
            verdict = verdict.with(&text);
        }
        verdict
    }

    /// The outputs that were not captured. An array that is absent as a whole is named once.
    fn unchecked(&self) -> String {
        let is_absent = |&column: &usize| !self.observed.present[column];
        let name =
            |column: usize| format!("`{}` was not checked", self.design.outputs()[column].name());
        let mut absent = Vec::new();
        for bus in self.design.output_buses() {
            if bus.columns.clone().all(|column| is_absent(&column)) {
                absent.push(format!("`{}` was not checked", bus.label));
            } else {
                absent.extend(bus.columns.clone().filter(is_absent).map(name));
            }
        }
        absent.extend(Some(self.design.overflow_column()).filter(is_absent).map(name));
        if absent.is_empty() { String::new() } else { format!("; {}", listed(&absent, "; ")) }
    }

    fn step(&self, run: &Observation, step: usize, frame: &Frame) -> String {
        let graph = self.design.graph();
        let row = run.rows[step].expect("a wrong step has a row");
        let mut text = format!(
            "step {step}{}",
            self.lines.get(row).map(|line| format!(" (line {line})")).unwrap_or_default()
        );
        let mut line = |indent: usize, label: &str, value: &str| {
            let _ = write!(text, "\n{:indent$}{label:width$} {value}", "", width = 18 - indent);
        };
        let inputs =
            self.design.inputs().iter().map(|port| port.name()).zip(self.inputs.words(step));
        let registers = graph.registers().filter_map(|(_, site)| {
            Some((
                site.name.as_str(),
                Word::from_int(site.init?.format(), &frame.values[site.result.node]).ok()?,
            ))
        });
        for (label, words) in [
            ("inputs", in_brief(inputs.collect())),
            ("old registers", in_brief(registers.collect())),
        ] {
            if !words.is_empty() {
                line(2, label, &words);
            }
        }
        let mut sites = Vec::new();
        let wrong: Vec<usize> = self.wrong(run, step).collect();
        let most = if wrong.len() > SHOWN_WORDS { SHOWN_ELEMENTS } else { SHOWN_WORDS };
        for &output in wrong.iter().take(most) {
            let expected = self.expected.word(output, step);
            let observed = self
                .observed
                .get(row, output)
                .map_or("X or Z".to_owned(), |bits| shown(Word::wrapping(expected.format(), bits)));
            line(
                2,
                self.design.outputs()[output].name(),
                &format!("expected {}, observed {observed}", shown(expected)),
            );
            match graph.outputs.get(output) {
                Some(&site) => sites.extend(graph.cone(site, false)),
                None => sites.extend(
                    graph
                        .stages()
                        .filter(|&(index, _, stage)| {
                            stage.flag
                                && frame.event(index).result.overflow == (expected.bits() == 1)
                        })
                        .map(|(index, ..)| index),
                ),
            }
        }
        if wrong.len() > most {
            line(2, "also wrong", &format!("{} more outputs", wrong.len() - most));
        }
        let mut seen = std::collections::HashSet::new();
        let mut staged = sites
            .into_iter()
            .filter(|&index| graph.sites[index].role == Role::Written && seen.insert(index))
            .filter_map(|index| Some((index, graph.round(index)?)));
        for (index, round) in staged.by_ref().take(SHOWN_SITES) {
            let site = &graph.sites[index];
            let event = frame.event(index);
            let quantizer = &round.quantizer;
            line(
                2,
                &format!("model of {}", site.name),
                &format!(
                    "{} to {}, {}",
                    quantizer.rounding().mode(),
                    quantizer.format(),
                    graph.stage(index).expect("it rounds").overflow_name()
                ),
            );
            let exact = &graph.nodes[graph.value(index).operand.node];
            if let (Some(finish), Op::Real(formula), Some(z)) = (&round.finish, &exact.op, &event.z)
            {
                let (value, divisor) = formula.exact(|at| frame.values[exact.operands[at]].clone());
                let divisor = divisor.map(|divisor| format!(" / {divisor}")).unwrap_or_default();
                line(4, "exact value", &format!("{value}{divisor}"));
                let lines = explain_real(quantizer, finish, z, Some(event.draw), event.toward);
                lines.iter().for_each(|(label, value)| line(4, label, value));
                continue;
            }
            match frame.exact(graph, index) {
                Some(exact) => explain(quantizer, &exact, Some(event.draw), event.toward)
                    .iter()
                    .for_each(|(label, value)| line(4, label, value)),
                None => line(
                    4,
                    "result",
                    &format!("{}, since the divisor is zero", shown(event.result.word)),
                ),
            }
        }
        let others: Vec<&str> = staged.map(|(index, _)| graph.sites[index].name.as_str()).collect();
        if !others.is_empty() {
            line(2, "other sites", &listed(&others, ", "));
        }
        text
    }
}

/// The words with their names. If they are many, a long array must not crowd out the others.
fn in_brief(words: Vec<(&str, Word)>) -> String {
    let most = if words.len() > SHOWN_WORDS { SHOWN_ELEMENTS } else { SHOWN_WORDS };
    let arrays = words.chunk_by(|a, b| array_name(a.0) == array_name(b.0));
    let kept = arrays.flat_map(|elements| elements.iter().take(most)).take(SHOWN_WORDS);
    let mut texts: Vec<String> =
        kept.map(|(name, word)| format!("{name} = {}", shown(*word))).collect();
    let more = words.len() - texts.len();
    texts.extend((more > 0).then(|| format!("and {more} more")));
    texts.join(", ")
}
