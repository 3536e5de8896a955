"""The estimator."""

import json
import math
from collections.abc import Callable, Mapping
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _native
from ._fitted import Fitted
from ._metric import Measure
from ._plan import Plan, check, saved_parameters
from ._rows import LAYOUT, Array, Lists, checksum
from ._warning import warn

#: Attributes that are computed on first use. A new fit drops them, and a pickle leaves them out.
ON_DEMAND = ("dist_matrix_", "kernel_pca_", "nbrs_")


class Isomap(ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Unrolls data into a few dimensions while keeping its distances, by Path-Based Isomap.

    It takes the arguments of `sklearn.manifold.Isomap`, with the same defaults.

    Parameters
    ----------
    n_neighbors : int or None, default=5
        The neighbours of each row. With None and no `radius` it is 12, or all that a sparse graph stores.
    radius : float or None, default=None
        Joins each row to all within this distance instead. `n_neighbors` must be None.
    n_components : int, default=2
        The columns of the map. Those beyond the number of features are zero.
    eigen_solver, tol, max_iter, path_method, neighbors_algorithm
        Accepted, with no effect.
    n_jobs : int or None, default=None
        Threads. None and -1 are one per core. The result does not depend on it.
    metric : str or callable, default="minkowski"
        A name that scikit-learn knows, or a function of two rows. With "precomputed", the input holds
        distances: all of them if it is dense, and each row's nearest if it is sparse.
    p : float, default=2
        The power of the Minkowski metric.
    metric_params : dict or None, default=None
        `p` and `w` for "minkowski", `V` for "seuclidean", `V` or `VI` for "mahalanobis", or a function's
        keyword arguments.
    method : {"auto", "paths", "paper", "landmark", "isomap"}, default="auto"
        "isomap" is exact Isomap, which gives scikit-learn's map.
    detail : float or None, default=None
        From 0 to 1: how much near neighbours count against long distances, where the data has more
        dimensions than the map. None is the library's default.
    cut : {"auto", "never"}, default="auto"
        Whether a closed shape, such as a cylinder, may be cut open.
    random_state : int, RandomState, Generator or None, default=None
        Seeds every random choice. None is 0, so that a fit repeats to the bit.
    verbose : bool, default=False
        Prints each step of a fit as it begins.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_samples, n_components)
        The map, in float32 if the input was.
    report_ : dict
        What the fit did, and how well: the report of the command line.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the input had names.

    Examples
    --------
    >>> from sklearn.datasets import make_swiss_roll
    >>> X, _ = make_swiss_roll(2000, random_state=0)
    >>> Isomap(n_neighbors=12).fit_transform(X).shape
    (2000, 2)
    """

    embedding_: Array
    report_: dict[str, Any]

    def __init__(
        self,
        *,
        n_neighbors: int | None = 5,
        radius: float | None = None,
        n_components: int = 2,
        eigen_solver: Literal["auto", "arpack", "dense"] = "auto",
        tol: float = 0,
        max_iter: int | None = None,
        path_method: Literal["auto", "FW", "D"] = "auto",
        neighbors_algorithm: Literal["auto", "brute", "kd_tree", "ball_tree"] = "auto",
        n_jobs: int | None = None,
        metric: str | Callable[..., float] = "minkowski",
        p: float = 2,
        metric_params: Mapping[str, Any] | None = None,
        method: str = "auto",
        detail: float | None = None,
        cut: str | bool = "auto",
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        verbose: int = False,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.n_components = n_components
        self.eigen_solver = eigen_solver
        self.tol = tol
        self.max_iter = max_iter
        self.path_method = path_method
        self.neighbors_algorithm = neighbors_algorithm
        self.n_jobs = n_jobs
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.method = method
        self.detail = detail
        self.cut = cut
        self.random_state = random_state
        self.verbose = verbose

    def fit(self, X: Any, y: object = None) -> "Isomap":
        """Maps the rows of `X`: an array, a sparse matrix, or a pandas or Polars frame. `y` is ignored."""
        check(self._parameters())
        self._forget()
        matrix = validate_data(self, _indexed_rows(X), **LAYOUT)
        return self._fit(matrix, matrix.shape[1])

    def fit_transform(self, X: Any, y: object = None) -> Array:
        """Fits, and returns `embedding_`."""
        return self.fit(X).embedding_

    def fit_neighbors(self, indices: ArrayLike, distances: ArrayLike) -> "Isomap":
        """Fits ready neighbour lists, as FAISS gives them: two arrays with a row for each sample.

        The metric must be "precomputed". A row may list itself, and a negative index or an infinite
        distance pads a short list. Take the square root of squared distances first.
        """
        if self.metric != "precomputed":
            raise ValueError("neighbour lists hold distances; pass metric='precomputed'")
        check(self._parameters())
        self._forget()
        lists = Lists.of(indices, distances)
        return self._fit(lists, len(lists.indices))

    def transform(self, X: Any) -> Array:
        """Places new rows on the map. Under "precomputed", a row holds its distances to the fitted rows."""
        check_is_fitted(self)
        return self._fitted.place(validate_data(self, X, reset=False, **LAYOUT), self.n_jobs)

    def inverse_transform(self, X: ArrayLike) -> Array:
        """Rows of features that would be mapped near the places `X`. It is approximate."""
        check_is_fitted(self)
        return self._fitted.restore(check_array(X, **{**LAYOUT, "accept_sparse": False}), self.n_jobs)

    def reconstruction_error(self) -> float:
        """How far the map's distances are from the geodesic ones, by scikit-learn's formula.

        That is `norm(K(D) - K(D_fit)) / n_samples`, where K centres the squared distances and halves them.
        It needs no `dist_matrix_`. Beyond 10,000 rows it is estimated from a sample of them.
        """
        matrix = self._training_rows()
        return self._fitted.reconstruction_error(matrix, self.n_jobs)

    @cached_property
    def dist_matrix_(self) -> Array:
        """The geodesic distance between every two fitted rows. It is computed on first use."""
        matrix = self._training_rows()
        return self._fitted.distances(matrix, self.n_jobs)

    @cached_property
    def kernel_pca_(self) -> Any:
        """scikit-learn's `KernelPCA` of `dist_matrix_`, for its eigenvalues. It is fitted on first use."""
        from sklearn.decomposition import KernelPCA

        kernel = -0.5 * self.dist_matrix_**2
        analysis = KernelPCA(self._n_features_out, kernel="precomputed", random_state=0)
        return analysis.set_output(transform="default").fit(kernel)

    @cached_property
    def nbrs_(self) -> Any:
        """scikit-learn's `NearestNeighbors` of the fitted rows. It is fitted on first use."""
        from sklearn.neighbors import NearestNeighbors

        matrix = self._training_rows()
        if isinstance(matrix, Lists):
            raise AttributeError("this needs a matrix, and the estimator was fitted on neighbour lists")
        names = ("n_neighbors", "radius", "metric", "p", "metric_params", "n_jobs")
        settings = {name: getattr(self, name) for name in names}
        return NearestNeighbors(algorithm=self.neighbors_algorithm, **settings).fit(matrix)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a model file, which `load` and the command line's `pbi transform` read."""
        check_is_fitted(self)
        names = getattr(self, "feature_names_in_", None)
        self._fitted.model.save(path, None if names is None else list(names))

    @classmethod
    def load(cls, path: str | PathLike[str], **settings: Any) -> "Isomap":
        """Reads a model file that `save` or the command line wrote.

        A file cannot hold a metric that the command line lacks, so pass that again in `settings`.
        """
        content = Path(path).read_bytes()
        # The file tells what its metric must suit, and any distance serves to open it that far.
        model = _native.Model(content, Measure("callable", function=math.dist))
        saved = saved_parameters(model)
        if saved["metric"] == "custom" and "metric" not in settings:
            raise ValueError("no file can hold this model's metric; pass `metric` and `metric_params` again")
        estimator = cls(**{**saved, **settings})
        check(estimator._parameters())
        plan = Plan.of(estimator._parameters(), model.columns())
        if saved["metric"] == "custom":
            model = _native.Model(content, plan.measure)
        plan.check_against(saved, model.columns())
        estimator._adopt(Fitted(model, plan), np.float64, model.column_names())
        return estimator

    def _parameters(self) -> dict[str, Any]:
        # A subclass may fix some arguments, and `get_params` would then leave them out.
        return {name: getattr(self, name) for name in Isomap._get_param_names()}

    def _fit(self, data: Any, columns: int) -> "Isomap":
        plan = Plan.of(self._parameters(), columns)
        model = plan.settings().fit(plan.measure.rows(data), plan.job(self.n_jobs, self.verbose))
        self._adopt(Fitted(model, plan), data.dtype)
        self._training = (data, checksum(data))
        self._announce()
        return self

    def _forget(self) -> None:
        for name in (*ON_DEMAND, "_fitted", "_training", "embedding_", "report_", "feature_names_in_"):
            self.__dict__.pop(name, None)

    def _adopt(self, fitted: Fitted, dtype: Any, names: list[str] | None = None) -> None:
        self.embedding_ = fitted.embedding(dtype)
        self.report_ = json.loads(fitted.model.report())
        self.n_features_in_ = fitted.model.columns()
        self._n_features_out = fitted.plan.components
        self._fitted = fitted
        if names is not None:
            self.feature_names_in_ = np.asarray(names, dtype=object)

    def _announce(self) -> None:
        if self._n_features_out > self.report_["dimensions"]:
            warn(f"the data has {self.n_features_in_} features, so the other columns of the map are zero")
        for message in self.report_["warnings"]:
            warn(message)
        if self.verbose:
            kept = self.report_["quality"]["recall"]
            print(
                f"[pbi] mapped {self.report_['samples']} rows; the map keeps {kept:.1%} of nearest neighbours"
            )

    def _training_rows(self) -> Any:
        """The matrix that was fitted. Like scikit-learn's estimator, this one makes no copy of it."""
        check_is_fitted(self)
        if "_training" not in vars(self):
            raise AttributeError("this needs the fitted rows, which a loaded or distributed model lacks")
        matrix, expected = self._training
        if checksum(matrix) != expected:
            raise ValueError("the fitted array has been changed in place since; fit again, or on a copy")
        return matrix

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.sparse = True
        # Cross-validation then selects the columns along with the rows.
        tags.input_tags.pairwise = self.metric == "precomputed"
        return tags

    def __dir__(self) -> list[str]:
        # scikit-learn reads all that is listed, as for a notebook's display, which would compute these.
        names = (name for name in object.__dir__(self) if name not in ON_DEMAND or name in vars(self))
        return [name for name in names if hasattr(self, name)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name not in ON_DEMAND}


def _indexed_rows(X: Any) -> Any:
    """scikit-learn's Isomap also fits the rows that a `NearestNeighbors`, `KDTree` or `BallTree` holds."""
    if isinstance(X, BaseEstimator):
        return getattr(X, "_fit_X", X)
    return np.asarray(X.data) if type(X).__module__.startswith("sklearn.neighbors") else X
