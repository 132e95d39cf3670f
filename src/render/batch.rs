//! What a frame draws, in order: opaque lists from the front, so that what they hide is never
//! shaded, and glass from the back, so that it blends as it should.

use std::ops::Range;
use std::rc::Rc;

use glium::backend::Context;
use glium::index::{DrawCommandNoIndices, DrawCommandsNoIndicesBuffer, NoIndices, PrimitiveType};
use glium::uniforms::Uniforms;
use glium::{DrawParameters, Program, Surface, VertexBuffer};

use super::corner::{Corner, pack};
use super::store::{Span, Store};
use super::{Abilities, Quality, refused};
use crate::base::Result;
use crate::camera::{Camera, Frustum, Projection};
use crate::cut::{ActiveLists, ListId};
use crate::scene::Bounds;

const TRIANGLES: PrimitiveType = PrimitiveType::TrianglesList;
/// Opaque lists are regrouped by slab this many at a time: fewer calls, in nearly the same order.
const REGROUPED: usize = 128;
/// Software transforms on one thread and fills pixels on others, but only once it is flushed. A
/// flush after this many corners lets the two overlap.
const FLUSHED: usize = 3 * 10_000;
/// The most corners in one call to software. Where a call has a triangle to clip, Mesa's time grows
/// with the square of its length.
const SOFTWARE_CALL: usize = 3 * 192;

/// The lists in view.
#[derive(Default)]
pub struct Batch {
    store: Store,
    seen: Vec<ListId>,
    /// The same lists from the front to the back, with their distances.
    order: Vec<(f64, ListId)>,
    opaque: Vec<Span>,
    /// Glass as whole lists, if there is too much of it to sort triangle by triangle.
    glass: Vec<Span>,
    sorted: SortedGlass,
    commands: Vec<DrawCommandNoIndices>,
    command_buffer: Option<DrawCommandsNoIndicesBuffer>,
}

/// Which of a batch's triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    Opaque,
    Glass,
}

impl Batch {
    /// Culls `lists` for `culler`, orders them for `camera`, and uploads what changed in them.
    /// Returns the number of triangles.
    pub fn prepare(
        &mut self,
        (gl, abilities): (&Rc<Context>, Abilities),
        lists: &mut ActiveLists,
        [camera, culler]: [&Camera; 2],
        quality: Quality,
    ) -> Result<u64> {
        let frustum = Frustum::new(culler);
        lists.cull(|bounds| frustum.touches(bounds), &mut self.seen);
        self.order.clear();
        self.order
            .extend(self.seen.iter().map(|&id| (distance(camera, &lists.list(id).bounds()), id)));
        self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0));

        let triangles = |id: &ListId| lists.list(*id).vertices().len() / 3;
        let all: usize = self.seen.iter().map(triangles).sum();
        let glass = self.seen.iter().filter(|&&id| lists.list(id).is_glass());
        let sorts_glass = glass.clone().map(triangles).sum::<usize>() <= SortedGlass::most(quality);
        self.sorted.fill(gl, lists, glass.copied().filter(|_| sorts_glass), camera)?;

        self.store.tidy(lists);
        self.opaque.clear();
        self.glass.clear();
        for &(_, id) in &self.order {
            match lists.list(id).is_glass() {
                false => self.opaque.push(self.store.upload(gl, lists, id)?),
                true if !sorts_glass => self.glass.push(self.store.upload(gl, lists, id)?),
                true => {}
            }
        }
        self.glass.reverse();
        self.opaque.chunks_mut(REGROUPED).for_each(|some| some.sort_by_key(|span| span.slab));
        if abilities.multi_draw {
            self.write_commands(gl)?;
        }
        Ok(all as u64)
    }

    fn write_commands(&mut self, gl: &Rc<Context>) -> Result<()> {
        self.commands.clear();
        self.commands.extend(self.opaque.iter().chain(&self.glass).map(|span| {
            let (count, first_index) = (span.corners.len() as u32, span.corners.start as u32);
            DrawCommandNoIndices { count, instance_count: 1, first_index, base_instance: 0 }
        }));
        let len = self.commands.len();
        if len == 0 {
            return Ok(());
        }
        let buffer = match self.command_buffer.take().filter(|buffer| buffer.len() >= len) {
            Some(buffer) => buffer,
            None => DrawCommandsNoIndicesBuffer::empty_dynamic(gl, 2 * len)
                .map_err(refused("hold the draw commands"))?,
        };
        buffer.invalidate();
        buffer.slice(..len).expect("it is long enough").write(&self.commands);
        self.command_buffer = Some(buffer);
        Ok(())
    }

    /// The boxes of the lists in view.
    pub fn bounds<'a>(&'a self, lists: &'a ActiveLists) -> impl Iterator<Item = Bounds> {
        self.seen.iter().map(|&id| lists.list(id).bounds())
    }

    /// Whether any glass is in view.
    pub fn has_glass(&self) -> bool {
        !self.glass.is_empty() || !self.sorted.corners.is_empty()
    }

    /// Draws a layer.
    pub fn draw(
        &self,
        (gl, abilities): (&Rc<Context>, Abilities),
        layer: Layer,
        target: &mut impl Surface,
        (program, uniforms, how): (&Program, &impl Uniforms, &DrawParameters),
    ) -> Result<(), glium::DrawError> {
        let (spans, mut first) = match layer {
            Layer::Opaque => (&self.opaque, 0),
            Layer::Glass => (&self.glass, self.opaque.len()),
        };
        let mut unflushed = 0;
        for run in spans.chunk_by(|a, b| abilities.multi_draw && a.slab == b.slab) {
            let buffer = self.store.buffer(run[0].slab);
            if let Some(commands) = &self.command_buffer {
                let commands = commands.slice(first..first + run.len()).expect("one a span");
                let indices = glium::index::IndicesSource::MultidrawArray {
                    buffer: commands.as_slice_any(),
                    primitives: TRIANGLES,
                };
                target.draw(buffer, indices, program, uniforms, how)?;
            } else {
                let Range { start, end } = run[0].corners;
                let most = if abilities.software { SOFTWARE_CALL } else { end - start };
                for from in (start..end).step_by(most) {
                    let corners = buffer.slice(from..end.min(from + most)).expect("it is inside");
                    target.draw(corners, NoIndices(TRIANGLES), program, uniforms, how)?;
                }
            }
            first += run.len();
            unflushed += run.iter().map(|span| span.corners.len()).sum::<usize>();
            if abilities.software && unflushed >= FLUSHED {
                gl.flush();
                unflushed = 0;
            }
        }
        match self.sorted.slice().filter(|_| layer == Layer::Glass) {
            Some(corners) => target.draw(corners, NoIndices(TRIANGLES), program, uniforms, how),
            None => Ok(()),
        }
    }
}

/// What orders boxes from the front to the back.
fn distance(camera: &Camera, bounds: &Bounds) -> f64 {
    match camera.projection {
        Projection::Perspective => (bounds.centre() - camera.eye).norm_squared(),
        Projection::Orthographic => {
            (bounds.centre() - camera.eye).dot(&(camera.target - camera.eye))
        }
    }
}

/// Glass triangles from the back to the front, sorted anew for each picture.
#[derive(Default)]
struct SortedGlass {
    order: Vec<(f32, ListId, u32)>,
    corners: Vec<Corner>,
    buffer: Option<VertexBuffer<Corner>>,
}

impl SortedGlass {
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
        glass: impl Iterator<Item = ListId>,
        camera: &Camera,
    ) -> Result<()> {
        self.order.clear();
        for id in glass {
            for (index, triangle) in (0..).zip(lists.list(id).vertices().as_chunks::<3>().0) {
                let bounds = Bounds::around(triangle.iter().map(|v| v.point(lists.origin())));
                self.order.push((distance(camera, &bounds) as f32, id, index));
            }
        }
        self.order.sort_unstable_by(|a, b| b.0.total_cmp(&a.0));
        self.corners.clear();
        for &(_, id, index) in &self.order {
            pack(&lists.list(id).vertices()[3 * index as usize..][..3], id, &mut self.corners);
        }
        let len = self.corners.len();
        if len > self.buffer.as_ref().map_or(0, |buffer| buffer.len()) {
            let buffer = VertexBuffer::empty_dynamic(gl, len + len / 2);
            self.buffer = Some(buffer.map_err(refused("hold the glass"))?);
        }
        if let Some((buffer, used)) = self.buffer.as_ref().zip(self.slice()) {
            buffer.invalidate();
            used.write(&self.corners);
        }
        Ok(())
    }

    fn slice(&self) -> Option<glium::vertex::VertexBufferSlice<'_, Corner>> {
        self.buffer.as_ref().filter(|_| !self.corners.is_empty())?.slice(..self.corners.len())
    }
}
