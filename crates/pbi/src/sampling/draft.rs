use super::misfits::Misfits;
use super::sample::{NO_TABLES, Sample};
use super::size::{LaidOut, Shape, Size};
use crate::error::Error;
use crate::model::{Model, Rule, Sampled};
use crate::pipeline::{Fitted, IslandsNote};
use crate::report::Report;
use crate::run::{Clock, Run};
use crate::settings::Pbi;
use pbi_graph::StageError;
use pbi_levels::{Level, Reservoir, Slopes, support};
use std::fmt;
use std::ops::ControlFlow;
use std::sync::Arc;

/// Times that a sheet's sample may grow.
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
        self.check()?;
        if self.wants_encoder() {
            return Err(Error::Unsupported(NO_TABLES));
        }
        Draft::of_reservoir(&self.clone().small_model(true), sample.into_full()?, |_| Ok(None))
    }
}

impl Draft {
    /// Lays out some of the rows `held`. `redraw` gives a larger sample, if the rows can be read again.
    pub(super) fn of_reservoir(
        settings: &Pbi,
        held: Reservoir,
        redraw: impl FnOnce(usize) -> Result<Option<Reservoir>, Error>,
    ) -> Result<Self, Error> {
        let (clock, total) = (Arc::new(Clock::start()), held.seen());
        let shape = Shape {
            rows: total,
            columns: held.rows().1.max(1),
            bytes_per_row: held.bytes_per_row(),
        };
        let laid_out = match settings
            .step(&clock, |run| settings.choose_size(run, shape, |count| Ok(held.lowest(count))))?
        {
            Size::Sheet(laid_out) => *laid_out,
            Size::Rows { count, refusal } => {
                let larger = if count > held.held() && total > held.held() as u64 {
                    redraw(count)?
                } else {
                    None
                };
                let rows = larger.unwrap_or(held).into_lowest(count);
                settings.lay_out_sample(&clock, rows, total, refusal)?
            }
        };
        Self::new(settings, clock, laid_out, total)
    }

    pub(super) fn new(
        settings: &Pbi,
        clock: Arc<Clock>,
        laid_out: LaidOut,
        total: u64,
    ) -> Result<Self, Error> {
        let drawn = laid_out.0.numbers().len();
        let state = settings.step(&clock, |run| State::new(run, laid_out, total, (drawn, 0)))?;
        Ok(Self { settings: settings.clone(), clock, state })
    }

    /// The one loop in which a sample grows. `check` finds the misfits among all rows.
    pub(super) fn grow(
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
        let next = state.revise(&settings, &clock, misfits)?;
        Ok(match next {
            ControlFlow::Continue(state) => ControlFlow::Continue(Self { settings, clock, state }),
            ControlFlow::Break(mut model) => {
                model.parts.note_sample();
                model.parts.report.seconds = clock.seconds();
                ControlFlow::Break(model)
            }
        })
    }
}

impl State {
    fn new(
        run: Run,
        (rows, fitted): LaidOut,
        total: u64,
        (drawn, round): (usize, usize),
    ) -> Result<Self, Error> {
        if drawn as u64 == total {
            let mut model = fitted.into_model(run)?;
            let paths = std::mem::take(&mut model.parts.paths);
            model = model.without_rows();
            model.parts.paths = paths;
            return Ok(Self { model, growth: None });
        }
        let Fitted { mut parts, graph, kept, components, islands, .. } = fitted;
        let space = parts.space.as_ref().expect("a sample holds rows");
        let level = Level::new(&graph, Some((&space.points, &space.metric)));
        let is_sheet = matches!(parts.rule, Rule::Interpolate);
        let has_slopes =
            is_sheet && level.vectors().is_some() && space.points.columns() <= Slopes::MOST_COLUMNS;
        let may_grow = may_grow(&parts.report, round);
        let is_wide = is_sheet && parts.report.filled_dimensions > 1;
        let (slopes, wanting) = run.timed("place", || {
            rayon::join(
                || has_slopes.then(|| Slopes::new(&space.points, &graph, &parts.map)),
                || {
                    if may_grow {
                        support::wanting(level, &components, is_wide)
                    } else {
                        Vec::new()
                    }
                },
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
        let graph = crate::NeighborGraph::new((graph, kept), &parts, |row| rows.numbers()[row]);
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
        clock: &Clock,
        misfits: Misfits,
    ) -> Result<ControlFlow<Model, Self>, Error> {
        let Self { mut model, growth } = self;
        misfits.check_alike(&Misfits::none(&model))?;
        let total = model.report().samples as u64;
        let checked = misfits.by_island.iter().fold(0u64, |sum, &rows| sum.saturating_add(rows));
        if checked != total {
            return Err(other_rows(total, checked));
        }
        let Some(Growth { rows, drawn, round, islands }) = growth else {
            return Ok(ControlFlow::Break(model));
        };
        if misfits.matter() && may_grow(model.report(), round) {
            drop(model);
            let laid_out =
                settings.lay_out_sample(clock, rows.joined(&misfits.rows)?, total, None)?;
            return settings
                .step(clock, |run| Self::new(run, laid_out, total, (drawn, round + 1)))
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
                "{} rows lie far from all that were laid out, so their places are guesses; ask for a larger sample",
                misfits.remote
            ));
        }
        model.forget_map_index();
        Ok(ControlFlow::Break(model))
    }
}

pub(super) fn other_rows(sampled: u64, found: u64) -> Error {
    StageError::Invalid(format!(
        "{sampled} rows were sampled, but {found} came the next time; pass the same rows each time"
    ))
    .into()
}

/// A part that the sample of a sheet missed bends the whole map. Springs lose only that part, so they are not run again.
fn may_grow(report: &Report, round: usize) -> bool {
    report.landmarks.is_none() && report.route() != crate::Route::Detail && round < ROUNDS
}

impl fmt::Debug for Draft {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.debug_struct("Draft").field("model", self.model()).finish_non_exhaustive()
    }
}
