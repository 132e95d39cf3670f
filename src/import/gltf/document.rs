//! The parts of glTF's JSON that describe shape, colour, textures and names.
//!
//! The `gltf` crate's types are not used: they hold transforms in single precision, which moves a
//! part at survey coordinates by decimetres. Members that are rare are boxed, to keep tens of
//! thousands of nodes quick to parse.

use std::fmt;

use serde::de::{self, IgnoredAny};
use serde::{Deserialize, Deserializer};
use serde_json::Value;

use crate::base::{Error, Result};

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Document {
    pub asset: Option<Asset>,
    pub extensions_required: Vec<String>,
    pub scene: Option<JsonUint>,
    pub scenes: Vec<Scene>,
    pub nodes: Vec<Node>,
    pub meshes: Vec<Mesh>,
    pub materials: Vec<Material>,
    pub accessors: Vec<Accessor>,
    pub buffer_views: Vec<BufferView>,
    pub buffers: Vec<Buffer>,
    /// `textures.rs` parses those of these three that are used.
    pub textures: Value,
    pub samplers: Value,
    pub images: Value,
    pub extensions: Option<DocumentExtensions>,
}

#[derive(Deserialize)]
pub(super) struct DocumentExtensions {
    #[serde(rename = "CESIUM_RTC")]
    pub origin: Option<RelativeToCentre>,
}

#[derive(Deserialize)]
pub(super) struct RelativeToCentre {
    /// In Earth-centred coordinates, which have Z up.
    pub center: [f64; 3],
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Asset {
    pub version: Value,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Scene {
    pub nodes: Vec<JsonUint>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Node {
    pub name: Option<String>,
    pub children: Vec<JsonUint>,
    pub mesh: Option<JsonUint>,
    pub skin: Option<IgnoredAny>,
    pub matrix: Option<Box<[f64; 16]>>,
    pub translation: Option<Box<[f64; 3]>>,
    pub rotation: Option<Box<[f64; 4]>>,
    pub scale: Option<Box<[f64; 3]>>,
    pub extras: Option<Box<Value>>,
    pub extensions: Option<Box<NodeExtensions>>,
}

#[derive(Deserialize)]
pub(super) struct NodeExtensions {
    #[serde(rename = "EXT_mesh_gpu_instancing")]
    pub instancing: Option<Instancing>,
    #[serde(rename = "KHR_node_visibility")]
    pub visibility: Option<Visibility>,
}

#[derive(Deserialize)]
pub(super) struct Visibility {
    pub visible: Option<bool>,
}

#[derive(Deserialize)]
pub(super) struct Instancing {
    pub attributes: InstanceAttributes,
}

#[derive(Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(super) struct InstanceAttributes {
    pub translation: Option<JsonUint>,
    pub rotation: Option<JsonUint>,
    pub scale: Option<JsonUint>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
pub(super) struct Mesh {
    pub name: Option<String>,
    pub primitives: Box<[Primitive]>,
    pub weights: Vec<f64>,
    pub extras: Option<Box<Value>>,
}

#[derive(Deserialize)]
pub(super) struct Primitive {
    pub attributes: Attributes,
    pub indices: Option<JsonUint>,
    pub material: Option<JsonUint>,
    pub mode: Option<JsonUint>,
    pub extensions: Option<PrimitiveExtensions>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
pub(super) struct Attributes {
    #[serde(rename = "POSITION")]
    pub position: Option<JsonUint>,
    #[serde(rename = "COLOR_0")]
    pub colour: Option<JsonUint>,
    #[serde(rename = "TEXCOORD_0")]
    first_uvs: Option<JsonUint>,
    #[serde(rename = "TEXCOORD_1")]
    second_uvs: Option<JsonUint>,
}

impl Attributes {
    /// The first or the second set of texture coordinates.
    pub fn uvs(&self, set: u64) -> Option<JsonUint> {
        *[self.first_uvs, self.second_uvs].get(set as usize)?
    }
}

#[derive(Deserialize)]
pub(super) struct PrimitiveExtensions {
    #[serde(rename = "KHR_draco_mesh_compression")]
    pub draco: Option<Box<Draco>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash, Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Draco {
    pub buffer_view: JsonUint,
    /// Draco's own numbers for the attributes.
    pub attributes: Attributes,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
pub(super) struct Material {
    pub pbr_metallic_roughness: Option<BaseColour>,
    pub alpha_mode: Option<String>,
    pub double_sided: Value,
    pub alpha_cutoff: Option<f32>,
    pub extensions: Option<MaterialExtensions>,
}

#[derive(Deserialize)]
pub(super) struct MaterialExtensions {
    #[serde(rename = "KHR_materials_pbrSpecularGlossiness")]
    pub specular_glossiness: Option<BaseColour>,
    #[serde(rename = "KHR_materials_transmission")]
    pub transmission: Option<Transmission>,
}

#[derive(Deserialize)]
pub(super) struct Transmission {
    #[serde(rename = "transmissionFactor")]
    pub factor: Option<f32>,
}

#[derive(Deserialize)]
pub(super) struct BaseColour {
    #[serde(rename = "baseColorFactor", alias = "diffuseFactor")]
    pub factor: Option<Vec<f32>>,
    #[serde(rename = "baseColorTexture", alias = "diffuseTexture")]
    pub texture: Option<Box<Value>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Accessor {
    pub buffer_view: Option<JsonUint>,
    #[serde(default)]
    pub byte_offset: JsonUint,
    pub component_type: JsonUint,
    #[serde(default)]
    pub normalized: bool,
    pub count: JsonUint,
    #[serde(rename = "type")]
    pub shape: ElementShape,
    pub sparse: Option<Box<Sparse>>,
}

/// An element's shape. Its value is its number of components.
#[derive(Clone, Copy, Deserialize)]
#[serde(rename_all = "UPPERCASE")]
pub(super) enum ElementShape {
    Scalar = 1,
    Vec2 = 2,
    Vec3 = 3,
    Vec4 = 4,
    #[serde(other)]
    Matrix = 0,
}

#[derive(Deserialize)]
pub(super) struct Sparse {
    pub count: JsonUint,
    pub indices: SparseArray,
    pub values: SparseArray,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct SparseArray {
    pub buffer_view: JsonUint,
    #[serde(default)]
    pub byte_offset: JsonUint,
    #[serde(default)]
    pub component_type: JsonUint,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct BufferView {
    pub buffer: JsonUint,
    #[serde(default)]
    pub byte_offset: JsonUint,
    pub byte_length: JsonUint,
    #[serde(default)]
    pub byte_stride: JsonUint,
    pub extensions: Option<ViewExtensions>,
}

#[derive(Deserialize)]
pub(super) struct ViewExtensions {
    #[serde(rename = "EXT_meshopt_compression", alias = "KHR_meshopt_compression")]
    pub meshopt: Option<Box<Meshopt>>,
}

#[derive(Deserialize)]
#[serde(rename_all = "camelCase")]
pub(super) struct Meshopt {
    pub buffer: JsonUint,
    #[serde(default)]
    pub byte_offset: JsonUint,
    pub byte_length: JsonUint,
    pub byte_stride: JsonUint,
    pub count: JsonUint,
    pub mode: String,
    pub filter: Option<String>,
}

#[derive(Deserialize)]
pub(super) struct Buffer {
    pub uri: Option<String>,
}

/// An index, count or offset, which JSON may also spell `3.0` or `3e2`. It is below 2⁴⁸, so sums
/// and small multiples cannot overflow.
#[derive(Clone, Copy, Default, PartialEq, Eq, Hash)]
pub(super) struct JsonUint(pub u64);

impl JsonUint {
    pub fn index(self) -> usize {
        self.0 as usize
    }

    /// The item of `list` that this indexes. `kind` is what one is called.
    pub fn of<'a, T>(self, list: &'a [T], kind: &str) -> Result<&'a T> {
        list.get(self.index()).ok_or_else(|| {
            Error::malformed(format!("it refers to {kind} {}, but has only {}", self.0, list.len()))
        })
    }
}

impl<'de> Deserialize<'de> for JsonUint {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        struct Visitor;

        impl de::Visitor<'_> for Visitor {
            type Value = JsonUint;

            fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
                f.write_str("an index, count or offset")
            }

            fn visit_u64<E: de::Error>(self, number: u64) -> Result<JsonUint, E> {
                let whole = (number < 1 << 48).then_some(JsonUint(number));
                whole.ok_or_else(|| E::invalid_value(de::Unexpected::Unsigned(number), &self))
            }

            fn visit_f64<E: de::Error>(self, number: f64) -> Result<JsonUint, E> {
                if number as u64 as f64 != number {
                    return Err(E::invalid_value(de::Unexpected::Float(number), &self));
                }
                self.visit_u64(number as u64)
            }
        }

        deserializer.deserialize_u64(Visitor)
    }
}
