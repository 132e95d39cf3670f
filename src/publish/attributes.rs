//! Encodes what a node's triangles have besides positions. `web/decoder.js` undoes it.

use std::hash::Hash;

use rustc_hash::FxHashMap;

use super::varint::Varints;
use crate::cut::TextureCorners;
use crate::patches::Triangle;
use crate::scene::{Colour, Surface, Textures};
use crate::tree::Normal;

/// A corner's value is none, new, or one of this many that its vertex had last.
const RECENT: usize = 4;
/// Texture coordinates keep this many bits below a texel, and at least this many in all.
const SUBTEXEL_BITS: u32 = 4;
const LEAST_UV_BITS: u32 = 14;

/// A byte for each triangle that says where its corners' `values` come from. `new` gets those that
/// their vertex has not had of late.
fn corner_codes<T: Copy + PartialEq>(
    triangles: &[Triangle],
    vertices: usize,
    values: impl Iterator<Item = [Option<T>; 3]>,
    mut new: impl FnMut(T),
) -> Vec<u8> {
    let mut recent = vec![[None; RECENT]; vertices];
    let code = |(triangle, values): (&Triangle, [Option<T>; 3])| {
        triangle.corners.iter().zip(values).fold(0, |code, (&corner, value)| {
            let recent = &mut recent[corner as usize];
            let digit = match (value, recent.iter().position(|&known| known == value)) {
                (None, _) => 0,
                (_, Some(age)) => 2 + age as u8,
                (Some(own), None) => {
                    *recent = [value, recent[0], recent[1], recent[2]];
                    new(own);
                    1
                }
            };
            code * (2 + RECENT as u8) + digit
        })
    };
    triangles.iter().zip(values).map(code).collect()
}

/// Values of `N` bytes, in the order of their first use.
#[derive(Default)]
struct Palette<const N: usize> {
    indices: FxHashMap<[u8; N], u64>,
    bytes: Vec<u8>,
}

impl<const N: usize> Palette<N> {
    /// 0 if `value` is new, and otherwise counted back from the newest.
    fn age(&mut self, value: [u8; N]) -> u64 {
        let known = self.indices.len() as u64;
        let index = self.indices.entry(value).or_insert_with(|| {
            self.bytes.extend(value);
            known
        });
        known - *index
    }
}

/// The corners' codes, and the new normals.
pub fn normals(triangles: &[Triangle], vertices: usize) -> [Vec<u8>; 2] {
    let mut new = Vec::new();
    let own = |one: &Triangle| one.normals.map(|normal| (normal != Normal::FLAT).then_some(normal));
    let codes = corner_codes(triangles, vertices, triangles.iter().map(own), |normal| {
        new.extend(normal.0.map(i8::cast_unsigned))
    });
    [codes, new]
}

/// The runs of triangles with one part and colour, and the colours.
pub fn surfaces(triangles: &[Triangle], parts: &[u32]) -> [Vec<u8>; 2] {
    let (mut runs, mut colours, mut last_part) = (Vec::new(), Palette::default(), 0);
    for run in triangles.chunk_by(|a, b| a.surface == b.surface) {
        let Surface { part, colour } = run[0].surface;
        let mut bytes = colour.srgb8();
        bytes[3] = bytes[3].min(u8::MAX - u8::from(colour.is_glass()));
        let part = i64::from(parts[part.index()]);
        runs.unsigned(run.len() as u64);
        runs.signed(part - std::mem::replace(&mut last_part, part));
        runs.unsigned(colours.age(bytes));
    }
    [runs, colours.bytes]
}

/// A triangle's texture, factor and chart, as the page hands them to the shader.
fn chart(own: &Option<TextureCorners>) -> [u8; 24] {
    let Some(TextureCorners { texture, factor, chart, .. }) = own else { return [0; 24] };
    let mut bytes = [0; 24];
    let bounds = chart.0.as_flattened().iter().flat_map(|bound| bound.to_le_bytes());
    let all = texture.to_le_bytes().into_iter().chain(*factor).chain(bounds);
    bytes.iter_mut().zip(all).for_each(|(byte, own)| *byte = own);
    bytes
}

/// Gives the triangles of a chart one mean colour. With one each, no two would share a vertex.
pub fn share_mean_colours(triangles: &mut [Triangle], textured: &[Option<TextureCorners>]) {
    fn key(triangle: &Triangle, own: &Option<TextureCorners>) -> impl Hash + Eq + use<> {
        (chart(own), triangle.surface.part, triangle.surface.colour.is_glass())
    }
    let mut sums = FxHashMap::<_, ([u64; 4], u64)>::default();
    for (triangle, own) in triangles.iter().zip(textured).filter(|(_, own)| own.is_some()) {
        let (sum, count) = sums.entry(key(triangle, own)).or_default();
        sum.iter_mut().zip(triangle.surface.colour.0).for_each(|(all, c)| *all += u64::from(c));
        *count += 1;
    }
    for (triangle, own) in triangles.iter_mut().zip(textured).filter(|(_, own)| own.is_some()) {
        let (sum, count) = sums[&key(triangle, own)];
        triangle.surface.colour = Colour(sum.map(|all| (all / count) as u16));
    }
}

/// The runs of triangles with one chart, the charts, the corners' codes and the new coordinates.
pub fn textures(
    triangles: &[Triangle],
    vertices: usize,
    (textured, all): (&[Option<TextureCorners>], &Textures),
) -> [Vec<u8>; 4] {
    let (mut runs, mut charts) = (Vec::new(), Palette::default());
    for run in textured.chunk_by(|a, b| chart(a) == chart(b)) {
        runs.unsigned(run.len() as u64);
        runs.unsigned(charts.age(chart(&run[0])));
    }
    let sides = textured.iter().flatten().flat_map(|own| all.image_of(own.texture()).outline.size);
    let texel_bits = sides.max().unwrap_or(1).next_power_of_two().ilog2();
    let bits = (texel_bits + SUBTEXEL_BITS).max(LEAST_UV_BITS);
    let (mut new, mut last) = (vec![bits as u8], [0; 2]);
    let round = |uv: [f32; 2]| uv.map(|c| (f64::from(c) * f64::from(1 << bits)).round() as i64);
    let uvs = textured.iter().map(|own| [0, 1, 2].map(|at| own.map(|own| round(own.uvs[at]))));
    let codes = corner_codes(triangles, vertices, uvs, |uv| {
        (0..2).for_each(|axis| new.signed(uv[axis] - last[axis]));
        last = uv;
    });
    [runs, charts.bytes, codes, new]
}
