//! `hds view`.

use clap::Args;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::saved_flags::SavedFlags;
use super::values;
use super::view_flags::{CameraFlags, DetailFlags, PartFlags, StyleFlags};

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
    saved: SavedFlags,
    #[command(flatten)]
    parts: PartFlags,
    #[command(flatten)]
    style: StyleFlags,
}

#[cfg(not(feature = "opengl"))]
pub fn run(_: Flags) -> Outcome {
    Err(super::failure::Failure::no_opengl("the window"))
}

#[cfg(feature = "opengl")]
pub fn run(mut flags: Flags) -> Outcome {
    use std::sync::Arc;

    use super::failure::Failure;
    use super::{no_display, terminal};
    use crate::app;

    flags.model.read_scene()?;
    let Flags { model, detail, camera, parts, style, .. } = &flags;
    camera.check()?;
    parts.check_drawable()?;
    let resources = model.limits.resources(None)?;
    let connect = || {
        app::DisplayConnection::connect()
            .inspect_err(|error| terminal::warn([error.to_string()]))
            .ok()
    };
    let Some(display) = no_display::has_display().then(connect).flatten() else {
        return no_display::HeadlessTour { model, detail, camera, parts, style }.run(&resources);
    };
    let (size, chosen) = (camera.picture.resolution, flags.saved.named(model, camera, parts)?);
    // The window finds its own caps, without keeping the first picture waiting.
    let (shows_caps, mut style) = (!style.no_caps, style.clone());
    style.caps = false;
    let (time, speed) = (model.time.time, model.time.speed);
    let start = move |tree: &crate::tree::VertexTree| {
        let (view, filter) = chosen.resolve(tree)?;
        let ((mut style, legend), camera) = (style.style(tree, &filter)?, view.camera);
        if !view.selected.is_empty() {
            style.selection = view.selection(tree.scene()?).into();
        }
        let measurements = view.measurements;
        Ok::<_, Failure>(app::InitialView {
            camera,
            filter,
            style,
            legend,
            measurements,
            shows_caps,
            time: time.or(view.time),
            speed,
        })
    };
    let options = app::Options {
        views: flags.saved.file.path(model),
        model: model.model(),
        older: None,
        start: Arc::new(move |tree| start(tree).map_err(Failure::into_error)),
        resources,
        size,
        detail: detail.detail(size[1]),
        automatic: !detail.is_chosen(),
        fps: flags.fps,
        watch: flags.watch,
        sink: Box::new(print_notice),
    };
    Ok(app::run(display, options)?)
}

/// Prints what the window has shown.
#[cfg(feature = "opengl")]
pub fn print_notice(severity: crate::app::Severity, text: &str) {
    use super::terminal;
    use crate::app::Severity;

    match severity {
        // The window has shown it, so a closed output is no reason to stop.
        Severity::Result => _ = terminal::print(terminal::escape_controls(text) + "\n"),
        Severity::Warning => terminal::report("warning", text),
        Severity::Error => terminal::report("error", text),
    }
}
