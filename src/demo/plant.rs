//! The plant as a stream: sized by counting, and drawn again for every batch that is read.

use std::ops::Range;

use rayon::prelude::*;

use super::layout::Layout;
use super::modeller::{Granularity, Modeller, Output};
use crate::base::Result;
use crate::scene::{BATCH_TRIANGLES, Mesh, Scene, Source};

/// How far from the size asked for the plant may be.
const TOLERANCE: f64 = 0.01;

pub(super) struct Plant {
    scene: Scene,
    layout: Layout,
    detail: f64,
    granularity: Granularity,
    batches: Vec<Batch>,
}

/// A run of one plot's triangles.
struct Batch {
    plot: u32,
    first_part: u32,
    wanted_range: Range<u64>,
}

impl Plant {
    pub fn new(layout: Layout, triangles: u64) -> Self {
        let (detail, mut counts) = fit(layout, triangles);
        // The last solids are dropped if even the barest plant is too large, or a detail
        // overshoots.
        let mut allowed = (triangles as f64 * (1.0 + TOLERANCE)) as u64;
        for count in &mut counts {
            *count = allowed.min(*count);
            allowed -= *count;
        }
        let granularity = match triangles {
            ..=25_000_000 => Granularity::Component,
            25_000_001..=250_000_000 => Granularity::Equipment,
            _ => Granularity::Unit,
        };
        let list = |(plot, &count): (usize, &u64)| {
            let mut parts = Vec::new();
            layout.draw(
                plot as u32,
                &mut Modeller::new(Output::List(&mut parts), 0..count, detail, granularity, 0),
            );
            parts
        };
        let lists: Vec<_> = counts.par_iter().enumerate().map(list).collect();
        let mut scene = Scene { files: vec!["demo".into()], ..Scene::default() };
        let mut batches = Vec::new();
        for ((plot, count), parts) in (0..).zip(counts).zip(lists) {
            let (first_part, splits) =
                (scene.parts.len() as u32, count.div_ceil(BATCH_TRIANGLES as u64));
            let wanted_range = |batch| count * batch / splits..count * (batch + 1) / splits;
            batches.extend((0..splits).map(|batch| Batch {
                plot,
                first_part,
                wanted_range: wanted_range(batch),
            }));
            scene.parts.extend(parts);
        }
        Self { scene, layout, detail, granularity, batches }
    }
}

/// The detail at which the plant has about `triangles` or else just more, and each plot's count.
fn fit(layout: Layout, triangles: u64) -> (f64, Vec<u64>) {
    let counts = |detail| -> Vec<u64> {
        let count = |plot| {
            let mut modeller = Modeller::new(Output::Count, 0..0, detail, Granularity::Unit, 0);
            layout.draw(plot, &mut modeller);
            modeller.triangles
        };
        (0..layout.plots()).into_par_iter().map(count).collect()
    };
    let (mut low, mut high, mut detail) = (0.0, 3.0, 1.0);
    for _ in 0..24 {
        let counts = counts(detail);
        let ratio = counts.iter().sum::<u64>() as f64 / triangles as f64;
        if (ratio - 1.0).abs() <= TOLERANCE {
            return (detail, counts);
        }
        *(if ratio > 1.0 { &mut high } else { &mut low }) = detail;
        // Near its target the count is about in proportion to the detail.
        let guess = detail / ratio;
        let close = (ratio - 1.0).abs() < 0.2 && low < guess && guess < high;
        detail = if close { guess } else { f64::midpoint(low, high) };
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
        let Batch { plot, first_part, ref wanted_range } = self.batches[batch];
        let mut modeller = Modeller::new(
            Output::Draw(mesh),
            wanted_range.clone(),
            self.detail,
            self.granularity,
            first_part,
        );
        self.layout.draw(plot, &mut modeller);
        Ok(())
    }
}
