//! Transparent triangles back to front, sorted anew for each picture.

use glium::vertex::VerticesSource;

use super::gpu::{Gpu, StreamBuffer};
use super::gpu_vertex::{GpuVertex, PADDING, pack, vertices};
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
        self.buffer.write(gpu, &self.vertices)
    }

    /// `None` if there are no triangles.
    pub fn vertices(&self) -> Option<VerticesSource<'_>> {
        (!self.order.is_empty()).then(|| vertices(self.buffer.buffer(), 0..3 * self.order.len()))
    }

    /// What its buffer holds.
    pub fn bytes(&self) -> u64 {
        self.buffer.bytes()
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
