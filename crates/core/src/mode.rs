//! The names of rounding modes and their options.

use crate::Error;
use crate::names::named_enum;

named_enum! {
    /// Which of the two neighbouring words, q or q + 1, an inexact value becomes.
    ///
    /// Parsing also takes vendor names whose meaning is beyond doubt, and fails on those that
    /// tools disagree about.
    ///
    /// ```
    /// use srfix_core::Mode;
    /// assert_eq!("AP_RND_CONV".parse(), Ok(Mode::HalfEven));
    /// assert!("trunc".parse::<Mode>().is_err());
    /// ```
    #[derive(Default)]
    Mode, "rounding mode", alias = mode_alias;
    /// Toward minus infinity: drop the bits.
    Floor = "floor",
    /// Toward plus infinity.
    Ceil = "ceil",
    /// Toward zero.
    Zero = "zero",
    /// Away from zero.
    Away = "away",
    /// Nearest, ties to even.
    #[default]
    HalfEven = "half-even",
    /// Nearest, ties to odd.
    HalfOdd = "half-odd",
    /// Nearest, ties toward plus infinity.
    HalfUp = "half-up",
    /// Nearest, ties toward minus infinity.
    HalfDown = "half-down",
    /// Nearest, ties toward zero.
    HalfZero = "half-zero",
    /// Nearest, ties away from zero.
    HalfAway = "half-away",
    /// The odd neighbour.
    Odd = "odd",
    /// Up with a probability equal to the discarded fraction.
    Sr = "sr",
    /// Stochastic, biased away from zero by eps.
    SrEps = "sr-eps",
    /// Stochastic, biased by eps toward the sign of another value.
    SignedSrEps = "signed-sr-eps",
}

impl Mode {
    /// Whether it gives the nearer neighbour.
    #[doc(hidden)]
    pub fn is_to_nearest(self) -> bool {
        use Mode::{HalfAway, HalfDown, HalfEven, HalfOdd, HalfUp, HalfZero};
        matches!(self, HalfEven | HalfOdd | HalfUp | HalfDown | HalfZero | HalfAway)
    }

    /// Whether the mode consumes random bits.
    pub fn is_stochastic(self) -> bool {
        matches!(self, Self::Sr | Self::SrEps | Self::SignedSrEps)
    }

    /// Whether the mode needs an eps.
    pub fn is_biased(self) -> bool {
        matches!(self, Self::SrEps | Self::SignedSrEps)
    }
}

/// What follows the prefix of an `ap_fixed`, `ac_fixed` or `sc_fixed` mode.
pub(crate) fn hls_name(key: &str) -> Option<&str> {
    ["ap-", "ac-", "sc-"].iter().find_map(|prefix| key.strip_prefix(prefix))
}

fn mode_alias(key: &str) -> Option<Result<Mode, Error>> {
    let ambiguous = |fix: &str| {
        Some(Err(Error::new(format!("`{key}` means different things in different tools"), fix)))
    };
    let mode = match (hls_name(key), key) {
        (Some("trn"), _) | (_, "trunc-s" | "fixed-truncate") => Mode::Floor,
        (_, "ceiling") => Mode::Ceil,
        (Some("trn-zero"), _) | (_, "rtz") => Mode::Zero,
        (Some("rnd-conv"), _) | (_, "rn" | "rne" | "convergent" | "conveven-s" | "fixed-round") => {
            Mode::HalfEven
        }
        (Some("rnd-conv-odd"), _) | (_, "convodd-s") => Mode::HalfOdd,
        (Some("rnd"), _) | (_, "nonsympos-s") => Mode::HalfUp,
        (Some("rnd-min-inf"), _) | (_, "nonsymneg-s") => Mode::HalfDown,
        (Some("rnd-zero"), _) | (_, "symzero-s") => Mode::HalfZero,
        (Some("rnd-inf"), _) | (_, "syminf-s") => Mode::HalfAway,
        (_, "trunc" | "truncate" | "truncation") => {
            return ambiguous("use `floor` (drop the bits, as RTL does) or `zero` (as C does)");
        }
        (_, "round" | "nearest") => {
            return ambiguous(
                "say where a tie goes: `half-even` (IEEE 754), `half-up` (add a half, drop the \
                 bits) or `half-away` (C's round)",
            );
        }
        _ => return None,
    };
    Some(Ok(mode))
}

named_enum! {
    /// How the discarded fraction is cut to the number of random bits.
    #[derive(Default)]
    Tail, "tail", alias = |_| None;
    /// Ignore the bits below the draw.
    #[default]
    Floor = "floor",
    /// Round them to nearest, ties up.
    HalfUp = "half-up",
    /// Round them to nearest, ties to even.
    HalfEven = "half-even",
    /// Round them to nearest, ties to odd.
    HalfOdd = "half-odd",
}

named_enum! {
    /// How the draw meets the threshold.
    #[derive(Default)]
    Decide, "decision", alias = |_| None;
    /// An adder: round up when threshold + draw carries.
    #[default]
    Carry = "carry",
    /// A comparator: round up when draw < threshold.
    Less = "less",
    /// A comparator: round up when draw <= threshold.
    LessEqual = "less-equal",
}

named_enum! {
    /// What a stochastic mode does with a value that the format holds exactly.
    #[derive(Default)]
    OnExact, "rule for exact values", alias = |_| None;
    /// It is never changed.
    #[default]
    Stays = "stays",
    /// It meets the draw as any other value does, and so may move by a whole step.
    Moves = "moves",
}

named_enum! {
    /// Which representation of a negative value is rounded stochastically.
    #[derive(Default)]
    Domain, "domain", alias = |_| None;
    /// The two's-complement bits as they are.
    #[default]
    TwosComplement = "twos-complement",
    /// The magnitude, with the sign put back afterwards.
    Magnitude = "magnitude",
}

impl Mode {
    /// Whether it keeps a finite float of this sign finite, as IEEE 754 has it.
    #[doc(hidden)]
    pub fn points_inward(self, is_negative: bool) -> bool {
        [Self::Zero, Self::Odd, if is_negative { Self::Ceil } else { Self::Floor }].contains(&self)
    }
}
