//! A small depth pyramid (hierarchical Z-buffer) of the current cut, and the test of boxes against
//! it. After Ned Greene, Michael Kass and Gavin Miller, "Hierarchical Z-Buffer Visibility", 1993.
//!
//! It holds *reversed Z*, which is greater for what is nearer and linear across the screen: the
//! inverse of depth in perspective, and its negative in an orthographic view. It is sampled at
//! points, so it can miss a narrow gap. What it takes for occluded is only coarser, never absent.

use nalgebra::Vector3;

use super::TUNING;
use super::simd::{LANES, Lanes, array_from_fn, dot, lanes, max, min, round_clamped};
use crate::camera::{Camera, Projection};

/// A box is compared with at most this many texels each way.
const WINDOW: usize = 4;

#[derive(Clone, Copy)]
struct Level {
    start: usize,
    columns: usize,
    rows: usize,
}

#[derive(Default)]
pub struct DepthPyramid {
    /// The levels, finest first. A texel has the farthest depth of the samples that it covers.
    texels: Vec<f32>,
    levels: Vec<Level>,
    /// The camera's right and up, over depth in perspective, times `zoom` plus `middle` are the
    /// column and row. Samples lie at round_clamped numbers.
    pub zoom: [f32; 2],
    pub middle: [f32; 2],
    pub orthographic: bool,
}

/// The rectangles that eight boxes cover on the screen.
pub struct ScreenRects {
    /// The first and the last column and row.
    first: [[u32; LANES]; 2],
    last: [[u32; LANES]; 2],
    reversed_z: Lanes,
}

impl DepthPyramid {
    /// Starts a picture with nothing in it.
    pub fn clear(&mut self, camera: &Camera) {
        let [width, height] = camera.resolution.map(f64::from);
        let shrink = (TUNING.depth_samples / (width * height)).sqrt().min(1.0);
        let size = [width, height].map(|pixels| (pixels * shrink).round().max(1.0) as usize);
        self.orthographic = camera.projection == Projection::Orthographic;
        let depth = if self.orthographic { camera.focus() } else { 1.0 };
        self.zoom =
            array_from_fn(|axis| (size[axis] as f64 / 2.0 / camera.slopes()[axis] / depth) as f32);
        self.middle = size.map(|samples| (samples as f32 - 1.0) / 2.0);

        self.levels.clear();
        let mut level = Level { start: 0, columns: size[0], rows: size[1] };
        loop {
            self.levels.push(level);
            let Level { start, columns, rows } = level;
            level = Level {
                start: start + columns * rows,
                columns: columns.div_ceil(2),
                rows: rows.div_ceil(2),
            };
            if columns.max(rows) == 1 {
                break;
            }
        }
        self.texels.clear();
        // A window or a span is read round_clamped, even where it reaches past the last texel.
        self.texels.resize(level.start + LANES, f32::NEG_INFINITY);
    }

    /// The columns and rows of samples.
    pub fn size(&self) -> [usize; 2] {
        [self.levels[0].columns, self.levels[0].rows]
    }

    /// The samples, row by row, to draw into.
    pub fn samples(&mut self) -> &mut [f32] {
        &mut self.texels
    }

    /// Works out the coarser levels.
    pub fn finish(&mut self) {
        for pair in self.levels.windows(2) {
            let (fine, coarse) = (pair[0], pair[1]);
            let (below, above) = self.texels.split_at_mut(coarse.start);
            for (row, texels) in above.chunks_mut(coarse.columns).take(coarse.rows).enumerate() {
                let line = |row: usize| {
                    &below[fine.start + row.min(fine.rows - 1) * fine.columns..][..fine.columns]
                };
                let pairs = line(2 * row).chunks(2).zip(line(2 * row + 1).chunks(2));
                for (texel, (upper, lower)) in texels.iter_mut().zip(pairs) {
                    *texel = min(
                        min(upper[0], lower[0]),
                        min(upper[upper.len() - 1], lower[lower.len() - 1]),
                    );
                }
            }
        }
    }

    /// Projects boxes that are given from the eye. No part of one lies nearer than `front`.
    #[inline(always)]
    pub fn project(
        &self,
        axes: &[Vector3<f32>; 3],
        centre: &[Lanes; 3],
        half: &[Lanes; 3],
        front: &Lanes,
    ) -> ScreenRects {
        let seen: [Lanes; 3] = array_from_fn(
            #[inline(always)]
            |row| dot(axes[row], centre),
        );
        let (mut low, mut high) = ([[f32::MAX; LANES]; 2], [[f32::MIN; LANES]; 2]);
        let mut least_depth = [f32::MAX; LANES];
        for corner in 0..8 {
            let signs: [f32; 3] =
                array_from_fn(|axis| if corner >> axis & 1 == 0 { -1.0 } else { 1.0 });
            let towards: [Lanes; 3] = array_from_fn(|axis| lanes(|i| half[axis][i] * signs[axis]));
            let at: [Lanes; 3] = array_from_fn(
                #[inline(always)]
                |row| {
                    let step = dot(axes[row], &towards);
                    lanes(|i| seen[row][i] + step[i])
                },
            );
            let depth = if self.orthographic { [1.0; LANES] } else { at[2] };
            least_depth = lanes(|i| min(depth[i], least_depth[i]));
            let inverse = lanes(|i| 1.0 / depth[i]);
            for axis in 0..2 {
                low[axis] = lanes(|i| min(at[axis][i] * inverse[i], low[axis][i]));
                high[axis] = lanes(|i| max(at[axis][i] * inverse[i], high[axis][i]));
            }
        }
        let mut rects = ScreenRects {
            first: [[0; LANES]; 2],
            last: [[0; LANES]; 2],
            reversed_z: if self.orthographic {
                lanes(|i| -front[i])
            } else {
                lanes(|i| 1.0 / max(front[i], 0.0))
            },
        };
        // A box that reaches behind the eye could be anywhere.
        let margin =
            lanes(|i| if least_depth[i] > 0.0 { TUNING.box_margin } else { f32::INFINITY });
        for axis in 0..2 {
            let (zoom, middle) = (self.zoom[axis], self.middle[axis]);
            rects.first[axis] = array_from_fn(|i| {
                round_clamped(low[axis][i] * zoom + middle - margin[i], 2.0 * middle)
            });
            rects.last[axis] = array_from_fn(|i| {
                round_clamped(high[axis][i] * zoom + middle + margin[i], 2.0 * middle)
            });
        }
        rects
    }

    /// The share of the texels under a box that do not hide it.
    #[inline(always)]
    pub fn visible_share(&self, rects: &ScreenRects, lane: usize) -> f32 {
        let [left, top] = array_from_fn(|axis| rects.first[axis][lane] as usize);
        let [right, bottom] = array_from_fn(|axis| rects.last[axis][lane] as usize);
        let (right, bottom) = (right.max(left), bottom.max(top));
        let span = (right - left).max(bottom - top);
        let mut shift = (usize::BITS - (span / WINDOW).leading_zeros()) as usize;
        let spans =
            |shift: usize| [(right >> shift) - (left >> shift), (bottom >> shift) - (top >> shift)];
        shift += usize::from(spans(shift)[0].max(spans(shift)[1]) >= WINDOW);
        let (level, [across, down]) = (self.levels[shift], spans(shift));
        let corner = level.start + (top >> shift) * level.columns + (left >> shift);
        let mut visible = [0; WINDOW];
        for row in 0..WINDOW {
            let texels = &self.texels[corner + row.min(down) * level.columns..][..WINDOW];
            for column in 0..WINDOW {
                let counts = (row <= down) & (column <= across);
                visible[column] += u32::from(counts & (texels[column] <= rects.reversed_z[lane]));
            }
        }
        (visible[0] + visible[1] + visible[2] + visible[3]) as f32
            / ((across + 1) * (down + 1)) as f32
    }
}
