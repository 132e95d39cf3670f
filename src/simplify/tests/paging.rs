//! Tiny caps, and disks that are slow or fail.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use super::*;
use crate::base::ReadAt;
use crate::builder::tests::bytes_of;

/// A file whose every read first passes `before_read`.
struct Disk<F>(Vec<u8>, F);

impl<F: Fn(u64) -> io::Result<()> + Send + Sync> ReadAt for Disk<F> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        (self.1)(offset).and_then(|()| self.0.read_at(offset, buffer))
    }
}

/// Twelve rings along the X axis, in some hundreds of pages.
pub fn street(
    memory: u64,
    before_read: impl Fn(u64) -> io::Result<()> + Send + Sync + 'static,
) -> (Oracle, Arc<VertexTree>) {
    let ring = |i| samples::torus(Point::new(f64::from(i) * 8.0, 0.0, 0.0), 32);
    let soup = (0..12).fold(Soup::default(), |soup, i| soup.with(1.0, ring(i)));
    let bytes = bytes_of(&soup, Builder::Hybrid, 100);
    let length = bytes.len() as u64;
    let oracle =
        Oracle::new(&soup, &VertexTree::new(Box::new(bytes.clone()), length, 1 << 30).unwrap());
    (oracle, Arc::new(VertexTree::new(Box::new(Disk(bytes, before_read)), length, memory).unwrap()))
}

pub fn before_ring(x: f64, detail: Detail) -> View {
    View::new(camera([x * 8.0, 0.0, 3.0], [x * 8.0, 0.0, 0.0]), detail)
}

#[test]
fn a_first_look_reads_few_pages() {
    let (_, tree, reads) = counted_street(1 << 30);
    assert_eq!(reads(), 2, "the header and the directory");
    Harness::new(tree.clone()).settle(&before_ring(3.0, Detail::budget(600)));
    assert!(reads() < tree.pages().len() / 3, "{} of {}", reads(), tree.pages().len());
}

#[test]
fn under_a_tiny_cap_detail_follows_the_eye_and_old_pages_go() {
    const CAP: u64 = 600_000;
    let (oracle, tree) = street(CAP, |_| Ok(()));
    let mut harness = Harness::new(tree.clone());
    for ring in 0..12 {
        harness.settle(&before_ring(ring.into(), Detail::budget(1_000_000)));
        oracle.assert_agrees(&harness.receiver, &Filter::default());
        assert!(
            harness.simplifier.last_step().short_of_memory && tree.resident_bytes() < CAP * 3 / 4
        );
        assert!(harness.triangles_of(ring) > 500, "{}", harness.triangles_of(ring));
    }
}

/// A street whose reads are counted.
fn counted_street(memory: u64) -> (Oracle, Arc<VertexTree>, impl Fn() -> usize) {
    let reads = Arc::new(AtomicUsize::new(0));
    let count = reads.clone();
    let (oracle, tree) = street(memory, move |_| {
        count.fetch_add(1, Relaxed);
        Ok(())
    });
    (oracle, tree, move || reads.load(Relaxed))
}

/// The whole street from afar, with a budget that uses a little of most pages.
fn from_afar() -> View {
    let detail = Detail { occlusion: false, ..Detail::budget(6000) };
    View::new(camera([44.0, 0.0, 100.0], [44.0, 0.0, 0.0]), detail)
}

/// It holds that cut, and a fraction of its pages.
const TIGHT_CAP: u64 = 3_000_000;

#[test]
fn pages_make_way_for_triangles_and_are_not_read_again_for_each_node() {
    let (_, roomy, needed) = counted_street(1 << 30);
    let mut ample = Harness::new(roomy.clone());
    ample.settle(&from_afar());
    let (oracle, tree, reads) = counted_street(TIGHT_CAP);
    let mut tight = Harness::new(tree.clone());
    tight.settle(&from_afar());
    oracle.assert_agrees(&tight.receiver, &Filter::default());
    let [ours, best] = [&tight, &ample].map(|harness| harness.simplifier.last_step());
    assert!(tight.receiver.lists.triangles() > 5990 && !ours.short_of_memory);
    assert!(ours.error.0 < 1.3 * best.error.0, "{ours:?} and {best:?}");
    assert!(tree.resident_bytes() < roomy.resident_bytes() / 2, "{}", tree.resident_bytes());
    assert!(reads() < 4 * needed(), "{} reads of {} pages", reads(), needed());
}

#[test]
fn a_step_requests_no_more_pages_than_fit_and_settles_though_they_keep_going() {
    let (oracle, tree) = street(TIGHT_CAP, |_| Ok(()));
    let (mut harness, mut updates) = (Harness::new(tree.clone()), Updates::default());
    let settled = (0..200).any(|_| {
        let step = harness.simplifier.step(&from_afar(), &mut updates).unwrap();
        harness.receiver.take(&mut updates);
        let requests = harness.simplifier.page_requests();
        let pages: Vec<_> = requests.iter().map(|request| request.load(&tree)).collect();
        assert!(pages.iter().map(LoadedPage::bytes).sum::<u64>() < TIGHT_CAP / 8);
        pages.into_iter().for_each(|page| harness.simplifier.receive(page));
        step.status == PassStatus::Settled
    });
    oracle.assert_agrees(&harness.receiver, &Filter::default());
    assert!(settled && harness.receiver.lists.triangles() > 5990);
}

#[test]
fn parts_are_hidden_and_shown_again_without_their_pages() {
    let (oracle, tree, reads) = counted_street(TIGHT_CAP);
    let (mut harness, mut updates) = (Harness::new(tree.clone()), Updates::default());
    tree.extents().unwrap();
    harness.settle(&from_afar());
    let before = reads();
    for showing in [Showing::Ghost, Showing::Hidden, Showing::Solid] {
        let mut view = from_afar();
        view.filter.parts = (0..12).map(|part| [showing, Showing::Solid][part % 2]).collect();
        harness.simplifier.step(&view, &mut updates).unwrap();
        harness.receiver.take(&mut updates);
        oracle.assert_agrees(&harness.receiver, &view.filter);
    }
    assert_eq!(reads(), before);
}

#[test]
fn lists_are_used_again_as_the_eye_goes_on() {
    let (_, tree) = street(1 << 30, |_| Ok(()));
    let (mut harness, mut seen, mut highest) = (Harness::new(tree.clone()), Vec::new(), 0);
    for ring in 0..12 {
        harness.settle(&before_ring(ring.into(), Detail::budget(1500)));
        harness.receiver.lists.cull(|_| true, &mut seen);
        highest = seen.iter().map(|id| id.0 as usize).fold(highest, usize::max);
    }
    assert!(highest / 2 < tree.pages().len() / 2, "{highest} for {} pages", tree.pages().len());
    assert!(harness.receiver.lists.list(crate::ListId(1 << 20)).vertices().is_empty());
}

#[test]
fn pages_are_fetched_ahead_of_a_moving_eye() {
    let (_, tree) = street(1 << 30, |_| Ok(()));
    let detail = Detail::error(Pixels(4.0));
    let mut harness = Harness::new(tree.clone());
    harness.settle(&before_ring(0.0, detail));
    harness.simplifier.step(&before_ring(0.2, detail), &mut Updates::default()).unwrap();
    let ahead = |request: &&PageRequest| {
        tree.outline(request.0).bounds.distance(Point::new(17.6, 0.0, 0.0)) < 3.0
    };
    assert!(harness.simplifier.page_requests().iter().filter(ahead).count() > 3);
}

#[test]
fn a_step_reads_no_page_itself_and_settles_once_its_requests_are_answered() {
    let (oracle, tree, reads) = counted_street(1 << 30);
    let (mut harness, mut updates) = (Harness::new(tree.clone()), Updates::default());
    let view = before_ring(3.0, Detail::budget(900));
    let settled = (0..100).any(|_| {
        let before = reads();
        let step = harness.simplifier.step(&view, &mut updates).unwrap();
        assert_eq!(reads(), before);
        harness.receiver.take(&mut updates);
        oracle.assert_agrees(&harness.receiver, &view.filter);
        for request in harness.simplifier.page_requests().to_vec() {
            harness.simplifier.receive(request.load(&tree));
        }
        step.status == PassStatus::Settled
    });
    assert!(settled && harness.triangles_of(3) > 600, "{}", harness.triangles_of(3));
}
