//! The `srfix` command, for the program and for the Python package.
//!
//! This crate serves the other srfix crates. Its interface may change in any release.

mod analyze;
mod check;
mod coverage;
mod descend;
mod doctor;
mod help;
mod lfsr;
mod module;
mod new;
mod prove;
mod reproduce;
mod round;
mod run;
mod set;
mod stimulus;
mod sweep;
mod synth;
mod terminal;
mod test;
mod train;
mod vectors;
mod verify;

use std::ffi::OsString;

use clap::{CommandFactory, FromArgMatches, Parser, Subcommand};
use clap_complete::Shell;
use srfix_rtl::{Grounds, Verdict};

/// Bit-exact stochastic rounding for hardware: model, vectors, RTL and checks.
#[derive(Parser)]
#[command(name = "srfix", bin_name = "srfix", version, max_term_width = 100)]
struct Arguments {
    #[command(subcommand)]
    command: Command,
}

#[derive(Subcommand)]
enum Command {
    New(new::New),
    Run(run::Run),
    Analyze(analyze::Analyze),
    Vectors(vectors::Vectors),
    Check(check::Check),
    Prove(prove::Prove),
    Test(test::Test),
    Verify(verify::Verify),
    Descend(descend::Descend),
    Sweep(sweep::Sweep),
    #[command(subcommand)]
    Train(train::Train),
    Reproduce(reproduce::Reproduce),
    Synth(synth::Synth),
    Round(round::Round),
    Lfsr(lfsr::Judge),
    /// Show which outside tools are there, and what each allows
    Doctor,
    /// Print the JSON Schema of design files, for an editor
    #[command(after_help = "Example:\n  srfix schema > srfix.schema.json")]
    Schema,
    /// Print completions for a shell
    #[command(after_help = "Example:\n  source <(srfix completions bash)")]
    Completions {
        shell: Shell,
    },
}

/// How a command ends when its input was good. Each has its exit status as its value.
#[derive(Clone, Copy)]
enum Status {
    Fine = 0,
    Mismatch = 1,
    Undecided = 3,
}

impl Status {
    fn of(verdict: &Verdict) -> Self {
        if verdict.grounds == Grounds::Nothing { Self::Undecided } else { verdict.passed.into() }
    }
}

impl From<bool> for Status {
    fn from(passed: bool) -> Self {
        if passed { Self::Fine } else { Self::Mismatch }
    }
}

/// Runs a command line, whose first word is the program's name, and returns the exit status.
pub fn run(words: impl IntoIterator<Item = OsString>) -> u8 {
    let matches = help::grouped(Arguments::command()).try_get_matches_from(words);
    let arguments = match matches.and_then(|matches| Arguments::from_arg_matches(&matches)) {
        Ok(arguments) => arguments,
        Err(error) => {
            let _ = error.print();
            return error.exit_code() as u8;
        }
    };
    let fine = |()| Status::Fine;
    let status = match arguments.command {
        Command::Analyze(analyze) => analyze.execute().map(Status::from),
        Command::Check(check) => check.execute().map(Status::from),
        Command::Prove(prove) => prove.execute(),
        Command::Test(test) => test.execute(),
        Command::Verify(verify) => verify.execute().map(Status::from),
        Command::New(new) => new.execute().map(fine),
        Command::Run(run) => run.execute().map(fine),
        Command::Vectors(vectors) => vectors.execute().map(Status::from),
        Command::Descend(descend) => descend.execute().map(fine),
        Command::Sweep(sweep) => sweep.execute().map(fine),
        Command::Reproduce(reproduce) => reproduce.execute().map(fine),
        Command::Train(train) => train.execute().map(fine),
        Command::Synth(synth) => synth.execute().map(Status::from),
        Command::Lfsr(lfsr) => lfsr.execute().map(fine),
        Command::Doctor => doctor::execute().map(fine),
        Command::Schema => terminal::print(srfix_design::internal::schema()).map(fine),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "srfix", &mut script);
            terminal::emit(&script).map(|_| Status::Fine)
        }
        Command::Round(round) => round.execute().map(fine),
    };
    match status {
        Ok(status) => status as u8,
        Err(error) => {
            terminal::remark(error);
            2
        }
    }
}
