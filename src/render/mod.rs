//! Draws the active lists with OpenGL 3.3, for the window and off screen alike.
//!
//! A [`Renderer`] draws into a picture of its own, of the camera's resolution. The window then
//! presents it, as often as its panels need without drawing the model again.

mod batch;
mod context;
mod corner;
mod lens;
mod overlay;
mod part_table;
mod passes;
mod picture;
mod programs;
mod space;
mod store;
mod style;
mod targets;
#[cfg(test)]
mod tests;

use std::rc::Rc;

use batch::Batch;
use glium::backend::{Context, Facade};
use glium::{Api, CapabilitiesSource, Surface, Version};
use lens::Lens;
use part_table::PartTable;
use passes::Passes;
pub use picture::Picture;
use programs::Programs;
pub use style::{Colouring, Line, Quality, Style, group_colour};
use targets::{Canvas, FineTargets};

use crate::base::{Error, Result};
use crate::cut::ActiveLists;
use crate::simplify::View;

/// The most section planes that a picture can have: what every OpenGL offers.
pub const MAX_SECTIONS: usize = 8;

/// What a context offers beyond OpenGL 3.3, and what it is.
#[derive(Clone, Copy, Debug)]
struct Abilities {
    clip_control: bool,
    multi_draw: bool,
    software: bool,
}

impl Abilities {
    fn of(gl: &Rc<Context>) -> Self {
        let since = |minor| *gl.get_opengl_version() >= Version(Api::Gl, 4, minor);
        let name = gl.get_opengl_renderer_string().to_lowercase();
        let software = ["llvmpipe", "softpipe", "swiftshader", "software", "basic render"];
        let software = software.iter().any(|word| name.contains(word));
        let clip_control = since(5) || gl.get_extensions().gl_arb_clip_control;
        // Software gains nothing from fewer calls, and wants to be flushed between them.
        Self { clip_control, multi_draw: since(3) && !software, software }
    }
}

/// Shaders, the lists' copies on the graphics card, and the last picture.
pub struct Renderer {
    gl: Rc<Context>,
    abilities: Abilities,
    programs: Programs,
    batch: Batch,
    parts: Option<PartTable>,
    canvas: Option<Canvas>,
    fine: Option<([u32; 2], FineTargets)>,
}

impl Renderer {
    /// A renderer in a window's context. The window needs no depth buffer and no multisampling.
    pub fn new(facade: &impl Facade) -> Result<Self> {
        let gl = facade.get_context().clone();
        if !(*gl.get_opengl_version()).ge(&Version(Api::Gl, 3, 3)) {
            return Err(context::no_opengl(format!(
                "the driver has {}",
                gl.get_opengl_version_string()
            )));
        }
        let (abilities, programs, batch) =
            (Abilities::of(&gl), Programs::default(), Batch::default());
        Ok(Self { gl, abilities, programs, batch, parts: None, canvas: None, fine: None })
    }

    /// A renderer with a context of its own, which needs no display.
    pub fn off_screen() -> Result<Self> {
        Self::new(&context::off_screen()?)
    }

    /// The name of the graphics card, or of the software that stands in for one.
    pub fn name(&self) -> &str {
        self.gl.get_opengl_renderer_string()
    }

    /// Whether the drawing is done by the processor.
    pub fn is_software(&self) -> bool {
        self.abilities.software
    }

    /// Drops the copies of the lists. Call it before drawing those of another walk.
    pub fn forget_lists(&mut self) {
        self.batch = Batch::default();
    }

    /// Uploads what changed and draws the lists as `view`'s camera sees them, clipped by its
    /// sections and with its ghosts faint. Returns the number of triangles left after culling.
    pub fn draw(&mut self, lists: &mut ActiveLists, view: &View, style: &Style) -> Result<u64> {
        let Self { gl, abilities, programs, batch, .. } = self;
        let (camera, resolution) = (&view.camera, view.camera.resolution);
        camera.check()?;
        if view.filter.sections.len() > MAX_SECTIONS {
            return Err(Error::new(format!(
                "a picture can have {MAX_SECTIONS} sections at the most"
            )));
        }
        let cameras = [camera, style.frozen.as_ref().unwrap_or(camera)];
        let triangles = batch.prepare((gl, *abilities), lists, cameras, style.quality)?;
        let parts = PartTable::of(gl, &view.filter, style, self.parts.take())?;
        let canvas = match self.canvas.take().filter(|canvas| canvas.resolution() == resolution) {
            Some(canvas) => self.canvas.insert(canvas),
            None => self.canvas.insert(Canvas::new(gl, resolution)?),
        };
        let mut passes = Passes {
            gl,
            abilities: *abilities,
            programs,
            batch,
            parts: self.parts.insert(parts),
            view,
            style,
            lens: Lens::new(camera, &style.bounds, batch.bounds(lists)),
            origin: lists.origin(),
        };
        match style.quality {
            Quality::Fast => passes.fast(canvas)?,
            Quality::Fine => {
                let fine = match self.fine.take().filter(|(size, _)| *size == resolution) {
                    Some(fine) => fine,
                    None => (resolution, FineTargets::new(gl, resolution)?),
                };
                passes.fine(&self.fine.insert(fine).1, canvas)?;
            }
        }
        Ok(triangles)
    }

    /// Waits until the last picture is complete.
    pub fn finish(&self) {
        self.gl.finish();
    }

    /// Copies the last picture over all of `target`, stretched if their sizes differ. It is black
    /// if there is none.
    pub fn present(&self, target: &mut impl Surface) {
        if self.canvas.as_ref().is_none_or(|canvas| canvas.copy_to(&self.gl, target).is_err()) {
            target.clear_color(0.0, 0.0, 0.0, 1.0);
        }
    }

    /// Reads the last picture back.
    pub fn picture(&self) -> Result<Picture> {
        self.canvas.as_ref().map(Canvas::read).ok_or_else(|| Error::new("nothing has been drawn"))
    }
}

/// Words an error of glium's: OpenGL cannot do `what`.
fn refused<E: std::fmt::Display>(what: &'static str) -> impl Fn(E) -> Error {
    move |error| Error::new(format!("OpenGL cannot {what}: {error}"))
}
