"""The estimator's parameters, checked and made definite."""

import json
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from numbers import Integral, Real
from typing import Any

import joblib
import numpy as np

from . import _native
from ._metric import Measure, measure_of

Rule = tuple[Callable[[Any], bool], str]


def _one_of(*names: str) -> Rule:
    return lambda value: isinstance(value, str) and value in names, " or ".join(map(repr, names))


def _optional(rule: Rule) -> Rule:
    return lambda value: value is None or rule[0](value), f"None or {rule[1]}"


def _number(kind: type, least: float, most: float, words: str) -> Rule:
    return lambda value: isinstance(value, kind) and least <= value <= most, words  # type: ignore[operator]


COUNT = _number(Integral, 1, 2**32 - 1, "a whole number of at least 1")
SIZE = _number(Real, 0, np.inf, "a number of at least 0")
SEED = _number(Integral, 0, 2**64 - 1, "a whole number of at least 0, or a NumPy generator")
GENERATORS = (np.random.RandomState, np.random.Generator)
#: The library checks the values of `method`, `detail` and `cut`, and `measure_of` those of the metric.
RULES: dict[str, Rule] = {
    "n_neighbors": _optional(COUNT),
    "radius": _optional(SIZE),
    "n_components": COUNT,
    "eigen_solver": _one_of("auto", "arpack", "dense"),
    "tol": SIZE,
    "max_iter": _optional(COUNT),
    "path_method": _one_of("auto", "FW", "D"),
    "neighbors_algorithm": _one_of("auto", "brute", "kd_tree", "ball_tree"),
    "n_jobs": _optional((lambda value: isinstance(value, Integral) and value != 0, "a whole number but 0")),
    "metric": (lambda value: isinstance(value, str) or callable(value), "a name or a function"),
    "p": _optional(_number(Real, 1, np.inf, "a number of at least 1")),
    "metric_params": _optional((lambda value: isinstance(value, Mapping), "a dictionary")),
    "method": (lambda value: isinstance(value, str), "the name of a method"),
    "detail": _optional(SIZE),
    "cut": (lambda value: isinstance(value, str | bool | np.bool_), "'auto' or 'never'"),
    "random_state": _optional((lambda value: SEED[0](value) or isinstance(value, GENERATORS), SEED[1])),
    "verbose": (lambda value: isinstance(value, Integral | np.bool_), "True or False"),
}


def check(params: Mapping[str, Any]) -> None:
    for name, (holds, words) in RULES.items():
        if not holds(params[name]):
            raise ValueError(
                f"The {name!r} parameter of Isomap must be {words}. Got {params[name]!r} instead."
            )
    if params["n_neighbors"] is not None and params["radius"] is not None:
        raise ValueError("Both n_neighbors and radius are provided; to use the radius, pass n_neighbors=None")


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

    def settings(self) -> _native.Settings:
        return _native.Settings(self.parameters, self.measure)

    def job(self, n_jobs: int | None, verbose: int = False) -> _native.Job:
        """None is one thread per core, and a negative number counts back from that, as in joblib."""
        threads = 0 if n_jobs is None else n_jobs if n_jobs > 0 else max(1, joblib.cpu_count() + 1 + n_jobs)
        return _native.Job(threads, bool(verbose), self.measure.function is not None)
