//! A small depth pyramid (hierarchical Z-buffer), and the test of rectangles against it. After Ned
//! Greene, Michael Kass and Gavin Miller, "Hierarchical Z-Buffer Visibility", 1993.
//!
//! It is sampled at points, so it can miss a narrow gap. What it takes for occluded is only coarser,
//! never absent.

use fearless_simd::f32x4;

use super::screen::{Screen, ScreenRects};
use crate::base::simd::*;

/// A rectangle is compared with at most this many texels each way.
const WINDOW: usize = 4;
/// After each row, since texels are read and written by whole vectors.
const SLACK: usize = 2 * LANES;

#[derive(Default)]
pub struct DepthPyramid {
    screen: Screen,
    /// Reversed Z. A texel has the farthest depth of the samples that it covers. All levels have
    /// the same stride and lie one below the other, so that SIMD can work out where a texel is.
    texels: Vec<f32>,
    stride: usize,
    /// Twice the rows, rounded up to a power of two.
    height: usize,
    /// 1 if its samples are half as dense as those that rectangles are given in.
    coarseness: u32,
}

impl DepthPyramid {
    pub fn screen(&self) -> &Screen {
        &self.screen
    }

    /// Starts a picture with nothing in it. It must be updated before it is tested against.
    pub fn clear(&mut self, screen: Screen) {
        self.resize(screen, 0);
        self.texels[..screen.size[1] * self.stride].fill(f32::NEG_INFINITY);
    }

    /// Starts as `fine` without its finest level. Rectangles are still given in the samples of that.
    pub fn copy_halved(&mut self, fine: &Self) {
        self.resize(fine.screen.halved(), 1);
        let [columns, rows] = self.screen.size;
        for row in 0..rows {
            let from = &fine.texels[(fine.first_row(1) + row) * fine.stride..];
            self.texels[row * self.stride..][..columns].copy_from_slice(&from[..columns]);
        }
    }

    fn resize(&mut self, screen: Screen, coarseness: u32) {
        (self.screen, self.coarseness) = (screen, coarseness);
        (self.stride, self.height) =
            (screen.size[0] + SLACK, 2 * screen.size[1].next_power_of_two());
        let rows = self.first_row(self.top_level()) + WINDOW;
        self.texels.resize((rows * self.stride).max(self.texels.len()), 0.0);
    }

    fn top_level(&self) -> u32 {
        self.screen.size[0].max(self.screen.size[1]).next_power_of_two().ilog2().max(1)
    }

    fn first_row(&self, level: u32) -> usize {
        self.height - (self.height >> level) + level as usize
    }

    /// The finest level to draw into, and its stride.
    #[inline(always)]
    pub fn samples_mut(&mut self) -> (&mut [f32], usize) {
        (&mut self.texels, self.stride)
    }

    /// Works out the coarser levels from the finest.
    #[inline(always)]
    pub fn update<S: Simd>(&mut self, simd: S) {
        let (stride, [mut columns, mut rows]) = (self.stride, self.screen.size);
        for level in 0..self.top_level() {
            let (from, to) = (self.first_row(level), self.first_row(level + 1));
            let (fine, coarse) = self.texels[from * stride..].split_at_mut((to - from) * stride);
            if columns % 2 == 1 {
                fine.chunks_exact_mut(stride)
                    .take(rows)
                    .for_each(|row| row[columns] = f32::INFINITY);
            }
            columns = columns.div_ceil(2);
            for row in 0..rows.div_ceil(2) {
                let upper = fine[2 * row * stride..].as_chunks().0.as_chunks::<2>().0;
                let lower =
                    fine[(2 * row + 1).min(rows - 1) * stride..].as_chunks().0.as_chunks::<2>().0;
                let texels =
                    &mut coarse[row * stride..].as_chunks_mut().0[..columns.div_ceil(LANES)];
                for ((texels, upper), lower) in texels.iter_mut().zip(upper).zip(lower) {
                    let left = load(simd, &upper[0]).min(load(simd, &lower[0]));
                    let right = load(simd, &upper[1]).min(load(simd, &lower[1]));
                    let (even, odd) = left.deinterleave(right);
                    even.min(odd).store_array(texels);
                }
            }
            rows = rows.div_ceil(2);
        }
    }

    /// Reprojects `other`, and pushes each sample back to the farthest surface in its direction, so
    /// that what lies in front of this pyramid is what either eye may see. An update must follow.
    #[inline(always)]
    pub fn merge<S: Simd>(&mut self, simd: S, other: &Self) {
        let Some(matrix) = other.screen.reprojection(&self.screen) else { return };
        let [x, y, z, w] = matrix.transpose().data.0;
        let [columns, rows] = other.screen.size;
        let [last_column, last_row] = self.screen.size.map(|samples| samples as f32 - 1.0);
        // The background lies at infinity in perspective, and cannot be reprojected otherwise.
        let background = if self.screen.orthographic { f32::NEG_INFINITY } else { 0.0 };
        let in_the_slack = i32x8::splat(simd, self.stride as i32 - 1);
        for row in 0..rows {
            let line = other.texels[row * other.stride..].as_chunks().0;
            let mut column = load(simd, &LANE_NUMBERS);
            for depths in &line[..columns.div_ceil(LANES)] {
                let from = Vectors {
                    x: column,
                    y: splat(simd, row as f32),
                    z: load(simd, depths).max(background),
                };
                let inverse = (from.along([w[0], w[1], w[2]]) + w[3]).recip();
                let basis = [[x[0], x[1], x[2]], [y[0], y[1], y[2]], [z[0], z[1], z[2]]];
                let to = from.in_basis(&basis).relative_to([-x[3], -y[3], -z[3]]) * inverse;
                let counts = inverse.simd_gt(0.0)
                    & column.simd_lt(columns as f32)
                    & (to.x.simd_gt(-0.5) & to.x.simd_lt(last_column + 0.5))
                    & (to.y.simd_gt(-0.5) & to.y.simd_lt(last_row + 0.5));
                let indices = round_clamped(to.y, last_row) * self.stride as i32
                    + round_clamped(to.x, last_column);
                let (indices, depths) =
                    (counts.select(indices, in_the_slack).to_array(), to.z.to_array());
                for lane in 0..LANES {
                    let sample = &mut self.texels[indices[lane] as usize];
                    *sample = if depths[lane] < *sample { depths[lane] } else { *sample };
                }
                column += LANES as f32;
            }
        }
    }

    /// For each of the `wanted` rectangles, the share of the texels under it that do not hide it.
    /// It is 0 for the others.
    #[inline(always)]
    pub fn visible_shares<S: Simd>(
        &self,
        simd: S,
        rects: &ScreenRects<S>,
        wanted: mask32x8<S>,
    ) -> f32x8<S> {
        let (left, top) = (rects.first[0] >> self.coarseness, rects.first[1] >> self.coarseness);
        let right = (rects.last[0] >> self.coarseness).max(left);
        let bottom = (rects.last[1] >> self.coarseness).max(top);

        // The finest level at which it fits in a window. A float's exponent is a logarithm.
        let windows: f32x8<S> = ((right - left).max(bottom - top) >> WINDOW.ilog2()).to_float();
        let level = ((windows * 2.0).max(1.0).bitcast::<i32x8<S>>() >> 23u32) - 127;
        let span = ((right >> level) - (left >> level)).max((bottom >> level) - (top >> level));
        let level = span.simd_lt(WINDOW as i32).select(level, level + 1);
        let (columns, rows) =
            ((right >> level) - (left >> level) + 1, (bottom >> level) - (top >> level) + 1);
        let (one, height) = (i32x8::splat(simd, 1), i32x8::splat(simd, self.height as i32));
        let first_row = height - (height >> level) + level;
        let corners =
            ((first_row + (top >> level)) * self.stride as i32 + (left >> level)).to_array();
        // A bit for each texel of the window, row by row.
        let under = ((((one << columns) - 1) * 0x1111) & ((one << (rows << 2u32)) - 1)).to_array();

        let (depths, mut visible) = (rects.reversed_z.to_array(), [0; LANES]);
        for lane in set_lanes(wanted) {
            let window =
                &self.texels[corners[lane] as usize..][..(WINDOW - 1) * self.stride + WINDOW];
            let mut behind = 0;
            for row in [0, 2] {
                let upper = f32x4::from_slice(simd, &window[row * self.stride..][..WINDOW]);
                let lower = f32x4::from_slice(simd, &window[(row + 1) * self.stride..][..WINDOW]);
                behind |= upper.combine(lower).simd_le(depths[lane]).to_bitmask() << (row * WINDOW);
            }
            visible[lane] = (behind as i32 & under[lane]).count_ones() as i32;
        }
        i32x8::load_array(simd, visible).to_float::<f32x8<S>>()
            / (columns * rows).to_float::<f32x8<S>>()
    }
}
