//! The units of length of STEP's contexts. Open CASCADE takes one that it does not know for a
//! millimetre.

use crate::base::Result;
use crate::import::part21::{Record, Records, si_factor, unknown_unit_error};

/// The metres in the unit of a context, if it has one.
fn of_context(records: &Records, context: &Record) -> Result<Option<f64>> {
    let assigned = context.facet("GLOBAL_UNIT_ASSIGNED_CONTEXT").and_then(<[_]>::first);
    let mut units =
        assigned.iter().flat_map(|list| list.list()).filter_map(|unit| records.get(unit));
    let Some(unit) = units.find(|unit| unit.facet("LENGTH_UNIT").is_some()) else {
        return Ok(None);
    };
    metres(records, &unit, 0).map(Some).ok_or_else(|| unknown_unit_error(records, unit.id))
}

/// The file's unit, if it has just one.
pub(super) fn common(records: &Records) -> Result<Option<f64>> {
    let units = records.of(&[""]).filter_map(|context| of_context(records, &context).transpose());
    let units: Vec<f64> = units.collect::<Result<_>>()?;
    Ok(units.first().copied().filter(|first| units.iter().all(|unit| unit == first)))
}

fn metres(records: &Records, unit: &Record, depth: usize) -> Option<f64> {
    if let Some([prefix, name]) = unit.facet("SI_UNIT") {
        return si_factor(prefix).filter(|_| name.is(".METRE."));
    }
    let measure =
        records.get(unit.facet("CONVERSION_BASED_UNIT")?.get(1)?).filter(|_| depth < 8)?;
    let [size, inner, ..] = measure.facet("MEASURE_WITH_UNIT").unwrap_or(&measure.values) else {
        return None;
    };
    let metres = size.number()? * metres(records, &records.get(inner)?, depth + 1)?;
    (metres.is_normal() && metres > 0.0).then_some(metres)
}
