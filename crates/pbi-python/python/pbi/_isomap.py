"""The estimator that takes the place of scikit-learn's."""

from collections.abc import Callable, Mapping
from functools import cached_property
from typing import Any, Literal

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from ._estimator import Estimator
from ._plan import Plan
from ._rows import Array, Lists, checksum

#: scikit-learn's default.
NEIGHBORS = 5


class Isomap(Estimator):
    """Unrolls data into a few dimensions while keeping its distances, by Path-Based Isomap.

    It takes the arguments of `sklearn.manifold.Isomap`, with the same defaults. `Pbi` has the library's own
    defaults, and more settings.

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
        Threads, as for `Pbi`.
    metric : str or callable, default="minkowski"
        A name that scikit-learn knows, or a function of two rows. With "precomputed", the input holds
        distances: all of them if it is dense, and each row's nearest if it is sparse.
    p : float, default=2
        The power of the Minkowski metric.
    metric_params : dict or None, default=None
        `p` and `w` for "minkowski", `V` for "seuclidean", `V` or `VI` for "mahalanobis", or a function's
        keyword arguments.
    method : {"auto", "paths", "springs", "paper", "landmark", "isomap"}, default="auto"
        "isomap" is exact Isomap, which gives scikit-learn's map.
    detail : float or None, default=None
        From 0 to 1: how much near neighbours count against long distances, where the data has more
        dimensions than the map. None is the library's default.
    cut : {"auto", "never"}, default="auto"
        Whether a closed shape, such as a cylinder, may be cut open.
    denoise : bool or None, default=None
        Whether a floor of noise may be projected away. None leaves that to the method.
    random_state : int, RandomState, Generator or None, default=None
        Seeds every random choice. None is 0, so that a fit repeats to the bit.
    verbose : bool, default=False
        Shows a progress bar.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_samples, n_components)
        The map, in float32 if the input was.
    report_ : dict
        What the fit did, and how well: the report of the command line.
    component_, distortion_, seam_partner_ : ndarray of shape (n_samples,)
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

    _ON_DEMAND = (*Estimator._ON_DEMAND, "dist_matrix_", "kernel_pca_", "nbrs_")
    _FITTED = (*Estimator._FITTED, "_training")
    #: For a pickle that holds no such parameter.
    denoise: bool | None = None

    def __init__(
        self,
        *,
        n_neighbors: int | None = NEIGHBORS,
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
        denoise: bool | None = None,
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
        self.denoise = denoise
        self.random_state = random_state
        self.verbose = verbose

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

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Isomap._get_param_names()}

    def _plan(self, rows: int, columns: int) -> Plan:
        params = self._parameters()
        if params["n_neighbors"] == NEIGHBORS >= rows:
            # The default serves any input: with too few rows, all the others are neighbours.
            params["n_neighbors"] = None
        return Plan.of({**params, "signs_by_shape": True}, columns)

    def _reworded(self, message: str) -> str:
        # People filter on scikit-learn's words.
        if not message.startswith("the graph falls into"):
            return message
        count = self.report_["components"]
        return f"The number of connected components of the neighbors graph is {count} > 1: {message}"

    def _keep_rows(self, data: Any) -> None:
        # SciPy reorders a matrix in place even to read it, as in `max`. So a sparse one is copied.
        kept = data.copy() if sparse.issparse(data) else data
        self._training = (kept, checksum(kept))

    def _training_rows(self) -> Any:
        """The matrix that was fitted. As in scikit-learn, a dense one is not copied."""
        check_is_fitted(self)
        if "_training" not in vars(self):
            raise AttributeError("this needs the fitted rows, which a loaded or distributed model lacks")
        matrix, expected = self._training
        if checksum(matrix) != expected:
            raise ValueError("the fitted array has been changed in place since; fit again, or on a copy")
        return matrix
