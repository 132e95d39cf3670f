//! An open tree: its directory, and its pages and parts as they are needed.

use std::fs::File;
use std::io::Write;
use std::ops::Range;
use std::path::{Path, PathBuf};
use std::sync::{Arc, OnceLock};

use super::cache::PageCache;
use super::file::{self, Directory, PageOutline, Root, Storage};
use super::ids::{Leaf, PageId};
use super::images;
use super::packing::{self, Limits};
use super::page::Page;
use super::summary::{PartExtent, Summary};
use crate::base::{Error, ReadAt, Resources, Result, write_atomically};
use crate::scene::{Scene, Textures};
use crate::texture::{Pyramid, SIDE};

/// A page or the part list may unpack to this much under any memory cap.
const MIN_UNPACK_LIMIT: u64 = 256 << 20;

const TILE_BYTES: u64 = 4 * (SIDE as u64).pow(2);

/// A model's vertex tree. It never changes, and reads its pages as they are needed.
pub struct VertexTree {
    storage: Arc<Storage>,
    path: Option<PathBuf>,
    directory: Directory,
    parts: OnceLock<Result<(Scene, Vec<PartExtent>)>>,
    #[cfg(feature = "cli")]
    pub(super) framing_points: OnceLock<Vec<crate::scene::Point>>,
    cache: PageCache,
    /// Those in the file, and those that are shown: the same, or none.
    stored_textures: Arc<Textures>,
    textures: Arc<Textures>,
    tile_capacity: u64,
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
            Self::read(Box::new(file), length, resources.memory, Some(path.to_owned()))
        };
        open().map_err(|error| error.in_file(path))
    }

    pub(crate) fn new(bytes: Box<dyn ReadAt>, length: u64, memory: u64) -> Result<Self> {
        Self::read(bytes, length, memory, None)
    }

    fn read(
        bytes: Box<dyn ReadAt>,
        length: u64,
        memory: u64,
        path: Option<PathBuf>,
    ) -> Result<Self> {
        let storage = Arc::new(Storage::open(bytes, length)?);
        let mut directory = storage.directory()?;
        let textures =
            images::open_textures(std::mem::take(&mut directory.textures), &storage, &path);
        let unsound = || storage.malformed_directory("its textures do not fit its images");
        let textures = Arc::new(textures.ok_or_else(unsound)?);
        let tiles = textures.images.iter().map(|image| Pyramid::new(image.outline.size).tiles);
        let fit = (memory / 8 / TILE_BYTES).clamp(64, u64::from(8192 / SIDE).pow(2));
        let tile_capacity = tiles.map(u64::from).sum::<u64>().min(fit);
        let cache = PageCache::new(Self::spare_memory(memory));
        Ok(Self {
            storage,
            path,
            stored_textures: textures.clone(),
            textures,
            tile_capacity,
            directory,
            parts: OnceLock::new(),
            #[cfg(feature = "cli")]
            framing_points: OnceLock::new(),
            cache,
            memory,
        })
    }

    /// The same tree, with every triangle in its mean colour.
    pub(crate) fn without_textures(self) -> Self {
        let cache = PageCache::new(Self::spare_memory(self.memory));
        Self { textures: Arc::default(), tile_capacity: 0, parts: OnceLock::new(), cache, ..self }
    }

    #[cfg(any(feature = "cli", feature = "opengl"))]
    pub(crate) fn textures(&self) -> &Arc<Textures> {
        &self.textures
    }

    /// How many tiles of its images may be on the graphics card: all, an eighth of the cap's worth,
    /// or what a texture of 8,192 texels a side holds.
    #[cfg(feature = "opengl")]
    pub(crate) fn tile_capacity(&self) -> u64 {
        self.tile_capacity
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
        images::verify(&self.stored_textures)?;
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

    /// What the tiles leave of the cap under which the tree was opened.
    pub(crate) fn memory(&self) -> u64 {
        self.memory - (self.tile_capacity * TILE_BYTES).min(self.memory / 8)
    }

    /// The share of a cap that goes to pages that nobody holds.
    pub(crate) fn spare_memory(memory: u64) -> u64 {
        memory / 16
    }

    /// What the directory says of each page.
    pub(crate) fn pages(&self) -> impl ExactSizeIterator<Item = &PageOutline> {
        self.directory.pages.iter().map(|entry| &entry.outline)
    }

    /// The memory that the directory takes, with a walk's own tables by page.
    pub(crate) fn directory_bytes(&self) -> u64 {
        (size_of_val(&*self.directory.pages) + 10 * self.directory.pages.len()) as u64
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
        let (textures, bytes) =
            (self.stored_textures.list.len(), self.memory.max(MIN_UNPACK_LIMIT));
        let page =
            packing::unpack(&self.page_bytes(id)?, id, Limits { leaves, parts, textures, bytes });
        let mut page = page.ok_or_else(|| self.malformed(id))?;
        if self.textures.is_empty() {
            page.texture_maps = Default::default();
        }
        Ok(self.cache.insert(id, page))
    }

    /// Lets go of a page that was held for long, so that it counts as spare at once.
    pub(crate) fn release(&self, page: Arc<Page>) {
        self.cache.release(page);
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
            let unpacked = file::unpack_parts(&self.parts_bytes()?, self.summary(), max_bytes);
            let (scene, extents) = unpacked.map_err(|source| {
                let error = file::malformed(self.directory.parts, &"the part list");
                self.with_path(error.with_source(source))
            })?;
            Ok((Scene { textures: Textures::clone(&self.textures), ..scene }, extents))
        };
        self.parts.get_or_init(read).as_ref().map_err(Error::clone)
    }

    fn with_path(&self, error: Error) -> Error {
        self.path.iter().fold(error, Error::in_file)
    }
}
