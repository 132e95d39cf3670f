//! Scratch storage that stays in memory up to an allowance and goes to disk beyond it.
//!
//! The scratch file has no name, so the system removes it however the process ends.

use std::fs::File;
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering::Relaxed};

use bytemuck::Pod;
use parking_lot::Mutex;

use super::{Error, Result};

/// Bytes that many threads can read at any offset.
pub trait ReadAt: Send + Sync {
    /// Fills `buffer` from `offset` on.
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()>;
}

impl ReadAt for [u8] {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        let rest = usize::try_from(offset).ok().and_then(|offset| self.get(offset..));
        let bytes = rest.and_then(|rest| rest.get(..buffer.len()));
        buffer.copy_from_slice(bytes.ok_or(io::ErrorKind::UnexpectedEof)?);
        Ok(())
    }
}

impl ReadAt for Vec<u8> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        self.as_slice().read_at(offset, buffer)
    }
}

impl ReadAt for File {
    #[cfg(unix)]
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        std::os::unix::fs::FileExt::read_exact_at(self, buffer, offset)
    }

    #[cfg(windows)]
    fn read_at(&self, mut offset: u64, mut buffer: &mut [u8]) -> io::Result<()> {
        while !buffer.is_empty() {
            match std::os::windows::fs::FileExt::seek_read(self, buffer, offset)? {
                0 => return Err(io::ErrorKind::UnexpectedEof.into()),
                read => (offset, buffer) = (offset + read as u64, &mut buffer[read..]),
            }
        }
        Ok(())
    }
}

#[cfg(unix)]
fn write_at(file: &File, offset: u64, bytes: &[u8]) -> io::Result<()> {
    std::os::unix::fs::FileExt::write_all_at(file, bytes, offset)
}

#[cfg(windows)]
fn write_at(file: &File, mut offset: u64, mut bytes: &[u8]) -> io::Result<()> {
    while !bytes.is_empty() {
        match std::os::windows::fs::FileExt::seek_write(file, bytes, offset)? {
            0 => return Err(io::ErrorKind::WriteZero.into()),
            written => (offset, bytes) = (offset + written as u64, &bytes[written..]),
        }
    }
    Ok(())
}

/// A store for arrays of plain data, shared by any number of threads.
pub struct Spool {
    allowance: u64,
    held: Arc<AtomicU64>,
    folder: PathBuf,
    /// The scratch file and its length.
    disk: Mutex<Option<(Arc<File>, u64)>>,
}

/// An array in a [`Spool`]. Dropping it gives its memory back to the allowance.
pub struct Extent<T>(Home<T>);

enum Home<T> {
    Memory { items: Box<[T]>, held: Arc<AtomicU64> },
    Disk { file: Arc<File>, offset: u64, len: usize },
}

impl Spool {
    /// A spool that holds `allowance` bytes in memory and puts the rest into `folder`.
    pub fn new(allowance: u64, folder: &Path) -> Self {
        Self { allowance, held: Arc::default(), folder: folder.to_owned(), disk: Mutex::new(None) }
    }

    /// Stores a copy of `items`.
    pub fn put<T: Pod>(&self, items: &[T]) -> Result<Extent<T>> {
        let size = size_of_val(items) as u64;
        let fits = |held: u64| (size == 0 || held + size <= self.allowance).then(|| held + size);
        if self.held.fetch_update(Relaxed, Relaxed, fits).is_ok() {
            return Ok(Extent(Home::Memory { items: items.into(), held: self.held.clone() }));
        }
        let spill = || -> io::Result<_> {
            let (file, offset) = self.reserve(size)?;
            write_at(&file, offset, bytemuck::cast_slice(items))?;
            Ok(Extent(Home::Disk { file, offset, len: items.len() }))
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

impl<T: Pod> Extent<T> {
    /// The number of items.
    pub fn len(&self) -> usize {
        match &self.0 {
            Home::Memory { items, .. } => items.len(),
            Home::Disk { len, .. } => *len,
        }
    }

    /// Appends the items in `range` to `out`.
    pub fn read_into(&self, range: std::ops::Range<usize>, out: &mut Vec<T>) -> Result<()> {
        assert!(range.end <= self.len());
        match &self.0 {
            Home::Memory { items, .. } => out.extend_from_slice(&items[range]),
            Home::Disk { file, offset, .. } => {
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

impl<T> Drop for Extent<T> {
    fn drop(&mut self) {
        if let Home::Memory { items, held } = &self.0 {
            held.fetch_sub(size_of_val(&**items) as u64, Relaxed);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn what_overflows_comes_back_from_a_file_without_a_name() {
        let folder = tempfile::tempdir().unwrap();
        let spool = Spool::new(16, folder.path());
        let [first, second] = [[1u32, 2, 3], [4, 5, 6]].map(|items| spool.put(&items).unwrap());
        assert!(matches!((&first.0, &second.0), (Home::Memory { .. }, Home::Disk { .. })));
        let mut items = first.read().unwrap();
        second.read_into(1..3, &mut items).unwrap();
        assert_eq!(items, [1, 2, 3, 5, 6]);
        assert_eq!(std::fs::read_dir(folder.path()).unwrap().count(), 0);
        drop(first);
        assert!(matches!(spool.put(&[7u64]).unwrap().0, Home::Memory { .. }));
    }
}
