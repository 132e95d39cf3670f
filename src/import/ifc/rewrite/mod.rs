//! Rewrites what the mesher leaves out or gets wrong, in terms that it gets right.
//!
//! Curves and profiles become polygons, and sweeps, primitives and curved faces become triangles, all within the
//! tolerance of `arcs`. The records keep their numbers, so styles, Boolean operations and openings
//! still apply to them. Extrusions stay extrusions, which the mesher cuts fastest.

mod alignment;
mod brep;
mod curve;
mod curves;
mod face;
mod geometry;
mod outline;
mod profiles;
mod representations;
mod scales;
mod sections;
mod shell;
mod solids;
mod spline;
mod surface;

use geometry::Geometry;
use nalgebra::Matrix4;
use profiles::Region;
use rayon::prelude::*;
use rustc_hash::FxHashMap;
use shell::FaceSet;

use super::units::Units;
use crate::base::{Progress, Result, Warning, WarningKind};
use crate::import::limits;
use crate::import::part21::{Edits, Reals, Record, Records, Value};
use crate::scene::{Bounds, Point};

/// The mesher thins out a ring of this many points or more, by up to a centimetre.
const THINNED_RING: usize = 24;
/// Its 36 sides are within 2 mm of a circle up to this radius, in metres.
const SMALL_RADIUS: f64 = 0.5;

enum Rewritten {
    Triangles(FaceSet),
    /// The profile of an extrusion.
    Profile(Vec<Region>),
    /// Curved faces that are left to the mesher.
    Inexact,
}

pub(super) fn rewrite<'a>(
    records: &'a Records<'a>,
    units: Units,
    edits: &mut Edits<'a>,
    progress: &Progress,
) -> Result<Option<Warning>> {
    let items = representations::choose(records, edits);
    drop_voids(records, edits);
    bound_half_spaces(records, units, edits);
    // These surfaces also carry faces and sweeps, which need them as they are.
    let surfaces = ["IFCSURFACEOFLINEAREXTRUSION", "IFCSURFACEOFREVOLUTION"];
    let surfaces = items.iter().filter(|item| surfaces.contains(&records.class(item)));
    let is_solid = |class| {
        ["IFCEXTRUDEDAREASOLID", "IFCCSGSOLID"].contains(&class)
            || solids::SOLIDS.contains(&class)
            || brep::CLASSES.contains(&class)
    };
    let solids = records.classes().filter(|&(_, class)| is_solid(class)).map(|(id, _)| id);
    let solids: Vec<u64> = solids.chain(surfaces.filter_map(Value::reference)).collect();
    progress.begin("reading", solids.len() as u64);
    let (mut profiles, mut bytes) = (FxHashMap::default(), 0);
    let (scales, mut inexact) = (scales::enlarged(records), Vec::new());
    for chunk in solids.chunks(64) {
        let convert = |&id: &u64| {
            let record = records.by_id(id)?;
            let units = Units { metres: units.metres * scales.get(&id).unwrap_or(&1.0), ..units };
            Some((convert(&Geometry::new(records, units), &record)?, record))
        };
        for (rewritten, record) in chunk.par_iter().filter_map(convert).collect::<Vec<_>>() {
            match rewritten {
                Rewritten::Triangles(FaceSet { points, rest }) => {
                    bytes += points.len() + rest.len();
                    let points = edits.add(points);
                    edits.replace(
                        record.id,
                        format_args!("IFCTRIANGULATEDFACESET({points},{rest})"),
                    );
                }
                Rewritten::Inexact => inexact.push(record.id),
                Rewritten::Profile(regions) => {
                    let rings = regions.iter().flat_map(|region| &region.rings);
                    let key: Vec<u8> = rings
                        .flat_map(|ring| bytemuck::cast_slice::<_, u8>(ring))
                        .copied()
                        .collect();
                    let profile =
                        profiles.entry(xxhash_rust::xxh3::xxh3_128(&key)).or_insert_with(|| {
                            bytes += 2 * key.len();
                            add_profile(&regions, edits)
                        });
                    edits.replace(record.id, record.with(0, profile.clone()));
                }
            }
        }
        limits::SWEPT.check(bytes as u64)?;
        progress.advance(chunk.len() as u64)?;
    }
    Ok(inexact.first().map(|first| {
        let count = inexact.len();
        let text = format!("shapes whose curved faces may be inexact: {count}, such as #{first}");
        Warning::new(WarningKind::Precision, text)
    }))
}

/// `None` for what is left to the mesher.
fn convert<'a>(geometry: &Geometry<'a>, record: &Record<'a>) -> Option<Rewritten> {
    if brep::CLASSES.contains(&record.class) {
        let is_open = record.class.ends_with("SURFACEMODEL");
        let shell = brep::shell(geometry, &brep::faces(geometry, record)?, is_open);
        let face_set = shell.and_then(|s| s.face_set(&Matrix4::identity(), geometry.units.metres));
        return Some(face_set.map_or(Rewritten::Inexact, Rewritten::Triangles));
    }
    // The mesher takes no triangles for the root of a tree.
    if record.class == "IFCCSGSOLID" {
        let root = geometry.get(&record[0]).filter(|root| solids::SOLIDS.contains(&root.class))?;
        return geometry.face_set(&root).map(Rewritten::Triangles);
    }
    if record.class == "IFCEXTRUDEDAREASOLID" {
        let profile = geometry.get(&record[0])?;
        let is_short = |curve: &Value| {
            let curve = geometry.get(curve).filter(|curve| curve.class == "IFCPOLYLINE");
            curve.is_some_and(|curve| curve[0].list().len() < THINNED_RING)
        };
        let is_plain = match profile.class {
            "IFCRECTANGLEPROFILEDEF" => true,
            "IFCCIRCLEPROFILEDEF" | "IFCCIRCLEHOLLOWPROFILEDEF" => {
                profile[3].number()? * geometry.units.metres <= SMALL_RADIUS
            }
            "IFCARBITRARYCLOSEDPROFILEDEF" | "IFCARBITRARYPROFILEDEFWITHVOIDS" => {
                is_short(&profile[2]) && profile[3].list().iter().all(is_short)
            }
            _ => false,
        };
        (!is_plain).then_some(())?;
        let regions = geometry.profile(&record[0], geometry.fineness(), 0)?;
        if !regions.is_empty() && regions.iter().all(|region| !region.is_open) {
            return Some(Rewritten::Profile(regions));
        }
    }
    geometry.face_set(record).map(Rewritten::Triangles)
}

/// Adds a profile of polygons. It is drawn tiny and scaled back by a derived profile, since the
/// mesher thins out no ring that is smaller than its least step of 0.005 units.
fn add_profile(regions: &[Region], edits: &mut Edits) -> Value<'static> {
    let mut add = |region: &Region| {
        let bounds = Bounds::around(region.points().copied());
        let (middle, scale) =
            (bounds.centre(), (bounds.size().norm() * 1024.0).log2().ceil().exp2());
        let mut ring = |ring: &Vec<Point>| {
            let small = ring.iter().chain(&ring[..1]).map(|at| (at - middle) / scale);
            let points: Vec<_> = small.map(|at| Reals(&[at.x, at.y]).to_string()).collect();
            let points = edits.add(format_args!("IFCCARTESIANPOINTLIST2D(({}))", points.join(",")));
            edits.add(format_args!("IFCINDEXEDPOLYCURVE({points},$,.F.)"))
        };
        let outline = ring(&region.rings[0]);
        let holes = Value::List(region.rings[1..].iter().map(ring).collect());
        let small = edits.add(match holes.list() {
            [] => format!("IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,{outline})"),
            _ => format!("IFCARBITRARYPROFILEDEFWITHVOIDS(.AREA.,$,{outline},{holes})"),
        });
        let origin = edits.add(format_args!("IFCCARTESIANPOINT({})", Reals(&[middle.x, middle.y])));
        let back = edits
            .add(format_args!("IFCCARTESIANTRANSFORMATIONOPERATOR2D($,$,{origin},{scale:.16E})"));
        edits.add(format_args!("IFCDERIVEDPROFILEDEF(.AREA.,$,{small},{back},$)"))
    };
    match regions {
        [region] => add(region),
        _ => {
            let parts = Value::List(regions.iter().map(add).collect());
            edits.add(format_args!("IFCCOMPOSITEPROFILEDEF(.AREA.,$,{parts},$)"))
        }
    }
}

/// Gives every bounded half space a polyline for its boundary.
fn bound_half_spaces(records: &Records, units: Units, edits: &mut Edits) {
    let spaces = records.of(&["IFCPOLYGONALBOUNDEDHALFSPACE"]);
    for space in spaces.filter(|space| records.class(&space[3]) != "IFCPOLYLINE") {
        let geometry = Geometry::new(records, units);
        let Some(path) = geometry.path(&space[3], geometry.fineness()) else { continue };
        let add =
            |at: Point| edits.add(format_args!("IFCCARTESIANPOINT({})", Reals(&[at.x, at.y])));
        let mut points: Vec<_> = path.vertices.iter().map(|vertex| vertex.at).map(add).collect();
        points.push(points[0].clone());
        let boundary = edits.add(format_args!("IFCPOLYLINE({})", Value::List(points)));
        edits.replace(space.id, space.with(3, boundary));
    }
}

/// Takes the triangles with a negative flag, which are voids and holes, out of terrains.
fn drop_voids(records: &Records, edits: &mut Edits) {
    fn visible<'a>(list: &Value<'a>, network: &Record) -> Value<'a> {
        let is_void =
            |index| network[5].list().get(index).and_then(Value::number).is_some_and(|f| f < 0.0);
        let kept = list.list().iter().enumerate().filter(|&(index, _)| !is_void(index));
        Value::List(kept.map(|(_, item)| item.clone()).collect())
    }
    const NETWORK: &str = "IFCTRIANGULATEDIRREGULARNETWORK";
    for network in records.of(&[NETWORK]) {
        let triangles = visible(&network[3], &network);
        let mut face_set = Record { class: "IFCTRIANGULATEDFACESET", ..network }.with(3, triangles);
        face_set.values.truncate(5);
        edits.replace(face_set.id, face_set);
    }
    for colours in
        records.of(&["IFCINDEXEDCOLOURMAP"]).filter(|map| records.class(&map[0]) == NETWORK)
    {
        if let Some(network) = records.get(&colours[0]) {
            let indices = visible(&colours[3], &network);
            edits.replace(colours.id, colours.with(3, indices));
        }
    }
}
