"""A fit over partitions. Dask and Spark differ only in how they visit the partitions."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, Protocol

from sklearn.utils.validation import check_is_fitted

from . import _native
from ._fitted import Fitted
from ._isomap import Isomap
from ._plan import Plan, check
from ._rows import Array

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
        return _native.sample(self.plan.settings(), self.total, first_row, self.plan.measure.rows(rows), job)

    @staticmethod
    def merge(first: bytes, second: bytes) -> bytes:
        return _native.merge_samples(first, second)


@dataclass(frozen=True)
class Checking:
    fitted: Fitted

    def __call__(self, rows: Array, first_row: int) -> bytes:
        plan = self.fitted.plan
        return _native.misfits(self.fitted.model, first_row, plan.measure.rows(rows), plan.job(TASK_THREADS))

    @staticmethod
    def merge(first: bytes, second: bytes) -> bytes:
        return _native.merge_misfits(first, second)


def planned(settings: dict[str, Any], columns: int) -> tuple[Isomap, Plan]:
    """Checks the settings before any partition is read."""
    estimator = Isomap(**settings)
    check(estimator.get_params())
    plan = Plan.of(estimator.get_params(), columns)
    if plan.measure.name == "precomputed":
        raise ValueError("distances cannot be sampled by partition; give rows of features, or use Isomap.fit")
    plan.settings()
    return estimator, plan


def fit(
    estimator: Isomap,
    plan: Plan,
    visit: Callable[[Step], bytes],
    total: int,
    dtype: Any,
    names: list[str] | None = None,
) -> None:
    """Fits a sample on the driver, and adds the rows that it serves badly, until there are no more.

    `visit` runs a step on every partition and merges the results. `total` is the number of rows.
    """
    if total > MOST_WHOLE and plan.settings().uses_every_row():
        raise ValueError(
            f"these settings lay out every row, so the driver would hold all {total}; use n_neighbors, "
            "a metric of the library and method='auto', or fit Isomap on a sample and call `transform`"
        )
    job = plan.job(estimator.n_jobs, estimator.verbose)
    draft, model = _native.Draft(plan.settings(), visit(Sampling(plan, total)), job), None
    while model is None:
        model = draft.revise(visit(Checking(Fitted(draft.model(), plan))), job)
    estimator._adopt(Fitted(model, plan), dtype, names)
    estimator._announce()


def fitted_for(estimator: Isomap, columns: int) -> Fitted:
    """What the workers need of `estimator`, once it is known to take rows of this width."""
    check_is_fitted(estimator)
    if columns != estimator.n_features_in_:
        raise ValueError(
            f"the rows have {columns} columns, but the estimator takes {estimator.n_features_in_}; "
            "give the columns that it was fitted on"
        )
    fitted = estimator._fitted
    # Distances name the fitted rows, so their model must keep them.
    return (
        fitted
        if fitted.plan.measure.name == "precomputed"
        else Fitted(fitted.model.without_rows(), fitted.plan)
    )
