//! Kinds of fault that users of other fixed-point tools have met, in the model and in RTL.

use serde_json::Value;

use crate::support::Desk;

/// Runs a table of inputs and right outputs through the model and through the RTL.
#[track_caller]
fn holds(body: &str, table: &str) -> Desk {
    let desk = Desk::with(&format!("name = 'kind'\n{body}"));
    desk.write("t.csv", table.replace(' ', "\n"));
    for command in ["verify d.toml t.csv --values real", "check d.toml --input t.csv --sim icarus"]
    {
        desk.sh(&format!("srfix {command}")).is(0, &["PASS"]);
    }
    desk
}

fn rounder(from: &str, keys: &str) -> String {
    format!("outputs = ['y']\ninputs.x = '{from}'\nsignals.y = {{ expr = 'x', {keys} }}")
}

#[test]
fn a_rounding_carry_saturates() {
    holds(
        &rounder("UQ2.3", "format = 'UQ2.2', round = 'half-up'"),
        "x,y,overflow 3.875,3.75,1 3.625,3.75,0",
    );
}

#[test]
fn negative_ties_go_to_even() {
    holds(&rounder("Q4.2", "format = 'Q4.0'"), "x,y,overflow -6'sd6,-2,0 -6'sd10,-2,0");
}

#[test]
fn a_real_number_just_over_half_a_step_rounds_up() {
    let desk = Desk::with(&format!("name = 'kind'\n{}", rounder("Q4.1", "format = 'Q4.1'")));
    let printed = desk
        .sh("printf 'x\\n0.3\\n0.25\\n0.25000000000000000000001\\n' | srfix run d.toml --input -")
        .out;
    assert_eq!(printed, "y,overflow\n0.5,0\n0,0\n0.5,0\n");
}

#[test]
fn an_accumulator_saturates_at_each_step() {
    let table = format!("x,y,overflow 1,1,0 1,2,0 1,3,0 {}-1,2,0", "1,3,1 ".repeat(7));
    holds(
        "outputs = ['y']\ninputs.x = 'Q3.0'\nregisters.y = { next = 'y + x', format = 'Q3.0' }",
        &table,
    );
}

#[test]
fn the_most_negative_word_overflows_in_every_mode() {
    for (overflow, square, negated) in
        [("saturate", 7, 7), ("saturate-symmetric", 7, 7), ("wrap", 0, -8)]
    {
        for (expr, right) in
            [("x * x", square), ("-x", negated), ("abs(x)", negated), ("x / d", negated)]
        {
            let body = format!(
                "outputs = ['y']\ninputs = {{ x = 'Q4.0', d = 'Q4.0' }}\nsignals.y = {{ expr = '{expr}', format = 'Q4.0', overflow = '{overflow}' }}"
            );
            holds(&body, &format!("x,d,y,overflow -8,-1,{right},1"));
        }
    }
}

#[test]
fn words_past_53_bits_stay_exact() {
    const BIG: &str = "1180591620717411303425";
    let json = format!(
        r#"{{"name": "kind", "outputs": ["y"], "inputs": {{"x": "Q80.0"}}, "constants": {{"c": {{"value": {BIG}, "format": "Q80.0"}}}}, "signals": {{"y": {{"expr": "c - x", "format": "Q80.0"}}}}}}"#
    );
    let desk = holds(
        &rounder("Q80.0", "format = 'Q80.0'"),
        &format!("x,y,overflow {BIG},0x400000000000000001,0"),
    );
    desk.write("d.json", json);
    desk.write("t.csv", format!("x\n0\n{BIG}\n"));
    for values in ["real", "raw"] {
        assert_eq!(
            desk.sh(&format!("srfix run d.json --input t.csv --values {values}")).out,
            format!("y,overflow\n{BIG},0\n0,0\n")
        );
    }
    desk.sh("srfix vectors d.json --input t.csv --out b --format csv,packed,ports,coe,mif; srfix check b --sim icarus; grep -q 1180591620717411303425 b/vectors.csv").is(0, &["PASS"]);
    for file in ["vectors.hex", "ports/y.hex", "kind_params.vh", "kind_pkg.sv"] {
        assert!(desk.read(&format!("b/{file}")).contains("400000000000000001"), "{file}");
    }
    let manifest: Value = serde_json::from_str(&desk.read("b/manifest.json")).unwrap();
    assert!(manifest["constants"][0]["word"].to_string().contains(&format!("\"{BIG}\"")));
}

#[test]
fn hex_with_the_sign_bit_set_is_negative() {
    holds(&rounder("Q4.4", "format = 'Q8.4'"), "x,y,overflow 0x9C,-6.25,0");
}

#[test]
fn two_random_bits_never_see_an_eighth_and_that_is_warned_of() {
    let desk = holds(
        &rounder("Q4.3", "format = 'Q4.0', round = 'sr', bits = 2, random = 'port'"),
        "x,y_rand,y,overflow .125,0,0,0 .125,1,0,0 .125,2,0,0 .125,3,0,0 .25,3,1,0",
    );
    assert!(
        desk.sh("srfix run d.toml --input t.csv")
            .err
            .contains("`y` is biased by up to 1/4 of a step")
    );
}

#[test]
fn a_seed_that_locks_up_is_refused() {
    for (keys, parameters) in [
        ("seed = 0", "-GSEED=0"),
        ("gate = 'xnor', seed = '0xFFFFFFFF'", "-GGATE='\"xnor\"' -GSEED=\\'hFFFFFFFF"),
    ] {
        let desk = Desk::with(&format!(
            "name = 'kind'\nlfsr = {{ {keys} }}\n{}",
            rounder("Q4.4", "format = 'Q4.0', round = 'sr'")
        ));
        desk.sh("srfix vectors d.toml --out b").is(2, &["locks this LFSR up"]);
        let module = crate::support::repository("hdl/srfix_lfsr.sv");
        desk.sh(&format!(
            "! verilator --lint-only -Wno-fatal {parameters} '{}' 2>&1",
            module.display()
        ))
        .is(0, &["SEED_locks_up"]);
    }
}
