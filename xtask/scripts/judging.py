"""Measures and draws the maps of the comparison, and keeps what is slow to compute."""

from collections.abc import Callable

import matplotlib.pyplot as plt
import numpy as np
from drawing import save
from harness import SCRATCH, Array
from scipy.sparse import csr_matrix
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import cKDTree
from sklearn.metrics import euclidean_distances
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

MEASURES = ["trust", "recall", "recall-100", "evenness", "geodesic", "accuracy"]
NEIGHBORS, NEAR, WIDE, PROBES, SOURCES = 12, 10, 100, 600, 100
RANKS, MANY_PROBES, GEODESIC_ROWS = (10, 100, 1000), 1000, 20_000


def kept(name: str, compute: Callable[[], Array]) -> Array:
    path = SCRATCH / "kept" / f"{name}.npy"
    if not path.exists():
        path.parent.mkdir(exist_ok=True)
        np.save(path, compute())
    return np.asarray(np.load(path))


def paths(name: str, rows: Array, sources: Array) -> Array:
    """The distances from the sources to all rows, along the exact graph of nearest neighbours."""

    def edges() -> Array:
        graph = kneighbors_graph(rows, NEIGHBORS, mode="distance").tocoo()
        return np.array([graph.data, graph.row, graph.col])

    lengths, starts, ends = kept(f"{name} graph", edges)
    graph = csr_matrix((lengths, (starts.astype(int), ends.astype(int))), (len(rows), len(rows)))
    return np.asarray(dijkstra(graph, directed=False, indices=sources))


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


def judge_of_many(rows: Array) -> Callable[[Array], list[float]]:
    """The recall at each of `RANKS` among the distinct rows, and the geodesic correlation of some."""
    distinct = np.unique(np.ascontiguousarray(rows).view(f"V{rows[0].nbytes}"), return_index=True)[1]
    distinct.sort()
    points, order = rows[distinct], np.random.default_rng(0).permutation(len(distinct))
    probes, some = order[:MANY_PROBES], order[-GEODESIC_ROWS:]
    search = NearestNeighbors(n_neighbors=RANKS[-1] + 1, algorithm="brute").fit(points)
    truth = search.kneighbors(points[probes], return_distance=False)[:, 1:]
    graph = kneighbors_graph(points[some], NEIGHBORS, mode="distance")
    along = dijkstra(graph, directed=False, indices=np.arange(SOURCES))
    joined = np.isfinite(along) & (along > 0)

    def measure(positions: Array) -> list[float]:
        positions = positions[distinct]
        near = cKDTree(positions).query(positions[probes], RANKS[-1] + 1)[1][:, 1:]
        recalls = [np.mean([np.isin(a[:k], b[:k]) for a, b in zip(truth, near, strict=True)]) for k in RANKS]
        mapped = euclidean_distances(positions[some[:SOURCES]], positions[some])
        return [*map(float, recalls), float(np.corrcoef(along[joined], mapped[joined])[0, 1])]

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
            # In a random order, no class hides another by being drawn last.
            palette = plt.get_cmap("tab20" if 10 <= colours.max() < 20 else "tab10")
            drawn = np.random.default_rng(0).permutation(len(positions))[:200_000]
            shades = palette(colours[drawn] % palette.N)
            axes.scatter(*positions[drawn, :2].T, max(size, 0.05), shades, linewidths=0)
        axes.set_title(title, fontsize=10)
        axes.set_aspect("equal", adjustable="datalim")
        axes.axis("off")
    save(name)
