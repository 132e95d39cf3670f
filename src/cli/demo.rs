//! `hds demo`.

use std::path::PathBuf;

use clap::Args;

use super::failure::{Failure, Outcome};
use super::logging::timed;
use super::model_flags::LimitFlags;
use super::{output, terminal, values};
use crate::base::{has_extension, reuse_freed_memory};
use crate::builder::{BuildOptions, build_file};
use crate::demo::{DEMO_TRIANGLES, Leak, MOST_DEMO_TRIANGLES, demo, demo_in_valley};
use crate::export::{check_export_path, export};

#[derive(Args, Debug)]
pub struct Flags {
    /// The file to write: .glb, .obj, .ply or .stl; or .hds, for its tree
    #[arg(short, long, value_name = "OUT")]
    output: PathBuf,
    /// Grow the plant to about N triangles
    #[arg(long, value_name = "N", default_value_t = DEMO_TRIANGLES)]
    #[arg(allow_hyphen_values = true, value_parser = values::count)]
    triangles: u64,
    /// Set the plant in a valley, on a graded pad with an access road
    #[arg(long)]
    valley: bool,
    /// Write its gas leak too, as volumes: a .pvd file and a folder, both named OUT-leak
    #[arg(long, conflicts_with = "valley")]
    leak: bool,
    #[command(flatten)]
    limits: LimitFlags,
}

pub fn run(flags: Flags) -> Outcome {
    if flags.triangles > MOST_DEMO_TRIANGLES {
        return Err(Failure::usage(format!("--triangles is at most {MOST_DEMO_TRIANGLES}")));
    }
    let is_tree = has_extension(&flags.output, &["hds"]);
    if !is_tree {
        check_export_path(&flags.output).map_err(|error| Failure::usage(error.to_string()))?;
    }
    output::check_writable(&flags.output, std::iter::empty())?;
    let resources = flags.limits.resources(Some(&flags.output))?;
    let warnings = terminal::with_bar(&resources.progress, || {
        let size = flags.triangles;
        let plant = if flags.valley { demo_in_valley(size, &resources)? } else { demo(size) };
        if !is_tree {
            return timed("exporting", || export(&*plant, &flags.output, &resources));
        }
        reuse_freed_memory();
        let build = || build_file(&*plant, &BuildOptions::default(), &resources, &flags.output);
        Ok(timed("building", build)?.summary().warnings.clone())
    })?;
    terminal::warn(warnings);
    terminal::print(output::written(&flags.output, ""))?;
    if !flags.leak {
        return Ok(());
    }
    let mut name = flags.output.file_stem().unwrap_or_default().to_owned();
    name.push("-leak.pvd");
    let list = flags.output.with_file_name(name);
    Leak::new().save(&list)?;
    terminal::print(output::written(&list, &format!(", to play with --iso {}", Leak::ISO)))
}
