//! The passes that make one picture.
//!
//! A fast picture is the opaque triangles, the background where they left room, and the glass. A
//! fine one draws the same at twice the size, darkens the opaque surfaces by ambient occlusion and
//! outlines before the glass goes over them, and scales down.

use std::rc::Rc;

use glium::backend::Context;
use glium::draw_parameters::ClipControlDepth;
use glium::index::{NoIndices, PrimitiveType::TrianglesList};
use glium::uniforms::{MagnifySamplerFilter, MinifySamplerFilter, Sampler, Uniforms};
use glium::vertex::EmptyVertexAttributes;
use glium::{
    Blend, BlendingFunction, Depth, DepthTest, DrawParameters, LinearBlendingFactor as Factor,
    Surface, VertexBuffer, uniform,
};
use nalgebra::{Matrix4, Vector4};

use super::batch::{Batch, Layer};
use super::lens::Lens;
use super::part_table::PartTable;
use super::programs::{Features, Programs, Shader};
use super::targets::{Canvas, FineTargets};
use super::{Abilities, Colouring, MAX_SECTIONS, Quality, Style, overlay, refused};
use crate::base::Result;
use crate::camera::Projection;
use crate::scene::{Point, Vector};
use crate::simplify::View;

/// All that the passes of one picture share.
pub struct Passes<'a> {
    pub gl: &'a Rc<Context>,
    pub abilities: Abilities,
    pub programs: &'a mut Programs,
    pub batch: &'a Batch,
    pub parts: &'a PartTable,
    pub view: &'a View,
    pub style: &'a Style,
    pub lens: Lens,
    /// What the corners' positions are relative to.
    pub origin: Point,
}

impl Passes<'_> {
    pub fn fast(&mut self, canvas: &Canvas) -> Result<()> {
        let mut target = canvas.with_depth(self.gl)?;
        self.clear(&mut target);
        self.surfaces(Layer::Opaque, &mut target)?;
        self.over_opaque(&mut target)
    }

    pub fn fine(&mut self, fine: &FineTargets, canvas: &Canvas) -> Result<()> {
        let mut samples = fine.samples.with_depth(self.gl)?;
        self.clear(&mut samples);
        self.surfaces(Layer::Opaque, &mut fine.all(self.gl)?)?;

        let Lens { scale, z, w, .. } = self.lens;
        let inputs = uniform! {
            depths: unfiltered(fine.samples.depth.sampled()),
            normals: unfiltered(fine.normals.sampled()),
            samples_a_pixel: fine.scale as i32,
            scale: scale.map(|c| c as f32),
            depth_map: [z[0], z[1], w[0], w[1]].map(|c| c as f32),
        };
        let [rough, smooth] = &fine.ambient;
        let plain = DrawParameters::default();
        self.cover(Shader::Occlusion, &mut rough.as_surface(), &inputs, &plain)?;
        let inputs = inputs.add("rough", unfiltered(rough.sampled()));
        self.cover(Shader::Smooth, &mut smooth.as_surface(), &inputs, &plain)?;
        let inputs = inputs.add("ambient", unfiltered(smooth.sampled()));
        let darken = blending(Factor::Zero, Factor::SourceColor);
        self.cover(Shader::Shade, &mut fine.samples.without_depth(self.gl)?, &inputs, &darken)?;

        self.over_opaque(&mut samples)?;
        let inputs = uniform! {
            colours: unfiltered(fine.samples.colour.sampled()),
            samples_a_pixel: fine.scale as i32,
        };
        self.cover(Shader::Resolve, &mut canvas.without_depth(self.gl)?, &inputs, &plain)
    }

    fn clear(&self, target: &mut impl Surface) {
        let colour = self.style.background.map(|colour| {
            let [r, g, b, _] = colour.srgb8().map(|c| f32::from(c) / 255.0);
            (r, g, b, 1.0)
        });
        target.clear(None, colour, true, Some(0.0), None);
    }

    /// What follows the opaque surfaces: the gradient, the glass and the lines.
    fn over_opaque(&mut self, target: &mut impl Surface) -> Result<()> {
        if self.style.background.is_none() {
            let untouched =
                Depth { test: DepthTest::IfEqual, range: (0.0, 0.0), ..Depth::default() };
            let how = DrawParameters { depth: untouched, ..DrawParameters::default() };
            self.cover(Shader::Gradient, target, &uniform! {}, &how)?;
        }
        if self.batch.has_glass() {
            self.surfaces(Layer::Glass, target)?;
        }
        self.lines(target)
    }

    fn surfaces(&mut self, layer: Layer, target: &mut impl Surface) -> Result<()> {
        let Self { view, style, lens, abilities, .. } = *self;
        let (glass, sections) = (layer == Layer::Glass, &view.filter.sections);
        let features = Features {
            fine: style.quality == Quality::Fine,
            glass,
            sections: !sections.is_empty(),
            wireframe: style.wireframe,
            part_table: self.parts.matters(glass),
            by_error: style.colouring == Colouring::Error,
            by_cull_node: style.colouring == Colouring::CullNode,
            clip_control: abilities.clip_control,
        };

        let eye = lens.eye - self.origin;
        let eye_high = eye.cast::<f32>();
        let mut planes = [Vector4::zeros(); MAX_SECTIONS];
        for (plane, section) in planes.iter_mut().zip(sections) {
            *plane = -section.normal.normalize().push(section.beyond(lens.eye)).cast::<f32>();
        }
        let cut = style.frozen.unwrap_or(view.camera);
        let pixels_a_radian = f64::from(cut.resolution[1]) / 2.0 / cut.slopes()[1];
        let parallel = cut.projection == Projection::Orthographic;
        let floats = |vector: Vector| -> [f32; 3] { vector.cast().into() };
        let inputs = uniform! {
            eye_high: <[f32; 3]>::from(eye_high),
            eye_low: floats(eye - eye_high.cast()),
            axes: <[[f32; 3]; 3]>::from(lens.axes.cast()),
            scale: lens.scale.map(|c| c as f32),
            depth_map: [lens.z[0], lens.z[1], lens.w[0], lens.w[1]].map(|c| c as f32),
            sky: floats(lens.axes * style.up.vector()),
            first_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[..4])),
            last_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[4..])),
            parts: unfiltered(self.parts.texture.sampled()),
            cut_eye: floats(cut.eye - lens.eye),
            cut_focus: if parallel { cut.focus() as f32 } else { 0.0 },
            pixels_a_radian: pixels_a_radian as f32,
            samples_a_pixel: (target.get_dimensions().1 / view.camera.resolution[1]) as f32,
        };
        let how = DrawParameters {
            depth: Depth { test: DepthTest::IfMore, write: !glass, ..Depth::default() },
            clip_planes_bitmask: (1 << sections.len()) - 1,
            clip_control_depth: match abilities.clip_control {
                true => ClipControlDepth::ZeroToOne,
                false => ClipControlDepth::NegativeOneToOne,
            },
            ..if glass { see_through() } else { DrawParameters::default() }
        };
        let program = self.programs.get(self.gl, Shader::Surface(features))?;
        let drawn = self.batch.draw((self.gl, abilities), layer, target, (program, &inputs, &how));
        drawn.map_err(refused("draw the model"))
    }

    fn lines(&mut self, target: &mut impl Surface) -> Result<()> {
        let corners =
            overlay::rectangles(&self.style.lines, &self.lens, self.view.camera.resolution);
        if corners.is_empty() {
            return Ok(());
        }
        let corners = VertexBuffer::new(self.gl, &corners).map_err(refused("hold the lines"))?;
        let program = self.programs.get(self.gl, Shader::Line)?;
        for (test, strength) in [(DepthTest::IfLess, 0.25f32), (DepthTest::IfMoreOrEqual, 1.0)] {
            let how = DrawParameters { depth: Depth { test, ..Depth::default() }, ..see_through() };
            target
                .draw(
                    &corners,
                    NoIndices(TrianglesList),
                    program,
                    &uniform! { strength: strength },
                    &how,
                )
                .map_err(refused("draw the lines"))?;
        }
        Ok(())
    }

    /// Runs `shader` at every pixel of `target`.
    fn cover(
        &mut self,
        shader: Shader,
        target: &mut impl Surface,
        inputs: &impl Uniforms,
        how: &DrawParameters,
    ) -> Result<()> {
        let program = self.programs.get(self.gl, shader)?;
        target
            .draw(EmptyVertexAttributes { len: 3 }, NoIndices(TrianglesList), program, inputs, how)
            .map_err(refused("finish the picture"))
    }
}

fn unfiltered<T>(sampler: Sampler<'_, T>) -> Sampler<'_, T> {
    sampler
        .minify_filter(MinifySamplerFilter::Nearest)
        .magnify_filter(MagnifySamplerFilter::Nearest)
}

fn see_through() -> DrawParameters<'static> {
    blending(Factor::SourceAlpha, Factor::OneMinusSourceAlpha)
}

/// Blends colours, and leaves the picture opaque.
fn blending(source: Factor, destination: Factor) -> DrawParameters<'static> {
    let color = BlendingFunction::Addition { source, destination };
    let alpha = BlendingFunction::Addition { source: Factor::Zero, destination: Factor::One };
    DrawParameters {
        blend: Blend { color, alpha, ..Blend::default() },
        ..DrawParameters::default()
    }
}
