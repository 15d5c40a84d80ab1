//! The float modules under the simulators and the prover.

use crate::float_design::float_design;
use crate::support::Desk;

#[test]
fn every_pair_of_small_floats_gives_the_models_sum_product_and_order() {
    let formats = ["E2M1", "E2M3", "E3M2", "E4M3", "E5M2", "E4M3FNUZ", "E5M2FNUZ"];
    let mut outputs = Vec::new();
    let mut text = String::new();
    let mut header = Vec::new();
    for (number, format) in formats.iter().enumerate() {
        let [a, b] = ["a", "b"].map(|name| format!("{name}{number}"));
        text += &format!("inputs.{a} = '{format}'\ninputs.{b} = '{format}'\n");
        let next = formats[(number + 3) % formats.len()];
        for (expr, format, round) in [
            (format!("{a} + {b}"), *format, "half-even"),
            (format!("{a} * {b}"), *format, "sr"),
            (format!("{a} * {b} - {a}"), next, "floor"),
            (format!("{a} <= {b} ? min({a}, -{b}) : max({b}, {a})"), "Q5.3", "odd"),
        ] {
            let name = format!("y{}", outputs.len());
            text += &format!(
                "signals.{name} = {{ expr = '{expr}', format = '{format}', round = '{round}' }}\n"
            );
            outputs.push(name);
        }
        header.extend([a, b]);
    }
    let desk = Desk::with(&format!("name = 'd'\noutputs = {outputs:?}\n{text}"));
    let masks = [0xF, 0x3F, 0x3F, 0xFF, 0xFF, 0xFF, 0xFF];
    let row = |pair: u32| -> [u32; 14] {
        std::array::from_fn(|column| pair >> (column % 2 * 8) & masks[column / 2])
    };
    desk.write_hex("in.csv", &header.join(","), &(0..1 << 16).map(row).collect::<Vec<_>>());
    desk.sh("srfix check d.toml --input in.csv --values hex").is(0, &["PASS: all 65536 steps"]);
}

#[test]
fn the_rtl_of_random_designs_is_lint_clean_and_passes() {
    for seed in 0..12 {
        let text = float_design(seed, 5, true);
        let desk = Desk::with(&text);
        let script = "srfix vectors d.toml --out b --count 300 --stimulus random\n\
            verilator --lint-only -Wall b/rtl/*.sv\nsrfix check b --sim icarus";
        let outcome = desk.sh(script);
        assert!(outcome.code == Some(0) && outcome.out.contains("PASS"), "{text}{outcome:?}");
    }
}

const NARROWING: &str = "name = 'd'\noutputs = ['y']\ninputs = { x = 'binary32', r = 'UQ16.0' }\n\
    signals.y = { expr = 'x', format = 'bfloat16', round = 'sr', bits = 16, draw = 'r', overflow = 'infinity', flag = false }";

const CONVERTER: &str = "module to_bf16 (input [31:0] x, input [15:0] r, output [15:0] y);
  wire [31:0] sum = x + r;
  wire is_nan = &x[30:23] && |x[22:0];
  assign y = is_nan ? {x[31:23], 7'h7f} : sum[31:16];
endmodule
";

#[test]
fn a_users_converter_is_proved_with_any_nan_and_a_rare_fault_in_it_is_found() {
    let desk = Desk::with(NARROWING);
    desk.write("m.v", CONVERTER);
    let flags = "d.toml --dut m.v --sim icarus --count 60 --stimulus random";
    desk.sh(&format!("srfix prove {flags}")).is(0, &["PROVED"]);
    desk.sh(&format!("srfix check {flags} --strict")).is(1, &["nan"]);
    desk.edit("m.v", "x + r", "x + r + 32'(x == 32'h4321_8765) * 65536");
    desk.sh(&format!("srfix prove {flags}")).is(1, &["43218765"]);
}

#[test]
fn the_vectors_of_a_conversion_leave_no_bin_open_and_try_each_bit_of_the_sticky_bit() {
    let desk = Desk::with(NARROWING);
    desk.sh("srfix vectors d.toml --out b --count 2000 --require-coverage").is(0, &[]);
    let nearest = "name = 'd'\noutputs = ['y']\ninputs.x = 'binary32'\nsignals.y = { expr = 'x', format = 'bfloat16' }";
    desk.write("d.toml", nearest);
    desk.sh("srfix vectors d.toml --out b --count 400 --require-coverage").is(0, &[]);
    let vectors = desk.read("b/vectors.hex");
    let words = || vectors.lines().map(|line| u32::from_str_radix(&line[..8], 16).unwrap());
    for bit in 0..15 {
        // A tie below an even result, but for this one bit.
        assert!(words().any(|word| word & 0x1_FFFF == 0x8000 | 1 << bit), "{bit}");
    }
}

#[test]
fn a_problem_in_floats_is_a_design_and_has_rtl_once_its_gradient_is_written_out() {
    let desk = Desk::with(
        "name = 'd'\n[descent]\nobjective = 'x^4'\nstart = { x = 1.5 }\nstepsize = 0.03125\nsteps = 20\n\
         working = { format = 'bfloat16', round = 'sr' }\nupdate = { format = 'E4M3', round = 'sr' }\n",
    );
    let last = desk.sh("srfix run d.toml --steps 20 | tail -n 1 | cut -d, -f1").is(0, &[]).out;
    let json: serde_json::Value =
        serde_json::from_str(&desk.sh("srfix descend d.toml --json").is(0, &[]).out).unwrap();
    assert_eq!(json["final"][0][0].as_f64(), last.trim().parse().ok());
    desk.sh("srfix check d.toml").is(2, &["write the gradient out"]);
    let sites = "gradient = { x = 'g' }\n[signals]\nsquare = { expr = 'x * x', format = 'bfloat16' }\n\
        cube = { expr = 'square * x', format = 'bfloat16' }\ng = { expr = '4 * cube', format = 'bfloat16' }";
    desk.write("d.toml", desk.read("d.toml") + sites);
    desk.sh("srfix check d.toml --count 100 --sim icarus").is(0, &["PASS"]);
}
