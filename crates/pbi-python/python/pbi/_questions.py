"""What a fitted estimator can tell beyond its map: paths, distances, nearest rows and clusters."""

import json
import operator
from collections.abc import Iterable
from typing import Any

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from . import _native
from ._fitted import Fitted
from ._plot import text_columns
from ._rows import Array, Rows
from ._warning import warn


class Questions:
    """Rows count from 0, and a negative number counts from the end."""

    _fitted: Fitted
    n_jobs: int | None
    report_: dict[str, Any]

    def path(self, a: int, b: int) -> Array:
        """The fitted rows along the shortest path through the data from row `a` to row `b`.

        It warns where the path crosses a link between two components, or an end was only placed.
        """
        rows, warnings = _native.path(self._model(), self._row(a), self._row(b), self._job())
        _tell(warnings)
        return rows

    def geodesic_distances(self, rows: ArrayLike) -> Array:
        """The lengths of the shortest paths from some fitted rows to all, as for pseudotime.

        The result has a row for each of `rows`, or is flat if that is one number. Where no path leads, it
        is infinite.
        """
        model, asked = self._model(), np.asarray(rows)
        if asked.size and asked.dtype.kind not in "iu":
            raise ValueError("rows must be the numbers of fitted rows; for a mask, pass np.flatnonzero(mask)")
        distances, warnings = _native.geodesic_distances(
            model, [self._row(row) for row in asked.flat], self._job()
        )
        _tell(warnings)
        return self._in_units(distances).reshape(*asked.shape, distances.shape[1])

    def kneighbors(
        self, X: Any = None, n_neighbors: int | None = None, return_distance: bool = True
    ) -> tuple[Array, Array] | Array:
        """The distances to the nearest fitted rows, and their numbers, as in scikit-learn.

        Without `X` it is for the fitted rows, each without itself. `n_neighbors` defaults to that of the fit.
        Distances are measured as in the fit, after any standardising or projection.
        """
        model = self._model()
        count = operator.index(self.report_.get("neighbors", 5) if n_neighbors is None else n_neighbors)
        if count < 1:
            raise ValueError(f"n_neighbors is {count}; ask for at least 1")
        distances, rows, warnings = _native.nearest(model, self._rows_or_none(X), count, self._job())
        _tell(warnings)
        rows = rows.reshape(distances.shape)
        return (self._in_units(distances), rows) if return_distance else rows

    def neighbor_graph(self, links: bool = True) -> sparse.csr_matrix:
        """The graph along which paths run, as a symmetric matrix of lengths with a row for each fitted row.

        A copy hangs on the first of its kind by a stored zero, and a row that was only placed on its nearest
        sample. Without `links`, the graph's components are not joined.
        """
        a, b, lengths = _native.edges(self._model(), bool(links), self._job())
        ends, shape = (np.r_[a, b], np.r_[b, a]), (self.report_["samples"],) * 2
        return sparse.csr_matrix((self._in_units(np.r_[lengths, lengths]), ends), shape)

    def clusters(self, resolution: float = 1.0, X: Any = None) -> Array:
        """A cluster for each fitted row, by the Leiden method on the neighbour graph. 0 is the largest.

        A higher `resolution` gives more of them. With `X`, it gives each new row that of its nearest
        fitted row. It warns if no cluster stands apart.
        """
        labels = self._clusters(resolution)[0].labels(self._rows_or_none(X), self._job())
        if X is None and not len(labels):
            raise ValueError("this model does not know its rows; pass them as X")
        return labels

    def cluster_marks(self, resolution: float = 1.0, columns: Any = None) -> Any:
        """What marks each of the `clusters`, as a pandas frame with a row for each.

        It holds the cluster's `name`, `rows`, `separation` (from 0.3 on, it is distinct) and `typical_rows`,
        and lists of its marks in `columns`, `categories` and `words`. `pd.DataFrame` spreads such a list out.

        Parameters
        ----------
        columns : frame, dict or array-like, default=None
            Text or categories that did not shape the map, with a value for each fitted row.
        """
        try:
            import pandas as pd
        except ImportError as error:
            raise ImportError("the table of marks needs pandas; install it") from error
        return pd.DataFrame(self._clusters(resolution, columns)[1]).rename_axis("cluster")

    def _clusters(
        self, resolution: float, columns: Any = None
    ) -> tuple[_native.Clusters, list[dict[str, Any]]]:
        found = _native.Clusters(self._model(), float(resolution), text_columns(columns), self._job())
        report = json.loads(found.report())
        _tell(report["warnings"])
        return found, report["clusters"]

    def _new_rows(self, X: Any) -> Any:
        raise NotImplementedError

    def _rows_or_none(self, X: Any) -> Rows | None:
        return None if X is None else self._fitted.plan.measure.rows(self._new_rows(X))

    def _model(self) -> _native.Model:
        check_is_fitted(self)
        return self._fitted.model

    def _job(self) -> _native.Job:
        return self._fitted.plan.job(self.n_jobs)

    def _row(self, row: int) -> int:
        count = self.report_["samples"]
        if not -count <= operator.index(row) < count:
            raise ValueError(f"there is no row {row}; the model has {count}, which count from 0")
        return int(row) % int(count)

    def _in_units(self, lengths: Array) -> Array:
        lengths /= self._fitted.plan.measure.unit
        return lengths


def _tell(warnings: Iterable[str]) -> None:
    for message in warnings:
        warn(message)
