//! Finds the designs of a project, and shares them out.

use std::collections::HashSet;
use std::fs;
use std::path::{Path, PathBuf};
use std::str::FromStr;

use srfix_design::Design;
use srfix_design::internal::{MAX_SOURCE_BYTES, Problem, Source, is_meant_as_design};
use srfix_files::{Error, Result};
use srfix_vectors::Manifest;
use walkdir::{DirEntry, WalkDir};

/// Files of other tools, which are no designs even when they have a syntax error.
const FOREIGN: [&str; 4] = ["Cargo.toml", "pyproject.toml", "package.json", "package-lock.json"];

/// The designs under the folders, and the files that are named, in the order of their paths.
pub fn find_designs(roots: &[PathBuf]) -> Result<Vec<PathBuf>> {
    let mut designs = Vec::new();
    for root in roots {
        if fs::metadata(root).map_err(Error::reading(root))?.is_dir() {
            designs.extend(designs_under(root)?);
        } else {
            designs.push(root.clone());
        }
    }
    for design in &mut designs {
        *design = design.strip_prefix(".").unwrap_or(design).to_owned();
    }
    designs.sort();
    // A link to a design is another test, since its `[dut]` paths begin at the link's folder.
    let mut seen = HashSet::new();
    designs.retain(|design| {
        let folder = design.with_file_name(".");
        let folder = folder.canonicalize().unwrap_or(folder);
        seen.insert(folder.join(design.file_name().unwrap_or_default()))
    });
    Ok(designs)
}

fn designs_under(root: &Path) -> Result<Vec<PathBuf>> {
    let mut designs = Vec::new();
    let walk = WalkDir::new(root).follow_links(true).into_iter();
    for entry in walk.filter_entry(|entry| entry.depth() == 0 || !is_passed_over(entry)) {
        match entry {
            Ok(entry) if entry.file_type().is_file() && is_design(entry.path()) => {
                designs.push(entry.into_path());
            }
            Ok(_) => {}
            Err(error) if error.loop_ancestor().is_some() => {}
            Err(error) => {
                let path = error.path().unwrap_or(root).to_owned();
                let is_broken_link = path.is_symlink() && !path.exists();
                if !is_broken_link {
                    return Err(Error::reading(&path)(error.into()));
                } else if is_design(&path) {
                    designs.push(path);
                }
            }
        }
    }
    if designs.is_empty() {
        let fix = "give a folder with design files (.toml or .json); `srfix check` takes a bundle";
        return Err(Error::at(root.display(), "there is no design here", fix));
    }
    Ok(designs)
}

/// Hidden folders, and those that a tool such as Cargo has marked as its cache.
fn is_passed_over(entry: &DirEntry) -> bool {
    entry.file_type().is_dir()
        && (is_hidden(entry.path()) || entry.path().join("CACHEDIR.TAG").exists())
}

fn is_hidden(path: &Path) -> bool {
    path.file_name().is_some_and(|name| name.as_encoded_bytes().starts_with(b"."))
}

fn is_design(path: &Path) -> bool {
    let extension = path.extension().unwrap_or_default();
    let name = path.file_name().unwrap_or_default();
    if !["toml", "json"].iter().any(|ours| extension.eq_ignore_ascii_case(ours))
        || FOREIGN.iter().any(|foreign| name == *foreign)
        || is_hidden(path)
    {
        return false;
    }
    match Source::read(path) {
        Ok(source) => {
            is_meant_as_design(&source)
                && !Manifest::is_one(path, &source.text)
                && !is_only_a_problem(&source)
        }
        // Netlists and other data in JSON can be far larger than any design.
        Err(_) => {
            let is_large = fs::metadata(path).is_ok_and(|file| file.len() > MAX_SOURCE_BYTES);
            !(is_large && extension.eq_ignore_ascii_case("json"))
        }
    }
}

/// A descent in floats is a valid file, but may have no RTL.
fn is_only_a_problem(source: &Source) -> bool {
    let has_no_rtl =
        |design: Design| crate::require_rtl(&design).is_err() && design.dut().is_none();
    Problem::new(source.clone(), Vec::new()).is_ok()
        && Design::from_source(source.clone()).ok().is_none_or(has_no_rtl)
}

/// One of several equal parts of a suite, written `I/N`.
#[derive(Clone, Copy, Debug)]
pub struct Shard {
    /// Counted from 1.
    number: usize,
    count: usize,
}

impl Shard {
    /// Its part of the designs. They are dealt in turn, since neighbours often take equally long.
    pub fn select(self, designs: Vec<PathBuf>) -> Vec<PathBuf> {
        designs.into_iter().skip(self.number - 1).step_by(self.count).collect()
    }
}

impl FromStr for Shard {
    type Err = &'static str;

    fn from_str(text: &str) -> std::result::Result<Self, Self::Err> {
        let read = |(number, count): (&str, &str)| {
            Some(Self { number: number.parse().ok()?, count: count.parse().ok()? })
        };
        let shard = text.split_once('/').and_then(read);
        shard
            .filter(|shard| (1..=shard.count).contains(&shard.number))
            .ok_or("write I/N with I from 1 to N, as in 2/4")
    }
}
