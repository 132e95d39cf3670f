//! PNG, JPEG and WebP files, as rows of texels. Only PNG can be decoded a row at a time.

use std::io::{BufRead, Read, Seek};

use zune_jpeg::JpegDecoder;
use zune_jpeg::zune_core::bytestream::ZCursor;
use zune_jpeg::zune_core::colorspace::ColorSpace;
use zune_jpeg::zune_core::options::DecoderOptions;

use super::codec::Texel;
use crate::base::{Error, Resources, Result};

/// An image's file, of which only the header has been decoded.
pub struct ImageFile<R: BufRead + Seek> {
    pub size: [u32; 2],
    /// Whether its format keeps every texel exactly.
    pub lossless: bool,
    decoder: Decoder<R>,
}

enum Decoder<R: BufRead + Seek> {
    Png(Box<png::Reader<R>>),
    Jpeg(Box<JpegDecoder<ZCursor<Vec<u8>>>>),
    #[cfg(feature = "images")]
    WebP(Box<image_webp::WebPDecoder<R>>),
}

fn damaged(error: impl std::error::Error + Send + Sync + 'static) -> Error {
    let cause = error.to_string().replace(char::is_control, " ");
    Error::malformed(format!("it is damaged or cut short: {}", cause.trim())).with_source(error)
}

impl<R: BufRead + Seek> ImageFile<R> {
    /// Tells the format by the content.
    pub fn open(mut file: R) -> Result<Self> {
        let mut head = Vec::new();
        (&mut file).take(12).read_to_end(&mut head)?;
        file.rewind()?;
        match head[..] {
            [] => Err(Error::malformed("it is empty")),
            [0x89, b'P', b'N', b'G', ..] => Self::png(file),
            [0xFF, 0xD8, ..] => Self::jpeg(file),
            [b'R', b'I', b'F', b'F', _, _, _, _, b'W', b'E', b'B', b'P'] => Self::webp(file),
            _ => Err(Error::unsupported("it is not PNG, JPEG or WebP")),
        }
    }

    fn png(file: R) -> Result<Self> {
        let mut decoder = png::Decoder::new(file);
        decoder.set_transformations(png::Transformations::normalize_to_color8());
        let reader = decoder.read_info().map_err(damaged)?;
        let size = [reader.info().width, reader.info().height];
        Ok(Self { size, lossless: true, decoder: Decoder::Png(reader.into()) })
    }

    fn jpeg(mut file: R) -> Result<Self> {
        let mut bytes = Vec::new();
        file.read_to_end(&mut bytes)?;
        // The decoder would fill the rest in grey. Its strict mode refuses many sound files.
        let first_scan = memchr::memmem::find(&bytes, b"\xFF\xDA");
        let has_end = memchr::memmem::rfind(&bytes, b"\xFF\xD9")
            .is_some_and(|end| !starts_scan_after(&bytes, end) && first_scan.is_some());
        let any = usize::from(u16::MAX);
        let options = DecoderOptions::default().set_max_width(any).set_max_height(any);
        let options = options.jpeg_set_out_colorspace(ColorSpace::RGB);
        let mut decoder = JpegDecoder::new_with_options(ZCursor::new(bytes), options);
        decoder.decode_headers().map_err(damaged)?;
        let size = decoder.dimensions().filter(|_| has_end);
        let (width, height) = size.ok_or_else(|| Error::malformed("it is cut short"))?;
        let size = [width as u32, height as u32];
        Ok(Self { size, lossless: false, decoder: Decoder::Jpeg(decoder.into()) })
    }

    #[cfg(feature = "images")]
    fn webp(file: R) -> Result<Self> {
        let mut decoder = image_webp::WebPDecoder::new(file).map_err(damaged)?;
        let (size, lossless) = (decoder.dimensions().into(), !decoder.is_lossy());
        Ok(Self { size, lossless, decoder: Decoder::WebP(decoder.into()) })
    }

    #[cfg(not(feature = "images"))]
    fn webp(_: R) -> Result<Self> {
        Err(Error::needs_feature("WebP", "images"))
    }

    /// Gives `take` each row, from the top down.
    pub fn read(
        self,
        resources: &Resources,
        mut take: impl FnMut(&[Texel]) -> Result<()>,
    ) -> Result<()> {
        let ([width, height], mut texels) = (self.size.map(|side| side as usize), Vec::new());
        let mut take = |row: &[u8]| {
            texels.clear();
            match row.len() / width {
                1 => texels.extend(row.iter().map(|&grey| [grey, grey, grey, u8::MAX])),
                2 => texels.extend(row.as_chunks().0.iter().map(|&[g, alpha]| [g, g, g, alpha])),
                3 => texels.extend(row.as_chunks().0.iter().map(|&[r, g, b]| [r, g, b, u8::MAX])),
                _ => texels.extend_from_slice(row.as_chunks().0),
            }
            resources.progress.advance(0).and_then(|()| take(&texels))
        };
        // A progressive JPEG file and a WebP file take as much again while they are decoded.
        let room_for = |bytes: Option<usize>, times: u64| {
            let fits = bytes.filter(|&bytes| times * bytes as u64 <= resources.memory / 2);
            let cause = format!(
                "its {width} by {height} pixels must be decoded at once, and do not fit in memory; \
                 raise --memory, or save it as a tiled GeoTIFF or a PNG without interlacing"
            );
            fits.map(|bytes| vec![0; bytes]).ok_or_else(|| Error::limit(cause))
        };
        let mut whole;
        match self.decoder {
            Decoder::Png(mut reader) if !reader.info().interlaced => {
                while let Some(row) = reader.next_row().map_err(damaged)? {
                    take(row.data())?;
                }
                return Ok(());
            }
            Decoder::Png(mut reader) => {
                whole = room_for(reader.output_buffer_size(), 1)?;
                reader.next_frame(&mut whole).map_err(damaged)?;
            }
            Decoder::Jpeg(mut decoder) => {
                let is_progressive = decoder.info().is_some_and(|info| info.sof.is_progressive());
                whole = room_for(decoder.output_buffer_size(), if is_progressive { 3 } else { 1 })?;
                decoder.decode_into(&mut whole).map_err(damaged)?;
            }
            #[cfg(feature = "images")]
            Decoder::WebP(mut decoder) => {
                whole = room_for(decoder.output_buffer_size(), 2)?;
                decoder.read_image(&mut whole).map_err(damaged)?;
            }
        }
        whole.chunks_exact(whole.len() / height).try_for_each(take)
    }
}

/// Whether a JPEG file has a scan's header after `at`. If that is its last end marker, the marker
/// was a thumbnail's. What cameras append to a picture is unlikely to hold these five bytes.
fn starts_scan_after(bytes: &[u8], at: usize) -> bool {
    let headers = [b"\xFF\xDA\x00\x0C\x03", b"\xFF\xDA\x00\x08\x01"];
    headers.iter().any(|header| memchr::memmem::find(&bytes[at..], *header).is_some())
}
