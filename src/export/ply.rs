//! Binary PLY, with a colour and a part's number on each face and the parts' names in comments.
//!
//! The source is read twice, first for the header and then for the vertices and faces, which grow
//! side by side in the file. So a model of any size needs no scratch space.

use std::io::{Seek, SeekFrom, Write};

use super::names::on_one_line;
use super::precision::Rounding;
use super::stream::stream;
use super::weld::weld;
use crate::base::{Error, Resources, Result};
use crate::scene::{Mesh, Scene, Source, Surface};

/// A count of corners, three indices, a colour and a part.
const FACE_BYTES: usize = 1 + 12 + 4 + 4;

/// What the header must say.
struct Header {
    vertices: u64,
    faces: u64,
    double: bool,
    /// Each part's number in the file, if it has a face.
    numbers: Vec<Option<u32>>,
}

pub(super) fn write(
    source: &dyn Source,
    out: &mut (impl Write + Seek + Send),
    resources: &Resources,
) -> Result<()> {
    let header = Header::measure(source, resources)?;
    header.write_header(source.scene(), out)?;
    let vertex_bytes = if header.double { 24 } else { 12 };
    let vertex_start = out.stream_position()?;
    let mut face_end = vertex_start + header.vertices * vertex_bytes;
    let mut written = 0;
    let encode = |mesh| {
        let mesh = weld(mesh);
        Ok((header.vertex_bytes(&mesh), header.faces(&mesh)))
    };
    stream(source, "writing", resources, encode, |batches| {
        for (vertices, mut faces) in batches {
            for face in &mut faces {
                for corner in face[1..13].as_chunks_mut().0 {
                    *corner = (u32::from_le_bytes(*corner) + written).to_le_bytes();
                }
            }
            out.seek(SeekFrom::Start(vertex_start + u64::from(written) * vertex_bytes))?;
            out.write_all(&vertices)?;
            out.seek(SeekFrom::Start(face_end))?;
            out.write_all(faces.as_flattened())?;
            written += (vertices.len() as u64 / vertex_bytes) as u32;
            face_end += faces.as_flattened().len() as u64;
        }
        Ok(())
    })
}

impl Header {
    fn measure(source: &dyn Source, resources: &Resources) -> Result<Self> {
        let (mut vertices, mut faces, mut rounding) = (0, 0, Rounding::NONE);
        let mut numbers = vec![None; source.scene().parts.len()];
        let measure = |mesh| {
            let Mesh { positions, triangles, mut surfaces, .. } = weld(mesh);
            surfaces.dedup_by_key(|surface| surface.part);
            Ok((positions.len(), triangles.len(), Rounding::of(&positions), surfaces))
        };
        stream(source, "counting", resources, measure, |batches| {
            for (its_vertices, its_faces, its_rounding, surfaces) in batches {
                vertices += its_vertices as u64;
                faces += its_faces as u64;
                rounding = rounding.union(its_rounding);
                surfaces.iter().for_each(|surface| numbers[surface.part.index()] = Some(0));
            }
            if vertices > u64::from(u32::MAX) {
                return Err(Error::limit("a PLY file holds at most 4,294,967,295 vertices"));
            }
            Ok(())
        })?;
        numbers.iter_mut().flatten().zip(0..).for_each(|(number, next)| *number = next);
        Ok(Self { vertices, faces, double: !rounding.is_negligible(), numbers })
    }

    fn write_header(&self, scene: &Scene, out: &mut impl Write) -> Result<()> {
        writeln!(out, "ply\nformat binary_little_endian 1.0")?;
        for (part, number) in scene.parts.iter().zip(&self.numbers) {
            if let Some(number) = number {
                // Many readers look for the header's end with no regard to lines.
                let name = on_one_line(&part.name).replace("end_header", "end header");
                writeln!(out, "comment part {number} {name}")?;
            }
        }
        writeln!(out, "element vertex {}", self.vertices)?;
        for axis in ["x", "y", "z"] {
            writeln!(out, "property {} {axis}", if self.double { "double" } else { "float" })?;
        }
        writeln!(out, "element face {}\nproperty list uchar uint vertex_indices", self.faces)?;
        for component in ["red", "green", "blue", "alpha"] {
            writeln!(out, "property uchar {component}")?;
        }
        Ok(writeln!(out, "property uint part\nend_header")?)
    }

    fn vertex_bytes(&self, mesh: &Mesh) -> Vec<u8> {
        let coordinates = bytemuck::cast_slice::<_, f64>(&mesh.positions).iter();
        if self.double {
            coordinates.map(|c| c.to_le_bytes()).collect::<Vec<_>>().into_flattened()
        } else {
            coordinates.map(|&c| (c as f32).to_le_bytes()).collect::<Vec<_>>().into_flattened()
        }
    }

    /// The faces, with vertices counted from the batch's first.
    fn faces(&self, mesh: &Mesh) -> Vec<[u8; FACE_BYTES]> {
        let (mut face, mut last) = ([3; FACE_BYTES], None);
        let encode = |(triangle, &surface): (&[u32; 3], _)| {
            face[1..13].copy_from_slice(triangle.map(u32::to_le_bytes).as_flattened());
            if last.replace(surface) != Some(surface) {
                let Surface { part, colour } = surface;
                face[13..17].copy_from_slice(&colour.srgb8());
                face[17..].copy_from_slice(&self.numbers[part.index()].unwrap_or(0).to_le_bytes());
            }
            face
        };
        mesh.triangles.iter().zip(&mesh.surfaces).map(encode).collect()
    }
}
