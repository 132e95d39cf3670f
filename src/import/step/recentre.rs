//! Brings a STEP model that lies at survey coordinates to the origin.
//!
//! The converter writes single precision, which would flatten a small part there. Moving every
//! point of the file alike moves the whole model so, since an assembly's placements are points too.

use std::fmt::Write;
use std::ops::Range;

use rustc_hash::FxHashSet;
use serde_json::Value;

use crate::base::{Warning, units};
use crate::import::gltf;
use crate::import::input::Input;
use crate::import::part21::{FAR_FROM_ORIGIN, rounding_warning};
use crate::scene::Vector;

/// Within this many metres of the origin, single precision resolves a tenth of a millimetre.
const NEAR: f64 = 1000.0;

/// If the model lies far away: its text with the model moved, and the way back in metres. Only
/// files with one unit of length are moved, since in others the points are not alike.
pub(super) fn to_origin(text: &str) -> Option<(String, Vector)> {
    let metres = unit(text)?;
    let points: Vec<_> = points(text).collect();
    let middle = Vector::from_fn(|axis, _| {
        let mut values: Vec<f64> = points.iter().map(|(_, point)| point[axis]).collect();
        values.sort_unstable_by(f64::total_cmp);
        values.get(values.len() / 2).map_or(0.0, |median| median.round())
    });
    if middle.amax() * metres < NEAR {
        return None;
    }
    let (mut moved, mut copied) = (String::with_capacity(text.len()), 0);
    for (span, point) in points {
        let [x, y, z] = (point - middle).into();
        write!(moved, "{}{x:.16E},{y:.16E},{z:.16E}", &text[copied..span.start]).ok()?;
        copied = span.end;
    }
    Some((moved + &text[copied..], middle * metres))
}

fn unit(text: &str) -> Option<f64> {
    let compact = |record: &str| record.split_whitespace().collect::<String>().to_uppercase();
    let records = |keyword| text.split(';').filter(move |r| r.contains(keyword)).map(compact);
    // Inches and feet are defined by a metric unit, which no shape has.
    let mut assigned = FxHashSet::default();
    for context in records("GLOBAL_UNIT_ASSIGNED_CONTEXT") {
        let list = context.split_once("GLOBAL_UNIT_ASSIGNED_CONTEXT((")?.1.split(')').next()?;
        assigned.extend(list.split(',').map(String::from));
    }
    let used = records("LENGTH_UNIT")
        .filter(|r| r.split('=').next().is_some_and(|id| assigned.contains(id)));
    let mut lengths = used.map(|record| {
        let known = [
            ("SI_UNIT($,.METRE.)", units::METRE),
            ("SI_UNIT(.CENTI.,.METRE.)", units::CENTIMETRE),
            ("SI_UNIT(.MILLI.,.METRE.)", units::MILLIMETRE),
            ("CONVERSION_BASED_UNIT('INCH'", units::INCH),
            ("CONVERSION_BASED_UNIT('FOOT'", units::FOOT),
        ];
        known.into_iter().find(|(name, _)| record.contains(name)).map(|(_, metres)| metres)
    });
    let first = lengths.next()?;
    first.filter(|_| lengths.all(|unit| unit == first))
}

/// A warning if shapes in the converter's GLB file still lie far from their own origin.
pub(super) fn precision_warning(glb: &Input) -> Option<Warning> {
    let (json, _) = gltf::chunks(glb).ok()?;
    let json = glb.bytes(json.start, json.end - json.start).ok()?;
    let document: Value = serde_json::from_slice(&json).ok()?;
    let accessors = document["accessors"].as_array()?.iter();
    let ends = accessors.flat_map(|one| [&one["min"], &one["max"]]).filter_map(Value::as_array);
    let farthest = ends.flatten().filter_map(Value::as_f64).map(f64::abs).fold(0.0, f64::max);
    (farthest > FAR_FROM_ORIGIN).then(|| rounding_warning(farthest))
}

/// Each point in space, and where its numbers stand. Points on surfaces have only two.
fn points(text: &str) -> impl Iterator<Item = (Range<usize>, Vector)> {
    text.match_indices("CARTESIAN_POINT").filter_map(|(at, _)| {
        let mut in_name = false;
        let ends = |letter| {
            in_name ^= letter == '\'';
            !in_name && matches!(letter, ')' | '=')
        };
        let end = at + text[at..].find(ends)?;
        let start = at + text[at..end].rfind('(')? + 1;
        let numbers = text[start..end]
            .split(',')
            .map(|number| number.replace(char::is_whitespace, "").parse().ok());
        let point: [f64; 3] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        Some((start..end, point.into()))
    })
}
