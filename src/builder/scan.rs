//! The first reading of a source: its figures, and a sample of its vertices to place cells by.

use parking_lot::Mutex;
use rayon::prelude::*;

use super::BuildOptions;
use super::rounds::Rounds;
use crate::base::{Error, Resources, Result};
use crate::scene::{Bounds, Mesh, PartId, Point, Scene, Source, Vector};
use crate::tree::{Builder, PartExtent, Summary};

/// Coordinates beyond this count as not finite: they are noise in any model, and their squares
/// would overflow single precision.
const FARTHEST: f64 = 1e15;

/// How the warning of triangles without area ends.
pub const EQUAL_CORNERS: &str = "two equal corners";

const NO_EXTENT: PartExtent = PartExtent { triangles: 0, bounds: Bounds::EMPTY };

pub struct Survey {
    /// Without the dropped ones.
    pub triangles: u64,
    not_finite: u64,
    degenerate: u64,
    area: f64,
    pub extents: Vec<PartExtent>,
    /// A corner from about one triangle in `stride`.
    pub samples: Vec<Point>,
    pub stride: usize,
}

/// What one batch adds to a survey, besides its parts' extents.
#[derive(Default)]
struct Findings {
    not_finite: u64,
    degenerate: u64,
    area: f64,
    samples: Vec<Point>,
}

/// Why a triangle is dropped.
pub enum Flaw {
    NotFinite,
    EqualCorners,
}

#[inline]
pub fn flaw([a, b, c]: &[Point; 3]) -> Option<Flaw> {
    let finite =
        |p: &Point| (p.x.abs() < FARTHEST) & (p.y.abs() < FARTHEST) & (p.z.abs() < FARTHEST);
    let equal = |p: &Point, q: &Point| (p.x == q.x) & (p.y == q.y) & (p.z == q.z);
    if !(finite(a) & finite(b) & finite(c)) {
        Some(Flaw::NotFinite)
    } else {
        (equal(a, b) | equal(b, c) | equal(c, a)).then_some(Flaw::EqualCorners)
    }
}

impl Survey {
    pub fn new(source: &dyn Source, options: &BuildOptions, resources: &Resources) -> Result<Self> {
        let batches = source.batches();
        let stride = batches.clamp(1, (options.page_triangles / 64).max(1));
        let extents = Mutex::new(vec![NO_EXTENT; source.scene().parts.len()]);
        resources.progress.begin("measuring", batches as u64);
        let examine = |mesh: &mut Mesh, batch| {
            mesh.clear();
            source.read(batch, mesh)?;
            check(mesh, source.scene())?;
            resources.progress.advance(1)?;
            Ok(examine(mesh, batch, stride, &extents))
        };
        let findings: Vec<Findings> =
            (0..batches).into_par_iter().map_init(Mesh::default, examine).collect::<Result<_>>()?;
        let extents = extents.into_inner();
        let survey = Self {
            triangles: extents.iter().map(|extent| extent.triangles).sum(),
            not_finite: findings.iter().map(|found| found.not_finite).sum(),
            degenerate: findings.iter().map(|found| found.degenerate).sum(),
            area: findings.iter().map(|found| found.area).sum(),
            samples: findings.into_iter().flat_map(|found| found.samples).collect(),
            extents,
            stride,
        };
        if survey.triangles > 0 {
            return Ok(survey);
        }
        let error = Error::new(match survey.not_finite + survey.degenerate {
            0 => "there are no triangles".to_owned(),
            all => format!("no triangle is usable: all {all} are not finite or have equal corners"),
        });
        let files = &source.scene().files;
        Err(if files.is_empty() { error } else { error.in_file(files.join(", ")) })
    }

    pub fn summary(&self, scene: &Scene, builder: Builder, rounds: &Rounds) -> Summary {
        let mut warnings = scene.warnings.clone();
        let reasons =
            [(self.not_finite, "a corner that is not finite"), (self.degenerate, EQUAL_CORNERS)];
        for (count, reason) in reasons.into_iter().filter(|&(count, _)| count > 0) {
            let plural = if count == 1 { "" } else { "s" };
            warnings.push(format!("dropped {count} triangle{plural} with {reason}"));
        }
        let dropped = self.not_finite + self.degenerate;
        let bounds = self.extents.iter().fold(Bounds::EMPTY, |all, part| all.union(part.bounds));
        Summary {
            builder,
            triangles: self.triangles + dropped,
            dropped,
            vertices: rounds.root.traits.leaves.into(),
            nodes: rounds.nodes(),
            depth: rounds.root.traits.depth,
            parts: self.extents.len() as u32,
            area: self.area,
            bounds,
            bulk: self.bulk().unwrap_or(bounds),
            up: scene.up,
            warnings,
        }
    }

    /// The box around all that lies near the middle nine tenths of the triangles.
    fn bulk(&self) -> Option<Bounds> {
        let mut core = Bounds::EMPTY;
        for axis in 0..3 {
            let mut values: Vec<f64> = self.samples.iter().map(|sample| sample[axis]).collect();
            let (low, high) = (values.len() / 20, values.len().checked_sub(1 + values.len() / 20)?);
            core.min[axis] = *values.select_nth_unstable_by(low, f64::total_cmp).1;
            core.max[axis] = *values.select_nth_unstable_by(high, f64::total_cmp).1;
        }
        let reach = Vector::repeat(core.size().max());
        let near = Bounds { min: core.min - reach, max: core.max + reach };
        let points = self.samples.iter().map(|&point| Bounds { min: point, max: point });
        let boxes = self.extents.iter().map(|extent| extent.bounds).chain(points);
        let bulk = boxes.filter(|b| near.union(*b) == near).fold(core, Bounds::union);
        (self.samples.len() >= 100 && reach.x > 0.0).then_some(bulk)
    }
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
    Err(Error::new(cause))
}

fn examine(mesh: &Mesh, batch: usize, stride: usize, extents: &Mutex<Vec<PartExtent>>) -> Findings {
    let mut findings = Findings::default();
    // At random, since models repeat themselves at regular intervals.
    let mut random = fastrand::Rng::with_seed(batch as u64);
    let mut skip = random.u32(..stride as u32);
    let mut runs: Vec<(PartId, PartExtent)> = Vec::new();
    for (corners, surface) in mesh.iter() {
        match flaw(&corners) {
            Some(Flaw::NotFinite) => findings.not_finite += 1,
            Some(Flaw::EqualCorners) => findings.degenerate += 1,
            None => {
                let [a, b, c] = corners;
                findings.area += (b - a).cross(&(c - a)).norm() / 2.0;
                let (_, extent) = match runs.last_mut() {
                    Some(run) if run.0 == surface.part => run,
                    _ => runs.push_mut((surface.part, NO_EXTENT)),
                };
                extent.triangles += 1;
                extent.bounds = extent.bounds.union(Bounds::around(corners));
                if skip == 0 {
                    findings.samples.push(corners[random.u8(..3) as usize]);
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
    findings
}
