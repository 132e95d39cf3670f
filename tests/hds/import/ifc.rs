use super::*;

/// A red wall of 4 by 0.2 by 3 metres with an opening of 1 by 1, and a room, in millimetres.
pub const SAMPLE: &str = r"ISO-10303-21;
HEADER;
FILE_DESCRIPTION((''),'2;1');
FILE_NAME('','',(''),(''),'','','');
FILE_SCHEMA(('IFC4'));
ENDSEC;
DATA;
#1=IFCPROJECT('0000000000000000000001',$,'Works',$,$,$,$,(#2),#3);
#2=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#6,$);
#3=IFCUNITASSIGNMENT((#4));
#4=IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.);
#5=IFCCARTESIANPOINT((0.,0.,0.));
#6=IFCAXIS2PLACEMENT3D(#5,$,$);
#7=IFCDIRECTION((0.,0.,1.));
#8=IFCCARTESIANPOINT((512345678.,6543210123.,41500.));
#9=IFCAXIS2PLACEMENT3D(#8,#7,#15);
#10=IFCLOCALPLACEMENT($,#9);
#11=IFCSITE('0000000000000000000002',$,'Site',$,$,#10,$,$,.ELEMENT.,$,$,$,$,$);
#12=IFCBUILDINGSTOREY('0000000000000000000003',$,'Erdgeschoß',$,$,#14,$,$,.ELEMENT.,0.);
#13=IFCRELAGGREGATES('0000000000000000000004',$,$,$,#11,(#12));
#14=IFCLOCALPLACEMENT(#10,#6);
#15=IFCDIRECTION((0.,1.,0.));
#20=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,4000.,200.);
#21=IFCEXTRUDEDAREASOLID(#20,#6,#7,3000.);
#22=IFCSHAPEREPRESENTATION(#2,'Body','SweptSolid',(#21));
#23=IFCPRODUCTDEFINITIONSHAPE($,$,(#22));
#24=IFCWALL('2O2Fr$t4X7Zf8NOew3FLOH',$,'S\X2\00FC\X0\dwand',$,$,#14,#23,'W-1',$);
#25=IFCRELCONTAINEDINSPATIALSTRUCTURE('0000000000000000000005',$,$,$,(#24),#12);
#26=IFCCOLOURRGB($,1.,0.,0.);
#27=IFCSURFACESTYLESHADING(#26,0.);
#28=IFCSURFACESTYLE($,.BOTH.,(#27));
#29=IFCSTYLEDITEM(#21,(#28),$);
#30=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,1000.,600.);
#31=IFCCARTESIANPOINT((0.,0.,1000.));
#32=IFCAXIS2PLACEMENT3D(#31,$,$);
#33=IFCEXTRUDEDAREASOLID(#30,#32,#7,1000.);
#34=IFCSHAPEREPRESENTATION(#2,'Body','SweptSolid',(#33));
#35=IFCPRODUCTDEFINITIONSHAPE($,$,(#34));
#36=IFCOPENINGELEMENT('0000000000000000000006',$,$,$,$,#14,#35,$,$);
#37=IFCRELVOIDSELEMENT('0000000000000000000007',$,$,$,#24,#36);
#38=IFCSPACE('0000000000000000000008',$,'Room',$,$,#14,#35,$,.ELEMENT.,$,$);
#40=IFCPROPERTYSINGLEVALUE('FireRating',$,IFCLABEL('F90'),$);
#41=IFCPROPERTYSET('0000000000000000000009',$,'Pset_WallCommon',$,(#40));
#42=IFCRELDEFINESBYPROPERTIES('000000000000000000000A',$,$,$,(#24),#41);
ENDSEC;
END-ISO-10303-21;
";

fn with(records: &str) -> String {
    SAMPLE.replace("#40=", &format!("{records}\n#40="))
}

#[test]
fn a_wall_on_a_far_turned_site_is_cut_placed_named_and_coloured_and_its_room_is_left_out() {
    let model = read("a.ifc", SAMPLE);
    assert!((model.area() - (2.0 * 11.0 + 0.2 * (14.0 + 4.0))).abs() < 1e-4, "{}", model.area());
    model.assert_bounds([512345.578, 6543208.123, 41.5], [512345.778, 6543212.123, 44.5]);
    assert_eq!(model.ids(), ["2O2Fr$t4X7Zf8NOew3FLOH"]);
    assert_eq!(model.part_paths()[0], "Erdgeschoß/IfcWall/Südwand");
    assert_eq!(model.property(0, "Pset_WallCommon.FireRating"), Some("F90"));
    assert!(model.colours().iter().all(|&colour| colour == RED));
    assert_eq!(model.scene.warnings, [""; 0]);
}

#[test]
fn a_property_has_its_own_unit_or_else_the_projects() {
    let model = read(
        "a.ifc",
        with(
            "#50=IFCSIUNIT(*,.LENGTHUNIT.,.CENTI.,.METRE.);
         #51=IFCPROPERTYSINGLEVALUE('Span',$,IFCPOSITIVELENGTHMEASURE(4000.),$);
         #52=IFCPROPERTYSINGLEVALUE('Cover',$,IFCLENGTHMEASURE(3.5),#50);
         #53=IFCPROPERTYSINGLEVALUE('Leaves',$,IFCINTEGER(2),$);
         #54=IFCPROPERTYSET('000000000000000000000B',$,'P',$,(#51,#52,#53));
         #55=IFCRELDEFINESBYPROPERTIES('000000000000000000000C',$,$,$,(#24),#54);
         #56=IFCQUANTITYAREA('Side',$,$,11.,$);
         #57=IFCQUANTITYLENGTH('Width',$,#50,20.,$);
         #58=IFCELEMENTQUANTITY('000000000000000000000D',$,'Q',$,$,(#56,#57));
         #59=IFCRELDEFINESBYPROPERTIES('000000000000000000000E',$,$,$,(#24),#58);",
        ),
    );
    let part = &model.scene.parts[0];
    let unit = |key| part.unit_of(part.properties.iter().position(|p| p.0 == key).unwrap());
    assert_eq!(
        ["P.Span", "P.Cover", "P.Leaves", "Q.Side", "Q.Width", "Class"].map(unit),
        [Some("mm"), Some("cm"), None, Some("m²"), Some("cm"), None]
    );
}

#[test]
fn every_encoding_reads_the_same_and_so_do_an_archive_and_the_shape_s_supertype() {
    assert_same_in_every_encoding("a.ifc", SAMPLE);
    let archive = zipped(&[("b.ifc", SAMPLE.as_bytes())], zip::CompressionMethod::Deflated);
    for other in [archive, SAMPLE.replace("DEFINITIONSHAPE", "REPRESENTATION").into()] {
        assert_eq!(read("a.ifczip", other).triangles, read("a.ifc", SAMPLE).triangles);
    }
}

#[test]
fn an_element_that_cannot_be_meshed_is_counted_and_one_that_is_only_an_axis_is_not() {
    let beam = |role: &str| {
        with(&format!(
            "#50=IFCSHAPEREPRESENTATION(#2,{role},(#999));\n#51=IFCPRODUCTDEFINITIONSHAPE($,$,(#50));\n\
             #52=IFCBEAM('000000000000000000000B',$,'B-7',$,$,#14,#51,$,$);"
        ))
    };
    read("a.ifc", beam("'Body','SweptSolid'"))
        .assert_warns(WarningKind::MissingGeometry, "missing: 1, such as #52, IfcBeam \"B-7\"");
    assert_eq!(read("a.ifc", beam("'Axis','Curve2D'")).scene.warnings, [""; 0]);
}

#[test]
fn a_small_mesh_whose_own_points_are_far_away_keeps_its_shape() {
    let model = read("a.ifc", with(
        "#50=IFCCARTESIANPOINTLIST3D(((512345678.,6543210123.,0.),(512345688.,6543210123.,0.),(512345678.,6543210133.,0.)));
         #51=IFCTRIANGULATEDFACESET(#50,$,.F.,((1,2,3)),$);
         #52=IFCSHAPEREPRESENTATION(#2,'Body','Tessellation',(#51));
         #53=IFCPRODUCTDEFINITIONSHAPE($,$,(#52));
         #54=IFCLOCALPLACEMENT($,#6);
         #55=IFCPLATE('000000000000000000000B',$,'Shim',$,$,#54,#53,$,$);",
    ));
    let ([corner, ..], _) = model.triangles.last().unwrap();
    assert!((corner - Point::new(512345.678, 6543210.123, 0.0)).norm() < 0.011, "{corner}");
    assert!((model.normals().last().unwrap().norm() / 5e-5 - 1.0).abs() < 1e-2);
}

/// The sample with a cube of 1 cm whose profile, or whose own axes, lie at survey coordinates.
fn with_far_cube(in_profile: bool, placement: &str) -> Read {
    let [x, y] = if in_profile { [512345000.1, 6543210000.2] } else { [0.0; 2] };
    let (east, north) = (x + 10.0, y + 10.0);
    let (ax, ay) = (512345000.1 - x, 6543210000.2 - y);
    read("a.ifc", with(&format!(
        "#50=IFCCARTESIANPOINTLIST2D((({x:?},{y:?}),({east:?},{y:?}),({east:?},{north:?}),({x:?},{north:?}),({x:?},{y:?})));
         #51=IFCINDEXEDPOLYCURVE(#50,$,.F.);\n#52=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#51);
         #53=IFCCARTESIANPOINT(({ax:?},{ay:?},0.));\n#54=IFCAXIS2PLACEMENT3D(#53,$,$);
         #55=IFCEXTRUDEDAREASOLID(#52,#54,#7,10.);
         #56=IFCSHAPEREPRESENTATION(#2,'Body','SweptSolid',(#55));
         #57=IFCPRODUCTDEFINITIONSHAPE($,$,(#56));
         #58=IFCAXIS2PLACEMENT3D(#5,{placement});\n#59=IFCLOCALPLACEMENT($,#58);
         #60=IFCPLATE('000000000000000000000B',$,'Shim',$,$,#59,#57,$,$);
         #61=IFCLOCALPLACEMENT($,#6);\n#62=IFCBEAM('000000000000000000000C',$,'Near',$,$,#61,#35,$,$);",
    )))
}

#[test]
fn a_solid_that_is_drawn_far_away_keeps_its_shape_and_place_and_so_do_the_others() {
    for in_profile in [true, false] {
        let model = with_far_cube(in_profile, "$,$");
        assert_eq!(model.scene.warnings, [""; 0]);
        let bounds = |part: usize| {
            let own = model.triangles.iter().filter(|(_, surface)| surface.part.index() == part);
            let bounds = vertex_tree::Bounds::around(own.flat_map(|(corners, _)| *corners));
            (bounds.min, bounds.size())
        };
        let right = [
            ([512345.578, 6543208.123, 41.5], [0.2, 4.0, 3.0]),
            ([512345.0001, 6543210.0002, 0.0], [0.01; 3]),
            ([-0.5, -0.3, 1.0], [1.0, 0.6, 1.0]),
        ];
        for (part, (corner, size)) in right.into_iter().enumerate() {
            assert!((bounds(part).0 - Point::from(corner)).amax() < 1e-5, "{:?}", bounds(part));
            assert!((bounds(part).1 - Vector::from(size)).amax() < 1e-5, "{:?}", bounds(part));
        }
    }
}

#[test]
fn a_far_solid_that_is_turned_afterwards_gets_a_warning() {
    with_far_cube(true, "#7,#15")
        .assert_warns(WarningKind::Precision, "may be rounded by up to 780 mm");
}

#[test]
fn the_lines_of_a_structural_analysis_are_not_drawn_beside_what_is_built() {
    let member = "#50=IFCCARTESIANPOINT((9000.,0.,0.));#51=IFCCARTESIANPOINT((9000.,9000.,0.));
        #52=IFCVERTEXPOINT(#50);#53=IFCVERTEXPOINT(#51);#54=IFCEDGE(#52,#53);
        #55=IFCTOPOLOGYREPRESENTATION(#2,'Reference','Edge',(#54));#56=IFCPRODUCTDEFINITIONSHAPE($,$,(#55));
        #57=IFCSTRUCTURALCURVEMEMBER('000000000000000000000S',$,'S',$,$,#14,#56,.RIGID_JOINED_MEMBER.,$);";
    assert_eq!(read("a.ifc", with(member)), read("a.ifc", SAMPLE));
}

#[test]
fn a_line_break_may_fall_within_any_word_and_a_comment_within_any_list() {
    let plain = read("a.ifc", SAMPLE);
    let commented = SAMPLE.replace("DATA;", "DATA;/* it's #3=X(); */").replace("((", "((/* ), */");
    for width in [1, 2, 7, 72] {
        let model = read("a.ifc", wrapped(&commented, width));
        assert_eq!((&model.triangles, model.ids()), (&plain.triangles, plain.ids()));
        assert_eq!(model.part_paths(), plain.part_paths());
    }
}

#[test]
fn a_unit_is_taken_by_its_definition_and_one_that_is_not_understood_is_an_error() {
    let with_unit = |unit: &str| SAMPLE.replace("IFCSIUNIT(*,.LENGTHUNIT.,.MILLI.,.METRE.)", unit);
    let span = "IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'span',#90);#90=IFCMEASUREWITHUNIT(IFCLENGTHMEASURE(2.),#91);\
        #91=IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'hair',#92);#92=IFCMEASUREWITHUNIT(IFCREAL(0.1),#93);\
        #93=IFCSIUNIT(*,.LENGTHUNIT.,.CENTI.,.METRE.)";
    assert_near(read("a.ifc", with_unit(span)).bounds().size().z, 6.0, 1e-6);
    for unit in [
        "IFCSIUNIT(*,.LENGTHUNIT.,.MILI.,.METRE.)",
        "IFCSIUNIT(*,.LENGTHUNIT.,$,.FOOT.)",
        "IFCSIUNIT(*,.LENGTH.,$,.METRE.)",
        "IFCCONTEXTDEPENDENTUNIT($,.LENGTHUNIT.,'brick')",
        "IFCCONVERSIONBASEDUNIT($,.LENGTHUNIT.,'ell',#999)",
    ] {
        assert_refused("a.ifc", with_unit(unit), Malformed, &["line 11", "unit of length, #4"]);
    }
    read("a.ifc", with_unit("IFCSIUNIT(*,.TIMEUNIT.,$,.SECOND.)"))
        .assert_warns(WarningKind::Assumption, "names no unit");
}

#[test]
fn an_element_whose_own_record_is_damaged_or_of_no_known_class_is_not_lost_in_silence() {
    let beam = "#52=IFCBEAM('000000000000000000000B',$,'B-7',$,$,#14,#23,$,$);";
    assert_eq!(read("a.ifc", with(beam)).ids().len(), 2);
    for (right, wrong) in
        [(");", ";"), (");", ")"), (",$,'B", ",@@,'B"), ("'B-7'", "B-7'"), ("BEAM", "BEEM")]
    {
        read("a.ifc", with(&beam.replace(right, wrong)))
            .assert_warns(WarningKind::PossibleDamage, "the first on line 42");
    }
}

#[test]
fn a_file_that_is_cut_short_is_refused() {
    assert_refused(
        "a.ifc",
        &SAMPLE[..SAMPLE.find("#36").unwrap()],
        Malformed,
        &["line 38", "cut short"],
    );
}
