//! A cell's charts, and each textured triangle's map from positions to texture coordinates.
//!
//! A *chart* is a set of triangles whose coordinates agree along the edges between them. Its border
//! is a seam, which collapses are charged for moving; and so they are for moving an edge across which
//! the map changes. See `tree/texture_map.rs` for what the maps are used for.

use nalgebra::{Matrix2x3, Matrix3, Matrix3x2, Vector2};

use super::adjacency::Adjacency;
use super::cell::Cell;
use super::face::Face;
use super::tuning::TUNING;
use crate::base::SideStream;
use crate::scene::{Mapping, Point, Texture, Uv, Vector, Wrap};
use crate::tree::{ChartBounds, TextureMap};

/// What a least-squares fit of coordinates to positions needs, each taken about its triangle's mean.
#[derive(Clone, Copy, Default)]
struct Moments {
    positions: Matrix3<f64>,
    mixed: Matrix2x3<f64>,
    coordinates: f64,
}

impl Moments {
    fn of(points: [Point; 3], uvs: [Uv; 3]) -> Self {
        let mut sum = Self::default();
        for (from, to) in [(0, 1), (1, 2), (2, 0)] {
            let edge = points[to] - points[from];
            let step =
                Vector2::from(uvs[to]).cast::<f64>() - Vector2::from(uvs[from]).cast::<f64>();
            let (positions, mixed) = (edge * edge.transpose(), step * edge.transpose());
            sum.add(&Self { positions, mixed, coordinates: step.norm_squared() }, 1.0);
        }
        sum
    }

    fn add(&mut self, other: &Self, weight: f64) {
        self.positions += other.positions * weight;
        self.mixed += other.mixed * weight;
        self.coordinates += other.coordinates * weight;
    }

    /// The best gradient in the plane that has this unit `normal`.
    fn gradient(&self, normal: Vector) -> Matrix2x3<f64> {
        let across = normal.cross(&Vector::ith(normal.iamin(), 1.0)).normalize();
        let plane = Matrix3x2::from_columns(&[across, normal.cross(&across)]);
        let inverse = (plane.transpose() * self.positions * plane).try_inverse();
        let gradient = inverse.map(|inverse| self.mixed * plane * inverse * plane.transpose());
        gradient.filter(|gradient| gradient.iter().all(|c| c.abs() < 1e20)).unwrap_or_default()
    }

    /// The squared error that `gradient` leaves.
    fn residual(&self, gradient: &Matrix2x3<f64>) -> f64 {
        self.coordinates + (gradient * self.positions - 2.0 * self.mixed).dot(gradient)
    }
}

#[derive(Clone)]
struct Chart {
    moments: Moments,
    /// That of its largest triangle, with that area.
    normal: (Vector, f64),
    /// Its triangles' least and greatest coordinates, their sums and their differences.
    extent: [[f32; 4]; 2],
    /// Whether it repeats, or goes on in another cell.
    open: bool,
}

/// The whole numbers by which two corners' coordinates differ, if they show the same texel.
fn shift(texture: &Texture, a: Uv, b: Uv) -> Option<[f32; 2]> {
    let along = |axis: usize| {
        let difference = b[axis] - a[axis];
        let whole = if texture.wrap[axis] == Wrap::Repeat { difference.round() } else { 0.0 };
        ((difference - whole).abs() <= TUNING.uv_tolerance * a[axis].abs().max(1.0))
            .then_some(whole)
    };
    Some([along(0)?, along(1)?])
}

/// The textured triangles of a first round's cell.
pub struct Charts {
    /// For each triangle, the lowest triangle in its chart.
    numbers: Vec<u32>,
    /// For each corner, as `3 × triangle + index`, whether the edge that starts there is within a
    /// chart. A chart can meet itself in a seam, as on a cylinder.
    continuous: Vec<bool>,
    pub maps: SideStream<TextureMap>,
}

impl Charts {
    /// `adjacency` has the corners around each vertex of `remap`.
    pub fn new(
        cell: &Cell,
        (mappings, textures): (&SideStream<Mapping>, &[Texture]),
        faces: &[Face],
        (adjacency, remap): (&Adjacency, &[u32]),
    ) -> Self {
        let count = mappings.0.len();
        let numbers = (0..count as u32).collect();
        let mut own =
            Self { numbers, continuous: vec![false; 3 * count], maps: SideStream::default() };
        let repeats = own.join(cell, (mappings, textures), remap);
        let points =
            |index: usize| cell.triangles[index].corners.map(|c| cell.positions[c as usize]);
        let moments: Vec<Moments> =
            (0..count).map(|index| Moments::of(points(index), mappings.0[index].uvs)).collect();

        let mut charts: Vec<Option<Box<Chart>>> = vec![None; count];
        for (index, mapping) in mappings.iter() {
            let chart = charts[own.numbers[index] as usize].get_or_insert_with(Chart::empty);
            let has_ghost = cell.crossing(index).is_some();
            chart.include(mapping, &moments[index], &faces[index], has_ghost || repeats[index]);
        }
        let summaries: Vec<_> = (charts.iter().zip(&mappings.0))
            .map(|(chart, mapping)| {
                let chart = chart.as_ref()?;
                Some((chart.flat_gradient(), chart.bounds(&textures[mapping.texture()])))
            })
            .collect();

        for (index, mapping) in mappings.iter() {
            let (flat, bounds) =
                summaries[own.numbers[index] as usize].expect("it is in its chart");
            let gradient = flat.unwrap_or_else(|| {
                let (mut sum, normal) = (Moments::default(), faces[index].normal);
                sum.add(&moments[index], TUNING.own_gradient_weight);
                let rings =
                    cell.triangles[index].corners.map(|c| adjacency.of(remap[c as usize] as usize));
                let ring = rings
                    .into_iter()
                    .flat_map(|ring| ring.iter().take(TUNING.max_normal_neighbours));
                for other in ring.map(|&corner| corner as usize / 3) {
                    let is_level = faces[other].normal.dot(&normal) > TUNING.crease_cosine.into();
                    if is_level && own.numbers.get(other) == Some(&own.numbers[index]) {
                        sum.add(&moments[other], 1.0);
                    }
                }
                // It is no better than a part in 500, and the other bits would not pack.
                sum.gradient(normal)
                    .map(|c| f32::from_bits(((c as f32).to_bits() + 0x4000) & !0x7FFF).into())
            });
            let [a, b, c] = points(index);
            let middle = a + ((b - a) + (c - a)) / 3.0;
            let uv =
                [0, 1].map(|axis| mapping.uvs.iter().map(|uv| f64::from(uv[axis]) / 3.0).sum());
            let gradient = gradient.transpose().cast::<f32>().into();
            own.maps.push(index, Some(&TextureMap::new(*mapping, gradient, (middle, uv), bounds)));
        }
        own
    }

    /// Finds the charts by union-find. Returns for each triangle whether the texture starts again at
    /// one of its edges.
    fn join(
        &mut self,
        cell: &Cell,
        (mappings, textures): (&SideStream<Mapping>, &[Texture]),
        remap: &[u32],
    ) -> Vec<bool> {
        let mut edges = Vec::new();
        for (index, mapping) in mappings.iter() {
            let corners = cell.triangles[index].corners.map(|corner| remap[corner as usize]);
            for from in 0..3 {
                let mut ends = [from, (from + 1) % 3];
                ends.sort_by_key(|&end| corners[end]);
                let key = (ends.map(|end| corners[end]), mapping.texture());
                edges.push((key, 3 * index + from, ends.map(|end| mapping.uvs[end])));
            }
        }
        edges.sort_unstable_by_key(|&(key, corner, _)| (key, corner));
        let mut repeats = vec![false; self.numbers.len()];
        for sharing in edges.chunk_by(|a, b| a.0 == b.0) {
            for (first, &((_, texture), a, a_uvs)) in sharing.iter().enumerate() {
                // A sheet with two faces has four triangles at an edge, and few have more.
                for &(_, b, b_uvs) in sharing[first + 1..].iter().take(3) {
                    let [near, far] =
                        [0, 1].map(|end| shift(&textures[texture], a_uvs[end], b_uvs[end]));
                    let Some(shift) = near.filter(|_| near == far) else { continue };
                    (self.continuous[a], self.continuous[b]) = (true, true);
                    repeats[a / 3] |= shift != [0.0; 2];
                    let [a, b] = [a / 3, b / 3].map(|triangle| self.find(triangle));
                    self.numbers[a.max(b)] = a.min(b) as u32;
                }
            }
        }
        (0..self.numbers.len()).for_each(|index| self.numbers[index] = self.find(index) as u32);
        repeats
    }

    fn find(&mut self, mut triangle: usize) -> usize {
        while self.numbers[triangle] as usize != triangle {
            let next = self.numbers[triangle] as usize;
            self.numbers[triangle] = self.numbers[next];
            triangle = next;
        }
        triangle
    }

    /// The weight of the constraint plane through an `edge` between two triangles, if both are
    /// textured. Each is named by its corner at which the edge starts.
    pub fn edge_weight(
        &self,
        cell: &Cell,
        faces: &[Face],
        corners: [usize; 2],
        edge: Vector,
    ) -> Option<f64> {
        let triangles @ [a, b] = corners.map(|corner| corner / 3);
        let maps = [self.maps.get(a)?, self.maps.get(b)?];
        let contrast = |[a, b]: [[f32; 4]; 2]| {
            let most = (0..4).map(|i| (a[i] - b[i]).abs()).fold(0.0, f32::max);
            (f64::from(most) / TUNING.full_contrast).powi(2).min(1.0) * TUNING.seam_weight
        };
        if self.numbers[a] != self.numbers[b] || !corners.iter().all(|&c| self.continuous[c]) {
            // What a triangle shows beyond its seam is much like its own colour, if its chart has bounds.
            let is_open = maps.iter().any(|map| map.chart == ChartBounds::OPEN);
            let least = if is_open { TUNING.seam_weight } else { TUNING.least_texture_seam_weight };
            return Some(
                contrast(triangles.map(|t| cell.triangles[t].surface.colour.srgb())).max(least),
            );
        }
        let factors = maps.map(|map| map.mapping.factor);
        let tint = if factors[0] == factors[1] { 0.0 } else { contrast(factors.map(|f| f.srgb())) };
        let mut ways = triangles.map(|triangle| edge.cross(&faces[triangle].normal));
        ways[1] *= 1f64.copysign(ways[0].dot(&ways[1]));
        let [near, far] = [0, 1].map(|side| {
            Vector2::from(
                maps[side].gradient.map(|row| Vector::from(row.map(f64::from)).dot(&ways[side])),
            )
        });
        let change = (near - far).norm_squared() / near.norm_squared().max(far.norm_squared());
        let distortion =
            if change > 1e-12 { change.min(1.0) * TUNING.distortion_weight } else { 0.0 };
        let is_cut = maps[0].mapping.opaque != maps[1].mapping.opaque;
        Some(if is_cut { TUNING.seam_weight } else { tint.max(distortion) })
    }
}

impl Chart {
    fn empty() -> Box<Self> {
        let (moments, extent) = (Moments::default(), [[f32::MAX; 4], [f32::MIN; 4]]);
        Box::new(Self { moments, normal: (Vector::z(), 0.0), extent, open: false })
    }

    fn include(&mut self, mapping: &Mapping, moments: &Moments, face: &Face, open: bool) {
        self.moments.add(moments, 1.0);
        if face.area > self.normal.1 {
            self.normal = (face.normal, face.area);
        }
        let [least, most] = &mut self.extent;
        for (i, value) in mapping.uvs.iter().flat_map(|&uv| (0..4).zip(ChartBounds::measures(uv))) {
            (least[i], most[i]) = (least[i].min(value), most[i].max(value));
        }
        self.open |= open;
    }

    /// The one gradient of a chart that is flat and evenly mapped. It averages out the rounding of
    /// the coordinates, which would show when one small triangle comes to stand for a whole floor.
    fn flat_gradient(&self) -> Option<Matrix2x3<f64>> {
        let gradient = self.moments.gradient(self.normal.0);
        let allowed = TUNING.flat_chart_error.powi(2) * self.moments.coordinates;
        (self.moments.residual(&gradient) <= allowed).then_some(gradient)
    }

    fn bounds(&self, texture: &Texture) -> ChartBounds {
        let [least, most] = self.extent;
        let origin = [0, 1].map(|axis| ((least[axis] + most[axis]) / 2.0).floor());
        let is_within = |axis: usize| {
            let slack = TUNING.uv_tolerance;
            (origin[axis] == 0.0 || texture.wrap[axis] == Wrap::Repeat)
                && least[axis] >= origin[axis] - slack
                && most[axis] <= origin[axis] + 1.0 + slack
        };
        // Every triangle must find the same origin from its own middle.
        let has_room = |axis: usize| most[axis] > origin[axis] && least[axis] < origin[axis] + 1.0;
        if self.open || !(0..2).all(|axis| is_within(axis) && has_room(axis)) {
            return ChartBounds::OPEN;
        }
        let (there, zero) = (ChartBounds::measures(origin), ChartBounds::measures([0.0; 2]));
        let scaled = |end: [f32; 4], i: usize| (end[i] - there[i] + zero[i]) * 65535.0;
        ChartBounds([
            std::array::from_fn(|i| scaled(least, i).floor() as u16),
            std::array::from_fn(|i| scaled(most, i).ceil() as u16),
        ])
    }
}
