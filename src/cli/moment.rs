//! What `hds info` says of a series, and of one moment of it.

use std::sync::Arc;

use indicatif::HumanCount;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::time_flags::{self, TimeFlags};
use crate::base::Result;
use crate::dynamic::{Request, Series};
use crate::scene::Bounds;
use crate::simplify::Detail;
use crate::tree::{PartExtent, Summary};

#[derive(Serialize)]
pub struct SeriesInfo {
    time: Times,
    tetrahedra: u64,
    #[serde(skip_serializing_if = "Option::is_none")]
    iso: Option<f64>,
}

#[derive(Serialize)]
struct Times {
    first: f64,
    last: f64,
    steps: u64,
    shown: f64,
}

pub struct Moment {
    /// The static model's, with the moment in full detail added.
    pub summary: Summary,
    pub series: SeriesInfo,
    /// The parts', if the series is alone.
    pub extents: Option<Vec<PartExtent>>,
}

impl Moment {
    pub fn of(series: Arc<Series>, flags: &TimeFlags, still: &Summary) -> Result<Self> {
        series.verify()?;
        let (clock, own, mut all) =
            (flags.clock(&series, None), &series.description, still.clone());
        let request = Request { camera: None, sections: &[], detail: Detail::FULL, clock: &clock };
        let (slice, _) = time_flags::settled(series.clone(), request, None)?;
        if series.is_alone() {
            (all.triangles, all.dropped, all.vertices, all.parts) = (0, 0, 0, 0);
            (all.area, all.bounds, all.nodes, all.depth) = (0.0, Bounds::EMPTY, 0, 0);
        }
        let mut extents = vec![PartExtent { triangles: 0, bounds: Bounds::EMPTY }; own.parts.len()];
        let mut vertices = FxHashSet::default();
        for mesh in slice.meshes() {
            vertices.extend(mesh.positions.iter().map(|at| [at.x, at.y, at.z].map(f64::to_bits)));
            for ([a, b, c], surface) in mesh.iter() {
                let PartExtent { triangles, bounds } = &mut extents[surface.part.index()];
                (*triangles, *bounds) = (*triangles + 1, bounds.with(a).with(b).with(c));
                all.area += (b - a).cross(&(c - a)).norm() / 2.0;
            }
        }
        for part in &extents {
            (all.triangles, all.bounds) =
                (all.triangles + part.triangles, all.bounds.union(part.bounds));
        }
        all.vertices += vertices.len() as u64;
        all.parts += own.parts.len() as u32;
        all.warnings.extend(own.warnings.iter().cloned());
        let [first, last] = series.times();
        let time = Times { first, last, steps: own.steps, shown: clock.time() };
        Ok(Self {
            summary: all,
            series: SeriesInfo { time, tetrahedra: own.tetrahedra, iso: own.iso },
            extents: series.is_alone().then_some(extents),
        })
    }
}

impl SeriesInfo {
    /// The rows that follow the model's.
    pub fn table(&self) -> String {
        let Times { first, last, steps, shown } = self.time;
        let iso = self.iso.map(|iso| format!("iso        {iso}\n")).unwrap_or_default();
        format!(
            "time       {shown}, of {first} to {last}\nsteps      {}\ntetrahedra {}\n{iso}",
            HumanCount(steps),
            HumanCount(self.tetrahedra)
        )
    }
}
