//! A scratch folder in which to run the command and other tools.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use tempfile::TempDir;

/// Its path has a space, so that every test also tries one.
pub(crate) struct Desk(TempDir);

#[derive(Debug)]
pub(crate) struct Outcome {
    pub(crate) code: Option<i32>,
    pub(crate) out: String,
    pub(crate) err: String,
}

impl Outcome {
    /// Asserts the exit status, and that each text is in the output of that status's kind.
    #[track_caller]
    pub(crate) fn is(self, code: i32, texts: &[&str]) -> Self {
        let errors = &self.err[self.err.rfind("\nnote: ").unwrap_or(0)..];
        assert_eq!(self.code, Some(code), "\n{}\n{errors}", self.out);
        let output = if code == 2 { &self.err } else { &self.out };
        texts
            .iter()
            .for_each(|text| assert!(output.contains(text), "`{text}` is not in:\n{output}"));
        self
    }
}

pub(crate) fn repository(path: &str) -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..").join(path)
}

pub(crate) fn case(name: &str, file: &str) -> String {
    fs::read_to_string(repository("crates/design/tests/cases").join(name).join(file)).unwrap()
}

pub(crate) fn case_names() -> Vec<String> {
    let entries =
        fs::read_dir(repository("crates/design/tests/cases")).unwrap().map(Result::unwrap);
    let names: Vec<String> = entries
        .filter(|entry| entry.path().is_dir())
        .map(|entry| entry.file_name().into_string().unwrap())
        .collect();
    assert_eq!(names.len(), 21);
    names
}

impl Desk {
    pub(crate) fn new() -> Self {
        Self(TempDir::with_prefix("my desk ").unwrap())
    }

    /// With a design in `d.toml`.
    pub(crate) fn with(design: &str) -> Self {
        let desk = Self::new();
        desk.write("d.toml", design);
        desk
    }

    pub(crate) fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub(crate) fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        fs::create_dir_all(self.path(name).parent().unwrap()).unwrap();
        fs::write(self.path(name), bytes).unwrap();
    }

    pub(crate) fn read(&self, name: &str) -> String {
        fs::read_to_string(self.path(name)).unwrap()
    }

    /// Replaces text that must be there.
    #[track_caller]
    pub(crate) fn edit(&self, name: &str, from: &str, to: &str) {
        let text = self.read(name);
        assert!(text.contains(from), "`{from}` is not in {name}");
        self.write(name, text.replace(from, to));
    }

    pub(crate) fn command(&self, program: &str) -> Command {
        let (mut command, built) = (Command::new(program), Path::new(env!("CARGO_BIN_EXE_srfix")));
        let path =
            format!("{}:{}", built.parent().unwrap().display(), std::env::var("PATH").unwrap());
        command
            .current_dir(self.0.path())
            .env("PATH", path)
            .env("SRFIX_CACHE", Path::new(env!("CARGO_TARGET_TMPDIR")).join("cache"));
        command
    }

    /// Writes a table of hex words.
    pub(crate) fn write_hex<const N: usize>(&self, name: &str, header: &str, rows: &[[u32; N]]) {
        let line = |row: &[u32; N]| row.map(|word| format!("{word:x}")).join(",") + "\n";
        self.write(name, format!("{header}\n{}", rows.iter().map(line).collect::<String>()));
    }

    /// Runs a shell script, in which `srfix` is the command under test.
    pub(crate) fn sh(&self, script: &str) -> Outcome {
        let output = self.command("bash").args(["-eo", "pipefail", "-c", script]).output().unwrap();
        let text = |bytes: &[u8]| String::from_utf8_lossy(bytes).into_owned();
        Outcome { code: output.status.code(), out: text(&output.stdout), err: text(&output.stderr) }
    }
}
