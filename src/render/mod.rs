//! Draws the active lists with OpenGL 3.3, for the window and off screen alike.
//!
//! A [`Renderer`] draws into a render target of its own, of the camera's resolution. The window
//! then presents it, as often as its panels need without drawing the model again.
//!
//! It is a forward renderer with positions about a floating origin (`floating_origin`), reversed Z
//! (`projection`), and sorted alpha blending for transparency (`draw_list`). Screen-space ambient
//! occlusion (SSAO) and outlines follow, and in fine pictures supersampling (`passes`).

mod cap_buffers;
mod capabilities;
mod context;
mod draw_commands;
mod draw_list;
#[cfg(feature = "cli")]
mod dynamic_buffers;
mod error;
mod floating_origin;
mod gpu;
mod gpu_vertex;
mod occlusion_culling;
mod overlay;
mod part_table;
mod passes;
mod picture;
mod programs;
mod projection;
mod renderer;
mod sorted_triangles;
mod staging;
mod style;
mod targets;
#[cfg(test)]
mod tests;
mod texturing;
mod tile_atlas;
mod tile_requests;
mod vertex_pool;

#[cfg(feature = "cli")]
pub use capabilities::MAX_SECTIONS;
#[cfg(feature = "cli")]
pub use context::DRIVER_ADVICE;
#[cfg(feature = "cli")]
pub use error::OutOfMemory;
#[cfg(feature = "cli")]
pub use picture::Picture;
pub use renderer::Renderer;
#[cfg(feature = "cli")]
pub use style::{Colouring, Line};
pub use style::{Quality, Style};
