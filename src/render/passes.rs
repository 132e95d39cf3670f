//! The passes that make one picture.
//!
//! A picture is the opaque triangles, darkened by SSAO and outlines, then the background where they
//! left room, and the transparent triangles. A fast one finds both from the depths alone, and its
//! SSAO at a low resolution. A fine one has normals too, is supersampled 2 by 2 (SSAA; there is no
//! MSAA or FXAA), and is resolved.

use glium::draw_parameters::{ClipControlDepth, ProvokingVertex};
use glium::index::{
    NoIndices,
    PrimitiveType::{LinesList, TrianglesList},
};
use glium::texture::DepthTexture2d;
use glium::uniforms::{
    AsUniformValue, MinifySamplerFilter, SamplerWrapFunction, Uniforms, UniformsStorage,
};
use glium::vertex::EmptyVertexAttributes;
use glium::{
    Blend, BlendingFunction, Depth, DepthTest, DrawParameters, LinearBlendingFactor as Factor,
    Rect, Surface, VertexBuffer, uniform,
};
use nalgebra::{Matrix4, Vector4};

use super::cap_buffers::{CapBuffer, CapLayer};
use super::capabilities::MAX_SECTIONS;
use super::draw_commands::MAX_SOFTWARE_DRAW;
use super::draw_list::{DrawList, Layer};
use super::error::gl_error;
use super::gpu::Gpu;
use super::gpu_vertex::vertices;
use super::occlusion_culling::OcclusionCulling;
use super::overlay;
use super::part_table::PartTable;
use super::programs::{Features, Programs, Shader};
use super::projection::ClipTransform;
use super::style::{Colouring, Quality, Style};
use super::targets::{FineTargets, RenderTarget, SsaoTargets, nearest};
use super::texturing::{BoundTextures, WithTextures};
use crate::base::Result;
use crate::camera::Projection;
use crate::scene::{Point, Vector, ellipsoid};
use crate::simplify::View;

/// All that the passes of one picture share.
pub struct Passes<'a> {
    pub gpu: &'a Gpu,
    pub programs: &'a mut Programs,
    pub draw_list: &'a DrawList,
    pub caps: &'a [CapBuffer],
    #[cfg(feature = "cli")]
    pub dynamic: &'a super::dynamic_buffers::DynamicBuffers,
    pub parts: &'a PartTable,
    pub textures: Option<&'a BoundTextures<'a>>,
    pub view: &'a View,
    pub style: &'a Style,
    pub transform: ClipTransform,
    pub globe: bool,
}

impl<'a> Passes<'a> {
    pub fn fast(&mut self, ssao: &SsaoTargets, output: &RenderTarget) -> Result<()> {
        let mut target = output.with_depth(self.gpu)?;
        self.clear(&mut target);
        self.opaque(&mut target, &output.depth)?;
        let uniforms = uniform! { depths: nearest(output.depth.sampled()) };
        self.darken([Shader::DepthSsao, Shader::DepthComposite], ssao, uniforms, output)?;
        self.over_opaque(&mut target)
    }

    pub fn fine(&mut self, fine: &FineTargets, output: &RenderTarget) -> Result<()> {
        let mut samples = fine.samples.with_depth(self.gpu)?;
        self.clear(&mut samples);
        self.opaque(&mut fine.g_buffer(self.gpu)?, &fine.samples.depth)?;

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
            &mut output.without_depth(self.gpu)?,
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
        self.fullscreen_pass(composite, &mut target.without_depth(self.gpu)?, &uniforms, &multiply)
    }

    fn clear(&self, target: &mut impl Surface) {
        let colour = self.style.background.map(|colour| {
            let [r, g, b, _] = colour.srgb8().map(|c| f32::from(c) / 255.0);
            (r, g, b, 1.0)
        });
        target.clear(None, colour, true, Some(0.0), None);
    }

    fn opaque(&mut self, target: &mut impl Surface, depths: &DepthTexture2d) -> Result<()> {
        self.surfaces(Layer::Occluders, target)?;
        self.cull_occluded(depths)?;
        self.surfaces(Layer::Opaque, target)?;
        #[cfg(feature = "cli")]
        self.series(false, target)?;
        self.caps(CapLayer::Opaque, target)
    }

    fn cull_occluded(&mut self, depths: &DepthTexture2d) -> Result<()> {
        let DrawList { occlusion, commands, .. } = self.draw_list;
        let Some(tiles) = occlusion.tiles() else { return Ok(()) };
        let size = [depths.width(), depths.height()];
        let tile_size = OcclusionCulling::tile_size(size);
        let [width, height] = size.map(|side| side.div_ceil(tile_size));
        let viewport = Some(Rect { left: 0, bottom: 0, width, height });
        self.fullscreen_pass(
            Shader::FarthestDepth,
            &mut tiles.as_surface(),
            &uniform! { depths: nearest(depths.sampled()), tile_size: tile_size as i32 },
            &DrawParameters { viewport, ..DrawParameters::default() },
        )?;
        occlusion.test(self.gpu, size, commands.buffer());
        Ok(())
    }

    /// What follows the opaque surfaces: the gradient, the transparent triangles, what is hidden of
    /// the selection, and the lines.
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
        #[cfg(feature = "cli")]
        self.series(true, target)?;
        self.caps(CapLayer::Transparent, target)?;
        if !self.style.selection.is_empty() {
            self.surfaces(Layer::Selected, target)?;
        }
        self.caps(CapLayer::Outline, target)?;
        self.lines(target)
    }

    fn surfaces(&mut self, layer: Layer, target: &mut impl Surface) -> Result<()> {
        let transparent = layer.is_blended();
        let (features, test) = match layer {
            Layer::Selected => {
                (Features { selection_only: true, ..self.features(true) }, DepthTest::IfLess)
            }
            _ => {
                let Style { wireframe, ref colouring, .. } = *self.style;
                let (by_error, by_cull_node) =
                    (*colouring == Colouring::Error, *colouring == Colouring::CullNode);
                (
                    Features { wireframe, by_error, by_cull_node, ..self.features(transparent) },
                    DepthTest::IfMore,
                )
            }
        };
        let shows_colours =
            !(features.selection_only || features.by_error || features.by_cull_node);
        let textures = self.textures.filter(|_| shows_colours);
        let drape = textures.and_then(|textures| textures.drape.as_ref());
        let geographic = drape.is_some_and(|drape| drape.geographic);
        let plain = Features { draped: drape.is_some(), geographic, ..features };
        let mapped = textures.filter(|_| self.draw_list.has_textures());
        let mapped = mapped.map_or(plain, |own| Features {
            mapped: true,
            masked: own.masked,
            one_sided: own.one_sided,
            ..plain
        });
        let uniforms = self.uniforms(self.draw_list.origin(), target.get_dimensions().1);
        let uniforms = WithTextures(uniforms, textures);
        let parameters = self.parameters(test, transparent);
        let programs =
            self.programs.get_both(&self.gpu.gl, [plain, mapped].map(Shader::Surface))?;
        let drawn =
            self.draw_list.draw(self.gpu, layer, target, (programs, &uniforms, &parameters));
        drawn.map_err(gl_error("draw the model"))
    }

    /// The slice of a series, if it belongs to this layer.
    #[cfg(feature = "cli")]
    fn series(&mut self, transparent: bool, target: &mut impl Surface) -> Result<()> {
        let (style, eye) = (self.style, self.transform.eye);
        let slice = style.slice.as_deref().filter(|_| (style.series_opacity < 1.0) == transparent);
        let Some(slice) = slice else { return Ok(()) };
        let features = Features { dynamic: true, part_table: false, ..self.features(transparent) };
        let uniforms = self.uniforms(eye, target.get_dimensions().1);
        let parameters = self.parameters(DepthTest::IfMore, transparent);
        let program = self.programs.get(&self.gpu.gl, Shader::Surface(features))?;
        self.dynamic.draw(self.gpu, (slice, style, eye), target, (program, &uniforms, parameters))
    }

    fn caps(&mut self, layer: CapLayer, target: &mut impl Surface) -> Result<()> {
        let (transparent, (width, height)) = (layer != CapLayer::Opaque, target.get_dimensions());
        // Core OpenGL's lines are one sample wide, so they are drawn once for each sample of a pixel.
        let (features, primitive, repeats) = match layer {
            CapLayer::Outline => {
                let plain = Features { fine: false, part_table: false, ..self.features(true) };
                (plain, LinesList, height / self.view.camera.resolution[1])
            }
            _ => (self.features(transparent), TrianglesList, 1),
        };
        for cap in self.caps.iter().filter(|cap| !cap.layer(layer).is_empty()) {
            let Some((section, origin)) = cap.place(&self.view.filter.sections, &self.view.camera)
            else {
                continue;
            };
            let (uniforms, range) = (self.uniforms(origin, height), cap.layer(layer));
            let mut parameters = self.parameters(DepthTest::Overwrite, transparent);
            parameters.clip_planes_bitmask &= !(1 << section);
            let program = self.programs.get(&self.gpu.gl, Shader::Surface(features))?;
            let most = if self.gpu.capabilities.software { MAX_SOFTWARE_DRAW } else { range.len() };
            for shift in 0..repeats * repeats {
                let (left, bottom) = (shift % repeats, shift / repeats);
                parameters.viewport = Some(Rect { left, bottom, width, height });
                for from in range.clone().step_by(most) {
                    let vertices = vertices(&cap.vertices, from..range.end.min(from + most));
                    self.gpu.count_draw_call();
                    let drawn = target.draw(
                        vertices,
                        NoIndices(primitive),
                        program,
                        &uniforms,
                        &parameters,
                    );
                    drawn.map_err(gl_error("draw the caps"))?;
                }
            }
        }
        Ok(())
    }

    /// The surface shader that gives each part its colour.
    fn features(&self, transparent: bool) -> Features {
        Features {
            fine: self.style.quality == Quality::Fine,
            transparent,
            sections: !self.view.filter.sections.is_empty(),
            part_table: self.parts.matters(transparent),
            clip_control: self.gpu.capabilities.clip_control,
            ..Features::default()
        }
    }

    fn parameters(&self, test: DepthTest, transparent: bool) -> DrawParameters<'static> {
        DrawParameters {
            depth: Depth { test, write: !transparent, ..Depth::default() },
            provoking_vertex: ProvokingVertex::FirstVertex,
            clip_planes_bitmask: (1 << self.view.filter.sections.len()) - 1,
            clip_control_depth: match self.gpu.capabilities.clip_control {
                true => ClipControlDepth::ZeroToOne,
                false => ClipControlDepth::NegativeOneToOne,
            },
            ..if transparent { alpha_blending() } else { DrawParameters::default() }
        }
    }

    /// The surface shader's, for vertices about `origin` in a target of so many `rows`.
    fn uniforms(&self, origin: Point, rows: u32) -> impl Uniforms + use<'a> {
        let Self { view, style, transform, parts, .. } = *self;
        let mut planes = [Vector4::zeros(); MAX_SECTIONS];
        for (plane, section) in planes.iter_mut().zip(&view.filter.sections) {
            *plane = -section.normal.normalize().push(section.beyond(transform.eye)).cast::<f32>();
        }
        let cut_camera = style.frozen.unwrap_or(view.camera);
        let pixels_per_radian = f64::from(cut_camera.resolution[1]) / 2.0 / cut_camera.slopes()[1];
        let orthographic = cut_camera.projection == Projection::Orthographic;
        let up = if self.globe {
            ellipsoid::axes_at(transform.eye).column(2).into()
        } else {
            style.up.vector()
        };
        let floats = |vector: Vector| -> [f32; 3] { vector.cast().into() };
        uniform! {
            eye: floats(transform.eye - origin),
            axes: <[[f32; 3]; 3]>::from(transform.axes.cast()),
            scale: transform.scale.map(|c| c as f32),
            depth_terms: transform.depth_terms(),
            world_up: floats(transform.axes * up),
            first_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[..4])),
            last_planes: <[[f32; 4]; 4]>::from(Matrix4::from_columns(&planes[4..])),
            parts: nearest(parts.texture.sampled()),
            cut_eye: floats(cut_camera.eye - transform.eye),
            cut_focus: if orthographic { cut_camera.focus() as f32 } else { 0.0 },
            pixels_per_radian: pixels_per_radian as f32,
            supersampling: (rows / view.camera.resolution[1]) as f32,
        }
    }

    fn lines(&mut self, target: &mut impl Surface) -> Result<()> {
        let vertices =
            overlay::rectangles(&self.style.lines, &self.transform, self.view.camera.resolution);
        if vertices.is_empty() {
            return Ok(());
        }
        self.gpu.count_upload(size_of_val(&*vertices));
        let vertices =
            VertexBuffer::new(self.gpu, &vertices).map_err(gl_error("hold the lines"))?;
        let program = self.programs.get(&self.gpu.gl, Shader::Line)?;
        for (test, strength) in [(DepthTest::IfLess, 0.25f32), (DepthTest::IfMoreOrEqual, 1.0)] {
            let parameters =
                DrawParameters { depth: Depth { test, ..Depth::default() }, ..alpha_blending() };
            self.gpu.count_draw_call();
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
        let program = self.programs.get(&self.gpu.gl, shader)?;
        self.gpu.count_draw_call();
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
