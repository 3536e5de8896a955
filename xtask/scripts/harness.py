"""Runs the pbi program, and writes results into the docs."""

import json
import os
import re
import subprocess
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
from numpy.typing import NDArray

Array = NDArray[Any]

DOCS = Path(__file__).resolve().parents[2] / "docs"
TARGET = Path(os.environ["PBI_TARGET"])
SCRATCH = TARGET / "experiments"
THREADS = 2
SEEDS = range(5)
MNIST = "mnist-train-images-idx3-ubyte.gz"

# A child's peak memory starts at its parent's, so commands are started from a small process of their own.
STARTER = """
import os, sys, time
started = time.perf_counter()
_, status, usage = os.wait4(os.posix_spawn(sys.argv[1], sys.argv[1:], os.environ), 0)
print(time.perf_counter() - started, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024) / 1e6)
sys.exit(os.waitstatus_to_exitcode(status))
"""


class NoDataError(Exception):
    """A part needs the folder of real data."""


def data(name: str) -> Path:
    if "PBI_DATA" not in os.environ:
        raise NoDataError
    return Path(os.environ["PBI_DATA"]) / name


def measured(*command: object) -> list[float]:
    """The numbers that a command prints, then its seconds and its peak megabytes."""
    words = [sys.executable, "-S", "-c", STARTER, *map(str, command)]
    return [float(word) for word in subprocess.check_output(words, text=True).split()]


def pbi(*arguments: object) -> list[float]:
    return measured(TARGET / "release" / "pbi", "--quiet", "--threads", THREADS, *arguments)


def generate(name: str, samples: int, seed: int = 0, *options: object) -> tuple[Array, Array]:
    points, truth = SCRATCH / "points.npy", SCRATCH / "truth.npy"
    pbi("generate", name, "-n", samples, "--seed", seed, "-o", points, "--truth", truth, *options)
    return np.load(points), np.load(truth)


def saved(rows: Array | Path, name: str = "input.npy") -> Path:
    if isinstance(rows, Path):
        return rows
    np.save(SCRATCH / name, rows)
    return SCRATCH / name


def nearest_graph(points: Array, neighbors: int) -> Path:
    """Saves the graph of each point's nearest as Matrix Market."""
    from scipy.io import mmwrite
    from sklearn.neighbors import kneighbors_graph

    graph = kneighbors_graph(points, neighbors, mode="distance")
    mmwrite(SCRATCH / "graph.mtx", graph.maximum(graph.T), symmetry="symmetric")
    return SCRATCH / "graph.mtx"


@dataclass
class Run:
    map: Array
    report: dict[str, Any]
    seconds: float
    megabytes: float


def embed(rows: Array | Path, *options: object) -> Run:
    output, report = SCRATCH / "map.npy", SCRATCH / "report.json"
    # Replacing the large map of an earlier run would be counted in this one's time.
    output.unlink(missing_ok=True)
    seconds, megabytes = pbi("embed", saved(rows), "-o", output, "--report", report, *options)
    return Run(np.load(output), json.loads(report.read_text()), seconds, megabytes)


def timed(work: Callable[..., object], *arguments: object) -> float:
    started = time.perf_counter()
    work(*arguments)
    return time.perf_counter() - started


def table(page: str, name: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    """Replaces the table under the comment `<!-- name -->` in a page of the docs."""
    lines = [header, ["---"] * len(header), *rows]
    text = "".join("| " + " | ".join(map(str, line)) + " |\n" for line in lines)
    print(text, flush=True)
    path = DOCS / page
    marked = f"<!-- {name} -->\n"
    page_text, count = re.subn(re.escape(marked) + r"(\|.*\n)*", lambda _: marked + text, path.read_text())
    if count != 1:
        sys.exit(f"{page} must hold the comment {marked.strip()} once")
    path.write_text(page_text)


def main(*parts: Callable[[], None]) -> None:
    """Runs the parts that the command line names, or all."""
    SCRATCH.mkdir(parents=True, exist_ok=True)
    by_name = {part.__name__: part for part in parts}
    for name in sys.argv[1:] or by_name:
        if name not in by_name:
            sys.exit(f"there is no part {name}; choose from {', '.join(by_name)}")
        try:
            by_name[name]()
        except NoDataError:
            print(f"left out {name}, which needs --data")
