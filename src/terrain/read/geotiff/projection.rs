//! A projection that GeoTIFF's keys spell out, since it has no code of its own.

use super::directory::Directory;

const SEMI_MAJOR_AXIS: u16 = 2057;
const SEMI_MINOR_AXIS: u16 = 2058;
const INVERSE_FLATTENING: u16 = 2059;
const PROJECTION: u16 = 3074;
const METHOD: u16 = 3075;
const FIRST_PARALLEL: u16 = 3078;
const SECOND_PARALLEL: u16 = 3079;
/// Each of these is that of the natural origin, the false origin or the centre.
const LONGITUDE: [u16; 3] = [3080, 3084, 3088];
const LATITUDE: [u16; 3] = [3081, 3085, 3089];
const EASTING: [u16; 3] = [3082, 3086, 3090];
const NORTHING: [u16; 3] = [3083, 3087, 3091];
const SCALE: [u16; 2] = [3092, 3093];

/// The projection as PROJ spells it, in metres, for a map with so many `metres` in its unit.
pub(super) fn definition(keys: &Directory, metres: f64) -> Option<String> {
    match keys.code(PROJECTION) {
        Some(code @ 16001..=16060) => return Some(format!("+proj=utm +zone={}", code - 16000)),
        Some(code @ 16101..=16160) => {
            return Some(format!("+proj=utm +south +zone={}", code - 16100));
        }
        _ => {}
    }
    let any = |codes: &[u16]| codes.iter().find_map(|&code| keys.number(code));
    let [longitude, latitude, x, y] =
        [LONGITUDE, LATITUDE, EASTING, NORTHING].map(|codes| any(&codes).unwrap_or(0.0));
    let (first, second) = (keys.number(FIRST_PARALLEL), keys.number(SECOND_PARALLEL));
    let parallels = || Some(format!("+lat_1={} +lat_2={}", first?, second?));
    let true_at = first.map(|first| format!("+lat_ts={first}")).unwrap_or_default();
    let method = match keys.code(METHOD)? {
        1 => "tmerc".into(),
        7 => format!("merc {true_at}"),
        8 => format!("lcc {}", parallels()?),
        9 => format!("lcc +lat_1={latitude}"),
        10 => "laea".into(),
        11 => format!("aea {}", parallels()?),
        16 => "sterea".into(),
        17 => format!("eqc {true_at}"),
        20 => "mill".into(),
        28 => format!("cea {true_at}"),
        _ => return None,
    };
    let (scale, x, y) = (any(&SCALE).unwrap_or(1.0), x * metres, y * metres);
    Some(format!(
        "+proj={method} +lon_0={longitude} +lat_0={latitude} +k={scale} +x_0={x} +y_0={y}"
    ))
}

/// The ellipsoid as PROJ spells it, if the keys give its size.
pub(super) fn ellipsoid(keys: &Directory) -> Option<String> {
    let major = keys.number(SEMI_MAJOR_AXIS)?;
    let flattening = keys.number(INVERSE_FLATTENING).filter(|&inverse| inverse > 0.0);
    let minor = keys.number(SEMI_MINOR_AXIS).or(flattening.map(|inverse| major - major / inverse));
    Some(format!("+a={major} +b={}", minor.unwrap_or(major)))
}
