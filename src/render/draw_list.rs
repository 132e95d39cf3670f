//! Frustum culling and draw order: opaque lists front to back, so that the early depth test rejects
//! what they hide, and transparent ones back to front, for alpha blending.
//!
//! There is no order-independent transparency. Transparent triangles are depth sorted on the CPU,
//! one by one while they are few and by list beyond that.

use std::ops::Range;

use glium::Surface;
use glium::index::{NoIndices, PrimitiveType::TrianglesList};
use glium::uniforms::Uniforms;

use super::draw_commands::DrawCommands;
use super::floating_origin::FloatingOrigin;
use super::gpu::Gpu;
use super::gpu_vertex::Shading;
use super::occlusion_culling::OcclusionCulling;
use super::projection::ClipTransform;
use super::sorted_triangles::{SortedTriangles, remoteness};
use super::style::Style;
use super::vertex_pool::{Span, VertexPool};
use crate::base::Result;
use crate::camera::{Camera, Frustum, Projection};
use crate::cut::{ActiveLists, ListId};
use crate::scene::{Bounds, PartId, Point};
use crate::simplify::View;

/// The share of the triangles that is drawn first, to hide the rest. More hides more of fewer.
const OCCLUDER_SHARE: f64 = 1.0 / 3.0;

/// The lists in view.
#[derive(Default)]
pub struct DrawList {
    pool: VertexPool,
    origin: FloatingOrigin,
    visible: Vec<ListId>,
    /// Their opaque and their transparent triangles.
    triangles: [usize; 2],
    /// The same lists from the front to the back, each with its sort key.
    order: Vec<(f64, ListId)>,
    /// By layer, the spans to draw, and their commands.
    spans: [Vec<(Span, ListId)>; 4],
    ranges: [Range<usize>; 4],
    /// The transparent triangles, unless they are too many to sort one by one.
    sorted: SortedTriangles,
    pub commands: DrawCommands,
    pub occlusion: OcclusionCulling,
}

/// Which of a draw list's triangles.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Layer {
    /// The nearest opaque ones.
    Occluders,
    /// The other opaque ones.
    Opaque,
    Transparent,
    /// At least those of the selected parts.
    Selected,
}

impl Layer {
    const ALL: [Self; 4] = [Self::Occluders, Self::Opaque, Self::Transparent, Self::Selected];

    pub fn is_blended(self) -> bool {
        matches!(self, Self::Transparent | Self::Selected)
    }
}

impl DrawList {
    /// Culls `lists` by the frustum of `camera`. Returns the number of triangles that are left.
    pub fn cull(&mut self, lists: &ActiveLists, camera: &Camera) -> u64 {
        let frustum = Frustum::new(camera);
        lists.cull(|bounds| frustum.touches(bounds), &mut self.visible);
        self.triangles = [0; 2];
        for list in self.visible.iter().map(|&id| lists.list(id)) {
            self.triangles[usize::from(list.is_glass())] += list.triangles().len();
        }
        self.triangles.iter().sum::<usize>() as u64
    }

    /// The boxes of the lists in view.
    pub fn bounds<'a>(&'a self, lists: &'a ActiveLists) -> impl Iterator<Item = Bounds> {
        self.visible.iter().map(|&id| lists.list(id).bounds())
    }

    /// Orders the lists in view, and uploads what changed in them.
    pub fn prepare(
        &mut self,
        gpu: &Gpu,
        lists: &mut ActiveLists,
        (view, transform): (&View, &ClipTransform),
        style: &Style,
    ) -> Result<()> {
        let camera = &view.camera;
        self.pool.reclaim(lists);
        let nearest = self.bounds(lists).map(|bounds| bounds.distance(camera.eye)).reduce(f64::min);
        if self.origin.follow(camera, nearest.unwrap_or_default(), lists.origin()) {
            self.pool.forget_lists();
        }
        let shift = lists.origin() - self.origin();

        let [opaque, transparent] = self.triangles;
        let sorts = transparent <= SortedTriangles::most(style.quality);
        let is_sorted = |&id: &ListId| sorts && lists.list(id).is_glass();
        let sorted = self.visible.iter().copied().filter(is_sorted);
        self.sorted.fill(gpu, (lists, shift), sorted, camera)?;
        self.order.clear();
        self.order.extend(self.visible.iter().filter(|id| !is_sorted(id)).map(|&id| {
            let key = if lists.list(id).is_glass() { remoteness } else { least_distance };
            (key(camera, &lists.list(id).bounds()), id)
        }));
        self.order.sort_unstable_by(|a, b| a.0.total_cmp(&b.0).then(a.1.cmp(&b.1)));
        for &(_, id) in &self.order {
            self.pool.upload(gpu, lists, id, shift)?;
        }
        self.pool.flush(gpu)?;

        self.fill_layers(gpu, lists, style);
        let culls = (view.detail.occlusion && !view.detail.is_full())
            && (gpu.capabilities.multi_draw && gpu.compute.is_some())
            && opaque + transparent >= gpu.least_culled;
        self.write_commands(gpu, lists, culls.then_some(transform))
    }

    fn fill_layers(&mut self, gpu: &Gpu, lists: &ActiveLists, style: &Style) {
        let occluders = self.triangles[0] as f64 * OCCLUDER_SHARE;
        let mut opaque = 0;
        self.spans.iter_mut().for_each(Vec::clear);
        for &(_, id) in &self.order {
            let triangles = lists.list(id).triangles();
            let layer = match lists.list(id).is_glass() {
                true => Layer::Transparent,
                false if (opaque as f64) < occluders => Layer::Occluders,
                false => Layer::Opaque,
            };
            opaque += if layer == Layer::Occluders { triangles.len() } else { 0 };
            // A GPU skips the other parts faster than they could be looked through here.
            let is_selected = |part| style.selection.binary_search(&PartId(part)).is_ok();
            let selected = !style.selection.is_empty()
                && (!gpu.capabilities.software || triangles.iter().any(|t| is_selected(t[0].part)));
            for layer in [layer].into_iter().chain(selected.then_some(Layer::Selected)) {
                let spans = self.pool.spans(id, lists.list(id)).map(|span| (span, id));
                self.spans[layer as usize].extend(spans);
            }
        }
        for (layer, spans) in Layer::ALL.into_iter().zip(&mut self.spans) {
            match layer {
                Layer::Transparent => spans.reverse(),
                _ => spans.sort_by_key(|(span, _)| (span.textured, span.slab)),
            }
        }
    }

    /// With a transform, lists are tested for occlusion.
    fn write_commands(
        &mut self,
        gpu: &Gpu,
        lists: &ActiveLists,
        transform: Option<&ClipTransform>,
    ) -> Result<()> {
        let Self { spans, ranges, commands, occlusion, origin, .. } = self;
        commands.clear();
        occlusion.clear();
        for ((layer, spans), range) in Layer::ALL.into_iter().zip(spans).zip(ranges) {
            let transform =
                transform.filter(|_| matches!(layer, Layer::Opaque | Layer::Transparent));
            range.start = commands.len();
            for (span, id) in spans {
                let own = commands.push(gpu, span);
                let bounds = || (lists.list(*id).bounds(), origin.point());
                if transform
                    .is_some_and(|transform| occlusion.add(bounds(), transform, own.clone()))
                {
                    commands.switch_off(own);
                }
            }
            range.end = commands.len();
        }
        commands.upload(gpu)?;
        occlusion.upload(gpu)
    }

    /// What the positions on the card are relative to.
    pub fn origin(&self) -> Point {
        self.origin.point()
    }

    /// What its buffers hold.
    pub fn bytes(&self) -> u64 {
        self.pool.bytes() + self.sorted.bytes() + self.commands.bytes() + self.occlusion.bytes()
    }

    /// Whether any transparent triangle is in view.
    pub fn has_transparent(&self) -> bool {
        !self.spans[Layer::Transparent as usize].is_empty() || self.sorted.streams().is_some()
    }

    /// Whether any triangle in view is textured.
    pub fn has_textures(&self) -> bool {
        self.spans.iter().flatten().any(|(span, _)| span.textured)
            || self.sorted.streams().is_some_and(|(streams, _)| streams.1.is_some())
    }

    /// Draws a layer.
    pub fn draw(
        &self,
        gpu: &Gpu,
        layer: Layer,
        target: &mut impl Surface,
        shading: Shading<impl Uniforms>,
    ) -> Result<(), glium::DrawError> {
        let commands = self.ranges[layer as usize].clone();
        self.commands.draw((gpu, &self.pool), commands, target, shading)?;
        if let Some((streams, count)) = self.sorted.streams().filter(|_| layer.is_blended()) {
            streams.draw((0..count, NoIndices(TrianglesList).into()), target, shading)?;
            gpu.count_draw_call();
        }
        Ok(())
    }
}

/// The key that sorts boxes front to back, by their nearest points. It puts walls and floors first.
fn least_distance(camera: &Camera, bounds: &Bounds) -> f64 {
    match camera.projection {
        Projection::Perspective => bounds.distance(camera.eye),
        Projection::Orthographic => {
            let ahead = camera.ahead();
            (bounds.centre() - camera.eye).dot(&ahead) - bounds.size().dot(&ahead.abs()) / 2.0
        }
    }
}
