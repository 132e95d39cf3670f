//! Reads an archive of any version, leniently: many that real programs write fail their own schema.
//!
//! Nothing is unpacked to disk. The elements say which version they are of, so `bcf.version` is not
//! needed.

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{BufReader, Read};
use std::path::Path;

use rustc_hash::FxHashSet;
use zip::ZipArchive;

use super::archive::{Archive, Files, MOST_TOPICS, Topic, Viewpoint};
use super::schema::{self, Field, as_guid, boolean, derived_guid, loosen};
use super::xml::Element;
use crate::base::{Error, Result};
use crate::import::text::decode;

const MOST_FILES: usize = 200_000;
/// What an archive may unpack to: this much and 200 times its size, up to the second figure.
const UNPACKED: (u64, u64) = (32 << 20, 2 << 30);
/// Elements and attributes, in all its XML.
const MOST_ELEMENTS: u64 = 10_000_000;

impl Archive {
    pub fn read(file: &Path) -> Result<Self> {
        unpack(file).and_then(Self::from_files).map_err(|error| error.in_file(file))
    }

    fn from_files(all: Files) -> Result<Self> {
        let folder_of = |name: &str, file: &str| {
            let (folder, own) = name.split_at(name.rfind('/').map_or(0, |slash| slash + 1));
            own.eq_ignore_ascii_case(file).then(|| folder.to_owned())
        };
        let topics = all.keys().filter_map(|name| folder_of(name, "markup.bcf"));
        let mut folders: BTreeMap<String, Files> = topics.map(|own| (own, Files::new())).collect();
        // Zipping the folder, and not what is in it, puts that folder before every name.
        let root = all.keys().find_map(|name| folder_of(name, "bcf.version"));
        if folders.is_empty() && root.is_none() {
            return Err(Error::unsupported(
                "it is a ZIP archive, but not BCF: it has no markup.bcf",
            ));
        } else if folders.len() > MOST_TOPICS {
            return Err(Error::limit(format!("it has more than {MOST_TOPICS} topics")));
        }
        let (root, mut files) = (root.unwrap_or_default(), Files::new());
        for (name, bytes) in all {
            let mut ends = name.rmatch_indices('/').map(|(slash, _)| slash + 1).chain([0]);
            match ends.find(|&end| folders.contains_key(&name[..end])) {
                Some(end) => {
                    folders.entry(name[..end].into()).or_default().insert(name[end..].into(), bytes)
                }
                None => files.insert(name.strip_prefix(&root).unwrap_or(&name).into(), bytes),
            };
        }

        let mut reader = XmlReader { folder: root, left: MOST_ELEMENTS };
        take(&mut files, "bcf.version");
        let mut archive = Self {
            project: reader.take(&mut files, "project.bcfp", schema::PROJECT)?,
            extensions: reader
                .take(&mut files, "extensions.xml", schema::EXTENSIONS)?
                .unwrap_or_default(),
            documents: reader
                .take(&mut files, "documents.xml", schema::DOCUMENTS)?
                .unwrap_or_default(),
            topics: Vec::new(),
            files,
        };
        let mut guids = FxHashSet::default();
        for (folder, files) in folders {
            reader.folder = folder;
            let mut topic = reader.topic(files)?;
            while !guids.insert(topic.guid.to_ascii_lowercase()) {
                topic.guid = derived_guid(&format!("{}{}", topic.guid, reader.folder));
            }
            archive.topics.push(topic);
        }
        let index = |topic: &Topic| topic.about().text_of("Index").parse().unwrap_or(i32::MAX);
        archive.topics.sort_by_cached_key(index);
        Ok(archive)
    }
}

/// Takes out the file of this name, in any letter case.
fn take(files: &mut Files, name: &str) -> Option<Vec<u8>> {
    files.remove(name).or_else(|| {
        let own = files.keys().take(1000).find(|own| own.eq_ignore_ascii_case(name))?.clone();
        files.remove(&own)
    })
}

struct XmlReader {
    /// The one that is being read.
    folder: String,
    /// How many more elements and attributes there may be.
    left: u64,
}

impl XmlReader {
    fn take(&mut self, files: &mut Files, name: &str, fields: &[Field]) -> Result<Option<Element>> {
        let Some(bytes) = take(files, name).filter(|bytes| !bytes.is_empty()) else {
            return Ok(None);
        };
        let mut root = Element::parse(&decode(&bytes), &mut self.left)
            .map_err(|error| error.context(format_args!("in {:.200}{name:.200}", self.folder)))?;
        loosen(&mut root, fields);
        Ok(Some(root))
    }

    fn topic(&mut self, mut files: Files) -> Result<Topic> {
        let mut markup = self.take(&mut files, "markup.bcf", schema::MARKUP)?.unwrap_or_default();
        let (comments, mut entries) = (markup.take("Comment"), markup.take("ViewPoint"));
        let about = markup.child_mut("Topic");
        about.children.extend(comments);
        entries.extend(about.take("ViewPoint"));
        let folder = self.folder.trim_end_matches('/').rsplit('/').next().unwrap_or_default();
        let guid = as_guid(about.attribute("Guid").filter(|own| !own.is_empty()).unwrap_or(folder));
        // The first version has one viewpoint, which the markup does not mention.
        let has = |name: &str| files.keys().any(|own| own.eq_ignore_ascii_case(name));
        if entries.is_empty() && (has("viewpoint.bcfv") || has("snapshot.png")) {
            let names = [("Viewpoint", "viewpoint.bcfv"), ("Snapshot", "snapshot.png")];
            entries.push(
                Element::new("ViewPoint").with(names.map(|(key, own)| Element::leaf(key, own))),
            );
        }
        let (mut viewpoints, mut guids) = (Vec::new(), FxHashSet::default());
        for (number, mut entry) in entries.into_iter().enumerate() {
            let [info, snapshot] =
                ["Viewpoint", "Snapshot"].map(|key| entry.take(key).pop().unwrap_or_default().text);
            let mut info = self.take(&mut files, &info, schema::VISUALIZATION)?;
            info.iter_mut().for_each(loosen_components);
            let own = entry.attribute("Guid").filter(|own| !own.is_empty()).map(as_guid);
            let own = own.filter(|own| guids.insert(own.to_ascii_lowercase()));
            let guid = own.unwrap_or_else(|| derived_guid(&format!("{guid} {number}")));
            viewpoints.push(Viewpoint { guid, entry, info, snapshot: take(&mut files, &snapshot) });
        }
        Ok(Topic { guid, markup, viewpoints, files })
    }
}

/// Gives a viewpoint's components the lists and the places that 3.0 has for them.
fn loosen_components(info: &mut Element) {
    if info.child("Components").is_none() {
        return;
    }
    let components = info.child_mut("Components");
    // Until 2.0 there is one list, whose items say how they are shown.
    let old = components.take("Component");
    let flag = |item: &Element, name| item.attribute(name).and_then(boolean);
    let is_hidden = |item: &Element| flag(item, "Visible") == Some(false);
    let is_selected =
        |item: &Element| flag(item, "Selected").unwrap_or(item.attribute("Visible").is_none());
    // Parts that are listed only to say that they are visible are all that is.
    let isolates = !old.iter().any(is_hidden)
        && old.iter().any(|item| !is_selected(item) && item.attribute("Color").is_none());
    if isolates {
        components.child_mut("Visibility").set("DefaultVisibility", false);
    } else if !old.is_empty() {
        components.child_mut("Visibility").set("DefaultVisibility", true);
    }
    for item in &old {
        let mut plain = item.clone();
        plain.attributes.retain(|(name, _)| !["Selected", "Visible", "Color"].contains(&&**name));
        if is_selected(item) {
            components.child_mut("Selection").children.push(plain.clone());
        }
        if isolates || is_hidden(item) {
            components.child_mut("Visibility").child_mut("Exceptions").children.push(plain.clone());
        }
        if let Some(colour) = item.attribute("Color") {
            let colour = Element::new("Color").having("Color", colour).with([plain]);
            components.child_mut("Coloring").children.push(colour);
        }
    }
    let hints = components.take("ViewSetupHints");
    let visibility = components.child_mut("Visibility");
    visibility.children.extend(hints);
    if flag(visibility, "DefaultVisibility").is_none() {
        // Hiding everything is never what was meant.
        let has_exceptions = visibility.child("Exceptions").is_some_and(|list| !list.is_empty());
        visibility.set("DefaultVisibility", !has_exceptions);
    }
}

/// All the files in a ZIP archive.
fn unpack(file: &Path) -> Result<Files> {
    let about = file.metadata()?;
    if !about.is_file() {
        return Err(Error::unsupported("it is not a regular file"));
    }
    let damaged = |error: &dyn std::fmt::Display| {
        Error::malformed(format!("it is not a BCF archive, or is cut short or damaged ({error})"))
    };
    let mut zip = ZipArchive::new(BufReader::new(File::open(file)?)).map_err(|e| damaged(&e))?;
    if zip.len() > MOST_FILES {
        return Err(Error::limit(format!("it holds more than {MOST_FILES} files")));
    }
    let limit = UNPACKED.0.saturating_add(about.len().saturating_mul(200)).min(UNPACKED.1);
    let (mut files, mut left) = (Files::new(), limit);
    for index in 0..zip.len() {
        let entry = zip.by_index(index).map_err(|error| damaged(&error))?;
        let name = entry.name().map_err(|error| damaged(&error))?.replace('\\', "/");
        let steps: Vec<_> = name.split('/').filter(|step| !["", "."].contains(step)).collect();
        if steps.contains(&"..") || steps.first().is_some_and(|own| own.contains(':')) {
            return Err(Error::malformed(format!("the name {name:.200} leads out of the archive")));
        } else if name.ends_with('/') || steps.is_empty() || steps.contains(&"__MACOSX") {
            continue;
        }
        let too_large = || {
            let limit = limit >> 20;
            Error::limit(format!(
                "it unpacks to over {limit} MiB, the limit for an archive of its size"
            ))
        };
        let (size, mut bytes) = (entry.size(), Vec::new());
        left = left.checked_sub(size).ok_or_else(too_large)?;
        // One byte more, so that the reader reaches the end and compares the checksum.
        entry.take(size + 1).read_to_end(&mut bytes).map_err(|error| damaged(&error))?;
        if bytes.len() as u64 != size {
            return Err(damaged(&format_args!("{name:.200} is not of its stated size")));
        }
        files.insert(steps.join("/"), bytes);
    }
    Ok(files)
}
