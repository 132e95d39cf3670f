//! The plant as a stream: sized by counting, and drawn again for every batch that is read.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::Layout;
use super::pen::{Grain, Pen, Task};
use crate::base::Result;
use crate::scene::{BATCH_TRIANGLES, Mesh, Scene, Source};

/// How far from the size asked for the plant may be.
const TOLERANCE: f64 = 0.01;

pub(super) struct Plant {
    scene: Scene,
    layout: Layout,
    fineness: f64,
    grain: Grain,
    batches: Vec<Batch>,
}

/// A run of one plot's triangles.
struct Batch {
    plot: u32,
    first_part: u32,
    window: Range<u64>,
}

impl Plant {
    pub fn new(layout: Layout, triangles: u64) -> Self {
        let (fineness, mut counts) = fit(layout, triangles);
        // The last things drawn go, where even the barest plant is too large or a detail too dear.
        let mut allowed = (triangles as f64 * (1.0 + TOLERANCE)) as u64;
        for count in &mut counts {
            *count = allowed.min(*count);
            allowed -= *count;
        }
        let grain = match triangles {
            ..=25_000_000 => Grain::Component,
            25_000_001..=250_000_000 => Grain::Equipment,
            _ => Grain::Unit,
        };
        let list = |(plot, &count): (usize, &u64)| {
            let mut parts = Vec::new();
            layout.draw(
                plot as u32,
                &mut Pen::new(Task::List(&mut parts), 0..count, fineness, grain, 0),
            );
            parts
        };
        let lists: Vec<_> = counts.par_iter().enumerate().map(list).collect();
        let mut scene = Scene { files: vec!["demo".into()], ..Scene::default() };
        let mut batches = Vec::new();
        for ((plot, count), parts) in (0..).zip(counts).zip(lists) {
            let (first_part, pieces) =
                (scene.parts.len() as u32, count.div_ceil(BATCH_TRIANGLES as u64));
            let window = |piece| count * piece / pieces..count * (piece + 1) / pieces;
            batches.extend((0..pieces).map(|piece| Batch {
                plot,
                first_part,
                window: window(piece),
            }));
            scene.parts.extend(parts);
        }
        Self { scene, layout, fineness, grain, batches }
    }
}

/// The fineness at which the plant has about `triangles` or else just more, and each plot's count.
fn fit(layout: Layout, triangles: u64) -> (f64, Vec<u64>) {
    let counts = |fineness| -> Vec<u64> {
        let count = |plot| {
            let mut pen = Pen::new(Task::Count, 0..0, fineness, Grain::Unit, 0);
            layout.draw(plot, &mut pen);
            pen.triangles
        };
        (0..layout.plots()).into_par_iter().map(count).collect()
    };
    let (mut low, mut high, mut fineness) = (0.0, 3.0, 1.0);
    for _ in 0..24 {
        let counts = counts(fineness);
        let ratio = counts.iter().sum::<u64>() as f64 / triangles as f64;
        if (ratio - 1.0).abs() <= TOLERANCE {
            return (fineness, counts);
        }
        *(if ratio > 1.0 { &mut high } else { &mut low }) = fineness;
        // Near its mark the count is about in proportion to the fineness.
        let guess = fineness / ratio;
        let close = (ratio - 1.0).abs() < 0.2 && low < guess && guess < high;
        fineness = if close { guess } else { f64::midpoint(low, high) };
    }
    (high, counts(high))
}

impl Source for Plant {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        self.batches.len()
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let Batch { plot, first_part, ref window } = self.batches[batch];
        let mut pen =
            Pen::new(Task::Draw(mesh), window.clone(), self.fineness, self.grain, first_part);
        self.layout.draw(plot, &mut pen);
        Ok(())
    }
}
