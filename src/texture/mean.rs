//! Gives textured triangles their mean colours.

use nalgebra::Vector2;

use super::texels::Texels;
use super::tiler::LINEAR;
use crate::base::Result;
use crate::scene::{Alpha, Colour, Mapping, Mesh, Sides, Texture, Textures, Wrap};

/// No level with a longer side is read, so that a batch unpacks few tiles however it is scattered.
const LONGEST_SIDE: u32 = 1024;
/// The samples along a triangle's edge, at the most. Their number is the square of this.
const SAMPLES: u32 = 4;

/// Makes each mapped triangle's colour its mapping's factor, and puts the mean of what that gives
/// in its place.
pub fn take_mean_colours(textures: &Textures, mesh: &mut Mesh) -> Result<()> {
    if mesh.mappings.is_empty() {
        return Ok(());
    }
    let mut texels = Texels::new(&textures.images);
    for index in 0..mesh.mappings.0.len() {
        let Some(&(mut mapping)) = mesh.mappings.get(index) else { continue };
        let colour = &mut mesh.surfaces[index].colour;
        let Texture { alpha, sides, .. } = textures.list[mapping.texture()];
        let mut triangle = Footprint::new(textures, &mapping, &mut texels);
        let opaque = alpha == Alpha::Ignored || triangle.is_opaque()?;
        let mut mean = triangle.mean(alpha != Alpha::Ignored)?;
        // Blended triangles are told by their colour.
        mean[3] = if alpha == Alpha::Blend && !opaque { mean[3].min(254.0 / 255.0) } else { 1.0 };
        (mapping.factor, mapping.opaque) = (*colour, (opaque && sides != Sides::Hull).into());
        let product = Colour::from_linear(std::array::from_fn(|i| mean[i] * colour.linear()[i]));
        // Eight bits are all that an image has, and they pack better.
        *colour = Colour::from_srgb8(product.srgb8());
        mesh.mappings.0[index] = mapping;
    }
    Ok(())
}

/// What a triangle covers of its image.
struct Footprint<'a, 'b> {
    texels: &'a mut Texels<'b>,
    image: usize,
    size: Vector2<f64>,
    wrap: [Wrap; 2],
    uvs: [Vector2<f64>; 3],
    finest_level: usize,
}

impl<'a, 'b> Footprint<'a, 'b> {
    fn new(textures: &Textures, mapping: &Mapping, texels: &'a mut Texels<'b>) -> Self {
        let texture = textures.list[mapping.texture()];
        let size = Vector2::from(textures.images[texture.image].outline.size);
        Self {
            texels,
            image: texture.image,
            size: size.cast(),
            wrap: texture.wrap,
            uvs: mapping.uvs.map(|uv| Vector2::from(uv).cast()),
            finest_level: size.max().div_ceil(LONGEST_SIDE).next_power_of_two().ilog2() as usize,
        }
    }

    /// The finest level at which `length` texels are no more than `most`.
    fn level(&self, length: f64, most: u32) -> usize {
        let ratio = (length / f64::from(most)).ceil().min(1e9) as u32;
        (ratio.next_power_of_two().ilog2() as usize).max(self.finest_level)
    }

    fn texel(&mut self, level: usize, uv: Vector2<f64>) -> Result<[u8; 4]> {
        let at = Vector2::from_fn(|axis, _| self.wrap[axis].apply(uv[axis]) * self.size[axis]);
        self.texels.nearest(self.image, level, at)
    }

    /// Linear, from the middles of equal parts of the triangle.
    fn mean(&mut self, by_alpha: bool) -> Result<[f32; 4]> {
        let [a, b, c] = self.uvs;
        let side = ((b - a).perp(&(c - a)).abs() * self.size.product() / 2.0).sqrt();
        let level = self.level(side, 2 * SAMPLES);
        let steps = ((side / f64::from(1u32 << level)) as u32).clamp(1, SAMPLES);
        let (mut sum, mut alpha) = ([0.0; 4], 0.0);
        for (i, j) in (0..steps).flat_map(|i| (0..steps).map(move |j| (i, j))) {
            let [s, t] = [i, j].map(|step| (f64::from(step) + 1.0 / 3.0) / f64::from(steps));
            let [s, t] = if i + j < steps { [s, t] } else { [1.0 - s, 1.0 - t] };
            let texel = self.texel(level, a + (b - a) * s + (c - a) * t)?;
            let weight = if by_alpha { f32::from(texel[3]) + 0.01 } else { 1.0 };
            let light = |channel: usize| f32::from(LINEAR[usize::from(texel[channel])]) / 65535.0;
            let values = [light(0), light(1), light(2), 1.0];
            sum.iter_mut().zip(values).for_each(|(sum, value)| *sum += value * weight);
            alpha += f32::from(texel[3]) / 255.0 / (steps * steps) as f32;
        }
        Ok([sum[0] / sum[3], sum[1] / sum[3], sum[2] / sum[3], alpha])
    }

    /// Whether every texel in the box around it is. A coarse texel is opaque only if all below are.
    fn is_opaque(&mut self) -> Result<bool> {
        let [a, b, c] = self.uvs;
        let (least, extent) = (a.inf(&b).inf(&c), a.sup(&b).sup(&c) - a.inf(&b).inf(&c));
        let level = self.level(extent.component_mul(&self.size).max(), SAMPLES);
        for (i, j) in (0..=SAMPLES).flat_map(|i| (0..=SAMPLES).map(move |j| (i, j))) {
            let share = Vector2::new(i, j).cast::<f64>() / f64::from(SAMPLES);
            if self.texel(level, least + extent.component_mul(&share))?[3] < u8::MAX {
                return Ok(false);
            }
        }
        Ok(true)
    }
}
