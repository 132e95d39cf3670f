//! `hds export`.

use std::path::{Path, PathBuf};
use std::sync::Arc;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::saved_flags::SavedFlags;
use super::view_flags::{CameraFlags, DetailFlags, PartFlags};
use super::{output, terminal, time_flags};
use crate::base::{Error, Resources, Result};
use crate::camera::Camera;
use crate::dynamic::{MomentSource, Request, Series};
use crate::export::{check_export_path, export};
use crate::patches::{self, Grid, Input, TUNING};
use crate::scene::Source;
use crate::simplify::Detail;
use crate::walk::Extract;

#[derive(Args, Debug)]
pub struct Flags {
    /// The file to write: .glb, .obj, .ply or .stl
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Write the cut that a published page would draw, in place of the window's
    #[arg(long, conflicts_with_all = ["silhouette", "backface"])]
    patches: bool,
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
    let (tree, series) = match flags.patches {
        true => (flags.model.open(&resources)?, None),
        false => flags.model.open_with_series(&resources)?,
    };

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
        if flags.patches {
            let input = Input { tree: &tree, filter: &filter, grid: Grid::new(&tree, None)? };
            let camera = camera.unwrap_or_else(|| {
                Camera::seeing_evenly(&tree.summary().bounds, tree.summary().up)
            });
            return Ok((export_patches(input, &camera, detail, &flags.output, &resources)?, false));
        }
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

/// Writes the page's cut, and returns any warnings.
fn export_patches(
    input: Input,
    camera: &Camera,
    detail: Detail,
    output: &Path,
    resources: &Resources,
) -> Result<Vec<String>> {
    let mut cut = timed("making patches", || patches::Extract::new(input, TUNING, resources))?;
    let triangles = cut.settle(camera, detail)?;
    let mut warnings = timed("exporting", || export(&cut, output, resources))?;
    if detail.budget.is_some_and(|budget| triangles > budget) {
        warnings.push(format!("the coarsest patches have {triangles} triangles, over the budget"));
    }
    warnings.extend((triangles == 0).then(|| "no triangles are left to write".into()));
    Ok(warnings)
}
