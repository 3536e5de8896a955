"""Maps the cells of an `AnnData`, by the conventions of scanpy's embeddings. It imports neither package."""

from typing import Any

import numpy as np
from scipy import sparse

from ._pbi import Pbi
from ._rows import Array, Lists

__all__ = ["embed"]

#: As in scanpy, more genes than this are reduced to so many principal components.
COMPONENTS = 50
#: Where scanpy keeps those, today and in its coming release.
PCA_KEYS = ("X_pca", "pca")
#: Its default number of neighbours, which counts the cell itself.
NEIGHBORS = 15
#: The settings that only rows with columns can take.
COLUMN_SETTINGS = ("metric", "standardize", "pca", "denoise", "mixed", "missing")
#: These metrics are a multiple of a squared length. Their square roots add up along a path, and they do not.
SQUARED = {"cosine": 2, "correlation": 2, "sqeuclidean": 1}


def embed(
    adata: Any,
    *,
    use_rep: str | None = None,
    n_pcs: int | None = None,
    neighbors_key: str | None = None,
    key_added: str | None = None,
    init: Any = None,
    guide: str | None = None,
    clusters: float | None = None,
    pseudotime: bool = False,
    copy: bool = False,
    **settings: Any,
) -> Any:
    """Fits `Pbi(**settings)` to the cells, and stores the map for `sc.pl.embedding(adata, "pbi")`.

    Like `sc.tl.umap` it maps the graph of `sc.pp.neighbors`. If there is none, or if `use_rep`, `n_pcs` or a
    setting that needs columns is given, it maps a representation, like `sc.tl.tsne`.

    Parameters
    ----------
    adata : AnnData
    use_rep : str or None, default=None
        "X", or a key of `obsm`. None is "X" for up to 50 genes, and otherwise "X_pca" or "pca", or
        principal components of its own if both are missing.
    n_pcs : int or None, default=None
        Uses only so many columns of `obsm[use_rep]`. 0 stands for `use_rep="X"`.
    neighbors_key : str or None, default=None
        Maps the graph that `sc.pp.neighbors` stored with this `key_added`.
    key_added : str or None, default=None
        The key of the map in `obsm`, and of its settings and quality in `uns`. None is "X_pbi" and "pbi".
        It also takes the place of "pbi" in the names of any columns of `obs`.
    init : str, array-like or None, default=None
        A map of the same cells to stay close to, or its key in `obsm`, such as "X_umap".
    guide : str or None, default=None
        A column of `obs` whose labels guide the map, with a `guidance` of 0.5 unless that is given.
    clusters : float or None, default=None
        A resolution, such as 1, at which to store the cells' clusters in `obs["pbi_cluster"]`.
    pseudotime : bool, default=False
        Stores each cell's geodesic distance from the cell `uns["iroot"]` in `obs["pbi_distance"]`.
    copy : bool, default=False
        Returns a copy with the map, and leaves `adata` alone. Otherwise None is returned.
    """
    needs = {"use_rep": use_rep, "n_pcs": n_pcs}
    needs |= {name: settings.get(name) or None for name in COLUMN_SETTINGS}
    needing = [name for name, value in needs.items() if value is not None]
    if neighbors_key is not None and needing:
        raise ValueError(f"a graph has no columns for {needing[0]}; leave out that or neighbors_key")
    if neighbors_key is None and not needing and "neighbors" in adata.uns:
        neighbors_key = "neighbors"

    if pseudotime and "iroot" not in adata.uns:
        raise ValueError('pseudotime needs a root; set uns["iroot"] to the number of a cell')

    settings["init"] = _stored(adata, init) if isinstance(init, str) else init
    labels = None if guide is None else adata.obs[guide]
    if guide is not None:
        settings.setdefault("guidance", 0.5)
    if neighbors_key is None:
        use_rep, rows, reduction = _representation(adata, use_rep, n_pcs)
        estimator = Pbi(**{**reduction, **settings}).fit(rows, labels)
    else:
        lists, reach = _graph(adata, neighbors_key)
        reach = {} if settings.get("radius") or settings.get("n_neighbors") else reach
        estimator = Pbi(**{**settings, **reach, "metric": "precomputed"}).fit_neighbors(*lists, labels)

    answers = _answers(estimator, clusters, int(_scalar(adata.uns["iroot"])) if pseudotime else None)

    adata = adata.copy() if copy else adata
    for name, values in answers.items():
        adata.obs[f"{key_added or 'pbi'}_{name}"] = values
    params = {
        **estimator.get_params(deep=False),
        "use_rep": use_rep,
        "n_pcs": n_pcs,
        "neighbors_key": neighbors_key,
    }
    adata.obsm[key_added or "X_pbi"] = np.asarray(estimator.embedding_)
    adata.uns[key_added or "pbi"] = {
        # An .h5ad file can hold only plain values.
        "params": {name: value for name, value in params.items() if isinstance(value, str | int | float)},
        **{name: estimator.report_[name] for name in ("route", "quality")},
    }
    return adata if copy else None


def _answers(estimator: Pbi, resolution: float | None, root: int | None) -> dict[str, Any]:
    """The columns for `obs`. As in scanpy, clusters are categories of text."""
    answers = {} if root is None else {"distance": estimator.geodesic_distances(root)}
    if resolution is not None and resolution is not False:
        import pandas as pd

        labels = estimator.clusters(resolution)
        answers["cluster"] = pd.Categorical.from_codes(
            labels, [str(label) for label in range(labels.max() + 1)]
        )
    return answers


def _stored(adata: Any, key: str) -> Any:
    if key not in adata.obsm:
        raise ValueError(f"obsm has no {key!r}; compute it first, or choose from {list(adata.obsm)}")
    return _in_memory(adata.obsm[key])


def _in_memory(matrix: Any) -> Any:
    """The matrix itself, also if it is backed by a file or is a Dask array."""
    if matrix is None:
        raise ValueError("the AnnData has no X; pass use_rep, or run sc.pp.neighbors first")
    load = getattr(matrix, "to_memory", None) or getattr(matrix, "compute", None)
    return load() if load else matrix


def _scalar(stored: Any) -> Any:
    """A parameter as it was given. Files and older releases of scanpy hold it as an array or as bytes."""
    value = stored.item() if isinstance(stored, np.ndarray) and stored.size == 1 else stored
    return value.decode() if isinstance(value, bytes) else value


def _representation(adata: Any, use_rep: str | None, n_pcs: int | None) -> tuple[str, Any, dict[str, int]]:
    """The name of the rows to map, the rows, and the settings that reduce them first."""
    if use_rep is None and n_pcs != 0 and adata.n_vars > COMPONENTS:
        use_rep = next((key for key in PCA_KEYS if key in adata.obsm), None)
        if use_rep is None:
            return "X", _in_memory(adata.X), {"pca": min(n_pcs or COMPONENTS, adata.n_obs)}
    if use_rep is None or use_rep == "X":
        return "X", _in_memory(adata.X), {}
    rows = _stored(adata, use_rep)
    if n_pcs is None:
        return use_rep, rows, {}
    if not 0 < n_pcs <= rows.shape[1]:
        raise ValueError(
            f"n_pcs is {n_pcs}, but {use_rep!r} has {rows.shape[1]} columns; choose from 1 to that"
        )
    return use_rep, getattr(rows, "iloc", rows)[:, :n_pcs], {}


def _graph(adata: Any, key: str) -> tuple[Lists, dict[str, int]]:
    """Each cell's neighbours, and the setting that keeps only the nearest, if most cells are listed.

    Unlike a matrix, lists may measure a pair differently from its two ends.
    """
    found = adata.uns.get(key, {})
    distances_key = found.get("distances_key", "distances")
    if key not in adata.uns or distances_key not in adata.obsp:
        raise ValueError(f"there are no neighbours under {key!r}; run sc.pp.neighbors first, or pass use_rep")
    graph = sparse.csr_matrix(_in_memory(adata.obsp[distances_key]))
    counts = np.diff(graph.indptr)
    is_listed = np.arange(counts.max(initial=1)) < counts[:, None]
    indices, distances = np.full(is_listed.shape, -1), np.zeros(is_listed.shape, graph.dtype)
    indices[is_listed], distances[is_listed] = graph.indices, graph.data
    params = found.get("params", {})
    # With `knn=False` scanpy stores every distance, and no path would follow the manifold.
    nearest = int(_scalar(params.get("n_neighbors", NEIGHBORS))) - 1
    lists_most = np.median(counts) > max(len(counts) / 2, nearest + 1)
    lengths = _lengths(distances, _scalar(params.get("metric")))
    return Lists(indices, lengths), {"n_neighbors": nearest} if lists_most else {}


def _lengths(distances: Array, metric: Any) -> Array:
    # Rounding can take `1 - cos` below zero.
    is_squared = isinstance(metric, str) and metric in SQUARED
    return np.sqrt(SQUARED[metric] * distances.clip(0)) if is_squared else distances
