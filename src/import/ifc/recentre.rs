//! Keeps the precision of shapes that are drawn at survey coordinates, as civil programs draw them.
//!
//! The mesher places shapes in double precision but makes them in single, which has steps of half a
//! metre out there. So the far points are moved to the origin in the text. Which meshes that moves,
//! and whether anything turns them afterwards, shows in a second meshing with the points a little
//! to one side.

use std::fmt::Write;
use std::ops::Range;
use std::sync::Arc;

use ifc_lite_core::EntityScanner;
use nalgebra::Vector2;
use rustc_hash::FxHashSet;

use super::mesher::{MeshedModel, Stalled, mesh};
use crate::base::Result;
use crate::import::input::ImportContext;
use crate::import::part21::{FAR_FROM_ORIGIN, rounding_warning};
use crate::scene::Vector;

/// How far to the side the points go for the second meshing, and how exactly a mesh must follow.
const PROBE_OFFSET: f64 = 256.0;
const TOLERANCE: f64 = 0.002;

/// A point's X and Y, and where they stand in the text.
struct FarPoint {
    record: u32,
    span: Range<usize>,
    at: Vector2<f64>,
}

/// Meshes the model, wherever it lies. `metres` is its unit.
pub(super) fn mesh_exactly(
    text: &Arc<String>,
    metres: f64,
    context: &ImportContext,
) -> Result<MeshedModel> {
    let mut stalled = Stalled::default();
    let mut mesh = |text: &Arc<String>| mesh(text, &mut stalled, context);
    let Some((points, middle)) = far_points(text, metres) else { return mesh(text) };
    let near = mesh(&moved(text, &points, middle, middle).into())?;
    let step = middle.normalize() * PROBE_OFFSET / metres;
    let probe = mesh(&moved(text, &points, middle, middle - step).into())?;
    let [back, step] = [middle, step].map(|xy| (xy * metres).push(0.0));
    if let Some(model) = restore_position(near, &probe, step, back) {
        return Ok(model);
    }
    let mut model = mesh(text)?;
    model.warnings.push(rounding_warning(back.amax()));
    Ok(model)
}

/// `near`, with the meshes that followed `step` moved `back`; `None` if any did something else.
fn restore_position(
    mut near: MeshedModel,
    probe: &MeshedModel,
    step: Vector,
    back: Vector,
) -> Option<MeshedModel> {
    (near.meshes.len() == probe.meshes.len()).then_some(())?;
    for (mesh, probed) in near.meshes.iter_mut().zip(&probe.meshes) {
        let shifts = [probed.bounds.min - mesh.bounds.min, probed.bounds.max - mesh.bounds.max];
        let moved_by = |by: Vector| shifts.iter().all(|shift| (shift - by).amax() < TOLERANCE);
        if moved_by(step) {
            mesh.placement.append_translation_mut(&back);
        } else if !moved_by(Vector::zeros()) {
            return None;
        }
    }
    Some(near)
}

/// If any shape has far points of its own: all far points, and the middle of those in shapes.
fn far_points(text: &str, metres: f64) -> Option<(Vec<FarPoint>, Vector2<f64>)> {
    let mut scanner = EntityScanner::new(text);
    let (mut points, mut axes, mut placing) = (Vec::new(), Vec::new(), FxHashSet::default());
    while let Some((record, class, start, end)) = scanner.next_entity() {
        let is = |name: &str| class.get(..name.len()).is_some_and(|c| c.eq_ignore_ascii_case(name));
        let numbers = || references(&text[start..end]).skip(1);
        if is("IFCCARTESIANPOINT") {
            let far =
                xy_pairs(text, start..end).filter(|(_, at)| at.amax() * metres > FAR_FROM_ORIGIN);
            points.extend(far.map(|(span, at)| FarPoint { record, span, at }));
        } else if is("IFCAXIS2PLACEMENT") {
            axes.extend(numbers().next().map(|location| (record, location)));
        } else if is("IFCLOCALPLACEMENT") || is("IFCGEOMETRICREPRESENTATIONCONTEXT") {
            placing.extend(numbers());
        }
    }
    let mut placement_origins: FxHashSet<u32> = FxHashSet::default();
    placement_origins
        .extend(axes.iter().filter(|(axes, _)| placing.contains(axes)).map(|(_, at)| at));
    let own = points.iter().filter(|point| !placement_origins.contains(&point.record));
    let mut own: Vec<Vector2<f64>> = own.map(|point| point.at).collect();
    let half = own.len().checked_sub(1)? / 2;
    let middle = own.select_nth_unstable_by(half, |a, b| a.x.total_cmp(&b.x)).1.map(f64::round);
    middle.norm().is_finite().then_some((points, middle))
}

/// The entity numbers in a record, its own first.
fn references(record: &str) -> impl Iterator<Item = u32> {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    record.split('#').skip(1).filter_map(number)
}

/// The first two numbers of each innermost list in a record.
fn xy_pairs(
    text: &str,
    record: Range<usize>,
) -> impl Iterator<Item = (Range<usize>, Vector2<f64>)> {
    text[record.clone()].match_indices('(').filter_map(move |(at, _)| {
        let start = record.start + at + 1;
        let mut words = text[start..record.end].split([',', '(', ')']);
        let [x, y] = [words.next()?, words.next()?];
        let at = Vector2::new(x.trim().parse().ok()?, y.trim().parse().ok()?);
        Some((start..start + x.len() + 1 + y.len(), at))
    })
}

/// The text, with `origin` taken from the points that lie about `middle`.
fn moved(text: &str, points: &[FarPoint], middle: Vector2<f64>, origin: Vector2<f64>) -> String {
    let (mut moved, mut copied) = (String::with_capacity(text.len()), 0);
    for point in points.iter().filter(|point| (point.at - middle).norm() < middle.norm() / 4.0) {
        if let Some(before) = text.get(copied..point.span.start) {
            let at = point.at - origin;
            let _ = write!(moved, "{before}{:.16E},{:.16E}", at.x, at.y);
            copied = point.span.end;
        }
    }
    moved + &text[copied..]
}
