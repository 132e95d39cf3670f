//! The software rasteriser that draws the cut's opaque triangles, as occluders, into the depth
//! pyramid.
//!
//! Most triangles are smaller than the gap between its samples, so the work is in rejecting them
//! quickly: each node is projected once, and a triangle whose corners all lie between the same two
//! columns or rows is skipped by comparing three integers.

use nalgebra::Matrix3;

use super::kernel::Motion;
use super::pyramid::DepthPyramid;
use super::simd::{LANES, Lanes, array_from_fn, lanes, max, round_clamped};
use super::{TUNING, View};
use crate::camera::clip_polygon;
use crate::cut::Cut;
use crate::scene::{Point, Vector};

/// Beyond this many samples from the screen, single precision is too coarse for an edge.
const GUARD_BAND: f32 = 1e4;

const CHUNK: usize = 256;

/// The bits of a node's outcode: the next column, the next row, and flags.
const COLUMN: u32 = 0x3FFF;
const ROW: u32 = COLUMN << 14;
const BEHIND: u32 = 1 << 28;
const BEYOND_GUARD_BAND: u32 = 1 << 29;
const CLIPPED: u32 = 1 << 30;

#[derive(Default)]
pub struct Rasteriser {
    pub pyramid: DepthPyramid,
    /// By node.
    outcodes: Vec<u32>,
    /// By node: column, row and reversed Z.
    projected: Vec<[f32; 3]>,
}

/// The transform from the model to the pyramid's samples.
struct ScreenTransform {
    eye: Point,
    axes: Matrix3<f64>,
    zoom: [f64; 2],
    middle: [f64; 2],
    orthographic: bool,
}

impl ScreenTransform {
    /// Right, up and ahead of the eye.
    #[inline(always)]
    fn to_view(&self, point: &Point) -> [f64; 3] {
        let (from, columns): ([f64; 3], _) =
            (array_from_fn(|axis| point[axis] - self.eye[axis]), self.axes.data.0);
        array_from_fn(|row| {
            columns[0][row] * from[0] + columns[1][row] * from[1] + columns[2][row] * from[2]
        })
    }

    /// Column, row and reversed Z.
    #[inline(always)]
    fn project(&self, [right, up, ahead]: [f64; 3]) -> [f64; 3] {
        let (scale, reversed_z) =
            if self.orthographic { (1.0, -ahead) } else { (1.0 / ahead, 1.0 / ahead) };
        [
            right * scale * self.zoom[0] + self.middle[0],
            up * scale * self.zoom[1] + self.middle[1],
            reversed_z,
        ]
    }
}

impl Rasteriser {
    pub const BYTES_PER_NODE: usize = size_of::<u32>() + size_of::<[f32; 3]>();

    pub fn draw(&mut self, cut: &Cut, view: &View, motion: Motion) {
        self.pyramid.clear(&view.camera);
        let DepthPyramid { zoom, middle, orthographic, .. } = self.pyramid;
        let (zoom, middle) = (zoom.map(f64::from), middle.map(f64::from));
        let transform = ScreenTransform {
            eye: view.camera.eye,
            axes: view.camera.axes(),
            zoom,
            middle,
            orthographic,
        };
        let least_area = if motion == Motion::Moving { TUNING.least_moving_occluder } else { 0.0 };
        pulp::Arch::new().dispatch(DrawKernel {
            rasteriser: self,
            cut,
            view,
            transform,
            least_area,
        });
        self.pyramid.finish();
    }
}

struct DrawKernel<'a> {
    rasteriser: &'a mut Rasteriser,
    cut: &'a Cut,
    view: &'a View,
    transform: ScreenTransform,
    least_area: f32,
}

impl pulp::WithSimd for DrawKernel<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) {
        self.project_nodes();
        self.draw_triangles();
    }
}

impl DrawKernel<'_> {
    #[inline(always)]
    fn project_nodes(&mut self) {
        let Self {
            rasteriser: Rasteriser { pyramid, outcodes, projected },
            cut,
            view,
            transform,
            ..
        } = self;
        let ([columns, rows], repverts) = (pyramid.size(), cut.repverts());
        outcodes.resize(repverts.len(), 0);
        projected.resize(repverts.len(), [0.0; 3]);
        for ((code, projected), repvert) in outcodes.iter_mut().zip(projected).zip(repverts) {
            let seen = transform.to_view(repvert);
            let at = transform.project(seen);
            let (column, row) = (at[0] as f32, at[1] as f32);
            let behind = !transform.orthographic & (seen[2] <= 0.0);
            let near = (column.abs() < GUARD_BAND) & (row.abs() < GUARD_BAND);
            let flags = (u32::from(behind) * BEHIND) | (u32::from(!near) * BEYOND_GUARD_BAND);
            *code = round_clamped(column + 0.5, columns as f32)
                | round_clamped(row + 0.5, rows as f32) << 14
                | flags;
            *projected = [column, row, at[2] as f32];
        }
        if !view.filter.sections.is_empty() {
            let clipped =
                outcodes.iter_mut().zip(repverts).filter(|(_, p)| !view.filter.keeps(**p));
            clipped.for_each(|(code, _)| *code |= CLIPPED);
        }
    }

    #[inline(always)]
    fn draw_triangles(&mut self) {
        let Self {
            rasteriser: Rasteriser { pyramid, outcodes, projected },
            cut,
            transform,
            least_area,
            ..
        } = self;
        let (size, samples) = (pyramid.size(), pyramid.samples());
        // Each test is a loop of its own without branches, so that many loads are under way at once.
        let mut kept = [[0; 3]; CHUNK];
        for chunk in cut.active_triangles().chunks(CHUNK) {
            let mut count = 0;
            for triangle in chunk {
                let nodes: [usize; 3] = array_from_fn(|corner| triangle.proxies[corner].index());
                let [a, b, c] = array_from_fn(|corner| outcodes[nodes[corner]]);
                let (any, all, differing) = (a | b | c, a & b & c, (a ^ b) | (a ^ c));
                let covers = (differing & COLUMN != 0) & (differing & ROW != 0);
                let counts = triangle.is_opaque() & (all & BEHIND == 0) & (any & CLIPPED == 0);
                let needs_clipping = any & (BEHIND | BEYOND_GUARD_BAND) != 0;
                if counts & needs_clipping & (covers | (any & BEHIND != 0)) {
                    clip_and_fill(
                        samples,
                        size,
                        array_from_fn(|corner| transform.to_view(&cut.repverts()[nodes[corner]])),
                        transform,
                    );
                }
                kept[count % CHUNK] = nodes;
                count += usize::from(counts & covers & !needs_clipping);
            }
            let mut large = 0;
            for index in 0..count {
                let [a, b, c] = array_from_fn(|corner| projected[kept[index][corner]]);
                let area =
                    ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0;
                kept[large] = kept[index];
                large += usize::from(area > *least_area);
            }
            for nodes in &kept[..large] {
                fill(
                    samples,
                    size,
                    array_from_fn(|corner| {
                        array_from_fn(|axis| projected[nodes[corner]][axis].into())
                    }),
                );
            }
        }
    }
}

/// Draws the part of a triangle that is in front of the eye.
fn clip_and_fill(
    samples: &mut [f32],
    size: [usize; 2],
    seen: [[f64; 3]; 3],
    transform: &ScreenTransform,
) {
    let seen = seen.map(Point::from);
    let reach = seen.iter().map(|corner| corner.coords.amax()).fold(0.0, f64::max);
    let near = if transform.orthographic { f64::MIN } else { reach * 1e-6 };
    let (mut polygon, mut count) = ([[0.0; 3]; 4], 0);
    clip_polygon(
        &seen,
        |corner| near - corner.z,
        |corner| {
            polygon[count] = transform.project(corner.into());
            count += 1;
        },
    );
    (2..count).for_each(|last| fill(samples, size, [polygon[0], polygon[last - 1], polygon[last]]));
}

/// Raises the reversed Z of the samples that a triangle covers.
#[inline(always)]
fn fill(samples: &mut [f32], [columns, rows]: [usize; 2], corners: [[f64; 3]; 3]) {
    let [a, b, c] = array_from_fn(|i| Vector::new(corners[i][0], corners[i][1], corners[i][2]));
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
    let next = |at: f64, end: usize| round_clamped(at as f32 + 0.5, end as f32) as usize;
    // Exact, since a row outside the triangle could meet a level edge anywhere.
    let next_row = |at: f64| (at.ceil() as usize).min(rows);
    for row in next_row(top.y)..next_row(bottom.y) {
        let y = row as f64;
        let one = top.x + (y - top.y) * long;
        let other = middle.x + (y - middle.y) * if y < middle.y { upper } else { lower };
        let (left, right) = if one < other { (one, other) } else { (other, one) };
        let (left, right) = (next(left, columns), next(right, columns));
        let first = (top.z + (left as f64 - top.x) * across + (y - top.y) * down) as f32;
        // Eight samples at a time, with a mask, since most spans are shorter than that.
        for start in (left..right).step_by(LANES) {
            let span: &mut Lanes =
                samples[row * columns + start..].first_chunk_mut().expect("there is slack");
            let (from, inside) =
                (first + (start - left) as f32 * across as f32, (right - start) as f32);
            *span = lanes(|i| {
                let reversed_z = if (i as f32) < inside {
                    from + i as f32 * across as f32
                } else {
                    f32::NEG_INFINITY
                };
                max(reversed_z, span[i])
            });
        }
    }
}
