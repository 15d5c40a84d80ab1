//! `srfix check`: RTL against vectors, under a simulator.

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::{self, Path, PathBuf};

use srfix_design::{Block, Design};
use srfix_files::{Error, Result};
use srfix_vectors::{Manifest, Produced, Stimulus, VECTORS_FILE, produce};

use crate::bundle::{
    Extras, audit, is_intact, own_benches, read_vectors, rtl_files, with_unix_line_ends,
    write_bundle,
};
use crate::dut::{Dut, result_steps};
use crate::emit::axis;
use crate::module::Files;
use crate::require_rtl;
use crate::tools::{Ran, Setup, Simulator, Sources, excerpt, link, scratch};
use crate::verdict::Verdict;

/// A bundle's name in a scratch folder. One name for all keeps paths out of the cache's key.
const BUNDLE: &str = "bundle";

/// Where a check's vectors come from.
#[derive(Clone, Copy, Debug)]
pub enum Vectors<'a> {
    /// They are made now.
    Fresh(&'a Stimulus),
    /// The bundle in this folder.
    Bundle(&'a Path),
}

impl Vectors<'_> {
    /// The inputs and the model's outputs, with what generating them came to.
    pub(crate) fn load(self, design: &Design) -> Result<(Block, Block, Option<Produced>)> {
        let mut inputs = Block::new(design.inputs());
        let mut outputs = Block::new(design.outputs());
        let mut keep = |more_inputs: &Block, more_outputs: &Block| {
            inputs.append(more_inputs);
            outputs.append(more_outputs);
            Ok(())
        };
        let produced = match self {
            Self::Fresh(stimulus) => Some(produce(design, stimulus, &mut keep)?),
            Self::Bundle(folder) => read_vectors(design, folder, &mut keep).map(|()| None)?,
        };
        Ok((inputs, outputs, produced))
    }

    /// The failure that a damaged bundle is.
    pub(crate) fn damage(self, design: &Design) -> Result<Option<Verdict>> {
        let Self::Bundle(folder) = self else { return Ok(None) };
        let fault = audit(design, folder, &Manifest::read(folder)?).err();
        Ok(fault.map(|fault| Verdict::failed("a damaged bundle", fault.headline())))
    }
}

/// Checks the user's module.
pub fn check_dut(
    design: &Design,
    vectors: Vectors<'_>,
    dut: &Dut,
    setup: &Setup,
) -> Result<(Verdict, Option<Produced>)> {
    dut.connected(design, setup, |connected| {
        if let Some(verdict) = vectors.damage(design)? {
            return Ok((verdict, None));
        }
        let (inputs, expected, produced) = vectors.load(design)?;
        require_results(result_steps(design, &expected).len(), expected.len() as u64)?;
        Ok((connected.check(&inputs, &expected)?, produced))
    })
}

/// A run with no result would compare nothing.
pub(crate) fn require_results(results: usize, steps: u64) -> Result<()> {
    if results == 0 {
        return Err(Error::new(
            format!("none of the {steps} steps gives a result, so nothing would be compared"),
            "use more steps, or inputs that make `emit` true",
        ));
    }
    Ok(())
}

/// Writes a bundle aside, and checks it.
pub fn check_generated(
    design: &Design,
    stimulus: &Stimulus,
    setup: &Setup,
) -> Result<(Verdict, Produced)> {
    require_rtl(design)?;
    let simulator = verilog_simulator(setup)?;
    let work = scratch()?;
    let produced = write_bundle(design, stimulus, Extras::default(), &work.path().join(BUNDLE))?;
    Ok((run_benches(design, work.path(), &work.path().join(BUNDLE), simulator, setup)?, produced))
}

/// Checks a bundle's vectors against the model, then runs its own testbench on its own RTL.
pub fn check_bundle(design: &Design, folder: &Path, setup: &Setup) -> Result<Verdict> {
    require_rtl(design)?;
    let simulator = verilog_simulator(setup)?;
    let work = scratch()?;
    if let Some(verdict) = Vectors::Bundle(folder).damage(design)? {
        return Ok(verdict);
    }
    link(&path::absolute(folder).map_err(Error::reading(folder))?, work.path(), Path::new(BUNDLE))?;
    run_benches(design, work.path(), folder, simulator, setup)
}

fn verilog_simulator(setup: &Setup) -> Result<Simulator> {
    match setup.simulator {
        Some(Simulator::Ghdl) => Err(Error::at(
            "--sim ghdl",
            "the generated RTL is SystemVerilog, which GHDL cannot read",
            "give your VHDL with --dut, or use another simulator",
        )),
        chosen => Ok(chosen.unwrap_or(Simulator::Verilator)),
    }
}

/// The bundle's vectors, or a copy with the only line ends that the benches of older bundles take.
fn unix_vectors(work: &Path) -> Result<PathBuf> {
    let stored = Path::new(BUNDLE).join(VECTORS_FILE);
    let path = work.join(&stored);
    let mut first_line = String::new();
    let file = File::open(&path).map_err(Error::reading(&path))?;
    BufReader::new(file).read_line(&mut first_line).map_err(Error::reading(&path))?;
    if !first_line.ends_with("\r\n") {
        return Ok(stored);
    }
    let bytes = with_unix_line_ends(&path).map_err(Error::reading(&path))?;
    fs::write(work.join(VECTORS_FILE), bytes).map_err(Error::writing(work))?;
    Ok(VECTORS_FILE.into())
}

/// `folder` is also to be found in `work`.
fn run_benches(
    design: &Design,
    work: &Path,
    folder: &Path,
    simulator: Simulator,
    setup: &Setup,
) -> Result<Verdict> {
    let manifest = Manifest::read(folder)?;
    if design.valid_column().is_some() {
        let mut results = 0;
        read_vectors(design, folder, &mut |_: &Block, outputs: &Block| {
            results += result_steps(design, outputs).len();
            Ok(())
        })?;
        require_results(results, manifest.count)?;
    }
    let rtl: Vec<PathBuf> =
        rtl_files(&manifest.files).iter().map(|file| Path::new(BUNDLE).join(file)).collect();
    let benches = own_benches(design, &manifest.files);
    let module_of = |bench: &str| bench.strip_suffix("_tb").unwrap_or(bench).to_owned();
    for bench in &benches {
        let file = format!("{bench}.sv");
        if !is_intact(folder, &manifest, &file) {
            let cause =
                format!("{} is not the testbench that was written", folder.join(file).display());
            return Ok(Verdict::failed("a damaged bundle", &cause));
        }
        let mut sources = Sources::new(simulator, work)?;
        sources.files = [&rtl[..], &[Path::new(BUNDLE).join(file)]].concat();
        let Some(ran) = failing_run(&sources, bench, manifest.count, setup)? else { continue };
        let module = module_of(bench);
        let subject = format!("{module} under {simulator}");
        if ran.timed_out {
            let cause =
                format!("the simulation hung for {} s (see --timeout)", setup.timeout.as_secs());
            return Ok(Verdict::failed(&subject, &cause));
        }
        // The bench has given the verdict. Running the RTL as a user's module only explains it.
        let dut = Dut {
            files: Files {
                paths: rtl.iter().map(|file| work.join(file)).collect(),
                ..Files::default()
            },
            top: (module == axis::name(design)).then_some(module),
            latency: Some(1),
            strict: true,
            ..Dut::default()
        };
        let explained =
            check_dut(design, Vectors::Bundle(folder), &dut, &Setup { vcd: None, ..setup.clone() });
        let failure = explained.ok().map(|(verdict, _)| verdict).filter(|verdict| !verdict.passed);
        return Ok(failure.unwrap_or_else(|| {
            Verdict::failed(&subject, "the testbench did not pass")
                .with(&excerpt(&ran.transcript.text))
        }));
    }
    let modules: Vec<String> = benches.iter().map(|bench| module_of(bench)).collect();
    let mut verdict =
        Verdict::matched(&format!("{} under {simulator}", modules.join(" and ")), manifest.count);
    let changed = manifest
        .files
        .keys()
        .filter(|file| *file != VECTORS_FILE && !is_intact(folder, &manifest, file));
    verdict.warnings.extend(changed.map(|file| format!("{file} is not as it was written")));
    Ok(verdict)
}

/// The first run in which a self-checking bench does not pass all `count` steps.
fn failing_run(sources: &Sources<'_>, top: &str, count: u64, setup: &Setup) -> Result<Option<Ran>> {
    let work = sources.work;
    let bench = sources.build(top, setup.vcd.is_some())?;
    let mut arguments =
        vec![format!("vectors={}", unix_vectors(work)?.display()), "progress".to_owned()];
    arguments.extend(setup.vcd.as_ref().map(|_| "vcd".to_owned()));
    for fill in 0..bench.fills().len() {
        let ran = bench.run(fill, &arguments, setup.timeout, &work.join("progress.txt"))?;
        setup.keep_waveform(work)?;
        let has_pass =
            ran.transcript.text.lines().any(|line| line == format!("PASS: {count} steps"));
        if !ran.succeeded || !has_pass || ran.transcript.complaint().is_some() {
            return Ok(Some(ran));
        }
    }
    Ok(None)
}
