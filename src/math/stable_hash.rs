//! A hash of texts that may be saved in files.

const FNV_OFFSET: u64 = 0xcbf2_9ce4_8422_2325;
const FNV_PRIME: u64 = 0x0100_0000_01b3;
/// No text in UTF-8 has this byte.
const END_OF_TEXT: u8 = 0xff;

/// FNV-1a, which unlike the hashers of the standard library stays the same between releases. It
/// tells honest files apart, and is no defence against a forger.
pub struct StableHash(u64);

impl Default for StableHash {
    fn default() -> Self {
        Self(FNV_OFFSET)
    }
}

impl StableHash {
    pub fn add(&mut self, text: &str) {
        for byte in text.bytes().chain([END_OF_TEXT]) {
            self.0 = (self.0 ^ u64::from(byte)).wrapping_mul(FNV_PRIME);
        }
    }

    pub fn value(&self) -> u64 {
        self.0
    }
}
