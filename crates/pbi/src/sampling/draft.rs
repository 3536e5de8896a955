use super::misfits::Misfits;
use super::sample::Sample;
use super::size::{self, LARGE, LaidOut};
use crate::error::Error;
use crate::model::{Model, Rule, Sampled};
use crate::pipeline::{Fitted, IslandsNote};
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use pbi_graph::{Points, StageError};
use pbi_levels::{Level, Reservoir, Slopes, support};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Times that the sample may grow.
const ROUNDS: usize = 3;

/// The map of a sample, which rows that fit badly may still change. See [`Pbi::draft`].
pub struct Draft {
    settings: Pbi,
    clock: Arc<Clock>,
    state: State,
}

struct State {
    model: Model,
    /// `None` if every row was laid out.
    growth: Option<Growth>,
}

struct Growth {
    rows: Reservoir,
    /// The rows that were drawn at random.
    drawn: usize,
    round: usize,
    islands: IslandsNote,
}

impl Pbi {
    /// Lays out a `sample` of all the rows.
    ///
    /// # Errors
    ///
    /// As [`fit`](Self::fit), and if the sample lacks rows or holds some twice.
    pub fn draft(&self, sample: Sample) -> Result<Draft, Error> {
        let (clock, held) = (Arc::new(Clock::start()), sample.rows);
        if !held.is_full() {
            let text = "the sample lacks rows: fewer came than were expected, or some came twice; add each row once";
            return Err(StageError::Invalid(text.into()).into());
        }
        self.check_start(held.seen())?;
        let state = self.step(&clock, |run| {
            let total = held.seen();
            let draw = |count| Ok(held.lowest(count));
            let least =
                || size::least_sample(self, run, (total, held.rows().1), held.held() as u64, draw);
            if let Some(laid_out) = if self.uses_every_row() { None } else { least()? } {
                return State::new(run, laid_out, total);
            }
            let mut model = size::lay_out(self, run, held.lowest(usize::MAX))?.1.into_model(run)?;
            let paths = std::mem::take(&mut model.parts.paths);
            model = model.without_rows();
            model.parts.paths = paths;
            Ok(State { model, growth: None })
        })?;
        Ok(Draft { settings: self.clone(), clock, state })
    }
}

impl Draft {
    /// Lays out a sample of `rows`. `None` if they are so few that all should be laid out.
    pub(crate) fn of_rows(
        settings: &Pbi,
        clock: &Arc<Clock>,
        rows: &Points,
    ) -> Result<Option<Self>, Error> {
        settings.check_start(rows.rows() as u64)?;
        let state = settings.step(clock, |run| {
            let draw = |count: usize| {
                let mut held = Reservoir::new(count, settings.seed);
                let bytes = held.bytes_with(rows);
                run.context.require_memory(bytes, "the sample of the rows", "use fewer columns")?;
                Ok(run.timed("sample", || held.offer(0, rows).map(|()| held.lowest(count)))?)
            };
            let shape = (rows.rows() as u64, rows.columns());
            let sample = size::least_sample(settings, run, shape, LARGE as u64, draw)?;
            sample.map(|sample| State::new(run, sample, shape.0)).transpose()
        })?;
        Ok(state.map(|state| Self { settings: settings.clone(), clock: clock.clone(), state }))
    }

    /// The one loop in which a sample grows. `check` finds the misfits among all rows.
    pub(crate) fn grow(
        mut self,
        mut check: impl FnMut(&Model) -> Result<Misfits, Error>,
    ) -> Result<Model, Error> {
        loop {
            let misfits = check(self.model())?;
            match self.revise(misfits)? {
                ControlFlow::Continue(next) => self = next,
                ControlFlow::Break(model) => return Ok(model),
            }
        }
    }

    /// The model to [`check`](crate::Placer::check) every row against. It can be saved, to send to other processes.
    pub fn model(&self) -> &Model {
        &self.state.model
    }

    /// Takes the misfits of all rows. It returns the final model, or a better draft to check them against again.
    ///
    /// The final model has no [embedding](Model::embedding): [`transform`](Model::transform) each batch for that.
    ///
    /// # Errors
    ///
    /// If the misfits were found with another draft or on other rows, or laying out the larger sample fails.
    pub fn revise(self, misfits: Misfits) -> Result<ControlFlow<Model, Self>, Error> {
        let Self { settings, clock, state } = self;
        let next = settings.step(&clock, |run| state.revise(&settings, run, misfits))?;
        Ok(match next {
            ControlFlow::Continue(state) => ControlFlow::Continue(Self { settings, clock, state }),
            ControlFlow::Break(mut model) => {
                model.parts.report.seconds = clock.seconds();
                ControlFlow::Break(model)
            }
        })
    }
}

impl State {
    fn new(run: Run, laid_out: LaidOut, total: u64) -> Result<Self, Error> {
        let drawn = laid_out.0.numbers().len();
        Self::grown(run, laid_out, total, (drawn, 0))
    }

    fn grown(
        run: Run,
        (rows, fitted): LaidOut,
        total: u64,
        (drawn, round): (usize, usize),
    ) -> Result<Self, Error> {
        let Fitted { mut parts, graph, components, islands, .. } = fitted;
        let space = parts.space.as_ref().expect("a sample holds rows");
        let level = Level::new(&graph, Some((&space.points, &space.metric)));
        let is_sheet = matches!(parts.rule, Rule::Interpolate);
        let has_slopes =
            is_sheet && level.vectors().is_some() && space.points.columns() <= Slopes::MOST_COLUMNS;
        let is_wide = is_sheet && parts.report.filled_dimensions > 1;
        let (slopes, wanting) = run.timed("place", || {
            rayon::join(
                || has_slopes.then(|| Slopes::new(&space.points, &graph, &parts.map)),
                || support::wanting(level, &components, is_wide),
            )
        });
        parts.rule = slopes.map_or(parts.rule, Rule::Slopes);
        parts.sampled = Some(Sampled { wanting, pose: None });

        // Paths and seams name rows of the input, as far as those have a u32.
        let renumber = |row: &mut u32| {
            u32::try_from(rows.numbers()[*row as usize]).map(|own| *row = own).is_ok()
        };
        parts.paths.retain_mut(|path| path.iter_mut().all(renumber));
        parts.seam.retain_mut(|end| renumber(&mut end.1));
        let graph = crate::NeighborGraph::new(graph, &parts, |row| rows.numbers()[row]);
        let (report, laid_out) =
            (&mut parts.report, std::mem::take(&mut parts.sample_of_row).len());
        report.samples = usize::try_from(total).unwrap_or(usize::MAX);
        (report.laid_out_rows, report.added_rows) = (Some(laid_out), Some(laid_out - drawn));
        let model = Model::new(parts)?.with_graph(graph);
        Ok(Self { model, growth: Some(Growth { rows, drawn, round, islands }) })
    }

    fn revise(
        self,
        settings: &Pbi,
        run: Run,
        misfits: Misfits,
    ) -> Result<ControlFlow<Model, Self>, Error> {
        let Self { mut model, growth } = self;
        misfits.check_alike(&Misfits::none(&model))?;
        let total = model.report().samples as u64;
        let checked = misfits.by_island.iter().fold(0u64, |sum, &rows| sum.saturating_add(rows));
        if checked != total {
            let text = format!(
                "{total} rows were sampled, but {checked} were checked; pass the same rows each time"
            );
            return Err(StageError::Invalid(text).into());
        }
        let Some(Growth { rows, drawn, round, islands }) = growth else {
            return Ok(ControlFlow::Break(model));
        };
        if misfits.matter() && round < ROUNDS {
            drop(model);
            let laid_out = size::lay_out(settings, run, rows.joined(&misfits.rows)?)?;
            return Self::grown(run, laid_out, total, (drawn, round + 1))
                .map(ControlFlow::Continue);
        }
        let parts = &mut model.parts;
        // A map that was moved onto its start stays there.
        let pose =
            settings.earlier.is_none().then(|| misfits.moments.pose(&parts.map)).transpose()?;
        parts
            .sampled
            .iter_mut()
            .for_each(|own| (own.wanting, own.pose) = (Vec::new(), pose.clone()));
        let mut sizes: Vec<usize> = misfits.by_island.iter().map(|&rows| rows as usize).collect();
        sizes.sort_unstable_by(|a, b| b.cmp(a));
        islands.add_to(&mut parts.report, &sizes);
        if misfits.are_alarming() {
            parts.report.warnings.push(format!(
                "{} rows lie far from all that were laid out, so their places are guesses; turn coarsening off to lay out every row",
                misfits.remote
            ));
        }
        model.forget_map_index();
        Ok(ControlFlow::Break(model))
    }
}

impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Draft").field("model", self.model()).finish_non_exhaustive()
    }
}
