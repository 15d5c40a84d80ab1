//! Causes at sites with floats. Each log comes from the processor's floats or from plain bit arithmetic.

use srfix_core::ChaCha;

use crate::support::Desk;

/// Verifies a log in which `device` gives `y` from three words of binary32.
fn report(expr: &str, format: &str, device: impl Fn([u32; 3]) -> u32) -> String {
    let desk = Desk::with(&format!(
        "name = 'd'\noutputs = ['y']\ninputs = {{ a = 'binary32', b = 'binary32', c = 'binary32' }}\n\
         signals.y = {{ expr = '{expr}', format = '{format}', overflow = 'infinity' }}"
    ));
    let mut random = ChaCha::new(3);
    let mut word = || {
        let [bits, control] = [random.next_u64() as u32, random.next_u64() as u32];
        let exponent = [0, 1, 255, 254, 120, 127, 127, 128][control as usize % 8];
        let fraction = [!0, 0, 0x7F_8003, 0x7F_8000, 0x7F_C000, 0xFF][(control >> 8) as usize % 6];
        bits & (1 << 31 | fraction & 0x7F_FFFF)
            | exponent << 23
            | ((control >> 16) % 16 / 15 * 0x7F_8000)
    };
    let row = |_| {
        let [a, b, c] = [word(), word(), word()];
        [a, b, c, device([a, b, c])]
    };
    desk.write_hex("log.csv", "a,b,c,y", &(0..1200).map(row).collect::<Vec<_>>());
    desk.sh("srfix verify d.toml log.csv --values hex --without overflow").is(1, &[]).out
}

/// To bfloat16, half-even, with no heed to NaN.
fn careless(x: u32) -> u32 {
    x.wrapping_add(0x7FFF + (x >> 16 & 1)) >> 16
}

fn narrowed(x: u32) -> u32 {
    if f32::from_bits(x).is_nan() { 0x7FC0 } else { careless(x) }
}

fn flushed(x: u32) -> u32 {
    if f32::from_bits(x).is_subnormal() { x & 1 << 31 } else { x }
}

fn sum([a, b, _]: [u32; 3]) -> u32 {
    (f32::from_bits(a) + f32::from_bits(b)).to_bits()
}

#[test]
fn each_usual_slip_is_named() {
    type Device = fn([u32; 3]) -> u32;
    let unfused: Device = |words| {
        let [a, b, c] = words.map(f32::from_bits);
        (a * b + c).to_bits()
    };
    let no_sticky: Device =
        |[a, ..]| narrowed(if f32::from_bits(a).is_nan() { a } else { a & !0x3FFF });
    let no_carry: Device = |[a, ..]| match narrowed(a) {
        0x7FC0 => 0x7FC0,
        word => a >> 16 & !0x7F | word & 0x7F,
    };
    let negative_zero: Device =
        |words| if sum(words) == 0 && words[0] != words[1] { 1 << 31 } else { sum(words) };
    let half_saturating: Device = |[a, ..]| {
        narrowed(a) - u32::from(f32::from_bits(a).is_finite() && narrowed(a) << 17 == 0xFF << 24)
    };
    let cases: [(&str, &str, Device, &str); 11] = [
        ("a + b", "binary32", negative_zero, "gives -0 for a sum that cancels"),
        ("a", "bfloat16", half_saturating, "saturates a finite value that overflows, but keeps"),
        ("a + b", "binary32", |words| flushed(sum(words.map(flushed))), "subnormals = \"flush\""),
        ("a + b", "binary32", |words| sum(words.map(flushed)), "operands to zero, but not results"),
        ("a + b", "binary32", |words| flushed(sum(words)), "results to zero, but not operands"),
        ("a + b", "bfloat16", |words| narrowed(sum(words)), "first `half-even` to binary32"),
        ("a * b + c", "binary32", unfused, "its product is first rounded `half-even` to binary32"),
        ("a", "bfloat16", no_sticky, "lost its sticky bit: it looks at only 2 of"),
        ("a", "bfloat16", |[a, ..]| careless(a), "rounds the bits of a NaN"),
        ("a", "bfloat16", no_carry, "loses the rounding carry into its exponent"),
        (
            "a",
            "bfloat16",
            |[a, ..]| Some(narrowed(a)).filter(|&y| y != 0x8000).unwrap_or(0),
            "gives +0 for -0",
        ),
    ];
    for (expr, format, device, cause) in cases {
        let report = report(expr, format, device);
        assert!(report.contains("Cause: ") && report.contains(cause), "{cause}:\n{report}");
    }
}

#[test]
fn a_failure_with_no_cause_says_what_kind_of_float_goes_wrong() {
    let device = |[a, ..]: [u32; 3]| narrowed(a) + 3 * u32::from(f32::from_bits(a).is_subnormal());
    let report = report("a", "bfloat16", device);
    assert!(!report.contains("Cause: "), "{report}");
    assert!(
        report.contains("by 3 LSB in magnitude") && report.contains("`a` is subnormal"),
        "{report}"
    );
}
