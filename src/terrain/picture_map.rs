//! The way between places on the ground and a picture's texels, and what the two have in common.

use nalgebra::{Matrix2, Vector2};

use super::grid::{GeoTransform, MapPoint};
use crate::base::{Error, Result, Warning, WarningKind, units};
use crate::scene::{Crs, Georeference, MapUnit, Reprojection};

/// An affine map serves if it puts no texel further than this from its place.
const MOST_TEXELS_OFF: f64 = 0.25;
/// The steps along a side in which a picture and the ground are compared.
const STEPS: u32 = 64;

/// A rectangle of places.
#[derive(Clone, Copy, Debug)]
pub(super) struct Extent {
    pub middle: MapPoint,
    pub half: Vector2<f64>,
}

impl Extent {
    /// `None` if no place is finite.
    pub fn around(places: impl IntoIterator<Item = MapPoint>) -> Option<Self> {
        let finite = places.into_iter().filter(|place| place.coords.norm().is_finite());
        let (least, most) =
            finite.map(|at| (at, at)).reduce(|a, b| (a.0.inf(&b.0), a.1.sup(&b.1)))?;
        Some(Self { middle: nalgebra::center(&least, &most), half: (most - least) / 2.0 })
    }

    /// Places all over it, its edges included.
    pub fn samples(self) -> impl Iterator<Item = MapPoint> {
        let shares = || (0..=STEPS).map(|step| 2.0 * f64::from(step) / f64::from(STEPS) - 1.0);
        let shares = shares().flat_map(move |y| shares().map(move |x| Vector2::new(x, y)));
        shares.map(move |share| self.middle + self.half.component_mul(&share))
    }

    fn contains(&self, place: MapPoint) -> bool {
        (0..2).all(|axis| (place[axis] - self.middle[axis]).abs() <= self.half[axis] * (1.0 + 1e-9))
    }

    fn describe(&self) -> String {
        let ([a, b], digits) = (
            [-1.0, 1.0].map(|side| self.middle + self.half * side),
            if self.half.max() < 5.0 { 5 } else { 1 },
        );
        format!(
            "{:.digits$} to {:.digits$} east, {:.digits$} to {:.digits$} north",
            a.x, b.x, a.y, b.y
        )
    }
}

/// What pictures go by: the ground's own X and Y, or on the globe its longitude and latitude.
pub(super) struct GroundMap {
    /// From those to the map.
    pub georeference: Georeference,
    pub geographic: bool,
    pub extent: Extent,
    /// The system of a picture that names none: that of the grid's file.
    pub usual: Option<Crs>,
}

impl GroundMap {
    /// `place`, on the globe with its longitude within half a turn of that of `other`.
    fn near(&self, place: MapPoint, other: MapPoint) -> MapPoint {
        if self.geographic { near_in_longitude(place, other) } else { place }
    }

    fn has(&self, place: MapPoint) -> bool {
        self.extent.contains(self.near(place, self.extent.middle))
    }
}

pub(super) fn near_in_longitude(place: MapPoint, other: MapPoint) -> MapPoint {
    MapPoint::new(place.x - 360.0 * ((place.x - other.x) / 360.0).round(), place.y)
}

pub(super) struct PictureMap<'a> {
    ground: &'a GroundMap,
    /// Its texels, from its corner.
    texels: Extent,
    /// From a pixel's number to the map, in metres or degrees; and the inverse of the steps.
    transform: GeoTransform,
    inverse: Matrix2<f64>,
    crs: Option<Crs>,
    names_its_crs: bool,
    /// From the ground's system to the picture's, and back, if they differ.
    reprojections: Option<[Reprojection; 2]>,
}

impl<'a> PictureMap<'a> {
    pub fn new(
        ground: &'a GroundMap,
        (size, transform): ([u32; 2], GeoTransform),
        own: Option<Crs>,
        warnings: &mut Vec<Warning>,
    ) -> Result<Self> {
        let (names_its_crs, crs) = (own.is_some(), own.or(ground.usual.clone()));
        let (MapUnit::Metres(unit) | MapUnit::Degrees(unit)) =
            crs.as_ref().map_or(MapUnit::Metres(1.0), |crs| crs.unit);
        let transform =
            GeoTransform { first: transform.first * unit, steps: transform.steps * unit };
        let inverse = transform
            .steps
            .try_inverse()
            .filter(|inverse| (inverse * transform.first).coords.amax() < 1e14);
        let inverse = inverse.ok_or_else(|| {
            Error::malformed("its pixels have no size, or its position is out of range")
        })?;
        let differing =
            ground.georeference.crs.as_ref().zip(crs.as_ref()).filter(|(a, b)| !a.is_same(b));
        let both_ways = |(a, b)| Some([Reprojection::new(a, b)?, Reprojection::new(b, a)?]);
        let reprojections = differing.and_then(both_ways);
        let half = Vector2::from(size).cast::<f64>() / 2.0;
        let texels = Extent { middle: half.into(), half };
        let map = Self {
            ground,
            texels,
            transform,
            inverse,
            crs: crs.clone(),
            names_its_crs,
            reprojections,
        };
        if differing.is_some() && map.reprojections.is_none() {
            let text = format!(
                "its coordinates cannot be transformed from {}, so the two are taken as one",
                map.describe()
            );
            warnings.push(Warning::new(WarningKind::Assumption, text));
        }
        Ok(map)
    }

    /// Its system and the ground's.
    pub fn describe(&self) -> String {
        let name = |crs: &Option<Crs>| {
            crs.as_ref().map_or("an unnamed system".into(), |crs| {
                format!("{:?}", crs.name.chars().take(80).collect::<String>())
            })
        };
        format!("{} to {}", name(&self.crs), name(&self.ground.georeference.crs))
    }

    fn on_map(&self, texel: MapPoint) -> MapPoint {
        self.transform.position(texel.x - 0.5, texel.y - 0.5)
    }

    fn ground_on_map(&self, place: MapPoint) -> MapPoint {
        self.ground.georeference.to_map.transform_point(&place.coords.push(0.0).into()).xy()
    }

    /// Where a place of the ground is in the picture. It is not finite outside either system.
    pub fn texel(&self, place: MapPoint) -> Vector2<f64> {
        let mut at = self.ground_on_map(self.ground.near(place, MapPoint::origin()));
        at = self.reprojections.as_ref().map_or(at, |[there, _]| there.point(at));
        if self.crs.as_ref().is_some_and(|crs| matches!(crs.unit, MapUnit::Degrees(_))) {
            at = near_in_longitude(at, self.on_map(self.texels.middle));
        }
        (self.inverse * (at - self.transform.first)).add_scalar(0.5)
    }

    fn place(&self, texel: MapPoint) -> MapPoint {
        let at = self.on_map(texel);
        self.map_to_ground(self.reprojections.as_ref().map_or(at, |[_, back]| back.point(at)))
    }

    fn map_to_ground(&self, at: MapPoint) -> MapPoint {
        let from_map = self.ground.georeference.to_map.try_inverse().unwrap_or_default();
        from_map.transform_point(&at.coords.push(0.0).into()).xy()
    }

    /// The place of its middle and the texels for a unit east and north, if those put it all in place.
    pub fn affine(&self) -> Option<(MapPoint, Matrix2<f64>)> {
        let Extent { middle: centre, half } = self.texels;
        let middle = self.place(centre);
        let way = |texel: MapPoint| self.ground.near(self.place(texel), middle) - middle;
        let step = |axis: usize| {
            let quarter = Vector2::ith(axis, half[axis] / 2.0);
            (way(centre + quarter) - way(centre - quarter)) / half[axis]
        };
        let gradient = Matrix2::from_columns(&[step(0), step(1)]).try_inverse()?;
        // The very edge of a map of the world lies on both sides of it.
        let mut inner = Extent { middle: centre, half: half * 0.9999 }.samples();
        let fits =
            inner.all(|texel| (gradient * way(texel) - (texel - centre)).norm() <= MOST_TEXELS_OFF);
        // A picture that counts longitudes from 0 to 360 may lie a whole turn from a flat ground.
        let is_there = self.ground.geographic
            || self.ground.extent.samples().all(|place| {
                let at = self.texel(place);
                !self.texels.contains(at.into())
                    || (gradient * (place - middle) + half - at).norm() < 1.0
            });
        (fits && is_there).then_some((middle, gradient))
    }

    /// The places that both have, as far as samples of each show.
    fn shared_places(&self) -> Vec<MapPoint> {
        let of_ground =
            self.ground.extent.samples().filter(|&at| self.texels.contains(self.texel(at).into()));
        let places = self.texels.samples().map(|texel| (texel, self.place(texel)));
        // Far from where it is meant for, a projection gives nonsense, which does not lead back.
        let own = places.filter(|&(texel, at)| {
            self.ground.has(at) && (self.texel(at) - texel.coords).norm() < 2.0
        });
        let middle =
            Some(self.place(self.texels.middle)).filter(|at| at.x.is_finite()).unwrap_or_default();
        of_ground.chain(own.map(|(_, at)| at)).map(|at| self.ground.near(at, middle)).collect()
    }

    /// A rectangle around what it covers of the ground; `None` if that is nothing.
    pub fn overlap(&self) -> Option<Extent> {
        let found = Extent::around(self.shared_places())?;
        let picture = self.density(&found).map(|texels| self.texels.half.max() / texels);
        let half = found.half + picture.inf(&self.ground.extent.half) * 2.0 / f64::from(STEPS);
        if !self.ground.geographic {
            return Some(Extent { half, ..found });
        }
        let [south, north] =
            [-1.0, 1.0].map(|side: f64| (found.middle.y + side * half.y).clamp(-90.0, 90.0));
        let half = Vector2::new(if half.x > 175.0 { 180.0 } else { half.x }, (north - south) / 2.0);
        Some(Extent { middle: MapPoint::new(found.middle.x, (north + south) / 2.0), half })
    }

    /// The texels for a unit east and for a unit north, near the middle of `extent`.
    pub fn density(&self, extent: &Extent) -> Vector2<f64> {
        let step = if self.ground.geographic { 1e-6 } else { 0.1 };
        // The middle itself may lie on a tear in the map, so the least of a few is taken.
        let places = [0.0, 0.02, -0.03].map(|share| extent.middle + extent.half * share);
        Vector2::from_fn(|axis, _| {
            let density = |at: MapPoint| {
                (self.texel(at + Vector2::ith(axis, step)) - self.texel(at)).norm() / step
            };
            places.map(density).into_iter().fold(f64::INFINITY, f64::min)
        })
    }

    /// The error for a picture that misses the ground, with the first mistake that would explain it.
    pub fn off_ground_error(&self) -> Error {
        let middle = self.on_map(self.texels.middle);
        let lands = |at: MapPoint| self.ground.has(self.map_to_ground(at));
        let from_degrees = || {
            let (degrees, own) = (Crs::wgs84(), self.ground.georeference.crs.as_ref()?);
            Some(Reprojection::new(&degrees, own)?.point(middle))
        };
        let likely = match () {
            _ if lands(middle.yx()) => "its easting and northing seem to be swapped",
            _ if lands(middle * units::FOOT) => "it seems to be in feet, and the ground in metres",
            _ if lands(middle / units::FOOT) => "the ground seems to be in feet, and it in metres",
            _ if self.reprojections.is_some() && lands(middle) => {
                "it seems to name the wrong coordinate system"
            }
            _ if !self.names_its_crs && from_degrees().is_some_and(lands) => {
                "it seems to be in degrees; name its coordinate system in a .prj file beside it"
            }
            _ if !self.names_its_crs => {
                "it is probably in another coordinate system, and names none; put its .prj file beside it"
            }
            _ if self.ground.georeference.crs.is_none() => {
                "the ground is probably in another coordinate system, and names none; put its .prj file beside the grid"
            }
            _ => "it probably shows another place, or names the wrong coordinate system",
        };
        let describe = |places: Vec<MapPoint>| {
            Extent::around(places).map_or_else(String::new, |all| all.describe())
        };
        let its = describe(self.texels.samples().map(|texel| self.on_map(texel)).collect());
        let grounds =
            describe(self.ground.extent.samples().map(|at| self.ground_on_map(at)).collect());
        Error::unsupported(format!(
            "the picture ({its}) lies wholly off the ground ({grounds}): {likely}"
        ))
    }
}
