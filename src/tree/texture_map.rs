//! Where a triangle lies in its texture once its corners have moved to their proxies.
//!
//! Texture coordinates that stayed with the corners would stretch the texture. So a triangle keeps
//! the affine map from positions to coordinates that its neighbourhood has, which is exact on a flat
//! surface. In an atlas that map can lead out of the triangle's *chart*, the connected piece of the
//! atlas that it belongs to, so the triangle also keeps an octagon around that.

use bytemuck::{Pod, Zeroable};

use crate::scene::{Mapping, Point, Uv, Vector};

/// An octagon around a chart, in 65,535ths: the least u, v, (u + v) / 2 and (u − v + 1) / 2, and
/// then the greatest. Coordinates count from the whole numbers below the chart.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(transparent)]
pub struct ChartBounds(pub [[u16; 4]; 2]);

impl ChartBounds {
    /// For a chart that repeats, or whose extent is not known.
    pub const OPEN: Self = Self([[0; 4]; 2]);

    /// The four values that are bounded, for coordinates between 0 and 1.
    pub fn measures([u, v]: Uv) -> [f32; 4] {
        [u, v, (u + v) / 2.0, (u - v + 1.0) / 2.0]
    }

    /// `uv` if it is inside, and otherwise a point of the edge near it.
    fn clamp(self, uv: Uv) -> Uv {
        let [least, most] = self.0.map(|end| end.map(|bound| f32::from(bound) / 65535.0));
        let inside = |values: [f32; 4], i: usize| values[i].max(least[i]).min(most[i]);
        let measures = Self::measures(uv);
        let (sum, difference) = (inside(measures, 2), inside(measures, 3) - 0.5);
        let moved = Self::measures([sum + difference, sum - difference]);
        [inside(moved, 0), inside(moved, 1)]
    }
}

/// A triangle's mapping, and what extends it beyond the triangle.
#[derive(Clone, Copy, Debug, PartialEq, Pod, Zeroable)]
#[repr(C)]
pub struct TextureMap {
    pub mapping: Mapping,
    /// The change of u and of v for a unit along each axis, and their values at the origin.
    pub gradient: [[f32; 3]; 2],
    pub constant: [f64; 2],
    pub chart: ChartBounds,
}

impl TextureMap {
    /// The map that has the coordinates `uv` at `point`.
    pub fn new(
        mapping: Mapping,
        gradient: [[f32; 3]; 2],
        (point, uv): (Point, [f64; 2]),
        chart: ChartBounds,
    ) -> Self {
        let through_origin = Self { mapping, gradient, constant: [0.0; 2], chart };
        let there = through_origin.exactly_at(point);
        Self { constant: [uv[0] - there[0], uv[1] - there[1]], ..through_origin }
    }

    pub fn exactly_at(&self, point: Point) -> [f64; 2] {
        [0, 1].map(|axis| {
            Vector::from(self.gradient[axis].map(f64::from)).dot(&point.coords)
                + self.constant[axis]
        })
    }

    /// The coordinates of a corner that has moved to `point`.
    pub fn at(&self, point: Point) -> Uv {
        self.exactly_at(point).map(|c| c.clamp(-1e9, 1e9) as f32)
    }

    /// The whole numbers below the triangle, which its chart's bounds count from.
    pub fn chart_origin(&self) -> Uv {
        [0, 1].map(|axis| (self.mapping.uvs.iter().map(|uv| uv[axis]).sum::<f32>() / 3.0).floor())
    }

    /// `uv` as the shader takes it: from the chart's origin, if the chart has bounds.
    pub fn relative(&self, [u, v]: Uv) -> Uv {
        let origin = if self.chart == ChartBounds::OPEN { [0.0; 2] } else { self.chart_origin() };
        [u - origin[0], v - origin[1]]
    }

    /// The mapping of the triangle whose corners now have `uvs`, for exports.
    pub fn mapping_at(&self, uvs: [Uv; 3]) -> Mapping {
        let mut mapping = self.mapping;
        mapping.uvs = uvs.map(|uv| self.within_chart(uv));
        mapping
    }

    /// `uv`, held within the chart. That stretches the texture, so it is for exports only: the
    /// shader holds each pixel within the chart instead.
    fn within_chart(&self, uv: Uv) -> Uv {
        if self.chart == ChartBounds::OPEN || self.mapping.uvs.contains(&uv) {
            return uv;
        }
        let [left, top] = self.chart_origin();
        let [u, v] = self.chart.clamp([uv[0] - left, uv[1] - top]);
        [left + u, top + v]
    }
}
