//! The passes that make one picture.
//!
//! A picture is the opaque triangles, darkened by SSAO and outlines, then the background where they
//! left room, and the transparent triangles. A fast one finds both from the depths alone, and its
//! SSAO at a low resolution. A fine one has normals too, is supersampled 2 by 2 (SSAA; there is no
//! MSAA or FXAA), and is resolved.

use std::rc::Rc;

use glium::backend::Context;
use glium::draw_parameters::ClipControlDepth;
use glium::index::{NoIndices, PrimitiveType::TrianglesList};
use glium::uniforms::{
    AsUniformValue, MagnifySamplerFilter, MinifySamplerFilter, Sampler, SamplerWrapFunction,
    Uniforms, UniformsStorage,
};
use glium::vertex::EmptyVertexAttributes;
use glium::{
    Blend, BlendingFunction, Depth, DepthTest, DrawParameters, LinearBlendingFactor as Factor,
    Surface, VertexBuffer, uniform,
};
use nalgebra::{Matrix4, Vector4};

use super::capabilities::{Capabilities, MAX_SECTIONS};
use super::draw_list::{DrawList, Layer};
use super::error::gl_error;
use super::overlay;
use super::part_table::PartTable;
use super::programs::{Features, Programs, Shader};
use super::projection::ClipTransform;
use super::style::{Colouring, Quality, Style};
use super::targets::{FineTargets, RenderTarget, SsaoTargets};
use crate::base::Result;
use crate::camera::Projection;
use crate::scene::{Point, Vector};
use crate::simplify::View;

/// All that the passes of one picture share.
pub struct Passes<'a> {
    pub gl: &'a Rc<Context>,
    pub capabilities: Capabilities,
    pub programs: &'a mut Programs,
    pub draw_list: &'a DrawList,
    pub parts: &'a PartTable,
    pub view: &'a View,
    pub style: &'a Style,
    pub transform: ClipTransform,
    /// What the vertices' positions are relative to.
    pub origin: Point,
}

impl Passes<'_> {
    pub fn fast(&mut self, ssao: &SsaoTargets, output: &RenderTarget) -> Result<()> {
        let mut target = output.with_depth(self.gl)?;
        self.clear(&mut target);
        self.surfaces(Layer::Opaque, &mut target)?;
        let uniforms = uniform! { depths: nearest(output.depth.sampled()) };
        self.darken([Shader::DepthSsao, Shader::DepthComposite], ssao, uniforms, output)?;
        self.over_opaque(&mut target)
    }

    pub fn fine(&mut self, fine: &FineTargets, output: &RenderTarget) -> Result<()> {
        let mut samples = fine.samples.with_depth(self.gl)?;
        self.clear(&mut samples);
        self.surfaces(Layer::Opaque, &mut fine.g_buffer(self.gl)?)?;

        let uniforms = uniform! {
            depths: nearest(fine.samples.depth.sampled()),
            normals: nearest(fine.normals.sampled()),
        };
        self.darken([Shader::Ssao, Shader::Composite], &fine.ssao, uniforms, &fine.samples)?;

        self.over_opaque(&mut samples)?;
        let uniforms = uniform! {
            colours: nearest(fine.samples.colour.sampled()),
            supersampling: fine.scale as i32,
        };
        self.fullscreen_pass(
            Shader::Resolve,
            &mut output.without_depth(self.gl)?,
            &uniforms,
            &DrawParameters::default(),
        )
    }

    /// Finds the SSAO of the opaque surfaces, and multiplies `target` by that and their outlines.
    fn darken(
        &mut self,
        [find, composite]: [Shader; 2],
        ssao: &SsaoTargets,
        uniforms: UniformsStorage<impl AsUniformValue, impl Uniforms>,
        target: &RenderTarget,
    ) -> Result<()> {
        let uniforms = uniforms
            .add("ssao_stride", ssao.stride as i32)
            .add("scale", self.transform.scale.map(|c| c as f32))
            .add("depth_terms", self.transform.depth_terms());
        let plain = DrawParameters::default();
        self.fullscreen_pass(find, &mut ssao.raw.as_surface(), &uniforms, &plain)?;
        let uniforms = uniforms.add("raw_ssao", nearest(ssao.raw.sampled()));
        self.fullscreen_pass(Shader::SsaoBlur, &mut ssao.blurred.as_surface(), &uniforms, &plain)?;
        let smooth = ssao.blurred.sampled().minify_filter(MinifySamplerFilter::Linear);
        let uniforms = uniforms.add("ssao", smooth.wrap_function(SamplerWrapFunction::Clamp));
        let multiply = blending(Factor::Zero, Factor::SourceColor);
        self.fullscreen_pass(composite, &mut target.without_depth(self.gl)?, &uniforms, &multiply)
    }

    fn clear(&self, target: &mut impl Surface) {
        let colour = self.style.background.map(|colour| {
            let [r, g, b, _] = colour.srgb8().map(|c| f32::from(c) / 255.0);
            (r, g, b, 1.0)
        });
        target.clear(None, colour, true, Some(0.0), None);
    }

    /// What follows the opaque surfaces: the gradient, the transparent triangles and the lines.
    fn over_opaque(&mut self, target: &mut impl Surface) -> Result<()> {
        if self.style.background.is_none() {
            let untouched =
                Depth { test: DepthTest::IfEqual, range: (0.0, 0.0), ..Depth::default() };
            let parameters = DrawParameters { depth: untouched, ..DrawParameters::default() };
            self.fullscreen_pass(Shader::Gradient, target, &uniform! {}, &parameters)?;
        }
        if self.draw_list.has_transparent() {
            self.surfaces(Layer::Transparent, target)?;
        }
        self.lines(target)
    }

    fn surfaces(&mut self, layer: Layer, target: &mut impl Surface) -> Result<()> {
        let Self { view, style, transform, capabilities, .. } = *self;
        let (transparent, sections) = (layer == Layer::Transparent, &view.filter.sections);
        let features = Features {
            fine: style.quality == Quality::Fine,
            transparent,
            sections: !sections.is_empty(),
            wireframe: style.wireframe,
            part_table: self.parts.matters(transparent),
            by_error: style.colouring == Colouring::Error,
            by_cull_node: style.colouring == Colouring::CullNode,
            clip_control: capabilities.clip_control,
        };

        let eye = transform.eye - self.origin;
        let eye_high = eye.cast::<f32>();
        let mut planes = [Vector4::zeros(); MAX_SECTIONS];
        for (plane, section) in planes.iter_mut().zip(sections) {
            *plane = -section.normal.normalize().push(section.beyond(transform.eye)).cast::<f32>();
        }
        let cut_camera = style.frozen.unwrap_or(view.camera);
        let pixels_per_radian = f64::from(cut_camera.resolution[1]) / 2.0 / cut_camera.slopes()[1];
        let orthographic = cut_camera.projection == Projection::Orthographic;
        let floats = |vector: Vector| -> [f32; 3] { vector.cast().into() };
        let uniforms = uniform! {
            eye_high: <[f32; 3]>::from(eye_high),
            eye_low: floats(eye - eye_high.cast()),
            axes: <[[f32; 3]; 3]>::from(transform.axes.cast()),
            scale: transform.scale.map(|c| c as f32),
            depth_terms: transform.depth_terms(),
            world_up: floats(transform.axes * style.up.vector()),
            first_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[..4])),
            last_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[4..])),
            parts: nearest(self.parts.texture.sampled()),
            cut_eye: floats(cut_camera.eye - transform.eye),
            cut_focus: if orthographic { cut_camera.focus() as f32 } else { 0.0 },
            pixels_per_radian: pixels_per_radian as f32,
            supersampling: (target.get_dimensions().1 / view.camera.resolution[1]) as f32,
        };
        let parameters = DrawParameters {
            depth: Depth { test: DepthTest::IfMore, write: !transparent, ..Depth::default() },
            clip_planes_bitmask: (1 << sections.len()) - 1,
            clip_control_depth: match capabilities.clip_control {
                true => ClipControlDepth::ZeroToOne,
                false => ClipControlDepth::NegativeOneToOne,
            },
            ..if transparent { alpha_blending() } else { DrawParameters::default() }
        };
        let program = self.programs.get(self.gl, Shader::Surface(features))?;
        let drawn = self.draw_list.draw(
            (self.gl, capabilities),
            layer,
            target,
            (program, &uniforms, &parameters),
        );
        drawn.map_err(gl_error("draw the model"))
    }

    fn lines(&mut self, target: &mut impl Surface) -> Result<()> {
        let vertices =
            overlay::rectangles(&self.style.lines, &self.transform, self.view.camera.resolution);
        if vertices.is_empty() {
            return Ok(());
        }
        let vertices = VertexBuffer::new(self.gl, &vertices).map_err(gl_error("hold the lines"))?;
        let program = self.programs.get(self.gl, Shader::Line)?;
        for (test, strength) in [(DepthTest::IfLess, 0.25f32), (DepthTest::IfMoreOrEqual, 1.0)] {
            let parameters =
                DrawParameters { depth: Depth { test, ..Depth::default() }, ..alpha_blending() };
            target
                .draw(
                    &vertices,
                    NoIndices(TrianglesList),
                    program,
                    &uniform! { strength: strength },
                    &parameters,
                )
                .map_err(gl_error("draw the lines"))?;
        }
        Ok(())
    }

    /// Runs `shader` at every pixel of `target`.
    fn fullscreen_pass(
        &mut self,
        shader: Shader,
        target: &mut impl Surface,
        uniforms: &impl Uniforms,
        parameters: &DrawParameters,
    ) -> Result<()> {
        let program = self.programs.get(self.gl, shader)?;
        target
            .draw(
                EmptyVertexAttributes { len: 3 },
                NoIndices(TrianglesList),
                program,
                uniforms,
                parameters,
            )
            .map_err(gl_error("finish the picture"))
    }
}

fn nearest<T>(sampler: Sampler<'_, T>) -> Sampler<'_, T> {
    sampler
        .minify_filter(MinifySamplerFilter::Nearest)
        .magnify_filter(MagnifySamplerFilter::Nearest)
        .wrap_function(SamplerWrapFunction::Clamp)
}

fn alpha_blending() -> DrawParameters<'static> {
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
