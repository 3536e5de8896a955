//! Which columns are features and which are carried, and the shape of each feature.

use super::scan::{Scan, Survey};
use crate::columns::{Role, Selection};
use crate::error::{quote, some_of};
use crate::{Error, ReadOptions, index};
use pbi_core::column_names::{names_an_id, names_pandas_index};
use std::collections::HashSet;
use std::sync::Arc;

/// The most numbers in one list, as on a line of text.
const LONGEST_LIST: usize = 1 << 20;
/// A list of so many numbers is an embedding, which describes its row by itself. A shorter one may be a position.
const SHORTEST_EMBEDDING: usize = 8;

/// What the first row of a column of features looks like.
#[derive(Clone)]
pub(super) struct Shape {
    /// See [`Cells::shape`](super::column::Cells::shape).
    pub(super) levels: Vec<i16>,
    /// Whether it is one of Spark's sparse vectors.
    pub(super) is_sparse: bool,
}

/// The columns that the `options` choose, and a note if an embedding has set others aside.
pub(super) fn select(
    survey: &Arc<Survey>,
    options: &ReadOptions,
) -> Result<(Selection, Option<String>), Error> {
    let role = |at: usize| {
        Ok(match &survey.columns[at] {
            known if known.is_feature && !is_index(survey, at)? => Role::Feature,
            known if known.column.may_have_categories() => Role::Carried,
            _ => Role::Aside,
        })
    };
    let mut roles: Vec<Role> = (0..survey.columns.len()).map(role).collect::<Result<_, Error>>()?;
    let names: Vec<String> =
        survey.columns.iter().map(|known| known.column.name().to_owned()).collect();
    if !roles.contains(&Role::Feature)
        && options.columns.is_empty()
        && options.match_names.is_none()
        && !options.takes_text()
    {
        return Err(Error::Unsupported(
            "no column holds numbers or lists of numbers; save the features as such, or take text as categories with --mixed".into(),
        ));
    }
    // A model knows a list by the names of its numbers.
    let is_list = |name: &str| {
        survey.columns.iter().any(|it| it.column.name() == name && it.column.is_list())
    };
    let of_column = |name: &String| match name.rsplit_once('[').filter(|parts| is_list(parts.0)) {
        Some((list, place)) => (place == "0]").then(|| list.to_owned()),
        None => Some(name.clone()),
    };
    let match_names =
        options.match_names.as_ref().map(|names| names.iter().filter_map(of_column).collect());
    let options = ReadOptions { match_names, ..options.clone() };
    let selection = Selection::new(Some(names.clone()), roles.clone(), &options)?;

    let (lists, plain): (Vec<usize>, Vec<usize>) =
        selection.features.iter().partition(|&&at| survey.columns[at].column.is_list());
    let mut embedding = None;
    for &at in lists.iter().filter(|_| !plain.is_empty() && options.leaves_columns_open()) {
        if survey.columns[at].column.is_spark_vector()
            || shape(survey, at)?.levels.len() >= SHORTEST_EMBEDDING
        {
            embedding = embedding.or(Some(at));
        }
    }
    let Some(embedding) = embedding else { return Ok((selection, None)) };
    plain.iter().for_each(|&at| roles[at] = Role::Aside);
    let note = format!(
        "beside the embedding {}, plain numbers are carried and do not shape the map: {}; to use one, name it with the embedding in --columns",
        quote(&names[embedding]),
        some_of(plain.iter().map(|&at| quote(&names[at])))
    );
    Ok((Selection::new(Some(names), roles, &options)?, Some(note)))
}

/// Whether a column is pandas' index, or has a name such as `id` and distinct whole numbers in its first rows.
fn is_index(survey: &Arc<Survey>, at: usize) -> Result<bool, Error> {
    let column = &survey.columns[at].column;
    if column.is_list() || survey.columns.len() == 1 {
        return Ok(false);
    } else if !names_an_id(column.name()) {
        return Ok(names_pandas_index(column.name()));
    }
    let (mut scan, mut cells) = (Scan::new(survey, vec![at]), Vec::new());
    while scan.done < index::PROBED
        && let Some((_, texts)) =
            scan.next(index::PROBED - scan.done, &|_, cells, allowance| cells.texts(allowance))?
    {
        cells.extend(texts.into_iter().flatten().filter(|cell| !["", "NaN"].contains(&&**cell)));
    }
    // Numbers past 2^53 differ as text only.
    let is_whole = |cell: &String| cell.parse::<f64>().is_ok_and(|number| number.fract() == 0.0);
    Ok(cells.iter().all(is_whole) && HashSet::<&String>::from_iter(&cells).len() == cells.len())
}

/// The shape of a column of features, as its first row that is not null has it.
pub(super) fn shape(survey: &Arc<Survey>, at: usize) -> Result<Shape, Error> {
    let (known, single) = (&survey.columns[at], Shape { levels: vec![0], is_sparse: false });
    let name = || quote(known.column.name());
    if !known.is_feature && known.column.numeric().is_none() {
        return Err(Error::Selection(format!(
            "the column {} holds no numbers; choose others, or name it in --categories",
            name()
        )));
    }
    let of_row = |_, cells: super::Cells, _: &_| {
        if !cells.column.is_spark_vector() {
            return Ok(cells.shape().map(|levels| Shape { levels, is_sparse: false }));
        }
        let vector = cells.vectors().pop().filter(|vector| vector.len() > 0);
        Ok(vector.map(|vector| Shape {
            levels: vec![0; vector.len().min(LONGEST_LIST + 1)],
            is_sparse: vector.is_sparse(),
        }))
    };
    let mut scan = Scan::new(survey, vec![at]);
    while known.column.is_list()
        && let Some((_, mut row)) = scan.next(1, &of_row)?
    {
        match row.pop().flatten() {
            Some(shape) if shape.levels.len() > LONGEST_LIST => {
                return Err(Error::Unsupported(format!(
                    "the lists in {} are longer than the limit of {LONGEST_LIST}; use .npy",
                    name()
                )));
            }
            Some(shape) => return Ok(shape),
            None => {}
        }
    }
    Ok(single)
}
