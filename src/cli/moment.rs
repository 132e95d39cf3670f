//! What `hds info` says of a series, and of one moment of it.

use std::sync::Arc;

use indicatif::HumanCount;
use rustc_hash::FxHashSet;
use serde::Serialize;

use super::time_flags::{self, TimeFlags};
use crate::base::{Resources, Result};
use crate::builder::{BuildOptions, build};
use crate::dynamic::{Request, Series};
use crate::scene::{Bounds, Mesh, Part, Soup};
use crate::simplify::Detail;
use crate::tree::{PartExtent, Summary, VertexTree};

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
    /// The parts of the series that are not the tree's.
    pub parts: Vec<(Part, PartExtent)>,
    /// Whether there is no static model, and no surface at this moment either.
    pub is_all_empty: bool,
}

impl Moment {
    /// If the series is alone, `tree` becomes that of the moment.
    pub fn of(
        series: Arc<Series>,
        flags: &TimeFlags,
        tree: &mut Arc<VertexTree>,
        resources: &Resources,
    ) -> Result<Self> {
        series.verify()?;
        let (clock, own) = (flags.clock(&series, None), &series.description);
        let request = Request { camera: None, sections: &[], detail: Detail::FULL, clock: &clock };
        let (slice, _) = time_flags::settled(series.clone(), request, None)?;
        let soup = Soup { scene: tree.scene()?.clone(), meshes: slice.meshes().collect() };
        let is_empty = soup.meshes.iter().all(|mesh| mesh.triangles.is_empty());
        let (mut summary, mut parts) = (tree.summary().clone(), Vec::new());
        if series.is_alone() && !is_empty {
            *tree = Arc::new(build(&soup, &BuildOptions::default(), resources)?);
            summary = tree.summary().clone();
        } else {
            if series.is_alone() {
                let (triangles, vertices, nodes, bounds) = (0, 0, 0, Bounds::EMPTY);
                summary = Summary {
                    triangles,
                    vertices,
                    nodes,
                    bounds,
                    depth: 0,
                    parts: 0,
                    area: 0.0,
                    ..summary
                };
            }
            parts = add(&mut summary, &own.parts, &soup.meshes);
        }
        summary.warnings.extend(own.warnings.iter().cloned());
        let [first, last] = series.times();
        let time = Times { first, last, steps: own.steps, shown: clock.time() };
        let info = SeriesInfo { time, tetrahedra: own.tetrahedra, iso: own.iso };
        Ok(Self { summary, series: info, parts, is_all_empty: series.is_alone() && is_empty })
    }
}

/// Adds `meshes` to `summary`, and measures each of their `parts`.
fn add(summary: &mut Summary, parts: &[Part], meshes: &[Mesh]) -> Vec<(Part, PartExtent)> {
    let nothing = PartExtent { triangles: 0, bounds: Bounds::EMPTY };
    let in_no_file = |part: &Part| (Part { file: u32::MAX, ..part.clone() }, nothing);
    let mut parts: Vec<_> = parts.iter().map(in_no_file).collect();
    for ([a, b, c], surface) in meshes.iter().flat_map(Mesh::iter) {
        let PartExtent { triangles, bounds } = &mut parts[surface.part.index()].1;
        (*triangles, *bounds) = (*triangles + 1, bounds.with(a).with(b).with(c));
        summary.area += (b - a).cross(&(c - a)).norm() / 2.0;
    }
    for (_, extent) in &parts {
        summary.triangles += extent.triangles;
        summary.bounds = summary.bounds.union(extent.bounds);
    }
    let positions = meshes.iter().flat_map(|mesh| &mesh.positions);
    let distinct: FxHashSet<_> = positions.map(|at| [at.x, at.y, at.z].map(f64::to_bits)).collect();
    summary.vertices += distinct.len() as u64;
    summary.parts += parts.len() as u32;
    parts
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
