//! An aerial picture of the valley: fields on its floor, woods on its sides and rock on its ridges.

use nalgebra::{Matrix2, Vector3};
use rayon::prelude::*;
use xxhash_rust::xxh3::xxh3_64;

use super::noise::{noise, smoothstep};
use crate::base::{Resources, Result, SpillStore};
use crate::scene::Textures;
use crate::texture::{Texel, Tiler, draped};

type Rgb = Vector3<f64>;

/// sRGB: pasture, young and ripe grain, stubble and ploughed earth.
const CROPS: [[f64; 3]; 6] = [
    [0.42, 0.55, 0.28],
    [0.47, 0.59, 0.30],
    [0.36, 0.50, 0.26],
    [0.74, 0.68, 0.40],
    [0.66, 0.63, 0.44],
    [0.52, 0.43, 0.33],
];
/// A field's sides, in metres.
const FIELD: [f64; 2] = [74.0, 46.0];
/// The pixels between the places at which the land's shape is looked at.
const SHAPE_EVERY: usize = 8;

/// What the picture needs to know of the land.
pub(super) trait Land: Sync {
    /// The height above the valley's floor, as a share of the picture's half width.
    fn rise(&self, x: f64, y: f64) -> f64;

    /// The metres from the nearest earthworks, which show their own colours; negative on them.
    fn clearance(&self, x: f64, y: f64) -> f64;
}

/// The textures of a ground of so many `parts`, with a picture of `pixels` a side draped on it that
/// reaches `half` metres from the origin each way.
pub(super) fn aerial_picture(
    land: &impl Land,
    (half, pixels): (f64, usize),
    parts: usize,
    resources: &Resources,
) -> Result<Textures> {
    let (step, count) = (2.0 * half / pixels as f64, pixels / SHAPE_EVERY + 2);
    let place = |column: f64, row: f64| ((column + 0.5) * step - half, half - (row + 0.5) * step);
    let rise = |index: usize| {
        let (x, y) =
            place((index % count * SHAPE_EVERY) as f64, (index / count * SHAPE_EVERY) as f64);
        land.rise(x, y)
    };
    let rises: Vec<f64> = (0..count * count).into_par_iter().map(rise).collect();
    let texel = |column: usize, row: usize| -> Texel {
        let first = row / SHAPE_EVERY * count + column / SHAPE_EVERY;
        let [s, t] = [column, row].map(|at| (at % SHAPE_EVERY) as f64 / SHAPE_EVERY as f64);
        let [upper, lower] =
            [first, first + count].map(|at| rises[at] + (rises[at + 1] - rises[at]) * s);
        let (x, y) = place(column as f64, row as f64);
        let colour = cover(x, y, upper + (lower - upper) * t);
        let alpha = smoothstep(land.clearance(x, y) / 6.0);
        [colour.x, colour.y, colour.z, alpha].map(|channel| (channel * 255.0 + 0.5) as u8)
    };
    let spill = SpillStore::new(resources.memory / 16, &resources.scratch);
    let mut tiler = Tiler::new([pixels as u32; 2], false, &spill, resources)?;
    for top in (0..pixels).step_by(64) {
        let row = |row| (0..pixels).map(|column| texel(column, row)).collect();
        let rows: Vec<Vec<Texel>> = (top..pixels.min(top + 64)).into_par_iter().map(row).collect();
        rows.iter().try_for_each(|row| tiler.push(row))?;
    }
    let gradient = Matrix2::new(1.0 / step, 0.0, 0.0, -1.0 / step);
    Ok(draped(vec![(tiler.finish()?, [0.0; 2].into(), gradient)], parts, false))
}

/// The colour of what grows at a place that lies so far above the floor.
fn cover(x: f64, y: f64, rise: f64) -> Rgb {
    let (grain, patches) = (noise(x / 3.5, y / 3.5), noise(x / 60.0 + 7.0, y / 60.0));
    let rise = rise + 0.018 * patches + 0.003 * grain;
    if rise < 0.045 {
        return field(x, y) * (1.0 + 0.03 * grain + 0.05 * patches);
    }
    let woods = Rgb::new(0.21, 0.35, 0.19) * (1.0 + 0.25 * grain + 0.1 * patches);
    let meadow = Rgb::new(0.52, 0.57, 0.35) * (1.0 + 0.05 * grain);
    let rock = Rgb::new(0.60, 0.57, 0.53) * (1.0 + 0.1 * grain);
    woods
        .lerp(&meadow, smoothstep((rise - 0.15) / 0.012))
        .lerp(&rock, smoothstep((rise - 0.2) / 0.05))
}

/// Fields in staggered rows, with furrows, between hedges.
fn field(x: f64, y: f64) -> Rgb {
    let (along, across) = (0.96 * x + 0.28 * y, (0.96 * y - 0.28 * x) / FIELD[1]);
    let along = along / FIELD[0] + 0.37 * across.floor();
    let hash = xxh3_64(bytemuck::bytes_of(&[along, across].map(|at| (at.floor() as i64).to_le())));
    let metres = [along * FIELD[0], across * FIELD[1]];
    let furrows = 1.0 + 0.035 * (metres[hash as usize >> 8 & 1] * 1.3).sin();
    let crop = Rgb::from(CROPS[hash as usize % 256 % CROPS.len()]) * furrows;
    let to_hedge =
        ((along - along.round()).abs() * FIELD[0]).min((across - across.round()).abs() * FIELD[1]);
    Rgb::new(0.24, 0.37, 0.2).lerp(&crop, smoothstep(to_hedge / 2.0))
}
