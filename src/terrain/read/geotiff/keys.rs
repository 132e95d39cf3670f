//! GeoTIFF's keys: the coordinate system and its units, which are often stated by a code alone.

use nalgebra::{Matrix2, Vector2};
use tiff::tags::Tag;

use super::decoder::{Decoder, numbers, text, tiff_error};
use super::directory::Directory;
use super::projection;
use crate::base::{Error, Result, Warning, WarningKind, units};
use crate::scene::{Crs, MapUnit};
use crate::terrain::grid::GeoTransform;

const MODEL_TYPE: u16 = 1024;
const PROJECTED: u16 = 1;
const GEOGRAPHIC: u16 = 2;
const GEOCENTRIC: u16 = 3;
const RASTER_TYPE: u16 = 1025;
const PIXEL_IS_POINT: u16 = 2;
const GEOGRAPHIC_SYSTEM: u16 = 2048;
const DATUM: u16 = 2050;
const ANGULAR_UNIT: u16 = 2054;
const PROJECTED_SYSTEM: u16 = 3072;
const LINEAR_UNIT: u16 = 3076;
const LINEAR_UNIT_SIZE: u16 = 3077;
const VERTICAL_SYSTEM: u16 = 4096;
const VERTICAL_UNIT: u16 = 4099;
const USER_DEFINED: u16 = 32767;

pub(super) struct GeoKeys {
    directory: Directory,
    /// All their texts, each of which ends in a bar.
    citations: String,
}

impl GeoKeys {
    pub fn read(decoder: &mut Decoder) -> Result<Self> {
        let directory =
            decoder.find_tag_unsigned_vec(Tag::GeoKeyDirectoryTag).map_err(tiff_error)?;
        Ok(Self {
            directory: Directory {
                entries: directory.unwrap_or_default(),
                numbers: numbers(decoder, Tag::GeoDoubleParamsTag)?,
            },
            citations: text(decoder, Tag::GeoAsciiParamsTag).unwrap_or_default(),
        })
    }

    fn code(&self, key: u16) -> Option<u16> {
        self.directory.code(key)
    }

    pub fn pixel_is_point(&self) -> bool {
        self.code(RASTER_TYPE) == Some(PIXEL_IS_POINT)
    }

    pub fn has_height_system(&self) -> bool {
        self.code(VERTICAL_SYSTEM).is_some()
    }

    /// The metres in the unit that a key names by its EPSG code.
    fn length(&self, key: u16) -> Result<Option<f64>> {
        let Some(code) = self.code(key) else { return Ok(None) };
        let size = self.directory.number(LINEAR_UNIT_SIZE);
        let metres = match code {
            1025 => Some(units::MILLIMETRE),
            1033 => Some(units::CENTIMETRE),
            9001 => Some(units::METRE),
            9002 => Some(units::FOOT),
            9003 => Some(units::US_SURVEY_FOOT),
            9014 => Some(6.0 * units::FOOT),
            9036 => Some(units::KILOMETRE),
            9096 => Some(3.0 * units::FOOT),
            USER_DEFINED => {
                size.filter(|size| key == LINEAR_UNIT && size.is_normal() && *size > 0.0)
            }
            // The old feet, yards and links are known through the systems that use them.
            _ => match self.registered(PROJECTED_SYSTEM).filter(|_| key == LINEAR_UNIT) {
                Some(Crs { unit: MapUnit::Metres(metres), .. }) if metres != 1.0 => Some(metres),
                _ => None,
            },
        };
        metres
            .map(Some)
            .ok_or_else(|| Error::unsupported(format!("its unit, EPSG {code}, is not known")))
    }

    fn registered(&self, key: u16) -> Option<Crs> {
        Crs::from_epsg(self.code(key)?.into())
    }

    /// The unit, as far as keys state it outright.
    pub fn stated_unit(&self) -> Result<Option<MapUnit>> {
        Ok(match (self.code(MODEL_TYPE), self.length(LINEAR_UNIT)?) {
            (Some(GEOGRAPHIC), _) => Some(MapUnit::Degrees(1.0)),
            (Some(PROJECTED), metres) => Some(MapUnit::Metres(metres.unwrap_or(1.0))),
            (_, metres) => metres.map(MapUnit::Metres),
        })
    }

    pub fn crs(&self, warnings: &mut Vec<Warning>) -> Result<Option<Crs>> {
        let name = self.citations.split(['|', '+']).next().unwrap_or_default().trim();
        let spelled = self
            .citations
            .split('|')
            .find_map(|text| Crs::parse(text.split_once("PE String =")?.1));
        let mut crs = match self.code(MODEL_TYPE) {
            Some(GEOCENTRIC) => {
                return Err(Error::unsupported("its coordinates are Earth-centred, and no map's"));
            }
            Some(GEOGRAPHIC) => {
                let mut crs = self
                    .registered(GEOGRAPHIC_SYSTEM)
                    .unwrap_or_else(|| Crs::named(name, MapUnit::Degrees(1.0)));
                crs.unit = MapUnit::Degrees(self.degrees()?);
                return Ok(Some(crs));
            }
            _ => self
                .registered(PROJECTED_SYSTEM)
                .or(spelled)
                .or_else(|| Crs::web_mercator(&self.citations)),
        };
        if let Some(metres) = self.length(LINEAR_UNIT)? {
            let unit = MapUnit::Metres(metres);
            let own = || self.spelled_out(name, metres).unwrap_or_else(|| Crs::named(name, unit));
            crs.get_or_insert_with(own).unit = unit;
        }
        let Some(code) = self.code(PROJECTED_SYSTEM).filter(|_| crs.is_none()) else {
            return Ok(crs);
        };
        // The registry ends the name of a system with its unit, unless that is the metre.
        let metres = match () {
            _ if name.ends_with("(ftUS)") => units::US_SURVEY_FOOT,
            _ if name.ends_with("(ft)") => units::FOOT,
            _ if name.contains(" / ") || code == USER_DEFINED => units::METRE,
            // Without the registry no code is known, so an unknown one is no sign of trouble.
            _ if !cfg!(feature = "gis") => units::METRE,
            _ => {
                return Err(Error::unsupported(format!(
                    "its coordinate system, EPSG {code}, is not known, and it names no unit; save it with GeoTIFF 1.0 keys"
                )));
            }
        };
        let text = format!(
            "its coordinate system, EPSG {code}, is not known, so its unit is taken as {metres} m"
        );
        warnings.push(Warning::new(WarningKind::Assumption, text));
        Ok(Some(Crs::named(name, MapUnit::Metres(metres))))
    }

    /// The system whose projection the keys define, if their angles are in degrees.
    fn spelled_out(&self, name: &str, metres: f64) -> Option<Crs> {
        (self.degrees().ok()? == 1.0).then_some(())?;
        // A datum's code is that of its geographic system, and 2000.
        let of_datum = || Crs::from_epsg(self.code(DATUM)?.checked_sub(2000)?.into());
        let own =
            || Crs::parse(&format!("+proj=longlat {}", projection::ellipsoid(&self.directory)?));
        let base = self.registered(GEOGRAPHIC_SYSTEM).or_else(of_datum).or_else(own)?;
        base.projected(name, &projection::definition(&self.directory, metres)?)
    }

    fn degrees(&self) -> Result<f64> {
        Ok(match self.code(ANGULAR_UNIT) {
            None | Some(9102 | 9108 | 9122) => 1.0,
            Some(9101) => 1f64.to_degrees(),
            Some(9103) => 1.0 / 60.0,
            Some(9104) => 1.0 / 3600.0,
            Some(9105 | 9106) => 0.9,
            Some(code) => {
                return Err(Error::unsupported(format!("its unit, EPSG {code}, is not known")));
            }
        })
    }

    /// The metres in a unit of height, if a key states it.
    pub fn height_unit(&self) -> Result<Option<f64>> {
        self.length(VERTICAL_UNIT)
    }

    /// Whether the first release had the unit of height from the keys.
    pub fn states_heights(&self) -> Result<bool> {
        Ok(self.height_unit()?.is_some()
            || matches!(self.code(VERTICAL_SYSTEM), Some(5702 | 5703 | 6360 | 8228)))
    }

    /// The metres in the height system's unit. All in the registry but these are in metres.
    pub fn height_system_unit(&self) -> Option<f64> {
        Some(match self.code(VERTICAL_SYSTEM).filter(|&code| code != USER_DEFINED)? {
            5702 | 6358..=6360 | 8052 | 8053 => units::US_SURVEY_FOOT,
            5614 | 5754 | 6130..=6132 | 8050 | 8051 | 8228 | 8897 => units::FOOT,
            _ => units::METRE,
        })
    }
}

/// Where the tags put the image, if they do.
pub(super) fn transform(
    decoder: &mut Decoder,
    pixel_is_point: bool,
) -> Result<Option<GeoTransform>> {
    let mut numbers = |tag| numbers(decoder, tag);
    let (matrix, tie) = (numbers(Tag::ModelTransformationTag)?, numbers(Tag::ModelTiepointTag)?);
    let of_corners = match (&matrix[..], &tie[..], &numbers(Tag::ModelPixelScaleTag)?[..]) {
        (_, &[column, row, _, x, y, ..], &[east, south, ..]) => {
            GeoTransform::north_up([x - column * east, y + row * south], [east, south])
        }
        (&[a, b, _, x, c, d, _, y, ..], ..) => {
            GeoTransform { first: [x, y].into(), steps: Matrix2::new(a, b, c, d) }
        }
        _ => return Ok(None),
    };
    // A pixel that is an area has its sample in its middle.
    let translation = Vector2::repeat(if pixel_is_point { 0.0 } else { 0.5 });
    Ok(Some(GeoTransform {
        first: of_corners.first + of_corners.steps * translation,
        ..of_corners
    }))
}
