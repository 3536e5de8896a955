"""What `Pbi` and `Isomap` share: all but their arguments and scikit-learn's geodesic attributes."""

import json
import math
from collections.abc import Callable, Sequence
from functools import cached_property
from os import PathLike
from pathlib import Path
from typing import Any, ClassVar, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from scipy import sparse
from sklearn.base import BaseEstimator, ClassNamePrefixFeaturesOutMixin, TransformerMixin
from sklearn.utils.metaestimators import available_if
from sklearn.utils.validation import assert_all_finite, check_array, check_is_fitted, validate_data

from . import _native
from ._fitted import Fitted
from ._labels import classes_of
from ._metric import Measure
from ._plan import Plan, saved_parameters
from ._plot import Page, page_of
from ._progress import progress_bar
from ._questions import Questions
from ._rows import LAYOUT, Array, Lists, result_type, unmasked
from ._rules import check
from ._table import Table, category_names, is_frame, numbered_names, own_names
from ._warning import warn

#: `Pbi`, `Isomap` or a subclass.
Kind = TypeVar("Kind", bound="Estimator")


class Estimator(Questions, ClassNamePrefixFeaturesOutMixin, TransformerMixin, BaseEstimator):
    """Fits a map, places rows on it, and saves it. A subclass declares the parameters."""

    #: Attributes that are computed on first use. A pickle leaves them out.
    _ON_DEMAND: ClassVar[tuple[str, ...]] = ("component_", "distortion_", "seam_partner_", "filled_")
    #: The other attributes that a new fit drops.
    _FITTED: ClassVar[tuple[str, ...]] = ("_fitted", "embedding_", "report_", "feature_names_in_")

    metric: str | Callable[..., float]
    n_jobs: int | None
    verbose: int
    embedding_: Array
    report_: dict[str, Any]

    def fit(self: Kind, X: Any, y: object = None) -> Kind:
        """Maps the rows of `X`: an array, a sparse matrix, or a pandas or Polars frame.

        `y` is ignored unless `guidance` is above 0. It then holds a label for each row, or None, NaN or -1.
        """
        self._begin_fit()
        X = self._with_gaps(_indexed_rows(X))
        if self._is_table(X):
            return self._fit_table(X, y)
        try:
            matrix = validate_data(self, X, reset=not self._is_warm(), **LAYOUT)
        except ValueError as error:
            if is_frame(X) and "mixed" in self._parameters() and "convert" in str(error):
                error.args = (f"{error}; drop the columns of text, or pass mixed=True",)
            raise
        try:
            return self._fit(matrix, matrix.shape, y)
        except ValueError as error:
            if self.metric == "precomputed":
                _name_bad_distances(matrix, error)
            if "missing" not in self._parameters():
                error.args = (str(error).replace("fit with `missing`", "fit a `Pbi` with `missing`"),)
            raise

    def fit_transform(self, X: Any, y: object = None) -> Array:
        """Fits, and returns `embedding_`."""
        return self.fit(X, y).embedding_

    def fit_neighbors(self: Kind, indices: ArrayLike, distances: ArrayLike, y: object = None) -> Kind:
        """Fits ready neighbour lists, as FAISS gives them: two arrays with a row for each sample.

        The metric must be "precomputed". A row may list itself, and a negative index or an infinite
        distance pads a short list. Take the square root of squared distances first. `y` is as for `fit`.
        """
        if self.metric != "precomputed":
            raise ValueError("neighbour lists hold distances; pass metric='precomputed'")
        self._begin_fit()
        lists = Lists.of(indices, distances)
        return self._fit(lists, (len(lists.indices), len(lists.indices)), y)

    def transform(self, X: Any) -> Array:
        """Places new rows on the map. Under "precomputed", a row holds its distances to the fitted rows."""
        matrix = self._new_rows(X)
        return self._fitted.place(matrix, self.n_jobs)

    def remoteness(self, X: Any) -> Array:
        """How far each row of `X` is from the fitted rows, in units of their spacing.

        It is seldom above 3 for a fresh row of the same data, or above 2 on a sheet. Above 3, `transform`
        warns of the row.
        """
        matrix = self._new_rows(X)
        return self._fitted.remoteness(matrix, self.n_jobs)

    @available_if(lambda self: self.metric != "precomputed")  # type: ignore[untyped-decorator]
    def inverse_transform(self, X: ArrayLike) -> Array:
        """Rows of features that would be mapped near the places `X`. It is approximate.

        An estimator of precomputed distances has no features, and lacks this method.
        """
        check_is_fitted(self)
        places = check_array(unmasked(X), **{**LAYOUT, "accept_sparse": False})
        return self._fitted.restore(places, self.n_jobs)

    @cached_property
    def component_(self) -> Array:
        """Each fitted row's connected piece of the neighbour graph. Piece 0 is the largest."""
        check_is_fitted(self)
        return self._fitted.model.components()

    @cached_property
    def distortion_(self) -> Array:
        """For each fitted row, the relative change that the map makes to its neighbours' distances."""
        check_is_fitted(self)
        return self._fitted.model.distortion()

    @cached_property
    def filled_(self) -> Array:
        """For each fitted row, the share of its cells that were filled. At 1, its place means nothing."""
        check_is_fitted(self)
        return self._fitted.model.filled()

    @cached_property
    def seam_partner_(self) -> Array:
        """For each fitted row beside the seam of a cut shape, the nearest row across it. Others have -1."""
        check_is_fitted(self)
        return self._fitted.model.seam_partners()

    def plot(
        self,
        color: Any = None,
        hover: Any = None,
        *,
        thumbnails: Any = None,
        title: str = "",
        clusters: float | None = None,
    ) -> Page:
        """The map as a page to explore. A notebook shows it, and its `save` writes one HTML file.

        Parameters
        ----------
        color : array-like or str, default=None
            A label or a number for each fitted row, or the name of a column of `hover`.
        hover : frame, dict or array-like, default=None
            Columns with a value for each fitted row, which the page shows, searches and can colour by.
        thumbnails : array-like of shape (n_samples, height, width), default=None
            An image for each fitted row. Rows of square images may stay flat.
        title : str, default=""
            The page's heading.
        clusters : float or None, default=None
            A resolution, such as 1, at which to name the `clusters` on the map.
            Text in `hover` adds to their marks.
        """
        check_is_fitted(self)
        found = None if clusters is None or clusters is False else self._clusters(clusters, hover)[0]
        return page_of(self._fitted, self.n_jobs, color, hover, thumbnails, title, found)

    def save(self, path: str | PathLike[str]) -> None:
        """Writes a model file, which `load` and the command line's `pbi transform` read."""
        check_is_fitted(self)
        names = getattr(self, "feature_names_in_", None)
        self._fitted.model.save(path, None if names is None else list(names))

    @classmethod
    def load(cls: type[Kind], path: str | PathLike[str], **settings: Any) -> Kind:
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
        estimator._check()
        plan = Plan.of(estimator._parameters(), model.columns())
        if saved["metric"] == "custom":
            model = _native.Model(content, plan.measure)
        plan.check_against(saved, model.columns())
        estimator._adopt(Fitted(model, plan), np.float64, model.column_names())
        return estimator

    def _parameters(self) -> dict[str, Any]:
        """All of them. A user's subclass may fix some, and `get_params` would then leave those out."""
        raise NotImplementedError

    def _check(self) -> None:
        check(self._parameters(), type(self).__name__)

    def _plan(self, rows: int, columns: int) -> Plan:
        """The plan for an input of this shape."""
        return Plan.of(self._parameters(), columns)

    def _keep_rows(self, data: Any) -> None:
        """Is shown the input of a fit. The model holds all of it that placing rows needs."""

    def _reworded(self, message: str) -> str:
        """A warning of the library, in the estimator's words."""
        return message

    def _is_warm(self) -> bool:
        """Whether the next fit stays close to the present map."""
        return bool(self._parameters().get("warm_start")) and self.__sklearn_is_fitted__()

    def _begin_fit(self) -> None:
        self._check()
        # A warm start that fails keeps its map. Otherwise the next attempt would begin afresh, in silence.
        if not self._is_warm():
            self._forget()

    def _settings(self, plan: Plan) -> _native.Settings:
        """The settings of `plan`, with any start."""
        if self._is_warm():
            return plan.settings().like(self._fitted.model)
        if (init := self._parameters().get("init")) is None:
            return plan.settings()
        places = check_array(unmasked(init), dtype=np.float64, input_name="init")
        return plan.settings().start_from(plan.native_places(places))

    def _fills(self) -> bool:
        params = self._parameters()
        return bool(params.get("mixed")) if params.get("missing") is None else params["missing"] == "fill"

    def _with_gaps(self, X: Any) -> Any:
        """`X` with NaN for masked values, if gaps are filled. Otherwise it must have none."""
        if self._fills() and np.ma.isMaskedArray(X):
            return np.ma.filled(X.astype(result_type(X.dtype)), np.nan)
        return unmasked(X)

    def _is_table(self, X: Any) -> bool:
        """Whether the columns of `X` go to the library one by one, with their names."""
        params = self._parameters()
        if params.get("categories") is not None and len(params["categories"]) > 0:
            return True
        has_objects = getattr(X, "dtype", np.dtype(float)).kind in "OUS" and bool(params.get("mixed"))
        takes_columns = self.metric not in ("haversine", "precomputed") and not params["metric_params"]
        return takes_columns and (has_objects or is_frame(X) and (self._fills() or bool(params.get("mixed"))))

    def _fit_table(self: Kind, X: Any, y: object) -> Kind:
        if self.metric in ("haversine", "precomputed") or self._parameters()["metric_params"]:
            raise ValueError("this metric, or its metric_params, cannot take categories; leave those out")
        X = _frame_or_array(X)
        validate_data(self, X, reset=True, skip_check_array=True)
        names = own_names(X) or numbered_names(X.shape[1])
        asked = self._parameters().get("categories")
        self._fit(Table.of(X, names), X.shape, y, category_names(() if asked is None else asked, names))
        self.n_features_in_ = X.shape[1]
        return self

    def _fit(
        self: Kind, data: Any, shape: tuple[int, int], y: object, categories: Sequence[str] = ()
    ) -> Kind:
        plan = self._plan(*shape)
        settings = self._settings(plan).categories(list(categories))
        if guidance := self._parameters().get("guidance"):
            settings = settings.guide(classes_of(y), guidance)
        with progress_bar(self.verbose) as bar:
            names = list(vars(self).get("feature_names_in_", ()))
            model = settings.fit(plan.measure.rows(data), names, plan.job(self.n_jobs, bar))
        self._adopt(Fitted(model, plan), data.dtype)
        self._keep_rows(data)
        self._announce()
        return self

    def _new_rows(self, X: Any) -> Any:
        check_is_fitted(self)
        X = self._with_gaps(X)
        if self._takes_table(X):
            return self._new_table(_frame_or_array(X))
        try:
            return validate_data(self, X, reset=False, **LAYOUT)
        except ValueError:
            if self.metric == "precomputed" and isinstance(X, np.ndarray):
                # scikit-learn's checks want NaN named before a wrong width.
                assert_all_finite(X)
            raise

    def _takes_table(self, X: Any) -> bool:
        """Whether the model must find its columns among those of `X`, or needs them as text."""
        encoding = self.report_.get("encoding")
        if encoding is None or self._fitted.model.column_names() is None or self.metric == "haversine":
            return False
        return is_frame(X) or bool(encoding["categories"] or encoding["left_out"])

    def _new_table(self, X: Any) -> Table:
        fitted = vars(self).get("feature_names_in_")
        if fitted is not None and (names := own_names(X)):
            return Table.of(X, names)
        if X.shape[1] != self.n_features_in_:
            raise ValueError(
                f"X has {X.shape[1]} features, but {type(self).__name__} is expecting "
                f"{self.n_features_in_} features as input"
            )
        return Table.of(X, numbered_names(X.shape[1]) if fitted is None else list(fitted))

    def _forget(self) -> None:
        for name in (*self._ON_DEMAND, *self._FITTED):
            self.__dict__.pop(name, None)

    def _adopt(self, fitted: Fitted, dtype: Any, names: list[str] | None = None) -> None:
        self.embedding_ = fitted.embedding(dtype)
        for name in self._ON_DEMAND:
            self.__dict__.pop(name, None)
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
            warn(self._reworded(message))
        if self.verbose and (encoding := self._fitted.model.encoding()):
            print(f"[pbi] {encoding}")
        if self.verbose and "dominant_column" in self.report_:
            print(f"[pbi] mapped {self.report_['samples']} rows; the map shows little but one column")
        elif self.verbose:
            kept = self.report_["quality"]["recall"]
            line = f"mapped {self.report_['samples']} rows; the map keeps {kept:.1%} of nearest neighbours"
            basis = self.report_.get("measured_on")
            print(f"[pbi] {line}; this figure describes {basis}" if basis else f"[pbi] {line}")

    def __sklearn_is_fitted__(self) -> bool:
        return "_fitted" in vars(self)

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = self._fills()
        # Cross-validation then selects the columns along with the rows.
        tags.input_tags.pairwise = tags.input_tags.positive_only = self.metric == "precomputed"
        return tags

    def __dir__(self) -> list[str]:
        # scikit-learn reads all that is listed, as for a notebook's display, which would compute these.
        names = (name for name in object.__dir__(self) if name not in self._ON_DEMAND or name in vars(self))
        return [name for name in names if hasattr(self, name)]

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name not in self._ON_DEMAND}


def _indexed_rows(X: Any) -> Any:
    """scikit-learn's Isomap also fits the rows that a `NearestNeighbors`, `KDTree` or `BallTree` holds."""
    if isinstance(X, BaseEstimator):
        return getattr(X, "_fit_X", X)
    return np.asarray(X.data) if type(X).__module__.startswith("sklearn.neighbors") else X


def _frame_or_array(X: Any) -> Any:
    if sparse.issparse(X):
        raise ValueError("a sparse matrix has no categories; give a frame or an array")
    # A list that mixes numbers and text would all become text.
    X = X if is_frame(X) or isinstance(X, np.ndarray) else np.asarray(X, dtype=object)
    if len(X.shape) != 2:
        raise ValueError(f"X has the shape {X.shape}; give rows and columns")
    return X


def _name_bad_distances(matrix: Any, error: ValueError) -> None:
    """Where the library has refused distances, raises in the words that scikit-learn's checks look for."""
    if matrix.shape[0] not in (1, matrix.shape[1]):
        assert_all_finite(matrix)
    if "distance" in str(error) and ((matrix.data if sparse.issparse(matrix) else matrix) < 0).any():
        raise ValueError(f"Negative values in data passed as distances: {error}") from None
