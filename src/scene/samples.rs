//! Small models for tests. Their coordinates are single precision, so a tree keeps every bit.

use std::f64::consts::TAU;

use super::{Colour, Mesh, Part, PartId, Point, Soup, Surface, Vector};

/// A triangle in a form that can be sorted and compared: its corners' bits, least first.
pub type Key = ([[u64; 3]; 3], Surface);

/// Keeps the winding.
pub fn key(corners: [Point; 3], surface: Surface) -> Key {
    let bits = corners.map(|corner| [corner.x, corner.y, corner.z].map(|c| (c + 0.0).to_bits()));
    let turns = [0, 1, 2].map(|turn| [0, 1, 2].map(|corner| bits[(corner + turn) % 3]));
    (turns.into_iter().min().unwrap(), surface)
}

impl Soup {
    /// Adds a part, in batches of a few hundred triangles.
    pub(crate) fn with(mut self, alpha: f32, triangles: Vec<[Point; 3]>) -> Self {
        let part = PartId(self.scene.parts.len() as u32);
        self.scene.parts.push(Part::new(part.0.to_string(), "part"));
        let colour = Colour::from_linear([part.0 as f32 % 3.0 / 3.0, 0.5, 0.5, alpha]);
        for batch in triangles.chunks(300) {
            let mesh = self.meshes.push_mut(Mesh::default());
            for corners in batch {
                let corners = corners.map(|corner| corner.map(|c| f64::from(c as f32)));
                mesh.push(corners, Surface { part, colour });
            }
        }
        self
    }

    /// The triangles that a builder keeps.
    pub(crate) fn valid_triangles(&self) -> impl Iterator<Item = ([Point; 3], Surface)> {
        self.meshes.iter().flat_map(Mesh::iter).filter(|([a, b, c], _)| {
            a != b && b != c && c != a && (a + b.coords + c.coords).iter().all(|c| c.is_finite())
        })
    }
}

/// A sheet of `columns` by `rows` quads over the unit square.
pub fn sheet(columns: u32, rows: u32, at: impl Fn(f64, f64) -> Point) -> Vec<[Point; 3]> {
    let at =
        |column, row| at(f64::from(column) / f64::from(columns), f64::from(row) / f64::from(rows));
    let quad = |(x, y)| {
        [[at(x, y), at(x + 1, y), at(x + 1, y + 1)], [at(x, y), at(x + 1, y + 1), at(x, y + 1)]]
    };
    (0..columns).flat_map(|x| (0..rows).map(move |y| (x, y))).flat_map(quad).collect()
}

/// A closed, lumpy ring about the Z axis.
pub fn torus(centre: Point, around: u32) -> Vec<[Point; 3]> {
    sheet(around, around / 2, |u, v| {
        let (u, v) = (u.fract() * TAU, v.fract() * TAU);
        let thickness = 0.3 + 0.05 * (5.0 * u).sin();
        let radius = 1.0 + thickness * v.cos();
        centre + Vector::new(radius * u.cos(), radius * u.sin(), thickness * v.sin())
    })
}

/// An open tube along the Z axis.
pub fn pipe(start: Point, radius: f64, length: f64, sides: u32) -> Vec<[Point; 3]> {
    sheet(sides, 1, |u, v| {
        let (sine, cosine) = (u.fract() * TAU).sin_cos();
        start + Vector::new(radius * cosine, radius * sine, length * v)
    })
}

/// The paper's sphere of 8,192 triangles, about the origin and wound outward.
pub fn sphere() -> Vec<[Point; 3]> {
    let octant = |signs: u32| {
        let [x, y, z] =
            [0, 1, 2].map(|axis| Vector::ith(axis, 1.0 - f64::from(signs >> axis & 1) * 2.0));
        if signs.count_ones().is_multiple_of(2) { [x, y, z] } else { [x, z, y] }
    };
    let mut triangles: Vec<[Vector; 3]> = (0..8).map(octant).collect();
    for _ in 0..5 {
        let split = |[a, b, c]: [Vector; 3]| {
            let [ab, bc, ca] = [a + b, b + c, c + a].map(|middle| middle.normalize());
            [[a, ab, ca], [ab, b, bc], [ca, bc, c], [ab, bc, ca]]
        };
        triangles = triangles.into_iter().flat_map(split).collect();
    }
    triangles.into_iter().map(|corners| corners.map(Point::from)).collect()
}

/// All that real files do wrong at once: fins, doubled and degenerate faces, corners in line or not
/// finite, needles across the model, cracks and transparency, beside some clean surface.
pub fn random_soup(random: &mut fastrand::Rng) -> Soup {
    let mut soup = Soup::default();
    for _ in 0..random.u32(1..6) {
        let centre = random_point(random, 4.0);
        let reach = [0.02, 0.5, 4.0][random.usize(..3)];
        let coarse = |point: Point| point.map(|c| (c * 8.0 / reach).round() * reach / 8.0);
        let pool: Vec<Point> = (0..random.u32(3..120))
            .map(|_| coarse(centre + random_point(random, reach).coords))
            .collect();
        let mut triangles = match random.u32(..4) {
            0 => torus(centre, random.u32(6..24)),
            1 => {
                let gap = Vector::repeat(1e-4);
                let pipes = [centre, centre + Vector::z() + gap].map(|at| pipe(at, 0.2, 1.0, 12));
                pipes.concat()
            }
            _ => (0..random.u32(1..300))
                .map(|_| [(); 3].map(|()| *random.choice(&pool).unwrap()))
                .collect(),
        };
        triangles.extend_from_within(..triangles.len().min(3));
        triangles.push([centre, centre + Vector::x(), centre + Vector::x() * 2.0]);
        triangles.push([centre, pool[0], Point::new(f64::NAN, 0.0, 0.0)]);
        soup = soup.with(if random.u32(..4) == 0 { 0.5 } else { 1.0 }, triangles);
    }
    soup
}

/// A point within `reach` of the origin along each axis.
pub fn random_point(random: &mut fastrand::Rng, reach: f64) -> Point {
    Vector::from_fn(|_, _| (random.f64() * 2.0 - 1.0) * reach).into()
}
