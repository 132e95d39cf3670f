//! Meshes boundary representations whose edges or faces are curved. The mesher divides those into a
//! fixed number of pieces, and draws a curved face as the whole rectangle around it.
//!
//! An edge is divided once for both of its faces, so a closed shell stays closed.

use rustc_hash::FxHashMap;

use super::curve::{Curve, Fineness};
use super::face;
use super::geometry::{FEWER_SIDES, Geometry};
use super::outline::Layout;
use super::shell::Shell;
use crate::import::part21::{Record, Value};
use crate::import::polygon::Triangulator;
use crate::scene::Point;

/// The classes that may have such faces.
pub(super) const CLASSES: [&str; 4] = [
    "IFCADVANCEDBREP",
    "IFCADVANCEDBREPWITHVOIDS",
    "IFCFACEBASEDSURFACEMODEL",
    "IFCSHELLBASEDSURFACEMODEL",
];

/// The faces of a record of one of `CLASSES`, if any has a surface of its own.
pub(super) fn faces<'a>(geometry: &Geometry<'a>, record: &Record<'a>) -> Option<Vec<Value<'a>>> {
    let shells = [&record[0]].into_iter().filter(|outer| outer.reference().is_some());
    let shells = shells.chain(record[0].list()).chain(record[1].list());
    let shells: Vec<_> = shells.map(|shell| geometry.get(shell)).collect::<Option<_>>()?;
    let faces = || shells.iter().flat_map(|shell| shell[0].list());
    let has_surface = |face: &Value| {
        ["IFCADVANCEDFACE", "IFCFACESURFACE"].contains(&geometry.records.class(face))
    };
    faces().any(has_surface).then(|| faces().cloned().collect())
}

pub(super) fn shell(geometry: &Geometry, faces: &[Value], is_open: bool) -> Option<Shell> {
    let fineness = Fineness { sides: FEWER_SIDES, ..geometry.fineness() };
    let mut brep = Brep { geometry, fineness, edges: FxHashMap::default() };
    let mut shell = Shell::default();
    for face in faces {
        let (positions, triangles) = brep.face(&geometry.get(face)?)?;
        shell.add(positions, &triangles, is_open)?;
    }
    Some(shell)
}

struct Brep<'a> {
    geometry: &'a Geometry<'a>,
    fineness: Fineness,
    /// The points of each edge, from its start to its end.
    edges: FxHashMap<u64, Vec<Point>>,
}

impl Brep<'_> {
    fn face(&mut self, face: &Record) -> Option<(Vec<Point>, Vec<[u32; 3]>)> {
        let (geometry, mut points, mut rings) = (self.geometry, Vec::new(), Vec::new());
        for bound in face[0].list() {
            let bound = geometry.get(bound)?;
            let mut ring = self.ring(&geometry.get(&bound[0])?)?;
            if bound[1].is(".F.") {
                ring.reverse();
            }
            geometry.spend(ring.len() / 4)?;
            rings.push(points.len() as u32..(points.len() + ring.len()) as u32);
            points.append(&mut ring);
        }
        if face[1].is_unset() || geometry.records.class(&face[1]) == "IFCPLANE" {
            let mut triangles = Vec::new();
            Triangulator::default().triangulate_with_holes(&rings, &points, &mut triangles);
            return Some((points, triangles));
        }
        let surface = geometry.surface(&geometry.get(&face[1])?, &points, self.fineness)?;
        let layout =
            Layout { surface: &surface, sense: if face[2].is(".F.") { -1.0 } else { 1.0 } };
        let loops = rings.iter().map(|ring| &points[ring.start as usize..ring.end as usize]);
        face::triangulate(&surface, &layout.rings(&loops.collect::<Vec<_>>(), geometry)?, geometry)
    }

    /// A loop's points, without its first again.
    fn ring(&mut self, record: &Record) -> Option<Vec<Point>> {
        match record.class {
            "IFCPOLYLOOP" => return self.geometry.points(&record[0]),
            "IFCVERTEXLOOP" => return Some(Vec::new()),
            _ => (record.class == "IFCEDGELOOP").then_some(())?,
        }
        let mut ring = Vec::new();
        for oriented in record[0].list() {
            let oriented = self.geometry.get(oriented)?;
            let id = oriented[2].reference()?;
            if !self.edges.contains_key(&id) {
                self.edges.insert(id, self.edge(&self.geometry.get(&oriented[2])?)?);
            }
            let points = &self.edges[&id];
            self.geometry.spend(points.len() / 16)?;
            match oriented[3].is(".F.") {
                true => ring.extend(points[1..].iter().rev()),
                false => ring.extend(&points[..points.len() - 1]),
            }
        }
        ring.dedup();
        Some(ring)
    }

    /// At least two points.
    fn edge(&self, edge: &Record) -> Option<Vec<Point>> {
        let geometry = self.geometry;
        let [start, end] = [0, 1].map(|end| geometry.point(&geometry.get(&edge[end])?[0]));
        let ends = [start?, end?];
        if edge[2].is_unset() || geometry.records.class(&edge[2]) == "IFCLINE" {
            return Some(ends.into());
        }
        let (curve, sense) =
            (geometry.curve(&edge[2], 0)?, if edge[3].is(".F.") { -1.0 } else { 1.0 });
        let [from, to] = ends.map(|end| curve.nearest(end, self.fineness));
        let stretch = geometry.between(&edge[2], curve, [from?, to?], sense, 0);
        let Some(path) = stretch.and_then(|curve: Curve| curve.path(curve.range(), self.fineness))
        else {
            // An edge at a pole has no length.
            return ((ends[0] - ends[1]).norm() < self.fineness.tolerance).then(|| ends.into());
        };
        let inner = &path.vertices[1..path.vertices.len() - usize::from(!path.closed)];
        let inner = inner.iter().map(|vertex| vertex.at);
        Some([ends[0]].into_iter().chain(inner).chain([ends[1]]).collect())
    }
}
