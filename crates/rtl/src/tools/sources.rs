//! HDL files, and what a simulator makes of them.

use std::collections::HashMap;
use std::ffi::OsString;
use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use srfix_files::{Error, Result};

use super::{Bench, Simulator, ghdl, icarus, is_plain, link, verilator};

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Direction {
    Input,
    Output,
    InOut,
}

/// A port of a Verilog module, as far as the simulator describes it.
pub(crate) struct ToolPort {
    pub(crate) name: String,
    pub(crate) direction: Option<Direction>,
    /// Of all its elements together; `None` if it is not made of bits.
    pub(crate) bits: Option<u32>,
}

/// A Verilog module with its parameters worked out.
pub(crate) struct Elaborated {
    pub(crate) ports: Vec<ToolPort>,
    /// The value of each of its local parameters `srfix_answer_N`, by N.
    pub(crate) answers: HashMap<usize, i64>,
}

/// What a compiler has made.
pub(super) struct Built {
    /// The command that runs it.
    pub(super) command: Vec<OsString>,
    /// Those of its warnings that bear on a verdict.
    pub(super) warnings: Vec<String>,
}

/// HDL files, and the tool that compiles them in the folder `work`.
#[derive(Clone)]
pub(crate) struct Sources<'a> {
    pub(crate) simulator: Simulator,
    pub(crate) work: &'a Path,
    /// Absolute, or relative to `work`.
    pub(crate) files: Vec<PathBuf>,
    pub(crate) includes: Vec<PathBuf>,
    pub(crate) defines: Vec<String>,
    /// Tell the tool where to find the modules that the files lack.
    pub(crate) library_flags: Vec<OsString>,
    /// The name by which VHDL files know their own library, beside `work`.
    pub(crate) library: Option<String>,
    /// Whether VHDL comments that begin with `psl` are read as PSL.
    pub(crate) has_psl_comments: bool,
    /// Where a run looks for the module's data files, in order.
    pub(crate) data_folders: Vec<PathBuf>,
    /// Whether to read `.v` files as Verilog-2005, in which `rand` and `bit` are names.
    pub(crate) plain_verilog: bool,
    /// Each link in `work`, and the path that it stands for.
    links: Vec<(PathBuf, PathBuf)>,
}

impl<'a> Sources<'a> {
    pub(crate) fn new(simulator: Simulator, work: &'a Path) -> Result<Self> {
        simulator.check_version()?;
        Ok(Self {
            simulator,
            work,
            files: Vec::new(),
            includes: Vec::new(),
            defines: Vec::new(),
            library_flags: Vec::new(),
            library: None,
            has_psl_comments: false,
            data_folders: vec![work.to_owned()],
            plain_verilog: false,
            links: Vec::new(),
        })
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

    /// Writes a file of our own into `work`, and returns its name.
    pub(crate) fn write(&self, name: &str, text: &str) -> Result<PathBuf> {
        fs::write(self.work.join(name), text).map_err(Error::writing(self.work))?;
        Ok(name.into())
    }

    /// Writes a changed copy of a source into `work`. Messages about it name the source.
    pub(crate) fn copy(&mut self, source: &Path, text: &str) -> Result<PathBuf> {
        let source = self.work.join(source);
        let ending = source.extension().unwrap_or_default().to_string_lossy();
        let name = self.write(&format!("copied_{}_.{ending}", self.links.len()), text)?;
        self.links.push((name.clone(), self.unlinked(&source.to_string_lossy()).into()));
        Ok(name)
    }

    /// A tool's message, with the user's own paths.
    pub(crate) fn unlinked(&self, message: &str) -> String {
        self.links.iter().fold(message.to_owned(), |message, (name, path)| {
            let path = path.to_string_lossy();
            message
                .replace(&*self.work.join(name).to_string_lossy(), &path)
                .replace(&*name.to_string_lossy(), &path)
        })
    }

    fn unlinked_error(&self, error: Error) -> Error {
        let message = error.to_string();
        error.replace(&message, &self.unlinked(&message))
    }

    /// The text of all the Verilog files, with macros expanded and files included.
    pub(crate) fn preprocess(&self) -> Result<String> {
        let path = self.work.join("preprocessed.txt");
        let job = "read the files";
        // A library's modules must not be taken for the top.
        let own = Self { library_flags: Vec::new(), ..self.clone() };
        let done = match self.simulator {
            Simulator::Icarus => icarus::preprocess(&own, &path, job),
            _ => verilator::preprocess(&own, &path, job),
        };
        done.map_err(|error| self.unlinked_error(error))?;
        let bytes = fs::read(&path).map_err(Error::reading(&path))?;
        Ok(String::from_utf8_lossy(&bytes).into_owned())
    }

    /// Elaborates the Verilog module `top` of `files`, with these values for its parameters.
    pub(crate) fn elaborate(
        &self,
        files: &[PathBuf],
        top: &str,
        parameters: &[(String, String)],
    ) -> Result<Elaborated> {
        let elaborated = match self.simulator {
            Simulator::Icarus => icarus::elaborate(self, files, top, parameters),
            _ => verilator::elaborate(self, files, top, parameters),
        };
        elaborated.map_err(|error| self.unlinked_error(error))
    }

    pub(crate) fn build(&self, top: &str, waveform: bool) -> Result<Bench> {
        let built = match self.simulator {
            Simulator::Verilator => verilator::build(self, top, waveform),
            Simulator::Icarus => icarus::build(self, top),
            Simulator::Ghdl => ghdl::build(self, top),
        };
        let Built { command, warnings } = built.map_err(|error| self.unlinked_error(error))?;
        Ok(Bench {
            simulator: self.simulator,
            command,
            folders: self.data_folders.clone(),
            warnings,
        })
    }

    /// Has GHDL synthesise a VHDL entity into a Verilog file, and returns that.
    pub(crate) fn synthesise_vhdl(&self, top: &str) -> Result<PathBuf> {
        let name = PathBuf::from("synthesised.v");
        let done = ghdl::synthesise(self, top, &self.work.join(&name));
        done.map(|()| name).map_err(|error| self.unlinked_error(error))
    }

    /// The library files, for `-v`, or the library folders, for `-y`.
    pub(super) fn libraries(&self, flag: &str) -> Vec<PathBuf> {
        // Icarus has another flag for a file.
        let is_meant = |given: &OsString| given == flag || (given == "-l" && flag == "-v");
        let pairs = self.library_flags.windows(2).filter(|pair| is_meant(&pair[0]));
        pairs.map(|pair| PathBuf::from(&pair[1])).collect()
    }

    pub(super) fn command(&self, program: &str) -> Command {
        let mut command = Command::new(program);
        command.current_dir(self.work);
        command
    }

    pub(super) fn preprocessor_flags(&self) -> impl Iterator<Item = OsString> {
        let includes = self
            .includes
            .iter()
            .map(|folder| [OsString::from("-I"), folder.into()].into_iter().collect());
        let defines = self.defines.iter().map(|define| format!("-D{define}").into());
        self.library_flags.iter().cloned().chain(includes).chain(defines)
    }
}
