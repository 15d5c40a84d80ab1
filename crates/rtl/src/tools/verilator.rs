//! Verilator.

use std::ffi::OsString;
use std::fs;
use std::path::Path;
use std::process::Command;

use srfix_vectors::internal::{Error, Result, sha256_of};

use super::{Sources, cache, run_tool};
use crate::dut::{Direction, ModulePort};

fn verilate(sources: &Sources<'_>, top: &str, folder: &str) -> Command {
    let mut command = sources.command("verilator");
    command.args([
        "--cc",
        "--timing",
        "--timescale",
        "1ns/1ps",
        "--no-MMD",
        "-Wno-fatal",
        "-Wno-lint",
        "-Wno-style",
    ]);
    command.args(["--prefix", "Vtop", "--Mdir", folder, "--top-module", top]);
    command
        .args(sources.plain_verilog.then_some("+1364-2005ext+v"))
        .args(sources.preprocessor_flags())
        .args(&sources.files);
    command
}

/// Reads the ports from the C++ header, whose macros have not changed between versions.
pub(super) fn ports(
    sources: &Sources<'_>,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Vec<ModulePort>> {
    // Only a port can clash with the top level's name, and only here, where the module is the top.
    let mut command = verilate(sources, top, "ports");
    command
        .args(["--l2-name", "srfix_top"])
        .args(parameters.iter().map(|(name, value)| format!("-G{name}={value}")));
    run_tool(command, &format!("read the module `{top}`"))?;
    let path = sources.work.join("ports/Vtop.h");
    let header = fs::read_to_string(&path).map_err(Error::reading(&path))?;
    Ok(header.lines().filter_map(port).collect())
}

/// Reads a line such as `VL_IN16(&a,15,0);`.
fn port(line: &str) -> Option<ModulePort> {
    let (kind, arguments) = line.trim().strip_prefix("VL_")?.split_once('(')?;
    let direction = match kind.trim_end_matches(|c: char| c.is_ascii_digit() || c == 'W') {
        "IN" => Direction::Input,
        "OUT" => Direction::Output,
        "INOUT" => Direction::Other,
        _ => return None,
    };
    let mut arguments = arguments.trim_end_matches([')', ';']).split(',');
    let name = arguments.next()?;
    let mut bound = || arguments.next()?.parse::<i64>().ok();
    let width = bound()?.abs_diff(bound()?) as u32 + 1;
    // An unpacked array is written `(&a)[4]`.
    let direction = if name.contains('[') { Direction::Other } else { direction };
    Some(ModulePort {
        name: demangled(name.trim_start_matches(['(', '&']).split(')').next()?),
        direction,
        width,
        range: None,
    })
}

/// Verilator writes a character that C++ lacks, and a second underscore, as `__0` and its hex code.
fn demangled(name: &str) -> String {
    let (mut rest, mut plain) = (name.trim_start_matches("__SYM__"), String::new());
    while let Some(first) = rest.chars().next() {
        let code =
            rest.strip_prefix("__0").and_then(|hex| u8::from_str_radix(hex.get(..2)?, 16).ok());
        plain.push(code.map_or(first, char::from));
        rest = &rest[if code.is_some() { 5 } else { first.len_utf8() }..];
    }
    plain
}

pub(super) fn build(sources: &Sources<'_>, top: &str, waveform: bool) -> Result<Vec<OsString>> {
    let mut command = verilate(sources, top, "obj");
    command
        .args(["--exe", "--main", "--assert", "--x-assign", "unique", "--x-initial", "unique"])
        .args(waveform.then_some("--trace"));
    run_tool(command, "compile the design")?;
    let folder = sources.work.join("obj");
    let program = folder.join("Vtop");
    let mut version = sources.command("verilator");
    version.arg("-V");
    let runtime = format!("{} {waveform}", run_tool(version, "give its version")?);
    let key = |text: &[u8]| {
        sha256_of([runtime.as_bytes(), text].concat().as_slice()).expect("memory can be read")
    };
    // The generated C++ stands for every source, include file and flag.
    let whole = key(&generated(&folder).map_err(Error::reading(&folder))?);
    if !cache::fetch(&whole, &program) {
        // Verilator's own library takes most of a first build, and is the same for every design.
        let library = [
            "verilated.o",
            "verilated_threads.o",
            "verilated_timing.o",
            "verilated_vcd_c.o",
            "verilated_dpi.o",
        ];
        let (kept, missing): (Vec<&str>, Vec<&str>) = library
            .iter()
            .partition(|object| cache::fetch(&key(object.as_bytes()), &folder.join(object)));
        let jobs = std::thread::available_parallelism().map_or(1, usize::from);
        fs::write(folder.join("pypi.mk"), include_str!("../../templates/pypi.mk"))
            .map_err(Error::writing(&folder))?;
        let mut make = sources.command("make");
        make.args(["-s", "-C", "obj", "-f", "Vtop.mk", "-f", "pypi.mk", &format!("-j{jobs}")])
            .args(kept.iter().map(|object| format!("--old-file={object}")));
        make.env_remove("MAKEFLAGS");
        run_tool(make, "build Verilator's C++")?;
        for object in missing.into_iter().filter(|object| folder.join(object).exists()) {
            cache::store(&key(object.as_bytes()), &folder.join(object));
        }
        cache::store(&whole, &program);
    }
    Ok(vec![program.into()])
}

fn generated(folder: &Path) -> std::io::Result<Vec<u8>> {
    let mut paths: Vec<_> =
        fs::read_dir(folder)?.map(|entry| Ok(entry?.path())).collect::<std::io::Result<_>>()?;
    paths.retain(|path| {
        path.extension().is_some_and(|extension| extension == "cpp" || extension == "h")
    });
    paths.sort();
    Ok(paths.iter().map(fs::read).collect::<std::io::Result<Vec<_>>>()?.concat())
}
