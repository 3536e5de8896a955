//! The columns that `embed` adds to the map: clusters, and distances from some rows.

use super::batches::Batches;
use crate::arguments::Questions;
use crate::console::Console;
use crate::failure::Failure;
use crate::output::Columns;
use pbi::{Clusters, Model, Placement, Sweep};
use pbi_io::TextColumn;

/// The rows of a large file whose carried columns are read for marks.
const MOST_READ: usize = 50_000;

pub(super) struct Answers<'a> {
    pub(super) clusters: Option<Clusters>,
    sources: &'a [usize],
    /// One for each source, if the rows come in batches.
    sweeps: Vec<Sweep>,
}

impl<'a> Answers<'a> {
    /// For a model that was fitted in memory. It also returns the columns of all rows.
    pub(super) fn of_fitted(
        questions: &'a Questions,
        model: &Model,
        carried: &[TextColumn],
        console: Console,
    ) -> Result<(Self, Vec<Vec<f64>>), Failure> {
        let mut answers = Self::new(questions, model)?;
        let mut columns = Vec::new();
        if let Some(clusters) = &mut answers.clusters {
            carried.iter().try_for_each(|column| clusters.describe(&column.name, &column.cells))?;
            columns.push(clusters.labels.iter().map(|&label| label.into()).collect());
        }
        if !answers.sources.is_empty() {
            let found = model.geodesic_distances(answers.sources)?;
            found.warnings.iter().for_each(|warning| console.warn(warning));
            columns.extend(found.distances.row_iter().map(|row| row.iter().copied().collect()));
        }
        Ok((answers, columns))
    }

    /// For a model that was fitted in passes.
    pub(super) fn of_batches(
        questions: &'a Questions,
        model: &Model,
        batches: &mut Batches,
        console: Console,
    ) -> Result<Self, Failure> {
        let (mut answers, rows) = (Self::new(questions, model)?, model.report().samples);
        if let Some(clusters) = &mut answers.clusters {
            let mut some = batches
                .pick(&Vec::from_iter((0..rows as u32).step_by(rows.div_ceil(MOST_READ))))?;
            let labels = clusters.labels_of(&batches.place(model, &mut some)?);
            some.carried
                .iter()
                .for_each(|column| clusters.describe_some(&column.name, &labels, &column.cells));
        }
        for &row in answers.sources {
            let mut source = batches.pick(&[row as u32])?;
            answers.sweeps.push(model.placer().sweep(&batches.place(model, &mut source)?)?);
        }
        answers
            .sweeps
            .iter()
            .take(1)
            .flat_map(|sweep| &sweep.warnings)
            .for_each(|warning| console.warn(warning));
        Ok(answers)
    }

    fn new(questions: &'a Questions, model: &Model) -> Result<Self, Failure> {
        check(questions, model.report().samples)?;
        let clusters =
            questions.clusters.map(|resolution| model.clusters(resolution)).transpose()?;
        Ok(Self { clusters, sources: &questions.distance_from, sweeps: Vec::new() })
    }

    /// `columns`, and then those of the answers.
    pub(super) fn header(&self, columns: Columns) -> Columns {
        let columns = self.clusters.iter().fold(columns, |columns, _| columns.and_whole("cluster"));
        self.sources
            .iter()
            .fold(columns, |columns, row| columns.and(format!("distance_from_{row}")))
    }

    /// The columns of a batch that begins at the row `first`.
    pub(super) fn of_placed(&self, first: usize, placed: &Placement) -> Vec<Vec<f64>> {
        let labels = self
            .clusters
            .iter()
            .map(|clusters| clusters.labels_of(placed).into_iter().map(f64::from).collect());
        let distances = self.sweeps.iter().zip(self.sources).map(|(sweep, source)| {
            let mut distances = sweep.to_placed(placed);
            source
                .checked_sub(first)
                .and_then(|at| distances.get_mut(at))
                .into_iter()
                .for_each(|own| *own = 0.0);
            distances
        });
        labels.chain(distances).collect()
    }
}

/// Fails if a question names a row beyond so many `rows`.
pub(super) fn check(questions: &Questions, rows: usize) -> Result<(), Failure> {
    match questions.distance_from.iter().find(|&&row| row >= rows) {
        Some(row) => Err(Failure::Run(format!(
            "--distance-from names row {row}, but there are {rows}, which count from 0"
        ))),
        None => Ok(()),
    }
}
