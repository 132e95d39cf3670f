//! The values that flags take. Each parser's error says what would have been right.

use crate::camera::Section;
use crate::review::find::PartQuery;
use crate::scene::{Colour, Point, Vector};
use crate::simplify::Pixels;

type Parsed<T> = Result<T, String>;

/// A length on the screen, before the picture's size is known.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Threshold {
    /// In pixels.
    Pixels(f64),
    /// In hundredths of the picture's height.
    Percent(f64),
}

impl Threshold {
    /// The length in a picture that is `height` pixels high.
    pub fn pixels(self, height: u32) -> Pixels {
        Pixels(match self {
            Self::Pixels(pixels) => pixels,
            Self::Percent(percent) => percent / 100.0 * f64::from(height),
        } as f32)
    }
}

fn number(text: &str) -> Option<f64> {
    text.trim().parse().ok().filter(|number: &f64| number.abs() < 1e18)
}

fn numbers<const N: usize>(text: &str) -> Option<[f64; N]> {
    text.split(',').map(number).collect::<Option<Vec<_>>>()?.try_into().ok()
}

/// A number times the factor of its suffix, in either case.
fn scaled(text: &str, suffixes: &[(&str, f64)]) -> Option<f64> {
    let text = text.trim().to_ascii_lowercase().replace('_', "");
    suffixes.iter().find_map(|(suffix, factor)| Some(number(text.strip_suffix(suffix)?)? * factor))
}

/// A count such as `250k`.
pub fn count(text: &str) -> Parsed<u64> {
    let count = scaled(text, &[("", 1.0), ("k", 1e3), ("m", 1e6), ("g", 1e9)]);
    let whole = |n: &f64| (1.0..1e18).contains(n) && (n - n.round()).abs() <= n * 1e-12;
    let count = count.filter(whole).map(|count| count.round() as u64);
    count.ok_or("expected a whole number from 1 up, such as 5000, 250k or 1.5M".into())
}

/// A number of bytes such as `512MiB`.
pub fn size(text: &str) -> Parsed<u64> {
    let [kib, mib, gib, tib] = [1, 2, 3, 4].map(|power| 1024f64.powi(power));
    let binary = [("kib", kib), ("mib", mib), ("gib", gib), ("tib", tib)];
    let short = [("", 1.0), ("k", kib), ("m", mib), ("g", gib), ("t", tib)];
    let decimal = [("kb", 1e3), ("mb", 1e6), ("gb", 1e9), ("tb", 1e12)];
    let size = scaled(text, &[&binary[..], &short, &decimal].concat());
    let size = size.filter(|&size| size >= mib).map(|size| size as u64);
    size.ok_or("expected a size of 1MiB or more with its unit, such as 512MiB or 2GiB".into())
}

/// Pixels, or a share of the picture's height such as `1%`.
pub fn threshold(text: &str) -> Parsed<Threshold> {
    let amount = |text| number(text).filter(|&amount| amount >= 0.0);
    let threshold = match text.trim().strip_suffix('%') {
        Some(percent) => amount(percent).map(Threshold::Percent),
        None => amount(text.trim().trim_end_matches("px")).map(Threshold::Pixels),
    };
    threshold.ok_or("expected pixels, or a share of the view's height, such as 1.5 or 1%".into())
}

/// `X,Y,Z`.
pub fn vector(text: &str) -> Parsed<Vector> {
    numbers::<3>(text).map(Vector::from).ok_or("expected three finite numbers, as X,Y,Z".into())
}

/// `X,Y,Z`.
pub fn point(text: &str) -> Parsed<Point> {
    vector(text).map(Point::from)
}

/// A vertical angle of view.
pub fn angle(text: &str) -> Parsed<f64> {
    let angle = number(text).filter(|angle| (1e-3..=179.0).contains(angle));
    angle.ok_or("expected degrees between 0.001 and 179".into())
}

/// Frames a second.
pub fn rate(text: &str) -> Parsed<f64> {
    let rate = number(text).filter(|rate| (0.1..=10_000.0).contains(rate));
    rate.ok_or("expected frames a second, between 0.1 and 10000".into())
}

/// `W,H` or `WxH`.
pub fn resolution(text: &str) -> Parsed<[u32; 2]> {
    let fits = |side: &f64| side.fract() == 0.0 && (1.0..=16_384.0).contains(side);
    let sides = numbers(&text.replace(['x', 'X'], ",")).filter(|sides| sides.iter().all(fits));
    let sides = sides.map(|sides| sides.map(|side| side as u32));
    sides.ok_or("expected a width and a height between 1 and 16384, such as 1920,1080".into())
}

/// `R,G,B`, in sRGB.
pub fn colour(text: &str) -> Parsed<Colour> {
    let rgb = numbers(text).filter(|rgb| rgb.iter().all(|c| (0.0..=1.0).contains(c)));
    let [r, g, b] = rgb.ok_or("expected red, green and blue between 0 and 1, as R,G,B")?;
    Ok(Colour::from_srgb8([r, g, b, 1.0].map(|c| (c * 255.0).round() as u8)))
}

/// `X,Y,Z,NX,NY,NZ`.
pub fn section(text: &str) -> Parsed<Section> {
    let [x, y, z, nx, ny, nz] =
        numbers(text).ok_or("expected a point and a normal, as X,Y,Z,NX,NY,NZ")?;
    let normal = Vector::new(nx, ny, nz).try_normalize(0.0).ok_or("the normal is zero")?;
    Ok(Section { point: Point::new(x, y, z), normal })
}

/// A length above zero.
pub fn precision(text: &str) -> Parsed<f64> {
    let length = crate::review::units::parse_length(text).ok().filter(|&length| length > 0.0);
    length.ok_or("expected a length above 0 in mm, cm, m, in or ft, such as 0.1mm".into())
}

/// A query for parts.
pub fn query(text: &str) -> Parsed<PartQuery> {
    text.parse().map_err(|error: crate::base::Error| error.to_string())
}

/// `CELL,HEIGHT`.
pub fn terrain_scale(text: &str) -> Parsed<[f64; 2]> {
    let scale = numbers(text).filter(|scale| scale.iter().all(|&metres| metres > 0.0));
    scale.ok_or("expected metres a cell and metres a unit of height, both above 0".into())
}

/// `X,Y,Z` or `X,Y,Z,DEG`.
pub fn place(text: &str) -> Parsed<[f64; 4]> {
    let place = numbers(text).or_else(|| numbers(text).map(|[x, y, z]| [x, y, z, 0.0]));
    place.ok_or("expected a point and perhaps a turn in degrees, as X,Y,Z or X,Y,Z,DEG".into())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn counts_take_suffixes_and_refuse_nonsense() {
        let good = [("7", 7), ("250k", 250_000), ("1.1M", 1_100_000), ("2G", 2_000_000_000)];
        for (text, expected) in good {
            assert_eq!(count(text), Ok(expected));
        }
        for text in ["", "0", "-5", "1.5", "k", "nan", "inf", "1e30", "12kk", "1,000", "lots"] {
            assert!(count(text).is_err(), "{text}");
        }
    }

    #[test]
    fn a_size_that_forgot_its_unit_is_refused() {
        assert_eq!(size("512MiB"), Ok(512 << 20));
        assert_eq!(size("1.5 gib"), Ok(3 << 29));
        assert_eq!(size("2GB"), Ok(2_000_000_000));
        assert!(size("512").is_err() && size("-1GiB").is_err());
    }

    #[test]
    fn a_percentage_is_of_the_height() {
        assert_eq!(threshold("1%").unwrap().pixels(480), Pixels(4.8));
        assert_eq!(threshold("2.5").unwrap().pixels(480), Pixels(2.5));
        assert!(threshold("-1").is_err() && threshold("%").is_err());
    }
}
