"""From scikit-learn's `metric`, `p` and `metric_params` to a metric of the native module."""

import functools
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from scipy import sparse

from ._rows import Array, Rows, as_rows

ALIASES = {"l1": "manhattan", "cityblock": "manhattan", "l2": "euclidean", "nan_euclidean": "euclidean"}
#: The norms that have a name, and a faster search.
NORMS = {1.0: "manhattan", 2.0: "euclidean", np.inf: "chebyshev"}
#: The library's kilometres for an angle of 1 radian. The places that a pickle gives depend on the last digit.
EARTH_RADIUS = 6371.008799999999
#: In single precision, pi / 2 is some millionths of a degree more than 90.
POLE_ROUNDING = 1e-5
#: Each metric, and the `metric_params` that it takes.
KEYS = {
    "minkowski": {"p", "w"},
    "seuclidean": {"V"},
    "mahalanobis": {"V", "VI"},
    **dict.fromkeys(
        "braycurtis canberra chebyshev correlation cosine dice euclidean hamming haversine jaccard manhattan "
        "matching precomputed rogerstanimoto russellrao sokalmichener sokalsneath sqeuclidean yule".split(),
        set[str](),
    ),
}


class Measure(NamedTuple):
    name: str
    p: float = 2.0
    #: One for each column, or for Mahalanobis the inverse covariance.
    weights: tuple[float, ...] = ()
    function: Callable[[Array, Array], float] | None = None

    # The library's haversine takes degrees and gives kilometres. scikit-learn's has radians for both.

    @property
    def unit(self) -> float:
        """The library's length for a length of 1."""
        return EARTH_RADIUS if self.name == "haversine" else 1.0

    def rows(self, matrix: Any) -> Rows:
        """The user's features, as the library takes them."""
        if self.name != "haversine":
            return as_rows(matrix)
        degrees = np.degrees(matrix.toarray() if sparse.issparse(matrix) else matrix, dtype=np.float64)
        if (beyond := np.flatnonzero(np.abs(degrees[:, 0]) > 90 + POLE_ROUNDING)).size:
            raise ValueError(
                f"row {beyond[0] + 1} (counting from 1) has a latitude beyond the poles; "
                "give latitude, then longitude, in radians"
            )
        degrees[:, 0] = degrees[:, 0].clip(-90, 90)
        return as_rows(degrees)

    def features(self, rows: Array) -> Array:
        """The inverse of `rows`."""
        return np.radians(rows) if self.name == "haversine" else rows


def measure_of(metric: Any, p: float | None, params: Mapping[str, Any] | None, columns: int) -> Measure:
    params = dict(params or {})
    if callable(metric):
        return Measure("callable", function=functools.partial(metric, **params) if params else metric)
    name = ALIASES.get(metric, metric)
    if name.startswith("periodic:") and not params:
        return Measure(name)
    if name.startswith("minkowski:"):
        name, p = "minkowski", float(name.partition(":")[2])
    if name not in KEYS:
        known = ", ".join(sorted([*KEYS, *ALIASES, "minkowski:P", "periodic:P"]))
        raise ValueError(f"there is no metric called {metric!r}; pass a function, or choose from {known}")
    if unknown := sorted(set(params) - KEYS[name]):
        raise ValueError(f"the metric {metric!r} takes no {unknown[0]!r}; leave it out of metric_params")
    if name == "haversine" and columns != 2:
        raise ValueError(f"haversine takes 2 columns, not {columns}; give latitude and longitude in radians")
    if name == "minkowski":
        return _minkowski(params.get("p", p), params, columns)
    if name == "seuclidean":
        variances = _array(params, "V", (columns,))
        if not (variances > 0).all():
            raise ValueError("metric_params['V'] holds a variance of 0 or less; drop the constant columns")
        return Measure("minkowski", weights=tuple((1 / variances).tolist()))
    if name == "mahalanobis":
        is_inverted = "VI" in params or "V" not in params
        matrix = _array(params, "VI" if is_inverted else "V", (columns, columns))
        return Measure(
            name, weights=tuple((matrix if is_inverted else np.linalg.inv(matrix)).ravel().tolist())
        )
    return Measure(name)


def _minkowski(p: Any, params: Mapping[str, Any], columns: int) -> Measure:
    if p is None or not p >= 1:
        raise ValueError(f"the Minkowski power p is {p}; choose at least 1")
    if params.get("w") is None:
        return Measure(NORMS[p]) if p in NORMS else Measure("minkowski", float(p))
    weights = _array(params, "w", (columns,))
    if (weights < 0).any():
        raise ValueError("metric_params['w'] holds a negative weight; give weights of 0 or more")
    return Measure("minkowski", float(p), tuple(weights.tolist()))


def _array(params: Mapping[str, Any], key: str, shape: tuple[int, ...]) -> Array:
    values = np.asarray(params.get(key, ()), dtype=np.float64)
    if values.shape != shape or not np.isfinite(values).all():
        raise ValueError(
            f"this metric needs metric_params[{key!r}], with finite numbers in the shape {shape}"
        )
    return values
