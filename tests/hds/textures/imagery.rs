use std::io::Cursor;

use tiff::encoder::{TiffEncoder, TiffValue, colortype};
use tiff::tags::Tag;

use super::*;

/// The mark's middle, in UTM zone 32 and, by PROJ, in zone 33.
pub const MARK: [f64; 2] = [700_000.0, 5_700_000.0];
const MARK_IN_ZONE_33: [f64; 2] = [282_799.783_4, 5_700_704.640_9];

/// A folder with level ground at height 0, 400 m a side, around the mark.
pub fn site() -> Folder {
    let (folder, [x, y]) = (Folder::new(), MARK.map(|c| c - 200.0));
    let header = format!("ncols 21\nnrows 21\nxllcenter {x}\nyllcenter {y}\ncellsize 20\n");
    folder.write("ground.asc", header + &"0 ".repeat(441));
    folder.write("ground.prj", "EPSG:25832");
    folder
}

/// Whether a pixel of a quarter of a metre is part of the mark, which is about the corner at 602, 302.
fn is_mark(x: u32, y: u32) -> bool {
    (600..604).contains(&x) && (300..304).contains(&y)
}

/// A blue picture with a red mark, and no data from 2 m east of that.
pub fn write_picture(folder: &Folder, name: &str, [x, y]: [f64; 2]) {
    let texel = |x, y| {
        if is_mark(x, y) {
            RED
        } else if x < 610 {
            BLUE
        } else {
            CLEAR
        }
    };
    folder.write(&format!("{name}.png"), png([900, 500], texel));
    folder.write(
        &format!("{name}.pgw"),
        format!("0.25\n0\n0\n-0.25\n{}\n{}\n", x - 601.5 / 4.0, y + 301.5 / 4.0),
    );
}

/// From 4 m above a point 1 m west of the mark, so that a metre is 16 pixels.
fn from_above(folder: &Folder, flags: &str) -> Picture {
    let [x, y] = [MARK[0] - 1.0, MARK[1]];
    Picture::of(
        folder,
        &format!(
            "--terrain ground.asc {flags} {}",
            camera([x, y, 4.0], [x, y, 0.0], [0.0, 1.0, 0.0])
        ),
    )
}

#[track_caller]
fn assert_in_place(picture: &Picture, hue: Rgba) {
    let [x, y] = picture.middle_of(hue);
    assert!((x - 16.0).hypot(y) < 1.5, "{x}, {y}");
}

#[test]
fn a_mark_lands_where_its_world_file_says_and_the_tint_shows_where_there_is_no_data() {
    let folder = site();
    write_picture(&folder, "a", MARK);
    let bare = from_above(&folder, "");
    for flags in ["--imagery a.png --full", "--imagery a.png --budget 2 --fast"] {
        let picture = from_above(&folder, flags);
        assert_in_place(&picture, RED);
        assert_eq!(picture.hue_at([0.1, 0.5]), Some(BLUE));
        assert!(
            (0..3).all(|c| picture.0[65 * SIDE - 4][c].abs_diff(bare.0[65 * SIDE - 4][c]) < 12)
        );
    }
    folder.write("b.png", png([2, 2], |x, _| [GREEN, CLEAR][x as usize]));
    folder.write("b.pgw", format!("2 0 0 -9 {} {}", MARK[0] - 4.0, MARK[1] + 4.5));
    let hues = ["a.png --imagery b.png", "b.png --imagery a.png"].map(|both| {
        let picture = from_above(&folder, &format!("--imagery {both}"));
        [0.05, 0.45].map(|x| picture.hue_at([x, 0.5]).unwrap())
    });
    assert_eq!(hues, [[GREEN, BLUE], [BLUE, BLUE]]);
}

#[test]
fn a_picture_in_another_system_and_an_export_of_it_have_the_mark_in_place() {
    let folder = site();
    write_picture(&folder, "a", MARK_IN_ZONE_33);
    folder.write("a.prj", "EPSG:25833");
    assert_in_place(&from_above(&folder, "--imagery a.png"), RED);
    write_picture(&folder, "a", [MARK[0] + 30.0, MARK[1]]);
    folder.write("a.png", png([900, 500], |x, y| if is_mark(x + 120, y) { RED } else { BLUE }));
    folder.write("a.prj", "EPSG:25832");
    folder.run("export --terrain ground.asc --imagery a.png --full -o ground.obj");
    let [x, y] = [MARK[0] - 1.0, MARK[1]];
    let view = camera([x, y, 4.0], [x, y, 0.0], [0.0, 1.0, 0.0]);
    assert_in_place(&Picture::of(&folder, &format!("ground.obj --up +Z {view}")), RED);
}

#[test]
fn a_map_of_the_world_is_resampled_onto_a_projected_grid() {
    let folder = site();
    let [east, north] = super::globe::MARK_IN_DEGREES;
    folder.write(
        "a.png",
        png([400, 400], |x, y| {
            [[RED, GREEN], [BLUE, YELLOW]][usize::from(y >= 200)][usize::from(x >= 200)]
        }),
    );
    folder.write("a.pgw", format!("0.001 0 0 -0.001 {} {}", east - 0.1995, north + 0.1995));
    folder.write("a.prj", "EPSG:4326");
    let [_, warnings] = folder.ends(0, "info --terrain ground.asc --imagery a.png");
    assert!(warnings.contains("a.png: it is resampled from"), "{warnings}");
    let view = camera([MARK[0], MARK[1], 190.0], [MARK[0], MARK[1], 0.0], [0.0, 1.0, 0.0]);
    let picture = Picture::of(&folder, &format!("--terrain ground.asc --imagery a.png {view}"));
    let hues = [[0.1, 0.1], [0.9, 0.1], [0.1, 0.9], [0.9, 0.9]].map(|at| picture.hue_at(at));
    assert_eq!(hues, [RED, GREEN, BLUE, YELLOW].map(Some));
}

/// With `infrared`, its fourth band is no alpha, and it has a predictor.
fn geotiff<C: colortype::ColorType>(
    infrared: bool,
    pixel: impl Fn(bool) -> Vec<C::Inner>,
) -> Vec<u8>
where
    [C::Inner]: TiffValue,
{
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    if infrared {
        encoder = encoder.with_predictor(tiff::tags::Predictor::Horizontal);
    }
    let mut image = encoder.new_image::<C>(700, 400).unwrap();
    image.rows_per_strip(37).unwrap();
    let tags = image.encoder();
    if C::BITS_PER_SAMPLE.len() == 4 {
        tags.write_tag(Tag::ExtraSamples, if infrared { 0u16 } else { 2 }).unwrap();
    }
    tags.write_tag(Tag::ModelPixelScaleTag, &[0.25, 0.25, 0.0][..]).unwrap();
    tags.write_tag(Tag::ModelTiepointTag, &[602.0, 302.0, 0.0, MARK[0], MARK[1], 0.0][..]).unwrap();
    let samples: Vec<_> =
        (0..700 * 400).flat_map(|at| pixel(is_mark(at % 700, at / 700))).collect();
    image.write_data(&samples).unwrap();
    bytes.into_inner()
}

#[test]
fn geotiff_of_8_and_16_bits_is_read_and_no_damage_to_it_panics() {
    let folder = site();
    let of = |mark: bool, bright: u16| if mark { bright } else { 0 };
    let colour = geotiff::<colortype::RGB8>(false, |mark| {
        vec![of(mark, 255) as u8, 0, of(!mark, 255) as u8]
    });
    for (file, hue) in [
        (colour.clone(), RED),
        (
            geotiff::<colortype::RGBA8>(true, |mark| {
                vec![of(mark, 255) as u8, 0, of(!mark, 255) as u8, 0]
            }),
            RED,
        ),
        (
            geotiff::<colortype::RGBA16>(false, |mark| {
                vec![of(mark, 65535), 0, 0, of(mark, 65535)]
            }),
            RED,
        ),
        (geotiff::<colortype::Gray16>(false, |mark| vec![of(mark, 2047)]), [255; 4]),
    ] {
        folder.write("a.tif", file);
        assert_in_place(&from_above(&folder, "--imagery a.tif --fast"), hue);
    }
    let (mut site, mut random) = (vertex_tree::Site::default(), fastrand::Rng::with_seed(1));
    (site.terrain, site.imagery) = (Some(folder.path("ground.asc")), vec![folder.path("a.tif")]);
    for _ in 0..40 {
        let mut file = colour.clone();
        let at = file.len() - random.usize(1..400);
        file[at] = random.u8(..);
        folder.write("a.tif", file);
        if let Err(error) = site.open(None, &Default::default(), &Default::default()) {
            assert!(
                error.to_string().contains("a.tif") && !error.to_string().contains("broke down"),
                "{error}"
            );
        }
    }
}

#[test]
fn a_picture_off_the_ground_gets_an_error_that_names_the_likely_cause() {
    let folder = site();
    let [x, y] = MARK;
    for (at, cause) in [
        ([y, x], "its easting and northing seem to be swapped"),
        ([x / 0.3048, y / 0.3048], "it seems to be in feet"),
        (MARK_IN_ZONE_33, "it is probably in another coordinate system"),
    ] {
        write_picture(&folder, "a", at);
        let [_, error] = folder.ends(1, "info --terrain ground.asc --imagery a.png");
        assert!(error.contains("a.png: the picture (") && error.contains(cause), "{error}");
    }
    std::fs::remove_file(folder.path("a.pgw")).unwrap();
    assert!(folder.ends(1, "info --terrain ground.asc --imagery a.png")[1].contains("world file"));
    assert!(folder.ends(1, "info cube.obj --imagery a.png")[1].contains("no ground"));
}
