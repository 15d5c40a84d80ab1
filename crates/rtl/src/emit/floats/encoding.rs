//! A format as the float modules take it. Unlike a design's, it may be of any size.

use srfix_core::{Float, Format};

use crate::emit::verilog::{Connection, Vector};

#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) struct Encoding {
    /// The value of a module's `KIND`.
    pub(super) kind: &'static str,
    pub(super) width: u32,
    pub(super) frac_bits: i32,
    /// The float of a design that it is, if any.
    pub(super) float: Option<Float>,
}

impl Encoding {
    pub(super) fn of(format: Format) -> Self {
        format
            .float()
            .map_or_else(|| Self::fixed(format.into(), format.frac_bits()), Self::of_float)
    }

    pub(super) fn fixed(vector: Vector, frac_bits: i32) -> Self {
        let kind = if vector.signed { "signed" } else { "unsigned" };
        Self { kind, width: vector.width, frac_bits, float: None }
    }

    pub(super) fn of_float(float: Float) -> Self {
        let kind = match (float.infinity(), float.nan()) {
            (Some(_), _) => "ieee",
            (None, Some(nan)) if nan == float.sign_bit() => "fnuz",
            (None, Some(_)) => "fn",
            (None, None) => "finite",
        };
        Self {
            kind,
            width: float.width(),
            frac_bits: float.significant_bits() as i32 - 1,
            float: Some(float),
        }
    }

    pub(super) fn is_fixed(self) -> bool {
        ["signed", "unsigned"].contains(&self.kind)
    }

    /// Whether the top bit of any word can be changed to give the value of the other sign.
    pub(super) fn has_sign_bit(self) -> bool {
        !self.is_fixed() && self.kind != "fnuz"
    }

    /// Its significant bits, and a bound on the size of the exponent of any bit of a value.
    fn reach(self) -> (u32, u32) {
        if self.is_fixed() {
            let top = self.width as i32 - self.frac_bits;
            return (self.width, top.unsigned_abs().max(self.frac_bits.unsigned_abs()));
        }
        let significant = self.frac_bits as u32 + 1;
        (significant, (1 << (self.width - significant - 1)) + significant)
    }

    /// A float in which every value of these is exact, and normal so that no flush can change it.
    pub(super) fn holding(all: &[Self]) -> Self {
        let significant = all.iter().map(|each| each.reach().0).fold(2, u32::max);
        let reach = all.iter().map(|each| each.reach().1).fold(0, u32::max);
        let exponent_bits = (reach + 2).next_power_of_two().ilog2() + 1;
        Self {
            kind: "ieee",
            width: exponent_bits + significant,
            frac_bits: significant as i32 - 1,
            float: None,
        }
    }

    /// `prefix` is such as `A_`.
    pub(super) fn parameters(self, prefix: &str) -> Vec<Connection> {
        vec![
            (format!("{prefix}KIND"), format!("\"{}\"", self.kind)),
            (format!("{prefix}WIDTH"), self.width.to_string()),
            (format!("{prefix}FRAC"), self.frac_bits.to_string()),
        ]
    }
}
