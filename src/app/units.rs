//! Counts, as the window writes them.

/// A count to three figures or so.
pub fn count(count: u64) -> String {
    match count {
        ..10_000 => count.to_string(),
        10_000..999_500 => format!("{:.0}k", count as f64 / 1e3),
        _ => format!("{:.2}M", count as f64 / 1e6),
    }
}

/// A count as it is typed, such as `250k`.
pub fn parse_count(text: &str) -> Option<f64> {
    let text = text.trim().to_lowercase();
    let factor = if text.ends_with('k') {
        1e3
    } else if text.ends_with('m') {
        1e6
    } else {
        1.0
    };
    Some(text.trim_end_matches(['k', 'm']).trim().parse::<f64>().ok()? * factor)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_count_takes_the_suffix_that_it_rounds_to() {
        assert_eq!([9999, 10_000, 999_700].map(count), ["9999", "10k", "1.00M"]);
    }
}
