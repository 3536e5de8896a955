"""The labels that guide a map, as the library takes them."""

from numbers import Real
from typing import Any

import numpy as np

from ._rows import Array


def classes_of(y: Any) -> Array:
    """A class from 0 for each label. None, NaN and scikit-learn's mark of no label, -1, give -1."""
    if y is None:
        raise ValueError(
            "with a guidance above 0, this estimator requires y to be passed, but the target y is None; "
            "pass the labels, or set guidance=0"
        )
    labels: Array = np.ma.asarray(y.to_list() if hasattr(y, "to_list") else y, dtype=object)
    if labels.ndim == 0 or labels.size != len(labels):
        raise ValueError(f"y has the shape {labels.shape}; give one label for each row")
    numbers: dict[Any, int] = {}
    classes = (
        -1 if _is_none(label) else numbers.setdefault(label, len(numbers))
        for label in labels.ravel().tolist()
    )
    return np.fromiter(classes, np.int64)


def _is_none(label: Any) -> bool:
    if isinstance(label, Real):
        return bool(label == -1 or np.isnan(float(label)))
    return label is None or type(label).__name__ in ("NAType", "NaTType")
