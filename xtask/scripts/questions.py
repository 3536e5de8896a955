"""Measures what a model answers, and maps of many columns, on real data."""

import gzip
import time
import warnings

import igraph
import numpy as np
import pandas as pd
from harness import MNIST, THREADS, Array, data, main, table
from pbi import Pbi
from scipy import sparse
from scipy.stats import spearmanr
from sklearn.datasets import load_digits
from sklearn.decomposition import PCA
from sklearn.metrics import adjusted_mutual_info_score, roc_auc_score
from sklearn.neighbors import NearestNeighbors

SHOWN = 9


def labelled() -> dict[str, tuple[Array, Array]]:
    pixels = np.frombuffer(gzip.decompress(data(MNIST).read_bytes()), np.uint8, offset=16).reshape(-1, 784)
    digits = np.frombuffer(
        gzip.decompress(data("mnist-train-labels-idx1-ubyte.gz").read_bytes()), np.uint8, offset=8
    )
    intents = np.load(data("clinc_intents.npz"))
    return {
        "digits": load_digits(return_X_y=True),
        "MNIST, last 5,000": (pixels[-5000:].astype(np.float32), digits[-5000:]),
        "CLINC intents": (intents["X"].astype(np.float32), intents["y"]),
    }


def guo() -> pd.DataFrame:
    return pd.read_csv(data("guo_qpcr.csv"), index_col=0)


def fit(rows: object, **settings: object) -> Pbi:
    return Pbi(n_jobs=THREADS, **settings).fit(rows)


def nearest(rows: Array) -> Array:
    return np.asarray(NearestNeighbors(n_neighbors=10).fit(rows).kneighbors(return_distance=False))


def columns() -> None:
    counts, lines = [2, 5, 10, 20, 40], []
    for name, (rows, _) in labelled().items():
        true, principal = (
            nearest(rows)[:, :, None],
            PCA(max(counts), svd_solver="covariance_eigh").fit_transform(rows),
        )
        maps = [(fit(rows, n_components=count).embedding_, principal[:, :count]) for count in counts]
        kept = [[(true == nearest(own)[:, None]).any(axis=2).mean() for own in pair] for pair in maps]
        lines.append([name, *(f"{own:.2f} ({peer:.2f})" for own, peer in kept)])
    table("method.md", "columns", ["columns", *map(str, counts)], lines)


def examples() -> None:
    intents, cells = np.load(data("clinc_intents.npz")), guo()
    marks = fit(intents["X"].astype(np.float32), metric="cosine").cluster_marks(10, {"text": intents["text"]})
    lines = [
        [own.Index, own.rows, own.name, intents["text"][own.typical_rows[0]]]
        for own in marks[:5].itertuples()
    ]
    table("questions.md", "topics", ["cluster", "rows", "name", "a typical row"], lines)

    model = fit(cells)
    marks = model.cluster_marks(columns={"stage": cells.index})
    stages = ["{value} ({share:.0%})".format(**own[0]) for own in marks["categories"]]
    lines = [
        [own.Index, own.rows, f"{own.separation:.2f}", own.name, stage]
        for own, stage in zip(marks.itertuples(), stages)
    ]
    table("questions.md", "types", ["cluster", "rows", "separation", "name", "stage"], lines[:SHOWN])


def order_and_unknown() -> None:
    cells, blood = guo(), np.load(data("pbmc_chemistries.npz"))
    stages = [int(stage.split()[0]) for stage in cells.index]
    lines = [["Guo's cells", f"{spearmanr(fit(cells).geodesic_distances(0), stages)[0]:.2f}"]]
    table("questions.md", "order", ["data", "rank correlation with the cells in the embryo"], lines)

    lines = []
    for name, (rows, labels) in {
        "digits": load_digits(return_X_y=True),
        "blood cells": (blood["X"], blood["y"]),
    }.items():
        is_held = np.random.default_rng(0).random(len(rows)) < 0.25
        figures = np.mean([left_out(rows, labels == label, is_held) for label in np.unique(labels)], axis=0)
        lines.append([name, *("{:.3f} ({:.3f})".format(*pair) for pair in figures.T)])
    table("questions.md", "unknown", ["data", "AUC", "unseen rows flagged", "known rows flagged"], lines)


def left_out(rows: Array, is_unseen: Array, is_held: Array) -> list[list[float]]:
    """The figures of remoteness, and of the mean distance to the 10 nearest beside its 99th percentile."""
    training, is_asked = rows[~is_unseen & ~is_held], is_unseen | is_held
    index, truth = NearestNeighbors(n_neighbors=10).fit(training), is_unseen[is_asked]
    plain = index.kneighbors(rows[is_asked])[0].mean(axis=1) / np.quantile(
        index.kneighbors()[0].mean(axis=1), 0.99
    )
    scores = [fit(training).remoteness(rows[is_asked]) / 3, plain]
    return [[roc_auc_score(truth, own), (own[truth] > 1).mean(), (own[~truth] > 1).mean()] for own in scores]


def affinities(model: Pbi) -> igraph.Graph:
    """The graph that the clusters are found in."""
    nearest = model.kneighbors(return_distance=False)
    rows, count = np.shape(nearest)
    weights = (20.0 + np.arange(1, count + 1)) ** -2.8
    lists = sparse.csr_matrix(
        (np.tile(weights / weights.sum(), rows), np.ravel(nearest), np.arange(rows + 1) * count)
    )
    edges = sparse.triu(lists + lists.T)
    return igraph.Graph(
        rows, np.column_stack([edges.row, edges.col]).tolist(), edge_attrs={"weight": edges.data}
    )


def beside_igraph(model: Pbi, resolution: float, labels: Array) -> list[object]:
    graph, started = affinities(model), time.perf_counter()
    own = model.clusters(resolution)
    between = time.perf_counter()
    peer = graph.community_leiden("modularity", "weight", resolution).membership
    seconds = [between - started, time.perf_counter() - between]
    modularities = [graph.modularity(found, "weight", resolution) for found in (own, peer)]
    pairs = ["{:.3f} ({:.3f})".format(*pair) for pair in (modularities, seconds)]
    return [own.max() + 1, f"{adjusted_mutual_info_score(labels, own):.2f}", *pairs]


def clusters() -> None:
    lines, cells = [], guo()
    for name, (rows, labels) in {**labelled(), "Guo's cells": (cells.to_numpy(), cells.index)}.items():
        model, resolution = fit(rows), 10 if "intents" in name else 1
        lines.append([name, resolution, *beside_igraph(model, resolution, labels)])
    header = ["data", "resolution", "clusters", "AMI", "modularity (igraph)", "seconds (igraph)"]
    table("questions.md", "clusters", header, lines)


def large() -> None:
    model = fit(np.load(data("sports.npz"))["X"].astype(np.float32))
    seconds = [model.report_["seconds"]["total"]]
    for question in (model.clusters, lambda: model.geodesic_distances(0)):
        started = time.perf_counter()
        question()
        seconds.append(time.perf_counter() - started)
    line = ["body-worn sensors, 1,140,000 × 45", *(f"{own:.1f} s" for own in seconds)]
    table(
        "questions.md",
        "large",
        ["data", "fit", "clusters with their marks", "distances from one row"],
        [line],
    )


if __name__ == "__main__":
    warnings.simplefilter("ignore", UserWarning)
    main(columns, examples, order_and_unknown, clusters, large)
