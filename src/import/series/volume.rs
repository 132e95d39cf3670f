//! Volumes: VTK's `ImageData` and `RectilinearGrid`.

use nalgebra::Matrix3;

use super::vtk::VtkFile;
use super::xml::Element;
use crate::base::{Error, Result};
use crate::import::limits;
use crate::import::steps::{Grid, Volume};
use crate::import::text::quoted;
use crate::scene::Point;

/// What a grid point takes at the most: three steps are held while a fourth is decoded.
const POINT_BYTES: u64 = 28;

/// Reads the scalar called `field`, or else the file's own choice. A vector gives its length. A
/// point takes the mean of the cells around it, as in ParaView's *Cell Data to Point Data*.
pub(super) fn read(file: &VtkFile, field: Option<&str>, memory: u64) -> Result<Volume> {
    let set = file.root.child(file.kind())?;
    let whole = Extent::of(set, "WholeExtent")?;
    let pieces = set.all("Piece").map(|piece| Ok((piece, Extent::of(piece, "Extent")?)));
    let pieces: Vec<_> = pieces.collect::<Result<_>>()?;
    let (first, own) = pieces.first().ok_or_else(|| set.fault("has no <Piece>"))?;
    // A file that is one piece of a larger grid is a grid of its own.
    let whole = if pieces.len() == 1 { *own } else { whole };
    let points = whole.size.iter().fold(1u64, |points, &n| points.saturating_mul(n as u64));
    limits::GRID_POINTS.check(points)?;
    if whole.size.contains(&1) {
        return Err(Error::unsupported("its grid is flat, so it has no isosurface"));
    } else if points * POINT_BYTES > memory.max(256 << 20) {
        let needed = (points * POINT_BYTES).div_ceil(1 << 20);
        return Err(Error::limit(format!("its {points} points need --memory {needed}MiB")));
    }
    let (kind, name) = choose(first, field)?;
    let on_cells = usize::from(kind == "CellData");
    let size = whole.size.map(|n| n - on_cells);

    let mut parts = Vec::new();
    for &(piece, extent) in &pieces {
        let start = extent.within(&whole).ok_or_else(|| piece.fault("lies outside the grid"))?;
        let array = piece.child(kind)?.all("DataArray").find(|array| name_of(array) == name);
        let array = array.ok_or_else(|| piece.fault(format!("lacks {}", quoted(name))))?;
        let size = extent.size.map(|n| n - on_cells);
        parts.push((start, size, scalars(file, array, size.iter().product())?));
    }
    let mut values = match <[_; 1]>::try_from(parts) {
        Ok([(.., values)]) => values,
        Err(parts)
            if parts.iter().map(|part| part.2.len()).sum::<usize>() < size.iter().product() =>
        {
            return Err(set.fault("has pieces that do not fill it"));
        }
        Err(parts) => joined(parts, size),
    };
    if on_cells == 1 {
        let mut size = size;
        for axis in 0..3 {
            values = spread(&values, size, axis);
            size[axis] += 1;
        }
    }
    let grid = match file.kind() {
        "ImageData" => image_grid(set, whole)?,
        _ => rectilinear_grid(file, &pieces, whole)?,
    };
    let is_monotonic = |axis: &Vec<f64>| {
        axis.iter().all(|at| at.abs() < 1e15)
            && (axis.is_sorted_by(|a, b| a < b) || axis.is_sorted_by(|a, b| a > b))
    };
    if !grid.axes.iter().all(is_monotonic) || !grid.direction.determinant().is_normal() {
        return Err(set.fault("has cells of no size, or out of order"));
    }
    Ok(Volume { grid, values })
}

/// A box of grid points.
#[derive(Clone, Copy)]
struct Extent {
    first: [i64; 3],
    size: [usize; 3],
}

impl Extent {
    fn of(element: &Element, name: &str) -> Result<Self> {
        let ends = element.numbers::<6>(name)?.filter(|ends| {
            ends.iter().all(|&end| f64::from(end as i32) == end)
                && ends.chunks(2).all(|ends| ends[0] <= ends[1])
        });
        let ends = ends.ok_or_else(|| element.fault(format!("has no {name} with points in it")))?;
        Ok(Self {
            first: [0, 2, 4].map(|end| ends[end] as i64),
            size: [0, 2, 4].map(|end| (ends[end + 1] - ends[end]) as usize + 1),
        })
    }

    /// Where it starts in `whole`, if it lies within that.
    fn within(&self, whole: &Self) -> Option<[usize; 3]> {
        let start = |axis: usize| {
            let start = usize::try_from(self.first[axis] - whole.first[axis]).ok()?;
            (start + self.size[axis] <= whole.size[axis]).then_some(start)
        };
        Some([start(0)?, start(1)?, start(2)?])
    }
}

fn name_of(array: &Element) -> &str {
    array.get("Name").unwrap_or_default()
}

/// Whether the field is point data or cell data, and its name.
fn choose<'a>(piece: &'a Element, field: Option<&str>) -> Result<(&'static str, &'a str)> {
    let mut fields = Vec::new();
    for kind in ["PointData", "CellData"] {
        for data in piece.all(kind) {
            let arrays = data.all("DataArray").filter(|array| !name_of(array).starts_with("vtk"));
            fields.extend(arrays.map(|array| (kind, array, data.get("Scalars"))));
        }
    }
    let is_scalar = |array: &Element| array.get("NumberOfComponents").is_none_or(|n| n == "1");
    let scalars: Vec<_> = fields.iter().filter(|(_, array, _)| is_scalar(array)).collect();
    let chosen = match field {
        Some(field) => fields.iter().find(|(_, array, _)| name_of(array) == field),
        None if fields.len() == 1 => fields.first(),
        None if scalars.len() == 1 => Some(scalars[0]),
        None => fields.iter().find(|(_, array, active)| *active == Some(name_of(array))),
    };
    chosen.map(|&(kind, array, _)| (kind, name_of(array))).ok_or_else(|| {
        let names: Vec<_> = fields.iter().take(20).map(|own| quoted(name_of(own.1))).collect();
        let names = names.join(", ");
        Error::invalid_argument(match field {
            _ if fields.is_empty() => "it has no point data and no cell data".to_owned(),
            Some(field) => format!("it has no field {}, only {names}", quoted(field)),
            None => format!("it has the fields {names}; choose one with --field"),
        })
    })
}

fn scalars(file: &VtkFile, array: &Element, count: usize) -> Result<Vec<f32>> {
    let width = array.count("NumberOfComponents")?.unwrap_or(1).max(1);
    let values = file.array(array, width.saturating_mul(count as u64), |value| value as f32)?;
    let length = |vector: &[f32]| vector.iter().map(|c| c * c).sum::<f32>().sqrt();
    Ok(if width == 1 { values } else { values.chunks(width as usize).map(length).collect() })
}

/// The pieces, each with its start and its size, in one array.
fn joined(pieces: Vec<([usize; 3], [usize; 3], Vec<f32>)>, size: [usize; 3]) -> Vec<f32> {
    let mut all = vec![f32::NAN; size.iter().product()];
    for ([x, y, z], [width, depth, _], values) in pieces {
        for (row, values) in values.chunks(width.max(1)).enumerate() {
            let start = x + size[0] * (y + row % depth + size[1] * (z + row / depth));
            all[start..start + width].copy_from_slice(values);
        }
    }
    all
}

/// The means of neighbours along `axis`, with the first and the last kept: one more than there were.
fn spread(values: &[f32], size: [usize; 3], axis: usize) -> Vec<f32> {
    let (stride, cells) = (size[..axis].iter().product::<usize>(), size[axis]);
    let mut means = Vec::with_capacity(values.len() / cells * (cells + 1));
    for line in values.chunks(stride * cells) {
        for point in 0..=cells {
            let [before, after] = [point.max(1) - 1, point.min(cells - 1)]
                .map(|cell| &line[cell * stride..][..stride]);
            means.extend(before.iter().zip(after).map(|(a, b)| a.midpoint(*b)));
        }
    }
    means
}

fn image_grid(set: &Element, whole: Extent) -> Result<Grid> {
    let spacing = set.numbers("Spacing")?.unwrap_or([1.0; 3]);
    let axis = |axis: usize| {
        (whole.first[axis]..).take(whole.size[axis]).map(|n| n as f64 * spacing[axis]).collect()
    };
    let direction = set.numbers::<9>("Direction")?;
    Ok(Grid {
        axes: [0, 1, 2].map(axis),
        direction: direction.map_or(Matrix3::identity(), |rows| Matrix3::from_row_slice(&rows)),
        origin: set.numbers("Origin")?.unwrap_or([0.0; 3]).into(),
    })
}

fn rectilinear_grid(file: &VtkFile, pieces: &[(&Element, Extent)], whole: Extent) -> Result<Grid> {
    let mut axes = whole.size.map(|points| vec![f64::NAN; points]);
    for (piece, extent) in pieces {
        let coordinates = piece.child("Coordinates")?;
        let mut arrays = coordinates.all("DataArray");
        for (axis, all) in axes.iter_mut().enumerate() {
            let array = arrays.next().ok_or_else(|| coordinates.fault("lacks an axis"))?;
            let own = file.array(array, extent.size[axis] as u64, |at| at)?;
            let start = (extent.first[axis] - whole.first[axis]) as usize;
            all[start..start + own.len()].copy_from_slice(&own);
        }
    }
    Ok(Grid { axes, direction: Matrix3::identity(), origin: Point::origin() })
}
