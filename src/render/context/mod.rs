//! An OpenGL context for drawing off screen, by each system's own interface.
//!
//! None of them uses winit, whose event loop a process can make only once, on its main thread.

mod backend;
#[cfg_attr(windows, path = "wgl.rs")]
#[cfg_attr(target_vendor = "apple", path = "cgl.rs")]
#[cfg_attr(not(any(windows, target_vendor = "apple")), path = "egl.rs")]
mod system;

use std::rc::Rc;

use glium::backend::Context;

use crate::base::{Error, PerSystem, Result};

/// What to do where OpenGL 3.3 does not start.
pub const DRIVER_ADVICE: &str = PerSystem {
    linux: "install your graphics driver, or Mesa to draw in software (Debian: `sudo apt install \
            libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri`)",
    windows: "install the driver from your graphics card's maker or, in a virtual machine or a \
              remote desktop that has none, put Mesa's opengl32.dll beside hds.exe",
    macos: "run hds as the user who is logged in at the screen",
}
.here();

/// The error for a machine that cannot draw, for this reason.
pub fn no_opengl(reason: impl std::fmt::Display) -> Error {
    Error::unavailable(format!(
        "cannot start OpenGL 3.3 ({reason}); {DRIVER_ADVICE}; `hds export` and \
         `hds replay --no-render` work without"
    ))
}

/// A context that shows no window.
pub fn off_screen() -> Result<Rc<Context>> {
    system::context().map_err(|reason| no_opengl(&reason).with_source(reason))
}
