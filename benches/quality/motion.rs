//! In motion: what a walk shows while the camera moves, beside the peer and our own cut at rest.
//!
//! The library is stepped once a frame, as `hds replay --sync` steps it. The window draws a frame
//! while the simplify thread works on the next, so each frame is scored with the cut that was made
//! for the frame before. The peer chooses its cut afresh for each frame and has no such lag.
//! The lists' vertices are read, so what a shader would add is not scored.

use std::collections::BTreeSet;
use std::num::NonZeroUsize;
use std::path::PathBuf;

use clap::Args;
use rustc_hash::FxHashMap;
use vertex_tree::{Colour, Detail, Error, Result, View, Walk};

use crate::camera::Camera;
use crate::model::Model;
use crate::path::CameraPath;
use crate::picture::PictureFolder;
use crate::rasteriser::render;
use crate::ratio::{LEAST_VISIBLE_ERROR, Ratio, error_ratio};
use crate::soup::Triangle;

#[derive(Args)]
#[command(next_help_heading = "In motion")]
#[group(id = "motion")]
pub struct Options {
    /// A path, with a camera for each frame [default: the canonical path]
    #[arg(long, value_name = "FILE")]
    path: Option<PathBuf>,
    /// The triangle budget [default: 3% of the model]
    #[arg(long, value_name = "N")]
    budget: Option<usize>,
    /// Fly every Nth camera, as a walk at an Nth of the frame rate would
    #[arg(long, value_name = "N", default_value = "1")]
    step: NonZeroUsize,
    /// Score about N frames, evenly spaced
    #[arg(long, value_name = "N", default_value = "24")]
    samples: NonZeroUsize,
}

impl Options {
    pub fn read_path(&self) -> Result<CameraPath> {
        self.path.as_deref().map_or_else(|| Ok(CameraPath::canonical()), CameraPath::read)
    }
}

/// One frame's errors.
#[derive(Clone, Copy)]
struct Score {
    /// Against the full model's picture.
    moving: f64,
    resting: f64,
    peer: f64,
    /// Between the cuts before and after the frame, seen by the same camera.
    popping: f64,
    peer_popping: f64,
}

/// Prints a row for each frame that is scored.
pub fn measure(
    model: &Model,
    path: &CameraPath,
    options: &Options,
    pictures: &PictureFolder,
) -> Result<Vec<Ratio>> {
    let Model { soup, peer, tree, .. } = model;
    let budget = options.budget.unwrap_or(soup.len() * 3 / 100);
    let step = options.step.get();
    let cameras: Vec<_> = path.cameras(&tree.summary().bulk).into_iter().step_by(step).collect();
    let spacing = (cameras.len() / options.samples).max(2);
    let view = |camera: &Camera| View::new(camera.for_library(), Detail::budget(budget as u64));
    let settled = |camera: &Camera| -> Result<Walk> {
        let mut walk = Walk::new(tree.clone())?;
        walk.settle(&view(camera))?;
        Ok(walk)
    };
    let palette: BTreeSet<_> = soup.iter().map(|triangle| triangle.colour).collect();

    println!("a budget of {budget}");
    println!("frame  moving resting    peer popping  peer's");
    let (mut walk, mut scores) = (settled(&cameras[0])?, Vec::new());
    for (index, camera) in cameras.iter().enumerate().skip(1) {
        let before = (index % spacing == spacing / 2).then(|| triangles(&walk, &palette));
        walk.advance_in_step(&view(camera))?;
        let Some(before) = before else { continue };
        let (frame, count) = (index * step, before.len());
        if count > budget {
            return Err(Error::new(format!(
                "frame {frame} has {count} triangles, over the budget"
            )));
        }

        let draw = |cut: &[Triangle]| render(cut, camera);
        let (full, moving) = (draw(soup), draw(&before));
        let resting = draw(&triangles(&settled(camera)?, &palette));
        let peer_before = draw(&peer.cut_seen_from(&cameras[index - 1], budget, camera));
        let peer_after = draw(&peer.cut(camera, budget));
        let score = Score {
            moving: moving.error(&full),
            resting: resting.error(&full),
            peer: peer_after.error(&full),
            popping: draw(&triangles(&walk, &palette)).error(&moving),
            peer_popping: peer_after.error(&peer_before),
        };
        let row = [score.moving, score.resting, score.peer, score.popping, score.peer_popping];
        println!("{frame:5}{}", row.map(|error| format!(" {error:7.2}")).concat());
        scores.push(score);
        for (name, picture) in
            [("full", full), ("moving", moving), ("resting", resting), ("peer", peer_after)]
        {
            pictures.save(&picture, &format!("frame-{frame}-{name}"))?;
        }
    }
    Ok(vec![
        ratio("moving over peer", scores.iter().map(|s| (s.moving, s.peer))),
        ratio("moving over resting", scores.iter().map(|s| (s.moving, s.resting))),
        ratio("popping over peer", scores.iter().map(|s| (s.popping, s.peer_popping))),
    ])
}

/// Frames in which neither error can be seen say nothing, and are left out.
fn ratio(name: &'static str, pairs: impl Iterator<Item = (f64, f64)>) -> Ratio {
    let visible = pairs.filter(|(error, other)| error.max(*other) > LEAST_VISIBLE_ERROR);
    Ratio::new(name, visible.map(|(error, other)| error_ratio(error, other)).collect())
}

/// Every triangle of the walk's lists. Their colours have been rounded to sRGB, and the rasteriser
/// orders coplanar faces by colour, so each is taken back to the nearest that the model has.
fn triangles(walk: &Walk, palette: &BTreeSet<[u8; 4]>) -> Vec<Triangle> {
    let nearest = |srgb: [u8; 4]| {
        let linear = Colour::from_srgb8(srgb).linear().map(|c| c * 255.0);
        let distance = |colour: &[u8; 4]| {
            (0..4).map(|i| (f32::from(colour[i]) - linear[i]).abs()).sum::<f32>()
        };
        let nearest = palette.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
        *nearest.expect("the model has a triangle")
    };
    let (lists, mut all, mut known) = (walk.lists(), Vec::new(), FxHashMap::default());
    lists.cull(|_| true, &mut all);
    let triangles = all.iter().flat_map(|&id| lists.list(id).vertices().as_chunks::<3>().0);
    triangles
        .map(|corners| Triangle {
            corners: corners.map(|corner| corner.point(lists.origin()).coords.cast()),
            colour: *known.entry(corners[0].colour).or_insert_with(|| nearest(corners[0].colour)),
        })
        .collect()
}
