//! Where grids and surfaces lie, and in which unit: coordinate systems and the files that state them.

use tiff::tags::Tag;

use super::grids::{ESRI, UTM, png, small_geotiff};
use super::*;
use crate::import::case;

const FOOT: f64 = 0.3048;
const SURVEY_FOOT: f64 = 1200.0 / 3937.0;

#[track_caller]
fn assert_highest(files: &Files, right: [f64; 3]) {
    let found = Point::from(bounds(&*files.open().unwrap())[1]);
    assert!((found - Point::from(right)).amax() < 1e-4, "{found}");
}

#[test]
fn a_geotiff_s_units_come_from_the_codes_of_its_systems() {
    let keyed = |keys: &[[u16; 2]]| {
        Files::new()
            .terrain("a.tif", small_geotiff(&UTM, &[&[[1024, 1], [1025, 2]], keys].concat()))
    };
    for (keys, length, height) in [
        (&[[3072, 2263], [4096, 5703]], SURVEY_FOOT, 1.0),
        (&[[3072, 2222], [4096, 8228]], FOOT, FOOT),
        (&[[3072, 25832], [4096, 8052]], 1.0, SURVEY_FOOT),
        (&[[3072, 2263], [4096, 7837]], SURVEY_FOOT, 1.0),
        (&[[3072, 25832], [3076, 9002]], FOOT, FOOT),
    ] {
        assert_highest(&keyed(keys), [500_020.0 * length, 4e6 * length, 100.0 * height]);
    }
    assert!(keyed(&[[3072, 1234]]).error(Unsupported).contains("EPSG 1234, is not known"));
    assert!(keyed(&[[3072, 25832], [4099, 9999]]).error(Unsupported).contains("EPSG 9999"));
    assert_warns(
        keyed(&[[3072, 32767]]).open().unwrap().scene(),
        WarningKind::Assumption,
        "not known",
    );
}

#[test]
fn the_height_scale_and_offset_count_with_a_height_system() {
    let place: [(Tag, &[f64]); 2] =
        [(UTM[0].0, &[10.0, 20.0, 0.5]), (UTM[1].0, &[0.0, 0.0, 10.0, 0.0, 9e3, 300.0])];
    assert_highest(
        &Files::new().terrain("a.tif", small_geotiff(&place, &[[4096, 7837]])),
        [25.0, 8990.0, 345.0],
    );
    let without = Files::new().terrain("a.tif", small_geotiff(&place, &[]));
    assert_warns(without.open().unwrap().scene(), WarningKind::Ignored, "height scale");
}

#[test]
fn a_world_file_and_a_projection_file_place_any_grid() {
    let feet = std::fs::read_to_string(case("feet.prj")).unwrap()
        + r#",VERTCS["NAVD_1988",UNIT["Meter",1.0]]"#;
    let picture = png(png::ColorType::Grayscale, &[1, 2, 3, 4, 5, 100]);
    for (name, bytes, beside) in
        [("a.tiff", small_geotiff(&[], &[]), "A.TFW"), ("a.png", picture, "a.wld")]
    {
        let files = Files::new().terrain(name, bytes);
        files.write(beside, "10\r\n1\r\n-2\r\n-20\r\n5000\r\n7000\r\n");
        assert_highest(&files, [5020.0, 7002.0, 100.0]);
        files.write("a.prj", &feet);
        assert_highest(&files, [5020.0 * SURVEY_FOOT, 7002.0 * SURVEY_FOOT, 100.0]);
        files.write(beside, "10\n0\n0\n-20\n5000\n");
        assert!(files.error(Malformed).contains("6 numbers, not 5"));
    }
    let files = Files::new().terrain("a.asc", ESRI);
    files.write("a.prj", "Projection UTM\nZone 10\nUnits CUBITS\n");
    assert!(
        files
            .error(Malformed)
            .contains("a.prj: its coordinate system and unit cannot be understood")
    );
}

#[test]
fn gdal_s_auxiliary_file_gives_a_system_and_a_scale_and_an_empty_system_is_warned_of() {
    let files = Files::new().terrain("a.tif", small_geotiff(&UTM, &[[1025, 2]]));
    files.write(
        "a.tif.aux.xml",
        "<PAMDataset><SRS a='1,2'>LOCAL_CS[\"A &amp; B\",UNIT[\"foot\",0.3048]]</SRS>
        <PAMRasterBand band='1'><Offset>10</Offset><Scale>0.5</Scale></PAMRasterBand></PAMDataset>",
    );
    assert_highest(&files, [500_020.0 * FOOT, 4e6 * FOOT, 60.0 * FOOT]);
    files.write("a.prj", "");
    assert_warns(files.open().unwrap().scene(), WarningKind::Assumption, "no coordinate system");
}

fn on_case(grid: &str) -> Files {
    Files::new().terrain("a.tif", std::fs::read(case(grid)).unwrap())
}

#[test]
fn mercator_is_laid_out_in_true_metres() {
    // The geodesic distances between the outer samples, as PROJ gives them.
    for (name, right) in
        [("web_mercator.tif", [180.4497, 100.0812]), ("own_mercator.tif", [179.5437, 99.7465])]
    {
        let grid = on_case(name).open().unwrap();
        let [min, max] = bounds(&*grid).map(Point::from);
        assert!(((max - min).xy() - nalgebra::Vector2::from(right)).amax() < 1e-3, "{}", max - min);
        assert_warns(grid.scene(), WarningKind::ConvertedCoordinates, "true metres");
    }
}

#[test]
fn a_surface_in_another_system_is_brought_to_the_grid_s() {
    // 500010, 5200020 in the grid's zone, as PROJ gives it in the next.
    let [x, y] = [43519.7993, 5217517.7596];
    let pad = landxml(&[pad([x, y], [x + 4.0, y + 4.0], 999.0)])
        .replace("<Surfaces>", "<CoordinateSystem epsgCode='25833'/><Surfaces>");
    // The second spells the same projection out, with a false easting that is 1 m greater.
    for (grid, east) in [("zstd.tif", 500_010.0), ("own_projection.tif", 500_011.0)] {
        let site = on_case(grid).surface("pad.xml", &pad).open().unwrap();
        let corner = Point::new(east, 5_200_020.0, 999.0);
        assert!(triangles(&*site).as_flattened().iter().any(|at| (at - corner).norm() < 1e-3));
        assert_warns(site.scene(), WarningKind::ConvertedCoordinates, "EPSG:25833");
    }
}

#[test]
fn landxml_is_read_in_its_declared_encoding_and_its_points_may_be_references() {
    let czech = Files::new().surface("a.xml", std::fs::read(case("czech_names.xml")).unwrap());
    assert_eq!(czech.open().unwrap().scene().parts[0].name, "pláň");
    let plain = landxml(&[pad([0.0; 2], [4.0, 5.0], 6.0)]);
    let named = "<CgPoints><CgPoint name='A' pntRef='B'/><CgPoint name='B'>0 4 6</CgPoint></CgPoints></LandXML>";
    let referring = plain.replace("'2'>0 4 6</P>", "'2' pntRef='A'/>").replace("</LandXML>", named);
    let [plain, found] = [&plain, &referring]
        .map(|text| triangles(&*Files::new().surface("a.xml", text).open().unwrap()));
    assert!(referring.contains("'2' pntRef") && found == plain);
    assert!(
        Files::new()
            .surface("a.xml", referring.replace("name='B'", "name='C'"))
            .error(Malformed)
            .contains("\"A\"")
    );
}
