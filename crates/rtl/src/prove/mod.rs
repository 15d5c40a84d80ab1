//! `srfix prove`: the vectors first, then a proof or a counterexample.

mod counterexample;
mod pragmas;
mod report;
mod views;

pub use counterexample::Witness;

use std::thread;
use std::time::{Duration, Instant};

use srfix_core::Float;
use srfix_design::{Block, Design};
use srfix_files::{Error, Result};
use srfix_proof::{Clock, Outcome, PowerUp, Problem, SAMPLES, STACK_BYTES, Suspect};
use srfix_vectors::Stimulus;

use crate::check::{Vectors, require_results};
use crate::connect::Adapter;
use crate::dut::{Connected, Dut, Latency, UNCHECKED_RESET, result_steps};
use crate::emit::floats::plan::require_circuits;
use crate::emit::top::top;
use crate::module::Files;
use crate::tools::{Abc, Setup, Yosys, scratch};
use crate::verdict::Verdict;
use views::{ADAPTER, Views};

/// The samples are this many stretches of the vectors, so that they meet each kind of them.
const STRETCHES: usize = 16;

/// What to spend on a proof, and what to keep of a failure.
#[derive(Clone, Copy)]
pub struct Attempt<'a> {
    /// The vectors that are run first.
    pub stimulus: &'a Stimulus,
    /// The time for each proof, after the vectors.
    pub time: Duration,
    /// Where to write the failing run, if anywhere.
    pub witness: Option<&'a Witness>,
}

/// Proves the user's module or, with no `dut`, the generated one.
pub fn prove(
    design: &Design,
    dut: Option<&Dut>,
    setup: &Setup,
    attempt: Attempt<'_>,
) -> Result<Verdict> {
    for graph in [Some(design.graph()), design.assumption()].into_iter().flatten() {
        require_circuits(design, graph, "proof")?;
    }
    let work = scratch()?;
    let yosys = Yosys::find()?;
    let mut abc = Abc::find(work.path())?;
    let generated;
    let dut = match dut {
        Some(dut) => dut,
        None => {
            generated = generated_module(design, work.path())?;
            &generated
        }
    };
    attempt.witness.map_or(Ok(()), |witness| dut.files.refuse_to_overwrite(&witness.waveform))?;
    let job = move || {
        dut.connected(design, setup, |connected| {
            let (inputs, expected, _) = Vectors::Fresh(attempt.stimulus).load(design)?;
            require_results(result_steps(design, &expected).len(), expected.len() as u64)?;
            let mut checked = connected.check(&inputs, &expected)?;
            let Some(latency) = checked.latency.filter(|_| checked.passed) else {
                let kept = attempt
                    .witness
                    .map(|witness| witness.keep_vectors(connected, &inputs, &expected));
                checked.details.extend(kept.transpose()?);
                return Ok(checked);
            };
            checked.warnings.retain(|warning| !warning.starts_with(UNCHECKED_RESET));
            let proof =
                Proof { connected, vectors: &inputs, latency, attempt, started: Instant::now() };
            let verdict = proof.verdict(&yosys, &mut abc)?;
            Ok(Verdict {
                warnings: checked.warnings,
                notes: [checked.notes, verdict.notes].concat(),
                connection: checked.connection,
                ..verdict
            })
        })
    };
    thread::scope(|scope| {
        let started = thread::Builder::new().stack_size(STACK_BYTES).spawn_scoped(scope, job);
        let cannot_start =
            |error| Error::new(format!("cannot start the proof: {error}"), "allow more memory");
        started
            .map_err(cannot_start)?
            .join()
            .unwrap_or_else(|panic| std::panic::resume_unwind(panic))
    })
}

/// Writes the generated RTL into `folder`, and describes it as a user's module.
fn generated_module(design: &Design, folder: &std::path::Path) -> Result<Dut> {
    let top = top(design);
    let library = top.library.iter().map(|module| (module.name, module.text));
    let instances = top.modules.iter().map(|(name, text)| (name.as_str(), text.as_str()));
    let mut paths = Vec::new();
    for (name, text) in library.chain(instances).chain([(design.name(), top.text.as_str())]) {
        let path = folder.join(format!("{name}.sv"));
        std::fs::write(&path, text).map_err(Error::writing(&path))?;
        paths.push(path);
    }
    Ok(Dut {
        files: Files { paths, ..Files::default() },
        latency: Some(1),
        strict: true,
        ..Dut::default()
    })
}

/// A module that has passed its vectors.
struct Proof<'a> {
    connected: &'a Connected<'a>,
    vectors: &'a Block,
    /// The one with which it passed.
    latency: Latency,
    attempt: Attempt<'a>,
    started: Instant,
}

impl Proof<'_> {
    fn verdict(&self, yosys: &Yosys, abc: &mut Abc<'_>) -> Result<Verdict> {
        let Connected { design, module, connection, dut, .. } = *self.connected;
        self.connected.refuse_unprovable()?;
        let adapter = Adapter::new(design, &connection.wiring, self.connected.instance());
        let views = views::read(yosys, module, &adapter.source(ADAPTER), self.attempt.time)?;
        let power_up = if dut.initial_values { PowerUp::Declared } else { PowerUp::Any };
        for view in 0..views.netlists.len() {
            let (outcome, failure) = self.decide((&views, view), &adapter, power_up, abc)?;
            let has_declared = |suspects: &[Suspect]| {
                suspects
                    .iter()
                    .any(|suspect| matches!(suspect, Suspect::Register { is_declared: true, .. }))
            };
            match outcome {
                Outcome::Proved => {}
                Outcome::Refuted => return Ok(failure.expect("a replay has failed")),
                Outcome::Undecided { obstacle, clocks } => {
                    return Ok(self.undecided(obstacle, clocks));
                }
                // A simulator starts from the declared values, so it can show only a fault that does.
                Outcome::Unconfirmed { suspects, clocks }
                    if power_up == PowerUp::Any && has_declared(&suspects) =>
                {
                    return match self.decide((&views, view), &adapter, PowerUp::Declared, abc)? {
                        (Outcome::Refuted, Some(failure)) => Ok(failure),
                        (outcome, _) => Err(self.unconfirmed(
                            &views,
                            &suspects,
                            clocks,
                            outcome == Outcome::Proved,
                        )),
                    };
                }
                Outcome::Unconfirmed { suspects, clocks } => {
                    return Err(self.unconfirmed(&views, &suspects, clocks, false));
                }
            }
        }
        self.proved(&views)
    }

    /// For each output, its float if it may show any NaN.
    fn any_nan(&self) -> Vec<Option<Float>> {
        let Connected { design, dut, .. } = *self.connected;
        design.outputs().iter().map(|port| port.format().float().filter(|_| !dut.strict)).collect()
    }

    /// The outcome for one netlist, and the report of the replay that failed.
    fn decide(
        &self,
        (views, view): (&Views<'_>, usize),
        adapter: &Adapter<'_>,
        power_up: PowerUp,
        abc: &mut Abc<'_>,
    ) -> Result<(Outcome, Option<Verdict>)> {
        let design = self.connected.design;
        let (netlist, _) = &views.netlists[view];
        let problem = Problem {
            graph: design.graph(),
            assumption: design.assumption(),
            samples: &samples(self.vectors),
            netlist: &netlist.json,
            text: &views.text,
            ports: &adapter.ports(ADAPTER),
            any_nan: &self.any_nan(),
            rules: self.connected.rules(self.latency),
            power_up,
        };
        let mut failure = None;
        let mut replay = |clocks: &[Clock]| {
            failure = self.replay(clocks)?;
            Ok(failure.is_some())
        };
        let outcome =
            srfix_proof::prove(&problem, abc, &mut replay, self.started + self.attempt.time);
        Ok((outcome.map_err(|error| views.with_own_paths(error))?, failure))
    }
}

fn samples(vectors: &Block) -> Vec<Vec<u128>> {
    let length = SAMPLES / STRETCHES;
    let stride = (vectors.len() / STRETCHES).max(length);
    let steps = (0..vectors.len()).filter(|step| step % stride < length);
    steps.map(|step| vectors.bits(step).collect()).collect()
}
