//! The reader against damaged files, and the search against a scan.

use super::*;
use crate::builder::tests::{bytes_of, random_trees};
use crate::scene::samples::{self, key, random_point};
use crate::scene::{Bounds, Point, Soup};

fn sample() -> Vec<u8> {
    bytes_of(&Soup::default().with(1.0, samples::torus(Point::origin(), 14)), Builder::Hybrid, 30)
}

fn refusal(bytes: Vec<u8>) -> String {
    let length = bytes.len() as u64;
    let checked = VertexTree::new(Box::new(bytes), length, 1 << 30).and_then(|tree| tree.verify());
    checked.unwrap_err().to_string()
}

#[test]
fn a_file_cut_short_anywhere_says_so() {
    let bytes = sample();
    for length in (1..bytes.len()).step_by(7) {
        assert!(refusal(bytes[..length].to_vec()).contains("cut short"), "{length}");
    }
    assert!(refusal(Vec::new()).contains("empty"));
}

#[test]
fn a_flipped_bit_anywhere_is_found() {
    let bytes = sample();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        assert!(refusal(damaged).contains("damaged"), "{at}");
    }
}

#[test]
fn a_newer_format_asks_for_an_upgrade() {
    let mut bytes = sample();
    bytes[MAGIC.len()] += 1;
    assert!(refusal(bytes).contains("newer version of hds"));
}

/// Checksums would stop all of these, so they go straight to what comes after.
#[test]
fn a_mutated_page_is_refused_or_sound() {
    let bytes = sample();
    let tree = VertexTree::new(Box::new(bytes.clone()), bytes.len() as u64, 1 << 30).unwrap();
    let limits = Limits { leaves: tree.root().leaves, parts: 1, bytes: 1 << 20 };
    let (mut random, mut accepted) = (fastrand::Rng::with_seed(3), 0);
    for _ in 0..20_000 {
        let id = PageId(random.u32(..tree.pages().len() as u32));
        let mut bytes = tree.page_bytes(id).unwrap();
        for _ in 0..random.u32(1..4) {
            let at = random.usize(..bytes.len());
            bytes[at] = if random.bool() { random.u8(..) } else { bytes[at].wrapping_add(1) };
        }
        let Some(page) = packing::unpack(&bytes, id, limits) else { continue };
        accepted += 1;
        for family in (0..page.families()).map(|index| page.family(index)) {
            assert!((0..family.children.len()).all(|child| !family.leaves_of(child).is_empty()));
            for subtri in &page.subtris()[family.subtris.clone()] {
                let [a, b, c] = subtri.corners;
                assert!(family.holder(a) != family.holder(b) && c < limits.leaves);
                assert_eq!(page.surface(subtri).part.0, 0);
            }
            let mut branches = family.children.iter().filter_map(|child| page.branch(child));
            assert!(branches.all(|branch| branch.family.page <= id && branch.error().is_finite()));
        }
    }
    assert!((100..19_000).contains(&accepted), "{accepted}");
}

#[test]
fn a_search_finds_what_a_scan_finds() {
    let mut random = fastrand::Rng::with_seed(9);
    for (soup, tree) in random_trees(300..324) {
        let region = Bounds::around([(); 2].map(|()| random_point(&mut random, 5.0)));
        let mut found = Vec::new();
        let rank = |bounds: &Bounds, _| (bounds.gap(&region) == 0.0).then_some(0.0);
        let visit = |corners, surface| {
            found.push(key(corners, surface));
            f64::INFINITY
        };
        tree.search(rank, visit).unwrap();
        let scan = soup.sound().filter(|(corners, _)| Bounds::around(*corners).gap(&region) == 0.0);
        let mut scanned: Vec<_> = scan.map(|(corners, surface)| key(corners, surface)).collect();
        found.sort_unstable();
        scanned.sort_unstable();
        assert!(found == scanned);
    }
}
