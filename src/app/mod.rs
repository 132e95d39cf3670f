//! The window.
//!
//! Only `window` knows winit, only `stage` draws the model, and only `ui` lays out panels. The rest
//! is plain logic, which is tested without a window:
//!
//! ```text
//! window       the event loop, which sleeps until an event or a waker asks for a frame
//! desk         one frame: what has arrived, input, the session, the panels, the stage
//! session      the open model, and the commands on it
//! motion/      the camera: gestures, flight, walking, recorded paths
//! review/      what is selected, hidden, cut away and measured; the part tree
//! stage/       the cuts and their pictures; the governor sets their budgets
//! background/  what a frame must not wait for: loading, searching, the user's files
//! ```

mod background;
mod commands;
mod desk;
mod input;
mod keys;
mod motion;
mod notices;
mod review;
mod screening;
mod session;
mod stage;
mod ui;
mod units;
mod window;

use std::path::PathBuf;

pub use background::load::Start;
pub use notices::{Echo, Tone};
pub use screening::replay;
pub use window::Screen;

use crate::base::{Resources, Result};
use crate::model::Model;
use crate::simplify::Detail;

/// How the window opens.
pub struct Options {
    /// The first model. Later ones are read and built with its settings.
    pub model: Model,
    /// The first model's view and look.
    pub start: Start,
    /// The first model's file of views.
    pub views: PathBuf,
    /// What loading and walking may use.
    pub resources: Resources,
    /// The window's size, in points.
    pub size: [u32; 2],
    /// The criteria.
    pub detail: Detail,
    /// Whether their error and budget give way to those that hold the frame rate.
    pub automatic: bool,
    /// That rate, in frames a second.
    pub fps: f64,
    /// Whether a model is reloaded when its files are written again.
    pub watch: bool,
    /// What is told each result, warning and error besides the window.
    pub echo: Echo,
}

/// Opens the window, and returns when it is closed. It fails if there can be no window, or if the
/// first model cannot be opened and is not being watched.
pub fn run(screen: Screen, options: Options) -> Result<()> {
    screen.show(options.size, |graphics, wake| desk::Desk::new(options, graphics, wake))
}
