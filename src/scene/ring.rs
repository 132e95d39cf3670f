//! Closed polygons in a plane.

use nalgebra::Vector2;

/// The area within a ring of corners, which is positive if they run anticlockwise. It is summed about
/// the first, so it keeps its precision far from the origin.
pub fn signed_area(corners: impl IntoIterator<Item = Vector2<f64>>) -> f64 {
    let mut corners = corners.into_iter();
    let Some(first) = corners.next() else { return 0.0 };
    let fan = corners.scan(Vector2::zeros(), |last, corner| {
        Some(std::mem::replace(last, corner - first).perp(last))
    });
    fan.sum::<f64>() / 2.0
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_concave_ring_far_from_the_origin_has_its_area_and_its_sense() {
        let ell = [[0, 0], [3, 0], [3, 1], [1, 1], [1, 2], [0, 2]];
        let corners = ell.map(|corner| Vector2::from(corner).cast::<f64>().add_scalar(1e12));
        assert_eq!(signed_area(corners), 4.0);
        assert_eq!(signed_area(corners.into_iter().rev()), -4.0);
        assert_eq!(signed_area([]), 0.0);
    }
}
