//! The hybrid terrain as a source: square tiles of the grid, then the seam and the surfaces.

use std::ops::Range;

use nalgebra::Vector2;
use rustc_hash::FxHashSet;

use super::grid::{Grid, Window, corners_of, step};
use super::rasterise::BitGrid;
use super::stitch::{Stitch, stitch};
use super::tin::Tin;
use super::tint::Tint;
use crate::base::{Result, Warning, WarningKind, file_name};
use crate::scene::{
    BATCH_TRIANGLES, Bounds, Colour, Mesh, Move, Part, PartId, Point, Scene, Source, Surface, Up,
};

/// The cells along a tile's side.
const TILE: usize = (BATCH_TRIANGLES / 2).isqrt();
/// The grid and the seam are the first part. With no grid, that is the first surface.
const TERRAIN: PartId = PartId(0);

pub(crate) struct HybridTerrain {
    pub scene: Scene,
    pub(super) grid: Option<Grid>,
    removed: BitGrid,
    tint: Tint,
    /// The seam and the surfaces.
    irregular: Mesh,
}

impl HybridTerrain {
    /// Sets `tins` into a grid, which comes with the name of its file.
    pub fn new(grid: Option<(Grid, String)>, mut tins: Vec<Tin>) -> Result<Self> {
        let mut scene = Scene { up: Up::PlusZ, ..Scene::default() };
        for tin in &mut tins {
            if let dropped @ 1.. = tin.orient_and_drop_non_finite() {
                let fault =
                    format!("has {dropped} triangles that are not finite; they are left out");
                scene
                    .warn(Warning::new(WarningKind::MissingGeometry, tin.error(fault).to_string()));
            }
            if tin.area() == 0.0 {
                return Err(tin.error("covers no ground, seen from above: it must have Z up"));
            }
        }
        let grid = grid.map(|(grid, file)| {
            let mut part = terrain_part(&grid);
            if grid.has_moved {
                part.has_moved(Move::CoordinateSystem);
            }
            scene.parts.push(part);
            scene.files.push(file);
            grid
        });
        let Stitch { removed, seam } = stitch(grid.as_ref(), &tins)?;
        let tint =
            Tint::new(grid.as_ref().map_or_else(|| height_range(&tins), |g| g.heights.range));
        let mut irregular = Mesh::default();
        for corners in seam {
            irregular.push(
                corners,
                Surface { part: TERRAIN, colour: tint.triangle(corners, grid.is_none()) },
            );
        }
        let mut ground = Self { scene, grid, removed, tint, irregular };
        let mut identities = FxHashSet::default();
        tins.into_iter().for_each(|tin| ground.add(tin, &mut identities));
        Ok(ground)
    }

    fn add(&mut self, Tin { file, parts, mesh, .. }: Tin, identities: &mut FxHashSet<String>) {
        let (first_part, first_vertex) =
            (self.scene.parts.len() as u32, self.irregular.positions.len() as u32);
        let name = file_name(&file);
        if self.scene.files.last() != Some(&name) {
            self.scene.files.push(name.clone());
        }
        for mut part in parts {
            let former_id = part.former.as_mut().and_then(|former| former.id.as_mut());
            if let Some(id) = former_id.filter(|id| !id.is_empty()) {
                *id = format!("site/{name}/{id}");
            }
            let mut id = format!("site/{name}/{}", part.id);
            while !identities.insert(id.clone()) {
                id.push('+');
            }
            let (path, file) =
                ([vec!["Site".into()], part.path].concat(), self.scene.files.len() as u32 - 1);
            self.scene.parts.push(Part { id, path, file, ..part });
        }
        self.irregular.surfaces.extend(mesh.iter().map(|(corners, Surface { part, colour })| {
            let colour =
                if colour == Colour::DEFAULT { self.tint.triangle(corners, true) } else { colour };
            Surface { part: PartId(first_part + part.0), colour }
        }));
        self.irregular.triangles.extend(mesh.triangles.iter().map(|t| t.map(|i| first_vertex + i)));
        self.irregular.positions.extend(mesh.positions);
    }

    /// The number of tiles along a row and down a column.
    fn tiles(&self) -> [usize; 2] {
        self.grid.as_ref().map_or([0; 2], |grid| grid.cells().map(|cells| cells.div_ceil(TILE)))
    }

    fn read_tile(
        &self,
        grid: &Grid,
        [columns, rows]: [Range<usize>; 2],
        mesh: &mut Mesh,
    ) -> Result<()> {
        let window = grid.window(columns.clone(), rows.clone())?;
        let mut slopes = Vec::new();
        for row in rows.start..=rows.end {
            for sample in (columns.start..=columns.end).map(|column| [column, row]) {
                // No triangle uses a sample with no data, but it should not look like damage.
                let height = Some(window.height(sample)).filter(|height| !height.is_nan());
                mesh.positions.push(grid.point(sample, height.unwrap_or(self.lowest())));
                slopes.push(grid.slope(gradient(&window, sample)));
            }
        }
        let number = |[column, row]: [usize; 2]| {
            (row - rows.start) * (columns.len() + 1) + column - columns.start
        };
        let mirrored = grid.transform.steps.determinant() < 0.0;
        let cells = rows.clone().flat_map(|row| columns.clone().map(move |column| [column, row]));
        for cell in cells.filter(|&cell| !self.removed.contains(cell) && window.is_ground(cell)) {
            let mut corners = corners_of(cell).map(number);
            if mirrored {
                corners.reverse();
            }
            for triangle in split_cell(corners, &mesh.positions) {
                let height = triangle.iter().map(|&i| mesh.positions[i].z).sum::<f64>() / 3.0;
                let slope = triangle.iter().map(|&i| slopes[i]).sum::<f64>() / 3.0;
                mesh.triangles.push(triangle.map(|i| i as u32));
                mesh.surfaces
                    .push(Surface { part: TERRAIN, colour: self.tint.natural(height, slope) });
            }
        }
        Ok(())
    }

    /// The places at the grid's corners, and those of the surfaces' vertices.
    #[cfg(feature = "gis")]
    pub(super) fn places(&self) -> impl Iterator<Item = super::grid::MapPoint> {
        let corners = self.grid.iter().flat_map(Grid::corners);
        corners
            .chain(self.irregular.iter().flat_map(|(corners, _)| corners))
            .map(|point| point.xy())
    }

    fn lowest(&self) -> f64 {
        self.grid.as_ref().map_or(0.0, |grid| grid.heights.range[0])
    }
}

fn terrain_part(grid: &Grid) -> Part {
    let ([columns, rows], [low, high]) = (grid.cells(), grid.heights.range);
    let [east, south] = [0, 1].map(|axis| grid.transform.steps.column(axis).norm());
    let properties = vec![
        ("Samples".into(), format!("{} by {}", columns + 1, rows + 1)),
        ("Cell".into(), format!("{east:.2} by {south:.2} m")),
        ("Heights".into(), format!("{low:.1} to {high:.1} m")),
    ];
    Part { path: vec!["Site".into()], properties, ..Part::new("site/terrain", "terrain") }
}

fn height_range(tins: &[Tin]) -> [f64; 2] {
    let bounds = tins.iter().map(Tin::bounds).fold(Bounds::EMPTY, Bounds::union);
    [bounds.min.z, bounds.max.z]
}

/// The change of height a column and a row, by central differences where a sample has neighbours.
/// A single triangle's slope would speckle the tint.
fn gradient(window: &Window, sample: [usize; 2]) -> Vector2<f64> {
    let here = window.height(sample);
    Vector2::from([[1, 0], [0, 1]].map(|[across, down]| {
        let [before, after] =
            [[-across, -down], [across, down]].map(|by| window.height(step(sample, by)));
        let estimates = [(after - before) / 2.0, after - here, here - before];
        estimates.into_iter().find(|rise| !rise.is_nan()).unwrap_or(0.0)
    }))
}

/// Splits a cell along its more level diagonal, which follows ridges, streams and contours.
fn split_cell([a, b, c, d]: [usize; 4], points: &[Point]) -> [[usize; 3]; 2] {
    let climb = |from: usize, to: usize| (points[from].z - points[to].z).abs();
    if climb(a, c) <= climb(b, d) { [[a, b, c], [a, c, d]] } else { [[a, b, d], [b, c, d]] }
}

impl Source for HybridTerrain {
    fn scene(&self) -> &Scene {
        &self.scene
    }

    fn batches(&self) -> usize {
        let [across, down] = self.tiles();
        across * down + self.irregular.triangles.len().div_ceil(BATCH_TRIANGLES)
    }

    fn read(&self, batch: usize, mesh: &mut Mesh) -> Result<()> {
        let [across, down] = self.tiles();
        if let Some(grid) = self.grid.as_ref().filter(|_| batch < across * down) {
            let (tile, cells) = ([batch % across, batch / across], grid.cells());
            let range = |axis: usize| tile[axis] * TILE..cells[axis].min((tile[axis] + 1) * TILE);
            return self.read_tile(grid, [range(0), range(1)], mesh);
        }
        let Mesh { positions, triangles, surfaces, .. } = &self.irregular;
        let first = (batch - across * down) * BATCH_TRIANGLES;
        for (triangle, &surface) in
            triangles[first..].iter().zip(&surfaces[first..]).take(BATCH_TRIANGLES)
        {
            mesh.push(triangle.map(|corner| positions[corner as usize]), surface);
        }
        Ok(())
    }
}
