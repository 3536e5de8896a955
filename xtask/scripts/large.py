"""The parts of the comparison on large data. Each peer is timed in the same run as pbi."""

import sys
from pathlib import Path

import numpy as np
from harness import MNIST, SCRATCH, Array, Run, data, embed, measured, saved, table
from judging import RANKS, draw, judge_of_many
from sets import Labelled, archive, fashion, mnist

PAGE = "comparison.md"
PEERS = {"umap-learn": "umap", "manifolds-rs": "manifolds"}
HEADER = ["data", "method", "time", "of pbi's", "memory", *(f"recall-{k}" for k in RANKS), "geodesic"]


def median_run(source: Array | Path, runs: int) -> Run:
    return sorted((embed(source) for _ in range(runs)), key=lambda run: run.seconds)[runs // 2]


def by_peer(peer: str, rows: Array) -> Run:
    output, script = SCRATCH / "peer.npy", Path(__file__).with_name("peer.py")
    seconds, _, megabytes = measured(sys.executable, script, PEERS[peer], saved(rows), output)
    return Run(np.load(output), {}, seconds, megabytes)


def beside(name: str, sets: dict[str, tuple[Labelled, Path | None]], peers: list[str]) -> None:
    """Writes the table `name` and its picture. pbi reads a set from its own file, if it has one."""
    lines: list[list[str]] = []
    panels: list[tuple[str, Array, Array | None]] = []
    for title, ((rows, labels), file) in sets.items():
        runs = {"pbi": median_run(file or rows, 3)} | {peer: by_peer(peer, rows) for peer in peers}
        measure = judge_of_many(rows)
        for who, run in runs.items():
            ratio = run.seconds / runs["pbi"].seconds
            costs = [f"{run.seconds:.3g} s", f"{ratio:.3g}×", f"{run.megabytes:,.0f} MB"]
            figures = [f"{value:.3f}" for value in measure(run.map)]
            lines.append([title if who == "pbi" else "", who, *costs, *figures])
            panels.append((f"{who}: {title}", run.map, labels))
    table(PAGE, name, HEADER, lines)
    draw(f"beside-{name}.png", panels, 1 + len(peers))


def images() -> None:
    sets = {"MNIST": (mnist(60_000), data(MNIST)), "Fashion-MNIST": (fashion(), None)}
    beside("images", sets, list(PEERS))


def sensors() -> None:
    sets: dict[str, tuple[Labelled, Path | None]]
    sets = {"sports": (archive("sports"), data("sports.npz")), "cover": (archive("cover"), None)}
    beside("sensors", sets, ["umap-learn"])


def scaling() -> None:
    """All rows beside a random tenth, for docs/benchmarks.md."""
    random, lines = np.random.default_rng(0), []
    clusters = random.normal(0, 2, (30, 50))[random.integers(30, size=10**6)] + random.normal(
        size=(10**6, 50)
    )
    for name, rows in {"sports": archive("sports")[0], "30 clusters in 50 columns": clusters}.items():
        values = rows.astype(np.float32)
        tenth = values[np.sort(random.permutation(len(values))[: len(values) // 10])]
        few, many = median_run(tenth, 3), embed(values)
        costs = [f"{run.seconds:.3g} s, {run.megabytes:,.0f} MB" for run in (few, many)]
        ratios = [f"{many.seconds / few.seconds:.1f}", f"{many.megabytes / few.megabytes:.1f}"]
        lines.append([f"{name}, {len(values):,}", *costs, *ratios, f"{many.report['neighbor_recall']:.3f}"])
    header = ["input", "a tenth", "all", "ratio of times", "of memory", "share of true neighbours found"]
    table("benchmarks.md", "levels", header, lines)
