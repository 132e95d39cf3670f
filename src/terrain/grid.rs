//! A height grid: where its samples lie, and their heights, which are kept in a spill store.

use std::ops::Range;

use nalgebra::{Matrix2, Point2, Vector2};

use crate::base::{Error, Resources, Result, SpillArray, SpillStore};
use crate::scene::{Georeference, Point};

/// The most samples along a side.
const LONGEST_SIDE: u64 = 1 << 20;
/// The most samples in all: two triangles each must still be countable in 32 bits.
const MAX_SAMPLES: u64 = 1 << 31;
/// No ground is this far from sea level, in any unit; the numbers that programs use for no-data
/// without saying so are.
const MAX_HEIGHT: f64 = 1e9;

/// A position on the map.
pub(crate) type MapPoint = Point2<f64>;

/// The affine map from columns and rows to map coordinates: the first sample, and the steps to the
/// next column and the next row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct GeoTransform {
    pub first: MapPoint,
    pub steps: Matrix2<f64>,
}

impl GeoTransform {
    /// Columns that run east and rows that run south, from the north-west sample.
    pub fn north_up(first: [f64; 2], [east, south]: [f64; 2]) -> Self {
        Self { first: first.into(), steps: Matrix2::new(east, 0.0, 0.0, -south) }
    }

    /// The position of a column and row, which need not be whole.
    pub fn position(&self, column: f64, row: f64) -> MapPoint {
        self.first + self.steps * Vector2::new(column, row)
    }
}

/// From the units of a grid's file to metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    /// The position that becomes the origin.
    pub centre: Vector2<f64>,
    /// Metres a unit, east and north.
    pub scale: Vector2<f64>,
    /// Metres a unit of height.
    pub height: f64,
}

impl Conversion {
    pub fn is_from_degrees(&self) -> bool {
        self.scale.y > 1e4
    }

    pub fn map_point(&self, position: MapPoint) -> MapPoint {
        (position.coords - self.centre).component_mul(&self.scale).into()
    }

    pub fn point(&self, point: Point) -> Point {
        self.map_point(point.xy()).coords.push(point.z * self.height).into()
    }
}

/// Heights, row after row. NaN stands for no data.
pub(crate) struct Heights {
    spill: SpillStore,
    pub columns: usize,
    /// Nothing for a row with no data.
    rows: Vec<Option<SpillArray<f64>>>,
    /// The lowest and the highest.
    pub range: [f64; 2],
    /// The last row, until one has made a cell with it.
    unpaired: Option<Vec<f64>>,
}

impl Heights {
    /// Checks the size that a header claims. Nothing is set aside until the rows come.
    pub fn new([columns, rows]: [u64; 2], resources: &Resources) -> Result<Self> {
        if columns < 2 || rows < 2 {
            let cause = format!("a grid needs at least 2 by 2 samples, not {columns} by {rows}");
            return Err(Error::unsupported(cause));
        }
        if columns.max(rows) > LONGEST_SIDE || columns * rows > MAX_SAMPLES {
            return Err(Error::limit(format!(
                "{columns} by {rows} samples are too many: the limits are {LONGEST_SIDE} a side \
                 and {MAX_SAMPLES} in all"
            )));
        }
        let spill = SpillStore::new(resources.memory / 32, &resources.scratch);
        let range = [f64::INFINITY, f64::NEG_INFINITY];
        Ok(Self {
            spill,
            columns: columns as usize,
            rows: Vec::new(),
            range,
            unpaired: Some(Vec::new()),
        })
    }

    pub fn push(&mut self, row: &mut [f64]) -> Result<()> {
        debug_assert_eq!(row.len(), self.columns);
        let mut any = false;
        for height in row.iter_mut() {
            if height.abs() < MAX_HEIGHT {
                self.range = [self.range[0].min(*height), self.range[1].max(*height)];
                any = true;
            } else {
                *height = f64::NAN;
            }
        }
        self.unpaired = self.unpaired.take().and_then(|last| {
            let mut cells = last.windows(2).zip(row.windows(2));
            cells.all(|(a, b)| (a[0] + a[1] + b[0] + b[1]).is_nan()).then(|| row.to_vec())
        });
        self.rows.push(any.then(|| self.spill.put(row)).transpose()?);
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }
}

/// Heights in their positions, in metres.
pub(crate) struct Grid {
    pub(super) transform: GeoTransform,
    inverse: Matrix2<f64>,
    pub(super) heights: Heights,
    /// How the file's positions were converted, if they were not in metres.
    pub(super) conversion: Option<Conversion>,
    /// It has a transform only if the grid is laid out about its own middle.
    pub(super) georeference: Georeference,
    /// Whether the first release put it elsewhere.
    pub(super) has_moved: bool,
}

impl Grid {
    pub fn new(transform: GeoTransform, heights: Heights) -> Result<Self> {
        if heights.unpaired.is_some() {
            return Err(Error::unsupported(
                "it is no-data all over: no cell has heights at all its corners",
            ));
        }
        let far = transform.position(heights.columns as f64, heights.rows() as f64);
        let reach = transform.first.coords.amax().max(far.coords.amax());
        let finite = transform.first.iter().chain(far.iter()).all(|c| c.abs() < 1e12);
        let inverse = transform.steps.try_inverse();
        let inverse = inverse.filter(|inverse| finite && inverse.amax() * reach < 1e11);
        let unusable =
            || Error::malformed("its cells have no size, or its position is out of range");
        Ok(Self {
            transform,
            inverse: inverse.ok_or_else(unusable)?,
            heights,
            conversion: None,
            georeference: Georeference::on_map(None),
            has_moved: false,
        })
    }

    /// The number of cells along a row and down a column.
    pub(super) fn cells(&self) -> [usize; 2] {
        [self.heights.columns - 1, self.heights.rows() - 1]
    }

    /// A sample. Every use of it must come through here, so that its bits are always the same.
    pub(super) fn point(&self, [column, row]: [usize; 2], height: f64) -> Point {
        self.transform.position(column as f64, row as f64).coords.push(height).into()
    }

    /// The column and row, with their fractions, at a position.
    pub(super) fn locate(&self, position: MapPoint) -> MapPoint {
        (self.inverse * (position - self.transform.first)).into()
    }

    pub(super) fn contains(&self, position: MapPoint) -> bool {
        let (located, cells) = (self.locate(position), self.cells());
        (0..2).all(|axis| (0.0..=cells[axis] as f64).contains(&located[axis]))
    }

    /// The samples at the four corners, at height zero.
    pub(super) fn corners(&self) -> [Point; 4] {
        let [columns, rows] = self.cells();
        [[0, 0], [columns, 0], [columns, rows], [0, rows]].map(|sample| self.point(sample, 0.0))
    }

    /// The slope, as rise over run, from the gradient along columns and rows.
    pub(super) fn slope(&self, gradient: Vector2<f64>) -> f64 {
        self.inverse.tr_mul(&gradient).norm()
    }

    /// The heights of a row.
    pub(super) fn row(&self, row: usize) -> Result<Vec<f64>> {
        self.heights.rows[row]
            .as_ref()
            .map_or_else(|| Ok(vec![f64::NAN; self.heights.columns]), SpillArray::read)
    }

    /// The heights at the corners of some cells, and of the cells around them.
    pub(super) fn window(&self, columns: Range<usize>, rows: Range<usize>) -> Result<Window> {
        let widen =
            |cells: Range<usize>, end: usize| cells.start.saturating_sub(1)..end.min(cells.end + 2);
        let (columns, rows) =
            (widen(columns, self.heights.columns), widen(rows, self.heights.rows()));
        let mut heights = Vec::with_capacity(columns.len() * rows.len());
        for row in &self.heights.rows[rows.clone()] {
            match row {
                Some(row) => row.read_into(columns.clone(), &mut heights)?,
                None => heights.resize(heights.len() + columns.len(), f64::NAN),
            }
        }
        Ok(Window { columns, rows, heights })
    }
}

/// A rectangle of a grid's heights, in memory.
pub(super) struct Window {
    columns: Range<usize>,
    rows: Range<usize>,
    heights: Vec<f64>,
}

impl Window {
    /// NaN if there is no data, or the sample lies outside.
    pub fn height(&self, [column, row]: [usize; 2]) -> f64 {
        if !(self.columns.contains(&column) && self.rows.contains(&row)) {
            return f64::NAN;
        }
        self.heights[(row - self.rows.start) * self.columns.len() + column - self.columns.start]
    }

    /// Whether a cell is ground: whether all its corners have data.
    pub fn is_ground(&self, cell: [usize; 2]) -> bool {
        corners_of(cell).into_iter().all(|sample| !self.height(sample).is_nan())
    }
}

/// A cell's samples, in order around it.
pub(super) fn corners_of(cell: [usize; 2]) -> [[usize; 2]; 4] {
    [[0, 0], [1, 0], [1, 1], [0, 1]].map(|offset| step(cell, offset))
}

/// A neighbour. Before the first column or row lies one that no grid has.
pub(super) fn step([column, row]: [usize; 2], [across, down]: [isize; 2]) -> [usize; 2] {
    [column.wrapping_add_signed(across), row.wrapping_add_signed(down)]
}
