//! The one definition of rounding. Everything else is tested against [`Rounding::decide_up`].

use crate::split::{Fraction, Int, Split, pow2};
use crate::{Decide, Domain, Error, Exact, Mode, OnExact, RandomSource, Sign, Tail};

/// A rounding mode with its options.
///
/// ```
/// use srfix_core::{Decide, Mode, Rounding};
///
/// let nearest = Rounding::deterministic(Mode::HalfUp)?;
/// let biased = Rounding::sr_eps(8, &"0.4".parse()?)?.with_decide(Decide::Less);
/// assert_eq!((nearest.bits(), biased.bits(), biased.eps_word()), (0, 8, 102));
/// # Ok::<(), srfix_core::Error>(())
/// ```
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Rounding {
    mode: Mode,
    bits: u32,
    eps_word: u64,
    tail: Tail,
    decide: Decide,
    exact: OnExact,
    /// `None` leaves it to the kind of format.
    domain: Option<Domain>,
}

impl Rounding {
    /// A mode that needs no random bits.
    ///
    /// # Errors
    /// If `mode` is stochastic.
    pub fn deterministic(mode: Mode) -> Result<Self, Error> {
        if mode.is_stochastic() {
            return Err(Error::new(
                format!("`{mode}` needs random bits"),
                "use Rounding::sr, Rounding::sr_eps or Rounding::signed_sr_eps",
            ));
        }
        Ok(Self { mode, ..Self::default() })
    }

    /// Unbiased stochastic rounding with `bits` random bits.
    ///
    /// # Errors
    /// If `bits` is not 1 to 64.
    pub fn sr(bits: u32) -> Result<Self, Error> {
        if !(1..=64).contains(&bits) {
            return Err(Error::new(format!("cannot draw {bits} random bits"), "use 1 to 64"));
        }
        Ok(Self { mode: Mode::Sr, bits, ..Self::default() })
    }

    /// Stochastic rounding biased away from zero by `eps`.
    ///
    /// # Errors
    /// If `bits` is not 1 to 64, or `eps` rounded to that many bits is not between 0 and 1.
    pub fn sr_eps(bits: u32, eps: &Exact) -> Result<Self, Error> {
        let plain = Self::sr(bits)?;
        let word = Self::default().apply(&eps.split(bits as i32), 0, Sign::Zero);
        if word > Int::ZERO && word < pow2(bits) {
            let eps_word = u64::try_from(word).expect("below 2^64");
            return Ok(Self { mode: Mode::SrEps, eps_word, ..plain });
        }
        Err(if eps.sign() == Sign::Positive && *eps < Exact::from(1) {
            Error::new(
                format!(
                    "eps = {eps} rounds to {} with {bits} random bits",
                    u8::from(word > Int::ZERO)
                ),
                "use more random bits or another eps",
            )
        } else {
            Error::new("eps must lie strictly between 0 and 1", "for no bias, use `sr`")
        })
    }

    /// Stochastic rounding biased by `eps` in the direction given to
    /// [`Quantizer::toward`](crate::Quantizer::toward).
    ///
    /// # Errors
    /// As [`Rounding::sr_eps`].
    pub fn signed_sr_eps(bits: u32, eps: &Exact) -> Result<Self, Error> {
        Ok(Self { mode: Mode::SignedSrEps, ..Self::sr_eps(bits, eps)? })
    }

    /// Any mode, from settings that were read at run time. Those it does not need are ignored.
    #[doc(hidden)]
    pub fn from_settings(mode: Mode, bits: u32, eps: Option<&Exact>) -> Result<Self, Error> {
        match (mode, eps) {
            (Mode::Sr, _) => Self::sr(bits),
            (Mode::SrEps, Some(eps)) => Self::sr_eps(bits, eps),
            (Mode::SignedSrEps, Some(eps)) => Self::signed_sr_eps(bits, eps),
            _ if mode.is_biased() => Err(Error::new(
                format!("`{mode}` needs eps"),
                "give eps between 0 and 1, such as 0.4",
            )),
            _ => Self::deterministic(mode),
        }
    }

    /// Sets the tail. Deterministic modes ignore it.
    pub fn with_tail(self, tail: Tail) -> Self {
        Self { tail, ..self }
    }

    /// Chooses an adder or a comparator. Deterministic modes ignore it.
    pub fn with_decide(self, decide: Decide) -> Self {
        Self { decide, ..self }
    }

    /// Says whether an exact value may move. Deterministic modes ignore it.
    pub fn with_exact(self, exact: OnExact) -> Self {
        Self { exact, ..self }
    }

    /// Sets the domain. Deterministic modes ignore it.
    pub fn with_domain(self, domain: Domain) -> Self {
        Self { domain: Some(domain), ..self }
    }

    /// The mode.
    pub fn mode(&self) -> Mode {
        self.mode
    }

    /// R, the random bits in a draw; 0 for a deterministic mode.
    pub fn bits(&self) -> u32 {
        self.bits
    }

    /// E, which is eps * 2^R rounded half-even; 0 for a mode without eps.
    pub fn eps_word(&self) -> u64 {
        self.eps_word
    }

    /// The tail.
    pub fn tail(&self) -> Tail {
        self.tail
    }

    /// The decision circuit.
    pub fn decide(&self) -> Decide {
        self.decide
    }

    /// The rule for exact values.
    pub fn exact(&self) -> OnExact {
        self.exact
    }

    /// The domain. If none was set, a [`Float`](crate::Float) uses the magnitude instead.
    pub fn domain(&self) -> Domain {
        self.domain.unwrap_or_default()
    }

    #[doc(hidden)]
    pub fn for_floats(self) -> Self {
        self.with_domain(self.domain.unwrap_or(Domain::Magnitude))
    }

    /// The next draw, checked; 0 for a deterministic mode.
    #[doc(hidden)]
    pub fn draw(&self, random: &mut dyn RandomSource) -> Result<u64, Error> {
        let bits = self.bits;
        let draw = if bits == 0 { 0 } else { random.draw(bits)? };
        if u128::from(draw) >> bits != 0 {
            let cause = format!("the draw {draw} does not fit {bits} random bits");
            return Err(Error::new(cause, format!("use 0 to {}", (1u128 << bits) - 1)));
        }
        Ok(draw)
    }
}

#[doc(hidden)]
impl Rounding {
    /// The whole number that z becomes.
    pub fn apply(&self, z: &Split, draw: u64, toward: Sign) -> Int {
        &z.q + self.increment(z.sign(), z.is_odd(), z.f, draw, toward)
    }

    /// The same, less q.
    #[inline]
    pub fn increment(&self, sign: Sign, odd: bool, f: Fraction, draw: u64, toward: Sign) -> i64 {
        self.lower(sign, f) + i64::from(self.decide_up(sign, odd, f, draw, toward))
    }

    /// The lower of the two results that z can have, less q. It is 0, except that an exact negative
    /// value whose magnitude may grow lies between q - 1 and q.
    #[inline]
    pub fn lower(&self, sign: Sign, f: Fraction) -> i64 {
        -i64::from(
            self.moves_exact() && f == Fraction::ZERO && self.mirrors(sign == Sign::Negative),
        )
    }

    /// Whether a value may change though no discarded bit is set, or none is discarded.
    #[inline]
    pub fn moves_exact(&self) -> bool {
        self.exact == OnExact::Moves && self.mode.is_stochastic()
    }

    /// Whether z becomes the upper of its two results.
    pub fn rounds_up(&self, z: &Split, draw: u64, toward: Sign) -> bool {
        self.decide_up(z.sign(), z.is_odd(), z.f, draw, toward)
    }

    /// The same, from all that it needs to know of z: its sign, whether q is odd, and f.
    #[inline]
    pub fn decide_up(&self, sign: Sign, odd: bool, f: Fraction, draw: u64, toward: Sign) -> bool {
        if f == Fraction::ZERO && !self.moves_exact() {
            return false;
        }
        let negative = sign == Sign::Negative;
        let nearest = |tie_up: bool| f > Fraction::HALF || (f == Fraction::HALF && tie_up);
        match self.mode {
            Mode::Floor => false,
            Mode::Ceil => true,
            Mode::Zero => negative,
            Mode::Away => !negative,
            Mode::HalfEven => nearest(odd),
            Mode::HalfOdd => nearest(!odd),
            Mode::HalfUp => nearest(true),
            Mode::HalfDown => nearest(false),
            Mode::HalfZero => nearest(negative),
            Mode::HalfAway => nearest(!negative),
            Mode::Odd => !odd,
            Mode::Sr | Mode::SrEps | Mode::SignedSrEps => {
                let carries = self.threshold(sign, f, toward) >= self.needed(draw);
                // A larger magnitude is a smaller negative value.
                carries != self.mirrors(negative)
            }
        }
    }

    /// How many of the 2^R draws send a stochastic mode up.
    pub fn draws_up(&self, sign: Sign, f: Fraction, toward: Sign) -> i128 {
        let equal = i128::from(self.decide == Decide::LessEqual);
        let carries = (self.threshold(sign, f, toward) + equal).clamp(0, 1 << self.bits);
        match f {
            Fraction::ZERO if !self.moves_exact() => 0,
            _ if self.mirrors(sign == Sign::Negative) => (1 << self.bits) - carries,
            _ => carries,
        }
    }

    /// Whether -z is rounded in place of z.
    pub fn mirrors(&self, negative: bool) -> bool {
        negative && self.domain() == Domain::Magnitude
    }

    /// F + s*E, for the value or its mirror image.
    #[inline]
    pub fn threshold(&self, sign: Sign, f: Fraction, toward: Sign) -> i128 {
        let negative = sign == Sign::Negative;
        let s = match self.mode {
            Mode::SrEps => sign as i128,
            Mode::SignedSrEps => toward as i128,
            _ => 0,
        };
        let (f, s) = if self.mirrors(negative) { (f.complement(), -s) } else { (f, s) };
        let kept = (f.0 >> (128 - self.bits)) as i128;
        let rest = Fraction(f.0 << self.bits);
        let tail_up = match self.tail {
            Tail::Floor => false,
            Tail::HalfUp => rest >= Fraction::HALF,
            Tail::HalfEven => rest > Fraction::HALF || (rest == Fraction::HALF && kept & 1 == 1),
            Tail::HalfOdd => rest > Fraction::HALF || (rest == Fraction::HALF && kept & 1 == 0),
        };
        kept + i128::from(tail_up) + s * i128::from(self.eps_word)
    }

    /// The least threshold that this draw sends up: from 1 to 2^R, or one less with `less-equal`.
    pub fn needed(&self, draw: u64) -> i128 {
        match self.decide {
            Decide::Carry => (1 << self.bits) - i128::from(draw),
            Decide::Less => i128::from(draw) + 1,
            Decide::LessEqual => i128::from(draw),
        }
    }
}
