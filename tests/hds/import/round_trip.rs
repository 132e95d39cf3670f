//! What the writers write reads back, on any number of threads and under any cap on memory.

use vertex_tree::{demo, export};

use super::*;

/// Each triangle's part, colour and corners' hashes, in a fixed order.
fn fingerprint(model: &Read, parts: bool, colour_bits: u32) -> Vec<(&str, [u8; 4], [u64; 3])> {
    let entry = |(corners, surface): &([Point; 3], Surface)| {
        let name = if parts { &model.scene.parts[surface.part.index()].name } else { "" };
        let colour = surface.colour.srgb8().map(|c| (u32::from(c) >> (8 - colour_bits)) as u8);
        (
            name,
            colour,
            corners.map(|p| xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&p.map(|c| c + 0.0)))),
        )
    };
    let mut entries: Vec<_> = model.triangles.iter().map(entry).collect();
    entries.sort_unstable();
    entries
}

/// The demo with Y up and positions that single precision holds, so that every format is exact.
fn plant() -> vertex_tree::Soup {
    let plant = demo(100_000);
    let mut soup = vertex_tree::Soup { scene: plant.scene().clone(), meshes: Vec::new() };
    soup.scene.up = Default::default();
    for batch in 0..plant.batches() {
        let mut mesh = Mesh::default();
        plant.read(batch, &mut mesh).unwrap();
        mesh.positions.iter_mut().for_each(|p| *p = p.map(|c| (c * 8192.0).round() / 8192.0));
        soup.meshes.push(mesh);
    }
    soup
}

#[test]
fn every_format_reads_back_alike_in_plenty_of_memory_and_in_none() {
    let (folder, plant) = (Folder::new(), plant());
    let triangles = plant.meshes.iter().flat_map(Mesh::iter).collect();
    let original = Read { scene: plant.scene.clone(), triangles };
    for format in ["glb", "obj", "ply", "stl"] {
        let files = [folder.path("plant").with_extension(format)];
        export(&plant, &files[0], &folder.resources()).unwrap();
        let [roomy, cramped] = [(4, 1 << 30), (1, 0)].map(|(threads, memory)| {
            let mut resources = folder.resources();
            resources.memory = memory;
            let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap();
            Read::of(
                &*pool.install(|| import(&files, &ImportOptions::default(), &resources)).unwrap(),
            )
            .unwrap()
        });
        assert!(roomy == cramped, "{format}");
        let (parts, bits) = if format == "stl" { (false, 0) } else { (true, 8) };
        assert!(
            fingerprint(&roomy, parts, bits) == fingerprint(&original, parts, bits),
            "{format}"
        );
        assert_eq!(roomy.scene.warnings, [""; 0]);
    }
}
