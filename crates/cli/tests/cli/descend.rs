//! `descend`, `sweep` and `reproduce`. Expected figures are from a separate simulation in NumPy.

use serde_json::Value;

use crate::support::{Desk, case};

fn desk() -> Desk {
    let desk = Desk::new();
    desk.sh("srfix new himmelblau; srfix new rosenbrock").is(0, &[]);
    desk
}

fn json(desk: &Desk, script: &str) -> Value {
    serde_json::from_str(&desk.sh(script).is(0, &[]).out).unwrap()
}

#[test]
fn rosenbrock_agrees_with_the_separate_simulation_on_every_source() {
    let desk = desk();
    for (flags, step, expected) in [
        ("--round rn", 400, 1.0),
        ("--round sr", 400, 0.311),
        ("--eps 0.2 --random chacha", 400, 0.139),
        ("--random seeds", 400, 0.126),
        ("--round signed-sr-eps", 64, 0.405),
    ] {
        let result = json(
            &desk,
            &format!("srfix descend rosenbrock.toml --runs 3000 --json --baseline {flags}"),
        );
        assert!(
            (result["mean_objective"][step].as_f64().unwrap() - expected).abs() < 0.005,
            "{flags}: {}",
            result["mean_objective"][step]
        );
        assert!((result["binary32_objective"][400].as_f64().unwrap() - 0.304).abs() < 0.0005);
    }
}

#[test]
fn run_0_is_the_known_trajectory_and_the_rtl_follows_it() {
    let desk = Desk::with(&case("himmelblau_problem", "design.toml"));
    for (step, line) in
        case("himmelblau_problem", "expected.csv").lines().enumerate().skip(1).step_by(7)
    {
        let result = json(&desk, &format!("srfix descend d.toml --steps {step} --json"));
        let raw = |index: usize| result["final"][0][index].as_f64().unwrap() * 256.0;
        assert!(line.starts_with(&format!("{},{},", raw(0), raw(1))), "step {step}");
    }
    desk.sh("srfix new rosenbrock; srfix check rosenbrock.toml --count 400")
        .is(0, &["PASS: all 400 steps"]);
}

#[test]
fn trouble_is_said_plainly() {
    let desk = desk();
    let wild = desk
        .sh("srfix descend himmelblau.toml --set descent.stepsize=0.1")
        .is(0, &["40 of 40 runs overflowed", "runs diverged"]);
    assert!(wild.err.contains("first at `g_x1` in step 2"), "{wild:?}");
    assert!(desk.sh("srfix descend rosenbrock.toml --round rn").err.contains("stalled"));
    assert!(
        desk.sh("srfix descend rosenbrock.toml --set lfsr.width=16")
            .err
            .contains("one lane runs into the next")
    );
    desk.sh("srfix descend rosenbrock.toml --box 0:2")
        .is(0, &["L = 4937", "exact arithmetic: does not apply; t = 9.766e-4 exceeds 1/L"]);
    desk.sh("srfix descend rosenbrock.toml --box x3=0:2").is(2, &["`x3` is not a variable"]);
    desk.sh("srfix new mac; srfix descend mac.toml").is(2, &["no [descent] table"]);
    desk.sh("sed -i s/Q8.8/E4M3/ himmelblau.toml; srfix descend himmelblau.toml; srfix check himmelblau.toml").is(2, &["has floats and no RTL"]);
}

#[test]
fn out_holds_tables_and_plots_and_wide_values_stay_exact() {
    let desk = desk();
    desk.sh("srfix descend himmelblau.toml --out o --baseline; srfix descend himmelblau.toml --out o; cd o; sha256sum -c srfix.sha256").is(0, &["path.svg: OK"]);
    assert_eq!(desk.read("o/theory.csv").lines().count(), 301);
    desk.sh(
        "python3 -c 'import sys, xml.dom.minidom as m; [m.parse(f) for f in sys.argv[1:]]' o/*.svg",
    )
    .is(0, &[]);
    let wide = "--set descent.objective=x1 --set descent.start.x1=1180591620717411303426 --set descent.stepsize=1 --set descent.working.format=Q80.0";
    assert_eq!(
        json(&desk, &format!("srfix descend himmelblau.toml {wide} --steps 1 --json"))["final"][0]
            [0],
        "1180591620717411303425"
    );
}

#[test]
fn a_sweep_finds_the_cheapest_setting_and_shards_merge_to_it() {
    let desk = desk();
    let sweep = "srfix sweep rosenbrock.toml --update-frac-bits 6,10 --eps 0,0.4 --bits 4,12 --lfsr-width 8,16 --target 0.2 --runs 50";
    let whole = json(&desk, &format!("{sweep} --json"));
    let rows = whole["settings"].as_array().unwrap();
    assert_eq!(rows.iter().filter(|row| row["skipped"].is_string()).count(), 4);
    let good = rows.iter().filter(|row| {
        row["ideal"].is_null() && row["mean_objective"].as_f64().is_some_and(|mean| mean <= 0.2)
    });
    assert_eq!(
        good.map(|row| row["cost"].as_i64()).min(),
        Some(whole["cheapest"]["cost"].as_i64())
    );
    // An objective of 0.2 or less needs x1 above a half, and it stays below 1: only the sign's bit.
    assert_eq!(
        (&whole["cheapest"]["eps"], &whole["cheapest"]["integer_bits"]["x1"]),
        (&0.4.into(), &1.into())
    );
    for (first, last) in [(0, 6), (1, 7)] {
        let script = format!(
            "rm -f s?.json; for i in $(seq {first} {last}); do {sweep} --shard $i/7 --out s$i.json; done; srfix sweep --merge s?.json --json"
        );
        assert_eq!(json(&desk, &script), whole);
    }
    desk.sh("srfix sweep --merge s[1-6].json").is(2, &["shard 0 (or 7) of 7 is missing"]);
    desk.sh(&format!("{sweep} --seed 1 --shard 7/7 > s7.json; srfix sweep --merge s?.json"))
        .is(2, &["different sweeps"]);
    desk.sh("srfix sweep himmelblau.toml --set descent.working.format=Q6.8 --target 1")
        .is(0, &["no setting reaches"]);
}

#[test]
fn the_report_has_every_study_with_computed_verdicts() {
    let desk = Desk::new();
    desk.sh("srfix reproduce --out r").is(0, &["index.html"]);
    let (claims, page) = (desk.read("r/claims.csv"), desk.read("r/index.html"));
    for (measured, verdict) in [
        ("binary32 270.3", "agrees"),
        ("SR-eps 0.4 236.3", "agrees"),
        ("RN 241.4", "differs"),
        ("reaches 0.31 at step 101", "differs"),
        ("norm reaches 4937", "differs"),
        ("f stays at 0.969", "agrees"),
        ("and 1000 within 1,000 steps", "differs"),
        ("SR: 1000 of 1,000 runs", "agrees"),
        ("f stays at 2.6e-4", "agrees"),
        ("I, then III, then II", "agrees"),
    ] {
        assert!(
            claims
                .lines()
                .any(|line| line.contains(measured) && line.ends_with(&format!("\"{verdict}\""))),
            "{measured}:\n{claims}"
        );
    }
    assert_eq!(
        (page.matches("<svg").count(), page.matches("src=").count(), page.matches("<link").count()),
        (14, 0, 0)
    );
    desk.sh("srfix reproduce logistic --out r").is(2, &["--data"]);
}
