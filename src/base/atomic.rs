//! Writes a file whole or not at all.
//!
//! The bytes go to a hidden file beside the target, which is renamed when it is complete. Its
//! writer holds a lock on it, so one that nobody holds was left by a killed process, and the next
//! write into that folder removes it. Folders for other programs to work in are cleared likewise.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::Path;

use super::{Error, Result};

const PREFIX: &str = ".hds-partial-";

/// Creates or replaces `path` with what `write` writes. If that fails, `path` stays as it was.
pub fn write_atomically<T>(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    replace(path, write).map_err(|error| error.in_file(path))
}

fn replace<T>(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    // Writing through a link replaces what it points to, not the link.
    let path = fs::canonicalize(path).unwrap_or_else(|_| path.to_owned());
    if path.exists() && !path.is_file() {
        return Err(Error::invalid_argument("it is not a regular file, so it cannot be replaced"));
    }
    let folder = path.parent().filter(|p| !p.as_os_str().is_empty()).unwrap_or(Path::new("."));
    if !folder.is_dir() {
        return Err(Error::not_found("its folder does not exist"));
    }
    remove_abandoned(folder);
    let create = |path: &Path| File::options().read(true).write(true).create_new(true).open(path);
    let partial = tempfile::Builder::new().prefix(PREFIX).make_in(folder, create)?;
    // Where there are no locks, nobody can take one to remove this file either.
    let _ = partial.as_file().lock();
    let mut writer = BufWriter::with_capacity(1 << 18, partial.as_file());
    let outcome = write(&mut writer)?;
    writer.flush()?;
    drop(writer);
    partial.as_file().sync_data()?;
    partial.persist(&path).map_err(|failure| failure.error)?;
    Ok(outcome)
}

/// A folder that is removed when it is dropped.
pub struct ScratchFolder {
    folder: tempfile::TempDir,
    _lock: Option<File>,
}

impl ScratchFolder {
    pub fn new(parent: &Path) -> Result<Self> {
        remove_abandoned(parent);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent);
        let folder = folder.map_err(|error| Error::from(error).in_file(parent))?;
        let lock = File::open(folder.path()).ok().filter(|folder| folder.lock().is_ok());
        Ok(Self { folder, _lock: lock })
    }

    pub fn path(&self) -> &Path {
        self.folder.path()
    }
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if !entry.file_name().to_string_lossy().starts_with(PREFIX) {
            continue;
        }
        // A new, empty one may be between its creation and its lock.
        let begun = entry.metadata().is_ok_and(|metadata| {
            let age = metadata.modified().ok().and_then(|time| time.elapsed().ok());
            let is_old = age.is_some_and(|age| age.as_millis() > 50);
            (metadata.is_file() && (metadata.len() > 0 || is_old)) || (metadata.is_dir() && is_old)
        });
        if begun && File::open(entry.path()).is_ok_and(|file| file.try_lock().is_ok()) {
            let _ = fs::remove_file(entry.path()).or_else(|_| fs::remove_dir_all(entry.path()));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_failed_write_keeps_the_old_file_and_clears_what_a_killed_one_left() {
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plant.hds");
        fs::write(&path, "old").unwrap();
        fs::write(folder.path().join(format!("{PREFIX}killed")), "half").unwrap();
        let outcome: Result<()> = write_atomically(&path, |out| {
            out.write_all(b"new")?;
            Err(Error::limit("the disk is full"))
        });
        assert!(outcome.unwrap_err().to_string().ends_with("plant.hds: the disk is full"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_scratch_folder_that_nobody_holds_is_cleared_by_the_next() {
        let parent = tempfile::tempdir().unwrap();
        let held = ScratchFolder::new(parent.path()).unwrap();
        let killed = parent.path().join(format!("{PREFIX}killed"));
        fs::create_dir_all(killed.join("model")).unwrap();
        std::thread::sleep(std::time::Duration::from_millis(70));
        drop(ScratchFolder::new(parent.path()).unwrap());
        assert!(held.path().exists());
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 1);
    }

    #[test]
    fn two_writers_in_one_folder_leave_each_other_alone() {
        let folder = tempfile::tempdir().unwrap();
        let [outer, inner] = ["outer", "inner"].map(|name| folder.path().join(name));
        write_atomically(&outer, |out| {
            out.write_all(b"outer")?;
            out.flush()?;
            write_atomically(&inner, |out| Ok(out.write_all(b"inner")?))
        })
        .unwrap();
        assert_eq!(fs::read(outer).unwrap(), b"outer");
    }
}
