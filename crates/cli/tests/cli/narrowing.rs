//! `srfix analyze --target-snr`. Each result is judged on new inputs, beside a design with far wider words.

use serde_json::Value;

use crate::analysis::{noise, table};
use crate::support::Desk;

const FIR: &str = "# A low-pass.
name = 'd'
outputs = ['y']
inputs.x = 'Q1.15'
constants.h = { value = [0.02, 0.11, 0.37, 0.37, 0.11, 0.02], format = 'Q1.15' }
defaults.format = 'Q4.20'

[signals]
y = 'sum(p[k] for k < 6)' # one rounding
p = { for = 'k < 6', expr = 'h[k] * (k == 0 ? x : k == 1 ? a : k == 2 ? b : k == 3 ? c : k == 4 ? d : e)' }

[registers]
a.next = 'x'
b = { next = 'a', format = 'Q4.20' } # stays on its line
c = 'b'
d = 'c'

[registers.e]
next = 'd'
";

/// The outputs of each step, and that none overflows.
fn outputs(desk: &Desk, design: &str, input: &str) -> Vec<Vec<f64>> {
    let printed = desk.sh(&format!("srfix run {design} --input {input}")).is(0, &[]).out;
    let row = |line: &str| {
        let cells = line.strip_suffix(",0").expect("an overflow").split(',');
        cells.map(|cell| cell.parse().unwrap()).collect()
    };
    printed.lines().skip(1).map(row).collect()
}

fn least_snr(ours: &[Vec<f64>], ideal: &[Vec<f64>]) -> f64 {
    let snr = |output: usize| {
        let signal: f64 = ideal.iter().map(|row| row[output].powi(2)).sum();
        let errors = ours.iter().zip(ideal).map(|(ours, ideal)| ours[output] - ideal[output]);
        10.0 * (signal / errors.map(|error| error * error).sum::<f64>()).log10()
    };
    (0..ideal[0].len()).map(snr).fold(f64::INFINITY, f64::min)
}

fn searched(desk: &Desk, flags: &str) -> Value {
    let script = format!("srfix analyze d.toml --input in.csv --out new.toml --json {flags}");
    serde_json::from_str(&desk.sh(&script).is(0, &[]).out).unwrap()
}

/// `sites` are the tables of all sites with a format.
fn beats_every_uniform_format(desk: &Desk, sites: &[&str], inputs: impl Fn(u64) -> String) {
    desk.write("in.csv", inputs(1));
    desk.write("other.csv", inputs(2));
    let uniform = |format: &str| {
        let flags = sites.iter().map(|site| format!(" --set {site}.format={format}"));
        format!("d.toml{}", flags.collect::<String>())
    };
    let report = searched(desk, "--target-snr 50");
    let ideal = outputs(desk, &uniform("Q4.44"), "other.csv");
    let snr = least_snr(&outputs(desk, "new.toml", "other.csv"), &ideal);
    assert!((49.8..52.0).contains(&snr), "{snr}");

    let formats = report["sites"].as_object().unwrap().values();
    let widths: Vec<i64> = formats
        .map(|site| {
            site["format"].as_str().unwrap().parse::<srfix_core::Format>().unwrap().width().into()
        })
        .collect();
    assert_eq!(report["search"]["bits"], widths.iter().sum::<i64>());
    // No uniform format that is as narrow in all reaches the target, even with no headroom.
    let width = widths.iter().sum::<i64>() / widths.len() as i64;
    for int_bits in 0..=2 {
        let script = format!(
            "srfix analyze {} --input in.csv --json",
            uniform(&format!("Q{int_bits}.{}", width - int_bits))
        );
        let report: Value = serde_json::from_str(&desk.sh(&script).is(0, &[]).out).unwrap();
        let mut outputs = report["outputs"].as_object().unwrap().values();
        assert!(
            outputs.any(|output| output["snr_db"].as_f64().unwrap() < 50.0),
            "{int_bits} of {width}"
        );
    }
}

#[test]
fn a_fir_gets_fewer_bits_than_any_uniform_format_and_keeps_its_comments() {
    let desk = Desk::with(FIR);
    let sites = [
        "signals.y",
        "signals.p",
        "registers.a",
        "registers.b",
        "registers.c",
        "registers.d",
        "registers.e",
    ];
    beats_every_uniform_format(&desk, &sites, |seed| table(&noise(seed, 8000, 0.9)));
    let written = desk.read("new.toml");
    assert!(
        ["# A low-pass.\n", "\" } # one rounding\n", "\" } # stays on its line\n"]
            .iter()
            .all(|it| written.contains(it)),
        "{written}"
    );
}

#[test]
fn so_does_a_cascade_of_biquads() {
    let section = |from: &str, to: &str, [gain, a1, a2]: [f64; 3]| {
        format!(
            "signals.{to} = '{gain} * ({from} + 2 * {from}1 + {from}2) + {a1} * {to}1 - {a2} * {to}2'\n\
             registers.{to}1 = '{to}'\nregisters.{to}2 = '{to}1'\n"
        )
    };
    let desk = Desk::with(&format!(
        "name = 'd'\noutputs = ['y']\ninputs.x = 'Q1.15'\ndefaults.format = 'Q3.18'\nregisters.x1 = 'x'\nregisters.x2 = 'x1'\n{}{}",
        section("x", "v", [0.0625, 1.046875, 0.296875]),
        section("v", "y", [0.078125, 1.3125, 0.625])
    ));
    let sites = [
        "signals.v",
        "signals.y",
        "registers.x1",
        "registers.x2",
        "registers.v1",
        "registers.v2",
        "registers.y1",
        "registers.y2",
    ];
    beats_every_uniform_format(&desk, &sites, |seed| table(&noise(seed, 12_000, 0.9)));
}

#[test]
fn so_does_a_cordic() {
    let desk = Desk::new();
    desk.sh("srfix new cordic; mv cordic.toml d.toml").is(0, &[]);
    let inputs = |seed: u64| {
        let rows = noise(seed, 4000, 0.9).into_iter().zip(noise(seed + 9, 4000, 0.24));
        rows.fold("radius,angle\n".to_owned(), |text, (radius, angle)| {
            text + &format!("{radius},{angle}\n")
        })
    };
    let sites = ["signals.x", "signals.y", "signals.z", "signals.cosine", "signals.sine"];
    beats_every_uniform_format(&desk, &sites, inputs);
}

#[test]
fn stochastic_rounding_buys_back_bits_of_an_accumulator() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y']\ninputs.x = 'Q1.15'\nregisters.y = { next = 'y + ((x - y) >> 10)', format = 'Q2.24', round = 'floor' }",
    );
    desk.write(
        "in.csv",
        table(&noise(1, 30_000, 0.001).iter().map(|x| x + 0.6).collect::<Vec<_>>()),
    );
    let plain = searched(&desk, "--target-snr 40");
    let free = searched(&desk, "--target-snr 40 --modes");
    assert_eq!(free["sites"]["y"]["round"], "sr");
    assert!(
        free["search"]["bits"].as_u64().unwrap() + 3 <= plain["search"]["bits"].as_u64().unwrap()
    );
    let ideal = outputs(&desk, "d.toml", "in.csv");
    assert!(least_snr(&outputs(&desk, "new.toml", "in.csv"), &ideal) >= 39.9);
}

#[test]
fn a_kept_site_stays_and_is_named_if_it_stands_in_the_way() {
    let desk = Desk::with(&FIR.replace("'Q4.20' } #", "'Q2.6' } #"));
    desk.write("in.csv", table(&noise(1, 2000, 0.9)));
    assert_eq!(searched(&desk, "--target-snr 30 --keep b")["sites"]["b"]["format"], "Q2.6");
    let search = "srfix analyze d.toml --input in.csv --out none.toml --target-snr";
    desk.sh(&format!("{search} 70 --keep b"))
        .is(1, &["70 dB is out of reach", "`b` in Q2.6 makes 100%"]);
    desk.sh(&format!("{search} 400 --set 'signals.y.expr=x / 3'")).is(1, &["out of reach"]);
    desk.sh(&format!("{search} 30 --keep bb")).is(2, &["no site with a format is named `bb`"]);
    assert!(!desk.path("none.toml").exists());
}

#[test]
fn instances_settings_json_and_sites_whose_bits_are_read_are_written_back_right() {
    let desk = Desk::with(
        r#"{ "name": "d", "outputs": ["y"], "inputs": { "x": "Q1.15" }, "parameters": { "S": 1 },
  // One bit of a word.
  "signals": { "w": { "expr": "x", "format": "Q1.7" }, "y": { "expr": "(bits(w, 3, 3) + p.y) >> S", "format": "Q3.20" } },
  "instances": { "p": { "design": "pole.toml", "inputs": { "x": "x" } } } }"#,
    );
    desk.write("pole.toml", "name = 'pole'\noutputs = ['y']\ninputs.x = 'Q1.15'\nregisters.y = { next = '(x + y) / 2', format = 'Q2.20' }");
    desk.write(
        "in.csv",
        table(&noise(1, 2000, 0.9).iter().map(|x| (x * 128.0).floor() / 128.0).collect::<Vec<_>>()),
    );
    let report = searched(&desk, "--target-snr 40 --set S=2");
    assert_eq!(report["search"]["kept"][0], "w");
    assert!(report["search"]["bits"].as_u64().unwrap() < 20);
    let snr = least_snr(
        &outputs(&desk, "new.toml", "in.csv"),
        &outputs(&desk, "d.toml --set S=2", "in.csv"),
    );
    assert!(snr >= 40.0 && desk.read("new.toml").contains("// One bit"), "{snr}");
    desk.sh("mkdir far; srfix analyze d.toml --target-snr 40 --out far/new.toml")
        .is(2, &["beside it"]);
}

const HEAD: &str = "name = 'd'\noutputs = ['y']\ninputs.x = 'Q1.15'\n";

#[test]
fn a_decimator_is_searched_and_keeps_its_phase() {
    let desk = Desk::with(&format!(
        "{HEAD}emit = 'phase == 2'\nsignals.y = {{ expr = 'x', format = 'Q4.20' }}\n\
         registers.phase = {{ next = '(phase + 1) % 3', format = 'UQ2.0' }}"
    ));
    desk.write("in.csv", table(&noise(1, 9000, 0.7)));
    // The signal has -7.9 dB, and 6 fraction bits have a noise of -46.9 dB.
    let report = searched(&desk, "--target-snr 36");
    assert_eq!(report["sites"]["y"]["format"], "Q1.6");
    assert_eq!(report["search"]["kept"][0], "phase");
    desk.write("silent.csv", table(&[0.0; 900]));
    desk.sh("srfix analyze d.toml --input silent.csv --target-snr 36").is(2, &["no signal"]);
}

#[test]
fn a_value_at_the_bound_fits_once_it_is_rounded() {
    let desk = Desk::with(&format!("{HEAD}signals.y = {{ expr = 'x', format = 'Q4.20' }}"));
    desk.write("in.csv", table(&noise(1, 2000, 0.9)));
    searched(&desk, "--target-snr 40");
    desk.write("top.csv", table(&[32767.0 / 32768.0]));
    desk.sh("srfix run new.toml --input top.csv").is(0, &["\n1,0"]);
}

#[test]
fn a_resonance_that_the_inputs_miss_is_covered_or_named() {
    let desk = Desk::with(&format!(
        "{HEAD}[registers]\ny = {{ next = 'x / 64 - 0.984375 * z', format = 'Q4.20' }}\n\
         z = {{ next = 'y', format = 'Q4.20' }}"
    ));
    // At a quarter of the sample rate, the gain is 1.
    desk.write("tone.csv", table(&[0.9, 0.0, -0.9, 0.0].repeat(500)));
    desk.sh("srfix analyze d.toml --target-snr 50 --out new.toml").is(0, &[]);
    assert!(!desk.sh("srfix run new.toml --input tone.csv").is(0, &[]).out.contains(",1\n"));
    desk.write("in.csv", table(&noise(1, 4000, 0.9)));
    desk.sh("srfix analyze d.toml --input in.csv --target-snr 50")
        .is(0, &["other inputs may overflow `y`"]);
}

#[test]
fn a_register_with_a_rounded_reset_value_can_grow() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['c']\n[registers]\n\
         c = { next = 'c - 0.0625 * s', format = 'Q2.14', init = 0.9 }\n\
         s = { next = 's + 0.0625 * (c - 0.0625 * s)', format = 'Q2.14' }",
    );
    desk.sh("srfix analyze d.toml --target-snr 60").is(0, &["total width"]);
}
