//! The designs that `srfix new` starts from and that `testvectors/` is built from.

/// A design file that ships with srfix.
#[derive(Clone, Copy, Debug)]
pub struct Example {
    /// The design's name.
    pub name: &'static str,
    /// The file, which begins with a one-line comment.
    pub text: &'static str,
    /// Whether `testvectors/` has a golden bundle for it. Each adds to the repository and to CI.
    pub has_bundle: bool,
}

impl Example {
    /// What the design is.
    pub fn summary(&self) -> &'static str {
        self.text.lines().next().unwrap_or_default().trim_start_matches("# ")
    }
}

macro_rules! example {
    ($name:literal, has_bundle: $has_bundle:literal) => {
        Example {
            name: $name,
            text: include_str!(concat!("../designs/", $name, ".toml")),
            has_bundle: $has_bundle,
        }
    };
}

/// Every example.
pub const EXAMPLES: &[Example] = &[
    example!("mac", has_bundle: true),
    example!("rounder", has_bundle: true),
    example!("fir", has_bundle: true),
    example!("biquad", has_bundle: true),
    example!("descent", has_bundle: true),
    example!("scaler", has_bundle: true),
    example!("modes", has_bundle: true),
    example!("himmelblau", has_bundle: true),
    example!("rosenbrock", has_bundle: true),
    example!("quadratic", has_bundle: true),
    example!("fir_array", has_bundle: false),
    example!("biquads", has_bundle: false),
    example!("decimator", has_bundle: false),
    example!("cic", has_bundle: false),
    example!("cordic", has_bundle: false),
    example!("nco", has_bundle: false),
    example!("butterfly", has_bundle: false),
    example!("matvec", has_bundle: false),
    example!("floats", has_bundle: true),
    example!("nvidia_cvt", has_bundle: false),
    example!("amd_fp8", has_bundle: false),
    example!("tenstorrent", has_bundle: false),
    example!("cvfpu", has_bundle: false),
];
