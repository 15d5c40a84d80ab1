//! Linear-feedback shift registers, as RTL builds them.

mod builder;
mod jump;
mod polynomial;
mod taps;

pub use builder::LfsrBuilder;
pub use jump::Jump;

use crate::names::named_enum;
use crate::random::low_mask;
use crate::{Error, RandomSource};
use polynomial::Polynomial;

/// 2^64 divided by the golden ratio: the source of the default seed and of the lane stride.
const GOLDEN: u64 = 0x9E37_79B9_7F4A_7C15;

named_enum! {
    /// Where the XOR gates sit.
    #[derive(Default)]
    Form, "LFSR form", alias = |_| None;
    /// The parity of the tapped bits is shifted in.
    #[default]
    Fibonacci = "fibonacci",
    /// The bit shifted out flips the tapped bits.
    Galois = "galois",
}

named_enum! {
    /// Which way the state moves.
    Shift, "shift direction", alias = |_| None;
    /// Toward the top bit; the default of the Fibonacci form.
    Left = "left",
    /// Toward bit 0; the default of the Galois form.
    Right = "right",
}

named_enum! {
    /// The feedback gate of the Fibonacci form.
    #[derive(Default)]
    Gate, "gate", alias = |_| None;
    /// The parity.
    #[default]
    Xor = "xor",
    /// The inverted parity.
    Xnor = "xnor",
}

/// An LFSR of 3 to 64 bits and its current state.
///
/// A draw is `state[slice +: bits]`. The state then advances by the leap, which by default is
/// `slice + bits`, so that no bit is used twice.
///
/// ```
/// use srfix_core::{Form, Lfsr, RandomSource};
///
/// let mut lfsr =
///     Lfsr::builder().width(16).form(Form::Galois).mask(0xB400).seed(0xACE1).leap(1).build()?;
/// assert_eq!(lfsr.draw(8)?, 0xE1);
/// assert_eq!(lfsr.state(), 0xE270);
/// lfsr.jump(65_534);
/// assert_eq!(lfsr.state(), 0xACE1);
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Lfsr {
    width: u32,
    form: Form,
    shift: Shift,
    gate: Gate,
    mask: u64,
    leap: Option<u32>,
    slice: u32,
    /// The state that lane 0 starts from.
    origin: u64,
    state: u64,
}

impl Lfsr {
    /// Starts from the defaults: 32 bits, Fibonacci, shifting left, XOR, taps 32, 22, 2 and 1.
    pub fn builder() -> LfsrBuilder {
        LfsrBuilder::default()
    }

    /// The state.
    pub fn state(&self) -> u64 {
        self.state
    }

    /// The bits in the state.
    pub fn width(&self) -> u32 {
        self.width
    }

    /// The form.
    pub fn form(&self) -> Form {
        self.form
    }

    /// The shift direction.
    pub fn shift(&self) -> Shift {
        self.shift
    }

    /// The feedback gate.
    pub fn gate(&self) -> Gate {
        self.gate
    }

    /// The feedback constant as RTL spells it.
    pub fn mask(&self) -> u64 {
        self.mask
    }

    /// The exponents of the polynomial, highest first, without the constant term.
    pub fn taps(&self) -> Vec<u32> {
        let is_tap =
            |&k: &u32| self.mask >> mask_bit(self.form, self.shift, self.width, k) & 1 == 1;
        (1..=self.width).rev().filter(is_tap).collect()
    }

    /// Whether single steps visit all 2^width - 1 states.
    pub fn is_maximal(&self) -> bool {
        self.characteristic().is_primitive()
    }

    /// The number of single steps after which the state comes back.
    pub fn period(&self) -> u64 {
        if self.is_maximal() {
            return low_mask(self.width);
        }
        self.characteristic().times_x_plus_one().order(|picks| self.picked(picks) == self.state)
    }

    /// Takes one step.
    pub fn step(&mut self) {
        let state = self.state;
        let top = self.width - 1;
        let feedback =
            u64::from((state & self.mask).count_ones() & 1) ^ u64::from(self.gate == Gate::Xnor);
        let next = match (self.form, self.shift) {
            (Form::Fibonacci, Shift::Left) => state << 1 | feedback,
            (Form::Fibonacci, Shift::Right) => feedback << top | state >> 1,
            (Form::Galois, Shift::Right) => (state >> 1) ^ ((state & 1) * self.mask),
            (Form::Galois, Shift::Left) => (state << 1) ^ ((state >> top) * self.mask),
        };
        self.state = next & low_mask(self.width);
    }

    /// Takes `steps` steps, in logarithmic time.
    pub fn jump(&mut self, steps: u128) {
        self.state = self.jumper(steps)(self.state);
    }

    /// A function that takes any state `steps` steps on.
    #[doc(hidden)]
    pub fn jumper(&self, steps: u128) -> impl Fn(u64) -> u64 + use<> {
        // The states obey the characteristic polynomial p, so state k is the XOR of the first
        // states picked by x^k mod p. The factor x + 1 cancels XNOR's constant term.
        let picks = (steps > 256).then(|| self.characteristic().times_x_plus_one().x_to_the(steps));
        let shape = *self;
        move |state| {
            let mut lfsr = Self { state, ..shape };
            let Some(picks) = picks else {
                (0..steps).for_each(|_| lfsr.step());
                return lfsr.state;
            };
            lfsr.picked(picks)
        }
    }

    /// The XOR of those of the coming states whose bit is set in `picks`.
    fn picked(mut self, picks: u128) -> u64 {
        let mut sum = 0;
        for i in 0..=self.width {
            sum ^= (picks >> i & 1) as u64 * self.state;
            self.step();
        }
        sum
    }

    /// The lowest bit of a draw of `bits` bits, and the leap after it.
    pub(crate) fn drawing(&self, bits: u32) -> Result<(u32, u32), Error> {
        let end = self.slice.saturating_add(bits);
        if end > self.width {
            return Err(Error::new(
                format!(
                    "{bits} random bits from bit {} do not fit a {}-bit LFSR",
                    self.slice, self.width
                ),
                "use fewer bits, a lower slice or a wider LFSR",
            ));
        }
        Ok((self.slice, self.leap.unwrap_or(end)))
    }

    /// Lane `index` of this generator, at its start. Lane 0 is the generator as it was built.
    pub fn lane(&self, index: u64) -> Self {
        let mut lane = Self { state: self.origin, ..*self };
        lane.jump(self.lane_offset(index));
        lane
    }

    /// How many steps after lane 0 a lane starts.
    #[doc(hidden)]
    pub fn lane_offset(&self, index: u64) -> u128 {
        let stride = (u128::from(low_mask(self.width)) * u128::from(GOLDEN)) >> 64;
        u128::from(index) * stride
    }

    /// The polynomial that the sequence of states obeys.
    fn characteristic(&self) -> Polynomial {
        let n = self.width;
        let low_terms = match (self.form, self.shift) {
            (Form::Galois, Shift::Left) | (Form::Fibonacci, Shift::Right) => self.mask,
            _ => self.mask.reverse_bits() >> (64 - n),
        };
        Polynomial(1 << n | u128::from(low_terms))
    }
}

/// The bit of the mask that stands for tap `k`.
fn mask_bit(form: Form, shift: Shift, width: u32, k: u32) -> u32 {
    match (form, shift) {
        (Form::Fibonacci, Shift::Left) | (Form::Galois, Shift::Right) => k - 1,
        (Form::Fibonacci, Shift::Right) => width - k,
        (Form::Galois, Shift::Left) => k % width,
    }
}

impl RandomSource for Lfsr {
    fn draw(&mut self, bits: u32) -> Result<u64, Error> {
        let (slice, leap) = self.drawing(bits)?;
        let draw = self.state >> slice & low_mask(bits);
        self.jump(leap.into());
        Ok(draw)
    }

    fn as_lfsr(&mut self) -> Option<&mut Lfsr> {
        Some(self)
    }
}
