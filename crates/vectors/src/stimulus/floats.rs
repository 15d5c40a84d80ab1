//! Words of a float that are likely to find faults, in the manner of Berkeley TestFloat.

use srfix_core::{ChaCha, Float};

use super::invert::below;

/// The seven corners that every format has.
pub(super) fn corner(float: Float, number: usize) -> u128 {
    let largest = float.max_code();
    let words = [
        0,
        1,
        float.sign_bit(),
        largest,
        float.signed(largest, true),
        float.infinity().unwrap_or(float.least_normal_code()),
        float.nan().unwrap_or(float.least_normal_code() - 1),
    ];
    words[number].into()
}

/// Exponents near 0 make sums cancel and products stay in range. Runs of equal bits make ties and carries.
pub(super) fn word(chacha: &mut ChaCha, float: Float) -> u128 {
    let exponents = 1usize << float.exponent_bits();
    let fraction_bits = float.significant_bits() as usize - 1;
    let near_one = |chacha: &mut ChaCha, spread: usize| {
        (float.bias() as usize + below(chacha, 2 * spread + 1))
            .saturating_sub(spread)
            .min(exponents - 1)
    };
    let exponent = match below(chacha, 16) {
        0..=1 => below(chacha, 3),
        2 => exponents - 1 - below(chacha, 3),
        3..=5 => below(chacha, exponents),
        6..=9 => near_one(chacha, 26),
        10..=12 => near_one(chacha, 10),
        _ => near_one(chacha, 1),
    };
    let random = chacha.next_u64();
    let low_ones = |chacha: &mut ChaCha| (1u64 << below(chacha, fraction_bits + 1)) - 1;
    let fraction = match below(chacha, 8) {
        0 => low_ones(chacha) ^ low_ones(chacha),
        1 => !(low_ones(chacha) ^ low_ones(chacha)),
        2 => random & !low_ones(chacha),
        3 => random | low_ones(chacha),
        4 => (random & !low_ones(chacha)) | 1 << below(chacha, fraction_bits),
        _ => random,
    };
    let code = (exponent as u64) << fraction_bits | fraction & (float.least_normal_code() - 1);
    (code | random & float.sign_bit()).into()
}
