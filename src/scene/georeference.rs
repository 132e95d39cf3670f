//! Where a model lies on the map, and the way from its coordinates to another's.

use nalgebra::{Matrix3, Matrix4};

use super::crs::{Crs, MapUnit, Reprojection};
use super::{Point, Vector};
use crate::base::{Warning, WarningKind};

/// Two definitions are of one system if a position differs by less than this many metres.
const SAME_SYSTEM: f64 = 0.002;

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Georeference {
    /// A model that names none is taken to be on the same map as the others.
    pub crs: Option<Crs>,
    /// From the model's coordinates to east, north and height, as [`Crs`] measures them.
    pub to_map: Matrix4<f64>,
}

impl Georeference {
    /// For coordinates that are the map's own.
    pub fn on_map(crs: Option<Crs>) -> Self {
        Self { crs, to_map: Matrix4::identity() }
    }

    /// Whether the model's origin is the map's.
    pub fn is_trivial(&self) -> bool {
        self.to_map.transform_point(&Point::origin()).xy() == [0.0; 2].into()
    }

    /// For the same model after `rotation`.
    pub fn after(self, rotation: Matrix3<f64>) -> Self {
        Self { to_map: self.to_map * rotation.transpose().to_homogeneous(), ..self }
    }

    /// From these coordinates to those of `target`, if they differ; `at` is a point of the model.
    /// A warning tells of a change of system.
    pub fn placement_in(&self, target: &Self, at: Point) -> (Option<Placement>, Option<Warning>) {
        let (reprojection, warning) = match (&self.crs, &target.crs) {
            (Some(from), Some(to)) if !from.is_same(to) => {
                reproject(from, to, self.to_map.transform_point(&at))
            }
            _ => (None, None),
        };
        let differs = reprojection.is_some() || self.to_map != target.to_map;
        let from_map = target.to_map.try_inverse().filter(|_| differs);
        let placement =
            from_map.map(|from_map| Placement { to_map: self.to_map, reprojection, from_map });
        (placement, warning)
    }
}

fn reproject(from: &Crs, to: &Crs, at: Point) -> (Option<Reprojection>, Option<Warning>) {
    let name = |crs: &Crs| format!("{:?}", crs.name.chars().take(80).collect::<String>());
    let systems = format!("from {} to {}", name(from), name(to));
    let way = Reprojection::new(from, to).map(|way| ((way.point(at.xy()) - at.xy()).norm(), way));
    let same = if let MapUnit::Degrees(_) = to.unit { SAME_SYSTEM / 1e5 } else { SAME_SYSTEM };
    match way {
        Some((shift, _)) if shift < same => (None, None),
        Some((shift, way)) if shift.is_finite() => {
            let datum = match way.changes_datum() {
                true => "; their datums differ, so check its position against a known point",
                false => "",
            };
            let text =
                format!("its coordinates are transformed {systems}, its heights are not{datum}");
            (Some(way), Some(Warning::new(WarningKind::ConvertedCoordinates, text)))
        }
        _ => {
            let text = format!(
                "its coordinates cannot be transformed {systems}, so the two are taken as one"
            );
            (None, Some(Warning::new(WarningKind::Assumption, text)))
        }
    }
}

/// From one model's coordinates to another's.
pub(crate) struct Placement {
    to_map: Matrix4<f64>,
    reprojection: Option<Reprojection>,
    from_map: Matrix4<f64>,
}

impl Placement {
    pub fn point(&self, point: Point) -> Point {
        let mut on_map = self.to_map.transform_point(&point);
        if let Some(reprojection) = &self.reprojection {
            on_map = reprojection.point(on_map.xy()).coords.push(on_map.z).into();
        }
        self.from_map.transform_point(&on_map)
    }

    /// [`rigid_at`](Self::rigid_at), as where the origin goes and the turn in degrees.
    pub fn place_at(&self, at: Point) -> [f64; 4] {
        let rigid = self.rigid_at(at);
        let (origin, turn) = (rigid.point(Point::origin()), rigid.from_map);
        [origin.x, origin.y, origin.z, turn.m21.atan2(turn.m11).to_degrees()]
    }

    /// The turn about Z and the shift that agree with this at `at`, and keep all lengths.
    pub fn rigid_at(&self, at: Point) -> Self {
        let (lands, east) = (self.point(at), self.point(at + Vector::x()) - self.point(at));
        let turn = Matrix4::new_rotation(Vector::z() * east.y.atan2(east.x));
        let from_map = turn.append_translation(&lands.coords);
        Self { to_map: Matrix4::new_translation(&-at.coords), reprojection: None, from_map }
    }
}
