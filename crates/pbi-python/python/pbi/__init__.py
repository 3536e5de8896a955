"""Path-Based Isomap: unrolls high-dimensional data into a few dimensions while keeping its distances.

`Isomap` takes the place of `sklearn.manifold.Isomap`. `pbi.dask` and `pbi.spark` run it on a cluster.
"""

import importlib
from types import ModuleType

from ._isomap import Isomap
from ._native import __version__
from ._warning import PbiWarning

__all__ = ["Isomap", "PbiWarning", "__version__"]


def __getattr__(name: str) -> ModuleType:
    # The engines are optional and slow to import, so they load on first use.
    if name in ("dask", "spark"):
        return importlib.import_module(f"{__name__}.{name}")
    raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
