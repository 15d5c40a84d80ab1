//! Pins what users read when a design file is wrong.

use srfix_design::Design;
use srfix_design::internal::{Problem, Source};

const GOOD: &str = r#"name = "demo"
outputs = ["p"]

[lfsr]
width = 16

[inputs]
gain = "Q8.8"
b = "Q8.8"

[constants]
t = { value = 0.5, format = "Q8.8" }

[signals]
p = { expr = "gain * b", format = "Q8.8", round = "sr" }
q = { expr = "p + t" }
"#;

fn messages(edits: &[(&str, &str)], describe: impl Fn(&str) -> String) -> String {
    let each = edits.iter().map(|(from, to)| {
        assert!(GOOD.contains(from), "{from}");
        describe(&GOOD.replacen(from, to, 1))
    });
    each.collect::<Vec<_>>().join("\n\n")
}

#[test]
fn errors() {
    let deep = format!("{}b{}", "(".repeat(500), ")".repeat(500));
    let edits = [
        ("round =", "roudn ="),
        ("[signals]", "[wires]"),
        ("gain * b", "gian * b"),
        ("gain * b", "q * b"),
        ("q =", "reg ="),
        ("q =", "overflow ="),
        ("q =", "b ="),
        ("\"demo\"", "\"my demo\""),
        ("name = \"demo\"\n", ""),
        ("name =", "version = 2\nname ="),
        ("[\"p\"]", "[\"p\", \"q\"]"),
        ("[\"p\"]", "[\"p\", \"p\"]"),
        ("[\"p\"]", "[\"b\"]"),
        ("[\"p\"]", "\"p\""),
        ("b = \"Q8.8\"", "b = Q8.8"),
        ("b = \"Q8.8\"", "b = \"Q15\""),
        ("b = \"Q8.8\"", "b = \"Q100.100\""),
        ("\"sr\"", "\"trunc\""),
        ("\"sr\"", "\"sr-eps\""),
        ("\"sr\"", "\"sr-eps\", eps = 0.01, bits = 2"),
        ("\"sr\"", "\"signed-sr-eps\", eps = 0.4"),
        ("\"sr\"", "\"sr\", bits = 12, slice = 8"),
        ("round = \"sr\"", "bits = 8"),
        ("0.5,", "300,"),
        ("{ value = 0.5, format = \"Q8.8\" }", "0.5"),
        ("gain * b", "gain * 0.1"),
        ("gain * b", "gain ^ 2"),
        ("gain * b", "gain + b >> 1"),
        ("gain * b", "gain / b + 1"),
        ("gain * b", "gain ** b"),
        ("gain * b", "gain ** 20"),
        ("gain * b", "sqrt(b)"),
        ("gain * b", "(gain * b"),
        ("gain * b", &deep),
        ("p + t", "p / b"),
        ("width = 16", "width = 65"),
        ("width = 16", "seed = 0"),
        ("width = 16", "taps = [16, 14, 13, 11]"),
        ("width = 16", "width = 16\nmask = \"0x002D\""),
        ("width = 16", "form = \"galois\"\ngate = \"xnor\""),
        (GOOD, "{\"name\": \"a\",\n \"name\": \"b\"}"),
    ];
    insta::assert_snapshot!(messages(&edits, |text| Design::parse(text).unwrap_err().to_string()));
}

#[test]
fn warnings() {
    assert_eq!(Design::parse(GOOD).unwrap().warnings(), []);
    let edits = [
        ("width = 16", "width = 17\ntaps = [17, 2]"),
        ("\"sr\"", "\"sr\", eps = 0.4"),
        ("\"sr\"", "\"sr\", bits = 2"),
        ("\"p + t\"", "\"p + t\", round = \"floor\""),
        ("gain * b", "gain + b"),
        ("0.5,", "0.001,"),
        ("\"demo\"", "\"gain\""),
    ];
    insta::assert_snapshot!(messages(&edits, |text| {
        match Design::parse(text).unwrap().warnings() {
            [warning] => warning.to_string(),
            other => panic!("{other:?}"),
        }
    }));
}

#[test]
fn errors_of_arrays_and_conditions() {
    const FILTER: &str = r#"name = "demo"
outputs = ["y"]
parameters = { N = 4 }
inputs = { x = "Q4.4", n = "UQ3.0" }
constants.h = { value = [0.5, 0.25, 0.125, 1], format = "Q2.6" }
signals.y = { expr = "sum(h[k] * d[k] for k < N)", format = "Q4.4" }
registers.d = { for = "i < N", next = "i == 0 ? x : d[i - 1]", format = "Q4.4" }
"#;
    const SUM: &str = "sum(h[k] * d[k] for k < N)";
    const LIST: &str = "value = [0.5, 0.25, 0.125, 1]";
    let edits = [
        ("i == 0 ? x : ", ""),
        ("k < N", "k < 1000000000"),
        ("i < N", "i < 1000000000"),
        ("i < N", "i <= N"),
        ("i < N", "i < N / 3"),
        ("i < N", "x < N"),
        ("i < N", "i < n"),
        ("i < N", "i < N, j < i"),
        (SUM, "d[n - 1]"),
        (SUM, "d[x]"),
        (SUM, "d"),
        (SUM, "x[3]"),
        (SUM, "x & 3"),
        (SUM, "1 < x < 2"),
        (SUM, "bitand(x, 3)"),
        (SUM, "n % n"),
        (SUM, "bits(x, 0, 3)"),
        (SUM, "bits(x * x, 3, 0)"),
        (SUM, "x << n * 1000"),
        (SUM, "x * (1 / 3)"),
        (SUM, "min(d[k] for k < 0)"),
        (SUM, "h[N / 0]"),
        ("signals.y", "signals.s = { for = 'i < N', expr = 's[(i + 1) % N]' }\nsignals.y"),
        (LIST, "value = [[1, 1], [1]]"),
        (LIST, "value = [1, 1, 1, 2]"),
        (LIST, "for = 'i < 3', value = [1, 1]"),
        (LIST, "for = 'i < N', value = 'log(i)'"),
        (LIST, "for = 'i < N', value = 'h[0]'"),
        ("N = 4", "N = 'M', M = 'N'"),
        ("N = 4", "N = 4, d = 1"),
        ("\"UQ3.0\"", "'UQ{W}.0'"),
        ("\"UQ3.0\"", "{ format = 'UQ3.0', min = 9 }"),
        ("parameters", "assume = 'y > 0'\nparameters"),
        ("parameters", "assume = 'n > 7'\nparameters"),
        ("[\"y\"]", "['d', 'd[N - 1]']"),
        ("N)\", ", "N)\", round = 'sr', draw = 'n', "),
    ];
    let errors = edits.map(|(from, to)| {
        assert!(FILTER.contains(from), "{from}");
        Design::parse(&FILTER.replacen(from, to, 1)).unwrap_err().to_string()
    });
    insta::assert_snapshot!(errors.join("\n\n"));
}

#[test]
fn an_objective_refuses_a_constant_that_is_not_finite() {
    for value in ["inf", "-inf", "nan"] {
        let text = format!(
            "name = 'p'\nconstants.c = {{ value = '{value}', format = 'binary16' }}\n\
             [descent]\nobjective = 'c * x^2'\nstart = {{ x = 1 }}\nstepsize = 0.1\n\
             working = {{ format = 'binary16' }}\nupdate = {{ format = 'binary16' }}"
        );
        let error = Problem::new(Source::new("p", &text), Vec::new()).err().unwrap();
        assert!(error.to_string().contains("`c` is an infinity or NaN"), "{error}");
    }
}
