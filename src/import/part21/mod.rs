//! What IFC and STEP have in common: the text format of ISO 10303-21, known as Part 21.

mod edits;
mod normalise;
mod records;

use std::borrow::Cow;

pub(super) use edits::{Edits, Reals};
use memchr::memmem;
use normalise::normalise;
pub(super) use records::{Record, Records, Value};

use super::text::{Lines, decode, narrow};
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
pub(super) fn is_ifc(head: &[u8]) -> Option<bool> {
    let mut head = head.to_ascii_uppercase();
    normalise(&mut head);
    let head = String::from_utf8_lossy(&head);
    head.trim_start().starts_with("ISO-10303-21").then(|| {
        let schemas = head.split("FILE_SCHEMA").skip(1).filter_map(|rest| rest.split('\'').nth(1));
        schemas.into_iter().any(|schema| schema.trim_start().starts_with("IFC"))
            || head.contains("=IFC")
    })
}

/// A whole file, normalised and as UTF-8.
pub(super) struct Document {
    pub text: String,
    /// Whether a line break fell within a word of a unit.
    pub split_unit: bool,
}

impl Document {
    /// Fails if the file is cut short.
    pub fn new(mut bytes: Vec<u8>) -> Result<Self> {
        match narrow(&bytes) {
            Cow::Owned(narrowed) => bytes = narrowed,
            Cow::Borrowed(text) => {
                let mark = bytes.len() - text.len();
                bytes.drain(..mark);
            }
        }
        let split_unit = normalise(&mut bytes);
        if memmem::find(&bytes[bytes.len().saturating_sub(1 << 16)..], b"END-ISO-10303-21")
            .is_none()
        {
            return Err(Error::malformed("the file is cut short: it has no END-ISO-10303-21")
                .at(Location::Line(Lines::new(&bytes).count() as u64)));
        }
        let text = String::from_utf8(bytes).unwrap_or_else(|text| decode(text.as_bytes()).into());
        Ok(Self { text, split_unit })
    }
}

/// The factor of an SI unit's prefix, if it is one or is unset.
pub(super) fn si_factor(prefix: &Value) -> Option<f64> {
    #[rustfmt::skip]
    const PREFIXES: [(&str, f64); 18] = [
        ("$", 1.0), ("*", 1.0), (".EXA.", 1e18), (".PETA.", 1e15), (".TERA.", 1e12), (".GIGA.", 1e9),
        (".MEGA.", 1e6), (".KILO.", 1e3), (".HECTO.", 1e2), (".DECA.", 1e1), (".DECI.", 1e-1),
        (".CENTI.", 1e-2), (".MILLI.", 1e-3), (".MICRO.", 1e-6), (".NANO.", 1e-9), (".PICO.", 1e-12),
        (".FEMTO.", 1e-15), (".ATTO.", 1e-18),
    ];
    PREFIXES.into_iter().find(|(word, _)| prefix.is(word)).map(|(_, factor)| factor)
}

/// The error for the unit in the record `id`.
pub(super) fn unknown_unit_error(records: &Records, id: u64) -> Error {
    let error = Error::malformed(format!("its unit of length, #{id}, cannot be understood"));
    match records.span(id) {
        Some(span) => {
            let before = &records.text.as_bytes()[..span.start];
            error.at(Location::Line(Lines::new(before).count() as u64))
        }
        None => error,
    }
}
