//! The three formats of height grids.

use std::collections::HashSet;
use std::io::Cursor;

use tiff::encoder::colortype::{ColorType, Gray32Float, GrayI16, RGB8};
use tiff::encoder::{Compression, DeflateLevel, TiffEncoder, TiffValue};
use tiff::tags::Tag;

use super::*;

pub const ESRI: &str = "ncols 3\nnrows 2\nxllcorner 1000\nyllcorner 2000\ncellsize 10\nNODATA_value -1\n1.5 2 3\n4 5 6\n";
pub const UTM: [(Tag, &[f64]); 2] = [
    (Tag::ModelPixelScaleTag, &[10.0, 20.0, 0.0]),
    (Tag::ModelTiepointTag, &[0.0, 0.0, 0.0, 500_000.0, 4_000_000.0, 0.0]),
];

fn opened(name: &str, contents: impl AsRef<[u8]>) -> Box<dyn Source> {
    Files::new().terrain(name, contents).open().unwrap()
}

/// A GeoTIFF three samples wide, in strips of one row, whose no-data value is −99.9.
fn geotiff<C: ColorType>(
    samples: &[C::Inner],
    place: &[(Tag, &[f64])],
    keys: &[[u16; 2]],
    compression: Compression,
) -> Vec<u8>
where
    [C::Inner]: TiffValue,
{
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap().with_compression(compression);
    let mut image =
        encoder.new_image::<C>(3, (samples.len() / 3 / C::BITS_PER_SAMPLE.len()) as u32).unwrap();
    image.rows_per_strip(1).unwrap();
    for &(tag, numbers) in place {
        image.encoder().write_tag(tag, numbers).unwrap();
    }
    let entries = keys.iter().flat_map(|&[key, value]| [key, 0, 1, value]);
    let directory: Vec<u16> = [1, 1, 0, keys.len() as u16].into_iter().chain(entries).collect();
    image.encoder().write_tag(Tag::GeoKeyDirectoryTag, &directory[..]).unwrap();
    image.encoder().write_tag(Tag::GdalNodata, "-99.9").unwrap();
    image.write_data(samples).unwrap();
    bytes.into_inner()
}

pub fn small_geotiff(place: &[(Tag, &[f64])], keys: &[[u16; 2]]) -> Vec<u8> {
    geotiff::<GrayI16>(&[-10, 20, 30, 40, 50, 100], place, keys, Compression::Uncompressed)
}

/// A big-endian TIFF of 20 by 18 samples in tiles of 16, whose last tile is left out. Each sample
/// is 100 times its row plus its column.
fn tiled_tiff() -> Vec<u8> {
    let (arrays, data) = (8 + 2 + 9 * 12 + 4, 200);
    let mut bytes = b"MM\0*\0\0\0\x08\0\x09".to_vec();
    let entries = [
        [256, 1, 20],
        [257, 1, 18],
        [258, 1, 16],
        [259, 1, 1],
        [262, 1, 1],
        [322, 1, 16],
        [323, 1, 16],
        [324, 4, arrays],
        [325, 4, arrays + 16],
    ];
    bytes.extend(
        entries
            .into_iter()
            .flat_map(|[tag, count, value]: [u32; 3]| [tag << 16 | 4, count, value])
            .flat_map(u32::to_be_bytes),
    );
    bytes.extend(
        [0, data, data + 512, data + 1024, 0, 512, 512, 512, 0]
            .into_iter()
            .flat_map(u32::to_be_bytes),
    );
    bytes.resize(data as usize, 0);
    for [column, row] in [[0, 0], [16, 0], [0, 16]] {
        bytes.extend(
            (0..256u16).flat_map(|i| (100 * (row + i / 16) + column + i % 16).to_be_bytes()),
        );
    }
    bytes
}

pub fn png(colour: png::ColorType, samples: &[u16]) -> Vec<u8> {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 3, 2);
    encoder.set_color(colour);
    encoder.set_depth(png::BitDepth::Sixteen);
    let data: Vec<_> = samples.iter().flat_map(|sample| sample.to_be_bytes()).collect();
    encoder.write_header().unwrap().write_image_data(&data).unwrap();
    bytes
}

fn scaled(name: &str, contents: impl AsRef<[u8]>) -> Files {
    let mut files = Files::new().terrain(name, contents);
    files.site.terrain_scale = Some([10.0, 0.5]);
    files
}

#[test]
fn an_esri_sample_lies_in_the_middle_of_its_cell_and_the_first_row_is_north() {
    let grid = opened("grid.asc", ESRI);
    assert_eq!(bounds(&*grid), [[1005.0, 2005.0, 1.5], [1025.0, 2015.0, 6.0]]);
    assert!(triangles(&*grid).as_flattened().contains(&Point::new(1005.0, 2015.0, 1.5)));
    assert_eq!(
        bounds(&*opened("grid.asc", ESRI.replace("corner", "center")))[0],
        [1000.0, 2000.0, 1.5]
    );
}

#[test]
fn an_esri_grid_is_the_same_however_it_was_saved() {
    let wide: Vec<u8> =
        format!("\u{FEFF}{ESRI}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        ESRI.to_uppercase(),
        ESRI.replace('\n', "\r"),
        ESRI.replace(' ', "\t"),
        ESRI.replace('.', ","),
        ESRI.replace("3\n4 ", "3 4\n\n"),
    ];
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide]) {
        assert_eq!(triangles(&*opened("GRID.TXT", bytes)), triangles(&*opened("grid.asc", ESRI)));
    }
}

#[test]
fn no_data_is_a_hole_and_not_a_pit() {
    for missing in ["-1", "-1.00000001", "nan", "-3.4028235e38"] {
        let grid = opened("grid.asc", ESRI.replace("1.5", missing));
        assert_eq!(bounds(&*grid), [[1015.0, 2005.0, 2.0], [1025.0, 2015.0, 6.0]]);
    }
}

#[test]
fn a_bad_grid_is_refused_with_its_name_and_the_cause() {
    let huge = ESRI.replace("ncols 3", "ncols 900000").replace("nrows 2", "nrows 900000");
    for (text, kind, cause) in [
        (ESRI.replace(" 6", ""), Malformed, "line 8: the file is cut short: it has 5 of 6"),
        (ESRI.replace(" 6", " 6 7"), Malformed, "more heights than"),
        (ESRI.replace(" 5 ", " five "), Malformed, "line 8: \"five\" is not a number"),
        (ESRI.replace(" 5 ", " 1,200 "), Malformed, "line 8: the comma in \"1,200\""),
        (ESRI.replace("cellsize 10\n", ""), Malformed, "no cellsize"),
        (ESRI.replace("cellsize 10", "cellsize 0"), Malformed, "above 0"),
        (ESRI.replace("1000", "nan"), Malformed, "out of range"),
        (ESRI.replace(" 2 ", " -1 "), Unsupported, "no cell"),
        (huge, Limit, "too many"),
        ("<html>".into(), Unsupported, "must be a GeoTIFF"),
        (String::new(), Malformed, "empty"),
    ] {
        let error = Files::new().terrain("grid.asc", text).error(kind);
        assert!(error.contains("grid.asc") && error.contains(cause), "{error}");
    }
    let photo = geotiff::<RGB8>(&[0; 18], &UTM, &[], Compression::Uncompressed);
    assert!(Files::new().terrain("photo.tif", photo).error(Unsupported).contains("picture"));
}

#[test]
fn a_pixel_that_is_an_area_has_its_sample_half_a_cell_in() {
    let [area, point] =
        [1, 2].map(|kind| bounds(&*opened("a.tif", small_geotiff(&UTM, &[[1025, kind]]))));
    assert_eq!(area, [[500_005.0, 3_999_970.0, -10.0], [500_025.0, 3_999_990.0, 100.0]]);
    assert_eq!(point, [[500_000.0, 3_999_980.0, -10.0], [500_020.0, 4_000_000.0, 100.0]]);
}

#[test]
fn float_samples_and_their_no_data_come_through_every_compression() {
    for compression in
        [Compression::Lzw, Compression::Deflate(DeflateLevel::Fast), Compression::Packbits]
    {
        let bytes =
            geotiff::<Gray32Float>(&[-99.9, 2.25, 3.0, 4.0, 5.0, 6.5], &UTM, &[], compression);
        assert_eq!(
            bounds(&*opened("a.tif", bytes)),
            [[500_015.0, 3_999_970.0, 2.25], [500_025.0, 3_999_990.0, 6.5]]
        );
    }
}

#[test]
fn tiles_that_overhang_or_are_left_out_are_read_right() {
    let ground = triangles(&*scaled("tiles.tif", tiled_tiff()).open().unwrap());
    assert_eq!(ground.len(), 2 * (19 * 17 - 4 * 2));
    assert!(ground.as_flattened().iter().all(|p| p.z == (10.0 * (170.0 - p.y) + p.x / 10.0) / 2.0));
}

#[test]
fn a_turned_or_mirrored_grid_takes_a_surface_and_faces_up() {
    for [a, b, c, d] in [[8.1, 5.9, 5.9, -8.1], [8.1, -5.9, 5.9, 8.1]] {
        let matrix = [a, b, 0.0, 300.3, c, d, 0.0, 700.7, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 0.0, 1.0];
        let place = [(Tag::ModelTransformationTag, &matrix[..])];
        let bytes = geotiff::<GrayI16>(&[1; 30], &place, &[[1025, 2]], Compression::Uncompressed);
        let at = |column: f64, row: f64| {
            Point::new(300.3 + a * column + b * row, 700.7 + c * column + d * row, 3.0)
        };
        let works = landxml(&[vec![[at(0.2, 1.5), at(0.8, 1.5), at(0.5, 7.5)]]]);
        let ground = triangles(
            &*Files::new().terrain("a.tif", bytes).surface("a.xml", works).open().unwrap(),
        );
        assert!(ground.iter().all(|&triangle| double_area(triangle) > 1e-3));
        let area = ground.into_iter().map(double_area).sum::<f64>() / 2.0;
        assert!((area - 18.0 * (a * d - b * c).abs()).abs() < 1e-6);
    }
}

#[test]
fn a_grid_in_feet_is_converted_to_metres() {
    let grid =
        opened("a.tif", small_geotiff(&UTM, &[[1024, 1], [1025, 2], [3076, 9002], [4099, 9002]]));
    let highest = Point::from(bounds(&*grid)[1]);
    assert!((highest - Point::new(500_020.0, 4e6, 100.0) * 0.3048).norm() < 1e-6);
}

/// The lowest and highest of a GeoTIFF's heights, with one more tag and no no-data value.
fn heights_with(tag: Tag, value: impl TiffValue) -> vertex_tree::Result<[f64; 2]> {
    let mut bytes = Cursor::new(Vec::new());
    let mut encoder = TiffEncoder::new(&mut bytes).unwrap();
    let mut image = encoder.new_image::<GrayI16>(3, 2).unwrap();
    UTM.iter().for_each(|&(tag, numbers)| image.encoder().write_tag(tag, numbers).unwrap());
    image.encoder().write_tag(tag, value).unwrap();
    image.write_data(&[-32768, 20, 30, -9999, 50, 100]).unwrap();
    let grid = Files::new().terrain("a.tif", bytes.into_inner()).open()?;
    Ok(bounds(&*grid).map(|end| (end[2] * 1e3).round() / 1e3))
}

#[test]
fn a_geotiff_s_heights_mean_what_its_tags_say_of_the_first_band() {
    let gdal = |item: &str| {
        let xml = format!("<GDALMetadata><Item name=\"A\" {item}</Item></GDALMetadata>");
        heights_with(Tag::from_u16_exhaustive(42112), &xml[..]).unwrap()
    };
    assert_eq!(gdal("sample=\"0\" role=\"scale\">2"), [40.0, 200.0]);
    assert_eq!(gdal("sample=\"1\" role=\"scale\">2"), [20.0, 100.0]);
    assert_eq!(gdal("sample=\"0\" role=\"unittype\">ft"), [6.096, 30.48]);
    let system: &[u16] = &[1, 1, 0, 1, 4096, 0, 1, 6360];
    assert_eq!(heights_with(Tag::GeoKeyDirectoryTag, system).unwrap(), [6.096, 30.48]);
    let inverted = heights_with(Tag::PhotometricInterpretation, 0u16).unwrap_err();
    assert!(inverted.to_string().contains("min-is-white"));
}

#[test]
fn a_grid_in_degrees_is_laid_out_in_local_metres_and_says_so() {
    let place: [(Tag, &[f64]); 2] =
        [(UTM[0].0, &[0.001, 0.002, 0.0]), (UTM[1].0, &[0.0, 0.0, 0.0, 9.999, 60.001, 0.0])];
    let tiff = opened("a.tif", small_geotiff(&place, &[[1024, 2], [1025, 2]]));
    let esri = Files::new().terrain("a.asc", esri(3, [9.999, 59.999], 0.001, |_, _| 7.0));
    let esri = esri.surface("pad.xml", landxml(&[pad([10.0, 60.0], [10.0005, 60.0005], 9.0)]));
    for grid in [tiff, esri.open().unwrap()] {
        // At 60° north, a degree is 55,800 m of longitude and 111,412 m of latitude.
        let [_, [east, north, _]] = bounds(&*grid);
        assert!((east - 55.800).abs() < 1e-3 && (north - 111.412).abs() < 1e-3, "{east} {north}");
        assert_warns(grid.scene(), WarningKind::ConvertedCoordinates, "degrees");
    }
}

#[test]
fn a_png_needs_a_scale_and_is_open_where_it_is_transparent() {
    let grey = png(png::ColorType::Grayscale, &[2, 4, 6, 8, 10, 60_001]);
    assert!(
        Files::new().terrain("a.png", &grey).error(InvalidArgument).contains("--terrain-scale")
    );
    let grid = scaled("a.png", grey).open().unwrap();
    assert_eq!(bounds(&*grid), [[0.0, 0.0, 1.0], [20.0, 10.0, 30_000.5]]);
    assert!(triangles(&*grid).as_flattened().contains(&Point::new(0.0, 10.0, 1.0)));
    let holed = png(png::ColorType::GrayscaleAlpha, &[2, 0, 4, 9, 6, 9, 8, 9, 10, 9, 12, 9]);
    assert_eq!(triangles(&*scaled("a.png", holed).open().unwrap()).len(), 2);
    assert!(
        scaled("a.png", png(png::ColorType::Rgb, &[0; 18])).error(Unsupported).contains("colour")
    );
}

#[test]
fn the_tint_follows_height_and_slope_in_a_few_bands() {
    let colours = |height: fn(usize, usize) -> f64| {
        let grid = opened("grid.asc", esri(40, [0.0; 2], 100.0, height));
        faces(&*grid).into_iter().map(|(_, surface)| surface.colour).collect::<HashSet<_>>()
    };
    let (gentle, steep) =
        (colours(|east, _| east as f64 * 30.0), colours(|east, _| east as f64 * 90.0));
    assert_eq!(colours(|_, _| 5.0).len(), 1);
    assert!((4..=8).contains(&gentle.len()) && gentle.is_disjoint(&steep));
}

#[test]
fn damaged_grids_are_read_or_refused_without_a_panic() {
    let lzw = geotiff::<Gray32Float>(&[1.0; 12], &UTM, &[[1025, 1]], Compression::Lzw);
    let packed = ["lerc.tif", "masked.tif", "zstd.tif"]
        .map(|name| std::fs::read(crate::import::case(name)).unwrap());
    for bytes in [ESRI.into(), lzw, tiled_tiff(), png(png::ColorType::Grayscale, &[1; 6])]
        .into_iter()
        .chain(packed)
    {
        let files = scaled("grid", &bytes);
        for damaged in mutations(&bytes) {
            files.write("grid", damaged);
            match files.open() {
                Ok(grid) => assert!(bounds(&*grid).as_flattened().iter().all(|c| c.is_finite())),
                Err(error) => assert_orderly(&error),
            }
        }
    }
}
