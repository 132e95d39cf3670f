//! The builder against its source: nothing is lost, and every node's bounds hold.

use std::collections::HashMap;
use std::io::Cursor;

use super::*;
use crate::base::ErrorKind;
use crate::scene::samples::{self, key, random_soup};
use crate::scene::{Colour, Mesh, PartId, Point, Soup, Surface, Vector};
use crate::tree::unfolded::Unfolded;
use crate::tree::{Builder, Normal, PageId};

pub const BUILDERS: [Builder; 2] = [Builder::Hybrid, Builder::Octree];

/// The file of `soup`'s tree.
pub fn bytes_of(soup: &Soup, builder: Builder, page_triangles: usize) -> Vec<u8> {
    bytes_under(soup, &BuildOptions { builder, page_triangles, textures: true }, u64::MAX / 2)
}

fn bytes_under(soup: &Soup, options: &BuildOptions, memory: u64) -> Vec<u8> {
    let resources = Resources { memory, scratch: std::env::temp_dir(), ..Resources::default() };
    let mut bytes = Cursor::new(Vec::new());
    let scan = Scan::new(soup, options, &resources).unwrap();
    write(soup, scan, options, &resources, &mut bytes).unwrap();
    bytes.into_inner()
}

pub fn tree_of(soup: &Soup, builder: Builder, page_triangles: usize) -> VertexTree {
    let bytes = bytes_of(soup, builder, page_triangles);
    let length = bytes.len() as u64;
    VertexTree::new(Box::new(bytes), length, 1 << 30).unwrap()
}

/// Random soups with their trees, by both builders, in one page and in many.
pub fn random_trees(seeds: std::ops::Range<u64>) -> impl Iterator<Item = (Soup, VertexTree)> {
    seeds.map(|seed| {
        let soup = random_soup(&mut fastrand::Rng::with_seed(seed));
        let tree = tree_of(&soup, BUILDERS[seed as usize % 2], [8, 40, 10_000][seed as usize % 3]);
        (soup, tree)
    })
}

fn exact(tree: &VertexTree) -> Vec<([Point; 3], Surface, [Normal; 3])> {
    let mut triangles = Vec::new();
    for id in (0..tree.pages().len() as u32).map(PageId) {
        let (mut mesh, page) = (Mesh::default(), tree.page(id).unwrap());
        tree.read_exact(id, &mut mesh).unwrap();
        triangles.extend(mesh.iter().zip(page.subtris()).map(|((c, s), t)| (c, s, t.normals)));
    }
    triangles
}

fn assert_keeps_everything(soup: &Soup, tree: &VertexTree) {
    let mut ours: Vec<_> = exact(tree).into_iter().map(|(c, s, _)| key(c, s)).collect();
    let mut theirs: Vec<_> = soup.valid_triangles().map(|(c, s)| key(c, s)).collect();
    ours.sort_unstable();
    theirs.sort_unstable();
    assert!(ours == theirs);
    assert_eq!(tree.summary().triangles - tree.summary().dropped, theirs.len() as u64);
}

#[test]
fn every_triangle_comes_back_with_its_corners_winding_part_and_colour() {
    random_trees(0..60).for_each(|(soup, tree)| assert_keeps_everything(&soup, &tree));
}

#[test]
fn a_large_model_has_tiers_that_keep_everything_with_the_largest_errors_in_small_pages() {
    let soup = random_soup(&mut fastrand::Rng::with_seed(3))
        .with(1.0, samples::torus(Point::origin(), 150));
    for builder in BUILDERS {
        let tree = tree_of(&soup, builder, 40);
        assert_keeps_everything(&soup, &tree);
        let outlines: Vec<_> = tree.pages().collect();
        let (cells, rest) = outlines.as_chunks::<4>();
        assert!(rest.is_empty() && cells.len() > TUNING.most_untiered_cells);
        for tiers in cells {
            let used = tiers.iter().filter(|page| !page.bounds.is_empty());
            assert!(used.is_sorted_by(|lower, upper| lower.error < upper.error));
        }
        let triangles = |tier: usize| cells.iter().map(|own| own[tier].triangles).sum::<u32>();
        assert!(
            triangles(3) > 0 && (builder == Builder::Octree || triangles(3) < triangles(0) / 3)
        );
    }
}

#[test]
fn a_node_bounds_the_triangles_it_moves_and_its_childrens_errors() {
    for (soup, tree) in random_trees(100..130) {
        let plain = Unfolded::new(&tree);
        for (corners @ [a, b, c], surface) in soup.valid_triangles() {
            let normal = (b - a).cross(&(c - a)).try_normalize(0.0).map(|n| n.cast::<f32>());
            for corner in corners {
                let mut above = f32::INFINITY;
                for node in plain.way_to(corner).into_iter().map(|node| &plain.nodes[node]) {
                    let Some(branch) = node.branch else { continue };
                    assert!(
                        corners.iter().all(|&p| branch.support(node.repvert).distance(p) == 0.0)
                    );
                    assert!(branch.parts().contains(&surface.part));
                    assert!(branch.error() <= std::mem::replace(&mut above, branch.error()));
                    let (axis, sine) = branch.cone.axis_and_sine();
                    assert!(sine == 1.0 || normal.is_none_or(|n| n.cross(&axis).norm() <= sine));
                    let moved = (corner - node.repvert).norm() as f32;
                    assert!(
                        tree.summary().builder == Builder::Hybrid
                            || moved <= branch.error() * 1.0001
                    );
                }
            }
        }
    }
}

#[test]
fn levels_are_those_that_counting_every_node_gives() {
    for (soup, tree) in random_trees(200..212) {
        let (plain, levels) = (Unfolded::new(&tree), tree.levels().unwrap());
        let (mut tris, mut subtris) = (vec![0.0; levels.len()], vec![0.0; levels.len()]);
        for (corners, _) in soup.valid_triangles() {
            let ways = corners.map(|corner| plain.way_to(corner));
            let mut deepest_meeting = 0;
            for (depth, node) in ways.iter().flat_map(|way| way.iter().enumerate()) {
                match ways.iter().filter(|way| way.get(depth) == Some(node)).count() {
                    1 => tris[depth] += 1.0,
                    _ => deepest_meeting = deepest_meeting.max(depth),
                }
            }
            subtris[deepest_meeting] += 1.0;
        }
        for (depth, level) in levels.iter().enumerate() {
            assert!((level.tris * level.nodes as f64 - tris[depth]).abs() < 1e-6);
            assert!(
                (level.subtris * (level.nodes - level.leaves) as f64 - subtris[depth]).abs() < 1e-6
            );
        }
        let summary = tree.summary();
        assert_eq!(levels.iter().map(|level| level.nodes).sum::<u64>(), plain.nodes.len() as u64);
        assert_eq!(levels.iter().map(|level| level.leaves).sum::<u64>(), summary.vertices);
        assert_eq!(
            (summary.nodes, summary.depth + 1),
            (plain.nodes.len() as u64, levels.len() as u32)
        );
    }
}

#[test]
fn neither_threads_nor_the_memory_cap_change_a_byte() {
    let soup = random_soup(&mut fastrand::Rng::with_seed(5))
        .with(1.0, samples::torus(Point::origin(), 60));
    for builder in BUILDERS {
        let options = BuildOptions { builder, page_triangles: 100, textures: true };
        let on = |threads, memory| {
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            pool.install(|| bytes_under(&soup, &options, memory))
        };
        let alone = on(1, 1 << 40);
        assert!(alone == on(5, 1 << 40) && alone == on(2, 10_000));
    }
}

#[test]
fn cells_do_not_show_in_the_shading() {
    let soup = Soup::default().with(1.0, samples::torus(Point::origin(), 40));
    let normals = |page_triangles| -> HashMap<_, _> {
        let triangles = exact(&tree_of(&soup, Builder::Hybrid, page_triangles));
        let corners = triangles.into_iter().flat_map(|(corners, surface, normals)| {
            let name = move |i: usize| (key(corners, surface), key([corners[i]; 3], surface));
            (0..3).map(move |i| (name(i), normals[i]))
        });
        corners.collect()
    };
    let (whole, pieces) = (normals(10_000), normals(50));
    assert!(
        whole.values().filter(|&&normal| normal != Normal::FLAT).count() > whole.len() * 9 / 10
    );
    assert!(whole.iter().all(|(name, normal)| normal.vector().dot(&pieces[name].vector()) > 0.999));
}

#[test]
fn a_pipe_is_smooth_and_a_nut_is_crisp() {
    let normals = |sides| {
        let soup = Soup::default().with(1.0, samples::pipe(Point::origin(), 1.0, 3.0, sides));
        let triangles = exact(&tree_of(&soup, Builder::Hybrid, 1000));
        triangles.into_iter().flat_map(|(corners, _, normals)| corners.into_iter().zip(normals))
    };
    assert!(normals(6).all(|(_, normal)| normal == Normal::FLAT));
    let radial = |p: Point| Vector::new(p.x, p.y, 0.0).cast::<f32>();
    assert!(normals(12).all(|(corner, normal)| normal.vector().dot(&radial(corner)) > 0.999));
}

#[test]
fn both_sides_of_a_crack_merge_before_either_merges_with_anything_else() {
    let half = |shift: f64| {
        samples::sheet(8, 8, move |u, v| {
            Point::new(u + shift, v, ((u + shift.round()) * 3.0 + v).sin())
        })
    };
    let soup = Soup::default().with(1.0, [half(0.0), half(1.0001)].concat());
    let plain = Unfolded::new(&tree_of(&soup, Builder::Hybrid, 1000));
    let at = |x: f64| {
        let leaves =
            plain.nodes.iter().filter(|n| n.branch.is_none() && (n.repvert.x - x).abs() < 1e-5);
        let mut parents: Vec<_> = leaves.map(|n| (n.repvert.y.to_bits(), n.parent)).collect();
        parents.sort_unstable();
        parents
    };
    assert_eq!(at(1.0).len(), 9);
    assert_eq!(at(1.0), at(1.0001));
}

#[test]
fn a_small_part_far_from_the_others_keeps_its_shape() {
    let mut soup = Soup::default().with(1.0, samples::torus(Point::origin(), 20));
    let (far, surface) = (Point::new(512_345.678, 6_543_210.123, 41.5), soup.meshes[0].surfaces[0]);
    let corners =
        [far, far + Vector::new(0.0101, 0.0, 0.0), far + Vector::new(0.0, 0.0123, 0.0007)];
    soup.meshes[0].push(corners, surface);
    let tree = tree_of(&soup, Builder::Hybrid, 1000);
    let (back, ..) = exact(&tree).into_iter().find(|(corners, ..)| corners[0].x > 1e5).unwrap();
    assert!(corners.iter().all(|corner| back.iter().any(|other| (corner - other).norm() < 2e-7)));
    assert!(tree.summary().bulk.size().max() < 3.0);
}

#[test]
fn ten_thousand_fins_on_one_edge_give_a_shallow_tree() {
    let fin = |i| {
        [
            Point::origin(),
            Point::new(0.0, 0.0, 1.0),
            Point::new(f64::from(i).cos(), f64::from(i).sin(), 0.5),
        ]
    };
    let soup = Soup::default().with(1.0, (0..10_000).map(fin).collect());
    for page_triangles in [100, 10_000] {
        let tree = tree_of(&soup, Builder::Hybrid, page_triangles);
        assert_keeps_everything(&soup, &tree);
        assert!(tree.summary().depth < 120, "{}", tree.summary().depth);
    }
}

#[test]
fn a_source_without_a_usable_triangle_or_with_a_wrong_index_is_refused() {
    let error_text = |soup: &Soup, kind| {
        let error = build(soup, &BuildOptions::default(), &Resources::default()).err().unwrap();
        assert_eq!(error.kind(), kind);
        error.to_string()
    };
    let mut soup = Soup::default().with(1.0, vec![[Point::origin(); 3]]);
    soup.scene.files.push("pump.stl".into());
    assert!(
        error_text(&soup, ErrorKind::Unsupported).starts_with("pump.stl: no triangle is usable")
    );
    soup.meshes[0].surfaces[0] = Surface { part: PartId(1), colour: Colour::DEFAULT };
    assert!(
        error_text(&soup, ErrorKind::InvalidArgument)
            .contains("a part that the scene does not have")
    );
    soup.meshes[0].triangles[0][1] = 3;
    assert!(
        error_text(&soup, ErrorKind::InvalidArgument)
            .contains("a vertex that its batch does not have")
    );
}
