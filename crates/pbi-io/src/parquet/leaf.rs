//! The values of one primitive type, as Parquet stores them.

use parquet::column::reader::ColumnReader;
use parquet::column::writer::ColumnWriter;
use parquet::data_type::{ByteArray, FixedLenByteArray, Int96};
use parquet::errors::Result;

/// Some rows of a leaf. A list has several entries in a row, and a null has an entry but no value.
#[derive(Clone, Debug, PartialEq)]
pub(super) struct Leaf {
    pub(super) values: Stored,
    /// For each entry, how much of its path is not null. Empty if nothing can be.
    pub(super) definitions: Vec<i16>,
    /// For each entry, the depth of the list that it continues, and 0 where a row begins. Empty if there is no list.
    pub(super) repetitions: Vec<i16>,
}

/// Defines [`Stored`] and whatever is alike for all its types.
macro_rules! physical_types {
    ($($name:ident($type:ty): $reader:ident, $writer:ident;)*) => {
        #[derive(Clone, Debug, PartialEq)]
        pub(super) enum Stored {
            $($name(Vec<$type>),)*
        }

        impl Stored {
            pub(super) fn len(&self) -> usize {
                match self {
                    $(Self::$name(values) => values.len(),)*
                }
            }

            fn append(&mut self, more: Self) {
                match (self, more) {
                    $((Self::$name(values), Self::$name(more)) => values.extend(more),)*
                    _ => unreachable!("leaves of one field have one type"),
                }
            }
        }

        impl Leaf {
            /// Up to `rows` rows, and how many they are.
            pub(super) fn read(reader: &mut ColumnReader, rows: usize) -> Result<(Self, usize)> {
                let (mut definitions, mut repetitions) = (Vec::new(), Vec::new());
                let levels = (Some(&mut definitions), Some(&mut repetitions));
                let (values, rows) = match reader {
                    $(ColumnReader::$reader(reader) => {
                        let mut values = Vec::new();
                        let read = reader.read_records(rows, levels.0, levels.1, &mut values)?;
                        (Stored::$name(values), read.0)
                    })*
                };
                Ok((Self { values, definitions, repetitions }, rows))
            }

            pub(super) fn write(&self, writer: &mut ColumnWriter) -> Result<()> {
                let levels = (Some(&self.definitions[..]), Some(&self.repetitions[..]));
                let levels = (levels.0.filter(|it| !it.is_empty()), levels.1.filter(|it| !it.is_empty()));
                match (&self.values, writer) {
                    $((Stored::$name(values), ColumnWriter::$writer(writer)) => {
                        writer.write_batch(values, levels.0, levels.1).map(drop)
                    })*
                    _ => unreachable!("a leaf is written to its own field"),
                }
            }
        }
    };
}

physical_types! {
    Bool(bool): BoolColumnReader, BoolColumnWriter;
    Int32(i32): Int32ColumnReader, Int32ColumnWriter;
    Int64(i64): Int64ColumnReader, Int64ColumnWriter;
    Int96(Int96): Int96ColumnReader, Int96ColumnWriter;
    Float(f32): FloatColumnReader, FloatColumnWriter;
    Double(f64): DoubleColumnReader, DoubleColumnWriter;
    Bytes(ByteArray): ByteArrayColumnReader, ByteArrayColumnWriter;
    Fixed(FixedLenByteArray): FixedLenByteArrayColumnReader, FixedLenByteArrayColumnWriter;
}

impl Leaf {
    /// One value for each row.
    pub(super) fn flat(values: Stored) -> Self {
        Self { values, definitions: Vec::new(), repetitions: Vec::new() }
    }

    pub(super) fn append(&mut self, more: Self) {
        self.values.append(more.values);
        self.definitions.extend(more.definitions);
        self.repetitions.extend(more.repetitions);
    }

    /// Each entry's row, and the place of its value unless it is null. `defined` is the definition level of a value.
    pub(super) fn entries(&self, defined: i16) -> impl Iterator<Item = (usize, Option<usize>)> {
        let (mut rows, mut values) = (0, 0);
        (0..self.definitions.len().max(self.values.len())).map(move |entry| {
            rows += usize::from(
                entry == 0 || self.repetitions.get(entry).is_none_or(|&level| level == 0),
            );
            let has_value = self.definitions.get(entry).is_none_or(|&level| level == defined);
            values += usize::from(has_value);
            (rows - 1, has_value.then(|| values - 1))
        })
    }
}
