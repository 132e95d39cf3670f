//! A building's storeys, and their plans.
//!
//! Most files do not say where their storeys are, so they are found from the shape. Vertical lines
//! are sent through the building, and a level surface with room to stand on it is a vote for a
//! floor at that height. That tells a floor from the top of a suspended ceiling.

use rustc_hash::FxHashMap;
use serde::Serialize;

use super::building::{self, is_ground};
use crate::base::{Error, Result};
use crate::camera::{Camera, Projection, Section};
use crate::scene::{Bounds, Part, Point, Vector};
use crate::tree::VertexTree;

/// The lines along each side of the building.
const LINES: usize = 48;
/// In metres: the room that a floor has above it, and so the least height of a storey.
const HEADROOM: f64 = 2.0;
/// Surfaces within this many metres of each other are one floor.
const UNEVENNESS: f64 = 0.1;
/// A floor has at least this share of the votes of the largest. Lower finds landings and the tops
/// of tanks; higher loses a tower on a wide base.
const SMALLEST_SHARE: f64 = 0.08;
/// How far above its floor a plan is cut, in metres: through doors and windows.
const PLAN_HEIGHT: f64 = 1.2;

/// A floor of a building.
#[derive(Clone, Debug, PartialEq, Serialize)]
pub struct Storey {
    pub name: String,
    /// Along the up axis.
    pub elevation: f64,
}

impl Storey {
    /// The section and the camera of its plan, for a picture like `camera`'s.
    pub fn plan(&self, tree: &VertexTree, camera: Camera) -> Result<(Section, Camera)> {
        let (up, bounds) = (tree.summary().up, building::bounds(tree)?);
        let (normal, height) = (up.vector(), self.elevation + PLAN_HEIGHT);
        let in_plane = |point: Point| point + normal * (height - normal.dot(&point.coords));
        let point = in_plane(bounds.centre());
        let (eye, up, projection) =
            (point + normal, up.basis() * -Vector::z(), Projection::Orthographic);
        let camera = Camera { eye, target: point, up, projection, ..camera };
        Ok((Section { point, normal }, camera.filling(&bounds.corners().map(in_plane))))
    }
}

/// The one of `storeys` that has this name, or this number counted from 1 at the lowest.
pub fn named<'a>(storeys: &'a [Storey], name: &str) -> Result<&'a Storey> {
    let by_number = || storeys.get(name.parse::<usize>().ok()?.checked_sub(1)?);
    let by_name = storeys.iter().find(|storey| storey.name.to_lowercase() == name.to_lowercase());
    by_name.or_else(by_number).ok_or_else(|| {
        let names: Vec<_> = storeys.iter().map(|storey| format!("\"{}\"", storey.name)).collect();
        let known = if names.is_empty() { "no floors".to_owned() } else { names.join(", ") };
        Error::invalid_argument(format!("there is no storey \"{name}\"; the model has {known}"))
    })
}

/// The storeys, from the lowest up.
pub fn storeys(tree: &VertexTree) -> Result<Vec<Storey>> {
    // The height of each vote, and whether anything is above it.
    let mut votes = Vec::new();
    for line in &mut surfaces_along_lines(tree)? {
        line.sort_by(|a, b| a.0.total_cmp(&b.0));
        for (index, &(height, is_level)) in line.iter().enumerate() {
            let above = line.get(index + 1);
            if is_level && above.is_none_or(|above| above.0 - height >= HEADROOM) {
                votes.push((height, above.is_some()));
            }
        }
    }
    votes.sort_by(|a, b| a.0.total_cmp(&b.0));
    let from = |first: usize| {
        let rest = &votes[first..];
        &rest[..rest.partition_point(|vote| vote.0 <= rest[0].0 + UNEVENNESS)]
    };
    let mut clusters: Vec<_> = (0..votes.len()).map(from).collect();
    clusters.sort_by_key(|cluster| std::cmp::Reverse(cluster.len()));
    let least = clusters.first().map_or(0.0, |most| most.len() as f64 * SMALLEST_SHARE).max(4.0);
    let mut floors: Vec<(f64, bool)> = Vec::new();
    for cluster in clusters.into_iter().take_while(|cluster| cluster.len() as f64 >= least) {
        let elevation = cluster[cluster.len() / 2].0;
        if floors.iter().all(|floor| (floor.0 - elevation).abs() >= HEADROOM) {
            let covered = cluster.iter().filter(|vote| vote.1).count();
            floors.push((elevation, 4 * covered > cluster.len()));
        }
    }
    floors.sort_by(|a, b| a.0.total_cmp(&b.0));
    with_names(tree, &floors)
}

/// For each vertical line, the height of each opaque surface on it and whether that is level.
fn surfaces_along_lines(tree: &VertexTree) -> Result<Vec<Vec<(f64, bool)>>> {
    let (parts, to_y_up) = (&tree.scene()?.parts, tree.summary().up.basis().transpose());
    let upright = |bounds: &Bounds| Bounds::around([bounds.min, bounds.max].map(|p| to_y_up * p));
    let whole = upright(&building::bounds(tree)?);
    let spacing = whole.size() / LINES as f64;
    // Off the middle of their cells, where a regular building may have its own grid.
    let first = whole.min + spacing.component_mul(&Vector::new(0.437, 0.0, 0.571));
    let lines_in = |bounds: Bounds| {
        [0, 2].map(|axis| {
            let [low, high] = [bounds.min, bounds.max].map(|p| (p - first)[axis] / spacing[axis]);
            low.ceil() as usize..((high.floor() + 1.0) as usize).min(LINES)
        })
    };
    let mut lines = vec![Vec::new(); LINES * LINES];
    tree.search(
        |bounds, _| lines_in(upright(bounds)).iter().all(|lines| !lines.is_empty()).then_some(0.0),
        |corners, surface| {
            let corners @ [a, b, c] = corners.map(|corner| to_y_up * corner);
            let normal = (b - a).cross(&(c - a));
            if surface.colour.is_glass()
                || is_ground(&parts[surface.part.index()])
                || normal.y == 0.0
            {
                return f64::INFINITY;
            }
            let [columns, rows] = lines_in(Bounds::around(corners));
            for (column, row) in
                columns.flat_map(|column| rows.clone().map(move |row| (column, row)))
            {
                let at =
                    first + spacing.component_mul(&Vector::new(column as f64, 0.0, row as f64));
                let within = |(p, q): (Point, Point)| (q - p).cross(&(at - p)).y * normal.y >= 0.0;
                if [(a, b), (b, c), (c, a)].into_iter().all(within) {
                    let height = a.y - normal.xz().dot(&(at - a).xz()) / normal.y;
                    let is_level = normal.y.abs() > 0.999 * normal.norm();
                    lines[row * LINES + column].push((height, is_level));
                }
            }
            f64::INFINITY
        },
    )?;
    Ok(lines)
}

/// Names each floor as most parts that stand on it do, or else by its number.
fn with_names(tree: &VertexTree, floors: &[(f64, bool)]) -> Result<Vec<Storey>> {
    let up = tree.summary().up.vector();
    let mut votes = vec![FxHashMap::<&str, usize>::default(); floors.len()];
    for (part, extent) in tree.scene()?.parts.iter().zip(tree.extents()?) {
        let base = up.dot(&extent.bounds.min.coords).min(up.dot(&extent.bounds.max.coords));
        let floor = floors.iter().rposition(|floor| floor.0 - 0.5 <= base);
        if let Some((floor, name)) = floor.zip(stated_storey(part)) {
            *votes[floor].entry(name).or_default() += 1;
        }
    }
    let highest_covered = floors.iter().rposition(|floor| floor.1);
    let mut storeys: Vec<Storey> = Vec::new();
    for (index, (&(elevation, _), votes)) in floors.iter().zip(votes).enumerate() {
        let stated =
            votes.into_iter().max_by_key(|&(name, count)| (count, name)).map(|vote| vote.0);
        let is_roof = index + 1 == floors.len() && highest_covered.is_some_and(|c| c + 1 == index);
        let usual = if is_roof { "Roof".to_owned() } else { format!("Level {}", index + 1) };
        let numbered = (2..).map(|number| format!("{usual} ({number})"));
        let mut names = stated.map(String::from).into_iter().chain([usual.clone()]).chain(numbered);
        let name = names.find(|name| storeys.iter().all(|storey| storey.name != *name));
        storeys.push(Storey { name: name.unwrap_or_default(), elevation });
    }
    Ok(storeys)
}

/// The storey that `part`'s file puts it in: an IFC element's outer group, or a property.
fn stated_storey(part: &Part) -> Option<&str> {
    let property = |names: &[&str]| {
        let is_named = |key: &str| names.contains(&key.rsplit('.').next().unwrap_or_default());
        part.properties.iter().find(|(key, _)| is_named(key)).map(|(_, value)| value.as_str())
    };
    match &part.path[..] {
        [storey, class] if property(&["Class"]) == Some(class) => Some(storey),
        _ => property(&["Level", "Storey"]),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::query::tests::blocks;

    #[test]
    fn floors_are_found_and_ceilings_and_tables_are_not() {
        let slab = |top: f64| [[0.0, top - 0.25, 0.0], [20.0, top, 10.0]];
        let table = [[2.0, 0.75, 2.0], [9.0, 0.875, 8.0]];
        let landing = [[0.0, 5.5, 0.0], [1.5, 5.75, 2.0]];
        let tree = blocks(&[slab(0.0), slab(3.0), slab(3.5), slab(8.0), table, landing]);
        let storeys = storeys(&tree).unwrap();
        let found: Vec<_> = storeys.iter().map(|s| (&*s.name, s.elevation)).collect();
        assert_eq!(found, [("Level 1", 0.0), ("Level 2", 3.5), ("Roof", 8.0)]);

        let any = Camera::overlooking(&tree.summary().bulk, tree.summary().up);
        let (section, camera) = named(&storeys, "2").unwrap().plan(&tree, any).unwrap();
        assert_eq!(
            (section.point.y, section.normal, camera.ahead()),
            (4.7, Vector::y(), -Vector::y())
        );
        assert!(named(&storeys, "0").unwrap_err().to_string().ends_with("\"Level 2\", \"Roof\""));
    }
}
