//! Mutates the golden bundles' RTL with Yosys, and runs each bundle's own testbench on each mutant.

use std::path::Path;

use anyhow::{Result, ensure};
use rayon::prelude::*;
use srfix_design::Design;
use xshell::{Shell, cmd};

use crate::{tools, vectors};

#[derive(Default)]
struct Score {
    killed: usize,
    equivalent: usize,
    survivors: Vec<String>,
}

/// A module with the design's name and ports, around the netlist that holds every mutant.
fn wrapper(design: &Design) -> String {
    let declared = |direction: &str, ports: &[srfix_design::Port]| -> String {
        ports
            .iter()
            .map(|port| {
                format!("{direction} wire [{}:0] {}, ", port.format().width() - 1, port.name())
            })
            .collect()
    };
    format!(
        "module {} ({}{}input wire clk, rst, in_valid, output wire out_valid);\n  logic [15:0] mutant;\n  \
         initial if (!$value$plusargs(\"mutant=%d\", mutant)) $fatal;\n  mutants u (.*);\nendmodule\n",
        design.name(),
        declared("input", design.inputs()),
        declared("output", design.outputs())
    )
}

/// Whether the mutant gives the same outputs and the same next state, from every state.
fn is_equivalent(sh: &Shell, mutation: &str) -> Result<bool> {
    let script = format!(
        "read_rtlil right.il\ncopy mutants right\n{mutation}\nexpose -evert t:$dff\n\
         miter -equiv -flatten right mutants miter\nhierarchy -top miter\nopt -fast\nsat -timeout 120 -prove trigger 0\n"
    );
    sh.write_file("equivalent.ys", script)?;
    Ok(cmd!(sh, "yosys equivalent.ys").read()?.contains("no model found: SUCCESS!"))
}

fn score(design: &Design, bundle: &Path, count: usize) -> Result<Score> {
    let sh = Shell::new()?;
    let scratch = srfix_rtl::scratch()?;
    let name = design.name();
    sh.change_dir(scratch.path());
    for file in sh
        .read_dir(bundle.join("rtl"))?
        .into_iter()
        .chain(["vectors.hex", &format!("{name}_tb.sv")].map(|file| bundle.join(file)))
    {
        sh.copy_file(file, ".")?;
    }
    let listing = format!(
        "read_verilog -sv {name}.sv srfix_*.sv; prep -flatten -top {name}; dffunmap; opt_clean; rename -enumerate -pattern flop% t:$dff; rename {name} mutants; \
         write_rtlil right.il; mutate -list {count} -seed 1 -o list.ys"
    );
    cmd!(sh, "yosys -q -p {listing}").quiet().run()?;
    let list = sh.read_file("list.ys")?;
    // Mutant 0 is the design as it was.
    let switched: String = list
        .lines()
        .zip(1..)
        .map(|(mutation, number)| format!("{mutation} -ctrl mutant 16 {number}\n"))
        .collect();
    sh.write_file(
        "all.ys",
        format!("read_rtlil right.il\n{switched}opt_clean\nwrite_verilog -noattr mutants.v\n"),
    )?;
    sh.write_file("wrapper.sv", wrapper(design))?;
    cmd!(sh, "yosys -q all.ys").quiet().run()?;
    cmd!(sh, "verilator --binary -Wno-fatal -Wno-lint -Wno-style --x-initial unique -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' --top-module {name}_tb -o bench wrapper.sv mutants.v {name}_tb.sv").output()?;
    let passes = |number: usize| {
        let mutant = format!("+mutant={number}");
        let with_fill = |fill: &&str| {
            cmd!(sh, "obj_dir/bench {mutant} +verilator+rand+reset+{fill} +verilator+seed+1")
                .ignore_stderr()
                .read()
                .is_ok_and(|out| out.contains("PASS: "))
        };
        ["0", "1", "2"].iter().all(with_fill)
    };
    ensure!(passes(0), "{name} fails with no mutation");
    let mut score = Score::default();
    for (mutation, number) in list.lines().zip(1..) {
        if !passes(number) {
            score.killed += 1;
        } else if is_equivalent(&sh, mutation)? {
            score.equivalent += 1;
        } else {
            score.survivors.push(format!("{name}: {mutation}"));
        }
    }
    let control = list
        .lines()
        .zip(1..)
        .find(|(mutation, number)| !mutation.contains("-port CLK") && !passes(*number));
    ensure!(
        control.is_some() && !is_equivalent(&sh, control.unwrap_or_default().0)?,
        "the prover cannot tell a killed mutant of {name} from the design"
    );
    Ok(score)
}

pub(crate) fn run(sh: &Shell, quick: bool) -> Result<()> {
    tools::require(sh, &[tools::VERILATOR, tools::YOSYS])?;
    let mut designs = vectors::examples()
        .map(|example| Design::parse(example.text))
        .collect::<Result<Vec<_>, _>>()?;
    // A descent has no inputs, so no stimulus can steer it. A float multiply-add is too
    // much for the prover, so `prove` plants faults in the least float modules instead.
    designs.retain(|design| {
        let is_fixed = design.inputs().iter().any(|port| port.format().float().is_none());
        is_fixed && (!quick || ["rounder", "modes"].contains(&design.name()))
    });
    let scores = designs
        .par_iter()
        .map(|design| {
            score(design, &vectors::folder().join(design.name()), if quick { 25 } else { 80 })
        })
        .collect::<Result<Vec<_>>>()?;
    println!("| bundle | killed | proved equivalent | survived |\n| --- | --- | --- | --- |");
    for (design, score) in designs.iter().zip(&scores) {
        println!(
            "| {} | {} | {} | {} |",
            design.name(),
            score.killed,
            score.equivalent,
            score.survivors.len()
        );
    }
    let survivors: Vec<String> = scores.into_iter().flat_map(|score| score.survivors).collect();
    ensure!(survivors.is_empty(), "the vectors miss these mutants:\n{}", survivors.join("\n"));
    Ok(())
}
