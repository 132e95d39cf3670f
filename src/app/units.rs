//! Lengths and counts, as the window writes them.

use crate::base::units::{METRE, MILLIMETRE};
use crate::query::Gap;
use crate::scene::Vector;

/// Metres, to the millimetre; less than one in millimetres, to a tenth or a thousandth.
pub fn length(metres: f64) -> String {
    in_unit_of(metres.abs(), metres.abs())
}

fn in_unit_of(largest: f64, metres: f64) -> String {
    let millimetres = metres * (METRE / MILLIMETRE);
    match largest {
        0.99995.. => format!("{metres:.3} m"),
        0.01.. | 0.0 => format!("{millimetres:.1} mm"),
        _ => format!("{millimetres:.3} mm"),
    }
}

/// The length along each axis, in the unit of the whole.
pub fn components(vector: Vector) -> [String; 3] {
    [0, 1, 2].map(|axis| in_unit_of(vector.norm(), vector[axis].abs()))
}

/// The three sides of a box.
pub fn size(sides: Vector) -> String {
    let [x, y, z] = components(sides);
    let number = |text: &str| text.trim_end_matches([' ', 'm']).to_owned();
    format!("{} × {} × {z}", number(&x), number(&y))
}

/// A measurement in one line.
pub fn gap(gap: &Gap) -> String {
    let [x, y, z] = components(gap.to - gap.from);
    format!("{} (x {x}, y {y}, z {z})", length(gap.length()))
}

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

/// So many of a thing whose plural takes an s.
pub fn plural(number: usize, thing: &str) -> String {
    format!("{number} {thing}{}", if number == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_length_takes_the_unit_that_it_rounds_to() {
        let lengths = [0.0, 0.000_25, 0.0125, 0.999_99, -1234.5678].map(length);
        assert_eq!(lengths, ["0.0 mm", "0.250 mm", "12.5 mm", "1.000 m", "1234.568 m"]);
        assert_eq!(size(Vector::new(2.0, 0.05, 0.0)), "2.000 × 0.050 × 0.000 m");
        assert_eq!([9999, 10_000, 999_700].map(count), ["9999", "10k", "1.00M"]);
    }
}
