//! Recovers the kinds of a file's warnings, since it stores only their texts.
//!
//! This is the one place that matches on a warning's text. The patterns describe files that
//! exist, so one stays here even if its warning is reworded.

use wildmatch::WildMatch;

use crate::base::WarningKind::{self, *};
use crate::base::{Warning, WarningKinds};

const PATTERNS: &[(&str, WarningKind)] = &[
    ("dropped * with two equal corners", DegenerateTriangles),
    ("dropped * with a corner that is not finite", MissingGeometry),
    ("*: free-form surfaces were passed over: *", MissingGeometry),
    ("*: beam lattices were passed over", MissingGeometry),
    ("*: elements that could not be meshed and are missing: *", MissingGeometry),
    ("*: pieces of elements could not be meshed: *", MissingGeometry),
    ("*: cylinder, cone and pyramid primitives are neither drawn nor cut out: *", MissingGeometry),
    ("*: its part * is missing from its folder", MissingGeometry),
    ("*: faces that could not be meshed: *", MissingGeometry),
    ("*: the surface * has no visible faces, and is left out", MissingGeometry),
    ("*: the surface * triangles that are not finite; they are left out", MissingGeometry),
    ("*: cannot find the material file *", MissingMaterial),
    ("*: no material file defines *, so it is grey", MissingMaterial),
    ("*: it uses colours that it does not define", MissingMaterial),
    ("*: it has no `endsolid`, so it may be cut short", PossibleDamage),
    ("*: * bytes after the last triangle were passed over", PossibleDamage),
    ("*: damaged or unknown records were passed over, *", PossibleDamage),
    ("*: it may be incomplete, for Open CASCADE said *", PossibleDamage),
    ("*: textures are not drawn: materials show their base colour", Ignored),
    ("*: skins and morph targets are not applied", Ignored),
    ("*: unknown statements were passed over, such as *", Ignored),
    ("*: faces with fewer than three corners were passed over: *", Ignored),
    ("*: it has a scale of its own, so --terrain-scale is not used", Ignored),
    ("*: its names are not UTF-8, and were read as *", Assumption),
    ("*: it names no unit, so metres are taken", Assumption),
    ("*: it names no unit of height, so that of its coordinates is taken", Assumption),
    ("*: it would stand on edge, so Z is taken as up", Assumption),
    ("*: its unit is * m; its coordinates are converted to metres", ConvertedCoordinates),
    ("*: it is in degrees, and is laid out in local metres *", ConvertedCoordinates),
    ("*: shapes are drawn * km from their own origin, *", Precision),
    ("*: elements whose openings or cuts may be inexact: *", Precision),
    ("*: it has only 8 bits a pixel, so the ground will show steps", Precision),
    ("*: shapes whose curved faces may be inexact: *", Precision),
    ("*: elements whose openings were given up after *", Precision),
    ("*: elements that were given up after *", MissingGeometry),
    ("*: tessellated shapes that belong to no one product are missing: *", MissingGeometry),
    ("*: NURBS surfaces were passed over; *", MissingGeometry),
    ("*: it may be incomplete, for its parser said *", PossibleDamage),
    ("*: unknown chunks were passed over, such as *", PossibleDamage),
    ("*: attributes may be missing, since *", PossibleDamage),
    ("*: obstruction volumes are left out: *", Ignored),
    ("*: nodes that are marked as hidden are left out", Ignored),
    ("*: a slicer's negative volumes are neither drawn nor cut out", Ignored),
    ("*: its WorldCoordinateSystem is moved or turned; *", Ignored),
    ("*: its height scale of * is not applied, *", Ignored),
    ("*: its angles are too large for radians, so degrees are taken", Assumption),
    ("*: its map conversion or the first file's is empty, *", Assumption),
    ("*: its coordinates cannot be transformed from *", Assumption),
    ("*: its coordinate system, EPSG *, is not known, *", Assumption),
    ("*: the file beside it names no coordinate system, *", Assumption),
    ("*: a step of grey is taken as *", Assumption),
    ("the model's map conversion would put it off the terrain, *", Assumption),
    ("*: its coordinates are transformed from *", ConvertedCoordinates),
    ("*: its map stretches lengths *", ConvertedCoordinates),
    ("*: CESIUM_RTC puts it in Earth-centred coordinates, *", ConvertedCoordinates),
    ("*: its texture * is not drawn*", MissingMaterial),
    ("*: its textures are not drawn*", MissingMaterial),
    ("*: its samples reach only *", Assumption),
    ("*: it is resampled from *", ConvertedCoordinates),
    ("the model seems to lie off the terrain; *", OffTerrain),
];

/// The kinds of `texts`. One that a caller's own source added has none.
pub(super) fn recover_kinds(texts: &[String]) -> WarningKinds {
    let patterns: Vec<_> =
        PATTERNS.iter().map(|&(text, kind)| (WildMatch::new(text), kind)).collect();
    let mut kinds = WarningKinds::default();
    for text in texts {
        if let Some(&(_, kind)) = patterns.iter().find(|(pattern, _)| pattern.matches(text)) {
            kinds.insert(Warning::new(kind, text));
        }
    }
    kinds
}
