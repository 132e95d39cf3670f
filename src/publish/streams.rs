//! Several streams of bytes as one block, compressed as browsers can undo it by themselves.

use std::io::Write;

use flate2::Compression;
use flate2::write::ZlibEncoder;

use super::varint::Varints;
use crate::base::Result;

/// A shorter stream is not worth a Huffman code of its own.
const SHORT: usize = 256;

/// The number of `streams`, their lengths and their bytes, in zlib's format.
pub fn pack(streams: &[&[u8]]) -> Result<Vec<u8>> {
    let mut head = Vec::new();
    head.unsigned(streams.len() as u64);
    streams.iter().for_each(|stream| head.unsigned(stream.len() as u64));
    let mut zlib = ZlibEncoder::new(Vec::new(), Compression::new(6));
    zlib.write_all(&head)?;
    for stream in streams {
        zlib.write_all(stream)?;
        if stream.len() >= SHORT {
            zlib.flush()?;
        }
    }
    Ok(zlib.finish()?)
}
