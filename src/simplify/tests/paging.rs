//! Tiny caps, and disks that are slow or fail.

use std::io;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::*;
use crate::base::ReadAt;
use crate::builder::tests::bytes_of;

/// A file whose every read first passes `hindrance`.
struct Disk<F>(Vec<u8>, F);

impl<F: Fn(u64) -> io::Result<()> + Send + Sync> ReadAt for Disk<F> {
    fn read_at(&self, offset: u64, buffer: &mut [u8]) -> io::Result<()> {
        (self.1)(offset).and_then(|()| self.0.read_at(offset, buffer))
    }
}

/// Twelve rings along the X axis, in some hundreds of pages.
fn street(
    memory: u64,
    hindrance: impl Fn(u64) -> io::Result<()> + Send + Sync + 'static,
) -> (Oracle, Arc<VertexTree>) {
    let ring = |i| samples::torus(Point::new(f64::from(i) * 8.0, 0.0, 0.0), 32);
    let soup = (0..12).fold(Soup::default(), |soup, i| soup.with(1.0, ring(i)));
    let bytes = bytes_of(&soup, Builder::Hybrid, 100);
    let length = bytes.len() as u64;
    let oracle =
        Oracle::new(&soup, &VertexTree::new(Box::new(bytes.clone()), length, 1 << 30).unwrap());
    (oracle, Arc::new(VertexTree::new(Box::new(Disk(bytes, hindrance)), length, memory).unwrap()))
}

fn before_ring(x: f64, detail: Detail) -> View {
    View::new(camera([x * 8.0, 0.0, 3.0], [x * 8.0, 0.0, 0.0]), detail)
}

/// Lets the threads settle on `view`, and checks the cut after every pass.
fn follow(thread: &mut SimplifyThread, view: View, audience: &mut Audience, oracle: &Oracle) {
    let request = thread.request(view, false);
    loop {
        let mut batch = thread.next(true).unwrap().unwrap();
        audience.take(&mut batch.updates);
        if let Some(report) = batch.report {
            oracle.assert_agrees(audience, &Filter::default());
            if report.settled && report.request == request {
                return;
            }
        }
    }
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
    Rig::new(tree.clone()).settle(&before_ring(3.0, Detail::budget(600)));
    assert!(reads.load(Relaxed) < tree.pages().len() / 3, "{reads:?} of {}", tree.pages().len());
}

#[test]
fn under_a_tiny_cap_detail_follows_the_eye_and_old_pages_go() {
    const CAP: u64 = 600_000;
    let (oracle, tree) = street(CAP, |_| Ok(()));
    let mut rig = Rig::new(tree.clone());
    for ring in 0..12 {
        rig.settle(&before_ring(ring.into(), Detail::budget(1_000_000)));
        oracle.assert_agrees(&rig.audience, &Filter::default());
        assert!(rig.simplifier.is_short_of_memory() && tree.resident_bytes() < CAP * 3 / 4);
        assert!(rig.triangles_of(ring) > 500, "{}", rig.triangles_of(ring));
    }
}

#[test]
fn a_slow_disk_only_delays_the_detail() {
    let (oracle, tree) = street(2_000_000, |_| {
        std::thread::sleep(Duration::from_millis(1));
        Ok(())
    });
    let mut audience = Audience::new(&tree);
    let mut thread = SimplifyThread::start(tree, 256, Box::new(|| {})).unwrap();
    for ring in [0, 11, 5] {
        follow(&mut thread, before_ring(ring.into(), Detail::budget(900)), &mut audience, &oracle);
        let own = audience.triangles(|_| true).iter().filter(|triangle| triangle.1 == ring).count();
        assert!(own > 600 && audience.most <= 900, "{own}");
    }
}

#[test]
fn pages_are_fetched_ahead_of_a_moving_eye() {
    let (_, tree) = street(1 << 30, |_| Ok(()));
    let detail = Detail::error(Pixels(4.0));
    let mut rig = Rig::new(tree.clone());
    rig.settle(&before_ring(0.0, detail));
    rig.simplifier.pass(&before_ring(0.2, detail), Pace::Free, &mut rig.audience).unwrap();
    let ahead = |id: &&crate::tree::PageId| {
        tree.outline(**id).bounds.distance(Point::new(17.6, 0.0, 0.0)) < 3.0
    };
    assert!(rig.simplifier.paging.wishes.iter().filter(ahead).count() > 3);
}

#[test]
fn a_page_that_cannot_be_read_is_reported_once_and_its_region_stays_coarse() {
    let failing = Arc::new(AtomicUsize::new(usize::MAX));
    let from = failing.clone();
    let (oracle, tree) =
        street(1 << 30, move |offset| match offset as usize > from.load(Relaxed) {
            true => Err(io::Error::other("bad sector")),
            false => Ok(()),
        });
    failing.store(tree.stored_size() as usize * 9 / 10, Relaxed);
    let mut audience = Audience::new(&tree);
    let mut thread = SimplifyThread::start(tree.clone(), 256, Box::new(|| {})).unwrap();
    follow(&mut thread, before_ring(0.0, Detail::FULL), &mut audience, &oracle);
    assert!((9000..12 * 1024).contains(&audience.lists.triangles()));
    let reports: Vec<String> =
        std::iter::from_fn(|| thread.take_damage()).map(|e| e.to_string()).collect();
    assert!(!reports.is_empty() && reports.iter().all(|report| report.contains("bad sector")));
    assert_eq!(reports.iter().collect::<BTreeSet<_>>().len(), reports.len());

    let view = before_ring(0.0, Detail::FULL);
    assert!(
        Simplifier::new(tree, &view)
            .settle(&view)
            .unwrap_err()
            .to_string()
            .contains("cannot read page")
    );
}
