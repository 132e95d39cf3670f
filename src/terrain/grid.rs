//! A height grid: where its samples lie, and their heights, which wait in a spool.

use std::ops::Range;

use nalgebra::{Matrix2, Point2, Vector2};

use crate::base::{Error, Extent, Resources, Result, Spool};
use crate::scene::Point;

/// The most samples along a side.
const LONGEST_SIDE: u64 = 1 << 20;
/// The most samples in all: two triangles each must still be countable in 32 bits.
const MOST_SAMPLES: u64 = 1 << 31;
/// No ground is this far from sea level, in any unit; the numbers that programs use for no-data
/// without saying so are.
const UNEARTHLY: f64 = 1e9;

/// A place on the map.
pub(super) type Plan = Point2<f64>;

/// Where samples lie: the first one, and the steps to the next column and the next row.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Lattice {
    pub first: Plan,
    pub steps: Matrix2<f64>,
}

impl Lattice {
    /// Columns that run east and rows that run south, from the north-west sample.
    pub fn north_up(first: [f64; 2], [east, south]: [f64; 2]) -> Self {
        Self { first: first.into(), steps: Matrix2::new(east, 0.0, 0.0, -south) }
    }

    /// The place of a column and row, which need not be whole.
    pub fn place(&self, column: f64, row: f64) -> Plan {
        self.first + self.steps * Vector2::new(column, row)
    }
}

/// From the units of a grid's file to metres.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) struct Conversion {
    /// The place that becomes the origin.
    pub centre: Vector2<f64>,
    /// Metres a unit, east and north.
    pub scale: Vector2<f64>,
    /// Metres a unit of height.
    pub height: f64,
}

impl Conversion {
    pub fn is_from_degrees(&self) -> bool {
        self.scale.y > 1e5
    }

    pub fn plan(&self, place: Plan) -> Plan {
        (place.coords - self.centre).component_mul(&self.scale).into()
    }

    pub fn point(&self, point: Point) -> Point {
        self.plan(point.xy()).coords.push(point.z * self.height).into()
    }
}

/// Heights, row after row. Not a number stands for no data.
pub(crate) struct Heights {
    spool: Spool,
    pub columns: usize,
    /// Nothing for a row with no data.
    rows: Vec<Option<Extent<f64>>>,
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
        if columns.max(rows) > LONGEST_SIDE || columns * rows > MOST_SAMPLES {
            return Err(Error::limit(format!(
                "{columns} by {rows} samples are too many: the limits are {LONGEST_SIDE} a side \
                 and {MOST_SAMPLES} in all"
            )));
        }
        let spool = Spool::new(resources.memory / 32, &resources.scratch);
        let range = [f64::INFINITY, f64::NEG_INFINITY];
        Ok(Self {
            spool,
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
            if height.abs() < UNEARTHLY {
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
        self.rows.push(any.then(|| self.spool.put(row)).transpose()?);
        Ok(())
    }

    pub fn rows(&self) -> usize {
        self.rows.len()
    }
}

/// Heights in their places, in metres.
pub(crate) struct Grid {
    pub(super) lattice: Lattice,
    inverse: Matrix2<f64>,
    pub(super) heights: Heights,
    /// How the file's places were converted, if they were not in metres.
    pub(super) conversion: Option<Conversion>,
}

impl Grid {
    pub fn new(lattice: Lattice, heights: Heights) -> Result<Self> {
        if heights.unpaired.is_some() {
            return Err(Error::unsupported(
                "it is no-data all over: no cell has heights at all its corners",
            ));
        }
        let far = lattice.place(heights.columns as f64, heights.rows() as f64);
        let reach = lattice.first.coords.amax().max(far.coords.amax());
        let finite = lattice.first.iter().chain(far.iter()).all(|c| c.abs() < 1e12);
        let inverse = lattice.steps.try_inverse();
        let inverse = inverse.filter(|inverse| finite && inverse.amax() * reach < 1e11);
        let unusable =
            || Error::malformed("its cells have no size, or its position is out of range");
        Ok(Self { lattice, inverse: inverse.ok_or_else(unusable)?, heights, conversion: None })
    }

    /// The number of cells along a row and down a column.
    pub(super) fn cells(&self) -> [usize; 2] {
        [self.heights.columns - 1, self.heights.rows() - 1]
    }

    /// A sample. Every use of it must come through here, so that its bits are always the same.
    pub(super) fn point(&self, [column, row]: [usize; 2], height: f64) -> Point {
        self.lattice.place(column as f64, row as f64).coords.push(height).into()
    }

    /// The column and row, with their fractions, at a place.
    pub(super) fn locate(&self, place: Plan) -> Plan {
        (self.inverse * (place - self.lattice.first)).into()
    }

    pub(super) fn contains(&self, place: Plan) -> bool {
        let (located, cells) = (self.locate(place), self.cells());
        (0..2).all(|axis| (0.0..=cells[axis] as f64).contains(&located[axis]))
    }

    /// The samples at the four corners, at height zero.
    pub(super) fn corners(&self) -> [Point; 4] {
        let [columns, rows] = self.cells();
        [[0, 0], [columns, 0], [columns, rows], [0, rows]].map(|sample| self.point(sample, 0.0))
    }

    /// The rise a metre, from the rises a column and a row.
    pub(super) fn slope(&self, rises: Vector2<f64>) -> f64 {
        self.inverse.tr_mul(&rises).norm()
    }

    /// The heights at the corners of some cells, and of the cells round them.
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
    /// Not a number if there is no data, or the sample lies outside.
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

/// A cell's samples, in order round it.
pub(super) fn corners_of(cell: [usize; 2]) -> [[usize; 2]; 4] {
    [[0, 0], [1, 0], [1, 1], [0, 1]].map(|offset| step(cell, offset))
}

/// A neighbour. Before the first column or row lies one that no grid has.
pub(super) fn step([column, row]: [usize; 2], [across, down]: [isize; 2]) -> [usize; 2] {
    [column.wrapping_add_signed(across), row.wrapping_add_signed(down)]
}
