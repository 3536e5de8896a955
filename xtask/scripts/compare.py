"""Sets pbi beside its peers on real data, for docs/comparison.md and the README's picture.

The peers take minutes, so their maps are kept in the target folder. Delete `experiments/kept` to renew them.
"""

import gzip
from collections.abc import Callable
from functools import partial

import matplotlib.pyplot as plt
import numpy as np
from drawing import save
from harness import MNIST, SCRATCH, Array, data, embed, generate, main, table
from measures import aligned
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from sklearn import datasets
from sklearn.decomposition import KernelPCA
from sklearn.manifold import Isomap
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors, kneighbors_graph
from sklearn.preprocessing import scale

PAGE = "comparison.md"
PEERS = ["Isomap", "umap-learn", "PaCMAP", "openTSNE"]
MEASURES = ["trust", "recall", "accuracy", "geodesic"]
NEIGHBORS, NEAR, PROBES, SOURCES = 12, 10, 600, 100
# Above this, Isomap's matrix of all pairs takes gigabytes, and it gets landmarks.
FULL_ISOMAP, LANDMARKS = 10_000, 500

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


def mnist(last: int) -> Labelled:
    def read(name: str, header: int) -> Array:
        return np.frombuffer(gzip.decompress(data(name).read_bytes()), np.uint8, offset=header)

    rows, labels = read(MNIST, 16).reshape(-1, 784), read("mnist-train-labels-idx1-ubyte.gz", 8)
    return rows[-last:].astype(np.float32), labels[-last:]


def standardized(load: Callable[..., Labelled]) -> Labelled:
    rows, labels = load(return_X_y=True)
    return scale(rows), labels


SETS: dict[str, Callable[[], Labelled]] = {
    "digits": digits,
    "Guo's cells": cells,
    "MNIST, last 5,000": partial(mnist, 5000),
    "MNIST, 60,000": partial(mnist, 60_000),
    "wine": partial(standardized, datasets.load_wine),
    "breast cancer": partial(standardized, datasets.load_breast_cancer),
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
    if len(rows) > FULL_ISOMAP:
        return landmark_isomap(name, rows)
    return np.asarray(Isomap(n_neighbors=NEIGHBORS).fit_transform(rows))


def map_by(peer: str, name: str, rows: Array) -> Array:
    return kept(f"{name} {peer}", partial(run_peer, peer, name, rows))


def judge(name: str, rows: Array, labels: Array) -> Callable[[Array], list[float]]:
    """The four measures of any map of these rows."""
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
        figures = [trust, np.mean(ranks <= NEAR), np.mean(votes.argmax(axis=0) == labels), geodesic]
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
            axes.scatter(positions[:, 0], positions[:, 1], size, plt.get_cmap("tab10")(colours), linewidths=0)
        axes.set_title(title, fontsize=10)
        axes.set_aspect("equal", adjustable="datalim")
        axes.axis("off")
    save(name)


def peers() -> None:
    lines: list[list[str]] = []
    panels: list[tuple[str, Array, Array | None]] = []
    for at, (name, load) in enumerate(SETS.items()):
        rows, labels = load()
        found = {"pbi": embed(rows).map} | {peer: map_by(peer, name, rows) for peer in PEERS}
        figures = np.round(list(map(judge(name, rows, labels), found.values())), 3)
        for measure, row in zip(MEASURES, figures.T, strict=True):
            shown = [f"**{value:.3f}**" if value == row.max() else f"{value:.3f}" for value in row]
            lines.append([name if measure == MEASURES[0] else "", measure, *shown])
        if at < 4:
            panels += [(f"{who}: {name}", positions, labels) for who, positions in found.items()]
    table(PAGE, "peers", ["data", "measure", "pbi", *PEERS], lines)
    draw("beside-peers.png", panels, 1 + len(PEERS))


def detail() -> None:
    name, details = "MNIST, last 5,000", [0, 0.25, 0.5, 0.75, 1]
    rows, labels = SETS[name]()
    found, measure = {at: embed(rows, "--detail", at).map for at in details}, judge(name, rows, labels)
    lines = [[str(at), *(f"{value:.3f}" for value in measure(found[at]))] for at in details]
    table(PAGE, "detail", ["`--detail`", *MEASURES], lines)
    panels = [(f"--detail {at}", found[at], colours) for colours in (labels, None) for at in details]
    draw("detail.png", panels, len(details))


def front() -> None:
    """The README's picture: a shape with a true map, and real data."""
    points, truth = generate("hole", 2500)
    rows, labels = digits()
    panels: list[tuple[str, Array, Array | None]] = []
    for name, values, colours in [("Swiss roll with a hole", points, truth[:, 0]), ("digits", rows, labels)]:
        found = {peer: map_by(peer, name, values) for peer in PEERS[:2]} | {"pbi": embed(values).map}
        for who, positions in found.items():
            shown = aligned(positions, truth) if values is points else positions
            panels.append((f"{who}: {name}", shown, colours))
    draw("front.png", panels, 3)


if __name__ == "__main__":
    main(peers, detail, front)
