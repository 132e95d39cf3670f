//! `hds build`.

use std::path::PathBuf;
use std::time::Instant;

use clap::Args;
use indicatif::HumanCount;

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::model_flags::ModelFlags;
use super::{output, terminal};
use crate::base::reuse_freed_memory;
use crate::builder::build_file;
use crate::export::check_export_path;
use crate::model::{Model, SeriesSource};

#[derive(Args, Debug)]
pub struct Flags {
    /// The file to write
    #[arg(short, long, value_name = "OUT.hds")]
    output: PathBuf,
    #[command(flatten)]
    model: ModelFlags,
}

pub fn run(Flags { output, model: mut flags }: Flags) -> Outcome {
    let began = Instant::now();
    flags.read_scene()?;
    flags.require()?;
    if check_export_path(&output).is_ok() {
        let advice = "a tree's name ends in .hds, and `hds export` writes other formats";
        return Err(Failure::usage(format!("{}: {advice}", output.display())));
    }
    output::check_writable(&output, flags.inputs())?;
    let resources = flags.limits.resources(Some(&output))?;

    let model = flags.model();
    if let Some(source) = model.series_source()? {
        match (model.without(source), source) {
            (None, _) => {
                let model = Model { cache: None, ..model.clone() };
                let series = terminal::with_bar(&resources.progress, || {
                    timed("building", || model.open_series(source, &resources))
                })?;
                series.verify().and_then(|()| series.save(&output))?;
                terminal::warn(&series.description.warnings);
                let (count, seconds) =
                    (series.description.tetrahedra, began.elapsed().as_secs_f64());
                let figures = format!(", {} tetrahedra, {seconds:.2} s", HumanCount(count));
                return terminal::print(output::written(&output, &figures));
            }
            (_, SeriesSource::Morph(..)) => {
                terminal::warn(["a tree stands still, so the morph animation is not stored"])
            }
            _ => {
                let advice =
                    "build the series and the rest apart, and name both files to play them";
                return Err(Failure::usage(format!(
                    "a .hds file holds a tree or a series; {advice}"
                )));
            }
        }
    }
    let summary = if flags.stored_size().is_some() {
        let tree = flags.open(&resources)?;
        tree.verify()?;
        tree.save(&output)?;
        tree.summary().clone()
    } else {
        reuse_freed_memory();
        let tree = terminal::with_bar(&resources.progress, || {
            // The process is about to end, which frees a part list faster than dropping it does.
            let source = Box::leak(timed("reading", || model.source(&resources))?);
            timed("building", || build_file(source, &model.build, &resources, &output))
                .map_err(|e| model.blame(e))
        })?;
        terminal::warn(&tree.summary().warnings);
        tree.summary().clone()
    };
    let (triangles, seconds) = (HumanCount(summary.triangles), began.elapsed().as_secs_f64());
    terminal::print(output::written(&output, &format!(", {triangles} triangles, {seconds:.2} s")))
}
