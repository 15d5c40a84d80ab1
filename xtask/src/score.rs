//! Scores the vectors on faults that nobody chose: Yosys's mutants of the modules in `xtask/proofs/`.

use std::fs;
use std::path::Path;
use std::process::Command;

use anyhow::{Context, Result, ensure};
use rayon::prelude::*;
use xshell::{Shell, cmd};

use crate::{root, tools};

const MODULES: &[&str] = &[
    "mul18",
    "mul18_piped",
    "mac",
    "biquad",
    "cascade",
    "fir8",
    "fir8_transposed",
    "fir4_loadable",
    "decimator",
    "cordic",
];
const MUTANTS: usize = 10;
/// The vectors that are compared, with their flags. The first are the default ones.
const VECTORS: [(&str, &[&str]); 3] = [
    ("deep", &[]),
    ("directed", &["--stimulus", "directed"]),
    ("uniform", &["--stimulus", "uniform"]),
];

/// What became of a mutant.
#[derive(Clone, Copy, Default)]
struct Fate {
    is_caught: [bool; 3],
    has_cause: bool,
    /// The status of `srfix prove`, if the default vectors let it pass.
    proof: Option<i32>,
}

impl Fate {
    fn is_wrong(self) -> bool {
        self.is_caught.contains(&true) || self.proof == Some(1)
    }
}

pub(crate) fn run(sh: &Shell, quick: bool) -> Result<()> {
    tools::require(sh, &[tools::VERILATOR, tools::YOSYS])?;
    let srfix = crate::srfix(sh, if quick { "dev" } else { "release" })?;
    let (modules, count) = if quick { (&MODULES[2..3], 2) } else { (MODULES, MUTANTS) };
    let names = VECTORS.map(|(name, _)| name).join(" | ");
    println!("| module | mutants | proved right | neither | wrong | {names} | cause named |");
    let mut all = Vec::new();
    for name in modules {
        let scratch = sh.create_temp_dir()?;
        let _work = sh.push_dir(scratch.path());
        write_mutants(sh, name, count)?;
        let judge = |number: usize| fate(&srfix, scratch.path(), name, number);
        ensure!(judge(0)?.proof == Some(0), "{name} is not proved once Yosys has rewritten it");
        let fates: Vec<Fate> = (1..=count).into_par_iter().map(judge).collect::<Result<_>>()?;
        print_row(name, &fates);
        all.extend(fates);
    }
    print_row("all", &all);
    ensure!(all.iter().any(|fate| fate.is_wrong()), "no mutant is wrong");
    let is_false = |fate: &Fate| fate.is_wrong() && fate.proof == Some(0);
    ensure!(!all.iter().any(is_false), "a mutant that fails some vectors was proved");
    Ok(())
}

/// Writes `0.v`, which is unchanged, then `1.v` and so on.
fn write_mutants(sh: &Shell, name: &str, count: usize) -> Result<()> {
    for ending in ["toml", "v"] {
        sh.copy_file(root().join(format!("xtask/proofs/{name}.{ending}")), ".")?;
    }
    let prepare = format!(
        "read_verilog -sv {name}.v; hierarchy -auto-top; proc; flatten; memory; opt_expr; opt_clean; \
         write_rtlil module.il; mutate -list {count} -seed 1 -o mutations.ys"
    );
    cmd!(sh, "yosys -q -p {prepare}").quiet().ignore_stderr().run()?;
    let mutations = sh.read_file("mutations.ys")?;
    let mut script = String::new();
    for (number, mutation) in [""].into_iter().chain(mutations.lines()).enumerate() {
        script += &format!(
            "design -reset\nread_rtlil module.il\n{mutation}\nwrite_verilog -noattr {number}.v\n"
        );
    }
    sh.write_file("write.ys", script)?;
    Ok(cmd!(sh, "yosys -q write.ys").quiet().run()?)
}

fn fate(srfix: &Path, folder: &Path, name: &str, number: usize) -> Result<Fate> {
    let own = folder.join(number.to_string());
    fs::create_dir(&own)?;
    let run = |verb: &str, flags: &[&str]| {
        let mut command = Command::new(srfix);
        command.current_dir(&own).args([verb, &format!("../{name}.toml"), "--set", "dut.param="]);
        let output = command.args(["--dut", &format!("../{number}.v")]).args(flags).output()?;
        let status = output.status.code().context("srfix was killed")?;
        anyhow::Ok((status, String::from_utf8_lossy(&output.stdout).contains("\nCause:")))
    };
    let mut fate = Fate::default();
    for (index, (_, flags)) in VECTORS.iter().enumerate() {
        let (status, has_cause) = run("check", flags)?;
        fate.is_caught[index] = status == 1;
        fate.has_cause |= index == 0 && has_cause;
    }
    if !fate.is_caught[0] {
        fate.proof = Some(run("prove", &["--timeout", "20"])?.0);
    }
    Ok(fate)
}

fn print_row(name: &str, fates: &[Fate]) {
    let count = |is: &dyn Fn(&Fate) -> bool| fates.iter().filter(|fate| is(fate)).count();
    let wrong = count(&|fate| fate.is_wrong());
    let right = count(&|fate| fate.proof == Some(0));
    let [deep, directed, uniform] = [0, 1, 2].map(|index| count(&|fate| fate.is_caught[index]));
    let neither = fates.len().saturating_sub(wrong + right);
    let named = count(&|fate| fate.has_cause);
    println!(
        "| {name} | {} | {right} | {neither} | {wrong} | {deep} | {directed} | {uniform} | {named} |",
        fates.len()
    );
}
