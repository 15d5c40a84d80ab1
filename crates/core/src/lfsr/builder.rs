//! Checks an LFSR's settings.

use super::{Form, GOLDEN, Gate, Lfsr, Shift, mask_bit, taps};
use crate::Error;
use crate::random::low_mask;

#[derive(Clone, Debug)]
enum Feedback {
    Standard,
    Taps(Vec<u32>),
    Mask(u64),
}

/// The settings of an [`Lfsr`]; see there for an example.
#[derive(Clone, Debug)]
#[must_use]
pub struct LfsrBuilder {
    width: u32,
    form: Form,
    shift: Option<Shift>,
    gate: Gate,
    feedback: Feedback,
    seed: Option<u64>,
    leap: Option<u32>,
    skip: u128,
    slice: u32,
}

impl Default for LfsrBuilder {
    fn default() -> Self {
        Self {
            width: 32,
            form: Form::default(),
            shift: None,
            gate: Gate::default(),
            feedback: Feedback::Standard,
            seed: None,
            leap: None,
            skip: 0,
            slice: 0,
        }
    }
}

impl LfsrBuilder {
    /// The bits in the state, 3 to 64.
    pub fn width(self, width: u32) -> Self {
        Self { width, ..self }
    }

    /// Fibonacci or Galois.
    pub fn form(self, form: Form) -> Self {
        Self { form, ..self }
    }

    /// The shift direction. Default: left for Fibonacci, right for Galois.
    pub fn shift(self, shift: Shift) -> Self {
        Self { shift: Some(shift), ..self }
    }

    /// The feedback gate.
    pub fn gate(self, gate: Gate) -> Self {
        Self { gate, ..self }
    }

    /// The polynomial's exponents, in place of a mask. Default: the row of Xilinx XAPP052.
    pub fn taps(self, taps: &[u32]) -> Self {
        Self { feedback: Feedback::Taps(taps.to_vec()), ..self }
    }

    /// The feedback constant as RTL spells it, in place of taps.
    pub fn mask(self, mask: u64) -> Self {
        Self { feedback: Feedback::Mask(mask), ..self }
    }

    /// The reset state. Default: the top bits of 0x9E3779B97F4A7C15.
    pub fn seed(self, seed: u64) -> Self {
        Self { seed: Some(seed), ..self }
    }

    /// The steps taken after each draw. Default: the slice plus the bits drawn.
    pub fn leap(self, leap: u32) -> Self {
        Self { leap: Some(leap), ..self }
    }

    /// The steps taken before the first draw.
    pub fn skip(self, skip: u128) -> Self {
        Self { skip, ..self }
    }

    /// The lowest bit of the state that a draw uses.
    pub fn slice(self, slice: u32) -> Self {
        Self { slice, ..self }
    }

    /// The generator, at the start of lane 0. A polynomial that is not maximal is accepted; ask
    /// [`Lfsr::is_maximal`].
    ///
    /// # Errors
    /// If a setting is out of range, the highest tap is missing, the form is Galois with XNOR,
    /// or a step would leave the seed unchanged.
    pub fn build(&self) -> Result<Lfsr, Error> {
        let Self { width, form, gate, leap, slice, .. } = *self;
        if !(3..=64).contains(&width) {
            return Err(Error::new(format!("an LFSR cannot have {width} bits"), "use 3 to 64"));
        }
        if (form, gate) == (Form::Galois, Gate::Xnor) {
            return Err(Error::new(
                "a Galois LFSR has no `xnor` gate",
                "use the gate `xor` or the form `fibonacci`",
            ));
        }
        if leap == Some(0) {
            return Err(Error::new("with a leap of 0 every draw is the same", "use 1 or more"));
        }
        if slice >= width {
            return Err(Error::new(
                format!("a {width}-bit LFSR has no bit {slice}"),
                "lower the slice",
            ));
        }
        let shift =
            self.shift.unwrap_or(if form == Form::Galois { Shift::Right } else { Shift::Left });
        let mask = self.checked_mask(shift)?;
        let seed = self.seed.unwrap_or(GOLDEN >> (64 - width));
        fits("seed", seed, width)?;
        let mut lfsr =
            Lfsr { width, form, shift, gate, mask, leap, slice, origin: seed, state: seed };
        let mut stepped = lfsr;
        stepped.step();
        if stepped.state == seed {
            return Err(Error::new(
                format!("the seed {seed:#x} locks this LFSR up: a step leaves it unchanged"),
                "use any other seed",
            ));
        }
        lfsr.jump(self.skip);
        lfsr.origin = lfsr.state;
        Ok(lfsr)
    }

    fn checked_mask(&self, shift: Shift) -> Result<u64, Error> {
        let width = self.width;
        let bit = |k: u32| 1u64 << mask_bit(self.form, shift, width, k);
        let taps: &[u32] = match &self.feedback {
            Feedback::Standard => taps::standard(width),
            Feedback::Taps(taps) => taps,
            &Feedback::Mask(mask) => {
                fits("mask", mask, width)?;
                if mask & bit(width) == 0 {
                    return Err(Error::new(
                        format!(
                            "the mask {mask:#x} lacks tap {width}, which is bit {} in a {} LFSR that shifts {shift}",
                            bit(width).trailing_zeros(),
                            self.form
                        ),
                        "check the width, the form and the shift direction",
                    ));
                }
                return Ok(mask);
            }
        };
        let mut mask = 0;
        for &k in taps {
            if !(1..=width).contains(&k) {
                return Err(Error::new(
                    format!("a {width}-bit LFSR has no tap {k}"),
                    "taps run from 1 to the width, which is set apart from them; leave out the constant term",
                ));
            }
            if mask & bit(k) != 0 {
                return Err(Error::new(format!("tap {k} is given twice"), "give it once"));
            }
            mask |= bit(k);
        }
        if mask & bit(width) == 0 {
            return Err(Error::new(
                format!("the taps of a {width}-bit LFSR must include {width}"),
                "add that tap, or set the width to the highest tap",
            ));
        }
        Ok(mask)
    }
}

fn fits(what: &str, value: u64, width: u32) -> Result<(), Error> {
    if value & !low_mask(width) != 0 {
        return Err(Error::new(
            format!("the {what} {value:#x} does not fit {width} bits"),
            format!("shorten the {what} or set the width"),
        ));
    }
    Ok(())
}
