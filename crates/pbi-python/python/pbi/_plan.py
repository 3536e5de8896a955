"""The estimator's parameters, checked and made definite."""

import json
from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from . import _native
from ._metric import Measure, measure_of
from ._progress import Bar
from ._rows import Array
from ._rules import GENERATORS
from ._threads import threads_for

#: Parameters that the native settings take under the same name, and the type that each has there.
PASSED_ON = {
    "standardize": bool,
    "mixed": bool,
    "missing": str,
    "pca": int,
    "denoise": bool,
    "exact": bool,
    "coarsening": str,
    "islands": str,
    "without": list,
    "full_quality": bool,
    "memory_limit": int,
    "sample": int,
    "density": float,
    "signs_by_shape": bool,
}


def saved_parameters(model: _native.Model) -> dict[str, Any]:
    """The estimator's parameters, as far as a model file holds them."""
    report, (metric, radius) = json.loads(model.report()), model.metric()
    return {
        "n_neighbors": report.get("neighbors"),
        "radius": radius and radius / Measure(metric).unit,
        "n_components": report["dimensions"],
        "method": report["method"],
        "metric": "minkowski" if metric.startswith("minkowski:") else metric,
        "p": float(metric.partition("minkowski:")[2] or 2),
    }


def _seed(state: Any) -> int:
    return int.from_bytes(state.bytes(8), "little") if isinstance(state, GENERATORS) else int(state or 0)


@dataclass(frozen=True)
class Plan:
    """All that a fit depends on. Unlike the native settings it can be pickled, and sent to a worker."""

    #: For `_native.Settings`.
    parameters: dict[str, Any]
    measure: Measure
    #: The columns of the map that the user gets. Those beyond the data's own are zero.
    components: int

    @classmethod
    def of(cls, params: Mapping[str, Any], columns: int) -> "Plan":
        measure = measure_of(params["metric"], params["p"], params["metric_params"], columns)
        cut, radius = params["cut"], params["radius"]
        parameters = {
            "method": params["method"],
            "neighbors": params["n_neighbors"],
            "radius": None if radius is None else radius * measure.unit,
            "dimensions": min(params["n_components"], 3 if measure.name == "haversine" else columns),
            "detail": params["detail"],
            "cut": cut if isinstance(cut, str) else "auto" if cut else "never",
            "seed": _seed(params["random_state"]),
            **{name: kind(params[name]) for name, kind in PASSED_ON.items() if params.get(name) is not None},
        }
        return cls(parameters, measure, int(params["n_components"]))

    def check_against(self, saved: Mapping[str, Any], columns: int) -> None:
        """Fails if this plan would misread a model with the `saved` parameters."""
        metric, dimensions = saved["metric"], saved["n_components"]
        if metric == "custom":
            is_alike = self.measure.name not in ("haversine", "precomputed")
        else:
            is_alike = self.measure == measure_of(metric, saved["p"], None, columns)
        if not is_alike or self.parameters["dimensions"] != dimensions:
            raise ValueError(
                f"the model was fitted with a {metric} metric and {dimensions} components; keep those"
            )

    def native_places(self, places: Array) -> Array:
        """Places on the user's map, in the library's columns and unit."""
        if places.shape[1] != self.components:
            found, expected = places.shape[1], self.components
            raise ValueError(
                f"the places have {found} columns, but the map has {expected}; give rows of the map"
            )
        return np.asarray(places[:, : self.parameters["dimensions"]] * np.float64(self.measure.unit))

    def settings(self) -> _native.Settings:
        return _native.Settings(self.parameters, self.measure)

    def job(self, n_jobs: int | None, bar: Bar | None = None) -> _native.Job:
        return _native.Job(threads_for(n_jobs), bar, self.measure.function is not None)
