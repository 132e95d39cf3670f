//! Parts' names in the line-based formats.

/// `name` as it can stand in a line of text, which it must neither end nor continue.
pub(super) fn on_one_line(name: &str) -> String {
    let breaks = |c: char| c.is_control() || matches!(c, '\u{2028}' | '\u{2029}');
    let line = name.replace(breaks, " ");
    let line = line.trim();
    line.strip_suffix('\\').map_or_else(|| line.to_owned(), |rest| format!("{rest}/"))
}
