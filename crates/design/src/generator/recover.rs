//! Finds the LFSR that gave a capture. Whatever is returned gives every captured value.

use srfix_core::{Error, Form, Gate, Lfsr, Shift};

use super::taps;
use crate::read::MAX_LEAP;

/// The bits beyond twice the width that must agree, so that a match is no accident.
const SPARE_BITS: usize = 16;

/// The `[lfsr]` table, if the generator gives the capture at this leap.
fn table_if_it_gives(
    lfsr: Lfsr,
    leap: u32,
    observed: u64,
    capture: impl Iterator<Item = u64>,
) -> Option<String> {
    let mut running = lfsr;
    for value in capture {
        (running.state() & observed == value).then(|| running.jump(leap.into()))?;
    }
    Some(format!(
        "[lfsr]\nwidth = {}\nform = \"{}\"\nshift = \"{}\"\ngate = \"{}\"\ntaps = [{}]  # mask {:#x}; {}maximal\nseed = \"{:#x}\"\nleap = {leap}",
        lfsr.width(),
        lfsr.form(),
        lfsr.shift(),
        lfsr.gate(),
        taps(&lfsr),
        lfsr.mask(),
        if lfsr.is_maximal() { "" } else { "not " },
        lfsr.state()
    ))
}

/// The columns of the linear map that takes each difference of states to the next.
fn columns(states: &[u64], width: u32) -> Option<Vec<u64>> {
    // By leading bit: a difference, and its image.
    let mut basis: Vec<Option<(u64, u64)>> = vec![None; width as usize];
    for three in states.windows(3) {
        let (mut from, mut to) = (three[0] ^ three[1], three[1] ^ three[2]);
        while let Some(top) = from.checked_ilog2() {
            let (known, image) = *basis[top as usize].get_or_insert((from, to));
            (from, to) = (from ^ known, to ^ image);
        }
    }
    let mut columns = Vec::new();
    for pair in basis {
        let (from, to) = pair?;
        columns.push(
            columns
                .iter()
                .zip(0..)
                .fold(to, |sum, (column, bit)| sum ^ (column * (from >> bit & 1))),
        );
    }
    Some(columns)
}

/// A leap commutes with a step, so neighbouring columns of a Galois leap are one step apart.
fn galois_mask(columns: &[u64], shift: Shift) -> Option<u64> {
    let top = columns.len() - 1;
    columns.windows(2).find_map(|pair| match shift {
        Shift::Left => (pair[0] >> top == 1).then(|| (pair[0] ^ 1 << top) << 1 ^ pair[1]),
        _ => (pair[1] & 1 == 1).then(|| pair[1] >> 1 ^ pair[0]),
    })
}

/// From the state at each draw. Without a width, that of the largest state is taken.
pub fn recover_from_states(states: &[u64], width: Option<u32>) -> Result<String, Error> {
    let used = 64 - states.iter().fold(0, |all, state| all | state).leading_zeros();
    if let Some(width) = width.filter(|&width| width < used) {
        return Err(Error::new(
            format!("the states have {used} bits, which is more than {width}"),
            "leave out --width",
        ));
    }
    let width = width.unwrap_or(used).clamp(used.max(3), 64);
    let columns = columns(states, width).ok_or_else(|| {
        Error::new(format!("{} states do not fix an LFSR of {width} bits", states.len()), format!("give at least {} in a row, with no stalls; or give one of their bits with --stream", width + 2))
    })?;
    // A Fibonacci step is the transpose of a Galois step that shifts the other way.
    let rows: Vec<u64> = (0..width)
        .map(|row| columns.iter().zip(0..).map(|(column, bit)| (column >> row & 1) << bit).sum())
        .collect();
    // A short LFSR also equals its mirror image that leaps nearly a period; the least leap is meant.
    let mut found = Vec::new();
    for (form, gate) in
        [(Form::Fibonacci, Gate::Xor), (Form::Fibonacci, Gate::Xnor), (Form::Galois, Gate::Xor)]
    {
        for (shift, other) in [(Shift::Left, Shift::Right), (Shift::Right, Shift::Left)] {
            let mask = if form == Form::Galois {
                galois_mask(&columns, shift)
            } else {
                galois_mask(&rows, other)
            };
            let builder =
                Lfsr::builder().width(width).form(form).shift(shift).gate(gate).seed(states[0]);
            let Some(lfsr) = mask.and_then(|mask| builder.mask(mask).build().ok()) else {
                continue;
            };
            let mut ahead = lfsr;
            let leap = (1..=MAX_LEAP).find(|_| {
                ahead.step();
                ahead.state() == states[1]
            });
            found.extend(leap.and_then(|leap| {
                Some((leap, table_if_it_gives(lfsr, leap, u64::MAX, states.iter().copied())?))
            }));
        }
    }
    found.into_iter().min_by_key(|(leap, _)| *leap).map(|(_, table)| table).ok_or_else(|| {
        Error::new(
            format!("no LFSR of {width} bits with a leap up to {MAX_LEAP} gives these states"),
            "give the whole state at every draw, in hex, with no stalls or resets",
        )
    })
}

/// Berlekamp and Massey's shortest recurrence, as a Fibonacci mask; `None` beyond 64 bits.
fn shortest(bits: impl Iterator<Item = bool>) -> Option<(u32, u64)> {
    let (mut current, mut earlier, mut length, mut recent) = (1u128, 1u128, 0, 0u128);
    for (index, bit) in bits.enumerate() {
        (recent, earlier) = (recent << 1 | u128::from(bit), earlier << 1);
        if (current & recent).count_ones() % 2 == 1 {
            let corrected = current ^ earlier;
            if 2 * length <= index {
                (length, earlier) = (index + 1 - length, current);
            }
            current = Some(corrected).filter(|_| length <= 64)?;
        }
    }
    Some((length as u32, (current >> 1) as u64))
}

/// From one bit of each step. That bit is bit 0 of the generator that is returned.
pub fn recover_from_bits(bits: &[bool]) -> Result<String, Error> {
    // An XNOR generator gives the inverse of what an XOR one does.
    let candidates = [Gate::Xor, Gate::Xnor]
        .map(|gate| Some((shortest(bits.iter().map(|&bit| bit ^ (gate == Gate::Xnor)))?, gate)));
    let table = |((width, mask), gate): ((u32, u64), Gate)| {
        let first = bits.get(..2 * width as usize + SPARE_BITS)?[..width as usize]
            .iter()
            .fold(0, |state, &bit| state << 1 | u64::from(bit));
        let builder = Lfsr::builder().width(width).mask(mask).gate(gate);
        // That state is the one at the last of those bits, so go round to the first.
        let mut lfsr = builder.clone().seed(first).build().ok()?;
        lfsr.jump(u128::from(lfsr.period() - 1) * u128::from(width - 1));
        Some((
            width,
            table_if_it_gives(
                builder.seed(lfsr.state()).build().ok()?,
                1,
                1,
                bits.iter().map(|&bit| bit.into()),
            )?,
        ))
    };
    candidates.into_iter().flatten().filter_map(table).min().map(|(_, table)| table).ok_or_else(
        || {
            Error::new(
                format!("no LFSR of 3 to 64 bits is shown by these {} bits", bits.len()),
                format!("give at least {SPARE_BITS} more than twice its width, one for each step"),
            )
        },
    )
}
