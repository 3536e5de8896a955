//! Runs the steps over rows in memory, or over a source of batches.

use super::draft::State;
use super::ladder::{self, LARGE};
use super::misfits::Misfits;
use crate::error::Error;
use crate::input::Input;
use crate::model::{Model, Placer, scaled};
use crate::run::Run;
use crate::settings::Pbi;
use pbi_graph::Points;
use pbi_levels::Reservoir;
use std::ops::ControlFlow;

impl Pbi {
    /// Fits rows that come in batches, in memory that follows the [sample](crate::sampling) and not the rows.
    ///
    /// `source` is called two to five times, and each time must pass the same rows, in order, to the function that
    /// it is given. The model has no [embedding](Model::embedding): [`transform`](Model::transform) each batch for that.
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
        let mut sample = self.sample();
        source(&mut |rows| {
            self.run(|context| Ok(context.progress("sampling", 0, 1)?))?;
            sample.add(sample.rows.seen(), rows)
        })?;
        let mut draft = self.draft(sample)?;
        loop {
            let placer = Placer { model: draft.model(), runtime: self.runtime.clone() };
            let mut misfits = Misfits::none(draft.model());
            source(&mut |rows| misfits.merge(placer.check(misfits.by_island.iter().sum(), rows)?))?;
            match draft.revise(misfits)? {
                ControlFlow::Continue(next) => draft = next,
                ControlFlow::Break(model) => return Ok(model),
            }
        }
    }
}

/// Fits dense `rows` through a sample, and keeps their places. `None` if all should be laid out.
pub(crate) fn fit_in_memory(
    settings: &Pbi,
    run: Run,
    rows: &Points,
) -> Result<Option<Model>, Error> {
    let total = rows.rows() as u64;
    let draw = |count: usize| {
        let mut held = Reservoir::new(count, settings.seed);
        run.context.require_memory(
            held.bytes_with(rows),
            "the sample of the rows",
            "use fewer columns",
        )?;
        run.timed("sample", || held.offer(0, rows).map(|()| held.lowest(count)))
            .map_err(Error::from)
    };
    let Some(rung) = ladder::climb(settings, run, (total, rows.columns()), LARGE as u64, draw)?
    else {
        return Ok(None);
    };
    let mut state = State::new(run, rung, total)?;
    loop {
        let (misfits, placed) =
            run.timed("place", || Misfits::of(&state.model, 0, rows, &run.context))?;
        match state.revise(settings, run, misfits)? {
            ControlFlow::Continue(next) => state = next,
            ControlFlow::Break(mut model) => {
                run.context.progress("finishing", 0, 1)?;
                let (mut placed, parts) =
                    (placed.expect("a sampled model places the rows"), &mut model.parts);
                parts
                    .sampled
                    .iter()
                    .flat_map(|own| &own.pose)
                    .for_each(|pose| pose.apply(&mut placed.places));
                parts.sample_of_row = placed.nearest.iter().map(|nearest| nearest.0).collect();
                model.embedding = run.timed("finish", || scaled(&placed.places, parts.unit))?;
                return Ok(Some(model));
            }
        }
    }
}
