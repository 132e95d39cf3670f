//! Finds the items that are drawn larger than they are defined, whose curves must be divided finer.

use rustc_hash::FxHashMap;

use crate::import::part21::{Records, Value};

/// A scale counts if it is this many times what is known already.
const STEP: f64 = 1.05;
/// Maps can hold each other, and would grow without end.
const LARGEST: f64 = 1e6;

/// The greatest scale of each record that a mapped item enlarges.
pub(super) fn enlarged(records: &Records) -> FxHashMap<u64, f64> {
    let mut scales = FxHashMap::default();
    let mapped = records.classes().filter(|&(_, class)| class == "IFCMAPPEDITEM");
    let mut pending: Vec<_> = mapped.map(|(id, _)| (id, 1.0)).collect();
    while let Some((id, mut scale)) = pending.pop() {
        let Some(record) = records.by_id(id) else { continue };
        let inner = match record.class {
            "IFCMAPPEDITEM" => {
                let Some(operator) = records.get(&record[1]) else { continue };
                let others = operator.values.iter().filter_map(Value::number).map(f64::abs);
                scale *= others.fold(operator[3].number().unwrap_or(1.0), f64::max);
                vec![&record[0]]
            }
            "IFCREPRESENTATIONMAP" => vec![&record[1]],
            "IFCSHAPEREPRESENTATION" => record[3].list().iter().collect(),
            "IFCCSGSOLID" => vec![&record[0]],
            "IFCBOOLEANRESULT" | "IFCBOOLEANCLIPPINGRESULT" => vec![&record[1], &record[2]],
            _ => continue,
        };
        for id in inner.into_iter().filter_map(Value::reference) {
            if scale > STEP * scales.get(&id).unwrap_or(&1.0) && scale < LARGEST {
                scales.insert(id, scale);
                pending.push((id, scale));
            }
        }
    }
    scales
}
