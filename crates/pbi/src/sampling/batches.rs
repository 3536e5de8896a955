//! Runs the steps over a source of batches.

use super::draft::{Draft, other_rows};
use super::misfits::Misfits;
use super::sample::Sample;
use crate::error::Error;
use crate::input::Input;
use crate::model::{Model, Placer};
use crate::settings::Pbi;
use crate::table::Encoded;

/// Passes every batch to the function that it is given.
type Source<'s> = dyn FnMut(&mut dyn FnMut(Input) -> Result<(), Error>) -> Result<(), Error> + 's;

impl Pbi {
    /// Fits rows that come in batches, in memory that follows the [sample](crate::sampling) and not the rows.
    ///
    /// `source` is called two to five times, and once more for [gaps](Self::missing) or [categories](Self::categories). Each time it must pass the same rows, in order, to the function that
    /// it is given. The model has no [embedding](Model::embedding): [`transform`](Model::transform) each batch for that.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit), and if the source fails or passes other rows than before.
    ///
    /// # Examples
    ///
    /// ```
    /// use pbi::{Pbi, datasets::Shape};
    ///
    /// let batch = |seed| Shape::SwissRoll.samples(10_000).seed(seed).generate().map(|data| data.points);
    /// let model = Pbi::new().fit_batches(|visit| (0..5).try_for_each(|seed| visit(batch(seed)?.into())))?;
    /// assert_eq!((model.report().samples, model.transform(batch(0)?)?.nrows()), (50_000, 10_000));
    /// # Ok::<(), pbi::Error>(())
    /// ```
    pub fn fit_batches(
        &self,
        mut source: impl FnMut(&mut dyn FnMut(Input) -> Result<(), Error>) -> Result<(), Error>,
    ) -> Result<Model, Error> {
        self.check()?;
        if !self.wants_encoder() {
            return self.fit_batches_of_numbers(&mut source);
        }
        let mut census = self.census()?;
        source(&mut |rows| self.run(|context| census.add(rows, &context)))?;
        let learnt = census.finish()?;
        let mut counted = learnt.clone();
        let mut model = self.with_learnt(learnt.clone()).fit_batches_of_numbers(&mut |visit| {
            let mut done = 0;
            counted.account = learnt.account.clone();
            source(&mut |rows| {
                let encoded = self.run(|context| learnt.encode(rows, &context));
                let Encoded { rows, gaps } =
                    encoded.map_err(|error| error.renumbered(|row| done + row as u64))?;
                done += rows.rows() as u64;
                counted.count(&gaps, self)?;
                visit(rows.into())
            })
        })?;
        counted.complete(&mut model, Vec::new());
        Ok(model)
    }

    fn fit_batches_of_numbers(&self, source: &mut Source) -> Result<Model, Error> {
        let mut fill = |mut sample: Sample| {
            source(&mut |rows| {
                self.run(|context| Ok(context.progress("sampling", 0, 1)?))?;
                sample.add(sample.rows.seen(), rows)
            })?;
            sample.into_full()
        };
        // Only data that is no sheet needs more than the usual sample, so only that is read for it again.
        let held = fill(self.sample())?;
        let total = held.seen();
        let redraw = |count| match fill(self.sample_of(count).expecting(total))? {
            rows if rows.seen() == total => Ok(Some(rows)),
            rows => Err(other_rows(total, rows.seen())),
        };
        Draft::of_reservoir(self, held, redraw)?.grow(|model| {
            let placer = Placer { model, runtime: self.runtime.clone() };
            let mut misfits = Misfits::none(model);
            source(&mut |rows| misfits.merge(placer.check(misfits.by_island.iter().sum(), rows)?))?;
            Ok(misfits)
        })
    }
}
