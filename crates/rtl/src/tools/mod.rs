//! Drives the HDL simulators.

mod cache;
mod ghdl;
mod icarus;
mod process;
mod verilator;

pub use process::run_tool;
pub(crate) use process::{Ran, excerpt};

use std::ffi::OsString;
use std::path::{Path, PathBuf};
use std::process::Command;
use std::str::FromStr;
use std::time::Duration;
use std::{env, fmt, fs};

use srfix_vectors::internal::{Error, Result};
use tempfile::TempDir;

use crate::dut::ModulePort;

/// An HDL simulator.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Simulator {
    /// For Verilog and SystemVerilog.
    Verilator,
    /// Icarus Verilog, which has X and Z.
    Icarus,
    /// For VHDL.
    Ghdl,
}

impl FromStr for Simulator {
    type Err = String;

    fn from_str(text: &str) -> std::result::Result<Self, String> {
        match text {
            "verilator" => Ok(Self::Verilator),
            "icarus" | "iverilog" => Ok(Self::Icarus),
            "ghdl" => Ok(Self::Ghdl),
            _ => Err("use verilator, icarus or ghdl".to_owned()),
        }
    }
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
}

impl Default for Setup {
    fn default() -> Self {
        Self { simulator: None, timeout: Duration::from_secs(30), vcd: None }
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

/// HDL files, and the tool that compiles them in the folder `work`.
pub(crate) struct Sources<'a> {
    pub(crate) simulator: Simulator,
    pub(crate) work: &'a Path,
    /// Absolute, or relative to `work`.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) includes: Vec<PathBuf>,
    pub(crate) defines: Vec<String>,
    /// Whether to read `.v` files as Verilog-2005, in which `rand` and `bit` are names.
    plain_verilog: bool,
    /// Each link in `work`, and the path that it stands for.
    links: Vec<(PathBuf, PathBuf)>,
}

/// A compiled bench.
pub(crate) struct Bench {
    simulator: Simulator,
    command: Vec<OsString>,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(simulator: Simulator, work: &'a Path) -> Self {
        Self {
            simulator,
            work,
            files: Vec::new(),
            includes: Vec::new(),
            defines: Vec::new(),
            plain_verilog: false,
            links: Vec::new(),
        }
    }

    /// A path to the same place that is safe to give to a tool. `path` is absolute.
    pub(crate) fn safe(&mut self, path: &Path) -> Result<PathBuf> {
        if is_plain(path) {
            return Ok(path.to_owned());
        }
        let extension =
            path.extension().filter(|extension| is_plain(Path::new(extension))).unwrap_or_default();
        let name = Path::new(&format!("linked_{}_", self.links.len())).with_extension(extension);
        link(path, self.work, &name)?;
        self.links.push((name.clone(), path.to_owned()));
        Ok(name)
    }

    /// A tool's error, with the user's own paths.
    fn unlinked(&self, error: Error) -> Error {
        self.links.iter().fold(error, |error, (name, path)| {
            error.replace(&name.to_string_lossy(), &path.to_string_lossy())
        })
    }

    /// The ports of `top`, with these parameters.
    pub(crate) fn ports(
        &mut self,
        top: &str,
        parameters: &[(String, String)],
    ) -> Result<Vec<ModulePort>> {
        let read = match self.simulator {
            Simulator::Verilator => verilator::ports,
            Simulator::Icarus => icarus::ports,
            Simulator::Ghdl => ghdl::ports,
        };
        let is_syntax = |error: &Error| error.to_string().contains("syntax error");
        let mut ports = read(self, top, parameters);
        if ports.as_ref().is_err_and(is_syntax)
            && self
                .files
                .iter()
                .any(|file| file.extension().is_some_and(|extension| extension == "v"))
        {
            self.plain_verilog = true;
            let again = read(self, top, parameters);
            if !again.as_ref().is_err_and(is_syntax) {
                ports = again;
            }
        }
        ports.map_err(|error| self.unlinked(error))
    }

    pub(crate) fn build(&self, top: &str, waveform: bool) -> Result<Bench> {
        let command = match self.simulator {
            Simulator::Verilator => verilator::build(self, top, waveform),
            Simulator::Icarus => icarus::build(self, top),
            Simulator::Ghdl => ghdl::build(self, top),
        };
        Ok(Bench {
            simulator: self.simulator,
            command: command.map_err(|error| self.unlinked(error))?,
        })
    }

    fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.work);
        command
    }

    fn preprocessor_flags(&self) -> impl Iterator<Item = OsString> {
        let includes = self
            .includes
            .iter()
            .map(|folder| [OsString::from("-I"), folder.into()].into_iter().collect());
        includes.chain(self.defines.iter().map(|define| format!("-D{define}").into()))
    }
}

impl Bench {
    /// Verilator has no X, so a bench runs once for each of these ways to fill undefined bits.
    pub(crate) fn fills(&self) -> &'static [&'static str] {
        if self.simulator == Simulator::Verilator {
            &["zeros", "ones", "random bits"]
        } else {
            &["X"]
        }
    }

    /// Runs in `folder`. Each argument is `NAME` or `NAME=VALUE`: a plusarg, or a generic.
    pub(crate) fn run(
        &self,
        folder: &Path,
        fill: usize,
        arguments: &[String],
        setup: &Setup,
        heartbeat: &Path,
    ) -> Result<Ran> {
        let mut command = Command::new(&self.command[0]);
        command.args(&self.command[1..]).current_dir(folder);
        command.args(arguments.iter().map(|argument| {
            match (self.simulator, argument.strip_prefix("vcd=")) {
                (Simulator::Ghdl, Some(path)) => format!("--vcd={path}"),
                (Simulator::Ghdl, None) => format!("-g{argument}"),
                _ => format!("+{argument}"),
            }
        }));
        if self.simulator == Simulator::Verilator {
            command.args([format!("+verilator+rand+reset+{fill}").as_str(), "+verilator+seed+1"]);
        }
        let _ = fs::remove_file(heartbeat);
        process::run(command, setup.timeout, Some(heartbeat))
    }
}
