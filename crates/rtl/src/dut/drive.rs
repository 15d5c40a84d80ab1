//! Runs a module under the player: a bench that applies a schedule and only records, so that one
//! build serves any vectors and any latency.

use srfix_core::ChaCha;
use srfix_design::internal::Restrictions;
use srfix_design::{Block, Simulator as Model};
use srfix_files::Result;
use srfix_vectors::{Stimulus, Strategy};

use super::Connected;
use super::judge::Judge;
use super::latency::Latency;
use super::phases::quiet_start;
use super::resets::probes;
use super::schedule::{PASSES, PATTERN_LENGTH, Planner, REPEAT, REPEATS, Reset, Schedule, noise};
use super::trace::Trace;
use crate::check::Vectors;
use crate::connect::{Adapter, Flow, Signal};
use crate::emit::render;
use crate::listing::listed;
use crate::module::Language;
use crate::tools::{Bench, Direction, Ran, Simulator, excerpt};
use crate::verdict::Verdict;

/// Results that change fewer times than this could fit a wrong latency by chance.
const TELLING_CHANGES: usize = 32;
/// The random steps from which the latency is then found.
pub(super) const WITNESS_STEPS: usize = 200;
const SHOWN_WARNINGS: usize = 5;

impl Connected<'_> {
    /// Drives the module with `inputs`, and judges what it puts out.
    pub(crate) fn check(&self, inputs: &Block, expected: &Block) -> Result<Verdict> {
        let wiring = &self.connection.wiring;
        let bench = self.build()?;
        let latencies = self.latencies(&bench, expected)?;
        let drive = |reset: Reset| {
            self.drive(&bench, &self.plan(inputs, reset), [inputs, expected], &latencies)
        };
        let mut reset = Reset::Brief;
        let mut verdict = drive(reset)?;
        let may_need_flushing = wiring.has(Signal::Reset) && !wiring.has(Signal::InValid);
        if !verdict.passed && !self.dut.strict && may_need_flushing && wiring.flow() == Flow::Free {
            reset = Reset::Flushing;
            verdict = drive(reset)?;
            verdict.warnings.extend(verdict.passed.then(|| {
                "what comes in before or during a reset changes later results: they are right only after a long reset with zeros on the inputs; --strict makes that a failure".to_owned()
            }));
        }
        self.setup.keep_waveform(self.module.sources.work)?;
        if verdict.passed
            && let Some(failure) =
                self.hidden_overflow(&bench, reset, [inputs, expected], &latencies)?
        {
            verdict = failure;
            self.setup.keep_waveform(self.module.sources.work)?;
        }
        if !verdict.passed {
            verdict.details.extend(self.hints());
            if let Some(remedy) = self.remedy(&bench, inputs, expected)? {
                remedy.explain(&mut verdict);
            }
        } else if wiring.has(Signal::Reset) {
            verdict =
                self.hidden_registers(verdict, &bench, reset, [inputs, expected], &latencies)?;
        }
        verdict.warnings.splice(0..0, self.warnings());
        verdict.notes.clone_from(&self.connection.notes);
        verdict.connection.clone_from(&self.connection.flags);
        Ok(verdict)
    }

    /// The failure of a pending overflow that survives a reset, if the vectors cannot show that.
    fn hidden_overflow(
        &self,
        bench: &Bench,
        reset: Reset,
        [inputs, expected]: [&Block; 2],
        latencies: &[Latency],
    ) -> Result<Option<Verdict>> {
        let wiring = &self.connection.wiring;
        let overflow = Signal::Output(self.design.overflow_column());
        let may_hide = wiring.has(Signal::Reset) && wiring.has(overflow);
        let Some(inputs) = may_hide.then(|| quiet_start(self.design, inputs, expected)).flatten()
        else {
            return Ok(None);
        };
        let expected = Model::new(self.design).run(&inputs)?;
        let mut verdict =
            self.drive(bench, &self.plan(&inputs, reset), [&inputs, &expected], latencies)?;
        let why = "The vectors pass, but their first result has `overflow`. These steps are of a further run, whose first has none.";
        verdict.details.insert(0, why.to_owned());
        Ok((!verdict.passed).then_some(verdict))
    }

    /// Turns a pass into a failure if a further run shows a register that survives a reset.
    fn hidden_registers(
        &self,
        mut pass: Verdict,
        bench: &Bench,
        reset: Reset,
        vectors: [&Block; 2],
        latencies: &[Latency],
    ) -> Result<Verdict> {
        let wiring = &self.connection.wiring;
        let probes = probes(self.design, vectors, |column| wiring.has(Signal::Output(column)));
        for (start, inputs) in &probes.runs {
            let expected = Model::new(self.design).run(inputs)?;
            let planner = Planner::new(self.design, self.dut, wiring, inputs, self.setup.seed);
            let mut verdict =
                self.drive(bench, &planner.plan_twice(reset), [inputs, &expected], latencies)?;
            if !verdict.passed {
                let why = format!(
                    "The vectors pass from step 0. These steps are of a further run, which plays {} of them from step {start}, resets, and plays them again.",
                    inputs.len()
                );
                verdict.details.insert(0, why);
                self.setup.keep_waveform(self.module.sources.work)?;
                return Ok(verdict);
            }
        }
        pass.warnings.extend(probes.warning);
        Ok(pass)
    }

    pub(crate) fn warnings(&self) -> Vec<String> {
        [&self.module.warnings[..], &self.connection.warnings].concat()
    }

    /// What about the connection may be why a check failed.
    fn hints(&self) -> Vec<String> {
        let wiring = &self.connection.wiring;
        let padding: Vec<String> =
            wiring.padding().iter().map(|bits| bits.spelling(&wiring.ports)).collect();
        let mut hints = Vec::new();
        if !padding.is_empty() {
            let padding = listed(&padding, ", ");
            hints.push(format!(
                "Nothing is connected to {padding}, so it was given noise; --tie holds it."
            ));
        }
        let names = wiring.spare(Direction::Output).map(|port| &port.name);
        let mut readies = names.filter(|name| name.to_ascii_lowercase().contains("ready"));
        if let (Some(ready), false) = (readies.next(), wiring.has(Signal::InReady)) {
            hints.push(format!(
                "The bench did not wait for `{ready}`; with --port in_ready={ready} it does."
            ));
        }
        hints
    }

    pub(super) fn build(&self) -> Result<Bench> {
        let adapter = Adapter::new(self.design, &self.connection.wiring, self.instance());
        let mut context = adapter.interface();
        context["patience"] = self.dut.patience(self.connection.wiring.flow()).into();
        context["has_clock"] = self.connection.wiring.has(Signal::Clock).into();
        context["pattern_length"] = PATTERN_LENGTH.into();
        let (extension, template) = match self.module.language {
            Language::Verilog => ("v", include_str!("../../templates/player.v")),
            Language::Vhdl => ("vhd", include_str!("../../templates/player.vhd")),
        };
        let mut sources = self.module.sources.clone();
        context["has_isunknown"] =
            (sources.simulator == Simulator::Icarus && !sources.plain_verilog).into();
        let player =
            sources.write(&format!("srfix_player.{extension}"), &render(template, &context))?;
        let adapter = sources
            .write(&format!("srfix_adapter.{extension}"), &adapter.source("srfix_adapter"))?;
        // The player's timescale serves the files that have none, and the adapter may name what
        // their packages declare.
        sources.files.insert(0, player);
        sources.files.push(adapter);
        sources.build("srfix_player", self.setup.vcd.is_some())
    }

    /// The latencies at which results may be read. With too few results to tell them apart, those
    /// are the ones that best fit a run of random steps.
    fn latencies(&self, bench: &Bench, expected: &Block) -> Result<Vec<Latency>> {
        let wiring = &self.connection.wiring;
        let all = Latency::candidates(self.dut, wiring);
        let checked = |step: usize| {
            let outputs =
                (0..self.design.outputs().len()).filter(|&at| wiring.has(Signal::Output(at)));
            outputs.map(move |output| expected.word(output, step))
        };
        let changes = (1..expected.len()).filter(|&step| !checked(step).eq(checked(step - 1)));
        let is_telling = changes.take(TELLING_CHANGES).count() == TELLING_CHANGES;
        if is_telling
            || wiring.has(Signal::OutValid)
            || self.dut.latency.is_some()
            || all.len() == 1
        {
            return Ok(all);
        }
        self.nearest_latencies(bench, all)
    }

    /// Those of the latencies that best fit a run of random steps.
    pub(super) fn nearest_latencies(
        &self,
        bench: &Bench,
        all: Vec<Latency>,
    ) -> Result<Vec<Latency>> {
        let mut random = ChaCha::new(self.setup.seed);
        let mut inputs = Block::new(self.design.inputs());
        if Restrictions::of(self.design).is_some() {
            let count = Some(WITNESS_STEPS as u64);
            let allowed =
                Stimulus::Generated { strategy: Strategy::Uniform, seed: self.setup.seed, count };
            inputs = Vectors::Fresh(&allowed).load(self.design)?.0;
        } else {
            (0..WITNESS_STEPS).for_each(|_| inputs.push_bits(noise(&mut random)));
        }
        let expected = Model::new(self.design).run(&inputs)?;
        let schedule = self.plan(&inputs, Reset::Flushing);
        self.write(&schedule)?;
        let (_, trace) = self.play(bench, 0)?;
        if trace.lines() < schedule.lines() {
            return Ok(all);
        }
        let judge = Judge::new(self, &schedule, &trace, [&inputs, &expected]);
        Ok(judge.nearest(&all))
    }

    pub(super) fn plan(&self, inputs: &Block, reset: Reset) -> Schedule {
        let wiring = &self.connection.wiring;
        Planner::new(self.design, self.dut, wiring, inputs, self.setup.seed).plan(reset)
    }

    pub(super) fn write(&self, schedule: &Schedule) -> Result<()> {
        let sources = &self.module.sources;
        schedule.write(&self.connection.wiring, &sources.work.join("stimulus.txt"))?;
        sources.write("pattern.txt", &schedule.pattern())?;
        Ok(())
    }

    /// Plays the schedule that was written last.
    pub(super) fn play(&self, bench: &Bench, fill: usize) -> Result<(Ran, Trace)> {
        let work = self.module.sources.work;
        let file = |name: &str| format!("{name}={}", work.join(format!("{name}.txt")).display());
        let mut arguments = vec![file("stimulus"), file("pattern"), file("trace")];
        arguments.extend(
            self.setup.vcd.as_ref().map(|_| format!("vcd={}", work.join("dump.vcd").display())),
        );
        if self.module.sources.simulator == Simulator::Verilator {
            // The player sets the limit back to 1 after the first reset.
            arguments.push("verilator+error+limit+1000000".to_owned());
        }
        let trace = work.join("trace.txt");
        let ran = bench.run(fill, &arguments, self.setup.timeout, &trace)?;
        let mut trace = Trace::read(self.design, &self.connection.wiring, &trace)?;
        trace.outputs.is_strict = self.dut.strict;
        Ok((ran, trace))
    }

    pub(super) fn drive(
        &self,
        bench: &Bench,
        schedule: &Schedule,
        [inputs, expected]: [&Block; 2],
        latencies: &[Latency],
    ) -> Result<Verdict> {
        let sources = &self.module.sources;
        self.write(schedule)?;
        let subject = format!("{} under {}", self.module.name, sources.simulator);
        let mut verdict = Verdict::failed(&subject, "it was not run");
        for (fill, undefined) in bench.fills().iter().enumerate() {
            let (ran, trace) = self.play(bench, fill)?;
            verdict = match self.mishap(&ran, &trace, schedule) {
                Some((cause, output)) => {
                    Verdict::failed(&subject, &cause).with(&sources.unlinked(&excerpt(&output)))
                }
                None => Judge::new(self, schedule, &trace, [inputs, expected])
                    .verdict(&subject, latencies),
            };
            let said = |warning: &String| {
                format!("{} warned: {}", sources.simulator, sources.unlinked(warning))
            };
            verdict.warnings.extend(
                bench
                    .warnings
                    .iter()
                    .take(SHOWN_WARNINGS)
                    .chain(&ran.transcript.warnings)
                    .map(said),
            );
            if verdict.summary.contains(REPEAT) {
                verdict.details.insert(0, REPEATS.to_owned());
            }
            if verdict.summary.contains(" of pass ") {
                verdict.details.insert(0, PASSES.to_owned());
            }
            if !verdict.passed && fill > 0 {
                verdict = verdict.with(&format!(
                    "It passes with undefined bits as zeros, and fails with them as {undefined}: an output depends on an X, a Z or a register that is never reset."
                ));
            }
            if !verdict.passed {
                break;
            }
        }
        Ok(verdict)
    }

    /// Why a run cannot be judged, with the output that shows it.
    pub(super) fn mishap(
        &self,
        ran: &Ran,
        trace: &Trace,
        schedule: &Schedule,
    ) -> Option<(String, String)> {
        let transcript = &ran.transcript;
        if let Some(cause) = transcript.complaint() {
            return Some((cause, transcript.first_errors()));
        }
        let how = if ran.timed_out {
            format!("hung for {} s (see --timeout)", self.setup.timeout.as_secs())
        } else {
            "stopped".to_owned()
        };
        let cause = format!("the simulation {how} near {}", schedule.step_at(trace.lines()));
        (!ran.succeeded || !trace.is_whole).then(|| (cause, transcript.text.clone()))
    }
}
