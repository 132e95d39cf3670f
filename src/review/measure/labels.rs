//! Keeps the labels of measurements clear of each other, in the window and in pictures.

use egui::{Rect, vec2};

/// The labels that have a place so far.
#[derive(Default)]
pub struct Labels(Vec<Rect>);

impl Labels {
    /// Moves `card` up until it covers no earlier one.
    pub fn place(&mut self, mut card: Rect) -> Rect {
        // It passes each at most once, unless it is so far out that a step is lost in rounding.
        for _ in 0..self.0.len() {
            let Some(other) = self.0.iter().find(|other| other.intersects(card)) else { break };
            card = card.translate(vec2(0.0, other.top() - card.bottom() - 2.0));
        }
        self.0.push(card);
        card
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn crowded_labels_end_apart_and_the_first_stays() {
        let (mut random, mut labels) = (fastrand::Rng::with_seed(1), Labels::default());
        let mut corner = || egui::pos2(100.0 * random.f32(), 100.0 * random.f32());
        let cards = [(); 40].map(|()| Rect::from_min_size(corner(), vec2(60.0, 20.0)));
        let placed = cards.map(|card| labels.place(card));
        assert_eq!(placed[0], cards[0]);
        for (number, card) in placed.iter().enumerate() {
            assert!(placed[..number].iter().all(|other| !other.intersects(*card)));
        }
    }
}
