//! GHDL.

use std::ffi::OsString;

use srfix_vectors::internal::Result;

use super::{Sources, run_tool};
use crate::dut::{Direction, ModulePort};

/// The flags of every call. Synopsys's arithmetic packages are still common.
fn flags(sources: &Sources<'_>) -> [OsString; 4] {
    [
        "--std=08".into(),
        "-fsynopsys".into(),
        "-frelaxed".into(),
        format!("--workdir={}", sources.work.display()).into(),
    ]
}

/// Importing first lets GHDL work out the order of the files.
fn make(sources: &Sources<'_>, top: &str, job: &str) -> Result<()> {
    let mut import = sources.command("ghdl");
    import
        .arg("-i")
        .args(flags(sources))
        .args(sources.files.iter().map(|file| sources.work.join(file)));
    run_tool(import, job)?;
    let mut make = sources.command("ghdl");
    make.arg("-m").args(flags(sources)).arg(top);
    run_tool(make, job).map(drop)
}

/// Elaborates the entity alone. The tree gives the directions, and the run-time data the types.
pub(super) fn ports(
    sources: &Sources<'_>,
    top: &str,
    generics: &[(String, String)],
) -> Result<Vec<ModulePort>> {
    let job = format!("read the entity `{top}`");
    make(sources, top, &job)?;
    let mut command = sources.command("ghdl");
    command.arg("-r").args(flags(sources)).args([
        top,
        "--dump-rti",
        "--disp-tree=port",
        "--stop-time=0ns",
        "--assert-level=none",
    ]);
    // GHDL cannot set a vector from its command line. The bench does that, and no width depends on one.
    let is_vector = |value: &str| {
        value.ends_with('"')
            && (!value.starts_with('"') || value.trim_matches(['"', '0', '1']).is_empty())
    };
    command.args(
        generics
            .iter()
            .filter(|(_, value)| !is_vector(value))
            .map(|(name, value)| format!("-g{name}={}", value.trim_matches('"'))),
    );
    let output = run_tool(command, &job)?;
    let entity = format!(": {}", top.to_ascii_lowercase());
    let mut declared = output
        .lines()
        .skip_while(|line| !(line.contains("ghdl_rtik_entity") && line.ends_with(&entity)));
    let mut port = |line: &str| {
        let (name, mode) = line
            .strip_prefix("+-")
            .or(line.strip_prefix("`-"))?
            .strip_suffix(']')?
            .split_once(" [port ")?;
        let mark = format!("; {name}: ");
        let kind = declared.find_map(|line| {
            Some(line.trim_start().strip_prefix("ghdl_rtik_port")?.split_once(&mark)?.1)
        })?;
        Some(typed(name, mode, kind))
    };
    Ok(output.lines().filter_map(&mut port).collect())
}

/// `kind` is, for example, `unresolved_signed (6 downto 0) := "UUUUUUU"`.
fn typed(name: &str, mode: &str, kind: &str) -> ModulePort {
    let (kind, value) = kind.split_once(" := ").unwrap_or((kind, ""));
    let bounds = || {
        let [left, _, right] =
            kind.split_once(" (")?.1.strip_suffix(')')?.split(' ').collect::<Vec<_>>()[..]
        else {
            return None;
        };
        Some((left.parse::<i64>().ok()?, right.parse::<i64>().ok()?))
    };
    let range = bounds();
    let is_logic = if range.is_some() {
        value.starts_with('"') && !kind.starts_with("bit_vector") && !kind.starts_with("string")
    } else {
        kind.ends_with("logic")
    };
    let direction = match mode {
        "in" if is_logic => Direction::Input,
        "out" | "buffer" if is_logic => Direction::Output,
        _ => Direction::Other,
    };
    ModulePort {
        name: name.to_owned(),
        direction,
        width: range.map_or(1, |(left, right)| left.abs_diff(right) as u32 + 1),
        range,
    }
}

pub(super) fn build(sources: &Sources<'_>, top: &str) -> Result<Vec<OsString>> {
    make(sources, top, "compile the design")?;
    // GHDL's GCC and LLVM back ends link a program; mcode compiles as it runs.
    let program = sources.work.join(top);
    let start: Vec<OsString> = if program.exists() {
        vec![program.into()]
    } else {
        ["ghdl".into(), "-r".into()].into_iter().chain(flags(sources)).chain([top.into()]).collect()
    };
    Ok([start, vec!["--ieee-asserts=disable".into()]].concat())
}
