//! Counts in messages.

use std::fmt::Display;

/// So many of a thing whose plural takes an s.
pub fn plural(number: impl Display, thing: &str) -> String {
    let number = number.to_string();
    format!("{number} {thing}{}", if number == "1" { "" } else { "s" })
}
