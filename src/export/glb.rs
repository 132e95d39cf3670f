//! Binary glTF: a node a part, a primitive a material, and no extensions.
//!
//! The description comes first in the file but is known last, so the geometry is kept in a spill
//! store.

use std::io::Write;

use bytemuck::cast_slice;

use super::by_part::{ByPart, spill_store};
use super::glb_document::{Block, ColourSource, Document, Primitive};
use super::precision::{Rounding, origin_for};
use super::stream::stream;
use super::textures::encode_images;
use super::weld::{
    SubsetExtractor, sorted_by, split_at_seams, texture_of, vertices_with_surfaces, weld,
};
use crate::base::{Error, Resources, Result};
use crate::scene::{Bounds, Mesh, Point, Source, Surface, Vector};

/// A part with more colours than this in one batch has them on its vertices, since each colour
/// would cost its reader a draw call.
const MAX_PRIMITIVES: usize = 64;

pub(super) fn write(
    source: &dyn Source,
    out: &mut impl Write,
    resources: &Resources,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let by_part = ByPart::new(source, resources)?;
    let model = by_part.roundings.iter().copied().fold(Rounding::NONE, Rounding::union);
    let origins: Vec<_> = by_part.roundings.iter().map(|part| part.origin_within(&model)).collect();
    let (spill, mut buffer, mut document) =
        (spill_store(resources), Vec::new(), Document::default());
    let encode = |mesh| Ok(encode(&weld(mesh), &origins, by_part.palette.fits_materials()));
    stream(&by_part, "encoding", resources, encode, |blocks| {
        for block in blocks {
            document.add(&block);
            for bytes in block.views() {
                buffer.push(spill.put(bytes)?);
            }
        }
        length(document.buffer_length()).map(drop)
    })?;

    let (textures, used) = (&source.scene().textures, document.used_textures());
    encode_images(textures, used.into_iter(), (resources, warnings), |index, mut image| {
        document.add_image(index, &image);
        image.bytes.resize(image.bytes.len().next_multiple_of(4), 0);
        buffer.push(spill.put(&image.bytes)?);
        length(document.buffer_length()).map(drop)
    })?;

    let buffer_length = document.buffer_length();
    let mut json = document.finish(source.scene()).into_bytes();
    json.resize(json.len().next_multiple_of(4), b' ');
    let buffer_chunk = if buffer_length > 0 { 8 + buffer_length } else { 0 };
    let whole = length(20 + json.len() as u64 + buffer_chunk)?;
    let head = [*b"glTF", 2u32.to_le_bytes(), whole, length(json.len() as u64)?, *b"JSON"];
    out.write_all(head.as_flattened())?;
    out.write_all(&json)?;
    if buffer_length > 0 {
        out.write_all([length(buffer_length)?, *b"BIN\0"].as_flattened())?;
    }
    resources.progress.begin("writing", buffer.len() as u64);
    for bytes in buffer {
        out.write_all(&bytes.read()?)?;
        resources.progress.advance(1)?;
    }
    Ok(())
}

fn length(bytes: u64) -> Result<[u8; 4]> {
    let too_large = |_| Error::limit("a GLB file holds at most 4 GiB; write a .ply file instead");
    u32::try_from(bytes).map(u32::to_le_bytes).map_err(too_large)
}

fn encode(mesh: &Mesh, part_origins: &[Vector], few_colours: bool) -> Block {
    let origin =
        |(corners, surface): (_, Surface)| origin_for(corners, part_origins[surface.part.index()]);
    let origins: Vec<Vector> = mesh.iter().map(origin).collect();
    let node = |triangle: usize| {
        let origin = <[f64; 3]>::from(origins[triangle]).map(f64::to_bits);
        (mesh.surfaces[triangle].part, origin, texture_of(mesh, triangle))
    };
    let colour = |triangle: &u32| mesh.surfaces[*triangle as usize].colour;
    let order = sorted_by(mesh, |t| (node(t), colour(&(t as u32)).is_glass(), colour(&(t as u32))));
    let (mut extractor, mut block) = (SubsetExtractor::new(mesh), Block::default());
    for of_node in order.chunk_by(|&a, &b| node(a as usize) == node(b as usize)) {
        let origin = origins[of_node[0] as usize];
        let by_colour = || of_node.chunk_by(|a, b| colour(a) == colour(b));
        if few_colours && by_colour().count() <= MAX_PRIMITIVES {
            for chosen in by_colour() {
                let colour_source = ColourSource::Material(colour(&chosen[0]));
                append(&mut block, extractor.extract(chosen, false), origin, colour_source);
            }
        } else {
            for chosen in of_node.chunk_by(|a, b| colour(a).is_glass() == colour(b).is_glass()) {
                let colour_source =
                    ColourSource::Vertices { transparent: colour(&chosen[0]).is_glass() };
                append(&mut block, extractor.extract(chosen, false), origin, colour_source);
            }
        }
    }
    block
}

fn append(block: &mut Block, mut mesh: Mesh, origin: Vector, colour_source: ColourSource) {
    let offsets = block.views().map(<[u8]>::len);
    let (mut bounds, texture) = (Bounds::EMPTY, texture_of(&mesh, 0));
    if texture.is_some() {
        block
            .uvs
            .extend(split_at_seams(&mut mesh).as_flattened().iter().flat_map(|c| c.to_le_bytes()));
    }
    for (position, surface) in vertices_with_surfaces(&mesh) {
        let near = (position - origin).cast::<f32>();
        bounds = bounds.with(Point::from(near.cast()));
        block
            .positions
            .extend_from_slice(cast_slice(&<[f32; 3]>::from(near).map(f32::to_le_bytes)));
        if matches!(colour_source, ColourSource::Vertices { .. }) {
            block.colours.extend_from_slice(cast_slice(&surface.colour.0.map(u16::to_le_bytes)));
        }
    }
    // The greatest short index is reserved.
    let short_indices = mesh.positions.len() <= usize::from(u16::MAX);
    let corners = mesh.triangles.as_flattened();
    if short_indices {
        block.indices.extend(corners.iter().flat_map(|&corner| (corner as u16).to_le_bytes()));
    } else {
        block.indices.extend(corners.iter().flat_map(|corner| corner.to_le_bytes()));
    }
    block.indices.resize(block.indices.len().next_multiple_of(4), 0);
    block.primitives.push(Primitive {
        part: mesh.surfaces[0].part,
        origin,
        colour_source,
        texture,
        bounds,
        offsets,
        vertices: mesh.positions.len(),
        corners: corners.len(),
        short_indices,
    });
}
