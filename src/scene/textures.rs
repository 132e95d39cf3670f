//! A scene's textures: their images, and how they lie on triangles.

use std::fmt;
use std::panic::{RefUnwindSafe, UnwindSafe};
use std::sync::Arc;

use bytemuck::{Pod, Zeroable};
use serde::{Deserialize, Serialize};

use super::{Colour, Drape};
use crate::base::Result;

/// Texture coordinates: from 0 to 1 across an image, and down it.
pub type Uv = [f32; 2];

/// How a texture lies on one triangle. The triangle's own colour is the mean of what this gives,
/// which serves wherever textures are not drawn.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct Mapping {
    /// One more than the texture's index, since zeros stand for no mapping.
    number: u32,
    /// 1 if no texel under the triangle lets anything through, and otherwise 0.
    pub opaque: u32,
    /// What the texels are multiplied by.
    pub factor: Colour,
    pub uvs: [Uv; 3],
}

impl Mapping {
    pub fn new(texture: usize, uvs: [Uv; 3]) -> Self {
        // Single precision has no texel left beyond this, and what is not a number becomes 0.
        let uvs = uvs.map(|uv| uv.map(|c| if c.abs() < 1e7 { c } else { 0.0 }));
        Self { number: texture as u32 + 1, opaque: 0, factor: Colour([u16::MAX; 4]), uvs }
    }

    pub fn is_some(&self) -> bool {
        self.number > 0
    }

    /// An index into [`Textures::list`].
    pub fn texture(&self) -> usize {
        self.number as usize - 1
    }

    /// Whether it is none, or has one of so many `textures` and finite coordinates.
    pub fn is_sound(&self, textures: usize) -> bool {
        self.number as usize <= textures && self.uvs.as_flattened().iter().all(|c| c.is_finite())
    }

    /// Follows its texture into a list where `before` others come first.
    pub fn renumber(&mut self, before: usize) {
        self.number += if self.is_some() { before as u32 } else { 0 };
    }
}

/// What lies beyond an image's edge.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Wrap {
    Repeat,
    Mirror,
    Clamp,
}

impl Wrap {
    /// The coordinate between 0 and 1 that `coordinate` shows.
    pub fn apply(self, coordinate: f64) -> f64 {
        match self {
            Self::Repeat => coordinate.rem_euclid(1.0),
            Self::Mirror => 1.0 - (coordinate.rem_euclid(2.0) - 1.0).abs(),
            Self::Clamp => coordinate.clamp(0.0, 1.0),
        }
    }
}

/// What a texel's alpha means.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Alpha {
    Ignored,
    /// There is a hole wherever it is below this cutoff.
    Mask(f32),
    Blend,
}

/// Which of a triangle's sides are meant to be seen. A back that is not is still drawn, since CAD
/// exports wind their faces either way, but it gives way to what lies just behind it.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Sides {
    Both,
    Front,
    /// The front, of what may be an inverted hull that outlines the model. It hides nothing from the
    /// occlusion test.
    Hull,
}

/// An image, and how it is sampled.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct Texture {
    /// An index into [`Textures::images`].
    pub image: usize,
    pub wrap: [Wrap; 2],
    /// Whether magnified texels show as squares.
    pub nearest: bool,
    pub alpha: Alpha,
    pub sides: Sides,
}

/// The values that an image's alpha takes.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "lowercase")]
pub enum Opacity {
    Opaque,
    /// All or nothing.
    Binary,
    Graded,
}

/// What is known of an image without reading a tile.
#[derive(Clone, Copy, Debug, PartialEq, Serialize, Deserialize)]
pub struct ImageOutline {
    /// Its width and height, in texels.
    pub size: [u32; 2],
    /// Whether its finest level has exactly the texels of its file.
    pub lossless: bool,
    pub opacity: Opacity,
}

/// Where an image's tiles are kept. The `texture` module knows what is in them.
pub trait Tiles: Send + Sync {
    /// A tile, packed.
    fn packed(&self, tile: u32) -> Result<Vec<u8>>;
}

/// An image, as a pyramid of tiles. Clones share those.
#[derive(Clone)]
pub struct Image {
    pub outline: ImageOutline,
    pub tiles: Arc<dyn Tiles>,
}

// Tiles never change, so a panic cannot leave them half changed.
impl UnwindSafe for Image {}
impl RefUnwindSafe for Image {}

impl fmt::Debug for Image {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        self.outline.fmt(f)
    }
}

impl PartialEq for Image {
    fn eq(&self, other: &Self) -> bool {
        self.outline == other.outline
    }
}

/// All of a scene's textures.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Textures {
    pub list: Vec<Texture>,
    pub images: Vec<Image>,
    pub drape: Option<Drape>,
}

impl Textures {
    pub fn is_empty(&self) -> bool {
        self.list.is_empty()
    }

    #[cfg(any(feature = "cli", feature = "opengl"))]
    pub fn image_of(&self, texture: usize) -> &Image {
        &self.images[self.list[texture].image]
    }

    /// Adds those of another scene, whose parts now begin at `first_part`.
    pub fn append(&mut self, other: &Self, first_part: u32) {
        if let Some(mut drape) = other.drape.clone() {
            drape.parts = first_part + drape.parts.start..first_part + drape.parts.end;
            drape.layers.iter_mut().for_each(|layer| layer.texture += self.list.len());
            self.drape = Some(drape);
        }
        let images = self.images.len();
        self.list
            .extend(other.list.iter().map(|&own| Texture { image: images + own.image, ..own }));
        self.images.extend_from_slice(&other.images);
    }

    /// Whether every index in it leads somewhere.
    pub fn is_sound(&self) -> bool {
        let mut layers = self.drape.iter().flat_map(|drape| &drape.layers);
        self.list.iter().all(|texture| texture.image < self.images.len())
            && layers.all(|layer| layer.texture < self.list.len())
    }
}
