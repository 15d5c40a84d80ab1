use std::fmt;
use std::io;
use std::path::Path;

use srfix_design::Diagnostic;

/// A result with this crate's error.
pub type Result<T> = std::result::Result<T, Error>;

/// Bad input or a failing tool, as the user reads it: the place, the cause and the fix.
#[derive(Clone, PartialEq, Eq)]
pub struct Error(String);

impl Error {
    /// An error with no place.
    pub fn new(cause: impl fmt::Display, fix: impl fmt::Display) -> Self {
        Self(format!("error: {cause}\n  = help: {fix}"))
    }

    /// An error in a file, a flag or another place.
    pub fn at(place: impl fmt::Display, cause: impl fmt::Display, fix: impl fmt::Display) -> Self {
        Self::new(format!("{place}: {cause}"), fix)
    }

    /// For `map_err`, on reading `path`.
    pub fn reading(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            Self::at(
                path.display(),
                format!("cannot be read: {error}"),
                "check the path and its permissions",
            )
        }
    }

    /// For `map_err`, on writing `path`.
    pub fn writing(path: &Path) -> impl Fn(io::Error) -> Self {
        move |error| {
            Self::at(
                path.display(),
                format!("cannot be written: {error}"),
                "check the path, its permissions and the free space",
            )
        }
    }

    /// The error with one text in place of another.
    pub fn replace(self, from: &str, to: &str) -> Self {
        Self(self.0.replace(from, to))
    }

    /// The place and the cause alone.
    pub fn headline(&self) -> &str {
        self.0.lines().next().unwrap_or_default().trim_start_matches("error: ")
    }
}

impl From<Diagnostic> for Error {
    fn from(diagnostic: Diagnostic) -> Self {
        Self(diagnostic.to_string())
    }
}

impl From<srfix_core::Error> for Error {
    fn from(error: srfix_core::Error) -> Self {
        Self::new(error.cause(), error.fix())
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl fmt::Debug for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.0)
    }
}

impl std::error::Error for Error {}
