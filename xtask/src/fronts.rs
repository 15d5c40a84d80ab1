//! Tests the C, DPI-C and Python fronts, as their users build them.

use std::path::{Path, PathBuf};

use anyhow::{Result, ensure};
use xshell::{Shell, cmd};

use crate::{install, python, root, target, tools, vectors};

/// Writes the C header, or fails if that would change it.
pub(crate) fn header(sh: &Shell, check: bool) -> Result<()> {
    let folder = root().join("crates/capi");
    let mut text = Vec::new();
    let config =
        cbindgen::Config::from_file(folder.join("cbindgen.toml")).map_err(anyhow::Error::msg)?;
    cbindgen::Builder::new()
        .with_config(config)
        .with_src(folder.join("src/lib.rs"))
        .generate()?
        .write(&mut text);
    let path = folder.join("include/srfix.h");
    ensure!(
        !check || sh.read_binary_file(&path)? == text,
        "srfix.h is out of date; run `cargo xtask vectors`"
    );
    if !check {
        sh.write_file(path, text)?;
    }
    Ok(())
}

pub(crate) fn c(sh: &Shell) -> Result<()> {
    tools::require(sh, &[tools::VERILATOR, tools::CONSUMERS])?;
    crate::srfix(sh, "dev")?;
    let scratch = srfix_rtl::scratch()?;
    let capi = root().join("crates/capi");
    let built = target().join("debug");
    let _work = sh.push_dir(scratch.path());
    let case = root().join("crates/design/tests/cases/mac");
    let bundle = vectors::folder().join("mac");
    let strict = ["-std=c99", "-Wall", "-Wextra", "-Werror", "-pedantic"];
    cmd!(sh, "gcc {strict...} -I{capi}/include {capi}/tests/interface.c -L{built} -lsrfix -Wl,-rpath,{built} -o shared").run()?;
    sh.copy_file(capi.join("tests/arrays.toml"), ".")?;
    cmd!(sh, "valgrind -q --error-exitcode=1 --leak-check=full ./shared {case}").run()?;

    // The manual's program, with the static library.
    let page = sh.read_file(root().join("docs/c.md"))?;
    let block = |fence: &str| {
        page.split(fence).nth(1).and_then(|rest| rest.split("```").next()).unwrap_or_default()
    };
    sh.write_file("main.c", block("```c\n"))?;
    sh.copy_file(vectors::folder().join("mac.toml"), ".")?;
    cmd!(sh, "gcc {strict...} -I{capi}/include main.c {built}/libsrfix.a -lm -o main").run()?;
    ensure!(
        cmd!(sh, "./main").read()? == block("```text\n").trim(),
        "the program in docs/c.md prints something else"
    );

    for file in sh.read_dir(bundle.join("rtl"))?.into_iter().chain(
        ["include/srfix_dpi_pkg.sv", "examples/scoreboard.sv", "tests/rounder_tb.sv"]
            .map(|file| capi.join(file)),
    ) {
        sh.copy_file(file, ".")?;
    }
    sh.copy_file(built.join("libsrfix.a"), ".")?;
    let passes = |top: &str| {
        let library = scratch.path().join("libsrfix.a");
        cmd!(sh, "verilator --binary -j 0 -Wall -MAKEFLAGS 'OPT_FAST=-O0 OPT_GLOBAL=-O0' --prefix Vtop --top-module {top} srfix_dpi_pkg.sv {top}.sv {library}").output()?;
        let printed = cmd!(sh, "obj_dir/Vtop").ignore_status().ignore_stderr().read()?;
        ensure!(
            printed.contains("PASS") || printed.contains("FAIL: clock"),
            "{top} gave no verdict: {printed}"
        );
        Ok(printed.contains("PASS"))
    };
    ensure!(passes("rounder_tb")? && passes("scoreboard")?, "a DPI-C bench fails");
    sh.write_file(
        "mac.sv",
        sh.read_file("mac.sv")?.replace(".BITS(8),", ".BITS(8), .DECIDE(\"less\"),"),
    )?;
    ensure!(!passes("scoreboard")?, "the scoreboard passes faulty RTL");
    println!("the DPI-C scoreboard passes the right RTL and fails the faulty one");
    Ok(())
}

/// Builds a wheel in `scratch`, and installs it among the tools.
pub(crate) fn install_wheel(sh: &Shell, profile: &str, scratch: &Path) -> Result<PathBuf> {
    let bin = python::environment(sh)?;
    cmd!(sh, "{bin}/maturin build --quiet --locked --strip --profile {profile} --manifest-path crates/python/Cargo.toml --out {scratch}/wheel").run()?;
    let wheel = sh.read_dir(scratch.join("wheel"))?.remove(0);
    cmd!(sh, "{bin}/pip install --quiet --force-reinstall --no-deps {wheel}").run()?;
    Ok(wheel)
}

pub(crate) fn python(sh: &Shell) -> Result<()> {
    tools::require(sh, &[tools::ICARUS])?;
    let bin = python::environment(sh)?;
    let scratch = sh.create_temp_dir()?;
    let tests = root().join("crates/python/tests");
    let _quick = sh.push_env("CARGO_PROFILE_DEV_OPT_LEVEL", "0");
    let wheel = install_wheel(sh, "dev", scratch.path())?;
    let _outside = sh.push_dir(scratch.path());
    cmd!(sh, "{bin}/python -B -m pytest -q -p no:cacheprovider {tests}").run()?;
    install::wheel_alone(sh, &bin, &wheel, true)
}
