//! A textured triangle's stream beside its [`Vertex`](super::Vertex) corners.

use bytemuck::{Pod, Zeroable};

use crate::scene::Uv;
use crate::tree::{ChartBounds, TextureMap};

/// All zeros for a triangle without a texture.
#[derive(Clone, Copy, Debug, Pod, Zeroable)]
#[repr(C)]
pub struct TextureCorners {
    /// Twice the texture's index, and 2; and 1 more if no texel under the triangle lets anything
    /// through.
    pub texture: u32,
    /// What the texels are multiplied by: sRGB, and linear alpha.
    pub factor: [u8; 4],
    /// At the corners' proxies. If the chart has bounds, they count from the same origin.
    pub uvs: [Uv; 3],
    pub chart: ChartBounds,
}

impl TextureCorners {
    /// For a triangle whose corners have `uvs` in `map`, and whose factor is `factor` in sRGB.
    pub fn new(map: &TextureMap, factor: [u8; 4], uvs: [Uv; 3]) -> Self {
        let texture = 2 * (map.mapping.texture() as u32 + 1) + map.mapping.opaque.min(1);
        Self { texture, factor, uvs: uvs.map(|uv| map.relative(uv)), chart: map.chart }
    }

    /// An index into the scene's textures.
    #[cfg(any(feature = "opengl", feature = "cli"))]
    pub fn texture(&self) -> usize {
        self.texture as usize / 2 - 1
    }
}
