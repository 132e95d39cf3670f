//! Draws the cut's opaque triangles into the depth pyramid.
//!
//! Most triangles are smaller than the gap between its samples, so the work is in refusing them
//! quickly: each node is projected once, and a triangle whose corners all lie between the same two
//! columns or rows is passed over by comparing three integers.

use nalgebra::Matrix3;

use super::judge::{max, min};
use super::pyramid::Pyramid;
use super::{Camera, Filter};
use crate::cut::{Cut, NodeId};
use crate::scene::{Point, Vector};

/// Beyond this many samples from the screen, single precision is too coarse for an edge.
const GUARD_BAND: f32 = 1e4;

/// The bits of a node's code: the next column, the next row, and flags.
const COLUMN: u32 = 0x3FFF;
const ROW: u32 = COLUMN << 14;
const BEHIND: u32 = 1 << 28;
const FAR_OUT: u32 = 1 << 29;
const CUT_AWAY: u32 = 1 << 30;

#[derive(Default)]
pub struct Occlusion {
    pub pyramid: Pyramid,
    codes: Vec<u32>,
}

/// The way from the model to the pyramid's samples.
struct Lens {
    eye: Point,
    axes: Matrix3<f64>,
    zoom: [f64; 2],
    middle: [f64; 2],
    parallel: bool,
}

impl Lens {
    /// Right, up and ahead of the eye.
    #[inline(always)]
    fn see(&self, point: Point) -> Vector {
        self.axes * (point - self.eye)
    }

    /// Column, row and nearness.
    #[inline(always)]
    fn project(&self, seen: Vector) -> Vector {
        let (scale, nearness) =
            if self.parallel { (1.0, -seen.z) } else { (1.0 / seen.z, 1.0 / seen.z) };
        let [column, row] =
            [0, 1].map(|axis| seen[axis] * scale * self.zoom[axis] + self.middle[axis]);
        Vector::new(column, row, nearness)
    }
}

impl Occlusion {
    pub fn draw(&mut self, cut: &Cut, camera: &Camera, filter: &Filter) {
        self.pyramid.clear(camera);
        let Pyramid { zoom, middle, parallel, .. } = self.pyramid;
        let (zoom, middle) = (zoom.map(f64::from), middle.map(f64::from));
        let lens = Lens { eye: camera.eye, axes: camera.axes(), zoom, middle, parallel };
        pulp::Arch::new().dispatch(
            #[inline(always)]
            || {
                self.encode(cut.repverts(), &lens, filter);
                self.draw_triangles(cut, &lens);
                self.pyramid.finish();
            },
        );
    }

    #[inline(always)]
    fn encode(&mut self, repverts: &[Point], lens: &Lens, filter: &Filter) {
        let size = self.pyramid.size().map(|samples| samples as f32);
        self.codes.resize(repverts.len(), 0);
        for (code, &repvert) in self.codes.iter_mut().zip(repverts) {
            let seen = lens.see(repvert);
            let at = lens.project(seen);
            let [column, row] = [at.x as f32, at.y as f32];
            let next = |at: f32, end: f32| {
                (min(max(at.ceil(), 0.0), end) + (1 << 23) as f32).to_bits() & COLUMN
            };
            let behind = !lens.parallel & (seen.z <= 0.0);
            let near = (column.abs() < GUARD_BAND) & (row.abs() < GUARD_BAND);
            let flags = if behind { BEHIND } else { 0 } | if near { 0 } else { FAR_OUT };
            *code = next(column, size[0]) | next(row, size[1]) << 14 | flags;
        }
        if !filter.sections.is_empty() {
            let cut_away = self.codes.iter_mut().zip(repverts).filter(|(_, p)| !filter.keeps(**p));
            cut_away.for_each(|(code, _)| *code |= CUT_AWAY);
        }
    }

    #[inline(always)]
    fn draw_triangles(&mut self, cut: &Cut, lens: &Lens) {
        let size = self.pyramid.size();
        for proxies in cut.occluders() {
            let [a, b, c] = proxies.map(|proxy: NodeId| self.codes[proxy.index()]);
            let (any, all, differing) = (a | b | c, a & b & c, (a ^ b) | (a ^ c));
            let covers = (differing & COLUMN != 0) & (differing & ROW != 0);
            if !((covers | (any & BEHIND != 0)) & (all & BEHIND == 0) & (any & CUT_AWAY == 0)) {
                continue;
            }
            let seen = proxies.map(|proxy| lens.see(cut.repverts()[proxy.index()]));
            if lens.parallel || any & (BEHIND | FAR_OUT) == 0 {
                fill(self.pyramid.samples(), size, seen.map(|corner| lens.project(corner)));
            } else {
                clip_and_fill(self.pyramid.samples(), size, seen, lens);
            }
        }
    }
}

/// Draws the part of a triangle that is in front of the eye.
fn clip_and_fill(samples: &mut [f32], size: [usize; 2], seen: [Vector; 3], lens: &Lens) {
    let near = seen.iter().map(|corner| corner.amax()).fold(0.0, f64::max) * 1e-6;
    let (mut polygon, mut count) = ([Vector::zeros(); 4], 0);
    for (from, to) in [(0, 1), (1, 2), (2, 0)].map(|(from, to)| (seen[from], seen[to])) {
        let crossing = ((from.z >= near) != (to.z >= near))
            .then(|| from.lerp(&to, (near - from.z) / (to.z - from.z)));
        for corner in (from.z >= near).then_some(from).into_iter().chain(crossing) {
            polygon[count] = lens.project(corner);
            count += 1;
        }
    }
    (2..count).for_each(|last| fill(samples, size, [polygon[0], polygon[last - 1], polygon[last]]));
}

/// Raises the nearness of the samples that a triangle covers.
#[inline(always)]
fn fill(samples: &mut [f32], [columns, rows]: [usize; 2], [a, b, c]: [Vector; 3]) {
    let order = |p: Vector, q: Vector| if p.y <= q.y { (p, q) } else { (q, p) };
    let (a, b) = order(a, b);
    let (b, bottom) = order(b, c);
    let (top, middle) = order(a, b);
    let plane = (middle - top).cross(&(bottom - top));
    if plane.z == 0.0 {
        return;
    }
    let (across, down) = (-plane.x / plane.z, -plane.y / plane.z);
    let slope = |from: Vector, to: Vector| (to.x - from.x) / (to.y - from.y);
    let (long, upper, lower) = (slope(top, bottom), slope(top, middle), slope(middle, bottom));
    let next = |at: f64, end: usize| (at.ceil() as i32).clamp(0, end as i32) as usize;
    for row in next(top.y, rows)..next(bottom.y, rows) {
        let y = row as f64;
        let one = top.x + (y - top.y) * long;
        let other = middle.x + (y - middle.y) * if y < middle.y { upper } else { lower };
        let (left, right) = if one < other { (one, other) } else { (other, one) };
        let (left, right) = (next(left, columns), next(right, columns));
        let first = (top.z + (left as f64 - top.x) * across + (y - top.y) * down) as f32;
        for (step, sample) in samples[row * columns..][left..right.max(left)].iter_mut().enumerate()
        {
            *sample = max(first + step as i32 as f32 * across as f32, *sample);
        }
    }
}
