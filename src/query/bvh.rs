//! A bounding volume hierarchy (BVH) over a list in memory, by median splits along the longest axis.
//!
//! It is implicit: box `n` has boxes `2n` and `2n + 1` inside it, each around half of its items, and
//! box 1 is around everything. Gaps are compared by their squares.

use crate::scene::{Bounds, Point, Vector};

const LEAF_ITEMS: usize = 4;

/// What a [`Bvh`] holds.
pub trait Bounded: Copy {
    fn bounds(&self) -> Bounds;

    /// The point that it is sorted by.
    fn middle(&self) -> Point {
        self.bounds().centre()
    }
}

impl Bounded for [Point; 3] {
    #[inline]
    fn bounds(&self) -> Bounds {
        Bounds { min: self[0], max: self[0] }.with(self[1]).with(self[2])
    }

    #[inline]
    fn middle(&self) -> Point {
        self[0] + ((self[1] - self[0]) + (self[2] - self[0])) / 3.0
    }
}

pub struct Bvh<T> {
    items: Vec<T>,
    boxes: Vec<Bounds>,
}

/// A box's number, and the items in it.
#[derive(Clone, Copy)]
struct Node<'a, T>(usize, &'a [T]);

impl<T> Node<'_, T> {
    fn children(&self) -> Option<[Self; 2]> {
        let (low, high) = self.1.split_at(self.1.len() / 2);
        (self.1.len() > LEAF_ITEMS).then_some([Node(2 * self.0, low), Node(2 * self.0 + 1, high)])
    }
}

impl<T: Bounded> Bvh<T> {
    pub fn new(items: &[T]) -> Self {
        // Small keys are sorted in place of the items, about an origin that leaves them precise.
        let origin = items.first().map_or(Point::origin(), T::middle);
        let key = |item: &T| (item.middle() - origin).cast::<f32>().into();
        let mut keys: Vec<([f32; 3], u32)> = items.iter().map(key).zip(0..).collect();
        sort(&mut keys);
        let items: Vec<T> = keys.iter().map(|&(_, index)| items[index as usize]).collect();
        let leaves = items.len().div_ceil(LEAF_ITEMS).next_power_of_two();
        let mut boxes = vec![Bounds::EMPTY; 2 * leaves];
        Self::fit(Node(1, &items), &mut boxes);
        Self { items, boxes }
    }

    fn fit(node: Node<T>, boxes: &mut [Bounds]) -> Bounds {
        boxes[node.0] = match node.children() {
            Some([low, high]) => Self::fit(low, boxes).union(Self::fit(high, boxes)),
            None => node.1.iter().map(T::bounds).fold(Bounds::EMPTY, Bounds::union),
        };
        boxes[node.0]
    }

    fn root(&self) -> Node<'_, T> {
        Node(1, &self.items)
    }

    /// The least of `limit` and what `measure` gives, which is called for each item that may be
    /// closer to `near` than the least so far.
    pub fn minimum(&self, near: &Bounds, limit: f64, mut measure: impl FnMut(&T) -> f64) -> f64 {
        self.descend(self.root(), near, limit, &mut measure)
    }

    fn descend(
        &self,
        node: Node<T>,
        near: &Bounds,
        mut limit: f64,
        measure: &mut impl FnMut(&T) -> f64,
    ) -> f64 {
        let Some([low, high]) = node.children() else {
            return node.1.iter().fold(limit, |least, item| least.min(measure(item)));
        };
        for (square, child) in self.nearest_first([low, high], near) {
            if square < limit * limit {
                limit = self.descend(child, near, limit, measure);
            }
        }
        limit
    }

    #[inline]
    fn nearest_first<'a>(
        &self,
        [low, high]: [Node<'a, T>; 2],
        near: &Bounds,
    ) -> [(f64, Node<'a, T>); 2] {
        let low = (gap_squared(&self.boxes[low.0], near), low);
        let high = (gap_squared(&self.boxes[high.0], near), high);
        if high.0 < low.0 { [high, low] } else { [low, high] }
    }
}

#[cfg(feature = "cli")]
impl<T: Bounded> Bvh<T> {
    /// The items, with near ones near each other in the list.
    pub fn items(&self) -> &[T] {
        &self.items
    }

    pub fn bounds(&self) -> Bounds {
        self.boxes[1]
    }

    /// Visits the items of each leaf whose box, and every box around that, is `wanted`.
    pub fn visit(&self, wanted: impl Fn(&Bounds) -> bool, mut visit: impl FnMut(&T)) {
        self.visit_node(self.root(), &wanted, &mut visit)
    }

    fn visit_node(
        &self,
        node: Node<T>,
        wanted: &impl Fn(&Bounds) -> bool,
        visit: &mut impl FnMut(&T),
    ) {
        match node.children() {
            _ if !wanted(&self.boxes[node.0]) => {}
            Some([low, high]) => {
                self.visit_node(low, wanted, visit);
                self.visit_node(high, wanted, visit);
            }
            None => node.1.iter().for_each(visit),
        }
    }

    /// Visits each pair of its items and `other`'s whose boxes are less than `limit` apart, near
    /// ones first. `visit` returns the limit from then on.
    pub fn visit_pairs(&self, other: &Self, limit: f64, mut visit: impl FnMut(&T, &T) -> f64) {
        self.descend_both(other, [self.root(), other.root()], limit, &mut visit);
    }

    fn descend_both(
        &self,
        other: &Self,
        [ours, theirs]: [Node<T>; 2],
        mut limit: f64,
        visit: &mut impl FnMut(&T, &T) -> f64,
    ) -> f64 {
        let (our_box, their_box) = (&self.boxes[ours.0], &other.boxes[theirs.0]);
        let is_larger = || our_box.size().sum() >= their_box.size().sum();
        match (ours.children(), theirs.children()) {
            (Some(children), split) if split.is_none() || is_larger() => {
                for (square, child) in self.nearest_first(children, their_box) {
                    if square < limit * limit {
                        limit = self.descend_both(other, [child, theirs], limit, visit);
                    }
                }
            }
            (_, Some(children)) => {
                for (square, child) in other.nearest_first(children, our_box) {
                    if square < limit * limit {
                        limit = self.descend_both(other, [ours, child], limit, visit);
                    }
                }
            }
            (_, None) => {
                for one in ours.1 {
                    let bounds = one.bounds();
                    if gap_squared(&bounds, their_box) < limit * limit {
                        for another in theirs.1 {
                            if gap_squared(&bounds, &another.bounds()) < limit * limit {
                                limit = visit(one, another);
                            }
                        }
                    }
                }
            }
        }
        limit
    }
}

fn sort(keys: &mut [([f32; 3], u32)]) {
    if keys.len() <= LEAF_ITEMS {
        return;
    }
    let (mut least, mut most) = (keys[0].0, keys[0].0);
    for (key, _) in &*keys {
        for axis in 0..3 {
            least[axis] = if key[axis] < least[axis] { key[axis] } else { least[axis] };
            most[axis] = if key[axis] > most[axis] { key[axis] } else { most[axis] };
        }
    }
    let axis = Vector::from_fn(|axis, _| f64::from(most[axis] - least[axis])).imax();
    let half = keys.len() / 2;
    keys.select_nth_unstable_by(half, |s, t| s.0[axis].total_cmp(&t.0[axis]));
    let (low, high) = keys.split_at_mut(half);
    sort(low);
    sort(high);
}

#[inline]
fn gap_squared(one: &Bounds, other: &Bounds) -> f64 {
    let along = |below: f64, above: f64| {
        let gap = if below > above { below } else { above };
        if gap > 0.0 { gap * gap } else { 0.0 }
    };
    along(one.min.x - other.max.x, other.min.x - one.max.x)
        + along(one.min.y - other.max.y, other.min.y - one.max.y)
        + along(one.min.z - other.max.z, other.min.z - one.max.z)
}
