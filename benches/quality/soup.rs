//! Coloured triangles in world space, read from a self-contained, uncompressed GLB.

use std::path::Path;

use nalgebra::{Matrix4, Vector4};
use vertex_tree::{Error, Result};

use crate::camera::Vec3;

#[derive(Clone, Copy)]
pub struct Triangle {
    pub corners: [Vec3; 3],
    /// Linear RGBA: the material's base colour times the first corner's vertex colour.
    pub colour: [u8; 4],
}

impl Triangle {
    pub fn is_transparent(&self) -> bool {
        self.colour[3] < u8::MAX
    }
}

pub fn read_glb(file: &Path) -> Result<Vec<Triangle>> {
    let read = || parse(&std::fs::read(file)?);
    read().map_err(|error| error.in_file(file))
}

fn unreadable(cause: impl std::fmt::Display) -> Error {
    let advice = "`hds export MODEL -o model.glb` writes one";
    Error::new(format!("it is not a self-contained, uncompressed GLB ({cause}); {advice}"))
}

fn parse(bytes: &[u8]) -> Result<Vec<Triangle>> {
    let file = gltf::Gltf::from_slice(bytes).map_err(unreadable)?;
    let blob = file.blob.as_deref().unwrap_or_default();
    let scene = file.default_scene().or_else(|| file.scenes().next());
    let roots = scene.into_iter().flat_map(|scene| scene.nodes());
    let mut pending: Vec<_> = roots.map(|node| (node, Matrix4::identity(), 0)).collect();
    let mut soup = Vec::new();
    while let Some((node, outer, depth)) = pending.pop() {
        if depth > file.nodes().len() {
            return Err(Error::new(format!("node {} is in a cycle of nodes", node.index())));
        }
        let transform = outer * Matrix4::from(node.transform().matrix());
        pending.extend(node.children().map(|child| (child, transform, depth + 1)));
        for primitive in node.mesh().into_iter().flat_map(|mesh| mesh.primitives()) {
            match primitive.mode() {
                gltf::mesh::Mode::Triangles => append(&mut soup, &primitive, blob, &transform)?,
                gltf::mesh::Mode::TriangleStrip | gltf::mesh::Mode::TriangleFan => {
                    return Err(unreadable("it has strips or fans"));
                }
                _ => {}
            }
        }
    }
    Ok(soup)
}

fn append(
    soup: &mut Vec<Triangle>,
    primitive: &gltf::Primitive,
    blob: &[u8],
    transform: &Matrix4<f32>,
) -> Result<()> {
    let reader = primitive.reader(|_| Some(blob));
    let positions = reader.read_positions().ok_or_else(|| unreadable("positions are missing"))?;
    let positions: Vec<_> =
        positions.map(|p| (transform * Vec3::from(p).push(1.0)).xyz()).collect();
    let tints: Option<Vec<_>> = reader.read_colors(0).map(|c| c.into_rgba_f32().collect());
    let indices: Vec<u32> = match reader.read_indices() {
        Some(indices) => indices.into_u32().collect(),
        None => (0..positions.len() as u32).collect(),
    };
    let vertices = positions.len().min(tints.as_ref().map_or(usize::MAX, Vec::len));
    if indices.iter().any(|&index| index as usize >= vertices) {
        return Err(Error::new("a vertex index is out of range"));
    }
    let base = Vector4::from(primitive.material().pbr_metallic_roughness().base_color_factor());
    let order = if transform.determinant() < 0.0 { [0, 2, 1] } else { [0, 1, 2] };
    for face in indices.as_chunks::<3>().0 {
        let tint = tints.as_ref().map_or([1.0; 4], |tints| tints[face[0] as usize]);
        soup.push(Triangle {
            corners: order.map(|i| positions[face[i] as usize]),
            colour: std::array::from_fn(|i| (base[i] * tint[i] * 255.0).round() as u8),
        });
    }
    Ok(())
}
