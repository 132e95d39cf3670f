//! Detects a file's format, by its content first and by its extension where that leaves doubt. What
//! cannot be read is named for what it is, with what to do instead.

use super::archive::{Archive, gunzip};
use super::input::Input;
use super::placeholder::refuse_placeholder;
use super::text::{Lines, Words, narrow};
use super::{part21, step, stl, unsupported};
use crate::base::{Error, Result};

/// How much of a file is looked at.
const HEAD: u64 = 1 << 16;
const RVM_MAGIC: &[u8] = b"\0\0\0H\0\0\0E\0\0\0A\0\0\0D";

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Format {
    BinaryStl,
    Fbx,
    Gltf,
    Ifc,
    Obj,
    Ply,
    Rvm,
    Step,
    TextStl,
    ThreeMf,
}

impl Format {
    pub fn of(input: &Input) -> Result<Self> {
        let head = input.head(HEAD)?;
        let text = narrow(&head);
        let extension = input.path.extension().unwrap_or_default().to_string_lossy().to_lowercase();
        // A binary STL's title can be anything, but its length is hardly ever right by chance.
        let stl_length = stl::binary::claimed_length(&head).filter(|&len| len > 84);
        let is_text = !text.iter().take(1024).any(|byte| matches!(byte, 0..=8 | 0x0E..=0x19));
        if head.starts_with(b"glTF") && stl_length != Some(input.len) {
            return Ok(Self::Gltf);
        }
        if stl_length == Some(input.len) && !is_text {
            return Ok(Self::BinaryStl);
        }
        refuse_placeholder(input)?;
        if head.starts_with(b"PK\x03\x04") {
            return Self::of_archive(input, &extension);
        }
        if head.starts_with(b"\x1F\x8B") {
            match gunzip(input, HEAD) {
                Ok(head) if part21::is_ifc(&narrow(&head)) == Some(false) => return Ok(Self::Step),
                Err(error) if extension == "stpz" => return Err(error),
                _ => {}
            }
        }
        if head.starts_with(RVM_MAGIC) {
            return Ok(Self::Rvm);
        }
        if is_fbx(&text) {
            return Ok(Self::Fbx);
        }
        if let Some(format) = Self::of_text(&text, is_text) {
            return Ok(format);
        }
        if let Some(refusal) = unsupported::by_content(&text, &extension)
            .or_else(|| unsupported::by_extension(&extension))
        {
            return Err(refusal);
        }
        let nearly_stl = stl_length
            .is_some_and(|len| (len..len + 1024).contains(&input.len) && len > input.len / 2);
        Ok(match extension.as_str() {
            "stl" | "stla" | "stlb" if is_text && head.len() < 84 => Self::TextStl,
            "stl" | "stla" | "stlb" if !is_text => Self::BinaryStl,
            _ if nearly_stl && !is_text => Self::BinaryStl,
            "obj" if is_text => Self::Obj,
            "fbx" if is_text => Self::Fbx,
            "rvm" | "rev" if text.trim_ascii_start().starts_with(b"HEAD") => {
                return Err(Error::unsupported("it is RVM as text; export it as binary RVM"));
            }
            "glb" | "gltf" | "obj" | "stl" | "ply" | "3mf" | "ifc" | "ifczip" | "step" | "stp"
            | "stpz" | "rvm" | "fbx" | "hds" => {
                let cause = format!(
                    "it does not begin as a .{extension} file does, so it is damaged or misnamed"
                );
                return Err(Error::malformed(cause));
            }
            _ => {
                return Err(Error::unsupported(format!(
                    "its format is unknown; hds reads {}",
                    unsupported::READABLE
                )));
            }
        })
    }

    fn of_text(text: &[u8], is_text: bool) -> Option<Self> {
        let lines = Lines::new(text).map(Words);
        let mut keywords =
            lines.filter_map(|mut words| Some((words.next()?.to_ascii_lowercase(), words)));
        let (first, _) = keywords.clone().next()?;
        if let Some(ifc) = part21::is_ifc(text) {
            return Some(if ifc { Self::Ifc } else { Self::Step });
        }
        // Only the name may hold control characters, or else this is a binary file's title.
        let facets = keywords.clone().nth(1).is_some_and(|(second, _)| second == b"facet");
        match first.as_slice() {
            b"ply" => Some(Self::Ply),
            b"solid" | b"facet" if is_text || facets => Some(Self::TextStl),
            [b'{', ..] if is_text => Some(Self::Gltf),
            _ => {
                let vertex =
                    keywords.any(|(keyword, mut words)| keyword == b"v" && words.triple().is_ok());
                vertex.then_some(Self::Obj)
            }
        }
    }

    fn of_archive(input: &Input, extension: &str) -> Result<Self> {
        if let Some(refusal) = unsupported::by_extension(extension) {
            return Err(refusal);
        }
        let archive = Archive::open(input)?;
        let has = |endings: &[&str]| !archive.ending_in(endings).is_empty();
        match () {
            _ if has(&[".model"]) => Ok(Self::ThreeMf),
            _ if has(&[".ifc"]) => Ok(Self::Ifc),
            _ if has(&step::EXTENSIONS) => Ok(Self::Step),
            _ if extension == "3mf" => Ok(Self::ThreeMf),
            _ => Err(Error::unsupported(
                "it is a ZIP archive with no 3MF, IFC or STEP model in it; unpack it first",
            )),
        }
    }
}

fn is_fbx(head: &[u8]) -> bool {
    let head = head.trim_ascii_start();
    [&b"Kaydara FBX Binary"[..], b"; FBX ", b"FBXHeaderExtension:"]
        .iter()
        .any(|m| head.starts_with(m))
}
