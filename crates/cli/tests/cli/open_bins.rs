//! What a pass says of the bins that it left open, and which commands search deep.

use crate::support::Desk;

/// The limits of `y` are reached only by a square wave at its resonance.
const RESONATOR: &str = "name = 'ring'\noutputs = ['y']\ninputs.x = 'Q1.15'\n[registers]\n\
    y = { next = '(22 * x + 32361 * y - 16058 * z) >> 14', format = 'Q1.15', round = 'floor' }\n\
    z = { next = 'y', format = 'Q1.15' }";

const WRAPS: &str = "module ring(input clk, rst, in_valid, input signed [15:0] x, output reg signed [15:0] y);\n\
    reg signed [15:0] z;\n\
    wire signed [33:0] sum = 22 * x + 32361 * y - 16058 * z;\n\
    always @(posedge clk) if (rst) begin y <= 0; z <= 0; end else if (in_valid) begin y <= sum >>> 14; z <= y; end\n\
    endmodule\n";

#[test]
fn a_check_searches_deep_unless_it_is_told_which_steps_to_take() {
    let desk = Desk::new();
    desk.write("d.toml", RESONATOR);
    desk.write("d.v", WRAPS);
    let check = |flags: &str| {
        desk.sh(&format!("srfix check d.toml --dut d.v --port overflow= --sim icarus {flags}"))
    };
    check("").is(1, &["Cause: `y` has the overflow mode `wrap`"]);
    let passed = check("--count 2000").is(0, &["PASS: all 2000 steps match"]).out;
    let line = passed.lines().last().unwrap();
    assert!(line.contains("coverage bins are open") && line.contains("`srfix prove`"), "{line}");
    check("--count 2000 --require-coverage").is(1, &["FAIL: ", "which --require-coverage forbids"]);
}

#[test]
fn a_deep_bundle_is_written_again_as_it_was_and_a_bundle_keeps_its_count_of_open_bins() {
    let desk = Desk::new();
    desk.write("d.toml", RESONATOR);
    desk.sh("srfix vectors d.toml --out short --count 300 --format csv --require-coverage")
        .is(1, &["--stimulus deep searches further", "FAIL: coverage bins are open"]);
    desk.sh("srfix check short --sim icarus").is(0, &["coverage bins are open"]);
    desk.sh("srfix verify d.toml short/vectors.csv").is(0, &["coverage bins are open"]);
    desk.sh("srfix verify d.toml short/vectors.csv --require-coverage").is(1, &["forbids"]);
    desk.sh("srfix test d.toml --count 300 --sim icarus --require-coverage").is(1, &["forbids"]);
    for count in ["", "--count 4000"] {
        desk.sh(&format!("srfix vectors d.toml --out deep --stimulus deep {count}"))
            .is(0, &["wrote"]);
        desk.sh("srfix vectors d.toml --out deep --check").is(0, &["PASS"]);
    }
}
