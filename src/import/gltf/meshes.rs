//! Sorts the meshes' primitives into distinct shapes and colours, and unpacks those that are used.

use std::collections::hash_map::Entry;
use std::ops::Range;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::buffers::Buffers;
use super::document::{BaseColour, JsonUint, Material};
use super::shapes::{ShapeKey, VertexAlpha};
use super::textures;
use crate::base::Result;
use crate::import::instances::Submesh;
use crate::import::textures::{FileTextures, PlacedTexture};
use crate::scene::{Alpha, Colour, Sides};

/// A shape in a colour.
pub(super) struct ColouredShape {
    pub shape: usize,
    pub colour: Colour,
}

#[derive(Default)]
pub(super) struct Meshes {
    /// Each mesh's range of `primitives`, and its number of triangles.
    meshes: Vec<(Range<usize>, u64)>,
    primitives: Vec<ColouredShape>,
    shapes: Vec<DistinctShape>,
    pub textures: FileTextures,
}

struct DistinctShape {
    key: ShapeKey,
    texture: Option<Box<PlacedTexture>>,
    triangles: u64,
    /// Whether the scene uses it.
    used: bool,
}

impl Meshes {
    pub fn new(buffers: &Buffers, default_colour: Colour) -> Result<Self> {
        let (mut all, document, mut loaded) =
            (Self::default(), buffers.document, FxHashMap::default());
        let mut numbers =
            FxHashMap::with_capacity_and_hasher(document.meshes.len(), Default::default());
        let (plain, mut hull) = (Material::default(), None);
        // One side is what a material has by default, so only among many with two does it mean much.
        let two_sided = document.materials.iter().filter(|own| own.sides() == Sides::Both).count();
        let has_hulls = 4 * two_sided >= 3 * document.materials.len()
            && document.materials.iter().any(|own| own.texture().is_some());
        for mesh in &document.meshes {
            let (first, mut total) = (all.primitives.len(), 0u64);
            for primitive in &mesh.primitives {
                let material =
                    primitive.material.map(|index| index.of(&document.materials, "material"));
                let material = material.transpose()?.unwrap_or(&plain);
                let Some(mut key) = ShapeKey::of(primitive, material.vertex_alpha())? else {
                    continue;
                };
                let triangles = key.triangles(document)?;
                let mut texture = None;
                if let Some((info, number)) = material.texture().zip(primitive.material) {
                    let name = format!("of material {}", number.0);
                    let known = match loaded.entry(number) {
                        Entry::Occupied(known) => *known.get(),
                        Entry::Vacant(new) => *new.insert(textures::load(
                            (info, &name),
                            (material.alpha(), material.sides()),
                            buffers,
                            &mut all.textures,
                        )?),
                    };
                    texture =
                        known.filter(|&(_, set)| key.take_uvs(primitive, set)).map(|(own, _)| own);
                    if known.is_some() && texture.is_none() {
                        all.textures.leave_out(&name, "a mesh lacks its coordinates");
                    }
                } else if has_hulls
                    && primitive.material.is_some()
                    && material.sides() == Sides::Front
                {
                    hull = hull
                        .map_or_else(|| all.textures.add_hull(buffers.context), Ok)
                        .map(Some)?;
                    texture = hull;
                }
                let shape = *numbers
                    .entry((key, texture.map(|own| Box::new(own.key()))))
                    .or_insert_with(|| {
                        let texture = texture.map(Box::new);
                        all.shapes.push(DistinctShape { key, texture, triangles, used: false });
                        all.shapes.len() - 1
                    });
                let colour = primitive.material.map_or(default_colour, |_| material.colour());
                all.primitives.push(ColouredShape { shape, colour });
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
            self.shapes[primitive.shape].used = true;
        }
        primitives
    }

    /// Each shape's submeshes; none for one that is not used.
    pub fn unpack(&self, buffers: &Buffers) -> Result<Vec<Vec<Submesh>>> {
        let triangles = self.shapes.iter().filter(|shape| shape.used).map(|shape| shape.triangles);
        buffers.context.resources.progress.begin("reading", triangles.sum());
        let unpack = |DistinctShape { key, texture, used, .. }: &DistinctShape| {
            if *used { key.submeshes(texture.as_deref(), buffers) } else { Ok(Vec::new()) }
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

    fn texture(&self) -> Option<&serde_json::Value> {
        self.base()?.texture.as_deref()
    }

    fn sides(&self) -> Sides {
        if self.double_sided == true { Sides::Both } else { Sides::Front }
    }

    /// What its texture's alpha means.
    fn alpha(&self) -> Alpha {
        match self.vertex_alpha() {
            VertexAlpha::Ignored => Alpha::Ignored,
            VertexAlpha::Blended => Alpha::Blend,
            VertexAlpha::Masked(cutoff) => Alpha::Mask(f32::from(cutoff) / 65535.0),
        }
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
