"""The part of a fitted estimator that places rows. It is what the workers of an engine are sent."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._chunk import Chunk, rows_renumbered
from ._plan import Plan
from ._rows import Array, as_rows, result_type
from ._warning import warn_of_rows


@dataclass(frozen=True)
class Fitted:
    model: _native.Model
    plan: Plan

    def embedding(self, dtype: Any) -> Array:
        return self._finished(self.model.embedding(), dtype)

    def place(self, matrix: Any, n_jobs: int | None, warns: bool = True, chunk: Chunk = Chunk()) -> Array:
        with rows_renumbered(chunk.number):
            places, remote, unseen = self.model.place(self.plan.measure.rows(matrix), self.plan.job(n_jobs))
        if warns:
            fault = "lie far from the fitted data, so their places are guesses"
            warn_of_rows(remote, len(places), fault, chunk)
            fault = "have a category that the fit has not seen, which counts as a gap"
            warn_of_rows(unseen, len(places), fault, chunk)
        return self._finished(places, matrix.dtype)

    def remoteness(self, matrix: Any, n_jobs: int | None) -> Array:
        return self.model.remoteness(self.plan.measure.rows(matrix), self.plan.job(n_jobs))

    def restore(self, places: Array, n_jobs: int | None) -> Array:
        rows, off_map = self.model.restore(as_rows(self.plan.native_places(places)), self.plan.job(n_jobs))
        warn_of_rows(off_map, len(rows), "lie off the map, so their features are guesses")
        return _narrowed(self.plan.measure.features(rows), places.dtype)

    def distances(self, matrix: Any, n_jobs: int | None) -> Array:
        """The geodesics between the rows of `matrix`, which are those that were fitted."""
        rows, job = self.plan.measure.rows(matrix), self.plan.job(n_jobs)
        return self._lengths(_native.distance_matrix(self.plan.settings(), rows, job), matrix.dtype)

    def reconstruction_error(self, matrix: Any, n_jobs: int | None) -> float:
        rows, job = self.plan.measure.rows(matrix), self.plan.job(n_jobs)
        error = _native.reconstruction_error(self.plan.settings(), rows, self.model.embedding(), job)
        return error / self.plan.measure.unit**2

    def _lengths(self, values: Array, dtype: Any) -> Array:
        if self.plan.measure.unit != 1:
            values /= self.plan.measure.unit
        return _narrowed(values, dtype)

    def _finished(self, places: Array, dtype: Any) -> Array:
        missing = self.plan.components - places.shape[1]
        return self._lengths(np.pad(places, [(0, 0), (0, missing)]) if missing else places, dtype)


def _narrowed(values: Array, dtype: Any) -> Array:
    """A result in the precision of an input of type `dtype`."""
    try:
        with np.errstate(over="raise"):
            return values.astype(result_type(dtype), copy=False)
    except FloatingPointError:
        raise ValueError("the result is too large for 32-bit numbers; pass the data as float64") from None
