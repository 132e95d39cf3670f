//! Occlusion culling: lists that are wholly hidden are not drawn.
//!
//! The nearest lists are drawn first. Their depth buffer is reduced to the farthest depth in each
//! tile, and a compute shader switches on the draw commands of those other lists whose boxes are
//! nearer than that in any tile. It all happens within the frame and on the card, so nothing is
//! read back or guessed from the frame before, and the picture is the same to the pixel.

use std::ops::Range;

use glium::buffer::Buffer;
use glium::index::DrawCommandNoIndices;
use glium::texture::{Texture2d, UncompressedFloatFormat};
use glium::uniform;

use super::gpu::{Gpu, StreamBuffer};
use super::programs::Storage;
use super::projection::ClipTransform;
use super::targets::{nearest, texture};
use crate::base::Result;
use crate::scene::{Bounds, Point, Vector};

/// The most tiles along a side of the picture.
const TILES: u32 = 128;
/// The most work groups that every card runs at once.
const MOST_TESTS: usize = 65_534;
/// By what share a box counts as nearer than it is, for what the rasteriser rounds.
const DEPTH_MARGIN: f64 = 1e-3;

/// What `occlusion_test.glsl` reads of a box.
#[derive(Clone, Copy)]
#[repr(C)]
struct BoxTest {
    /// Its lower left and upper right corners, as shares of the picture's size.
    rectangle: [f32; 4],
    nearest_depth: f32,
    /// The first command that draws what is in it, and the end.
    commands: [u32; 2],
    _padding: u32,
}

/// The boxes to be tested in this picture.
#[derive(Default)]
pub struct OcclusionCulling {
    tests: Vec<BoxTest>,
    buffer: StreamBuffer<BoxTest>,
    /// The farthest depth in each tile.
    tiles: Option<Texture2d>,
}

impl OcclusionCulling {
    pub fn clear(&mut self) {
        self.tests.clear();
    }

    /// Leaves it to the test whether these `commands` are drawn, and says so. It declines a box
    /// that reaches the near plane. What is in the box has its positions about `origin`.
    pub fn add(
        &mut self,
        (bounds, origin): (Bounds, Point),
        transform: &ClipTransform,
        commands: Range<usize>,
    ) -> bool {
        let farthest = |from: Point| (bounds.min - from).amax().max((bounds.max - from).amax());
        let rounding = Vector::repeat(1e-6 * farthest(origin).max(farthest(transform.eye)));
        let bounds = Bounds { min: bounds.min - rounding, max: bounds.max + rounding };
        let corners = bounds.corners().map(|corner| transform.clip(corner));
        if self.tests.len() == MOST_TESTS || !corners.iter().all(|clip| clip.z < clip.w) {
            return false;
        }
        let Bounds { min, max } = Bounds::around(corners.map(|clip| (clip.xyz() / clip.w).into()));
        self.tests.push(BoxTest {
            rectangle: [min.x, min.y, max.x, max.y]
                .map(|c| (c.clamp(-1.0, 1.0) / 2.0 + 0.5) as f32),
            nearest_depth: (max.z * (1.0 + DEPTH_MARGIN)) as f32,
            commands: [commands.start as u32, commands.end as u32],
            _padding: 0,
        });
        true
    }

    pub fn upload(&mut self, gpu: &Gpu) -> Result<()> {
        if self.tiles.is_none() && !self.tests.is_empty() {
            self.tiles = Some(texture(gpu, UncompressedFloatFormat::F32, [TILES; 2])?);
        }
        self.buffer.write(gpu, &self.tests)
    }

    /// The texture to reduce the depths into, if anything is to be tested.
    pub fn tiles(&self) -> Option<&Texture2d> {
        self.tiles.as_ref().filter(|_| !self.tests.is_empty())
    }

    /// The samples along a tile's side, for a depth buffer of this size.
    pub fn tile_size([width, height]: [u32; 2]) -> u32 {
        width.max(height).div_ceil(TILES)
    }

    /// Switches on the commands of the boxes that show against the tiles.
    pub fn test(&self, gpu: &Gpu, size: [u32; 2], commands: &Buffer<[DrawCommandNoIndices]>) {
        let (Some(tiles), Some(compute)) = (self.tiles(), &gpu.compute) else { return };
        if gpu.capabilities.software {
            // Mesa's runs a compute shader at once, whatever its other threads are still drawing.
            gpu.gl.finish();
        }
        let uniforms = uniform! {
            Tests: Storage::of(self.buffer.buffer()),
            Commands: Storage::of(commands),
            tiles: nearest(tiles.sampled()),
            tile_size: Self::tile_size(size) as i32,
            picture_size: size.map(|side| side as i32),
        };
        compute.occlusion_test.execute(uniforms, self.tests.len() as u32, 1, 1);
    }

    /// What its buffer holds.
    pub fn bytes(&self) -> u64 {
        self.buffer.bytes()
    }
}
