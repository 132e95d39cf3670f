//! Finds the records that the mesher skips silently, so that no element is lost without a
//! warning.

use ifc_lite_core::{
    EntityDecoder, EntityScanner, IfcType, has_geometry_by_name, ifc_type_from_keyword,
};

use crate::base::{Warning, WarningKind};
use crate::import::text::Lines;

/// A warning of records with no end, of elements and relations that cannot be parsed, and of
/// elements of a class that IFC does not have. Damage within a shape shows when it is meshed.
pub(super) fn warning(text: &[u8]) -> Option<Warning> {
    let (mut scanner, decoder) = (EntityScanner::new(text), EntityDecoder::new(text));
    let mut starts = Vec::new();
    while let Some((_, class, start, end)) = scanner.next_entity() {
        let kind = ifc_type_from_keyword(class);
        let record = || decoder.decode_at_uncached(start, end);
        let lost = match kind {
            _ if has_geometry_by_name(class) || kind.is_subtype_of(IfcType::IfcRelationship) => {
                record().is_err()
            }
            // An element has a GlobalId first, and its shape in the seventh place.
            IfcType::Unknown(_) => record().is_ok_and(|r| {
                r.get_string(0).is_some_and(|id| id.len() == 22) && r.get_ref(6).is_some()
            }),
            _ => false,
        };
        starts.extend(lost.then_some(start));
    }
    starts.extend(
        scanner.malformed_record_starts().iter().chain(scanner.skipped_oversized_id_starts()),
    );
    let line = Lines::new(text.get(..=*starts.iter().min()?)?).count();
    let count = starts.len();
    let text = format!(
        "damaged or unknown records were passed over, so elements may be missing: {count}, the first on line {line}"
    );
    Some(Warning::new(WarningKind::PossibleDamage, text))
}
