//! The SystemVerilog modules beside this file, as text.
//!
//! The folder is a crate so that the RTL travels inside a package, with no copy and no symlink.

/// One module of the library. Not part of the published API.
#[doc(hidden)]
#[derive(Clone, Copy, Debug)]
pub struct Module {
    /// The module's name, and its file's stem.
    pub name: &'static str,
    /// The file.
    pub text: &'static str,
}

macro_rules! modules {
    ($($name:literal),+) => {
        &[$(Module { name: $name, text: include_str!(concat!($name, ".sv")) }),+]
    };
}

/// Every module, each before those it instantiates.
#[doc(hidden)]
pub const MODULES: &[Module] = modules!(
    "srfix_float_add",
    "srfix_float_fma",
    "srfix_float_mul",
    "srfix_float_convert",
    "srfix_float_compare",
    "srfix_float_unpack",
    "srfix_float_pack",
    "srfix_float_round",
    "srfix_float_shift",
    "srfix_descent",
    "srfix_mac",
    "srfix_mul",
    "srfix_product",
    "srfix_delay",
    "srfix_div",
    "srfix_quantize",
    "srfix_round",
    "srfix_overflow",
    "srfix_lfsr"
);
