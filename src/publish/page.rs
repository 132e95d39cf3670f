//! Writes the HTML: the page's own files, which are built into the program, and blocks of data.
//!
//! Each module is a `data:` address in an import map, so that nothing is bundled and the page opens
//! from a disk too. Nothing from the model is written as text: it is all in blocks, as base 64.

use std::io::Write;

use base64::Engine;
use base64::engine::general_purpose::STANDARD;

use crate::base::Result;

macro_rules! files {
    ($folder:literal: $($name:literal),*) => { [$(($name, include_str!(concat!($folder, $name)))),*] };
}

const TEMPLATE: &str = include_str!("web/index.html");
const STYLE: &str = include_str!("web/style.css");
const MODULES: &[(&str, &str)] = &files!("web/":
    "blocks.js", "camera.js", "catalogue.js", "chunks.js", "controls.js", "cut.js", "decoder.js", "dom.js",
    "drape.js", "ellipsoid.js", "feedback.js",
    "gl.js", "governor.js", "graph.js", "header.js", "heap.js", "link.js", "loader.js", "main.js", "meshes.js",
    "metric.js", "panels.js", "query.js", "renderer.js", "review.js", "session.js", "streams.js", "targets.js",
    "textures.js", "tiles.js", "vector.js", "viewer.js"
);
const OWN_SHADERS: &[(&str, &str)] = &files!("web/": "surface.glsl", "present.glsl");
/// The passes that give the window its look.
const WINDOW_SHADERS: &[(&str, &str)] = &files!("../render/shaders/":
    "composite.glsl", "depth_composite.glsl", "fullscreen.glsl", "lighting.glsl", "ssao.glsl",
    "ssao_blur.glsl", "texture.glsl"
);

/// What every page starts with, by which an earlier publication is known.
pub const SIGNATURE: &str = "<!doctype html>\n<!-- Written by hds publish. -->\n";

/// Writes all but the blocks, which follow it.
pub fn write_program(out: &mut impl Write) -> Result<()> {
    let address = |source: &str| format!("data:text/javascript;base64,{}", STANDARD.encode(source));
    let entry = |&(name, source): &(&str, &str)| {
        // Such an address has no folder for a relative import to start from, and a worker has no
        // import map.
        let source = match name {
            "decoder.js" => {
                source.replace("./streams.js", &address(include_str!("web/streams.js")))
            }
            _ => source.replace("\"./", "\"hds/"),
        };
        (format!("hds/{name}"), serde_json::Value::from(address(&source)))
    };
    let imports: serde_json::Map<_, _> = MODULES.iter().map(entry).collect();
    let shaders = OWN_SHADERS.iter().chain(WINDOW_SHADERS).map(|(name, source)| {
        format!("<script type=\"text/plain\" id=\"{name}\">{source}</script>\n")
    });
    let page = TEMPLATE
        .replace("/* style.css */", STYLE)
        .replace("{ \"imports\": {} }", &serde_json::json!({ "imports": imports }).to_string())
        .replace("<!-- shaders -->", &shaders.collect::<String>());
    Ok(write!(out, "{SIGNATURE}{page}")?)
}

/// Writes a block. The element after it shows the page that all of it has arrived.
pub fn write_block(out: &mut impl Write, name: &str, bytes: &[u8]) -> Result<()> {
    let text = STANDARD.encode(bytes);
    Ok(writeln!(out, "<script type=\"text/plain\" id=\"block-{name}\">{text}</script><wbr>")?)
}
