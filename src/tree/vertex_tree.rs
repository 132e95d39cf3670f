//! An open tree: its directory, and its pages and parts as they are needed.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::cache::PageCache;
use super::file::{self, Directory, PageOutline, Root, Storage};
use super::ids::{Leaf, PageId};
use super::packing::{self, Limits};
use super::page::Page;
use super::summary::{PartExtent, Summary};
use crate::base::{Error, ReadAt, Resources, Result, write_atomically};
use crate::scene::Scene;

/// A page or the part list may unpack to this much under any memory cap.
const MIN_UNPACK_LIMIT: u64 = 256 << 20;

/// A model's vertex tree. It never changes, and reads its pages as they are needed.
pub struct VertexTree {
    storage: Storage,
    path: Option<PathBuf>,
    directory: Directory,
    parts: OnceLock<Result<(Scene, Vec<PartExtent>)>>,
    #[cfg(feature = "cli")]
    pub(super) framing_points: OnceLock<Vec<crate::scene::Point>>,
    cache: PageCache,
    memory: u64,
}

impl VertexTree {
    /// Opens a `.hds` file, and reads only its directory.
    pub fn open(path: &Path, resources: &Resources) -> Result<Self> {
        let open = || {
            if !std::fs::metadata(path)?.is_file() {
                return Err(Error::invalid_argument("it is not a regular file"));
            }
            let file = File::open(path)?;
            let length = file.metadata()?.len();
            Self::new(Box::new(file), length, resources.memory)
        };
        let tree = open().map_err(|error| error.in_file(path))?;
        Ok(Self { path: Some(path.to_owned()), ..tree })
    }

    pub(crate) fn new(bytes: Box<dyn ReadAt>, length: u64, memory: u64) -> Result<Self> {
        let storage = Storage::open(bytes, length)?;
        let directory = storage.directory()?;
        let cache = PageCache::new(directory.pages.len(), Self::spare_memory(memory));
        Ok(Self {
            storage,
            path: None,
            directory,
            parts: OnceLock::new(),
            #[cfg(feature = "cli")]
            framing_points: OnceLock::new(),
            cache,
            memory,
        })
    }

    /// Writes a copy to `path`, atomically.
    pub fn save(&self, path: &Path) -> Result<()> {
        self.verify()?;
        write_atomically(path, |out| {
            let mut buffer = vec![0; 1 << 20];
            for offset in (0..self.storage.length).step_by(buffer.len()) {
                buffer.truncate((self.storage.length - offset).min(1 << 20) as usize);
                let read = self.storage.bytes.read_at(offset, &mut buffer);
                read.map_err(|error| self.with_path(error.into()))?;
                out.write_all(&buffer)?;
            }
            Ok(())
        })
    }

    /// Checks every checksum in the file, without unpacking anything.
    pub fn verify(&self) -> Result<()> {
        (0..self.pages().len() as u32).try_for_each(|id| self.page_bytes(PageId(id)).map(drop))?;
        self.parts_bytes().map(drop)
    }

    /// The size of its file, in bytes.
    pub fn stored_size(&self) -> u64 {
        self.storage.length
    }

    /// The statistics of the model and the tree.
    pub fn summary(&self) -> &Summary {
        &self.directory.summary
    }

    /// The parts, which are read at the first call.
    pub fn scene(&self) -> Result<&Scene> {
        self.parts().map(|(scene, _)| scene)
    }

    /// Each part's extent, which are read at the first call.
    pub fn extents(&self) -> Result<&[PartExtent]> {
        self.parts().map(|(_, extents)| extents.as_slice())
    }

    pub(crate) fn root(&self) -> &Root {
        &self.directory.root
    }

    /// The cap under which the tree was opened.
    pub(crate) fn memory(&self) -> u64 {
        self.memory
    }

    /// The share of a cap that goes to pages that nobody holds.
    pub(crate) fn spare_memory(memory: u64) -> u64 {
        memory / 16
    }

    /// What the directory says of each page.
    pub(crate) fn pages(&self) -> impl ExactSizeIterator<Item = &PageOutline> {
        self.directory.pages.iter().map(|entry| &entry.outline)
    }

    pub(crate) fn outline(&self, id: PageId) -> &PageOutline {
        &self.directory.pages[id.index()].outline
    }

    /// A page, if it is in memory.
    pub(crate) fn resident(&self, id: PageId) -> Option<Arc<Page>> {
        self.cache.get(id)
    }

    /// A page, read from the file if need be.
    pub(crate) fn page(&self, id: PageId) -> Result<Arc<Page>> {
        if let Some(page) = self.resident(id) {
            return Ok(page);
        }
        let (leaves, parts) = (self.root().leaves, self.summary().parts);
        let limits = Limits { leaves, parts, bytes: self.memory.max(MIN_UNPACK_LIMIT) };
        let page = packing::unpack(&self.page_bytes(id)?, id, limits);
        Ok(self.cache.insert(id, page.ok_or_else(|| self.malformed(id))?))
    }

    /// Fails unless a link to a family of `page`, with these leaves, is right.
    pub(crate) fn check_link(
        &self,
        page: &Page,
        id: PageId,
        family: u32,
        leaves: &Range<Leaf>,
    ) -> Result<()> {
        if page.continues(family, leaves) { Ok(()) } else { Err(self.malformed(id)) }
    }

    /// The memory that all pages in memory take.
    #[cfg(test)]
    pub(crate) fn resident_bytes(&self) -> u64 {
        self.cache.bytes()
    }

    fn malformed(&self, id: PageId) -> Error {
        let block = self.directory.pages[id.index()].block;
        self.with_path(file::malformed(block, &format_args!("page {}", id.0)))
    }

    pub(super) fn page_bytes(&self, id: PageId) -> Result<Vec<u8>> {
        let block = self.directory.pages[id.index()].block;
        self.storage.block(block, &format_args!("page {}", id.0)).map_err(|e| self.with_path(e))
    }

    fn parts_bytes(&self) -> Result<Vec<u8>> {
        self.storage.block(self.directory.parts, &"the part list").map_err(|e| self.with_path(e))
    }

    fn parts(&self) -> Result<&(Scene, Vec<PartExtent>)> {
        let read = || {
            let max_bytes = self.memory.max(MIN_UNPACK_LIMIT);
            file::unpack_parts(&self.parts_bytes()?, self.summary(), max_bytes).map_err(|source| {
                let error = file::malformed(self.directory.parts, &"the part list");
                self.with_path(error.with_source(source))
            })
        };
        self.parts.get_or_init(read).as_ref().map_err(Error::clone)
    }

    fn with_path(&self, error: Error) -> Error {
        self.path.iter().fold(error, Error::in_file)
    }
}
