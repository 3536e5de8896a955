"""Tells the user what the library found."""

import inspect
import warnings
from collections.abc import Sequence

from ._chunk import Chunk


class PbiWarning(UserWarning):
    """The map was made, but there is something to know about it."""


def warn(message: str) -> None:
    """Warns at the first caller outside this package and scikit-learn's wrappers."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("pbi", "sklearn"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, PbiWarning, stacklevel=level)


def warn_of_rows(rows: Sequence[int], total: int, fault: str, chunk: Chunk = Chunk()) -> None:
    if rows:
        warn(f"{len(rows)} of {total} rows {fault}; the first has index {chunk.number(rows[0])}")
