use crate::Error;
use nalgebra::{Dim, Matrix, RawStorage};
use nalgebra_sparse::{CooMatrix, CscMatrix, CsrMatrix};
use pbi_graph::{Points, StageError, Values};
use petgraph::visit::{EdgeRef, IntoEdgeReferences, IntoNodeIdentifiers, NodeIndexable};

/// Anything that can be fitted or transformed. You seldom name it, since these convert to it by reference:
///
/// | input | copied |
/// |---|---|
/// | [`Points`], or [`Input::rows`] for a flat slice | no |
/// | a slice, array or `Vec` of `[f32; N]` or `[f64; N]` | no |
/// | a slice or `Vec` of `Vec<f32>` or `Vec<f64>` | yes |
/// | a nalgebra matrix with one row per sample | yes |
/// | an ndarray array or view (feature `ndarray`) | unless in standard layout |
/// | sparse rows from sprs or nalgebra-sparse | yes |
/// | a petgraph `Graph` whose weights are lengths, or see [`Input::graph`] and [`Input::edges`] | yes |
///
/// With [`Metric::Precomputed`](crate::Metric::Precomputed), a dense matrix holds all distances, and a sparse one
/// the lengths of a graph's edges. Either way the diagonal is ignored, whatever it holds.
///
/// Faults such as NaN are reported by the call that takes the input.
#[derive(Debug)]
pub struct Input<'a>(pub(crate) Result<Kind<'a>, StageError>);

pub(crate) type Entry = (usize, usize, f64);

#[derive(Debug)]
pub(crate) enum Kind<'a> {
    Points(Points<'a>),
    Dense(Values<'a>, usize),
    Sparse(usize, usize, Vec<Entry>),
    Edges(usize, Vec<Entry>),
}

impl<'a> Input<'a> {
    /// Row-major `f32` or `f64` values, as a slice or a `Vec`.
    pub fn rows(values: impl Into<Values<'a>>, columns: usize) -> Self {
        Self(Ok(Kind::Dense(values.into(), columns)))
    }

    /// Sparse rows, as `(row, column, value)` entries in any order.
    pub fn sparse(
        rows: usize,
        columns: usize,
        entries: impl IntoIterator<Item = (usize, usize, f64)>,
    ) -> Self {
        Self(Ok(Kind::Sparse(rows, columns, entries.into_iter().collect())))
    }

    /// A graph on `samples` nodes, as `(from, to, length)`.
    ///
    /// An edge may be given in one direction or in both, loops are ignored, and a length of zero joins copies.
    pub fn edges(samples: usize, edges: impl IntoIterator<Item = (usize, usize, f64)>) -> Self {
        Self(Ok(Kind::Edges(samples, edges.into_iter().collect())))
    }

    /// Any petgraph graph, with a function that gives each edge's length. Rows follow the order of its nodes.
    pub fn graph<G: IntoEdgeReferences + IntoNodeIdentifiers + NodeIndexable>(
        graph: G,
        length: impl Fn(G::EdgeRef) -> f64,
    ) -> Self {
        // Removed nodes leave gaps among the indices.
        let mut rows = vec![0; graph.node_bound()];
        let nodes = graph
            .node_identifiers()
            .enumerate()
            .map(|(row, node)| rows[graph.to_index(node)] = row)
            .count();
        let edge = |edge: G::EdgeRef| {
            (rows[graph.to_index(edge.source())], rows[graph.to_index(edge.target())], length(edge))
        };
        Self::edges(nodes, graph.edge_references().map(edge))
    }

    fn copied<T>(rows: usize, columns: usize, value: impl Fn(usize, usize) -> T) -> Self
    where
        Vec<T>: Into<Values<'a>>,
    {
        Self::rows(
            (0..rows * columns).map(|at| value(at / columns, at % columns)).collect::<Vec<T>>(),
            columns,
        )
    }

    pub(crate) fn into_points(self) -> Result<Points<'a>, Error> {
        Ok(match self.0? {
            Kind::Points(points) => points,
            Kind::Dense(values, columns) => Points::new(values, columns)?,
            Kind::Sparse(rows, columns, entries) => {
                // Empty rows cost their caller nothing, but each needs a place in every array that follows.
                crate::memory::require(100.0 * rows as f64, &format!("a matrix of {rows} rows"))?;
                Points::sparse(rows, columns, entries)?
            }
            Kind::Edges(..) => {
                return Err(Error::Unsupported(
                    "a graph can be fitted, but not transformed; give rows",
                ));
            }
        })
    }
}

impl<'a> From<Points<'a>> for Input<'a> {
    fn from(points: Points<'a>) -> Self {
        Self(Ok(Kind::Points(points)))
    }
}

impl<'a> From<&'a Points<'_>> for Input<'a> {
    fn from(points: &'a Points) -> Self {
        points.view().into()
    }
}

impl<N, E: Copy + Into<f64>, D: petgraph::EdgeType, I: petgraph::graph::IndexType>
    From<&petgraph::Graph<N, E, D, I>> for Input<'_>
{
    fn from(graph: &petgraph::Graph<N, E, D, I>) -> Self {
        Self::graph(graph, |edge| (*edge.weight()).into())
    }
}

impl<T: Copy + Into<f64>, I: sprs::SpIndex, P: sprs::SpIndex> From<sprs::CsMatViewI<'_, T, I, P>>
    for Input<'_>
{
    fn from(matrix: sprs::CsMatViewI<T, I, P>) -> Self {
        let entries = matrix
            .iter()
            .map(|(&value, (row, column))| (row.index(), column.index(), value.into()));
        Self::sparse(matrix.rows(), matrix.cols(), entries)
    }
}

impl<T: Copy + Into<f64>, I: sprs::SpIndex, P: sprs::SpIndex> From<&sprs::CsMatI<T, I, P>>
    for Input<'_>
{
    fn from(matrix: &sprs::CsMatI<T, I, P>) -> Self {
        matrix.view().into()
    }
}

macro_rules! from_nalgebra_sparse {
    ($($format:ident),*) => {$(
        impl<T: Copy + Into<f64>> From<&$format<T>> for Input<'_> {
            fn from(matrix: &$format<T>) -> Self {
                let entries = matrix.triplet_iter().map(|(row, column, &value)| (row, column, value.into()));
                Self::sparse(matrix.nrows(), matrix.ncols(), entries)
            }
        }
    )*};
}
from_nalgebra_sparse!(CsrMatrix, CscMatrix, CooMatrix);

macro_rules! from_dense {
    ($($number:ty),*) => {$(
        impl<'a, const N: usize> From<&'a [[$number; N]]> for Input<'a> {
            fn from(rows: &'a [[$number; N]]) -> Self {
                Self::rows(rows.as_flattened(), N)
            }
        }

        impl<'a, const N: usize, const M: usize> From<&'a [[$number; N]; M]> for Input<'a> {
            fn from(rows: &'a [[$number; N]; M]) -> Self {
                rows[..].into()
            }
        }

        impl<'a, const N: usize> From<&'a Vec<[$number; N]>> for Input<'a> {
            fn from(rows: &'a Vec<[$number; N]>) -> Self {
                rows[..].into()
            }
        }

        impl From<&[Vec<$number>]> for Input<'_> {
            fn from(rows: &[Vec<$number>]) -> Self {
                let expected = rows.first().map_or(0, Vec::len);
                match rows.iter().position(|row| row.len() != expected) {
                    Some(row) => Self(Err(StageError::Ragged { row, found: rows[row].len(), expected })),
                    None => Self::rows(rows.concat(), expected),
                }
            }
        }

        impl From<&Vec<Vec<$number>>> for Input<'_> {
            fn from(rows: &Vec<Vec<$number>>) -> Self {
                rows[..].into()
            }
        }

        impl<R: Dim, C: Dim, S: RawStorage<$number, R, C>> From<&Matrix<$number, R, C, S>> for Input<'_> {
            fn from(matrix: &Matrix<$number, R, C, S>) -> Self {
                Self::copied(matrix.nrows(), matrix.ncols(), |row, column| matrix[(row, column)])
            }
        }

        #[cfg(feature = "ndarray")]
        impl<'a> From<ndarray::ArrayView2<'a, $number>> for Input<'a> {
            fn from(array: ndarray::ArrayView2<'a, $number>) -> Self {
                match array.to_slice() {
                    Some(values) => Self::rows(values, array.ncols()),
                    None => Self::copied(array.nrows(), array.ncols(), |row, column| array[(row, column)]),
                }
            }
        }

        #[cfg(feature = "ndarray")]
        impl<'a> From<&'a ndarray::Array2<$number>> for Input<'a> {
            fn from(array: &'a ndarray::Array2<$number>) -> Self {
                array.view().into()
            }
        }
    )*};
}
from_dense!(f32, f64);
