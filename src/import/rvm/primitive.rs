//! RVM's primitives. Every round one is a row of rings, so that two pieces of a pipe can share one.

use std::f64::consts::{FRAC_PI_2, PI, TAU};

use nalgebra::{Matrix3x4, Matrix4};

use super::chunks::Fields;
use crate::base::{Error, Result};
use crate::import::arcs::{self, TOLERANCE};
use crate::import::limits;
use crate::import::polygon::Triangulator;
use crate::scene::{Point, Vector};

/// The fewest and the most sides of a circle. The most suffice for a radius of 100 m.
const SIDES: [usize; 2] = [12, 724];

/// A circle or an ellipse, which runs anticlockwise about `x` × `y`.
#[derive(Clone, Copy)]
pub(super) struct Ring {
    pub centre: Point,
    pub x: Vector,
    pub y: Vector,
    /// 1 if it is only a point.
    pub sides: usize,
}

impl Ring {
    pub fn point(&self, side: usize) -> Point {
        let (sin, cos) = (TAU * (side % self.sides) as f64 / self.sides as f64).sin_cos();
        self.centre + self.x * cos + self.y * sin
    }

    /// The angle on it that is nearest to a direction.
    pub fn angle_of(&self, direction: Vector) -> f64 {
        let normal = self.x.cross(&self.y);
        self.x.cross(&direction).dot(&normal).atan2(direction.cross(&self.y).dot(&normal))
    }

    /// The same ring, beginning at another angle.
    pub fn turned(self, angle: f64) -> Self {
        let (sin, cos) = angle.sin_cos();
        Self { x: self.x * cos + self.y * sin, y: self.y * cos - self.x * sin, ..self }
    }
}

/// A primitive in the model's coordinates.
pub(super) enum Shape {
    /// Its rings, in the direction of their normals, and whether the last is joined to the first.
    Round {
        rings: Vec<Ring>,
        returns: bool,
    },
    Faceted {
        positions: Vec<Point>,
        triangles: Vec<[u32; 3]>,
    },
}

impl Shape {
    /// Roughly.
    pub fn triangles(&self) -> usize {
        match self {
            Self::Round { rings, .. } => rings.iter().map(|ring| 2 * ring.sides).sum(),
            Self::Faceted { triangles, .. } => triangles.len(),
        }
    }
}

/// What follows a primitive's version, up to its own numbers.
pub(super) struct Primitive {
    kind: u32,
    transform: Matrix4<f64>,
    /// The most metres in one of its units.
    scale: f64,
}

impl Primitive {
    pub fn read(fields: &mut Fields) -> Result<Self> {
        let (kind, matrix) =
            (fields.number()?, Matrix3x4::from_column_slice(&fields.reals::<12>()?));
        let _bounds: [f64; 6] = fields.reals()?;
        let mut transform = Matrix4::identity();
        transform.fixed_rows_mut::<3>(0).copy_from(&matrix);
        let scale = (0..3).map(|axis| matrix.column(axis).norm()).fold(0.0, f64::max);
        Ok(Self { kind, transform, scale })
    }

    /// Reads its own numbers. A line has no shape.
    pub fn shape(&self, fields: &mut Fields) -> Result<Option<Shape>> {
        let (x, y, z) = (Vector::x(), Vector::y(), Vector::z());
        Ok(Some(match self.kind {
            1 => {
                let [bottom_x, bottom_y, top_x, top_y, offset_x, offset_y, height] =
                    fields.reals()?;
                self.frustum(
                    [bottom_x, bottom_y],
                    [top_x, top_y],
                    Vector::new(offset_x, offset_y, height),
                )
            }
            2 => {
                let [width, depth, height] = fields.reals()?;
                self.frustum([width, depth], [width, depth], z * height)
            }
            3 => self.rectangular_torus(fields.reals()?),
            4 => {
                let [offset, radius, angle] = fields.reals()?;
                let (stations, returns) = self.stations(offset.abs() + radius.abs(), angle);
                let way = angle.signum();
                let rings =
                    stations.map(|out| self.ring(out * offset, z * radius, out * radius * way));
                self.round(rings, returns)
            }
            5 => {
                let [radius, height] = fields.reals()?;
                self.dome([radius, height], [0.0, FRAC_PI_2], 0.0)
            }
            6 => {
                let [base, height] = fields.reals()?;
                if height == 0.0 {
                    return Ok(None);
                }
                let radius = (base * base + height * height) / (2.0 * height);
                let lowest = ((radius - height) / radius).clamp(-1.0, 1.0).asin();
                self.dome([radius.abs(), radius], [lowest, FRAC_PI_2], height - radius)
            }
            7 => {
                let [bottom, top, height, offset_x, offset_y] = fields.reals()?;
                let half = Vector::new(offset_x, offset_y, height) / 2.0;
                // Each end is tilted about Y and about X.
                let end = |centre, radius: f64, [along_x, along_y]: [f64; 2]| {
                    self.ring(
                        centre,
                        (x + z * along_x.tan()) * radius,
                        (y + z * along_y.tan()) * radius,
                    )
                };
                let mut ends =
                    [end(-half, bottom, fields.reals()?), end(half, top, fields.reals()?)];
                if height < 0.0 {
                    ends.reverse();
                }
                self.round(ends.into_iter(), false)
            }
            8 => {
                let [radius, height] = fields.reals()?;
                let end = |way: f64| self.ring(z * height.abs() * way, x * radius, y * radius);
                self.round([end(-0.5), end(0.5)].into_iter(), false)
            }
            9 => {
                let [diameter] = fields.reals()?;
                self.dome([diameter / 2.0; 2], [-FRAC_PI_2, FRAC_PI_2], 0.0)
            }
            10 => return Ok(None),
            11 => self.facets(fields)?,
            kind => return Err(Error::malformed(format!("there is no primitive of kind {kind}"))),
        }))
    }

    fn is_mirrored(&self) -> bool {
        self.transform.fixed_view::<3, 3>(0, 0).determinant() < 0.0
    }

    fn chords(&self, radius: f64, angle: f64) -> usize {
        let most = (SIDES[1] as f64 * angle.abs() / TAU).ceil().max(1.0) as usize;
        arcs::chords(radius.abs() * self.scale / TOLERANCE, angle, SIDES[0]).min(most)
    }

    fn ring(&self, centre: Vector, x: Vector, y: Vector) -> Ring {
        // A cut that is slanted is still one through a circle, and needs no more sides than that.
        let radius = x.norm().min(y.norm());
        let sides = if radius * self.scale > 1e-6 { self.chords(radius, TAU) } else { 1 };
        let [x, y] =
            [x, y].map(|axis| self.transform.transform_vector(&axis) * f64::from(sides > 1));
        let y = if self.is_mirrored() { -y } else { y };
        Ring { centre: self.transform.transform_point(&centre.into()), x, y, sides }
    }

    fn round(&self, rings: impl Iterator<Item = Ring>, returns: bool) -> Shape {
        Shape::Round { rings: rings.collect(), returns }
    }

    /// The directions from the middle of a torus to its cross sections, and whether it is whole.
    fn stations(&self, radius: f64, angle: f64) -> (impl Iterator<Item = Vector> + use<>, bool) {
        let returns = angle.abs() > TAU - 1e-4;
        let angle = if returns { TAU.copysign(angle) } else { angle };
        let chords = self.chords(radius, angle);
        let angles = (0..chords + usize::from(!returns))
            .map(move |step| angle * step as f64 / chords as f64);
        (angles.map(|angle| Vector::new(angle.cos(), angle.sin(), 0.0)), returns)
    }

    /// The stretch between two latitudes of a spheroid about Z, whose middle is at `level`.
    fn dome(&self, [radius, height]: [f64; 2], [from, to]: [f64; 2], level: f64) -> Shape {
        let chords = self.chords(radius.abs().max(height.abs()), to - from);
        let rings = (0..=chords).map(|step| {
            let (sin, cos) = (from + (to - from).min(PI) * step as f64 / chords as f64).sin_cos();
            let across = radius * cos;
            self.ring(
                Vector::z() * (level + height * sin),
                Vector::x() * across,
                Vector::y() * across * height.signum(),
            )
        });
        self.round(rings, false)
    }

    /// The solid through a row of quadrilaterals, each anticlockwise about the way to the next.
    fn prism(&self, sections: &[[Vector; 4]], returns: bool) -> Shape {
        let count = sections.len() as u32;
        let mut quads = Vec::new();
        for section in 0..count - u32::from(!returns) {
            let (here, next) = (4 * section, 4 * ((section + 1) % count));
            quads.extend(
                (0..4).map(|a| [here + a, here + (a + 1) % 4, next + (a + 1) % 4, next + a]),
            );
        }
        if !returns {
            quads.extend([[3, 2, 1, 0], [0, 1, 2, 3].map(|corner| 4 * (count - 1) + corner)]);
        }
        let triangles = quads.into_iter().flat_map(|[a, b, c, d]| [[a, b, c], [a, c, d]]);
        self.faceted(
            sections.as_flattened().iter().map(|&at| at.into()).collect(),
            triangles.collect(),
        )
    }

    fn frustum(&self, bottom: [f64; 2], top: [f64; 2], axis: Vector) -> Shape {
        let rectangle = |[x, y]: [f64; 2], centre: Vector| {
            [[-x, -y], [x, -y], [x, y], [-x, y]].map(|[x, y]| centre + Vector::new(x, y, 0.0) / 2.0)
        };
        self.prism(&[rectangle(bottom, -axis / 2.0), rectangle(top, axis / 2.0)], false)
    }

    fn rectangular_torus(&self, [inner, outer, height, angle]: [f64; 4]) -> Shape {
        let (stations, returns) = self.stations(inner.abs().max(outer.abs()), angle);
        let up = Vector::z() * height.copysign(angle) / 2.0;
        let section =
            |out: Vector| [out * inner - up, out * inner + up, out * outer + up, out * outer - up];
        self.prism(&stations.map(section).collect::<Vec<_>>(), returns)
    }

    /// Polygons, each of an outline and its holes.
    fn facets(&self, fields: &mut Fields) -> Result<Shape> {
        let (mut positions, mut triangles) = (Vec::<Point>::new(), Vec::new());
        let (mut triangulator, mut rings) = (Triangulator::default(), Vec::new());
        for _ in 0..fields.number()? {
            rings.clear();
            let first = positions.len();
            for _ in 0..fields.number()? {
                let start = positions.len() as u32;
                for _ in 0..fields.number()? {
                    let [x, y, z, _, _, _] = fields.reals()?;
                    positions.push(Point::new(x, y, z));
                }
                rings.push(start..positions.len() as u32);
            }
            limits::CORNERS.check((positions.len() - first) as u64)?;
            triangulator.triangulate_with_holes(&rings, &positions, &mut triangles);
        }
        Ok(self.faceted(positions, triangles))
    }

    fn faceted(&self, mut positions: Vec<Point>, mut triangles: Vec<[u32; 3]>) -> Shape {
        // A pyramid may end in an edge or a point, and a torus may reach its axis.
        triangles.retain(|triangle| {
            let [a, b, c] = triangle.map(|corner| positions[corner as usize]);
            a != b && b != c && c != a
        });
        if self.is_mirrored() {
            triangles.iter_mut().for_each(|triangle| triangle.swap(1, 2));
        }
        positions.iter_mut().for_each(|at| *at = self.transform.transform_point(at));
        Shape::Faceted { positions, triangles }
    }
}
