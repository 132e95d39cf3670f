//! A model's views and clashes, to and from BCF files.
//!
//! An imported viewpoint becomes a saved view that names its topic. The topics themselves are kept
//! whole in an archive beside the views, and go out again from there: a changed note as one more
//! comment, and a changed view as one more viewpoint.

use std::io::Read;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use rayon::prelude::*;
use rustc_hash::{FxHashMap, FxHashSet};

use super::archive::{Archive, MOST_TOPICS, Topic, Viewpoint};
use super::schema::{Version, derived_guid};
use super::viewpoint::{self, CAMERAS, Viewpoints, read_camera, read_view};
use super::write::now;
use super::xml::{Element, KEPT};
use crate::base::{Error, Progress, Result, has_extension};
use crate::camera::Camera;
use crate::review::clash::{self, Closeup, Finding, Kind, Status};
use crate::review::snapshot::{RESOLUTION, Snapshot};
use crate::review::units;
use crate::review::views::{Placement, SavedView, SavedViews};
use crate::scene::{Scene, Up};
use crate::simplify::Showing;
use crate::tree::VertexTree;

/// The extensions of a BCF file.
pub const EXTENSIONS: [&str; 2] = ["bcf", "bcfzip"];
/// BCF's coordinates are the IFC model's own.
const BCF: Placement = Placement { own_up: Up::PlusZ, place: None };
/// The colour of the selection in a snapshot, in sRGB.
const SELECTED: [u8; 3] = [255, 150, 40];

fn is_bcf(file: &Path) -> bool {
    let mut head = [0; 2];
    let mut read = || std::fs::File::open(file)?.read_exact(&mut head);
    has_extension(file, &EXTENSIONS) || (file.is_file() && read().is_ok() && head == *b"PK")
}

/// The archive with all the topics that go with the views in `file`.
fn topics_file(views: &Path) -> PathBuf {
    if is_bcf(views) { views.to_owned() } else { views.with_extension("hdstopics") }
}

fn kept_topics(views: &Path) -> Result<Archive> {
    let file = topics_file(views);
    if file.exists() { Archive::read(&file) } else { Ok(Archive::default()) }
}

/// Each viewpoint of `topic` that has a camera, as a view.
fn views_of(topic: &Topic) -> impl Iterator<Item = SavedView> {
    topic.viewpoints.iter().filter_map(|viewpoint| {
        let mut view = read_view(topic.title(), viewpoint.info.as_ref()?)?;
        view.topic = Some([&topic.guid, &viewpoint.guid].map(|guid| guid.to_ascii_lowercase()));
        (view.note, view.up) = (topic.note(), Some(BCF.own_up));
        Some(view)
    })
}

fn all_views(archive: &Archive) -> SavedViews {
    let (mut views, mut names) = (SavedViews::default(), FxHashSet::default());
    let mut numbers: FxHashMap<String, u32> = FxHashMap::default();
    for mut view in archive.topics.iter().flat_map(views_of) {
        let title = view.name.clone();
        while !names.insert(view.name.clone()) {
            let number = numbers.entry(title.clone()).and_modify(|own| *own += 1).or_insert(2);
            view.name = format!("{title} ({number})");
        }
        views.views.push(view);
    }
    views
}

/// The topic and the viewpoint that a view goes out as. They are the same each time.
fn guids(view: &SavedView) -> [String; 2] {
    let seed = |what| derived_guid(&format!("{what} {} {:?}", view.name, view.camera.eye));
    view.topic.clone().unwrap_or_else(|| ["topic", "viewpoint"].map(seed))
}

/// The views in a BCF file, a file of views or a saved scene.
pub fn read_views(file: &Path) -> Result<SavedViews> {
    if is_bcf(file) { Ok(all_views(&Archive::read(file)?)) } else { SavedViews::read(file) }
}

/// The titles of the topics that go with the views in `file`, but give no view.
pub fn topics_without_camera(views: &Path) -> Result<Vec<String>> {
    let topics = kept_topics(views)?.topics.into_iter();
    Ok(topics.filter(|own| views_of(own).next().is_none()).map(|own| own.title().into()).collect())
}

/// Adds the views in `theirs`, which is any file that has some, to the file `ours`. Returns their
/// views, and then all that ours now has.
pub fn import(theirs: &Path, ours: &Path) -> Result<[SavedViews; 2]> {
    // Nothing is written beside a file that cannot be updated.
    ours.exists().then(|| SavedViews::read(ours)).transpose()?;
    let topics = if is_bcf(theirs) { Archive::read(theirs)? } else { kept_topics(theirs)? };
    let added = if is_bcf(theirs) { all_views(&topics) } else { SavedViews::read(theirs)? };
    if topics != Archive::default() {
        let mut kept = kept_topics(ours)?;
        kept.merge(topics);
        check_count(kept.topics.len())?;
        SavedViews::create_folder_for(ours)?;
        // This is the version that allows a viewpoint without a camera.
        kept.write(std::iter::empty(), Version::V2_1, &topics_file(ours))?;
    }
    let all = SavedViews::update(ours, |views| {
        let places: FxHashMap<_, _> = views.views.iter().map(guids).zip(0..).collect();
        let mut new = added.clone();
        // A topic that comes back is the view that it was, with what others have said since.
        new.views.retain(|view| {
            let Some(&place) = view.topic.as_ref().and_then(|own| places.get(own)) else {
                return true;
            };
            let ours: &mut SavedView = &mut views.views[place];
            (ours.note, ours.topic) = (view.note.clone(), view.topic.clone());
            false
        });
        views.merge(new)
    })?;
    Ok([added, all])
}

fn check_count(topics: usize) -> Result<()> {
    let advice = "send fewer at a time, for clashes with --a and --b";
    let cause = || {
        format!(
            "that makes {topics} topics, and a BCF file has {MOST_TOPICS} at the most; {advice}"
        )
    };
    (topics <= MOST_TOPICS).then_some(()).ok_or_else(|| Error::limit(cause()))
}

/// Writes BCF files about one model.
pub struct Exporter {
    pub tree: Arc<VertexTree>,
    /// How the model lies in the tree, if that is known.
    pub placement: Option<Placement>,
    pub version: Version,
    /// By default, the user's login name.
    pub author: Option<String>,
    pub progress: Progress,
}

/// What all the topics of one file share.
struct Context<'a> {
    scene: &'a Scene,
    viewpoints: Viewpoints<'a>,
    author: String,
    date: String,
}

impl Context<'_> {
    fn topic(&self, guid: &str, title: &str, description: &str) -> Topic {
        let file = |name: &String| Element::new("File").with([Element::leaf("Filename", name)]);
        let header = Element::new("Header").with(self.scene.files.iter().map(file));
        let about =
            Element::new("Topic").having("TopicType", "Issue").having("TopicStatus", "Open");
        let about = about.with([
            Element::leaf("Title", title),
            Element::leaf("CreationDate", &self.date),
            Element::leaf("CreationAuthor", &self.author),
            Element::leaf("Description", description),
        ]);
        Topic {
            guid: guid.into(),
            markup: Element::new("Markup").with([header, about]),
            ..Topic::default()
        }
    }

    /// Adds a comment on a viewpoint, unless it is empty.
    fn comment(&self, topic: &mut Topic, viewpoint: &str, text: &str) {
        let comment =
            Element::new("Comment").having("Guid", derived_guid(&format!("{viewpoint} {text}")));
        let comment = comment.with([
            Element::leaf("Date", &self.date),
            Element::leaf("Author", &self.author),
            Element::leaf("Comment", text),
            Element::new("Viewpoint").having("Guid", viewpoint),
        ]);
        topic.markup.child_mut("Topic").children.extend((!text.is_empty()).then_some(comment));
    }
}

impl Exporter {
    fn context(&self) -> Result<Context<'_>> {
        let scene = self.tree.scene()?;
        let login = || ["USER", "USERNAME"].into_iter().find_map(|name| std::env::var(name).ok());
        Ok(Context {
            scene,
            viewpoints: Viewpoints(scene.parts.iter().map(|part| (&*part.id, part)).collect()),
            author: self.author.clone().or_else(login).unwrap_or_else(|| "hds".into()),
            date: now(),
        })
    }

    /// A view of the tree, in BCF's coordinates.
    fn in_bcf(&self, mut view: SavedView) -> SavedView {
        let own = Placement { own_up: self.tree.summary().up, place: None };
        view.camera.resolution = RESOLUTION;
        view.moved(&self.placement.unwrap_or(own), &BCF)
    }

    fn snapshot(&self, view: &SavedView, scene: &Scene) -> Result<Vec<u8>> {
        let colours = view.selection(scene).into_iter().map(|part| (part, SELECTED)).collect();
        let lines = view.measurements.iter().flat_map(|own| own.lines()).collect();
        Snapshot { camera: view.camera, filter: view.filter(scene).0, colours, lines }
            .png(&self.tree)
    }

    /// Writes the views in `views_file`, and the topics that came with them. Returns their number.
    pub fn views(&self, views_file: &Path, file: &Path) -> Result<usize> {
        let views = if views_file.exists() { read_views(views_file)?.views } else { Vec::new() };
        let (mut archive, context) = (kept_topics(views_file)?, self.context()?);
        let named: FxHashSet<_> = views.iter().map(|view| guids(view)[0].clone()).collect();
        // A topic whose views have all been deleted goes with them.
        let is_wanted = |topic: &Topic| {
            named.contains(&topic.guid.to_ascii_lowercase()) || views_of(topic).next().is_none()
        };
        archive.topics.retain(is_wanted);
        let places = archive.topics.iter().map(|topic| topic.guid.to_ascii_lowercase());
        let mut places: FxHashMap<String, usize> = places.zip(0..).collect();
        let notes: Vec<String> = archive.topics.iter().map(Topic::note).collect();
        // The views that need a snapshot, each with its topic's place and its viewpoint's.
        let mut pictured = Vec::new();
        for (index, saved) in views.iter().enumerate() {
            let ([topic_guid, guid], view) =
                (guids(saved), saved.in_tree(self.placement, &self.tree)?);
            let place = *places.entry(topic_guid).or_insert_with_key(|topic_guid| {
                let mut topic = context.topic(topic_guid, &view.name, &view.note);
                topic.markup.child_mut("Topic").children.push(Element::leaf("Index", index));
                archive.topics.push(topic);
                archive.topics.len() - 1
            });
            let (topic, converted) = (&mut archive.topics[place], self.in_bcf(view.clone()));
            let known =
                topic.viewpoints.iter().position(|own| own.guid.eq_ignore_ascii_case(&guid));
            let as_it_came = |&known: &usize| {
                let came = topic.viewpoints[known].info.as_ref().and_then(|own| read_view("", own));
                came.is_some_and(|came| came.shows_the_same_as(&converted, context.scene))
            };
            let number = known.filter(as_it_came).unwrap_or_else(|| {
                let guid = known.map_or(guid.clone(), |_| derived_guid(&format!("{converted:?}")));
                let info = Some(context.viewpoints.info(&converted, &[]));
                topic.viewpoints.retain(|own| own.guid != guid);
                topic.viewpoints.push(Viewpoint { guid, info, ..Viewpoint::default() });
                topic.viewpoints.len() - 1
            });
            let said = notes.get(place).map_or("", String::as_str);
            let Viewpoint { guid, snapshot, .. } = &topic.viewpoints[number];
            let (guid, lacks_snapshot) = (guid.clone(), snapshot.is_none());
            if !said.contains(&view.note) {
                context.comment(
                    topic,
                    &guid,
                    view.note.strip_prefix(said).unwrap_or(&view.note).trim(),
                );
            }
            pictured.extend(lacks_snapshot.then_some((place, number, view)));
        }
        check_count(archive.topics.len())?;
        self.progress.begin("drawing", pictured.len() as u64);
        let draw = |(.., view): &(usize, usize, SavedView)| {
            self.progress.advance(1).and_then(|()| self.snapshot(view, context.scene))
        };
        let pictures: Vec<_> = pictured.par_iter().map(draw).collect::<Result<_>>()?;
        for ((place, number, _), picture) in pictured.into_iter().zip(pictures) {
            archive.topics[place].viewpoints[number].snapshot = Some(picture);
        }
        if self.version == Version::V3_0 {
            let viewpoints = archive.topics.iter_mut().flat_map(|topic| &mut topic.viewpoints);
            viewpoints
                .filter_map(|own| own.info.as_mut())
                .for_each(|own| self.leave_one_camera(own));
        }
        archive.write(std::iter::empty(), self.version, file).map(|()| archive.topics.len())
    }

    /// Sets aside all cameras but one. A viewpoint that has none gets an overview.
    fn leave_one_camera(&self, info: &mut Element) {
        let mut cameras = CAMERAS.map(|name| info.take(name)).concat();
        let first = cameras.iter().position(|own| read_camera(own).is_some());
        let first = first.map(|first| cameras.remove(first)).unwrap_or_else(|| {
            let model = self.tree.summary();
            let overview =
                SavedView::of("", Camera::overlooking(&model.bulk, model.up), Vec::new());
            viewpoint::camera(&self.in_bcf(overview).camera)
        });
        info.children.push(first);
        info.children.extend(cameras.into_iter().map(|own| Element::new(KEPT).with([own])));
    }

    /// Writes a topic for each of `findings` that is still there. Returns their number.
    pub fn clashes(&self, findings: &[Finding], file: &Path) -> Result<usize> {
        let present: Vec<_> =
            findings.iter().filter(|own| own.clash.is_some()).enumerate().collect();
        check_count(present.len())?;
        let context = self.context()?;
        self.progress.begin("drawing", present.len() as u64);
        let topics = present.chunks(64).flat_map(|chunk| {
            let topic =
                |&(index, finding): &(usize, &Finding)| self.clash(index, finding, &context);
            chunk.par_iter().filter_map(|own| topic(own).transpose()).collect::<Vec<_>>()
        });
        Archive::default().write(topics, self.version, file).map(|()| present.len())
    }

    fn clash(&self, index: usize, finding: &Finding, context: &Context) -> Result<Option<Topic>> {
        self.progress.advance(1)?;
        let Finding { entry, clash: Some(found), .. } = finding else { return Ok(None) };
        let [one, other] = finding.names(context.scene);
        let (amount, point) = (units::length(entry.amount()), units::coordinates(entry.point));
        let (title, description) = match entry.kind {
            Kind::Hard => ("Clash", format!("They overlap by {amount} at {point}.")),
            Kind::Duplicate => ("Duplicate", format!("They are the same shape, at {point}.")),
            Kind::Clearance => ("Clearance", format!("They are {amount} apart at {point}.")),
        };
        // The same two parts give the same topic, so that a later file updates an earlier one.
        let guid = |what| derived_guid(&format!("{what} {:?}", entry.key()));
        let mut topic =
            context.topic(&guid("clash"), &format!("{title}: {one} and {other}"), &description);
        let about = topic.markup.child_mut("Topic");
        about.set("TopicType", "Clash");
        about.set("TopicStatus", if entry.status == Status::Approved { "Closed" } else { "Open" });
        about.children.push(Element::leaf("Index", index));
        about.children.extend(
            [entry.kind.word(), entry.status.word()].map(|own| Element::leaf("Label", own)),
        );
        context.comment(&mut topic, &guid("viewpoint"), &entry.note);

        let closeup = Closeup::of(&self.tree, found, RESOLUTION)?;
        let mut view = SavedView::of("", closeup.camera, Vec::new());
        (view.others, view.selected) = (Showing::Ghost, entry.ids.to_vec());
        view.listed = entry.ids.clone().map(|id| (Showing::Solid, id)).into();
        let mut filter = view.filter(context.scene).0;
        // Ghosts from end to end of a large model would be a fog.
        filter.sections = closeup.surroundings();
        let colours = found.parts.into_iter().zip(clash::COLOURS).collect();
        let snapshot = Snapshot { camera: closeup.camera, filter, colours, lines: closeup.outline };
        let colours: Vec<_> = entry.ids.iter().zip(clash::COLOURS).collect();
        topic.viewpoints.push(Viewpoint {
            guid: guid("viewpoint"),
            entry: Element::default(),
            info: Some(context.viewpoints.info(&self.in_bcf(view), &colours)),
            snapshot: Some(snapshot.png(&self.tree)?),
        });
        Ok(Some(topic))
    }
}
