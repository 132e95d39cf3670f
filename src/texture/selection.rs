//! Chooses the tiles that some triangles need, by their error on screen.
//!
//! A tile's error is the size, in pixels, of a texel of its parent: what would show without it. So
//! a parent is always more urgent than its children. A triangle that is large beside its distance is
//! split, until one level serves each piece.

use std::ops::RangeInclusive;

use nalgebra::Vector2;
use rustc_hash::FxHashMap;

use super::pyramid::TILE;
use super::pyramids::{Pyramids, TileId};
use crate::camera::{Camera, Frustum, Projection};
use crate::scene::{Bounds, Drape, Point, Textures, Uv, Wrap};

/// A piece is split while its radius is more than this share of its distance.
const PIECE_SHARE: f64 = 0.25;
/// The most splits, which leaves a few metres of a triangle across the Earth.
const MOST_SPLITS: u32 = 44;
/// How much wider than the frustum tiles are loaded in motion, and what their errors count for.
const MARGIN: f64 = 1.6;
const MARGIN_WEIGHT: f64 = 0.4;
/// The most tiles along a side that a piece asks for. More would be far more than the screen holds.
const MOST_ACROSS: f64 = 24.0;

/// Tiles, each with its error.
#[derive(Default)]
pub struct Requests(FxHashMap<TileId, f32>);

impl Requests {
    /// Returns whether the tile was not yet wanted as much.
    fn add(&mut self, tile: TileId, error: f32) -> bool {
        let known = self.0.entry(tile).or_insert(0.0);
        error > std::mem::replace(known, known.max(error))
    }

    pub fn merge(&mut self, other: &Self) {
        other.0.iter().for_each(|(&tile, &error)| _ = self.add(tile, error));
    }

    /// The most urgent first. Of equals, the coarser is.
    pub fn by_urgency(&self) -> Vec<TileId> {
        let mut tiles: Vec<_> = self.0.iter().collect();
        tiles.sort_unstable_by(|a, b| b.1.total_cmp(a.1).then(a.0.cmp(b.0)));
        tiles.into_iter().map(|(&tile, _)| tile).collect()
    }
}

/// A view, in the form that choosing needs.
pub struct Selector<'a> {
    textures: &'a Textures,
    pyramids: &'a Pyramids,
    /// Each frustum that counts, with its eye and its weight.
    frusta: Vec<(Frustum, Point, f64)>,
    /// The size of a pixel at unit distance.
    pixel: f64,
    /// For an orthographic projection, the distance at which perspective has its scale.
    orthographic: Option<f64>,
    /// The pieces of triangles that have been looked at.
    pub work: usize,
}

/// A triangle or a piece of one, with its place in a texture unless it is draped.
#[derive(Clone, Copy)]
struct Piece {
    corners: [Point; 3],
    uvs: [Vector2<f64>; 3],
}

impl<'a> Selector<'a> {
    /// With the camera that is expected `soon`, tiles are also chosen for that, and beside the view.
    pub fn new(
        (textures, pyramids): (&'a Textures, &'a Pyramids),
        camera: &Camera,
        soon: Option<&Camera>,
    ) -> Self {
        let mut frusta = vec![(Frustum::new(camera), camera.eye, 1.0)];
        if let Some(soon) = soon {
            let wide = Frustum::with_slopes(soon, soon.slopes().map(|slope| slope * MARGIN));
            frusta.extend([(Frustum::new(soon), soon.eye, 0.9), (wide, soon.eye, MARGIN_WEIGHT)]);
        }
        let pixel = 2.0 * camera.slopes()[1] / f64::from(camera.resolution[1]);
        let orthographic = (camera.projection == Projection::Orthographic).then(|| camera.focus());
        Self { textures, pyramids, frusta, pixel, orthographic, work: 0 }
    }

    /// Whether anything in `bounds` may need a tile.
    pub fn touches(&self, bounds: &Bounds) -> bool {
        self.frusta.iter().any(|(frustum, ..)| frustum.touches(bounds))
    }

    /// Asks for the tiles of a triangle with a texture.
    pub fn mapped(
        &mut self,
        corners: [Point; 3],
        texture: usize,
        uvs: [Uv; 3],
        out: &mut Requests,
    ) {
        let size = Vector2::from(self.textures.image_of(texture).outline.size).cast::<f64>();
        let uvs = uvs.map(|uv| Vector2::from(uv).cast::<f64>().component_mul(&size));
        self.visit(Piece { corners, uvs }, 0, &mut |own, piece, pixel, coarse| {
            own.request(texture, piece.corners, piece.uvs, (pixel, coarse), out)
        });
    }

    /// Asks for the tiles of a triangle of the ground.
    pub fn draped(&mut self, corners: [Point; 3], drape: &Drape, out: &mut Requests) {
        let piece = Piece { corners, uvs: [Vector2::zeros(); 3] };
        self.visit(piece, 0, &mut |own, piece, pixel, coarse| {
            let (places, mut split) = (piece.corners.map(|corner| drape.place(corner)), false);
            for layer in &drape.layers {
                let size = own.textures.image_of(layer.texture).outline.size;
                let half = Vector2::from(size).cast::<f64>() / 2.0;
                let at @ [a, b, c] = drape.texels(layer, places);
                let (least, most) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
                if (0..2).all(|axis| least[axis] <= half[axis] && most[axis] >= -half[axis]) {
                    let at = at.map(|at| at + half);
                    split |= own.request(layer.texture, piece.corners, at, (pixel, coarse), out);
                }
            }
            split
        });
    }

    /// Calls `request` with a piece, the least size of a pixel on it, and whether the piece is coarse.
    /// If that says so, the piece's halves follow.
    fn visit(
        &mut self,
        piece: Piece,
        splits: u32,
        request: &mut impl FnMut(&Self, &Piece, f64, bool) -> bool,
    ) {
        self.work += 1;
        let bounds = Bounds::around(piece.corners);
        let seen = self.frusta.iter().filter(|(frustum, ..)| frustum.touches(&bounds));
        let distances = seen.map(|(_, eye, weight)| {
            self.orthographic.unwrap_or_else(|| bounds.distance(*eye)) / weight
        });
        let Some(distance) = distances.reduce(f64::min) else { return };
        let coarse = bounds.size().norm() / 2.0 > PIECE_SHARE * distance && splits < MOST_SPLITS;
        if !request(self, &piece, distance * self.pixel, coarse) {
            return;
        }
        let length = |from: usize| (piece.corners[(from + 1) % 3] - piece.corners[from]).norm();
        let from = (0..3).max_by(|&a, &b| length(a).total_cmp(&length(b))).unwrap_or(0);
        let to = (from + 1) % 3;
        for moved in [from, to] {
            let mut half = piece;
            half.corners[moved] = nalgebra::center(&piece.corners[from], &piece.corners[to]);
            half.uvs[moved] = (piece.uvs[from] + piece.uvs[to]) / 2.0;
            self.visit(half, splits + 1, request);
        }
    }

    /// Asks for the tiles under a piece whose corners are `at` these texels, and for their ancestors.
    /// Returns true instead if the piece is coarse and spans more than a tile.
    fn request(
        &self,
        texture: usize,
        [p, q, r]: [Point; 3],
        at @ [a, b, c]: [Vector2<f64>; 3],
        (pixel, coarse): (f64, bool),
        out: &mut Requests,
    ) -> bool {
        let texture = self.textures.list[texture];
        let (pyramid, first) = &self.pyramids.0[texture.image];
        let (least, most) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c));
        let extent = (most - least).max();
        // An image of a few tiles is wanted whole, however often it repeats.
        if coarse && extent > f64::from(TILE) && pyramid.levels[0].tiles.iter().any(|&n| n > 2) {
            return true;
        }
        // The largest texel along any edge, which is infinite where the coordinates do not change.
        let edges = [(p, q, 0, 1), (q, r, 1, 2), (r, p, 2, 0)];
        let sizes =
            edges.map(|(p, q, i, j)| (q - p).norm_squared() / (at[j] - at[i]).norm_squared());
        let texel = sizes.into_iter().fold(0.0, f64::max).sqrt();
        // Beyond this a texel is merely larger, and must not crowd out the coarse tiles of others.
        let mut error = (texel / pixel).min(2.0);
        for (number, level) in pyramid.levels.iter().enumerate() {
            error *= 2.0;
            let tile_size = f64::from(TILE << number);
            if level.is_in_tail() {
                out.add(TileId(*first), f32::MAX);
                break;
            }
            let spans_too_many = extent > MOST_ACROSS * tile_size
                && level.tiles.iter().any(|&tiles| f64::from(tiles) > MOST_ACROSS);
            if error <= 1.0 || spans_too_many {
                continue;
            }
            let [columns, rows] = [0, 1].map(|axis| {
                let side = f64::from(pyramid.levels[0].size[axis]);
                let tile = |c: f64| ((c * side / tile_size) as u32).min(level.tiles[axis] - 1);
                let spans = wrapped(texture.wrap[axis], least[axis] / side, most[axis] / side);
                spans.map(|span| span.map(|span| tile(*span.start())..=tile(*span.end())))
            });
            let mut any_new = false;
            for row in rows.into_iter().flatten().flatten() {
                for column in columns.clone().into_iter().flatten().flatten() {
                    any_new |= out.add(TileId(first + level.tile([column, row])), error as f32);
                }
            }
            if !any_new {
                break;
            }
        }
        false
    }
}

/// What the coordinates from `least` to `most` show of the span from 0 to 1.
fn wrapped(wrap: Wrap, least: f64, most: f64) -> [Option<RangeInclusive<f64>>; 2] {
    let (a, b) = (wrap.apply(least), wrap.apply(most));
    match wrap {
        _ if wrap == Wrap::Clamp || least.floor() == most.floor() => {
            [Some(a.min(b)..=a.max(b)), None]
        }
        _ if most - least >= 1.0 => [Some(0.0..=1.0), None],
        Wrap::Repeat => [Some(a..=1.0), Some(0.0..=b)],
        _ if most.floor() % 2.0 == 0.0 => [Some(0.0..=a.max(b)), None],
        _ => [Some(a.min(b)..=1.0), None],
    }
}
