//! Every parser, fed damaged copies of the samples, gives a model or an error that names the file,
//! without a panic or a large allocation.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;

use fastrand::Rng;

use super::*;

thread_local!(static LARGEST: Cell<usize> = const { Cell::new(0) });

/// Notes each thread's largest allocation.
struct PeakAllocator;

#[global_allocator]
static ALLOCATOR: PeakAllocator = PeakAllocator;

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for PeakAllocator {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc(layout) }
    }

    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc_zeroed(layout) }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(size));
        // SAFETY: the caller's promises hold.
        unsafe { System.realloc(old, layout, size) }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        // SAFETY: the caller's promises hold.
        unsafe { System.dealloc(old, layout) }
    }
}

const NUMBERS: [&str; 12] = [
    "0",
    "1",
    "2",
    "7",
    "-1",
    "255",
    "65536",
    "2000000000",
    "4294967295",
    "18446744073709551615",
    "1e308",
    "nan",
];

fn mutate(sample: &[u8], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.to_vec();
    for _ in 0..random.usize(1..4) {
        let Some(at) = random.choice(0..bytes.len()) else { break };
        let span = at..bytes.len().min(at + random.usize(1..40));
        match random.u8(..10) {
            0 => bytes.truncate(at),
            1 => bytes[at] ^= 1 << random.u8(..8),
            2 => bytes[at..span.end.min(at + 4)].fill(random.choice([0, 0x7F, 0xFF]).unwrap()),
            3 => _ = bytes.drain(span),
            4 => _ = bytes.splice(at..at, bytes[span].to_vec()),
            _ => {
                let start = at + bytes[at..].iter().take_while(|b| !b.is_ascii_digit()).count();
                let end = start + bytes[start..].iter().take_while(|b| b.is_ascii_digit()).count();
                bytes.splice(start..end, random.choice(NUMBERS).unwrap().bytes());
            }
        }
    }
    bytes
}

/// `write` puts a mutant in place, and gives the name and the bytes of the file to read.
fn check_mutants(
    sample: impl AsRef<[u8]>,
    write: impl Fn(&Folder, Vec<u8>) -> (&'static str, Vec<u8>) + Send,
) {
    let (sample, count) =
        (sample.as_ref(), std::env::var("HDS_MUTANTS").map_or(400, |n| n.parse().unwrap()));
    // With one thread, all allocations are on it.
    let pool = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    pool.install(move || {
        let (folder, mut refused) = (Folder::new(), 0);
        for seed in 0..count {
            let (name, bytes) = write(&folder, mutate(sample, &mut Rng::with_seed(seed)));
            LARGEST.set(0);
            if let Err(error) = folder.try_read(name, bytes) {
                let (message, place) = (error.to_string(), folder.path("").display().to_string());
                assert!(
                    message.starts_with(&place) && !message.contains("broke down"),
                    "{seed}: {message}"
                );
                assert_ne!(error.kind(), ErrorKind::Other, "{seed}: {message}");
                refused += 1;
            }
            assert!(LARGEST.get() < 64 << 20, "{seed}: {} bytes", LARGEST.get());
        }
        assert!(
            (1..count).contains(&refused),
            "the mutants should be neither all read nor all refused"
        );
    });
}

fn check_mutants_of_file(name: &'static str, sample: impl AsRef<[u8]>) {
    check_mutants(sample, |_, mutant| (name, mutant));
}

#[test]
fn obj_and_mtl() {
    check_mutants_of_file("a.obj", obj::SAMPLE);
    check_mutants_of_file(
        "a.obj",
        obj::SAMPLE.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>(),
    );
    check_mutants(obj::MATERIALS, |folder, mutant| {
        folder.write("paints.mtl", mutant);
        ("a.obj", obj::SAMPLE.into())
    });
}

#[test]
fn stl() {
    check_mutants_of_file("a.stl", stl::SAMPLE);
    check_mutants_of_file("a.stl", stl::binary(b"COLOR=", &[1, 0x8000, 3]));
}

#[test]
fn ply() {
    for sample in
        [ply::text().into(), ply::binary("little"), ply::binary("big"), ply::strips().into()]
    {
        check_mutants_of_file("a.ply", sample);
    }
}

#[test]
fn gltf() {
    use super::gltf::*;
    for sample in [
        assembly(),
        instanced(3),
        quantised_interleaved_and_sparse(),
        meshopt_packed(),
        draco_packed(),
    ] {
        check_mutants_of_file("a.glb", sample.glb());
        check_mutants_of_file("a.gltf", sample.embedded());
    }
}

#[test]
fn three_mf() {
    check_mutants_of_file("a.3mf", three_mf::package(three_mf::ROOT));
    check_mutants(three_mf::ROOT, |_, mutant| ("a.3mf", three_mf::package(mutant)));
}

#[test]
fn rvm() {
    check_mutants_of_file("a.rvm", super::rvm::sample());
    let (folder, model) = (Folder::new(), super::rvm::sample());
    for seed in 0..200 {
        folder.write("a.att", mutate(super::rvm::ATTRIBUTES.as_bytes(), &mut Rng::with_seed(seed)));
        assert_eq!(folder.try_read("a.rvm", &model).unwrap().scene.parts.len(), 2, "{seed}");
    }
}

#[test]
fn fbx() {
    check_mutants_of_file("a.fbx", super::fbx::text(&super::fbx::scene()));
    check_mutants_of_file("a.fbx", super::fbx::binary(&super::fbx::scene()));
}

#[cfg(feature = "ifc")]
#[test]
fn ifc_curves_and_faces() {
    check_mutants_of_file("a.ifc", super::ifc_faces::sample());
    check_mutants_of_file("a.ifc", fs::read(case("trimmed_polyline.ifc")).unwrap());
}
