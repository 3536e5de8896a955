//! A column as the user knows it, and some of its rows.

use super::dictionary::Dictionary;
use super::fault::damaged;
use super::leaf::Leaf;
use super::meaning::Meaning;
use super::pages::Allowance;
use super::{arrow, pandas};
use crate::Error;
use crate::element::Number;
use parquet::basic::{ConvertedType, Repetition, Type as Physical};
use parquet::schema::types::{ColumnDescPtr, ColumnDescriptor, SchemaDescriptor, Type, TypePtr};
use std::sync::Arc;

#[derive(Debug, PartialEq)]
pub(super) struct Column {
    pub(super) field: TypePtr,
    pub(super) leaves: Vec<ColumnDescPtr>,
    /// `None` if its file has no Arrow schema.
    pub(super) arrow: Option<arrow::Type>,
    pub(super) pandas: pandas::Entry,
    /// What GeoParquet says of it, if it holds shapes.
    pub(super) geo: Option<serde_json::Value>,
}

/// A schema of these top-level `fields`.
pub(super) fn schema(fields: Vec<TypePtr>) -> TypePtr {
    let root = Type::group_type_builder("schema").with_fields(fields).build();
    root.expect("any fields make a group").into()
}

impl Column {
    /// A column of a type that is not [`Kept`](arrow::Type::Kept).
    pub(super) fn plain(name: &str, kind: arrow::Type) -> Self {
        let (physical, converted) = match kind {
            arrow::Type::Double => (Physical::DOUBLE, ConvertedType::NONE),
            arrow::Type::Int64 => (Physical::INT64, ConvertedType::NONE),
            _ => (Physical::BYTE_ARRAY, ConvertedType::UTF8),
        };
        let builder = Type::primitive_type_builder(name, physical).with_converted_type(converted);
        let field: TypePtr = builder
            .with_repetition(if kind == arrow::Type::TextOrNull {
                Repetition::OPTIONAL
            } else {
                Repetition::REQUIRED
            })
            .build()
            .expect("these types are sound")
            .into();
        let leaves = SchemaDescriptor::new(schema(vec![field.clone()])).columns().to_vec();
        Self { field, leaves, arrow: Some(kind), pandas: pandas::Entry::default(), geo: None }
    }

    pub(super) fn name(&self) -> &str {
        self.field.name()
    }

    /// Its one leaf, if it holds numbers or lists of them.
    pub(super) fn numeric(&self) -> Option<&ColumnDescriptor> {
        let [leaf] = &self.leaves[..] else { return None };
        Meaning::of(leaf).is_number().then_some(leaf)
    }

    pub(super) fn is_list(&self) -> bool {
        self.leaves.iter().any(|leaf| leaf.max_rep_level() > 0)
    }

    fn arrow_field(&self) -> Option<&arrow::Field> {
        if let Some(arrow::Type::Kept(field)) = &self.arrow { Some(field) } else { None }
    }

    /// Whether its type lists its categories.
    pub(super) fn has_categories(&self) -> bool {
        self.pandas.has_categories() || self.arrow_field().is_some_and(arrow::Field::has_categories)
    }

    /// Whether those are strings, whose order the page of the dictionary holds.
    pub(super) fn has_dictionary(&self) -> bool {
        self.has_categories()
            && self.field.is_primitive()
            && !self.is_list()
            && self.field.get_physical_type() == Physical::BYTE_ARRAY
    }

    /// Whether its numbers are measurements, as far as its type tells.
    pub(super) fn is_feature(&self) -> bool {
        let is_label = self.has_categories()
            || self.pandas.is_label()
            || self.arrow_field().is_some_and(arrow::Field::has_durations);
        (self.numeric().is_some() && !is_label) || self.is_spark_vector()
    }

    /// Whether it may hold categories, if it is no feature. Times, bytes, lists and the index do not.
    pub(super) fn may_have_categories(&self) -> bool {
        let is_text = matches!(&self.leaves[..], [leaf] if Meaning::of(leaf) == Meaning::Text);
        (is_text || self.has_categories()) && !self.is_list() && self.pandas.level.is_none()
    }

    /// What the values of one of its leaves stand for.
    fn meaning(&self, leaf: &ColumnDescriptor) -> Meaning {
        match (Meaning::of(leaf), self.arrow_field().and_then(arrow::Field::is_signed)) {
            (Meaning::Time(per_second), _) if self.pandas.has_durations() => {
                Meaning::Duration(per_second)
            }
            (Meaning::Other, Some(is_signed)) => Meaning::Wide { is_signed },
            (Meaning::Other, _) if self.geo.is_some() => Meaning::Shape,
            (meaning, _) => meaning,
        }
    }
}

/// Some rows of a column, in its own type.
#[derive(Clone, Debug, PartialEq)]
pub(crate) struct Cells {
    pub(super) column: Arc<Column>,
    pub(super) leaves: Vec<Leaf>,
    pub(super) rows: usize,
    /// Empty unless the column [has one](Column::has_dictionary).
    pub(super) dictionary: Dictionary,
}

/// Why a row of a column gives no features.
pub(super) enum Flaw {
    Null,
    /// A list of this length, or lists of other lengths within.
    Ragged(usize),
}

impl Cells {
    pub(super) fn none_of(column: Arc<Column>) -> Self {
        Self { column, leaves: Vec::new(), rows: 0, dictionary: Dictionary::default() }
    }

    /// Whether they are so many `rows` of a column with this `name`.
    pub(crate) fn are(&self, name: &str, rows: usize) -> bool {
        (self.column.name(), self.rows) == (name, rows)
    }

    /// Returns `None` if the two differ in type.
    pub(crate) fn joined(mut self, more: Self) -> Option<Self> {
        (self.column.field == more.column.field).then(|| {
            self.leaves.iter_mut().zip(more.leaves).for_each(|(leaf, more)| leaf.append(more));
            Self {
                rows: self.rows + more.rows,
                dictionary: self.dictionary.joined(&more.dictionary),
                ..self
            }
        })
    }

    /// The shape of a single row of features, unless it is null: the repetition levels of its list. A single number has one.
    pub(super) fn shape(&self) -> Option<Vec<i16>> {
        let leaf = &self.leaves[0];
        let rest = leaf.repetitions.iter().skip(1).take_while(|&&level| level > 0);
        (leaf.values.len() > 0 || leaf.repetitions.len() > 1)
            .then(|| std::iter::once(0).chain(rest.copied()).collect())
    }

    /// The numbers of a [numeric](Column::numeric) column, whose rows must all have one `shape`, or else the first row
    /// that is at fault. If `has_gaps`, a null in the place of a number is NaN, and so are all numbers of a null list.
    pub(super) fn numbers<T: Number>(
        &self,
        shape: &[i16],
        has_gaps: bool,
    ) -> Result<Vec<T>, (usize, Flaw)> {
        let (leaf, kind) = (&self.leaves[0], &self.column.leaves[0]);
        let (numbers, count) = (Meaning::of(kind).numbers(&leaf.values), self.rows * shape.len());
        let is_regular = match kind.max_rep_level() {
            0 => shape.len() == 1,
            _ => {
                leaf.repetitions.len() == count
                    && leaf.repetitions.starts_with(shape)
                    && leaf.repetitions[shape.len()..] == leaf.repetitions[..count - shape.len()]
            }
        };
        let entries = || leaf.entries(kind.max_def_level());
        if is_regular && numbers.len() == count {
            return Ok(numbers);
        }
        let (mut entries, mut all) = (
            entries().map(|entry| entry.1.and_then(|at| numbers.get(at))),
            Vec::with_capacity(count),
        );
        let mut lists = leaf.repetitions.chunk_by(|_, &next| next > 0);
        for row in 0..self.rows {
            let (list, start) = (lists.next().unwrap_or(&[0]), all.len());
            all.extend(entries.by_ref().take(list.len()).map(|number| number.copied()));
            let is_null = all[start..].iter().any(Option::is_none);
            if is_null && !has_gaps {
                return Err((row, Flaw::Null));
            } else if list != shape && !(is_null && list.len() == 1) {
                return Err((row, Flaw::Ragged(list.len())));
            }
            all.resize(start + shape.len(), None);
        }
        Ok(all.into_iter().map(|number| number.unwrap_or(T::of(f64::NAN))).collect())
    }

    /// One text for each row. A null is empty, and a list or a struct has its values between brackets.
    pub(super) fn texts(&self, allowance: &Allowance) -> Result<Vec<String>, Error> {
        let (mut texts, is_nested) =
            (vec![String::new(); self.rows], self.column.is_list() || self.leaves.len() > 1);
        // A dictionary stores a text once for any number of rows.
        let (mut bytes, most) = (0, allowance.left());
        for (leaf, kind) in self.leaves.iter().zip(&self.column.leaves) {
            let are_within =
                |levels: &[i16], most: i16| levels.iter().all(|level| (0..=most).contains(level));
            if !are_within(&leaf.definitions, kind.max_def_level())
                || !are_within(&leaf.repetitions, kind.max_rep_level())
                || leaf.repetitions.first().is_some_and(|&level| level > 0)
            {
                return Err(damaged("its nulls or lists do not fit their column"));
            }
            let meaning = self.column.meaning(kind);
            for (row, at) in
                leaf.entries(kind.max_def_level()).filter_map(|(row, at)| Some((row, at?)))
            {
                let text = meaning.text(&leaf.values, at);
                bytes += text.len() as u64;
                match texts.get_mut(row) {
                    _ if bytes > most => return Err(Allowance::refusal()),
                    Some(cell) if is_nested => {
                        cell.extend([if cell.is_empty() { "[" } else { ", " }, &text])
                    }
                    Some(cell) => *cell = text,
                    None => return Err(damaged("a column has more rows than the others")),
                }
            }
        }
        texts
            .iter_mut()
            .filter(|text| is_nested && !text.is_empty())
            .for_each(|text| text.push(']'));
        allowance.spend(bytes).map(|()| texts)
    }
}
