"""The Python package beside the program, and on Dask, for docs/python.md."""

import resource
import subprocess
import sys
import time
from pathlib import Path

import numpy as np
import pbi
from harness import TARGET, THREADS, Array, generate, main, measured, saved, table
from measures import error

PAGE = "python.md"
NEIGHBORS = 12
PARTITION = 1_000_000
RUNS = 9


def clocks() -> Array:
    """Seconds on the wall, and on the processor for this process and its ended children."""
    children = resource.getrusage(resource.RUSAGE_CHILDREN)
    return np.array([time.perf_counter(), time.process_time() + children.ru_utime + children.ru_stime])


def beside_the_program() -> None:
    points, truth = generate("hole", 1_000_000)
    path = saved(points)

    def program(output: Path) -> None:
        words = [TARGET / "release" / "pbi", "--quiet", "--threads", THREADS, "embed", path, "-o", output]
        subprocess.run(list(map(str, words)), check=True)

    def package(output: Path) -> None:
        np.save(output, pbi.Isomap(n_neighbors=NEIGHBORS, n_jobs=THREADS).fit_transform(np.load(path)))

    fronts = {"`pbi embed`": program, "`np.load`, `fit_transform`, `np.save`": package}
    outputs = [path.with_name(f"{front.__name__}.npy") for front in fronts.values()]
    seconds = np.empty((RUNS, len(fronts), 2))
    # In turns, so that a drift in the machine's speed falls on both.
    for run in seconds:
        for taken, front, output in zip(run, fronts.values(), outputs):
            started = clocks()
            front(output)
            taken[:] = clocks() - started
    maps = [np.load(output) for output in outputs]
    if not np.array_equal(*maps):
        sys.exit("the package and the program give different maps")
    rows = [
        [name, f"{wall:.2f} s", f"{processor:.2f} s", f"{error(places, truth):.5f}"]
        for name, (wall, processor), places in zip(fronts, np.median(seconds, axis=0), maps)
    ]
    table(PAGE, "program", ["hole, 1,000,000 rows", "time", "CPU time", "error"], rows)


def hole(seed: int) -> tuple[Array, Array]:
    """One partition of the Swiss roll with a hole, and its flat coordinates."""
    turn, height = np.random.default_rng(seed).uniform([1.5, 0], [4.5, 21], (PARTITION * 6 // 5, 2)).T
    kept = np.flatnonzero((abs(turn - 3) > 0.5) | (abs(height - 10.5) > 3.5))[:PARTITION]
    angle, height = np.pi * turn[kept], height[kept]
    arc = (angle * np.hypot(angle, 1) + np.arcsinh(angle)) / 2
    return np.c_[angle * np.cos(angle), height, angle * np.sin(angle)], np.c_[arc, height]


def points_of(block_id: tuple[int, int]) -> Array:
    return hole(block_id[0])[0].astype(np.float32)


def moments(places: Array, block_id: tuple[int, int]) -> Array:
    """The sums of products of 1, the map and the truth, from which the error of all rows follows."""
    joined = np.c_[np.ones(len(places)), places, hole(block_id[0])[1]]
    return np.asarray(joined.T @ joined)[None]


def on_dask(partitions: int) -> None:
    """Prints the figures of one row of the table."""
    import dask.array as da
    from distributed import Client, LocalCluster

    # The scheduler serves HTTP even with no dashboard.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    loopback = {"host": "127.0.0.1", "dashboard_address": None, "scheduler_kwargs": scheduler}
    with (
        LocalCluster(n_workers=THREADS, threads_per_worker=1, **loopback) as cluster,
        Client(cluster) as client,
    ):
        rows = da.map_blocks(points_of, chunks=((PARTITION,) * partitions, (3,)), meta=np.empty((0, 0), "f4"))
        started = time.perf_counter()
        places, _ = pbi.dask.embed(rows, n_neighbors=NEIGHBORS)
        fitted = time.perf_counter()
        each = places.map_blocks(moments, new_axis=2, chunks=(1, 5, 5), meta=np.empty((0, 0, 0)))
        sums = each.sum(axis=0).compute()
        ended = time.perf_counter()
        peaks = client.run(lambda: resource.getrusage(resource.RUSAGE_SELF).ru_maxrss)
    centred = sums[1:, 1:] - np.outer(sums[0, 1:], sums[0, 1:]) / sums[0, 0]
    residual = np.trace(centred) - 2 * np.linalg.norm(centred[:2, 2:], "nuc")
    print(sums[0, 0], fitted - started, ended - started, np.sqrt(residual / np.trace(centred[2:, 2:])))
    print(megabytes(resource.getrusage(resource.RUSAGE_SELF).ru_maxrss), megabytes(max(peaks.values())))


def megabytes(peak: int) -> float:
    return peak * (1 if sys.platform == "darwin" else 1024) / 1e6


def dask() -> None:
    rows = []
    for partitions in (10, 100):
        # In a process of its own, whose peak is then the driver's alone.
        count, fitting, total, off, driver, worker, *_ = measured(
            sys.executable, __file__, "--driver", partitions
        )
        times = [f"{fitting:.0f} s", f"{total:.0f} s"]
        rows.append([f"{count:,.0f}", *times, f"{off:.5f}", f"{driver:,.0f} MB", f"{worker:,.0f} MB"])
    table(PAGE, "dask", ["rows", "fit", "fit and map", "error", "driver's peak", "a worker's peak"], rows)


if __name__ == "__main__":
    if sys.argv[1:2] == ["--driver"]:
        on_dask(int(sys.argv[2]))
    else:
        main(beside_the_program, dask)
