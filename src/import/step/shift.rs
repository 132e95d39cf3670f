//! Brings a STEP model that lies at survey coordinates to the origin.
//!
//! The converter writes single precision, which would flatten a small part there. Moving every
//! point of the file alike moves the whole model so, since an assembly's placements are points too.

use std::fmt::Write;
use std::ops::Range;

use crate::scene::Vector;

/// Within this many metres of the origin, single precision resolves a tenth of a millimetre.
const NEAR: f64 = 1000.0;

/// If the model lies far away: its text with the model moved, and the way back in metres. Only
/// files with one metric unit are moved, since in others the points are not alike.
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
    for (place, point) in points {
        let [x, y, z] = (point - middle).into();
        write!(moved, "{}{x:.16E},{y:.16E},{z:.16E}", &text[copied..place.start]).ok()?;
        copied = place.end;
    }
    Some((moved + &text[copied..], middle * metres))
}

fn unit(text: &str) -> Option<f64> {
    let records = text.split(';').filter(|record| record.contains("LENGTH_UNIT"));
    let mut units = records.map(|record| {
        let compact: String = record.split_whitespace().collect();
        let prefixes = [("$", 1.0), (".CENTI.", 0.01), (".MILLI.", 0.001)];
        let named = |prefix| compact.contains(&format!("SI_UNIT({prefix},.METRE.)"));
        prefixes.into_iter().find(|&(prefix, _)| named(prefix)).map(|(_, metres)| metres)
    });
    let first = units.next()?;
    first.filter(|_| units.all(|unit| unit == first))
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
