//! The rate at which each format is opened and read through once, and the OBJ reader beside the
//! `obj` crate. After the timings comes a table of how time and memory grow with ten times the
//! triangles.

use std::alloc::{GlobalAlloc, Layout, System};
use std::fs::File;
use std::io::{BufWriter, Result, Write};
use std::path::{Path, PathBuf};
use std::sync::atomic::{AtomicUsize, Ordering::Relaxed};
use std::time::{Duration, Instant};

use criterion::{Criterion, SamplingMode, Throughput};
use rayon::prelude::*;
use vertex_tree::{ImportOptions, Mesh, Resources, Source, demo, export, import};

const SIZES: [u64; 2] = [200_000, 2_000_000];
const FILES: &[&str] = &[
    "plant.glb",
    "plant.obj",
    "plant.ply",
    "plant.stl",
    "text.ply",
    "text.stl",
    "plant.3mf",
    #[cfg(feature = "ifc")]
    "plant.ifc",
];

static HELD: AtomicUsize = AtomicUsize::new(0);
static PEAK: AtomicUsize = AtomicUsize::new(0);

/// Keeps the peak of the bytes held in blocks large enough for the counting not to slow them.
struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

fn count(freed: usize, taken: usize) {
    let [freed, taken] = [freed, taken].map(|size| if size < 256 { 0 } else { size });
    if freed != taken {
        let change = taken.wrapping_sub(freed);
        PEAK.fetch_max(HELD.fetch_add(change, Relaxed).wrapping_add(change), Relaxed);
    }
}

// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        count(0, layout.size());
        // SAFETY: the caller's promises hold.
        unsafe { System.alloc(layout) }
    }

    unsafe fn realloc(&self, old: *mut u8, layout: Layout, size: usize) -> *mut u8 {
        count(layout.size(), size);
        // SAFETY: the caller's promises hold.
        unsafe { System.realloc(old, layout, size) }
    }

    unsafe fn dealloc(&self, old: *mut u8, layout: Layout) {
        count(layout.size(), 0);
        // SAFETY: the caller's promises hold.
        unsafe { System.dealloc(old, layout) }
    }
}

/// Opens a file and reads every batch. Gives the number of triangles.
fn read(path: &Path) -> u64 {
    let source = import(&[path.into()], &ImportOptions::default(), &Resources::default()).unwrap();
    let read = |mesh: &mut Mesh, batch| {
        mesh.clear();
        source.read(batch, mesh).unwrap();
        mesh.triangles.len() as u64
    };
    (0..source.batches()).into_par_iter().map_init(Mesh::default, read).sum()
}

fn meshes(source: &dyn Source) -> Vec<Mesh> {
    let read = |batch| {
        let mut mesh = Mesh::default();
        source.read(batch, &mut mesh).map(|()| mesh).unwrap()
    };
    (0..source.batches()).map(read).collect()
}

fn write_text_ply(meshes: &[Mesh], out: &mut impl Write) -> Result<()> {
    let vertices: usize = meshes.iter().map(|mesh| mesh.positions.len()).sum();
    let faces: usize = meshes.iter().map(|mesh| mesh.triangles.len()).sum();
    writeln!(out, "ply\nformat ascii 1.0\nelement vertex {vertices}")?;
    writeln!(out, "property float x\nproperty float y\nproperty float z\nelement face {faces}")?;
    writeln!(out, "property list uchar int vertex_indices\nend_header")?;
    for p in meshes.iter().flat_map(|mesh| &mesh.positions) {
        writeln!(out, "{:.4} {:.4} {:.4}", p.x, p.y, p.z)?;
    }
    let mut first = 0;
    for mesh in meshes {
        for [a, b, c] in &mesh.triangles {
            writeln!(out, "3 {} {} {}", first + a, first + b, first + c)?;
        }
        first += mesh.positions.len() as u32;
    }
    Ok(())
}

fn write_text_stl(meshes: &[Mesh], out: &mut impl Write) -> Result<()> {
    writeln!(out, "solid plant")?;
    for (corners, _) in meshes.iter().flat_map(Mesh::iter) {
        writeln!(out, "facet normal 0 0 0\nouter loop")?;
        for p in corners.map(|corner| corner.cast::<f32>()) {
            writeln!(out, "vertex {} {} {}", p.x, p.y, p.z)?;
        }
        writeln!(out, "endloop\nendfacet")?;
    }
    writeln!(out, "endsolid")
}

fn write_3mf(meshes: &[Mesh], out: &mut BufWriter<File>) -> Result<()> {
    let mut archive = zip::ZipWriter::new(out);
    let quick = zip::write::SimpleFileOptions::default().compression_level(Some(1));
    archive.start_file("3D/3dmodel.model", quick)?;
    let mut xml = BufWriter::new(&mut archive);
    write!(xml, "<model><resources>")?;
    for (id, mesh) in meshes.iter().enumerate() {
        write!(xml, "<object id=\"{id}\"><mesh><vertices>")?;
        for p in &mesh.positions {
            writeln!(xml, "<vertex x=\"{:.4}\" y=\"{:.4}\" z=\"{:.4}\"/>", p.x, p.y, p.z)?;
        }
        write!(xml, "</vertices><triangles>")?;
        for [a, b, c] in &mesh.triangles {
            writeln!(xml, "<triangle v1=\"{a}\" v2=\"{b}\" v3=\"{c}\"/>")?;
        }
        write!(xml, "</triangles></mesh></object>")?;
    }
    let items: String = (0..meshes.len()).map(|id| format!("<item objectid=\"{id}\"/>")).collect();
    write!(xml, "</resources><build>{items}</build></model>")?;
    xml.into_inner()?;
    Ok(archive.finish().map(drop)?)
}

/// Round columns, each of its own height, of about a hundred triangles.
fn write_ifc(columns: u64, out: &mut impl Write) -> Result<()> {
    writeln!(out, "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4'));ENDSEC;DATA;")?;
    writeln!(out, "#1=IFCDIRECTION((0.,0.,1.));\n#2=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.2);")?;
    for column in 1..=columns {
        let (x, y, height) = (column % 100, column / 100, 2.0 + column as f64 / 1e4);
        writeln!(
            out,
            "#{column}0=IFCCARTESIANPOINT(({x}.,{y}.,0.));\n\
             #{column}1=IFCAXIS2PLACEMENT3D(#{column}0,$,$);\n\
             #{column}2=IFCEXTRUDEDAREASOLID(#2,#{column}1,#1,{height:.4});\n\
             #{column}3=IFCSHAPEREPRESENTATION($,'Body','SweptSolid',(#{column}2));\n\
             #{column}4=IFCPRODUCTDEFINITIONSHAPE($,$,(#{column}3));\n\
             #{column}5=IFCCOLUMN('{column:022}',$,'Column',$,$,$,#{column}4,$,$);"
        )?;
    }
    writeln!(out, "ENDSEC;END-ISO-10303-21;")
}

fn write(name: &str, triangles: u64, folder: &Path) -> PathBuf {
    let (plant, path) = (demo(triangles), folder.join(format!("{triangles}-{name}")));
    let out = || BufWriter::new(File::create(&path).unwrap());
    match name {
        "text.ply" => write_text_ply(&meshes(&*plant), &mut out()).unwrap(),
        "text.stl" => write_text_stl(&meshes(&*plant), &mut out()).unwrap(),
        "plant.3mf" => write_3mf(&meshes(&*plant), &mut out()).unwrap(),
        "plant.ifc" => write_ifc(triangles / 100, &mut out()).unwrap(),
        _ => _ = export(&*plant, &path, &Resources::default()).unwrap(),
    }
    path
}

/// The least time and peak of memory in several readings, each for one triangle.
fn cost(path: &Path) -> [f64; 2] {
    let once = |_| {
        let (start, before) = (Instant::now(), HELD.load(Relaxed));
        PEAK.store(before, Relaxed);
        let triangles = read(path) as f64;
        [start.elapsed().as_secs_f64(), (PEAK.load(Relaxed) - before) as f64].map(|x| x / triangles)
    };
    (0..5).map(once).fold([f64::INFINITY; 2], |[a, b], [c, d]| [a.min(c), b.min(d)])
}

fn main() {
    let mut criterion = Criterion::default().configure_from_args();
    let mut group = criterion.benchmark_group("read");
    group.sample_size(10).sampling_mode(SamplingMode::Flat);
    group.warm_up_time(Duration::from_millis(200)).measurement_time(Duration::from_secs(1));
    let mut table = String::from("ten times the triangles   time  memory\n");
    for name in FILES {
        let folder = tempfile::tempdir().unwrap();
        let [small, large] = SIZES.map(|triangles| write(name, triangles, folder.path()));
        group.throughput(Throughput::Elements(read(&large)));
        group.bench_function(*name, |bencher| bencher.iter(|| read(&large)));
        if name.ends_with(".obj") {
            let one = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
            group.bench_function("plant.obj on one thread", |b| {
                b.iter(|| one.install(|| read(&large)))
            });
            group.bench_function("plant.obj by the obj crate", |b| {
                b.iter(|| obj::Obj::load(&large).unwrap())
            });
        }
        let (small, large) = (cost(&small), cost(&large));
        let [time, memory] = [0, 1].map(|i| 10.0 * large[i] / small[i]);
        table += &format!("{name:22} {time:6.1}× {memory:6.1}×\n");
    }
    group.finish();
    print!("{table}");
}
