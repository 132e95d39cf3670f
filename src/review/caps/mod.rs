//! The faces that section planes cut, filled and outlined.
//!
//! They are found part by part from the exact triangles, and not by counting crossings in a stencil
//! buffer, which one open or miswound shell anywhere behind a pixel would spoil. A plane cuts a
//! part's triangles into segments; `contours` chains those; and if the part is closed, `fill`
//! triangulates what they enclose.

mod contours;
mod fill;
#[cfg(test)]
mod tests;

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::building::is_ground;
use super::quantities::{Quantities, quantities};
use crate::base::Result;
use crate::camera::{Cap, Section};
use crate::query::{Hit, Ray, Tolerance, visit_parts};
use crate::scene::{Bounds, PartId, Point, Surface};
use crate::simplify::{Filter, Showing};
use crate::tree::VertexTree;
use contours::{Contours, Segment};

/// A part that is this nearly closed is filled: a face or two may be missing, but not a tube's ends.
const MOST_OPENNESS: f64 = 0.25;
/// A part of more triangles than this is taken for closed, since reading it all would take seconds.
const MOST_EXAMINED: u64 = 1_000_000;

/// What a part's surface encloses.
#[derive(Clone, Copy, Debug, PartialEq)]
enum Shell {
    /// Solids, whose winding tells a hole from a solid within another.
    Oriented,
    /// Solids, but only nesting tells a hole.
    Unoriented,
    Open,
}

impl Shell {
    fn of(quantities: Quantities) -> Self {
        match quantities {
            Quantities { volume: Some(_), .. } => Self::Oriented,
            Quantities { is_watertight: true, .. } => Self::Unoriented,
            Quantities { openness: ..MOST_OPENNESS, .. } => Self::Oriented,
            _ => Self::Open,
        }
    }
}

/// How much finding caps may cost.
#[derive(Clone, Copy, Debug, PartialEq, PartialOrd)]
pub enum Effort {
    /// Reads only the triangles in the planes, and takes a part that is new to it for closed.
    Quick,
    /// Reads each cut part once in full, to see whether it is closed.
    Exact,
}

/// Finds the caps of one model, and remembers what the next ones can use.
#[derive(Default)]
pub struct CapFinder {
    shells: FxHashMap<PartId, Shell>,
    last: Vec<(Vec<PartId>, Effort, Arc<Cap>)>,
}

impl CapFinder {
    /// A cap for each of `filter`'s sections, through its solid parts.
    pub fn caps(
        &mut self,
        tree: &VertexTree,
        filter: &Filter,
        effort: Effort,
    ) -> Result<Vec<Arc<Cap>>> {
        let mut found = Vec::new();
        for section in &filter.sections {
            let is_cut = |&(part, bounds): &(PartId, &Bounds)| {
                !bounds.is_empty()
                    && filter.showing(part) == Showing::Solid
                    && touches(section, bounds)
                    && filter
                        .sections
                        .iter()
                        .all(|other| other == section || !other.removes(bounds))
            };
            let parts = (0..).map(PartId).zip(tree.extents()?.iter().map(|extent| &extent.bounds));
            let parts: Vec<_> = parts.filter(is_cut).map(|(part, _)| part).collect();
            let known = self.last.iter().find(|(own_parts, own_effort, cap)| {
                cap.section == *section && *own_effort >= effort && *own_parts == parts
            });
            found.push(match known.cloned() {
                Some(known) => known,
                None => {
                    let cap = self.cap(tree, section, &parts, effort)?;
                    (parts, effort, Arc::new(cap))
                }
            });
        }
        self.last = found;
        Ok(self.last.iter().map(|(.., cap)| cap.clone()).collect())
    }

    fn cap(
        &mut self,
        tree: &VertexTree,
        section: &Section,
        parts: &[PartId],
        effort: Effort,
    ) -> Result<Cap> {
        let began = std::time::Instant::now();
        let mut segments = vec![Vec::new(); parts.len()];
        visit_parts(
            tree,
            parts,
            |bounds| touches(section, bounds),
            |index, corners, surface| {
                segments[index].extend(slice(section, corners, surface));
            },
        )?;
        let cut: Vec<_> =
            parts.iter().copied().zip(segments).filter(|(_, s)| !s.is_empty()).collect();
        if effort == Effort::Exact {
            self.examine(tree, cut.iter().map(|&(part, _)| part))?;
        }

        let (scene, mut faces, mut outline) = (tree.scene()?, Vec::new(), Vec::new());
        for (part, segments) in cut {
            let shell = self.shells.get(&part).copied().unwrap_or(Shell::Oriented);
            let contours = Contours::chain(segments, shell == Shell::Oriented);
            outline.extend(contours.lines());
            if shell != Shell::Open && !is_ground(&scene.parts[part.index()]) {
                faces.extend(fill::faces(&contours.loops, section, shell == Shell::Oriented));
            }
        }
        faces.sort_by(|a, b| b.area.total_cmp(&a.area));
        let triangles =
            faces.iter().flat_map(|face| face.triangles.iter().map(|&t| (t, face.surface)));
        let cap = Cap { section: *section, triangles: triangles.collect(), outline };
        let (faces, lines, time) = (faces.len(), cap.outline.len(), began.elapsed());
        log::debug!("{effort:?} cap of {faces} faces and {lines} lines took {time:.1?}");
        Ok(cap)
    }

    /// Learns which of `parts` are closed.
    fn examine(&mut self, tree: &VertexTree, parts: impl Iterator<Item = PartId>) -> Result<()> {
        let (scene, extents) = (tree.scene()?, tree.extents()?);
        let is_wanted = |part: &PartId| {
            !self.shells.contains_key(part)
                && extents[part.index()].triangles <= MOST_EXAMINED
                && !is_ground(&scene.parts[part.index()])
        };
        let parts: Vec<_> = parts.filter(is_wanted).collect();
        let shells: Vec<_> = quantities(tree, &parts)?.into_iter().map(Shell::of).collect();
        let open = shells.iter().filter(|&&shell| shell == Shell::Open).count();
        log::debug!("{open} of {} newly cut parts are open, and get no fill", parts.len());
        self.shells.extend(parts.into_iter().zip(shells));
        Ok(())
    }
}

fn touches(section: &Section, bounds: &Bounds) -> bool {
    // With room for the rounding of a part's extent.
    let reach = section.normal.abs().dot(&bounds.size()) * 0.5001;
    section.normal.dot(&(bounds.centre() - section.point)).abs() <= reach
}

/// Where a triangle passes through a plane. A corner in the plane counts as kept, and neighbours
/// find their common end from the same numbers, so a closed surface gives closed contours.
fn slice(section: &Section, corners: [Point; 3], surface: Surface) -> Option<Segment> {
    let beyond = corners.map(|corner| section.beyond(corner));
    let crossing = |kept: usize, gone: usize| {
        let share = || beyond[kept] / (beyond[kept] - beyond[gone]);
        (beyond[kept] <= 0.0 && beyond[gone] > 0.0)
            .then(|| corners[kept] + (corners[gone] - corners[kept]) * share())
    };
    let entering = (0..3).find_map(|from| crossing((from + 1) % 3, from))?;
    let leaving = (0..3).find_map(|from| crossing(from, (from + 1) % 3))?;
    (entering != leaving).then_some(Segment { ends: [entering, leaving], surface })
}

/// The cap through which `ray` enters what `filter` keeps, and how far along the ray.
fn entered<'a>(caps: &'a [Arc<Cap>], filter: &Filter, ray: &Ray) -> Option<(&'a Cap, f64)> {
    caps.iter().filter(|cap| filter.sections.contains(&cap.section)).find_map(|cap| {
        let rate = cap.section.normal.normalize().dot(&ray.direction());
        let distance = -cap.section.beyond(ray.at(0.0)) / rate;
        (rate < 0.0 && distance > 0.0 && is_kept(cap, filter, ray.at(distance)))
            .then_some((&**cap, distance))
    })
}

/// Whether the other sections keep a point of `cap`.
fn is_kept(cap: &Cap, filter: &Filter, point: Point) -> bool {
    filter.sections.iter().all(|other| *other == cap.section || other.beyond(point) <= 0.0)
}

/// Where `ray` meets a filled face. Nothing that is kept can be in front of that.
pub fn pick(caps: &[Arc<Cap>], filter: &Filter, ray: &Ray) -> Option<Hit> {
    let (cap, distance) = entered(caps, filter, ray)?;
    let (point, normal) = (ray.at(distance), cap.section.normal.normalize());
    let within = |(p, q): (Point, Point)| (q - p).cross(&(point - p)).dot(&normal) >= 0.0;
    let holds =
        |&&([a, b, c], _): &&([Point; 3], _)| [(a, b), (b, c), (c, a)].into_iter().all(within);
    let (_, surface) = cap.triangles.iter().rev().find(holds)?;
    Some(Hit { point, distance, normal, part: surface.part })
}

/// The corner of an outline that is nearest to `ray`, if one is within `tolerance`.
pub fn snap(caps: &[Arc<Cap>], filter: &Filter, ray: &Ray, tolerance: Tolerance) -> Option<Point> {
    let (cap, distance) = entered(caps, filter, ray)?;
    let offset = |corner: Point| (corner - ray.at(distance)).cross(&ray.direction()).norm();
    let corners = cap.outline.iter().flatten().map(|&corner| (offset(corner), corner));
    let near =
        corners.filter(|&(off, at)| off <= tolerance.at(distance) && is_kept(cap, filter, at));
    near.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(_, corner)| corner)
}
