"""`Isomap` as a scikit-learn estimator, and what `Pbi` shares with it."""

import copy
import inspect
import pickle
import resource
import tracemalloc

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import sparse
from shapes import error, hole
from sklearn import datasets, manifold
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.neighbors import (
    KDTree,
    KNeighborsClassifier,
    NearestNeighbors,
    kneighbors_graph,
    radius_neighbors_graph,
)
from sklearn.pipeline import make_pipeline
from sklearn.utils import estimator_checks

from pbi import Isomap, Pbi, PbiWarning

POINTS, TRUTH = hole(3000)
ignoring_warnings = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")


@pytest.fixture(scope="module")
def fitted():
    return Isomap(n_neighbors=12).fit(POINTS)


@ignoring_warnings
@pytest.mark.parametrize(
    "estimator",
    [Pbi(), Pbi(missing="fill"), Isomap(), Isomap(method="isomap"), Isomap(metric="precomputed")],
    ids=repr,
)
def test_every_check_of_scikit_learn_passes(estimator):
    results = estimator_checks.check_estimator(estimator, on_fail=None)
    assert len(results) > 40
    assert [
        (result["check_name"], result["exception"]) for result in results if result["status"] != "passed"
    ] == []


@ignoring_warnings
@pytest.mark.filterwarnings("ignore:X (has|does not have valid) feature names")
@pytest.mark.parametrize(
    "check",
    [
        "check_dataframe_column_names_consistency",
        "check_get_feature_names_out_error",
        "check_transformer_get_feature_names_out",
        "check_transformer_get_feature_names_out_pandas",
        "check_set_output_transform",
        "check_set_output_transform_pandas",
        "check_set_output_transform_polars",
        "check_global_output_transform_pandas",
    ],
)
@pytest.mark.parametrize("kind", [Pbi, Isomap])
def test_the_checks_of_names_and_output_pass(check, kind):
    getattr(estimator_checks, check)(kind.__name__, kind())


def test_it_takes_every_argument_of_scikit_learn_with_the_same_default():
    theirs, ours = (inspect.signature(kind).parameters for kind in (manifold.Isomap, Isomap))
    assert {name: ours[name].default for name in theirs} == {name: theirs[name].default for name in theirs}


@ignoring_warnings
def test_a_pipeline_is_tuned_by_a_grid_search_in_two_processes():
    pipeline = make_pipeline(Isomap(), KNeighborsClassifier())
    search = GridSearchCV(pipeline, {"isomap__n_neighbors": [8, 12]}, n_jobs=2, cv=3, error_score="raise")
    assert search.fit(POINTS, TRUTH[:, 0] > 50).best_score_ > 0.98


def test_the_hole_is_unrolled_and_new_rows_go_there_and_back(fitted):
    more, more_truth = hole(500, seed=1)
    places = fitted.transform(more)
    assert error(np.r_[fitted.embedding_, places], np.r_[TRUTH, more_truth]) < 0.003
    assert np.median(np.linalg.norm(fitted.inverse_transform(places) - more, axis=1)) < 0.05
    assert (fitted.report_["samples"], fitted.report_["neighbors"]) == (3000, 12)


@ignoring_warnings
def test_single_precision_is_kept():
    single = POINTS[:800].astype(np.float32)
    isomap = Isomap(n_neighbors=10).fit(single)
    results = isomap.embedding_, isomap.transform(single), isomap.dist_matrix_
    assert {result.dtype for result in (*results, isomap.inverse_transform(results[0]))} == {np.dtype("f4")}


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
def test_a_contiguous_array_is_not_copied(dtype):
    wide = np.pad(POINTS, [(0, 0), (0, 300)]).astype(dtype)
    wide.flags.writeable = False
    tracemalloc.start()
    Isomap(n_neighbors=12).fit(wide).transform(wide)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < wide.nbytes / 4


def unaligned(rows):
    return np.frombuffer(b"\0" + rows.tobytes(), offset=1).reshape(rows.shape)


@pytest.mark.parametrize(
    "convert",
    [
        np.asfortranarray,
        lambda rows: np.repeat(rows, 2, axis=1)[:, ::2],
        lambda rows: rows.astype(">f8"),
        unaligned,
        np.ndarray.tolist,
        pd.DataFrame,
        pl.DataFrame,
        sparse.csr_matrix,
        sparse.csc_array,
        sparse.coo_array,
    ],
)
def test_every_container_gives_the_same_bits(fitted, convert):
    assert_array_equal(Isomap(n_neighbors=12).fit_transform(convert(POINTS)), fitted.embedding_)
    assert_array_equal(fitted.transform(convert(POINTS + 0.01)), fitted.transform(POINTS + 0.01))


def test_the_rows_of_a_neighbour_index_can_be_fitted(fitted):
    for index in (KDTree(POINTS), NearestNeighbors().fit(POINTS)):
        assert_array_equal(Isomap(n_neighbors=12).fit_transform(index), fitted.embedding_)


def test_a_frame_keeps_its_index_and_gets_named_columns():
    frame = pd.DataFrame(POINTS, columns=list("xyz"), index=np.arange(3000) + 7)
    isomap = Isomap(n_neighbors=12).set_output(transform="pandas")
    result = isomap.fit_transform(frame)
    assert (list(result.columns), list(isomap.feature_names_in_)) == (["isomap0", "isomap1"], list("xyz"))
    assert result.index.equals(frame.index)


def test_threads_do_not_change_the_bits_and_the_seed_does(fitted):
    for settings in ({"n_jobs": 1}, {"n_jobs": 3}, {"n_jobs": -1}, {"random_state": 0}):
        assert_array_equal(Isomap(n_neighbors=12, **settings).fit_transform(POINTS), fitted.embedding_)
    states = [1, np.random.RandomState(1), np.random.RandomState(1), np.random.default_rng(1)]
    maps = [Isomap(n_neighbors=12, random_state=state).fit_transform(POINTS).tobytes() for state in states]
    assert maps[1] == maps[2] and len({fitted.embedding_.tobytes(), *maps}) == 4


@pytest.mark.parametrize("clone", [copy.deepcopy, lambda isomap: pickle.loads(pickle.dumps(isomap))])
def test_a_copy_places_rows_alike_and_keeps_its_report(fitted, clone):
    twin = clone(fitted)
    assert_array_equal(twin.transform(POINTS + 0.01), fitted.transform(POINTS + 0.01))
    assert (twin.report_, twin.reconstruction_error()) == (fitted.report_, fitted.reconstruction_error())


@ignoring_warnings
def test_geodesics_are_left_out_of_a_pickle_and_follow_a_new_fit():
    isomap = Isomap().fit(POINTS[:500])
    size = len(pickle.dumps(isomap))
    assert isomap.dist_matrix_ is isomap.dist_matrix_
    assert len(pickle.dumps(isomap)) == size
    assert isomap.fit(POINTS[:100]).dist_matrix_.shape == (100, 100)


def test_showing_an_estimator_in_a_notebook_computes_no_geodesics():
    isomap = Isomap(n_neighbors=12).fit(POINTS)
    assert "embedding_" in dir(isomap) and "Isomap" in isomap._repr_html_()
    assert "dist_matrix_" not in vars(isomap)


@ignoring_warnings
def test_geodesics_of_an_array_that_has_changed_are_refused():
    rows = POINTS[:300].copy()
    isomap = Isomap().fit(rows)
    rows *= 2
    with pytest.raises(ValueError, match="changed in place"):
        isomap.reconstruction_error()


@ignoring_warnings
def test_geodesics_survive_when_scipy_sorts_the_fitted_matrix():
    graph = kneighbors_graph(POINTS[:300], 8, mode="distance")
    stored, isomap = graph.indices.copy(), Isomap(n_neighbors=8, metric="precomputed").fit(graph)
    graph.max()
    assert (graph.indices != stored).any()
    assert_allclose(isomap.dist_matrix_, sparse.csgraph.shortest_path(graph, directed=False))


@ignoring_warnings
@pytest.mark.parametrize("kind", [Pbi, Isomap])
@pytest.mark.parametrize("count", [2, 5, 6])
def test_the_default_maps_a_handful_of_rows(kind, count):
    assert error(kind().fit_transform(TRUTH[:count]), TRUTH[:count]) < 0.01


def test_masked_values_are_refused_wherever_they_come_in(fitted):
    def masked(values):
        values = np.ma.array(values, copy=True)
        values[4, 1] = np.ma.masked
        return values

    distances, indices = NearestNeighbors().fit(POINTS).kneighbors()
    for call in (
        lambda: Pbi().fit(masked(POINTS)),
        lambda: Pbi(metric="precomputed").fit_neighbors(indices, masked(distances)),
        lambda: fitted.transform(masked(POINTS)),
        lambda: fitted.inverse_transform(masked(TRUTH)),
    ):
        with pytest.raises(ValueError, match="row 5, column 2 .* is masked"):
            call()
    assert_array_equal(fitted.transform(np.ma.array(POINTS, mask=False)), fitted.embedding_)


def test_components_beyond_the_features_are_zero():
    with pytest.warns(PbiWarning) as caught:
        isomap = Isomap(n_neighbors=12, n_components=5).fit(POINTS)
    assert any("has 3 features" in str(warning.message) for warning in caught)
    assert isomap.embedding_.shape == (3000, 5) and not isomap.embedding_[:, 3:].any()
    assert_array_equal(isomap.transform(POINTS), isomap.embedding_)
    assert_allclose(isomap.inverse_transform(isomap.embedding_[:9]), POINTS[:9], atol=1e-9)


@ignoring_warnings
def test_a_cylinder_is_cut_open_unless_that_is_forbidden():
    angle, height = np.random.default_rng(0).uniform([0, -1], [2 * np.pi, 1], (3000, 2)).T
    rows = np.c_[np.cos(angle), np.sin(angle), height]
    widths = [np.ptp(Isomap(n_neighbors=12, cut=cut).fit_transform(rows)[:, 0]) for cut in ("auto", "never")]
    assert widths[0] > 6 > widths[1]


@ignoring_warnings
def test_more_detail_keeps_more_neighbours_of_the_digits():
    digits = datasets.load_digits().data
    low, high = (Isomap(n_neighbors=12, detail=detail).fit_transform(digits) for detail in (0, 1))
    assert manifold.trustworthiness(digits, high) > manifold.trustworthiness(digits, low) + 0.03


def test_warnings_point_at_the_caller(fitted):
    with pytest.warns(PbiWarning, match="islands") as caught:
        Isomap(n_neighbors=12).fit_transform(np.r_[POINTS, POINTS + 500])
    assert {warning.filename for warning in caught} == {__file__}
    with pytest.warns(PbiWarning, match="1 of 2 rows lie far .* index 1"):
        fitted.transform([POINTS[0], [500, 0, 0]])
    with pytest.warns(PbiWarning, match="off the map"):
        fitted.inverse_transform([[1000, 1000]])


def test_only_a_verbose_fit_prints(capsys):
    Isomap(n_neighbors=12).fit(POINTS)
    assert capsys.readouterr() == ("", "")
    Isomap(n_neighbors=12, verbose=True).fit(POINTS)
    lines = capsys.readouterr().out.splitlines()
    assert len(lines) > 3 and "mapped 3000 rows" in lines[-1]


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"n_neighbors": 0}, "'n_neighbors' parameter"),
        ({"n_neighbors": 2.5}, "'n_neighbors' parameter"),
        ({"n_neighbors": 5000}, "only 3000 samples"),
        ({"radius": 2.0}, "Both n_neighbors and radius"),
        ({"n_neighbors": None, "radius": np.nan}, "'radius' parameter"),
        ({"n_components": -1}, "'n_components' parameter"),
        ({"eigen_solver": "best"}, "'eigen_solver' parameter"),
        ({"n_jobs": 0}, "'n_jobs' parameter"),
        ({"random_state": -1}, "'random_state' parameter"),
        ({"method": "best"}, "choose from auto, paths"),
        ({"cut": "always"}, "choose from auto, never"),
        ({"detail": 7}, "detail"),
        ({"metric": "best"}, "no metric called"),
        ({"p": 0.5}, "'p' parameter"),
        ({"metric_params": {"q": 1}}, "takes no 'q'"),
        ({"metric": "seuclidean"}, r"needs metric_params\['V'\]"),
        ({"metric": "haversine"}, "takes 2 columns"),
        ({"metric": "precomputed"}, "square"),
    ],
)
def test_a_bad_setting_is_a_value_error_that_names_it(settings, message):
    with pytest.raises(ValueError, match=message):
        Isomap(**settings).fit(POINTS)


def test_a_failed_fit_names_the_bad_value_and_leaves_no_older_model():
    isomap, rows = Isomap(n_neighbors=12).fit(POINTS), POINTS.copy()
    rows[4, 1] = np.nan
    with pytest.raises(ValueError, match="row 5, column 2 .* is NaN"):
        isomap.fit(rows)
    with pytest.raises(NotFittedError):
        isomap.transform(POINTS)
    assert not hasattr(isomap, "dist_matrix_")


@ignoring_warnings
@pytest.mark.parametrize("method", ["auto", "isomap"])
def test_rows_and_their_precomputed_graph_give_the_same_map(method):
    for seed in range(4):
        rows = np.random.default_rng(seed).random((100, 10))
        graph = radius_neighbors_graph(rows, 10, mode="distance")
        settings = {"n_neighbors": None, "radius": 10, "method": method}
        of_graph = Isomap(metric="precomputed", **settings).fit_transform(graph)
        assert np.allclose(Isomap(**settings).fit_transform(rows), of_graph, atol=1e-5)


def test_the_warning_on_pieces_can_be_filtered_by_the_words_of_scikit_learn():
    with pytest.warns(UserWarning, match="^The number of connected components"):
        Isomap(n_neighbors=12).fit(np.r_[POINTS[:1500], POINTS[:1500] + 100])


def test_a_page_that_cannot_be_written_leaves_the_old_file(fitted, tmp_path):
    page, path, limits = fitted.plot(), tmp_path / "map.html", resource.getrlimit(resource.RLIMIT_FSIZE)
    path.write_text("old")
    resource.setrlimit(resource.RLIMIT_FSIZE, (1000, limits[1]))
    try:
        with pytest.raises(OSError, match="large"):
            page.save(path)
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, limits)
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old"]
