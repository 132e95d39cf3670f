//! Draws the active lists with OpenGL 3.3, for the window and off screen alike.
//!
//! A [`Renderer`] draws into a picture of its own, of the camera's resolution. The window then
//! presents it, as often as its panels need without drawing the model again.

mod picture;
mod style;

use glium::Surface;
use glium::backend::Facade;
pub use picture::Picture;
pub use style::{Colouring, Line, Quality, Style, group_colour};

use crate::base::Result;
use crate::cut::ActiveLists;
use crate::simplify::View;

/// The most section planes that a picture can have: what every OpenGL offers.
pub const MAX_SECTIONS: usize = 8;

/// Shaders, the lists' copies on the graphics card, and the last picture.
pub struct Renderer {}

impl Renderer {
    /// A renderer in a window's context. The window needs no depth buffer and no multisampling.
    pub fn new(_facade: &impl Facade) -> Result<Self> {
        todo!()
    }

    /// A renderer with a context of its own, which needs no display.
    pub fn off_screen() -> Result<Self> {
        todo!()
    }

    /// The name of the graphics card, or of the software that stands in for one.
    pub fn name(&self) -> &str {
        todo!()
    }

    /// Whether the drawing is done by the processor.
    pub fn is_software(&self) -> bool {
        todo!()
    }

    /// Drops the copies of the lists. Call it before drawing those of another walk.
    pub fn forget_lists(&mut self) {
        todo!()
    }

    /// Uploads what changed and draws the lists as `view`'s camera sees them, clipped by its
    /// sections and with its ghosts faint. Returns the number of triangles left after culling.
    pub fn draw(&mut self, _lists: &mut ActiveLists, _view: &View, _style: &Style) -> Result<u64> {
        todo!()
    }

    /// Waits until the last picture is complete.
    pub fn finish(&self) {
        todo!()
    }

    /// Copies the last picture over all of `target`, stretched if their sizes differ.
    pub fn present(&self, _target: &mut impl Surface) {
        todo!()
    }

    /// Reads the last picture back.
    pub fn picture(&self) -> Result<Picture> {
        todo!()
    }
}
