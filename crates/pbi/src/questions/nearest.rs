//! The fitted rows that lie nearest to others.

use super::Nodes;
use crate::{Error, Input, Model, Placer, Setting};
use nalgebra::DMatrix;
use pbi_graph::{Context, Neighbors};

/// For each of some rows, the nearest that were fitted.
#[derive(Clone, Debug, PartialEq)]
#[non_exhaustive]
pub struct NearestRows {
    /// A row for each, with the numbers of the fitted rows, nearest first. Each copy counts.
    pub rows: DMatrix<usize>,
    /// The distances to those, as the fit measured: after any standardising or projection.
    pub distances: DMatrix<f64>,
    /// Whether some fitted rows could not be looked at, or noise was projected away.
    pub warnings: Vec<String>,
}

impl Model {
    /// The `count` fitted rows that are nearest to each of `rows`, by an exact search.
    ///
    /// A model of a sample holds only the rows that were laid out, so it finds the nearest of those, and says so.
    ///
    /// # Errors
    ///
    /// As for [`transform`](Self::transform) and [`edges`](Self::edges), and if `count` is 0 or more than the model holds.
    pub fn nearest<'a>(
        &self,
        rows: impl Into<Input<'a>>,
        count: usize,
    ) -> Result<NearestRows, Error> {
        self.placer().nearest(rows, count)
    }
}

impl Placer<'_> {
    /// See [`Model::nearest`].
    ///
    /// # Errors
    ///
    /// As there, and if the observer cancels.
    pub fn nearest<'a>(
        &self,
        rows: impl Into<Input<'a>>,
        count: usize,
    ) -> Result<NearestRows, Error> {
        let rows = rows.into();
        self.runtime.run(0, |context| {
            let held = Held::new(self.model, count, &context)?;
            let rows = self.model.encoded(rows, &context)?.0;
            let found = self.model.truly_nearest(Some(rows), count, &context)?;
            held.among(&found, (0..found.queries()).map(|query| (query, None)), &context)
        })
    }

    /// As [`nearest`](Self::nearest) for the fitted rows themselves, each without itself.
    #[doc(hidden)]
    pub fn nearest_of_fitted(&self, count: usize) -> Result<NearestRows, Error> {
        self.runtime.run(0, |context| {
            if self.model.parts.sampled.is_some() {
                return Err(Error::Unsupported(
                    "this model holds only a sample of its rows; pass the rows to look up",
                ));
            }
            let held = Held::new(self.model, count, &context)?;
            let found = self.model.truly_nearest(None, count + 1, &context)?;
            let queries = self.model.parts.sample_of_row.iter().enumerate();
            held.among(&found, queries.map(|(row, &sample)| (sample as usize, Some(row))), &context)
        })
    }
}

/// The rows that a model holds, of which `count` are wanted.
struct Held<'a> {
    model: &'a Model,
    /// Each with its sample in front, in rising order.
    rows: Vec<(u32, usize)>,
    count: usize,
}

impl<'a> Held<'a> {
    fn new(model: &'a Model, count: usize, context: &Context) -> Result<Self, Error> {
        let parts = &model.parts;
        if parts.sample_of_row.is_empty() || (parts.sampled.is_some() && parts.offsets.is_empty()) {
            // It names what the model lacks.
            Nodes::of_rows(model, context)?;
        }
        let is_held =
            |own: &(u32, usize)| parts.offsets.get(own.1).is_none_or(|&offset| offset == 0.0);
        let mut rows = Vec::from_iter(parts.sample_of_row.iter().copied().zip(0..).filter(is_held));
        rows.sort_unstable();
        if !(1..=rows.len()).contains(&count) {
            let text =
                format!("the {count} nearest rows were asked for; ask for 1 to {}", rows.len());
            return Err(Setting::Neighbors.fault(text).into());
        }
        Ok(Self { model, rows, count })
    }

    /// Each of the `queries` is a list of the samples that were `found`, and a row to leave out of it.
    fn among(
        &self,
        found: &Neighbors,
        queries: impl ExactSizeIterator<Item = (usize, Option<usize>)>,
        context: &Context,
    ) -> Result<NearestRows, Error> {
        let (parts, height, count) = (&self.model.parts, queries.len(), self.count);
        context.require_memory(
            16.0 * height as f64 * count as f64,
            "the nearest rows",
            "ask for fewer",
        )?;
        let (mut rows, mut distances) =
            (DMatrix::zeros(height, count), DMatrix::zeros(height, count));
        for (query, (list, own)) in queries.enumerate() {
            let (samples, lengths) = found.of(list);
            let near = samples.iter().zip(lengths).flat_map(|(&sample, &length)| {
                let copies = &self.rows[self.rows.partition_point(|held| held.0 < sample)..];
                copies
                    .iter()
                    .take_while(move |held| held.0 == sample)
                    .map(move |held| (held.1, length))
            });
            let near = Vec::from_iter(near.filter(|near| Some(near.0) != own).take(count));
            if near.len() < count {
                let text = format!(
                    "row {} (counting from 1) has only {} rows to choose from; ask for fewer",
                    query + 1,
                    near.len()
                );
                return Err(Setting::Neighbors.fault(text).into());
            }
            for (rank, (row, length)) in near.into_iter().enumerate() {
                (rows[(query, rank)], distances[(query, rank)]) = (row, length * parts.unit);
            }
        }
        let report = &parts.report;
        let of_sample = parts.sampled.is_some().then(|| format!(
            "the nearest are those among the {} rows that were laid out, not all {}; an exact fit lays out all",
            self.rows.len(),
            report.samples
        ));
        let of_noise = report
            .noise
            .map(|_| "the distances leave out the noise that was projected away".into());
        Ok(NearestRows {
            rows,
            distances,
            warnings: of_sample.into_iter().chain(of_noise).collect(),
        })
    }
}
