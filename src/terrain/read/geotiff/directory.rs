//! GeoTIFF's directory of keys, each of which holds a code or a number.

use tiff::tags::Tag;

pub(super) struct Directory {
    pub entries: Vec<u16>,
    pub numbers: Vec<f64>,
}

impl Directory {
    /// What it has for a key whose value lies in the tag `place`, or in itself for 0.
    fn entry(&self, key: u16, place: u16) -> Option<u16> {
        let mut entries = self.entries.as_chunks::<4>().0.iter().skip(1);
        entries.find(|entry| entry[..2] == [key, place]).map(|entry| entry[3])
    }

    pub fn code(&self, key: u16) -> Option<u16> {
        self.entry(key, 0).filter(|&code| code != 0)
    }

    pub fn number(&self, key: u16) -> Option<f64> {
        let index = self.entry(key, Tag::GeoDoubleParamsTag.to_u16())?;
        self.numbers.get(usize::from(index)).copied().filter(|number| number.is_finite())
    }
}
