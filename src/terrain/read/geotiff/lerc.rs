//! Strips and tiles in Esri's Limited Error Raster Compression (LERC).

use lerc::SampleData;
use tiff::decoder::DecodingResult;

use super::decoder::tiff_error;
use super::packed::{Layout, damaged};
use crate::base::Result;

impl Layout {
    /// A chunk of LERC, cut to `[columns, rows]`, with `stride` samples a pixel. What is not valid is
    /// NaN. It may take so many bytes of `memory`.
    pub fn lerc(
        &self,
        index: u32,
        [columns, rows]: [usize; 2],
        stride: usize,
        memory: u64,
    ) -> Result<DecodingResult> {
        let samples = (self.chunk[0] * self.chunk[1]).saturating_mul(stride as u64);
        if samples.saturating_mul(16) > memory {
            return Err(tiff_error(tiff::TiffError::LimitsExceeded));
        }
        let bytes = self.lerc_bytes(index, 16 * samples + 1024)?;
        let fails = |error| damaged("a strip or a tile of LERC").with_source(error);
        let about = lerc::decode_info(&bytes).map_err(fails)?;
        let (width, depth) = (about.width as usize, about.depth as usize);
        let fits = u64::from(about.width) == self.chunk[0]
            && (rows as u64..=self.chunk[1]).contains(&about.height.into())
            && (1..=stride).contains(&depth)
            && about.bands == 1;
        if !fits {
            return Err(damaged("a strip or a tile of LERC"));
        }
        let image = lerc::decode(&bytes).map_err(fails)?;
        let sample = |index: usize| match &image.data {
            SampleData::I8(samples) => samples[index].into(),
            SampleData::U8(samples) => samples[index].into(),
            SampleData::I16(samples) => samples[index].into(),
            SampleData::U16(samples) => samples[index].into(),
            SampleData::I32(samples) => samples[index].into(),
            SampleData::U32(samples) => samples[index].into(),
            SampleData::F32(samples) => samples[index].into(),
            SampleData::F64(samples) => samples[index],
        };
        // An alpha band is stored as the mask, and not among the samples.
        let pixel = |pixel: usize| {
            let is_valid = image.mask().is_none_or(|mask| mask.is_valid(pixel));
            let band = move |band| if band < depth { sample(pixel * depth + band) } else { 1.0 };
            (0..stride).map(band).map(move |sample| if is_valid { sample } else { f64::NAN })
        };
        let samples = (0..rows).flat_map(|row| row * width..row * width + columns).flat_map(pixel);
        Ok(match image.data {
            SampleData::F32(_) => {
                DecodingResult::F32(samples.map(|sample| sample as f32).collect())
            }
            _ => DecodingResult::F64(samples.collect()),
        })
    }
}
