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
    let reads = Arc::new(AtomicUsize::new(0));
    let count = reads.clone();
    let (_, tree) = street(1 << 30, move |_| {
        count.fetch_add(1, Relaxed);
        Ok(())
    });
    assert_eq!(reads.load(Relaxed), 2, "the header and the directory");
    Harness::new(tree.clone()).settle(&before_ring(3.0, Detail::budget(600)));
    assert!(reads.load(Relaxed) < tree.pages().len() / 3, "{reads:?} of {}", tree.pages().len());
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
    let reads = Arc::new(AtomicUsize::new(0));
    let count = reads.clone();
    let (oracle, tree) = street(1 << 30, move |_| {
        count.fetch_add(1, Relaxed);
        Ok(())
    });
    let (mut harness, mut updates) = (Harness::new(tree.clone()), Updates::default());
    let view = before_ring(3.0, Detail::budget(900));
    let settled = (0..100).any(|_| {
        let before = reads.load(Relaxed);
        let step = harness.simplifier.step(&view, &mut updates).unwrap();
        assert_eq!(reads.load(Relaxed), before);
        harness.receiver.take(&mut updates);
        oracle.assert_agrees(&harness.receiver, &view.filter);
        for request in harness.simplifier.page_requests().to_vec() {
            harness.simplifier.receive(request.load(&tree));
        }
        step.status == PassStatus::Settled
    });
    assert!(settled && harness.triangles_of(3) > 600, "{}", harness.triangles_of(3));
}
