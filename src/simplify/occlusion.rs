//! Draws the cut's opaque triangles into the depth pyramid.
//!
//! Most triangles are smaller than the gap between its samples, so the work is in refusing them
//! quickly: each node is projected once, and a triangle whose corners all lie between the same two
//! columns or rows is passed over by comparing three integers.

use nalgebra::Matrix3;

use super::View;
use super::lanes::{LANES, Lanes, each, lanes, max, whole};
use super::pyramid::Pyramid;
use crate::camera::clip_polygon;
use crate::cut::Cut;
use crate::scene::{Point, Vector};

/// On the move, a triangle is drawn only if it covers about this many samples. Lesser ones hide
/// little, take most of the time, and make what is behind them come and go.
const LARGE: f32 = 1.0;
/// Beyond this many samples from the screen, single precision is too coarse for an edge.
const GUARD_BAND: f32 = 1e4;

const CHUNK: usize = 256;

/// The bits of a node's code: the next column, the next row, and flags.
const COLUMN: u32 = 0x3FFF;
const ROW: u32 = COLUMN << 14;
const BEHIND: u32 = 1 << 28;
const FAR_OUT: u32 = 1 << 29;
const CUT_AWAY: u32 = 1 << 30;

#[derive(Default)]
pub struct Occlusion {
    pub pyramid: Pyramid,
    /// By node.
    codes: Vec<u32>,
    /// By node: column, row and nearness.
    projected: Vec<[f32; 3]>,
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
    fn see(&self, point: &Point) -> [f64; 3] {
        let (from, columns): ([f64; 3], _) =
            (each(|axis| point[axis] - self.eye[axis]), self.axes.data.0);
        each(|row| {
            columns[0][row] * from[0] + columns[1][row] * from[1] + columns[2][row] * from[2]
        })
    }

    /// Column, row and nearness.
    #[inline(always)]
    fn project(&self, [right, up, ahead]: [f64; 3]) -> [f64; 3] {
        let (scale, nearness) =
            if self.parallel { (1.0, -ahead) } else { (1.0 / ahead, 1.0 / ahead) };
        [
            right * scale * self.zoom[0] + self.middle[0],
            up * scale * self.zoom[1] + self.middle[1],
            nearness,
        ]
    }
}

impl Occlusion {
    pub fn draw(&mut self, cut: &Cut, view: &View, moving: bool) {
        self.pyramid.clear(&view.camera);
        let Pyramid { zoom, middle, parallel, .. } = self.pyramid;
        let (zoom, middle) = (zoom.map(f64::from), middle.map(f64::from));
        let lens = Lens { eye: view.camera.eye, axes: view.camera.axes(), zoom, middle, parallel };
        let least_area = if moving { LARGE } else { 0.0 };
        pulp::Arch::new().dispatch(Drawing { occlusion: self, cut, view, lens, least_area });
        self.pyramid.finish();
    }
}

struct Drawing<'a> {
    occlusion: &'a mut Occlusion,
    cut: &'a Cut,
    view: &'a View,
    lens: Lens,
    least_area: f32,
}

impl pulp::WithSimd for Drawing<'_> {
    type Output = ();

    #[inline(always)]
    fn with_simd<S: pulp::Simd>(mut self, _: S) {
        self.project_nodes();
        self.draw_triangles();
    }
}

impl Drawing<'_> {
    #[inline(always)]
    fn project_nodes(&mut self) {
        let Self { occlusion: Occlusion { pyramid, codes, projected }, cut, view, lens, .. } = self;
        let ([columns, rows], repverts) = (pyramid.size(), cut.repverts());
        codes.resize(repverts.len(), 0);
        projected.resize(repverts.len(), [0.0; 3]);
        for ((code, projected), repvert) in codes.iter_mut().zip(projected).zip(repverts) {
            let seen = lens.see(repvert);
            let at = lens.project(seen);
            let (column, row) = (at[0] as f32, at[1] as f32);
            let behind = !lens.parallel & (seen[2] <= 0.0);
            let near = (column.abs() < GUARD_BAND) & (row.abs() < GUARD_BAND);
            let flags = (u32::from(behind) * BEHIND) | (u32::from(!near) * FAR_OUT);
            *code =
                whole(column + 0.5, columns as f32) | whole(row + 0.5, rows as f32) << 14 | flags;
            *projected = [column, row, at[2] as f32];
        }
        if !view.filter.sections.is_empty() {
            let cut_away = codes.iter_mut().zip(repverts).filter(|(_, p)| !view.filter.keeps(**p));
            cut_away.for_each(|(code, _)| *code |= CUT_AWAY);
        }
    }

    #[inline(always)]
    fn draw_triangles(&mut self) {
        let Self {
            occlusion: Occlusion { pyramid, codes, projected }, cut, lens, least_area, ..
        } = self;
        let (size, samples) = (pyramid.size(), pyramid.samples());
        // Each test is a loop of its own without branches, so that many loads are under way at once.
        let mut kept = [[0; 3]; CHUNK];
        for chunk in cut.shapes().chunks(CHUNK) {
            let mut count = 0;
            for shape in chunk {
                let nodes: [usize; 3] = each(|corner| shape.proxies[corner].index());
                let [a, b, c] = each(|corner| codes[nodes[corner]]);
                let (any, all, differing) = (a | b | c, a & b & c, (a ^ b) | (a ^ c));
                let covers = (differing & COLUMN != 0) & (differing & ROW != 0);
                let counts = shape.is_opaque() & (all & BEHIND == 0) & (any & CUT_AWAY == 0);
                let awkward = any & (BEHIND | FAR_OUT) != 0;
                if counts & awkward & (covers | (any & BEHIND != 0)) {
                    clip_and_fill(
                        samples,
                        size,
                        each(|corner| lens.see(&cut.repverts()[nodes[corner]])),
                        lens,
                    );
                }
                kept[count % CHUNK] = nodes;
                count += usize::from(counts & covers & !awkward);
            }
            let mut large = 0;
            for index in 0..count {
                let [a, b, c] = each(|corner| projected[kept[index][corner]]);
                let area =
                    ((b[0] - a[0]) * (c[1] - a[1]) - (b[1] - a[1]) * (c[0] - a[0])).abs() / 2.0;
                kept[large] = kept[index];
                large += usize::from(area > *least_area);
            }
            for nodes in &kept[..large] {
                fill(
                    samples,
                    size,
                    each(|corner| each(|axis| projected[nodes[corner]][axis].into())),
                );
            }
        }
    }
}

/// Draws the part of a triangle that is in front of the eye.
fn clip_and_fill(samples: &mut [f32], size: [usize; 2], seen: [[f64; 3]; 3], lens: &Lens) {
    let seen = seen.map(Point::from);
    let reach = seen.iter().map(|corner| corner.coords.amax()).fold(0.0, f64::max);
    let near = if lens.parallel { f64::MIN } else { reach * 1e-6 };
    let (mut polygon, mut count) = ([[0.0; 3]; 4], 0);
    clip_polygon(
        &seen,
        |corner| near - corner.z,
        |corner| {
            polygon[count] = lens.project(corner.into());
            count += 1;
        },
    );
    (2..count).for_each(|last| fill(samples, size, [polygon[0], polygon[last - 1], polygon[last]]));
}

/// Raises the nearness of the samples that a triangle covers.
#[inline(always)]
fn fill(samples: &mut [f32], [columns, rows]: [usize; 2], corners: [[f64; 3]; 3]) {
    let [a, b, c] = each(|i| Vector::new(corners[i][0], corners[i][1], corners[i][2]));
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
    let next = |at: f64, end: usize| whole(at as f32 + 0.5, end as f32) as usize;
    // Exact, since a row outside the triangle could meet a level edge anywhere.
    let next_row = |at: f64| (at.ceil() as usize).min(rows);
    for row in next_row(top.y)..next_row(bottom.y) {
        let y = row as f64;
        let one = top.x + (y - top.y) * long;
        let other = middle.x + (y - middle.y) * if y < middle.y { upper } else { lower };
        let (left, right) = if one < other { (one, other) } else { (other, one) };
        let (left, right) = (next(left, columns), next(right, columns));
        let first = (top.z + (left as f64 - top.x) * across + (y - top.y) * down) as f32;
        // Whole lanes at a time, with a mask, since most spans are shorter than one.
        for start in (left..right).step_by(LANES) {
            let span: &mut Lanes =
                samples[row * columns + start..].first_chunk_mut().expect("there is slack");
            let (from, inside) =
                (first + (start - left) as f32 * across as f32, (right - start) as f32);
            *span = lanes(|i| {
                let nearness = if (i as f32) < inside {
                    from + i as f32 * across as f32
                } else {
                    f32::NEG_INFINITY
                };
                max(nearness, span[i])
            });
        }
    }
}
