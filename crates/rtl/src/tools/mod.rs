//! Drives the HDL simulators, Yosys and its solver.

mod abc;
mod bench;
mod cache;
mod ghdl;
mod ghdl_netlist;
mod group;
mod icarus;
mod inventory;
mod process;
mod sources;
mod transcript;
mod verilator;
mod yosys;

pub(crate) use abc::Abc;
pub(crate) use bench::Bench;
pub(crate) use inventory::YOSYS;
pub use inventory::{Found, Tool, inventory};
pub(crate) use process::Ran;
pub use process::run_tool;
pub(crate) use sources::{Direction, Elaborated, Sources, ToolPort};
pub(crate) use transcript::excerpt;
pub(crate) use yosys::{Netlist, Yosys};

use std::path::{Path, PathBuf};
use std::time::Duration;
use std::{env, fmt, fs};

use srfix_files::{Error, Result};
use strum::EnumString;
use tempfile::TempDir;

use sources::Built;

/// An HDL simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq, EnumString)]
#[strum(serialize_all = "lowercase", parse_err_ty = String, parse_err_fn = list_simulators)]
pub enum Simulator {
    /// For Verilog and SystemVerilog.
    Verilator,
    /// Icarus Verilog, which has X and Z.
    #[strum(serialize = "icarus", serialize = "iverilog")]
    Icarus,
    /// For VHDL.
    Ghdl,
}

fn list_simulators(_unknown: &str) -> String {
    "use verilator, icarus or ghdl".to_owned()
}

impl fmt::Display for Simulator {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(match self {
            Self::Verilator => "Verilator",
            Self::Icarus => "Icarus",
            Self::Ghdl => "GHDL",
        })
    }
}

/// How to simulate.
#[derive(Clone, Debug)]
pub struct Setup {
    /// `None` chooses by the language.
    pub simulator: Option<Simulator>,
    /// How long a simulation may go without advancing.
    pub timeout: Duration,
    /// Where to keep a waveform.
    pub vcd: Option<PathBuf>,
    /// The seed of the stalls, and of the noise between steps.
    pub seed: u64,
}

impl Default for Setup {
    fn default() -> Self {
        Self { simulator: None, timeout: Duration::from_secs(30), vcd: None, seed: 0 }
    }
}

impl Setup {
    /// Copies the waveform of a run in `work` to where it is wanted, if it is.
    pub(crate) fn keep_waveform(&self, work: &Path) -> Result<()> {
        let Some(path) = &self.vcd else { return Ok(()) };
        let dumped = work.join("dump.vcd");
        // A simulation that fails at once may leave none, and then an earlier one must not stay.
        let kept =
            if dumped.exists() { fs::copy(dumped, path).map(drop) } else { fs::write(path, "") };
        kept.map_err(Error::writing(path))
    }
}

/// A folder that is removed on drop, at a path that `make` can work in.
pub fn scratch() -> Result<TempDir> {
    let is_fit =
        |path: &PathBuf| path.is_absolute() && path.as_os_str().len() < 200 && is_plain(path);
    let parent = Some(env::temp_dir()).filter(is_fit).unwrap_or_else(|| "/tmp".into());
    TempDir::with_prefix_in("srfix-", &parent).map_err(Error::writing(&parent))
}

/// Whether every tool takes the path as it is. Some split it at a space, or expand a `$`.
fn is_plain(path: &Path) -> bool {
    path.to_str()
        .is_some_and(|text| text.chars().all(|c| c.is_ascii_alphanumeric() || "/_-.".contains(c)))
}

/// Makes `work/name` stand for `target`.
pub(crate) fn link(target: &Path, work: &Path, name: &Path) -> Result<()> {
    #[cfg(unix)]
    let linked = std::os::unix::fs::symlink(target, work.join(name));
    #[cfg(not(unix))]
    let linked = Err(std::io::Error::other(format!(
        "{} needs a link, and so Unix",
        target.join(name).display()
    )));
    linked.map_err(Error::writing(work))
}
