//! Gathers a table's columns into batches of rows.

use super::column::Cells;
use super::folder::Place;
use super::pages::Allowance;
use super::plan::{Piece, Plan};
use super::scan::{Scan, Survey};
use crate::element::Number;
use crate::error::quote;
use crate::{Content, Error, ReadOptions, Table, TextColumn};
use std::sync::Arc;

/// Numbers that are decoded at once, within the cache.
const CHUNK: usize = 1 << 17;
/// The fewest rows for which a column is worth a call of its own.
const STRETCH: usize = 512;

pub(crate) struct ParquetReader {
    scan: Scan,
    plan: Plan,
    notes: Vec<String>,
}

impl ParquetReader {
    pub(crate) fn open(places: Vec<Place>, options: &ReadOptions) -> Result<Self, Error> {
        let files = places.first().filter(|place| !place.name.is_empty()).map(|_| places.len());
        let plan = Plan::new(Arc::new(Survey::new(places)?), options)?;
        let Plan { survey, selection, shapes, .. } = &plan;
        let lists = selection.features.iter().zip(shapes).filter(|list| list.1.len() > 1);
        let notes = (files
            .map(|count| format!("reading {count} Parquet files as one table"))
            .into_iter())
        .chain(survey.partial.iter().map(|name| {
            format!("only some of the files have pandas' index {}, so it is left out", quote(name))
        }))
        .chain([selection.note()])
        .chain(plan.note.clone())
        .chain(lists.map(|(&column, shape)| {
            format!("{} holds {} features in each row", quote(selection.name(column)), shape.len())
        }))
        .collect();
        let columns = selection.features.iter().chain(&selection.carried).chain(&selection.watched);
        let scan = Scan::new(survey, columns.copied().collect());
        Ok(Self { scan, plan, notes })
    }

    /// The rows that the footers claim, and the features.
    pub(crate) fn shape(&self) -> (usize, usize) {
        (self.plan.survey.rows, self.plan.names.len())
    }

    /// The next rows, of about `most` cells.
    pub(crate) fn next(&mut self, most: usize) -> Result<Table, Error> {
        let (plan, is_first) = (&self.plan, self.scan.done == 0);
        let columns = plan.names.len();
        let mut table =
            plan.selection.table(Content::Sparse { rows: 0, columns, entries: Vec::new() });
        for (text, &column) in table.carried.iter_mut().zip(&plan.selection.carried) {
            text.typed = Some(Cells::none_of(plan.survey.columns[column].column.clone()));
        }
        let rows = (most / (columns + table.carried.len()).max(1)).max(1);
        let (mut notes, mut entries) = (std::mem::take(&mut self.notes), Vec::new());
        let content = if plan.is_sparse {
            // Only dense rows come in batches.
            let before = self.scan.done;
            self.gather::<f64>(usize::MAX, &mut table, &mut entries)?;
            table.categories.clear();
            Content::Sparse { rows: self.scan.done - before, columns, entries }
        } else {
            let values =
                match plan.selection.features.iter().all(|&at| plan.survey.columns[at].is_single) {
                    true => self.gather::<f32>(rows, &mut table, &mut entries)?.into(),
                    false => self.gather::<f64>(rows, &mut table, &mut entries)?.into(),
                };
            notes.extend(is_first.then(|| self.plan.index_note(&values)).flatten());
            Content::Dense { values, columns }
        };
        Ok(Table { content, names: Some(self.plan.names.clone()), notes, ..table })
    }

    /// The features of up to `most` rows. Their texts are added to `table`, and sparse features to `entries`.
    fn gather<T: Number + Into<f64>>(
        &mut self,
        most: usize,
        table: &mut Table,
        entries: &mut Vec<(usize, usize, f64)>,
    ) -> Result<Vec<T>, Error> {
        let (plan, width, end) =
            (&self.plan, self.plan.names.len(), self.scan.done.saturating_add(most));
        let height = (CHUNK / width.max(1)).max(STRETCH * plan.shapes.len() / width.max(1)).max(1);
        let (height, mut values) = (if plan.is_sparse { STRETCH } else { height }, Vec::<T>::new());
        while self.scan.done < end {
            let before = self.scan.done;
            let convert = |at: usize, cells: Cells, allowance: &Allowance| {
                plan.piece(at, cells, before, allowance)
            };
            let Some((rows, pieces)) = self.scan.next(height.min(end - before), &convert)? else {
                break;
            };
            let (start, mut offset) = (values.len(), 0);
            let mut texts = table.carried.iter_mut().chain(&mut table.watched);
            for piece in pieces {
                match piece {
                    Piece::Numbers(numbers) if numbers.len() == rows * width => {
                        values.extend(numbers)
                    }
                    Piece::Numbers(numbers) => {
                        values.resize(start + rows * width, T::default());
                        interleave(
                            &numbers,
                            numbers.len() / rows,
                            &mut values[start + offset..],
                            width,
                        );
                        offset += numbers.len() / rows;
                    }
                    Piece::Entries(more) => entries.extend(more),
                    Piece::Text(text) => {
                        texts.next().expect("each text has its column").append(text)
                    }
                }
            }
            plan.check(&mut values[start..], before).map_err(|error| self.scan.blame(error))?;
        }
        Ok(values)
    }
}

/// Puts rows of `length` numbers at the start of rows of `width`.
fn interleave<T: Copy>(numbers: &[T], length: usize, rows: &mut [T], width: usize) {
    if length == 1 {
        rows.iter_mut().step_by(width).zip(numbers).for_each(|(to, &from)| *to = from);
    } else {
        let pairs = rows.chunks_mut(width).zip(numbers.chunks(length));
        pairs.for_each(|(to, from)| to[..length].copy_from_slice(from));
    }
}

/// As text, the columns that `choose` picks by their names. pandas' index is not among those.
pub(crate) fn read_as_text(
    places: Vec<Place>,
    choose: impl FnOnce(&[&str]) -> Result<Vec<usize>, Error>,
) -> Result<Vec<TextColumn>, Error> {
    let survey = Arc::new(Survey::new(places)?);
    let all = survey.columns.iter().map(|known| &known.column).enumerate();
    let (numbers, names): (Vec<usize>, Vec<&str>) = all
        .filter(|(_, column)| column.pandas.level.is_none())
        .map(|(at, column)| (at, column.name()))
        .unzip();
    let chosen = choose(&names)?;
    let mut columns: Vec<TextColumn> =
        chosen.iter().map(|&at| TextColumn::new(names[at], Vec::new())).collect();
    let mut scan = Scan::new(&survey, chosen.iter().map(|&at| numbers[at]).collect());
    while let Some((_, texts)) = scan.next(CHUNK, &|_, cells, allowance| cells.texts(allowance))? {
        columns.iter_mut().zip(texts).for_each(|(column, more)| column.cells.extend(more));
    }
    Ok(columns)
}
