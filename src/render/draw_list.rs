//! Frustum culling and draw order: opaque lists front to back, so that the early depth test rejects
//! what they hide, and transparent ones back to front, for alpha blending.
//!
//! There is no order-independent transparency. Transparent triangles are depth sorted on the CPU,
//! one by one while they are few and by list beyond that.

use std::ops::Range;
use std::rc::Rc;

use glium::backend::Context;
use glium::index::{DrawCommandNoIndices, DrawCommandsNoIndicesBuffer, NoIndices, PrimitiveType};
use glium::uniforms::Uniforms;
use glium::{DrawParameters, Program, Surface, VertexBuffer};

use super::capabilities::Capabilities;
use super::error::gl_error;
use super::gpu_vertex::{GpuVertex, pack};
use super::style::{Quality, Style};
use super::vertex_pool::{Span, VertexPool};
use crate::base::Result;
use crate::camera::{Camera, Frustum, Projection};
use crate::cut::{ActiveLists, ListId};
use crate::scene::{Bounds, PartId};

const TRIANGLES: PrimitiveType = PrimitiveType::TrianglesList;
/// Opaque lists are regrouped by slab this many at a time: fewer calls, in nearly the same order.
const REGROUP_SIZE: usize = 128;
/// A software rasteriser transforms on one thread and fills pixels on others, but only once it is
/// flushed. A flush after this many vertices lets the two overlap.
const FLUSH_INTERVAL: usize = 3 * 10_000;
/// The most vertices in one draw call to a software rasteriser. Where a call has a triangle to
/// clip, Mesa's time grows with the square of its length.
pub const MAX_SOFTWARE_DRAW: usize = 3 * 192;

/// The lists in view.
#[derive(Default)]
pub struct DrawList {
    pool: VertexPool,
    visible: Vec<ListId>,
    /// The same lists from the front to the back, with their distances.
    order: Vec<(f64, ListId)>,
    opaque: Vec<Span>,
    /// Transparent lists, if they have too many triangles to sort one by one.
    transparent: Vec<Span>,
    /// The lists that may hold a selected part.
    selected: Vec<Span>,
    sorted: SortedTriangles,
    commands: Vec<DrawCommandNoIndices>,
    command_buffer: Option<DrawCommandsNoIndicesBuffer>,
}

/// Which of a draw list's triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    Opaque,
    Transparent,
    /// At least those of the selected parts.
    Selected,
}

impl DrawList {
    /// Culls `lists`, orders them for `camera`, and uploads what changed in them.
    /// Returns the number of triangles.
    pub fn prepare(
        &mut self,
        (gl, capabilities): (&Rc<Context>, Capabilities),
        lists: &mut ActiveLists,
        camera: &Camera,
        style: &Style,
    ) -> Result<u64> {
        let frustum = Frustum::new(style.frozen.as_ref().unwrap_or(camera));
        lists.cull(|bounds| frustum.touches(bounds), &mut self.visible);
        self.order.clear();
        self.order.extend(
            self.visible.iter().map(|&id| (distance(camera, &lists.list(id).bounds()), id)),
        );
        self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let triangles = |id: &ListId| lists.list(*id).vertices().len() / 3;
        let all: usize = self.visible.iter().map(triangles).sum();
        let transparent = self.visible.iter().filter(|&&id| lists.list(id).is_glass());
        let sorts_triangles = transparent.clone().map(triangles).sum::<usize>()
            <= SortedTriangles::most(style.quality);
        self.sorted.fill(gl, lists, transparent.copied().filter(|_| sorts_triangles), camera)?;

        self.pool.reclaim(lists);
        self.opaque.clear();
        self.transparent.clear();
        self.selected.clear();
        for &(_, id) in &self.order {
            let spans = match lists.list(id).is_glass() {
                false => &mut self.opaque,
                true if sorts_triangles => continue,
                true => &mut self.transparent,
            };
            let span = self.pool.upload(gl, lists, id)?;
            // A GPU skips the other parts faster than they could be looked through here.
            let is_selected = |part| style.selection.binary_search(&PartId(part)).is_ok();
            let mut parts = lists.list(id).vertices().iter().step_by(3).map(|vertex| vertex.part);
            if !style.selection.is_empty() && (!capabilities.software || parts.any(is_selected)) {
                self.selected.push(span.clone());
            }
            spans.push(span);
        }
        self.selected.sort_by_key(|span| span.slab);
        self.transparent.reverse();
        self.opaque.chunks_mut(REGROUP_SIZE).for_each(|some| some.sort_by_key(|span| span.slab));
        if capabilities.multi_draw {
            self.write_commands(gl)?;
        }
        Ok(all as u64)
    }

    fn write_commands(&mut self, gl: &Rc<Context>) -> Result<()> {
        self.commands.clear();
        let spans = self.opaque.iter().chain(&self.transparent).chain(&self.selected);
        self.commands.extend(spans.map(|span| {
            let (count, first_index) = (span.vertices.len() as u32, span.vertices.start as u32);
            DrawCommandNoIndices { count, instance_count: 1, first_index, base_instance: 0 }
        }));
        let len = self.commands.len();
        if len == 0 {
            return Ok(());
        }
        let buffer = match self.command_buffer.take().filter(|buffer| buffer.len() >= len) {
            Some(buffer) => buffer,
            None => DrawCommandsNoIndicesBuffer::empty_dynamic(gl, 2 * len)
                .map_err(gl_error("hold the draw commands"))?,
        };
        buffer.invalidate();
        buffer.slice(..len).expect("it is long enough").write(&self.commands);
        self.command_buffer = Some(buffer);
        Ok(())
    }

    /// The boxes of the lists in view.
    pub fn bounds<'a>(&'a self, lists: &'a ActiveLists) -> impl Iterator<Item = Bounds> {
        self.visible.iter().map(|&id| lists.list(id).bounds())
    }

    /// Whether any transparent triangle is in view.
    pub fn has_transparent(&self) -> bool {
        !self.transparent.is_empty() || !self.sorted.vertices.is_empty()
    }

    /// Draws a layer.
    pub fn draw(
        &self,
        (gl, capabilities): (&Rc<Context>, Capabilities),
        layer: Layer,
        target: &mut impl Surface,
        (program, uniforms, parameters): (&Program, &impl Uniforms, &DrawParameters),
    ) -> Result<(), glium::DrawError> {
        let (spans, mut first) = match layer {
            Layer::Opaque => (&self.opaque, 0),
            Layer::Transparent => (&self.transparent, self.opaque.len()),
            Layer::Selected => (&self.selected, self.opaque.len() + self.transparent.len()),
        };
        let mut unflushed = 0;
        for run in spans.chunk_by(|a, b| capabilities.multi_draw && a.slab == b.slab) {
            let buffer = self.pool.buffer(run[0].slab);
            if let Some(commands) = &self.command_buffer {
                let commands = commands.slice(first..first + run.len()).expect("one a span");
                let indices = glium::index::IndicesSource::MultidrawArray {
                    buffer: commands.as_slice_any(),
                    primitives: TRIANGLES,
                };
                target.draw(buffer, indices, program, uniforms, parameters)?;
            } else {
                let Range { start, end } = run[0].vertices;
                let most = if capabilities.software { MAX_SOFTWARE_DRAW } else { end - start };
                for from in (start..end).step_by(most) {
                    let vertices = buffer.slice(from..end.min(from + most)).expect("it is inside");
                    target.draw(vertices, NoIndices(TRIANGLES), program, uniforms, parameters)?;
                }
            }
            first += run.len();
            unflushed += run.iter().map(|span| span.vertices.len()).sum::<usize>();
            if capabilities.software && unflushed >= FLUSH_INTERVAL {
                gl.flush();
                unflushed = 0;
            }
        }
        match self.sorted.slice().filter(|_| layer != Layer::Opaque) {
            Some(vertices) => {
                target.draw(vertices, NoIndices(TRIANGLES), program, uniforms, parameters)
            }
            None => Ok(()),
        }
    }
}

/// The key that sorts boxes front to back.
fn distance(camera: &Camera, bounds: &Bounds) -> f64 {
    match camera.projection {
        Projection::Perspective => (bounds.centre() - camera.eye).norm_squared(),
        Projection::Orthographic => {
            (bounds.centre() - camera.eye).dot(&(camera.target - camera.eye))
        }
    }
}

/// Transparent triangles back to front, sorted anew for each picture.
#[derive(Default)]
struct SortedTriangles {
    order: Vec<(f32, ListId, u32)>,
    vertices: Vec<GpuVertex>,
    buffer: Option<VertexBuffer<GpuVertex>>,
}

impl SortedTriangles {
    /// The most triangles that are worth sorting: a fraction of a millisecond's work, or tens.
    fn most(quality: Quality) -> usize {
        match quality {
            Quality::Fast => 2_000,
            Quality::Fine => 300_000,
        }
    }

    fn fill(
        &mut self,
        gl: &Rc<Context>,
        lists: &ActiveLists,
        transparent: impl Iterator<Item = ListId>,
        camera: &Camera,
    ) -> Result<()> {
        self.order.clear();
        for id in transparent {
            for (index, triangle) in (0..).zip(lists.list(id).vertices().as_chunks::<3>().0) {
                let bounds = Bounds::around(triangle.iter().map(|v| v.point(lists.origin())));
                self.order.push((distance(camera, &bounds) as f32, id, index));
            }
        }
        self.order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.vertices.clear();
        for &(_, id, index) in &self.order {
            pack(&lists.list(id).vertices()[3 * index as usize..][..3], id, &mut self.vertices);
        }
        let len = self.vertices.len();
        if len > self.buffer.as_ref().map_or(0, |buffer| buffer.len()) {
            let buffer = VertexBuffer::empty_dynamic(gl, len + len / 2);
            self.buffer = Some(buffer.map_err(gl_error("hold the transparent triangles"))?);
        }
        if let Some((buffer, used)) = self.buffer.as_ref().zip(self.slice()) {
            buffer.invalidate();
            used.write(&self.vertices);
        }
        Ok(())
    }

    fn slice(&self) -> Option<glium::vertex::VertexBufferSlice<'_, GpuVertex>> {
        self.buffer.as_ref().filter(|_| !self.vertices.is_empty())?.slice(..self.vertices.len())
    }
}
