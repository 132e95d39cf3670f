//! Wavefront OBJ, an object a part, with its colours in an MTL file beside it.
//!
//! Coordinates have as many digits as give the same `f64` back. The `obj` crate writes the MTL
//! file, but not the geometry, which it would need whole and in single precision.

use std::collections::BTreeSet;
use std::io::Write;
use std::path::Path;

use rayon::prelude::*;

use super::by_part::ByPart;
use super::names::on_one_line;
use super::palette::short_decimals;
use super::stream::stream;
use super::weld::{SubsetExtractor, sorted_by, vertices_with_surfaces, weld};
use crate::base::{Error, Resources, Result, is_among, write_atomically};
use crate::scene::{Colour, Mesh, Point, Source};

pub(super) fn write(
    source: &dyn Source,
    out: &mut (impl Write + Send),
    path: &Path,
    resources: &Resources,
) -> Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    // Readers disagree on whether a space parts two names here, and `#` starts a comment.
    let library = on_one_line(&stem).replace([' ', '#', '\\'], "_") + ".mtl";
    let library_path = path.with_file_name(&library);
    if is_among(&library_path, resources.files.side_files().iter().map(|file| &file.path)) {
        let cause =
            format!("its {library} is also an input, and would be lost; choose another name");
        return Err(Error::invalid_argument(cause));
    }
    writeln!(out, "mtllib {library}")?;
    let by_part = ByPart::new(source, resources)?;
    let colour_source = if by_part.palette.fits_materials() {
        ColourSource::Materials
    } else {
        ColourSource::Vertices
    };

    let (mut vertices, mut last_part, mut materials) = (0, None, BTreeSet::new());
    let split = |mesh| Ok(split_by_part(&weld(mesh), colour_source));
    stream(&by_part, "writing", resources, split, |batches| {
        let mut objects = Vec::new();
        for mesh in batches.into_iter().flatten() {
            let part = mesh.surfaces[0].part;
            let begins = last_part.replace(part) != Some(part);
            let name = begins.then(|| &*source.scene().parts[part.index()].name);
            let first_vertex = vertices + 1;
            vertices += mesh.positions.len() as u64;
            let runs = mesh.surfaces.chunk_by(|a, b| a == b);
            materials.extend(runs.map(|run| colour_source.material(run[0].colour)));
            objects.push(Object { name, first_vertex, mesh });
        }
        let texts: Result<Vec<_>> =
            objects.par_iter().map(|object| object.text(colour_source)).collect();
        texts?.iter().try_for_each(|text| Ok(out.write_all(text)?))
    })?;
    // A full disk should show before the old library is replaced.
    out.flush()?;
    write_atomically(&library_path, |out| write_library(&materials, out))
}

/// Where the colours are.
#[derive(Clone, Copy, PartialEq)]
enum ColourSource {
    Materials,
    /// After each vertex's coordinates. Materials are white, and give only the alpha.
    Vertices,
}

impl ColourSource {
    fn material(self, colour: Colour) -> Colour {
        match self {
            Self::Materials => colour,
            Self::Vertices => Colour::from_srgb8([255, 255, 255, colour.srgb8()[3]]),
        }
    }
}

fn split_by_part(mesh: &Mesh, colour_source: ColourSource) -> Vec<Mesh> {
    let part = |triangle: &u32| mesh.surfaces[*triangle as usize].part;
    let order = sorted_by(mesh, |triangle| mesh.surfaces[triangle]);
    let mut extractor = SubsetExtractor::new(mesh);
    let parts = order.chunk_by(|a, b| part(a) == part(b));
    parts
        .map(|chosen| extractor.extract(chosen, colour_source == ColourSource::Materials))
        .collect()
}

/// Triangles of one part.
struct Object<'a> {
    /// Nothing if it continues the part before.
    name: Option<&'a str>,
    first_vertex: u64,
    mesh: Mesh,
}

impl Object<'_> {
    fn text(&self, colour_source: ColourSource) -> Result<Vec<u8>> {
        let mut text = Vec::with_capacity(64 * self.mesh.triangles.len());
        if let Some(name) = self.name.map(|name| without_comment(&on_one_line(name))) {
            writeln!(text, "o {}", if name.is_empty() { "unnamed" } else { &name })?;
        }
        for (position, surface) in vertices_with_surfaces(&self.mesh) {
            push_vertex(&mut text, position);
            if colour_source == ColourSource::Vertices {
                let [red, green, blue, _] = srgb(surface.colour);
                write!(text, " {red} {green} {blue}")?;
            }
            text.push(b'\n');
        }
        let (mut digits, mut colour, mut material) = (itoa::Buffer::new(), None, None);
        for (triangle, surface) in self.mesh.triangles.iter().zip(&self.mesh.surfaces) {
            if colour.replace(surface.colour) != Some(surface.colour) {
                let wanted = colour_source.material(surface.colour);
                if material.replace(wanted) != Some(wanted) {
                    writeln!(text, "usemtl {}", material_name(wanted))?;
                }
            }
            text.push(b'f');
            for &corner in triangle {
                text.push(b' ');
                text.extend(digits.format(self.first_vertex + u64::from(corner)).as_bytes());
            }
            text.push(b'\n');
        }
        Ok(text)
    }
}

/// `name`, with an underscore for each space before a `#` that would start a comment.
fn without_comment(name: &str) -> String {
    let mut pieces = name.split(" #");
    let first = pieces.next().unwrap_or_default().to_owned();
    pieces.fold(first, |name, piece| {
        let is_number = piece.starts_with(|c: char| c.is_ascii_digit());
        name + if is_number { " #" } else { "_#" } + piece
    })
}

fn push_vertex(text: &mut Vec<u8>, position: Point) {
    let mut digits = ryu::Buffer::new();
    text.push(b'v');
    for &coordinate in position.iter() {
        let number = digits.format_finite(coordinate);
        text.push(b' ');
        text.extend(number.strip_suffix(".0").unwrap_or(number).as_bytes());
    }
}

fn srgb(colour: Colour) -> [f32; 4] {
    short_decimals(colour, Colour::srgb, Colour::from_srgb)
}

/// A name that follows from the colour alone, so that no thread waits for another to learn it.
fn material_name(colour: Colour) -> String {
    let [red, green, blue, alpha] = colour.0;
    format!("colour_{red:04x}{green:04x}{blue:04x}{alpha:04x}")
}

fn write_library(materials: &BTreeSet<Colour>, out: &mut impl Write) -> Result<()> {
    writeln!(out, "# Colours are sRGB.")?;
    for &colour in materials {
        let [red, green, blue, alpha] = srgb(colour);
        let plain = obj::Material::new(material_name(colour));
        let material = obj::Material { kd: Some([red, green, blue]), d: Some(alpha), ..plain };
        // A library of one, since the crate leaves no blank line between materials.
        writeln!(out)?;
        obj::Mtl { filename: String::new(), materials: vec![material.into()] }.write_to_buf(out)?;
    }
    Ok(())
}
