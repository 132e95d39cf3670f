//! Smooth noise, for landscapes.

use xxhash_rust::xxh3::xxh3_64;

/// Hermite interpolation from 0 to 1, level at both ends.
pub(super) fn smoothstep(t: f64) -> f64 {
    let t = t.clamp(0.0, 1.0);
    t * t * (3.0 - 2.0 * t)
}

/// Gradient noise, between about −1 and 1, with features a unit apart.
pub(super) fn noise(x: f64, y: f64) -> f64 {
    let (west, south) = (x.floor(), y.floor());
    let corner = |east: f64, north: f64| {
        let hash = xxh3_64(bytemuck::bytes_of(
            &[(west + east) as i64, (south + north) as i64].map(i64::to_le),
        ));
        let [gx, gy] = [hash as i16, (hash >> 16) as i16].map(|bits| f64::from(bits) / 16384.0);
        gx * (x - west - east) + gy * (y - south - north)
    };
    let mix = |a: f64, b: f64, fraction: f64| a + (b - a) * smoothstep(fraction);
    let [low, high] = [0.0, 1.0].map(|north| mix(corner(0.0, north), corner(1.0, north), x - west));
    mix(low, high, y - south)
}
