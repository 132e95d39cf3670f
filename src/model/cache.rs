//! Keeps built trees and series, so that opening a model again skips the reading and the build.
//!
//! Which side files a model has is known only once it has been read, so a look-up takes two steps.
//! The first key covers the program, the options, and the named files' names and contents. It finds
//! a list of side files. The second key adds their contents, or their absence, and finds the tree.
//! Files are written atomically and checked when they are read, so any number of processes may
//! share the folder, and whatever goes wrong in it only costs a build.

use std::fs::{self, File};
use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::time::SystemTime;

use rayon::prelude::*;
use xxhash_rust::xxh3::{Xxh3, xxh3_128};

use super::Model;
use crate::base::{FileLog, Progress, Resources, Result, SideFile, Stamp, stamp, write_atomically};
use crate::import::Input;
use crate::terrain::Site;

/// The most that the folder holds. The least recently used (LRU) entries go first.
const CAPACITY: u64 = 8 << 30;

const TREE: &str = "hds";
const LIST: &str = "json";

/// The side files of a model: the number of the input that names each, and the name.
type List = Vec<(usize, String)>;

/// A model's entry in the cache.
pub(super) struct CacheEntry<'a> {
    folder: &'a Path,
    resources: &'a Resources,
    /// The named files, with their stamps from before they were hashed.
    inputs: Vec<(&'a Path, Stamp)>,
    key: u128,
}

impl<'a> CacheEntry<'a> {
    /// `None` if the model has no cache, or one of its files cannot be read. `kind` is what is built.
    pub fn of(model: &'a Model, resources: &'a Resources, kind: &str) -> Option<Self> {
        let folder = model.cache.as_deref()?;
        let inputs: Vec<_> = model.inputs().map(|path| (path, stamp(path))).collect();
        let mut key = Xxh3::new();
        key.update(&program_hash()?.to_le_bytes());
        // A cap on memory changes how the model is divided, and so the tree.
        key.update(format!("{kind} {:?} {}", without_folders(model), resources.memory).as_bytes());
        for (path, _) in &inputs {
            key.update(&content_hash(path, &resources.progress).ok()?.to_le_bytes());
        }
        Some(Self { folder, resources, inputs, key: key.digest128() })
    }

    /// What `open` makes of the file, if one is there and it finds that sound.
    pub fn load<T>(&self, open: impl FnOnce(&Path) -> Result<T>) -> Option<T> {
        let list_path = self.path(self.key, LIST);
        let list = Input::open(&list_path).and_then(|list| list.head(64 << 20)).ok()?;
        let list: List = serde_json::from_slice(&list).ok()?;
        let log = FileLog::default();
        for (owner, name) in &list {
            log.locate(self.inputs.get(*owner)?.0, name);
        }
        let side_files = log.side_files();
        let (_, path) = self.locate(&side_files)?;
        let tree = stamp(&path).and_then(|_| open(&path).ok())?;
        side_files.into_iter().for_each(|file| self.resources.files.note(file));
        for used in [list_path, path] {
            let _ = File::options()
                .append(true)
                .open(used)
                .and_then(|file| file.set_modified(SystemTime::now()));
        }
        Some(tree)
    }

    /// Has `write` put the file into the cache. `None` if that fails, for whatever reason.
    pub fn store<T>(
        &self,
        side_files: &[SideFile],
        write: impl FnOnce(&Path) -> Result<T>,
    ) -> Option<T> {
        let (list, path) = self.locate(side_files)?;
        fs::create_dir_all(self.folder).ok()?;
        let list = serde_json::to_vec(&list).ok()?;
        write_atomically(&self.path(self.key, LIST), |out| Ok(out.write_all(&list)?)).ok()?;
        let tree = write(&path).ok()?;
        // If a file was written again meanwhile, the tree may not be of what was hashed.
        let side_files = side_files.iter().map(|file| (file.path.as_path(), file.stamp));
        if self.inputs.iter().copied().chain(side_files).any(|(path, before)| stamp(path) != before)
        {
            let _ = fs::remove_file(&path);
        }
        log::debug!("cache: stored {}", path.display());
        trim(self.folder, CAPACITY);
        Some(tree)
    }

    /// The list of `side_files`, and where the tree for their present contents goes.
    fn locate(&self, side_files: &[SideFile]) -> Option<(List, PathBuf)> {
        let mut hashed = Vec::new();
        for file in side_files {
            let owner = self.inputs.iter().position(|(path, _)| *path == file.owner)?;
            let hash = file.stamp.map(|_| content_hash(&file.path, &self.resources.progress));
            hashed.push(((owner, file.name.clone()), hash.transpose().ok()?));
        }
        hashed.sort();
        let key = xxh3_128(format!("{} {hashed:?}", self.key).as_bytes());
        Some((hashed.into_iter().map(|(name, _)| name).collect(), self.path(key, TREE)))
    }

    fn path(&self, key: u128, extension: &str) -> PathBuf {
        self.folder.join(format!("{key:032x}.{extension}"))
    }
}

/// A tree holds its files' names, but does not depend on where they are.
fn without_folders(model: &Model) -> Model {
    let mut model = Model { cache: None, ..model.clone() };
    let Site { terrain, surfaces, imagery, .. } = &mut model.site;
    for path in model.files.iter_mut().chain(terrain).chain(surfaces).chain(imagery) {
        *path = path.file_name().unwrap_or_default().into();
    }
    model
}

fn program_hash() -> Option<u128> {
    static HASH: OnceLock<Option<u128>> = OnceLock::new();
    // On Linux this is the running program, even if a new one has been installed over it.
    let paths = [Some(PathBuf::from("/proc/self/exe")), std::env::current_exe().ok()];
    let hash =
        || paths.iter().flatten().find_map(|path| content_hash(path, &Progress::default()).ok());
    // Hashed outside the lock: a thread that waits for others takes on other work meanwhile.
    let hash = HASH.get().copied().unwrap_or_else(hash);
    *HASH.get_or_init(|| hash)
}

/// The hash of the hashes of a file's blocks, which are read on all cores.
fn content_hash(path: &Path, progress: &Progress) -> Result<u128> {
    const BLOCK: u64 = 1 << 18;
    let input = Input::open(path)?;
    progress.begin("checking", input.len);
    let hash = |bytes: &mut Vec<u8>, block: u64| {
        let len = BLOCK.min(input.len - block * BLOCK);
        bytes.clear();
        input.read_into(block * BLOCK, len, bytes)?;
        progress.advance(len).map(|()| xxh3_128(bytes).to_le_bytes())
    };
    let blocks = (0..input.len.div_ceil(BLOCK)).into_par_iter().map_init(Vec::new, hash);
    Ok(xxh3_128(blocks.collect::<Result<Vec<_>>>()?.as_flattened()))
}

/// Removes the entries that were used longest ago, until the rest fit `capacity`.
fn trim(folder: &Path, capacity: u64) {
    let is_ours = |path: &PathBuf| {
        let name = path.file_name().unwrap_or_default().to_string_lossy();
        name.split_once('.').is_some_and(|(key, extension)| {
            key.len() == 32
                && u128::from_str_radix(key, 16).is_ok()
                && [TREE, LIST].contains(&extension)
        })
    };
    let paths = fs::read_dir(folder).into_iter().flatten().flatten().map(|entry| entry.path());
    let mut entries: Vec<_> =
        paths.filter(is_ours).filter_map(|path| Some((stamp(&path)?, path))).collect();
    entries.sort_by_key(|&((_, used), _)| std::cmp::Reverse(used));
    let mut total = 0;
    for ((len, _), path) in entries {
        // One that could never fit does not push the others out.
        total += if len > capacity { 0 } else { len };
        if len > capacity || total > capacity {
            let _ = fs::remove_file(path);
        }
    }
}

#[cfg(test)]
mod tests {
    use std::time::Duration;

    use super::*;

    #[test]
    fn a_full_cache_loses_what_was_used_longest_ago_and_nothing_that_is_not_its_own() {
        let folder = tempfile::tempdir().unwrap();
        let entry = |key: u128| format!("{key:032x}.hds");
        let files = [
            ("mine.hds".into(), 500),
            (entry(1), 40),
            (entry(2), 40),
            (entry(3), 40),
            (entry(4), 101),
        ];
        for (age, (name, len)) in files.iter().rev().enumerate() {
            let file = File::create(folder.path().join(name)).unwrap();
            file.set_len(*len).unwrap();
            file.set_modified(SystemTime::now() - Duration::from_secs(60 * age as u64)).unwrap();
        }
        trim(folder.path(), 100);
        let kept = files.map(|(name, _)| folder.path().join(name).exists());
        assert_eq!(kept, [true, false, true, true, false]);
    }
}
