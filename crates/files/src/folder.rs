//! Writes a set of files so that a failure leaves the folder as it was.

use std::collections::BTreeMap;
use std::fs::{self, File};
use std::io::{self, BufWriter, Write};
use std::path::{Component, Path, PathBuf};
use std::sync::mpsc::{self, SyncSender};
use std::thread;

use sha2::{Digest, Sha256};
use tempfile::TempDir;

use crate::error::{Error, Result};

const LIST_FILE: &str = "srfix.sha256";
const STAGING_PREFIX: &str = ".srfix-unfinished-";

/// Files that are written aside and moved into their folder together.
pub struct Folder {
    target: PathBuf,
    /// With a lock, which tells other runs that it is in use.
    staging: Option<(TempDir, Option<File>)>,
    created: bool,
    /// The SHA-256 of each file so far.
    pub hashes: BTreeMap<String, String>,
}

#[derive(Clone)]
struct Hashing<W>(W, Sha256);

impl<W: Write> Write for Hashing<W> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let written = self.0.write(bytes)?;
        self.1.update(&bytes[..written]);
        Ok(written)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.0.flush()
    }
}

impl<W> Hashing<W> {
    fn hex(self) -> String {
        self.1.finalize().iter().map(|byte| format!("{byte:02x}")).collect()
    }
}

struct Sending(SyncSender<Vec<u8>>);

impl Write for Sending {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.0.send(bytes.to_vec()).map(|()| bytes.len()).map_err(io::Error::other)
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}

/// The SHA-256 of everything that `source` gives, in hex.
pub fn sha256_of(mut source: impl io::Read) -> io::Result<String> {
    let mut hashing = Hashing(io::sink(), Sha256::new());
    io::copy(&mut source, &mut hashing)?;
    Ok(hashing.hex())
}

/// Writes one file so that a failure leaves any earlier one as it was.
pub fn write_whole(path: &Path, bytes: &[u8]) -> Result<()> {
    let write = || {
        // A device or a link is written through, since a rename would replace it.
        if path.symlink_metadata().is_ok_and(|found| !found.is_file()) {
            return fs::write(path, bytes);
        }
        create_parent(path)?;
        let aside = TempDir::with_prefix_in(".srfix-file-", path.parent().unwrap_or(path))?;
        fs::write(aside.path().join("file"), bytes)?;
        fs::rename(aside.path().join("file"), path)
    };
    write().map_err(Error::writing(path))
}

impl Folder {
    /// Prepares to write into `target`, which is created if need be.
    pub fn begin(target: &Path) -> Result<Self> {
        let created = !target.exists();
        fs::create_dir_all(target).map_err(Error::writing(target))?;
        clear_abandoned(target);
        // Inside the target, so that the final moves stay on one file system.
        let staging =
            TempDir::with_prefix_in(STAGING_PREFIX, target).map_err(Error::writing(target))?;
        let lock = File::open(staging.path()).ok().filter(|folder| folder.try_lock().is_ok());
        Ok(Self {
            target: target.to_owned(),
            staging: Some((staging, lock)),
            created,
            hashes: BTreeMap::new(),
        })
    }

    /// Where a file is until the commit.
    pub fn staged(&self, name: &str) -> PathBuf {
        self.staging.as_ref().expect("kept until the drop").0.path().join(name)
    }

    /// Writes a file piece by piece. `fill` gets the writer and the path to name in errors.
    pub fn stream<T>(
        &mut self,
        name: &str,
        fill: impl FnOnce(&mut dyn Write, &Path) -> Result<T>,
    ) -> Result<T> {
        let path = self.staged(name);
        let shown = self.target.join(name);
        let file = create_parent(&path)
            .and_then(|()| File::create(&path))
            .map_err(Error::writing(&shown))?;
        // Hashing and writing take as long as making the text, so another thread does them.
        let (sender, receiver) = mpsc::sync_channel::<Vec<u8>>(16);
        let (filled, written) = thread::scope(|scope| {
            let writer = scope.spawn(move || {
                let mut out = Hashing(file, Sha256::new());
                receiver.iter().try_for_each(|bytes| out.write_all(&bytes)).map(|()| out.hex())
            });
            let mut out = BufWriter::with_capacity(1 << 16, Sending(sender));
            let filled = fill(&mut out, &shown)
                .and_then(|value| out.flush().map(|()| value).map_err(Error::writing(&shown)));
            drop(out);
            (filled, writer.join().expect("writing does not panic"))
        });
        self.hashes.insert(name.to_owned(), written.map_err(Error::writing(&shown))?);
        filled
    }

    /// Writes many files side by side. `fill` gets a function that appends to the file of an index.
    pub fn stream_many(
        &mut self,
        names: &[String],
        fill: impl FnOnce(&mut dyn FnMut(usize, &[u8]) -> Result<()>) -> Result<()>,
    ) -> Result<()> {
        let mut hashes = vec![Hashing(io::sink(), Sha256::new()); names.len()];
        let mut append = |index: usize, bytes: &[u8]| {
            // A file is opened for each piece, since there may be more than can be open at once.
            let path = self.staged(&names[index]);
            create_parent(&path)
                .and_then(|()| File::options().create(true).append(true).open(&path))
                .and_then(|mut file| file.write_all(bytes))
                .and_then(|()| hashes[index].write_all(bytes))
                .map_err(Error::writing(&self.target.join(&names[index])))
        };
        (0..names.len()).try_for_each(|index| append(index, &[]))?;
        fill(&mut append)?;
        self.hashes.extend(names.iter().cloned().zip(hashes.into_iter().map(Hashing::hex)));
        Ok(())
    }

    /// Writes a file.
    pub fn write(&mut self, name: &str, text: &str) -> Result<()> {
        self.stream(name, |out, path| out.write_all(text.as_bytes()).map_err(Error::writing(path)))
    }

    /// Commits a folder that has no manifest. A list of hashes, as `sha256sum` writes it, then tells
    /// the next run which files are ours.
    pub fn commit_listed(mut self) -> Result<()> {
        let listed = fs::read_to_string(self.target.join(LIST_FILE)).unwrap_or_default();
        let earlier = listed
            .lines()
            .filter_map(|line| line.split_once("  "))
            .map(|(hash, name)| (name.to_owned(), hash.to_owned()))
            .collect();
        let list: String =
            self.hashes.iter().map(|(name, hash)| format!("{hash}  {name}\n")).collect();
        self.write(LIST_FILE, &list)?;
        self.commit(LIST_FILE, &earlier)
    }

    /// Moves the files in, with `last` last, since it is what marks the folder as whole.
    ///
    /// `earlier` lists the files that srfix wrote there before. Only those are replaced, and only
    /// those that are still as it wrote them are removed when they are no longer part of the set.
    pub fn commit(self, last: &str, earlier: &BTreeMap<String, String>) -> Result<()> {
        let on_disk = |name: &str| File::open(self.target.join(name)).and_then(sha256_of).ok();
        for (name, hash) in &self.hashes {
            let path = self.target.join(name);
            let ours = earlier.contains_key(name) || (name == last && !earlier.is_empty());
            if path.is_dir()
                || (!ours
                    && path.symlink_metadata().is_ok()
                    && on_disk(name).as_ref() != Some(hash))
            {
                let cause = "is in the way, and srfix did not write it";
                return Err(Error::at(path.display(), cause, "move it, or choose another folder"));
            }
        }
        for path in self.hashes.keys().map(|name| self.target.join(name)) {
            create_parent(&path).map_err(Error::writing(&path))?;
        }
        for name in
            self.hashes.keys().filter(|name| *name != last).map(String::as_str).chain([last])
        {
            let path = self.target.join(name);
            fs::rename(self.staged(name), &path).map_err(Error::writing(&path))?;
        }
        for (name, hash) in earlier.iter().filter(|(name, _)| !self.hashes.contains_key(*name)) {
            if is_inside(name) && on_disk(name).as_ref() == Some(hash) {
                let path = self.target.join(name);
                fs::remove_file(&path).map_err(Error::writing(&path))?;
            }
        }
        Ok(())
    }
}

impl Drop for Folder {
    fn drop(&mut self) {
        self.staging = None;
        if self.created {
            // This succeeds only if nothing was committed.
            let _ = fs::remove_dir(&self.target);
        }
    }
}

/// Removes what a killed run left.
fn clear_abandoned(target: &Path) {
    for entry in fs::read_dir(target).into_iter().flatten().flatten() {
        let is_ours = entry.file_name().to_string_lossy().starts_with(STAGING_PREFIX)
            && entry.file_type().is_ok_and(|kind| kind.is_dir());
        if is_ours && File::open(entry.path()).is_ok_and(|folder| folder.try_lock().is_ok()) {
            let _ = fs::remove_dir_all(entry.path());
        }
    }
}

/// Whether a name from a manifest stays inside its folder.
pub fn is_inside(name: &str) -> bool {
    Path::new(name).components().all(|part| matches!(part, Component::Normal(_)))
}

fn create_parent(path: &Path) -> io::Result<()> {
    path.parent().map_or(Ok(()), fs::create_dir_all)
}
