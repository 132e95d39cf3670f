//! Keeps the digits of shapes that are drawn at survey coordinates, as civil programs draw them.
//!
//! The mesher places shapes in double precision but makes them in single, which has steps of half a
//! metre out there. So the far points are moved to the origin in the text. Which meshes that moves,
//! and whether anything turns them afterwards, shows in a second meshing with the points a little
//! to one side.

use std::fmt::Write;
use std::ops::Range;

use ifc_lite_core::{EntityDecoder, EntityScanner, extract_length_unit_scale};
use nalgebra::Vector2;
use rustc_hash::FxHashSet;

use super::mesher::{Meshing, mesh};
use crate::base::Result;
use crate::import::exchange::{FAR, rounding_warning};
use crate::import::input::Workspace;
use crate::scene::Vector;

/// How far to the side the points go for the second meshing, and how exactly a mesh must follow.
const ASIDE: f64 = 256.0;
const TOLERANCE: f64 = 0.002;

/// A point's X and Y, and where they stand in the text.
struct Plan {
    record: u32,
    place: Range<usize>,
    at: Vector2<f64>,
}

/// Meshes the model, wherever it lies.
pub(super) fn mesh_exactly(text: &str, workspace: &Workspace) -> Result<Meshing> {
    let Some((points, middle, metres)) = far_points(text) else { return mesh(text, workspace) };
    let near = mesh(&moved(text, &points, middle, middle), workspace)?;
    let step = middle.normalize() * ASIDE / metres;
    let aside = mesh(&moved(text, &points, middle, middle - step), workspace)?;
    let [back, step] = [middle, step].map(|plan| (plan * metres).push(0.0));
    if let Some(meshing) = put_back(near, &aside, step, back) {
        return Ok(meshing);
    }
    let mut meshing = mesh(text, workspace)?;
    meshing.warnings.push(rounding_warning(back.amax()));
    Ok(meshing)
}

/// `near`, with the meshes that followed `step` moved `back`; `None` if any did something else.
fn put_back(mut near: Meshing, aside: &Meshing, step: Vector, back: Vector) -> Option<Meshing> {
    (near.meshes.len() == aside.meshes.len()).then_some(())?;
    for (mesh, twin) in near.meshes.iter_mut().zip(&aside.meshes) {
        let ways = [twin.bounds.min - mesh.bounds.min, twin.bounds.max - mesh.bounds.max];
        let went = |by: Vector| ways.iter().all(|way| (way - by).amax() < TOLERANCE);
        if went(step) {
            mesh.placement.append_translation_mut(&back);
        } else if !went(Vector::zeros()) {
            return None;
        }
    }
    Some(near)
}

/// If any shape has far points of its own: all far points, the middle of those in shapes, and the
/// metres in the file's unit.
fn far_points(text: &str) -> Option<(Vec<Plan>, Vector2<f64>, f64)> {
    let mut scanner = EntityScanner::new(text);
    let mut records = std::iter::from_fn(|| scanner.next_entity());
    let project = records.find(|(_, class, ..)| class.eq_ignore_ascii_case("IFCPROJECT"));
    let unit = |id| extract_length_unit_scale(&mut EntityDecoder::new(text), id).ok();
    let metres = project.and_then(|(id, ..)| unit(id)).unwrap_or(1.0);

    let (mut points, mut axes, mut placing) = (Vec::new(), Vec::new(), FxHashSet::default());
    scanner.reset();
    while let Some((record, class, start, end)) = scanner.next_entity() {
        let is = |name: &str| class.get(..name.len()).is_some_and(|c| c.eq_ignore_ascii_case(name));
        let numbers = || references(&text[start..end]).skip(1);
        if is("IFCCARTESIANPOINT") {
            let far = plans(text, start..end).filter(|(_, at)| at.amax() * metres > FAR);
            points.extend(far.map(|(place, at)| Plan { record, place, at }));
        } else if is("IFCAXIS2PLACEMENT") {
            axes.extend(numbers().next().map(|location| (record, location)));
        } else if is("IFCLOCALPLACEMENT") || is("IFCGEOMETRICREPRESENTATIONCONTEXT") {
            placing.extend(numbers());
        }
    }
    let mut harmless: FxHashSet<u32> = FxHashSet::default();
    harmless.extend(axes.iter().filter(|(axes, _)| placing.contains(axes)).map(|(_, at)| at));
    let own = points.iter().filter(|point| !harmless.contains(&point.record));
    let mut own: Vec<Vector2<f64>> = own.map(|point| point.at).collect();
    let half = own.len().checked_sub(1)? / 2;
    let middle = own.select_nth_unstable_by(half, |a, b| a.x.total_cmp(&b.x)).1.map(f64::round);
    middle.norm().is_finite().then_some((points, middle, metres))
}

/// The entity numbers in a record, its own first.
fn references(record: &str) -> impl Iterator<Item = u32> {
    let number = |rest: &str| rest.split(|c: char| !c.is_ascii_digit()).next()?.parse().ok();
    record.split('#').skip(1).filter_map(number)
}

/// The first two numbers of each innermost list in a record.
fn plans(text: &str, record: Range<usize>) -> impl Iterator<Item = (Range<usize>, Vector2<f64>)> {
    text[record.clone()].match_indices('(').filter_map(move |(at, _)| {
        let start = record.start + at + 1;
        let mut words = text[start..record.end].split([',', '(', ')']);
        let [x, y] = [words.next()?, words.next()?];
        let at = Vector2::new(x.trim().parse().ok()?, y.trim().parse().ok()?);
        Some((start..start + x.len() + 1 + y.len(), at))
    })
}

/// The text, with `origin` taken from the points that lie about `middle`.
fn moved(text: &str, points: &[Plan], middle: Vector2<f64>, origin: Vector2<f64>) -> String {
    let (mut moved, mut copied) = (String::with_capacity(text.len()), 0);
    for point in points.iter().filter(|point| (point.at - middle).norm() < middle.norm() / 4.0) {
        if let Some(before) = text.get(copied..point.place.start) {
            let at = point.at - origin;
            let _ = write!(moved, "{before}{:.16E},{:.16E}", at.x, at.y);
            copied = point.place.end;
        }
    }
    moved + &text[copied..]
}
