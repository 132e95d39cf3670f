//! Brings a STEP model that lies at survey coordinates to the origin.
//!
//! The converter writes single precision, which would flatten a small part there. Moving every
//! point of the file alike moves the whole model so, since an assembly's placements are points too.

use std::fmt::Write;
use std::ops::Range;

use serde_json::Value;

use crate::base::Warning;
use crate::import::gltf;
use crate::import::input::Input;
use crate::import::part21::{FAR_FROM_ORIGIN, rounding_warning};
use crate::scene::Vector;

/// Within this many metres of the origin, single precision resolves a tenth of a millimetre.
const NEAR: f64 = 1000.0;

/// If the model lies far away: its text with the model moved, and the way back in metres. All its
/// points must have the one unit of `metres`.
pub(super) fn to_origin(text: &str, metres: f64) -> Option<(String, Vector)> {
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
        let numbers = text[start..end].split(',').map(|number| number.parse().ok());
        let point: [f64; 3] = numbers.collect::<Option<Vec<_>>>()?.try_into().ok()?;
        Some((start..end, point.into()))
    })
}
