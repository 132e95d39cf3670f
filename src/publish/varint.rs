//! Numbers in as few bytes as they need: seven bits a byte, the lowest first (LEB128).

/// Bytes that numbers are appended to.
pub trait Varints {
    fn unsigned(&mut self, number: u64);

    /// As 0, −1, 1, −2 and so on become 0, 1, 2, 3.
    #[inline]
    fn signed(&mut self, number: i64) {
        self.unsigned((number << 1 ^ number >> 63) as u64);
    }
}

impl Varints for Vec<u8> {
    #[inline]
    fn unsigned(&mut self, mut number: u64) {
        while number >= 0x80 {
            self.push(number as u8 | 0x80);
            number >>= 7;
        }
        self.push(number as u8);
    }
}
