//! The `tiff` crate's decoder: its tags, and its errors in the user's terms.

use std::fs::File;
use std::io::BufReader;

use tiff::TiffError;
use tiff::tags::Tag;

use crate::base::{Error, Result};

pub(super) type Decoder = tiff::decoder::Decoder<BufReader<File>>;

pub(super) fn text(decoder: &mut Decoder, tag: Tag) -> Result<String> {
    let value = decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_string()).transpose());
    value.map(Option::unwrap_or_default).map_err(tiff_error)
}

pub(super) fn numbers(decoder: &mut Decoder, tag: Tag) -> Result<Vec<f64>> {
    let value = decoder.find_tag(tag).and_then(|value| value.map(|v| v.into_f64_vec()).transpose());
    value.map(Option::unwrap_or_default).map_err(tiff_error)
}

pub(super) fn tiff_error(error: TiffError) -> Error {
    let error_for_user = match &error {
        TiffError::LimitsExceeded => Error::limit(
            "a strip or a tag is too large: the file is damaged, or needs more --memory or saving in tiles",
        ),
        TiffError::UnsupportedError(cause) => Error::unsupported(format!(
            "this kind of TIFF cannot be read ({cause}); save it with LZW, Deflate or ZSTD"
        )),
        other => Error::malformed(format!("the TIFF file is damaged or cut short: {other}")),
    };
    error_for_user.with_source(error)
}
