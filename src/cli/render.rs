//! `hds render`.

use std::path::PathBuf;

use clap::Args;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::saved_flags::SavedFlags;
use super::view_flags::{CameraFlags, DetailFlags, PartFlags, StyleFlags};

#[derive(Args, Debug)]
pub struct Flags {
    /// The picture to write
    #[arg(short, long, value_name = "OUT.png")]
    output: PathBuf,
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
    /// Draw as the moving window does: coarser shading, and no anti-aliasing
    #[arg(long, help_heading = "Look")]
    fast: bool,
}

#[cfg(not(feature = "opengl"))]
pub fn run(_: Flags) -> Outcome {
    Err(super::failure::Failure::no_opengl("`hds render`"))
}

#[cfg(feature = "opengl")]
pub fn run(mut flags: Flags) -> Outcome {
    use super::logging::timed;
    use super::{annotations, output, terminal};
    use crate::render::{Quality, Renderer, Style};
    use crate::replay::draw_and_wait;
    use crate::simplify::View;
    use crate::walk::Walk;

    flags.model.read_scene()?;
    flags.model.require()?;
    flags.camera.check()?;
    flags.parts.check_drawable()?;
    output::check_extension(&flags.output, &["png"])?;
    output::check_writable(&flags.output, flags.model.inputs())?;
    let saved = flags.saved.chosen(&flags.model, &flags.camera, &flags.parts)?;
    let resources = flags.model.limits.resources(Some(&flags.output))?;
    let mut renderer = timed("starting OpenGL", Renderer::off_screen)?;
    let (tree, series) = flags.model.open_with_series(&resources)?;

    let (saved, filter) = saved.resolve(&tree)?;
    let camera = saved.camera;
    let detail = flags.detail.detail(camera.resolution[1]);
    let mut view = View { camera, detail, filter };
    let slice = timed("slicing", || flags.model.time.slice(series, saved.time, &mut view))?;
    let quality = if flags.fast { Quality::Fast } else { Quality::Fine };
    let (style, legend) = timed("styling", || flags.style.style(&tree, &view.filter))?;
    let selection = match saved.selected.is_empty() {
        true => Default::default(),
        false => saved.selection(tree.scene()?).into(),
    };
    let style = Style {
        quality,
        lines: annotations::lines(&saved.measurements),
        selection,
        slice,
        ..style
    };
    let (frame, triangles) = terminal::with_bar(&resources.progress, || {
        resources.progress.begin("simplifying", 0);
        let mut walk = Walk::new(tree)?;
        let frame = timed("simplifying", || walk.settle(&view))?;
        resources.progress.begin("drawing", 0);
        let drawn =
            timed("drawing", || draw_and_wait(&mut renderer, &style)(walk.lists_mut(), &view))?;
        let mut picture = renderer.picture()?;
        annotations::write(&mut picture, &camera, &saved.measurements, legend.as_ref());
        timed("writing", || picture.save(&flags.output))
            .map(|()| (frame, indicatif::HumanCount(drawn.triangles)))
    })?;
    terminal::warn_if_short_of_memory(frame.short_of_memory, detail);
    terminal::print(output::written(&flags.output, &format!(", {triangles} triangles drawn")))
}
