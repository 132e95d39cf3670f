//! The generated plant and the samples in `models/`.

use std::collections::{HashMap, HashSet};
use std::path::PathBuf;

use vertex_tree::{ImportOptions, Mesh, Model, Point, Resources, Source, demo, import};

fn meshes(source: &dyn Source) -> impl Iterator<Item = Mesh> {
    (0..source.batches()).map(|batch| {
        let mut mesh = Mesh::default();
        source.read(batch, &mut mesh).unwrap();
        mesh
    })
}

fn bits(point: Point) -> [u64; 3] {
    [point.x, point.y, point.z].map(|c| (c + 0.0).to_bits())
}

#[test]
fn any_size_is_met_within_a_few_percent() {
    let sizes = (0..22).map(|step| (2000.0 * 1.42f64.powi(step)) as u64);
    for size in sizes {
        let count: usize = meshes(&*demo(size)).map(|mesh| mesh.triangles.len()).sum();
        assert!((count as f64 / size as f64 - 1.0).abs() < 0.04, "{count} for {size}");
    }
}

#[test]
fn every_part_has_triangles_and_its_own_identity_and_no_triangle_is_degenerate() {
    for size in [1, 3000, 60_000, 2_000_000] {
        let (plant, mut used) = (demo(size), HashSet::new());
        for mesh in meshes(&*plant) {
            for ([a, b, c], surface) in mesh.iter() {
                let name = &plant.scene().parts[surface.part.index()].name;
                assert!(a != b && b != c && c != a && a.coords.norm() < 1e3, "{name}");
            }
            used.extend(mesh.surfaces.chunk_by(|a, b| a == b).map(|run| run[0].part));
        }
        let identities: HashSet<_> = plant.scene().parts.iter().map(|part| &part.id).collect();
        assert_eq!([used.len(), identities.len()], [plant.scene().parts.len(); 2]);
    }
}

#[test]
fn the_plant_has_all_that_a_plant_has() {
    let plant = demo(2_000_000);
    let parts = &plant.scene().parts;
    for word in ["tank", "column", "pipe rack", "flanges", "valve", "stairs", "floor", "railing"] {
        assert!(parts.iter().any(|p| p.name.contains(word) || p.path[2].contains(word)), "{word}");
    }
    assert!(parts.iter().any(|part| !part.properties.is_empty()));
    assert!(meshes(&*plant).any(|mesh| mesh.surfaces.iter().any(|s| s.colour.is_glass())));
}

#[test]
fn all_but_the_ground_is_closed_and_wound_outward() {
    let plant = demo(600_000);
    let mut volumes = vec![0.0; plant.scene().parts.len()];
    let mut edges = HashMap::new();
    for mesh in meshes(&*plant) {
        let solids = mesh
            .iter()
            .filter(|(_, s)| !plant.scene().parts[s.part.index()].name.ends_with("ground"));
        for ([a, b, c], surface) in solids {
            volumes[surface.part.index()] += a.coords.dot(&b.coords.cross(&c.coords));
            for [from, to] in [[a, b], [b, c], [c, a]].map(|edge| edge.map(bits)) {
                *edges.entry((from.min(to), from.max(to))).or_insert(0) +=
                    if from < to { 1 } else { -1 };
            }
        }
    }
    assert!(edges.values().all(|&balance| balance == 0));
    for (part, volume) in plant.scene().parts.iter().zip(volumes) {
        assert!(volume > 0.0 || part.name.ends_with("ground"), "{}", part.name);
    }
}

#[test]
fn the_plant_is_the_same_every_time() {
    let [first, second] = [demo(100_000), demo(100_000)];
    assert!(first.scene() == second.scene() && meshes(&*first).eq(meshes(&*second)));
}

#[test]
fn a_hundred_million_triangles_have_a_modest_list_of_parts() {
    let plant = demo(100_000_000);
    assert!((1000..30_000).contains(&plant.scene().parts.len()));
    let mut last = Mesh::default();
    plant.read(plant.batches() - 1, &mut last).unwrap();
    assert_eq!(last.surfaces.last().unwrap().part.index(), plant.scene().parts.len() - 1);
}

fn sample(name: &str) -> PathBuf {
    [env!("CARGO_MANIFEST_DIR"), "models", name].iter().collect()
}

#[test]
fn the_sample_sphere_has_the_papers_triangles_and_is_wound_outward() {
    let sphere = import(&[sample("sphere.obj")], &ImportOptions::default(), &Resources::default());
    let faces: Vec<_> =
        meshes(&*sphere.unwrap()).flat_map(|m| m.iter().collect::<Vec<_>>()).collect();
    let volume: f64 =
        faces.iter().map(|([a, b, c], _)| a.coords.dot(&b.coords.cross(&c.coords))).sum();
    assert_eq!(faces.len(), 8192);
    assert!((volume / 6.0 / (4.0 / 3.0 * std::f64::consts::PI) - 1.0).abs() < 0.002);
}

#[test]
fn the_sample_site_opens_as_the_manual_shows() {
    let mut model = Model::default();
    model.files = vec![sample("shed.obj")];
    model.site.terrain = Some(sample("hill.asc"));
    model.site.surfaces = vec![sample("pad.xml")];
    model.site.place = Some([500_175.0, 5_200_107.0, 310.0, 15.0]);
    let site = model.source(&Resources::default()).unwrap();
    let names: Vec<_> = site.scene().parts.iter().map(|part| &*part.name).collect();
    assert_eq!(names, ["walls", "roof", "glazing", "terrain", "pad"]);
    assert!(site.scene().warnings.is_empty());
}
