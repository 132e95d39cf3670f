//! The first reading of a source: its statistics, and a sample of its vertices to partition by.

use std::time::Instant;

use parking_lot::Mutex;
use rayon::prelude::*;

use super::bulk;
use super::cell::Cluster;
use super::options::BuildOptions;
use super::tuning::TUNING;
use crate::base::{Error, Resources, Result, Warning, WarningKind, plural};
use crate::scene::{Bounds, Mesh, PartId, Point, Scene, Source, Vector};
use crate::tree::{Builder, PartExtent, Summary};

/// Coordinates beyond this count as not finite: they are noise in any model, and their squares
/// would overflow single precision.
const MAX_COORDINATE: f64 = 1e15;

const NO_EXTENT: PartExtent = PartExtent { triangles: 0, bounds: Bounds::EMPTY };

pub struct Scan {
    /// Without the dropped ones.
    pub triangles: u64,
    not_finite: u64,
    degenerate: u64,
    area: f64,
    bulk: Option<Bounds>,
    pub extents: Vec<PartExtent>,
    /// A corner from about one triangle in `stride`.
    pub samples: Vec<Point>,
    pub stride: usize,
}

/// What one batch adds to a scan, besides its parts' extents.
#[derive(Default)]
struct BatchScan {
    not_finite: u64,
    degenerate: u64,
    area: f64,
    samples: Vec<Point>,
}

/// Why a triangle is dropped.
pub enum DropReason {
    NotFinite,
    EqualCorners,
}

#[inline]
pub fn drop_reason([a, b, c]: &[Point; 3]) -> Option<DropReason> {
    let finite = |p: &Point| {
        (p.x.abs() < MAX_COORDINATE) & (p.y.abs() < MAX_COORDINATE) & (p.z.abs() < MAX_COORDINATE)
    };
    let equal = |p: &Point, q: &Point| (p.x == q.x) & (p.y == q.y) & (p.z == q.z);
    if !(finite(a) & finite(b) & finite(c)) {
        Some(DropReason::NotFinite)
    } else {
        (equal(a, b) | equal(b, c) | equal(c, a)).then_some(DropReason::EqualCorners)
    }
}

impl Scan {
    pub fn new(source: &dyn Source, options: &BuildOptions, resources: &Resources) -> Result<Self> {
        let (batches, started) = (source.batches(), Instant::now());
        let stride = batches.clamp(1, (options.page_triangles / TUNING.first_round_samples).max(1));
        let extents = Mutex::new(vec![NO_EXTENT; source.scene().parts.len()]);
        resources.progress.begin("measuring", batches as u64);
        let scan_batch = |mesh: &mut Mesh, batch| {
            mesh.clear();
            source.read(batch, mesh)?;
            check(mesh, source.scene())?;
            resources.progress.advance(1)?;
            Ok(scan_batch(mesh, batch, stride, &extents))
        };
        let scanned: Vec<BatchScan> = (0..batches)
            .into_par_iter()
            .map_init(Mesh::default, scan_batch)
            .collect::<Result<_>>()?;
        let extents = extents.into_inner();
        let mut scan = Self {
            triangles: extents.iter().map(|extent| extent.triangles).sum(),
            not_finite: scanned.iter().map(|batch| batch.not_finite).sum(),
            degenerate: scanned.iter().map(|batch| batch.degenerate).sum(),
            area: scanned.iter().map(|batch| batch.area).sum(),
            samples: scanned.into_iter().flat_map(|batch| batch.samples).collect(),
            bulk: None,
            extents,
            stride,
        };
        log::debug!("scanned {} triangles in {:.1?}", scan.triangles, started.elapsed());
        if scan.triangles > 0 {
            scan.bulk = match scan.samples.len() {
                ..bulk::MIN_SAMPLES => Some(bulk::of_triangles(triangle_boxes(source)?)),
                _ => bulk::of_samples(&scan.samples, scan.extents.iter().map(|part| part.bounds)),
            };
            return Ok(scan);
        }
        let error = Error::unsupported(match scan.not_finite + scan.degenerate {
            0 => "there are no triangles".to_owned(),
            all => format!("no triangle is usable: all {all} are not finite or have equal corners"),
        });
        let files = &source.scene().files;
        Err(if files.is_empty() { error } else { error.in_file(files.join(", ")) })
    }

    pub fn summary(&self, scene: &Scene, builder: Builder, root: &Cluster, nodes: u64) -> Summary {
        let (mut warnings, mut warning_kinds) =
            (scene.warnings.clone(), scene.warning_kinds.clone());
        let reasons = [
            (self.not_finite, WarningKind::MissingGeometry, "a corner that is not finite"),
            (self.degenerate, WarningKind::DegenerateTriangles, "two equal corners"),
        ];
        for (count, kind, reason) in reasons.into_iter().filter(|&(count, ..)| count > 0) {
            let text = format!("dropped {} with {reason}", plural(count, "triangle"));
            warnings.push(warning_kinds.insert(Warning::new(kind, text)));
        }
        let dropped = self.not_finite + self.degenerate;
        let bounds = self.extents.iter().fold(Bounds::EMPTY, |all, part| all.union(part.bounds));
        Summary {
            builder,
            triangles: self.triangles + dropped,
            dropped,
            vertices: root.bounds.leaves.into(),
            nodes,
            depth: root.bounds.depth,
            parts: self.extents.len() as u32,
            area: self.area,
            bounds,
            bulk: self.bulk.unwrap_or(bounds),
            up: scene.up,
            warnings,
            warning_kinds,
            on_site: scene.on_site,
            mixed_up: scene.mixed_up,
            globe: scene.globe,
        }
    }
}

/// The box of each triangle that is kept, by reading a small `source` again.
fn triangle_boxes(source: &dyn Source) -> Result<Vec<Bounds>> {
    let (mut mesh, mut boxes) = (Mesh::default(), Vec::new());
    for batch in 0..source.batches() {
        mesh.clear();
        source.read(batch, &mut mesh)?;
        let triangles = mesh.iter().map(|(corners, _)| corners);
        boxes
            .extend(triangles.filter(|corners| drop_reason(corners).is_none()).map(Bounds::around));
    }
    Ok(boxes)
}

/// Guards against a [`Source`] of an embedding program's that breaks its contract.
fn check(mesh: &Mesh, scene: &Scene) -> Result<()> {
    let vertices = mesh.triangles.as_flattened().iter().max().map_or(0, |&last| last as usize + 1);
    let parts = mesh.surfaces.iter().map(|surface| surface.part.index() + 1).max().unwrap_or(0);
    let cause = if mesh.surfaces.len() != mesh.triangles.len() {
        "a batch does not have one surface for each triangle"
    } else if vertices > mesh.positions.len() {
        "a triangle uses a vertex that its batch does not have"
    } else if parts > scene.parts.len() {
        "a triangle belongs to a part that the scene does not have"
    } else {
        return Ok(());
    };
    Err(Error::invalid_argument(cause))
}

fn scan_batch(
    mesh: &Mesh,
    batch: usize,
    stride: usize,
    extents: &Mutex<Vec<PartExtent>>,
) -> BatchScan {
    let mut scanned = BatchScan::default();
    // At random, since models repeat themselves at regular intervals.
    let mut random = fastrand::Rng::with_seed(batch as u64);
    let mut skip = random.u32(..stride as u32);
    let mut runs: Vec<(PartId, PartExtent)> = Vec::new();
    for (corners, surface) in mesh.iter() {
        match drop_reason(&corners) {
            Some(DropReason::NotFinite) => scanned.not_finite += 1,
            Some(DropReason::EqualCorners) => scanned.degenerate += 1,
            None => {
                let [a, b, c] = corners;
                scanned.area += (b - a).cross(&(c - a)).norm() / 2.0;
                let (_, extent) = match runs.last_mut() {
                    Some(run) if run.0 == surface.part => run,
                    _ => runs.push_mut((surface.part, NO_EXTENT)),
                };
                extent.triangles += 1;
                extent.bounds = extent.bounds.union(Bounds::around(corners));
                if skip == 0 {
                    scanned.samples.push(corners[random.u8(..3) as usize]);
                    skip = random.u32(1..2 * stride as u32);
                }
                skip -= 1;
            }
        }
    }
    let mut extents = extents.lock();
    for (part, run) in runs {
        let extent = &mut extents[part.index()];
        extent.triangles += run.triangles;
        // Adding zero turns −0 into +0, so that the order of the batches cannot show.
        let unsigned = |point: Point| point + Vector::zeros();
        extent.bounds = extent.bounds.with(unsigned(run.bounds.min)).with(unsigned(run.bounds.max));
    }
    scanned
}
