//! The encoder of a table, in a model file.

use super::encode::floats;
use super::{Floats, require};
use crate::error::Error;
use crate::model::Parts;
use crate::table::{Directionless, Donors, Encoder};
use serde::{Deserialize, Serialize};
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Serialize, Deserialize)]
pub(crate) struct StoredTable<'a> {
    categories: Cow<'a, [Option<Vec<String>>]>,
    donors: Floats<'a>,
    standardizes: bool,
    takes_means: bool,
    typical: Floats<'a>,
    directionless: StoredDirectionless,
    filled: Cow<'a, [u32]>,
}

#[derive(Serialize, Deserialize)]
enum StoredDirectionless {
    None,
    Zero,
    Constant,
}

impl<'a> StoredTable<'a> {
    pub(super) fn of(parts: &'a Parts) -> Option<Self> {
        let Encoder { categories, donors, typical, directionless } = parts.encoder.as_deref()?;
        Some(Self {
            categories: categories.into(),
            donors: floats(donors.values[..].into()),
            standardizes: donors.standardizes,
            takes_means: donors.takes_means,
            typical: floats(typical.into()),
            directionless: match directionless {
                Directionless::None => StoredDirectionless::None,
                Directionless::Zero => StoredDirectionless::Zero,
                Directionless::Constant => StoredDirectionless::Constant,
            },
            filled: parts.filled[..].into(),
        })
    }

    /// Completes `parts`.
    pub(super) fn decode(self, parts: &mut Parts) -> Result<(), Error> {
        let (categories, donors, typical) =
            (self.categories.into_owned(), self.donors.decode(), self.typical.decode());
        let columns = categories.len();
        require(
            columns > 0 && typical.len() == columns && donors.len().is_multiple_of(columns),
            "donors",
        )?;
        let is_cell = |(&value, known): (&f64, &Option<Vec<String>>)| match known {
            Some(known) => value.fract() == 0.0 && (0.0..known.len() as f64).contains(&value),
            None => value.is_finite(),
        };
        let of_donors =
            donors.iter().zip(categories.iter().cycle()).filter(|cell| !cell.0.is_nan());
        require(typical.iter().zip(&categories).chain(of_donors).all(is_cell), "donors")?;
        require(categories.iter().flatten().all(|known| known.is_sorted()), "categories")?;
        let is_category = categories.iter().map(Option::is_some).collect();
        let encoder = Encoder {
            categories,
            donors: Donors::new(donors, is_category, self.standardizes, self.takes_means),
            typical,
            directionless: match self.directionless {
                StoredDirectionless::None => Directionless::None,
                StoredDirectionless::Zero => Directionless::Zero,
                StoredDirectionless::Constant => Directionless::Constant,
            },
        };
        require(
            parts.space.as_ref().is_some_and(|space| space.features.columns == encoder.width()),
            "categories",
        )?;
        let are_counts = self.filled.iter().all(|&cells| cells as usize <= columns);
        require(
            are_counts && [0, parts.sample_of_row.len()].contains(&self.filled.len()),
            "filled cells",
        )?;
        (parts.encoder, parts.filled) = (Some(Arc::new(encoder)), self.filled.into_owned());
        Ok(())
    }
}
