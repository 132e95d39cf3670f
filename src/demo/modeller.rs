//! The procedural modeller that the plant is made with.
//!
//! The same drawing code counts a plot's triangles, lists its parts, or gives one batch of it: the
//! modeller numbers every solid's triangles, and computes only those in the wanted range.

use std::fmt::{Arguments, Display};
use std::ops::Range;

use nalgebra::Isometry3;

use crate::scene::{Colour, Mesh, Part, PartId, Point, Surface, Vector};

/// The smallest thing that is a part of its own. Large plants have coarse parts, to keep the list
/// short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Granularity {
    Component,
    Equipment,
    Unit,
}

/// What a modeller gives besides counting.
pub(super) enum Output<'a> {
    Count,
    /// Lists the parts that have a triangle before the wanted range ends.
    List(&'a mut Vec<Part>),
    /// Gives the solids that start in the wanted range.
    Draw(&'a mut Mesh),
}

/// Draws one plot. Its coordinates are metres with Z up; what it gives has Y up.
pub(super) struct Modeller<'a> {
    output: Output<'a>,
    wanted_range: Range<u64>,
    /// From 0, for the barest shapes, through 1, for all details; beyond that, curves get rounder.
    pub detail: f64,
    /// The triangles so far, given or not.
    pub triangles: u64,
    transform: Isometry3<f64>,
    granularity: Granularity,
    next_part: u32,
    /// The part that the next solid begins. Parts whose solids are all left out never exist.
    pending: Option<Part>,
    unit: u32,
    path: Vec<String>,
    tags: u32,
    tag: String,
}

impl<'a> Modeller<'a> {
    pub fn new(
        output: Output<'a>,
        wanted_range: Range<u64>,
        detail: f64,
        granularity: Granularity,
        first_part: u32,
    ) -> Self {
        Self {
            output,
            wanted_range,
            detail,
            triangles: 0,
            transform: Isometry3::identity(),
            granularity,
            next_part: first_part,
            pending: None,
            unit: 0,
            path: Vec::new(),
            tags: 0,
            tag: String::new(),
        }
    }

    /// Draws about another origin, turned about the vertical by `turn` radians.
    pub fn with_transform<T>(
        &mut self,
        origin: Vector,
        turn: f64,
        draw: impl FnOnce(&mut Self) -> T,
    ) -> T {
        let outer = self.transform;
        self.transform *= Isometry3::new(origin, Vector::z() * turn);
        let outcome = draw(self);
        self.transform = outer;
        outcome
    }

    /// Whether a detail at `position` is drawn. Half of its kind are when `detail` is `threshold`:
    /// each is dithered by its position, so that the count of triangles rises smoothly.
    pub fn has_detail(&self, threshold: f64, position: Vector) -> bool {
        let chance =
            (position + self.transform.translation.vector).dot(&Vector::new(7.31, 3.77, 5.93));
        self.detail >= threshold * (0.6 + 0.8 * (chance - chance.floor()))
    }

    /// The number of sides for a circle.
    pub fn sides(&self, radius: f64) -> usize {
        (((4.0 + 26.0 * radius.sqrt()) * (0.15 + 0.85 * self.detail)) as usize).max(4)
    }

    /// Begins a unit of the plant.
    pub fn unit(&mut self, area: u32, number: u32, purpose: &str) {
        self.unit = number;
        if self.lists() {
            self.path = vec![format!("Area {area}"), format!("Unit {number} {purpose}")];
        }
        self.begin_whole(Granularity::Unit);
    }

    /// Begins a piece of equipment, with a tag such as `P-1203`.
    pub fn equipment(&mut self, code: &str, kind: &str) {
        self.tags += 1;
        if self.lists() && self.granularity <= Granularity::Equipment {
            self.tag = format!("{code}-{}{:02}", self.unit, self.tags);
            self.path.truncate(2);
            self.path.push(format!("{} {kind}", self.tag));
        }
        self.begin_whole(Granularity::Equipment);
    }

    /// Begins a component of the equipment.
    pub fn part(&mut self, name: impl Display) {
        if self.granularity == Granularity::Component {
            let named = || Part {
                path: self.path.clone(),
                ..Part::new("", format!("{} {name}", self.tag))
            };
            self.pending = Some(if self.lists() { named() } else { Part::default() });
        }
    }

    fn begin_whole(&mut self, granularity: Granularity) {
        if self.granularity == granularity {
            let mut path = self.path.clone();
            let name = path.pop().unwrap_or_default();
            self.pending = Some(Part { name, path, ..Part::default() });
        }
    }

    /// Gives a property to the part just begun.
    pub fn property(&mut self, name: &str, value: Arguments) {
        let wanted = self.lists() && self.granularity <= Granularity::Equipment;
        if let Some(part) = self.pending.as_mut().filter(|_| wanted) {
            part.properties.push((name.into(), value.to_string()));
        }
    }

    fn lists(&self) -> bool {
        matches!(self.output, Output::List(_))
    }

    /// Counts a solid of this many triangles, and returns a writer for it if it is wanted.
    pub fn solid(&mut self, triangles: usize) -> Option<SolidWriter<'_>> {
        let wanted = self.wanted_range.contains(&self.triangles);
        self.triangles += triangles as u64;
        if let Some(mut part) = self.pending.take() {
            self.next_part += 1;
            if let (Output::List(parts), true) = (&mut self.output, wanted) {
                part.id = format!("{}/{}", self.unit, parts.len());
                parts.push(part);
            }
        }
        let (Output::Draw(mesh), true) = (&mut self.output, wanted) else { return None };
        let (first, part) = (mesh.positions.len() as u32, PartId(self.next_part - 1));
        Some(SolidWriter { mesh, transform: self.transform, first, part })
    }
}

/// Takes the vertices and triangles of one solid.
pub(super) struct SolidWriter<'a> {
    mesh: &'a mut Mesh,
    transform: Isometry3<f64>,
    first: u32,
    part: PartId,
}

impl SolidWriter<'_> {
    pub fn vertex(&mut self, local: Vector) {
        let point = self.transform * Point::from(local);
        // Steps of 2⁻¹⁶ m, in single precision: neighbours that are drawn about different origins
        // then meet exactly, and every format holds the plant as it is.
        let snap = |c: f64| f64::from(((c * 65536.0 + 0.5).floor() / 65536.0) as f32);
        self.mesh.positions.push(Point::new(snap(point.x), snap(point.z), snap(-point.y)));
    }

    pub fn triangle(&mut self, corners: [usize; 3], colour: Colour) {
        self.mesh.triangles.push(corners.map(|corner| self.first + corner as u32));
        self.mesh.surfaces.push(Surface { part: self.part, colour });
    }

    pub fn quad(&mut self, [a, b, c, d]: [usize; 4], colour: Colour) {
        self.triangle([a, b, c], colour);
        self.triangle([a, c, d], colour);
    }
}
