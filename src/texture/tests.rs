use std::io::Cursor;

use super::codec::{self, read_tile};
use super::encode::read_level;
use super::pyramid::{BORDER, TILE};
use super::*;
use crate::base::{Resources, SpillStore};
use crate::scene::{Colour, Image, Opacity};

fn tiled(size: [u32; 2], lossless: bool, texel: impl Fn(u32, u32) -> Texel) -> Image {
    let (resources, spill) = (Resources::default(), SpillStore::new(1 << 30, "".as_ref()));
    let mut tiler = Tiler::new(size, lossless, &spill, &resources).unwrap();
    for y in 0..size[1] {
        tiler.push(&(0..size[0]).map(|x| texel(x, y)).collect::<Vec<_>>()).unwrap();
    }
    tiler.finish().unwrap()
}

fn noise(x: u32, y: u32) -> Texel {
    (xxhash_rust::xxh3::xxh3_64(bytemuck::bytes_of(&[x, y])) as u32 | 0xFF << 24).to_le_bytes()
}

#[test]
fn every_tile_and_its_border_hold_the_texels_of_a_level_that_was_halved_by_brute_force() {
    for size in [[1, 1], [3, 2], [64, 65], [128, 128], [129, 131], [5, 700], [300, 259], [130, 388]]
    {
        let image = tiled(size, true, noise);
        let mut right: Vec<Vec<Texel>> =
            (0..size[1]).map(|y| (0..size[0]).map(|x| noise(x, y)).collect()).collect();
        for level in Pyramid::new(size).levels {
            let [width, height] = level.size;
            let found = read_level(&image, &level).unwrap();
            let pairs = found.as_flattened().iter().zip(right.iter().flatten().flatten());
            assert!(pairs.into_iter().all(|(a, b)| a.abs_diff(*b) <= 1), "{size:?} {level:?}");
            right = found.chunks(width as usize).map(<[_]>::to_vec).collect();
            for [column, row] in
                (0..level.tiles[1]).flat_map(|y| (0..level.tiles[0]).map(move |x| [x, y]))
            {
                let tile = read_tile(&image, level.tile([column, row])).unwrap();
                for y in 0..TILE.min(height - row * TILE) + 2 * BORDER {
                    for x in 0..TILE.min(width - column * TILE) + 2 * BORDER {
                        let wrap = |at: u32, side: u32| (i64::from(at) - 4).rem_euclid(side.into());
                        let (u, v) = (wrap(column * TILE + x, width), wrap(row * TILE + y, height));
                        let at = (level.origin[1] + y) * SIDE + level.origin[0] + x;
                        assert_eq!(tile[at as usize], right[v as usize][u as usize], "{size:?}");
                    }
                }
            }
            let mean = |x: u32, y: u32| {
                let four = [(0, 0), (1, 0), (0, 1), (1, 1)].map(|(i, j)| {
                    let (x, y) = ((2 * x + i).min(width - 1), (2 * y + j).min(height - 1));
                    Colour::from_srgb8(right[y as usize][x as usize]).linear()
                });
                Colour::from_linear([0, 1, 2, 3].map(|c| four.iter().map(|t| t[c] / 4.0).sum()))
                    .srgb8()
            };
            let row = |y| (0..width.div_ceil(2)).map(|x| mean(x, y)).collect();
            right = (0..height.div_ceil(2)).map(row).collect();
        }
    }
}

#[test]
fn a_photograph_keeps_its_colours_nearly_and_its_alpha_exactly() {
    let wave = |x: u32, y: u32| {
        let level = |period: f32| (128.0 + 100.0 * ((x + 2 * y) as f32 / period).sin()) as u8;
        [level(9.0), level(13.0), level(17.0), if x < 150 { 255 } else { y as u8 }]
    };
    let image = tiled([200, 200], false, wave);
    assert_eq!(image.outline.opacity, Opacity::Graded);
    let found = read_level(&image, &Pyramid::new([200, 200]).levels[0]).unwrap();
    let mut error = 0;
    for (index, texel) in (0..).zip(found) {
        let right = wave(index % 200, index / 200);
        assert_eq!(texel[3], right[3]);
        error += (0..3).map(|c| u32::from(texel[c].abs_diff(right[c]))).sum::<u32>();
    }
    assert!(error < 2 * 3 * 200 * 200, "{error}");
}

#[test]
fn an_encoded_image_decodes_and_no_damage_to_it_or_to_a_tile_panics() {
    let (resources, mut random) = (Resources::default(), fastrand::Rng::with_seed(1));
    let decode = |bytes: &[u8]| {
        let mut texels = Vec::new();
        ImageFile::open(Cursor::new(bytes))?.read(
            &Resources { memory: 1 << 20, ..resources.clone() },
            |row| {
                texels.extend_from_slice(row);
                Ok(())
            },
        )?;
        Ok::<_, crate::base::Error>(texels)
    };
    for lossless in [true, false] {
        let image = tiled([70, 40], lossless, noise);
        let file = encode_image(&image, 100).unwrap().bytes;
        let texels = decode(&file).unwrap();
        assert_eq!(texels.len(), 70 * 40);
        assert!(!lossless || texels[75] == noise(5, 1));
        assert_eq!(decode(&encode_image(&image, 69).unwrap().bytes).unwrap().len(), 35 * 20);
        assert!(decode(&file[..file.len() * 2 / 3]).is_err());
        for _ in 0..200 {
            let (mut file, mut tile) = (file.clone(), image.tiles.packed(1).unwrap());
            for bytes in [&mut file, &mut tile] {
                let at = random.usize(..bytes.len().min(800));
                bytes[at] = random.u8(..);
            }
            drop(decode(&file));
            assert!(codec::unpack(&tile).is_none_or(|texels| texels.len() == codec::TEXELS));
        }
    }
}
