//! Base-colour textures, with their samplers and transforms.

use nalgebra::Matrix2x3;
use serde::Deserialize;

use super::buffers::Buffers;
use super::document::JsonUint;
use crate::base::{Error, Result};
use crate::import::textures::{FileTextures, ImageSource, PlacedTexture};
use crate::scene::{self, Alpha, Sides, Wrap};

const NEAREST: u64 = 9728;
const CLAMP_TO_EDGE: u64 = 33071;
const MIRRORED_REPEAT: u64 = 33648;

/// A material's use of a texture.
#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct TextureInfo {
    index: Option<JsonUint>,
    tex_coord: JsonUint,
    extensions: InfoExtensions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct InfoExtensions {
    #[serde(rename = "KHR_texture_transform")]
    transform: Transform,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Transform {
    offset: [f64; 2],
    rotation: f64,
    scale: Option<[f64; 2]>,
    tex_coord: Option<JsonUint>,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct Texture {
    sampler: Option<JsonUint>,
    source: Option<JsonUint>,
    extensions: TextureExtensions,
}

#[derive(Default, Deserialize)]
#[serde(default)]
struct TextureExtensions {
    #[serde(rename = "EXT_texture_webp")]
    webp: Option<Box<Texture>>,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Sampler {
    mag_filter: JsonUint,
    wrap_s: JsonUint,
    wrap_t: JsonUint,
}

#[derive(Default, Deserialize)]
#[serde(default, rename_all = "camelCase")]
struct Image {
    uri: Option<String>,
    buffer_view: Option<JsonUint>,
}

/// The texture that a material's `info` names, and the number of its set of coordinates. `None`
/// if it cannot be had; `material` then names it in the warning, unless its image has a name.
pub(super) fn load(
    (info, material): (&serde_json::Value, &str),
    (alpha, sides): (Alpha, Sides),
    buffers: &Buffers,
    textures: &mut FileTextures,
) -> Result<Option<(PlacedTexture, u64)>> {
    let document = buffers.document;
    let describe = || -> Result<_> {
        let info: TextureInfo = parse(info)?;
        let index = info.index.ok_or_else(|| Error::malformed("it has no index"))?;
        let texture: Texture = item(index, &document.textures, "texture")?;
        let sampler = texture.sampler.map(|index| item(index, &document.samplers, "sampler"));
        let source = texture.extensions.webp.and_then(|webp| webp.source).or(texture.source);
        let source = source.ok_or_else(|| Error::unsupported("it is not PNG, JPEG or WebP"))?;
        let image: Image = item(source, &document.images, "image")?;
        Ok((info, sampler.transpose()?.unwrap_or_default(), source, image))
    };
    let (info, Sampler { mag_filter, wrap_s, wrap_t }, source, image) = match describe() {
        Ok(description) => description,
        Err(error) => {
            textures.leave_out(material, error.cause());
            return Ok(None);
        }
    };
    let file = image.uri.as_deref().filter(|uri| !uri.starts_with("data:"));
    let name = file.map_or_else(|| format!("image {}", source.0), String::from);
    let find = || match (&image.uri, image.buffer_view) {
        (_, Some(view)) => {
            let view = buffers.view(view)?;
            view.read(0, view.len).map(ImageSource::Embedded)
        }
        (Some(uri), _) => buffers.image(uri),
        _ => Err(Error::malformed("it has no data")),
    };
    let Some(image) = textures.image(&name, buffers.context, find)? else { return Ok(None) };
    let wrap = [wrap_s, wrap_t].map(|mode| match mode.0 {
        CLAMP_TO_EDGE => Wrap::Clamp,
        MIRRORED_REPEAT => Wrap::Mirror,
        _ => Wrap::Repeat,
    });
    let Transform { offset: [u, v], rotation, scale, tex_coord } = info.extensions.transform;
    let ([x, y], (sin, cos)) = (scale.unwrap_or([1.0; 2]), rotation.sin_cos());
    let transform = Matrix2x3::new(cos * x, sin * y, u, -sin * x, cos * y, v);
    let texture = scene::Texture { image, wrap, nearest: mag_filter.0 == NEAREST, alpha, sides };
    Ok(Some((textures.add(texture, transform), tex_coord.unwrap_or(info.tex_coord).0)))
}

/// Textures are parsed late and apart, so that a fault in one costs only that texture.
fn parse<T: for<'de> Deserialize<'de>>(value: &serde_json::Value) -> Result<T> {
    T::deserialize(value).map_err(|error| Error::malformed(format!("its JSON is wrong: {error}")))
}

fn item<T: for<'de> Deserialize<'de>>(
    index: JsonUint,
    list: &serde_json::Value,
    kind: &str,
) -> Result<T> {
    parse(index.of(list.as_array().map_or(&[], Vec::as_slice), kind)?)
}
