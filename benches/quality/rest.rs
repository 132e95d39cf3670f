//! At rest: the cut of `hds export` beside the peer's, view by view, at equal triangle budgets.
//!
//! The peer's budget counts only the triangles in view, and ours the whole cut. The peer has no
//! occlusion culling, which a whole renderer would add, so ours is scored both with and without.

use std::path::{Path, PathBuf};

use clap::Args;
use vertex_tree::{Error, Result};

use crate::camera::{Camera, HEIGHT, Vec3, WIDTH};
use crate::model::Model;
use crate::path::CameraPath;
use crate::picture::PictureFolder;
use crate::program::{hds, run};
use crate::rasteriser::render;
use crate::ratio::{Ratio, error_ratio};
use crate::soup::{Triangle, read_glb};

/// The canonical path's frames for a model without views: two outside it, and one in each dive.
const DEFAULT_FRAMES: [usize; 4] = [0, 465, 260, 590];

#[derive(Args)]
#[command(next_help_heading = "At rest")]
#[group(id = "rest")]
pub struct Options {
    /// The cameras, as in a path file [default: the model's name with the extension .views, or else
    /// four of the canonical path]
    #[arg(long, value_name = "FILE")]
    views: Option<PathBuf>,
    /// Budgets, in percent of the model's triangles in each view
    #[arg(long, value_name = "P,...", value_delimiter = ',', default_value = "3,10,25")]
    percent: Vec<f64>,
    /// Score the cut of a published page, in place of the one without occlusion
    #[arg(long)]
    patches: bool,
}

impl Options {
    /// The flag of the second cut that is scored.
    fn variant(&self) -> &'static str {
        if self.patches { "patches" } else { "no-occlusion" }
    }

    pub fn read_views(&self, model: Option<&Path>) -> Result<CameraPath> {
        let beside = model.map(|file| file.with_extension("views")).filter(|file| file.exists());
        match self.views.as_ref().or(beside.as_ref()) {
            Some(file) => CameraPath::read(file),
            None => Ok(CameraPath::canonical().frames(&DEFAULT_FRAMES)),
        }
    }
}

/// Prints a row for each view and budget.
pub fn measure(
    model: &Model,
    views: &CameraPath,
    options: &Options,
    pictures: &PictureFolder,
) -> Result<Vec<Ratio>> {
    println!("{:13}{:>17}{:>24}{:>24}", "", "peer", "hds", options.variant());
    println!("view   budget     tris   error{}", "     tris   error  ratio".repeat(2));
    let mut ratios = [Vec::new(), Vec::new()];
    for (number, camera) in views.cameras(&model.tree.summary().bulk).iter().enumerate() {
        let in_view = model.soup.iter().filter(|triangle| camera.sees(triangle.corners)).count();
        let full = render(&model.soup, camera);
        pictures.save(&full, &format!("view-{number}-full"))?;
        for percent in &options.percent {
            let budget = (in_view as f64 * percent / 100.0) as usize;
            print!("{number:4} {budget:8}");
            if budget == 0 {
                println!("  not counted: too little is in view");
                continue;
            }
            let score = |cut: &[Triangle], name: &str| -> Result<f64> {
                let picture = render(cut, camera);
                pictures.save(&picture, &format!("view-{number}-{percent}-{name}"))?;
                let error = picture.error(&full);
                print!(" {:8} {error:7.2}", cut.len());
                Ok(error)
            };
            let peer_cut = model.peer.cut(camera, budget);
            let peer_error = score(&peer_cut, "peer")?;
            // Whole clusters can be too coarse a step for a tiny budget, and that is no fair win.
            let counts = peer_cut.len() * 2 >= budget;
            let variants = [None, Some(options.variant())];
            for (flag, ratios) in variants.into_iter().zip(&mut ratios) {
                let error = score(&export(model, camera, budget, flag)?, flag.unwrap_or("hds"))?;
                let ratio = error_ratio(error, peer_error);
                print!(" {ratio:6.2}");
                ratios.extend(counts.then_some(ratio));
            }
            println!("{}", if counts { "" } else { "  not counted: the peer used under half" });
        }
    }
    let [with, without] = ratios;
    let other = if options.patches { "patches over peer" } else { "without occlusion" };
    Ok(vec![Ratio::new("resting over peer", with), Ratio::new(other, without)])
}

fn export(
    model: &Model,
    camera: &Camera,
    budget: usize,
    flag: Option<&str>,
) -> Result<Vec<Triangle>> {
    let file = model.scratch.path().join("cut.glb");
    let triple = |v: Vec3| format!("{},{},{}", v.x, v.y, v.z);
    let mut command = hds("export");
    command.arg(&model.tree_file).arg("-o").arg(&file).args([
        format!("--budget={budget}"),
        format!("--camera-position={}", triple(camera.eye)),
        format!("--camera-focal-point={}", triple(camera.target)),
        format!("--camera-view-up={}", triple(camera.up)),
        format!("--camera-view-angle={}", camera.angle),
        format!("--resolution={WIDTH},{HEIGHT}"),
    ]);
    run(command.args(flag.map(|flag| format!("--{flag}"))))?;
    let cut = read_glb(&file)?;
    if cut.len() > budget {
        return Err(Error::new(format!("{} triangles, over the budget of {budget}", cut.len())));
    }
    Ok(cut)
}
