//! One rounding, with the draw from the caller.

use std::ffi::{c_char, c_int};

use srfix_core::{Error, Format, Quantized, Sign, Supplied, Word};
use srfix_design::internal::{Grid, rounding_of};
use srfix_graph::{Real, Round};

use crate::boundary::{
    SRFIX_BAD_DESIGN, SRFIX_OUT_OF_RANGE, create, failing, given, guarded, read_limbs, text, word,
    write, write_limbs,
};

/// An input format, and how its words are rounded. It has no state.
pub struct srfix_rounder {
    from: Format,
    round: Round,
}

impl srfix_rounder {
    fn round(&self, x: Word, draw: u64, toward: Sign) -> Result<Quantized, Error> {
        let quantizer = self.round.quantizer;
        let mut draws = Supplied::new([draw]);
        let Some(finish) = self.round.finish else {
            return quantizer.toward(toward).quantize(x, &mut draws);
        };
        let draw = quantizer.rounding().draw(&mut draws)?;
        let value = Real::of_word(x, finish.flushes);
        Ok(finish.convert(&quantizer, &value, draw, toward))
    }
}

/// `from` is the input's format. `keys` are those of a site in a design file, such as
/// `format = 'Q8.8', round = 'sr', bits = 8`. Either format may be a float, whose word is its encoding.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srfix_rounder_new(
    from: *const c_char,
    keys: *const c_char,
    rounder: *mut *mut srfix_rounder,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe {
        create(rounder, "rounder", || {
            let from: Grid = text(from, "from")?.parse().map_err(failing(SRFIX_BAD_DESIGN))?;
            let round =
                rounding_of(from, text(keys, "keys")?).map_err(failing(SRFIX_BAD_DESIGN))?;
            Ok(srfix_rounder { from: from.format(), round })
        })
    }
}

/// Frees a rounder. Null is allowed.
#[unsafe(no_mangle)]
pub extern "C" fn srfix_rounder_free(rounder: Option<Box<srfix_rounder>>) {
    drop(rounder);
}

/// Rounds `x` into `y`, and sets `overflow` to 0 or 1. A deterministic mode ignores `draw`, and only
/// `signed-sr-eps` looks at the sign of `toward`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srfix_rounder_round(
    rounder: Option<&srfix_rounder>,
    x: *const u32,
    draw: u64,
    toward: c_int,
    y: *mut u32,
    overflow: *mut c_int,
) -> c_int {
    // SAFETY: the caller's promise.
    guarded(|| unsafe {
        let rounder = given(rounder, "rounder")?;
        let x = word(rounder.from, read_limbs(x, "x")?, "x")?;
        let result =
            rounder.round(x, draw, toward.cmp(&0).into()).map_err(failing(SRFIX_OUT_OF_RANGE))?;
        write(overflow, "overflow", result.overflow.into())?;
        write_limbs(y, "y", result.word)
    })
}
