"""Maps the rows of a Spark frame. The driver holds only a sample of them.

The executors need the package too. A model travels in a task's function, which Spark broadcasts.
"""

import functools
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

try:
    import pandas as pd
    from pyspark import TaskContext
    from pyspark.sql import Column, DataFrame, functions, types
except ImportError as error:
    raise ImportError("pbi.spark needs PySpark and pandas; install pbi with its extra `spark`") from error

from . import _engine
from ._fitted import Fitted
from ._isomap import Isomap
from ._rows import Array

__all__ = ["embed", "transform"]

#: Spark hands over 10,000 rows at a time. Larger batches spread the cost of merging their results.
BATCH_VALUES = 4_000_000
#: The rows of a frame have no order, so they are numbered as if each partition had this many.
STRIDE = 10**12


def embed(frame: DataFrame, columns: str | Sequence[str], **settings: Any) -> tuple[DataFrame, Isomap]:
    """Fits `Isomap(**settings)`, and returns the frame with `pbi1`, `pbi2`, ... added, and the estimator.

    `columns` names the features: columns of numbers, of arrays of numbers, or of Spark ML vectors. The fit
    runs now and reads the frame several times, so cache a frame that is costly to compute. The estimator's
    `embedding_` has no rows.
    """
    features = _Features(frame, columns)
    if features.width is None:
        raise ValueError("the frame has no rows; give it at least 1")
    estimator, plan = _engine.planned(settings, features.width)
    _new_names(frame, plan.components)
    visit = functools.partial(_visit, frame.select(features.columns), features.reader)
    _engine.fit(estimator, plan, visit, frame.count(), features.reader.dtype, features.names)
    return _placed(frame, features, estimator._fitted, warns=False), estimator


def transform(frame: DataFrame, columns: str | Sequence[str], estimator: Isomap) -> DataFrame:
    """The frame with `pbi1`, `pbi2`, ... added: its rows' places on the map of a fitted estimator."""
    features = _Features(frame, columns)
    fitted = _engine.fitted_for(estimator, features.width or getattr(estimator, "n_features_in_", 0))
    expected = list(getattr(estimator, "feature_names_in_", []))
    if expected and features.names and features.names != expected:
        raise ValueError(f"the columns are {features.names}, but the estimator takes {expected}; give those")
    return _placed(frame, features, fitted, warns=True)


class _Reader:
    """Turns a batch of the feature columns into a matrix. A null becomes NaN, which the library refuses."""

    def __init__(self, lengths: list[int | None], dtype: type[np.floating[Any]]) -> None:
        #: For each column, the length of its arrays, or None if it holds single numbers.
        self.lengths = lengths
        self.dtype = dtype

    def __call__(self, batch: pd.DataFrame) -> Array:
        if not any(self.lengths):
            return np.asarray(batch.to_numpy(self.dtype, na_value=np.nan))
        return np.hstack([self._block(batch.iloc[:, at], length) for at, length in enumerate(self.lengths)])

    def _block(self, cells: pd.Series, length: int | None) -> Array:
        if length is None:
            return np.asarray(cells.to_numpy(self.dtype, na_value=np.nan))[:, None]
        if any(np.shape(cell) != (length,) for cell in cells):
            raise ValueError(f"an array of features is null, or its length is not {length}; drop such rows")
        return np.array(cells.tolist(), self.dtype).reshape(len(cells), length)


class _Features:
    """The feature columns of a frame."""

    def __init__(self, frame: DataFrame, columns: str | Sequence[str]) -> None:
        names = [columns] if isinstance(columns, str) else list(columns)
        if not names or not set(names) <= set(frame.columns):
            raise ValueError(f"the features are {names}; name at least one, and only from {frame.columns}")
        kinds = [frame.schema[name].dataType for name in names]
        is_single = all(getattr(kind, "elementType", kind) == types.FloatType() for kind in kinds)
        self.number = "float" if is_single else "double"
        self.columns = [
            self._cast(name, kind).alias(f"x{at}") for at, (name, kind) in enumerate(zip(names, kinds))
        ]
        is_array = [not isinstance(kind, types.NumericType | types.BooleanType) for kind in kinds]
        self.names = None if any(is_array) else names
        first = frame.select(self.columns).first()
        lengths = [len(cell or ()) if many else None for cell, many in zip(first or (), is_array)]
        if 0 in lengths:
            raise ValueError("an array of features in the first row is null or empty; drop such rows")
        #: None if the frame is empty.
        self.width = sum(length or 1 for length in lengths) or None
        self.reader = _Reader(lengths, np.float32 if is_single else np.float64)

    def _cast(self, name: str, kind: types.DataType) -> Column:
        column = functions.col("`" + name.replace("`", "``") + "`")
        if type(kind).__name__ == "VectorUDT":
            from pyspark.ml.functions import vector_to_array

            return vector_to_array(column)
        is_array = isinstance(kind, types.ArrayType)
        if not isinstance(kind.elementType if is_array else kind, types.NumericType | types.BooleanType):
            raise ValueError(
                f"the column {name!r} holds {kind.simpleString()}; give numbers, arrays or vectors"
            )
        return column.cast(f"array<{self.number}>" if is_array else self.number)


def _visit(features: DataFrame, read: _Reader, step: _engine.Step) -> bytes:
    def sum_up(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        return _merged(step, _results(step, map(read, batches)))

    def merge(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        return _merged(step, (bytes(result) for batch in batches for result in batch["result"]))

    results = features.mapInPandas(sum_up, "result binary")
    # An executor merges them as they stream in, so that only the outcome reaches the driver.
    return bytes(results.repartition(1).mapInPandas(merge, "result binary").collect()[0][0])


def _results(step: _engine.Step, blocks: Iterator[Array]) -> Iterator[bytes]:
    first_row = TaskContext.get().partitionId() * STRIDE
    waiting: list[Array] = []
    for block in blocks:
        waiting.append(block)
        if sum(rows.size for rows in waiting) >= BATCH_VALUES:
            rows, waiting = np.concatenate(waiting), []
            yield step(rows, first_row)
            first_row += len(rows)
    if waiting:
        yield step(np.concatenate(waiting), first_row)


def _merged(step: _engine.Step, results: Iterator[bytes]) -> Iterator[pd.DataFrame]:
    if (first := next(results, None)) is not None:
        yield pd.DataFrame({"result": [functools.reduce(step.merge, results, first)]})


def _new_names(frame: DataFrame, count: int) -> list[str]:
    names = [f"pbi{axis + 1}" for axis in range(count)]
    if taken := [name for name in frame.columns if name.lower() in names]:
        raise ValueError(f"the frame already has a column {taken[0]!r}; rename or drop it")
    return names


def _placed(frame: DataFrame, features: _Features, fitted: Fitted, warns: bool) -> DataFrame:
    names, read = _new_names(frame, fitted.plan.components), features.reader

    def place(batch: pd.DataFrame) -> pd.DataFrame:
        return pd.DataFrame(fitted.place(read(batch), _engine.TASK_THREADS, warns), columns=names)

    # Only the features pass through Python, so the other columns may be of any type.
    schema = ", ".join(f"{name} {features.number}" for name in names)
    places = functions.pandas_udf(place, schema)(functions.struct(*features.columns))
    return frame.select("*", *(places[name].alias(name) for name in names))
