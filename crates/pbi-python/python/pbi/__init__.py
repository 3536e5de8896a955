"""Path-Based Isomap: maps high-dimensional data into a few dimensions, keeping its distances and its detail.

`Pbi` is the estimator, and `Isomap` takes the place of `sklearn.manifold.Isomap`. `pbi.scanpy` maps cells,
and `pbi.dask` and `pbi.spark` run on a cluster.
"""

import importlib
from types import ModuleType

from ._isomap import Isomap
from ._native import __version__
from ._pbi import Pbi
from ._plot import Page
from ._warning import PbiWarning

__all__ = ["Isomap", "Page", "Pbi", "PbiWarning", "__version__"]


def __getattr__(name: str) -> ModuleType:
    # The engines are optional and slow to import, so they load on first use.
    if name in ("dask", "scanpy", "spark"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
