"""A fit over partitions. Dask and Spark differ only in how they visit the partitions."""

import copy
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from sklearn.utils.validation import check_is_fitted

from . import _native
from ._chunk import Chunk, rows_renumbered
from ._estimator import Estimator
from ._fitted import Fitted
from ._isomap import Isomap
from ._plan import Plan
from ._progress import progress_bar
from ._rows import Array, Rows

#: The engine already runs one task on each core.
TASK_THREADS = 1
#: The most rows that the driver takes if the settings allow no sampling: as many as a sample holds.
MOST_WHOLE = 2**17


class Step(Protocol):
    """Sums up a partition in bytes. The sums merge in any order, so a task may be moved or run again."""

    def __call__(self, rows: Array, first_row: int) -> bytes: ...

    @staticmethod
    def merge(first: bytes, second: bytes) -> bytes: ...


@dataclass(frozen=True)
class Sampling:
    plan: Plan
    total: int

    def __call__(self, rows: Array, first_row: int) -> bytes:
        job = self.plan.job(TASK_THREADS)
        return _native.sample(
            self.plan.settings(), self.total, first_row, _native_rows(self.plan, rows, first_row), job
        )

    @staticmethod
    def merge(first: bytes, second: bytes) -> bytes:
        return _native.merge_samples(first, second)


@dataclass(frozen=True)
class Checking:
    fitted: Fitted

    def __call__(self, rows: Array, first_row: int) -> bytes:
        plan = self.fitted.plan
        return _native.misfits(
            self.fitted.model, first_row, _native_rows(plan, rows, first_row), plan.job(TASK_THREADS)
        )

    @staticmethod
    def merge(first: bytes, second: bytes) -> bytes:
        return _native.merge_misfits(first, second)


def _native_rows(plan: Plan, rows: Array, first_row: int) -> Rows:
    with rows_renumbered(Chunk(first_row).number):
        return plan.measure.rows(rows)


def estimator_for(template: Estimator | None, settings: dict[str, Any]) -> Estimator:
    """A copy of `template` with the `settings`, or else an `Isomap`. It is checked, and not yet fitted."""
    if not isinstance(template, Estimator | None):
        raise ValueError(f"the estimator is a {type(template).__name__}; give a Pbi or an Isomap")
    estimator = Isomap(**settings) if template is None else copy.copy(template).set_params(**settings)
    estimator._check()
    if estimator._parameters().get("guidance"):
        raise ValueError("labels cannot guide a fit over partitions; set guidance=0, or call `fit(X, y)`")
    params = estimator._parameters()
    if estimator._fills() or params.get("mixed") or params.get("categories") is not None:
        raise ValueError(
            "a fit over partitions takes no `mixed`, `missing` or `categories`; fill and encode the rows "
            "first, or write them to Parquet for the command line, which takes any size"
        )
    if estimator.metric == "precomputed":
        raise ValueError("distances cannot be sampled by partition; give rows of features, or call `fit`")
    return estimator


def fit(
    estimator: Estimator,
    visit: Callable[[Step], bytes],
    shape: tuple[int, int],
    dtype: Any,
    names: list[str] | None,
) -> None:
    """Fits a sample on the driver, and adds the rows that it serves badly, until there are no more.

    `visit` runs a step on every partition and merges the results. `shape` is that of the whole input.
    """
    if estimator._is_warm():
        _check_columns(estimator, shape[1], names)
    total, plan = shape[0], estimator._plan(*shape)
    settings = estimator._settings(plan)
    if total > MOST_WHOLE and settings.uses_every_row():
        raise ValueError(
            f"these settings lay out every row, so the driver would hold all {total}; leave the method, the "
            "search and the coarsening as they are, with a metric of the library and no radius, or fit a "
            "sample and call `transform`"
        )
    with progress_bar(estimator.verbose) as bar:
        job = plan.job(estimator.n_jobs, bar)
        draft, model = _native.Draft(settings, visit(Sampling(plan, total)), job), None
        while model is None:
            model = draft.revise(visit(Checking(Fitted(draft.model(), plan))), job)
    estimator._begin_fit()
    estimator._adopt(Fitted(model, plan), dtype, names)
    estimator._announce()


def _check_columns(estimator: Estimator, columns: int, names: list[str] | None) -> None:
    if columns != estimator.n_features_in_:
        raise ValueError(
            f"the rows have {columns} columns, but the estimator takes {estimator.n_features_in_}; "
            "give the columns that it was fitted on"
        )
    expected = list(getattr(estimator, "feature_names_in_", []))
    if expected and names and names != expected:
        raise ValueError(f"the columns are {names}, but the estimator takes {expected}; give those")


def fitted_for(estimator: Estimator, columns: int, names: list[str] | None) -> Fitted:
    """What the workers need of `estimator`, once it is known to take these columns."""
    check_is_fitted(estimator)
    encoding = estimator.report_.get("encoding", {})
    if encoding.get("categories") or encoding.get("left_out"):
        raise ValueError(
            "only rows of numbers are placed by partition, and this estimator takes a frame with text or "
            "ids; call its `transform` on each partition's frame"
        )
    _check_columns(estimator, columns, names)
    fitted = estimator._fitted
    # Distances name the fitted rows, so their model must keep them.
    return (
        fitted
        if fitted.plan.measure.name == "precomputed"
        else Fitted(fitted.model.without_rows(), fitted.plan)
    )
