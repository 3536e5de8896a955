"""Frames with gaps, text and categories, as the library's table. The library fills and encodes them."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from numbers import Number
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

#: Numbers with NaN for a gap, or the distinct texts and each row's place among them, with -1 for a gap.
Column: TypeAlias = NDArray[Any] | tuple[list[str], NDArray[np.int64]]


@dataclass(frozen=True)
class Table:
    columns: list[tuple[str, Column]]
    shape: tuple[int, int]

    @classmethod
    def of(cls, X: Any, names: Sequence[str]) -> "Table":
        """Takes a frame, or an array with one column for each of the `names`."""
        if is_frame(X):
            columns = X.get_columns() if hasattr(X, "get_columns") else [column for _, column in X.items()]
        else:
            columns = list(X.T)
        return cls([(name, _column(column, name)) for name, column in zip(names, columns)], X.shape)

    @property
    def dtype(self) -> np.dtype[Any]:
        """Single precision, if all its numbers have that."""
        kinds = [column.dtype for _, column in self.columns if isinstance(column, np.ndarray)]
        return np.result_type(*kinds) if kinds else np.dtype(np.float64)


def is_frame(X: Any) -> bool:
    """Whether `X` is a frame of pandas or of Polars."""
    return hasattr(X, "get_columns") or hasattr(X, "iloc") and getattr(X, "ndim", 0) == 2


def own_names(X: Any) -> list[str] | None:
    """As in scikit-learn, columns have names only if all of them are strings."""
    names = list(getattr(X, "columns", ()))
    return names if names and all(isinstance(name, str) for name in names) else None


def numbered_names(count: int) -> list[str]:
    return [f"x{column}" for column in range(count)]


def category_names(categories: Iterable[Any], names: Sequence[str]) -> list[str]:
    """The parameter `categories` may give positions as well as names."""
    if beyond := [it for it in categories if not isinstance(it, str) and not -len(names) <= it < len(names)]:
        raise ValueError(f"categories has the position {beyond[0]}, but there are {len(names)} columns")
    return [it if isinstance(it, str) else names[it] for it in categories]


def _column(column: Any, name: str) -> Column:
    kind = column.dtype
    if hasattr(kind, "is_numeric"):  # Polars
        if str(kind) == "Float32":
            return _floats(column.to_numpy(), np.float32)
        if kind.is_numeric() or str(kind) == "Boolean":
            return _floats(column.cast(float).to_numpy(), np.float64)
        return _coded(*_factorized(column.to_list(), name), are_categories=False)
    if kind.kind in "biuf":
        dtype = np.float32 if getattr(kind, "numpy_dtype", kind) == np.float32 else np.float64
        is_array = isinstance(column, np.ndarray)
        return _floats(column if is_array else column.to_numpy(dtype, na_value=np.nan), dtype)
    if isinstance(kind, np.dtype) and kind.kind in "OUS":
        return _coded(*_factorized(column.tolist(), name), are_categories=False)
    codes, values = column.factorize()
    return _coded(codes, list(values), are_categories=str(kind) == "category")


def _floats(values: NDArray[Any], dtype: Any) -> NDArray[Any]:
    return np.require(values, dtype, ("C", "A"))


def _factorized(cells: list[Any], name: str) -> tuple[NDArray[np.int64], list[Any]]:
    places: dict[Any, int] = {}
    try:
        codes = np.fromiter((places.setdefault(cell, len(places)) for cell in cells), np.int64, len(cells))
    except TypeError:
        raise ValueError(
            f"the column {name!r} holds lists or the like; spread it over columns of numbers, or drop it"
        ) from None
    return codes, list(places)


def _is_gap(value: Any) -> bool:
    is_nan = isinstance(value, Number) and value != value
    return value is None or is_nan or type(value).__name__ in ("NAType", "NaTType")


def _coded(codes: NDArray[Any], values: list[Any], are_categories: bool) -> Column:
    """A column from its distinct `values`. Objects that are all numbers count as numbers."""
    if not are_categories and all(_is_gap(value) or isinstance(value, Number | np.bool_) for value in values):
        numbers = [np.nan if _is_gap(value) else float(value) for value in values]
        return np.take([*numbers, np.nan], codes)
    texts = ["" if _is_gap(value) else str(value) for value in values]
    return texts, np.require(codes, np.int64, ("C", "A"))
