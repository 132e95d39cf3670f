//! The shader permutations, compiled when first needed and only with the features that a picture
//! uses, since a software rasteriser pays for every line at every pixel.

use std::collections::hash_map::Entry;
use std::rc::Rc;

use glium::backend::Context;
use glium::buffer::{Buffer, BufferAnySlice};
use glium::program::{ComputeShader, ProgramCreationInput};
use glium::uniforms::{AsUniformValue, UniformValue};
use glium::{Api, Program, Version};
use rustc_hash::FxHashMap;

use super::error::gl_error;
use crate::base::Result;

/// A file in `shaders/`, which holds both stages.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Shader {
    Surface(Features),
    FarthestDepth,
    Gradient,
    Ssao,
    /// With normals from the depths.
    DepthSsao,
    SsaoBlur,
    Composite,
    /// With outlines from the depths.
    DepthComposite,
    Resolve,
    Line,
}

/// What the surface shader does, besides lighting.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Features {
    pub fine: bool,
    pub transparent: bool,
    /// Draws only the selected parts, as a tint.
    pub selection_only: bool,
    pub sections: bool,
    pub wireframe: bool,
    pub part_table: bool,
    pub by_error: bool,
    pub by_cull_node: bool,
    pub clip_control: bool,
    /// Draws dynamic triangles.
    pub dynamic: bool,
    /// Takes the stream of texture coordinates; with `masked`, it discards, and with `one_sided`
    /// it moves backs away.
    pub mapped: bool,
    pub masked: bool,
    pub one_sided: bool,
    pub draped: bool,
    pub geographic: bool,
}

impl Shader {
    fn source(self) -> &'static str {
        macro_rules! fullscreen {
            ($file:literal) => {
                concat!(include_str!("shaders/fullscreen.glsl"), include_str!($file))
            };
        }
        match self {
            Self::Surface(_) => {
                concat!(
                    include_str!("shaders/texture.glsl"),
                    include_str!("shaders/lighting.glsl"),
                    include_str!("shaders/surface.glsl"),
                    include_str!("shaders/dynamic.glsl")
                )
            }
            Self::Line => include_str!("shaders/line.glsl"),
            Self::Gradient => include_str!("shaders/gradient.glsl"),
            Self::FarthestDepth => fullscreen!("shaders/farthest_depth.glsl"),
            Self::Ssao | Self::DepthSsao => fullscreen!("shaders/ssao.glsl"),
            Self::SsaoBlur => fullscreen!("shaders/ssao_blur.glsl"),
            Self::Composite => fullscreen!("shaders/composite.glsl"),
            Self::DepthComposite => fullscreen!("shaders/depth_composite.glsl"),
            Self::Resolve => fullscreen!("shaders/resolve.glsl"),
        }
    }

    fn defines(self) -> String {
        let on = match self {
            Self::Surface(on) => on,
            Self::DepthSsao => return "#define NORMALS_FROM_DEPTH\n".to_owned(),
            _ => return String::new(),
        };
        let switches = [
            ("FINE", on.fine),
            ("TRANSPARENT", on.transparent),
            ("SELECTION_ONLY", on.selection_only),
            ("SECTIONS", on.sections),
            ("WIREFRAME", on.wireframe),
            ("PART_TABLE", on.part_table),
            ("BY_ERROR", on.by_error),
            ("BY_CULL_NODE", on.by_cull_node),
            ("CLIP_CONTROL", on.clip_control),
            ("DYNAMIC", on.dynamic),
            ("MAPPED", on.mapped),
            ("MASKED", on.masked),
            ("ONE_SIDED", on.one_sided),
            ("DRAPED", on.draped),
            ("GEOGRAPHIC", on.geographic),
        ];
        switches.map(|(name, on)| format!("#define {name} {}\n", u8::from(on))).concat()
    }

    /// Whether it writes linear light, for OpenGL to blend and encode. The others write sRGB.
    fn is_linear(self) -> bool {
        matches!(
            self,
            Self::Composite | Self::Line | Self::Surface(Features { transparent: true, .. })
        )
    }
}

/// The shaders that have been compiled.
#[derive(Default)]
pub struct Programs(FxHashMap<Shader, Program>);

impl Programs {
    pub fn get(&mut self, gl: &Rc<Context>, shader: Shader) -> Result<&Program> {
        match self.0.entry(shader) {
            Entry::Occupied(compiled) => Ok(compiled.into_mut()),
            Entry::Vacant(entry) => Ok(entry.insert(compile(gl, shader)?)),
        }
    }

    /// Two at once, which may be the same.
    pub fn get_both(&mut self, gl: &Rc<Context>, shaders: [Shader; 2]) -> Result<[&Program; 2]> {
        shaders.iter().try_for_each(|&shader| self.get(gl, shader).map(drop))?;
        Ok(shaders.map(|shader| &self.0[&shader]))
    }
}

fn compile(gl: &Rc<Context>, shader: Shader) -> Result<Program> {
    let (defines, source) = (shader.defines(), shader.source());
    let stage = |name, qualifier| {
        format!("#version 330 core\n#define {name}\n#define VARYING {qualifier}\n{defines}{source}")
    };
    let input = ProgramCreationInput::SourceCode {
        vertex_shader: &stage("VERTEX", "out"),
        fragment_shader: &stage("FRAGMENT", "in"),
        tessellation_control_shader: None,
        tessellation_evaluation_shader: None,
        geometry_shader: None,
        transform_feedback_varyings: None,
        outputs_srgb: !shader.is_linear(),
        uses_point_size: false,
    };
    Program::new(gl, input).map_err(gl_error("compile a shader"))
}

/// The compute shaders.
pub struct ComputeShaders {
    pub scatter: ComputeShader,
    pub occlusion_test: ComputeShader,
}

impl ComputeShaders {
    pub fn new(gl: &Rc<Context>) -> Result<Self> {
        let header = match *gl.get_opengl_version() >= Version(Api::Gl, 4, 3) {
            true => "#version 430 core\n",
            false => {
                "#version 330 core\n#extension GL_ARB_compute_shader : require\n\
                 #extension GL_ARB_shader_storage_buffer_object : require\n"
            }
        };
        let compile = |source| {
            ComputeShader::from_source(gl, &format!("{header}{source}"))
                .map_err(gl_error("compile a compute shader"))
        };
        Ok(Self {
            scatter: compile(include_str!("shaders/scatter.glsl"))?,
            occlusion_test: compile(include_str!("shaders/occlusion_test.glsl"))?,
        })
    }
}

/// A buffer as a shader's storage block. The shaders read each as an array of `uvec4`.
pub struct Storage<'a>(BufferAnySlice<'a>);

impl<'a> Storage<'a> {
    pub fn of<T: Copy>(buffer: &'a Buffer<[T]>) -> Self {
        const { assert!(size_of::<T>().is_multiple_of(16)) };
        Self(buffer.as_slice_any())
    }
}

impl AsUniformValue for Storage<'_> {
    fn as_uniform_value(&self) -> UniformValue<'_> {
        UniformValue::Block(self.0, |_| Ok(()))
    }
}
