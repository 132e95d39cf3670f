//! The `.hds` file: a header, checksummed blocks, and a directory of them at the end.
//! `docs/tree-file.md` gives the layout.

use std::io::ErrorKind::{StaleNetworkFileHandle, UnexpectedEof};
use std::io::{Seek, Write};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::branch::Branch;
use super::ids::PageId;
use super::stored_warnings::recover_kinds;
use super::summary::{PartExtent, Summary};
use crate::base::{Error, ErrorKind, Location, ReadAt, Result};
use crate::scene::{Bounds, Drape, ImageOutline, Part, Point, Scene, Texture};

/// The first bytes of a `.hds` file. As in PNG, they show when a transfer has changed line ends.
pub const MAGIC: [u8; 8] = *b"\x89HDS\r\n\x1a\n";
/// A tree without textures is written as version 1, which the first release reads too.
const VERSION: u32 = 2;
const REBUILD: &str = "build it again with `hds build`";

/// Why a block could not be parsed: the source of the error that [`malformed`] words.
type ParseError = Box<dyn std::error::Error + Send + Sync>;

/// A run of bytes in the file.
#[derive(Clone, Copy, Debug, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub(super) struct Block {
    offset: u64,
    length: u32,
    checksum: u32,
}

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    /// Of the header, with this field zero.
    checksum: u32,
    /// The last thing in the file.
    directory: Block,
}

impl Header {
    fn checksum(self) -> u32 {
        crc32fast::hash(bytemuck::bytes_of(&Self { checksum: 0, ..self }))
    }
}

/// What can be known of a page without reading it.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct PageOutline {
    /// The box around the repverts of the nodes that lead into the page.
    pub bounds: Bounds,
    /// The largest error among those nodes.
    pub error: f32,
    /// Its subtris.
    pub triangles: u32,
}

#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub(super) struct PageEntry {
    pub block: Block,
    pub outline: PageOutline,
}

/// The node that holds every leaf.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct Root {
    pub repvert: Point,
    pub branch: Branch,
    pub leaves: u32,
}

/// The directory's first part. Page entries follow, and then the summary as JSON.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
struct DirectoryHead {
    root: Root,
    parts: Block,
    pages: u64,
}

/// What follows the summary in version 2, also as JSON.
#[derive(Default, Serialize, Deserialize)]
pub struct StoredTextures {
    pub(super) textures: Vec<Texture>,
    /// Each with its tables of tiles.
    pub(super) images: Vec<(ImageOutline, Vec<Block>)>,
    pub(super) drape: Option<Drape>,
}

/// All that opening a file reads.
pub(super) struct Directory {
    pub root: Root,
    pub parts: Block,
    pub pages: Vec<PageEntry>,
    pub summary: Summary,
    pub textures: StoredTextures,
}

/// Writes a file: its pages in any order, and then the rest.
pub struct FileWriter<W> {
    out: W,
    offset: u64,
    pages: Vec<PageEntry>,
}

impl<W: Write + Seek> FileWriter<W> {
    pub fn new(mut out: W, pages: usize) -> Result<Self> {
        out.write_all(bytemuck::bytes_of(&Header::zeroed()))?;
        Ok(Self { out, offset: size_of::<Header>() as u64, pages: bytemuck::zeroed_vec(pages) })
    }

    pub fn page(&mut self, id: PageId, outline: PageOutline, bytes: &[u8]) -> Result<()> {
        self.pages[id.index()] = PageEntry { block: self.block(bytes)?, outline };
        Ok(())
    }

    /// `parts` comes from [`pack_parts`].
    pub fn finish(
        mut self,
        root: Root,
        summary: &Summary,
        parts: &[u8],
        textures: Option<StoredTextures>,
    ) -> Result<()> {
        let head =
            DirectoryHead { root, parts: self.block(parts)?, pages: self.pages.len() as u64 };
        let mut directory = [bytemuck::bytes_of(&head), bytemuck::cast_slice(&self.pages)].concat();
        serde_json::to_writer(&mut directory, summary).map_err(std::io::Error::from)?;
        if let Some(textures) = &textures {
            serde_json::to_writer(&mut directory, textures).map_err(std::io::Error::from)?;
        }
        let (directory, version) = (self.block(&directory)?, textures.map_or(1, |_| VERSION));
        let mut header = Header { magic: MAGIC, version, checksum: 0, directory };
        header.checksum = header.checksum();
        self.out.rewind()?;
        self.out.write_all(bytemuck::bytes_of(&header))?;
        Ok(self.out.flush()?)
    }

    pub(super) fn block(&mut self, bytes: &[u8]) -> Result<Block> {
        let too_long = |_| Error::limit("a page or the part list would exceed 4 GiB");
        let length = u32::try_from(bytes.len()).map_err(too_long)?;
        self.out.write_all(bytes)?;
        let block = Block { offset: self.offset, length, checksum: crc32fast::hash(bytes) };
        self.offset += u64::from(length);
        Ok(block)
    }
}

/// The parts' block: one Zstandard frame with their extents, and then files and parts as JSON.
pub fn pack_parts(scene: &Scene, extents: &[PartExtent]) -> Result<Vec<u8>> {
    let mut encoder = std::io::BufWriter::new(zstd::Encoder::new(Vec::new(), 1)?);
    encoder.write_all(bytemuck::cast_slice(extents))?;
    let lists = (&scene.files, &scene.parts);
    serde_json::to_writer(&mut encoder, &lists).map_err(std::io::Error::from)?;
    Ok(encoder.into_inner().map_err(|error| error.into_error())?.finish()?)
}

/// The inverse of [`pack_parts`], which unpacks `max_bytes` bytes at the most.
pub(super) fn unpack_parts(
    bytes: &[u8],
    summary: &Summary,
    max_bytes: u64,
) -> Result<(Scene, Vec<PartExtent>), ParseError> {
    use std::io::Read;
    let decoder = zstd::Decoder::with_buffer(bytes)?.take(max_bytes);
    let mut reader = std::io::BufReader::new(decoder);
    let mut extents = Vec::new();
    for _ in 0..summary.parts {
        let mut extent = PartExtent::zeroed();
        reader.read_exact(bytemuck::bytes_of_mut(&mut extent))?;
        extents.push(extent);
    }
    let (files, parts): (_, Vec<Part>) = serde_json::from_reader(reader)?;
    let mut scene =
        Scene { parts, files, up: summary.up, globe: summary.globe, ..Scene::default() };
    summary.warnings_with_kinds().for_each(|warning| scene.warn(warning));
    if scene.parts.len() != extents.len() {
        return Err("it does not have as many parts as the directory says".into());
    }
    Ok((scene, extents))
}

/// The bytes of a file, wherever they are.
pub(super) struct Storage {
    pub bytes: Box<dyn ReadAt>,
    pub length: u64,
    /// As it was when the file was opened.
    header: Header,
}

impl Storage {
    /// Reads the header and checks it.
    pub fn open(bytes: Box<dyn ReadAt>, length: u64) -> Result<Self> {
        let unread = Self { bytes, length, header: Header::zeroed() };
        Ok(Self { header: unread.read_header()?, ..unread })
    }

    /// Reads a block and checks it. `what` names it in an error.
    pub fn block(&self, block: Block, what: &dyn std::fmt::Display) -> Result<Vec<u8>> {
        if block.offset.saturating_add(block.length.into()) > self.length {
            return Err(malformed(block, what));
        }
        let mut bytes = vec![0; block.length as usize];
        self.bytes.read_at(block.offset, &mut bytes).map_err(|error| {
            // The bytes were there when the file was opened.
            if matches!(error.kind(), UnexpectedEof | StaleNetworkFileHandle) {
                return changed(ErrorKind::Io).with_source(error);
            }
            // Converting takes the error, which is still needed as the source.
            let reason = Error::from(std::io::Error::other(error.to_string()));
            let cause = format!("cannot read {what}: {reason}");
            Error::of_kind(ErrorKind::Io, cause)
                .with_source(error)
                .at(Location::Offset(block.offset))
        })?;
        if crc32fast::hash(&bytes) != block.checksum {
            if self.has_another_header() {
                return Err(changed(ErrorKind::Malformed));
            }
            let cause = format!("{what} is damaged (its checksum is wrong); {REBUILD}");
            return Err(Error::malformed(cause).at(Location::Offset(block.offset)));
        }
        Ok(bytes)
    }

    pub fn directory(&self) -> Result<Directory> {
        let block = self.header.directory;
        let bytes = self.block(block, &"the directory")?;
        parse_directory(&bytes, self.header.version).map_err(|why| self.malformed_directory(why))
    }

    pub fn malformed_directory(&self, why: impl Into<ParseError>) -> Error {
        malformed(self.header.directory, &"the directory").with_source(why)
    }

    /// The header has the directory's checksum, and that has all the others: so any other tree has
    /// another header.
    fn has_another_header(&self) -> bool {
        let mut now = [0; size_of::<Header>()];
        self.bytes.read_at(0, &mut now).is_err() || now != bytemuck::bytes_of(&self.header)
    }

    fn read_header(&self) -> Result<Header> {
        let mut header = Header::zeroed();
        let present = self.length.min(size_of::<Header>() as u64) as usize;
        self.bytes.read_at(0, &mut bytemuck::bytes_of_mut(&mut header)[..present])?;
        let whole = header.directory.offset.saturating_add(header.directory.length.into());
        let (length, version) = (self.length, header.version);
        let cause = if present == 0 {
            "the file is empty".to_owned()
        } else if header.magic[..present.min(8)] != MAGIC[..present.min(8)] {
            "this is not a tree that `hds build` wrote, or its first bytes are damaged".to_owned()
        } else if present < size_of::<Header>() {
            format!("the file is cut short ({length} bytes); {REBUILD}")
        } else if version > VERSION {
            return Err(Error::unsupported(format!(
                "the file is from a newer version of hds (format {version}; this one reads up to \
                 {VERSION}), or its header is damaged; upgrade, or {REBUILD}"
            )));
        } else if header.checksum != header.checksum() || version == 0 {
            format!("the header is damaged (its checksum is wrong); {REBUILD}")
        } else if length < whole {
            format!("the file is cut short ({length} of {whole} bytes); {REBUILD}")
        } else if length > whole {
            format!("the file is damaged: it has {length} bytes and should have {whole}; {REBUILD}")
        } else {
            return Ok(header);
        };
        Err(Error::malformed(cause))
    }
}

fn parse_directory(mut bytes: &[u8], version: u32) -> Result<Directory, ParseError> {
    const TOO_SHORT: &str = "it ends before its last page entry";
    let head = bytes.split_off(..size_of::<DirectoryHead>()).ok_or(TOO_SHORT)?;
    let DirectoryHead { root, parts, pages } = bytemuck::pod_read_unaligned(head);
    let length = usize::try_from(pages)?.checked_mul(size_of::<PageEntry>()).ok_or(TOO_SHORT)?;
    let pages: Vec<PageEntry> =
        bytemuck::pod_collect_to_vec(bytes.split_off(..length).ok_or(TOO_SHORT)?);
    let mut json = serde_json::Deserializer::from_slice(bytes);
    let mut summary = Summary::deserialize(&mut json)?;
    let textures = (version > 1).then(|| StoredTextures::deserialize(&mut json)).transpose()?;
    json.end()?;
    summary.warning_kinds = recover_kinds(&summary.warnings);
    let sound = root.branch.family.page.index() < pages.len()
        && root.branch.parts().start() <= root.branch.parts().end()
        && root.branch.parts().end().0 < summary.parts
        && root.leaves > 1;
    if !sound {
        return Err("its root names a page or part that is not there, or has no children".into());
    }
    Ok(Directory { root, parts, pages, summary, textures: textures.unwrap_or_default() })
}

/// The error for every block of a file that is no longer the one that was opened. It names no
/// block, so that it is reported once.
fn changed(kind: ErrorKind) -> Error {
    let cause = "the file was cut short or overwritten while it was open; open it again";
    Error::of_kind(kind, cause)
}

/// The error for a block whose checksum is right and whose content is not.
pub(super) fn malformed(block: Block, what: &dyn std::fmt::Display) -> Error {
    let cause = format!("{what} is malformed, or too large for the memory cap; {REBUILD}");
    Error::malformed(cause).at(Location::Offset(block.offset))
}
