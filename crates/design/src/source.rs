//! The text of a design file.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::Arc;

use encoding_rs::{UTF_8, UTF_16BE, UTF_16LE};

use crate::Diagnostic;
use crate::diagnostic::Fault;
use crate::document::Item;
use crate::included::{Included, resolve};

/// The size of the largest design file.
pub const MAX_SOURCE_BYTES: u64 = 4 << 20;

/// The language of a design file.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Syntax {
    /// TOML.
    Toml,
    /// JSON of the same shape.
    Json,
}

/// A design file's text, with LF line endings so that bundles are the same on every system.
#[derive(Clone, Debug)]
pub struct Source {
    /// What messages call the file.
    pub label: String,
    /// The text.
    pub text: String,
    included: Arc<Included>,
    /// Its path among those, if it is the file of an instance.
    path: String,
}

/// A file that a design names.
pub(crate) struct NamedFile {
    pub(crate) label: String,
    pub(crate) bytes: Arc<[u8]>,
    pub(crate) path: String,
}

impl Source {
    /// Wraps text that is already in memory. The files that it names are in the current folder.
    pub fn new(label: &str, text: &str) -> Self {
        let text = text.trim_start_matches('\u{FEFF}').replace("\r\n", "\n").replace('\r', "\n");
        let included = Arc::new(Included::beside(Path::new("")));
        Self { label: label.to_owned(), text, included, path: String::new() }
    }

    /// Text with the files that it names, as [`Source::included`] gave them. It reads no others.
    pub fn carrying(label: &str, text: &str, files: BTreeMap<String, Arc<[u8]>>) -> Self {
        Self { included: Arc::new(Included::carried(files)), ..Self::new(label, text) }
    }

    /// The files that checking it has read, by their path from its folder.
    pub fn included(&self) -> BTreeMap<String, Arc<[u8]>> {
        self.included.all()
    }

    /// Its path among those files, if it is the file of an instance.
    pub fn path(&self) -> &str {
        &self.path
    }

    /// Another text in the same place.
    pub fn with_text(&self, text: &str) -> Self {
        Self { text: text.to_owned(), ..self.clone() }
    }

    /// Reads the file that a key of this one names.
    pub(crate) fn file(&self, key: &Item) -> Result<NamedFile, Fault> {
        let path = resolve(&self.path, key.text()?);
        let label = self.included.label(&path);
        let bytes = self.included.read(&path).map_err(|error| {
            let fix = "give its path from the folder of this design file";
            Fault::new(&key.span, format!("{label} cannot be read: {error}"), fix)
        })?;
        Ok(NamedFile { label, bytes, path })
    }

    /// The same, for the design of an instance.
    pub(crate) fn design(&self, key: &Item) -> Result<Self, Fault> {
        let NamedFile { label, bytes, path } = self.file(key)?;
        let source = Self::decode(&label, &bytes).map_err(|error| {
            Fault::new(&key.span, format!("{label} {}", error.cause()), error.fix())
        })?;
        Ok(Self { included: self.included.clone(), path, ..source })
    }

    /// Reads UTF-8 or UTF-16.
    pub fn read(path: &Path) -> Result<Self, Diagnostic> {
        let label = path.display().to_string();
        let mut bytes = Vec::new();
        File::open(path)
            .and_then(|file| file.take(MAX_SOURCE_BYTES + 1).read_to_end(&mut bytes))
            .map_err(|error| {
            let fix = "give the path of a design file; `srfix new` starts one";
            Diagnostic::of_file(&label, &format!("cannot be read: {error}"), fix)
        })?;
        let included = Arc::new(Included::beside(path.parent().unwrap_or(Path::new(""))));
        Ok(Self { included, ..Self::decode(&label, &bytes)? })
    }

    fn decode(label: &str, bytes: &[u8]) -> Result<Self, Diagnostic> {
        if bytes.len() as u64 > MAX_SOURCE_BYTES {
            let cause = format!("is larger than {} MiB", MAX_SOURCE_BYTES >> 20);
            return Err(Diagnostic::of_file(label, &cause, "check that it is a design file"));
        }
        let encoding = match bytes[..] {
            [1..=127, 0, ..] => UTF_16LE,
            [0, 1..=127, ..] => UTF_16BE,
            _ => UTF_8,
        };
        // Bytes of a legacy code page become U+FFFD: harmless in a comment, an error elsewhere.
        Ok(Self::new(label, &encoding.decode(bytes).0))
    }

    /// JSON if the text begins with a brace, which TOML cannot.
    pub(crate) fn syntax(&self) -> Syntax {
        if self.text.trim_start().starts_with('{') { Syntax::Json } else { Syntax::Toml }
    }
}
