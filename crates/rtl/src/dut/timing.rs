//! Finds the clock in which each step's result stands, and judges the trace by it.

use std::fmt;

use srfix_core::Word;
use srfix_core::internal::bit_length;
use srfix_design::{Block, Design};
use srfix_vectors::internal::Result;

use super::Dut;
use super::player::Trace;
use super::schedule::{DETECTED, Pass, Schedule};
use crate::evidence::{Evidence, Run};
use crate::verdict::Verdict;

/// A fixed delay from a step to its result.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Latency {
    Clocks(u32),
    /// The whole pipeline stalls with `in_valid`.
    Enabled(u32),
}

impl fmt::Display for Latency {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        match self {
            Self::Clocks(clocks) => write!(f, "latency {clocks}"),
            Self::Enabled(clocks) => write!(f, "latency {clocks} in enabled clocks"),
        }
    }
}

impl Latency {
    fn candidates(clocks: impl Iterator<Item = u32>) -> impl Iterator<Item = Self> {
        clocks
            .flat_map(|clocks| {
                [Some(Self::Clocks(clocks)), (clocks > 1).then_some(Self::Enabled(clocks))]
            })
            .flatten()
    }

    /// The clock of each result that is out before the pass ends.
    fn rows(self, pass: &Pass) -> impl Iterator<Item = usize> {
        let row = move |step: usize| match self {
            Self::Clocks(clocks) => Some(pass.fed[step] + clocks as usize),
            Self::Enabled(clocks) => Some(pass.fed.get(step + clocks as usize - 1)? + 1),
        };
        (0..pass.steps).map_while(move |step| row(step).filter(|row| pass.cycles.contains(row)))
    }
}

struct Judge<'a> {
    design: &'a Design,
    schedule: &'a Schedule,
    trace: &'a Trace,
    expected: &'a Block,
}

impl Judge<'_> {
    fn outputs(&self) -> impl Iterator<Item = usize> + Clone {
        (0..self.design.outputs().len()).filter(|&output| self.trace.outputs.present[output])
    }

    fn fits(&self, latency: Latency, output: usize) -> bool {
        let right = |(step, row): (usize, usize)| {
            self.trace.outputs.get(row, output) == Some(self.expected.word(output, step).bits())
        };
        self.schedule.passes.iter().all(|pass| latency.rows(pass).enumerate().all(right))
    }

    fn fits_all(&self, latency: Latency) -> bool {
        self.outputs().all(|output| self.fits(latency, output))
    }

    /// How far the first results are from the model's, in bits. Faulty results are near, and
    /// results of other steps are not.
    fn distance(&self, latency: Latency) -> u64 {
        let pass = self.schedule.passes.last().expect("there is a full pass");
        let error = |step: usize, row: usize, output: usize| {
            let expected = self.expected.word(output, step);
            let observed = self
                .trace
                .outputs
                .get(row, output)
                .map(|bits| Word::wrapping(expected.format(), bits));
            let difference = observed.map(|observed| observed.int() - expected.int());
            difference.map_or(expected.format().width(), |difference| {
                bit_length(&difference.clone().max(-difference))
            })
        };
        let rows = latency.rows(pass).take(500).enumerate();
        rows.map(|(step, row)| {
            self.outputs().map(|output| u64::from(error(step, row, output))).sum::<u64>()
        })
        .sum()
    }

    /// The clocks in which `out_valid` is high, or how it breaks the protocol.
    fn valid_rows(&self, pass: &Pass, is_last: bool) -> std::result::Result<Vec<usize>, String> {
        let (mut rows, context) = (Vec::new(), pass.context);
        for cycle in pass.cycles.clone() {
            let (results, is_due) =
                (rows.len(), pass.fed.get(rows.len()).is_some_and(|&fed| fed <= cycle));
            match self.trace.valid[cycle] {
                None => {
                    return Err(format!(
                        "out_valid is X or Z before the result of step {results}{context}"
                    ));
                }
                Some(true) if !is_due => {
                    return Err(format!(
                        "out_valid is high before step {results}{context} has been given"
                    ));
                }
                Some(true) => rows.push(cycle),
                Some(false) => {}
            }
        }
        if is_last && rows.len() < pass.steps {
            return Err(format!(
                "out_valid never came for step {}: it marked {} results of {}",
                rows.len(),
                rows.len(),
                pass.steps
            ));
        }
        rows.truncate(pass.steps);
        Ok(rows)
    }

    /// What is wrong with the timing alone, if the values are all there.
    fn timing_cause(&self, given: Option<Latency>) -> Option<String> {
        let latencies = || Latency::candidates(0..=DETECTED);
        if let Some(latency) = latencies().find(|&latency| self.fits_all(latency)) {
            return Some(match given {
                Some(_) => {
                    format!("every result is right at {latency}; change --latency, or leave it out")
                }
                None => format!(
                    "every result is right at {latency}, but out_valid does not mark those clocks"
                ),
            });
        }
        let own = |output: usize| {
            Some(format!(
                "`{}` at {}",
                self.design.outputs()[output].name(),
                latencies().find(|&latency| self.fits(latency, output))?
            ))
        };
        let each: Vec<String> = self.outputs().map(own).collect::<Option<_>>()?;
        Some(format!("the outputs are right, but not in the same clock: {}", each.join(", ")))
    }

    /// The first clock between results in which an output is not what the generated module shows.
    fn unheld(&self, runs: &[Run]) -> Option<String> {
        let graph = self.design.graph();
        let reset = |output: usize| {
            graph.outputs.get(output).and_then(|&site| graph.sites[site].init).map_or(0, Word::bits)
        };
        for (pass, run) in self.schedule.passes.iter().zip(runs) {
            let mut results = 0;
            for cycle in pass.cycles.start..*run.rows.last()? {
                results += usize::from(run.rows[results] == cycle);
                let held = |output: usize| {
                    results
                        .checked_sub(1)
                        .map_or(reset(output), |step| self.expected.word(output, step).bits())
                };
                if let Some(output) = self
                    .outputs()
                    .find(|&output| self.trace.outputs.get(cycle, output) != Some(held(output)))
                {
                    let name = self.design.outputs()[output].name();
                    return Some(match results {
                        0 => format!(
                            "`{name}` does not have its reset value before step 0{}",
                            pass.context
                        ),
                        _ => format!(
                            "`{name}` does not hold in the stall after step {}{}",
                            results - 1,
                            pass.context
                        ),
                    });
                }
            }
        }
        None
    }
}

pub(super) fn judge(
    design: &Design,
    dut: &Dut,
    subject: &str,
    schedule: &Schedule,
    trace: &Trace,
    [inputs, expected]: [&Block; 2],
) -> Result<Verdict> {
    let (judge, passes) = (Judge { design, schedule, trace, expected }, &schedule.passes);
    let explained = |verdict: Verdict, given: Option<Latency>| match judge.timing_cause(given) {
        Some(cause) => verdict.with(&format!("Cause: {cause}.")),
        None => verdict,
    };
    let (rows, fixed): (Vec<Vec<usize>>, _) = if trace.has_valid {
        match passes
            .iter()
            .enumerate()
            .map(|(index, pass)| judge.valid_rows(pass, index + 1 == passes.len()))
            .collect()
        {
            Ok(rows) => (rows, None),
            Err(fault) => return Ok(explained(Verdict::failed(subject, &fault), None)),
        }
    } else {
        let candidates =
            || Latency::candidates(dut.latency.map_or(0..=DETECTED, |clocks| clocks..=clocks));
        let nearest = || candidates().min_by_key(|&latency| judge.distance(latency));
        let latency = candidates()
            .find(|&latency| judge.fits_all(latency))
            .or_else(nearest)
            .expect("there is a candidate");
        (passes.iter().map(|pass| latency.rows(pass).collect()).collect(), Some(latency))
    };
    // The first step of a pass meets no stall.
    let mut firsts =
        passes.iter().zip(&rows).filter_map(|(pass, rows)| Some(rows.first()? - pass.fed[0]));
    let latency = fixed.unwrap_or(Latency::Clocks(firsts.next().unwrap_or(0) as u32));
    let subject = format!("{subject}, {latency}");
    let run = |(pass, rows): (&Pass, Vec<usize>)| Run {
        context: pass.context,
        rows,
        clocks: pass.fed.iter().map(|fed| fed - pass.cycles.start).collect(),
    };
    let evidence = Evidence {
        design,
        inputs,
        expected,
        observed: &trace.outputs,
        runs: passes.iter().zip(rows).map(run).collect(),
        lines: &[],
    };

    let mut verdict = evidence.verdict(&subject, || judge.timing_cause(fixed));
    if let Some(given) = dut
        .latency
        .filter(|&given| verdict.passed && fixed.is_none() && latency != Latency::Clocks(given))
    {
        verdict =
            Verdict::failed(&subject, &format!("every result is right, but --latency is {given}"));
    }
    if verdict.passed && schedule.has_enable && latency != Latency::Clocks(0) {
        match judge.unheld(&evidence.runs) {
            Some(fault) if dut.strict => verdict = Verdict::failed(&subject, &fault),
            Some(fault) => verdict
                .warnings
                .push(format!("{fault}; only results are judged, unless you give --strict")),
            None => {}
        }
    }
    Ok(verdict)
}
