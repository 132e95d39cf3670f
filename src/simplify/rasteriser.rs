//! A small software rasteriser, which draws occluders into a depth pyramid.
//!
//! Most triangles fall between its samples or behind what is already drawn, so the work is in
//! rejecting them quickly, eight at a time. It does best if the nearest come first.

use super::pyramid::DepthPyramid;
use super::screen::{Screen, ScreenRects};
use crate::base::simd::*;
use crate::camera::clip_polygon;
use crate::scene::{Point, Vector};

/// Triangles that reach further than this many samples from the screen are clipped, since single
/// precision would be too coarse for their edges.
const GUARD_BAND: f32 = 1e3;
/// The pyramid is updated once filling has taken about as long as that will, which is for a span in
/// this many samples.
const SAMPLES_PER_SPAN: usize = 16;

/// Eight triangles, by corner and axis, relative to some point near the eye.
pub type TriangleBatch = [[Lanes; 3]; 3];

pub struct Rasteriser<'a, S> {
    simd: S,
    pyramid: &'a mut DepthPyramid,
    screen: Screen,
    /// From the point that triangles are relative to.
    eye: [f32; 3],
    /// Triangles that cover no more samples than this are left out.
    least_area: f32,
    /// Whether the pyramid has been updated, and the spans of eight samples filled since.
    can_cull: bool,
    spans: usize,
}

impl<'a, S: Simd> Rasteriser<'a, S> {
    #[inline(always)]
    pub fn new(simd: S, pyramid: &'a mut DepthPyramid, origin: Point, least_area: f32) -> Self {
        let screen = *pyramid.screen();
        let eye = (screen.eye - origin).cast().into();
        Self { simd, pyramid, screen, eye, least_area, can_cull: false, spans: 0 }
    }

    #[inline(always)]
    pub fn draw(&mut self, [a, b, c]: &TriangleBatch, wanted: mask32x8<S>) {
        let (simd, screen) = (self.simd, &self.screen);
        let a = Vectors::load(simd, a).relative_to(self.eye).in_basis(&screen.axes);
        let b = Vectors::load(simd, b).relative_to(self.eye).in_basis(&screen.axes);
        let c = Vectors::load(simd, c).relative_to(self.eye).in_basis(&screen.axes);
        let projected @ [p, q, r] = [screen.project(a), screen.project(b), screen.project(c)];
        let (low, high) = (p.min(q).min(r), p.max(q).max(r));
        let reach = (-low.x.min(low.y))
            .max(high.x - screen.size[0] as f32)
            .max(high.y - screen.size[1] as f32);
        let mut needs_clipping = !reach.simd_lt(GUARD_BAND);
        if !screen.orthographic {
            needs_clipping |= a.z.min(b.z).min(c.z).simd_le(0.0);
        }
        self.draw_projected(projected, wanted & !needs_clipping);
        if (wanted & needs_clipping).any_true() {
            for lane in set_lanes(wanted & needs_clipping & !self.outside_frustum([a, b, c])) {
                let corners = [a, b, c]
                    .map(|v| Point::new(v.x[lane].into(), v.y[lane].into(), v.z[lane].into()));
                let ([a, b, c], count) = clip(&self.screen, corners);
                let (a, b, c) =
                    (Vectors::load(simd, &a), Vectors::load(simd, &b), Vectors::load(simd, &c));
                let projected =
                    [self.screen.project(a), self.screen.project(b), self.screen.project(c)];
                self.draw_projected(projected, load(simd, &LANE_NUMBERS).simd_lt(count as f32));
            }
        }
        if self.spans * SAMPLES_PER_SPAN > self.screen.size[0] * self.screen.size[1] {
            self.pyramid.update(simd);
            (self.can_cull, self.spans) = (true, 0);
        }
    }

    /// The triangles, in view space, that lie wholly beyond one side of the frustum.
    #[inline(always)]
    fn outside_frustum(&self, [a, b, c]: [Vectors<S>; 3]) -> mask32x8<S> {
        let mut outside = mask32x8::splat(self.simd, false);
        for (normal, offset) in sides(&self.screen) {
            outside |= a.along(normal).min(b.along(normal)).min(c.along(normal)).simd_gt(offset);
        }
        outside
    }

    #[inline(always)]
    fn draw_projected(&mut self, [a, b, c]: [Vectors<S>; 3], wanted: mask32x8<S>) {
        let (simd, [columns, rows]) = (self.simd, self.screen.size);
        let (low, high) = (a.min(b).min(c), a.max(b).max(c));
        let (left, right) = (next_sample(low.x, columns), next_sample(high.x, columns));
        let (first_row, end_row) = (next_sample(low.y, rows), next_sample(high.y, rows));
        let plane = (b - a).cross(c - a);
        let mut wanted = wanted
            & left.simd_lt(right)
            & first_row.simd_lt(end_row)
            & plane.z.abs().simd_gt(2.0 * self.least_area);
        if self.can_cull && wanted.any_true() {
            let (first, last) = ([left, first_row], [right - 1, end_row - 1]);
            let rects = ScreenRects { first, last, reversed_z: high.z };
            wanted = self.pyramid.visible_shares(simd, &rects, wanted).simd_gt(0.0);
        }
        if !wanted.any_true() {
            return;
        }

        // Each edge is followed from its upper end, so two triangles that share it leave no crack.
        let (a, b) = by_row(a, b);
        let (b, bottom) = by_row(b, c);
        let (top, middle) = by_row(a, b);
        let long = (bottom.x - top.x) / (bottom.y - top.y);
        let upper = (middle.x - top.x) / (middle.y - top.y);
        let lower = (bottom.x - middle.x) / (bottom.y - middle.y);
        let (across, down) = (-plane.x / plane.z, -plane.y / plane.z);
        let ((samples, stride), steps) = (self.pyramid.samples_mut(), load(simd, &LANE_NUMBERS));
        let nothing = splat(simd, f32::NEG_INFINITY);
        for i in set_lanes(wanted) {
            let (across, nearest) = (across[i], splat(simd, high.z[i]));
            // Eight rows at a time, and then eight samples at a time in each.
            for row in (first_row[i]..end_row[i]).step_by(LANES) {
                let y = steps + row as f32;
                let (from_top, from_middle) = (y - top.y[i], y - middle.y[i]);
                let one = from_top * long[i] + top.x[i];
                let other = from_middle
                    .simd_lt(0.0)
                    .select(from_top * upper[i] + top.x[i], from_middle * lower[i] + middle.x[i]);
                let (left, right) =
                    (next_sample(one.min(other), columns), next_sample(one.max(other), columns));
                let starts = (left.to_float::<f32x8<S>>() - top.x[i]) * across
                    + from_top * down[i]
                    + top.z[i];
                for k in set_lanes(left.simd_lt(right) & y.simd_lt(end_row[i] as f32)) {
                    let line = &mut samples[(row as usize + k) * stride + left[k] as usize..];
                    let (length, mut offsets) = ((right[k] - left[k]) as usize, steps);
                    for span in &mut line.as_chunks_mut().0[..length.div_ceil(LANES)] {
                        let (old, new) =
                            (load(simd, span), (offsets * across + starts[k]).min(nearest));
                        // Not a masked store, which is slow on many processors.
                        let new = offsets.simd_lt(length as f32).select(new, nothing);
                        new.max(old).store_array(span);
                        offsets += LANES as f32;
                    }
                    self.spans += length.div_ceil(LANES);
                }
            }
        }
    }
}

/// The first sample at or after each position, within 0 and `count`.
#[inline(always)]
fn next_sample<S: Simd>(positions: f32x8<S>, count: usize) -> i32x8<S> {
    positions.max(0.0).min(count as f32).ceil().to_int()
}

#[inline(always)]
fn by_row<S: Simd>(a: Vectors<S>, b: Vectors<S>) -> (Vectors<S>, Vectors<S>) {
    let in_order = a.y.simd_le(b.y);
    (a.select(in_order, b), b.select(in_order, a))
}

/// The planes just beyond the screen's sides, in view space: outward normals and offsets.
#[inline(always)]
fn sides(screen: &Screen) -> [([f32; 3], f32); 4] {
    let [x, y] = [0, 1].map(|axis| (screen.size[axis] as f32 / 2.0 + 1.0) / screen.zoom[axis]);
    let side = |right: f32, up: f32, reach: f32| match screen.orthographic {
        true => ([right, up, 0.0], reach),
        false => ([right, up, -reach], 0.0),
    };
    [side(1.0, 0.0, x), side(-1.0, 0.0, x), side(0.0, 1.0, y), side(0.0, -1.0, y)]
}

/// Clips a triangle in view space to the frustum, and gives a fan of this many in its place.
fn clip(screen: &Screen, corners: [Point; 3]) -> (TriangleBatch, usize) {
    let reach = corners.iter().map(|corner| corner.coords.amax()).fold(0.0, f64::max);
    let near = (!screen.orthographic).then_some(([0.0, 0.0, -1.0], reach as f32 * -1e-7));
    // Each plane adds a corner at the most, but for rounding.
    let (mut polygon, mut count) = ([corners[0]; LANES + 2], 3);
    polygon[..3].copy_from_slice(&corners);
    for (normal, offset) in near.into_iter().chain(sides(screen)) {
        let normal = Vector::from(normal.map(f64::from));
        let beyond = |corner: Point| normal.dot(&corner.coords) - f64::from(offset);
        let before = polygon;
        clip_polygon(&before[..std::mem::take(&mut count)], beyond, |corner| {
            if let Some(slot) = polygon.get_mut(count) {
                (*slot, count) = (corner, count + 1);
            }
        });
    }
    let mut fan = TriangleBatch::default();
    for lane in 0..count.saturating_sub(2) {
        for (to, from) in fan.iter_mut().zip([0, lane + 1, lane + 2]) {
            (0..3).for_each(|axis| to[axis][lane] = polygon[from][axis] as f32);
        }
    }
    (fan, count.saturating_sub(2))
}
