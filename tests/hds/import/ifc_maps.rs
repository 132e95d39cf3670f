//! IFC models that say where on the map they lie.

use vertex_tree::Model;

use super::ifc_shapes::file;
use super::*;

/// A block of 1 by 2 by 3 metres at the origin, with `conversion`'s numbers.
fn on_map(system: &str, conversion: &str) -> String {
    file(&format!(
        "#99=IFCBLOCK(#2,1.,2.,3.);#10=IFCPROJECTEDCRS('{system}',$,$,$,$,$,$);#11=IFCMAPCONVERSION(#105,#10,{conversion});"
    ))
}

fn together(first: &str, second: &str) -> Read {
    let folder = Folder::new();
    folder.write("a.ifc", first);
    folder.write("b.ifc", second);
    folder.open(&["a.ifc", "b.ifc"], &ImportOptions::default()).unwrap()
}

const UTM: &str = "EPSG:25832";

#[test]
fn a_later_file_is_turned_and_moved_into_the_first_one_s_coordinates_in_any_unit() {
    let first = on_map(UTM, "500000.,5200000.,300.,0.,1.,$");
    let in_millimetres = |conversion| {
        on_map(UTM, conversion)
            .replace("$,.METRE.", ".MILLI.,.METRE.")
            .replace("1.,2.,3.", "1000.,2000.,3000.")
    };
    let by_properties = file(
        "#99=IFCBLOCK(#2,1.,2.,3.);#10=IFCPROPERTYSET('x',$,'ePSet_MapConversion',$,(#11,#12,#13));
        #11=IFCPROPERTYSINGLEVALUE('Eastings',$,IFCLENGTHMEASURE(500000.),$);
        #12=IFCPROPERTYSINGLEVALUE('Northings',$,IFCLENGTHMEASURE(5200010.),$);
        #13=IFCPROPERTYSINGLEVALUE('OrthogonalHeight',$,IFCLENGTHMEASURE(301.),$);",
    );
    for second in [
        on_map(UTM, "500000.,5200010.,301.,$,$,$"),
        in_millimetres("500000.,5200010.,301.,1.,0.,0.001"),
        in_millimetres("500000.,5200010.,301.,1.,0.,1."),
        in_millimetres("500000000.,5200010000.,301000.,1.,0.,1."),
        by_properties,
    ] {
        together(&first, &second).assert_bounds([0.0, -1.0, 0.0], [12.0, 2.0, 4.0]);
    }
}

#[test]
fn a_file_in_another_system_is_transformed_and_one_with_an_empty_conversion_stays() {
    let first = on_map(UTM, "700000.,5700000.,0.,$,$,$");
    // The same place in the next zone, as PROJ gives it. Its grid is turned by 4.7°.
    let model = together(&first, &on_map("EPSG:25833", "282799.7834,5700704.6409,0.,$,$,$"));
    assert!(
        (model.bounds().min - Point::new(-0.164, 0.0, 0.0)).amax() < 0.002,
        "{:?}",
        model.bounds()
    );
    model.assert_warns(WarningKind::ConvertedCoordinates, "EPSG:25833");
    together(&first, &on_map("Works grid", "700001.,5700000.,0.,$,$,$"))
        .assert_warns(WarningKind::Assumption, "cannot be transformed");
    let model = together(&first, &on_map(UTM, "0.,0.,0.,$,$,$"));
    model.assert_bounds([0.0; 3], [1.0, 2.0, 3.0]);
    model.assert_warns(WarningKind::Assumption, "is empty");
}

#[test]
fn a_world_coordinate_system_is_warned_of() {
    let moved = "#99=IFCBLOCK(#2,1.,2.,3.);#10=IFCCARTESIANPOINT((9.,0.,0.));#11=IFCAXIS2PLACEMENT3D(#10,$,$);";
    read("a.ifc", file(moved).replace("1.E-5,#2", "1.E-5,#11"))
        .assert_warns(WarningKind::Ignored, "WorldCoordinateSystem");
}

#[test]
fn on_a_terrain_the_conversion_places_the_model_unless_a_place_is_given() {
    let folder = Folder::new();
    let corner = |conversion: &str, grid: &str, place| {
        let mut model = Model::default();
        model.files = vec![folder.write("a.ifc", on_map(UTM, conversion))];
        (model.site.terrain, model.site.place) = (Some(case(grid)), place);
        let mut model = Read::of(&*model.source(&folder.resources()).unwrap()).unwrap();
        model.triangles.retain(|(_, surface)| surface.part.index() == 0);
        model
    };
    let conversion = "500010.,5200020.,103.,0.,1.,$";
    corner(conversion, "zstd.tif", None)
        .assert_bounds([500_008.0, 5_200_020.0, 103.0], [500_010.0, 5_200_021.0, 106.0]);
    let place = Some([500_005.0, 5_200_030.0, 0.0, 0.0]);
    corner(conversion, "zstd.tif", place)
        .assert_bounds([500_005.0, 5_200_030.0, 0.0], [500_006.0, 5_200_032.0, 3.0]);
    corner("600000.,5200020.,103.,$,$,$", "zstd.tif", None)
        .assert_warns(WarningKind::OffTerrain, "--place");
    // The middle of this grid, as PROJ gives it. The block keeps its size there.
    let model = corner("549256.9209,6651818.5438,0.,$,$,$", "web_mercator.tif", None);
    assert!(
        model.triangles.iter().any(|([at, ..], _)| at.coords.norm() < 0.002),
        "{:?}",
        model.bounds()
    );
    assert_near(model.area(), 22.0, 1e-9);
}

#[test]
fn a_view_from_before_a_file_moved_is_told_why_it_looks_elsewhere() {
    let folder = crate::program::Folder::new();
    folder.write("a.ifc", on_map(UTM, "500000.,5200000.,0.,$,$,$"));
    folder.write("b.ifc", on_map(UTM, "500010.,5200000.,0.,$,$,$"));
    let views = "hds views 2\nview \"old\"\ncamera 9 9 9 0 0 0 0 0 1 60\nview \"new\"\nreading 2\ncamera 9 9 9 0 0 0 0 0 1 60";
    folder.write("a.hdsviews", views);
    for (arguments, is_warned) in [
        ("a.ifc b.ifc --view old", true),
        ("a.ifc b.ifc --view new", false),
        ("a.ifc --view old", false),
    ] {
        let [_, warnings] = folder.ends(0, &format!("export {arguments} -o out.stl"));
        assert_eq!(
            warnings.contains("b.ifc has moved, since its map conversion"),
            is_warned,
            "{warnings}"
        );
    }
}

#[test]
fn a_view_follows_the_conversion_onto_a_terrain_and_back() {
    let folder = crate::program::Folder::new();
    folder.write("a.ifc", on_map(UTM, "500010.,5200020.,103.,0.,1.,$"));
    folder.write("ground.tif", fs::read(case("zstd.tif")).unwrap());
    folder.run("build a.ifc --terrain ground.tif -o a.hds");
    // Each keeps the block's first quarter along its own X.
    let own = "camera 9 9 9  0 1 1  0 0 1  60\nsection 0.25 0 0  1 0 0";
    let placed = "camera 500001 5200029 112  500009 5200020 104  0 0 1  60\n\
                  section 0 5200020.25 0  0 1 0\nplace 500010 5200020 103 90";
    folder.write(
        "a.hdsviews",
        format!("hds views 2\nview \"own\"\n{own}\nview \"placed\"\n{placed}"),
    );
    for arguments in [
        "a.ifc --terrain ground.tif --hide terrain --view own",
        "a.hds --hide terrain --view own",
        "a.hds --hide terrain --view placed",
        "a.ifc --view placed",
    ] {
        let [_, warnings] = folder.ends(0, &format!("export {arguments} --full -o seen.glb"));
        assert!(!warnings.contains("elsewhere"), "{warnings}");
        assert_near(folder.json("info seen.glb")["area"].as_f64().unwrap(), 8.5, 1e-5);
    }
}
