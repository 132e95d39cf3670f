//! The window.
//!
//! Only `window` and `gl_window` know winit, only `viewport` draws the model, and only `ui` lays out panels. The
//! rest is plain logic, which is tested without a window:
//!
//! ```text
//! window       the event loop, which sleeps until an event or a waker asks for a frame
//! application  one frame: finished background work, input, the panels, the viewport
//! state        what the frame loop and the panels share
//! session      the open model; `commands` and `saved_views` act on it
//! clashes      its clash test, and the clash in view
//! navigation/  the camera: gestures, fly mode, walk mode, recorded paths
//! tools/       the cursor on the model: picking, measuring, section handles
//! viewport/    the cuts and their pictures; the governor sets their budgets
//! background/  what a frame must not wait for: loading, searching, the user's files
//! ```
//!
//! What is selected, hidden, clipped and measured, and all that finds it, are in the crate's `review` module.

mod application;
mod background;
mod clashes;
mod commands;
mod frame_timer;
mod gl_window;
mod input;
mod keys;
mod navigation;
mod notices;
mod options;
mod replay_window;
mod saved_views;
mod session;
mod state;
mod tools;
mod ui;
mod units;
mod viewport;
mod window;

pub use background::load::{InitialView, OlderRevision};
pub use notices::Severity;
pub use options::Options;
pub use replay_window::replay;
pub use window::DisplayConnection;

use crate::base::Result;

/// Opens the window, and returns when it is closed. It fails if there can be no window, or if the
/// first model cannot be opened and is not being watched.
pub fn run(screen: DisplayConnection, options: Options) -> Result<()> {
    screen.show(options.size, |graphics, wake, dialog| {
        application::App::new(options, graphics, wake, dialog)
    })
}
