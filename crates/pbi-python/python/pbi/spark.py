"""Maps the rows of a Spark frame. The driver holds only a sample of them.

The executors need the package too.
"""

import functools
import pickle
import tempfile
import uuid
from collections.abc import Callable, Iterator, Sequence
from pathlib import Path
from typing import Any, TypeVar, overload

import numpy as np

try:
    import pandas as pd
    import pyspark
    from pyspark.sql import DataFrame, functions
except ImportError as error:
    raise ImportError("pbi.spark needs PySpark and pandas; install pbi with its extra `spark`") from error

from . import _engine
from ._chunk import Chunk, rows_renumbered
from ._estimator import Estimator, Kind
from ._fitted import Fitted
from ._isomap import Isomap
from ._rows import Array
from ._spark_features import Features, Reader

__all__ = ["embed", "transform"]

#: Spark hands over 10,000 rows at a time. Larger batches spread the cost of merging their results.
BATCH_VALUES = 4_000_000
#: The rows of a frame have no order, so a fit numbers them as if each partition had this many.
STRIDE = 10**12
#: Spark Connect sends a plan with each action, in a message of 128 MiB at most. Larger models go as files.
MOST_IN_PLAN = 8 << 20

Value = TypeVar("Value")


@overload
def embed(frame: DataFrame, columns: str | Sequence[str], **settings: Any) -> tuple[DataFrame, Isomap]: ...
@overload
def embed(
    frame: DataFrame, columns: str | Sequence[str], estimator: Kind, **settings: Any
) -> tuple[DataFrame, Kind]: ...
def embed(
    frame: DataFrame, columns: str | Sequence[str], estimator: Estimator | None = None, **settings: Any
) -> tuple[DataFrame, Estimator]:
    """Fits the rows, and returns the frame with `pbi1`, `pbi2`, ... added, and the fitted estimator.

    That is a copy of `estimator` with any `settings`, or else `Isomap(**settings)`. `columns` names the
    features: columns of numbers, of arrays of numbers, or of Spark ML vectors. The fit runs now and reads the
    frame several times, so cache a frame that is costly to compute.
    """
    estimator, features = _engine.estimator_for(estimator, settings), Features(frame, columns)
    if estimator._parameters().get("init") is not None:
        raise ValueError("the rows of a frame have no order for `init` to follow; use warm_start instead")
    if features.width is None:
        raise ValueError("the frame has no rows; give it at least 1")
    _new_names(frame, estimator._parameters()["n_components"])
    rows, read, total = frame.select(features.columns), features.reader, frame.count()
    if not read.is_sparse:
        with rows_renumbered(_in_partition):
            visit = functools.partial(_visit, rows, read)
            _engine.fit(estimator, visit, (total, features.width), read.dtype, features.names)
    elif total <= _engine.MOST_WHOLE:
        estimator.fit(read(rows.toPandas()))
    else:
        raise ValueError(
            f"sparse vectors of {features.width} features cannot be sampled, so the driver would hold all "
            f"{total} rows; embed at most {_engine.MOST_WHOLE} of them, and call `transform` for the rest"
        )
    fitted = _engine.fitted_for(estimator, features.width, features.names)
    return _placed(frame, features, fitted, warns=False), estimator


def transform(frame: DataFrame, columns: str | Sequence[str], estimator: Estimator) -> DataFrame:
    """The frame with `pbi1`, `pbi2`, ... added: its rows' places on the map of a fitted estimator."""
    features = Features(frame, columns)
    width = features.width or getattr(estimator, "n_features_in_", 0)
    return _placed(frame, features, _engine.fitted_for(estimator, width, features.names), warns=True)


def _in_partition(number: int) -> str:
    """A fit's number of a row, as the user can find it."""
    partition, row = divmod(number, STRIDE)
    return Chunk(partition=partition).number(row)


def _shared(frame: DataFrame, value: Value) -> Callable[[], Value]:
    """A function that gives a task `value`. Classic Spark broadcasts a large function by itself."""
    if ".connect." not in type(frame).__module__ or len(content := pickle.dumps(value)) <= MOST_IN_PLAN:
        return lambda: value
    name = f"pbi-{uuid.uuid4().hex}.pickle"
    with tempfile.TemporaryDirectory() as folder:
        Path(folder, name).write_bytes(content)
        frame.sparkSession.addArtifact(str(Path(folder, name)), file=True)
    return lambda: pickle.loads(Path(pyspark.SparkFiles.get(name)).read_bytes())


def _visit(features: DataFrame, read: Reader, step: _engine.Step) -> bytes:
    shared, merge_two = _shared(features, step), step.merge

    def sum_up(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        with rows_renumbered(_in_partition):
            yield from _merged(merge_two, _results(shared(), read, batches))

    def merge(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        return _merged(merge_two, (bytes(result) for batch in batches for result in batch["result"]))

    results = features.mapInPandas(sum_up, "result binary")
    # An executor merges them as they stream in, so that only the outcome reaches the driver.
    return bytes(results.repartition(1).mapInPandas(merge, "result binary").collect()[0][0])


def _results(step: _engine.Step, read: Reader, batches: Iterator[pd.DataFrame]) -> Iterator[bytes]:
    first_row = next_row = pyspark.TaskContext.get().partitionId() * STRIDE
    waiting: list[Array] = []
    for batch in batches:
        with rows_renumbered(Chunk(next_row).number):
            waiting.append(read(batch))
        next_row += len(batch)
        if sum(rows.size for rows in waiting) >= BATCH_VALUES:
            rows, waiting = np.concatenate(waiting), []
            yield step(rows, first_row)
            first_row = next_row
    if waiting:
        yield step(np.concatenate(waiting), first_row)


def _merged(merge: Callable[[bytes, bytes], bytes], results: Iterator[bytes]) -> Iterator[pd.DataFrame]:
    if (first := next(results, None)) is not None:
        yield pd.DataFrame({"result": [functools.reduce(merge, results, first)]})


def _new_names(frame: DataFrame, count: int) -> list[str]:
    names = [f"pbi{axis + 1}" for axis in range(count)]
    if taken := [name for name in frame.columns if name.lower() in names]:
        raise ValueError(f"the frame already has a column {taken[0]!r}; rename or drop it")
    return names


def _placed(frame: DataFrame, features: Features, fitted: Fitted, warns: bool) -> DataFrame:
    names, read, shared = _new_names(frame, fitted.plan.components), features.reader, _shared(frame, fitted)

    def place(batches: Iterator[pd.DataFrame]) -> Iterator[pd.DataFrame]:
        own, chunk = shared(), Chunk(partition=pyspark.TaskContext.get().partitionId())
        for batch in batches:
            with rows_renumbered(chunk.number):
                rows = read(batch)
            yield pd.DataFrame(own.place(rows, _engine.TASK_THREADS, warns, chunk), columns=names)
            chunk = Chunk(chunk.first_row + len(batch), chunk.partition)

    # Spark is free to copy a deterministic function into a later filter, and to move that below a join. It
    # would then place each row twice, and also rows that the frame does not hold.
    schema = ", ".join(f"{name} {features.number}" for name in names)
    function = functions.pandas_udf(place, schema).asNondeterministic()
    # Only the features pass through Python, so the other columns may be of any type. The function is named
    # once, since each mention puts a copy of the model in the plan.
    both = f"pbi_{uuid.uuid4().hex}"
    placed = frame.select("*", function(functions.struct(*features.columns)).alias(both))
    return placed.select("*", f"{both}.*").drop(both)
