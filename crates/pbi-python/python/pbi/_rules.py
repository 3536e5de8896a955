"""What each of the estimators' parameters may be."""

from collections.abc import Callable, Mapping
from numbers import Integral, Real
from typing import Any

import numpy as np

Rule = tuple[Callable[[Any], bool], str]


def _one_of(*names: str) -> Rule:
    return lambda value: isinstance(value, str) and value in names, " or ".join(map(repr, names))


def _optional(rule: Rule) -> Rule:
    return lambda value: value is None or rule[0](value), f"None or {rule[1]}"


def _number(kind: type, least: float, most: float, words: str) -> Rule:
    return lambda value: isinstance(value, kind) and least <= value <= most, words  # type: ignore[operator]


def _are_columns(value: Any) -> bool:
    is_list = np.ndim(value) == 1 if hasattr(value, "ndim") else isinstance(value, list | tuple | range)
    return is_list and all(isinstance(it, str | Integral) and not isinstance(it, bool) for it in value)


COUNT = _number(Integral, 1, 2**32 - 1, "a whole number of at least 1")
SIZE = _number(Real, 0, np.inf, "a number of at least 0")
SEED = _number(Integral, 0, 2**64 - 1, "a whole number of at least 0, or a NumPy generator")
SHARE = _number(Real, 0, 1, "a number from 0 to 1")
FLAG: Rule = (lambda value: isinstance(value, bool | np.bool_), "True or False")
GENERATORS = (np.random.RandomState, np.random.Generator)
#: The library checks the names of its choices and the range of `detail`, and `measure_of` checks the metric.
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
    "density": SHARE,
    "guidance": SHARE,
    "sample": _optional(COUNT),
    "cut": (lambda value: isinstance(value, str | bool | np.bool_), "'auto' or 'never'"),
    "standardize": FLAG,
    "mixed": FLAG,
    "missing": _optional(_one_of("error", "fill")),
    "categories": _optional((_are_columns, "a list of the names or positions of columns")),
    "pca": _optional(COUNT),
    "denoise": _optional(FLAG),
    "exact": FLAG,
    "init": (lambda value: value is None or np.ndim(value) == 2, "None or an array of coordinates"),
    "warm_start": FLAG,
    "coarsening": _optional((lambda value: isinstance(value, str | Integral), "'auto', 'off' or a number")),
    "islands": _one_of("join", "error"),
    "without": (
        lambda value: isinstance(value, list | tuple) and all(isinstance(name, str) for name in value),
        "a list of the names of stages",
    ),
    "full_quality": FLAG,
    "memory_limit": _optional(_number(Real, 1, 2**64 - 1, "a number of bytes")),
    "random_state": _optional((lambda value: SEED[0](value) or isinstance(value, GENERATORS), SEED[1])),
    "verbose": (lambda value: isinstance(value, Integral | np.bool_), "True or False"),
}


def check(params: Mapping[str, Any], owner: str) -> None:
    for name, (holds, words) in RULES.items():
        if name in params and not holds(params[name]):
            raise ValueError(
                f"The {name!r} parameter of {owner} must be {words}. Got {params[name]!r} instead."
            )
    if params["n_neighbors"] is not None and params["radius"] is not None:
        raise ValueError("Both n_neighbors and radius are provided; to use the radius, pass n_neighbors=None")
