//! Spark ML's vectors: a struct of a type, a size, indices and values. A dense one has only its values.

use super::column::{Cells, Column};
use super::leaf::Stored;
use parquet::basic::Type;

/// The leaves of the struct.
const FIELDS: [(&str, Type); 4] = [
    ("type", Type::INT32),
    ("size", Type::INT32),
    ("indices", Type::INT32),
    ("values", Type::DOUBLE),
];

/// One row of such a column.
#[derive(Clone, Default)]
pub(super) struct Vector {
    /// `None` if it is dense.
    size: Option<usize>,
    indices: Vec<usize>,
    values: Vec<f64>,
}

impl Vector {
    /// 0 for a null.
    pub(super) fn len(&self) -> usize {
        self.size.unwrap_or(self.values.len())
    }

    pub(super) fn is_sparse(&self) -> bool {
        self.size.is_some()
    }

    /// Whether it has a place within its length for each value.
    pub(super) fn is_sound(&self) -> bool {
        self.size.is_none_or(|size| {
            self.indices.len() == self.values.len() && self.indices.iter().all(|&at| at < size)
        })
    }

    /// The place and the value of each number that it stores. It must be sound.
    pub(super) fn entries(&self) -> impl Iterator<Item = (usize, f64)> {
        self.values
            .iter()
            .enumerate()
            .map(|(at, &value)| (self.size.map_or(at, |_| self.indices[at]), value))
    }
}

impl Column {
    pub(super) fn is_spark_vector(&self) -> bool {
        self.leaves.len() == FIELDS.len()
            && self.leaves.iter().zip(FIELDS).all(|(leaf, (name, kind))| {
                leaf.path().parts().get(1).is_some_and(|own| own == name)
                    && leaf.physical_type() == kind
            })
    }
}

impl Cells {
    /// The rows of a column that [is such](Column::is_spark_vector).
    pub(super) fn vectors(&self) -> Vec<Vector> {
        let mut vectors = vec![Vector::default(); self.rows];
        for (field, (leaf, kind)) in self.leaves.iter().zip(&self.column.leaves).enumerate().skip(1)
        {
            for (row, at) in leaf.entries(kind.max_def_level()) {
                let Some((vector, at)) =
                    vectors.get_mut(row).zip(at.filter(|&at| at < leaf.values.len()))
                else {
                    continue;
                };
                match (&leaf.values, FIELDS[field].0) {
                    (Stored::Int32(sizes), "size") => vector.size = Some(sizes[at] as usize),
                    (Stored::Int32(indices), _) => vector.indices.push(indices[at] as usize),
                    (Stored::Double(values), _) => vector.values.push(values[at]),
                    _ => {}
                }
            }
        }
        vectors
    }
}
