//! The WGS 84 ellipsoid, and Earth-centred coordinates (EPSG:4978): Z towards the north pole, and X
//! towards longitude 0. A place on it is its longitude and its geodetic latitude, in degrees.

use nalgebra::{Matrix3, Point2};

use super::{Point, Vector};

/// The radius at the equator, and the square of the eccentricity.
pub const EQUATOR: f64 = 6_378_137.0;
pub const ECCENTRICITY_SQUARED: f64 = 0.006_694_379_990_14;

/// The radii of curvature at a latitude: across the meridian, and along it.
pub fn radii(latitude: f64) -> [f64; 2] {
    let bulge = 1.0 - ECCENTRICITY_SQUARED * latitude.to_radians().sin().powi(2);
    let across = EQUATOR / bulge.sqrt();
    [across, across * (1.0 - ECCENTRICITY_SQUARED) / bulge]
}

/// The rotation whose columns are east, north and up at a place.
pub fn local_axes(place: Point2<f64>) -> Matrix3<f64> {
    let [(east_sin, east_cos), (sin, cos)] = [place.x, place.y].map(|c| c.to_radians().sin_cos());
    let (east, up) =
        (Vector::new(-east_sin, east_cos, 0.0), Vector::new(cos * east_cos, cos * east_sin, sin));
    Matrix3::from_columns(&[east, up.cross(&east), up])
}

/// The point at `height` above a place.
pub fn point_at(place: Point2<f64>, height: f64) -> Point {
    let (up, [across, _]) = (local_axes(place).column(2).into_owned(), radii(place.y));
    let level = across + height;
    Point::new(up.x * level, up.y * level, up.z * (level - across * ECCENTRICITY_SQUARED))
}

/// The place below `point`, by one step of Bowring's method. That is right to a hundredth of a
/// millimetre at the height of any ground, and to some decimetres from orbit.
pub fn degrees_of(point: Point) -> Point2<f64> {
    let (flattened, from_axis) = ((1.0 - ECCENTRICITY_SQUARED).sqrt(), point.xy().coords.norm());
    let reach = point.z.hypot(from_axis * flattened).max(f64::MIN_POSITIVE);
    let (sin, cos) = (point.z / reach, from_axis * flattened / reach);
    let rise = point.z + ECCENTRICITY_SQUARED * EQUATOR / flattened * sin.powi(3);
    let run = (from_axis - ECCENTRICITY_SQUARED * EQUATOR * cos.powi(3)).max(0.0);
    Point2::new(point.y.atan2(point.x), rise.atan2(run)).map(f64::to_degrees)
}

/// The rotation whose columns are east, north and up at `point`.
pub fn axes_at(point: Point) -> Matrix3<f64> {
    local_axes(degrees_of(point))
}

#[cfg(all(test, feature = "gis"))]
mod tests {
    use super::*;

    #[test]
    fn points_agree_with_proj_and_give_their_places_back() {
        let from = proj4rs::Proj::from_proj_string("+proj=longlat +ellps=WGS84").unwrap();
        let to = proj4rs::Proj::from_proj_string("+proj=geocent +ellps=WGS84").unwrap();
        let mut random = fastrand::Rng::with_seed(1);
        for _ in 0..1000 {
            let place = Point2::new(random.f64() * 360.0 - 180.0, random.f64() * 180.0 - 90.0);
            let height = random.f64() * 2e4 - 1e4;
            let mut right = (place.x.to_radians(), place.y.to_radians(), height);
            proj4rs::transform::transform(&from, &to, &mut right).unwrap();
            let point = point_at(place, height);
            assert!((point - Point::new(right.0, right.1, right.2)).norm() < 1e-5, "{place}");
            assert!((point_at(degrees_of(point), height) - point).norm() < 1e-5, "{place}");
        }
    }
}
