//! Runs a tool, with a limit on how long it may go without advancing.

use std::fs::{self, File};
use std::io;
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread;
use std::time::{Duration, Instant};

use srfix_files::{Error, Result};

use super::group::Group;
use super::transcript::{Transcript, excerpt};

/// A build has no heartbeat, and a large design takes long.
pub(super) const BUILD_PATIENCE: Duration = Duration::from_secs(1800);
const POLL: Duration = Duration::from_millis(100);

pub(crate) struct Ran {
    pub(crate) succeeded: bool,
    pub(crate) timed_out: bool,
    pub(crate) transcript: Transcript,
}

/// What is known of a tool while it runs.
pub(super) struct Watch<'a> {
    pub(super) patience: Duration,
    /// A file that the tool appends to. The tool is stopped once it has not grown for `patience`.
    pub(super) heartbeat: Option<&'a Path>,
    /// Whether to stop the tool once it has reported many errors.
    pub(super) stops_on_errors: bool,
}

const BUILD: Watch<'_> =
    Watch { patience: BUILD_PATIENCE, heartbeat: None, stops_on_errors: false };

fn cannot_run(program: &str, error: &io::Error) -> Error {
    let package = match program {
        "vvp" => "iverilog",
        "make" => "make g++",
        other => other,
    };
    Error::new(
        format!("cannot run `{program}`: {error}"),
        format!(
            "install it and put it on the PATH; on Debian or Ubuntu, `apt-get install {package}`. `srfix doctor` has other sources"
        ),
    )
}

/// Standard output goes to `results` if that is given, and otherwise joins standard error.
pub(super) fn run(mut command: Command, results: Option<File>, watch: &Watch<'_>) -> Result<Ran> {
    let program = command.get_program().to_string_lossy().into_owned();
    let failed = |error: io::Error| cannot_run(&program, &error);
    let (pipe, writer) = io::pipe().map_err(failed)?;
    match results {
        Some(file) => command.stdout(file),
        None => command.stdout(writer.try_clone().map_err(failed)?),
    };
    command.stdin(Stdio::null()).stderr(writer);
    let (group, mut child) = Group::spawn(command).map_err(failed)?;

    let (sender, receiver) = mpsc::channel();
    let stops_on_errors = watch.stops_on_errors;
    thread::spawn(move || sender.send(Transcript::read(pipe, stops_on_errors)));
    let mut transcript = None;
    let mut timed_out = false;
    let mut last_size = 0;
    let mut last_growth = Instant::now();
    // The tool's own end counts, not the pipe's, which a process that it left behind may hold open.
    while child.try_wait().map_err(failed)?.is_none() && !timed_out {
        match receiver.recv_timeout(POLL) {
            Ok(read) if read.is_cut_short => {
                transcript = Some(read);
                break;
            }
            Ok(read) => transcript = Some(read),
            Err(RecvTimeoutError::Timeout) => {}
            Err(RecvTimeoutError::Disconnected) => thread::sleep(Duration::from_millis(1)),
        }
        let heartbeat = watch.heartbeat.and_then(|path| fs::metadata(path).ok());
        let size = heartbeat.map_or(0, |file| file.len());
        if size != last_size {
            last_size = size;
            last_growth = Instant::now();
        }
        timed_out = last_growth.elapsed() > watch.patience;
    }
    drop(group);
    let _ = child.kill();
    let status = child.wait().map_err(failed)?;
    let transcript = transcript.or_else(|| receiver.recv_timeout(watch.patience).ok());
    Ok(Ran {
        // Output that was not read to its end may hide an error.
        succeeded: status.success() && transcript.is_some() && !timed_out,
        timed_out,
        transcript: transcript.unwrap_or_default(),
    })
}

/// Runs a tool, and stops it after `limit`.
pub(super) fn run_for(command: Command, limit: Duration) -> Result<Ran> {
    run(command, None, &Watch { patience: limit, ..BUILD })
}

/// Runs a tool that must succeed, and returns its output. `job` completes "failed to".
pub fn run_tool(command: Command, job: &str) -> Result<String> {
    run_to_success(command, None, job)
}

/// Runs a tool that must succeed, with its standard output going whole to a file.
pub(super) fn run_into(command: Command, path: &Path, job: &str) -> Result<()> {
    let file = File::create(path).map_err(Error::writing(path))?;
    run_to_success(command, Some(file), job).map(drop)
}

fn run_to_success(command: Command, results: Option<File>, job: &str) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let ran = run(command, results, &BUILD)?;
    if !ran.succeeded {
        let how = if ran.timed_out { "took too long" } else { "failed" };
        return Err(Error::new(
            format!("`{program}` {how} to {job}:\n{}", excerpt(&ran.transcript.text)),
            "its own messages above give the place",
        ));
    }
    Ok(ran.transcript.text)
}
