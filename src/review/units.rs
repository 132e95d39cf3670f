//! Lengths, areas and volumes, as people write them.

#[cfg(feature = "opengl")]
use super::properties::rounded;
use crate::base::units::{CENTIMETRE, FOOT, INCH, METRE, MILLIMETRE};
use crate::scene::Point;
#[cfg(feature = "opengl")]
use crate::scene::Vector;

/// Metres, to the millimetre; less than one in millimetres, to a tenth or a thousandth.
pub fn length(metres: f64) -> String {
    in_unit_of(metres.abs(), metres.abs())
}

/// The metres in a length such as `0.05` or `2mm`, or what would have been right.
pub fn parse_length(text: &str) -> Result<f64, &'static str> {
    let units = [
        ("", METRE),
        ("mm", MILLIMETRE),
        ("cm", CENTIMETRE),
        ("m", METRE),
        ("in", INCH),
        ("ft", FOOT),
    ];
    let text = text.trim().to_ascii_lowercase();
    let in_unit =
        |(unit, metres)| Some(text.strip_suffix(unit)?.trim().parse::<f64>().ok()? * metres);
    let length = units.into_iter().find_map(in_unit).filter(|length| (0.0..1e15).contains(length));
    length.ok_or("expected a length from 0 up in mm, cm, m, in or ft, such as 2mm")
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
#[cfg(feature = "opengl")]
pub fn components(vector: Vector) -> [String; 3] {
    [0, 1, 2].map(|axis| in_unit_of(vector.norm(), vector[axis].abs()))
}

/// The three sides of a box.
#[cfg(feature = "opengl")]
pub fn size(sides: Vector) -> String {
    let [x, y, z] = components(sides);
    let number = |text: &str| text.trim_end_matches([' ', 'm']).to_owned();
    format!("{} × {} × {z}", number(&x), number(&y))
}

/// `number` to three decimals, and never a negative zero.
pub fn thousandths(number: f64) -> f64 {
    (number * 1e3).round() / 1e3 + 0.0
}

/// A point, to the millimetre.
pub fn coordinates(point: Point) -> String {
    let [x, y, z] = point.coords.map(thousandths).into();
    format!("{x:.3}, {y:.3}, {z:.3}")
}

/// A height, with its sign as drawings have it.
#[cfg(feature = "opengl")]
pub fn elevation(metres: f64) -> String {
    format!("{:+.3} m", thousandths(metres))
}

/// Square metres to four digits, or square millimetres if that is under a hundredth.
#[cfg(feature = "opengl")]
pub fn area(area: f64) -> String {
    let (area, unit) = if area < 0.01 { (area * 1e6, "mm²") } else { (area, "m²") };
    format!("{} {unit}", four_digits(area))
}

/// Cubic metres to four digits, or cubic centimetres if that is under a litre.
#[cfg(feature = "opengl")]
pub fn volume(volume: f64) -> String {
    let (volume, unit) = if volume < 1e-3 { (volume * 1e6, "cm³") } else { (volume, "m³") };
    format!("{} {unit}", four_digits(volume))
}

#[cfg(feature = "opengl")]
fn four_digits(number: f64) -> String {
    rounded(format!("{number:.3e}").parse().unwrap_or(number))
}

#[cfg(all(test, feature = "opengl"))]
mod tests {
    use super::*;

    #[test]
    fn a_length_is_in_metres_unless_it_has_a_unit() {
        for (text, metres) in [("0.5", 0.5), ("2mm", 0.002), ("1 M", 1.0), ("2in", 0.0508)] {
            assert_eq!(parse_length(text), Ok(metres));
        }
        assert!(["", "-1mm", "2km", "nan", "0,5"].iter().all(|text| parse_length(text).is_err()));
    }

    #[test]
    fn a_quantity_takes_the_unit_that_it_rounds_to() {
        let lengths = [0.0, 0.000_25, 0.0125, 0.999_99, -1234.5678].map(length);
        assert_eq!(lengths, ["0.0 mm", "0.250 mm", "12.5 mm", "1.000 m", "1234.568 m"]);
        assert_eq!(size(Vector::new(2.0, 0.05, 0.0)), "2.000 × 0.050 × 0.000 m");
        assert_eq!([area(12.3456), area(2e-4), volume(2e-4)], ["12.35 m²", "200 mm²", "200 cm³"]);
        assert_eq!(elevation(-1e-9), "+0.000 m");
    }
}
