//! The simplifier against brute force.

mod criteria;
mod cuts;
mod depth;
mod motion;
pub mod paging;
pub mod steadiness;

use std::collections::BTreeSet;
use std::sync::Arc;

use super::*;
use crate::builder::tests::{BUILDERS, random_trees, tree_of};
use crate::camera::{Camera, Frustum, Projection, Section};
use crate::cut::{ActiveLists, Updates};
use crate::scene::samples::{self, random_point};
use crate::scene::{Point, Soup, Surface, Vector};
use crate::tree::unfolded::Unfolded;
use crate::tree::{Builder, FamilyId, VertexTree};

pub fn camera(eye: [f64; 3], target: [f64; 3]) -> Camera {
    Camera::new(eye.into(), target.into(), Vector::y())
}

pub fn random_view(random: &mut fastrand::Rng, parts: usize) -> View {
    let mut camera = Camera::new(random_point(random, 9.0), random_point(random, 3.0), Vector::y());
    camera.angle = 20.0 + 90.0 * random.f64();
    camera.resolution = [random.u32(40..400), random.u32(40..400)];
    if random.u32(..4) == 0 {
        camera.projection = Projection::Orthographic;
    }
    let detail = Detail {
        error: random.bool().then(|| Pixels(40.0 * random.f32().powi(2))),
        silhouette: (random.u32(..4) == 0).then(|| Pixels(random.f32())),
        backface: random.u32(..5) == 0,
        budget: (random.u32(..3) > 0).then(|| random.u64(..600)),
        occlusion: random.bool(),
    };
    let mut view = View::new(camera, detail);
    if random.u32(..3) == 0 {
        let showings = [Showing::Solid, Showing::Ghost, Showing::Hidden];
        view.filter.parts = (0..parts).map(|_| showings[random.usize(..3)]).collect();
    }
    if random.u32(..5) == 0 {
        let (point, normal) = (random_point(random, 3.0), random_point(random, 1.0).coords);
        view.filter.sections.push(Section { point, normal });
    }
    view
}

/// The render thread's lists, beside the set of unfolded nodes that the oracle works from.
pub struct Receiver {
    pub lists: ActiveLists,
    unfolded: BTreeSet<FamilyId>,
    changes: usize,
    /// The most triangles that the lists have had since this was last reset.
    pub most: u64,
}

impl Receiver {
    pub fn new(tree: &VertexTree) -> Self {
        Self { lists: ActiveLists::new(tree), unfolded: BTreeSet::new(), changes: 0, most: 0 }
    }

    pub fn take(&mut self, updates: &mut Updates) {
        self.lists.apply(updates);
        self.lists.refit();
        for &(family, unfolded) in &updates.log {
            assert!(if unfolded {
                self.unfolded.insert(family)
            } else {
                self.unfolded.remove(&family)
            });
        }
        self.changes += updates.len();
        self.most = self.most.max(self.lists.triangles());
        updates.clear();
    }

    /// The corners and part of each triangle in the lists that pass `touches`.
    pub fn triangles(
        &self,
        touches: impl Fn(&crate::scene::Bounds) -> bool,
    ) -> Vec<([Point; 3], u32)> {
        let mut seen = Vec::new();
        self.lists.cull(touches, &mut seen);
        let vertices =
            seen.iter().flat_map(|&id| self.lists.list(id).vertices().as_chunks::<3>().0);
        vertices.map(|t| (t.map(|vertex| vertex.point(self.lists.origin())), t[0].part)).collect()
    }
}

impl UpdateSink for Receiver {
    fn offer(&mut self, updates: &mut Updates) -> bool {
        if updates.len() >= 64 {
            self.take(updates);
        }
        true
    }
}

/// A source triangle with the nodes above each of its corners.
type Lineage = ([Point; 3], Surface, [Vec<usize>; 3]);

/// Knows a cut's triangles from the source and the unfolded nodes alone.
pub struct Oracle {
    plain: Unfolded,
    triangles: Vec<Lineage>,
}

impl Oracle {
    pub fn new(soup: &Soup, tree: &VertexTree) -> Self {
        let plain = Unfolded::new(tree);
        let triangles =
            soup.valid_triangles().map(|(c, s)| (c, s, c.map(|c| plain.way_to(c)))).collect();
        Self { plain, triangles }
    }

    /// The boundary node among a leaf's ancestors, which start at the root.
    fn proxy(&self, ancestors: &[usize], receiver: &Receiver) -> usize {
        let is_unfolded = |node: usize| {
            self.plain.nodes[node].branch.is_some_and(|b| receiver.unfolded.contains(&b.family))
        };
        *ancestors.iter().find(|&&node| !is_unfolded(node)).unwrap()
    }

    /// Sends each corner to its boundary ancestor, and drops triangles with two equal corners.
    fn cut(&self, receiver: &Receiver) -> impl Iterator<Item = ([usize; 3], Surface)> {
        let moved = self.triangles.iter().map(|(_, s, ancestries)| {
            (ancestries.each_ref().map(|ancestors| self.proxy(ancestors, receiver)), *s)
        });
        moved.filter(|([a, b, c], _)| a != b && b != c && c != a)
    }

    pub fn assert_agrees(&self, receiver: &Receiver, filter: &Filter) {
        let key = |(corners, part): ([Point; 3], u32)| {
            let bits = corners
                .map(|corner| [corner.x, corner.y, corner.z].map(|c| (c as f32 + 0.0).to_bits()));
            (part, (0..3).map(|turn| [0, 1, 2].map(|i| bits[(i + turn) % 3])).min())
        };
        let shown = self.cut(receiver).filter(|(_, s)| filter.showing(s.part) != Showing::Hidden);
        // Rounded as the lists round, so that ties fall alike.
        let listed = |node: usize| self.plain.nodes[node].repvert.map(|c| f64::from(c as f32));
        let mut expected: Vec<_> =
            shown.map(|(nodes, s)| key((nodes.map(listed), s.part.0))).collect();
        let mut seen = Vec::new();
        receiver.lists.cull(|_| true, &mut seen);
        let vertices =
            seen.iter().flat_map(|&id| receiver.lists.list(id).vertices().as_chunks::<3>().0);
        let actual =
            vertices.map(|t| key((t.map(|v| Point::from(v.position.map(f64::from))), t[0].part)));
        let mut actual: Vec<_> = actual.collect();
        expected.sort_unstable();
        actual.sort_unstable();
        assert!(
            expected == actual,
            "{} triangles, not the oracle's {}",
            actual.len(),
            expected.len()
        );
    }
}

/// A simplifier and the lists that it updates.
struct Harness {
    simplifier: Simplifier,
    receiver: Receiver,
}

impl Harness {
    fn new(tree: impl Into<Arc<VertexTree>>) -> Self {
        let tree = tree.into();
        let view = View::new(camera([0.0, 0.0, 1.0], [0.0; 3]), Detail::budget(0));
        Self { receiver: Receiver::new(&tree), simplifier: Simplifier::new(tree, &view).unwrap() }
    }

    fn pass(&mut self, view: &View) -> PassStatus {
        let mut updates = Updates::default();
        let step = self.simplifier.step_into(
            view,
            Fetch::Blocking,
            &mut updates,
            &mut self.receiver,
            &Sequential,
        );
        self.receiver.take(&mut updates);
        step.unwrap().status
    }

    /// Returns the number of triangles.
    fn settle(&mut self, view: &View) -> u64 {
        // Under a tight cap, a pass leaves pages for the next.
        let finished = (0..1000).map(|_| self.pass(view)).filter(|&s| s != PassStatus::Unfinished);
        assert!(finished.take(10).any(|status| status == PassStatus::Settled));
        self.receiver.lists.triangles()
    }

    fn triangles_of(&self, part: u32) -> usize {
        self.receiver.triangles(|_| true).iter().filter(|triangle| triangle.1 == part).count()
    }
}

/// Where a point falls, in pixels from the picture's middle; `None` behind the eye.
fn on_screen(camera: &Camera, point: Point) -> Option<nalgebra::Vector2<f64>> {
    let seen = camera.axes() * (point - camera.eye);
    let depth = if camera.projection == Projection::Orthographic { camera.focus() } else { seen.z };
    let focal = f64::from(camera.resolution[1]) / 2.0 / camera.slopes()[1];
    (depth > 0.0).then(|| seen.xy() * focal / depth)
}

fn in_view(camera: &Camera, point: Point) -> bool {
    let within = |at: f64, pixels: u32| at.abs() <= f64::from(pixels) / 2.0;
    on_screen(camera, point)
        .is_some_and(|at| within(at.x, camera.resolution[0]) && within(at.y, camera.resolution[1]))
}
