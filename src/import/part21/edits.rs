//! Changes to Part 21 text, which put what a mesher gets wrong into terms that it gets right.

use std::fmt::{self, Display, Write};
use std::ops::Range;

use super::records::{Records, Value};

/// Records to replace and to add. No record of the text changes its number or its line.
pub(in crate::import) struct Edits<'a> {
    records: &'a Records<'a>,
    replaced: Vec<(Range<usize>, String)>,
    added: String,
    next_id: u64,
}

impl<'a> Edits<'a> {
    pub fn new(records: &'a Records<'a>) -> Self {
        Self { records, replaced: Vec::new(), added: String::new(), next_id: records.next_id() }
    }

    /// Of two replacements for one record, the first counts.
    pub fn replace(&mut self, id: u64, body: impl Display) {
        self.replaced.extend(self.records.span(id).map(|span| (span, body.to_string())));
    }

    /// Adds a record, and gives a reference to it.
    pub fn add(&mut self, body: impl Display) -> Value<'static> {
        let id = self.next_id;
        self.next_id = id.saturating_add(1);
        let _ = writeln!(self.added, "#{id}={body};");
        Value::Reference(id)
    }

    /// The new text, unless it is the old one.
    pub fn apply(mut self) -> Option<String> {
        let text = self.records.text;
        (!self.replaced.is_empty()).then_some(())?;
        self.replaced.sort_by_key(|(span, _)| span.start);
        self.replaced.dedup_by_key(|(span, _)| span.start);
        let longer: usize = self.replaced.iter().map(|(_, body)| body.len()).sum();
        let mut edited = String::with_capacity(text.len() + longer + self.added.len());
        let mut copied = 0;
        for (span, body) in &self.replaced {
            edited.extend([&text[copied..span.start], body]);
            copied = span.end;
        }
        let rest = &text[copied..];
        let end = rest.rfind("ENDSEC;").or(rest.rfind("END-ISO")).unwrap_or(rest.len());
        edited.extend([&rest[..end], &self.added, &rest[end..]]);
        Some(edited)
    }
}

/// A list of numbers, written with all their digits.
pub(in crate::import) struct Reals<'a>(pub &'a [f64]);

impl Display for Reals<'_> {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        for (index, number) in self.0.iter().enumerate() {
            write!(f, "{}{number:.16E}", if index > 0 { ',' } else { '(' })?;
        }
        f.write_char(')')
    }
}
