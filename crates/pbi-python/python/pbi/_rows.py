"""Arrays in the layouts that the native module reads."""

import zlib
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse

from ._table import Table

Array: TypeAlias = NDArray[Any]


class Lists(NamedTuple):
    """The result of a neighbour search, with a row for each sample."""

    indices: Array
    distances: Array

    @classmethod
    def of(cls, indices: ArrayLike, distances: ArrayLike) -> "Lists":
        indices, distances = np.asarray(unmasked(indices)), np.asarray(unmasked(distances))
        is_typed = indices.dtype.kind in "iu" and distances.dtype.kind in "iuf"
        if indices.ndim != 2 or indices.shape != distances.shape or not is_typed:
            raise ValueError("give whole indices and their distances, as two matrices of the same shape")
        return cls(np.require(indices, np.int64, ("C", "A")), _dense(distances))

    @property
    def dtype(self) -> np.dtype[Any]:
        return self.distances.dtype


#: A float matrix in C order, a table, neighbour lists, or the parts of a CSR matrix.
Rows: TypeAlias = Array | Table | Lists | tuple[int, Array, Array, Array]

#: What scikit-learn's `check_array` is asked for. The library looks for NaN itself, and names its place.
LAYOUT: dict[str, Any] = {
    "accept_sparse": "csr",
    "dtype": [np.float64, np.float32],
    "order": "C",
    "ensure_all_finite": False,
}


def result_type(dtype: Any) -> type[np.floating[Any]]:
    """Single precision is kept, and all else becomes double."""
    return np.float32 if dtype == np.float32 else np.float64


def unmasked(values: Any) -> Any:
    """Refuses masked values. NumPy's conversions would drop the mask, and show whatever lies under it."""
    if isinstance(values, np.ma.MaskedArray) and values.ndim == 2 and np.ma.is_masked(values):
        row, column = np.argwhere(values.mask)[0] + 1
        raise ValueError(
            f"row {row}, column {column} (counting from 1) is masked; "
            "remove that row, or give it a number with `filled`"
        )
    return values


def _dense(values: Array) -> Array:
    return np.require(values, result_type(values.dtype), ("C", "A"))


def as_rows(matrix: Any) -> Rows:
    """Borrows a dense or CSR matrix, and copies only the parts that are in another layout."""
    if isinstance(matrix, Lists | Table):
        return matrix
    if not sparse.issparse(matrix):
        return _dense(unmasked(matrix))
    matrix = matrix.tocsr()
    offsets, indices = (np.require(part, np.int64, ("C", "A")) for part in (matrix.indptr, matrix.indices))
    return matrix.shape[1], offsets, indices, _dense(matrix.data)


def checksum(matrix: Any) -> int:
    """Changes if lists, or a matrix that `LAYOUT` describes, are changed in place."""
    if sparse.issparse(matrix):
        parts = [matrix.indptr, matrix.indices, matrix.data]
    else:
        parts = list(matrix) if isinstance(matrix, Lists) else [matrix]
    value = 0
    for part in parts:
        value = zlib.crc32(np.ascontiguousarray(part).data, value)
    return value
