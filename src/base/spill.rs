//! Scratch storage that stays in memory up to a limit and spills to disk beyond it.
//!
//! The scratch file has no name, so the system removes it however the process ends. The room of
//! an array that is dropped is used again, so the file is as long as the most that it ever held.

use std::fs::File;
use std::io;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Pod;
use parking_lot::Mutex;

use super::read_at::{ReadAt, write_at};
use super::{Error, RangeAllocator, Result};

/// The shortest gap in the file that is used for a part of an array.
const LEAST_EXTENT: u64 = 4096;

/// A store for arrays of plain data, shared by any number of threads.
pub struct SpillStore {
    memory_limit: u64,
    in_memory: Arc<AtomicU64>,
    folder: PathBuf,
    disk: Mutex<Option<Arc<ScratchFile>>>,
}

struct ScratchFile {
    file: File,
    /// Its gaps, and its length.
    room: Mutex<(RangeAllocator, u64)>,
}

impl ScratchFile {
    fn allocate(&self, mut size: u64) -> Box<[Range<u64>]> {
        let (gaps, length) = &mut *self.room.lock();
        let mut extents = Vec::new();
        while size > 0 {
            let extent = gaps.allocate(size, LEAST_EXTENT).unwrap_or_else(|| {
                *length += size;
                *length - size..*length
            });
            size -= extent.end - extent.start;
            extents.push(extent);
        }
        extents.into()
    }
}

/// Where the bytes in `range` of an array lie: each piece's offset in the file and place in `range`.
fn pieces(
    extents: &[Range<u64>],
    range: Range<usize>,
) -> impl Iterator<Item = (u64, Range<usize>)> {
    let mut end = 0;
    extents.iter().filter_map(move |extent| {
        let start = end;
        end += (extent.end - extent.start) as usize;
        let (from, to) = (range.start.max(start), range.end.min(end));
        (from < to)
            .then(|| (extent.start + (from - start) as u64, from - range.start..to - range.start))
    })
}

/// An array in a [`SpillStore`]. Dropping it gives its room back to the store.
pub struct SpillArray<T>(Storage<T>);

enum Storage<T> {
    Memory { items: Box<[T]>, in_memory: Arc<AtomicU64> },
    Disk { scratch: Arc<ScratchFile>, extents: Box<[Range<u64>]>, len: usize },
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
            let (scratch, bytes) = (self.scratch_file()?, bytemuck::cast_slice::<T, u8>(items));
            let extents = scratch.allocate(size);
            for (offset, piece) in pieces(&extents, 0..bytes.len()) {
                write_at(&scratch.file, offset, &bytes[piece])?;
            }
            Ok(SpillArray(Storage::Disk { scratch, extents, len: items.len() }))
        };
        spill().map_err(|error| {
            Error::from(error).context("cannot write scratch data there").in_file(&self.folder)
        })
    }

    fn scratch_file(&self) -> io::Result<Arc<ScratchFile>> {
        Ok(match &mut *self.disk.lock() {
            Some(scratch) => scratch.clone(),
            none => {
                let file = tempfile::tempfile_in(&self.folder)?;
                none.insert(Arc::new(ScratchFile { file, room: Mutex::default() })).clone()
            }
        })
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
    pub fn read_into(&self, range: Range<usize>, out: &mut Vec<T>) -> Result<()> {
        assert!(range.end <= self.len());
        match &self.0 {
            Storage::Memory { items, .. } => out.extend_from_slice(&items[range]),
            Storage::Disk { scratch, extents, .. } => {
                let start = out.len();
                out.resize(start + range.len(), T::zeroed());
                let bytes = bytemuck::cast_slice_mut::<T, u8>(&mut out[start..]);
                let range = range.start * size_of::<T>()..range.end * size_of::<T>();
                for (offset, piece) in pieces(extents, range) {
                    scratch.file.read_at(offset, &mut bytes[piece])?;
                }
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
        match &self.0 {
            Storage::Memory { items, in_memory } => {
                in_memory.fetch_sub(size_of_val(&**items) as u64, Relaxed);
            }
            Storage::Disk { scratch, extents, .. } => {
                let (gaps, _) = &mut *scratch.room.lock();
                extents.iter().for_each(|extent| gaps.free(extent.clone()));
            }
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

    #[test]
    fn the_file_is_hardly_longer_than_the_most_that_it_held() {
        let (folder, mut random) = (tempfile::tempdir().unwrap(), fastrand::Rng::with_seed(1));
        let store = SpillStore::new(0, folder.path());
        let (mut arrays, mut most) = (Vec::<(SpillArray<u32>, Vec<u32>)>::new(), 0);
        for round in 0..600 {
            if arrays.len() > 20 {
                let (array, items) = arrays.swap_remove(random.usize(..arrays.len()));
                let (start, mut read) = (random.usize(..items.len()), Vec::new());
                let range = start..random.usize(start..=items.len());
                array.read_into(range.clone(), &mut read).unwrap();
                assert_eq!(read, items[range]);
            }
            // Ever longer, so that few gaps fit.
            let items: Vec<u32> =
                (0..random.u32(1..9000) + 20 * round).map(|i| i ^ round).collect();
            arrays.push((store.put(&items).unwrap(), items));
            most = most.max(arrays.iter().map(|(_, items)| 4 * items.len() as u64).sum());
        }
        let length = store.scratch_file().unwrap().file.metadata().unwrap().len();
        assert!((most..most + most / 10).contains(&length), "{length} for {most}");
    }
}
