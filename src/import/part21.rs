//! What IFC and STEP have in common: the text format of ISO 10303-21, known as Part 21.

use memchr::memmem;

use super::input::Input;
use super::text::decode;
use crate::base::{Error, Location, Result, Warning, WarningKind};

/// Beyond this many metres from the origin, the meshers' single precision has steps of a
/// millimetre.
pub(super) const FAR_FROM_ORIGIN: f64 = 10_000.0;

/// For shapes that were meshed this many metres from their origin.
pub(super) fn rounding_warning(distance: f64) -> Warning {
    let (kilometres, millimetres) = (distance / 1e3, distance * f64::from(f32::EPSILON) * 1e3);
    let text = format!(
        "shapes are drawn {kilometres:.0} km from their own origin, and may be rounded by up to \
         {millimetres:.0} mm; export them with a local origin"
    );
    Warning::new(WarningKind::Precision, text)
}

/// Whether `head` is the start of such a file, and if so whether its schema is one of IFC's.
pub(super) fn is_ifc(head: &str) -> Option<bool> {
    let head = head.to_ascii_uppercase();
    let mut start = head.trim_start();
    while let Some((_, rest)) =
        start.strip_prefix("/*").and_then(|comment| comment.split_once("*/"))
    {
        start = rest.trim_start();
    }
    start.starts_with("ISO-10303-21").then(|| {
        let schemas = head.split("FILE_SCHEMA").skip(1).filter_map(|rest| rest.split('\'').nth(1));
        schemas.into_iter().any(|schema| schema.trim_start().starts_with("IFC"))
            || head.contains("=IFC")
    })
}

/// The whole of `bytes` as UTF-8, unless it is cut short.
pub(super) fn whole_text(bytes: Vec<u8>) -> Result<String> {
    let text = match String::from_utf8(bytes) {
        Ok(text) if text.bytes().take(2).all(|byte| matches!(byte, 1..128)) => text,
        Ok(text) => decode(text.as_bytes()).into_owned(),
        Err(other) => decode(other.as_bytes()).into_owned(),
    };
    let tail = text.as_bytes()[text.len().saturating_sub(1 << 16)..].to_ascii_uppercase();
    if memmem::find(&tail, b"END-ISO-10303-21").is_none() {
        let lines = super::text::Lines::new(text.as_bytes()).count() as u64;
        return Err(Error::malformed("the file is cut short: it has no END-ISO-10303-21")
            .at(Location::Line(lines)));
    }
    Ok(text)
}

/// The text of `input`.
pub(super) fn read_text(input: &Input) -> Result<String> {
    whole_text(input.head(input.len)?)
}
