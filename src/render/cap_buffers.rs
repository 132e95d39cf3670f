//! The caps' copies on the GPU.
//!
//! What sections keep is convex, so a cap that faces the eye is in front of all of it. Caps are
//! therefore drawn with no depth test, in their own order, and those that overlap cannot z-fight.

use std::ops::Range;
use std::sync::Arc;

use glium::buffer::{Buffer, BufferMode};

use super::gpu::Gpu;
use super::gpu_vertex::{GpuVertex, PADDING};
use crate::base::Result;
use crate::camera::{Camera, Cap, Projection, Section};
use crate::scene::{Point, Vector};

const OUTLINE: [u8; 4] = [20, 20, 24, 255];

/// Which of a cap's vertices.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum CapLayer {
    Opaque,
    Transparent,
    Outline,
}

/// A cap's vertices, layer after layer.
pub struct CapBuffer {
    cap: Arc<Cap>,
    pub vertices: Buffer<[GpuVertex]>,
    layers: [Range<usize>; 3],
}

impl CapBuffer {
    /// The buffers of `caps`: those of `last` again where they can be.
    pub fn of(gpu: &Gpu, caps: &[Arc<Cap>], mut last: Vec<Self>) -> Result<Vec<Self>> {
        let buffer = |cap: &Arc<Cap>| match last.iter().position(|buffer| buffer.cap == *cap) {
            Some(known) => Ok(last.swap_remove(known)),
            None => Self::new(gpu, cap),
        };
        caps.iter().filter(|cap| !cap.outline.is_empty()).map(buffer).collect()
    }

    fn new(gpu: &Gpu, cap: &Arc<Cap>) -> Result<Self> {
        let (origin, normal, mut vertices) =
            (cap.outline[0][0], cap.section.normal.normalize(), vec![]);
        let mut append = |corners: &mut dyn Iterator<Item = GpuVertex>| {
            let start = vertices.len();
            vertices.extend(corners);
            start..vertices.len()
        };
        let [opaque, transparent] = [false, true].map(|is_glass| {
            let triangles =
                cap.triangles.iter().filter(|(_, own)| own.colour.is_glass() == is_glass);
            append(&mut triangles.flat_map(|&(corners, surface)| {
                GpuVertex::triangle(corners.map(|at| at - origin), normal, surface)
            }))
        });
        let ends = cap.outline.iter().flatten();
        let outline = append(&mut ends.map(|at| GpuVertex::line_end(at - origin, normal, OUTLINE)));
        vertices.extend(PADDING);
        let buffer = gpu.buffer(vertices.len(), BufferMode::Immutable)?;
        buffer.write(&*vertices);
        gpu.count_upload(size_of_val(&*vertices));
        Ok(Self { cap: cap.clone(), vertices: buffer, layers: [opaque, transparent, outline] })
    }

    pub fn layer(&self, layer: CapLayer) -> Range<usize> {
        self.layers[layer as usize].clone()
    }

    /// Which of `sections` it belongs to and what its vertices are relative to, if `camera` sees
    /// its front. A plane that is being dragged carries its last cap along until there is a new one.
    pub fn place(&self, sections: &[Section], camera: &Camera) -> Option<(usize, Point)> {
        let own = self.cap.section;
        let parallel = sections.iter().enumerate().filter(|(_, other)| other.normal == own.normal);
        let offsets = parallel.map(|(index, other)| (index, own.beyond(other.point)));
        let (index, offset) = offsets.min_by(|a, b| a.1.abs().total_cmp(&b.1.abs()))?;
        let to_eye: Vector = match camera.projection {
            Projection::Perspective => camera.eye - sections[index].point,
            Projection::Orthographic => -camera.ahead(),
        };
        let origin = self.cap.outline[0][0] + own.normal.normalize() * offset;
        (to_eye.dot(&own.normal) > 0.0).then_some((index, origin))
    }
}
