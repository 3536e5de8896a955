"""Time, peak memory and accuracy beside the peers, for docs/benchmarks.md."""

import gzip
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq
from drawing import curves
from harness import (
    DOCS,
    MNIST,
    SCRATCH,
    Array,
    Run,
    data,
    embed,
    generate,
    main,
    measured,
    nearest_graph,
    pbi,
    saved,
    table,
    timed,
)
from measures import accuracy, error
from scipy.sparse import save_npz
from words import word_counts

PAGE = "benchmarks.md"
SIDE_BY_SIDE = ["input", "pbi", "memory", "quality", "peer", "peer's time", "memory", "quality", "speed-up"]
FLOORS = ["input", "whole command", "reading", "one query a row", "writing", "the largest stages"]


def cargo_bench(name: str, *arguments: object) -> str:
    command = [os.environ["CARGO"], "bench", "--quiet", "--package", "pbi-benches", "--bench", name, "--"]
    return subprocess.check_output([*command, *map(str, arguments)], cwd=DOCS.parent, text=True)


def read_through(path: Path) -> None:
    with gzip.open(path) if path.suffix == ".gz" else path.open("rb") as file:
        while file.read(1 << 20):
            pass


def write_through(size: int) -> None:
    with (SCRATCH / "floor").open("wb") as file:
        for at in range(0, size, 1 << 20):
            file.write(bytes(min(1 << 20, size - at)))
        file.flush()
        os.fsync(file.fileno())
    (SCRATCH / "floor").unlink()


def floor(name: str, path: Path, run: Run) -> list[str]:
    """What no design could save of a run that has just ended, and where its time went."""
    rows, sample = run.report["samples"], run.report.get("laid_out_rows")
    query = float(cargo_bench("floor", sample, rows)) if sample else run.report["seconds"].get("search", 0)
    parts = [timed(read_through, path), query, timed(write_through, (SCRATCH / "map.npy").stat().st_size)]
    stages = sorted(run.report["seconds"].items(), key=lambda stage: -stage[1])[1:5]
    largest = ", ".join(f"{stage} {seconds:.2g}" for stage, seconds in stages)
    return [name, *(f"{seconds:.3g} s" for seconds in [run.seconds, *parts]), largest]


def median(runs: Sequence[Run]) -> Run:
    return sorted(runs, key=lambda run: run.seconds)[len(runs) // 2]


def median_run(rows: Array | Path, *options: object, repeats: int = 5) -> Run:
    path = saved(rows)
    return median([embed(path, *options) for _ in range(repeats)])


def peer(name: str, rows: Array) -> Run:
    output = SCRATCH / "peer.npy"
    seconds, _, megabytes = measured(
        sys.executable, Path(__file__).with_name("peer.py"), name, saved(rows), output
    )
    return Run(np.load(output), {}, seconds, megabytes)


def cost(run: Run) -> list[str]:
    return [f"{run.seconds:.3g} s", f"{run.megabytes:,.0f} MB"]


def compared(name: str, ours: Run, quality: str, rival: str, theirs: Run, their_quality: str) -> list[str]:
    speed_up = f"{theirs.seconds / ours.seconds:.3g}×"
    return [name, *cost(ours), quality, rival, *cost(theirs), their_quality, speed_up]


def holes() -> None:
    rows, floors = [], []
    for samples, name, title in [
        (10_000, "isomap", "scikit-learn Isomap"),
        (100_000, "tapkee", "tapkee Landmark Isomap"),
        (1_000_000, "kdtree", "SciPy `cKDTree`, neighbours only"),
        (300_000, "dijkstra", "50 of SciPy's Dijkstras"),
    ]:
        points, truth = generate("hole", samples)
        theirs = peer(name, points)
        their_error = f"error {error(theirs.map, truth):.3f}" if "Isomap" in title else ""
        label, path, options = f"hole, {samples:,}", saved(points), []
        if name == "dijkstra":
            label, path, options = f"its graph, {samples:,}", nearest_graph(points, 12), ["--graph"]
        ours = median_run(path, *options)
        floors.append(floor(label, path, ours))
        rows.append(compared(label, ours, f"error {error(ours.map, truth):.2g}", title, theirs, their_error))
        if name == "isomap":
            ours, label = median_run(path, "--method", "paper"), f"{label}, `--method paper`"
            rows.append(
                compared(label, ours, f"error {error(ours.map, truth):.3f}", title, theirs, their_error)
            )
    table(PAGE, "holes", SIDE_BY_SIDE, rows)
    table(PAGE, "floors", FLOORS, floors)


def streamed() -> None:
    rows, floors, path, part = [], [], SCRATCH / "large.npy", 5_000_000
    for samples in [30_000_000, 100_000_000]:
        points, truths = np.lib.format.open_memmap(path, "w+", np.float32, (samples, 3)), []
        for first in range(0, samples, part):
            points[first : first + part], truth = generate("hole", part, first // part)
            truths.append(truth[::100].copy())
        points.flush()
        run = embed(path)
        miss = error(run.map[::100].astype(float), np.concatenate(truths))
        rows.append([f"{samples:,}", *cost(run), f"{run.seconds / samples * 1e9:.0f} ns", f"{miss:.2g}"])
        floors.append(floor(f"hole, {samples:,}", path, run))
    path.unlink()
    table(PAGE, "streamed", ["rows of the hole, f32", "time", "memory", "per row", "error"], rows)
    table(PAGE, "streamed floors", FLOORS, floors)


def parquet() -> None:
    def row(name: str, ours: Run, array: Run) -> list[str]:
        return [name, *cost(ours), *cost(array), f"{ours.seconds / array.seconds:.2f}"]

    rows, path = [], SCRATCH / "input.parquet"
    for columns in [3, 64]:
        points = generate("hole", 1_000_000, 0, "--ambient", columns)[0].astype(np.float32)
        array = median_run(points, repeats=3)
        lists = pa.table({"vector": pa.FixedSizeListArray.from_arrays(points.ravel(), columns)})
        for codec in ["snappy", "zstd"]:
            pq.write_table(lists, path, compression=codec)
            rows.append(row(f"1,000,000 lists of {columns}, {codec}", median_run(path, repeats=3), array))
    points = np.vstack([generate("hole", 5_000_000, seed)[0].astype(np.float32) for seed in range(6)])
    pq.write_table(pa.table(dict(zip("xyz", points.T, strict=True))), path)
    rows.append(row("30,000,000 rows of 3 columns, snappy", embed(path), embed(points)))
    path.unlink()
    table(PAGE, "parquet", ["the hole, f32", "Parquet", "memory", "`.npy`", "memory", "ratio of times"], rows)


def wide() -> None:
    def row(name: str, run: Run, labels: Array) -> list[str]:
        some, found = slice(None, None, max(1, len(labels) // 100_000)), run.report.get("neighbor_recall", 1)
        return [name, *cost(run), f"{found:.3f}", f"{accuracy(run.map[some], labels[some]):.3f}"]

    rows = []
    for samples in [10_000, 100_000]:
        counts, topics = word_counts(samples)
        save_npz(SCRATCH / "words.npz", counts, compressed=False)
        run = median_run(SCRATCH / "words.npz", "--metric", "cosine", repeats=3)
        rows.append(row(f"word counts, {samples:,}", run, topics))
    random = np.random.default_rng(0)
    labels = random.integers(30, size=1_000_000)
    clustered = random.normal(0, 2, (30, 50))[labels] + random.normal(size=(len(labels), 50))
    rows.append(row("30 clusters in 50 columns, 1,000,000", embed(clustered.astype(np.float32)), labels))
    table(PAGE, "wide", ["input", "time", "memory", "neighbour recall", "accuracy"], rows)


def mnist() -> None:
    ours = median_run(data(MNIST))
    table(PAGE, "mnist floor", FLOORS, [floor("MNIST", data(MNIST), ours)])
    rows = [
        ["the default", *cost(ours), f"{ours.report['neighbor_recall']:.3f}"],
        ["`--exact`", *cost(embed(data(MNIST), "--exact")), "1"],
    ]
    table(PAGE, "mnist", ["MNIST", "time", "memory", "share of true neighbours found"], rows)


def scaling() -> None:
    sizes = [10**power for power in range(3, 8)]
    inputs, truths = [], []
    for samples in sizes:
        points, truth = generate("hole", samples)
        inputs.append(saved(points, f"hole-{samples}.npy"))
        truths.append(truth)
    # The sizes take turns, so that they share any drift in the machine's speed.
    rounds = [[embed(path) for path in inputs] for _ in range(5)]
    runs = [median(repeats) for repeats in zip(*rounds, strict=True)]
    errors = [error(run.map, truth) for run, truth in zip(runs, truths, strict=True)]
    rows = [
        ["whole command, s", *(f"{run.seconds:.3g}" for run in runs)],
        ["peak memory, MB", *(f"{run.megabytes:,.0f}" for run in runs)],
        ["error", *(f"{value:.2g}" for value in errors)],
        ["rows laid out", *(f"{run.report['distinct_samples']:,}" for run in runs)],
    ]
    table(PAGE, "scaling", ["samples of the hole", *(f"{samples:,}" for samples in sizes)], rows)
    lines = {"auto": (sizes, [run.seconds for run in runs])}
    for method, fewer in [
        ("landmark", sizes[:3]),
        ("paper", [1000, 3000, 10_000, 30_000]),
        ("isomap", [1000, 3000, 10_000]),
    ]:
        lines[method] = (
            fewer,
            [embed(generate("hole", samples)[0], "--method", method).seconds for samples in fewer],
        )
    curves("scaling.png", lines, "samples of the hole", "seconds for the whole command")


def transform() -> None:
    points, model = saved(generate("hole", 1_000_000)[0]), SCRATCH / "model.pbi"
    fresh = saved(generate("hole", 1_000_000, 1)[0], "fresh.npy")
    rows = [["fit 1,000,000 rows", *cost(median_run(points, repeats=3))]]
    for samples in [10_000, 1_000_000]:
        embed(generate("hole", samples)[0], "--save-model", model)
        seconds, megabytes = sorted(
            pbi("transform", model, fresh, "-o", SCRATCH / "map.npy") for _ in range(3)
        )[1]
        rows.append(
            [
                f"transform 1,000,000 others with a model of {samples:,}",
                f"{seconds:.3g} s",
                f"{megabytes:,.0f} MB",
            ]
        )
    table(PAGE, "transform", ["whole command", "time", "memory"], rows)


def awkward_input(name: str, samples: int) -> Array | Path:
    if name == "copies of one row":
        return np.ones((samples, 3))
    if name == "chain of points":
        return np.asarray(np.arange(samples)[:, None] * [0.6, 0.8, 0.0])
    if name == "track that crosses itself":
        time = np.linspace(0, 2 * np.pi, samples, endpoint=False)
        return np.asarray(np.c_[np.sin(3 * time), np.sin(4 * time + 0.3), 0 * time])
    if name == "islands of 20":
        random = np.random.default_rng(0)
        return np.repeat(random.uniform(0, 1e6, (samples // 20, 2)), 20, axis=0) + random.normal(
            size=(samples, 2)
        )
    path = SCRATCH / "graph.edges"
    path.write_text(
        "".join(f"{0 if name == 'star graph' else node - 1} {node}\n" for node in range(1, samples))
    )
    return path


def awkward() -> None:
    names = ["copies of one row", "chain of points", "chain graph", "star graph", "islands of 20"]
    names.append("track that crosses itself")
    rows = [
        [name, *(", ".join(cost(embed(awkward_input(name, n)))) for n in (100_000, 1_000_000))]
        for name in names
    ]
    table(PAGE, "awkward", ["input", "100,000 samples", "1,000,000 samples"], rows)


def cancelling() -> None:
    lines = cargo_bench("cancel").splitlines()
    header = ["input", "whole fit", "longest silence", "longest wait after a request"]
    table(PAGE, "cancelling", header, [line.split(" | ") for line in lines])


if __name__ == "__main__":
    main(holes, mnist, streamed, parquet, wide, scaling, transform, awkward, cancelling)
