//! `hds view`.

use clap::Args;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::values;
use super::view_flags::{CameraFlags, DetailFlags, LookFlags, PartFlags};

#[derive(Args, Debug)]
pub struct Flags {
    /// The frames a second to hold while moving, unless the detail is set
    #[arg(long, value_name = "N", default_value = "30", allow_hyphen_values = true)]
    #[arg(value_parser = values::rate)]
    fps: f64,
    /// Reload the model when its files are written again, and keep the camera
    #[arg(long)]
    watch: bool,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    detail: DetailFlags,
    #[command(flatten)]
    camera: CameraFlags,
    #[command(flatten)]
    parts: PartFlags,
    #[command(flatten)]
    look: LookFlags,
}

#[cfg(not(feature = "opengl"))]
pub fn run(_: Flags) -> Outcome {
    Err(super::failure::Failure::no_opengl("the window"))
}

#[cfg(feature = "opengl")]
pub fn run(flags: Flags) -> Outcome {
    let Flags { model, detail, camera, parts, look, .. } = &flags;
    camera.check()?;
    parts.check_drawable()?;
    let resources = model.caps.resources(None)?;
    if !super::no_display::has_display() {
        return super::no_display::Tour { model, detail, camera, parts, look }.run(&resources);
    }
    todo!("open the window on {:?} with {} and {}", model.model(), flags.fps, flags.watch)
}

/// `hds replay --window`.
#[cfg(feature = "opengl")]
pub fn fly_in_window(
    _tree: std::sync::Arc<crate::tree::VertexTree>,
    _flight: crate::replay::Flight,
    _style: crate::render::Style,
) -> Outcome<crate::replay::Report> {
    todo!()
}
