//! Picture quality at rest and in motion, and build time, beside meshoptimizer's cluster LOD.
//!
//! ```sh
//! cargo bench --bench quality -- [rest|motion] [MODEL.glb]... [OPTIONS]
//! ```
//!
//! `docs/figures.md` explains the figures. The reader, the cameras and the rasteriser share no code
//! with the library, so that a fault there cannot hide by being in the reference picture too. A
//! change to any of them makes new figures incomparable with the published ones.

mod camera;
mod model;
mod motion;
mod path;
mod peer;
mod picture;
mod program;
mod rasteriser;
mod ratio;
mod rest;
mod soup;

use std::path::PathBuf;
use std::process::ExitCode;

use clap::Parser;
use vertex_tree::Result;

use model::Model;
use picture::PictureFolder;
use ratio::Ratio;

/// Measures picture quality and build time beside meshoptimizer's cluster LOD.
#[derive(Parser)]
#[command(override_usage = "cargo bench --bench quality -- [rest|motion] [MODEL]... [OPTIONS]")]
struct Options {
    /// Uncompressed GLB files, each measured on its own [default: the demo]. `rest` or `motion`
    /// before them takes only that measure
    #[arg(value_name = "MODEL")]
    words: Vec<PathBuf>,
    /// As for `hds build`
    #[arg(long, value_name = "NAME", default_value = "hybrid")]
    builder: String,
    /// Save the pictures in this folder
    #[arg(long, value_name = "FOLDER")]
    pictures: Option<PathBuf>,
    /// `cargo bench` passes this, and `cargo test --benches` does not
    #[arg(long, hide = true)]
    bench: bool,
    #[command(flatten)]
    rest: rest::Options,
    #[command(flatten)]
    motion: motion::Options,
}

fn main() -> ExitCode {
    // Checked before parsing, since a test run passes the test harness's flags.
    if !std::env::args_os().any(|argument| argument == "--bench") {
        return ExitCode::SUCCESS;
    }
    match run(&Options::parse()) {
        Ok(()) => ExitCode::SUCCESS,
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        }
    }
}

fn run(options: &Options) -> Result<()> {
    let (at_rest, in_motion, files) = match &options.words[..] {
        [first, files @ ..] if first == "rest" => (true, false, files),
        [first, files @ ..] if first == "motion" => (false, true, files),
        files => (true, true, files),
    };
    let mut files: Vec<_> = files.iter().map(|file| Some(file.as_path())).collect();
    if files.is_empty() {
        files.push(None);
    }
    let path = options.motion.read_path()?;

    let (mut ratios, mut build_ratios) = (Vec::new(), 0.0);
    for &file in &files {
        let views = options.rest.read_views(file)?;
        let model = Model::build(file, &options.builder)?;
        let pictures = PictureFolder::new(options.pictures.as_deref(), &model.name)?;
        let (ours, peer) = (model.build_time.as_secs_f64(), model.peer.build_time.as_secs_f64());
        println!("{}: {} triangles", model.name, model.soup.len());
        println!("build ratio {:.3} ({ours:.2} s over {peer:.2} s)\n", ours / peer);
        build_ratios += ours / peer;
        if at_rest {
            ratios.extend(print(rest::measure(&model, &views, &options.rest, &pictures)?));
        }
        if in_motion {
            ratios.extend(print(motion::measure(&model, &path, &options.motion, &pictures)?));
        }
    }
    if files.len() > 1 {
        println!("all {} models", files.len());
        println!("build ratio {:.3} (arithmetic mean)", build_ratios / files.len() as f64);
        print(Ratio::across_models(&ratios));
    }
    Ok(())
}

fn print(ratios: Vec<Ratio>) -> Vec<Ratio> {
    ratios.iter().for_each(|ratio| println!("{ratio}"));
    println!();
    ratios
}
