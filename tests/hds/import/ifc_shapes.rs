//! IFC's curves, profiles and solids, against their volumes and areas by formula.

use std::f64::consts::{PI, TAU};

use super::*;

/// A file in metres and degrees whose one element has the item #99. #1 is the origin, #2 its axes,
/// and #3, #4 and #5 are the directions of X, Y and Z.
pub fn file(records: &str) -> String {
    format!(
        "ISO-10303-21;HEADER;FILE_SCHEMA(('IFC4X3_ADD2'));ENDSEC;DATA;
#1=IFCCARTESIANPOINT((0.,0.,0.));#2=IFCAXIS2PLACEMENT3D(#1,$,$);
#3=IFCDIRECTION((1.,0.,0.));#4=IFCDIRECTION((0.,1.,0.));#5=IFCDIRECTION((0.,0.,1.));
#100=IFCSIUNIT(*,.LENGTHUNIT.,$,.METRE.);#101=IFCSIUNIT(*,.PLANEANGLEUNIT.,$,.RADIAN.);
#102=IFCMEASUREWITHUNIT(IFCPLANEANGLEMEASURE(0.01745),#101);
#103=IFCCONVERSIONBASEDUNIT($,.PLANEANGLEUNIT.,'DEGREE',#102);#104=IFCUNITASSIGNMENT((#100,#103));
#105=IFCGEOMETRICREPRESENTATIONCONTEXT($,'Model',3,1.E-5,#2,$);
#106=IFCPROJECT('0000000000000000000001',$,'P',$,$,$,$,(#105),#104);
#107=IFCSHAPEREPRESENTATION(#105,'Body','SolidModel',(#99));#108=IFCPRODUCTDEFINITIONSHAPE($,$,(#107));
#109=IFCLOCALPLACEMENT($,#2);#110=IFCMEMBER('0000000000000000000002',$,'M',$,$,#109,#108,$,$);
{records}
ENDSEC;END-ISO-10303-21;"
    )
}

#[track_caller]
pub fn solid(records: &str) -> Read {
    let model = read("a.ifc", file(records));
    assert_eq!(model.scene.warnings, [""; 0], "{records}");
    model
}

/// The profile #50, a metre long.
fn extruded(profile: &str) -> String {
    format!("{profile}#99=IFCEXTRUDEDAREASOLID(#50,#2,#5,1.);")
}

/// The polyline #40.
fn polyline(points: &[[f64; 3]]) -> String {
    let ids = (200..200 + points.len()).map(|id| format!("#{id}"));
    let records = points
        .iter()
        .zip(ids.clone())
        .map(|([x, y, z], id)| format!("{id}=IFCCARTESIANPOINT(({x:?},{y:?},{z:?}));"));
    format!(
        "{}#40=IFCPOLYLINE(({}));",
        records.collect::<String>(),
        ids.collect::<Vec<_>>().join(",")
    )
}

/// The greatest distance of the triangles' corners, edges and middles from a surface.
pub fn deviation(model: &Read, distance: impl Fn(Point) -> Option<f64>) -> f64 {
    let points = model.triangles.iter().flat_map(|&([a, b, c], _)| {
        [a, a + (b - a) / 2.0, b + (c - b) / 2.0, c + (a - c) / 2.0, a + (b - a + (c - a)) / 3.0]
            .map(&distance)
    });
    points.flatten().map(f64::abs).reduce(f64::max).unwrap()
}

#[test]
fn every_round_outline_is_within_two_millimetres() {
    for r in [0.3, 0.6, 4.0, 50.0f64] {
        let circle = format!("#41=IFCCIRCLE(#2,{r:?});");
        let outline = "#50=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#40);";
        let list = format!(
            "#41=IFCCARTESIANPOINTLIST2D((({r:?},0.),(0.,{r:?}),(-{r:?},0.),(0.,-{r:?})));"
        );
        let angles = (0..=720).map(|step| f64::from(step % 720) * TAU / 720.0);
        for records in [
            extruded(&format!("#50=IFCCIRCLEPROFILEDEF(.AREA.,$,$,{r:?});")),
            extruded(&format!(
                "#50=IFCROUNDEDRECTANGLEPROFILEDEF(.AREA.,$,$,{0:?},{0:?},{r:?});",
                2.0 * r
            )),
            extruded(&format!("#40=IFCELLIPSE(#2,{r:?},{r:?});{outline}")),
            extruded(&format!(
                "{circle}#40=IFCTRIMMEDCURVE(#41,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(360.)),.T.,.PARAMETER.);{outline}"
            )),
            extruded(&format!(
                "{list}#40=IFCINDEXEDPOLYCURVE(#41,(IFCARCINDEX((1,2,3)),IFCARCINDEX((3,4,1))),.F.);{outline}"
            )),
            extruded(
                &(polyline(&angles.map(|a| [r * a.cos(), r * a.sin(), 0.0]).collect::<Vec<_>>())
                    + outline),
            ),
            format!("#99=IFCRIGHTCIRCULARCYLINDER(#2,1.,{r:?});"),
            extruded(&format!(
                "#41=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.1);#50=IFCDERIVEDPROFILEDEF(.AREA.,$,#41,#42,$);
                #42=IFCCARTESIANTRANSFORMATIONOPERATOR2D($,$,#1,{:?});",
                10.0 * r
            )),
            format!(
                "#41=IFCCIRCLEPROFILEDEF(.AREA.,$,$,0.1);#42=IFCEXTRUDEDAREASOLID(#41,#2,#5,{:?});
                #43=IFCSHAPEREPRESENTATION(#105,'Body','SweptSolid',(#42));#44=IFCREPRESENTATIONMAP(#2,#43);
                #45=IFCCARTESIANTRANSFORMATIONOPERATOR3D($,$,#1,{:?},$);#99=IFCMAPPEDITEM(#44,#45);",
                0.1 / r,
                10.0 * r
            ),
            format!(
                "{}#99=IFCSWEPTDISKSOLID(#40,{r:?},$,$,$);",
                polyline(&[[0.0; 3], [0.0, 0.0, 1.0]])
            ),
        ] {
            let model = solid(&records);
            let off = deviation(&model, |at| {
                (0.1..0.9).contains(&at.z).then(|| at.xy().coords.norm() - r)
            });
            assert!(off < 0.002, "{off}: {records:.200}");
            assert_near(model.volume(), PI * r * r, 0.012);
        }
    }
}

#[test]
fn surfaces_that_curve_both_ways_are_within_two_millimetres() {
    let ball = solid("#99=IFCSPHERE(#2,4.);");
    assert!(deviation(&ball, |at| Some(at.coords.norm() - 4.0)) < 0.002 && ball.is_closed());
    let bend = solid("#40=IFCCIRCLE(#2,50.);#99=IFCSWEPTDISKSOLID(#40,0.8,$,$,$);");
    assert!(deviation(&bend, |at| Some((at.xy().coords.norm() - 50.0).hypot(at.z) - 0.8)) < 0.002);
    let ring = solid(
        "#41=IFCCARTESIANPOINT((20.,0.));#42=IFCAXIS2PLACEMENT2D(#41,$);#50=IFCCIRCLEPROFILEDEF(.AREA.,$,#42,2.);
        #43=IFCAXIS1PLACEMENT(#1,#4);#99=IFCREVOLVEDAREASOLID(#50,#2,#43,360.);",
    );
    assert!(deviation(&ring, |at| Some((at.xz().coords.norm() - 20.0).hypot(at.y) - 2.0)) < 0.002);
    assert!(bend.is_closed() && ring.is_closed());
}

#[test]
fn each_parameterised_profile_has_its_area_with_its_fillets() {
    // What a fillet adds or takes at a right angle.
    let f = |radius: f64| (1.0 - PI / 4.0) * radius * radius;
    for (profile, area) in [
        ("ISHAPEPROFILEDEF(.AREA.,$,$,2.,3.,0.2,0.3,0.4,0.2,$)", 1.68 + 4.0 * (f(0.4) - f(0.2))),
        ("ISHAPEPROFILEDEF(.AREA.,$,$,2.,3.,0.2,0.3,$,$,8.)", 1.68),
        (
            "ASYMMETRICISHAPEPROFILEDEF(.AREA.,$,$,2.,3.,0.2,0.3,0.4,1.,0.2,0.1,1.7)",
            1.3 + 2.0 * (f(0.4) + f(0.1)),
        ),
        ("LSHAPEPROFILEDEF(.AREA.,$,$,3.,2.,0.3,0.5,0.2,$)", 1.41 + f(0.5) - 2.0 * f(0.2)),
        ("USHAPEPROFILEDEF(.AREA.,$,$,3.,2.,0.2,0.3,0.5,0.2,$)", 1.68 + 2.0 * (f(0.5) - f(0.2))),
        (
            "TSHAPEPROFILEDEF(.AREA.,$,$,3.,2.,0.2,0.3,0.5,0.2,0.1,$,$)",
            1.14 + 2.0 * (f(0.5) - f(0.2) - f(0.1)),
        ),
        ("ZSHAPEPROFILEDEF(.AREA.,$,$,3.,1.1,0.2,0.3,0.5,0.2)", 1.14 + 2.0 * (f(0.5) - f(0.2))),
        ("CSHAPEPROFILEDEF(.AREA.,$,$,3.,2.,0.1,0.6,0.3)", 0.78 + 4.0 * (f(0.3) - f(0.4))),
        ("RECTANGLEHOLLOWPROFILEDEF(.AREA.,$,$,2.,3.,0.1,0.2,0.5)", 0.96 + 4.0 * (f(0.2) - f(0.5))),
        ("TRAPEZIUMPROFILEDEF(.AREA.,$,$,1.,1.5,3.,0.5)", 3.75),
        ("ELLIPSEPROFILEDEF(.AREA.,$,$,1.,1.5)", 1.5 * PI),
    ] {
        let model = solid(&extruded(&format!("#50=IFC{profile};")));
        assert!((model.volume() / area - 1.0).abs() < 2e-3, "{profile}: {}", model.volume());
        model.assert_bounds([-1.0, -1.5, 0.0], [1.0, 1.5, 1.0]);
    }
}

#[test]
fn a_rational_spline_is_followed_and_trimmed_and_a_segment_with_the_wrong_sense_is_turned() {
    let model = solid(&extruded(
        "#10=IFCCARTESIANPOINT((2.,0.));#11=IFCCARTESIANPOINT((2.,2.));#12=IFCCARTESIANPOINT((0.,2.));
        #13=IFCCARTESIANPOINT((-2.,2.));#14=IFCCARTESIANPOINT((-2.,0.));
        #15=IFCRATIONALBSPLINECURVEWITHKNOTS(2,(#10,#11,#12,#13,#14),.UNSPECIFIED.,.F.,.F.,(3,2,3),(0.,1.,2.),
            .UNSPECIFIED.,(1.,0.70710678,1.,0.70710678,1.));
        #16=IFCTRIMMEDCURVE(#15,(#10),(IFCPARAMETERVALUE(1.5)),.T.,.CARTESIAN.);
        #17=IFCCARTESIANPOINT((-1.41421356,1.41421356));#18=IFCPOLYLINE((#10,#1,#17));
        #20=IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#16);#21=IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#18);
        #22=IFCCOMPOSITECURVE((#20,#21),.F.);#50=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#22);",
    ));
    assert_near(model.volume(), 1.5 * PI, 1e-3);
    assert_near(model.area(), 3.0 * PI + 4.0 + 1.5 * PI, 1e-3);
}

#[test]
fn an_outline_that_ends_with_its_first_segment_again_has_that_wall_once() {
    let model = solid(&extruded(
        "#41=IFCCARTESIANPOINTLIST2D(((0.,0.),(3.,0.),(3.,4.)));
        #40=IFCINDEXEDPOLYCURVE(#41,(IFCLINEINDEX((3,1)),IFCLINEINDEX((1,2,3)),IFCLINEINDEX((3,1))),$);
        #50=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#40);",
    ));
    assert_near(model.area(), 24.0, 1e-6);
}

#[test]
fn an_open_profile_makes_a_sheet_and_a_centre_line_a_wall() {
    let line = polyline(&[[0.0; 3], [3.0, 0.0, 0.0], [3.0, 4.0, 0.0]]);
    let open = format!("{line}#50=IFCARBITRARYOPENPROFILEDEF(.CURVE.,$,#40);");
    assert_near(solid(&extruded(&open)).area(), 7.0, 1e-6);
    assert_near(
        solid(&format!("{open}#99=IFCSURFACEOFLINEAREXTRUSION(#50,#2,#5,2.);")).area(),
        14.0,
        1e-6,
    );
    let plane = "#40=IFCCIRCLE(#2,5.);#41=IFCCIRCLE(#2,3.);#42=IFCPLANE(#2);";
    let plane = solid(&format!("{plane}#99=IFCCURVEBOUNDEDPLANE(#42,#40,(#41));"));
    assert_near(plane.area(), 16.0 * PI, 1e-3);
    let ring = "#40=IFCCIRCLE(#2,5.);#50=IFCCENTERLINEPROFILEDEF(.AREA.,$,#40,0.2);";
    assert_near(solid(&extruded(ring)).volume(), TAU, 1e-3);
}

#[test]
fn primitives_and_tapers_have_their_volumes_and_can_be_cut_out() {
    let block = "#10=IFCBLOCK(#2,4.,4.,1.);#11=IFCCARTESIANPOINT((2.,2.,-1.));#12=IFCAXIS2PLACEMENT3D(#11,$,$);";
    let circles = "#50=IFCCIRCLEPROFILEDEF(.AREA.,$,$,3.);#51=IFCCIRCLEPROFILEDEF(.AREA.,$,$,1.);";
    for (records, volume) in [
        ("#99=IFCRIGHTCIRCULARCONE(#2,3.,2.);".into(), 4.0 * PI),
        ("#10=IFCRECTANGULARPYRAMID(#2,1.,2.,3.);#99=IFCCSGSOLID(#10);".into(), 2.0),
        (
            format!(
                "{block}#13=IFCRIGHTCIRCULARCYLINDER(#12,3.,1.);#99=IFCBOOLEANRESULT(.DIFFERENCE.,#10,#13);"
            ),
            16.0 - PI,
        ),
        (format!("{circles}#99=IFCEXTRUDEDAREASOLIDTAPERED(#50,#2,#5,3.,#51);"), 13.0 * PI),
    ] {
        assert_near(solid(&records).volume(), volume, 2e-3);
    }
}

#[test]
fn a_pipe_keeps_its_bore_through_corners_and_fillets_and_heeds_its_parameters() {
    let line = polyline(&[[0.0; 3], [5.0, 0.0, 0.0], [5.0, 5.0, 0.0], [5.0, 2.0, 4.0]]);
    let section = PI * (0.25 - 0.09);
    let fillets = (PI / 2.0 - 2.0) + ((-0.6f64).acos() - 4.0);
    for (disk, length) in [
        ("(#40,0.5,0.3,$,$)", 15.0),
        ("(#40,0.5,0.3,0.5,2.)", 7.5),
        ("POLYGONAL(#40,0.5,0.3,$,$,1.)", 15.0 + fillets),
    ] {
        let pipe = solid(&format!("{line}#99=IFCSWEPTDISKSOLID{disk};"));
        assert_near(pipe.volume(), section * length, 4e-3);
        assert!(pipe.is_closed());
    }
}

#[test]
fn a_fixed_reference_keeps_a_profile_upright_along_a_clothoid_on_a_slope() {
    let segment = |id: u32, axes: &str, length: f64, parent: &str| {
        format!(
            "#{id}=IFCCURVESEGMENT(.CONTINUOUS.,{axes},IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE({length:?}),{parent});"
        )
    };
    let model = solid(&format!(
        "#10=IFCCLOTHOID(#2,100.);{}#12=IFCCOMPOSITECURVE((#11),.F.);
        #13=IFCVECTOR(#3,1.);#14=IFCLINE(#1,#13);#15=IFCDIRECTION((1.,0.01));#16=IFCAXIS2PLACEMENT2D(#1,#15);{}
        #18=IFCGRADIENTCURVE((#17),.F.,#12,$);#50=IFCRECTANGLEPROFILEDEF(.AREA.,$,$,2.,0.002);
        #99=IFCFIXEDREFERENCESWEPTAREASOLID(#50,#2,#18,IFCLENGTHMEASURE(0.),IFCLENGTHMEASURE(100.),#5);",
        segment(11, "#2", 100.0, "#10"),
        segment(17, "#16", 101.0, "#14"),
    ));
    // The clothoid's end is from the series of the Fresnel integrals, and the profile leans by 1%.
    let end = Point::new(97.5288 + 0.0088, 16.3714 + 0.0048, 2.0);
    assert!((model.bounds().max - end).amax() < 0.002, "{:?}", model.bounds());
    assert_near(model.area(), 400.4, 2e-3);
}

#[test]
fn angles_that_are_too_large_for_radians_are_degrees() {
    let half = extruded(
        "#41=IFCCIRCLE(#2,1.);#40=IFCTRIMMEDCURVE(#41,(IFCPARAMETERVALUE(0.)),(IFCPARAMETERVALUE(180.)),.T.,.PARAMETER.);
        #50=IFCARBITRARYCLOSEDPROFILEDEF(.AREA.,$,#40);",
    );
    let model = read("a.ifc", file(&half).replace("(#100,#103)", "(#100,#101)"));
    assert_near(model.volume(), PI / 2.0, 2e-3);
    model.assert_warns(WarningKind::Assumption, "degrees");
}

#[test]
fn a_fallback_is_drawn_where_there_is_no_body_and_a_clearance_never() {
    let text = file("#99=IFCBLOCK(#2,1.,2.,3.);");
    assert_near(read("a.ifc", text.replace("'Body'", "'Body-FallBack'")).volume(), 6.0, 1e-6);
    assert_refused("a.ifc", text.replace("'Body'", "'Clearance'"), Unsupported, &["no triangles"]);
}

#[test]
fn curves_that_hold_each_other_or_double_without_end_are_given_up() {
    let level = |id: u32| {
        format!(
            "#{id}=IFCCOMPOSITECURVE(({}),.F.);#{id}0=IFCCOMPOSITECURVESEGMENT(.CONTINUOUS.,.T.,#{});",
            vec![format!("#{id}0"); 9].join(","),
            id + 1
        )
    };
    for last in ["#315=IFCCIRCLE(#2,1.);", "#315=IFCTRIMMEDCURVE(#300,(0.),(1.),.T.,.PARAMETER.);"]
    {
        let records = (300..315).map(level).collect::<String>()
            + last
            + "#99=IFCSWEPTDISKSOLID(#300,1.,$,$,$);";
        assert_refused("a.ifc", file(&records), Unsupported, &["could not be meshed"]);
    }
}
