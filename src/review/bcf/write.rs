//! Writes an archive that is valid for one version, a topic at a time.

use std::io::{Seek, Write};
use std::path::Path;
use std::time::SystemTime;

use rustc_hash::FxHashSet;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

use super::archive::{Archive, Topic};
use super::schema::{self, Conformer, Field, Version};
use super::xml::{Element, KEPT};
use crate::base::{Error, Result, write_atomically};

/// The present time, as BCF has it.
pub fn now() -> String {
    humantime::format_rfc3339_seconds(SystemTime::now()).to_string()
}

impl Archive {
    /// Writes its own topics and then `more`, atomically. In 3.0, each viewpoint must have just one
    /// camera that is whole.
    pub fn write(
        &self,
        more: impl Iterator<Item = Result<Topic>>,
        version: Version,
        file: &Path,
    ) -> Result<()> {
        write_atomically(file, |out| {
            let mut writer = Writer {
                zip: ZipWriter::new(out),
                names: FxHashSet::default(),
                conformer: Conformer { version, now: now() },
                extensions: Element { name: "Extensions".into(), ..self.extensions.clone() },
            };
            let (id, detail) = match version {
                Version::V2_1 => ("2.1", Some(Element::leaf("DetailedVersion", "2.1"))),
                Version::V3_0 => ("3.0", None),
            };
            let version = Element::new("Version").having("VersionId", id).with(detail);
            writer.file("bcf.version", version.document().as_bytes())?;
            self.topics.iter().try_for_each(|topic| writer.topic(topic))?;
            for topic in more {
                writer.topic(&topic?)?;
            }
            writer.shared_files(self)?;
            writer.zip.finish().map(drop).map_err(failed)
        })
    }
}

struct Writer<W: Write + Seek> {
    zip: ZipWriter<W>,
    /// Of the files so far, in lower case.
    names: FxHashSet<String>,
    conformer: Conformer,
    /// 3.0 wants a list of the statuses, labels and users that the topics have.
    extensions: Element,
}

impl<W: Write + Seek> Writer<W> {
    fn is_old(&self) -> bool {
        self.conformer.version == Version::V2_1
    }

    /// A file whose name is taken gets underscores after it.
    fn file(&mut self, name: &str, bytes: &[u8]) -> Result<()> {
        let mut name = name.to_owned();
        while !self.names.insert(name.to_lowercase()) {
            name.push('_');
        }
        let is_packed = name.ends_with(".png") || name.ends_with(".jpg");
        let method =
            if is_packed { CompressionMethod::Stored } else { CompressionMethod::Deflated };
        let options = SimpleFileOptions::default().compression_method(method);
        self.zip.start_file(name, options).map_err(failed)?;
        Ok(self.zip.write_all(bytes)?)
    }

    /// Writes `root` under this `tag`, if it can be made a record of `fields`.
    fn xml(&mut self, name: &str, tag: &str, root: &Element, fields: &[Field]) -> Result<()> {
        let Some(valid) = self.conformer.record(root, fields) else { return Ok(()) };
        self.file(name, Element { name: tag.into(), ..valid }.document().as_bytes())
    }

    fn topic(&mut self, topic: &Topic) -> Result<()> {
        let folder =
            if self.is_old() { topic.guid.clone() } else { topic.guid.to_ascii_lowercase() };
        let (mut markup, mut entries) = (topic.markup.clone(), Vec::new());
        for (number, viewpoint) in topic.viewpoints.iter().enumerate() {
            // Some programs look for the first under these names, whatever the markup says.
            let name = |stem: &str, extension: &str| match number {
                0 => format!("{stem}.{extension}"),
                _ => format!("{stem}-{}.{extension}", viewpoint.guid),
            };
            let mut entry = viewpoint.entry.clone().having("Guid", &viewpoint.guid);
            if let Some(info) = &viewpoint.info {
                let (mut info, name) = (info.clone(), name("viewpoint", "bcfv"));
                if info.attribute("Guid").is_none_or(str::is_empty) {
                    info.set("Guid", &viewpoint.guid);
                }
                if self.is_old() && info.child("Components").is_some() {
                    let components = info.child_mut("Components");
                    let hints = components.child_mut("Visibility").take("ViewSetupHints");
                    components.children.extend(hints);
                }
                self.xml(
                    &format!("{folder}/{name}"),
                    "VisualizationInfo",
                    &info,
                    schema::VISUALIZATION,
                )?;
                entry.children.push(Element::leaf("Viewpoint", name));
            }
            if let Some(picture) = &viewpoint.snapshot {
                let name =
                    name("snapshot", if picture.starts_with(b"\xFF\xD8") { "jpg" } else { "png" });
                self.file(&format!("{folder}/{name}"), picture)?;
                entry.children.push(Element::leaf("Snapshot", name));
            }
            entries.push(Element { name: "ViewPoint".into(), ..entry });
        }
        let about = markup.child_mut("Topic");
        about.set("Guid", &topic.guid);
        let documents = about.children.iter_mut().filter(|own| own.name == "DocumentReference");
        documents.for_each(|document| self.convert_reference(document));
        if self.is_old() {
            let comments = about.take("Comment");
            markup.children.extend(comments.into_iter().chain(entries));
        } else {
            about.children.extend(entries);
        }
        let lacks = || Error::malformed(format!("the topic {} cannot be made valid", topic.guid));
        let valid = self.conformer.record(&markup, schema::MARKUP).ok_or_else(lacks)?;
        valid
            .child("Topic")
            .filter(|_| !self.is_old())
            .into_iter()
            .for_each(|own| self.list_values(own));
        let valid = Element { name: "Markup".into(), ..valid };
        self.file(&format!("{folder}/markup.bcf"), valid.document().as_bytes())?;
        topic
            .files
            .iter()
            .try_for_each(|(name, bytes)| self.file(&format!("{folder}/{name}"), bytes))
    }

    /// Adds this version's way of saying where a document is.
    fn convert_reference(&self, document: &mut Element) {
        let [path, guid, url] = ["ReferencedDocument", "DocumentGuid", "Url"]
            .map(|name| document.text_of(name).to_owned());
        if self.is_old() && path.is_empty() && !(guid.is_empty() && url.is_empty()) {
            document.set("IsExternal", guid.is_empty());
            let path = if guid.is_empty() { url } else { format!("../documents/{guid}") };
            document.child_mut("ReferencedDocument").text = path;
        } else if !self.is_old() && guid.is_empty() && url.is_empty() {
            document.child_mut("Url").text = path;
        } else if !self.is_old() && !guid.is_empty() {
            // It may have only one of the two.
            let urls = document.take("Url").into_iter();
            document.children.extend(urls.map(|url| Element::new(KEPT).with([url])));
        }
    }

    /// Adds the values of a valid `Topic` of 3.0 to the extensions.
    fn list_values(&mut self, about: &Element) {
        let mut values = Vec::new();
        values.extend(
            ["TopicType", "TopicStatus"].map(|name| (name, about.attribute(name).unwrap_or(""))),
        );
        values.extend(["Priority", "Stage"].map(|name| (name, about.text_of(name))));
        values.extend(
            ["CreationAuthor", "ModifiedAuthor", "AssignedTo"]
                .map(|name| ("User", about.text_of(name))),
        );
        let items = |list| about.all(list).flat_map(|list| &list.children);
        values.extend(items("Labels").map(|label| ("TopicLabel", &*label.text)));
        values.extend(items("Comments").map(|comment| ("User", comment.text_of("Author"))));
        values.extend(
            about
                .all("BimSnippet")
                .filter_map(|own| Some(("SnippetType", own.attribute("SnippetType")?))),
        );
        for (name, value) in values.into_iter().filter(|(_, value)| !value.is_empty()) {
            if !self.extensions.all(name).any(|known| known.text == value) {
                self.extensions.children.push(Element::leaf(name, value));
            }
        }
    }

    fn shared_files(&mut self, archive: &Archive) -> Result<()> {
        if let Some(project) = &archive.project {
            let tag = if self.is_old() { "ProjectExtension" } else { "ProjectInfo" };
            self.xml("project.bcfp", tag, project, schema::PROJECT)?;
        }
        let extensions = std::mem::take(&mut self.extensions);
        if !self.is_old() || !extensions.is_empty() {
            self.xml("extensions.xml", "Extensions", &extensions, schema::EXTENSIONS)?;
        }
        if !archive.documents.is_empty() {
            self.xml("documents.xml", "DocumentInfo", &archive.documents, schema::DOCUMENTS)?;
        }
        archive.files.iter().try_for_each(|(name, bytes)| self.file(name, bytes))
    }
}

fn failed(error: zip::result::ZipError) -> Error {
    std::io::Error::from(error).into()
}
