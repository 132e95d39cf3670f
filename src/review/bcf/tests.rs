//! Archives as other programs write them, through reading and writing.

use std::io::Write;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use super::archive::Archive;
use super::xml::Element;
use super::*;
use crate::base::{ErrorKind, Progress};
use crate::query::tests::blocks;
use crate::review::views::SavedViews;
use crate::scene::Point;
use crate::simplify::Showing;

const GUID: &str = "0A1B2C3D-0000-4000-8000-00000000000A";
const WALL: &str = "1abcdefghijklmnopqrs_$";

/// Of 2.0, out of order, with a vendor's element, and with values that no schema allows.
const MARKUP: &str = r#"<?xml version="1.0"?>
<Markup xmlns:xsi="http://www.w3.org/2001/XMLSchema-instance" xsi:noNamespaceSchemaLocation="m.xsd">
<Header><File IfcProject=""><Filename>a.ifc</Filename></File></Header>
<Topic Guid="0A1B2C3D-0000-4000-8000-00000000000A" Mood="grim"><Labels>MEP</Labels><Labels>Fire</Labels>
<Description>R&amp;D<![CDATA[ <now> ]]>--></Description><Title>Door</Title><CreationDate>Monday</CreationDate>
<Cost currency="EUR"><Net>1--2</Net></Cost><RelatedTopics Guid="no guid"/></Topic>
<Comment Guid="1"><VerbalStatus>Open</VerbalStatus><Author>Bo</Author><Comment>Why?</Comment></Comment>
</Markup>"#;
const VIEWPOINT: &str = r#"<VisualizationInfo><Components>
<Component IfcGuid="1abcdefghijklmnopqrs_$" Selected="false" Visible="false"/>
<Component Selected="true" Visible="true"><AuthoringToolId>id 0</AuthoringToolId></Component></Components>
<PerspectiveCamera><CameraViewPoint><X>1,5</X><Y>-9</Y><Z>2</Z></CameraViewPoint>
<CameraDirection><X>0</X><Y>2</Y><Z>0</Z></CameraDirection>
<CameraUpVector><X>0</X><Y>0</Y><Z>0</Z></CameraUpVector><FieldOfView>75</FieldOfView></PerspectiveCamera>
<Lines><Line><StartPoint/></Line></Lines></VisualizationInfo>"#;

fn zip(file: &Path, entries: &[(&str, &[u8])]) -> PathBuf {
    let mut zip = zip::ZipWriter::new(std::fs::File::create(file).unwrap());
    for (name, bytes) in entries {
        zip.start_file(name, zip::write::SimpleFileOptions::default()).unwrap();
        zip.write_all(bytes).unwrap();
    }
    zip.finish().unwrap();
    file.to_owned()
}

fn sample(folder: &Path) -> PathBuf {
    let entries: [(&str, &[u8]); 6] = [
        ("out/bcf.version", b"<Version VersionId='2.0'/>"),
        ("out\\one\\Markup.bcf", MARKUP.as_bytes()),
        ("out/one/viewpoint.bcfv", VIEWPOINT.as_bytes()),
        ("out/one/quote.pdf", b"%PDF"),
        ("out/two/markup.bcf", b"<Markup><Topic><Title>Budget</Title></Topic></Markup>"),
        ("out/notes.txt", b"notes"),
    ];
    zip(&folder.join("theirs.bcfzip"), &entries)
}

fn export(views: &Path, version: Version, file: &Path) -> Archive {
    let tree = Arc::new(blocks(&[[[0.0; 3], [1.0; 3]]]));
    let (author, progress) = (Some("Al".into()), Progress::default());
    Exporter { tree, placement: None, version, author, progress }.views(views, file).unwrap();
    Archive::read(file).unwrap()
}

/// The document of this name as a program reads it that passes over comments.
fn as_others_see(file: &Path, name: &str) -> Element {
    let mut zip = zip::ZipArchive::new(std::fs::File::open(file).unwrap()).unwrap();
    let text = std::io::read_to_string(zip.by_name(name).unwrap()).unwrap();
    assert_eq!(
        text.matches("--").count(),
        2 * text.matches("<!--hds ").count() + usize::from(text.contains("--&gt;"))
    );
    Element::parse(&text.replace("<!--hds ", "<!--"), &mut 1000).unwrap()
}

fn names(element: &Element) -> String {
    element.children.iter().map(|child| &*child.name).collect::<Vec<_>>().join(" ")
}

#[test]
fn an_old_and_invalid_archive_gives_its_view() {
    let folder = tempfile::tempdir().unwrap();
    let file = sample(folder.path());
    let [view] = &read_views(&file).unwrap().views[..] else { panic!() };
    assert_eq!((&*view.name, &*view.note), ("Door", "R&D <now> -->\nBo: Why?"));
    assert_eq!((view.camera.eye, view.camera.angle), (Point::new(1.5, -9.0, 2.0), 75.0));
    assert_eq!(
        (view.others, &view.listed[..]),
        (Showing::Solid, &[(Showing::Hidden, WALL.into())][..])
    );
    assert_eq!(view.selected, ["id 0"]);
    assert_eq!(topics_without_camera(&file).unwrap(), ["Budget"]);
}

#[test]
fn what_a_schema_has_no_place_for_is_hidden_from_it_and_survives_any_number_of_trips() {
    let folder = tempfile::tempdir().unwrap();
    let [views, new, old] =
        ["a.hdsviews", "new.bcf", "old.bcf"].map(|name| folder.path().join(name));
    import(&sample(folder.path()), &views).unwrap();
    export(&views, Version::V3_0, &new);
    let markup = as_others_see(&new, &format!("{}/markup.bcf", GUID.to_lowercase()));
    let order =
        "Title Labels CreationDate CreationAuthor Description RelatedTopics Comments Viewpoints";
    assert_eq!(names(&markup.children[1]), order);
    assert!(markup.children[1].text_of("CreationDate").starts_with("20"));
    assert!(as_others_see(&new, "extensions.xml").document().contains("<TopicLabel>Fire<"));

    let archive = export(&new, Version::V2_1, &old);
    let markup = as_others_see(&old, &format!("{}/markup.bcf", GUID.to_lowercase()));
    assert_eq!(names(&markup), "Header Topic Comment Viewpoints");
    let info = as_others_see(&old, &format!("{}/viewpoint.bcfv", GUID.to_lowercase()));
    assert_eq!(names(&info), "Components PerspectiveCamera");
    assert_eq!(info.children[1].text_of("FieldOfView"), "60");

    let door = archive.topics.iter().find(|topic| topic.title() == "Door").unwrap();
    assert_eq!(door.about().child("Cost").unwrap().text_of("Net"), "1--2");
    assert_eq!(
        (door.about().attribute("Mood"), door.about().text_of("CreationDate")),
        (Some("grim"), "Monday")
    );
    assert_eq!(door.about().child("Comment").unwrap().text_of("VerbalStatus"), "Open");
    assert_eq!(
        (&*door.files["quote.pdf"], &*archive.files["notes.txt"]),
        (&b"%PDF"[..], &b"notes"[..])
    );
    assert!(door.viewpoints.len() == 1 && door.viewpoints[0].snapshot.is_some());
    assert_eq!(read_views(&old).unwrap().views[0].camera.angle, 75.0);
    assert_eq!(topics_without_camera(&old).unwrap(), ["Budget"]);
    assert_eq!(export(&old, Version::V2_1, &new), archive);
}

#[test]
fn version_3_gets_just_one_camera_and_keeps_a_broken_one_aside() {
    let folder = tempfile::tempdir().unwrap();
    let [file, out] = ["in.bcf", "out.bcf"].map(|name| folder.path().join(name));
    let info = "<VisualizationInfo><OrthogonalCamera><Lens>9</Lens></OrthogonalCamera></VisualizationInfo>";
    zip(&file, &[("a/markup.bcf", MARKUP.as_bytes()), ("a/viewpoint.bcfv", info.as_bytes())]);
    let mut archive = export(&file, Version::V3_0, &out);
    let seen = as_others_see(&out, &format!("{}/viewpoint.bcfv", GUID.to_lowercase()));
    assert_eq!(names(&seen), "PerspectiveCamera");
    let info = archive.topics.remove(0).viewpoints.remove(0).info.unwrap();
    assert_eq!(info.child("OrthogonalCamera").unwrap().text_of("Lens"), "9");
}

#[test]
fn a_changed_note_goes_out_as_a_comment_and_a_changed_view_as_another_viewpoint() {
    let folder = tempfile::tempdir().unwrap();
    let [views, out] = ["a.hdsviews", "out.bcf"].map(|name| folder.path().join(name));
    import(&sample(folder.path()), &views).unwrap();
    SavedViews::update(&views, |all| {
        all.views[0].note += " Because.";
        all.views[0].camera.eye.z += 1.0;
    })
    .unwrap();
    let door = export(&views, Version::V2_1, &out).topics.remove(0);
    assert!(door.note().ends_with("\nBo: Why?\nAl: Because."), "{}", door.note());
    let heights = read_views(&out).unwrap().views.into_iter().map(|view| view.camera.eye.z);
    assert_eq!(heights.collect::<Vec<_>>(), [2.0, 3.0]);
    SavedViews::update(&views, |all| all.views.clear()).unwrap();
    assert_eq!(export(&views, Version::V2_1, &out).topics.len(), 1);
}

#[test]
fn a_bad_archive_is_refused_with_its_fault() {
    let folder = tempfile::tempdir().unwrap();
    let (file, deep, padding) =
        (folder.path().join("bad.bcf"), "<a>".repeat(200), vec![0; 48 << 20]);
    for (name, bytes, kind, message) in [
        ("../markup.bcf", &b"<Markup/>"[..], ErrorKind::Malformed, "leads out of the archive"),
        ("C:\\a\\markup.bcf", b"<Markup/>", ErrorKind::Malformed, "leads out of the archive"),
        (
            "a/markup.bcf",
            b"<Markup>\n<Topic></Markup>",
            ErrorKind::Malformed,
            "in a/markup.bcf: line 2: ",
        ),
        ("a/markup.bcf", deep.as_bytes(), ErrorKind::Limit, "nested"),
        ("a/markup.bcf", &padding, ErrorKind::Limit, "unpacks to over"),
        ("model.ifc", b"", ErrorKind::Unsupported, "not BCF"),
    ] {
        let error = Archive::read(&zip(&file, &[(name, bytes)])).unwrap_err();
        assert!(error.kind() == kind && error.to_string().contains(message), "{error}");
    }
}

#[test]
fn a_documents_own_entities_stay_text_and_any_name_can_be_written() {
    let text = "<!DOCTYPE a [<!ENTITY b \"expanded\">]><a>&b;&#228;</a>";
    assert_eq!(Element::parse(text, &mut 9).unwrap().text, "&b;ä");
    let odd = Element::leaf("a", "]]>\u{1}\r<!--").having("b", "\"\n'");
    let read = Element::parse(&odd.document(), &mut 9).unwrap();
    assert_eq!((&*read.text, read.attributes), ("]]>\u{fffd}\r<!--", odd.attributes));
}

#[test]
fn a_mutated_topic_is_refused_or_can_be_written_and_read_again() {
    let folder = tempfile::tempdir().unwrap();
    let [file, out] = ["in.bcf", "out.bcf"].map(|name| folder.path().join(name));
    let (random, mut written) = (&mut fastrand::Rng::with_seed(1), 0);
    for _ in 0..300 {
        let mut texts = [MARKUP, VIEWPOINT].map(|text| text.as_bytes().to_vec());
        let text = &mut texts[random.usize(..2)];
        let place = random.usize(..text.len());
        text[place] = random.u8(..128);
        zip(&file, &[("a/markup.bcf", &texts[0]), ("a/viewpoint.bcfv", &texts[1])]);
        let Ok(archive) = Archive::read(&file) else { continue };
        archive.write(std::iter::empty(), Version::V2_1, &out).unwrap();
        assert_eq!(read_views(&out).unwrap().views.len(), read_views(&file).unwrap().views.len());
        written += 1;
    }
    assert!((30..270).contains(&written), "{written}");
}
