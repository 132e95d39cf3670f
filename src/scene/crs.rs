//! Coordinate reference systems: their units, and the way from one to another.
//!
//! Positions are east and north: in metres whatever a projected system's own unit is, and in degrees
//! in a geographic one. Heights are never changed.

use nalgebra::{Point2, Vector2};

use super::proj::{self, MapProjection};
use super::wkt::Node;
use crate::base::units;

const WEB_MERCATOR: u16 = 3857;

/// The unit of positions on a map.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum MapUnit {
    Metres(f64),
    Degrees(f64),
}

#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Crs {
    pub name: String,
    /// As PROJ spells it, if it is known.
    definition: Option<String>,
    pub unit: MapUnit,
    /// The metres in a unit of height, if it has one.
    pub height_unit: Option<f64>,
}

impl Crs {
    /// A system of which only the name and the unit are known.
    pub fn named(name: &str, unit: MapUnit) -> Self {
        Self { name: name.into(), definition: None, unit, height_unit: None }
    }

    /// Longitude and latitude.
    pub fn wgs84() -> Self {
        Self::from_epsg(4326).unwrap_or_else(|| Self::named("EPSG:4326", MapUnit::Degrees(1.0)))
    }

    pub fn from_epsg(code: u32) -> Option<Self> {
        let is_alias = [3785, 102_100, 102_113, 900_913].contains(&code);
        let code = if is_alias { WEB_MERCATOR } else { code.try_into().ok()? };
        Self::from_proj(&format!("EPSG:{code}"), proj::registered(code)?)
    }

    /// The system that `text` states: as well-known text, by an EPSG code, as PROJ spells it, or in
    /// the keywords of ArcInfo. `None` unless its units are understood.
    pub fn parse(text: &str) -> Option<Self> {
        let (text, upper) = (text.trim(), text.to_ascii_uppercase());
        if let Some(tree) = Node::parse(text).filter(|_| text.contains('"')) {
            Self::from_wkt(&tree)
        } else if text.contains("+proj=") {
            Self::from_proj("a PROJ definition", text)
        } else if let Some((_, code)) = upper.split_once("EPSG") {
            // A URN or a URL may have a version before the code.
            let numbers = code.split(|c: char| !c.is_ascii_digit());
            Self::from_epsg(numbers.into_iter().find(|number| number.len() >= 4)?.parse().ok()?)
        } else {
            Self::from_arc_info(&upper)
        }
    }

    fn from_proj(name: &str, definition: &str) -> Option<Self> {
        let words = || definition.split_whitespace();
        // The units are asked for apart, since they count even if the projection is not known.
        let metres = |keys: [&str; 2]| {
            let word = words().find(|word| keys.iter().any(|key| word.starts_with(key)))?;
            let plain = format!("+proj=merc +ellps=WGS84 {}", word.replace("+v", "+"));
            let metres = MapProjection::new(&plain).map(|plain| plain.unit());
            Some(metres.filter(|metres| metres.is_normal() && *metres > 0.0).map(exact_foot))
        };
        let unit = match words().any(|word| ["+proj=longlat", "+proj=latlong"].contains(&word)) {
            true => MapUnit::Degrees(1.0),
            false => MapUnit::Metres(metres(["+units=", "+to_meter="]).unwrap_or(Some(1.0))?),
        };
        let height_unit = metres(["+vunits=", "+vto_meter="]).flatten();
        Some(Self { name: name.into(), definition: Some(definition.into()), unit, height_unit })
    }

    /// The map that `projection`, as PROJ spells it, makes of this geographic system.
    pub fn projected(&self, name: &str, projection: &str) -> Option<Self> {
        let datum = self.definition.as_ref()?.strip_prefix("+proj=longlat")?;
        Self::from_proj(name, &format!("{projection}{datum}"))
    }

    /// Whether the two are known to be one, with no need to compare positions.
    pub fn is_same(&self, other: &Self) -> bool {
        let mut definitions = self.definition.iter().zip(&other.definition);
        self.name == other.name && definitions.all(|(own, other)| own == other)
    }

    fn from_wkt(tree: &Node) -> Option<Self> {
        const FLAT: [&str; 6] =
            ["PROJCS", "PROJCRS", "PROJECTEDCRS", "LOCAL_CS", "ENGCRS", "ENGINEERINGCRS"];
        const ROUND: [&str; 5] = ["GEOGCS", "GEOGCRS", "GEOGRAPHICCRS", "GEODCRS", "GEODETICCRS"];
        let (system, unit) = match tree.find(&FLAT) {
            Some(system) => (system, MapUnit::Metres(exact_foot(system.unit()?))),
            None => {
                let system = tree.find(&ROUND)?;
                let degrees = system.unit()?.to_degrees();
                (system, MapUnit::Degrees(if (degrees - 1.0).abs() < 1e-6 { 1.0 } else { degrees }))
            }
        };
        let height_unit = match tree.find(&["VERTCS", "VERT_CS", "VERTCRS", "VERTICALCRS"]) {
            Some(heights) => Some(exact_foot(heights.unit()?)),
            None => None,
        };
        let name = system.values.first().copied().unwrap_or_default();
        let known = system.epsg().and_then(Self::from_epsg).or_else(|| Self::web_mercator(name));
        let definition = known.and_then(|known| known.definition);
        let definition = definition.or_else(|| proj::from_wkt(system.text));
        Some(Self { name: name.into(), definition, unit, height_unit })
    }

    /// Web Mercator, if `name` is one of its names. Its other definitions are often wrong.
    pub fn web_mercator(name: &str) -> Option<Self> {
        let name = name.to_ascii_lowercase().replace(['_', '-'], " ");
        let names = ["web mercator", "pseudo mercator", "popular visuali", "google maps global"];
        Self::from_epsg(WEB_MERCATOR.into()).filter(|_| names.iter().any(|n| name.contains(n)))
    }

    /// Lines such as `UNITS FEET`, in which a foot is the US survey foot.
    fn from_arc_info(text: &str) -> Option<Self> {
        let value = |key: &str| {
            let mut lines = text.split(['\n', '\r']).map(str::split_whitespace);
            lines.find_map(|mut words| words.next().filter(|&word| word == key).and(words.next()))
        };
        let metres = |unit: &str| match unit {
            "METERS" | "METRES" => Some(units::METRE),
            "FEET" => Some(units::US_SURVEY_FOOT),
            per_metre => {
                per_metre.parse().ok().map(f64::recip).filter(|m| m.is_normal() && *m > 0.0)
            }
        };
        let (projection, unit) = (value("PROJECTION")?, value("UNITS"));
        let unit = match unit {
            Some("DD") => MapUnit::Degrees(1.0),
            Some("DS") => MapUnit::Degrees(1.0 / 3600.0),
            None if projection == "GEOGRAPHIC" => MapUnit::Degrees(1.0),
            _ => MapUnit::Metres(metres(unit?)?),
        };
        let height_unit = match value("ZUNITS") {
            None | Some("NO") => None,
            Some(unit) => Some(metres(unit)?),
        };
        Some(Self { height_unit, ..Self::named(projection, unit) })
    }

    fn projection(&self) -> Option<MapProjection> {
        // Grids of datum shifts are not at hand. NAD27 gets its mean shift in their place.
        let words = self.definition.as_ref()?.split_whitespace().map(|word| match word {
            "+datum=NAD27" => "+ellps=clrk66 +towgs84=-8,160,176",
            _ if word.contains("grids=") && word != "+nadgrids=@null" => "",
            _ => word,
        });
        MapProjection::new(&words.collect::<Vec<_>>().join(" "))
    }

    /// The metres on the ground in a degree east and a degree north, at a latitude.
    pub fn degree_lengths(latitude: f64) -> Vector2<f64> {
        let [across, along] = super::ellipsoid::radii(latitude);
        Vector2::new(across * latitude.to_radians().cos(), along).map(f64::to_radians)
    }

    /// For a cylindrical map of the whole world: the metres on the ground in one of its own, east
    /// and north, at a position.
    pub fn world_map_scale(&self, at: Point2<f64>) -> Option<Vector2<f64>> {
        let from = self.projection()?;
        ["merc", "webmerc", "eqc", "mill", "cea"].contains(&from.method()).then_some(())?;
        let to = Reprojection { from, to: Self::wgs84().projection()? };
        let [here, there] = [at, at + Vector2::repeat(1.0)].map(|point| to.point(point));
        let scale = (there - here).component_mul(&Self::degree_lengths(here.y));
        scale.iter().all(|scale| scale.is_normal() && *scale > 0.0).then_some(scale)
    }
}

/// Files write the survey foot with few digits, which shows at map coordinates.
fn exact_foot(metres: f64) -> f64 {
    if (metres - units::US_SURVEY_FOOT).abs() < 1e-7 { units::US_SURVEY_FOOT } else { metres }
}

/// The way from one system to another.
pub(crate) struct Reprojection {
    from: MapProjection,
    to: MapProjection,
}

impl Reprojection {
    /// `None` if either is not defined well enough.
    pub fn new(from: &Crs, to: &Crs) -> Option<Self> {
        Some(Self { from: from.projection()?, to: to.projection()? })
    }

    /// Whether the two have different ellipsoids, so that a datum shift is needed.
    pub fn changes_datum(&self) -> bool {
        (self.from.semi_major_axis() - self.to.semi_major_axis()).abs() > 0.5
    }

    /// Not finite if the position lies outside either system.
    pub fn point(&self, at: Point2<f64>) -> Point2<f64> {
        self.from.convert(at, &self.to).unwrap_or([f64::NAN; 2].into())
    }
}

#[cfg(all(test, feature = "gis"))]
mod tests {
    use super::*;

    #[test]
    fn units_are_found_in_every_dialect() {
        let feet = MapUnit::Metres(units::US_SURVEY_FOOT);
        let degrees =
            r#"GEOGCS["g",DATUM["d",SPHEROID["s",6378137,298.25]],UNIT["Degree",0.01745329252]]"#;
        let flat = format!(
            r#"PROJCS["p",{degrees},PROJECTION["Unheard of"],UNIT["Foot_US",0.3048006096]]"#
        );
        let second = r#"PROJCRS["p",BASEGEOGCRS["g",ANGLEUNIT["degree",0.0174]],
            CONVERSION["c",PARAMETER["False easting",1,LENGTHUNIT["metre",1]]],
            AXIS["x",east,LENGTHUNIT["foot",0.3048]]]"#;
        for (text, unit, height) in [
            (degrees, MapUnit::Degrees(1.0), None),
            (&flat, feet, None),
            (&format!(r#"{flat},VERTCS["v",UNIT["Meter",1.0]]"#), feet, Some(1.0)),
            (
                &format!(r#"COMPD_CS["c",{flat},VERT_CS["v",UNIT["ft",0.3048]]]"#),
                feet,
                Some(0.3048),
            ),
            (second, MapUnit::Metres(0.3048), None),
            ("urn:ogc:def:crs:EPSG:6.3:2263", feet, None),
            ("+proj=utm +zone=3 +units=us-ft +vunits=m", feet, Some(1.0)),
            ("Projection STATEPLANE\r\nZunits METERS\r\nUnits FEET\r\n", feet, Some(1.0)),
        ] {
            let crs = Crs::parse(text).expect(text);
            assert_eq!((crs.unit, crs.height_unit), (unit, height), "{text}");
        }
        for text in ["", "hello", "EPSG:1234", "+proj=utm +units=ell", &flat[..flat.len() - 1]] {
            assert_eq!(Crs::parse(text), None, "{text}");
        }
    }

    /// The right values are PROJ's.
    #[test]
    fn positions_agree_with_another_program() {
        for (from, to, at, right, tolerance) in [
            (25832, 25833, [700000.0, 5700000.0], [282799.7834, 5700704.6409], 0.001),
            (25832, 3857, [500000.0, 5200000.0], [1001875.4171, 5934492.1516], 0.001),
            (6529, 26913, [502921.0, 451097.0], [388946.8703, 3881241.355], 0.001),
            (2056, 25832, [2600000.0, 1200000.0], [381188.8151, 5200911.2993], 0.05),
            (27700, 4326, [400000.0, 300000.0], [-2.0014331, 52.5977924], 1e-05),
            (26711, 26911, [500000.0, 4000000.0], [499920.7189, 4000197.2125], 15.0),
        ] {
            let [from, to] = [from, to].map(|code| Crs::from_epsg(code).unwrap());
            let found = Reprojection::new(&from, &to).unwrap().point(at.into());
            assert!((found - Point2::from(right)).norm() < tolerance, "{}: {found}", from.name);
        }
    }
}
