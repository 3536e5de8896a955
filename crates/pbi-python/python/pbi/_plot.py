"""The page in which a map is explored, and the columns and images that it shows."""

import html
import math
from collections.abc import Mapping
from os import PathLike
from pathlib import Path
from typing import Any, TypeAlias

import numpy as np

from . import _native
from ._fitted import Fitted
from ._rows import Array, result_type

#: Text, or floats that the native module writes as text.
Cells: TypeAlias = list[str] | Array

#: Of the frame in a notebook, in pixels.
HEIGHT = 680


class Page:
    """A map as one web page that opens offline. A notebook shows it, and `save` writes it.

    Attributes
    ----------
    html : str
        The whole page.
    """

    def __init__(self, html: str) -> None:
        self.html = html

    def save(self, path: str | PathLike[str]) -> None:
        """Writes the page to a file, whose name should end in `.html`. If that fails, an older file stays."""
        if Path(path).suffix.lower() in (".png", ".svg", ".jpg", ".jpeg", ".pdf"):
            raise ValueError(
                "a page is HTML, so name it .html; for a picture, draw `embedding_` with matplotlib"
            )
        _native.write_whole(path, self.html.encode())

    def _repr_html_(self) -> str:
        # The frame keeps the page's style and script apart from the notebook's.
        return (
            f'<iframe title="Map" sandbox="allow-scripts allow-downloads" width="100%" height="{HEIGHT}"'
            f' style="border: 1px solid #8884" srcdoc="{html.escape(self.html)}"></iframe>'
        )

    def __repr__(self) -> str:
        return f"<pbi.Page of {len(self.html) / 1e6:.1f} MB; show it in a notebook, or call save('map.html')>"


def page_of(
    fitted: Fitted,
    n_jobs: int | None,
    color: Any,
    hover: Any,
    thumbnails: Any,
    title: str,
    clusters: _native.Clusters | None,
) -> Page:
    columns, colored = _columns(hover), None
    names = [name for name, _ in columns]
    if isinstance(color, str):
        if color not in names:
            raise ValueError(
                f"`hover` has no column {color!r}; name one of {names}, or give a value for each row"
            )
        colored = names.index(color)
    elif color is not None:
        colored = len(columns)
        columns.append((_name(color, "color"), _cells(color, "color")))
    images = None if thumbnails is None else _images(thumbnails)
    unit, job = fitted.plan.measure.unit, fitted.plan.job(n_jobs)
    return Page(_native.page_html(fitted.model, str(title), unit, columns, colored, images, clusters, job))


def text_columns(table: Any) -> list[tuple[str, list[str]]]:
    """The columns that hold no floats."""
    return [(name, cells) for name, cells in _columns(table) if isinstance(cells, list)]


def _columns(hover: Any) -> list[tuple[str, Cells]]:
    """The columns of a frame or a mapping, or `hover` as one column."""
    if hover is None:
        return []
    if hasattr(hover, "column_names"):  # Arrow
        named = list(zip(hover.column_names, hover.columns))
    elif hasattr(hover, "get_columns"):  # Polars
        named = [(column.name, column) for column in hover.get_columns()]
    elif isinstance(hover, Mapping) or hasattr(hover, "columns"):
        named = list(hover.items())
        index = getattr(hover, "index", None)
        if index is not None and type(index).__name__ != "RangeIndex":
            named.insert(0, (_name(index, "index"), index))
    else:
        named = [(_name(hover, "label"), hover)]
    return [(str(name), _cells(values, str(name))) for name, values in named]


def _name(values: Any, default: str) -> str:
    name = getattr(values, "name", None)
    return default if name is None or name == "" else str(name)


def _cells(values: Any, name: str) -> Cells:
    if isinstance(values, str) or not hasattr(values, "__len__") or len(getattr(values, "shape", [0])) != 1:
        raise ValueError(
            f"{name!r} must hold one value for each row; give several columns as a frame or a dict"
        )
    dtype = getattr(values, "dtype", None)
    if isinstance(dtype, np.dtype) and dtype.kind == "f":
        return np.require(np.ma.filled(np.asanyarray(values), np.nan), result_type(dtype), ("C", "A"))
    if isinstance(values, np.ndarray) and values.dtype.kind in "mM":
        values = values.astype(str)
    listers = (getattr(values, lister, None) for lister in ("to_pylist", "to_list", "tolist"))
    items = next((lister() for lister in listers if lister), values)
    return [item if type(item) is str else _text(item) for item in items]


def _text(item: object) -> str:
    if isinstance(item, bytes):
        return item.decode(errors="replace")
    is_missing = item is None or type(item).__name__ in ("NAType", "NaTType")
    return "" if is_missing or isinstance(item, float) and math.isnan(item) else str(item)


def _images(thumbnails: Any) -> tuple[Array, tuple[int, int]]:
    """The images as rows, with their width and height."""
    images = np.asarray(thumbnails)
    if images.ndim == 4 and images.shape[3] in (1, 3, 4):
        images = images[..., :3].mean(axis=3, dtype=np.float32)
    elif images.ndim == 2 and math.isqrt(images.shape[1]) ** 2 == images.shape[1]:
        images = images.reshape(len(images), *[math.isqrt(images.shape[1])] * 2)
    if images.ndim != 3 or images.dtype.kind not in "biuf":
        raise ValueError(
            "`thumbnails` must be an array of shape (rows, height, width), or rows of square images"
        )
    rows, height, width = images.shape
    dtype = np.float64 if images.dtype == np.float64 else np.float32
    return np.require(images.reshape(rows, height * width), dtype, ("C", "A")), (width, height)
