"""`Pbi`: its settings, its results by row, and its progress bar."""

import contextlib
import io
import pickle

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_array_equal
from shapes import error, hole
from sklearn.datasets import load_digits

from pbi import Isomap, Pbi

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

POINTS, TRUTH = hole(3000)


def test_standardising_undoes_the_units_of_the_columns():
    square = np.random.default_rng(0).random((1000, 2))
    estimator = Pbi(standardize=True).fit(square * [1, 1000])
    assert error(estimator.embedding_, square / square.std(axis=0)) < 0.01
    assert error(Pbi().fit_transform(square * [1, 1000]), square * [1, 1000]) < 0.01


@pytest.mark.parametrize("kind", [Pbi, Isomap])
def test_denoising_can_be_turned_off(kind):
    noisy = np.pad(POINTS, [(0, 0), (0, 197)]) + np.random.default_rng(0).normal(0, 0.2, (3000, 200))
    reports = [kind(n_neighbors=12, denoise=denoise).fit(noisy).report_ for denoise in (None, False)]
    assert [report.get("signal_dimensions") for report in reports] == [3, None]


@pytest.mark.parametrize(
    "settings, message",
    [
        ({"standardize": "yes"}, "'standardize' parameter of Pbi"),
        ({"pca": 0}, "'pca' parameter"),
        ({"pca": 1}, "2 dimensions were asked for"),
        ({"denoise": "off"}, "'denoise' parameter"),
        ({"coarsening": "much"}, "choose from auto, off"),
        ({"islands": "error", "n_neighbors": 1}, "falls into .* islands"),
        ({"without": "repair"}, "'without' parameter"),
        ({"without": ["luck"]}, "no stage called"),
        ({"memory_limit": 1e3}, "of memory"),
        ({"metric": "minkowski:0.5"}, "at least 1"),
    ],
)
def test_a_setting_that_cannot_be_met_is_named(settings, message):
    with pytest.raises(ValueError, match=message):
        Pbi(**settings).fit(POINTS)


@pytest.mark.parametrize("count", [10, 20, 30])
def test_a_few_rows_of_a_solid_are_spread_along_a_line(count):
    rows = np.random.RandomState(0).uniform(0, 3, (count, 3))
    line = Pbi(1, n_neighbors=4, random_state=1).fit_transform(rows)
    assert len(np.unique(line)) == count and 1 < np.ptp(line) < 20


def test_each_row_has_its_component():
    estimator = Pbi().fit(np.r_[TRUTH[:400] + 1000, TRUTH])
    assert_array_equal(estimator.component_, [1] * 400 + [0] * 3000)
    assert_array_equal(estimator.fit(TRUTH[:900]).component_, [0] * 900)


def test_distortion_is_high_where_the_data_is_not_flat():
    rows = np.pad(np.random.default_rng(0).random((2000, 2)), [(0, 0), (0, 1)])
    reach = np.linalg.norm(rows - [0.5, 0.5, 0], axis=1)
    rows[:, 2] = 0.1 * np.exp(-((reach / 0.08) ** 2))
    distortion = Pbi(method="paths").fit(rows).distortion_
    assert np.median(distortion[reach < 0.1]) > 3 * np.median(distortion[reach > 0.4])


def test_the_partners_across_a_seam_are_near_in_the_data_and_far_on_the_map():
    angle, height = np.random.default_rng(0).uniform([0, -1], [2 * np.pi, 1], (3000, 2)).T
    rows = np.c_[np.cos(angle), np.sin(angle), height]
    estimator = Pbi().fit(rows)
    banks = np.flatnonzero(estimator.seam_partner_ >= 0)
    near, far = (
        np.linalg.norm(values[banks] - values[estimator.seam_partner_[banks]], axis=1)
        for values in (rows, estimator.embedding_)
    )
    assert 20 < len(banks) < 300 and near.max() < 0.4 and far.min() > 5


def test_remoteness_tells_new_kinds_of_rows_from_more_of_the_same():
    estimator, more = Pbi().fit(POINTS), hole(200, seed=1)[0]
    assert not estimator.remoteness(POINTS[:9]).any()
    assert estimator.remoteness(more).max() < 3 < estimator.remoteness(more + [0, 50, 0]).min()


@pytest.mark.parametrize("settings", [{}, {"metric": "cosine"}, {"standardize": True}], ids=str)
def test_a_pickle_holds_the_rows_once(settings):
    digits = load_digits().data.astype(np.float32)
    estimator = Pbi(**settings).fit(digits)
    distortion, content = estimator.distortion_, pickle.dumps(estimator)
    assert len(content) <= 1.3 * digits.nbytes
    assert_array_equal(pickle.loads(content).distortion_, distortion)


def test_a_notebook_gets_one_line_that_is_drawn_over_and_then_cleared():
    with contextlib.redirect_stdout(io.StringIO()) as notebook:
        Pbi(verbose=True).fit(POINTS)
    _, *bars, blank, summary = notebook.getvalue().split("\r")
    assert any("|" + "#" * 24 + "| 100%" in bar for bar in bars) and "\n" not in "".join(bars)
    assert blank.isspace() and len(blank) >= len(bars[-1].rstrip())
    assert summary.startswith("[pbi] mapped 3000 rows")


def test_labels_guide_the_map_only_when_asked_and_in_any_form():
    rows, labels = load_digits(n_class=4, return_X_y=True)
    known = np.arange(len(labels)) % 3 > 0
    plain, guided = Pbi().fit(rows, labels), Pbi(guidance=0.5).fit(rows, np.where(known, labels, -1))
    assert "guided_rows" not in plain.report_ and guided.report_["guided_rows"] == known.sum()
    assert not np.allclose(plain.embedding_, guided.embedding_)
    names = [f"digit {label}" if has else None for label, has in zip(labels, known, strict=True)]
    frames = pd.Series(names, dtype="category"), pd.Series(names, dtype="string"), pl.Series(names)
    for y in (names, np.where(known, labels, np.nan), np.ma.masked_array(labels, ~known), *frames):
        assert_array_equal(Pbi(guidance=0.5).fit_transform(rows, y), guided.embedding_)
    assert "guided the map" in guided.plot().html
    for y, words in ((None, "pass the labels"), (labels[1:], "one for each row"), (rows, "one label")):
        with pytest.raises(ValueError, match=words):
            Pbi(guidance=0.5).fit(rows, y)


def test_density_and_the_sample_reach_the_library():
    rows = load_digits().data
    report = Pbi(density=1, sample=600).fit(rows).report_
    assert (report["density"], report["laid_out_rows"]) == (1, 600) and report["quality"]["density"] > 0.7


def test_an_estimator_pickled_before_the_newer_settings_has_their_defaults():
    estimator = Pbi().fit(POINTS)
    for name in ("density", "guidance", "sample"):
        delattr(estimator, name)
    assert pickle.loads(pickle.dumps(estimator)).get_params() == Pbi().get_params()
