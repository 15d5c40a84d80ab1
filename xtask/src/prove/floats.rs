//! The configurations in which the float modules are proved.

use anyhow::{Context, Result};
use rayon::prelude::*;
use srfix_core::Mode;
use srfix_hdl::MODULES;
use xshell::{Shell, cmd};

use super::{Claim, circuits, statements};

/// The kind, the width and the fraction bits.
type Format = (&'static str, u32, u32);

const E2M1: Format = ("finite", 4, 1);
const E3M2: Format = ("finite", 6, 2);
const E4M3: Format = ("fn", 8, 3);
const E5M2: Format = ("ieee", 8, 2);
/// Every named format of 8 bits or less.
const SMALL: [Format; 7] =
    [E2M1, ("finite", 6, 3), E3M2, E4M3, E5M2, ("fnuz", 8, 3), ("fnuz", 8, 2)];
const BINARY16: Format = ("ieee", 16, 10);
const BFLOAT16: Format = ("ieee", 16, 7);
const BINARY32: Format = ("ieee", 32, 23);
const FIXED: [Format; 2] = [("signed", 8, 4), ("unsigned", 6, 1)];
/// The least format with infinities in which every slip shows, and so the quickest to prove.
const TINY: Format = ("ieee", 6, 2);

/// Each turn has other options, which come round at different rates.
fn claim(operation: &str, [from, to]: [Format; 2], mode: Mode, turn: usize) -> Claim {
    let overflows: &[&str] = match to.0 {
        "finite" => &["saturate"],
        "signed" | "unsigned" => &["saturate", "wrap", "saturate-symmetric"],
        _ => &["infinity", "saturate"],
    };
    let overflow = overflows[turn % overflows.len()];
    let subnormals = if turn % 5 == 4 { "flush" } else { "keep" };
    let circuits = circuits();
    let circuit = &circuits[turn * 11 % circuits.len()];
    let bits = if from.1 > 16 { 13 } else { 3 };
    let formats = [("IN", from), ("OUT", to)].map(|(end, (kind, width, frac))| {
        format!(".{end}_KIND(\"{kind}\"), .{end}_WIDTH({width}), .{end}_FRAC({frac})")
    });
    let parameters = format!(
        ".OP(\"{operation}\"), {}, .ROUND(\"{mode}\"), .BITS({bits}), .EPS({}), {circuit}, \
         .OVERFLOW(\"{overflow}\"), .SUBNORMALS(\"{subnormals}\")",
        formats.join(", "),
        (2 << bits) / 5
    );
    ("float_proof", parameters)
}

/// Those in which planted faults are looked for.
pub(super) fn smallest() -> Vec<Claim> {
    let modes = [Mode::HalfEven, Mode::Ceil];
    let of = |operation| modes.map(|mode| claim(operation, [TINY; 2], mode, 0));
    // Only a wider exponent shifts every bit out.
    let far = claim("add", [E5M2; 2], Mode::Ceil, 0);
    [far].into_iter().chain(["add", "mul", "fma"].into_iter().flat_map(of)).collect()
}

pub(super) fn claims(quick: bool) -> Vec<Claim> {
    if quick {
        return vec![
            claim("convert", [BINARY16, E4M3], Mode::Sr, 0),
            claim("convert", [E5M2, FIXED[0]], Mode::HalfEven, 1),
            claim("add", [TINY, E3M2], Mode::SrEps, 2),
            claim("fma", [E2M1, TINY], Mode::Floor, 4),
        ];
    }
    let mut cases: Vec<(&str, [Format; 2], Mode)> = Vec::new();
    let mut modes = Mode::ALL.iter().copied().cycle();
    let mut in_turn = || modes.next().expect("it has no end");
    for &mode in Mode::ALL {
        cases.extend([E4M3, E5M2].map(|to| ("convert", [BINARY16, to], mode)));
        cases.extend(["add", "mul"].map(|operation| (operation, [TINY; 2], mode)));
    }
    cases.extend(circuits().iter().map(|_| ("convert", [E4M3, TINY], Mode::SignedSrEps)));
    let narrow = [&SMALL[..], &FIXED].concat();
    for &from in &narrow {
        cases.extend(narrow.iter().map(|&to| ("convert", [from, to], in_turn())));
    }
    for mode in [Mode::HalfEven, Mode::Sr] {
        let targets = [&SMALL[3..], &[BINARY16, BFLOAT16]].concat();
        cases.extend(targets.into_iter().map(|to| ("convert", [BINARY32, to], mode)));
        for operation in ["add", "mul"] {
            cases.extend(SMALL.map(|format| (operation, [format; 2], mode)));
        }
        cases.push(("fma", [E2M1; 2], mode));
    }
    let numbered = cases.into_iter().enumerate();
    numbered
        .map(|(turn, (operation, formats, mode))| claim(operation, formats, mode, turn))
        .collect()
}

/// Tries each operand, with draws that a hash gives. `WORDS` is their number.
const HARNESS: &str = r#"
#include "Vtop.h"
int main() {
  Vtop top;
  for (unsigned x = 0; x < WORDS; x++) {
    top.x = x;
    top.draw = x * 2654435761u >> 29;
    top.toward = 0;
    top.eval();
    if (!top.ok) return printf("wrong for x = %x\n", x), 1;
  }
}
"#;

/// A multiply-add of 8 bits is too much for the prover, so every operand is simulated beside the same
/// statement. Returns the number of configurations.
pub(super) fn simulate(quick: bool) -> Result<usize> {
    let formats = if quick { &SMALL[..0] } else { &SMALL[1..] };
    let text = statements()? + &MODULES.iter().map(|module| module.text).collect::<String>();
    formats.par_iter().enumerate().try_for_each(|(turn, &format)| {
        let (_, parameters) = claim("fma", [format; 2], [Mode::HalfEven, Mode::Sr][turn % 2], turn);
        let bits = 3 * format.1 + 1;
        let top = format!(
            "module top (input wire [{}:0] x, input wire [2:0] draw, input wire [1:0] toward, output wire ok);
               float_proof #({parameters}) u (.*);
             endmodule",
            bits - 1
        );
        let sh = Shell::new()?;
        let scratch = srfix_rtl::scratch()?;
        sh.change_dir(scratch.path());
        sh.write_file("all.sv", format!("{text}{top}"))?;
        sh.write_file("harness.cpp", format!("#define WORDS (1u << {bits}){HARNESS}"))?;
        cmd!(sh, "verilator --cc --exe --build -O3 -Wno-fatal -Wno-lint -Wno-style --top-module top all.sv harness.cpp -MAKEFLAGS OPT_FAST=-O2")
            .quiet()
            .output()?;
        cmd!(sh, "obj_dir/Vtop").quiet().run().with_context(|| format!("float_proof #({parameters})"))
    })?;
    Ok(formats.len())
}
