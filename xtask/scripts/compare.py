"""Sets pbi beside its peers on real data, for docs/comparison.md and the README's picture.

The peers take minutes, so their maps and times are kept in the target folder, in `experiments/kept`.
Delete it to renew them.
"""

import gzip
import sys
from collections.abc import Callable
from functools import partial
from pathlib import Path

import matplotlib.pyplot as plt
import numpy as np
from drawing import save
from harness import MNIST, SCRATCH, Array, data, embed, generate, main, measured, saved, table
from measures import aligned, recall
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from sklearn import datasets
from sklearn.decomposition import KernelPCA
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors, kneighbors_graph
from sklearn.preprocessing import scale

PAGE = "comparison.md"
PEERS = ["Isomap", "umap-learn", "PaCMAP", "openTSNE", "manifolds-rs"]
MEASURES = ["trust", "recall", "recall-100", "evenness", "geodesic", "accuracy"]
NEIGHBORS, NEAR, WIDE, PROBES, SOURCES, LANDMARKS = 12, 10, 100, 600, 100, 500
# Where Debian's dataset-fashion-mnist puts it, unless the folder of data has a `fashion-mnist`.
FASHION = Path("/usr/share/datasets/fashion-mnist")

Labelled = tuple[Array, Array]


def kept(name: str, compute: Callable[[], Array]) -> Array:
    path = SCRATCH / "kept" / f"{name}.npy"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        np.save(path, compute())
    return np.asarray(np.load(path))


def digits() -> Labelled:
    rows, labels = datasets.load_digits(return_X_y=True)
    return rows, labels


def cells() -> Labelled:
    fields = np.loadtxt(data("guo_qpcr.csv"), delimiter=",", skiprows=1, dtype=str)
    return fields[:, 1:].astype(float), np.unique(fields[:, 0], return_inverse=True)[1]


def images(pixels: Path, classes: Path, last: int) -> Labelled:
    def read(path: Path, header: int) -> Array:
        return np.frombuffer(gzip.decompress(path.read_bytes()), np.uint8, offset=header)

    return read(pixels, 16).reshape(-1, 784)[-last:].astype(np.float32), read(classes, 8)[-last:]


def mnist(last: int) -> Labelled:
    return images(data(MNIST), data("mnist-train-labels-idx1-ubyte.gz"), last)


def fashion() -> Labelled:
    folder = data("fashion-mnist") if data("fashion-mnist").exists() else FASHION
    return images(folder / "train-images-idx3-ubyte.gz", folder / "train-labels-idx1-ubyte.gz", 60_000)


def archive(name: str) -> Labelled:
    """Rows without labels all get the label 0."""
    arrays = np.load(data(f"{name}.npz"))
    labels = arrays["y"] if "y" in arrays else np.zeros(len(arrays["X"]))
    return arrays["X"].astype(np.float32), np.unique(labels, return_inverse=True)[1]


def standardized(load: Callable[..., Labelled]) -> Labelled:
    rows, labels = load(return_X_y=True)
    return scale(rows), labels


SETS: dict[str, Callable[[], Labelled]] = {
    "digits": digits,
    "Guo's cells": cells,
    "MNIST, last 5,000": partial(mnist, 5000),
    "EMT cells": partial(archive, "emt_cells"),
    "CLINC intents": partial(archive, "clinc_intents"),
    "motion capture": partial(archive, "mocap_exercises"),
    "place cells": partial(archive, "place_cells"),
    "Indian Pines": partial(archive, "indian_pines"),
    "wine": partial(standardized, datasets.load_wine),
    "breast cancer": partial(standardized, datasets.load_breast_cancer),
}
LARGE_SETS: dict[str, Callable[[], Labelled]] = {
    "MNIST, 60,000": partial(mnist, 60_000),
    "Fashion-MNIST": fashion,
    "mammoth": partial(archive, "mammoth"),
}


def paths(name: str, rows: Array, sources: Array) -> Array:
    """The distances from the sources to all rows, along the exact graph of nearest neighbours."""

    def edges() -> Array:
        graph = kneighbors_graph(rows, NEIGHBORS, mode="distance").tocoo()
        return np.array([graph.data, graph.row, graph.col])

    lengths, starts, ends = kept(f"{name} graph", edges)
    graph = csr_matrix((lengths, (starts.astype(int), ends.astype(int))), (len(rows), len(rows)))
    return np.asarray(dijkstra(graph, directed=False, indices=sources))


def landmark_isomap(name: str, rows: Array) -> Array:
    landmarks = np.random.default_rng(1).permutation(len(rows))[:LANDMARKS]
    kernel = -0.5 * paths(name, rows, landmarks).T ** 2
    return np.asarray(KernelPCA(2, kernel="precomputed").fit(kernel[landmarks]).transform(kernel))


def run_peer(peer: str, name: str, rows: Array) -> Array:
    if peer == "umap-learn":
        from umap import UMAP

        return np.asarray(UMAP(random_state=0).fit_transform(rows))
    if peer == "PaCMAP":
        from pacmap import PaCMAP

        return np.asarray(PaCMAP(random_state=0).fit_transform(rows))
    if peer == "openTSNE":
        from openTSNE import TSNE

        return np.asarray(TSNE(random_state=0).fit(rows))
    if peer == "manifolds-rs":
        import manifolds_rs

        return np.asarray(manifolds_rs.TSNE(seed=0).fit_transform(rows))
    return landmark_isomap(name, rows)


def map_by(peer: str, name: str, rows: Array) -> Array:
    return kept(f"{name} {peer}", partial(run_peer, peer, name, rows))


def judge(name: str, rows: Array, labels: Array) -> Callable[[Array], list[float]]:
    """The measures of any map of these rows."""
    probes = np.random.default_rng(0).permutation(len(rows))[:PROBES]
    apart = euclidean_distances(rows[probes].astype(float), rows.astype(float))
    apart[np.arange(len(probes)), probes] = -1
    ordered, along = np.sort(apart), paths(name, rows, probes[:SOURCES])
    joined = np.isfinite(along) & (along > 0)

    def measure(positions: Array) -> list[float]:
        near = NearestNeighbors(n_neighbors=NEAR).fit(positions).kneighbors(return_distance=False)
        ranks = np.array([ordered[at].searchsorted(apart[at, near[row]]) for at, row in enumerate(probes)])
        trust = 1 - 2 * np.maximum(ranks - NEAR, 0).mean() / (2 * len(rows) - 3 * NEAR - 1)
        votes = np.array([(labels[near] == label).sum(axis=1) for label in range(labels.max() + 1)])
        mapped = euclidean_distances(positions[probes[:SOURCES]], positions)
        geodesic = np.corrcoef(along[joined], mapped[joined])[0, 1]
        gaps, wide = NearestNeighbors(n_neighbors=WIDE + 1).fit(positions).kneighbors(positions[probes])
        kept_wide = np.take_along_axis(apart, wide[:, 1:], 1) <= ordered[:, [WIDE]]
        evenness = np.median(gaps[:, NEAR] / gaps[:, WIDE]) * np.sqrt(WIDE / NEAR)
        accuracy = np.mean(votes.argmax(axis=0) == labels) if labels.any() else np.nan
        figures = [trust, np.mean(ranks <= NEAR), kept_wide.mean(), evenness, geodesic, accuracy]
        return [float(figure) for figure in figures]

    return measure


def draw(name: str, panels: list[tuple[str, Array, Array | None]], columns: int) -> None:
    """Whole numbers are drawn as classes, other colours as a scale, and no colours in black."""
    rows = len(panels) // columns
    plt.figure(figsize=(11, 11 / columns * rows))
    for at, (title, positions, colours) in enumerate(panels):
        axes = plt.subplot(rows, columns, at + 1)
        size = min(6.0, 4000 / len(positions))
        if colours is None:
            axes.scatter(positions[:, 0], positions[:, 1], size, "black", linewidths=0)
        elif colours.dtype.kind == "f":
            axes.scatter(positions[:, 0], positions[:, 1], size, colours, linewidths=0.4)
        else:
            axes.scatter(
                positions[:, 0], positions[:, 1], size, plt.get_cmap("tab10")(colours % 10), linewidths=0
            )
        axes.set_title(title, fontsize=10)
        axes.set_aspect("equal", adjustable="datalim")
        axes.axis("off")
    save(name)


def beside(name: str, sets: dict[str, Callable[[], Labelled]], others: list[str], drawn: int) -> None:
    """Writes the table `name`, and draws the first few sets."""
    lines: list[list[str]] = []
    panels: list[tuple[str, Array, Array | None]] = []
    for at, (title, load) in enumerate(sets.items()):
        rows, labels = load()
        found = {"pbi": embed(rows).map} | {peer: map_by(peer, title, rows) for peer in others}
        figures = np.round(list(map(judge(title, rows, labels), found.values())), 3)
        for measure, row in zip(MEASURES, figures.T, strict=True):
            shown = [f"**{value:.3f}**" if value == row.max() else f"{value:.3f}" for value in row]
            if not np.isnan(row[0]):
                lines.append([title if measure == MEASURES[0] else "", measure, *shown])
        if at < drawn:
            panels += [(f"{who}: {title}" if who == "pbi" else who, y, labels) for who, y in found.items()]
    table(PAGE, name, ["data", "measure", "pbi", *others], lines)
    draw(f"beside-{name}.png", panels, 1 + len(others))


def peers() -> None:
    beside("peers", SETS, PEERS, 6)


def large() -> None:
    beside("large", LARGE_SETS, ["Isomap", "umap-learn", "openTSNE"], 3)


def speed() -> None:
    """MNIST: the whole command, from the `.gz` file, beside the peers' calls alone. Run it before `large`."""
    name, (rows, labels) = "MNIST, 60,000", mnist(60_000)

    def timed(peer: str, script_name: str) -> Array:
        output, script = SCRATCH / "peer.npy", Path(__file__).with_name("peer.py")
        seconds, _, megabytes = measured(sys.executable, script, script_name, saved(rows), output)
        kept(f"{name} {peer}", partial(np.load, output))
        return np.array([seconds, megabytes])

    others = {"umap-learn": "umap", "openTSNE": "opentsne"}
    costs = {peer: kept(f"{name} {peer} cost", partial(timed, peer, own)) for peer, own in others.items()}
    ours = sorted((embed(data(MNIST)) for _ in range(5)), key=lambda run: run.seconds)[2]
    runs = {"pbi": (ours.map, [ours.seconds, ours.megabytes])}
    runs |= {peer: (map_by(peer, name, rows), list(cost)) for peer, cost in costs.items()}
    measure, lines = judge(name, rows, labels), []
    for who, (positions, (seconds, megabytes)) in runs.items():
        figures = dict(zip(MEASURES, measure(positions), strict=True))
        shown = [f"{figures[key]:.3f}" for key in ("recall", "geodesic")]
        lines.append(
            [who, f"{seconds:.3g} s", f"{seconds / ours.seconds:.3g}×", f"{megabytes:.0f} MB", *shown]
        )
    table(PAGE, "speed", ["method", "time", "of pbi's", "memory", "recall", "geodesic"], lines)


def detail() -> None:
    name, details = "MNIST, last 5,000", [0, 0.25, 0.5, 0.75, 1]
    rows, labels = SETS[name]()
    found, measure = {at: embed(rows, "--detail", at).map for at in details}, judge(name, rows, labels)
    lines = [[str(at), *(f"{value:.3f}" for value in measure(found[at]))] for at in details]
    table(PAGE, "detail", ["`--detail`", *MEASURES], lines)
    panels = [(f"--detail {at}", found[at], colours) for colours in (labels, None) for at in details]
    draw("detail.png", panels, len(details))


def steady() -> None:
    """How far the old rows move as rows are added, for docs/steady-maps.md."""
    model, lines = SCRATCH / "steady.pbi", []

    def move(old: Array, new: Array) -> str:
        return f"{np.linalg.norm(new[: len(old)] - old) / np.linalg.norm(old - old.mean(axis=0)):.3f}"

    def grown(rows: Array, steps: int) -> tuple[Array, Array]:
        sizes = [round(len(rows) * 0.8**step) for step in range(steps, -1, -1)]
        first = embed(rows[: sizes[0]], "--save-model", model).map
        later = [embed(rows[:size], "--like", model, "--save-model", model).map for size in sizes[1:]]
        return first, later[-1]

    for name in ("MNIST, last 5,000", "EMT cells", "CLINC intents"):
        rows = np.random.default_rng(0).permutation(SETS[name]()[0])
        (old, new), fresh = grown(rows, 1), embed(rows).map
        recalls = [f"{recall(rows, positions):.3f}" for positions in (new, fresh)]
        lines.append([name, move(old, new), move(*grown(rows, 5)), move(old, fresh), *recalls])
    header = ["data", "move in one step", "in five", "with no start", "recall", "recall with no start"]
    table("steady-maps.md", "steady", header, lines)


def front() -> None:
    """The README's picture: a shape with a true map, and real data."""
    points, truth = generate("hole", 2500)
    rows, labels = SETS["MNIST, last 5,000"]()
    panels: list[tuple[str, Array, Array | None]] = []
    sets = [("Swiss roll with a hole", points, truth[:, 0]), ("MNIST, last 5,000", rows, labels)]
    for name, values, colours in sets:
        found = {peer: map_by(peer, name, values) for peer in ("Isomap", "umap-learn", "openTSNE")}
        found["pbi"] = embed(values).map
        for who, positions in found.items():
            shown = aligned(positions, truth) if values is points else positions
            panels.append((f"{who}: {name}", shown, colours))
    draw("front.png", panels, 4)


if __name__ == "__main__":
    main(peers, speed, large, detail, steady, front)
