//! How to show one clash: a camera that sees it, and lines that mark it.

use super::overlap::visit_crossings;
use super::pair::{Clash, Kind};
use crate::base::Result;
use crate::camera::{Camera, Section};
use crate::query::{Query, Ray, visit_parts};
use crate::review::shapes::Shape;
use crate::scene::{Bounds, Mesh, Point, Vector};
use crate::tree::VertexTree;

/// The colours of a clash's first part and of its second, in sRGB. They differ in lightness too.
pub const COLOURS: [[u8; 3]; 2] = [[225, 60, 55], [70, 200, 85]];
/// In metres: how much is shown around a small clash between large parts.
const SURROUNDINGS: f64 = 0.5;
/// Lines are drawn in every frame, so an outline has no more than this.
const MOST_LINES: usize = 4000;

/// A close view of a clash.
#[derive(Clone, Debug)]
pub struct Closeup {
    pub camera: Camera,
    /// Where the two surfaces cross or, if they do not, the box around the overlap or the line across
    /// the gap; and a cross at its point.
    pub outline: Vec<[Point; 2]>,
}

impl Closeup {
    /// For a picture of this `resolution`.
    pub fn of(tree: &VertexTree, clash: &Clash, resolution: [u32; 2]) -> Result<Self> {
        let extents = tree.extents()?;
        let [one, other] = clash.parts.map(|part| extents[part.index()].bounds.size().norm());
        let radius = (0.7 * clash.region.size().norm()).max(SURROUNDINGS.min(one).min(other));
        let (target, up) = (clash.region.centre(), tree.summary().up);
        // Of directions all around, the one from which the least of the two parts is in the way.
        let (parts, mut best) =
            (Query::new(tree).of_parts(|part| clash.parts.contains(&part)), None);
        for (height, handicap) in [(0.5, 0.0), (-0.4, 0.05)] {
            for turn in [0.6, 2.2, 3.7, 5.3, 1.1, 2.7, 4.2, 5.8_f64] {
                let way = up.basis() * Vector::new(turn.sin(), height, turn.cos()).normalize();
                let hit = parts.pick(&Ray::new(clash.point + way * 2.2 * radius, -way))?;
                let buried =
                    hit.map_or(0.0, |hit| (2.2 - hit.distance / radius).max(0.0)) + handicap;
                if best.is_none_or(|(least, _)| buried < least - 0.02) {
                    best = Some((buried, way));
                }
            }
        }
        let eye = target + best.unwrap_or_default().1 * 2.2 * radius;
        let camera = Camera { resolution, ..Camera::new(eye, target, up.vector()) };
        let mut outline = outline(tree, clash, radius)?;
        outline.extend(cross(clash.point, radius));
        Ok(Self { camera, outline })
    }

    /// Of a place where there was a clash once.
    #[cfg(feature = "opengl")]
    pub fn of_place(point: Point, up: crate::scene::Up, resolution: [u32; 2]) -> Self {
        let reach = Vector::repeat(SURROUNDINGS);
        let camera = Camera::overlooking(&Bounds { min: point - reach, max: point + reach }, up);
        Self { camera: Camera { resolution, ..camera }, outline: cross(point, SURROUNDINGS).into() }
    }

    /// The sections that leave a box around it.
    pub fn surroundings(&self) -> Vec<Section> {
        let normals = (0..6).map(|face| Vector::ith(face / 2, [-1.0, 1.0][face % 2]));
        let reach = 0.9 * self.camera.focus();
        normals
            .map(|normal| Section { point: self.camera.target + normal * reach, normal })
            .collect()
    }
}

/// A cross at `point`, for a picture that shows `radius` around it.
fn cross(point: Point, radius: f64) -> [[Point; 2]; 3] {
    [0, 1, 2].map(|axis| Vector::ith(axis, 0.04 * radius)).map(|arm| [point - arm, point + arm])
}

fn outline(tree: &VertexTree, clash: &Clash, radius: f64) -> Result<Vec<[Point; 2]>> {
    let (mut parts, mut meshes) = (clash.parts, [Mesh::default(), Mesh::default()]);
    parts.sort_unstable();
    let mut lines = Vec::new();
    if clash.kind != Kind::Duplicate {
        let is_near = |bounds: &Bounds| bounds.gap(&clash.region) <= 0.01 * radius;
        visit_parts(tree, &parts, is_near, |side, corners, own| meshes[side].push(corners, own))?;
        let [one, other] = meshes.each_ref().map(Shape::new);
        visit_crossings([&one, &other], |_, crossing| {
            lines.extend((crossing.length() > 1e-4 * radius).then_some(crossing.ends))
        });
        if lines.is_empty() && clash.kind == Kind::Clearance {
            let gap = one.gap(&other, clash.distance + 0.01 * radius);
            return Ok(gap.map(|gap| [gap.from, gap.to]).into_iter().collect());
        }
    }
    if lines.is_empty() {
        let corners = clash.region.corners();
        let edges = (0..8).flat_map(|from| [1, 2, 4].map(|bit| [from, from | bit]));
        lines
            .extend(edges.filter(|[from, to]| from != to).map(|ends| ends.map(|end| corners[end])));
    }
    let step = lines.len().div_ceil(MOST_LINES);
    Ok(lines.into_iter().step_by(step).collect())
}
