"""From the feature columns of a Spark frame to matrices."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd
from pyspark.sql import Column, DataFrame, functions, types
from scipy import sparse

from ._rows import Array

#: Sparse vectors up to this length are made dense, so that they can be sampled, in 4 GB at most.
MOST_DENSE = 4096


class Feature(NamedTuple):
    """One of the user's columns, as it reaches Python."""

    #: It names the columns of a batch: `key` holds the values, and a sparse vector has two more.
    key: str
    form: Literal["number", "array", "sparse"]
    width: int


@dataclass(frozen=True)
class Reader:
    """Turns a batch of the feature columns into a matrix. A null becomes NaN, which the library refuses."""

    features: list[Feature]
    dtype: type[np.floating[Any]]

    @property
    def is_sparse(self) -> bool:
        return any(feature.form == "sparse" for feature in self.features)

    def __call__(self, batch: pd.DataFrame) -> Any:
        if all(feature.form == "number" for feature in self.features):
            return np.asarray(batch.to_numpy(self.dtype, na_value=np.nan))
        blocks = [self._block(batch, feature) for feature in self.features]
        if self.is_sparse:
            return sparse.hstack([sparse.csr_matrix(block) for block in blocks], "csr")
        return np.hstack(blocks)

    def _block(self, batch: pd.DataFrame, feature: Feature) -> Any:
        key, form, width = feature
        cells = batch[key]
        if form == "number":
            return np.asarray(cells.to_numpy(self.dtype, na_value=np.nan))[:, None]
        lengths = np.array([np.size(cell) if np.ndim(cell) == 1 else -1 for cell in cells], np.int64)
        if form == "array":
            _check_lengths(lengths, width)
            return np.array(cells.tolist(), self.dtype).reshape(len(cells), width)
        # A dense vector among the sparse ones has neither a size nor indices.
        sizes = batch[f"{key}_size"].to_numpy(np.float64, na_value=np.nan)
        _check_lengths(np.where(np.isnan(sizes), lengths, sizes), width)
        indices = [range(width) if np.ndim(cell) == 0 else cell for cell in batch[f"{key}_indices"]]
        parts = _joined(cells, self.dtype), _joined(indices, np.int64), np.r_[0, np.cumsum(lengths)]
        return sparse.csr_matrix(parts, shape=(len(cells), width))


def _check_lengths(lengths: Array, width: int) -> None:
    if (others := np.flatnonzero(lengths != width)).size:
        raise ValueError(
            f"in row {others[0] + 1} (counting from 1) an array of features is null, "
            f"or its length is not {width}; drop such rows"
        )


def _joined(cells: Any, dtype: Any) -> Array:
    return np.concatenate([np.empty(0, dtype), *(np.asarray(cell, dtype) for cell in cells)])


class Features:
    """The feature columns of a frame. Their widths are those of its first row."""

    def __init__(self, frame: DataFrame, columns: str | Sequence[str]) -> None:
        names = [columns] if isinstance(columns, str) else list(columns)
        if not names or not set(names) <= set(frame.columns):
            raise ValueError(f"the features are {names}; name at least one, and only from {frame.columns}")
        kinds = [frame.schema[name].dataType for name in names]
        is_single = all(getattr(kind, "elementType", kind) == types.FloatType() for kind in kinds)
        self.number = "float" if is_single else "double"
        self.names = names if all(map(_is_number, kinds)) else None
        shapes = frame.select([_shape(name, kind) for name, kind in zip(names, kinds)]).first()
        #: What to select, for the reader.
        self.columns: list[Column] = []
        features = []
        for at, (name, kind, shape) in enumerate(zip(names, kinds, shapes or [(1, False)] * len(names))):
            features.append(self._add(f"x{at}", name, kind, *shape))
        #: None if the frame is empty.
        self.width = None if shapes is None else sum(feature.width for feature in features)
        self.reader = Reader(features, np.float32 if is_single else np.float64)

    def _add(self, key: str, name: str, kind: types.DataType, width: int | None, is_sparse: bool) -> Feature:
        if width is None or width < 1:
            raise ValueError("an array of features in the first row is null or empty; drop such rows")
        column = _column(name)
        if is_sparse and width > MOST_DENSE:
            vector = functions.unwrap_udt(column)
            self.columns.append(vector["values"].alias(key))
            self.columns += [vector[part].alias(f"{key}_{part}") for part in ("size", "indices")]
            return Feature(key, "sparse", width)
        if _is_vector(kind):
            from pyspark.ml.functions import vector_to_array

            self.columns.append(vector_to_array(column).alias(key))
        else:
            self.columns.append(
                column.cast(self.number if _is_number(kind) else f"array<{self.number}>").alias(key)
            )
        return Feature(key, "number" if _is_number(kind) else "array", width)


def _column(name: str) -> Column:
    return functions.col("`" + name.replace("`", "``") + "`")


def _is_number(kind: types.DataType) -> bool:
    return isinstance(kind, types.NumericType | types.BooleanType)


def _is_vector(kind: types.DataType) -> bool:
    return type(kind).__name__ == "VectorUDT"


def _shape(name: str, kind: types.DataType) -> Column:
    """For each cell of a column, how many numbers it stands for, and whether it is a sparse vector."""
    width, is_sparse = functions.lit(1), functions.lit(False)
    if _is_vector(kind):
        vector = functions.unwrap_udt(_column(name))
        width = functions.coalesce(vector["size"], functions.size(vector["values"]))
        is_sparse = vector["size"].isNotNull()
    elif isinstance(kind, types.ArrayType) and _is_number(kind.elementType):
        width = functions.size(_column(name))
    elif not _is_number(kind):
        raise ValueError(f"the column {name!r} holds {kind.simpleString()}; give numbers, arrays or vectors")
    return functions.struct(width.alias("width"), is_sparse.alias("is_sparse"))
