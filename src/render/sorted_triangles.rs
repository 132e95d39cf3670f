//! Transparent triangles back to front, sorted anew for each picture.

use super::gpu::{Gpu, StreamBuffer};
use super::gpu_vertex::{GpuVertex, PADDING, Streams, pack, pack_texture};
use super::style::Quality;
use crate::base::Result;
use crate::camera::{Camera, Projection};
use crate::cut::{ActiveLists, ListId};
use crate::scene::{Bounds, Vector};

#[derive(Default)]
pub struct SortedTriangles {
    order: Vec<(f32, ListId, u32)>,
    vertices: Vec<GpuVertex>,
    buffer: StreamBuffer<GpuVertex>,
    /// Beside that, if any of the triangles is textured.
    textures: Option<StreamBuffer<GpuVertex>>,
}

impl SortedTriangles {
    /// The most triangles that are worth sorting: a fraction of a millisecond's work, or tens.
    pub fn most(quality: Quality) -> usize {
        match quality {
            Quality::Fast => 2_000,
            Quality::Fine => 300_000,
        }
    }

    /// Sorts and uploads the `transparent` lists, with `shift` added to their positions.
    pub fn fill(
        &mut self,
        gpu: &Gpu,
        (lists, shift): (&ActiveLists, Vector),
        transparent: impl Iterator<Item = ListId>,
        camera: &Camera,
    ) -> Result<()> {
        self.order.clear();
        for id in transparent {
            for (index, triangle) in (0..).zip(lists.list(id).triangles()) {
                let bounds = Bounds::around(triangle.iter().map(|v| v.point(lists.origin())));
                self.order.push((remoteness(camera, &bounds) as f32, id, index));
            }
        }
        if self.order.is_empty() {
            return Ok(());
        }
        self.order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.vertices.clear();
        for &(_, id, index) in &self.order {
            self.vertices.extend(pack(&lists.list(id).triangles()[index as usize], id, shift));
        }
        self.vertices.extend(PADDING);
        self.buffer.write(gpu, &self.vertices)?;
        let texture =
            |&(_, id, index): &(f32, ListId, u32)| lists.list(id).textures().get(index as usize);
        if self.order.iter().all(|triangle| texture(triangle).is_none()) {
            self.textures = None;
            return Ok(());
        }
        self.vertices.clear();
        self.vertices.extend(self.order.iter().map(texture).flat_map(pack_texture).chain(PADDING));
        self.textures.get_or_insert_default().write(gpu, &self.vertices)
    }

    /// The buffers, and the number of vertices in them; `None` if there are none.
    pub fn streams(&self) -> Option<(Streams<'_>, usize)> {
        let streams =
            || Streams(self.buffer.buffer(), self.textures.as_ref().map(StreamBuffer::buffer));
        (!self.order.is_empty()).then(|| (streams(), 3 * self.order.len()))
    }

    /// What its buffers hold.
    pub fn bytes(&self) -> u64 {
        self.buffer.bytes() + self.textures.as_ref().map_or(0, StreamBuffer::bytes)
    }
}

/// The key that sorts boxes front to back, by their middles.
pub fn remoteness(camera: &Camera, bounds: &Bounds) -> f64 {
    let to_middle = bounds.centre() - camera.eye;
    match camera.projection {
        Projection::Perspective => to_middle.norm_squared(),
        Projection::Orthographic => to_middle.dot(&(camera.target - camera.eye)),
    }
}
