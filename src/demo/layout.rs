//! The site plan: streets, each a pipe rack with a row of plots on either side.

use std::f64::consts::PI;

use fastrand::Rng;

use super::modeller::Modeller;
use super::paint::Paint;
use super::plot::{END_ROAD, PLOT_DEPTH, PLOT_WIDTH, Plot, VERGE};
use super::solids::at;
use super::{grounds, process, rack, storage};

/// About what a plot has with all its details.
const PLOT_TRIANGLES: f64 = 125_000.0;

/// A kind of unit: its purpose, its ground, and what draws it.
#[derive(Clone, Copy)]
struct Unit(&'static str, Paint, fn(&mut Modeller, &mut Rng));

const DISTILLATION: Unit = Unit("distillation", Paint::Paving, process::distillation);
const TREATING: Unit = Unit("treating", Paint::Paving, process::structure);
const HEATING: Unit = Unit("heating", Paint::Paving, process::furnace);
const COOLING: Unit = Unit("cooling water", Paint::Paving, process::cooling);
const TANKS: Unit = Unit("tank farm", Paint::Gravel, storage::tank_farm);
const SPHERES: Unit = Unit("gas storage", Paint::Gravel, storage::spheres);
const FLARE: Unit = Unit("flare and bullets", Paint::Gravel, storage::bullets);
const CONTROL: Unit = Unit("control", Paint::Grass, grounds::control_building);

/// The first plots, in pairs of front and back, with the low units where they hide nothing. Each
/// later sixteen are the same units, shuffled.
const UNITS: [Unit; 16] = [
    TANKS,
    DISTILLATION,
    SPHERES,
    TREATING,
    COOLING,
    DISTILLATION,
    CONTROL,
    TREATING,
    TANKS,
    FLARE,
    TREATING,
    HEATING,
    DISTILLATION,
    TANKS,
    SPHERES,
    TANKS,
];

#[derive(Clone, Copy, Debug)]
pub(super) struct Layout {
    streets: u32,
    columns: u32,
}

impl Layout {
    /// A site, about square, that has some `triangles` with all its details. Small ones give up
    /// details before they give up plots.
    pub fn for_size(triangles: u64) -> Self {
        let pairs = triangles as f64 / PLOT_TRIANGLES / 2.0;
        let pairs = pairs.max((triangles as f64 / 30_000.0).min(4.0));
        let streets = (pairs * PLOT_WIDTH / (2.0 * PLOT_DEPTH)).sqrt().round().max(1.0);
        Self { streets: streets as u32, columns: (pairs / streets).round().max(1.0) as u32 }
    }

    pub fn plots(self) -> u32 {
        2 * self.streets * self.columns
    }

    /// Half the site's extent along and across its streets. Its middle is the origin.
    pub fn half_extent(self) -> [f64; 2] {
        let along = PLOT_WIDTH * f64::from(self.columns) / 2.0 + END_ROAD;
        [along + VERGE, PLOT_DEPTH * f64::from(self.streets) + END_ROAD / 2.0 + VERGE]
    }

    /// The Y of the front road, which leaves the site at its +X end.
    pub fn gate(self) -> f64 {
        -PLOT_DEPTH * f64::from(self.streets)
    }

    pub fn draw(self, number: u32, modeller: &mut Modeller) {
        let (pair, back) = (number / 2, number % 2 == 1);
        let (street, column) = (pair / self.columns, pair % self.columns);
        let [west, east] = [column == 0, column + 1 == self.columns];
        let ends = if back { [west, east] } else { [east, west] };
        let outermost = if back { street + 1 == self.streets } else { street == 0 };
        let plot = Plot { street, column, ends, outermost, gate: outermost && east && !back };
        let centred = |index: u32, count: u32| f64::from(index) - f64::from(count - 1) / 2.0;
        let x = PLOT_WIDTH * centred(column, self.columns);
        let y = 2.0 * PLOT_DEPTH * centred(street, self.streets);

        let mut units = UNITS;
        let (cycle, slot) = (number / UNITS.len() as u32, number as usize % UNITS.len());
        if cycle > 0 {
            Rng::with_seed(cycle.into()).shuffle(&mut units);
        }
        let Unit(purpose, surface, draw_unit) = units[slot];
        let mut random = Rng::with_seed(u64::from(number) << 32 | 1);
        modeller.unit(street + 1, number + 1, purpose);
        modeller.with_transform(at(x, y, 0.0), if back { 0.0 } else { PI }, |modeller| {
            grounds::ground(modeller, &plot, surface);
            draw_unit(modeller, &mut random);
            if back {
                rack::rack(modeller, &plot);
            }
            grounds::roadside(modeller, &mut random, &plot);
        });
    }
}
