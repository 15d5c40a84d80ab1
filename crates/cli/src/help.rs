//! The first page of `--help`, with the commands grouped by job.

use clap::Command;

type Group = (&'static str, &'static [(&'static str, &'static str)]);

const GROUPS: [Group; 4] = [
    (
        "Design",
        &[
            ("new", "Start a design from an example, or from your module"),
            ("run", "Simulate a design"),
            ("analyze", "Measure the precision that it loses, or find narrower formats"),
            ("vectors", "Write vectors, parameter files, RTL and a testbench"),
            ("synth", "Estimate its cost in an FPGA"),
        ],
    ),
    (
        "Check RTL",
        &[
            ("check", "Simulate your module, or the generated one, against the vectors"),
            ("prove", "Prove it right for every input, or find the input that breaks it"),
            ("verify", "Judge a log from any simulator or board"),
            ("test", "Check or prove every design in a folder"),
        ],
    ),
    (
        "Gradient descent",
        &[
            ("descend", "Minimise a problem's objective"),
            ("sweep", "Search a problem's formats and rounding settings"),
            ("train", "Learn from a data set"),
            ("reproduce", "Run the paper's studies"),
        ],
    ),
    (
        "Helpers",
        &[
            ("round", "Explain one rounding"),
            ("lfsr", "Judge an LFSR, or recover one from a capture"),
            ("doctor", "Show which outside tools are there"),
            ("schema", "Print the JSON Schema of design files"),
            ("completions", "Print completions for a shell"),
        ],
    ),
];

const CLOSING: &str =
    "`srfix COMMAND --help` has each one's flags and examples. `srfix --version` gives the version.
Exit status: 0 fine, 1 a mismatch, 2 bad input or a missing tool, 3 an undecided proof.";

pub(crate) fn grouped(command: Command) -> Command {
    let mut page = "{about}\n\n{usage-heading} {usage}\n".to_owned();
    for (heading, commands) in GROUPS {
        page += &format!("\n{heading}:\n");
        page.extend(commands.iter().map(|(name, job)| format!("  {name:13}{job}\n")));
    }
    command.help_template(format!("{page}\n{CLOSING}"))
}
