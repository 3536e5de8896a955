"""Distances mean what they mean in scikit-learn, whose own Isomap gives the expected values."""

import pickle

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from scipy.spatial.distance import pdist, squareform
from shapes import error, hole
from sklearn import manifold
from sklearn.metrics import pairwise_distances
from sklearn.model_selection import cross_val_score
from sklearn.neighbors import KNeighborsRegressor, KNeighborsTransformer, NearestNeighbors
from sklearn.pipeline import make_pipeline

from pbi import Isomap, PbiWarning

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

ROWS = np.random.default_rng(0).uniform(0.1, 1, (150, 4))
POINTS, TRUTH = hole(3000)


def scaled_gap(a, b, scale=1):
    return scale * np.abs(a - b).sum()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"p": 1},
        {"p": 3},
        {"n_neighbors": None, "radius": 0.5},
        {"n_neighbors": None, "radius": np.inf},
        {"metric": "cosine", "n_neighbors": None, "radius": 0.05},
        {"metric": "haversine", "n_neighbors": None, "radius": 0.2},
        {"metric": "minkowski", "p": 3, "metric_params": {"w": np.arange(1.0, 5)}},
        {"metric": "seuclidean", "metric_params": {"V": np.arange(1.0, 5)}},
        {"metric": "mahalanobis", "metric_params": {"VI": np.eye(4) + 0.5}},
        {"metric": scaled_gap, "metric_params": {"scale": 3}},
        *(
            {"metric": name}
            for name in "l1 l2 cityblock chebyshev cosine correlation haversine sqeuclidean canberra "
            "braycurtis nan_euclidean".split()
        ),
    ],
    ids=str,
)
def test_exact_isomap_gives_the_geodesics_map_and_error_of_scikit_learn(settings):
    rows = ROWS[:, :2] if settings.get("metric") == "haversine" else ROWS
    settings = {"n_neighbors": 10, **settings}
    theirs, ours = manifold.Isomap(**settings).fit(rows), Isomap(method="isomap", **settings).fit(rows)
    assert_allclose(ours.dist_matrix_, theirs.dist_matrix_, rtol=1e-6, atol=1e-9)
    assert error(ours.embedding_, theirs.embedding_) < 1e-5
    assert ours.reconstruction_error() == pytest.approx(theirs.reconstruction_error(), rel=1e-4, abs=1e-7)
    assert_allclose(ours.kernel_pca_.eigenvalues_, theirs.kernel_pca_.eigenvalues_, rtol=1e-6)
    assert_array_equal(ours.nbrs_.kneighbors(rows, 3)[1], theirs.nbrs_.kneighbors(rows, 3)[1])
    default = Isomap(**settings).fit(rows)
    assert_array_equal(default.dist_matrix_, ours.dist_matrix_)
    assert_array_equal(pickle.loads(pickle.dumps(default)).transform(rows), default.embedding_)


@pytest.mark.parametrize(
    "name", "hamming jaccard dice matching rogerstanimoto russellrao sokalsneath yule".split()
)
def test_boolean_metrics_are_those_of_scipy(name):
    # Ties leave the nearest few open to choice, so all rows are neighbours here.
    rows = np.random.default_rng(0).random((30, 80)) < 0.4
    expected = sparse.csgraph.shortest_path(squareform(pdist(rows, name)))
    assert_allclose(Isomap(n_neighbors=29, metric=name).fit(rows).dist_matrix_, expected, rtol=1e-9)


def test_the_error_of_any_map_follows_the_documented_formula():
    isomap = Isomap(n_neighbors=10).fit(ROWS)
    centre = np.eye(150) - 1 / 150
    gap = -0.5 * centre @ (isomap.dist_matrix_**2 - pairwise_distances(isomap.embedding_) ** 2) @ centre
    assert isomap.reconstruction_error() == pytest.approx(np.linalg.norm(gap) / 150)


def test_haversine_goes_there_and_back_in_radians():
    places = np.random.default_rng(0).uniform(0.2, 0.4, (1000, 2))
    isomap = Isomap(n_neighbors=12, metric="haversine").fit(places)
    assert_allclose(
        pairwise_distances(isomap.embedding_), pairwise_distances(places, metric="haversine"), atol=0.01
    )
    assert_allclose(isomap.inverse_transform(isomap.transform([[0.3, 0.3]])), [[0.3, 0.3]], atol=1e-3)
    with pytest.raises(ValueError, match="row 1 .* in radians"):
        isomap.transform([[48.0, 2.0]])


def test_islands_are_joined_by_their_shortest_link():
    rows = np.array([[0.0], [1], [2], [5], [6], [7]])
    with pytest.warns(PbiWarning, match="islands"):
        isomap = Isomap(n_neighbors=2, n_components=1).fit(rows)
    assert_allclose(isomap.dist_matrix_, abs(rows - rows.T))


def test_a_matrix_of_distances_is_fitted_and_transformed():
    more, more_truth = hole(300, seed=1)
    isomap = Isomap(n_neighbors=12, metric="precomputed").fit(pairwise_distances(POINTS))
    nearest = NearestNeighbors(n_neighbors=12).fit(POINTS).kneighbors_graph(more, mode="distance")
    for rows in (pairwise_distances(more, POINTS), nearest):
        assert error(np.r_[isomap.embedding_, isomap.transform(rows)], np.r_[TRUTH, more_truth]) < 0.01


def test_a_graph_from_k_neighbors_transformer_is_fitted_and_transformed():
    more, more_truth = hole(300, seed=1)
    graph = KNeighborsTransformer(n_neighbors=12)
    pipeline = make_pipeline(graph, Isomap(n_neighbors=12, metric="precomputed"))
    embedding = pipeline.fit_transform(POINTS)
    assert error(np.r_[embedding, pipeline.transform(more)], np.r_[TRUTH, more_truth]) < 0.01
    assert_array_equal(pickle.loads(pickle.dumps(pipeline)).transform(POINTS), embedding)


@pytest.mark.parametrize("reach", [{"n_neighbors": 8}, {"n_neighbors": None, "radius": 0.45}])
def test_of_a_wider_graph_only_the_neighbours_asked_for_are_used(reach):
    graph = KNeighborsTransformer(n_neighbors=60).fit_transform(ROWS)
    theirs, ours = (kind(metric="precomputed", **reach).fit(graph) for kind in (manifold.Isomap, Isomap))
    assert_allclose(ours.dist_matrix_, theirs.dist_matrix_)


def test_padded_neighbour_lists_give_the_map_of_their_graph():
    search = NearestNeighbors(n_neighbors=13).fit(POINTS)
    distances, indices = search.kneighbors(POINTS)
    isomap = Isomap(n_neighbors=None, metric="precomputed")
    expected = isomap.fit_transform(search.kneighbors_graph(POINTS, mode="distance"))
    padded = np.c_[indices, np.full(3000, -1)], np.c_[distances, np.full(3000, 3e38)]
    assert_array_equal(isomap.fit_neighbors(*padded).embedding_, expected)
    # An approximate search does not measure alike from both ends.
    rough = distances * np.random.default_rng(0).uniform(0.99, 1.01, distances.shape)
    assert error(isomap.fit_neighbors(indices, rough).embedding_, TRUTH) < 0.05


@pytest.mark.parametrize("value", [-1.0, np.nan])
def test_a_bad_stored_distance_is_refused_even_beyond_the_nearest(value):
    graph = KNeighborsTransformer(n_neighbors=20).fit_transform(ROWS)
    graph.data[-1] = value
    with pytest.raises(ValueError, match="row 150"):
        Isomap(metric="precomputed").fit(graph)


def test_cross_validation_splits_a_matrix_of_distances_both_ways():
    pipeline = make_pipeline(Isomap(n_neighbors=10, metric="precomputed"), KNeighborsRegressor())
    scores = cross_val_score(
        pipeline, pairwise_distances(POINTS[:1500]), TRUTH[:1500, 0], error_score="raise"
    )
    assert scores.min() > 0.95
