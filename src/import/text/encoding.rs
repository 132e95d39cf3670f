//! Encodings.
//!
//! UTF-16 and UTF-32 show in a file's first bytes, and are turned into UTF-8 as they are read.
//! Code pages agree with ASCII on all keywords and numbers, so such text is parsed as it is, and
//! the page is guessed afterwards from all of the file's names together.

use std::borrow::Cow;

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Encoding, UTF_16BE, UTF_16LE, WINDOWS_1252};

use crate::base::{Warning, WarningKind};

/// Turns wide text into UTF-8, and leaves narrow text alone.
pub(super) enum Transcoder {
    Narrow,
    Utf16(Box<encoding_rs::Decoder>),
    Utf32(fn([u8; 4]) -> u32),
}

impl Transcoder {
    /// The one for text that begins with `head`, and the length of its byte-order mark.
    pub fn detect(head: &[u8]) -> (Self, usize) {
        let utf16 = |order: &'static Encoding| {
            Self::Utf16(Box::new(order.new_decoder_without_bom_handling()))
        };
        match head {
            [0xEF, 0xBB, 0xBF, ..] => (Self::Narrow, 3),
            [0xFF, 0xFE, 0, 0, ..] => (Self::Utf32(u32::from_le_bytes), 4),
            [0, 0, 0xFE, 0xFF, ..] => (Self::Utf32(u32::from_be_bytes), 4),
            [0xFF, 0xFE, ..] => (utf16(UTF_16LE), 2),
            [0xFE, 0xFF, ..] => (utf16(UTF_16BE), 2),
            [1..128, 0, 1..128, 0, ..] => (utf16(UTF_16LE), 0),
            [0, 1..128, 0, 1..128, ..] => (utf16(UTF_16BE), 0),
            _ => (Self::Narrow, 0),
        }
    }

    /// Appends the next piece of text to `out`. Pieces but the last are multiples of four bytes.
    pub fn push(&mut self, piece: &[u8], out: &mut Vec<u8>) {
        match self {
            Self::Narrow => out.extend_from_slice(piece),
            Self::Utf16(decoder) => {
                let start = out.len();
                let most = decoder.max_utf8_buffer_length(piece.len()).unwrap_or_default();
                out.resize(start + most, 0);
                let (_, _, written, _) = decoder.decode_to_utf8(piece, &mut out[start..], false);
                out.truncate(start + written);
            }
            Self::Utf32(unit) => {
                for &bytes in piece.as_chunks().0 {
                    let letter = char::from_u32(unit(bytes)).unwrap_or(char::REPLACEMENT_CHARACTER);
                    out.extend_from_slice(letter.encode_utf8(&mut [0; 4]).as_bytes());
                }
            }
        }
    }
}

/// The encoding of those of a file's names that are not UTF-8, if there are any.
#[derive(Clone, Copy)]
pub(crate) struct CodePage(Option<&'static Encoding>);

impl CodePage {
    /// The likeliest page for `names`.
    pub fn guess<'a>(names: impl IntoIterator<Item = &'a [u8]>) -> Self {
        const ENOUGH: usize = 1 << 16;
        let mut sample = Vec::new();
        for name in names.into_iter().filter(|name| str::from_utf8(name).is_err()) {
            sample.extend(name.iter().take(ENOUGH).chain(b" "));
            if sample.len() >= ENOUGH {
                break;
            }
        }
        if sample.is_empty() {
            return Self(None);
        }
        if looks_western(&sample) {
            return Self(Some(WINDOWS_1252));
        }
        let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
        detector.feed(&sample, false);
        Self(Some(detector.guess(None, Utf8Detection::Deny)))
    }

    /// `name` as text.
    pub fn decode(self, name: &[u8]) -> Cow<'_, str> {
        match (str::from_utf8(name), self.0) {
            (Ok(text), _) => text.into(),
            (_, Some(page)) => page.decode_without_bom_handling(name).0,
            (_, None) => Self::guess(name.split(|&byte| byte == b'\n')).decode(name),
        }
    }

    /// Tells the user of a guess, unless it is the page that most such files have.
    pub fn warning(self) -> Option<Warning> {
        let page = self.0.filter(|&page| page != WINDOWS_1252)?.name();
        let text = format!("its names are not UTF-8, and were read as {page}");
        Some(Warning::new(WarningKind::Assumption, text))
    }
}

/// Whether `sample` is mostly ASCII, with only the signs and accents that Western European part
/// names have. A detector that was trained on prose makes wild guesses from "Ø50" or "90°".
fn looks_western(sample: &[u8]) -> bool {
    const USUAL: &[u8] = b"\x80\x91\x92\x93\x94\x96\x97\x99\xA0\xA7\xA9\xAE\xB0\xB1\xB2\xB5\xBA\xBC\xBD\
        \xC4\xC5\xC6\xC7\xC9\xD6\xD7\xD8\xDC\xDF\xE0\xE1\xE2\xE3\xE4\xE5\xE7\xE8\xE9\xEA\xEB\xED\xEE\
        \xEF\xF1\xF3\xF4\xF5\xF6\xF8\xFA\xFB\xFC";
    // The byte of "³" is the Polish "ł" too, but no word ends in "mł".
    let cubic = |at: usize| {
        at > 0
            && sample[at - 1..].starts_with(b"m\xB3")
            && !sample.get(at + 1).is_some_and(u8::is_ascii_alphabetic)
    };
    let sample: Vec<u8> = (0..sample.len()).filter(|&at| !cubic(at)).map(|at| sample[at]).collect();
    let mut runs = sample.split(u8::is_ascii);
    runs.all(|run| run.len() <= 2 && run.iter().all(|byte| USUAL.contains(byte)))
}

/// A whole file as UTF-8 or in its code page, without its byte-order mark.
pub(crate) fn narrow(bytes: &[u8]) -> Cow<'_, [u8]> {
    match Transcoder::detect(bytes) {
        (Transcoder::Narrow, mark) => bytes[mark..].into(),
        (mut wide, mark) => {
            let mut text = Vec::new();
            wide.push(&bytes[mark..], &mut text);
            text.into()
        }
    }
}

/// A whole file as text, without its byte-order mark.
pub(crate) fn decode(bytes: &[u8]) -> Cow<'_, str> {
    match narrow(bytes) {
        Cow::Borrowed(text) => CodePage(None).decode(text),
        Cow::Owned(text) => String::from_utf8_lossy(&text).into_owned().into(),
    }
}

/// A whole XML file as text, in the encoding that it declares. A declaration does not count against a
/// byte-order mark or sound UTF-8, since editors leave it as it was when they convert a file.
pub(crate) fn decode_xml(bytes: &[u8]) -> Cow<'_, str> {
    let declared = || {
        let declaration =
            bytes.trim_ascii_start().strip_prefix(b"<?xml")?.split(|&b| b == b'>').next()?;
        let value = &declaration[memchr::memmem::find(declaration, b"encoding")?..];
        let encoding = Encoding::for_label(value.split(|byte| b"'\"".contains(byte)).nth(1)?)?;
        let is_narrow = encoding.is_ascii_compatible() && encoding != encoding_rs::UTF_8;
        (is_narrow && str::from_utf8(bytes).is_err()).then_some(encoding)
    };
    declared()
        .map_or_else(|| decode(bytes), |encoding| encoding.decode_without_bom_handling(bytes).0)
}

#[cfg(test)]
mod tests {
    use encoding_rs::{GBK, SHIFT_JIS, WINDOWS_1250, WINDOWS_1251};

    use super::*;

    #[test]
    fn names_come_back_from_their_code_pages() {
        let names = [
            (WINDOWS_1252, "Rohr Ø50 90°"),
            (WINDOWS_1252, "Größe"),
            (WINDOWS_1252, "Bâtiment façade"),
            (WINDOWS_1252, "m³"),
            (WINDOWS_1250, "Ściana zewnętrzna główna"),
            (WINDOWS_1251, "Насос охлаждения"),
            (SHIFT_JIS, "冷却ポンプ"),
            (GBK, "冷却水泵管道"),
        ];
        for (page, name) in names {
            assert_eq!(decode(&page.encode(name).0), name);
        }
    }

    #[test]
    fn wide_text_is_recognised_with_or_without_a_mark() {
        for text in ["\u{FEFF}o 泵🔩", "o 泵🔩"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                assert_eq!(
                    decode(&text.encode_utf16().flat_map(order).collect::<Vec<_>>()),
                    "o 泵🔩"
                );
            }
        }
        let utf32: Vec<u8> =
            "\u{FEFF}o 泵".chars().flat_map(|c| u32::from(c).to_le_bytes()).collect();
        assert_eq!(decode(&utf32), "o 泵");
    }
}
