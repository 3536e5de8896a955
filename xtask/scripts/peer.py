"""Runs one peer in a process of its own: peer.py NAME INPUT.npy OUTPUT.npy.

It prints the seconds of the call alone, so the peer pays nothing for imports or for reading.
"""

import sys
import time
import warnings
from collections.abc import Callable

import numpy as np
from harness import THREADS, Array

NEIGHBORS = 12


def prepare(name: str, rows: Array) -> Callable[[], Array]:
    if name == "isomap":
        from sklearn.manifold import Isomap

        return lambda: Isomap(n_neighbors=NEIGHBORS, n_jobs=THREADS).fit_transform(rows)
    if name == "tapkee":
        import tapkee

        columns, ratio = np.asfortranarray(rows.T), 50 / len(rows)
        return lambda: tapkee.embed(
            columns,
            method="l-isomap",
            neighbors_method="vptree",
            num_neighbors=NEIGHBORS,
            landmark_ratio=ratio,
        )
    if name == "kdtree":
        from scipy.spatial import cKDTree

        return lambda: cKDTree(rows).query(rows, NEIGHBORS + 1, workers=THREADS)[1]
    if name == "dijkstra":
        from scipy.sparse.csgraph import dijkstra
        from sklearn.neighbors import kneighbors_graph

        graph = kneighbors_graph(rows, NEIGHBORS, mode="distance")
        graph = graph.maximum(graph.T).tocsr()
        return lambda: dijkstra(graph, indices=np.arange(50))[0]
    if name == "umap":
        from umap import UMAP

        # Enough rows to compile the code for approximate search too.
        fastest = UMAP(compatibility_layout=False, n_jobs=THREADS)
        fastest.fit(rows[:: len(rows) // 6000])
        return lambda: fastest.fit_transform(rows)
    if name == "manifolds":
        import manifolds_rs

        return lambda: np.asarray(manifolds_rs.TSNE(ann="nndescent", approx="qd", seed=0).fit_transform(rows))
    from sklearn.neighbors import NearestNeighbors

    return lambda: NearestNeighbors(n_neighbors=NEIGHBORS, algorithm="brute").fit(rows).kneighbors()[1]


if __name__ == "__main__":
    warnings.simplefilter("ignore")
    call = prepare(sys.argv[1], np.load(sys.argv[2]))
    started = time.perf_counter()
    result = call()
    print(time.perf_counter() - started)
    np.save(sys.argv[3], result)
