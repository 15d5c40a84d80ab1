//! Causes that are found by search. Each log comes from plain integer arithmetic with one fault.

use std::fmt::Write;

use srfix_core::ChaCha;

use crate::support::{Desk, Outcome};

/// Verifies a log of random signed inputs of `bits` bits, whose output `y` is what `device` gives.
fn verify(
    design: &str,
    inputs: &[&str],
    bits: u32,
    mut device: impl FnMut(&[i64]) -> i64,
) -> (Desk, Outcome) {
    let mut random = ChaCha::new(7);
    let mut log = inputs.join(",") + ",y\n";
    for _ in 0..1500 {
        let mut word = || random.next_u64() as i64 >> (64 - bits) >> (random.next_u64() % 3);
        let row: Vec<i64> = inputs.iter().map(|_| word()).collect();
        row.iter().for_each(|word| write!(log, "{word},").unwrap());
        writeln!(log, "{}", device(&row)).unwrap();
    }
    let desk = Desk::new();
    desk.write("d.toml", design);
    desk.write("log.csv", log);
    let outcome = desk.sh(VERIFY);
    (desk, outcome)
}

const VERIFY: &str = "srfix verify d.toml log.csv --values raw --without overflow";

/// The report must name the cause, and its first change to the design file must make the log pass.
#[track_caller]
fn is_mended((desk, outcome): (Desk, Outcome), cause: &str) {
    let report = outcome.is(1, &["Cause: ", cause]).out;
    let (_, changes) = report.split_once("change the design file:\n").expect(&report);
    let flag = |line: &str| {
        let (section, rest) = line.trim().trim_start_matches('[').split_once("] ").unwrap();
        let (name, change) =
            rest.split_once(": ").filter(|_| section != "lfsr").unwrap_or(("", rest));
        let (key, value) =
            change.split_once(" = ").unwrap_or((change.trim_start_matches("no "), ""));
        let path = [section, name, key.trim_matches('`')].join(".").replace("..", ".");
        format!(" --set '{path}={}'", value.trim_matches('"'))
    };
    let flags: String =
        changes.lines().take_while(|line| line.starts_with("    ")).map(flag).collect();
    desk.sh(&format!("{VERIFY}{flags}")).is(0, &["PASS"]);
}

fn wrapped(value: i64, bits: u32) -> i64 {
    value << (64 - bits) >> (64 - bits)
}

const SUM: &str = "name = 'd'\noutputs = ['y']\ninputs = { a = 'Q4.4', b = 'Q4.4', c = 'Q4.4' }\n\
    signals.y = { expr = 'a * b + c', format = 'Q6.4', round = 'half-up' }";

fn rounded(sum: i64) -> i64 {
    ((sum + 8) >> 4).clamp(-512, 511)
}

#[test]
fn an_intermediate_that_is_narrow_truncated_or_unsigned_is_rewritten() {
    type Device = fn(&[i64]) -> i64;
    let faults: [(Device, &str); 6] = [
        (
            |x| rounded(wrapped(x[0] * x[1], 13) + 16 * x[2]),
            "`a * b` is cut to 5 integer bits, and wraps",
        ),
        (
            |x| rounded((x[0] * x[1]).clamp(-2048, 2047) + 16 * x[2]),
            "`a * b` saturates at 4 integer bits",
        ),
        (
            |x| rounded(((x[0] * x[1]) >> 6 << 6) + 16 * x[2]),
            "`a * b` is truncated to 2 fraction bits",
        ),
        (|x| rounded(x[0] * x[1] + 32 * x[2]), "`c` is shifted 1 too far left"),
        (|x| rounded(x[0] * x[1] - 16 * x[2]), "has the opposite sign"),
        (
            |x| rounded(wrapped((x[0] & 255) * (x[1] & 255) + 16 * (x[2] & 255), 16)),
            "every operand is read as unsigned",
        ),
    ];
    for (device, cause) in faults {
        is_mended(verify(SUM, &["a", "b", "c"], 8, device), cause);
    }
}

#[test]
fn a_slip_at_a_limit_or_in_a_carry_is_named() {
    type Device = fn(i64) -> i64;
    let faults: [(Device, &str); 3] = [
        (
            |sum| if (sum + 8) >> 4 > 511 { 510 } else { rounded(sum) },
            "one step too low at its upper limit",
        ),
        (
            |sum| ((sum >> 4 & !7) | ((sum + 8) >> 4 & 7)).clamp(-512, 511),
            "loses the rounding carry into bit 3",
        ),
        (|sum| rounded(sum) | 4, "has bit 2 of its result stuck at 1"),
    ];
    for (device, cause) in faults {
        verify(SUM, &["a", "b", "c"], 8, |x| device(x[0] * x[1] + 16 * x[2]))
            .1
            .is(1, &["Cause: ", cause]);
    }
}

const FILTER: &str = "name = 'd'\noutputs = ['y']\ninputs.x = 'Q1.11'\ndefaults.format = 'Q1.11'\n\
    constants = { h = { value = [0.125, 0.25, -0.1875], format = 'Q1.11' }, k = { value = 0.5, format = 'Q1.11' } }\n\
    [registers]\nd = { for = 'i < 3', next = 'i == 0 ? x : d[i - 1]' }\n\
    y = { next = 'k * y + sum(h[n] * d[n] for n < 3)', round = 'floor' }";

fn filter(h: [i64; 3], k: i64, mut y: i64) -> impl FnMut(&[i64]) -> i64 {
    let mut line = [0; 3];
    move |x| {
        let sum: i64 = h.iter().zip(line).map(|(h, d)| h * d).sum();
        y = ((k * y + sum) >> 11).clamp(-2048, 2047);
        line = [x[0], line[0], line[1]];
        y
    }
}

#[test]
fn a_wrong_constant_tap_or_reset_value_is_solved_for() {
    let check = |h, k, y| verify(FILTER, &["x"], 12, filter(h, k, y));
    check([256, 512, -384], 1024, 0).1.is(0, &["PASS"]);
    is_mended(check([256, 512, -384], 1181, 0), "the constant `k` is 0.57666015625 (0x49d)");
    is_mended(check([256, 437, -384], 1024, 0), "element 1 of `h` is 0.21337890625 (0x1b5)");
    is_mended(check([256, 512, -384], 1024, -777), "`y` resets to");
    is_mended(check([-384, 512, 256], 1024, 0), "the elements of `h` are in reverse order");
}

#[test]
fn a_slip_in_one_term_of_a_loop_or_in_the_rounding_constant_is_named() {
    let design = "name = 'd'\noutputs = ['y']\ninputs.x = 'Q8.0'\n\
        constants.h = { value = [13, -7, 29], format = 'Q6.0' }\n\
        signals.y = { expr = 'sum(h[k] * d[k] for k < 3) >> 6', format = 'Q8.0', round = 'half-up' }\n\
        registers.d = { for = 'i < 3', next = 'i == 0 ? x : d[i - 1]', format = 'Q8.0' }";
    type Sum = fn([i64; 3]) -> i64;
    let faults: [(Sum, &str); 3] = [
        (|d| 13 * d[0] - 7 * d[0] + 29 * d[2] + 32, "`d[k]` is `d[k - 1]` for k = 1"),
        (|d| 13 * d[0] - 7 * (d[1] & 255) + 29 * d[2] + 32, "`d[k]` is read as unsigned for k = 1"),
        (|d| 13 * d[0] - 7 * d[1] + 29 * d[2] + 16, "rounds it is 0.25 of a step too low"),
    ];
    for (sum, cause) in faults {
        let mut line = [0; 3];
        let device = |x: &[i64]| {
            let y = sum(line) >> 6;
            line = [x[0], line[0], line[1]];
            y
        };
        is_mended(verify(design, &["x"], 8, device), cause);
    }
}

#[test]
fn a_near_seed_or_mask_is_named_though_no_output_shows_the_decisions() {
    let design = "name = 'd'\noutputs = ['y']\nlfsr = { width = 16, seed = 0xACE1, leap = 1 }\n\
        inputs.x = 'Q4.4'\nsignals.y = { expr = 'acc', format = 'Q12.-1', round = 'floor' }\n\
        registers.acc = { next = 'acc + x', format = 'Q12.0', round = 'sr', bits = 4 }";
    for (mut state, mask, cause) in [
        (0xACE3, 0xD008, "seed is 0xace3"),
        (0xACE1, 0xB400, "mask is 0xb400"),
        (0xACE1, 0xD010, "mask is 0xd010"),
    ] {
        let mut acc = 0;
        let device = |x: &[i64]| {
            let y = acc >> 1;
            acc += (x[0] + (state & 15)) >> 4;
            state = (state << 1 | i64::from(i64::count_ones(state & mask) & 1)) & 0xFFFF;
            y
        };
        is_mended(verify(design, &["x"], 8, device), cause);
    }
}

#[test]
fn an_lfsr_is_found_from_the_decisions() {
    let design = "name = 'd'\noutputs = ['y']\nlfsr = { width = 24, seed = 1 }\ninputs.x = 'Q8.8'\n\
        signals.y = { expr = 'x', format = 'Q9.0', round = 'sr', bits = 8 }";
    for (width, mask, seed, cause) in [
        (24, 0xe1_0000, 0x5e_ed42, "starts from 0x5eed42"),
        (24, 0x80_0d00, 0xab_cdef, "has the taps [24, 12, 11, 9]"),
        (17, 0x1_2000, 0x1_2345, "has 17 bits"),
    ] {
        let mut state: i64 = seed;
        let device = |x: &[i64]| {
            let y = (x[0] + (state & 255)) >> 8;
            for _ in 0..8 {
                state =
                    (state << 1 | i64::from((state & mask).count_ones() & 1)) & ((1 << width) - 1);
            }
            y
        };
        is_mended(verify(design, &["x"], 16, device), cause);
    }
}

#[test]
fn two_faults_are_found_one_after_the_other() {
    let device = |x: &[i64]| wrapped((x[0] * x[1] + 32 * x[2] + 8) >> 4, 10);
    is_mended(
        verify(SUM, &["a", "b", "c"], 8, device),
        "shifted 1 too far left, and `y` has the overflow mode `wrap`",
    );
}

#[test]
fn a_failure_with_no_cause_is_described() {
    let device = |x: &[i64]| {
        rounded(x[0] * x[1] + 16 * x[2]) - i64::from(x[0] < 0 && x[2] & 1 == 1 && x[1] % 7 == 0) * 3
    };
    let texts = [
        "None of the ",
        "too low by 3 LSB",
        "In every wrong step, ",
        "`a` is negative",
        "`c` is odd",
    ];
    let report = verify(SUM, &["a", "b", "c"], 8, device).1.is(1, &texts).out;
    assert!(!report.contains("Cause"), "{report}");
}

#[test]
fn a_draw_that_is_added_in_too_few_bits_is_named() {
    let desk = Desk::new();
    desk.write(
        "d.toml",
        "name = 'd'\noutputs = ['y']\ninputs.x = 'Q6.6'\n\
         signals.y = { expr = 'x', format = 'Q4.2', round = 'sr', bits = 4, random = 'port' }",
    );
    desk.write(
        "d.v",
        "module d(input [11:0] x, input [3:0] y_rand, output [5:0] y);\n\
         wire [11:0] noisy = x + y_rand;\n\
         assign y = noisy[11:9] == 0 || noisy[11:9] == 7 ? noisy[9:4] : {noisy[11], {5{!noisy[11]}}};\n\
         endmodule\n",
    );
    desk.sh("srfix check d.toml --dut d.v --port overflow= --sim icarus")
        .is(1, &["adds its draw in 12 bits"]);
}
