//! The `srfix` command.

use std::process::ExitCode;

fn main() -> ExitCode {
    srfix_cli::run(std::env::args_os()).into()
}
