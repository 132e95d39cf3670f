//! Shapes that are stored once and placed many times, as glTF, 3MF and IFC have them.
//!
//! A shape is kept in submeshes of at most a batch, in its own coordinates. A batch is a run of
//! placed submeshes, which are transformed only as it is read.

use std::ops::Range;

use nalgebra::{Matrix3x4, Matrix4};

use super::contents::Batches;
use super::limits;
use super::used_vertices::UsedVertices;
use crate::base::{Result, SpillArray, SpillStore};
use crate::scene::{BATCH_TRIANGLES, Colour, Mapping, Mesh, Point, Surface};

/// At most a batch of a shape's triangles, with vertices of their own.
pub(super) struct Submesh {
    positions: SpillArray<Point>,
    triangles: SpillArray<[u32; 3]>,
    /// A factor for each triangle's colour, or none.
    colour_factors: Option<SpillArray<Colour>>,
    /// One for each triangle, or none.
    mappings: Option<Box<SpillArray<Mapping>>>,
}

impl Submesh {
    /// The submesh whose triangles have these `corners`. `read` appends a range of their vertices.
    pub fn extract(
        corners: &mut [u32],
        read: impl FnMut(Range<usize>, &mut Vec<Point>) -> Result<()>,
        colour_factors: &[Colour],
        spill: &SpillStore,
    ) -> Result<Self> {
        let mut positions = Vec::new();
        UsedVertices::renumber(corners).fetch(&mut positions, read)?;
        Self::new(&positions, corners.as_chunks().0, colour_factors, spill)
    }

    pub fn new(
        positions: &[Point],
        triangles: &[[u32; 3]],
        colour_factors: &[Colour],
        spill: &SpillStore,
    ) -> Result<Self> {
        debug_assert!(colour_factors.is_empty() || colour_factors.len() == triangles.len());
        let colour_factors =
            (!colour_factors.is_empty()).then(|| spill.put(colour_factors)).transpose()?;
        Ok(Self {
            positions: spill.put(positions)?,
            triangles: spill.put(triangles)?,
            colour_factors,
            mappings: None,
        })
    }

    /// The same with a mapping for each triangle, if there are any.
    pub fn textured(self, mappings: &[Mapping], spill: &SpillStore) -> Result<Self> {
        debug_assert!(mappings.is_empty() || mappings.len() == self.triangles.len());
        let mappings = (!mappings.is_empty()).then(|| spill.put(mappings)).transpose()?;
        Ok(Self { mappings: mappings.map(Box::new), ..self })
    }
}

/// The ranges in which a shape of `triangles` is split into submeshes.
pub(super) fn submesh_ranges(triangles: usize) -> Vec<Range<usize>> {
    let starts = (0..triangles).step_by(BATCH_TRIANGLES);
    starts.map(|start| start..triangles.min(start + BATCH_TRIANGLES)).collect()
}

/// One use of a shape.
pub(super) struct Instance {
    shape: u32,
    transform: Matrix3x4<f64>,
    surface: Surface,
}

impl Instance {
    pub fn new(shape: usize, transform: &Matrix4<f64>, surface: Surface) -> Self {
        Self { shape: shape as u32, transform: transform.fixed_rows::<3>(0).into(), surface }
    }

    fn append(&self, submesh: &Submesh, mesh: &mut Mesh) -> Result<()> {
        let (first_vertex, first_triangle) = (mesh.positions.len(), mesh.triangles.len());
        submesh.positions.read_into(0..submesh.positions.len(), &mut mesh.positions)?;
        submesh.triangles.read_into(0..submesh.triangles.len(), &mut mesh.triangles)?;
        let m = &self.transform;
        if *m != Matrix3x4::identity() {
            let rows = [0, 1, 2].map(|row| [0, 1, 2, 3].map(|column| m[(row, column)]));
            for position in &mut mesh.positions[first_vertex..] {
                let [x, y, z] = (*position).into();
                *position = rows.map(|[a, b, c, d]| a * x + b * y + c * z + d).into();
            }
        }
        let mirrored = m.fixed_columns::<3>(0).determinant() < 0.0;
        for triangle in &mut mesh.triangles[first_triangle..] {
            let [a, b, c] = triangle.map(|corner| corner + first_vertex as u32);
            *triangle = if mirrored { [a, c, b] } else { [a, b, c] };
        }
        mesh.surfaces.resize(mesh.triangles.len(), self.surface);
        if let Some(mappings) = &submesh.mappings {
            let mut mappings = mappings.read()?;
            mappings.iter_mut().filter(|_| mirrored).for_each(|mapping| mapping.uvs.swap(1, 2));
            mesh.mappings.append(first_triangle, &mappings);
        }
        if let Some(colour_factors) = &submesh.colour_factors {
            for (surface, factor) in
                mesh.surfaces[first_triangle..].iter_mut().zip(colour_factors.read()?)
            {
                let product = |i: usize| u32::from(surface.colour.0[i]) * u32::from(factor.0[i]);
                surface.colour =
                    Colour([0, 1, 2, 3].map(|i| ((product(i) + 32767) / 65535) as u16));
            }
        }
        Ok(())
    }
}

/// Shapes and their instances.
pub(super) struct InstancedShapes {
    shapes: Vec<Vec<Submesh>>,
    instances: Vec<Instance>,
    /// Each batch's first instance, first submesh of that, and number of submeshes.
    batches: Vec<(usize, usize, usize)>,
}

impl InstancedShapes {
    pub fn new(shapes: Vec<Vec<Submesh>>, instances: Vec<Instance>) -> Result<Self> {
        let sizes =
            shapes.iter().map(|submeshes| submeshes.iter().map(|p| p.triangles.len() as u64).sum());
        let sizes: Vec<u64> = sizes.collect();
        limits::TRIANGLES.check(instances.iter().map(|p| sizes[p.shape as usize]).sum())?;
        let mut batches: Vec<(usize, usize, usize)> = Vec::new();
        let mut triangles = 0;
        for (index, instance) in instances.iter().enumerate() {
            for (number, submesh) in shapes[instance.shape as usize].iter().enumerate() {
                triangles += submesh.triangles.len();
                match batches.last_mut() {
                    Some((_, _, submeshes)) if triangles <= BATCH_TRIANGLES => *submeshes += 1,
                    _ => {
                        batches.push((index, number, 1));
                        triangles = submesh.triangles.len();
                    }
                }
            }
        }
        Ok(Self { shapes, instances, batches })
    }
}

impl Batches for InstancedShapes {
    fn len(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let (first, skipped, count) = self.batches[batch];
        let submeshes = self.instances[first..].iter().flat_map(|instance| {
            self.shapes[instance.shape as usize].iter().map(move |submesh| (instance, submesh))
        });
        submeshes
            .skip(skipped)
            .take(count)
            .try_for_each(|(instance, submesh)| instance.append(submesh, mesh))
    }
}
