"""How many threads a call may use."""

import os

import joblib


def threads_for(n_jobs: int | None) -> int:
    """The threads that `n_jobs` asks for, or 0 for one per core.

    A negative number counts back from the cores, as in joblib. None follows joblib's `parallel_config`, or
    else `OMP_NUM_THREADS`, which joblib, Dask and batch systems set for their workers.
    """
    if n_jobs is None:
        n_jobs = joblib.parallel.get_active_backend()[1]
    if n_jobs is None:
        # OpenMP takes a list, with a number for each level of nesting.
        outermost = os.environ.get("OMP_NUM_THREADS", "").partition(",")[0].strip()
        return int(outermost) if outermost.isdecimal() else 0
    return n_jobs if n_jobs > 0 else max(1, int(joblib.cpu_count()) + 1 + n_jobs)
