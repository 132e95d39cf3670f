//! Writes a file whole or not at all.
//!
//! The bytes go to a hidden file beside the target, which is renamed when it is complete. Its
//! writer holds a lock on it, so one that nobody holds was left by a killed process, and the next
//! write into that folder removes it. Folders for other programs to work in are cleared likewise.

use std::fs::{self, File};
use std::io::{BufWriter, Write};
use std::path::{Path, PathBuf};
use std::time::Duration;

use super::paths::real_path;
use super::replace::{PREFIX, copy_permissions, rename_over};
use super::{Error, Result};

/// The file in a scratch folder that its owner locks. Windows cannot lock the folder itself.
const LOCK: &str = ".lock";
/// An empty file that is younger than this may be between its creation and its lock.
const TIME_TO_LOCK: Duration = Duration::from_millis(50);
/// A scratch folder with no lock file is being made, or belongs to an older `hds`.
const UNLOCKED_LIFE: Duration = Duration::from_secs(24 * 60 * 60);

/// Creates or replaces `path` with what `write` writes. If that fails, `path` stays as it was.
/// A replaced file keeps its permissions, and whoever has it open goes on reading the old bytes.
pub fn write_atomically<T>(
    path: &Path,
    write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>,
) -> Result<T> {
    replace(path, write).map_err(|error| error.in_file(path))
}

fn replace<T>(path: &Path, write: impl FnOnce(&mut BufWriter<&File>) -> Result<T>) -> Result<T> {
    // Writing through a link replaces what it points to, not the link.
    let path = real_path(path).unwrap_or_else(|_| path.to_owned());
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
    // Before any bytes, which may be private.
    copy_permissions(&path, partial.path())?;
    let mut writer = BufWriter::with_capacity(1 << 18, partial.as_file());
    let outcome = write(&mut writer)?;
    writer.flush()?;
    drop(writer);
    partial.as_file().sync_data()?;
    rename_over(partial.path(), &path)?;
    Ok(outcome)
}

/// A folder that is removed when it is dropped.
pub struct ScratchFolder {
    folder: PathBuf,
    lock: Option<File>,
}

impl ScratchFolder {
    pub fn new(parent: &Path) -> Result<Self> {
        remove_abandoned(parent);
        let folder = tempfile::Builder::new().prefix(PREFIX).tempdir_in(parent);
        let folder = folder.map_err(|error| Error::from(error).in_file(parent))?;
        let lock = File::create(folder.path().join(LOCK));
        let lock = lock.map_err(|error| Error::from(error).in_file(parent))?;
        let _ = lock.lock();
        Ok(Self { folder: folder.keep(), lock: Some(lock) })
    }

    pub fn path(&self) -> &Path {
        &self.folder
    }
}

impl Drop for ScratchFolder {
    fn drop(&mut self) {
        self.lock = None;
        remove_scratch_folder(&self.folder);
    }
}

/// Windows removes no folder that has an open file in it, or that a process is still in. Then a lock
/// file that nobody holds marks it for the next time.
fn remove_scratch_folder(folder: &Path) {
    if fs::remove_dir_all(folder).is_err() {
        let _ = File::create(folder.join(LOCK));
    }
}

fn remove_abandoned(folder: &Path) {
    for entry in fs::read_dir(folder).into_iter().flatten().flatten() {
        if !entry.file_name().to_string_lossy().starts_with(PREFIX) {
            continue;
        }
        let (path, Ok(kind)) = (entry.path(), entry.file_type()) else { continue };
        let lock = path.join(LOCK);
        if kind.is_file() && is_released(&path) {
            let _ = fs::remove_file(path);
        } else if kind.is_dir()
            && (is_released(&lock) || (!lock.exists() && is_older(&path, UNLOCKED_LIFE)))
        {
            remove_scratch_folder(&path);
        }
    }
}

/// Whether `file` is there, and its writer has let go of its lock.
fn is_released(file: &Path) -> bool {
    let has_begun =
        |about: fs::Metadata| about.is_file() && (about.len() > 0 || is_older(file, TIME_TO_LOCK));
    file.metadata().is_ok_and(has_begun) && File::open(file).is_ok_and(|f| f.try_lock().is_ok())
}

fn is_older(path: &Path, limit: Duration) -> bool {
    let modified = path.metadata().and_then(|about| about.modified());
    modified.is_ok_and(|time| time.elapsed().is_ok_and(|age| age > limit))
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
        fs::write(killed.join(LOCK), "").unwrap();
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

    fn write(path: &Path, text: &str) -> Result<()> {
        write_atomically(path, |out| Ok(out.write_all(text.as_bytes())?))
    }

    #[test]
    fn an_open_file_is_replaced_again_and_again_and_its_readers_keep_their_bytes() {
        let folder = tempfile::tempdir().unwrap();
        let (path, texts) = (folder.path().join("plant.hds"), ["first", "second", "third"]);
        let readers = texts.map(|text| {
            write(&path, text).unwrap();
            File::open(&path).unwrap()
        });
        assert_eq!(readers.map(|file| std::io::read_to_string(file).unwrap()), texts);
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[cfg(unix)]
    #[test]
    fn a_replaced_file_keeps_its_mode() {
        use std::os::unix::fs::PermissionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("plant.hds");
        write(&path, "old").unwrap();
        for mode in [0o600, 0o664, 0o444] {
            fs::set_permissions(&path, fs::Permissions::from_mode(mode)).unwrap();
            write(&path, "new").unwrap();
            assert_eq!(path.metadata().unwrap().permissions().mode() & 0o777, mode);
        }
    }

    #[cfg(windows)]
    #[test]
    fn a_file_that_is_read_only_or_that_another_program_holds_stays_and_the_error_says_why() {
        use std::os::windows::fs::OpenOptionsExt;
        let folder = tempfile::tempdir().unwrap();
        let path = folder.path().join("valves.csv");
        write(&path, "old").unwrap();
        let spreadsheet = File::options().read(true).share_mode(1).open(&path).unwrap();
        assert!(write(&path, "new").unwrap_err().to_string().contains("another program"));
        drop(spreadsheet);
        let mut permissions = path.metadata().unwrap().permissions();
        permissions.set_readonly(true);
        fs::set_permissions(&path, permissions).unwrap();
        assert!(write(&path, "new").unwrap_err().to_string().contains("read-only"));
        assert_eq!(fs::read(&path).unwrap(), b"old");
        assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
    }

    #[test]
    fn a_scratch_folder_whose_file_is_still_being_read_is_gone_after_the_next() {
        let parent = tempfile::tempdir().unwrap();
        let folder = ScratchFolder::new(parent.path()).unwrap();
        fs::write(folder.path().join("meshed.glb"), "mesh").unwrap();
        let reader = File::open(folder.path().join("meshed.glb")).unwrap();
        drop(folder);
        assert_eq!(std::io::read_to_string(reader).unwrap(), "mesh");
        std::thread::sleep(2 * TIME_TO_LOCK);
        drop(ScratchFolder::new(parent.path()).unwrap());
        assert_eq!(fs::read_dir(parent.path()).unwrap().count(), 0);
    }
}
