//! The spelling of options, shared by files, flags and RTL parameters.

use crate::Error;
use crate::error::shown;

/// Declares an option enum whose variants each have one canonical name.
macro_rules! named_enum {
    (
        $(#[$meta:meta])*
        $name:ident, $what:literal, alias = $alias:expr;
        $($(#[$variant_meta:meta])* $variant:ident = $text:literal,)+
    ) => {
        $(#[$meta])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
        #[non_exhaustive]
        pub enum $name {
            $($(#[$variant_meta])* $variant,)+
        }

        impl $name {
            /// Every variant.
            pub const ALL: &'static [Self] = &[$(Self::$variant,)+];

            /// The name used in design files, flags and RTL parameters.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $text,)+
                }
            }
        }

        impl std::fmt::Display for $name {
            fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
                f.pad(self.name())
            }
        }

        impl std::str::FromStr for $name {
            type Err = $crate::Error;

            fn from_str(text: &str) -> Result<Self, $crate::Error> {
                let alias: fn(&str) -> Option<Result<Self, $crate::Error>> = $alias;
                let key = text.trim().to_ascii_lowercase().replace('_', "-");
                match key.as_str() {
                    $($text => Ok(Self::$variant),)+
                    other => alias(other)
                        .unwrap_or_else(|| Err($crate::names::unknown($what, text, &[$($text,)+]))),
                }
            }
        }
    };
}
pub(crate) use named_enum;

pub(crate) fn unknown(what: &str, text: &str, names: &[&str]) -> Error {
    let fix = match suggest(text, names.iter().copied()) {
        Some(near) => format!("did you mean `{near}`?"),
        None => format!("use one of: {}", names.join(", ")),
    };
    Error::new(format!("unknown {what} `{}`", shown(text)), fix)
}

/// The candidate that `word` most likely misspells.
pub fn suggest<'a>(word: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<&'a str> {
    let word = word.to_lowercase();
    let tolerated = word.len().div_ceil(3).min(3);
    candidates
        .into_iter()
        .filter(|candidate| candidate.len().abs_diff(word.len()) <= tolerated)
        .map(|candidate| (strsim::osa_distance(&word, &candidate.to_lowercase()), candidate))
        .filter(|&(distance, _)| distance <= tolerated && distance < word.len())
        .min_by_key(|&(distance, _)| distance)
        .map(|(_, candidate)| candidate)
}
