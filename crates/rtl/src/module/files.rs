//! The source files of a user's module.

use std::collections::HashSet;
use std::ffi::OsString;
use std::path::{self, Path, PathBuf};
use std::{env, fs};

use srfix_files::{Error, Result};

use super::check_identifier;
use crate::tools::{Simulator, Sources};

/// Source files, and how they are preprocessed.
#[derive(Clone, Debug, Default)]
pub struct Files {
    /// The sources, in order.
    pub paths: Vec<PathBuf>,
    /// Folders of include files.
    pub includes: Vec<PathBuf>,
    /// Macros, as `NAME` or `NAME=VALUE`.
    pub defines: Vec<String>,
    /// Where modules are found that the sources lack.
    pub libraries: Libraries,
    /// The folder of the design whose `[dut]` table is used. Data files are looked for there first.
    pub home: Option<PathBuf>,
}

/// What a file list gives with `-v`, `-y` and `+libext+`.
#[derive(Clone, Debug, Default)]
pub struct Libraries {
    pub(crate) files: Vec<PathBuf>,
    pub(crate) folders: Vec<PathBuf>,
    pub(crate) endings: Vec<String>,
}

impl Libraries {
    fn flags(&self, sources: &mut Sources<'_>) -> Result<Vec<OsString>> {
        if sources.simulator == Simulator::Ghdl
            && let Some(library) = self.files.iter().chain(&self.folders).next()
        {
            let fix = "list each VHDL file, without -v or -y";
            return Err(Error::at(library.display(), "GHDL cannot search a Verilog library", fix));
        }
        let is_icarus = sources.simulator == Simulator::Icarus;
        let mut flags: Vec<OsString> = Vec::new();
        for file in without_repeats(self.files.clone()) {
            flags.push(if is_icarus { "-l" } else { "-v" }.into());
            flags.push(sources.safe(&existing(&file, false)?)?.into());
        }
        for folder in &self.folders {
            flags.push("-y".into());
            flags.push(sources.safe(&existing(folder, true)?)?.into());
        }
        if !self.folders.is_empty() {
            let flag = if is_icarus { "-Y" } else { "+libext+" };
            let endings = self.endings.iter().map(String::as_str).chain([".v", ".sv"]);
            flags.extend(endings.map(|ending| format!("{flag}{ending}").into()));
        }
        Ok(flags)
    }
}

/// The name in `NAME` or `NAME=VALUE`.
pub fn macro_name(define: &str) -> &str {
    define.split_once('=').map_or(define, |(name, _)| name)
}

impl Files {
    /// Adds macros, in place of any earlier ones with their names.
    pub fn redefine(&mut self, defines: &[String]) {
        self.defines.retain(|old| defines.iter().all(|new| macro_name(new) != macro_name(old)));
        self.defines.extend_from_slice(defines);
    }

    /// Whether any of the sources is VHDL.
    pub fn has_vhdl(&self) -> bool {
        self.paths.iter().any(|file| is_vhdl(file))
    }

    /// A slip of the flags must not put a waveform in place of a source.
    pub(crate) fn refuse_to_overwrite(&self, waveform: &Path) -> Result<()> {
        let Ok(target) = waveform.canonicalize() else { return Ok(()) };
        if self.paths.iter().any(|path| path.canonicalize().is_ok_and(|path| path == target)) {
            let fix = "give --vcd another file";
            return Err(Error::at(
                waveform.display(),
                "the waveform would replace this source",
                fix,
            ));
        }
        Ok(())
    }

    /// With no `simulator`, the language chooses one.
    pub(super) fn sources<'a>(
        &self,
        simulator: Option<Simulator>,
        work: &'a Path,
    ) -> Result<Sources<'a>> {
        for define in &self.defines {
            check_define(define)
                .map_err(|error| error.about(format!("-D {}", macro_name(define))))?;
        }
        let mut sources = Sources::new(self.simulator(simulator)?, work)?;
        let files: Vec<PathBuf> =
            self.paths.iter().map(|file| existing(file, false)).collect::<Result<_>>()?;
        let home = self.home.as_ref().map(|home| existing(home, true)).transpose()?;
        let searched = self.includes.iter().chain(&self.libraries.folders);
        let mut folders: Vec<PathBuf> =
            searched.map(|folder| existing(folder, true)).collect::<Result<_>>()?;
        folders.extend(files.iter().filter_map(|file| Some(file.parent()?.to_owned())));
        folders.extend(home.clone());
        folders.extend(env::current_dir());
        let folders = without_repeats(folders);

        for file in without_repeats(files) {
            let file = sources.safe(&file)?;
            sources.files.push(file);
        }
        for folder in &folders {
            let folder = sources.safe(folder)?;
            sources.includes.push(folder);
        }
        sources.defines.clone_from(&self.defines);
        sources.library_flags = self.libraries.flags(&mut sources)?;
        sources.data_folders =
            [home.unwrap_or_else(|| ".".into())].into_iter().chain(folders).collect();
        Ok(sources)
    }

    fn simulator(&self, chosen: Option<Simulator>) -> Result<Simulator> {
        let by_language = if self.has_vhdl() { Simulator::Ghdl } else { Simulator::Verilator };
        let simulator = chosen.unwrap_or(by_language);
        match self.paths.iter().find(|file| is_vhdl(file) != (simulator == Simulator::Ghdl)) {
            Some(file) => Err(Error::at(
                file.display(),
                format!("{simulator} cannot read this language"),
                "give VHDL files (.vhd, .vhdl) alone, for GHDL, or Verilog files alone, for Verilator or Icarus",
            )),
            None => Ok(simulator),
        }
    }
}

fn is_vhdl(file: &Path) -> bool {
    let extension = file.extension().unwrap_or_default();
    ["vhd", "vhdl"].iter().any(|vhdl| extension.eq_ignore_ascii_case(vhdl))
}

fn without_repeats(mut paths: Vec<PathBuf>) -> Vec<PathBuf> {
    let mut seen = HashSet::new();
    paths.retain(|path| seen.insert(path.canonicalize().unwrap_or_else(|_| path.clone())));
    paths
}

/// An absolute path, which no tool can take for a flag.
fn existing(path: &Path, folder: bool) -> Result<PathBuf> {
    if fs::metadata(path).map_err(Error::reading(path))?.is_dir() != folder {
        return Err(Error::at(
            path.display(),
            if folder { "is not a folder" } else { "is a folder" },
            "give files to --dut and folders to -I",
        ));
    }
    path::absolute(path).map_err(Error::reading(path))
}

pub(crate) fn check_define(define: &str) -> Result<()> {
    let (name, value) = define.split_once('=').unwrap_or((define, ""));
    check_identifier("-D", name)?;
    let is_allowed = |c: char| c.is_ascii_alphanumeric() || "_'.-".contains(c);
    let is_plain = match super::value::quoted(value) {
        Some(text) => text.chars().all(|c| is_allowed(c) || c == '/'),
        None => value.chars().all(is_allowed),
    };
    if !is_plain {
        return Err(Error::at(
            "-D",
            format!("the value of `{name}` is not a number, a word or a plain string"),
            "define it in a file, and give that file first",
        ));
    }
    Ok(())
}
