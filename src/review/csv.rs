//! CSV that a spreadsheet opens rightly, and in which names stay text.

use std::io::Write;
use std::path::Path;

use super::find::number;
use crate::base::{Result, write_atomically};

/// Writes `text`, which is made of [`row`]s, atomically.
pub fn save(text: &str, file: &Path) -> Result<()> {
    // Without a byte order mark, spreadsheets take UTF-8 for the system's own encoding.
    let mark = if text.is_ascii() { "" } else { "\u{feff}" };
    write_atomically(file, |out| Ok(write!(out, "{mark}{text}")?))
}

/// A record of RFC 4180. An apostrophe goes before what a spreadsheet would take for a formula.
pub fn row(cells: &[String]) -> String {
    let cell = |text: &String| {
        let is_formula = text.starts_with(['\t', '\r'])
            || (text.trim_start().starts_with(['=', '+', '-', '@']) && number(text).is_none());
        let text = if is_formula { format!("'{text}") } else { text.clone() };
        // Some spreadsheets split at semicolons or tabs.
        match text.contains([',', ';', '"', '\t', '\n', '\r']) {
            true => format!("\"{}\"", text.replace('"', "\"\"")),
            false => text,
        }
    };
    cells.iter().map(cell).collect::<Vec<_>>().join(",") + "\r\n"
}

#[cfg(test)]
mod tests {
    #[test]
    fn a_formula_stays_text_and_a_number_stays_a_number() {
        let cells = ["=1+1", " @x", "-2.5", "-A1", "a;=b", "2\", red", "+3"].map(String::from);
        assert_eq!(super::row(&cells), "'=1+1,' @x,-2.5,'-A1,\"a;=b\",\"2\"\", red\",+3\r\n");
    }
}
