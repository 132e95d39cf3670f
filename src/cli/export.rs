//! `hds export`.

use std::path::PathBuf;
use std::sync::Arc;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::saved_flags::SavedFlags;
use super::view_flags::{CameraFlags, DetailFlags, PartFlags};
use super::{output, terminal, time_flags};
use crate::base::Error;
use crate::dynamic::{MomentSource, Request, Series};
use crate::export::{check_export_path, export};
use crate::scene::Source;
use crate::simplify::Detail;
use crate::walk::Extract;

#[derive(Args, Debug)]
pub struct Flags {
    /// The file to write: .glb, .obj, .ply or .stl
    #[arg(short, long, value_name = "OUT")]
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
}

pub fn run(mut flags: Flags) -> Outcome {
    flags.model.read_scene()?;
    flags.model.require()?;
    flags.camera.check()?;
    check_export_path(&flags.output).map_err(|error| Failure::usage(error.to_string()))?;
    output::check_writable(&flags.output, flags.model.inputs())?;
    let saved = flags.saved.chosen(&flags.model, &flags.camera, &flags.parts)?;
    let resources = flags.model.limits.resources(Some(&flags.output))?;
    let (tree, series) = flags.model.open_with_series(&resources)?;

    let has_camera = flags.camera.is_chosen() || saved.has_view();
    if flags.detail.needs_camera() && !has_camera {
        terminal::warn([
            "--error, --silhouette and --backface need a camera; using the default one",
        ]);
    }
    let seen = has_camera || flags.detail.needs_camera();
    let (view, filter) = saved.resolve(&tree)?;
    let camera = seen.then_some(view.camera);
    let detail = if seen || flags.detail.is_chosen() {
        flags.detail.detail(flags.camera.picture.resolution[1])
    } else {
        Detail::FULL
    };
    let (warnings, is_short) = terminal::with_bar(&resources.progress, || {
        resources.progress.begin("simplifying", 0);
        let slice = |series: Arc<Series>| {
            let clock = flags.model.time.clock(&series, view.time);
            let request = Request {
                camera: camera.as_ref(),
                sections: &filter.sections,
                detail,
                clock: &clock,
            };
            time_flags::settled(series, request, Some(&filter))
        };
        let slice = series.map(slice).transpose()?;
        let rest = slice.as_ref().map_or(detail, |(_, rest)| *rest);
        let cut = timed("simplifying", || Extract::new(tree, camera, rest, filter.clone()))?;
        let moment = slice.map(|(slice, _)| MomentSource::new(&cut, &slice, &filter));
        let source = moment.as_ref().map_or(&cut as &dyn Source, |moment| moment);
        let mut warnings = timed("exporting", || export(source, &flags.output, &resources))?;
        let is_empty = !cut.gave_triangles() && moment.is_none_or(|moment| moment.is_empty());
        warnings.extend(is_empty.then(|| "no triangles are left to write".into()));
        Ok::<_, Error>((warnings, cut.is_short_of_memory()))
    })?;
    terminal::warn_if_short_of_memory(is_short, detail);
    terminal::warn(warnings);
    terminal::print(output::written(&flags.output, ""))
}
