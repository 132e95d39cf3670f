//! Scratch storage that stays in memory up to a limit and spills to disk beyond it.
//!
//! The scratch file has no name, so the system removes it however the process ends.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Pod;
use parking_lot::Mutex;

use super::read_at::{ReadAt, write_at};
use super::{Error, Result};

/// A store for arrays of plain data, shared by any number of threads.
pub struct SpillStore {
    memory_limit: u64,
    in_memory: Arc<AtomicU64>,
    folder: PathBuf,
    /// The scratch file and its length.
    disk: Mutex<Option<(Arc<File>, u64)>>,
}

/// An array in a [`SpillStore`]. Dropping it gives its memory back to the store.
pub struct SpillArray<T>(Storage<T>);

enum Storage<T> {
    Memory { items: Box<[T]>, in_memory: Arc<AtomicU64> },
    Disk { file: Arc<File>, offset: u64, len: usize },
}

impl SpillStore {
    /// A store that holds `memory_limit` bytes in memory and puts the rest into `folder`.
    pub fn new(memory_limit: u64, folder: &Path) -> Self {
        Self {
            memory_limit,
            in_memory: Arc::default(),
            folder: folder.to_owned(),
            disk: Mutex::new(None),
        }
    }

    /// Stores a copy of `items`.
    pub fn put<T: Pod>(&self, items: &[T]) -> Result<SpillArray<T>> {
        let size = size_of_val(items) as u64;
        let fits = |in_memory: u64| {
            (size == 0 || in_memory + size <= self.memory_limit).then(|| in_memory + size)
        };
        if self.in_memory.fetch_update(Relaxed, Relaxed, fits).is_ok() {
            return Ok(SpillArray(Storage::Memory {
                items: items.into(),
                in_memory: self.in_memory.clone(),
            }));
        }
        let spill = || -> io::Result<_> {
            let (file, offset) = self.reserve(size)?;
            write_at(&file, offset, bytemuck::cast_slice(items))?;
            Ok(SpillArray(Storage::Disk { file, offset, len: items.len() }))
        };
        spill().map_err(|error| {
            Error::from(error).context("cannot write scratch data there").in_file(&self.folder)
        })
    }

    fn reserve(&self, size: u64) -> io::Result<(Arc<File>, u64)> {
        let mut disk = self.disk.lock();
        let (file, length) = match &mut *disk {
            Some(disk) => disk,
            none => none.insert((Arc::new(tempfile::tempfile_in(&self.folder)?), 0)),
        };
        *length += size;
        Ok((file.clone(), *length - size))
    }
}

impl<T: Pod> SpillArray<T> {
    /// The number of items.
    pub fn len(&self) -> usize {
        match &self.0 {
            Storage::Memory { items, .. } => items.len(),
            Storage::Disk { len, .. } => *len,
        }
    }

    /// Appends the items in `range` to `out`.
    pub fn read_into(&self, range: std::ops::Range<usize>, out: &mut Vec<T>) -> Result<()> {
        assert!(range.end <= self.len());
        match &self.0 {
            Storage::Memory { items, .. } => out.extend_from_slice(&items[range]),
            Storage::Disk { file, offset, .. } => {
                let start = out.len();
                out.resize(start + range.len(), T::zeroed());
                let offset = offset + (range.start * size_of::<T>()) as u64;
                file.read_at(offset, bytemuck::cast_slice_mut(&mut out[start..]))?;
            }
        }
        Ok(())
    }

    /// A copy of all the items.
    pub fn read(&self) -> Result<Vec<T>> {
        let mut items = Vec::new();
        self.read_into(0..self.len(), &mut items)?;
        Ok(items)
    }
}

impl<T> Drop for SpillArray<T> {
    fn drop(&mut self) {
        if let Storage::Memory { items, in_memory } = &self.0 {
            in_memory.fetch_sub(size_of_val(&**items) as u64, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_spills_comes_back_from_a_file_without_a_name() {
        let folder = tempfile::tempdir().unwrap();
        let store = SpillStore::new(16, folder.path());
        let [first, second] = [[1u32, 2, 3], [4, 5, 6]].map(|items| store.put(&items).unwrap());
        assert!(matches!((&first.0, &second.0), (Storage::Memory { .. }, Storage::Disk { .. })));
        let mut items = first.read().unwrap();
        second.read_into(1..3, &mut items).unwrap();
        assert_eq!(items, [1, 2, 3, 5, 6]);
        // Windows lists it until it is closed.
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), usize::from(cfg!(windows)));
        drop(first);
        assert!(matches!(store.put(&[7u64]).unwrap().0, Storage::Memory { .. }));
    }
}
