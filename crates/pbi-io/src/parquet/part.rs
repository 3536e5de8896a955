//! One file of a table: its footer, its columns, and the rows of one row group.

use super::column::{Cells, Column};
use super::dictionary::Dictionary;
use super::fault::{damaged, guarded};
use super::folder::Place;
use super::leaf::{Leaf, Stored};
use super::pages::{Allowance, Pages};
use super::store::Store;
use super::{MAGIC, arrow, claims, geo, pandas};
use crate::Error;
use parquet::column::reader::{ColumnReader, get_column_reader};
use parquet::file::metadata::{ParquetMetaData, ParquetMetaDataReader};
use parquet::file::reader::{ChunkReader, Length};
use std::sync::Arc;

/// Pages that each thread unpacks at once, shared among all columns.
const PAGES_PER_THREAD: usize = 2;

pub(super) struct Part {
    store: Store,
    footer: ParquetMetaData,
    pub(super) allowance: Allowance,
    pub(super) rows: usize,
    pub(super) columns: Vec<Arc<Column>>,
    origins: Vec<Origin>,
}

/// Where a column's values come from.
#[derive(Clone)]
enum Origin {
    /// The file's leaves from this one on.
    Leaves(usize),
    /// pandas' index, with its start and its step.
    Range(i64, i64),
    /// The name of a folder.
    Key(Option<String>),
}

impl Part {
    pub(super) fn open(place: &Place) -> Result<Self, Error> {
        let store = place.open()?;
        let (footer, allowance) = (read_footer(&store)?, Allowance::new(store.len()));
        // A group without rows is never read, so its columns must say so themselves.
        let mut counts = footer.row_groups().iter().map(|group| {
            let is_empty = group.columns().iter().all(|chunk| chunk.num_values() == 0);
            u64::try_from(group.num_rows()).ok().filter(|&rows| rows > 0 || is_empty)
        });
        let rows = counts.try_fold(0u64, |all, rows| all.checked_add(rows?));
        // Some writers leave a wrong total in the footer. Each column is held to its row group's count.
        let rows = rows.ok_or_else(|| damaged("a row group has an impossible number of rows"))?;
        if rows > allowance.left() {
            return Err(Allowance::refusal());
        }
        let mut part = Self {
            store,
            footer,
            allowance,
            rows: rows as usize,
            columns: Vec::new(),
            origins: Vec::new(),
        };
        (part.columns, part.origins) = part
            .find_columns(place)
            .into_iter()
            .map(|(column, origin)| (Arc::new(column), origin))
            .unzip();
        Ok(part)
    }

    /// The stored columns keep their numbers, and the others follow.
    fn find_columns(&self, place: &Place) -> Vec<(Column, Origin)> {
        let file = self.footer.file_metadata();
        let value = |key: &str| {
            file.key_value_metadata()?.iter().find(|pair| pair.key == key)?.value.as_deref()
        };
        let frame = pandas::Frame::parse(value(pandas::KEY));
        let (mut entries, fields) = (frame.entries(), value(arrow::KEY).and_then(arrow::fields));
        let geo =
            value(geo::KEY).and_then(|text| serde_json::from_str(text).ok()).unwrap_or_default();
        let (schema, mut first, mut columns) = (file.schema_descr(), 0, Vec::new());
        for (at, field) in schema.root_schema().get_fields().iter().enumerate() {
            let own = (first..schema.num_columns())
                .take_while(|&leaf| schema.get_column_root_idx(leaf) == at);
            let leaves: Vec<_> = own.map(|leaf| schema.column(leaf)).collect();
            let kept = fields.as_ref().and_then(|fields| fields.get(at));
            let arrow = kept.filter(|kept| kept.name() == Some(field.name().as_bytes())).cloned();
            let (origin, pandas) =
                (Origin::Leaves(first), entries.remove(field.name()).unwrap_or_default());
            first += leaves.len();
            columns.push((
                Column {
                    field: field.clone(),
                    leaves,
                    arrow: arrow.map(arrow::Type::Kept),
                    pandas,
                    geo: geo::entry(&geo, field.name()),
                },
                origin,
            ));
        }
        let range = frame.range(self.rows, place.name.is_empty()).map(|range| {
            let column =
                Column { pandas: range.entry, ..Column::plain(&range.name, arrow::Type::Int64) };
            (column, Origin::Range(range.start, range.step))
        });
        let keys = place.keys.iter().map(|(name, value)| {
            (Column::plain(name, arrow::Type::TextOrNull), Origin::Key(value.clone()))
        });
        for more in range.into_iter().chain(keys) {
            if columns.iter().all(|column| column.0.name() != more.0.name()) {
                columns.push(more);
            }
        }
        columns
    }

    /// The rows of a row group, or `None` after the last.
    pub(super) fn rows_in(&self, group: usize) -> Option<usize> {
        self.footer.row_groups().get(group).map(|group| group.num_rows() as usize)
    }

    /// Starts to read `columns` in a row group, which has `before` rows above it.
    pub(super) fn cursors(
        &self,
        group: usize,
        before: usize,
        columns: &[usize],
    ) -> Result<Vec<Cursor>, Error> {
        let ahead =
            (PAGES_PER_THREAD * rayon::current_num_threads()).div_ceil(columns.len().max(1));
        let cursor = |&at: &usize| {
            let (column, origin) = (self.columns[at].clone(), self.origins[at].clone());
            let (mut readers, mut dictionary) = (Vec::new(), Dictionary::default());
            let leaves = if let Origin::Leaves(first) = origin {
                first..first + column.leaves.len()
            } else {
                0..0
            };
            for leaf in leaves {
                readers.push(guarded(|| {
                    let chunk = self.footer.row_group(group).column(leaf);
                    let mut pages = Pages::new(&self.store, chunk, &self.allowance, ahead)?;
                    if column.has_dictionary() {
                        dictionary = pages.dictionary()?;
                    }
                    Ok(get_column_reader(chunk.column_descr_ptr(), Box::new(pages)))
                })?);
            }
            Ok(Cursor { column, origin, readers, dictionary, done: before })
        };
        columns.iter().map(cursor).collect()
    }
}

fn read_footer(store: &Store) -> Result<ParquetMetaData, Error> {
    /// The footer's length, and the magic.
    const TAIL: usize = 8;
    let before = |end: u64, count: usize| {
        let start = end.checked_sub(count as u64).ok_or_else(|| damaged("it is cut off"))?;
        guarded(|| store.get_bytes(start, count))
    };
    let tail = before(store.len(), TAIL)?;
    let length = match tail.split_first_chunk() {
        Some((&length, MAGIC)) => u32::from_le_bytes(length),
        Some((_, b"PARE")) => {
            return Err(Error::Unsupported("it is encrypted; save a plain copy".into()));
        }
        _ => return Err(damaged("it has no footer at its end, as when it is cut off")),
    };
    let footer = before(store.len() - TAIL as u64, length as usize)?;
    if !claims::footer_is_possible(&footer) {
        return Err(damaged("its footer is garbled, or its columns are nested too deeply"));
    }
    guarded(|| ParquetMetaDataReader::decode_metadata(&footer))
}

/// Reads one column of a row group.
pub(super) struct Cursor {
    column: Arc<Column>,
    origin: Origin,
    readers: Vec<ColumnReader>,
    dictionary: Dictionary,
    /// The rows of the file above the next.
    done: usize,
}

impl Cursor {
    /// The next `rows`. If they are the group's last, the column must end with them.
    pub(super) fn read(&mut self, rows: usize, are_last: bool) -> Result<Cells, Error> {
        let stored = |reader: &mut ColumnReader| match guarded(|| {
            Leaf::read(reader, rows + usize::from(are_last))
        })? {
            (leaf, found) if found == rows => Ok(leaf),
            _ => Err(damaged("its columns differ in length")),
        };
        let leaves = match &self.origin {
            Origin::Leaves(_) => self.readers.iter_mut().map(stored).collect::<Result<_, _>>()?,
            Origin::Range(start, step) => {
                let index = |row: usize| start.wrapping_add(step.wrapping_mul(row as i64));
                vec![Leaf::flat(Stored::Int64((self.done..self.done + rows).map(index).collect()))]
            }
            Origin::Key(value) => {
                let values = value.as_deref().map_or(Vec::new(), |value| vec![value.into(); rows]);
                vec![Leaf {
                    definitions: vec![value.is_some().into(); rows],
                    ..Leaf::flat(Stored::Bytes(values))
                }]
            }
        };
        self.done += rows;
        Ok(Cells { column: self.column.clone(), leaves, rows, dictionary: self.dictionary.clone() })
    }
}
