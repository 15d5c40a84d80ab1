//! `verify`.

use crate::support::{Desk, case};

fn mac() -> Desk {
    let desk = Desk::with(&case("mac", "design.toml"));
    desk.sh("srfix vectors d.toml --out b --count 400 --format csv").is(0, &[]);
    desk
}

#[test]
fn a_right_log_passes_as_hex_or_csv_from_a_file_or_a_pipe() {
    let desk = mac();
    for script in [
        "srfix verify d.toml b/vectors.hex",
        "srfix verify d.toml b/vectors.csv",
        "tr a-f A-F < b/vectors.hex | srfix verify b -",
        "cut -d' ' -f3- b/vectors.hex | srfix verify b -",
        "cut -d' ' -f3- b/vectors.hex | srfix verify d.toml -",
        "cut -d, -f1-4 b/vectors.csv | srfix verify d.toml - --without overflow",
    ] {
        desk.sh(script).is(0, &["PASS: all 400 steps"]);
    }
}

#[test]
fn an_empty_short_unknown_or_wrong_log_fails() {
    let desk = mac();
    desk.sh("srfix verify d.toml /dev/null").is(1, &["no results"]);
    desk.sh("head -1 b/vectors.csv | srfix verify d.toml -").is(1, &["no results"]);
    desk.sh("head -399 b/vectors.hex | srfix verify b -")
        .is(1, &["399 results, but the vectors have 400"]);
    desk.sh("sed '8s/.$/x/' b/vectors.hex | srfix verify d.toml -")
        .is(1, &["step 7 (line 8)", "observed X or Z"]);
    desk.sh("cut -d, -f1-4 b/vectors.csv | srfix verify d.toml -").is(2, &["--without overflow"]);
    desk.sh("sed 's/bits = 8/&, domain = \"magnitude\"/' d.toml > other.toml; srfix vectors other.toml --out o --count 400").is(0, &[]);
    desk.sh("srfix verify d.toml o/vectors.hex")
        .is(1, &["mismatch at step", "[signals] p: domain = \"magnitude\""]);
    desk.sh("srfix verify b o/vectors.hex").is(1, &["are not those of the vectors"]);
}

#[test]
fn outputs_that_lag_are_recognised() {
    let desk = mac();
    let lagging = "(echo 'x x x'; echo 'x x x'; cut -d' ' -f3- b/vectors.hex) | srfix verify b -";
    desk.sh(lagging).is(1, &["give --latency 2"]);
    desk.sh(&format!("{lagging} --latency 2")).is(0, &["PASS: all 400 steps"]);
}

#[test]
fn inputs_under_other_names_are_said_to_be_ignored() {
    let script = "srfix new mac; srfix vectors mac.toml --out b --count 9 --format csv; sed '1s/a,b/in_a,in_b/' b/vectors.csv | srfix verify b -";
    assert!(
        Desk::new().sh(script).is(0, &["PASS"]).err.contains("[\"in_a\", \"in_b\"] were ignored")
    );
}
