//! Keeps compiled files between runs. Every failure here only costs a rebuild.

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::time::SystemTime;
use std::{env, io};

/// The files kept; those used longest ago go first.
const CAPACITY: usize = 256;
const PREFIX: &str = "built-";

fn folder() -> Option<PathBuf> {
    let variable =
        |name: &str| env::var_os(name).filter(|value| !value.is_empty()).map(PathBuf::from);
    let standard = || {
        Some(
            variable("XDG_CACHE_HOME")
                .or_else(|| Some(variable("HOME")?.join(".cache")))?
                .join("srfix"),
        )
    };
    variable("SRFIX_CACHE").or_else(standard)
}

/// Copies the file kept under `key` to `to`. Returns false if there is none.
pub(super) fn fetch(key: &str, to: &Path) -> bool {
    let fetch = |folder: PathBuf| {
        let kept = folder.join(format!("{PREFIX}{key}"));
        // A link is never open for writing, so it can be run at once even while other threads fork.
        File::open(&kept)?.set_modified(SystemTime::now())?;
        fs::hard_link(&kept, to).or_else(|_| fs::copy(&kept, to).map(drop))
    };
    folder().is_some_and(|folder| fetch(folder).is_ok())
}

/// Keeps a copy of `from` under `key`.
pub(super) fn store(key: &str, from: &Path) {
    let store = |folder: PathBuf| -> io::Result<()> {
        fs::create_dir_all(&folder)?;
        let unfinished = tempfile::NamedTempFile::new_in(&folder)?.into_temp_path();
        fs::copy(from, &unfinished)?;
        unfinished.persist(folder.join(format!("{PREFIX}{key}")))?;
        let ours = fs::read_dir(&folder)?
            .flatten()
            .filter(|entry| entry.file_name().to_string_lossy().starts_with(PREFIX));
        let mut kept: Vec<_> = ours
            .filter_map(|entry| Some((entry.metadata().ok()?.modified().ok()?, entry.path())))
            .collect();
        kept.sort();
        kept.iter().rev().skip(CAPACITY).try_for_each(|(_, path)| fs::remove_file(path))
    };
    let _ = folder().map(store);
}
