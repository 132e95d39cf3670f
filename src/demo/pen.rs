//! What the plant is drawn with.
//!
//! The same drawing code counts a plot's triangles, lists its parts, or gives one batch of it: the
//! pen numbers every solid's triangles, and works out only those that fall into its window.

use std::fmt::{Arguments, Display};
use std::ops::Range;

use nalgebra::Isometry3;

use crate::scene::{Colour, Mesh, Part, PartId, Point, Surface, Vector};

/// The least thing that is a part of its own. Large plants have coarse parts, to keep the list short.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub(super) enum Grain {
    Component,
    Equipment,
    Unit,
}

/// What a pen does besides counting.
pub(super) enum Task<'a> {
    Count,
    /// Lists the parts that have a triangle before the window ends.
    List(&'a mut Vec<Part>),
    /// Gives the solids that start in the window.
    Draw(&'a mut Mesh),
}

/// Draws one plot. Its coordinates are metres with Z up; what it gives has Y up.
pub(super) struct Pen<'a> {
    task: Task<'a>,
    window: Range<u64>,
    /// From 0, for the barest shapes, through 1, for all details; beyond that, curves get rounder.
    pub fineness: f64,
    /// The triangles so far, given or not.
    pub triangles: u64,
    place: Isometry3<f64>,
    grain: Grain,
    next_part: u32,
    /// The part that the next solid begins. Parts whose solids are all left out never exist.
    pending: Option<Part>,
    unit: u32,
    path: Vec<String>,
    tags: u32,
    tag: String,
}

impl<'a> Pen<'a> {
    pub fn new(
        task: Task<'a>,
        window: Range<u64>,
        fineness: f64,
        grain: Grain,
        first_part: u32,
    ) -> Self {
        Self {
            task,
            window,
            fineness,
            triangles: 0,
            place: Isometry3::identity(),
            grain,
            next_part: first_part,
            pending: None,
            unit: 0,
            path: Vec::new(),
            tags: 0,
            tag: String::new(),
        }
    }

    /// Draws about another origin, turned about the vertical by `turn` radians.
    pub fn placed<T>(&mut self, origin: Vector, turn: f64, draw: impl FnOnce(&mut Self) -> T) -> T {
        let outer = self.place;
        self.place *= Isometry3::new(origin, Vector::z() * turn);
        let outcome = draw(self);
        self.place = outer;
        outcome
    }

    /// Whether a detail at `place` is drawn, if half of its kind are at a fineness of `half`. They
    /// come in one by one, so that the count of triangles rises smoothly.
    pub fn affords(&self, half: f64, place: Vector) -> bool {
        let chance = (place + self.place.translation.vector).dot(&Vector::new(7.31, 3.77, 5.93));
        self.fineness >= half * (0.6 + 0.8 * (chance - chance.floor()))
    }

    /// The number of sides for a circle.
    pub fn sides(&self, radius: f64) -> usize {
        (((4.0 + 26.0 * radius.sqrt()) * (0.15 + 0.85 * self.fineness)) as usize).max(4)
    }

    /// Begins a unit of the plant.
    pub fn unit(&mut self, area: u32, number: u32, purpose: &str) {
        self.unit = number;
        if self.lists() {
            self.path = vec![format!("Area {area}"), format!("Unit {number} {purpose}")];
        }
        self.begin_whole(Grain::Unit);
    }

    /// Begins a piece of equipment, with a tag such as `P-1203`.
    pub fn equipment(&mut self, code: &str, kind: &str) {
        self.tags += 1;
        if self.lists() && self.grain <= Grain::Equipment {
            self.tag = format!("{code}-{}{:02}", self.unit, self.tags);
            self.path.truncate(2);
            self.path.push(format!("{} {kind}", self.tag));
        }
        self.begin_whole(Grain::Equipment);
    }

    /// Begins a component of the equipment.
    pub fn part(&mut self, name: impl Display) {
        if self.grain == Grain::Component {
            let named = || Part {
                path: self.path.clone(),
                ..Part::new("", format!("{} {name}", self.tag))
            };
            self.pending = Some(if self.lists() { named() } else { Part::default() });
        }
    }

    fn begin_whole(&mut self, grain: Grain) {
        if self.grain == grain {
            let mut path = self.path.clone();
            let name = path.pop().unwrap_or_default();
            self.pending = Some(Part { name, path, ..Part::default() });
        }
    }

    /// Gives a property to the part just begun.
    pub fn property(&mut self, name: &str, value: Arguments) {
        let wanted = self.lists() && self.grain <= Grain::Equipment;
        if let Some(part) = self.pending.as_mut().filter(|_| wanted) {
            part.properties.push((name.into(), value.to_string()));
        }
    }

    fn lists(&self) -> bool {
        matches!(self.task, Task::List(_))
    }

    /// Counts a solid of this many triangles, and returns a sheet to draw it on if it is wanted.
    pub fn solid(&mut self, triangles: usize) -> Option<Sheet<'_>> {
        let wanted = self.window.contains(&self.triangles);
        self.triangles += triangles as u64;
        if let Some(mut part) = self.pending.take() {
            self.next_part += 1;
            if let (Task::List(parts), true) = (&mut self.task, wanted) {
                part.id = format!("{}/{}", self.unit, parts.len());
                parts.push(part);
            }
        }
        let (Task::Draw(mesh), true) = (&mut self.task, wanted) else { return None };
        let (first, part) = (mesh.positions.len() as u32, PartId(self.next_part - 1));
        Some(Sheet { mesh, place: self.place, first, part })
    }
}

/// Takes the vertices and triangles of one solid.
pub(super) struct Sheet<'a> {
    mesh: &'a mut Mesh,
    place: Isometry3<f64>,
    first: u32,
    part: PartId,
}

impl Sheet<'_> {
    pub fn vertex(&mut self, local: Vector) {
        let point = self.place * Point::from(local);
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
