//! Wavefront OBJ, an object a part, with its materials in an MTL file and their images beside it.
//!
//! Coordinates have as many digits as give the same `f64` back. The `obj` crate writes the MTL
//! file, but not the geometry, which it would need whole and in single precision.

use std::collections::{BTreeMap, BTreeSet};
use std::io::Write;
use std::path::Path;

use rayon::prelude::*;
use rustc_hash::FxHashMap;

use super::by_part::ByPart;
use super::names::on_one_line;
use super::palette::short_decimals;
use super::stream::stream;
use super::textures::encode_images;
use super::weld::{SubsetExtractor, sorted_by, texture_of, vertices_with_surfaces, weld};
use crate::base::{Error, Resources, Result, is_among, write_atomically};
use crate::scene::{Alpha, Colour, Mesh, Point, Source, Textures, Uv, Wrap};

pub(super) fn write(
    source: &dyn Source,
    out: &mut (impl Write + Send),
    path: &Path,
    resources: &Resources,
    warnings: &mut Vec<String>,
) -> Result<()> {
    let stem = path.file_stem().unwrap_or_default().to_string_lossy();
    // Readers disagree on whether a space parts two names here, and `#` starts a comment.
    let stem = on_one_line(&stem).replace([' ', '#', '\\'], "_");
    let beside = |name: &str| {
        let beside = path.with_file_name(name);
        let is_input =
            is_among(&beside, resources.files.side_files().iter().map(|file| &file.path));
        let cause = format!("its {name} is also an input, and would be lost; choose another name");
        if is_input { Err(Error::invalid_argument(cause)) } else { Ok(beside) }
    };
    let library = format!("{stem}.mtl");
    let library_path = beside(&library)?;
    writeln!(out, "mtllib {library}")?;
    let by_part = ByPart::new(source, resources)?;
    let colour_source = if by_part.palette.fits_materials() {
        ColourSource::Materials
    } else {
        ColourSource::Vertices
    };

    let (mut vertices, mut uv_count, mut last_part, mut materials) = (0, 0, None, BTreeSet::new());
    let split = |mesh| Ok(split_by_part(&weld(mesh), colour_source));
    stream(&by_part, "writing", resources, split, |batches| {
        let mut objects = Vec::new();
        for mesh in batches.into_iter().flatten() {
            let part = mesh.surfaces[0].part;
            let begins = last_part.replace(part) != Some(part);
            let name = begins.then(|| &*source.scene().parts[part.index()].name);
            let first_vertex = vertices + 1;
            vertices += mesh.positions.len() as u64;
            materials.extend(material_changes(&mesh, colour_source).flatten());
            let (uvs, uv_corners) = number_uvs(&mesh, uv_count + 1);
            uv_count += uvs.len() as u64;
            objects.push(Object { name, first_vertex, mesh, uvs, uv_corners });
        }
        let texts: Result<Vec<_>> =
            objects.par_iter().map(|object| object.text(colour_source)).collect();
        texts?.iter().try_for_each(|text| Ok(out.write_all(text)?))
    })?;
    // A full disk should show before the old library is replaced.
    out.flush()?;
    let (textures, mut files) = (&source.scene().textures, BTreeMap::new());
    let used = materials.iter().filter_map(|&(_, texture)| texture);
    encode_images(textures, used, (resources, warnings), |index, image| {
        // A name that begins with a dash would be taken for an option.
        let name = format!(
            "{}_texture_{}.{}",
            stem.trim_start_matches('-'),
            files.len() + 1,
            image.extension
        );
        write_atomically(&beside(&name)?, |out| Ok(out.write_all(&image.bytes)?))?;
        files.insert(index, name);
        Ok(())
    })?;
    write_atomically(&library_path, |out| write_library(&materials, (textures, &files), out))
}

/// A colour, and the index of a texture.
type Material = (Colour, Option<usize>);

/// For each triangle, its material if that is not the one of the triangle before.
fn material_changes(
    mesh: &Mesh,
    colour_source: ColourSource,
) -> impl Iterator<Item = Option<Material>> {
    let (mut look, mut material) = (None, None);
    mesh.surfaces.iter().enumerate().map(move |(index, surface)| {
        let own = (surface.colour, texture_of(mesh, index));
        let wanted =
            (look.replace(own) != Some(own)).then(|| (colour_source.material(own.0), own.1))?;
        (material.replace(wanted) != Some(wanted)).then_some(wanted)
    })
}

/// The distinct coordinates of a mesh, and those of each textured triangle as numbers from `first` on.
fn number_uvs(mesh: &Mesh, first: u64) -> (Vec<Uv>, Vec<[u64; 3]>) {
    let (mut numbers, mut uvs) = (FxHashMap::default(), Vec::new());
    let mut number = |uv: Uv| {
        *numbers.entry(uv.map(f32::to_bits)).or_insert_with(|| {
            uvs.push(uv);
            first + uvs.len() as u64 - 1
        })
    };
    let corners = mesh.mappings.iter().map(|(_, mapping)| mapping.uvs.map(&mut number)).collect();
    (uvs, corners)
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
    let order = sorted_by(mesh, |triangle| (mesh.surfaces[triangle], texture_of(mesh, triangle)));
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
    uvs: Vec<Uv>,
    uv_corners: Vec<[u64; 3]>,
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
        for [u, v] in &self.uvs {
            writeln!(text, "vt {u} {}", 1.0 - v)?;
        }
        let (mut digits, mut uv_corners) = (itoa::Buffer::new(), self.uv_corners.iter());
        for (index, material) in material_changes(&self.mesh, colour_source).enumerate() {
            if let Some(material) = material {
                writeln!(text, "usemtl {}", material_name(material))?;
            }
            let uvs = self.mesh.mappings.get(index).and_then(|_| uv_corners.next());
            text.push(b'f');
            for (place, corner) in self.mesh.triangles[index].into_iter().enumerate() {
                text.push(b' ');
                text.extend(digits.format(self.first_vertex + u64::from(corner)).as_bytes());
                if let Some(uvs) = uvs {
                    text.push(b'/');
                    text.extend(digits.format(uvs[place]).as_bytes());
                }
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

/// A name that follows from the material alone, so that no thread waits for another to learn it.
fn material_name((colour, texture): Material) -> String {
    let [red, green, blue, alpha] = colour.0;
    let texture = texture.map_or_else(String::new, |index| format!("_texture_{index}"));
    format!("colour_{red:04x}{green:04x}{blue:04x}{alpha:04x}{texture}")
}

/// `files` has the name of each image's file.
fn write_library(
    materials: &BTreeSet<Material>,
    (textures, files): (&Textures, &BTreeMap<usize, String>),
    out: &mut impl Write,
) -> Result<()> {
    writeln!(out, "# Colours are sRGB.")?;
    for &material @ (colour, texture) in materials {
        let [red, green, blue, alpha] = srgb(colour);
        let mut plain = obj::Material::new(material_name(material));
        if let Some(texture) = texture.map(|index| textures.list[index]) {
            let option = if texture.wrap == [Wrap::Clamp; 2] { "-clamp on " } else { "" };
            plain.map_kd = Some(format!("{option}{}", files[&texture.image]));
            plain.map_d = plain.map_kd.clone().filter(|_| texture.alpha != Alpha::Ignored);
        }
        let material = obj::Material { kd: Some([red, green, blue]), d: Some(alpha), ..plain };
        // A library of one, since the crate leaves no blank line between materials.
        writeln!(out)?;
        obj::Mtl { filename: String::new(), materials: vec![material.into()] }.write_to_buf(out)?;
    }
    Ok(())
}
