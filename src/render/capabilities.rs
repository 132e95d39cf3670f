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
    /// Whether to draw with `glMultiDrawArraysIndirect`.
    pub multi_draw: bool,
    /// Whether it is a software rasteriser.
    pub software: bool,
}

impl Capabilities {
    pub fn of(gl: &Rc<Context>) -> Self {
        let since = |minor| *gl.get_opengl_version() >= Version(Api::Gl, 4, minor);
        let name = gl.get_opengl_renderer_string().to_lowercase();
        let software = ["llvmpipe", "softpipe", "swiftshader", "software", "basic render"];
        let software = software.iter().any(|word| name.contains(word));
        let clip_control = since(5) || gl.get_extensions().gl_arb_clip_control;
        // Software gains nothing from fewer calls, and wants to be flushed between them.
        Self { clip_control, multi_draw: since(3) && !software, software }
    }
}

impl fmt::Display for Capabilities {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        let Self { clip_control, multi_draw, software } = *self;
        let word = |on| if on { "yes" } else { "no" };
        let [clip_control, multi_draw, software] = [clip_control, multi_draw, software].map(word);
        write!(f, "clip control: {clip_control}; multi-draw: {multi_draw}; software: {software}")
    }
}
