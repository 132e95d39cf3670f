//! The file of a series: a header, a block for each node, and a directory. `docs/time.md` has the
//! layout. Each has a checksum, and nothing that is read is trusted.

use std::io::{Read, Seek, Write};

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::extraction::Extraction;
use super::hypermesh::{Box4, Hypermesh, Tetrahedron, Vertex};
use super::partition::PatchSize;
use crate::base::{Error, Location, ReadAt, Result};
use crate::import::steps::Steps;
use crate::patches::NodeId;
use crate::scene::{Part, Up};

/// It differs from a vertex tree's in the fourth byte.
pub const MAGIC: [u8; 8] = *b"\x89HDT\r\n\x1a\n";
const VERSION: u32 = 1;
/// The most that a node or the directory may unpack to.
const MOST_UNPACKED: u64 = 1 << 30;
/// The 32-bit words that a vertex takes, and a tetrahedron.
const WORDS: usize = 5;

#[derive(Clone, Copy, Default, Pod, Zeroable)]
#[repr(C)]
struct Header {
    magic: [u8; 8],
    version: u32,
    /// Of `directory`.
    checksum: u32,
    directory: Block,
}

#[derive(Clone, Copy, Debug, Default, Pod, Zeroable, Serialize, Deserialize)]
#[repr(C)]
pub struct Block {
    offset: u64,
    length: u32,
    checksum: u32,
}

/// What is known of a series without its nodes.
#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct Description {
    /// The name of the file that it was built from.
    pub name: String,
    /// The steps that were read.
    pub steps: u64,
    /// The time of each key. The last two may be equal.
    pub keys: Vec<f64>,
    pub is_in_seconds: bool,
    /// As they were extracted.
    pub tetrahedra: u64,
    pub iso: Option<f64>,
    pub origin: [f64; 3],
    pub bounds: Box4,
    /// `None` if its coordinates are those of whatever model it is shown with.
    pub up: Option<Up>,
    pub parts: Vec<Part>,
    /// Each one's part, and its linear colour.
    pub surfaces: Vec<(u32, [u16; 4])>,
    pub warnings: Vec<String>,
}

impl Description {
    pub fn new<T>(
        name: &str,
        steps: &dyn Steps,
        extraction: Extraction<T>,
        tetrahedra: u64,
        bounds: Box4,
    ) -> Self {
        let Extraction { keys, origin, up, mut parts, surfaces, iso, warnings, .. } = extraction;
        let (stem, is_alone) = (name.split('.').next().unwrap_or(name), parts.len() == 1);
        for (number, part) in (1..).zip(&mut parts).filter(|(_, part)| part.name.is_empty()) {
            let name = if is_alone { stem.to_owned() } else { format!("{stem} {number}") };
            *part = Part::new(&name, &name);
        }
        Self {
            name: name.to_owned(),
            steps: steps.times().len() as u64,
            keys,
            is_in_seconds: steps.is_in_seconds(),
            tetrahedra,
            iso,
            origin: origin.into(),
            bounds,
            up,
            parts,
            surfaces: surfaces.iter().map(|own| (own.part.0, own.colour.0)).collect(),
            warnings: warnings.into_iter().map(|warning| warning.text).collect(),
        }
    }
}

#[derive(Clone, Debug, Serialize, Deserialize)]
pub struct NodeEntry {
    pub block: Block,
    vertices: u32,
    pub error: f32,
    pub bounds: Box4,
    /// Each one's child and number of tetrahedra.
    pub patches: Vec<(Option<u32>, u32)>,
}

impl NodeEntry {
    pub fn new(mesh: &Hypermesh, error: f32, patches: &[PatchSize]) -> Self {
        Self {
            block: Block::default(),
            vertices: mesh.vertices.len() as u32,
            error,
            bounds: Box4::around(&mesh.vertices),
            patches: patches.iter().map(|&(child, n)| (child.map(|child| child.0), n)).collect(),
        }
    }

    /// The bytes that it unpacks to.
    fn unpacked(&self) -> u64 {
        let tetrahedra: u64 = self.patches.iter().map(|patch| u64::from(patch.1)).sum();
        4 * WORDS as u64 * (u64::from(self.vertices) + tetrahedra)
    }
}

#[derive(Serialize, Deserialize)]
pub struct Directory {
    pub description: Description,
    /// Children first.
    pub nodes: Vec<NodeEntry>,
}

impl Directory {
    pub fn read(file: &dyn ReadAt, length: u64) -> Result<Self> {
        let mut header = Header::default();
        if length < size_of::<Header>() as u64 {
            return Err(cut_short(length));
        }
        file.read_at(0, bytemuck::bytes_of_mut(&mut header))?;
        if header.magic != MAGIC {
            return Err(damaged("its signature", 0));
        } else if header.version != VERSION {
            return Err(Error::unsupported(format!(
                "it is a series of version {}, and this hds reads version {VERSION}; use a newer \
                 hds, or build it again",
                header.version
            )));
        } else if header.checksum != crc32fast::hash(bytemuck::bytes_of(&header.directory)) {
            return Err(damaged("its header", 0));
        }
        let packed = header.directory.read(file, length, "its directory")?;
        let mut json = Vec::new();
        let unpacked = zstd::Decoder::with_buffer(&*packed)
            .and_then(|decoder| decoder.take(MOST_UNPACKED).read_to_end(&mut json));
        let directory = unpacked.ok().and_then(|_| serde_json::from_slice(&json).ok());
        directory
            .filter(Self::is_sound)
            .ok_or_else(|| damaged("its directory", header.directory.offset))
    }

    fn is_sound(&self) -> bool {
        let Description { keys, parts, surfaces, bounds, .. } = &self.description;
        let is_box = |own: &Box4| {
            (0..4).all(|axis| {
                (own.max[axis] - own.min[axis]).is_finite() && own.min[axis] <= own.max[axis]
            })
        };
        let is_node = |(number, node): (u32, &NodeEntry)| {
            node.patches.iter().all(|(child, _)| child.is_none_or(|child| child < number))
                && node.unpacked() <= MOST_UNPACKED
                && node.error >= 0.0
                && is_box(&node.bounds)
        };
        keys.len() >= 2
            && keys.is_sorted()
            && (keys[keys.len() - 1] - keys[0]).is_finite()
            && is_box(bounds)
            && surfaces.iter().all(|&(part, _)| (part as usize) < parts.len())
            && (0..).zip(&self.nodes).all(is_node)
    }
}

impl Block {
    /// Its bytes, if they are sound. `what` it holds is for the error.
    pub fn read(&self, file: &dyn ReadAt, file_length: u64, what: &str) -> Result<Vec<u8>> {
        if self.offset.saturating_add(self.length.into()) > file_length {
            return Err(cut_short(file_length));
        }
        let mut bytes = vec![0; self.length as usize];
        file.read_at(self.offset, &mut bytes)?;
        if crc32fast::hash(&bytes) == self.checksum { Ok(bytes) } else { Err(self.damaged(what)) }
    }

    pub fn damaged(&self, what: &str) -> Error {
        damaged(what, self.offset)
    }
}

fn damaged(what: &str, offset: u64) -> Error {
    Error::malformed(format!("{what} is damaged; build it again with `hds build`"))
        .at(Location::Offset(offset))
}

fn cut_short(length: u64) -> Error {
    Error::malformed("it is cut short; build it again with `hds build`")
        .at(Location::Offset(length))
}

pub struct Writer<W> {
    out: W,
    offset: u64,
    nodes: Vec<NodeEntry>,
}

impl<W: Write + Seek> Writer<W> {
    pub fn new(mut out: W) -> Result<Self> {
        out.write_all(bytemuck::bytes_of(&Header::default()))?;
        Ok(Self { out, offset: size_of::<Header>() as u64, nodes: Vec::new() })
    }

    /// Adds a node, whose `bytes` are from [`pack`].
    pub fn push(&mut self, entry: NodeEntry, bytes: &[u8]) -> Result<NodeId> {
        let block = self.block(bytes)?;
        self.nodes.push(NodeEntry { block, ..entry });
        Ok(NodeId(self.nodes.len() as u32 - 1))
    }

    pub fn finish(mut self, description: Description) -> Result<()> {
        let directory = Directory { description, nodes: std::mem::take(&mut self.nodes) };
        let json = serde_json::to_vec(&directory).map_err(std::io::Error::from)?;
        let directory = self.block(&zstd::bulk::compress(&json, 3)?)?;
        let checksum = crc32fast::hash(bytemuck::bytes_of(&directory));
        let header = Header { magic: MAGIC, version: VERSION, checksum, directory };
        self.out.rewind()?;
        self.out.write_all(bytemuck::bytes_of(&header))?;
        Ok(self.out.flush()?)
    }

    fn block(&mut self, bytes: &[u8]) -> Result<Block> {
        self.out.write_all(bytes)?;
        let (offset, length) = (self.offset, bytes.len() as u32);
        self.offset += u64::from(length);
        Ok(Block { offset, length, checksum: crc32fast::hash(bytes) })
    }
}

/// A node's bytes. Its vertices must be numbered as they are first used.
pub fn pack(mesh: &Hypermesh) -> Result<Vec<u8>> {
    if 4 * (WORDS * (mesh.vertices.len() + mesh.tetrahedra.len())) as u64 > MOST_UNPACKED {
        return Err(Error::limit("too many of its triangles meet in one place"));
    }
    let vertices = mesh.vertices.iter().map(|Vertex { at, normal: [a, b, c], .. }| {
        let [x, y, z, time] = at.map(f32::to_bits);
        [x, y, z, time, u32::from_le_bytes([*a as u8, *b as u8, *c as u8, 0])]
    });
    let mut unused = 0;
    let tetrahedra = mesh.tetrahedra.iter().map(|own| {
        let [a, b, c, d] = own.corners.map(|corner| {
            let back = unused - corner;
            unused += u32::from(back == 0);
            back
        });
        [a, b, c, d, own.surface]
    });
    let mut bytes = Vec::new();
    let vertices: Vec<_> = vertices.collect();
    for word in 0..WORDS {
        append_planes(&mut bytes, vertices.iter().map(|own| own[word]));
    }
    let tetrahedra: Vec<_> = tetrahedra.collect();
    append_planes(&mut bytes, tetrahedra.iter().flat_map(|own| &own[..4]).copied());
    append_planes(&mut bytes, tetrahedra.iter().map(|own| own[4]));
    Ok(zstd::bulk::compress(&bytes, 1)?)
}

/// Appends the lowest byte of each word, then the next, and so on.
fn append_planes(bytes: &mut Vec<u8>, words: impl Iterator<Item = u32>) {
    let words: Vec<_> = words.collect();
    for shift in [0, 8, 16, 24] {
        bytes.extend(words.iter().map(|word| (word >> shift) as u8));
    }
}

/// `None` unless the bytes are those of `entry`, in a series of so many `surfaces`.
pub fn unpack(packed: &[u8], entry: &NodeEntry, surfaces: usize) -> Option<Hypermesh> {
    let length = entry.unpacked() as usize;
    let bytes = zstd::bulk::decompress(packed, length).ok().filter(|own| own.len() == length)?;
    let mut rest = &bytes[..];
    let mut words = |count: usize| -> Option<Vec<u32>> {
        let planes = rest.split_off(..4 * count)?;
        let word =
            |n: usize| [planes[n], planes[count + n], planes[2 * count + n], planes[3 * count + n]];
        Some((0..count).map(|n| u32::from_le_bytes(word(n))).collect())
    };
    let count = entry.vertices as usize;
    let mut vertices = vec![Vertex::default(); count];
    for axis in 0..4 {
        for (vertex, bits) in vertices.iter_mut().zip(words(count)?) {
            let within = entry.bounds.min[axis]..=entry.bounds.max[axis];
            vertex.at[axis] = Some(f32::from_bits(bits)).filter(|at| within.contains(at))?;
        }
    }
    for (vertex, bits) in vertices.iter_mut().zip(words(count)?) {
        vertex.normal = [bits as i8, (bits >> 8) as i8, (bits >> 16) as i8];
    }
    let tetrahedra = length / 4 / WORDS - count;
    let (mut corners, mut unused) = (words(4 * tetrahedra)?, 0u32);
    for corner in &mut corners {
        let back = *corner;
        *corner = unused.checked_sub(back)?;
        unused += u32::from(back == 0);
    }
    let own = words(tetrahedra)?;
    (unused == entry.vertices && own.iter().all(|&own| (own as usize) < surfaces)).then_some(())?;
    let pairs = corners.as_chunks().0.iter().zip(own);
    let tetrahedra = pairs.map(|(&corners, surface)| Tetrahedron { corners, surface }).collect();
    Some(Hypermesh { vertices, tetrahedra })
}
