//! What a leaf's stored values stand for, as numbers and as text.

use super::leaf::Stored;
use crate::element::Number;
use chrono::{DateTime, NaiveDate, NaiveDateTime};
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type};
use parquet::schema::types::ColumnDescriptor;

const DAY: i64 = 86_400;
const MILLI: i64 = 1_000;
const MICRO: i64 = 1_000_000;
const NANO: i64 = 1_000_000_000;
/// Arrow's widest decimals have so many digits.
const MOST_DECIMALS: i32 = 76;
/// More bytes than the longest usual hash has are an image or the like, which nobody reads in hexadecimal.
const MOST_BYTES_SHOWN: usize = 64;

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Meaning {
    /// A boolean, a signed integer or a float.
    Number,
    Unsigned,
    /// A float of 16 bits.
    Half,
    /// An integer with so many digits after the point.
    Decimal(i32),
    /// Days since 1970.
    Date,
    /// Ticks since midnight, with so many in a second.
    Time(i64),
    /// Ticks since 1970.
    Timestamp {
        per_second: i64,
        is_utc: bool,
    },
    /// Ticks, with so many in a second.
    Duration(i64),
    /// Months, days and milliseconds.
    Interval,
    /// An integer of 128 bits, which only the Arrow schema tells from bytes.
    Wide {
        is_signed: bool,
    },
    Uuid,
    /// A shape in well-known binary.
    Shape,
    Text,
    /// Bytes, text that is not marked so, or the type of a column that holds only nulls.
    Other,
}

impl Meaning {
    pub(super) fn of(leaf: &ColumnDescriptor) -> Self {
        use ConvertedType::*;
        let ticks = |unit: &TimeUnit| match unit {
            TimeUnit::MILLIS => MILLI,
            TimeUnit::MICROS => MICRO,
            TimeUnit::NANOS => NANO,
        };
        // The converted types are the older form of the logical ones.
        match (leaf.logical_type_ref(), leaf.converted_type()) {
            (Some(LogicalType::Timestamp(it)), _) => {
                Self::Timestamp { per_second: ticks(&it.unit), is_utc: it.is_adjusted_to_u_t_c }
            }
            (Some(LogicalType::Time(it)), _) => Self::Time(ticks(&it.unit)),
            (Some(LogicalType::Float16), _) => Self::Half,
            (Some(LogicalType::Uuid), _) => Self::Uuid,
            (_, TIMESTAMP_MILLIS) => Self::Timestamp { per_second: MILLI, is_utc: true },
            (_, TIMESTAMP_MICROS) => Self::Timestamp { per_second: MICRO, is_utc: true },
            (_, TIME_MILLIS) => Self::Time(MILLI),
            (_, TIME_MICROS) => Self::Time(MICRO),
            (_, UTF8 | ENUM) => Self::Text,
            (_, INTERVAL) => Self::Interval,
            (_, DATE) => Self::Date,
            (_, DECIMAL) if (0..=MOST_DECIMALS).contains(&leaf.type_scale()) => {
                Self::Decimal(leaf.type_scale())
            }
            (_, UINT_8 | UINT_16 | UINT_32 | UINT_64) => Self::Unsigned,
            (_, INT_8 | INT_16 | INT_32 | INT_64) => Self::Number,
            (None, NONE) => match leaf.physical_type() {
                Type::INT96 | Type::BYTE_ARRAY | Type::FIXED_LEN_BYTE_ARRAY => Self::Other,
                _ => Self::Number,
            },
            _ => Self::Other,
        }
    }

    pub(super) fn is_number(self) -> bool {
        matches!(self, Self::Number | Self::Unsigned | Self::Half | Self::Decimal(_))
    }

    /// Whether `f32` holds every number of a `leaf` exactly.
    pub(super) fn is_single(leaf: &ColumnDescriptor) -> bool {
        use ConvertedType::*;
        matches!(leaf.physical_type(), Type::BOOLEAN | Type::FLOAT)
            || matches!(leaf.converted_type(), INT_8 | INT_16 | UINT_8 | UINT_16)
            || Self::of(leaf) == Self::Half
    }

    pub(super) fn numbers<T: Number>(self, values: &Stored) -> Vec<T> {
        fn all<S, T: Number>(values: &[S], number: impl Fn(&S) -> f64) -> Vec<T> {
            values.iter().map(|value| T::of(number(value))).collect()
        }
        match (self, values) {
            (_, Stored::Float(values)) => all(values, |&value| value.into()),
            (_, Stored::Double(values)) => all(values, |&value| value),
            (_, Stored::Bool(values)) => all(values, |&value| value.into()),
            (Self::Number, Stored::Int32(values)) => all(values, |&value| value.into()),
            (Self::Number, Stored::Int64(values)) => all(values, |&value| value as f64),
            _ => (0..values.len()).map(|at| T::of(self.number(values, at))).collect(),
        }
    }

    /// NaN for bytes that are no number.
    fn number(self, values: &Stored, at: usize) -> f64 {
        match (self, values) {
            (Self::Half, Stored::Fixed(values)) => values[at]
                .data()
                .as_array()
                .map_or(f64::NAN, |&bytes| half::f16::from_le_bytes(bytes).into()),
            (Self::Decimal(scale), _) => self
                .integer(values, at)
                .map_or(f64::NAN, |digits| digits as f64 / 10f64.powi(scale)),
            _ => self.integer(values, at).map_or(f64::NAN, |integer| integer as f64),
        }
    }

    /// `None` if the value is not stored as an integer of up to 128 bits.
    fn integer(self, values: &Stored, at: usize) -> Option<i128> {
        let big_endian = |bytes: &[u8]| {
            let (&first, rest) = bytes.split_first()?;
            let next = |number: i128, &byte: &u8| number.checked_mul(256)?.checked_add(byte.into());
            rest.iter().try_fold(first.cast_signed().into(), next)
        };
        match (self, values) {
            (Self::Unsigned, Stored::Int32(values)) => Some(values[at].cast_unsigned().into()),
            (Self::Unsigned, Stored::Int64(values)) => Some(values[at].cast_unsigned().into()),
            (_, Stored::Int32(values)) => Some(values[at].into()),
            (_, Stored::Int64(values)) => Some(values[at].into()),
            (Self::Decimal(_), Stored::Bytes(values)) => big_endian(values[at].data()),
            (Self::Decimal(_), Stored::Fixed(values)) => big_endian(values[at].data()),
            _ => None,
        }
    }

    /// One value as pandas would write it to a CSV file, but with `Z` for UTC and with few bytes in hexadecimal.
    pub(super) fn text(self, values: &Stored, at: usize) -> String {
        if let Some(integer) = self.integer(values, at) {
            return self.integer_text(integer).unwrap_or_else(|| integer.to_string());
        }
        let bytes = match values {
            Stored::Bool(values) => return if values[at] { "True" } else { "False" }.into(),
            Stored::Float(values) => return values[at].to_string(),
            Stored::Double(values) => return values[at].to_string(),
            Stored::Int96(values) => {
                return moment(values[at].to_micros(), MICRO)
                    .map_or(String::new(), |it| it.to_string());
            }
            Stored::Bytes(values) => values[at].data(),
            Stored::Fixed(values) => values[at].data(),
            Stored::Int32(_) | Stored::Int64(_) => unreachable!("these are integers"),
        };
        let hex = |bytes: &[u8]| bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>();
        match self {
            Self::Half => (self.number(values, at) as f32).to_string(),
            Self::Uuid if bytes.len() == 16 => {
                [0..4, 4..6, 6..8, 8..10, 10..16].map(|group| hex(&bytes[group])).join("-")
            }
            Self::Interval if let (&[months, days, ticks], []) = bytes.as_chunks() => {
                let [months, days, ticks] =
                    [months, days, ticks].map(|part| i64::from(u32::from_le_bytes(part)));
                let months = if months > 0 { format!("{months} months ") } else { String::new() };
                months + &duration(days * DAY * MILLI + ticks, MILLI)
            }
            Self::Wide { is_signed } if let Some(&bytes) = bytes.as_array() => match is_signed {
                true => i128::from_le_bytes(bytes).to_string(),
                false => u128::from_le_bytes(bytes).to_string(),
            },
            Self::Shape => hex(bytes),
            _ => match str::from_utf8(bytes) {
                Ok(text) if !text.contains('\0') => text.to_owned(),
                Ok(text) if self == Self::Text => text.replace('\0', "\u{2400}"),
                _ if bytes.len() <= MOST_BYTES_SHOWN => hex(bytes),
                _ => format!("<{} bytes>", bytes.len()),
            },
        }
    }

    /// `None` if the integer is best shown as it is, or lies outside the calendar.
    fn integer_text(self, integer: i128) -> Option<String> {
        match self {
            Self::Decimal(scale @ 1..) => {
                let digits = format!("{:01$}", integer.unsigned_abs(), scale as usize + 1);
                let (whole, fraction) = digits.split_at(digits.len() - scale as usize);
                Some(format!("{}{whole}.{fraction}", if integer < 0 { "-" } else { "" }))
            }
            Self::Date => Some(NaiveDate::from_epoch_days(integer.try_into().ok()?)?.to_string()),
            Self::Duration(per_second) => Some(duration(integer as i64, per_second)),
            Self::Time(per_second) if !(0..DAY * per_second).contains(&(integer as i64)) => {
                Some(duration(integer as i64, per_second))
            }
            Self::Time(per_second) => Some(moment(integer as i64, per_second)?.time().to_string()),
            Self::Timestamp { per_second, is_utc } => Some(format!(
                "{}{}",
                moment(integer as i64, per_second)?,
                if is_utc { "Z" } else { "" }
            )),
            _ => None,
        }
    }
}

fn moment(ticks: i64, per_second: i64) -> Option<NaiveDateTime> {
    let nanoseconds = ticks.rem_euclid(per_second) * (NANO / per_second);
    Some(DateTime::from_timestamp(ticks.div_euclid(per_second), nanoseconds as u32)?.naive_utc())
}

/// As pandas writes it: `3 days 04:05:06`.
fn duration(ticks: i64, per_second: i64) -> String {
    let (days, rest) = (ticks.div_euclid(DAY * per_second), ticks.rem_euclid(DAY * per_second));
    let time = moment(rest, per_second).unwrap_or_default().time();
    format!("{days} days {}{time}", if days < 0 { "+" } else { "" })
}
