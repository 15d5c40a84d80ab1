//! `manifest.json`: what a bundle holds and how it was made.
//!
//! Any integer that can pass 53 bits is a string, since many JSON readers use doubles.

mod carried;
mod parts;

pub use carried::Carried;

use std::collections::BTreeMap;
use std::fs;
use std::path::Path;

use serde::Deserialize;
use serde_json::{Value, json};
use srfix_design::Design;
use srfix_design::internal::{Edit, Source};
use srfix_files::{Error, Result, is_inside};

use crate::coverage::{BinReport, Coverage, Status, Tally};
use crate::stimulus::{ALGORITHM, Produced, Stimulus, Strategy};
use carried::Setting;

/// The name of the file in a bundle.
pub const MANIFEST_FILE: &str = "manifest.json";
const KIND: &str = "srfix-bundle";
/// The newest version. A design that the first release can open still gets version 1.
const VERSION: u32 = 2;
/// The strategy of a bundle that was made with `--input`.
const FROM_FILE: &str = "file";

/// What is read back from a manifest. The rest of it follows from the design.
#[derive(Debug, Deserialize)]
pub struct Manifest {
    /// The number of steps.
    pub count: u64,
    /// The SHA-256 of every other file of the bundle.
    pub files: BTreeMap<String, String>,
    stimulus: Recorded,
    #[serde(default)]
    coverage: Value,
    design: String,
    #[serde(default)]
    set: Vec<Setting>,
    #[serde(default)]
    carried: Vec<Carried>,
}

/// The keys that every version has.
#[derive(Deserialize)]
struct Heading {
    #[serde(default)]
    format: Value,
    #[serde(default)]
    version: Value,
}

#[derive(Debug, Deserialize)]
struct Recorded {
    strategy: String,
    seed: Option<String>,
    algorithm: Option<u32>,
    /// For the deep search, which goes another way if it is given a count.
    counted: Option<bool>,
}

impl Manifest {
    /// Reads the manifest of the bundle in `folder`.
    pub fn read(folder: &Path) -> Result<Self> {
        let path = folder.join(MANIFEST_FILE);
        let damaged = |cause: String| {
            Error::at(path.display(), cause, "write the bundle again with `srfix vectors`")
        };
        let bytes = fs::read(&path).map_err(|error| damaged(format!("cannot be read: {error}")))?;
        let heading: Heading =
            serde_json::from_slice(&bytes).map_err(|error| damaged(error.to_string()))?;
        match heading.version.as_u64().filter(|_| heading.format == KIND) {
            None => return Err(damaged("this is not the manifest of an srfix bundle".to_owned())),
            Some(version) if version > u64::from(VERSION) => {
                let cause = format!(
                    "the bundle has version {version}, and this srfix reads up to {VERSION}"
                );
                return Err(Error::at(path.display(), cause, "upgrade srfix"));
            }
            Some(_) => {}
        }
        let manifest: Self =
            serde_json::from_slice(&bytes).map_err(|error| damaged(error.to_string()))?;
        match manifest.files.keys().find(|name| !is_inside(name)) {
            Some(name) => Err(damaged(format!("the file `{name}` lies outside the bundle"))),
            None => Ok(manifest),
        }
    }

    /// Whether a file with this text is a bundle's manifest, even a damaged one.
    pub fn is_one(path: &Path, text: &str) -> bool {
        path.ends_with(MANIFEST_FILE) && text.contains(KIND)
    }

    /// The design that the bundle in `folder` was made from.
    pub fn design(&self, folder: &Path) -> Result<Design> {
        let (source, edits) = self.source(folder)?;
        Ok(Design::build(source, edits)?)
    }

    /// Its text with the files that it reads, and the edits that were made to it.
    fn source(&self, folder: &Path) -> Result<(Source, Vec<Edit>)> {
        let path = folder.join(MANIFEST_FILE);
        let files = Carried::unpack(&self.carried).map_err(|file| {
            let cause = format!("its copy of `{}` is damaged", file.escape_debug());
            Error::at(path.display(), cause, "write the bundle again with `srfix vectors`")
        })?;
        let label = format!("the design in {}", path.display());
        let edits = self.set.iter().map(Setting::edit).collect();
        Ok((Source::carrying(&label, &self.design, files), edits))
    }

    /// The settings that give the bundle's inputs again, if this release has them.
    pub fn stimulus(&self) -> Option<Stimulus> {
        self.settings().filter(|_| self.stimulus.algorithm == Some(ALGORITHM))
    }

    /// What the bundle's vectors leave untried.
    pub fn tally(&self) -> Tally {
        let sites = self.coverage["sites"].as_array().into_iter().flatten();
        let bins = sites.flat_map(|site| site["bins"].as_array().into_iter().flatten());
        let possible = bins.filter(|bin| bin["status"] != "impossible");
        Tally {
            open: possible.clone().filter(|bin| bin["status"] != "hit").count(),
            possible: possible.count(),
        }
    }

    /// Whether the inputs came from a file.
    pub fn has_own_inputs(&self) -> bool {
        self.stimulus.strategy == FROM_FILE
    }

    /// The strategy, seed and count, from which another release may make other inputs.
    pub fn settings(&self) -> Option<Stimulus> {
        let Recorded { strategy, seed, .. } = &self.stimulus;
        let seed = seed.as_ref()?.parse().ok()?;
        Some(Stimulus::Generated {
            strategy: strategy.parse().ok()?,
            seed,
            count: (self.stimulus.counted != Some(false)).then_some(self.count),
        })
    }
}

/// The text of a manifest.
pub fn describe(
    design: &Design,
    stimulus: &Stimulus,
    produced: &Produced,
    crc32: u32,
    files: &BTreeMap<String, String>,
) -> String {
    let graph = design.graph();
    let is_first = design.is_of_first_edition();
    let of_second = |keys: &dyn Fn() -> Value| if is_first { Value::Null } else { keys() };
    let head = json!({
        "format": KIND,
        "version": if is_first { 1 } else { VERSION },
        "name": design.name(),
        "count": produced.count,
        "stimulus": match stimulus {
            Stimulus::Generated { strategy, seed, count } => {
                let mut keys = json!({ "strategy": strategy.name(), "seed": seed.to_string(), "algorithm": ALGORITHM });
                if *strategy == Strategy::Deep {
                    keys["counted"] = count.is_some().into();
                }
                keys
            }
            Stimulus::File { .. } => json!({ "strategy": FROM_FILE }),
        },
        "columns": parts::columns(design),
        "constants": parts::constants(graph),
        "sites": parts::sites(graph),
        "lfsr": parts::lfsr(graph),
    });
    let structure = of_second(&|| parts::structure(design));
    let tail = json!({
        "coverage": coverage(&produced.coverage),
        "vectors_crc32": format!("0x{crc32:08x}"),
        "files": files,
        "design": design.source().text,
    });
    let carried = of_second(
        &|| json!({ "set": Setting::all_of(design), "carried": Carried::all_of(design) }),
    );
    let mut text = String::new();
    lay_out(&parts::joined([head, structure, tail, carried]), 0, &mut text);
    text + "\n"
}

/// Pretty JSON in which each record of a list takes one line, so that a change diffs well.
fn lay_out(value: &Value, depth: usize, text: &mut String) {
    let is_of_records =
        |value: &Value| value.as_array().is_some_and(|items| items.iter().all(Value::is_object));
    let entries: Vec<(String, &Value)> = match value {
        Value::Object(map) if map.is_empty() => return text.push_str("{}"),
        Value::Object(map) if depth < 2 || map.values().any(is_of_records) => {
            map.iter().map(|(key, value)| (format!("{}: ", json!(key)), value)).collect()
        }
        Value::Array(items) if items.iter().any(Value::is_object) => {
            items.iter().map(|item| (String::new(), item)).collect()
        }
        _ => return text.push_str(&value.to_string()),
    };
    text.push(if value.is_array() { '[' } else { '{' });
    for (index, (key, value)) in entries.into_iter().enumerate() {
        text.push_str(&format!(
            "{}\n{}{key}",
            if index == 0 { "" } else { "," },
            "  ".repeat(depth + 1)
        ));
        lay_out(value, depth + 1, text);
    }
    text.push_str(&format!("\n{}{}", "  ".repeat(depth), if value.is_array() { ']' } else { '}' }));
}

fn coverage(coverage: &Coverage) -> Value {
    let bin = |BinReport { name, status }: &BinReport| match status {
        Status::Hit(step) => json!({ "bin": name, "status": "hit", "step": step }),
        Status::Masked(step) => json!({ "bin": name, "status": "masked", "step": step }),
        Status::Impossible(reason) => {
            json!({ "bin": name, "status": "impossible", "reason": reason })
        }
        Status::NotReached(reason) => {
            json!({ "bin": name, "status": "not-reached", "reason": reason })
        }
    };
    let sites = coverage.sites.iter().map(
        |site| json!({ "site": site.name, "bins": site.bins.iter().map(bin).collect::<Value>() }),
    );
    let mut report =
        json!({ "steps": coverage.steps, "cap": coverage.cap, "sites": sites.collect::<Value>() });
    if coverage.omitted > 0 {
        report["elements_without_bins"] = coverage.omitted.into();
    }
    report
}

/// Reads a design file, or the design in a bundle's folder.
pub fn load_design(path: &Path) -> Result<Design> {
    load_design_with(path, &[])
}

/// The same, with some keys changed. These edits come after any that a bundle has.
pub fn load_design_with(path: &Path, edits: &[Edit]) -> Result<Design> {
    let (source, mut all) = load_source(path)?;
    all.extend_from_slice(edits);
    Ok(Design::build(source, all)?)
}

/// The text of either, with the edits that a bundle was written with.
pub fn load_source(path: &Path) -> Result<(Source, Vec<Edit>)> {
    if path.is_dir() {
        Manifest::read(path)?.source(path)
    } else {
        Ok((Source::read(path)?, Vec::new()))
    }
}
