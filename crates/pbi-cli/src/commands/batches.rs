//! The steps of `embed` for a file that is too large to hold.

use super::page::GrowingPage;
use super::results::Results;
use crate::console::{Console, Progress};
use crate::failure::Failure;
use crate::input::to_input;
use pbi::{Model, Pbi, Placement, Points};
use pbi_io::{Content, Passes, Table};
use std::path::Path;

pub(super) struct Batches<'a> {
    passes: Passes,
    path: &'a Path,
    console: Console,
    progress: Progress,
    memory_limit: u64,
    /// The columns' names, once a pass has begun.
    pub(super) names: Option<Vec<String>>,
}

impl<'a> Batches<'a> {
    pub(super) fn new(passes: Passes, path: &'a Path, settings: &Pbi, console: Console) -> Self {
        console.say("the file is large, so it is read in several passes and only a sample is held");
        let memory_limit = settings.get_memory_limit().unwrap_or_else(pbi::available_memory);
        Self { passes, path, console, progress: console.progress(), memory_limit, names: None }
    }

    /// Gives each batch, and the number of its first row, to `visit`.
    fn pass<E>(
        &mut self,
        task: &str,
        mut visit: impl FnMut(usize, Table) -> Result<(), E>,
    ) -> Result<Result<(), E>, Failure> {
        let (total, mut done) = (self.passes.rows(), 0);
        let visited = self.passes.pass(|batch| {
            self.progress.aside(|| batch.notes.iter().for_each(|note| self.console.say(note)));
            self.progress.hold(task, done, total);
            self.names = self.names.take().or_else(|| batch.names.clone());
            let first = done;
            done += batch.shape().0;
            visit(first, batch)
        });
        self.progress.release();
        visited.map_err(|cause| Failure::reading(self.path, cause))
    }

    pub(super) fn fit(&mut self, settings: Pbi) -> Result<Model, Failure> {
        let mut failure = None;
        let fitted = self.progress.watching(settings).fit_batches(|visit| {
            let task = if self.passes.rows().is_none() { "sampling" } else { "checking" };
            let offer = |_, batch: Table| match batch.content {
                Content::Dense { values, columns } => visit(pbi::Input::rows(values, columns)),
                _ => Err(pbi::Error::Unsupported("only dense rows come in batches")),
            };
            self.pass(task, offer).unwrap_or_else(|unreadable| {
                failure = Some(unreadable);
                Err(pbi::Error::Cancelled)
            })
        });
        self.progress.clear();
        failure.map_or(fitted.map_err(Failure::from), Err)
    }

    pub(super) fn place(&self, model: &Model, rows: Content) -> Result<Placement, Failure> {
        place(model, self.memory_limit, rows)
    }

    pub(super) fn write(
        &mut self,
        model: &Model,
        results: &mut Results,
        mut page: Option<&mut GrowingPage>,
    ) -> Result<(), Failure> {
        let limit = self.memory_limit;
        let written = self.pass("placing", |_, mut batch| {
            let extras = page.as_mut().map(|page| page.extras_of(&mut batch)).transpose()?;
            let placed = place(model, limit, batch.content)?;
            if let Some((page, extras)) = page.as_mut().zip(extras) {
                page.add(&placed, &batch.carried, &extras)?;
            }
            let diagnose = || {
                (
                    model.components_of(&placed),
                    model.distortion_of(&placed),
                    model.seam_partners_of(&placed),
                )
            };
            let is_wanted = results.write(
                placed.coordinates.transpose().as_slice(),
                diagnose,
                &batch.carried,
            )?;
            if is_wanted || page.is_some() { Ok(()) } else { Err(Failure::ClosedPipe) }
        });
        self.progress.clear();
        written?.or_else(
            |failure| if matches!(failure, Failure::ClosedPipe) { Ok(()) } else { Err(failure) },
        )
    }

    /// The `rows`, which rise, and their cells of the watched column.
    pub(super) fn pick(
        &mut self,
        rows: &[u32],
    ) -> Result<(Content, Option<pbi_io::TextColumn>), Failure> {
        let (mut picked, mut width, mut watched) = (Vec::new(), 0, None);
        self.pass("drawing", |first, batch| {
            let Content::Dense { values, columns } = batch.content else { return Ok(()) };
            let points = Points::new(values, columns)?;
            let from = |row: usize| rows.partition_point(|&other| (other as usize) < row);
            let here = rows[from(first)..from(first + points.rows())]
                .iter()
                .map(|&row| row as usize - first);
            here.clone().for_each(|row| points.row(row).for_each(|_, value| picked.push(value)));
            width = columns;
            if let Some(mut column) = batch.watched {
                let all = watched
                    .get_or_insert_with(|| pbi_io::TextColumn::new(&column.name, Vec::new()));
                all.cells.extend(here.map(|row| std::mem::take(&mut column.cells[row])));
            }
            Ok::<_, Failure>(())
        })??;
        Ok((Content::Dense { values: picked.into(), columns: width }, watched))
    }
}

fn place(model: &Model, memory_limit: u64, rows: Content) -> Result<Placement, Failure> {
    Ok(model.placer().memory_limit(memory_limit).place(to_input(rows)?)?)
}
