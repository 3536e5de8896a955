"""Measures of a map, computed apart from the code that they judge."""

import numpy as np
from harness import Array
from scipy.linalg import orthogonal_procrustes
from scipy.sparse.csgraph import dijkstra
from sklearn.neighbors import KNeighborsClassifier, NearestNeighbors, kneighbors_graph


def aligned(embedding: Array, truth: Array, rescale: bool = False) -> Array:
    """The map's first rows, as many as the truth has, centred and turned onto it."""
    centred = embedding[: len(truth)] - embedding[: len(truth)].mean(axis=0)
    rotation, trace = orthogonal_procrustes(centred, truth - truth.mean(axis=0))
    return np.asarray(centred @ rotation * (trace / (centred**2).sum() if rescale else 1.0))


def error(embedding: Array, truth: Array, rescale: bool = False) -> float:
    centred = truth - truth.mean(axis=0)
    return float(np.linalg.norm(aligned(embedding, truth, rescale) - centred) / np.linalg.norm(centred))


def shape_error(embedding: Array, truth: Array) -> float:
    return error(embedding, truth, rescale=True)


def accuracy(embedding: Array, labels: Array) -> float:
    """Leave-one-out accuracy of the vote of the 10 nearest neighbours."""
    return float(np.mean(KNeighborsClassifier(10).fit(embedding, labels).predict(None) == labels))


def recall(points: Array, embedding: Array) -> float:
    before, after = (
        NearestNeighbors(n_neighbors=10).fit(rows).kneighbors()[1] for rows in (points, embedding)
    )
    return float((before[:, :, None] == after[:, None, :]).sum() / before.size)


def purity(embedding: Array, labels: Array) -> float:
    """The share of a row's 10 nearest that have its label."""
    near = NearestNeighbors(n_neighbors=10).fit(embedding).kneighbors()[1]
    return float(np.mean(labels[near] == labels[:, None]))


def density_correlation(points: Array, embedding: Array) -> float:
    distances = (NearestNeighbors(n_neighbors=15).fit(rows).kneighbors()[0] for rows in (points, embedding))
    return float(np.corrcoef([np.log(np.mean(own**2, axis=1)) for own in distances])[0, 1])


def stretch(points: Array, embedding: Array) -> float:
    distances, near = NearestNeighbors(n_neighbors=10).fit(points).kneighbors()
    return float(np.median(abs(np.linalg.norm(embedding[near] - embedding[:, None], axis=2) / distances - 1)))


def residual_variance(points: Array, embedding: Array, neighbors: int) -> float:
    sources = np.arange(0, len(points), max(1, len(points) // 300))
    geodesic = dijkstra(kneighbors_graph(points, neighbors, mode="distance"), directed=False, indices=sources)
    mapped = np.linalg.norm(embedding[sources, None] - embedding[None], axis=2)
    reached = np.isfinite(geodesic)
    return float(1 - np.corrcoef(geodesic[reached], mapped[reached])[0, 1] ** 2)


def explained(embedding: Array, target: Array) -> float:
    """The share of the target's variance that a linear fit from the map explains."""
    design = np.c_[embedding, np.ones(len(embedding))]
    return float(1 - np.var(target - design @ np.linalg.lstsq(design, target)[0]) / np.var(target))
