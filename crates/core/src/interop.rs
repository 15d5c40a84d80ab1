//! Conversion to and from the `fixed` crate's types.

use fixed::traits::Fixed;

use crate::{Error, Exact, Format, Word};

impl Format {
    /// The format of one of the `fixed` crate's types.
    pub fn of_fixed<F: Fixed>() -> Self {
        let new = if F::IS_SIGNED { Self::signed } else { Self::unsigned };
        new(F::INT_NBITS as i32, F::FRAC_NBITS as i32).expect("`fixed` has 8 to 128 bits")
    }
}

impl Word {
    /// The same bits, in the same format.
    ///
    /// ```
    /// use fixed::types::{I8F8, I16F16};
    /// use srfix_core::Word;
    ///
    /// let word = Word::from_fixed(I8F8::from_num(-1.5));
    /// assert_eq!(word.format().to_string(), "Q8.8");
    /// assert_eq!(word.to_fixed::<I16F16>(), Ok(I16F16::from_num(-1.5)));
    /// ```
    pub fn from_fixed<F: Fixed>(value: F) -> Self {
        let bits = value.to_bits();
        let bits = match TryInto::<i128>::try_into(bits) {
            Ok(raw) => raw as u128,
            Err(_) => {
                TryInto::<u128>::try_into(bits).ok().expect("too large for i128, so unsigned")
            }
        };
        Self::wrapping(Format::of_fixed::<F>(), bits)
    }

    /// The same value as one of the `fixed` crate's types.
    ///
    /// # Errors
    /// If that type cannot hold the value exactly.
    pub fn to_fixed<F: Fixed>(self) -> Result<F, Error> {
        let format = Format::of_fixed::<F>();
        let word = Self::nearest(format, &self.into())?;
        if Exact::from(word) != Exact::from(self) {
            return Err(Error::new(
                format!("{self} is not exact in {format}"),
                "round it with a Quantizer first",
            ));
        }
        let bits = match word.to_i128() {
            Some(raw) => F::Bits::try_from(raw).ok(),
            None => F::Bits::try_from(word.bits()).ok(),
        };
        Ok(F::from_bits(bits.expect("the word is in the type's own format")))
    }
}
