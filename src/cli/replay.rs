//! `hds replay`.

use std::path::PathBuf;
use std::sync::Arc;
use std::time::Duration;

use clap::Args;

use super::failure::Outcome;
use super::model_flags::ModelFlags;
use super::view_flags::{DetailFlags, PartFlags, PictureFlags, StyleFlags};
use super::{output, terminal, values};
use crate::base::Resources;
use crate::replay::{CameraPath, PathFile, Playback, Player, Report, SyncMode};
use crate::simplify::View;
use crate::tree::VertexTree;
use crate::walk::Walk;

#[derive(Args, Debug)]
pub struct Flags {
    /// The cameras to fly [default: the canonical path, fitted to the model]
    #[arg(long, value_name = "FILE")]
    path: Option<PathBuf>,
    /// Make each frame wait for a whole simplify pass, so that the counts repeat exactly
    #[arg(long)]
    sync: bool,
    /// Fly every Nth frame
    #[arg(long, value_name = "N", default_value = "1", allow_hyphen_values = true)]
    #[arg(value_parser = values::count)]
    step: u64,
    /// Without --sync, begin at most this many frames a second, as a display would
    #[arg(long, value_name = "N", default_value = "60", allow_hyphen_values = true)]
    #[arg(value_parser = values::rate)]
    fps: f64,
    /// Simplify and cull, but draw nothing; needs no OpenGL
    #[arg(long)]
    no_render: bool,
    /// Draw in a window
    #[arg(long, conflicts_with = "no_render")]
    window: bool,
    /// Print the summary as JSON
    #[arg(long)]
    json: bool,
    /// Write a row a frame
    #[arg(long, value_name = "FILE")]
    csv: Option<PathBuf>,
    /// Plot time and triangles along the path
    #[arg(long, value_name = "FILE.svg")]
    plot: Option<PathBuf>,
    /// Write each frame as it was drawn, as 00000.png and so on, by its number in the path
    #[arg(long, value_name = "DIR", conflicts_with = "no_render")]
    pictures: Option<PathBuf>,
    #[command(flatten)]
    model: ModelFlags,
    #[command(flatten)]
    detail: DetailFlags,
    #[command(flatten)]
    picture: PictureFlags,
    #[command(flatten)]
    parts: PartFlags,
    #[command(flatten)]
    style: StyleFlags,
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    if let Some(plot) = &flags.plot {
        output::check_extension(plot, &["svg"])?;
    }
    for file in flags.csv.iter().chain(&flags.plot) {
        output::check_writable(file, flags.model.inputs().chain(flags.path.as_deref()))?;
    }
    let path = flags.path.as_deref().map_or_else(|| Ok(PathFile::canonical()), PathFile::read)?;
    let resources = flags.model.limits.resources(None)?;
    let prepare = || {
        let (tree, series) = flags.model.open_with_series(&resources)?;
        let player = flags.player(&path.fitted_to(tree.summary()), &tree)?;
        Ok((tree, player, flags.model.time.playback(series)))
    };

    let report = if flags.no_render {
        let (tree, mut player, mut playback) = prepare()?;
        let mut walk = Walk::new(tree)?;
        let progress = &resources.progress;
        let step = |player: &mut Player| playback.count_step(player, &mut walk);
        terminal::with_bar(progress, || player.finish(progress, step))?;
        player.report("none")
    } else {
        fly_and_draw(&flags, &resources, prepare)?
    };

    let detail = flags.detail.detail(flags.picture.resolution[1]);
    terminal::warn_if_short_of_memory(report.is_short_of_memory(), detail);
    if let Some(csv) = &flags.csv {
        report.save_csv(csv)?;
    }
    if let Some(plot) = &flags.plot {
        report.save_plot(plot, &flags.model.title())?;
    }
    let summary = report.summary();
    if flags.json { terminal::print_json(&summary) } else { terminal::print(summary.to_string()) }
}

impl Flags {
    fn player(&self, path: &CameraPath, tree: &VertexTree) -> Outcome<Player> {
        let camera = self.picture.taken_by(path.cameras[0]);
        let detail = self.detail.detail(camera.resolution[1]);
        let view = View { camera, detail, filter: self.parts.filter(tree)? };
        let free = SyncMode::FreeRunning(Duration::from_secs_f64(1.0 / self.fps));
        let step = usize::try_from(self.step).unwrap_or(usize::MAX);
        Ok(Player::new(path, step, view, if self.sync { SyncMode::Lockstep } else { free }))
    }
}

/// Flies with OpenGL. `prepare` is the long work, so it waits until there is a context.
#[cfg(feature = "opengl")]
fn fly_and_draw(
    flags: &Flags,
    resources: &Resources,
    prepare: impl FnOnce() -> Outcome<(Arc<VertexTree>, Player, Playback)>,
) -> Outcome<Report> {
    use crate::replay::FramePictures;

    flags.parts.check_drawable()?;
    if let Some(folder) = &flags.pictures {
        output::create_folder(folder)?;
        output::check_writable(&FramePictures::file(folder, 0), flags.model.inputs())?;
    }
    let mut pictures = flags.pictures.as_ref().map(|folder| FramePictures::new(folder, resources));
    let progress = &resources.progress;
    let report = if flags.window {
        super::no_display::require_display()?;
        let (tree, player, playback) = prepare()?;
        let (style, _) = flags.style.style(&tree, &player.view().filter)?;
        crate::app::replay(tree, player, playback, style, pictures.as_mut())?
    } else {
        let mut renderer = crate::render::Renderer::off_screen()?;
        let (tree, mut player, mut playback) = prepare()?;
        let (style, _) = flags.style.style(&tree, &player.view().filter)?;
        let mut walk = Walk::new(tree)?;
        player.prepare(&mut renderer);
        let step = |player: &mut Player| {
            let sample = playback.draw_step(player, &mut walk, (&mut renderer, &style))?;
            if let (Some(sample), Some(pictures)) = (sample, &mut pictures) {
                pictures.keep(sample.number, &renderer)?;
            }
            Ok(sample)
        };
        terminal::with_bar(progress, || player.finish(progress, step))?;
        player.report(renderer.name())
    };
    if let Some(pictures) = pictures {
        terminal::with_bar(progress, || pictures.save(progress))?;
    }
    Ok(report)
}

#[cfg(not(feature = "opengl"))]
fn fly_and_draw(
    _: &Flags,
    _: &Resources,
    _: impl FnOnce() -> Outcome<(Arc<VertexTree>, Player, Playback)>,
) -> Outcome<Report> {
    Err(super::failure::Failure::no_opengl("a replay that draws"))
}
