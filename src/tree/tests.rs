//! The reader against damaged files, and the search against a scan.

use std::error::Error as _;

use super::packing::Limits;
use super::*;
use crate::base::{Error, ErrorKind, Resources};
use crate::builder::tests::{bytes_of, random_trees};
use crate::scene::samples::{self, key, random_point};
use crate::scene::{Bounds, Point, Soup};

fn sample() -> Vec<u8> {
    bytes_of(&Soup::default().with(1.0, samples::torus(Point::origin(), 14)), Builder::Hybrid, 30)
}

fn open_and_verify(bytes: Vec<u8>) -> Result<(), Error> {
    let length = bytes.len() as u64;
    VertexTree::new(Box::new(bytes), length, 1 << 30)?.verify()
}

/// The text of the error that `bytes` give, which must be of this kind.
fn error_text(bytes: Vec<u8>, kind: ErrorKind) -> String {
    let error = open_and_verify(bytes).unwrap_err();
    assert_eq!(error.kind(), kind, "{error}");
    error.to_string()
}

#[test]
fn a_file_cut_short_anywhere_says_so() {
    let bytes = sample();
    for length in (1..bytes.len()).step_by(7) {
        assert!(
            error_text(bytes[..length].to_vec(), ErrorKind::Malformed).contains("cut short"),
            "{length}"
        );
    }
    assert!(error_text(Vec::new(), ErrorKind::Malformed).contains("empty"));
}

#[test]
fn a_flipped_bit_anywhere_is_found() {
    let bytes = sample();
    for at in 0..bytes.len() {
        let mut damaged = bytes.clone();
        damaged[at] ^= 1 << (at % 8);
        // A higher version cannot be told from damage, since its header may be laid out otherwise.
        let is_newer = u32::from_le_bytes(damaged[8..12].try_into().unwrap()) > 1;
        let kind = if is_newer { ErrorKind::Unsupported } else { ErrorKind::Malformed };
        assert!(error_text(damaged, kind).contains("damaged"), "{at}");
    }
}

#[test]
fn a_newer_format_asks_for_an_upgrade() {
    let mut bytes = sample();
    bytes[MAGIC.len()] = 3;
    assert!(error_text(bytes, ErrorKind::Unsupported).contains("newer version of hds"));
}

#[test]
fn a_directory_with_right_checksums_and_broken_json_is_malformed_and_keeps_the_source() {
    let mut bytes = sample();
    *bytes.last_mut().unwrap() = b'!';
    let directory = u64::from_le_bytes(bytes[16..24].try_into().unwrap()) as usize;
    bytes[12..16].fill(0);
    for (field, covered) in [(28..32, directory..bytes.len()), (12..16, 0..32)] {
        let checksum = crc32fast::hash(&bytes[covered]);
        bytes[field].copy_from_slice(&checksum.to_le_bytes());
    }
    let error = open_and_verify(bytes).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Malformed);
    assert!(error.source().unwrap().is::<serde_json::Error>());
}

#[test]
fn a_file_that_shrinks_while_it_is_open_gives_an_io_error_with_its_source() {
    let file = tempfile::NamedTempFile::new().unwrap();
    std::fs::write(&file, sample()).unwrap();
    let tree = VertexTree::open(file.path(), &Resources::default()).unwrap();
    file.as_file().set_len(40).unwrap();
    let error = tree.verify().unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Io);
    let source = error.source().unwrap().downcast_ref::<std::io::Error>().unwrap();
    assert_eq!(source.kind(), std::io::ErrorKind::UnexpectedEof);
}

/// Checksums would stop all of these, so they go straight to what comes after.
#[test]
fn a_mutated_page_is_refused_or_valid() {
    let bytes = sample();
    let tree = VertexTree::new(Box::new(bytes.clone()), bytes.len() as u64, 1 << 30).unwrap();
    let limits = Limits { leaves: tree.root().leaves, parts: 1, textures: 0, bytes: 1 << 20 };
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
        let scan = soup
            .valid_triangles()
            .filter(|(corners, _)| Bounds::around(*corners).gap(&region) == 0.0);
        let mut scanned: Vec<_> = scan.map(|(corners, surface)| key(corners, surface)).collect();
        found.sort_unstable();
        scanned.sort_unstable();
        assert!(found == scanned);
    }
}
