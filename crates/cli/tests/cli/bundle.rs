//! What a bundle holds, and that no damage to it passes.

use crate::support::{Desk, case};

fn mac() -> Desk {
    let desk = Desk::with(&case("mac", "design.toml"));
    desk.sh("srfix vectors d.toml --out b --count 300").is(0, &["wrote 300 steps"]);
    desk
}

/// Flips the lowest bit of the digit at `column` of a step's line.
fn flip(desk: &Desk, step: usize, column: usize) {
    let mut lines: Vec<Vec<char>> = desk
        .read("b/vectors.hex")
        .lines()
        .map(|line| line.chars().chain(['\n']).collect())
        .collect();
    lines[step][column] =
        char::from_digit(lines[step][column].to_digit(16).unwrap() ^ 1, 16).unwrap();
    desk.write("b/vectors.hex", lines.concat().into_iter().collect::<String>());
}

#[test]
fn generated_files_are_pinned() {
    let desk = mac();
    for file in ["rtl/mac.sv", "mac_params.vh", "mac_pkg.sv"] {
        insta::assert_snapshot!(file.replace('/', "_"), desk.read(&format!("b/{file}")));
    }
    // The hashes follow every comment in the library, and the next test checks them.
    let manifest = desk.read("b/manifest.json");
    insta::assert_snapshot!(
        "manifest",
        manifest
            .lines()
            .filter(|line| !line.contains(".sv\": ") && !line.contains(".core\": "))
            .collect::<Vec<_>>()
            .join("\n")
    );
}

#[test]
fn the_manifest_hashes_every_file_and_the_bytes_repeat() {
    let desk = mac();
    let manifest: serde_json::Value = serde_json::from_str(&desk.read("b/manifest.json")).unwrap();
    let listed = manifest["files"]
        .as_object()
        .unwrap()
        .iter()
        .map(|(name, hash)| format!("{}  {name}\n", hash.as_str().unwrap()));
    let found = desk
        .sh("cd b; find * -type f ! -name manifest.json | LC_ALL=C sort | xargs sha256sum")
        .is(0, &[]);
    assert_eq!(found.out, listed.collect::<String>());
    desk.write("other place/crlf.toml", desk.read("d.toml").replace('\n', "\r\n"));
    desk.sh("RAYON_NUM_THREADS=1 srfix vectors 'other place/crlf.toml' --out c --count 300; diff -r b c").is(0, &[]);
    desk.sh(
        "srfix vectors d.toml --out c --count 900; head -300 c/vectors.hex | cmp - b/vectors.hex",
    )
    .is(0, &[]);
    desk.sh("srfix vectors d.toml --out c --count 300 --seed 1; cmp c/vectors.hex b/vectors.hex")
        .is(1, &["differ"]);
}

#[test]
fn one_flipped_bit_fails_the_check_and_the_bench_at_its_step() {
    for (column, by_bench) in
        [(13, "mismatch at step 217: p"), (22, "mismatch at step 217: overflow"), (3, "FAIL")]
    {
        let desk = mac();
        flip(&desk, 217, column);
        desk.sh("srfix check b").is(1, &["FAIL", "vectors.hex:218: step 217 "]);
        desk.sh("sh b/run.sh icarus").is(1, &[by_bench]);
    }
}

#[test]
fn a_missing_short_long_or_mangled_file_is_a_failure_in_both_simulators() {
    let desk = mac();
    let sources = "b/rtl/*.sv b/mac_tb.sv";
    let build = format!(
        "mkdir -p \"$PWD/o\"; iverilog -g2012 -o o/icarus {sources}; cp b/vectors.hex whole.hex"
    );
    let verilate = format!(
        "w=$(mktemp -d); cp -r b $w; (cd $w; verilator --binary -j 2 -o bench --top-module mac_tb {sources}); cp $w/obj_dir/bench o; rm -r $w"
    );
    desk.sh(&format!("{build}; {verilate}; cd b; ../o/bench | grep ^PASS; vvp -n ../o/icarus"))
        .is(0, &["PASS: 300 steps"]);
    for (damage, by_check) in [
        ("rm b/vectors.hex", "cannot be read"),
        (": > b/vectors.hex", "step 0 is missing"),
        ("head -299 whole.hex > b/vectors.hex", "step 299 is missing"),
        ("head -c -1 whole.hex > b/vectors.hex", "step 299 is damaged"),
        ("cat whole.hex whole.hex > b/vectors.hex", "step 30"),
        ("sed '251s/./x/' whole.hex > b/vectors.hex", "step 250 is damaged"),
        ("sed '251s/^/1/' whole.hex > b/vectors.hex", "step 250 is damaged"),
        ("printf '\\xef\\xbb\\xbf' | cat - whole.hex > b/vectors.hex", "step 0 is damaged"),
    ] {
        desk.sh(&format!("{damage}; srfix check b")).is(1, &["FAIL", by_check]);
        for bench in ["../o/bench", "vvp -n ../o/icarus"] {
            let outcome = desk.sh(&format!("ulimit -c 0; cd b; {bench} 2>&1"));
            assert!(
                outcome.code != Some(0)
                    && outcome.out.contains("FAIL")
                    && !outcome.out.contains("PASS"),
                "{damage}: {outcome:?}"
            );
        }
    }
}

#[test]
fn a_fault_in_the_rtl_fails_the_check_at_its_step() {
    let desk = mac();
    desk.edit("b/rtl/mac.sv", ".EPS(16'd26214)", ".EPS(16'd26215)");
    desk.sh("srfix check b")
        .is(1, &["FAIL: mismatch at step ", "`d` has an eps that is one too high"]);
    desk.sh("sh b/run.sh").is(1, &["mismatch at step "]);
}

#[test]
fn the_bench_sees_stalls_resets_unknowns_and_hangs() {
    for (from, to, report) in [
        (".en(in_valid), .state(lane1)", ".en(1'b1), .state(lane1)", "runs through stalls"),
        ("out_valid <= in_valid && !rst", "out_valid <= in_valid", "out_valid is high"),
        ("p <= 16'h0000;", "", "reset value"),
        ("end else if (in_valid) begin", "end else begin", "does not hold"),
        ("p <= p_d;", "p <= a == 16'h8000 ? 16'hx : p_d;", "X or Z"),
        ("endmodule", "always @(a) while (a == 16'h8000) begin end\nendmodule", "hung for 1 s"),
        ("endmodule", "always @(a) if (a == 16'h8000) $finish;\nendmodule", "stopped near step"),
    ] {
        let desk = mac();
        desk.edit("b/rtl/mac.sv", from, to);
        desk.sh("srfix check b --sim icarus --timeout 1").is(1, &["FAIL", report]);
    }
    // Verilator has no X, and zero is the right value here.
    let desk = mac();
    desk.edit("b/rtl/mac.sv", "p <= p_d;", "p <= p_d == 16'h0 ? 16'hx : p_d;");
    desk.sh("srfix check b").is(1, &["depends on an X"]);
}

#[test]
fn out_keeps_what_it_did_not_write_and_survives_a_failure() {
    let desk = mac();
    desk.write("b/notes.txt", "mine");
    desk.sh("srfix vectors d.toml --out b --count 9 --format csv; srfix vectors d.toml --out b --count 300; cp -r b before").is(0, &[]);
    assert!(!desk.path("b/vectors.csv").exists());
    assert_eq!(desk.read("b/notes.txt"), "mine");
    desk.write("bad.csv", "a,b\n1,2\n1,\n");
    desk.sh("srfix vectors d.toml --out b --input bad.csv").is(2, &["bad.csv:3"]);
    desk.sh("srfix vectors d.toml --out new --input bad.csv").is(2, &[]);
    // A limit on file size stands for a full disk.
    desk.sh("trap '' XFSZ; ulimit -f 40; srfix vectors d.toml --out b --count 5000")
        .is(2, &["vectors.hex: cannot be written"]);
    desk.sh("diff -r b before; test ! -e new").is(0, &[]);
    desk.write("theirs/run.sh", "mine");
    desk.sh("srfix vectors d.toml --out theirs --count 9").is(2, &["run.sh: is in the way"]);
    assert_eq!(desk.sh("ls -A theirs; cat theirs/run.sh").out, "run.sh\nmine");
}
