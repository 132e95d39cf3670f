//! The kinds of warnings, in a scene and in its tree.

use vertex_tree::{
    BuildOptions, Colour, Mesh, PartId, Point, Resources, Scene, Soup, Surface, VertexTree,
    Warning, WarningKind, build,
};

/// The tree of `scene` with a triangle for each third corner.
fn tree_of(scene: &Scene, corners: &[Point]) -> VertexTree {
    let mut mesh = Mesh::default();
    for &corner in corners {
        let surface = Surface { part: PartId(0), colour: Colour::DEFAULT };
        mesh.push([Point::origin(), Point::new(1.0, 0.0, 0.0), corner], surface);
    }
    let soup = Soup { scene: scene.clone(), meshes: vec![mesh] };
    build(&soup, &BuildOptions::default(), &Resources::default()).unwrap()
}

const APEX: Point = Point::new(0.0, 1.0, 0.0);

/// `scene` has a warning of this kind with these words, and its tree has the same warnings.
#[track_caller]
pub fn assert_warns(scene: &Scene, kind: WarningKind, words: &str) {
    let warnings: Vec<_> = scene.warnings_with_kinds().collect();
    assert!(warnings.iter().any(|w| w.kind == kind && w.text.contains(words)), "{warnings:?}");
    let tree = tree_of(scene, &[APEX]);
    assert_eq!(tree.summary().warnings_with_kinds().collect::<Vec<_>>(), warnings);
    assert_eq!(tree.scene().unwrap().warnings_with_kinds().collect::<Vec<_>>(), warnings);
}

#[test]
fn kinds_follow_their_texts_when_a_caller_edits_the_list() {
    let mut scene = Scene::default();
    scene.warn(Warning::new(WarningKind::Ignored, "first"));
    scene.warn(Warning::new(WarningKind::Precision, "second"));
    scene.warnings.remove(0);
    scene.warnings.push("mine".into());
    let expected =
        [Warning::new(WarningKind::Precision, "second"), Warning::new(WarningKind::Other, "mine")];
    assert_eq!(scene.warnings_with_kinds().collect::<Vec<_>>(), expected);
    let mut texts_only = Scene::default();
    texts_only.warnings = scene.warnings.clone();
    assert_eq!(texts_only, scene);
}

#[test]
fn dropped_triangles_have_a_kind_for_each_cause_and_a_caller_s_text_has_none() {
    let mut scene = Scene::default();
    scene.parts.push(vertex_tree::Part::new("a", "a"));
    scene.warnings.push("mine".into());
    let tree = tree_of(&scene, &[APEX, Point::origin(), Point::new(f64::NAN, 0.0, 0.0)]);
    let kinds: Vec<_> = tree.summary().warnings_with_kinds().map(|w| w.kind).collect();
    assert_eq!(
        kinds,
        [WarningKind::Other, WarningKind::MissingGeometry, WarningKind::DegenerateTriangles]
    );
}
