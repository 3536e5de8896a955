"""The estimator with the library's own defaults and settings."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._estimator import Estimator


class Pbi(Estimator):
    """Maps rows into a few dimensions, keeping both their distances and their neighbours.

    It has the defaults and the settings of the command line, and gives the same map to the bit.

    Parameters
    ----------
    n_components : int, default=2
        The columns of the map. Those beyond the number of features are zero.
    n_neighbors : int or None, default=None
        The neighbours that paths run through. None is 12, or all other rows if there are fewer, or all that a
        sparse graph stores.
    radius : float or None, default=None
        Joins each row to all within this distance instead.
    metric : str or callable, default="euclidean"
        A name that scikit-learn or the command line knows, or a function of two rows. With "precomputed", the
        input holds distances: all of them if it is dense, and each row's nearest if it is sparse.
    p : float, default=2
        The power of the metric "minkowski".
    metric_params : dict or None, default=None
        `p` and `w` for "minkowski", `V` for "seuclidean", `V` or `VI` for "mahalanobis", or a function's
        keyword arguments.
    standardize : bool, default=False
        Brings each column to mean 0 and variance 1 first. Use it if the columns have different units.
    mixed : bool, default=False
        Maps a frame as it comes: it fills the gaps, standardises the numbers, and takes as categories the
        columns of text with up to 64 values. Names, ids, dates and free text are left out.
    missing : {"error", "fill"} or None, default=None
        "fill" fills each gap from the nearest rows, also in `transform`, and places and flags a row with
        nothing known. None is "fill" with `mixed`, and otherwise "error".
    categories : list of str or int, or None, default=None
        The names or positions of columns that count as categories, whether they hold text or numbers.
    pca : int or None, default=None
        Keeps only this many principal components.
    denoise : bool or None, default=None
        Whether a floor of noise may be projected away. None leaves that to the method, and the default may.
    exact : bool, default=False
        Finds the true neighbours of every row, also where that is slow.
    method : {"auto", "paths", "springs", "paper", "landmark", "isomap"}, default="auto"
        "auto" chooses between paths, which unroll a sheet, and springs, which map anything else.
    detail : float or None, default=None
        From 0 to 1: how much near neighbours count against long distances, where the data has more
        dimensions than the map. None is the library's default.
    density : float, default=0
        From 0 to 1: how much smaller dense groups come out than sparse ones.
    guidance : float, default=0
        From 0 to 1: how strongly the labels `y` of `fit` draw their rows together. 0.5 parts the classes, and
        at 0 they are ignored. The groups of a guided map are no evidence that the data has them.
    sample : int or None, default=None
        Lays out this many random rows, and places the others. None is all, up to about two million; far
        fewer of a sheet; and 131,072 on Dask and Spark. The estimator holds the rows that it laid out.
    cut : {"auto", "never"}, default="auto"
        Whether a closed shape, such as a cylinder, may be cut open.
    coarsening : {"auto", "off"}, int or None, default=None
        Whether a sample of the rows, cells of samples and coarse levels may stand for all. A number fixes
        the cells. None leaves that to the method, and is "auto" for the default.
    islands : {"join", "error"}, default="join"
        What to do if the neighbour graph is in pieces.
    without : list of str, default=()
        Stages of the method to leave out, such as "repair".
    full_quality : bool, default=False
        Adds trustworthiness, continuity and residual variance to `report_`, which takes longer.
    init : array-like of shape (n_samples, n_components) or None, default=None
        A map of the same rows, of any size, that the new one stays close to.
    warm_start : bool, default=False
        Whether a later `fit` stays close to the map of the last one, in place of `init`. The rows may differ.
    memory_limit : int or None, default=None
        Refuses a fit that needs more bytes than this. None is the free memory.
    random_state : int, RandomState, Generator or None, default=None
        Seeds every random choice. None is 0, so that a fit repeats to the bit.
    n_jobs : int or None, default=None
        Threads; -1 is one per core. None follows joblib's `parallel_config` or else `OMP_NUM_THREADS`, and is
        one per core without them. The result does not depend on it.
    verbose : bool, default=False
        Shows a progress bar.

    Attributes
    ----------
    embedding_ : ndarray of shape (n_samples, n_components)
        The map, in float32 if the input was.
    report_ : dict
        What the fit did, and how well: the report of the command line.
    component_, distortion_, seam_partner_ : ndarray of shape (n_samples,)
    filled_ : ndarray of shape (n_samples,)
        The share of each row's cells that were filled. At 1, its place means nothing.
    n_features_in_ : int
    feature_names_in_ : ndarray of str
        Only if the input had names.

    Examples
    --------
    >>> from sklearn.datasets import make_swiss_roll
    >>> X, _ = make_swiss_roll(2000, random_state=0)
    >>> Pbi().fit_transform(X).shape
    (2000, 2)
    """

    # An estimator that an earlier release pickled lacks these.
    density: float = 0
    guidance: float = 0
    sample: int | None = None
    mixed: bool = False
    missing: Literal["error", "fill"] | None = None
    categories: Sequence[str | int] | None = None

    def __init__(
        self,
        n_components: int = 2,
        *,
        n_neighbors: int | None = None,
        radius: float | None = None,
        metric: str | Callable[..., float] = "euclidean",
        p: float = 2,
        metric_params: Mapping[str, Any] | None = None,
        standardize: bool = False,
        mixed: bool = False,
        missing: Literal["error", "fill"] | None = None,
        categories: Sequence[str | int] | None = None,
        pca: int | None = None,
        denoise: bool | None = None,
        exact: bool = False,
        method: str = "auto",
        detail: float | None = None,
        density: float = 0,
        guidance: float = 0,
        sample: int | None = None,
        cut: str | bool = "auto",
        coarsening: Literal["auto", "off"] | int | None = None,
        islands: Literal["join", "error"] = "join",
        without: Sequence[str] = (),
        full_quality: bool = False,
        init: ArrayLike | None = None,
        warm_start: bool = False,
        memory_limit: int | None = None,
        random_state: int | np.random.RandomState | np.random.Generator | None = None,
        n_jobs: int | None = None,
        verbose: int = False,
    ) -> None:
        self.n_components = n_components
        self.n_neighbors = n_neighbors
        self.radius = radius
        self.metric = metric
        self.p = p
        self.metric_params = metric_params
        self.standardize = standardize
        self.mixed = mixed
        self.missing = missing
        self.categories = categories
        self.pca = pca
        self.denoise = denoise
        self.exact = exact
        self.method = method
        self.detail = detail
        self.density = density
        self.guidance = guidance
        self.sample = sample
        self.cut = cut
        self.coarsening = coarsening
        self.islands = islands
        self.without = without
        self.full_quality = full_quality
        self.init = init
        self.warm_start = warm_start
        self.memory_limit = memory_limit
        self.random_state = random_state
        self.n_jobs = n_jobs
        self.verbose = verbose

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in Pbi._get_param_names()}
