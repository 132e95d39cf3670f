//! Takes the JSON out of a `.gltf` or `.glb` file, and refuses versions and extensions that would
//! be misread.

use std::ops::Range;

use super::document::Document;
use crate::base::{Error, Location, Result};
use crate::import::input::Input;
use crate::import::limits;
use crate::import::text::{decode, quoted};

/// Extensions that are read, or that change neither shape nor base colour, by their first letters.
const ACCEPTED_EXTENSIONS: [&str; 14] = [
    "CESIUM_RTC",
    "EXT_mesh_gpu_instancing",
    "EXT_meshopt_compression",
    "KHR_meshopt_compression",
    "KHR_draco_mesh_compression",
    "KHR_mesh_quantization",
    "KHR_node_",
    "KHR_materials_",
    "KHR_texture_",
    "EXT_texture_",
    "MSFT_texture_",
    "KHR_lights_",
    "EXT_lights_",
    "KHR_techniques_",
];

/// The document, and where in the file its binary chunk is.
pub(super) fn open(input: &Input) -> Result<(Document, Option<Range<u64>>)> {
    let binary_file = input.head(4)? == b"glTF";
    let (json, binary) = if binary_file { chunks(input)? } else { (0..input.len, None) };
    limits::DECODED.check(json.end - json.start)?;
    let bytes = input.bytes(json.start, json.end - json.start)?;
    let text = decode(&bytes);
    let text = text.trim_end_matches(['\0', '\x1A']);
    let again =
        |error| without_non_finite(text).map_or(Err(error), |text| serde_json::from_str(&text));
    let document = serde_json::from_str(text).or_else(again).map_err(|error| {
        let location = match binary_file && error.line() == 1 {
            true => Location::Offset(json.start + error.column() as u64),
            false => Location::Line(error.line() as u64),
        };
        json_error(&error, text).at(location).with_source(error)
    })?;
    check(&document)?;
    Ok((document, binary))
}

/// Where a GLB file's JSON and its binary chunk are.
pub(in crate::import) fn chunks(input: &Input) -> Result<(Range<u64>, Option<Range<u64>>)> {
    let word = |offset| -> Result<u64> {
        Ok(input.bytes(offset, 4)?.iter().rfold(0, |word, &byte| word << 8 | u64::from(byte)))
    };
    if word(4)? != 2 {
        return Err(other_version(&word(4)?.to_string()));
    }
    let end = word(8)?;
    input.require(0, end)?;
    let chunk = |offset: u64, kind: &[u8]| -> Result<_> {
        let (start, len) = (offset + 8, word(offset)?);
        input.require(start, len)?;
        Ok((input.bytes(offset + 4, 4)? == kind).then_some(start..start + len))
    };
    let json = chunk(12, b"JSON")?;
    let json = json
        .ok_or_else(|| Error::malformed("its first chunk is not JSON").at(Location::Offset(16)))?;
    let binary = if json.end + 8 <= end { chunk(json.end, b"BIN\0")? } else { None };
    Ok((json, binary))
}

/// `text` with a blank string for each bare `NaN` and `Infinity`, if it has any. JSON forbids them,
/// but a model with one bad vertex often has them in its accessors' bounds, which are not needed.
fn without_non_finite(text: &str) -> Option<String> {
    let (mut bytes, mut at, mut in_string) = (text.as_bytes().to_vec(), 0, false);
    while let Some(rest @ [first, ..]) = bytes.get(at..) {
        let word = ["NaN", "Infinity", "-Infinity"]
            .into_iter()
            .find(|word| rest.starts_with(word.as_bytes()));
        in_string ^= *first == b'"';
        let step = if *first == b'\\' { 2 } else { 1 };
        match word.filter(|_| !in_string) {
            Some(word) => bytes[at..at + word.len()]
                .copy_from_slice(format!("{:1$}", "\"\"", word.len()).as_bytes()),
            None => at += step - 1,
        }
        at += word.filter(|_| !in_string).map_or(1, str::len);
    }
    String::from_utf8(bytes).ok().filter(|changed| changed != text)
}

fn json_error(error: &serde_json::Error, text: &str) -> Error {
    #[derive(serde::Deserialize)]
    struct Versioned {
        asset: super::document::Asset,
    }
    if error.is_eof() {
        return Error::malformed("its JSON is cut short");
    }
    // Version 1 has objects where version 2 has arrays.
    let versioned = serde_json::from_str(text).ok();
    if let Some(Err(refusal)) = versioned.map(|Versioned { asset }| check_version(&asset.version)) {
        return refusal;
    }
    let cause = error.to_string();
    let cause = cause.rsplit_once(" at line ").map_or(cause.as_str(), |(cause, _)| cause);
    let cause: String = cause.chars().filter(|c| !c.is_control()).take(200).collect();
    Error::malformed(format!("its JSON is not valid glTF: {cause}"))
}

fn check(document: &Document) -> Result<()> {
    match &document.asset {
        Some(asset) => check_version(&asset.version)?,
        None if document.meshes.is_empty() => {
            return Err(Error::unsupported("it is JSON, but not glTF"));
        }
        None => {}
    }
    let accepted = |name: &&String| ACCEPTED_EXTENSIONS.iter().any(|start| name.starts_with(start));
    document.extensions_required.iter().find(|name| !accepted(name)).map_or(Ok(()), |name| {
        let name = quoted(name);
        Err(Error::unsupported(format!(
            "it needs the extension {name}, which hds lacks; export without it"
        )))
    })
}

fn check_version(version: &serde_json::Value) -> Result<()> {
    let text = version.as_str().map_or_else(|| version.to_string(), String::from);
    let second = version.is_null() || text.split('.').next() == Some("2");
    if second { Ok(()) } else { Err(other_version(&text)) }
}

fn other_version(version: &str) -> Error {
    Error::unsupported(format!("it is glTF version {}; export it as glTF 2.0", quoted(version)))
}
