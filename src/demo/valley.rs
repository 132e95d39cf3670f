//! The plant on its site: a valley as a height grid, and a graded pad and a road as surveyed
//! surfaces that are stitched into it, under an aerial picture.
//!
//! Until the end, X is east, Y north and Z up, and the plant's ground is at height 0.

use std::f64::consts::TAU;

use fastrand::Rng;

use super::aerial::{Land, aerial_picture};
use super::grounds::{RIM_DROP, tree};
use super::layout::Layout;
use super::modeller::{Granularity, Modeller, Output};
use super::noise::{noise, smoothstep};
use super::paint::Paint;
use super::plant::Plant;
use super::random::uniform;
use super::solids::{at, fractions, polar};
use crate::base::{Resources, Result};
use crate::scene::{Colour, Mesh, Part, PartId, Point, Soup, Source, Surface, Up};
use crate::terrain::{Concatenated, GeoTransform, Grid, Heights, HybridTerrain, Tin, Transformed};

/// The fraction of the triangles that the grid gets, up to its greatest size.
const GRID_SHARE: f64 = 0.15;
const MAX_CELLS: f64 = 2048.0;
/// The aerial picture's pixels along a cell's side, and the most along its own.
const PIXELS_A_CELL: usize = 6;
const MAX_PIXELS: usize = 4096;
/// The level strip round the plant, and the width of the banks beyond it.
const BERM: f64 = 5.0;
const BANK: f64 = 22.0;
/// The road's cross-section: distances from its middle, and how far each is left ungraded.
const SECTION: [[f64; 2]; 8] = [
    [-14.0, 1.0],
    [-9.0, 0.5],
    [-5.0, 0.0],
    [-3.5, 0.0],
    [3.5, 0.0],
    [5.0, 0.0],
    [9.0, 0.5],
    [14.0, 1.0],
];

pub(super) fn plant_in_valley(
    triangles: u64,
    resources: &Resources,
) -> Result<impl Source + use<>> {
    let cells = (triangles as f64 * GRID_SHARE / 2.0).sqrt().clamp(8.0, MAX_CELLS) as usize;
    let layout = Layout::for_size(triangles);
    let valley = Valley { half_extent: layout.half_extent(), gate: layout.gate(), cells };
    let grid = (valley.grid(resources)?, "demo".into());
    let mut ground = HybridTerrain::new(Some(grid), vec![valley.pad(), valley.road()])?;
    let size = (valley.half(), (cells * PIXELS_A_CELL).min(MAX_PIXELS));
    ground.scene.textures = aerial_picture(&valley, size, ground.scene.parts.len(), resources)?;
    let ground = Transformed::upright(Box::new(ground), Up::PlusY);
    let landscape = Concatenated::new(Box::new(ground), Box::new(valley.woods()));
    let (mut mesh, mut left) = (Mesh::default(), triangles);
    for batch in 0..landscape.batches() {
        landscape.read(batch, &mut mesh)?;
        left = left.saturating_sub(mesh.triangles.len() as u64);
        mesh.clear();
    }
    Ok(Concatenated::new(Box::new(Plant::new(layout, left.max(1))), Box::new(landscape)))
}

struct Valley {
    /// Half the plant's extent.
    half_extent: [f64; 2],
    /// The Y of the road that leaves the plant eastward.
    gate: f64,
    cells: usize,
}

impl Valley {
    /// Half the grid's width. The landscape is the same shape at every size.
    fn half(&self) -> f64 {
        5.0 * self.half_extent[0].max(self.half_extent[1]) + 200.0
    }

    /// The Y of the valley's floor, which winds away from the plant.
    fn meander(&self, x: f64) -> f64 {
        let away = ((x.abs() - self.half_extent[0] - BERM - BANK) / self.half()).max(0.0);
        self.half() * 0.11 * x.signum() * (1.0 - (away * TAU * 1.1).cos())
    }

    /// The height of the floor, which falls to the east.
    fn floor(&self, x: f64) -> f64 {
        -RIM_DROP - 0.025 * (x - self.half_extent[0]).max(0.0)
    }

    /// The height before any earthworks.
    fn natural(&self, x: f64, y: f64) -> f64 {
        let half = self.half();
        let (u, v) = (x / half, (y - self.meander(x)) / half);
        // The northern side is the higher, and the valley closes in the west.
        let side = (v * if v > 0.0 { 1.25 } else { 0.8 }).hypot(0.7 * (u + 0.25).min(0.0));
        let rise = smoothstep((side - 0.14) / 0.8);
        let octaves = (0..6).map(|octave| f64::from(1 << octave));
        let ridges: f64 = octaves
            .map(|f| (0.5 - noise(u * 2.7 * f + f, y / half * 2.7 * f).abs()) / f.powf(1.3))
            .sum();
        let tilt = 5.0 * (y / self.half_extent[1]).clamp(-1.0, 1.0) - 1.5;
        self.floor(x) + tilt + 2.0 * noise(x / 70.0, y / 70.0) + half * rise * (0.2 + 0.11 * ridges)
    }

    fn grid(&self, resources: &Resources) -> Result<Grid> {
        let (half, samples) = (self.half(), self.cells + 1);
        let transform = GeoTransform::north_up([-half, half], [2.0 * half / self.cells as f64; 2]);
        let mut heights = Heights::new([samples as u64; 2], resources)?;
        for row in 0..samples {
            let places = (0..samples).map(|column| transform.position(column as f64, row as f64));
            heights.push(
                &mut places.map(|place| self.natural(place.x, place.y)).collect::<Vec<_>>(),
            )?;
        }
        Grid::new(transform, heights)
    }

    /// A point that is graded to `level`, but for the fraction `ungraded`.
    fn graded(&self, x: f64, y: f64, level: f64, ungraded: f64) -> Point {
        Point::new(x, y, level + (self.natural(x, y) - level) * ungraded)
    }

    /// A point of the road's cross-section. The pad has the same ones where the two meet.
    fn roadside(&self, x: f64, [offset, ungraded]: [f64; 2]) -> Point {
        self.graded(x, self.gate + self.meander(x) + offset, self.floor(x), ungraded)
    }

    fn pad(&self) -> Tin {
        let lines = |half_extent: f64| -> Vec<f64> {
            let bank = fractions((self.cells / 40).clamp(1, 8))
                .map(|fraction| half_extent + BERM + BANK * fraction);
            let level =
                fractions(self.cells / 16 + 1).map(|fraction| half_extent * (2.0 * fraction - 1.0));
            bank.clone().map(|line| -line).chain(level).chain(bank).collect()
        };
        let (mut xs, mut ys) = (lines(self.half_extent[0]), lines(self.half_extent[1]));
        ys.retain(|y| (y - self.gate).abs() > SECTION[7][0] + 0.2);
        ys.extend(SECTION.map(|[offset, _]| self.gate + offset));
        xs.sort_by(f64::total_cmp);
        ys.sort_by(f64::total_cmp);
        let point = |column: usize, row: usize| {
            let (x, y) = (xs[column], ys[row]);
            let beyond =
                |c: f64, half_extent: f64| ((c.abs() - half_extent - BERM) / BANK).max(0.0);
            let ungraded =
                beyond(x, self.half_extent[0]).hypot(beyond(y, self.half_extent[1])).min(1.0);
            match SECTION
                .into_iter()
                .find(|[offset, _]| x > self.half_extent[0] && y == self.gate + offset)
            {
                Some(place) if column + 1 == xs.len() => self.roadside(x, place),
                Some([_, fraction]) => self.graded(x, y, self.floor(x), ungraded * fraction),
                None => self.graded(x, y, -RIM_DROP, ungraded),
            }
        };
        let paved = |column: usize, row: usize| {
            xs[column] >= self.half_extent[0] && ys[row] == self.gate + SECTION[3][0]
        };
        quad_grid("graded pad", [xs.len(), ys.len()], point, paved)
    }

    /// It runs down the valley and a little over the grid's edge.
    fn road(&self) -> Tin {
        let (start, stations) = (self.half_extent[0] + BERM + BANK, self.cells / 2);
        let x =
            |station: usize| start + (self.half() + 1.0 - start) * station as f64 / stations as f64;
        let point = |station, across: usize| self.roadside(x(station), SECTION[across]);
        quad_grid("access road", [stations + 1, SECTION.len()], point, |_, across| across == 3)
    }

    /// Clumps of trees on the gentle slopes, a clump a batch. A coarse grid gets none, as they
    /// would float above it.
    fn woods(&self) -> Soup {
        let (mut woods, mut random) = (Soup::default(), Rng::with_seed(1));
        for _ in 0..(self.cells.saturating_sub(100) / 4).min(100) {
            let [x, y] =
                [0.75, 0.4].map(|fraction| self.half() * uniform(&mut random, -fraction, fraction));
            let mut mesh = Mesh::default();
            let mut modeller =
                Modeller::new(Output::Draw(&mut mesh), 0..u64::MAX, 0.45, Granularity::Unit, 0);
            modeller.unit(0, 0, "woods");
            for _ in 0..40 {
                let offset = polar(uniform(&mut random, 2.0, 50.0), TAU * random.f64(), 0.0);
                let (x, y) = (x + offset.x, y + self.meander(x) + offset.y);
                if self.suits_trees(x, y) {
                    tree(&mut modeller, &mut random, at(x, y, self.natural(x, y) - 0.5));
                }
            }
            woods.meshes.push(mesh);
        }
        if !woods.meshes.is_empty() {
            woods.scene.files.push("demo".into());
            woods
                .scene
                .parts
                .push(Part { path: vec!["Landscape".into()], ..Part::new("woods", "woods") });
        }
        woods
    }

    /// Whether a place is neither graded nor steep.
    fn suits_trees(&self, x: f64, y: f64) -> bool {
        let on_pad = x.abs() < self.half_extent[0] + BERM + BANK
            && y.abs() < self.half_extent[1] + BERM + BANK;
        let on_road = x > 0.0 && (y - self.gate - self.meander(x)).abs() < 20.0;
        let rise = |dx, dy| self.natural(x + dx, y + dy) - self.natural(x, y);
        !on_pad && !on_road && rise(4.0, 0.0).hypot(rise(0.0, 4.0)) < 2.4
    }
}

impl Land for Valley {
    fn rise(&self, x: f64, y: f64) -> f64 {
        (self.natural(x, y) - self.floor(x)) / self.half()
    }

    fn clearance(&self, x: f64, y: f64) -> f64 {
        let from_pad = (x.abs() - self.half_extent[0]).max(y.abs() - self.half_extent[1]) - BERM;
        let from_road = (y - self.gate - self.meander(x)).abs() - SECTION[5][0];
        if x > 0.0 { from_pad.min(from_road) } else { from_pad }
    }
}

/// A surface of quadrilaterals between columns and rows of points.
fn quad_grid(
    name: &str,
    [columns, rows]: [usize; 2],
    point: impl Fn(usize, usize) -> Point,
    paved: impl Fn(usize, usize) -> bool,
) -> Tin {
    let mut mesh = Mesh::default();
    mesh.positions.extend((0..columns * rows).map(|i| point(i % columns, i / columns)));
    for (column, row) in
        (0..rows - 1).flat_map(|row| (0..columns - 1).map(move |column| (column, row)))
    {
        let [near, far] = [row, row + 1].map(|row| (row * columns + column) as u32);
        let colour = if paved(column, row) { Paint::Asphalt.colour() } else { Colour::DEFAULT };
        mesh.triangles.extend([[near, near + 1, far + 1], [near, far + 1, far]]);
        mesh.surfaces.extend([Surface { part: PartId(0), colour }; 2]);
    }
    Tin { file: "demo".into(), name: name.into(), parts: vec![Part::new(name, name)], mesh }
}
