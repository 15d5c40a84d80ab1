//! The examples that have no golden bundle: their RTL passes, and they compute what they say.

use std::f64::consts::{PI, TAU};

use srfix_core::ChaCha;
use srfix_design::Design;
use srfix_design::internal::EXAMPLES;

use crate::support::Desk;
use crate::trial::Trial;

type Table = Vec<Vec<f64>>;

/// Rows of multiples of 2^-`bits`, from -`size` up to `size`.
fn noise(rows: usize, columns: usize, size: f64, bits: i32) -> Table {
    let mut random = ChaCha::new(1);
    let scale = 2f64.powi(bits);
    let mut value = || {
        let unit = random.next_u64() as f64 / 2f64.powi(63) - 1.0;
        (unit * size * scale).floor() / scale
    };
    (0..rows).map(|_| (0..columns).map(|_| value()).collect()).collect()
}

/// What `srfix run` prints for an example, which may be followed by options.
fn printed(example: &str, header: &str, inputs: &Table) -> String {
    let (name, options) = example.split_once(' ').unwrap_or((example, ""));
    let line = |row: &Vec<f64>| row.iter().map(f64::to_string).collect::<Vec<_>>().join(",");
    let lines: Vec<String> = inputs.iter().map(line).collect();
    let desk = Desk::new();
    desk.write("in.csv", format!("{header}\n{}\n", lines.join("\n")));
    let script = format!("srfix new {name} > log; srfix run {name}.toml {options} --input in.csv");
    desk.sh(&script).is(0, &[]).out
}

/// Asserts that nothing overflows, and that each output is within `bound` of what is expected.
#[track_caller]
fn assert_near(printed: &str, expected: &Table, bound: f64) {
    assert_eq!(printed.lines().count(), 1 + expected.len());
    for (line, row) in printed.lines().skip(1).zip(expected) {
        let cells = line.strip_suffix(",0").expect("an overflow").split(',');
        let outputs: Vec<f64> = cells.map(|cell| cell.parse().unwrap()).collect();
        assert_eq!(outputs.len(), row.len());
        let is_near = outputs.iter().zip(row).all(|(one, other)| (one - other).abs() <= bound);
        assert!(is_near, "{outputs:?} is not within {bound} of {row:?}");
    }
}

/// Two cosines of size 0.4, with these numbers of turns per step.
fn tones(steps: usize, passed: f64, stopped: f64) -> Table {
    let tone = |rate: f64, step: usize| 0.4 * (TAU * rate * step as f64).cos();
    (0..steps).map(|step| vec![tone(passed, step) + tone(stopped, step)]).collect()
}

#[test]
fn each_example_without_a_bundle_agrees_with_the_independent_model_and_its_rtl() {
    // That model has no floats, so `vendors` tests those examples.
    let is_fixed = |text: &str| Design::parse(text).unwrap().graph().a_float().is_none();
    for example in EXAMPLES.iter().filter(|example| !example.has_bundle && is_fixed(example.text)) {
        let trial = Trial::new(&[("d.toml".to_owned(), example.text.to_owned())], 0, 50);
        trial.check_evaluators();
        trial.write_bundle();
        trial.sh("verilator --lint-only -Wall b/rtl/*.sv");
        let printed = trial.sh("srfix check d.toml --sim icarus --count 100");
        assert!(printed.contains("PASS: all 100 steps"), "{printed}");
    }
}

#[test]
fn the_examples_with_arrays_give_the_bits_of_those_without() {
    let inputs = noise(500, 1, 1.0, 15);
    for (old, new) in [("fir", "fir_array"), ("biquad", "biquads --set S=1")] {
        assert_eq!(printed(old, "x", &inputs), printed(new, "x", &inputs), "{new}");
    }
}

#[test]
fn the_biquads_have_the_gain_of_a_butterworth_filter_of_order_four() {
    for rate in [0.02, 0.1, 0.15, 0.25] {
        let outputs = printed("biquads", "x", &tones(400, rate, 0.5));
        let value = |line: &str| line.split(',').next().unwrap().parse::<f64>().unwrap();
        let power = outputs.lines().skip(201).map(|line| value(line).powi(2)).sum::<f64>() / 200.0;
        let gain = (2.0 * power).sqrt() / 0.4;
        let warped = (PI * rate).tan() / (PI / 10.0).tan();
        let expected = 1.0 / (1.0 + warped.powi(8)).sqrt();
        assert!((gain - expected).abs() < 0.001, "{gain} is not {expected} at {rate}");
    }
}

#[test]
fn the_decimator_passes_a_slow_tone_and_stops_one_that_would_alias() {
    for taps in [32, 33] {
        let outputs = printed(&format!("decimator --set N={taps}"), "x", &tones(400, 0.03, 0.22));
        // The delay line fills during the first results.
        let settled: Vec<&str> = outputs.lines().skip(8).collect();
        let delay = 1.0 + f64::from(taps - 1) / 2.0;
        let slow_tone = |step: i32| vec![0.4 * (TAU * 0.03 * (f64::from(step) - delay)).cos()];
        assert_near(&settled.join("\n"), &(35..400).step_by(4).map(slow_tone).collect(), 0.003);
    }
}

#[test]
fn the_cic_is_three_moving_averages_of_eight_samples() {
    // The offset makes every integrator wrap.
    let inputs: Table = noise(800, 1, 0.5, 11).iter().map(|row| vec![row[0] + 0.5]).collect();
    let mut samples = inputs.concat();
    for _ in 0..3 {
        // Each integrator is a register, and so delays by a step.
        let average = |step: usize| samples[step.saturating_sub(8)..step].iter().sum::<f64>() / 8.0;
        samples = (0..samples.len()).map(average).collect();
    }
    let expected = samples.iter().skip(7).step_by(8).map(|&sample| vec![sample]).collect();
    assert_near(&printed("cic", "x", &inputs), &expected, 2f64.powi(-11));
}

#[test]
fn the_cordic_gives_the_cosine_and_the_sine() {
    let mut inputs: Table = noise(500, 2, 1.0, 12).iter().map(|r| vec![r[0], r[1] / 4.0]).collect();
    inputs.extend([vec![-1.0, 0.25], vec![-1.0, -0.25], vec![-1.0, 0.0]]);
    let point = |row: &Vec<f64>| vec![row[0] * (TAU * row[1]).cos(), row[0] * (TAU * row[1]).sin()];
    let expected = inputs.iter().map(point).collect();
    assert_near(&printed("cordic", "radius,angle", &inputs), &expected, 3.0 * 2f64.powi(-13));
}

#[test]
fn the_nco_follows_its_phase_to_within_an_entry_of_its_table() {
    let inputs: Table = noise(1000, 1, 0.5, 24).iter().map(|row| vec![row[0] + 0.5]).collect();
    let mut phase = 0.0;
    let mut expected = Table::new();
    for row in &inputs {
        expected.push(vec![(TAU * phase).cos(), (TAU * phase).sin()]);
        phase += row[0];
    }
    assert_near(&printed("nco", "frequency", &inputs), &expected, TAU / 256.0 + 2f64.powi(-11));
}

#[test]
fn the_butterfly_gives_half_the_sum_and_half_the_difference() {
    let mut inputs = noise(320, 4, 0.7, 15);
    let mut expected = Table::new();
    for (step, row) in inputs.iter_mut().enumerate() {
        let k = (step % 32) as f64;
        let (size, angle) = (row[2].hypot(row[3]), row[3].atan2(row[2]) - TAU * k / 64.0);
        let (re, im) = (size * angle.cos(), size * angle.sin());
        expected.push([row[0] + re, row[1] + im, row[0] - re, row[1] - im].map(|x| x / 2.0).into());
        row.push(k);
    }
    let outputs = printed("butterfly", "a[0],a[1],b[0],b[1],k", &inputs);
    assert_near(&outputs, &expected, 1.5 * 2f64.powi(-15));
}

#[test]
fn matvec_gives_the_product_plus_the_bias() {
    let inputs = noise(200, 8, 1.0, 6);
    let output = |row: &[f64], i: usize| row[6 + i] + row[2 * i] * row[4] + row[2 * i + 1] * row[5];
    let expected = inputs.iter().map(|row| vec![output(row, 0), output(row, 1)]).collect();
    let header = "w[0][0],w[0][1],w[1][0],w[1][1],x[0],x[1],bias[0],bias[1]";
    let outputs = printed("matvec --set ROWS=2 --set COLUMNS=2", header, &inputs);
    assert_near(&outputs, &expected, 2f64.powi(-4));
}
