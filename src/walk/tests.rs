//! The threads against the simplifier's oracle.

use std::collections::BTreeSet;
use std::io;
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::Duration;

use super::threads::SimplifyThread;
use super::workers::Workers;
use crate::builder::tests::random_trees;
use crate::cut::Updates;
use crate::simplify::tests::paging::{before_ring, street};
use crate::simplify::tests::steadiness::yard;
use crate::simplify::tests::{Oracle, Receiver, camera, random_view};
use crate::simplify::{Detail, Fetch, Filter, Simplifier, View};

#[test]
fn every_prefix_of_the_real_queue_is_a_cut_within_the_budget() {
    let mut random = fastrand::Rng::with_seed(2);
    for (soup, tree) in random_trees(40..52) {
        let (oracle, mut receiver) = (Oracle::new(&soup, &tree), Receiver::new(&tree));
        let mut thread = SimplifyThread::start(Arc::new(tree), 1, Box::new(|| {})).unwrap();
        let budget = random.u64(20..300);
        for last in [false, false, false, false, true] {
            let mut view = View { filter: Filter::default(), ..random_view(&mut random, 0) };
            view.detail.budget = Some(budget);
            let request = thread.request(view, false);
            for _ in 0..if last { u32::MAX } else { random.u32(1..60) } {
                let mut batch = thread.next(true).unwrap().unwrap();
                receiver.take(&mut batch.updates);
                oracle.assert_agrees(&receiver, &Filter::default());
                if batch
                    .report
                    .is_some_and(|report| report.is_settled() && report.request == request)
                {
                    break;
                }
            }
        }
        assert!(receiver.most <= budget);
    }
}

#[test]
fn a_walk_gives_the_same_lists_on_any_number_of_threads() {
    let tree = yard();
    let view = |frame: u32| {
        let eye = [f64::from(frame) * 0.3 - 3.0, 0.5, 3.0 - f64::from(frame % 3) * 0.2];
        View::new(camera(eye, [0.0, 0.0, -2.0]), Detail::budget(8000))
    };
    let walk = |threads| {
        let (mut workers, mut receiver) = (Workers::new(threads), Receiver::new(&tree));
        workers.wanted = true;
        let mut simplifier = Simplifier::new(tree.clone(), &view(0)).unwrap();
        let mut updates = Updates::default();
        let frame = |frame| {
            let (view, fetch) = (view(frame), Fetch::Blocking);
            simplifier.step_into(&view, fetch, &mut updates, &mut receiver, &workers).unwrap();
            receiver.take(&mut updates);
            receiver.triangles(|_| true)
        };
        (0..20).map(frame).collect::<Vec<_>>()
    };
    let alone = walk(1);
    assert!(alone[10] != alone[19]);
    assert!([2, 5].into_iter().all(|threads| walk(threads) == alone));
}

#[test]
fn a_settled_thread_sleeps() {
    let mut thread = SimplifyThread::start(yard(), 4096, Box::new(|| {})).unwrap();
    thread.request(View::new(camera([0.5, 1.0, 4.0], [0.0; 3]), Detail::budget(5000)), false);
    while !thread.next(true).unwrap().unwrap().report.is_some_and(|report| report.is_settled()) {}
    // Every pass ends in a batch, even one that changes nothing.
    std::thread::sleep(Duration::from_millis(200));
    assert!(thread.next(false).unwrap().is_none());
}

/// Lets the threads settle on `view`, and checks the cut after every pass.
fn follow(thread: &mut SimplifyThread, view: View, receiver: &mut Receiver, oracle: &Oracle) {
    let request = thread.request(view, false);
    loop {
        let mut batch = thread.next(true).unwrap().unwrap();
        receiver.take(&mut batch.updates);
        if let Some(report) = batch.report {
            oracle.assert_agrees(receiver, &Filter::default());
            if report.is_settled() && report.request == request {
                return;
            }
        }
    }
}

#[test]
fn a_slow_disk_only_delays_the_detail() {
    let (oracle, tree) = street(2_000_000, |_| {
        std::thread::sleep(Duration::from_millis(1));
        Ok(())
    });
    let mut receiver = Receiver::new(&tree);
    let mut thread = SimplifyThread::start(tree, 256, Box::new(|| {})).unwrap();
    for ring in [0, 11, 5] {
        follow(&mut thread, before_ring(ring.into(), Detail::budget(900)), &mut receiver, &oracle);
        let own = receiver.triangles(|_| true).iter().filter(|triangle| triangle.1 == ring).count();
        assert!(own > 600 && receiver.most <= 900, "{own}");
    }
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
    let mut receiver = Receiver::new(&tree);
    let mut thread = SimplifyThread::start(tree.clone(), 256, Box::new(|| {})).unwrap();
    follow(&mut thread, before_ring(0.0, Detail::FULL), &mut receiver, &oracle);
    assert!((9000..12 * 1024).contains(&receiver.lists.triangles()));
    let reports: Vec<String> =
        std::iter::from_fn(|| thread.take_damage()).map(|e| e.to_string()).collect();
    assert!(!reports.is_empty() && reports.iter().all(|report| report.contains("bad sector")));
    assert_eq!(reports.iter().collect::<BTreeSet<_>>().len(), reports.len());

    let view = before_ring(0.0, Detail::FULL);
    assert!(
        Simplifier::new(tree, &view)
            .unwrap()
            .settle(&view)
            .unwrap_err()
            .to_string()
            .contains("cannot read page")
    );
}
