//! Turns a primitive into the submeshes of a shape, a batch of triangles at a time.

use std::ops::Range;

use rayon::prelude::*;

use super::accessor::{Accessor, COLOUR_WIDTHS};
use super::buffers::Buffers;
use super::compression::DracoMesh;
use super::document::{Document, Draco, JsonUint, Primitive};
use crate::base::{Error, Result};
use crate::import::instances::{Submesh, submesh_ranges};
use crate::import::textures::PlacedTexture;
use crate::import::used_vertices::UsedVertices;
use crate::scene::{Colour, Point};

/// All that decides a primitive's triangles. Primitives that agree in it share one shape.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) struct ShapeKey {
    positions: JsonUint,
    colours: Option<JsonUint>,
    /// The texture coordinates, and Draco's number for them.
    uvs: Option<(JsonUint, Option<JsonUint>)>,
    alpha: VertexAlpha,
    indices: Option<JsonUint>,
    topology: Topology,
    draco: Option<Draco>,
}

/// How the vertices' alpha counts.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum VertexAlpha {
    /// In opaque materials it often holds other data.
    Ignored,
    Blended,
    /// Below this many 65,535ths, the triangle is invisible.
    Masked(u16),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Topology {
    List,
    Strip,
    Fan,
}

enum Indices {
    InOrder,
    Stored(Accessor),
    Unpacked(Vec<u32>),
}

impl ShapeKey {
    /// `None` for points and lines.
    pub fn of(primitive: &Primitive, alpha: VertexAlpha) -> Result<Option<Self>> {
        let topology = match primitive.mode.map_or(4, |mode| mode.0) {
            0..=3 => return Ok(None),
            4 => Topology::List,
            5 => Topology::Strip,
            6 => Topology::Fan,
            mode => {
                return Err(Error::malformed(format!("a primitive has the unknown mode {mode}")));
            }
        };
        let draco = primitive.extensions.as_ref().and_then(|e| e.draco.as_deref().copied());
        let (colours, indices) = (primitive.attributes.colour, primitive.indices);
        let alpha = if colours.is_some() { alpha } else { VertexAlpha::Ignored };
        let key =
            |positions| Self { positions, colours, uvs: None, alpha, indices, topology, draco };
        Ok(primitive.attributes.position.map(key))
    }

    /// Takes a set of texture coordinates, and says whether the primitive has it.
    pub fn take_uvs(&mut self, primitive: &Primitive, set: u64) -> bool {
        let packed = self.draco.and_then(|draco| draco.attributes.uvs(set));
        self.uvs = primitive.attributes.uvs(set).map(|accessor| (accessor, packed));
        self.uvs.is_some()
    }

    /// The number of triangles that the document claims.
    pub fn triangles(&self, document: &Document) -> Result<u64> {
        let corners = self.indices.unwrap_or(self.positions).of(&document.accessors, "accessor")?;
        Ok(self.topology.triangles(corners.count.index()) as u64)
    }

    pub fn submeshes(
        &self,
        texture: Option<&PlacedTexture>,
        buffers: &Buffers,
    ) -> Result<Vec<Submesh>> {
        let shape = self.open(buffers)?;
        let submesh = |range| shape.submesh(range, texture, buffers);
        match submesh_ranges(shape.topology.triangles(shape.corners)) {
            ranges if ranges.len() == 1 => ranges.into_iter().map(submesh).collect(),
            ranges => ranges.into_par_iter().map(submesh).collect::<Vec<_>>().into_iter().collect(),
        }
    }

    fn open(&self, buffers: &Buffers) -> Result<Shape> {
        let unpack = |draco: Draco| {
            let packed = buffers.view(draco.buffer_view)?;
            DracoMesh::unpack(&packed.read(0, packed.len)?)
        };
        let mesh = self.draco.map(unpack).transpose()?;
        let attribute = |index, widths, id: Option<JsonUint>| match mesh.as_ref().zip(id) {
            Some(packed) => Accessor::in_draco(index, widths, buffers, packed),
            None => Accessor::open(index, widths, buffers),
        };
        let ids = self.draco.map(|draco| draco.attributes);
        let positions = attribute(self.positions, 3..=3, ids.and_then(|ids| ids.position))?;
        let colours = self
            .colours
            .map(|index| attribute(index, COLOUR_WIDTHS, ids.and_then(|ids| ids.colour)));
        let colours = colours.transpose()?;
        if colours.as_ref().is_some_and(|colours| colours.count < positions.count) {
            return Err(Error::malformed("a primitive has fewer colours than positions"));
        }
        let uvs = self.uvs.map(|(index, id)| attribute(index, 2..=2, id)).transpose()?;
        if uvs.as_ref().is_some_and(|uvs| uvs.count < positions.count) {
            return Err(Error::malformed(
                "a primitive has fewer texture coordinates than positions",
            ));
        }
        let (indices, topology) = match (&mesh, self.indices) {
            (Some(mesh), _) => (Indices::Unpacked(mesh.corners()), Topology::List),
            (_, Some(index)) => {
                (Indices::Stored(Accessor::open(index, 1..=1, buffers)?), self.topology)
            }
            _ => (Indices::InOrder, self.topology),
        };
        let corners = match &indices {
            Indices::InOrder => positions.count,
            Indices::Stored(accessor) => accessor.count,
            Indices::Unpacked(corners) => corners.len(),
        };
        Ok(Shape { key: *self, positions, colours, uvs, indices, corners, topology })
    }
}

impl Topology {
    fn triangles(self, corners: usize) -> usize {
        if self == Self::List { corners / 3 } else { corners.saturating_sub(2) }
    }
}

struct Shape {
    key: ShapeKey,
    positions: Accessor,
    colours: Option<Accessor>,
    uvs: Option<Accessor>,
    indices: Indices,
    corners: usize,
    topology: Topology,
}

impl Shape {
    fn submesh(
        &self,
        range: Range<usize>,
        texture: Option<&PlacedTexture>,
        buffers: &Buffers,
    ) -> Result<Submesh> {
        buffers.context.resources.progress.advance(range.len() as u64)?;
        let mut corners = self.triangles(range)?;
        let used = UsedVertices::renumber(&mut corners);
        if let Some(last) = used.last().filter(|&last| last as usize >= self.positions.count) {
            let (accessor, count) = (self.key.positions.0, self.positions.count);
            let cause =
                format!("a triangle uses vertex {last}, but accessor {accessor} has only {count}");
            return Err(Error::malformed(cause));
        }
        let triangles = corners.as_chunks().0;
        let (mut positions, mut colour_factors) = (Vec::new(), Vec::new());
        used.fetch(&mut positions, |range, out| {
            self.positions.read::<3, _>(range, out, Point::from)
        })?;
        if let Some(accessor) = &self.colours {
            let colour = |[red, green, blue, alpha]: [f64; 4]| {
                let alpha = match self.key.alpha {
                    VertexAlpha::Ignored => 1.0,
                    VertexAlpha::Blended => alpha,
                    VertexAlpha::Masked(least) => f64::from(alpha * 65535.0 >= least.into()),
                };
                Colour::from_linear([red, green, blue, alpha].map(|value| value as f32))
            };
            let mut colours = Vec::new();
            used.fetch(&mut colours, |range, out| accessor.read(range, out, colour))?;
            colour_factors.extend(triangles.iter().map(|&[first, _, _]| colours[first as usize]));
        }
        let (mut uvs, mut mappings, spill) = (Vec::new(), Vec::new(), &buffers.context.spill);
        if let Some(accessor) = &self.uvs {
            used.fetch(&mut uvs, |range, out| accessor.read(range, out, |uv: [f64; 2]| uv))?;
        }
        if let Some(texture) = texture {
            let uv = |corner: u32| uvs.get(corner as usize).copied().unwrap_or_default();
            mappings.extend(triangles.iter().map(|triangle| texture.mapping(triangle.map(uv))));
        }
        Submesh::new(&positions, triangles, &colour_factors, spill)?.textured(&mappings, spill)
    }

    /// Three corners for each of the triangles in `range`.
    fn triangles(&self, Range { start, end }: Range<usize>) -> Result<Vec<u32>> {
        if self.topology == Topology::List {
            return self.indices(3 * start..3 * end);
        }
        let (centre, run) = (self.indices(0..1)?[0], self.indices(start..end + 2)?);
        let triangles = run.windows(3).zip(start..).flat_map(|(v, number)| match self.topology {
            Topology::Fan => [v[1], v[2], centre],
            _ if number % 2 == 1 => [v[0], v[2], v[1]],
            _ => [v[0], v[1], v[2]],
        });
        Ok(triangles.collect())
    }

    fn indices(&self, range: Range<usize>) -> Result<Vec<u32>> {
        let mut indices = Vec::with_capacity(range.len());
        match &self.indices {
            Indices::InOrder => indices.extend(range.map(|index| index as u32)),
            Indices::Unpacked(corners) => indices.extend_from_slice(&corners[range]),
            // A negative index wraps out of range.
            Indices::Stored(all) => all.read(range, &mut indices, |[index]| index as i64 as u32)?,
        }
        Ok(indices)
    }
}
