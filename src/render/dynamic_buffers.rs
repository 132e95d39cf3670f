//! A series on the card (Ponchio, section 6.5.1).
//!
//! A node is uploaded once: its vertices as a texture, its edges as the vertex buffer and its dynamic
//! triangles as indices. Playing then changes a uniform, and the ranges of indices that are drawn.

use std::borrow::Cow;
use std::ops::Range;
use std::sync::{Arc, Weak};

use glium::index::{DrawCommandIndices, IndexType, IndicesSource, PrimitiveType::TrianglesList};
use glium::texture::{
    ClientFormat, MipmapsOption, PixelValue, RawImage2d, UncompressedFloatFormat as Format,
};
use glium::uniforms::{UniformValue, Uniforms};
use glium::{
    DrawParameters, IndexBuffer, PolygonMode, Program, Surface, Texture2d, VertexBuffer, uniform,
};
use rustc_hash::FxHashMap;

use super::error::{OutOfMemory, gl_error};
use super::gpu::{Gpu, StreamBuffer};
use super::style::Style;
use super::targets::nearest;
use crate::base::Result;
use crate::camera::Frustum;
use crate::cut::Drawn;
use crate::dynamic::{DynamicTriangles, Edge, Series, Slice};
use crate::scene::{Bounds, Point};
use crate::simplify::{Filter, Showing, View};

glium::implement_vertex!(Edge, ends, first_normal, last_normal, surface);

/// The items in a row of a texture that is a list. The shader has the same.
const ROW: usize = 1024;
/// The nodes that a frame uploads before their time, so that they do not all come in one.
const UPLOADS_AHEAD: usize = 2;

struct NodeBuffers {
    /// It keeps the address from being used again.
    source: Weak<DynamicTriangles>,
    vertices: Texture2d,
    edges: VertexBuffer<Edge>,
    triangles: IndexBuffer<u32>,
    bytes: usize,
}

/// Each surface's colour, which is clear if its part is hidden.
struct Palette {
    series: Weak<Series>,
    parts: Arc<[Showing]>,
    texture: Texture2d,
}

#[derive(Default)]
pub struct DynamicBuffers {
    nodes: FxHashMap<*const DynamicTriangles, NodeBuffers>,
    palette: Option<Palette>,
    /// The nodes in view, with their ranges of `commands`.
    seen: Vec<(*const DynamicTriangles, Range<usize>)>,
    commands: Vec<DrawCommandIndices>,
    command_buffer: StreamBuffer<DrawCommandIndices>,
    alive: u64,
}

impl DynamicBuffers {
    /// Culls the nodes of the style's slice, and uploads those that are new. Returns the box around
    /// the series.
    pub fn prepare(&mut self, gpu: &Gpu, view: &View, style: &Style) -> Result<Option<Bounds>> {
        self.nodes.retain(|_, node| node.source.strong_count() > 0);
        self.seen.clear();
        self.commands.clear();
        self.alive = 0;
        let Some(slice) = &style.slice else { return Ok(None) };
        self.palette = Some(Palette::of(gpu, &slice.series, &view.filter, self.palette.take())?);
        let (frustum, mut ahead) = (Frustum::new(&view.camera), 0);
        for node in slice.nodes.iter().filter(|node| frustum.touches(&node.bounds)) {
            let key = Arc::as_ptr(&node.triangles);
            if !self.nodes.contains_key(&key) && !node.triangles.triangles.is_empty() {
                ahead += usize::from(node.ranges.is_empty());
                if !node.ranges.is_empty() || ahead <= UPLOADS_AHEAD {
                    self.nodes.insert(key, NodeBuffers::new(gpu, &node.triangles)?);
                }
            }
            if node.ranges.is_empty() {
                continue;
            }
            let first = self.commands.len();
            self.commands.extend(node.ranges.iter().map(|range| DrawCommandIndices {
                count: 3 * range.len() as u32,
                instance_count: 1,
                first_index: 3 * range.start as u32,
                base_vertex: 0,
                base_instance: 0,
            }));
            self.seen.push((key, first..self.commands.len()));
            self.alive += node.alive;
        }
        self.command_buffer
            .write(gpu, if gpu.capabilities.multi_draw { &self.commands } else { &[] })?;
        Ok(Some(slice.series.bounds()))
    }

    /// Adds its counts to those of the static model.
    pub fn count(&self, drawn: Drawn) -> Drawn {
        let bytes: usize = self.nodes.values().map(|node| node.bytes).sum();
        Drawn {
            triangles: drawn.triangles + self.alive,
            dynamic_triangles: self.commands.iter().map(|own| u64::from(own.count / 3)).sum(),
            alive: self.alive,
            gpu_bytes: drawn.gpu_bytes + bytes as u64 + self.command_buffer.bytes(),
            ..drawn
        }
    }

    /// Draws what was prepared. `uniforms` are the surface shader's, for an eye at `eye`.
    pub fn draw(
        &self,
        gpu: &Gpu,
        (slice, style, eye): (&Slice, &Style, Point),
        target: &mut impl Surface,
        (program, uniforms, mut parameters): (&Program, &impl Uniforms, DrawParameters),
    ) -> Result<()> {
        let Some(palette) = &self.palette else { return Ok(()) };
        let to_scene = slice.series.to_scene;
        let eye: [f32; 3] = (to_scene.inverse() * eye).cast::<f32>().into();
        let axes: [[f32; 3]; 3] =
            to_scene.matrix().fixed_view::<3, 3>(0, 0).into_owned().cast().into();
        for as_lines in [false, true].into_iter().take(1 + usize::from(style.wireframe)) {
            parameters.polygon_mode = if as_lines { PolygonMode::Line } else { PolygonMode::Fill };
            for (key, commands) in &self.seen {
                let node = &self.nodes[key];
                let own = uniform! {
                    vertices: nearest(node.vertices.sampled()),
                    palette: nearest(palette.texture.sampled()),
                    moment: [slice.moment.at, slice.moment.probe],
                    series_eye: eye,
                    series_axes: axes,
                    opacity: style.series_opacity,
                    as_lines: as_lines,
                };
                for indices in self.calls(gpu, node, commands.clone()) {
                    gpu.count_draw_call();
                    let drawn = target.draw(
                        &node.edges,
                        indices,
                        program,
                        &Both(uniforms, &own),
                        &parameters,
                    );
                    drawn.map_err(gl_error("draw the series"))?;
                }
            }
        }
        Ok(())
    }

    /// One call for all of a node's commands, or without multi-draw one for each.
    fn calls<'a>(
        &'a self,
        gpu: &Gpu,
        node: &'a NodeBuffers,
        commands: Range<usize>,
    ) -> Vec<IndicesSource<'a>> {
        if gpu.capabilities.multi_draw {
            let commands =
                self.command_buffer.buffer().slice(commands).expect("they were uploaded");
            return vec![IndicesSource::MultidrawElement {
                commands: commands.as_slice_any(),
                indices: node.triangles.as_slice_any(),
                data_type: IndexType::U32,
                primitives: TrianglesList,
            }];
        }
        let indices = |&DrawCommandIndices { first_index: first, count, .. }| {
            let range = first as usize..(first + count) as usize;
            node.triangles.slice(range).expect("they are the node's").into()
        };
        self.commands[commands].iter().map(indices).collect()
    }
}

impl NodeBuffers {
    fn new(gpu: &Gpu, own: &Arc<DynamicTriangles>) -> Result<Self> {
        let sizes = [size_of_val(&*own.edges), size_of_val(&*own.triangles)];
        let bytes = sizes[0] + sizes[1] + size_of_val(&*own.vertices);
        gpu.check_room(bytes as u64, OutOfMemory::Triangles)?;
        sizes.into_iter().for_each(|size| gpu.count_upload(size));
        let formats = (ClientFormat::F32F32F32F32, Format::F32F32F32F32);
        Ok(Self {
            source: Arc::downgrade(own),
            vertices: list_texture(gpu, own.vertices.as_flattened().to_vec(), formats)?,
            edges: VertexBuffer::immutable(gpu, &own.edges).map_err(|_| OutOfMemory::Triangles)?,
            triangles: IndexBuffer::immutable(gpu, TrianglesList, own.triangles.as_flattened())
                .map_err(|_| OutOfMemory::Triangles)?,
            bytes,
        })
    }
}

impl Palette {
    fn of(gpu: &Gpu, series: &Arc<Series>, filter: &Filter, last: Option<Self>) -> Result<Self> {
        let (filter, own) = (series.own_filter(filter), Arc::downgrade(series));
        if let Some(last) =
            last.filter(|last| last.series.ptr_eq(&own) && last.parts == filter.parts)
        {
            return Ok(last);
        }
        let surfaces = (0..series.description.surfaces.len() as u32).map(|n| series.surface(n));
        let colours = surfaces.flat_map(|surface| {
            let [red, green, blue, _] = surface.colour.srgb8();
            [
                red,
                green,
                blue,
                if filter.showing(surface.part) == Showing::Hidden { 0 } else { 255 },
            ]
        });
        let formats = (ClientFormat::U8U8U8U8, Format::U8U8U8U8);
        let texture = list_texture(gpu, colours.collect(), formats)?;
        Ok(Self { series: own, parts: filter.parts, texture })
    }
}

/// A texture with a texel for every four of `numbers`.
fn list_texture<T: PixelValue + Default>(
    gpu: &Gpu,
    mut numbers: Vec<T>,
    (format, on_card): (ClientFormat, Format),
) -> Result<Texture2d> {
    let rows = numbers.len().div_ceil(4 * ROW).max(1);
    numbers.resize(4 * ROW * rows, T::default());
    gpu.count_upload(size_of_val(&*numbers));
    let image =
        RawImage2d { data: Cow::Owned(numbers), width: ROW as u32, height: rows as u32, format };
    Texture2d::with_format(gpu, image, on_card, MipmapsOption::NoMipmap)
        .map_err(gl_error("hold the series"))
}

struct Both<'a, A, B>(&'a A, &'a B);

impl<A: Uniforms, B: Uniforms> Uniforms for Both<'_, A, B> {
    fn visit_values<'a, F: FnMut(&str, UniformValue<'a>)>(&'a self, mut visit: F) {
        self.0.visit_values(&mut visit);
        self.1.visit_values(visit);
    }
}
