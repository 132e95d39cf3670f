//! A file's units. The mesher takes one that it does not know for a metre, so they are read here.

use std::f64::consts::TAU;

use ifc_lite_core::{EntityDecoder, extract_length_unit_scale};

use crate::base::{Result, Warning, WarningKind};
use crate::import::part21::{Edits, Record, Records, Value, si_factor, unknown_unit_error};

/// How to take a file's numbers.
#[derive(Clone, Copy)]
pub(super) struct Units {
    pub metres: f64,
    pub radians: f64,
    /// Whether the parameters 0 and 1 are a whole polyline's, as Allplan writes them.
    pub has_unit_polylines: bool,
}

impl Units {
    pub fn read(records: &Records, warnings: &mut Vec<Warning>) -> Result<Self> {
        let mut assume = |text| warnings.push(Warning::new(WarningKind::Assumption, text));
        let assigned = assigned(records);
        let units = || assigned.iter().map(|unit| (unit, records.get(unit)));
        let of_kind = |kind| units().filter_map(|(_, unit)| unit).find(|unit| unit[1].is(kind));
        let metres = match of_kind(".LENGTHUNIT.") {
            Some(unit) => metres(records, &unit)?,
            None => {
                // The one that cannot be read may well be the unit of length.
                let is_broken =
                    |unit: &Option<Record>| unit.as_ref().is_none_or(|u| u[3].is(".METRE."));
                if let Some((unit, _)) = units().find(|(_, unit)| is_broken(unit)) {
                    return Err(unknown_unit_error(records, unit.reference().unwrap_or(0)));
                }
                assume("it names no unit, so metres are taken");
                1.0
            }
        };
        let angle =
            of_kind(".PLANEANGLEUNIT.").and_then(|unit| factor(records, &unit, ".RADIAN.", 0));
        let mut radians = angle.unwrap_or(1.0);
        if radians == 1.0 && has_angles_in_degrees(records) {
            assume("its angles are too large for radians, so degrees are taken");
            radians = 1f64.to_radians();
        }
        // A degree is often written with three or four digits, which would leave circles open.
        if (radians.to_degrees() - 1.0).abs() < 0.005 {
            radians = 1f64.to_radians();
        }
        let is_allplan = |name: &Value| name.text().to_ascii_lowercase().starts_with("allplan");
        let has_unit_polylines =
            records.of(&["IFCAPPLICATION"]).any(|app| app.values.iter().any(is_allplan));
        Ok(Self { metres, radians, has_unit_polylines })
    }

    /// States the unit of length in a way that the mesher knows, if it would take another. Says
    /// whether it would.
    pub fn restate(&self, records: &Records, edits: &mut Edits) -> bool {
        let Some(project) = project(records) else { return false };
        let found =
            extract_length_unit_scale(&mut EntityDecoder::new(records.text), project.id as u32);
        if found.is_ok_and(|found| (found / self.metres - 1.0).abs() < 1e-9) {
            return false;
        }
        let metre = edits.add("IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.)");
        let size = edits.add(format_args!(
            "IFCMEASUREWITHUNIT(IFCLENGTHMEASURE({:.16E}),{metre})",
            self.metres
        ));
        let powers = edits.add("IFCDIMENSIONALEXPONENTS(1,0,0,0,0,0,0)");
        let length =
            edits.add(format_args!("IFCCONVERSIONBASEDUNIT({powers},.LENGTHUNIT.,'unit',{size})"));
        let mut all = assigned(records);
        all.retain(|unit| records.get(unit).is_some_and(|unit| !unit[1].is(".LENGTHUNIT.")));
        all.push(length);
        let all = edits.add(format_args!("IFCUNITASSIGNMENT({})", Value::List(all)));
        edits.replace(project.id, project.with(8, all));
        true
    }
}

fn project<'a>(records: &Records<'a>) -> Option<Record<'a>> {
    records.of(&["IFCPROJECT"]).next()
}

/// References to the project's units, or to the assignment itself if that cannot be read.
fn assigned<'a>(records: &Records<'a>) -> Vec<Value<'a>> {
    let Some(project) = project(records).filter(|project| !project[8].is_unset()) else {
        return Vec::new();
    };
    records.get(&project[8]).map_or(vec![project[8].clone()], |units| units[0].list().into())
}

/// The metres in a unit of length.
pub(super) fn metres(records: &Records, unit: &Record) -> Result<f64> {
    factor(records, unit, ".METRE.", 0).ok_or_else(|| unknown_unit_error(records, unit.id))
}

/// How many of the SI unit `base` are in `unit`.
fn factor(records: &Records, unit: &Record, base: &str, depth: usize) -> Option<f64> {
    match unit.class {
        "IFCSIUNIT" => si_factor(&unit[2]).filter(|_| unit[3].is(base)),
        "IFCCONVERSIONBASEDUNIT" | "IFCCONVERSIONBASEDUNITWITHOFFSET" if depth < 8 => {
            let measure = records.get(&unit[3])?;
            Some(
                measure[0].number()?
                    * factor(records, &records.get(&measure[1])?, base, depth + 1)?,
            )
        }
        _ => None,
    }
    .filter(|factor| factor.is_normal() && *factor > 0.0)
}

/// Whether most angles of arcs and revolutions are more than a whole turn in radians.
fn has_angles_in_degrees(records: &Records) -> bool {
    let angles = records.of(&["IFCTRIMMEDCURVE", "IFCREVOLVEDAREASOLID"]).flat_map(|record| {
        let is_conic = ["IFCCIRCLE", "IFCELLIPSE"].contains(&records.class(&record[0]));
        let trims = record[1].list().iter().chain(record[2].list()).filter(|_| is_conic);
        trims.chain([&record[3]]).filter_map(Value::number).collect::<Vec<_>>()
    });
    let votes = angles
        .map(f64::abs)
        .map(|angle| i64::from(angle > 2.1 * TAU) - i64::from(angle > 1e-3 && angle < 1.1 * TAU));
    votes.sum::<i64>() > 0
}
