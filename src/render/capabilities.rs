//! What an OpenGL context can do.

use std::fmt;
use std::rc::Rc;

use glium::backend::Context;
use glium::{Api, CapabilitiesSource, Version};

/// The most section planes that a picture can have: what every OpenGL offers.
pub const MAX_SECTIONS: usize = 8;

/// What a context offers beyond OpenGL 3.3, and what it is.
#[derive(Clone, Copy, Debug)]
pub struct Capabilities {
    /// `glClipControl`, for depths from 0 to 1. Without it, reversed Z costs the early depth test.
    pub clip_control: bool,
    /// `glMultiDrawArraysIndirect`.
    pub multi_draw: bool,
    /// Compute shaders, with storage buffers.
    pub compute: bool,
    /// Whether it is a software rasteriser.
    pub software: bool,
    pub max_texture_side: u32,
}

impl Capabilities {
    pub fn of(gl: &Rc<Context>) -> Self {
        let since = |minor| *gl.get_opengl_version() >= Version(Api::Gl, 4, minor);
        let name = gl.get_opengl_renderer_string().to_lowercase();
        let software = ["llvmpipe", "softpipe", "swiftshader", "software", "basic render"];
        let software = software.iter().any(|word| name.contains(word));
        // Some drivers report just the version that was asked for, and all else as extensions.
        let has = gl.get_extensions();
        Self {
            clip_control: since(5) || has.gl_arb_clip_control,
            multi_draw: since(3) || has.gl_arb_multi_draw_indirect,
            compute: since(3)
                || (has.gl_arb_compute_shader
                    && has.gl_arb_shader_storage_buffer_object
                    && has.gl_arb_shader_image_load_store
                    && has.gl_arb_program_interface_query),
            software,
            max_texture_side: gl.get_capabilities().max_texture_size as u32,
        }
    }
}

impl fmt::Display for Capabilities {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let [clip_control, multi_draw, compute, software] =
            [self.clip_control, self.multi_draw, self.compute, self.software]
                .map(|on| if on { "yes" } else { "no" });
        write!(f, "clip control: {clip_control}; multi-draw: {multi_draw}; ")?;
        write!(f, "compute shaders: {compute}; software: {software}")
    }
}
