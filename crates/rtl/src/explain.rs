//! One rounding, in words.

use srfix_core::{Decide, Exact, Quantizer, Sign, Word};
use srfix_graph::{Finish, Fraction, Int, Split};

/// A word in hex and as a real number.
pub fn shown(word: Word) -> String {
    let decimal = word.to_string();
    // A float's exact decimal may have hundreds of digits.
    if word.format().float().is_some() && decimal.len() > 24 {
        return format!("0x{} ({:e})", word.to_hex(), word.to_f64());
    }
    format!("0x{} ({decimal})", word.to_hex())
}

/// Labelled lines from the exact value to the result. With no draw, they end with the odds.
pub fn explain(
    quantizer: &Quantizer,
    exact: &Exact,
    draw: Option<u64>,
    toward: Sign,
) -> Vec<(&'static str, String)> {
    let format = quantizer.format();
    let rounding = quantizer.rounding();
    let z = exact.split(format.frac_bits());
    let real = |raw: Int| Exact::from_dyadic(raw, format.frac_bits());
    let outcome = |up: bool| {
        let rounded = &z.q + rounding.lower(z.sign(), z.f) + Int::from(up);
        let (word, overflowed) = quantizer.overflow().apply(&rounded, format);
        let overflow = if overflowed {
            format!(
                ", from {} by `{}`, with the overflow flag",
                real(rounded),
                quantizer.overflow()
            )
        } else {
            String::new()
        };
        shown(word) + &overflow
    };
    let way = |up: bool| match (rounding.lower(z.sign(), z.f) + i64::from(up), z.f) {
        (0, Fraction::ZERO) => "unmoved",
        (1, _) => "up",
        _ => "down",
    };
    let mut lines = vec![("exact value", exact.to_string())];
    if z.f == Fraction::ZERO && !rounding.moves_exact() {
        lines.extend([("discarded bits", "none set, so no mode moves it".to_owned())]);
        lines.extend(
            draw.filter(|_| rounding.bits() > 0)
                .map(|draw| ("draw", format!("{draw:#x} ({draw})"))),
        );
        lines.push(("result", outcome(false)));
        return lines;
    }
    let f = (exact.clone() - real(z.q.clone())) * Exact::from_dyadic(Int::ONE, -format.frac_bits());
    let bits = format!("{:0128b}", z.f.0);
    let bits = bits.trim_end_matches('0');
    let shown_bits = rounding.bits().max(28) as usize + 4;
    let cut = if bits.len() > shown_bits {
        format!("{}...", &bits[..shown_bits])
    } else {
        bits.to_owned()
    };
    let discarded = match z.f {
        Fraction::ZERO => "none set, but `exact = \"moves\"` lets it move".to_owned(),
        _ => format!("0.{cut} in binary: {f} of a step above {}", real(z.q.clone())),
    };
    lines.push(("discarded bits", discarded));
    let bits = rounding.bits();
    if bits > 0 {
        let threshold = rounding.threshold(z.sign(), z.f, toward);
        let mirrored = rounding.mirrors(z.is_negative());
        let test = match rounding.decide() {
            Decide::Less => format!("draw < {threshold}"),
            Decide::LessEqual => format!("draw <= {threshold}"),
            _ => format!("{threshold} + draw >= {}", 1u128 << bits),
        };
        let sign = if threshold < 0 { "-" } else { "" };
        lines.push((
            "threshold",
            format!(
                "{sign}{:#x}: {} if {test}",
                threshold.unsigned_abs(),
                if mirrored { "away from zero" } else { "up" }
            ),
        ));
        let Some(draw) = draw else {
            let up = rounding.draws_up(z.sign(), z.f, toward);
            let odds = |draws: i128| {
                format!(
                    "with probability {draws}/{} = {}",
                    1u128 << bits,
                    Exact::from_dyadic(draws.into(), bits as i32)
                )
            };
            lines.extend([
                (way(false), format!("{} {}", outcome(false), odds((1 << bits) - up))),
                (way(true), format!("{} {}", outcome(true), odds(up))),
            ]);
            return lines;
        };
        lines.push(("draw", format!("{draw:#x} ({draw})")));
    }
    let up = rounding.rounds_up(&z, draw.unwrap_or(0), toward);
    let link = if way(up) == "unmoved" { "at" } else { "to" };
    lines.push(("result", format!("{} {link} {}", way(up), outcome(up))));
    lines
}

/// The same for a site that reads floats or gives one. `z` is the value as its rounding takes it.
pub fn explain_real(
    quantizer: &Quantizer,
    finish: &Finish,
    z: &Split,
    draw: Option<u64>,
    toward: Sign,
) -> Vec<(&'static str, String)> {
    let rounding = quantizer.rounding();
    let bits = rounding.bits();
    let outcome = |draw: u64| {
        let result = finish.word(quantizer, z, |z| rounding.apply(z, draw, toward));
        shown(result.word) + if result.overflow { ", with the overflow flag" } else { "" }
    };
    if !finish.is_finite(z) || (z.f == Fraction::ZERO && !rounding.moves_exact()) {
        return vec![("result", outcome(draw.unwrap_or(0)))];
    }
    let is_of_magnitude =
        z.is_negative() && finish.format.float().is_some() && (bits == 0 || rounding.mirrors(true));
    let (f, of) =
        if is_of_magnitude { (z.f.0.wrapping_neg(), " of the magnitude") } else { (z.f.0, "") };
    let digits = format!("{f:0128b}");
    let (seen, sticky) = digits[..finish.guard as usize].split_at(finish.guard as usize - 1);
    let more = if sticky == "1" { ", and a little more" } else { "" };
    let mut lines = vec![("discarded bits", format!("0.{seen} of a step{of} in binary{more}"))];
    match draw.filter(|_| bits > 0) {
        Some(draw) => {
            lines.extend([("draw", format!("{draw:#x} ({draw})")), ("result", outcome(draw))])
        }
        None if bits == 0 => lines.push(("result", outcome(0))),
        None => {
            let ups = rounding.draws_up(z.sign(), z.f, toward);
            // The least and the greatest draw give both results, if both can come.
            let [low, high] = [0, u64::MAX >> (64 - bits)]
                .map(|draw| (rounding.rounds_up(z, draw, toward), draw));
            let mut ends = vec![low.min(high), low.max(high)];
            ends.dedup_by_key(|(is_up, _)| *is_up);
            for (is_up, draw) in ends {
                let (way, draws) = if is_up { ("up", ups) } else { ("down", (1 << bits) - ups) };
                lines.push((
                    way,
                    format!("{} with probability {draws}/{}", outcome(draw), 1u128 << bits),
                ));
            }
        }
    }
    lines
}
