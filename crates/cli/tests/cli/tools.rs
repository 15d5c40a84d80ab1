//! Tools that are missing or too old, and the first page of the help.

use crate::support::Desk;

/// With `srfix` and stand-ins that give only these versions, and nothing else, on the PATH.
fn with_only(desk: &Desk, versions: &[(&str, &str)], command: &str) -> String {
    for (program, version) in versions {
        desk.write(&format!("bin/{program}"), format!("#!/bin/sh\necho '{version}'\n"));
    }
    format!("chmod +x bin/*; ln -sf \"$(which srfix)\" bin; PATH=\"$PWD/bin\"; srfix {command}")
}

#[test]
fn a_tool_that_is_too_old_is_refused_with_the_way_out() {
    let desk = Desk::new();
    desk.sh("srfix new mac").is(0, &[]);
    let old = [
        ("verilator", "Verilator 4.038 2020-07-11 rev v4.036-114-g0cd4a57ad"),
        ("yosys", "Yosys 0.9 (git sha1 1979e0b)"),
        ("iverilog", "Icarus Verilog version 10.3 (stable) ()"),
        ("ghdl", "GHDL 4.1.0 (Ubuntu 4.1.0+dfsg-0ubuntu2) [Dunoon edition]"),
    ];
    for (command, texts) in [
        (
            "check mac.toml --count 9",
            ["`verilator` is version 4.038, and srfix needs 5.006", "conda-forge"],
        ),
        ("check mac.toml --count 9 --sim icarus", ["`iverilog` is version 10.3", "11.0 or later"]),
        ("prove mac.toml", ["`yosys` is version 0.9", "0.23 or later"]),
        ("synth mac.toml", ["`yosys` is version 0.9", "0.23 or later"]),
    ] {
        desk.sh(&with_only(&desk, &old, command)).is(2, &texts);
    }
    let report = desk
        .sh(&with_only(&desk, &old, "doctor"))
        .is(0, &["4.038, too old", "4.1.0", "For make: ", "check is not ready"])
        .out;
    assert!(!report.contains("For ghdl"), "{report}");
}

#[test]
fn the_help_lists_every_command_on_one_screen() {
    let desk = Desk::new();
    let help = desk.sh("srfix --help").is(0, &["Check RTL:"]).out;
    assert!(help.lines().count() <= 34, "{help}");
    let script = desk.sh("srfix completions fish").is(0, &[]).out;
    let offers = script.lines().filter(|line| line.contains("needs_command\" -f -a"));
    let names: Vec<&str> = offers.filter_map(|line| line.split('"').nth(3)).collect();
    assert!(names.len() > 15, "{script}");
    for name in names.into_iter().filter(|&name| name != "help") {
        assert!(help.contains(&format!("\n  {name} ")), "{name}");
    }
}
