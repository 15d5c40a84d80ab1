//! Pins what users read when a design file is wrong.

use srfix_design::Design;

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
