//! A record of the side files that readers looked for, which the cache and `--watch` depend on.

use std::fs;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::time::SystemTime;

use parking_lot::Mutex;

/// The files that a model has been read from, besides those that the user named.
#[derive(Clone, Debug, Default)]
pub struct FileLog(Arc<Mutex<Vec<SideFile>>>);

/// A file that another one names. It may be missing.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(crate) struct SideFile {
    /// The file that names it.
    pub owner: PathBuf,
    /// The name, as the owner spells it.
    pub name: String,
    /// Where it is, or would be.
    pub path: PathBuf,
    /// What it was like just before it was read.
    pub stamp: Stamp,
}

/// A regular file's length and modification time; `None` if there is no such file.
pub(crate) type Stamp = Option<(u64, Option<SystemTime>)>;

/// The stamp of the file at `path`.
pub(crate) fn stamp(path: &Path) -> Stamp {
    let metadata = fs::metadata(path).ok().filter(fs::Metadata::is_file)?;
    Some((metadata.len(), metadata.modified().ok()))
}

impl FileLog {
    /// Finds the file that `owner` calls `name`, and notes it.
    ///
    /// Models written on Windows have backslashes and ignore letter case. A name that leads
    /// to another machine is never followed.
    pub(crate) fn locate(&self, owner: &Path, name: &str) -> SideFile {
        let folder = owner.parent().unwrap_or(Path::new(""));
        let portable = name.replace('\\', "/");
        let remote = portable.starts_with("//") || portable.starts_with("/??/");
        let path = folder.join(if remote { portable.trim_start_matches('/') } else { &portable });
        let path = if path.exists() { path } else { in_any_case(&path).unwrap_or(path) };
        let file = SideFile { owner: owner.into(), name: name.into(), stamp: stamp(&path), path };
        self.note(file.clone());
        file
    }

    pub(crate) fn note(&self, file: SideFile) {
        self.0.lock().push(file);
    }

    /// What has been noted, in an order that does not depend on threads.
    pub(crate) fn side_files(&self) -> Vec<SideFile> {
        let mut files = self.0.lock();
        files.sort();
        files.dedup();
        files.clone()
    }
}

fn in_any_case(path: &Path) -> Option<PathBuf> {
    let wanted = path.file_name()?.to_string_lossy().to_lowercase();
    let folder = path.parent()?;
    let entries = fs::read_dir(Path::new(".").join(folder)).ok()?.flatten();
    let names = entries.map(|entry| entry.file_name());
    Some(folder.join(names.filter(|name| name.to_string_lossy().to_lowercase() == wanted).min()?))
}
