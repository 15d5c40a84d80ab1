//! The designs that `srfix new` starts from and that `testvectors/` is built from.

/// A design file that ships with srfix.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// The design's name.
    pub name: &'static str,
    /// The file, which begins with a one-line comment.
    pub text: &'static str,
}

impl Example {
    /// What the design is.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! examples {
    ($($name:literal),+) => {
        &[$(Example { name: $name, text: include_str!(concat!("../designs/", $name, ".toml")) }),+]
    };
}

/// Every example.
pub const EXAMPLES: &[Example] = examples!(
    "mac",
    "rounder",
    "fir",
    "biquad",
    "descent",
    "scaler",
    "modes",
    "himmelblau",
    "rosenbrock",
    "quadratic"
);
