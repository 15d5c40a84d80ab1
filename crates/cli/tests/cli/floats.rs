//! Floats in design files, tables and logs. The values are worked out by hand from IEEE 754's rules.

use srfix_core::ChaCha;

use crate::support::Desk;

/// What a site gives for each row of `a,b`, with its flag.
fn results(format: &str, site: &str, rows: &str) -> String {
    let desk = Desk::with(&format!(
        "name = 'd'\noutputs = ['y']\ninputs = {{ a = '{format}', b = '{format}' }}\nsignals.y = {{ {site} }}"
    ));
    desk.write("in.csv", format!("a,b\n{}\n", rows.replace(' ', "\n")));
    let printed = desk.sh("srfix run d.toml --input in.csv").is(0, &[]).out;
    printed.lines().skip(1).collect::<Vec<_>>().join(" ")
}

#[test]
fn zeros_infinities_and_nan_follow_ieee_754() {
    for (expr, keys, rows, expected) in [
        ("a - b", "", "1,1 -0,0 inf,inf inf,1", "0,0 -0,0 nan,0 57344,1"),
        ("a - b", ", round = 'floor'", "1,1 0,-0", "-0,0 0,0"),
        ("a * b", ", overflow = 'infinity'", "inf,0 -inf,2 512,512", "nan,0 -inf,0 inf,1"),
        ("a * b", ", overflow = 'infinity', round = 'ceil'", "512,512 512,-512", "inf,1 -57344,1"),
        ("a / b", "", "1,0 1,-0 0,0", "57344,1 57344,1 0,1"),
        ("a / b", ", overflow = 'infinity'", "1,-0 0,0 -1,inf", "-inf,1 nan,1 -0,0"),
        ("min(a, b)", "", "nan,2 0,-0 nan,nan", "2,0 -0,0 nan,0"),
        ("a ? sign(b) : 4", "", "nan,-3 -0,1 1,nan", "-1,0 4,0 nan,0"),
        ("a != b", "", "nan,nan 0,-0", "1,0 0,0"),
        (
            "a * b",
            ", subnormals = 'flush'",
            "-0.0000152587890625,1024 0.00006103515625,0.5",
            "-0,0 0,0",
        ),
    ] {
        let site = format!("expr = '{expr}', format = 'E5M2'{keys}");
        assert_eq!(results("E5M2", &site, rows), expected, "{site}");
    }
}

#[test]
fn a_format_that_lacks_a_value_has_its_own_way() {
    for (keys, expected) in [
        ("format = 'E4M3', overflow = 'infinity'", "nan,0 nan,1 -0,0 nan,1"),
        ("format = 'E4M3FNUZ'", "nan,0 -240,1 0,0 240,1"),
        ("format = 'E2M1'", "0,1 -6,1 -0,0 6,1"),
        ("format = 'Q4.4'", "0,1 -8,1 0,0 7.9375,1"),
    ] {
        let site = format!("expr = 'a', {keys}");
        assert_eq!(results("binary16", &site, "nan,0 -inf,0 -0,0 480,0"), expected, "{keys}");
    }
}

#[test]
fn a_fused_multiply_add_is_the_processors() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y']\ninputs = { a = 'binary32', b = 'binary32', c = 'binary32' }\n\
         signals.y = { expr = 'a * b + c', format = 'binary32', overflow = 'infinity' }",
    );
    let mut random = ChaCha::new(1);
    let row = |number: u32| {
        let [a, b, c] = [(); 3].map(|()| f32::from_bits(random.next_u64() as u32));
        // Every other sum cancels, so that only the product's low bits are left.
        let c = if number.is_multiple_of(2) { -(a * b) } else { c };
        [a, b, c, a.mul_add(b, c)].map(f32::to_bits)
    };
    desk.write_hex("log.csv", "a,b,c,y", &(0..4000).map(row).collect::<Vec<_>>());
    let verify = "srfix verify d.toml log.csv --values hex --without overflow";
    desk.sh(verify).is(0, &["PASS: all 4000 steps"]);
    // The processor hands on the payload of a NaN.
    desk.sh(&format!("{verify} --strict")).is(1, &["nan"]);
}

#[test]
fn floats_are_read_from_npy_with_their_special_values() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y', 'z']\ninputs.x = 'binary32'\n\
         constants.w = { file = 'x.npy', format = 'bfloat16' }\n\
         signals.y = { expr = 'x', format = 'binary32', overflow = 'infinity' }\n\
         signals.z = { expr = 'w[3]', format = 'bfloat16' }",
    );
    let header = "{'descr': '<f4', 'fortran_order': False, 'shape': (4,), }";
    let values = [-0.0, f32::NEG_INFINITY, f32::NAN, 0.1].map(f32::to_le_bytes).concat();
    let length = [header.len() as u8, 0];
    desk.write("x.npy", [b"\x93NUMPY\x01\x00", &length[..], header.as_bytes(), &values].concat());
    let rows = "80000000,3dcd,0\nff800000,3dcd,0\n7fc00000,3dcd,0\n3dcccccd,3dcd,0\n";
    desk.sh("srfix run d.toml --input x.npy --values hex").is(0, &[rows]);
}

#[test]
fn a_constant_and_a_value_to_round_may_be_special() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y']\nconstants.k = { value = [-0.0, -inf, nan], format = 'E5M2' }\n\
         [signals.y]\nfor = 'i < 5'\nformat = 'E5M2'\noverflow = 'infinity'\n\
         expr = 'i < 3 ? k[i] : i == 3 ? (k[1] < -9 ? 1 : 2) : (k[2] ? 1 : 2)'",
    );
    desk.sh("srfix run d.toml --steps 1").is(0, &["\n-0,-inf,nan,1,1,0\n"]);
    desk.sh("srfix round -inf --format E4M3").is(0, &["0xfe (-448), with the overflow flag"]);
    desk.sh("srfix round -0 --format E4M3").is(0, &["0x80 (-0)"]);
    desk.sh("srfix round -1.1 --format E4M3").is(0, &["0.110 of a step of the magnitude"]);
    desk.sh("srfix round 1 --format bf16").is(2, &["bfloat16"]);
}

#[test]
fn the_vectors_of_a_sum_have_each_pair_of_special_values_and_a_cancellation() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y']\ninputs = { a = 'bfloat16', b = 'bfloat16' }\n\
         signals.y = { expr = 'a + b', format = 'bfloat16', overflow = 'infinity' }",
    );
    desk.sh("srfix vectors d.toml --out b --count 500").is(0, &[]);
    let vectors = desk.read("b/vectors.hex");
    let words = ["0000", "8000", "7f80", "ff80", "7fc0"];
    for pair in words.iter().flat_map(|a| words.map(|b| format!("{a} {b} "))) {
        assert!(vectors.lines().any(|line| line.starts_with(&pair)), "{pair}");
    }
    assert!(vectors.lines().any(|line| line[10..].starts_with("0000") && &line[1..4] != "000"));
}

#[test]
fn what_a_float_cannot_do_is_refused_with_the_way_out() {
    let desk = Desk::with(
        "name = 'd'\noutputs = ['y']\ninputs = { a = 'E4M3', b = 'E4M3' }\n\
         signals.y = { expr = 'a * a + b * b', format = 'E2M1' }",
    );
    for command in ["check", "prove", "synth"] {
        desk.sh(&format!("srfix {command} d.toml")).is(2, &["`y` = a * a + b * b", "split it"]);
    }
    desk.sh("srfix vectors d.toml --out b --count 50 --format csv").is(0, &[]);
    desk.sh("srfix verify b b/vectors.csv").is(0, &["PASS: all 50 steps"]);
    for (edit, cause) in [
        ("signals.y.overflow=infinity", "neither infinity nor NaN"),
        ("signals.y.overflow=wrap", "a float cannot wrap"),
        ("signals.y.expr=a % 2", "a fixed-point value is needed"),
    ] {
        desk.sh(&format!("srfix vectors d.toml --out b --set '{edit}'")).is(2, &[cause]);
    }
}
