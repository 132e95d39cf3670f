//! What the reviewer has selected, hidden, clipped and measured, with undo.
//!
//! A step of undo is a whole copy of the state. Its lists are shared, so a step costs a byte a
//! part only when it changes how parts are shown.

use std::collections::VecDeque;
use std::sync::Arc;

use super::measure::Measurement;
use super::sections::Sections;
use crate::scene::PartId;
use crate::simplify::{Filter, Showing};

const UNDO_STEPS: usize = 200;

#[derive(Clone, PartialEq)]
struct Snapshot {
    parts: Arc<[Showing]>,
    /// How a part that a later export adds is shown.
    others: Showing,
    sections: Sections,
    /// Sorted.
    selection: Arc<[PartId]>,
    measurements: Vec<Measurement>,
}

/// The state of a review, and its history.
pub struct Review {
    now: Snapshot,
    past: VecDeque<Snapshot>,
    future: Vec<Snapshot>,
}

impl Review {
    /// A review of a model of `count` parts, which starts from `filter`. Unless `others` is given,
    /// new parts will be shown as most are.
    pub fn new(count: usize, filter: &Filter, others: Option<Showing>) -> Self {
        let parts: Arc<[_]> = (0..count as u32).map(|part| filter.showing(PartId(part))).collect();
        let ways = [Showing::Hidden, Showing::Ghost, Showing::Solid].into_iter();
        let usual = || ways.max_by_key(|how| parts.iter().filter(|&part| part == how).count());
        let others = others.or_else(usual).unwrap_or_default();
        let sections = Sections::from_planes(&filter.sections);
        let now = Snapshot {
            parts,
            others,
            sections,
            selection: Arc::default(),
            measurements: Vec::new(),
        };
        Self { now, past: VecDeque::new(), future: Vec::new() }
    }

    pub fn filter(&self) -> Filter {
        Filter { parts: self.now.parts.clone(), sections: self.now.sections.planes().collect() }
    }

    pub fn showing(&self) -> &Arc<[Showing]> {
        &self.now.parts
    }

    pub fn others(&self) -> Showing {
        self.now.others
    }

    pub fn sections(&self) -> &Sections {
        &self.now.sections
    }

    pub fn selection(&self) -> &Arc<[PartId]> {
        &self.now.selection
    }

    /// The same review, starting with these measurements.
    pub fn with_measurements(mut self, measurements: Vec<Measurement>) -> Self {
        self.now.measurements = measurements;
        self
    }

    pub fn measurements(&self) -> &[Measurement] {
        &self.now.measurements
    }

    /// Changes the measurements, as one step of undo.
    pub fn edit_measurements(&mut self, change: impl FnOnce(&mut Vec<Measurement>)) {
        let mut next = self.now.clone();
        change(&mut next.measurements);
        self.step(next);
    }

    pub fn is_selected(&self, part: PartId) -> bool {
        self.now.selection.binary_search(&part).is_ok()
    }

    pub fn select(&mut self, parts: impl IntoIterator<Item = PartId>) {
        let mut parts: Vec<_> = parts.into_iter().collect();
        parts.sort_unstable();
        parts.dedup();
        self.now.selection = parts.into();
    }

    /// Adds `parts` to the selection, or takes them out if they are all in it.
    pub fn toggle(&mut self, parts: &[PartId]) {
        let before = self.now.selection.clone();
        if parts.iter().all(|&part| self.is_selected(part)) {
            self.select(parts.iter().copied());
            let rest: Vec<_> = before.iter().copied().filter(|&p| !self.is_selected(p)).collect();
            self.select(rest);
        } else {
            self.select(before.iter().chain(parts).copied());
        }
    }

    /// Shows `parts` in this way.
    pub fn show(&mut self, parts: &[PartId], how: Showing) {
        self.set_showing(parts, how, |other| other);
    }

    pub fn hide_selection(&mut self) {
        self.show(&self.now.selection.clone(), Showing::Hidden);
        self.select([]);
    }

    /// Hides all but `parts`.
    pub fn isolate(&mut self, parts: &[PartId]) {
        self.set_showing(parts, Showing::Solid, |_| Showing::Hidden);
    }

    /// Makes ghosts of all but `parts` and what is hidden.
    pub fn ghost_the_rest(&mut self, parts: &[PartId]) {
        let fade = |other| if other == Showing::Hidden { other } else { Showing::Ghost };
        self.set_showing(parts, Showing::Solid, fade);
    }

    pub fn show_all(&mut self) {
        self.set_showing(&[], Showing::Solid, |_| Showing::Solid);
    }

    fn set_showing(&mut self, parts: &[PartId], how: Showing, others: impl Fn(Showing) -> Showing) {
        let mut all: Vec<_> = self.now.parts.iter().copied().map(&others).collect();
        parts.iter().for_each(|part| all[part.index()] = how);
        self.step(Snapshot {
            parts: all.into(),
            others: others(self.now.others),
            ..self.now.clone()
        });
    }

    /// Changes the sections, as one step of undo.
    pub fn edit_sections(&mut self, change: impl FnOnce(&mut Sections)) {
        let mut next = self.now.clone();
        change(&mut next.sections);
        self.step(next);
    }

    /// Starts a step of undo that holds all the changes to [`Review::dragged_sections`].
    pub fn begin_drag(&mut self) {
        self.remember();
    }

    pub fn dragged_sections(&mut self) -> &mut Sections {
        &mut self.now.sections
    }

    /// Leaves out what `filter` does and shows these measurements, as one step of undo.
    pub fn restore(&mut self, filter: &Filter, others: Showing, measurements: Vec<Measurement>) {
        let restored = Self::new(self.now.parts.len(), filter, Some(others));
        self.step(restored.with_measurements(measurements).now);
    }

    fn step(&mut self, next: Snapshot) {
        if next != self.now {
            self.remember();
            self.now = next;
        }
    }

    fn remember(&mut self) {
        if self.past.len() == UNDO_STEPS {
            self.past.pop_front();
        }
        self.past.push_back(self.now.clone());
        self.future.clear();
    }

    pub fn can_undo(&self) -> bool {
        !self.past.is_empty()
    }

    pub fn undo(&mut self) {
        if let Some(before) = self.past.pop_back() {
            self.future.push(std::mem::replace(&mut self.now, before));
        }
    }

    pub fn redo(&mut self) {
        if let Some(after) = self.future.pop() {
            self.past.push_back(std::mem::replace(&mut self.now, after));
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::camera::Section;
    use crate::scene::{Point, Vector};
    use Showing::{Ghost, Hidden, Solid};

    #[test]
    fn undo_and_redo_retrace_every_step_and_skip_those_that_changed_nothing() {
        let mut review = Review::new(3, &Filter::default(), None);
        let mut seen = vec![review.filter()];
        let steps: [fn(&mut Review); 5] = [
            |review| review.show(&[PartId(0)], Hidden),
            |review| review.ghost_the_rest(&[PartId(1)]),
            |review| {
                review.edit_sections(|s| {
                    s.add(Section { point: Point::origin(), normal: Vector::x() })
                })
            },
            |review| review.isolate(&[PartId(2)]),
            Review::show_all,
        ];
        for step in steps {
            step(&mut review);
            seen.push(review.filter());
        }
        review.show_all();
        assert_eq!(*seen[2].parts, [Hidden, Solid, Ghost]);
        assert_eq!(*seen[4].parts, [Hidden, Hidden, Solid]);
        for before in seen.iter().rev().skip(1) {
            review.undo();
            assert_eq!(review.filter(), *before);
        }
        assert!(!review.can_undo());
        for after in &seen[1..] {
            review.redo();
            assert_eq!(review.filter(), *after);
        }
    }

    #[test]
    fn new_parts_are_hidden_after_isolating_and_not_after_hiding_most() {
        let mut review = Review::new(3, &Filter::default(), None);
        review.show(&[PartId(0), PartId(1)], Hidden);
        assert_eq!(review.others(), Solid);
        review.isolate(&[PartId(0), PartId(1)]);
        assert_eq!(review.others(), Hidden);
    }

    #[test]
    fn undoing_a_hide_brings_back_the_selection() {
        let mut review = Review::new(4, &Filter::default(), None);
        review.select([PartId(3), PartId(0)]);
        review.toggle(&[PartId(1), PartId(3)]);
        review.toggle(&[PartId(0)]);
        review.hide_selection();
        assert_eq!(**review.showing(), [Solid, Hidden, Solid, Hidden]);
        assert!(review.selection().is_empty());
        review.undo();
        assert_eq!(**review.selection(), [PartId(1), PartId(3)]);
    }
}
