//! Runs a tool, with a limit on its silence and on how much of its output is kept.

use std::io::{self, Read};
use std::path::Path;
use std::process::{Command, Stdio};
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::{Duration, Instant};
use std::{fs, thread};

use srfix_vectors::internal::{Error, Result};

/// The size of a read. A long output keeps its first 32 of these and its end.
const CHUNK: usize = 32 << 10;
/// A build has no heartbeat, and a large design takes long.
const BUILD_PATIENCE: Duration = Duration::from_secs(1800);

pub(crate) struct Ran {
    pub(crate) succeeded: bool,
    pub(crate) timed_out: bool,
    /// Standard output and standard error together.
    pub(crate) output: String,
}

/// Stops the tool once `heartbeat`, a file that it appends to, has not grown for `patience`.
pub(crate) fn run(
    mut command: Command,
    patience: Duration,
    heartbeat: Option<&Path>,
) -> Result<Ran> {
    let program = command.get_program().to_string_lossy().into_owned();
    let failed = |error: io::Error| {
        let package = match program.as_str() {
            "vvp" => "iverilog",
            "make" => "make g++",
            other => other,
        };
        Error::new(
            format!("cannot run `{program}`: {error}"),
            format!(
                "install it and put it on the PATH; on Debian or Ubuntu, `apt-get install {package}`"
            ),
        )
    };
    let (pipe, writer) = io::pipe().map_err(failed)?;
    command.stdin(Stdio::null()).stdout(writer.try_clone().map_err(failed)?).stderr(writer);
    let mut child = command.spawn().map_err(failed)?;
    // The command holds the pipe's other end open.
    drop(command);
    let (sender, receiver) = mpsc::channel();
    thread::spawn(move || sender.send(both_ends(pipe)));
    let (mut beat, mut since) = (0, Instant::now());
    loop {
        match receiver.recv_timeout(Duration::from_millis(100)) {
            Err(RecvTimeoutError::Timeout) => {}
            output => {
                return Ok(Ran {
                    succeeded: child.wait().map_err(failed)?.success(),
                    timed_out: false,
                    output: output.unwrap_or_default(),
                });
            }
        }
        let size = heartbeat.and_then(|path| fs::metadata(path).ok()).map_or(0, |file| file.len());
        if size != beat {
            (beat, since) = (size, Instant::now());
        } else if since.elapsed() > patience {
            child.kill().and_then(|()| child.wait()).map_err(failed)?;
            let output = receiver.recv_timeout(Duration::from_secs(1)).unwrap_or_default();
            return Ok(Ran { succeeded: false, timed_out: true, output });
        }
    }
}

/// Runs a tool that must succeed, and returns its output. `job` completes "failed to".
pub fn run_tool(command: Command, job: &str) -> Result<String> {
    let program = command.get_program().to_string_lossy().into_owned();
    let ran = run(command, BUILD_PATIENCE, None)?;
    if !ran.succeeded {
        let how = if ran.timed_out { "took too long" } else { "failed" };
        return Err(Error::new(
            format!("`{program}` {how} to {job}:\n{}", excerpt(&ran.output)),
            "its own messages above give the place",
        ));
    }
    Ok(ran.output)
}

/// The start and the end of a tool's output, indented, and with no control characters.
pub(crate) fn excerpt(output: &str) -> String {
    let mut lines: Vec<&str> = output.lines().filter(|line| !line.trim().is_empty()).collect();
    if lines.len() > 40 {
        lines.splice(30..lines.len() - 9, ["..."]);
    }
    let clean = |line: &str| {
        line.chars().take(300).map(|c| if c.is_control() { ' ' } else { c }).collect::<String>()
    };
    lines.into_iter().map(|line| format!("    {}", clean(line))).collect::<Vec<_>>().join("\n")
}

fn both_ends(mut pipe: impl Read) -> String {
    let (mut kept, mut chunk) = (Vec::new(), vec![0; CHUNK]);
    while let Ok(length @ 1..) = pipe.read(&mut chunk) {
        kept.extend_from_slice(&chunk[..length]);
        if kept.len() > 64 * CHUNK {
            kept.drain(32 * CHUNK..kept.len() - CHUNK);
        }
    }
    String::from_utf8_lossy(&kept).into_owned()
}
