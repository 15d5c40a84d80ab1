//! Icarus Verilog.

use std::ffi::OsString;
use std::fs;

use srfix_vectors::internal::{Error, Result};

use super::{Sources, excerpt, run_tool};
use crate::dut::{Direction, ModulePort};

fn compile(
    sources: &Sources<'_>,
    top: &str,
    flags: impl Iterator<Item = String>,
    job: &str,
) -> Result<String> {
    let mut command = sources.command("iverilog");
    command.arg(if sources.plain_verilog { "-g2005" } else { "-g2012" }).args([
        "-o",
        "bench.vvp",
        "-s",
        top,
    ]);
    command.args(flags).args(sources.preprocessor_flags()).args(&sources.files);
    run_tool(command, job)
}

/// Reads the ports from the compiled file, which lists those of each scope after it.
pub(super) fn ports(
    sources: &Sources<'_>,
    top: &str,
    parameters: &[(String, String)],
) -> Result<Vec<ModulePort>> {
    let overrides = parameters.iter().map(|(name, value)| format!("-P{top}.{name}={value}"));
    let output = compile(sources, top, overrides, &format!("read the module `{top}`"))?;
    // Icarus only warns of these.
    if output.lines().any(|line| {
        line.contains("parameter") && line.contains("not found") || line.contains("defparam")
    }) {
        return Err(Error::new(
            format!("`{top}` does not take every --param:\n{}", excerpt(&output)),
            "check its name and its value",
        ));
    }
    let path = sources.work.join("bench.vvp");
    let compiled = fs::read(&path).map_err(Error::reading(&path))?;
    let (compiled, scope) =
        (String::from_utf8_lossy(&compiled), format!(".scope module, \"{top}\" \"{top}\""));
    let lines = compiled.lines().skip_while(|line| !line.contains(&scope)).skip(1);
    Ok(lines.take_while(|line| !line.contains(".scope ")).filter_map(port).collect())
}

/// Reads a line such as `.port_info 0 /INPUT 6 "a";`.
fn port(line: &str) -> Option<ModulePort> {
    let [_, direction, width, name] =
        line.trim().strip_prefix(".port_info ")?.splitn(4, ' ').collect::<Vec<_>>()[..]
    else {
        return None;
    };
    let direction = match direction {
        "/INPUT" => Direction::Input,
        "/OUTPUT" => Direction::Output,
        _ => Direction::Other,
    };
    Some(ModulePort {
        name: name.trim_matches(['"', ';']).to_owned(),
        direction,
        width: width.parse().ok()?,
        range: None,
    })
}

pub(super) fn build(sources: &Sources<'_>, top: &str) -> Result<Vec<OsString>> {
    compile(sources, top, std::iter::empty(), "compile the design")?;
    Ok(vec!["vvp".into(), "-n".into(), sources.work.join("bench.vvp").into()])
}
