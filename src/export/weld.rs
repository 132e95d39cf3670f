//! Welds equal vertices, and extracts subsets of a mesh with vertices of their own.

use rustc_hash::FxHashMap;

use crate::scene::{Mesh, Point, Surface, Uv};

const UNSEEN: u32 = u32::MAX;

/// The same triangles with each position once, in order of first use.
pub(super) fn weld(mut mesh: Mesh) -> Mesh {
    let mut numbers = FxHashMap::default();
    numbers.reserve(mesh.positions.len());
    let mut renumbered = vec![UNSEEN; mesh.positions.len()];
    let mut positions = Vec::with_capacity(mesh.positions.len());
    for corner in mesh.triangles.as_flattened_mut() {
        let number = &mut renumbered[*corner as usize];
        if *number == UNSEEN {
            let position = mesh.positions[*corner as usize];
            // Adding zero makes the two zeros one.
            let key: [u64; 3] = position.coords.map(|c| (c + 0.0).to_bits()).into();
            *number = *numbers.entry(key).or_insert_with(|| {
                positions.push(position);
                positions.len() as u32 - 1
            });
        }
        *corner = *number;
    }
    Mesh { positions, ..mesh }
}

/// Copies triangles out of a mesh, at a cost in proportion to their number.
pub(super) struct SubsetExtractor<'a> {
    mesh: &'a Mesh,
    /// For each vertex, its number in the subset being extracted and the surface that gave it that.
    seen: Vec<Option<(u32, Surface)>>,
}

impl<'a> SubsetExtractor<'a> {
    pub fn new(mesh: &'a Mesh) -> Self {
        Self { mesh, seen: vec![None; mesh.positions.len()] }
    }

    /// The triangles with these numbers. Those of one surface share vertices if they stand
    /// together; with `across_surfaces` all do.
    pub fn extract(&mut self, chosen: &[u32], across_surfaces: bool) -> Mesh {
        let mut subset = Mesh::default();
        for &triangle in chosen {
            let surface = self.mesh.surfaces[triangle as usize];
            let corners = self.mesh.triangles[triangle as usize].map(|vertex| {
                let seen = &mut self.seen[vertex as usize];
                let shared = seen.filter(|&(_, first)| across_surfaces || first == surface);
                let fresh = || {
                    subset.positions.push(self.mesh.positions[vertex as usize]);
                    (subset.positions.len() as u32 - 1, surface)
                };
                seen.insert(shared.unwrap_or_else(fresh)).0
            });
            subset.triangles.push(corners);
            subset.surfaces.push(surface);
        }
        for vertex in chosen.iter().flat_map(|&triangle| self.mesh.triangles[triangle as usize]) {
            self.seen[vertex as usize] = None;
        }
        subset.mappings =
            self.mesh.mappings.select(chosen.iter().map(|&triangle| triangle as usize));
        subset
    }
}

/// The index of a triangle's texture, if it has one.
pub(super) fn texture_of(mesh: &Mesh, triangle: usize) -> Option<usize> {
    mesh.mappings.get(triangle).map(|mapping| mapping.texture())
}

/// Gives the corners of a textured subset a vertex for each position and pair of coordinates, still
/// in order of first use. Returns the vertices' coordinates.
pub(super) fn split_at_seams(mesh: &mut Mesh) -> Vec<Uv> {
    let (mut numbers, mut positions, mut uvs) = (FxHashMap::default(), Vec::new(), Vec::new());
    for (triangle, mapping) in mesh.triangles.iter_mut().zip(&mesh.mappings.0) {
        for (corner, uv) in triangle.iter_mut().zip(mapping.uvs) {
            *corner = *numbers.entry((*corner, uv.map(f32::to_bits))).or_insert_with(|| {
                positions.push(mesh.positions[*corner as usize]);
                uvs.push(uv);
                uvs.len() as u32 - 1
            });
        }
    }
    mesh.positions = positions;
    uvs
}

/// The numbers of `mesh`'s triangles, sorted by `key` and otherwise in their order.
pub(super) fn sorted_by<K: Ord>(mesh: &Mesh, key: impl Fn(usize) -> K) -> Vec<u32> {
    let mut order: Vec<u32> = (0..mesh.triangles.len() as u32).collect();
    order.sort_by_key(|&triangle| key(triangle as usize));
    order
}

/// Each vertex of a subset that was extracted surface by surface, with that surface.
pub(super) fn vertices_with_surfaces(mesh: &Mesh) -> impl Iterator<Item = (Point, Surface)> {
    let mut next = 0;
    let corners = mesh.triangles.iter().zip(&mesh.surfaces);
    let corners = corners.flat_map(|(triangle, &surface)| triangle.map(|vertex| (vertex, surface)));
    // Vertices are numbered in order of first use.
    corners.filter_map(move |(vertex, surface)| {
        let first_use = vertex == next;
        next += u32::from(first_use);
        first_use.then(|| (mesh.positions[vertex as usize], surface))
    })
}
