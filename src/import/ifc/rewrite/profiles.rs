//! Reads IFC's profiles, as polygons in the plane Z = 0.

use std::ops::Range;

use nalgebra::Matrix4;

use super::curve::{Curve, Fineness, Path, Vertex};
use super::geometry::{DEEPEST, Geometry, positive};
use super::sections;
use crate::import::part21::{Record, Value};
use crate::scene::{Point, Vector, signed_area};

/// One connected piece of a profile.
pub(super) struct Region {
    /// The outline, which runs anticlockwise, and then the holes, which run clockwise.
    pub rings: Vec<Vec<Point>>,
    /// Whether it is no area, but one line with two ends.
    pub is_open: bool,
}

impl Region {
    pub fn area(mut rings: Vec<Vec<Point>>) -> Option<Self> {
        for (index, ring) in rings.iter_mut().enumerate() {
            if (ring_area(ring) > 0.0) != (index == 0) {
                ring.reverse();
            }
        }
        let sound = !rings.is_empty() && rings.iter().all(|ring| ring.len() >= 3);
        sound.then_some(Self { rings, is_open: false })
    }

    /// A circle or an ellipse, with a round hole if there is an `inner` radius.
    pub fn round([a, b]: [f64; 2], inner: Option<f64>, fineness: Fineness) -> Option<Self> {
        // The hole gets as many sides as the outline, so that a thin wall keeps its thickness.
        let sides = fineness.chords(a.max(b), std::f64::consts::TAU);
        let ring = |[a, b]: [f64; 2]| {
            let angles = (0..sides).map(|side| std::f64::consts::TAU * side as f64 / sides as f64);
            angles.map(|angle| Point::new(a * angle.cos(), b * angle.sin(), 0.0)).collect()
        };
        let hole = inner.filter(|&inner| 0.0 < inner && inner < a).map(|inner| ring([inner; 2]));
        Self::area([ring([a, b])].into_iter().chain(hole).collect())
    }

    pub fn points(&self) -> impl Iterator<Item = &Point> {
        self.rings.iter().flatten()
    }

    /// Where each ring is among its points.
    pub fn ranges(&self) -> Vec<Range<u32>> {
        let lengths = self.rings.iter().map(|ring| ring.len() as u32);
        lengths.scan(0, |end, len| Some(std::mem::replace(end, *end + len)..*end)).collect()
    }

    fn transformed(mut self, matrix: &Matrix4<f64>) -> Option<Self> {
        self.rings.iter_mut().flatten().for_each(|point| *point = matrix.transform_point(point));
        if self.is_open { Some(self) } else { Self::area(self.rings) }
    }
}

fn ring_area(ring: &[Point]) -> f64 {
    signed_area(ring.iter().map(|corner| corner.coords.xy()))
}

fn flat(path: &Path) -> Vec<Point> {
    path.vertices.iter().map(|vertex| Point::new(vertex.at.x, vertex.at.y, 0.0)).collect()
}

impl Geometry<'_> {
    pub fn profile(&self, value: &Value, fineness: Fineness, depth: usize) -> Option<Vec<Region>> {
        let record = self.get(value).filter(|_| depth < DEEPEST)?;
        let inner = |value: &Value| self.profile(value, fineness, depth + 1);
        let (regions, matrix) = match record.class {
            "IFCCOMPOSITEPROFILEDEF" => {
                let parts: Option<Vec<_>> = record[2].list().iter().map(inner).collect();
                return Some(parts?.into_iter().flatten().collect());
            }
            "IFCDERIVEDPROFILEDEF" => {
                let operator = self.operator(&record[3])?;
                let scale = operator.column(0).norm().max(operator.column(1).norm());
                let fineness = Fineness { tolerance: fineness.tolerance / scale, ..fineness };
                (self.profile(&record[2], fineness, depth + 1)?, operator)
            }
            "IFCMIRROREDPROFILEDEF" => {
                (inner(&record[2])?, Matrix4::new_nonuniform_scaling(&Vector::new(-1.0, 1.0, 1.0)))
            }
            class if class.contains("ARBITRARY") || class == "IFCCENTERLINEPROFILEDEF" => {
                (vec![self.drawn(&record, fineness)?], Matrix4::identity())
            }
            _ => (vec![self.parameterised(&record, fineness)?], self.frame(&record[2])?),
        };
        self.spend(regions.iter().map(|region| region.points().count()).sum())?;
        regions.into_iter().map(|region| region.transformed(&matrix)).collect()
    }

    /// The whole of a curve.
    pub fn path(&self, value: &Value, fineness: Fineness) -> Option<Path> {
        let curve = self.curve(value, 0)?;
        curve.path(curve.range(), fineness)
    }

    fn drawn(&self, record: &Record, fineness: Fineness) -> Option<Region> {
        match record.class {
            "IFCARBITRARYOPENPROFILEDEF" => {
                let path = self.path(&record[2], fineness)?;
                let mut line = flat(&path);
                line.extend(path.closed.then_some(line[0]));
                Some(Region { rings: vec![line], is_open: true })
            }
            "IFCCENTERLINEPROFILEDEF" => {
                let reach = positive(&record[3])? / 2.0;
                thickened(&self.path(&record[2], Fineness { reach, ..fineness })?, reach)
            }
            _ => self.enclosed(&record[2], record[3].list(), fineness),
        }
    }

    /// The area within one curve and outside the others.
    pub fn enclosed(&self, outline: &Value, holes: &[Value], fineness: Fineness) -> Option<Region> {
        let curves = [outline].into_iter().chain(holes);
        let rings = curves.map(|curve| Some(flat(&self.path(curve, fineness)?)));
        Region::area(rings.collect::<Option<_>>()?)
    }

    fn parameterised(&self, record: &Record, fineness: Fineness) -> Option<Region> {
        let size = |attribute: usize| positive(&record[attribute]);
        match record.class {
            "IFCCIRCLEPROFILEDEF" => Region::round([size(3)?; 2], None, fineness),
            "IFCELLIPSEPROFILEDEF" => Region::round([size(3)?, size(4)?], None, fineness),
            "IFCCIRCLEHOLLOWPROFILEDEF" => {
                Region::round([size(3)?; 2], Some(size(3)? - size(4)?), fineness)
            }
            _ => {
                // Steelwork has thousands of members, and their fillets are small.
                let fineness = Fineness { sides: fineness.sides * 2 / 3, ..fineness };
                let ring = |corners: Vec<[f64; 3]>| {
                    let corners = corners.into_iter().map(|[x, y, r]| (Point::new(x, y, 0.0), r));
                    let curve = Curve::filleted(&corners.collect::<Vec<_>>(), true)?;
                    Some(flat(&curve.path(curve.range(), fineness)?))
                };
                let rings = sections::corners(record, self.units.radians)?;
                Region::area(rings.into_iter().map(ring).collect::<Option<_>>()?)
            }
        }
    }
}

/// The area within `reach` of a line, with mitred corners and square ends.
fn thickened(path: &Path, reach: f64) -> Option<Region> {
    let side = |reach: f64| {
        let offset = |&Vertex { at, before, after }: &Vertex| {
            let out = Vector::z().cross(&(before + after)) / (1.0 + before.dot(&after)).max(0.01);
            Point::new(at.x, at.y, 0.0) + out * reach
        };
        path.vertices.iter().map(offset).collect::<Vec<_>>()
    };
    let mut sides = vec![side(-reach), side(reach)];
    if path.closed {
        sides.sort_by(|a, b| ring_area(b).abs().total_cmp(&ring_area(a).abs()));
        return Region::area(sides);
    }
    sides[1].reverse();
    Region::area(vec![sides.concat()])
}
