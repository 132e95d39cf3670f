//! Meshes IFC's sweeps, CSG primitives and bounded planes.

use std::f64::consts::{PI, TAU};

use nalgebra::{Matrix3, Matrix4, Rotation3, Unit};

use super::curve::{Curve, Fineness, Path, Vertex, unit};
use super::geometry::{FEWER_SIDES, Geometry, frame, positive};
use super::profiles::Region;
use super::shell::{FaceSet, Shell};
use crate::import::part21::{Record, Value};
use crate::scene::{Point, Vector};

/// The classes that are always meshed here.
pub(super) const SOLIDS: [&str; 13] = [
    "IFCCURVEBOUNDEDPLANE",
    "IFCDIRECTRIXDERIVEDREFERENCESWEPTAREASOLID",
    "IFCEXTRUDEDAREASOLIDTAPERED",
    "IFCFIXEDREFERENCESWEPTAREASOLID",
    "IFCRECTANGULARPYRAMID",
    "IFCREVOLVEDAREASOLID",
    "IFCREVOLVEDAREASOLIDTAPERED",
    "IFCRIGHTCIRCULARCONE",
    "IFCRIGHTCIRCULARCYLINDER",
    "IFCSPHERE",
    "IFCSURFACECURVESWEPTAREASOLID",
    "IFCSWEPTDISKSOLID",
    "IFCSWEPTDISKSOLIDPOLYGONAL",
];

impl Geometry<'_> {
    pub fn face_set(&self, record: &Record) -> Option<FaceSet> {
        let (shell, position) = match record.class {
            "IFCSWEPTDISKSOLID" | "IFCSWEPTDISKSOLIDPOLYGONAL" => {
                (self.disk(record)?, Matrix4::identity())
            }
            "IFCRIGHTCIRCULARCYLINDER"
            | "IFCRIGHTCIRCULARCONE"
            | "IFCRECTANGULARPYRAMID"
            | "IFCSPHERE" => (self.primitive(record)?, self.frame(&record[0])?),
            "IFCCURVEBOUNDEDPLANE" => {
                let region = self.enclosed(&record[1], record[2].list(), self.fineness())?;
                (Shell::flat(&region)?, self.frame(&self.get(&record[0])?[0])?)
            }
            class if class.contains("EXTRU") => (self.extrusion(record)?, self.frame(&record[1])?),
            class if class.contains("REVOL") => (self.revolution(record)?, self.frame(&record[1])?),
            _ => (self.directrix_sweep(record)?, self.frame(&record[1])?),
        };
        shell.face_set(&position, self.units.metres)
    }

    fn primitive(&self, record: &Record) -> Option<Shell> {
        let (size, fineness) = (|attribute: usize| positive(&record[attribute]), self.fineness());
        let apex = |at: Vector| Matrix4::new_scaling(0.0).append_translation(&at);
        let (base, top) = match record.class {
            "IFCSPHERE" => {
                let chords = fineness.chords(size(1)?, PI);
                let latitude = |step: usize| {
                    let (sin, cos) = (PI * step as f64 / chords as f64).sin_cos();
                    Some(
                        Matrix4::new_scaling(sin)
                            .append_translation(&(Vector::z() * -cos * size(1)?)),
                    )
                };
                let frames: Vec<_> = (0..=chords).map(latitude).collect::<Option<_>>()?;
                return Shell::through(
                    &[Region::round([size(1)?; 2], None, fineness)?],
                    &frames,
                    false,
                );
            }
            "IFCRECTANGULARPYRAMID" => {
                let (x, y) = (size(1)?, size(2)?);
                let base =
                    [[0.0, 0.0], [x, 0.0], [x, y], [0.0, y]].map(|[x, y]| Point::new(x, y, 0.0));
                (Region::area(vec![base.into()])?, apex(Vector::new(x / 2.0, y / 2.0, size(3)?)))
            }
            class => {
                let up = Vector::z() * size(1)?;
                let top =
                    if class.ends_with("CONE") { apex(up) } else { Matrix4::new_translation(&up) };
                (Region::round([size(2)?; 2], None, fineness)?, top)
            }
        };
        Shell::through(&[base], &[Matrix4::identity(), top], false)
    }

    fn extrusion(&self, record: &Record) -> Option<Shell> {
        let way = self.direction(&record[2])? * record[3].number()?;
        let frames = [Matrix4::identity(), Matrix4::new_translation(&way)];
        taper(&self.ends(record)?, &frames, false)
    }

    fn revolution(&self, record: &Record) -> Option<Shell> {
        let (ends, axis) = (self.ends(record)?, self.get(&record[2])?);
        let origin = self.point(&axis[0])?;
        let axis = self.direction_or(&axis[1], Vector::z())?;
        let angle = match record.class {
            "IFCSURFACEOFREVOLUTION" => TAU,
            _ => (record[3].number()? * self.units.radians).clamp(-TAU, TAU),
        };
        let points = ends.iter().flatten().flat_map(Region::points);
        let radius = points.map(|at| (at - origin).cross(&axis).norm()).fold(0.0, f64::max);
        let returns = angle.abs() > TAU - 1e-4 && record[4].is_unset();
        let chords = self.fineness().chords(radius, if returns { TAU } else { angle });
        let turn = |step: usize| {
            Matrix4::new_rotation_wrt_point(axis * angle * step as f64 / chords as f64, origin)
        };
        let frames: Vec<_> = (0..chords + usize::from(!returns)).map(turn).collect();
        taper(&ends, &frames, returns)
    }

    /// A sweep's profile and, if it is tapered, the one at its end, with as many points.
    fn ends(&self, record: &Record) -> Option<[Vec<Region>; 2]> {
        let both = |fineness| {
            let end = if record[4].is_unset() {
                Vec::new()
            } else {
                self.profile(&record[4], fineness, 0)?
            };
            Some([self.profile(&record[0], fineness, 0)?, end])
        };
        let ends = both(self.fineness())?;
        if ends[1].is_empty() {
            return Some(ends);
        }
        // With enough sides for the largest, every arc is divided by its angle alone.
        let sides = self.fineness().chords(reach(ends.iter().flatten()), TAU);
        both(Fineness { sides, tolerance: self.fineness().tolerance * 2.0, reach: 0.0 })
    }

    fn disk(&self, record: &Record) -> Option<Shell> {
        let radius = positive(&record[1])?;
        let fineness = Fineness { sides: FEWER_SIDES, ..self.fineness() };
        let disk = Region::round([radius; 2], record[2].number(), fineness)?;
        let fineness = Fineness { reach: radius, ..fineness };
        let mut path = self.directrix([&record[0], &record[3], &record[4]], fineness)?;
        if let Some(fillet) = positive(&record[5]) {
            let corners: Vec<_> = path.vertices.iter().map(|vertex| (vertex.at, fillet)).collect();
            let curve = Curve::filleted(&corners, path.closed)?;
            path = curve.path(curve.range(), fineness)?;
        }
        // The disk is carried along without twisting.
        let mut tangent = path.vertices[0].before;
        let first = frame(Point::origin(), tangent, Vector::x());
        let mut across = first.column(0).xyz();
        let mut frames = Vec::new();
        for vertex in &path.vertices {
            across = turn_between(tangent, vertex.before) * across;
            frames.push(mitred(vertex, across));
            (tangent, across) = (vertex.after, turn_between(vertex.before, vertex.after) * across);
        }
        if path.closed {
            // A loop that is not flat comes back turned, which is shared out along it.
            let across = turn_between(tangent, path.vertices[0].before) * across;
            let twist =
                across.dot(&first.column(1).xyz()).atan2(across.dot(&first.column(0).xyz()));
            let step = -twist / frames.len() as f64;
            for (index, frame) in frames.iter_mut().enumerate() {
                *frame *= Matrix4::new_rotation(Vector::z() * step * index as f64);
            }
        }
        Shell::through(&[disk], &frames, path.closed)
    }

    /// A sweep whose profile keeps its X towards a fixed direction or a surface's normal.
    fn directrix_sweep(&self, record: &Record) -> Option<Shell> {
        let regions = self.profile(&record[0], self.fineness(), 0)?;
        let fineness = Fineness { reach: reach(&regions), ..self.fineness() };
        let path = self.directrix([&record[2], &record[3], &record[4]], fineness)?;
        let reference = self.get(&record[5])?;
        let position = match reference.class {
            "IFCDIRECTION" => Matrix4::identity(),
            "IFCSURFACEOFLINEAREXTRUSION" => self.frame(&reference[1])?,
            _ => self.frame(&reference[0])?,
        };
        let z: Vector = position.column(2).xyz();
        let station = |vertex: &Vertex| {
            let across = match reference.class {
                "IFCDIRECTION" => self.direction(&record[5])?,
                "IFCPLANE" => z,
                "IFCCYLINDRICALSURFACE" => {
                    z.cross(&(vertex.at.coords - position.column(3).xyz())).cross(&z)
                }
                "IFCSURFACEOFLINEAREXTRUSION" => {
                    vertex.before.cross(&position.transform_vector(&self.direction(&reference[2])?))
                }
                _ => return None,
            };
            Some(mitred(vertex, across))
        };
        let frames: Vec<_> = path.vertices.iter().map(station).collect::<Option<_>>()?;
        Shell::through(&regions, &frames, path.closed)
    }

    /// The stretch of a curve between two parameters or lengths, which may be unset.
    fn directrix(&self, [value, start, end]: [&Value; 3], fineness: Fineness) -> Option<Path> {
        let (curve, class) = (self.curve(value, 0)?, self.records.class(value));
        let whole = curve.range();
        let parameter = |value: &Value, otherwise: f64| match (value, value.number()) {
            (_, None) => Some(otherwise),
            // The parameter of a gradient is the length along its plan.
            (Value::Typed(kind, _), Some(length))
                if kind.contains("LENGTH") && class != "IFCGRADIENTCURVE" =>
            {
                curve.at_length(length, fineness)
            }
            // Exporters repeat a trimmed curve's own limits here.
            _ if class == "IFCTRIMMEDCURVE" => Some(otherwise),
            (_, Some(t)) => Some(t * self.parameter_unit(&curve)),
        };
        let [from, to] = [parameter(start, whole[0])?, parameter(end, whole[1])?];
        let range = match &curve {
            Curve::Line { .. } => [from, to],
            Curve::Conic { .. } if to > from => [from, to.min(from + TAU)],
            Curve::Conic { .. } => [from, from + TAU - (from - to).rem_euclid(TAU)],
            _ if [from, to] == [0.0, 1.0] && self.means_whole_by_one(value) => whole,
            _ => Some([from, to].map(|t| t.clamp(whole[0], whole[1])))
                .filter(|[a, b]| a != b)
                .unwrap_or(whole),
        };
        curve.path(range, fineness)
    }

    /// Whether parameters from 0 to 1 mean all of a curve, and not its first segment.
    fn means_whole_by_one(&self, curve: &Value) -> bool {
        match self.records.class(curve) {
            "IFCPOLYLINE" => self.units.has_unit_polylines,
            class => class == "IFCINDEXEDPOLYCURVE",
        }
    }
}

/// How far from the origin a profile reaches.
fn reach<'a>(regions: impl IntoIterator<Item = &'a Region>) -> f64 {
    regions.into_iter().flat_map(Region::points).map(|at| at.coords.norm()).fold(0.0, f64::max)
}

/// Sweeps a profile that changes evenly into the second one, if there is one.
fn taper([start, end]: &[Vec<Region>; 2], frames: &[Matrix4<f64>], returns: bool) -> Option<Shell> {
    if end.is_empty() {
        return Shell::through(start, frames, returns);
    }
    let mut shell = Shell::default();
    (start.len() == end.len()).then_some(())?;
    for (start, end) in start.iter().zip(end) {
        start.rings.iter().map(Vec::len).eq(end.rings.iter().map(Vec::len)).then_some(())?;
        let end: Vec<_> = end.points().collect();
        shell.sweep(start, frames.len(), returns, |station, index, at| {
            let share = station as f64 / (frames.len() - 1) as f64;
            frames[station].transform_point(&(at + (end[index] - at) * share))
        })?;
    }
    Some(shell)
}

/// The least rotation from one unit vector to another.
fn turn_between(from: Vector, to: Vector) -> Rotation3<f64> {
    let axis = Unit::try_new(from.cross(&to), 1e-12);
    axis.map_or(Rotation3::identity(), |axis| Rotation3::from_axis_angle(&axis, from.angle(&to)))
}

/// Where a profile lies at a vertex: square to the way in, with its X towards `across`, and then
/// projected onto the plane that halves the corner, so that it keeps its shape on both legs.
fn mitred(&Vertex { at, before, after }: &Vertex, across: Vector) -> Matrix4<f64> {
    /// A path that doubles back would make the mitre endless.
    const SHARPEST: f64 = 0.05;
    let normal =
        unit(before + after).filter(|normal| normal.dot(&before) > SHARPEST).unwrap_or(before);
    let projection = Matrix3::identity() - before * normal.transpose() / normal.dot(&before);
    (projection.to_homogeneous() * frame(Point::origin(), before, across))
        .append_translation(&at.coords)
}
