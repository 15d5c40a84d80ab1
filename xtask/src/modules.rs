//! Runs `srfix prove` on the designer-style modules of `xtask/proofs/`, and on mutants of them.

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::time::Instant;
use std::{env, fs};

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use srfix_core::ChaCha;
use srfix_design::Design;
use xshell::Shell;

use crate::{python, root, tools};

/// The seconds within which each module must be proved at its usual size.
const SECONDS: &str = "60";

/// A module, its parameter, and larger values of that.
const SIZES: &[(&str, &str, &[u32])] = &[
    ("mul18", "W", &[32, 64]),
    ("mul18_piped", "W", &[64]),
    ("fir_loop", "N", &[64, 256, 1024]),
    ("biquad_fifo", "DEPTH", &[16, 64, 128]),
    ("cordic", "STAGES", &[12, 16]),
    ("decimator", "L", &[5, 7]),
    ("shift_add", "W", &[8, 12]),
    ("divide", "W", &[8, 16]),
];

/// A module, and the port whose low 16 bits are those of the design's first input.
const MUTATED: &[(&str, &str)] = &[
    ("mul18", "a"),
    ("mul18_piped", "i_a"),
    ("mul18_skid", "a_i"),
    ("mac", "a"),
    ("mac_axis", "s_axis_tdata"),
    ("biquad", "din"),
    ("biquad_fifo", "s_data"),
    ("fir8", "x"),
    ("fir8_transposed", "i_x"),
    ("fir8_symmetric", "din"),
    ("fir8_serial", "x"),
    ("fir8_axis", "s_axis_tdata"),
];

/// A mutant differs only in the clocks in which that port has this value, so vectors miss it.
const TRIGGER: u128 = 0x2a5b;

struct Prover {
    srfix: PathBuf,
    /// With the newer Yosys after the machine's own programs.
    path: OsString,
}

impl Prover {
    /// A full run has a release build.
    fn new(sh: &Shell, quick: bool) -> Result<Self> {
        tools::require(sh, &[tools::VERILATOR, tools::ICARUS, tools::GHDL, tools::YOSYS])?;
        Ok(Self {
            srfix: crate::srfix(sh, if quick { "dev" } else { "release" })?,
            path: env::var_os("PATH").unwrap_or_default(),
        })
    }

    /// The exit status, and the output.
    fn run(&self, folder: &Path, arguments: &[&str]) -> Result<(i32, String)> {
        let mut command = Command::new(&self.srfix);
        let output =
            command.args(arguments).current_dir(folder).env("PATH", &self.path).output()?;
        let text = String::from_utf8_lossy(&[output.stdout, output.stderr].concat()).into_owned();
        Ok((output.status.code().with_context(|| format!("srfix was killed:\n{text}"))?, text))
    }
}

fn corpus() -> PathBuf {
    root().join("xtask/proofs")
}

/// Proves each module. Unless `quick`, also tries larger ones.
pub(crate) fn table(sh: &Shell, quick: bool) -> Result<()> {
    let prover = Prover::new(sh, quick)?;
    let mut names: Vec<String> = Vec::new();
    for file in
        sh.read_dir(corpus())?.into_iter().filter(|file| file.extension() == Some("toml".as_ref()))
    {
        names.push(file.file_stem().unwrap_or_default().to_string_lossy().into_owned());
    }
    let usual_path = prover.path.clone();
    let folders = env::split_paths(&usual_path).chain([python::environment(sh)?]);
    let with_slang = env::join_paths(folders)?;
    let scratch = srfix_rtl::scratch()?;
    let row = |name: &str, setting: Option<String>| -> Result<String> {
        let design = corpus().join(format!("{name}.toml")).display().to_string();
        let mut arguments = vec!["prove", &design, "--timeout", SECONDS];
        arguments.extend(setting.iter().flat_map(|setting| ["--set", setting]));
        // Verilator 5.006 cannot unroll the loops of a long filter.
        let is_long = name == "fir_loop" && setting.is_some();
        if is_long || (quick && !name.ends_with("_vhdl") && !name.ends_with("_package")) {
            arguments.extend(["--sim", "icarus", "--count", "2048"]);
        }
        let path = if name.ends_with("_package") { &with_slang } else { &usual_path };
        let prover = Prover { srfix: prover.srfix.clone(), path: path.clone() };
        let started = Instant::now();
        let (status, output) = prover.run(scratch.path(), &arguments)?;
        ensure!(
            status == 0 || (status == 3 && setting.is_some()),
            "{name} is not proved:\n{output}"
        );
        let result = if status == 0 { "proved" } else { "undecided" };
        Ok(format!(
            "| {name} | {} | {result} | {:.1} |",
            setting.unwrap_or_default(),
            started.elapsed().as_secs_f64()
        ))
    };
    if quick {
        let proved = names.par_iter().map(|name| row(name, None)).collect::<Result<Vec<_>>>()?;
        println!("proved {} modules", proved.len());
        return Ok(());
    }
    println!("| module | size | result | seconds |");
    for name in &names {
        println!("{}", row(name, None)?);
        let sizes = SIZES.iter().filter(|(module, ..)| module == name);
        for setting in sizes.flat_map(|(_, parameter, values)| {
            values.iter().map(move |value| format!("{parameter}={value}"))
        }) {
            println!("{}", row(name, Some(setting))?);
        }
    }
    Ok(())
}

/// The module with one assignment to a register skipped, or one too high, at the trigger.
fn mutants(text: &str, port: &str) -> Vec<String> {
    let lines: Vec<&str> = text.lines().collect();
    let mut mutants = Vec::new();
    for (index, line) in lines.iter().enumerate() {
        let Some((left, value)) = line.strip_suffix(';').and_then(|line| line.rsplit_once(" <= "))
        else {
            continue;
        };
        let Some(target) = left
            .split_whitespace()
            .last()
            .filter(|_| left.matches('(').count() == left.matches(')').count())
        else {
            continue;
        };
        for wrong in [target.to_owned(), format!("({value}) + 2'sd1")] {
            let mutated =
                format!("{left} <= {port}[15:0] == 16'h{TRIGGER:x} ? {wrong} : ({value});");
            mutants.push(
                [&lines[..index], &[&mutated], &lines[index + 1..]].concat().join("\n") + "\n",
            );
        }
    }
    mutants
}

/// Random steps, of which a third have the trigger. A mutant that fails these changes a result.
fn telling_inputs(design: &Design) -> String {
    let mut random = ChaCha::new(1);
    let names: Vec<&str> = design.inputs().iter().map(|port| port.name()).collect();
    let mut table = names.join(",") + "\n";
    for _ in 0..2000 {
        let is_triggered = random.next_u64().is_multiple_of(3);
        let word = |(column, port): (usize, &srfix_design::Port)| {
            let bits = u128::from(random.next_u64()) & ((1 << port.format().width()) - 1);
            format!(
                "{:x}",
                if column == 0 && is_triggered { bits & !0xffff | TRIGGER } else { bits }
            )
        };
        table +=
            &(design.inputs().iter().enumerate().map(word).collect::<Vec<_>>().join(",") + "\n");
    }
    table
}

/// Fails if a mutant is proved that a simulation shows to be wrong.
pub(crate) fn mutate(sh: &Shell, quick: bool) -> Result<()> {
    let prover = Prover::new(sh, quick)?;
    println!(
        "| module | mutants | shown wrong by simulation | counterexample | refused | undecided | proved |"
    );
    for &(name, port) in MUTATED.iter().step_by(if quick { 3 } else { 1 }) {
        let design_text = fs::read_to_string(corpus().join(format!("{name}.toml")))?;
        let inputs = telling_inputs(&Design::parse(&design_text)?);
        let ending = if design_text.contains(".sv\"") { "sv" } else { "v" };
        let file = format!("{name}.{ending}");
        let all = mutants(&fs::read_to_string(corpus().join(&file))?, port);
        let tried: Vec<&String> = all.iter().rev().step_by(if quick { 19 } else { 1 }).collect();
        let judge = |mutant: &&String| -> Result<Option<(bool, i32)>> {
            let scratch = srfix_rtl::scratch()?;
            let folder = scratch.path();
            fs::write(folder.join("design.toml"), &design_text)?;
            fs::write(folder.join(&file), mutant)?;
            fs::write(folder.join("inputs.csv"), &inputs)?;
            let check = [
                "check",
                "design.toml",
                "--sim",
                "icarus",
                "--input",
                "inputs.csv",
                "--values",
                "hex",
            ];
            let (checked, _) = prover.run(folder, &check)?;
            if checked == 2 {
                // The line is in a module that does not have the port.
                return Ok(None);
            }
            let prove =
                ["prove", "design.toml", "--sim", "icarus", "--count", "2048", "--timeout", "10"];
            let (proved, _) = prover.run(folder, &prove)?;
            ensure!(
                checked == 0 || proved != 0,
                "this mutant of {name} is wrong, but was proved:\n{mutant}"
            );
            Ok(Some((checked == 1, proved)))
        };
        let results: Vec<(bool, i32)> = tried
            .par_iter()
            .map(judge)
            .collect::<Result<Vec<_>>>()?
            .into_iter()
            .flatten()
            .collect();
        let wrong = results.iter().filter(|(is_wrong, _)| *is_wrong).count();
        ensure!(quick || wrong > 0, "no mutant of {name} is wrong");
        let [failed, refused, undecided, proved] =
            [1, 2, 3, 0].map(|status| results.iter().filter(|result| result.1 == status).count());
        println!(
            "| {name} | {} | {wrong} | {failed} | {refused} | {undecided} | {proved} |",
            results.len()
        );
    }
    Ok(())
}
