//! Chooses the triangles of the cut that occlude.
//!
//! At rest all opaque ones do. In motion only those that look large: the others hide little, and
//! would take most of the time. The large ones are remembered, and a large cut is searched for new
//! ones a part at a time. One that is not found yet only lets more detail through.

use super::pyramid::DepthPyramid;
use super::rasteriser::{Rasteriser, TriangleBatch};
use super::{Filter, TUNING};
use crate::base::array_from_fn;
use crate::base::simd::*;
use crate::cut::Cut;
use crate::scene::Point;

/// A triangle that looks large.
#[derive(Clone, Copy)]
struct Occluder {
    number: u32,
    /// Its distance, in half octaves.
    distance: u8,
    corners: [f32; 9],
}

#[derive(Default)]
pub struct Occluders {
    large: Vec<Occluder>,
    /// The same, the nearest first.
    batches: Vec<TriangleBatch>,
    /// What their corners are relative to.
    origin: Point,
    /// The triangles to look at, by number.
    candidates: Vec<u32>,
    /// Where the search goes on.
    next: u32,
}

impl Occluders {
    /// Chooses the large triangles for the eye of `pyramid`. If the search is `exhaustive`, the
    /// others are drawn into it as they are met.
    pub fn choose(
        &mut self,
        cut: &Cut,
        filter: &Filter,
        exhaustive: bool,
        pyramid: &mut DepthPyramid,
    ) {
        let count = cut.active_triangles().len() as u32;
        let parts = if exhaustive { 1 } else { count.div_ceil(TUNING.occluder_search).max(1) };
        let first = if parts == 1 || self.next >= count { 0 } else { self.next };
        self.next = count.min(first + count.div_ceil(parts));
        let searched = first..self.next;
        self.candidates.clear();
        self.candidates.extend(
            self.large
                .drain(..)
                .map(|large| large.number)
                .filter(|number| !searched.contains(number)),
        );
        self.candidates.extend(searched);
        self.origin = pyramid.screen().eye;
        dispatch!(Level::new(), simd => self.search(simd, cut, filter, exhaustive, pyramid));
        self.sort();
    }

    /// A counting sort by distance, into batches.
    fn sort(&mut self) {
        let mut starts = [0; 256];
        self.large.iter().for_each(|large| starts[usize::from(large.distance)] += 1);
        starts.iter_mut().fold(0, |sum, start| sum + std::mem::replace(start, sum));
        self.batches.resize(self.large.len().div_ceil(LANES), TriangleBatch::default());
        for large in &self.large {
            let index: &mut usize = &mut starts[usize::from(large.distance)];
            let batch = self.batches[*index / LANES].as_flattened_mut();
            batch.iter_mut().zip(large.corners).for_each(|(to, from)| to[*index % LANES] = from);
            *index += 1;
        }
    }

    /// Draws the large triangles that cover more than `least_area` samples of `pyramid`.
    pub fn draw(&self, pyramid: &mut DepthPyramid, least_area: f32) {
        dispatch!(Level::new(), simd => {
            let mut rasteriser = Rasteriser::new(simd, pyramid, self.origin, least_area);
            let mut numbers = load(simd, &LANE_NUMBERS);
            for batch in &self.batches {
                rasteriser.draw(batch, numbers.simd_lt(self.large.len() as f32));
                numbers += LANES as f32;
            }
        });
    }

    #[inline(always)]
    fn search<S: Simd>(
        &mut self,
        simd: S,
        cut: &Cut,
        filter: &Filter,
        exhaustive: bool,
        pyramid: &mut DepthPyramid,
    ) {
        let (triangles, repverts, screen) =
            (cut.active_triangles(), cut.repverts(), *pyramid.screen());
        let least_area = TUNING.least_moving_occluder / (screen.zoom[0] * screen.zoom[1]);
        let mut rasteriser = Rasteriser::new(simd, pyramid, self.origin, 0.0);
        let origin: [f64; 3] = self.origin.into();
        // A few batches are gathered before any is read, so that many loads are under way at once.
        let mut batches = [(TriangleBatch::default(), 0); 16];
        for numbers in self.candidates.chunks(batches.len() * LANES) {
            for ((batch, opaque), numbers) in batches.iter_mut().zip(numbers.chunks(LANES)) {
                *opaque = 0;
                for (lane, &number) in (0..LANES).zip(numbers) {
                    let triangle = &triangles[number as usize];
                    let mut occludes = triangle.is_opaque();
                    for (corner, proxy) in batch.iter_mut().zip(triangle.proxies) {
                        let repvert = &repverts[proxy.index()];
                        occludes &= filter.sections.is_empty() || filter.keeps(*repvert);
                        for axis in 0..3 {
                            corner[axis][lane] =
                                (repvert.coords.data.0[0][axis] - origin[axis]) as f32;
                        }
                    }
                    *opaque |= u64::from(occludes) << lane;
                }
            }
            for ((batch @ [a, b, c], opaque), numbers) in batches.iter().zip(numbers.chunks(LANES))
            {
                let (a, b, c) =
                    (Vectors::load(simd, a), Vectors::load(simd, b), Vectors::load(simd, c));
                // As large as it would look if it faced the eye, since the eye may move.
                let (area, distance_squared) =
                    ((b - a).cross(c - a).length() * 0.5, a.dot(a).min(b.dot(b)).min(c.dot(c)));
                let area = if screen.orthographic { area } else { area / distance_squared };
                let (opaque, large) =
                    (mask32x8::from_bitmask(simd, *opaque), area.simd_gt(least_area));
                for lane in set_lanes(opaque & large) {
                    let distance = (distance_squared[lane].to_bits() >> 23) as u8;
                    let corners = array_from_fn(|k| batch[k / 3][k % 3][lane]);
                    self.large.push(Occluder { number: numbers[lane], distance, corners });
                }
                if exhaustive {
                    rasteriser.draw(batch, opaque & !large);
                }
            }
        }
    }
}
