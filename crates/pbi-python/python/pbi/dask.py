"""Maps a Dask array or frame, on the current scheduler. The driver holds only a sample of the rows."""

import functools
import itertools
import math
import uuid
from dataclasses import dataclass
from typing import Any, overload

import numpy as np
from sklearn.utils.validation import check_array

try:
    import dask
    import dask.array as da
except ImportError as error:
    raise ImportError("pbi.dask needs Dask; install pbi with its extra `dask`") from error

from . import _engine
from ._chunk import Chunk
from ._estimator import Estimator, Kind
from ._fitted import Fitted
from ._isomap import Isomap
from ._rows import LAYOUT, Array, result_type
from ._table import is_frame, own_names

__all__ = ["embed", "transform"]

#: Results that one task merges. It bounds a worker's memory, and keeps the tree shallow.
FAN_IN = 8


@overload
def embed(array: Any, **settings: Any) -> tuple[da.Array, Isomap]: ...
@overload
def embed(array: Any, estimator: Kind, **settings: Any) -> tuple[da.Array, Kind]: ...
def embed(array: Any, estimator: Estimator | None = None, **settings: Any) -> tuple[da.Array, Estimator]:
    """Fits the rows of an array or a frame, and returns their lazy map and the fitted estimator.

    That is a copy of `estimator` with any `settings`, or else `Isomap(**settings)`. Its `embedding_` has no
    rows. The fit runs now and reads the rows several times, so persist them if they are costly to compute.
    """
    rows, estimator = _whole_rows(array), _engine.estimator_for(estimator, settings)
    if math.isnan(rows.shape[0]):
        rows = rows.copy().compute_chunk_sizes()
    _engine.fit(estimator, functools.partial(_visit, rows), rows.shape, rows.dtype, own_names(array))
    return _placed(rows, estimator._fitted, warns=False), estimator


def transform(array: Any, estimator: Estimator) -> da.Array:
    """The lazy places of the rows of an array or a frame on the map of a fitted estimator."""
    rows = _whole_rows(array)
    return _placed(rows, _engine.fitted_for(estimator, rows.shape[1], own_names(array)), warns=True)


def _matrix_of(frame: Any) -> da.Array:
    """The numbers of a Dask frame. Its `values` are objects if a column is nullable, Arrow's or boolean."""
    for name, kind in frame.dtypes.items():
        if kind.kind not in "biuf":
            raise ValueError(f"the column {name!r} holds {kind}; give numbers, or drop the column")
    dtype = result_type(np.result_type(bool, *(getattr(kind, "numpy_dtype", kind) for kind in frame.dtypes)))
    blocks = (dask.delayed(_numbers, pure=True)(partition, dtype) for partition in frame.to_delayed())
    return da.concatenate([da.from_delayed(block, (np.nan, len(frame.columns)), dtype) for block in blocks])


def _numbers(partition: Any, dtype: Any) -> Array:
    """A missing value becomes NaN, which the library refuses or fills."""
    return np.asarray(partition.to_numpy(dtype, na_value=np.nan))


def _whole_rows(array: Any) -> da.Array:
    if hasattr(array, "columns") and dask.is_dask_collection(array):
        return _matrix_of(array)
    if is_frame(array):
        array = check_array(array, **LAYOUT)
    # `asarray` would drop a mask.
    rows = da.asanyarray(array) if np.ma.isMaskedArray(array) else da.asarray(array)
    if rows.ndim != 2 or math.isnan(rows.shape[1]):
        raise ValueError(f"the array has the shape {rows.shape}; give one with 2 axes and a known width")
    if rows.dtype.kind not in "biuf":
        raise ValueError(f"the array holds {rows.dtype}; give real numbers")
    return rows if rows.numblocks[1] == 1 else rows.rechunk({1: -1})


def _shared(value: object) -> Any:
    """One key for all tasks, which each worker fetches once. Unlike scattered data it outlives a worker."""
    return dask.delayed(value, name=f"pbi-{uuid.uuid4().hex}", traverse=False)


def _chunks(rows: da.Array) -> list[Chunk]:
    first_rows = enumerate(itertools.accumulate(rows.chunks[0][:-1], initial=0))
    return [Chunk(partition=at) if math.isnan(first) else Chunk(int(first)) for at, first in first_rows]


def _visit(rows: da.Array, step: _engine.Step) -> bytes:
    shared, blocks = _shared(step), zip(rows.to_delayed().ravel(), _chunks(rows))
    results = [dask.delayed(_sum_up)(shared, block, chunk.first_row) for block, chunk in blocks]
    while len(results) > 1:
        groups = [results[start : start + FAN_IN] for start in range(0, len(results), FAN_IN)]
        results = [dask.delayed(functools.reduce)(step.merge, group) for group in groups]
    return bytes(results[0].compute())


def _sum_up(step: _engine.Step, block: Array, first_row: int) -> bytes:
    return step(block, first_row)


def _placed(rows: da.Array, fitted: Fitted, warns: bool) -> da.Array:
    chunks, meta = (rows.chunks[0], (fitted.plan.components,)), np.empty((0, 0), result_type(rows.dtype))
    placing = _shared(_Placing(fitted, warns, _chunks(rows)))
    return da.map_blocks(_place, rows, placing, chunks=chunks, meta=meta, dtype=meta.dtype)


@dataclass(frozen=True)
class _Placing:
    fitted: Fitted
    warns: bool
    chunks: list[Chunk]


def _place(block: Array, placing: _Placing, block_id: tuple[int, int]) -> Array:
    return placing.fitted.place(block, _engine.TASK_THREADS, placing.warns, placing.chunks[block_id[0]])
