"""Maps a Dask array, on whichever scheduler is current. The driver holds only a sample of the rows."""

import functools
import math
import uuid
from typing import Any

import numpy as np

try:
    import dask
    import dask.array as da
except ImportError as error:
    raise ImportError("pbi.dask needs Dask; install pbi with its extra `dask`") from error

from . import _engine
from ._fitted import Fitted
from ._isomap import Isomap
from ._rows import Array, result_type

__all__ = ["embed", "transform"]

#: Results that one task merges. It bounds a worker's memory, and keeps the tree shallow.
FAN_IN = 8


def embed(array: Any, **settings: Any) -> tuple[da.Array, Isomap]:
    """Fits `Isomap(**settings)` to the rows of `array`, and returns their lazy map and the estimator.

    The fit runs now and reads the array several times, so persist an array that is costly to compute.
    The estimator's `embedding_` has no rows.
    """
    rows = _whole_rows(array)
    estimator, plan = _engine.planned(settings, rows.shape[1])
    if math.isnan(rows.shape[0]):
        rows = rows.copy().compute_chunk_sizes()
    _engine.fit(estimator, plan, functools.partial(_visit, rows), rows.shape[0], rows.dtype)
    return _placed(rows, estimator._fitted, warns=False), estimator


def transform(array: Any, estimator: Isomap) -> da.Array:
    """The lazy places of the rows of `array` on the map of a fitted estimator."""
    rows = _whole_rows(array)
    return _placed(rows, _engine.fitted_for(estimator, rows.shape[1]), warns=True)


def _whole_rows(array: Any) -> da.Array:
    rows = da.asarray(array)
    if rows.ndim != 2 or math.isnan(rows.shape[1]):
        raise ValueError(f"the array has the shape {rows.shape}; give one with 2 axes and a known width")
    if rows.dtype.kind not in "biuf":
        raise ValueError(f"the array holds {rows.dtype}; give real numbers")
    return rows if rows.numblocks[1] == 1 else rows.rechunk({1: -1})


def _shared(value: object) -> Any:
    """One key for all tasks, which each worker fetches once. Unlike scattered data it outlives a worker."""
    return dask.delayed(value, name=f"pbi-{uuid.uuid4().hex}", traverse=False)


def _visit(rows: da.Array, step: _engine.Step) -> bytes:
    shared, blocks = _shared(step), rows.to_delayed().ravel()
    first_rows = np.cumsum([0, *rows.chunks[0][:-1]]).tolist()
    results = [dask.delayed(_sum_up)(shared, block, first) for block, first in zip(blocks, first_rows)]
    while len(results) > 1:
        groups = [results[start : start + FAN_IN] for start in range(0, len(results), FAN_IN)]
        results = [dask.delayed(functools.reduce)(step.merge, group) for group in groups]
    return bytes(results[0].compute())


def _sum_up(step: _engine.Step, block: Array, first_row: int) -> bytes:
    return step(block, first_row)


def _placed(rows: da.Array, fitted: Fitted, warns: bool) -> da.Array:
    chunks, meta = (rows.chunks[0], (fitted.plan.components,)), np.empty((0, 0), result_type(rows.dtype))
    return da.map_blocks(_place, rows, _shared(fitted), warns, chunks=chunks, meta=meta, dtype=meta.dtype)


def _place(block: Array, fitted: Fitted, warns: bool) -> Array:
    return fitted.place(block, _engine.TASK_THREADS, warns)
