"""Paths, distances, nearest rows and clusters, beside SciPy and scikit-learn."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.sparse.csgraph import connected_components, dijkstra
from shapes import hole
from sklearn.datasets import load_digits
from sklearn.metrics import adjusted_mutual_info_score
from sklearn.neighbors import NearestNeighbors, kneighbors_graph

from pbi import Isomap, Pbi, PbiWarning

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

POINTS = hole(2000)[0]


def both(model):
    return model, pickle.loads(pickle.dumps(model))


def test_paths_and_distances_are_those_of_scipy_on_the_graph_of_scikit_learn():
    graph = kneighbors_graph(POINTS, 12, mode="distance")
    expected, before = dijkstra(graph, directed=False, indices=[3, 1999], return_predecessors=True)
    for model in both(Pbi().fit(POINTS)):
        assert_allclose(model.geodesic_distances([3, -1]), expected)
        assert_allclose(model.geodesic_distances(3), expected[0])
        path = model.path(3, 50)
        assert_array_equal(before[0, path[1:]], path[:-1])
        assert abs(model.neighbor_graph() - graph.maximum(graph.T)).max() < 1e-12


@pytest.mark.parametrize("settings", [{}, {"sample": 1500}])
def test_the_graph_holds_copies_links_and_placed_rows(settings):
    rows = np.r_[POINTS, POINTS + 100, POINTS[:20]]
    for model in both(Pbi(**settings).fit(rows)):
        with pytest.warns(PbiWarning, match="links"):
            found = model.geodesic_distances([0, 4001])
        assert_allclose(found, dijkstra(model.neighbor_graph(), indices=[0, 4001]))
        assert connected_components(model.neighbor_graph(links=False))[0] == 2


@pytest.mark.parametrize("metric", ["euclidean", "cosine", "manhattan", "haversine"])
def test_the_nearest_rows_are_those_of_scikit_learn(metric):
    rows = np.random.default_rng(0).uniform(-1, 1, (600, 2 if metric == "haversine" else 12))
    peer = NearestNeighbors(n_neighbors=7, metric=metric).fit(rows[:500])
    for model in both(Isomap(n_neighbors=7, metric=metric).fit(rows[:500])):
        for new in (rows[500:], None):
            (distances, nearest), expected = model.kneighbors(new), peer.kneighbors(new)
            assert_array_equal(nearest, expected[1])
            assert_allclose(distances, expected[0], atol=1e-9)
        assert model.kneighbors(rows[:3], 2, return_distance=False).shape == (3, 2)


def test_clusters_are_the_digits_and_a_table_tells_what_marks_them():
    rows, digits = load_digits(return_X_y=True)
    model = Pbi().fit(rows)
    labels = model.clusters()
    assert adjusted_mutual_info_score(digits, labels) > 0.88
    assert_array_equal(model.clusters(X=rows[:50]), labels[:50])
    marks = model.cluster_marks(columns={"digit": digits})
    assert_array_equal(marks["rows"], np.bincount(labels))
    assert marks["name"][labels[0]] == "digit 0"
    mark = marks["columns"][0][0]
    assert mark["mean"] == pytest.approx(rows[labels == 0, mark["column"]].mean())


def test_one_blob_is_said_to_have_no_distinct_clusters():
    model = Pbi().fit(np.random.default_rng(0).normal(size=(2000, 5)))
    with pytest.warns(PbiWarning, match="no distinct clusters"):
        model.clusters()
    with pytest.raises(ValueError, match="no row 2000"):
        model.path(0, 2000)
