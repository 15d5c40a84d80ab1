//! One rounding, with the draw from the caller.

use std::ffi::{c_char, c_int};

use srfix_core::{Format, Quantizer, Supplied};
use srfix_design::internal::quantizer_of;

use crate::boundary::{
    SRFIX_BAD_DESIGN, SRFIX_OUT_OF_RANGE, create, failing, given, guarded, read_limbs, text, word,
    write, write_limbs,
};

/// An input format, and how its words are rounded. It has no state.
pub struct srfix_rounder {
    from: Format,
    quantizer: Quantizer,
}

/// `from` is the input's format. `keys` are those of a site in a design file, such as
/// `format = 'Q8.8', round = 'sr', bits = 8`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn srfix_rounder_new(
    from: *const c_char,
    keys: *const c_char,
    rounder: *mut *mut srfix_rounder,
) -> c_int {
    // SAFETY: the caller's promise.
    unsafe {
        create(rounder, "rounder", || {
            let from = text(from, "from")?.parse().map_err(failing(SRFIX_BAD_DESIGN))?;
            Ok(srfix_rounder {
                from,
                quantizer: quantizer_of(text(keys, "keys")?).map_err(failing(SRFIX_BAD_DESIGN))?,
            })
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
        let result = rounder
            .quantizer
            .toward(toward.cmp(&0).into())
            .quantize(x, &mut Supplied::new([draw]))
            .map_err(failing(SRFIX_OUT_OF_RANGE))?;
        write(overflow, "overflow", result.overflow.into())?;
        write_limbs(y, "y", result.word)
    })
}
