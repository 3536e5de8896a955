//! The settings for a table, and the steps that put an encoder before a fit.

use super::{Categories, Census, Encoded, Encoder, Encoding, Gaps};
use crate::input::{Input, Kind};
use crate::{DominantColumn, Error, Metric, Missing, Model, Pbi, Setting};
use pbi_graph::Context;
use std::borrow::Cow;
use std::sync::Arc;

#[derive(Clone, Default)]
pub(crate) struct TableSettings {
    missing: Option<Missing>,
    pub(super) categories: Vec<String>,
    pub(super) is_mixed: bool,
    /// While a fit runs on the encoded rows.
    pub(crate) learnt: Option<Learnt>,
}

/// What a census found.
#[derive(Clone)]
pub(crate) struct Learnt {
    pub(crate) encoder: Arc<Encoder>,
    /// Of the encoder's columns, if the input was a table.
    pub(crate) names: Option<Vec<String>>,
    pub(crate) account: Encoding,
}

impl Pbi {
    /// What to do with a gap: NaN among numbers, or `None` in a [`Table`](crate::Table). The default is an error.
    pub fn missing(mut self, missing: Missing) -> Self {
        self.table.missing = Some(missing);
        self
    }

    /// Makes these columns of a [`Table`](crate::Table) count as categories, whether they hold text or numbers.
    ///
    /// Rows of two categories lie 1 apart in that column. In a new row, a category that the fit has not seen is a gap.
    pub fn categories(mut self, columns: impl IntoIterator<Item = impl Into<String>>) -> Self {
        self.table.categories = columns.into_iter().map(Into::into).collect();
        self
    }

    /// Maps a table as it comes: it fills the gaps, standardises the numbers, and takes as
    /// [`categories`](Self::categories) the columns of text with up to 64 values. It leaves out names, ids, dates and free text.
    pub fn mixed(mut self, mixed: bool) -> Self {
        self.table.is_mixed = mixed;
        self
    }

    /// See [`missing`](Self::missing). Unless that is set, [`mixed`](Self::mixed) decides.
    pub fn get_missing(&self) -> Missing {
        self.table.missing.unwrap_or(if self.table.is_mixed {
            Missing::Fill
        } else {
            Missing::Error
        })
    }

    /// See [`categories`](Self::categories).
    pub fn get_categories(&self) -> &[String] {
        &self.table.categories
    }

    /// See [`mixed`](Self::mixed).
    pub fn get_mixed(&self) -> bool {
        self.table.is_mixed
    }

    pub(crate) fn standardizes(&self) -> bool {
        self.standardize || self.table.is_mixed
    }

    /// Whether the settings ask for an encoder that they do not have yet.
    pub(crate) fn wants_encoder(&self) -> bool {
        let asks = self.table.is_mixed
            || self.get_missing() == Missing::Fill
            || !self.table.categories.is_empty();
        asks && self.table.learnt.is_none()
    }

    /// The settings and the rows that the rest of a fit works with, and what those rows lacked.
    pub(crate) fn encoded<'a>(
        &self,
        input: Input<'a>,
    ) -> Result<(Cow<'_, Self>, Input<'a>, Gaps), Error> {
        if !self.wants_encoder() && !matches!(input.0, Ok(Kind::Table(_))) {
            return Ok((Cow::Borrowed(self), input, Gaps::default()));
        }
        let input = Input(Ok(input.0?));
        let mut census = self.census()?;
        let (settings, Encoded { rows, gaps }) = self.run(|context| {
            match input.is_sparse_without_gaps() {
                true => census.add_sparse(input.view(), &context)?,
                false => census.add(input.view(), &context)?,
            }
            let mut learnt = census.finish()?;
            let encoded = learnt.encode(input, &context)?;
            learnt.count(&encoded.gaps, self)?;
            Ok((self.with_learnt(learnt), encoded))
        })?;
        Ok((Cow::Owned(settings), rows.into(), gaps))
    }

    pub(crate) fn census(&self) -> Result<Census<'_>, Error> {
        if matches!(self.metric, Metric::Precomputed) {
            let text = "distances have no gaps to fill and no categories; give rows, or leave those settings out";
            return Err(Setting::Missing.fault(text).into());
        }
        Ok(Census::new(self))
    }

    pub(crate) fn with_learnt(&self, learnt: Learnt) -> Self {
        Self { table: TableSettings { learnt: Some(learnt), ..self.table.clone() }, ..self.clone() }
    }
}

impl Learnt {
    pub(crate) fn encode<'a>(
        &self,
        input: Input<'a>,
        context: &Context,
    ) -> Result<Encoded<'a>, Error> {
        self.encoder.encode(input, self.names.as_deref(), context)
    }

    /// Adds some rows' `gaps` to the account, unless the `settings` allow none.
    pub(crate) fn count(&mut self, gaps: &Gaps, settings: &Pbi) -> Result<(), Error> {
        for &cells in gaps.filled.iter().filter(|&&cells| cells > 0) {
            self.account.filled_cells += u64::from(cells);
            self.account.filled_rows += 1;
            self.account.unknown_rows += u64::from(cells as usize == self.encoder.columns());
        }
        if self.account.filled_cells > 0 && settings.get_missing() == Missing::Error {
            let text = "a column of categories has gaps, or a row has no direction; correct that, or fit with `missing` set to `fill`";
            return Err(Setting::Missing.fault(text).into());
        }
        Ok(())
    }

    /// Makes a `model` of the encoded rows one of the table. `filled` counts each row's gaps.
    pub(crate) fn complete(&self, model: &mut Model, filled: Vec<u32>) {
        let (parts, account) = (&mut model.parts, &self.account);
        let unused = Vec::from_iter(
            account.left_out.iter().filter(|own| own.reason == "text").map(|own| &own.column),
        );
        parts.report.warnings.extend((!unused.is_empty()).then(|| {
            format!("the columns {unused:?} hold text, and do not shape the map; to use them, set `mixed` or name them as `categories`")
        }));
        parts.report.warnings.extend((account.unknown_rows > 0).then(|| {
            let first = filled.iter().position(|&cells| cells as usize == self.encoder.columns());
            let first = first.map_or(String::new(), |row| format!(", first row {} (counting from 1)", row + 1));
            format!(
                "nothing is known of {} row(s){first}, so their places mean nothing; they lie on a typical row, and their filled share is 1",
                account.unknown_rows
            )
        }));
        parts.report.warnings.extend(account.categories.iter().filter_map(Categories::doubt));
        parts.report.encoding = Some(account.clone());
        parts.encoder = Some(self.encoder.clone());
        parts.filled = if account.filled_cells > 0 { filled } else { Vec::new() };
        parts.column_names = self.names.clone();
        parts.report.change_dominant(|own| self.named(own));
    }

    /// A column of the encoded rows, as one of the table.
    pub(crate) fn named(&self, own: DominantColumn) -> DominantColumn {
        let column = self.encoder.numbers().nth(own.column).unwrap_or(own.column);
        DominantColumn {
            column,
            name: self.names.as_ref().map(|names| names[column].clone()),
            ..own
        }
    }
}
