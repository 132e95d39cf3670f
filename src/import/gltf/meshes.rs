//! Sorts the meshes' primitives into distinct shapes and colours, and unpacks those that are used.

use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::buffers::Buffers;
use super::document::{BaseColour, Document, JsonUint, Material};
use super::shapes::{ShapeKey, VertexAlpha};
use crate::base::Result;
use crate::import::instances::Submesh;
use crate::scene::Colour;

/// A shape in a colour.
pub(super) struct ColouredShape {
    pub shape: usize,
    pub colour: Colour,
    textured: bool,
}

#[derive(Default)]
pub(super) struct Meshes {
    /// Each mesh's range of `primitives`, and its number of triangles.
    meshes: Vec<(Range<usize>, u64)>,
    primitives: Vec<ColouredShape>,
    /// Each shape's key and number of triangles, and whether the scene uses it.
    shapes: Vec<(ShapeKey, u64, bool)>,
    /// Whether the scene uses a textured material.
    pub textured: bool,
}

impl Meshes {
    pub fn new(document: &Document, default_colour: Colour) -> Result<Self> {
        let mut all = Self::default();
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(document.meshes.len(), Default::default());
        let plain = Material::default();
        for mesh in &document.meshes {
            let (first, mut total) = (all.primitives.len(), 0u64);
            for primitive in &mesh.primitives {
                let material =
                    primitive.material.map(|index| index.of(&document.materials, "material"));
                let material = material.transpose()?.unwrap_or(&plain);
                let Some(key) = ShapeKey::of(primitive, material.vertex_alpha())? else { continue };
                let triangles = key.triangles(document)?;
                let shape = *numbers.entry(key).or_insert_with(|| {
                    all.shapes.push((key, triangles, false));
                    all.shapes.len() - 1
                });
                let textured = material.base().is_some_and(|base| base.texture.is_some());
                let colour = primitive.material.map_or(default_colour, |_| material.colour());
                all.primitives.push(ColouredShape { shape, colour, textured });
                total = total.saturating_add(triangles);
            }
            all.meshes.push((first..all.primitives.len(), total));
        }
        Ok(all)
    }

    pub fn triangles(&self, mesh: JsonUint) -> u64 {
        self.meshes[mesh.index()].1
    }

    /// The primitives of a mesh, which will now be unpacked.
    pub fn use_primitives(&mut self, mesh: JsonUint) -> &[ColouredShape] {
        let primitives = &self.primitives[self.meshes[mesh.index()].0.clone()];
        for primitive in primitives {
            self.shapes[primitive.shape].2 = true;
            self.textured |= primitive.textured;
        }
        primitives
    }

    /// Each shape's submeshes; none for one that is not used.
    pub fn unpack(&self, buffers: &Buffers) -> Result<Vec<Vec<Submesh>>> {
        let triangles =
            self.shapes.iter().filter(|(.., used)| *used).map(|(_, triangles, _)| triangles);
        buffers.context.resources.progress.begin("reading", triangles.sum());
        let unpack = |(key, _, used): &(ShapeKey, _, bool)| {
            if *used { key.submeshes(buffers) } else { Ok(Vec::new()) }
        };
        // Collected in two steps, so that the first error is reported and not the quickest.
        self.shapes.par_iter().map(unpack).collect::<Vec<_>>().into_iter().collect()
    }
}

impl Material {
    fn base(&self) -> Option<&BaseColour> {
        let older = self.extensions.as_ref().and_then(|e| e.specular_glossiness.as_ref());
        older.or(self.pbr_metallic_roughness.as_ref())
    }

    fn factor(&self) -> [f32; 4] {
        let factor = self.base().and_then(|base| base.factor.as_deref()).unwrap_or_default();
        std::array::from_fn(|i| factor.get(i).copied().unwrap_or(1.0))
    }

    fn cutoff(&self) -> f32 {
        self.alpha_cutoff.unwrap_or(0.5)
    }

    fn vertex_alpha(&self) -> VertexAlpha {
        match self.alpha_mode.as_deref() {
            Some("BLEND") => VertexAlpha::Blended,
            Some("MASK") => {
                VertexAlpha::Masked((self.cutoff() / self.factor()[3] * 65535.0) as u16)
            }
            _ => VertexAlpha::Ignored,
        }
    }

    /// Converters often give a transparent material its alpha and forget the mode, so alpha counts
    /// in an opaque one too. But if it was left at 0 there, the material does not vanish.
    fn colour(&self) -> Colour {
        /// How much of what is behind it the clearest glass shows. All would make it invisible.
        const CLEAREST: f32 = 0.75;
        let [red, green, blue, alpha] = self.factor();
        let alpha = match self.vertex_alpha() {
            VertexAlpha::Masked(_) => f32::from(alpha >= self.cutoff()),
            VertexAlpha::Ignored if alpha <= 0.0 => 1.0,
            _ => alpha,
        };
        let transmission = self.extensions.as_ref().and_then(|e| e.transmission.as_ref()?.factor);
        let opacity = 1.0 - CLEAREST * transmission.unwrap_or(0.0).clamp(0.0, 1.0);
        Colour::from_linear([red, green, blue, alpha.min(opacity)])
    }
}
