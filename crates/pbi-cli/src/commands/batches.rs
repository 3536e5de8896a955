//! The steps of `embed` for a file that is too large to hold.

use super::answers::Answers;
use super::page::GrowingPage;
use super::results::{Diagnoses, Results};
use crate::console::{Console, Progress};
use crate::failure::Failure;
use crate::tables::for_fit;
use pbi::{Model, Pbi, Placement};
use pbi_io::{Content, Passes, Table, TextColumn};
use std::path::Path;

pub(super) struct Batches<'a> {
    passes: Passes,
    path: &'a Path,
    console: Console,
    progress: Progress,
    settings: Pbi,
    memory_limit: u64,
    /// The columns' names, once a pass has begun.
    pub(super) names: Option<Vec<String>>,
}

impl<'a> Batches<'a> {
    pub(super) fn new(passes: Passes, path: &'a Path, settings: Pbi, console: Console) -> Self {
        console.say("the file is large, so it is read in several passes and only a sample is held");
        let memory_limit = settings.get_memory_limit().unwrap_or_else(pbi::available_memory);
        Self {
            passes,
            path,
            console,
            progress: console.progress(),
            settings,
            memory_limit,
            names: None,
        }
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

    pub(super) fn fit(&mut self) -> Result<Model, Failure> {
        let (mut failure, settings) = (None, self.progress.watching(self.settings.clone()));
        let fitted = settings.fit_batches(|visit| {
            let task = if self.passes.rows().is_none() { "sampling" } else { "checking" };
            let offer = |_, mut batch: Table| match for_fit(&mut batch, &settings) {
                Ok(rows) => visit(rows),
                Err(_) => Err(pbi::Error::Unsupported("only rows come in batches")),
            };
            self.pass(task, offer).unwrap_or_else(|unreadable| {
                failure = Some(unreadable);
                Err(pbi::Error::Cancelled)
            })
        });
        self.progress.clear();
        failure.map_or(fitted.map_err(Failure::from), Err)
    }

    pub(super) fn place(&self, model: &Model, rows: &mut Table) -> Result<Placement, Failure> {
        place(model, &self.settings, self.memory_limit, rows)
    }

    pub(super) fn write(
        &mut self,
        model: &Model,
        (results, answers): (&mut Results, &Answers),
        mut page: Option<&mut GrowingPage>,
    ) -> Result<(), Failure> {
        let (settings, limit) = (self.settings.clone(), self.memory_limit);
        let written = self.pass("placing", |first, mut batch| {
            let extras = page.as_mut().map(|page| page.extras_of(&mut batch)).transpose()?;
            let placed = place(model, &settings, limit, &mut batch)?;
            if let Some((page, extras)) = page.as_mut().zip(extras) {
                page.add(&placed, &batch.carried, &extras)?;
            }
            let diagnose = || Diagnoses::of_placed(model, &placed);
            let is_wanted = results.write(
                (placed.coordinates.transpose().as_slice(), &answers.of_placed(first, &placed)),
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

    /// The `rows`, which rise.
    pub(super) fn pick(&mut self, rows: &[u32]) -> Result<Table, Failure> {
        let mut picked: Option<Table> = None;
        self.pass("drawing", |first, mut batch| {
            let (height, columns) = batch.shape();
            let from = |row: usize| rows.partition_point(|&other| (other as usize) < row);
            let here =
                rows[from(first)..from(first + height)].iter().map(|&row| row as usize - first);
            if let Content::Dense { values, .. } = &mut batch.content {
                let cells = here.clone().flat_map(|row| row * columns..(row + 1) * columns);
                *values = Vec::from_iter(cells.map(|at| values.as_row().0.get(at))).into();
            }
            for column in batch.carried.iter_mut().chain(&mut batch.watched) {
                let cells =
                    here.clone().map(|row| std::mem::take(&mut column.cells[row])).collect();
                *column = TextColumn::new(&column.name, cells);
            }
            match &mut picked {
                Some(all) => all.append(batch),
                None => picked = Some(batch),
            }
            Ok::<_, Failure>(())
        })??;
        Ok(picked.expect("there is a first batch"))
    }
}

fn place(
    model: &Model,
    settings: &Pbi,
    memory_limit: u64,
    rows: &mut Table,
) -> Result<Placement, Failure> {
    Ok(model.placer().memory_limit(memory_limit).place(for_fit(rows, settings)?)?)
}
