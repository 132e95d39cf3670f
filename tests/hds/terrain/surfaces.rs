//! Surveyed surfaces, their errors, and models that are set down among them.

use vertex_tree::{export, import};

use super::*;

const LANDXML: &str = r#"<?xml version="1.0"?>
<LandXML xmlns="http://www.landxml.org/schema/LandXML-1.2" version="1.2">
  <Units><Imperial linearUnit="foot" areaUnit="squareFoot"/></Units>
  <Surfaces><Surface name="Cut &amp; fill" desc="Stage 2"><Definition surfType="TIN">
    <Pnts>
      <P id="10">7000 3500 10</P> <P id="7">7000 3600 10</P>
      <P id="3">7200
        3600 20</P>
      <P id="99">9000 3500 500</P>
    </Pnts>
    <Faces><F n="0 0 2">10 7 3</F> <F i="1">10 3 99</F></Faces>
  </Definition></Surface></Surfaces>
</LandXML>
"#;
const OBJ: &str = "v 1020 2020 3\nv 1050 2020 3\nv 1050 2070 4\nf 1 2 3\n";

/// A level grid from 1,000 to 1,200 east and from 2,000 to 2,200 north.
fn site() -> Files {
    Files::new().terrain("grid.asc", esri(21, [1000.0, 2000.0], 10.0, |_, _| 1.0))
}

fn triangles_of(source: &dyn Source, name: &str) -> Vec<Triangle> {
    let own = faces(source)
        .into_iter()
        .filter(|(_, s)| source.scene().parts[s.part.index()].name == name);
    own.map(|(corners, _)| corners).collect()
}

#[test]
fn landxml_has_the_northing_first_and_may_have_feet_and_invisible_faces() {
    let in_feet =
        [[3500.0, 7000.0, 10.0], [3600.0, 7000.0, 10.0], [3600.0, 7200.0, 20.0]].map(Point::from);
    for (unit, metres) in [("\"foot", 0.3048), ("\"USSurveyFoot", 1200.0 / 3937.0)] {
        for files in [site(), Files::new()] {
            let ground =
                files.surface("works.xml", LANDXML.replace("\"foot", unit)).open().unwrap();
            assert_eq!(triangles_of(&*ground, "Cut & fill"), [in_feet.map(|point| point * metres)]);
        }
    }
}

#[test]
fn bad_landxml_is_refused_with_its_line() {
    for (text, kind, cause) in [
        (LANDXML.replace("10 7 3", "10 8 3"), Malformed, "line 11: the face uses point 8"),
        (LANDXML.replace("3500 10", "3500"), Malformed, "line 6: point 10 needs"),
        (LANDXML.replace("id=\"7\"", "id=\"10\""), Malformed, "two points"),
        (LANDXML.replace("\"foot", "\"cubit"), Unsupported, "line 3: \"cubit\""),
        (LANDXML.replace("</LandXML>", ""), Malformed, "cut short"),
        (LANDXML.replace("n=\"0 0 2\"", "i=\"1\""), Unsupported, "no surface with faces"),
    ] {
        let error = site().surface("works.xml", text).error(kind);
        assert!(error.contains("works.xml") && error.contains(cause), "{error}");
    }
}

#[test]
fn damaged_landxml_is_read_or_refused_without_a_panic() {
    let files = site().surface("works.xml", LANDXML);
    for damaged in mutations(LANDXML.as_bytes()) {
        files.write("works.xml", damaged);
        match files.open() {
            Ok(ground) => assert!(triangles(&*ground).into_iter().all(|t| double_area(t) > 0.0)),
            Err(error) => assert_orderly(&error),
        }
    }
}

#[test]
fn a_mesh_is_a_surface_in_the_grids_coordinates_whatever_its_format_has_up() {
    let expected =
        [[[1020.0, 2020.0, 3.0], [1050.0, 2020.0, 3.0], [1050.0, 2070.0, 4.0]].map(Point::from)];
    let mut files = site().surface("pad.obj", OBJ);
    assert_eq!(triangles_of(&*files.open().unwrap(), "pad"), expected);
    let upright = Files::new().surface("pad.obj", OBJ).open().unwrap();
    let as_written =
        import(&files.site.surfaces, &ImportOptions::default(), &Resources::default()).unwrap();
    for source in [upright, as_written] {
        files.site.surfaces = vec![files.folder.path().join("pad.glb")];
        export(&*source, &files.site.surfaces[0], &Resources::default()).unwrap();
        assert_eq!(triangles_of(&*files.open().unwrap(), "pad"), expected);
    }
}

#[test]
fn surfaces_that_overlap_are_both_named() {
    let first = pad([1020.0, 2020.0], [1080.0, 2080.0], 2.0);
    let crossing = pad([1050.0, 2050.0], [1100.0, 2100.0], 3.0);
    let inside = pad([1041.0, 2031.0], [1042.0, 2032.0], 3.0);
    let flush = pad([1020.0, 2020.0], [1050.0, 2080.0], 3.0);
    for second in [crossing, inside, flush, first.clone()] {
        for files in [site(), Files::new()] {
            let error = files
                .surface("works.xml", landxml(&[first.clone(), second.clone()]))
                .error(Unsupported);
            assert!(error.contains("\"works 1\" overlaps \"works 0\""), "{error}");
        }
    }
}

#[test]
fn a_surface_that_lies_over_itself_is_refused() {
    let solid = format!("{OBJ}v 1040 2030 9\nf 1 2 4\nf 2 3 4\nf 3 1 4\n");
    assert!(site().surface("heap.obj", solid).error(Unsupported).contains("overlaps itself"));
}

#[test]
fn a_surface_off_the_grid_gets_the_likely_cause() {
    for (least, cause) in [
        ([2050.0, 1050.0], "swapped ("),
        ([3500.0, 7000.0], "feet"),
        ([9e5, 4e6], "coordinate system"),
    ] {
        let works = landxml(&[pad(least, least.map(|c| c + 20.0), 2.0)]);
        let error = site().surface("works.xml", works).error(Unsupported);
        assert!(
            error.contains("works.xml") && error.contains("off the grid") && error.contains(cause),
            "{error}"
        );
    }
}

#[test]
fn a_model_is_stood_upright_turned_and_set_down() {
    let mut files = site().surface("pad.obj", OBJ);
    let mast = [files.write("mast.obj", "v 0 0 0\nv 2 0 0\nv 0 9 0\nf 1 2 3\n")];
    let (options, resources) = (ImportOptions::default(), Resources::default());
    let open = |site: &Site| {
        site.open(Some(import(&mast, &options, &resources).unwrap()), &options, &resources).unwrap()
    };
    assert_warns(open(&files.site).scene(), WarningKind::OffTerrain, "--place");
    files.site.place = Some([1040.0, 2030.0, 3.0, 90.0]);
    let whole = open(&files.site);
    let expected = [[1040.0, 2030.0, 3.0], [1040.0, 2032.0, 3.0], [1040.0, 2030.0, 12.0]];
    assert_eq!(triangles_of(&*whole, "mast"), [expected.map(Point::from)]);
    let scene = whole.scene();
    let origins: Vec<_> =
        scene.parts.iter().map(|p| (&*p.name, &*scene.files[p.file as usize])).collect();
    assert_eq!(origins, [("mast", "mast.obj"), ("terrain", "grid.asc"), ("pad", "pad.obj")]);
    assert!(
        scene.warnings.is_empty() && files.error(InvalidArgument).contains("no model to place")
    );
}

#[test]
fn a_missing_unit_an_empty_surface_and_an_unused_scale_are_warned_of() {
    let works = landxml(&[pad([1020.0, 2020.0], [1050.0, 2050.0], 3.0), Vec::new()]);
    let mut files = site().surface("works.xml", works.replace("<Metric linearUnit='meter'/>", ""));
    files.site.terrain_scale = Some([1.0, 1.0]);
    let ground = files.open().unwrap();
    assert_warns(ground.scene(), WarningKind::Assumption, "no unit");
    assert_warns(ground.scene(), WarningKind::MissingGeometry, "no visible faces");
    assert_warns(ground.scene(), WarningKind::Ignored, "--terrain-scale");
}
