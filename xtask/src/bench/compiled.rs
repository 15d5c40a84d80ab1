//! The peers that are compiled for one design: Verilator's model, and C written by hand.

use anyhow::{Context, Result};
use xshell::{Shell, cmd};

use super::Times;
use crate::root;

/// Each design, and how the harness names its ports.
const DESIGNS: [(&str, &str); 3] = [
    ("fir", "-DINPUT=x -DOUTPUT=y"),
    ("biquad", "-DINPUT=x -DOUTPUT=y"),
    ("himmelblau", "-DOUTPUT=x1"),
];

pub(super) fn build(sh: &Shell) -> Result<()> {
    for file in ["harness.cpp", "biquad.c"] {
        sh.copy_file(root().join("xtask/bench").join(file), ".")?;
    }
    for (name, ports) in DESIGNS {
        for file in sh.read_dir(crate::vectors::folder().join(name).join("rtl"))? {
            sh.copy_file(file, ".")?;
        }
        let flags = format!("-march=native -flto {ports}");
        cmd!(sh, "verilator --cc --exe --build -j 0 -O3 --x-assign fast --x-initial fast")
            .args(["--prefix", "Vtop", "--Mdir", &format!("{name}_obj")])
            .args([&format!("{name}.sv"), "harness.cpp", "-CFLAGS", &flags])
            .args(["-LDFLAGS", "-flto -O3", "-MAKEFLAGS", "OPT_FAST=-O3 OPT_GLOBAL=-O3"])
            .ignore_stdout()
            .run()?;
    }
    Ok(cmd!(sh, "gcc -O3 -march=native -Wall -Werror -o c_biquad biquad.c").run()?)
}

/// Each program fails unless it gives the words that srfix's side has just left.
pub(super) fn time(sh: &Shell) -> Result<Times> {
    let verilated =
        DESIGNS.map(|(name, _)| (format!("verilator_{name}"), format!("{name}_obj/Vtop"), name));
    let by_hand = ("c_biquad".to_owned(), "c_biquad".to_owned(), "biquad");
    let time = |(key, program, design): (String, String, &str)| {
        let printed = cmd!(sh, "./{program} {design}_in.bin {design}.bin").quiet().read();
        Ok((key, printed.context("a peer and srfix differ")?.parse()?))
    };
    verilated.into_iter().chain([by_hand]).map(time).collect()
}
