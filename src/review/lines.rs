//! The text of views and scenes: a header with a version, then a keyword and its values a line.
//!
//! Texts are JSON strings, so that any survives, and `#` starts a comment.

use std::path::Path;

use crate::base::{Error, Location, Result};
use crate::import::text::decode;

const MOST_BYTES: u64 = 256 << 20;

/// A line that says something, and where it is.
pub type Line<'a> = (&'a str, Location);

/// The text of `file`, in whatever encoding, with line feeds.
pub fn read(file: &Path) -> Result<String> {
    match file.metadata()? {
        about if !about.is_file() => Err(Error::unsupported("it is not a regular file")),
        about if about.len() > MOST_BYTES => {
            Err(Error::limit("it is too large for views, clashes or a scene"))
        }
        _ => Ok(from_bytes(&std::fs::read(file)?)),
    }
}

/// The same, of a file's bytes.
pub fn from_bytes(bytes: &[u8]) -> String {
    decode(bytes).replace("\r\n", "\n").replace('\r', "\n")
}

/// The lines that are neither blank nor comments.
pub fn split(text: &str) -> Vec<Line<'_>> {
    let lines = text.split('\n').map(str::trim).zip((1..).map(Location::Line));
    lines.filter(|(line, _)| !bare(line).is_empty()).collect()
}

/// Fails unless `first` is `hds WORD VERSION`, of a version up to `newest`. The file is `what`.
pub fn check_header(first: Option<&Line>, word: &str, what: &str, newest: u32) -> Result<()> {
    let Some(&(header, place)) = first else {
        return Err(Error::malformed(format!("it is empty; {what} starts with `hds {word} 1`")));
    };
    let cause = match bare(header).split_whitespace().collect::<Vec<_>>()[..] {
        ["hds", own, version] if own == word => match version.parse() {
            Ok(version) if (1..=newest).contains(&version) => return Ok(()),
            _ => format!(
                "this is {what} of version {version:.20}, and this hds reads up to {newest}; use a newer hds"
            ),
        },
        _ => format!("this is not {what}, which starts with `hds {word} 1`"),
    };
    Err(Error::unsupported(cause).at(place))
}

/// `text` as it is written in a line.
pub fn quoted(text: &str) -> String {
    serde_json::Value::from(text).to_string()
}

/// The line that names an up axis.
pub fn up_line(up: crate::scene::Up) -> String {
    format!("up {}", serde_json::json!(up).as_str().unwrap_or_default())
}

/// A line's first word, and the rest.
pub fn keyword(line: &str) -> (&str, &str) {
    line.split_once(char::is_whitespace).unwrap_or((line, ""))
}

/// `text` without its comment.
pub fn bare(text: &str) -> &str {
    text.split('#').next().unwrap_or_default().trim()
}

/// The one JSON string in `value`.
pub fn text(value: &str) -> Result<String> {
    let value = value.trim_start();
    let mut strings = serde_json::Deserializer::from_str(value).into_iter();
    match strings.next() {
        Some(Ok(text)) if bare(&value[strings.byte_offset()..]).is_empty() => Ok(text),
        _ => Err(Error::malformed(
            r#"expected one text in straight quotes, with \" and \\ for " and \"#,
        )),
    }
}

/// The `N` numbers in `values`.
pub fn numbers<const N: usize>(values: &str) -> Result<[f64; N]> {
    some_numbers(values, N).map(|numbers| std::array::from_fn(|n| numbers[n]))
}

/// The `count` numbers in `values`.
pub fn some_numbers(values: &str, count: usize) -> Result<Vec<f64>> {
    let number = |word: &str| {
        let number = word.parse().ok().filter(|number: &f64| number.abs() < 1e18);
        number
            .ok_or_else(|| Error::malformed(format!("`{word:.40}` is not a number such as -12.5")))
    };
    let numbers: Vec<_> = bare(values).split_whitespace().map(number).collect::<Result<_>>()?;
    let found = numbers.len();
    let fault = || Error::malformed(format!("expected {count} numbers, not {found}"));
    (found == count).then_some(numbers).ok_or_else(fault)
}
