//! Where an IFC model lies on the map.

use nalgebra::Matrix4;

use super::units;
use crate::base::{Result, Warning, WarningKind};
use crate::import::part21::{Record, Records, Value};
use crate::scene::{Crs, Georeference, MapUnit, Vector};

/// A map conversion's numbers, as the file has them.
struct MapConversion {
    origin: Vector,
    /// The direction of the model's X on the map.
    x_axis: [Option<f64>; 2],
    scale: Option<f64>,
    factors: Vector,
    crs: Option<Crs>,
    /// The metres in the map's unit, if it is stated.
    unit: Option<f64>,
}

/// The map conversion of a file with `metres` in its unit.
pub(super) fn read(records: &Records, metres: f64) -> Result<Option<Georeference>> {
    let Some(conversion) = from_record(records)?.or_else(|| from_properties(records)) else {
        return Ok(None);
    };
    let MapConversion { origin, x_axis, scale, factors, crs, unit } = conversion;
    let scale = scale.filter(|&scale| scale > 0.0).unwrap_or(1.0);
    let is_near_one = |ratio: f64| (0.9..1.1).contains(&ratio);
    // Without a unit of its own the map has the project's, but exporters also use the system's. No
    // map reaches 40,000 km, and no real position lies within 10 km of its origin.
    let unit = unit.unwrap_or_else(|| {
        let of_system = match crs.as_ref().map(|crs| crs.unit) {
            Some(MapUnit::Metres(metres)) => metres,
            _ => 1.0,
        };
        let reach = origin.xy().amax();
        let scale_says = !is_near_one(scale) && is_near_one(scale * of_system / metres);
        let size_says = metres < 0.1 && reach * of_system > 1e4 && reach * of_system < 4e7;
        if scale_says || size_says || is_near_one(of_system / metres) { of_system } else { metres }
    });
    // The scale should hold the ratio of the units, but many leave that out or turn it over.
    let readings = [scale * unit / metres, scale, scale * metres / unit];
    let scale = readings.into_iter().find(|&scale| is_near_one(scale)).unwrap_or(readings[0]);
    let turn = x_axis[1].unwrap_or(0.0).atan2(x_axis[0].unwrap_or(1.0));
    let to_map = Matrix4::new_translation(&(origin * unit))
        * Matrix4::new_rotation(Vector::z() * turn)
        * Matrix4::new_nonuniform_scaling(&(factors * scale));
    let crs = crs.filter(|crs| matches!(crs.unit, MapUnit::Metres(_)));
    Ok(Some(Georeference { crs, to_map }).filter(|_| to_map.determinant().is_normal()))
}

fn from_record(records: &Records) -> Result<Option<MapConversion>> {
    let all = records.of(&["IFCMAPCONVERSION", "IFCMAPCONVERSIONSCALED", "IFCRIGIDOPERATION"]);
    let is_flat = |record: &Record| records.get(&record[0]).is_some_and(|c| c[2].is("2"));
    let by_angle = |record: &Record| matches!(record[2], Value::Typed("IFCPLANEANGLEMEASURE", _));
    let Some(record) = all.filter(|record| !by_angle(record)).min_by_key(is_flat) else {
        return Ok(None);
    };
    let target = records.get(&record[1]);
    let unit =
        target.as_ref().filter(|t| t.class == "IFCPROJECTEDCRS").and_then(|t| records.get(&t[6]));
    let spelled = records.of(&["IFCWELLKNOWNTEXT"]).find(|text| text[1] == record[1]);
    let crs = spelled.and_then(|text| Crs::parse(text[0].text()));
    Ok(Some(MapConversion {
        origin: Vector::from_fn(|axis, _| record[2 + axis].number().unwrap_or(0.0)),
        x_axis: [5, 6].map(|attribute| record[attribute].number()),
        scale: record[7].number(),
        factors: Vector::from_fn(|axis, _| record[8 + axis].number().map_or(1.0, f64::abs)),
        crs: crs.or_else(|| named_crs(target?[0].text())),
        unit: unit.map(|unit| units::metres(records, &unit)).transpose()?,
    }))
}

/// IFC 2x3 has the same in two property sets.
fn from_properties(records: &Records) -> Option<MapConversion> {
    memchr::memmem::find(records.text.as_bytes(), b"_MapConversion'")?;
    let set = |name: &str| {
        let set =
            records.of(&["IFCPROPERTYSET"]).find(|set| set[2].text().eq_ignore_ascii_case(name));
        set.iter().flat_map(|set| set[4].list()).filter_map(|p| records.get(p)).collect::<Vec<_>>()
    };
    let (conversion, crs) = (set("ePSet_MapConversion"), set("ePSet_ProjectedCRS"));
    let number =
        |name| conversion.iter().find(|p| p[0].text().eq_ignore_ascii_case(name))?[2].number();
    let name = crs.iter().find(|property| property[0].text() == "Name");
    Some(MapConversion {
        origin: [
            number("Eastings")?,
            number("Northings")?,
            number("OrthogonalHeight").unwrap_or(0.0),
        ]
        .into(),
        x_axis: ["XAxisAbscissa", "XAxisOrdinate"].map(number),
        scale: number("Scale"),
        factors: Vector::repeat(1.0),
        crs: name.and_then(|name| named_crs(name[2].text())),
        unit: None,
    })
}

fn named_crs(name: &str) -> Option<Crs> {
    let unknown = || (!name.trim().is_empty()).then(|| Crs::named(name, MapUnit::Metres(1.0)));
    Crs::parse(name).or_else(unknown)
}

/// A warning if the model's context is moved or turned. Programs disagree on which way that counts,
/// and most ignore it.
pub(super) fn world_coordinates_warning(records: &Records) -> Option<Warning> {
    let differs = |value: &Value, usual: Vector| {
        let own = records.get(value).and_then(|record| record[0].point());
        own.is_some_and(|own| {
            (own.coords.try_normalize(1e-6).unwrap_or_default() - usual).norm() > 1e-6
        })
    };
    let contexts = records.of(&["IFCGEOMETRICREPRESENTATIONCONTEXT"]).filter(|c| !c[2].is("2"));
    contexts.filter_map(|context| records.get(&context[4])).find(|axes| {
        let z = if axes.class == "IFCAXIS2PLACEMENT2D" { Vector::x() } else { Vector::z() };
        differs(&axes[0], Vector::zeros()) || differs(&axes[1], z) || differs(&axes[2], Vector::x())
    })?;
    let text = "its WorldCoordinateSystem is moved or turned; that is not applied, so it may lie apart from other files";
    Some(Warning::new(WarningKind::Ignored, text))
}
