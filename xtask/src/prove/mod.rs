//! Proves the modules of `hdl/` against `hdl/proofs/`, with Yosys's SAT prover.

mod floats;

use std::fs;
use std::process::Command;

use anyhow::{Result, bail, ensure};
use rayon::prelude::*;
use srfix_core::{Decide, Domain, Form, Gate, Lfsr, Mode, OnExact, Overflow, Shift, Tail};
use srfix_hdl::MODULES;
use xshell::Shell;

use crate::{root, tools};

/// Input width, whether it is signed, bits dropped, output width, whether that is signed, random bits.
const SHAPES: &[(u32, bool, i32, u32, bool, u32)] = &[
    (32, true, 8, 16, true, 8),
    (7, true, 4, 3, true, 2),
    (32, true, 16, 16, true, 8),
    (64, true, 16, 32, true, 16),
    (64, true, 32, 32, true, 16),
    (13, true, 3, 7, false, 5),
    (11, false, 5, 6, true, 4),
    (9, false, 1, 8, false, 1),
    (3, true, 6, 1, true, 3),
    (5, true, 0, 9, true, 2),
    (5, true, -2, 6, true, 2),
];

/// A module, a text in it, a fault in its place, and a parameter of the claims that should fail.
type Fault = (&'static str, &'static str, &'static str, &'static str);

const FAULTS: &[Fault] = &[
    ("srfix_round", "half && (sticky || q[0])", "half && (sticky || !q[0])", "ROUND(\"half-even"),
    ("srfix_round", "clamped ? !pulled : carry", "carry", "ROUND(\"sr-eps"),
    ("srfix_round", "kept[0] == (TAIL == \"half-even\")", "kept[0]", "TAIL(\"half-odd"),
    ("srfix_round", "(BIASED || OR_EQUAL)", "BIASED", "DECIDE(\"less-equal"),
    ("srfix_round", "(!MOVES || |x)", "1'b1", "ROUND(\"sr-eps"),
    ("srfix_round", "MOVES && mirror && ~|f", "1'b0", "magnitude\"), .EXACT(\"moves"),
    ("srfix_overflow", " || (SYMMETRIC && low == ~MAX)", "", "saturate-symmetric"),
    ("srfix_lfsr", "i < LEAP", "i <= LEAP", "LEAP"),
    ("srfix_float_shift", "(x >> count) | WIDTH'(sticky)", "x >> count", "OP(\"add"),
    ("srfix_float_round", "code >= TOO_LARGE", "code > TOO_LARGE", "OP(\"mul"),
    ("srfix_float_fma", "? ROUND == \"floor\" :", "? 1'b1 :", "OP(\"fma"),
];

/// A module of `hdl/proofs/`, and its parameters.
type Claim = (&'static str, String);

/// Every combination of the stochastic modes' options.
fn circuits() -> Vec<String> {
    let mut all = Vec::new();
    for tail in Tail::ALL {
        for decide in Decide::ALL {
            for domain in Domain::ALL {
                let others =
                    format!(".TAIL(\"{tail}\"), .DECIDE(\"{decide}\"), .DOMAIN(\"{domain}\")");
                all.extend(
                    OnExact::ALL.iter().map(|exact| format!("{others}, .EXACT(\"{exact}\")")),
                );
            }
        }
    }
    all
}

fn roundings(shape: &(u32, bool, i32, u32, bool, u32)) -> Vec<Claim> {
    let &(width, signed, drop, out_width, out_signed, bits) = shape;
    let sizes = format!(
        ".IN_WIDTH({width}), .IN_SIGNED({}), .DROP({drop}), .OUT_WIDTH({out_width}), .OUT_SIGNED({}), .BITS({bits})",
        u8::from(signed),
        u8::from(out_signed)
    );
    let mut claims = Vec::new();
    for &mode in Mode::ALL {
        let mut words = vec![1, ((2 << bits) / 5).max(1), (1 << bits) - 1];
        words.dedup();
        words.truncate(if mode.is_biased() { 3 } else { 1 });
        let claim = |options: &str, overflow: &Overflow| {
            let modes = format!(".ROUND(\"{mode}\"), .OVERFLOW(\"{overflow}\")");
            ("quantize_proof", format!("{sizes}, {modes}{options}"))
        };
        if !mode.is_stochastic() {
            claims.extend(Overflow::ALL.iter().map(|overflow| claim("", overflow)));
            continue;
        }
        // Overflow sees only the rounded value, so the many circuits take its modes in turn.
        for (turn, circuit) in circuits().iter().enumerate() {
            for (eps, overflow) in words.iter().zip(Overflow::ALL.iter().cycle().skip(turn)) {
                claims.push(claim(&format!(", .EPS({eps}), {circuit}"), overflow));
            }
        }
    }
    claims
}

fn generators(width: u32, leap: u32) -> Result<Vec<Claim>> {
    let mut claims = Vec::new();
    for (form, gate) in
        [(Form::Fibonacci, Gate::Xor), (Form::Fibonacci, Gate::Xnor), (Form::Galois, Gate::Xor)]
    {
        for &shift in Shift::ALL {
            let mask = Lfsr::builder().width(width).form(form).shift(shift).build()?.mask();
            claims.push(("lfsr_proof", format!(".WIDTH({width}), .FORM(\"{form}\"), .SHIFT(\"{shift}\"), .GATE(\"{gate}\"), .MASK({width}'h{mask:x}), .LEAP({leap})")));
        }
    }
    Ok(claims)
}

/// The text of all of `hdl/proofs/`.
fn statements() -> Result<String> {
    let names = ["quantize_proof", "lfsr_proof", "float_proof", "rounding_rule", "word_value"];
    let read = |name: &&str| Ok(fs::read_to_string(root().join(format!("hdl/proofs/{name}.sv")))?);
    names.iter().map(read).collect()
}

/// The first claim that has a counterexample.
fn refuted<'a>(claims: &'a [Claim], fault: Option<&Fault>) -> Result<Option<&'a Claim>> {
    let mut text = statements()?;
    for module in MODULES {
        text += &fault
            .filter(|(name, ..)| *name == module.name)
            .map_or(module.text.to_owned(), |(_, right, wrong, _)| {
                module.text.replace(right, wrong)
            });
    }
    let mut tops = String::new();
    let mut proofs = String::new();
    for (index, (module, parameters)) in claims.iter().enumerate() {
        let how = if *module == "lfsr_proof" { "-seq 2 -prove-skip 1" } else { "" };
        let ports = if how.is_empty() { "x, draw, toward" } else { "clk, rst, en" };
        let inputs: Vec<String> =
            ports.split(", ").map(|port| format!("input wire [63:0] {port}")).collect();
        tops += &format!(
            "module claim{index} ({}, output wire ok);\n  {module} #({parameters}) u ({ports}, ok);\nendmodule\n",
            inputs.join(", ")
        );
        proofs += &format!("sat {how} -prove ok 1 claim{index}\n");
    }
    let scratch = srfix_rtl::scratch()?;
    fs::write(scratch.path().join("all.sv"), text)?;
    fs::write(scratch.path().join("tops.sv"), tops)?;
    fs::write(
        scratch.path().join("run.ys"),
        format!(
            "read_verilog -sv -defer all.sv\nread_verilog -sv tops.sv\nhierarchy -check\nproc\nflatten claim*\nopt -fast claim*\n{proofs}"
        ),
    )?;
    let output = Command::new("yosys").arg("run.ys").current_dir(scratch.path()).output()?;
    let log = String::from_utf8_lossy(&output.stdout);
    let verdicts: Vec<&str> =
        log.lines().filter(|line| line.starts_with("SAT proof finished")).collect();
    ensure!(
        verdicts.len() == claims.len(),
        "Yosys failed: {}",
        String::from_utf8_lossy(&output.stderr)
    );
    Ok(verdicts.iter().position(|line| !line.ends_with("SUCCESS!")).map(|index| &claims[index]))
}

pub(crate) fn run(sh: &Shell, quick: bool) -> Result<()> {
    tools::require(sh, &[tools::YOSYS, tools::VERILATOR])?;
    let mut groups: Vec<Vec<Claim>> =
        SHAPES.iter().take(if quick { 2 } else { usize::MAX }).map(roundings).collect();
    // A stride that shares no factor with the counts of modes and options.
    groups
        .iter_mut()
        .filter(|_| quick)
        .for_each(|group| *group = group.iter().step_by(17).cloned().collect());
    for (width, leap) in [(8, 3), (32, 16), (3, 7), (16, 1), (16, 16), (23, 12), (32, 32), (64, 16)]
        .into_iter()
        .take(if quick { 2 } else { usize::MAX })
    {
        groups.push(generators(width, leap)?);
    }
    groups.extend(floats::claims(quick).chunks(2).map(<[Claim]>::to_vec));
    let batches: Vec<&[Claim]> = groups.iter().flat_map(|group| group.chunks(20)).collect();
    if let Some((module, parameters)) = batches
        .par_iter()
        .map(|batch| refuted(batch, None))
        .collect::<Result<Vec<_>>>()?
        .into_iter()
        .flatten()
        .next()
    {
        bail!("{module} #({parameters}) has a counterexample");
    }
    let simulated = floats::simulate(quick)?;
    let small = [roundings(&SHAPES[1]), generators(8, 3)?, floats::smallest()].concat();
    for fault in FAULTS {
        let claims: Vec<Claim> =
            small.iter().filter(|claim| claim.1.contains(fault.3)).cloned().collect();
        let batches: Vec<&[Claim]> = claims.chunks(4).collect();
        let found =
            batches.iter().find_map(|batch| refuted(batch, Some(fault)).transpose()).transpose()?;
        ensure!(
            found.is_some(),
            "no proof fails with `{}` in place of `{}` in {}",
            fault.2,
            fault.1,
            fault.0
        );
    }
    let count = |module: &str| groups.iter().flatten().filter(|claim| claim.0 == module).count();
    println!(
        "proved {} roundings, {} float operations and {} LFSRs; each of {} planted faults fails a proof",
        count("quantize_proof"),
        count("float_proof"),
        count("lfsr_proof"),
        FAULTS.len()
    );
    println!("{simulated} multiply-adds are right for every operand, by simulation");
    Ok(())
}
