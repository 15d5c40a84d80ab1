//! The vendors' examples, against their documents' rules as bit arithmetic, and against their RTL.

use std::ops::Range;

use srfix_core::ChaCha;

use crate::support::Desk;

/// Verifies an example against a device, on words of binary32 with these fields and a random word.
fn holds(example: &str, header: &str, fields: Range<u32>, device: impl Fn(u32, u32) -> [u32; 3]) {
    let mut random = ChaCha::new(1);
    let row = |number: u32| {
        let [word, draw] = [random.next_u64() as u32, random.next_u64() as u32];
        let field = fields.start + number % fields.len() as u32;
        // Some values are exact, and some draws are 0.
        let x =
            word & if number.is_multiple_of(5) { 0x8070_0000 } else { 0x807F_FFFF } | field << 23;
        let [draw, first, second] = device(x, if number.is_multiple_of(3) { 0 } else { draw });
        [x, draw, first, second]
    };
    let desk = Desk::new();
    desk.write_hex("log.csv", header, &(0..3000).map(row).collect::<Vec<_>>());
    let verify = format!("srfix verify {example}.toml log.csv --values hex --without overflow");
    desk.sh(&format!("srfix new {example}; {verify}")).is(0, &["PASS: all 3000 steps"]);
}

/// Adds a draw below the kept bits of a normal result, truncates, and saturates.
fn added(x: u32, draw: u32, dropped: u32, bias: u32, [sign_bit, largest]: [u32; 2]) -> u32 {
    let size = ((x & !(1 << 31)) + draw - ((127 - bias) << 23)) >> dropped;
    ((x >> 31) * sign_bit) | size.min(largest)
}

#[test]
fn nvidia_adds_13_or_16_bits_to_the_magnitude() {
    holds("nvidia_cvt", "x,rbits,bf16,f16", 113..150, |x, draw| {
        let bf16 = added(x, draw & 0xFFFF, 16, 127, [0x8000, 0x7F7F]);
        [draw & 0xFFFF, bf16, added(x, draw & 0x1FFF, 13, 15, [0x8000, 0x7BFF])]
    });
}

#[test]
fn amd_adds_the_top_20_or_21_bits() {
    holds("amd_fp8", "x,random,fp8,bf8", 120..150, |x, draw| {
        [
            draw,
            added(x, draw >> 12, 20, 8, [0x80, 0x7F]),
            added(x, draw >> 11, 21, 16, [0x80, 0x7F]),
        ]
    });
}

#[test]
fn tenstorrent_moves_a_value_whose_remainder_is_not_below_the_draw() {
    holds("tenstorrent", "x,prng,y,word", 0..256, |x, prng| {
        let moved = (x >> 16) + u32::from(prng >> 7 & 0xFFFF <= x & 0xFFFF);
        match x >> 23 & 0xFF {
            0xFF if x << 9 == 0 => [prng, x >> 16, x],
            0xFF => [prng, 0x7FC0, x >> 23 << 23],
            0 if x << 1 == 0 && moved & 1 == 1 => [prng, 1, 0],
            0 => [prng, moved, 0],
            _ => [prng, moved, moved << 16],
        }
    });
}

#[test]
fn cvfpu_rounds_up_if_its_lfsr_is_below_the_remainder() {
    let mut state = u32::MAX;
    // 2^-10 * 1.25 * 2^-k is added to 1, whose step is 2^-10.
    let row = |number: u32| {
        let k = 1 + number % 12;
        let is_up = state & 0xFFF < 5 << 10 >> k;
        state = state >> 1 ^ ((state & 1) * 0x8000_0EA6);
        [5 << 2, (15 - k) << 2 | 1, 0x3C00, 0x3C00 + u32::from(is_up)]
    };
    let desk = Desk::new();
    desk.write_hex("log.csv", "a,b,c,y", &(0..3000).map(row).collect::<Vec<_>>());
    let verify = "srfix verify cvfpu.toml log.csv --values hex --without overflow";
    desk.sh(&format!("srfix new cvfpu; {verify}")).is(0, &["PASS: all 3000 steps"]);
}

#[test]
fn the_conversions_are_proved() {
    for example in ["nvidia_cvt", "amd_fp8", "tenstorrent"] {
        let script =
            format!("srfix new {example}; srfix prove {example}.toml --sim icarus --count 50");
        Desk::new().sh(&script).is(0, &["PROVED"]);
    }
}

#[test]
fn each_has_rtl_that_passes() {
    for example in ["nvidia_cvt", "amd_fp8", "tenstorrent", "cvfpu"] {
        let script = format!(
            "srfix new {example}; srfix vectors {example}.toml --out b --count 400\n\
             verilator --lint-only -Wall b/rtl/*.sv; srfix check b --sim icarus"
        );
        Desk::new().sh(&script).is(0, &["PASS: all 400 steps"]);
    }
}
