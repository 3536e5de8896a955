"""Time, peak memory and accuracy beside the peers, for docs/benchmarks.md."""

import gzip
import os
import subprocess
import sys
from collections.abc import Sequence
from pathlib import Path

import numpy as np
from drawing import curves
from harness import DOCS, MNIST, SCRATCH, Array, Run, data, embed, generate, main, measured, pbi, saved, table
from measures import accuracy, error

PAGE = "benchmarks.md"
SIDE_BY_SIDE = ["input", "pbi", "memory", "quality", "peer", "peer's time", "memory", "quality", "speed-up"]
STAGES = (
    "prepare search graph repair survey coarsen cover rigidity start solver charts refiner lift choose finish"
)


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
    rows = []
    for samples, name, title in [
        (10_000, "isomap", "scikit-learn Isomap"),
        (100_000, "tapkee", "tapkee Landmark Isomap"),
        (1_000_000, "kdtree", "SciPy `cKDTree`, neighbours only"),
    ]:
        points, truth = generate("hole", samples)
        theirs = peer(name, points)
        their_error = "" if name == "kdtree" else f"error {error(theirs.map, truth):.3f}"
        for method in ["auto", "paper"][: 2 if name == "isomap" else 1]:
            ours = median_run(points, "--method", method)
            label = f"hole, {samples:,}" + ("" if method == "auto" else ", `--method paper`")
            rows.append(
                compared(label, ours, f"error {error(ours.map, truth):.4f}", title, theirs, their_error)
            )
    table(PAGE, "holes", SIDE_BY_SIDE, rows)


def mnist() -> None:
    images = np.frombuffer(gzip.decompress(data(MNIST).read_bytes()), np.uint8, offset=16).reshape(-1, 784)
    labels = gzip.decompress(data("mnist-train-labels-idx1-ubyte.gz").read_bytes())
    digits = np.frombuffer(labels, np.uint8, offset=8)
    umap, ours = peer("umap", images.astype(np.float32)), median_run(data(MNIST))
    quality = (
        f"neighbour recall {ours.report['neighbor_recall']:.3f}, accuracy {accuracy(ours.map, digits):.2f}"
    )
    rows = [
        compared(
            "MNIST", ours, quality, "umap-learn, warm", umap, f"accuracy {accuracy(umap.map, digits):.2f}"
        )
    ]
    brute, exact = peer("brute", images.astype(np.float32)), median_run(data(MNIST), "--exact", repeats=3)
    quality = f"accuracy {accuracy(exact.map, digits):.2f}"
    rows.append(
        compared("MNIST, `--exact`", exact, quality, "scikit-learn brute force, neighbours only", brute, "")
    )
    table(PAGE, "mnist", SIDE_BY_SIDE, rows)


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
        ["error", *(f"{value:.4f}" for value in errors)],
        ["cells", *(", ".join(map(str, run.report["cells"])) or "none" for run in runs)],
        *(
            [f"{stage}, s", *(f"{run.report['seconds'].get(stage, 0):.3f}" for run in runs)]
            for stage in STAGES.split()
        ),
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
    rows = [
        [name, *(", ".join(cost(embed(awkward_input(name, n)))) for n in (100_000, 1_000_000))]
        for name in names
    ]
    table(PAGE, "awkward", ["input", "100,000 samples", "1,000,000 samples"], rows)


def cancelling() -> None:
    command = [os.environ["CARGO"], "bench", "--quiet", "--package", "pbi-benches", "--bench", "cancel"]
    lines = subprocess.check_output(command, cwd=DOCS.parent, text=True).splitlines()
    header = ["input", "whole fit", "longest silence", "longest wait after a request"]
    table(PAGE, "cancelling", header, [line.split(" | ") for line in lines])


if __name__ == "__main__":
    main(holes, mnist, scaling, transform, awkward, cancelling)
