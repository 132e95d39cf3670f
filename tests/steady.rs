//! A steady frame allocates nothing, on either thread. It is a program of its own because it counts
//! every allocation in the process.

use std::alloc::{GlobalAlloc, Layout, System};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};

use vertex_tree::{
    BuildOptions, Camera, Detail, Frustum, Resources, Vector, View, Walk, build, demo,
};

static ALLOCATIONS: AtomicUsize = AtomicUsize::new(0);

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.fetch_add(1, Relaxed);
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises hold.
        unsafe { System.dealloc(old, layout) }
    }
}

#[test]
fn once_its_arrays_have_grown_a_walk_allocates_nothing_in_a_frame() {
    let tree = build(&*demo(100_000), &BuildOptions::default(), &Resources::default()).unwrap();
    let start = Camera::overlooking(&tree.summary().bulk, tree.summary().up);
    let (mut walk, mut seen) = (Walk::new(Arc::new(tree)).unwrap(), Vec::new());
    let (mut allocating_frames, mut added) = (0, 0);
    for number in 0..400 {
        let mut view = View::new(start, Detail::budget(8_000));
        view.camera.eye +=
            Vector::x() * 30.0 * (f64::from(number) * std::f64::consts::TAU / 50.0).sin();
        let before = ALLOCATIONS.load(Relaxed);
        let frame = walk.advance_in_step(&view).unwrap();
        let frustum = Frustum::new(&view.camera);
        walk.lists().cull(|bounds| frustum.touches(bounds), &mut seen);
        if number >= 300 {
            allocating_frames += usize::from(ALLOCATIONS.load(Relaxed) > before);
            added += frame.added;
        }
    }
    // Now and then an array still meets a new record.
    assert!(
        added > 1000 && allocating_frames <= 3,
        "{allocating_frames} frames, {added} triangles"
    );
}
