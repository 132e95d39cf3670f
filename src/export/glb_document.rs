//! The JSON half of a GLB file.
//!
//! Entries become text as they arrive: as values, those of a million parts would take gigabytes.

use std::collections::BTreeMap;
use std::fmt::{Display, Write};

use rustc_hash::{FxHashMap, FxHashSet};
use serde_json::{Value, json};

use super::palette::short_decimals;
use crate::scene::{Alpha, Bounds, Colour, Part, PartId, Scene, Sides, Texture, Up, Vector, Wrap};
use crate::texture::EncodedImage;

const UNSIGNED_SHORT: u32 = 5123;
const UNSIGNED_INT: u32 = 5125;
const FLOAT: u32 = 5126;
const ARRAY_BUFFER: u32 = 34962;
const ELEMENT_ARRAY_BUFFER: u32 = 34963;

/// A stretch of the binary buffer, and the primitives in it.
#[derive(Default)]
pub(super) struct Block {
    pub positions: Vec<u8>,
    pub colours: Vec<u8>,
    pub indices: Vec<u8>,
    pub uvs: Vec<u8>,
    pub primitives: Vec<Primitive>,
}

impl Block {
    /// The arrays, in the order in which they are written.
    pub fn views(&self) -> [&[u8]; 4] {
        [&self.positions, &self.colours, &self.indices, &self.uvs]
    }
}

/// Triangles of one part that are drawn together.
pub(super) struct Primitive {
    pub part: PartId,
    pub origin: Vector,
    pub colour_source: ColourSource,
    /// An index into the scene's textures.
    pub texture: Option<usize>,
    /// About `origin`.
    pub bounds: Bounds,
    /// Where it starts in each of its block's views.
    pub offsets: [usize; 4],
    pub vertices: usize,
    pub corners: usize,
    pub short_indices: bool,
}

/// Where a primitive's colour is.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
pub(super) enum ColourSource {
    Material(Colour),
    Vertices { transparent: bool },
}

/// A JSON array, without its brackets.
#[derive(Default)]
struct List {
    text: String,
    length: usize,
}

impl List {
    /// Appends an entry and returns its index.
    fn push(&mut self, entry: impl Display) -> usize {
        let comma = if self.length > 0 { "," } else { "" };
        write!(self.text, "{comma}{entry}").expect("a string takes any text");
        self.length += 1;
        self.length - 1
    }

    /// As a further member of an object. glTF forbids empty arrays.
    fn member(&self, name: &str) -> String {
        if self.length == 0 { String::new() } else { format!(r#","{name}":[{}]"#, self.text) }
    }
}

#[derive(Default)]
pub(super) struct Document {
    buffer_length: u64,
    views: List,
    accessors: List,
    materials: Vec<(ColourSource, Option<usize>)>,
    material_numbers: FxHashMap<(ColourSource, Option<usize>), usize>,
    images: List,
    /// For each of the scene's images that is there, its index in `images`.
    image_numbers: FxHashMap<usize, usize>,
    /// Each part's primitives, by the bits of their origin. Nearly always there is one origin.
    parts: BTreeMap<PartId, BTreeMap<[u64; 3], List>>,
}

impl Document {
    pub fn buffer_length(&self) -> u64 {
        self.buffer_length
    }

    /// Describes the next block of the buffer.
    pub fn add(&mut self, block: &Block) {
        let views = [
            self.view(&block.positions, ARRAY_BUFFER, r#","byteStride":12"#),
            self.view(&block.colours, ARRAY_BUFFER, r#","byteStride":8"#),
            self.view(&block.indices, ELEMENT_ARRAY_BUFFER, ""),
            self.view(&block.uvs, ARRAY_BUFFER, r#","byteStride":8"#),
        ];
        for primitive in &block.primitives {
            let entry = self.primitive(primitive, views);
            let origin = <[f64; 3]>::from(primitive.origin).map(f64::to_bits);
            self.parts.entry(primitive.part).or_default().entry(origin).or_default().push(entry);
        }
    }

    /// The scene's textures that the blocks have used.
    pub fn used_textures(&self) -> Vec<usize> {
        self.materials.iter().filter_map(|&(_, texture)| texture).collect()
    }

    /// Describes the scene's image at `index`, which comes next in the buffer, padded to four bytes.
    pub fn add_image(
        &mut self,
        index: usize,
        EncodedImage { bytes, media_type, .. }: &EncodedImage,
    ) {
        let view =
            json!({ "buffer": 0, "byteOffset": self.buffer_length, "byteLength": bytes.len() });
        self.buffer_length += bytes.len().next_multiple_of(4) as u64;
        let image = json!({ "bufferView": self.views.push(view), "mimeType": media_type });
        self.image_numbers.insert(index, self.images.push(image));
    }

    fn view(&mut self, bytes: &[u8], target: u32, stride: &str) -> usize {
        let (number, offset, length) = (self.views.length, self.buffer_length, bytes.len());
        self.buffer_length += length as u64;
        if length > 0 {
            let place = format_args!(r#""byteOffset":{offset},"byteLength":{length}"#);
            self.views.push(format_args!(r#"{{"buffer":0,{place},"target":{target}{stride}}}"#));
        }
        number
    }

    fn primitive(&mut self, primitive: &Primitive, views: [usize; 4]) -> String {
        let Primitive { colour_source, texture, bounds, offsets, vertices, corners, .. } =
            *primitive;
        let mut accessor = |view: usize, component: u32, count: usize, rest: &str| {
            let (view, offset) = (views[view], offsets[view]);
            let place = format_args!(r#""bufferView":{view},"byteOffset":{offset}"#);
            let size = format_args!(r#""componentType":{component},"count":{count}"#);
            self.accessors.push(format_args!("{{{place},{size},{rest}}}"))
        };
        let [min, max] = [bounds.min, bounds.max].map(|end| json!(end.coords.as_slice()));
        let rest = format!(r#""type":"VEC3","min":{min},"max":{max}"#);
        let mut attributes = json!({ "POSITION": accessor(0, FLOAT, vertices, &rest) });
        if matches!(colour_source, ColourSource::Vertices { .. }) {
            let rest = r#""type":"VEC4","normalized":true"#;
            attributes["COLOR_0"] = accessor(1, UNSIGNED_SHORT, vertices, rest).into();
        }
        if texture.is_some() {
            attributes["TEXCOORD_0"] = accessor(3, FLOAT, vertices, r#""type":"VEC2""#).into();
        }
        let component = if primitive.short_indices { UNSIGNED_SHORT } else { UNSIGNED_INT };
        let indices = accessor(2, component, corners, r#""type":"SCALAR""#);
        let material = self.material_numbers.entry((colour_source, texture)).or_insert_with(|| {
            self.materials.push((colour_source, texture));
            self.materials.len() - 1
        });
        format!(r#"{{"attributes":{attributes},"indices":{indices},"material":{material}}}"#)
    }

    /// The whole text.
    pub fn finish(self, scene: &Scene) -> String {
        let mut hierarchy = Hierarchy::new();
        for (part, meshes) in self.parts {
            hierarchy.add(&scene.parts[part.index()], meshes);
        }
        let (meshes, nodes, roots) = hierarchy.finish(scene.up);
        let [mut materials, mut textures, mut samplers, mut buffers] =
            [(); 4].map(|()| List::default());
        let mut texture_numbers = FxHashMap::default();
        for (colour_source, texture) in self.materials {
            let texture = texture.map(|index| {
                let own = &scene.textures.list[index];
                let describe = || {
                    let (source, sampler) =
                        (self.image_numbers[&own.image], samplers.push(sampler(own)));
                    textures.push(json!({ "source": source, "sampler": sampler }))
                };
                (*texture_numbers.entry(index).or_insert_with(describe), own)
            });
            materials.push(material(colour_source, texture));
        }
        if self.buffer_length > 0 {
            buffers.push(json!({ "byteLength": self.buffer_length }));
        }
        let mut text = format!(
            r#"{{"asset":{{"version":"2.0","generator":"hds"}},"scene":0,"scenes":[{{"nodes":[{}]}}]"#,
            roots.text
        );
        for (name, list) in [
            ("nodes", nodes),
            ("meshes", meshes),
            ("materials", materials),
            ("textures", textures),
            ("samplers", samplers),
            ("images", self.images),
            ("accessors", self.accessors),
            ("bufferViews", self.views),
            ("buffers", buffers),
        ] {
            text += &list.member(name);
        }
        text + "}"
    }
}

fn sampler(texture: &Texture) -> Value {
    let [across, down] = texture.wrap.map(|wrap| match wrap {
        Wrap::Repeat => 10497,
        Wrap::Mirror => 33648,
        Wrap::Clamp => 33071,
    });
    const NEAREST: u32 = 9728;
    const LINEAR: u32 = 9729;
    const LINEAR_MIPMAP_LINEAR: u32 = 9987;
    let magnified = if texture.nearest { NEAREST } else { LINEAR };
    json!({ "wrapS": across, "wrapT": down, "magFilter": magnified, "minFilter": LINEAR_MIPMAP_LINEAR })
}

/// A `texture` comes with its index in the file.
fn material(colour_source: ColourSource, texture: Option<(usize, &Texture)>) -> String {
    let (factor, transparent) = match colour_source {
        ColourSource::Material(colour) => {
            (short_decimals(colour, Colour::linear, Colour::from_linear), colour.is_glass())
        }
        ColourSource::Vertices { transparent } => ([1.0; 4], transparent),
    };
    let mut look =
        format!(r#""baseColorFactor":{factor:?},"metallicFactor":0,"roughnessFactor":0.7"#);
    look.extend(texture.map(|(index, _)| format!(r#","baseColorTexture":{{"index":{index}}}"#)));
    let blend = match texture.map_or(Alpha::Ignored, |(_, own)| own.alpha) {
        alpha if transparent || alpha == Alpha::Blend => r#","alphaMode":"BLEND""#.into(),
        Alpha::Mask(cutoff) => format!(r#","alphaMode":"MASK","alphaCutoff":{cutoff}"#),
        _ => String::new(),
    };
    let two_sided = texture.is_none_or(|(_, own)| own.sides == Sides::Both);
    format!(r#"{{"pbrMetallicRoughness":{{{look}}},"doubleSided":{two_sided}{blend}}}"#)
}

/// The nodes: one for each part, under one for each group in its path.
struct Hierarchy<'a> {
    meshes: List,
    nodes: List,
    /// The first is the scene itself. A group comes after the one that holds it.
    groups: Vec<Group<'a>>,
    /// Groups by their parent and name.
    numbers: FxHashMap<(usize, &'a str), usize>,
}

#[derive(Default)]
struct Group<'a> {
    name: &'a str,
    parent: usize,
    parts: List,
    /// The nodes of the groups in it, last first.
    groups: Vec<usize>,
}

impl<'a> Hierarchy<'a> {
    fn new() -> Self {
        let (meshes, nodes, numbers) = Default::default();
        Self { meshes, nodes, groups: vec![Group::default()], numbers }
    }

    fn add(&mut self, part: &'a Part, meshes: BTreeMap<[u64; 3], List>) {
        let name = format!(r#""name":{}"#, Value::from(&*part.name));
        let mut placed = Vec::new();
        for (origin, primitives) in meshes {
            let mesh = self.meshes.push(format!("{{{name}{}}}", primitives.member("primitives")));
            let mut members = format!(r#"{name},"mesh":{mesh}{}"#, extras(part));
            if origin != [0; 3] {
                members += &format!(r#","translation":{}"#, json!(origin.map(f64::from_bits)));
            }
            placed.push(self.nodes.push(format_args!("{{{members}}}")));
        }
        let group = part.path.iter().fold(0, |parent, name| {
            *self.numbers.entry((parent, name)).or_insert_with(|| {
                self.groups.push(Group { name, parent, ..Group::default() });
                self.groups.len() - 1
            })
        });
        for node in placed {
            self.groups[group].parts.push(node);
        }
    }

    /// The meshes, the nodes and the scene's roots.
    fn finish(mut self, up: Up) -> (List, List, List) {
        let mut roots = loop {
            let mut group = self.groups.pop().expect("the scene is the first group");
            for node in group.groups.into_iter().rev() {
                group.parts.push(node);
            }
            let Some(parent) = self.groups.get_mut(group.parent) else { break group.parts };
            let (name, children) = (Value::from(group.name), group.parts.member("children"));
            parent.groups.push(self.nodes.push(format_args!(r#"{{"name":{name}{children}}}"#)));
        };
        // Some readers refuse a scene with no nodes.
        if up != Up::PlusY || roots.length == 0 {
            // A matrix turns by a right angle exactly, which a quaternion cannot.
            let upright = up.basis().transpose().to_homogeneous().map(|entry| entry + 0.0);
            let (matrix, children) = (json!(upright.as_slice()), roots.member("children"));
            roots = List::default();
            roots.push(self.nodes.push(format_args!(r#"{{"matrix":{matrix}{children}}}"#)));
        }
        (self.meshes, self.nodes, roots)
    }
}

/// The properties in their order, as a member of a node. Names that repeat are numbered.
fn extras(part: &Part) -> String {
    let (mut members, mut taken) = (List::default(), FxHashSet::default());
    for (name, value) in &part.properties {
        let mut unique = name.clone();
        while !taken.insert(unique.clone()) {
            unique = format!("{unique} ({})", members.length + 1);
        }
        members.push(format_args!("{}:{}", Value::from(unique), Value::from(&**value)));
    }
    if members.length == 0 { String::new() } else { format!(r#","extras":{{{}}}"#, members.text) }
}
