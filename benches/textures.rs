//! What a large picture costs, and how textured models look when they are simplified.
//!
//! `cargo bench --bench textures` builds and flies over generated pictures of 4,096 and 32,768 pixels
//! a side, which takes about 5 GB of disk. With `-- MODEL…` it compares each model's picture with that
//! of `gltfpack`, which must be on the path. `HDS_PROGRAM` names another program than the one just built.

mod process;

use std::fs::File;
use std::io::{BufReader, BufWriter, Write};
use std::path::{Path, PathBuf};
use std::process::Command;

use process::{Run, measure};

/// The ground's side, in metres and in cells.
const GROUND: f64 = 8192.0;
const CELLS: u32 = 512;

fn hds(folder: &Path, line: &str) -> Run {
    measure(process::hds().args(line.split_whitespace()).current_dir(folder))
}

fn json(folder: &Path, line: &str) -> serde_json::Value {
    hds(folder, &format!("{line} --json")).json()
}

fn write_ground(folder: &Path) {
    let (samples, cell) = (CELLS + 1, GROUND / f64::from(CELLS));
    let mut out = BufWriter::new(File::create(folder.join("ground.asc")).unwrap());
    writeln!(out, "ncols {samples}\nnrows {samples}\nxllcenter 0\nyllcenter 0\ncellsize {cell}")
        .unwrap();
    for [x, y] in (0..samples * samples).map(|at| [at % samples, at / samples].map(f64::from)) {
        let wave = |length: f64| length * (x / length + (y / length).cos()).sin();
        writeln!(out, "{:.2}", wave(90.0) + wave(23.0) + wave(5.0)).unwrap();
    }
}

/// Patches of several sizes under a grain, so that every level has detail and no tile is flat.
fn write_picture(folder: &Path, side: u32) {
    let file = BufWriter::new(File::create(folder.join("picture.png")).unwrap());
    let mut encoder = png::Encoder::new(file, side, side);
    encoder.set_color(png::ColorType::Rgb);
    encoder.set_compression(png::Compression::Fastest);
    let mut out = encoder.write_header().unwrap().into_stream_writer_with_size(1 << 20).unwrap();
    for y in 0..side {
        let pixel = |x: u32| {
            let patch = |shift: u32| {
                ((x >> shift) ^ (y >> shift).wrapping_mul(0x9E37_79B9)).wrapping_mul(0x85EB_CA6B)
            };
            let sum = (patch(10) >> 8 & 0x3F_3F3F)
                + (patch(6) >> 8 & 0x1F_1F1F)
                + (patch(0) >> 29) * 0x01_0101;
            let [red, green, blue, _] = (sum + 0x30_5040).to_le_bytes();
            [red, green, blue]
        };
        out.write_all((0..side).map(pixel).collect::<Vec<_>>().as_flattened()).unwrap();
    }
    out.finish().unwrap();
    let step = GROUND / f64::from(side);
    let world = format!("{step} 0 0 {} {} {}", -step, step / 2.0, GROUND - step / 2.0);
    std::fs::write(folder.join("picture.pgw"), world).unwrap();
}

fn large_pictures(folder: &Path) {
    const SIDES: [u32; 2] = [4096, 32_768];
    write_ground(folder);
    for side in SIDES {
        write_picture(folder, side);
        let line =
            format!("build --terrain ground.asc --imagery picture.png --memory 1GiB -o {side}.hds");
        let Run { seconds, peak_mib, .. } = hds(folder, &line);
        let megabytes = folder.join(format!("{side}.hds")).metadata().unwrap().len() / 1_000_000;
        let flight = hds(
            folder,
            &format!("replay {side}.hds --budget 100k --memory 512MiB --step 3 --json"),
        );
        println!(
            "{side}: built in {seconds:.1} s and {peak_mib:.0} MiB, to {megabytes} MB; flown in {:.0} MiB, with {} uploads a frame at p99",
            flight.peak_mib,
            flight.json()["uploads"]["p99"]
        );
    }
    // The whole first picture, with every tile that it wants, and without the drawing that follows.
    let first = |side| {
        hds(folder, &format!("render {side}.hds --budget 100k --memory 512MiB --fast -o a.png"))
            .seconds
    };
    let times: Vec<[f64; 2]> = (0..7).map(|_| SIDES.map(first)).collect();
    let [small, large] =
        [0, 1].map(|at| times.iter().map(|pair| pair[at]).fold(f64::MAX, f64::min));
    println!("first picture: {large:.2} s over {small:.2} s, {:.2}", large / small);
}

fn picture(folder: &Path, line: &str) -> Vec<u8> {
    hds(folder, &format!("render {line} -o a.png"));
    let file = BufReader::new(File::open(folder.join("a.png")).unwrap());
    let mut reader = png::Decoder::new(file).read_info().unwrap();
    let mut bytes = vec![0; reader.output_buffer_size().unwrap()];
    reader.next_frame(&mut bytes).unwrap();
    bytes
}

/// Our error over the peer's, each the mean absolute difference from the full model's picture, as the
/// geometric mean over three cameras.
fn beside_gltfpack(folder: &Path, model: &Path) -> f64 {
    // The peer reads neither Draco nor every format, so both start from one plain file.
    measure(
        process::hds().arg("export").arg(model).args(["--full", "-o"]).arg(folder.join("full.glb")),
    );
    let flags = "-i full.glb -o peer.glb -noq -si 0.1 -se 0.05".split(' ');
    measure(Command::new("gltfpack").args(flags).current_dir(folder));
    let (budget, info) =
        (json(folder, "info peer.glb")["triangles"].clone(), json(folder, "info full.glb"));
    let [min, max] =
        ["min", "max"].map(|end| [0, 1, 2].map(|i| info["bulk"][end][i].as_f64().unwrap()));
    let size = (0..3).map(|i| (max[i] - min[i]).powi(2)).sum::<f64>().sqrt();
    let place = |way: [f64; 3]| {
        [0, 1, 2].map(|i| ((min[i] + max[i]) / 2.0 + way[i] * size).to_string()).join(",")
    };
    let ratios = [[0.4, 0.35, 0.7], [-0.5, 0.15, 0.25], [0.15, 0.1, -0.35]].map(|way| {
        let view = format!(
            "--camera-position={} --camera-focal-point={} --resolution 800,600",
            place(way),
            place([0.0; 3])
        );
        let full = picture(folder, &format!("full.glb --full {view}"));
        let [ours, peer] =
            [format!("full.glb --budget {budget}"), "peer.glb --full".into()].map(|model| {
                let pairs = picture(folder, &format!("{model} {view}")).into_iter().zip(&full);
                pairs.map(|(a, &b)| f64::from(a.abs_diff(b))).sum::<f64>()
            });
        // An error below a hundredth of a step cannot be seen, and must not decide the mean.
        let least = full.len() as f64 / 100.0;
        ours.max(least) / peer.max(least)
    });
    println!("{}: {budget} of {} triangles, {ratios:.2?}", model.display(), info["triangles"]);
    ratios.iter().product::<f64>().cbrt()
}

fn main() {
    let folder = tempfile::tempdir_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
    let models: Vec<PathBuf> =
        std::env::args().skip(1).filter(|word| !word.starts_with("--")).map(Into::into).collect();
    if models.is_empty() {
        return large_pictures(folder.path());
    }
    let product: f64 = models.iter().map(|model| beside_gltfpack(folder.path(), model)).product();
    println!("error over gltfpack's: {:.2}", product.powf(1.0 / models.len() as f64));
}
