//! `srfix analyze`, against theory and against references that are written out here.

use serde_json::Value;
use srfix_core::ChaCha;

use crate::support::Desk;

/// Uniform multiples of 2^-15, from -`size` up to `size`.
pub(crate) fn noise(seed: u64, count: usize, size: f64) -> Vec<f64> {
    let mut random = ChaCha::new(seed);
    let value = |_| (random.next_u64() as i64 as f64 / 2f64.powi(48) * size).floor() / 32768.0;
    (0..count).map(value).collect()
}

pub(crate) fn table(x: &[f64]) -> String {
    x.iter().fold("x\n".to_owned(), |text, value| text + &format!("{value}\n"))
}

/// The report of a design whose input is `x` in Q1.15, and whose output is `y`.
fn report(sites: &str, x: &[f64]) -> Value {
    let desk = Desk::with(&format!("name = 'd'\noutputs = ['y']\ninputs.x = 'Q1.15'\n{sites}"));
    desk.write("in.csv", table(x));
    serde_json::from_str(&desk.sh("srfix analyze d.toml --input in.csv --json").is(0, &[]).out)
        .unwrap()
}

#[track_caller]
fn assert_near(measured: &Value, expected: f64, share: f64) {
    let measured = measured.as_f64().unwrap();
    assert!((measured - expected).abs() <= share * expected.abs(), "{measured} is not {expected}");
}

const STEP: f64 = 1.0 / 256.0;

#[test]
fn one_rounding_has_the_noise_and_the_bias_of_theory() {
    let x = noise(1, 40_000, 1.0);
    for (mode, power) in [("half-even", 1.0 / 12.0), ("sr", 1.0 / 6.0)] {
        let report =
            report(&format!("signals.y = {{ expr = 'x', format = 'Q2.8', round = '{mode}' }}"), &x);
        assert_near(&report["sites"]["y"]["rms_error"], STEP * f64::sqrt(power), 0.01);
        assert_near(
            &report["outputs"]["y"]["snr_db"],
            10.0 * (1.0 / 3.0 / power / STEP / STEP).log10(),
            0.003,
        );
        assert!(report["outputs"]["y"]["bias"].as_f64().unwrap().abs() < 0.01 * STEP);
    }
    // Three bits are discarded, so half an input step is an eighth of the bias.
    let report = report("signals.y = { expr = 'x', format = 'Q2.12', round = 'floor' }", &x);
    assert_near(&report["outputs"]["y"]["bias"], -(2f64.powi(-13) - 2f64.powi(-16)), 0.01);
    assert!(report["advice"][0].as_str().unwrap().contains("`floor` biases it"));
}

#[test]
fn a_first_order_loop_has_its_noise_gain_and_its_bounds() {
    let sites =
        "registers.y = { next = '0.8671875 * y + x', format = 'Q5.8', round = 'half-even' }";
    let report = report(sites, &noise(2, 60_000, 1.0));
    let pole: f64 = 0.8671875;
    let output = &report["outputs"]["y"];
    assert_near(&output["rms_error"], STEP / (12.0 * (1.0 - pole * pole)).sqrt(), 0.02);
    assert_near(&output["error_bound"], STEP / 2.0 / (1.0 - pole), 1e-6);
    assert_near(&report["sites"]["y"]["bound"][0], -(1.0 + pole * STEP / 2.0) / (1.0 - pole), 1e-6);
    assert_eq!(report["sites"]["y"]["spare_integer_bits"], 1);
}

#[test]
fn a_site_has_the_share_that_its_step_and_its_gain_give_it() {
    let sites = "[signals]\np = { expr = 'x', format = 'Q2.8' }\nq = { expr = 'x * x', format = 'Q2.7' }\n\
        y = { expr = '4 * p + q', format = 'Q4.8' }";
    let sites = &report(sites, &noise(3, 40_000, 1.0))["sites"];
    assert_near(&sites["p"]["noise_share"]["y"], 0.8, 0.02);
    assert_near(&sites["q"]["noise_share"]["y"], 0.2, 0.05);
    assert_eq!(sites["y"]["noise_share"]["y"], 0.0);
}

#[test]
fn a_filter_that_overflows_has_the_figures_of_a_separate_model() {
    let sites = "signals.p = { expr = 'x / 3', format = 'Q1.9', round = 'floor' }\n[registers]\n\
        y = { next = 'p + 1.5 * y - 0.75 * z', format = 'Q1.7', round = 'half-up' }\n\
        z = { next = 'y', format = 'Q1.7' }";
    let x = noise(4, 9000, 1.0);
    let (mut ours, mut ideal) = ([0.0f64; 2], [0.0f64; 2]);
    let (mut signal, mut noise, mut sum, mut largest, mut overflows) = (0.0, 0.0, 0.0, 0f64, 0);
    let mut peak = 0f64;
    for x in &x {
        let exact = (x / 3.0 * 512.0).floor() / 512.0 + 1.5 * ours[0] - 0.75 * ours[1];
        let word = (exact * 128.0 + 0.5).floor();
        overflows += u64::from(!(-128.0..=127.0).contains(&word));
        ours = [word.clamp(-128.0, 127.0) / 128.0, ours[0]];
        ideal = [x / 3.0 + 1.5 * ideal[0] - 0.75 * ideal[1], ideal[0]];
        let error = ours[0] - ideal[0];
        signal += ideal[0] * ideal[0];
        noise += error * error;
        sum += error;
        largest = largest.max(error.abs());
        peak = peak.max(ideal[0]).max(exact);
    }
    let report = report(sites, &x);
    let output = &report["outputs"]["y"];
    assert_near(&output["snr_db"], 10.0 * (signal / noise).log10(), 1e-9);
    assert_near(&output["bias"], sum / 9000.0, 1e-9);
    assert_near(&output["max_error"], largest, 1e-9);
    assert_near(&report["sites"]["y"]["range"][1], peak, 1e-9);
    assert!(overflows > 0);
    assert_eq!(report["sites"]["y"]["overflows"], overflows);
    assert!(report["advice"][0].as_str().unwrap().starts_with("`y` overflows"));
}

#[test]
fn an_accumulator_stagnates_to_nearest_and_not_under_sr() {
    let x = vec![STEP / 4.0; 8000];
    let of = |mode: &str| {
        report(
            &format!("registers.y = {{ next = 'y + x', format = 'Q5.8', round = '{mode}' }}"),
            &x,
        )
    };
    let nearest = of("half-even");
    assert_eq!(nearest["sites"]["y"]["rounded_away"], 1.0);
    assert_near(&nearest["outputs"]["y"]["bias"], -STEP / 4.0 * 4000.5, 1e-12);
    assert!(nearest["advice"][0].as_str().unwrap().contains("round = \"sr\""));
    assert_near(&of("sr")["sites"]["y"]["rounded_away"], 0.75, 0.03);
}

#[test]
fn a_float_has_the_noise_of_its_binade_and_doubles_say_when_they_cannot_judge() {
    let x: Vec<f64> = noise(5, 20_000, 0.25).iter().map(|x| x + 0.75).collect();
    let float = report("signals.y = { expr = 'x', format = 'E4M3' }", &x);
    assert_near(&float["outputs"]["y"]["rms_error"], 1.0 / 16.0 / 12f64.sqrt(), 0.02);
    assert_eq!(float["outputs"]["y"]["doubles_too_coarse"], false);
    let fine = report("signals.y = { expr = 'x ** 5', format = 'Q2.70' }", &x);
    assert_eq!(fine["outputs"]["y"]["doubles_too_coarse"], true);
    assert!(fine["notes"][0].as_str().unwrap().contains("too coarse"));
}

#[test]
fn every_example_is_analysed_on_noise_and_tones_and_a_wrap_on_purpose_is_no_error() {
    let desk = Desk::new();
    for (example, least) in
        [("cic", 55.0), ("cordic", 70.0), ("nco", 20.0), ("decimator", 80.0), ("nvidia_cvt", 45.0)]
    {
        let script = format!("srfix new {example} > log; srfix analyze {example}.toml --json");
        let outcome = desk.sh(&script).is(0, &[]);
        assert!(outcome.err.contains("noise and tones"));
        let report: Value = serde_json::from_str(&outcome.out).unwrap();
        for (name, output) in report["outputs"].as_object().unwrap() {
            let is_exact = output["max_error"] == 0.0;
            assert!(
                is_exact || output["snr_db"].as_f64().unwrap() > least,
                "{example}: {name} {output}"
            );
        }
    }
}

#[test]
fn the_page_stands_alone_and_keeps_a_files_name_as_text() {
    let desk = Desk::new();
    desk.write("<b>&.csv", table(&noise(6, 3000, 0.5)));
    desk.sh("srfix new biquads; srfix analyze biquads.toml --input '<b>&.csv' --out page")
        .is(0, &["Most worth changing"]);
    let page = desk.read("page/index.html");
    assert!(page.contains("&lt;b&gt;&amp;.csv") && !page.contains("<b>"));
    assert_eq!(page.matches("<svg").count(), 2);
    assert!(!page.contains("src=") && !page.contains("href="));
}

#[test]
fn only_the_results_of_a_decimator_are_compared() {
    let sites = "emit = 'phase == 2'\nsignals.y = { expr = 'x', format = 'Q2.8', round = 'floor' }\n\
        registers.phase = { next = '(phase + 1) % 3', format = 'UQ2.0' }";
    let x = noise(5, 3000, 1.0);
    let errors = x.iter().skip(2).step_by(3).map(|x| (x / STEP).floor() * STEP - x);
    let output = &report(sites, &x)["outputs"]["y"];
    assert_eq!(output["results"], 1000);
    assert_near(&output["bias"], errors.sum::<f64>() / 1000.0, 1e-9);
}

#[test]
fn biases_that_add_up_get_the_blame() {
    let sites = "[signals]\np = { for = 'i < 12', expr = 'x * (23117 + 97 * i * i * i) / 1048576', format = 'Q2.10', round = 'floor' }\n\
        y = { expr = 'sum(p[i] for i < 12)', format = 'Q2.8' }";
    // In squared steps of p: a bias of 6, twelve variances of 1/12, and about 16/12 from y.
    let report = report(sites, &noise(6, 20_000, 1.0));
    assert_near(&report["sites"]["y"]["noise_share"]["y"], 1.5 / 38.5, 0.15);
    assert!(
        report["advice"][0].as_str().unwrap().starts_with("`p` makes 96%"),
        "{}",
        report["advice"]
    );
}

#[test]
fn a_division_by_zero_is_an_overflow() {
    let report =
        report("signals.y = { expr = '1 / x', format = 'Q10.8' }", &[0.5, 0.0, -0.25, 0.0]);
    assert_eq!(report["sites"]["y"]["overflows"], 2);
    assert!(report["advice"][0].as_str().unwrap().contains("its divisor is 0 in 2"));
}
