//! `srfix vectors --check`: whether a stored bundle is still what its design gives.

mod parameters;
mod sources;
mod vectors;

use std::fs::{self, File};
use std::io::{BufRead, BufReader};
use std::path::Path;

use srfix_design::internal::Edit;
use srfix_design::{Design, Port};
use srfix_files::{Error, Result};
use srfix_vectors::{Export, MANIFEST_FILE, Manifest, Stimulus, VECTORS_FILE};

use crate::bundle::{Extras, is_intact, write_bundle};
use crate::tools::scratch;
use crate::verdict::Verdict;

/// The most changes that a report lists.
const SHOWN: usize = 20;

/// A stored bundle, and how it differs from what a design gives today.
struct Comparison<'a> {
    design: &'a Design,
    folder: &'a Path,
    manifest: Manifest,
    /// The design that the bundle was made from.
    stored: Design,
    /// Differences in the vectors or the parameter values.
    changes: Vec<String>,
    /// All other differences.
    notes: Vec<String>,
}

/// Fails if writing the bundle in `folder` again would change its vectors or its parameter values.
/// Nothing is written there.
pub fn check_drift(design: &Design, folder: &Path) -> Result<Verdict> {
    let manifest = Manifest::read(folder)?;
    let stored = manifest.design(folder)?;
    let mut comparison =
        Comparison { design, folder, manifest, stored, changes: Vec::new(), notes: Vec::new() };
    let work = scratch()?;
    let fresh = work.path().join("bundle");
    comparison.sources();
    comparison.columns();
    let stimulus = comparison.stimulus(work.path())?;
    if let Some(stimulus) = &stimulus {
        let extras =
            Extras { exports: &comparison.exports(), axis: comparison.has_axis(), bench: None };
        write_bundle(design, stimulus, extras, &fresh)?;
        comparison.vectors(&fresh)?;
    }
    comparison.parameters();
    comparison.tables();
    if comparison.changes.is_empty() {
        comparison.other_files(&fresh)?;
    }
    Ok(comparison.verdict())
}

/// The format that a file of a bundle belongs to, if it holds the vectors once more.
fn export_of(file: &str) -> Option<Export> {
    match file {
        "vectors.mem" => Some(Export::Packed),
        "vectors.csv" => Some(Export::Csv),
        "vectors.coe" => Some(Export::Coe),
        "vectors.mif" => Some(Export::Mif),
        _ if file.starts_with("ports/") => Some(Export::Ports),
        _ if file.ends_with("_vectors.h") => Some(Export::C),
        _ => None,
    }
}

impl Comparison<'_> {
    fn place(&self, file: &str) -> String {
        self.folder.join(file).display().to_string()
    }

    fn is_intact(&self, file: &str) -> bool {
        is_intact(self.folder, &self.manifest, file)
    }

    fn has_vhdl(&self) -> bool {
        self.manifest.files.contains_key(&format!("{}_pkg.vhd", self.stored.name()))
    }

    fn has_axis(&self) -> bool {
        self.manifest.files.contains_key(&format!("{}_axis_tb.sv", self.stored.name()))
    }

    /// The file of the bench for the user's module, if the bundle has one.
    fn module_bench(&self) -> Option<&String> {
        let stem = format!("{}_dut_tb.", self.stored.name());
        self.manifest.files.keys().find(|file| file.starts_with(&stem))
    }

    fn exports(&self) -> Vec<Export> {
        let files = self.manifest.files.keys();
        let mut exports: Vec<Export> = files.filter_map(|file| export_of(file)).collect();
        exports.extend(self.has_vhdl().then_some(Export::Vhdl));
        exports.sort();
        exports.dedup();
        exports
    }

    fn columns(&mut self) {
        let listed = |design: &Design| {
            let column = |port: &Port| format!("{} {}", port.name(), port.format());
            design.columns().map(column).collect::<Vec<_>>()
        };
        let old = listed(&self.stored);
        let new = listed(self.design);
        if old != new {
            let place = self.place(VECTORS_FILE);
            let same = old.iter().zip(&new).take_while(|(old, new)| old == new).count();
            let [old, new] = [old, new].map(|columns| excerpt(&columns, same));
            self.changes.push(format!("{place}: the columns are {old}\n  and would be {new}"));
        }
    }

    /// `None`, with a change that says why, if the bundle's own inputs cannot be used.
    fn stimulus(&mut self, work: &Path) -> Result<Option<Stimulus>> {
        if self.manifest.has_own_inputs() {
            return self.own_inputs(work);
        }
        let Some(settings) = self.manifest.settings() else {
            let cause = "this srfix does not know the bundle's stimulus";
            let fix = "upgrade srfix, or write the bundle again";
            return Err(Error::at(self.place(MANIFEST_FILE), cause, fix));
        };
        if self.manifest.stimulus().is_none() {
            self.notes.push("another release of srfix chose the bundle's inputs".to_owned());
        }
        Ok(Some(settings))
    }

    /// Compares the rest, once the vectors and the parameters are known to be the same.
    fn other_files(&mut self, fresh: &Path) -> Result<()> {
        let written = Manifest::read(fresh)?;
        for file in written.files.keys() {
            if is_intact(self.folder, &written, file) {
                continue;
            }
            let place = self.place(file);
            // An export that is as it was written holds the same vectors, in an older layout.
            if export_of(file).is_some() && !self.is_intact(file) {
                let difference = export_difference(&self.folder.join(file), &fresh.join(file))?;
                if let Some(difference) = difference {
                    self.changes.push(format!("{place}{difference}"));
                    continue;
                }
            }
            let fate =
                if self.folder.join(file).exists() { "would change" } else { "would be added" };
            self.notes.push(format!("{place} {fate}"));
        }
        if self.stored.source().text != self.design.source().text {
            self.notes
                .push(format!("the design's text in {} would change", self.place(MANIFEST_FILE)));
        }
        Ok(())
    }

    fn verdict(self) -> Verdict {
        let subject = self.folder.display().to_string();
        if self.changes.is_empty() {
            let summary = format!("{} steps and the parameters are unchanged", self.manifest.count);
            return Verdict {
                passed: true,
                notes: self.notes,
                ..Verdict::failed(&subject, &summary)
            };
        }
        let mut lines: Vec<String> = self.changes.iter().take(SHOWN).cloned().collect();
        if self.changes.len() > SHOWN {
            lines.push(format!("and {} more", self.changes.len() - SHOWN));
        }
        let verdict = Verdict::failed(&subject, "the vectors or the parameters would change")
            .with(&lines.join("\n"))
            .with(&format!("If that is meant, write the bundle again with {}.", self.flags()));
        Verdict { notes: self.notes, ..verdict }
    }

    /// The flags that the bundle was written with, and today's `--set`.
    fn flags(&self) -> String {
        let inputs = match self.manifest.settings() {
            Some(Stimulus::Generated { strategy, seed, .. }) => {
                format!("--seed {seed} --stimulus {}", strategy.name())
            }
            _ => "--input FILE".to_owned(),
        };
        let format = |export: &Export| format!(" --format {export:?}").to_lowercase();
        let formats: String = self.exports().iter().map(format).collect();
        let axis = if self.has_axis() { " --axis" } else { "" };
        let module = |bench: &String| {
            format!(", and with the `--dut` flags or the [dut] table that gave {bench}")
        };
        let module = self.module_bench().map(module).unwrap_or_default();
        let edits = Edit::flags(self.design.edits());
        let edits = if edits.is_empty() { edits } else { format!(" {edits}") };
        let count = match self.manifest.settings() {
            Some(Stimulus::Generated { count: None, .. }) => String::new(),
            _ => format!("--count {} ", self.manifest.count),
        };
        format!("`{count}{inputs}{formats}{axis}{edits}`{module}")
    }
}

/// The columns; or, if there are many, some from the place `first` on.
fn excerpt(columns: &[String], first: usize) -> String {
    if columns.len() <= SHOWN {
        return columns.join(", ");
    }
    let start = first.min(columns.len() - 1);
    let shown = &columns[start..columns.len().min(start + 4)];
    format!("{} in all, with {} from column {start} on", columns.len(), shown.join(", "))
}

/// The first difference outside comments, as text to follow the stored file's name.
fn export_difference(stored: &Path, fresh: &Path) -> Result<Option<String>> {
    if fs::metadata(stored).is_err() {
        return Ok(Some(": the file is missing".to_owned()));
    }
    let is_content = |line: &Result<String>| {
        let is_comment = |line: &str| {
            let is_block = line.starts_with("/*") && line.find("*/") == Some(line.len() - 2);
            line.is_empty()
                || is_block
                || ["//", "--", ";"].iter().any(|mark| line.starts_with(mark))
        };
        !line.as_ref().is_ok_and(|line| is_comment(line.trim()))
    };
    let mut new_lines = lines(fresh)?.filter(is_content);
    for (index, old) in lines(stored)?.enumerate().filter(|(_, line)| is_content(line)) {
        let old = old?;
        let new = new_lines.next().transpose()?.unwrap_or_default();
        if old.trim() != new.trim() {
            let line = index + 1;
            return Ok(Some(format!(":{line}: `{}` would be `{}`", old.trim(), new.trim())));
        }
    }
    Ok(new_lines.next().map(|_| ": the file ends too soon".to_owned()))
}

/// The lines of a file, whatever their ends and their encoding.
fn lines(path: &Path) -> Result<impl Iterator<Item = Result<String>>> {
    let file = File::open(path).map_err(Error::reading(path))?;
    Ok(BufReader::new(file).split(b'\n').map(|line| {
        let line = line.map_err(Error::reading(path))?;
        Ok(String::from_utf8_lossy(line.strip_suffix(b"\r").unwrap_or(&line)).into_owned())
    }))
}
