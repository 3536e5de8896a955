//! A model in any format of serde's, as the bytes of its file.

use crate::Model;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer, Serialize, Serializer, ser};
use std::fmt;

/// Writes the bytes of [`write_to`](Model::write_to), so every later release reads them.
impl Serialize for Model {
    fn serialize<S: Serializer>(&self, serializer: S) -> Result<S::Ok, S::Error> {
        let mut bytes = Vec::new();
        self.write_to(&mut bytes).map_err(ser::Error::custom)?;
        serializer.serialize_bytes(&bytes)
    }
}

/// Reads and validates as [`read_from`](Model::read_from) does, so it refuses a model with a custom distance.
impl<'de> Deserialize<'de> for Model {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_byte_buf(ModelFile)
    }
}

struct ModelFile;

impl<'de> Visitor<'de> for ModelFile {
    type Value = Model;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("the bytes of a pbi model")
    }

    fn visit_bytes<E: de::Error>(self, bytes: &[u8]) -> Result<Model, E> {
        Model::read_from(bytes).map_err(E::custom)
    }

    /// Formats such as JSON hold bytes as a list of numbers.
    fn visit_seq<A: SeqAccess<'de>>(self, mut numbers: A) -> Result<Model, A::Error> {
        let mut bytes = Vec::new();
        while let Some(byte) = numbers.next_element()? {
            bytes.push(byte);
        }
        self.visit_bytes(&bytes)
    }
}
