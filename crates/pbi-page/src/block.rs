//! A named array as the page holds it: deflated, in base64.

use base64::Engine;
use base64::engine::general_purpose::STANDARD;
use flate2::Compression;
use flate2::write::ZlibEncoder;
use std::io::{self, Write};

/// The fastest level that also fits its codes to the bytes, which is all that shrinks numbers.
const LEVEL: u32 = 2;

pub(crate) struct Block {
    name: String,
    bytes: Vec<u8>,
}

impl Block {
    pub(crate) fn bytes(name: impl Into<String>, bytes: Vec<u8>) -> Self {
        Self { name: name.into(), bytes }
    }

    /// All the lowest bytes come first, then all the second, and so on. Like bytes deflate better side by side.
    pub(crate) fn integers(name: &str, values: &[u32]) -> Self {
        let mut bytes = Vec::with_capacity(size_of_val(values));
        for plane in 0..size_of::<u32>() {
            bytes.extend(values.iter().map(|value| value.to_le_bytes()[plane]));
        }
        Self::bytes(name, bytes)
    }

    pub(crate) fn floats(name: &str, values: impl Iterator<Item = f32>) -> Self {
        Self::integers(name, &values.map(f32::to_bits).collect::<Vec<_>>())
    }

    /// Base64 has no `<`, so nothing in the bytes can end the element.
    pub(crate) fn into_element(self) -> io::Result<String> {
        let mut encoder = ZlibEncoder::new(Vec::new(), Compression::new(LEVEL));
        encoder.write_all(&self.bytes)?;
        let mut element = format!("<script type=\"text/plain\" id=\"block-{}\">", self.name);
        STANDARD.encode_string(encoder.finish()?, &mut element);
        Ok(element + "</script>\n")
    }
}

/// `value` in a `unit`, within the range whose squares and differences a browser's 32-bit floats can hold.
pub(crate) fn narrowed(value: f64, unit: f64) -> f32 {
    const LARGEST: f64 = 1e18;
    (value / unit).clamp(-LARGEST, LARGEST) as f32
}
