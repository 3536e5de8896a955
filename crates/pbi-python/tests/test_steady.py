"""Maps that stay close to an earlier one."""

import pickle

import dask.array as da
import numpy as np
import pandas as pd
import pytest
from sklearn.datasets import load_digits, make_swiss_roll

import pbi.dask
from pbi import Pbi


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_a_warm_start_keeps_the_old_rows_where_they_were():
    rows, estimator = load_digits().data, Pbi(warm_start=True)
    old = estimator.fit_transform(rows[:1400])
    assert np.linalg.norm(estimator.fit_transform(rows)[:1400] - old) < 0.12 * np.linalg.norm(old)


def test_a_sheet_lies_on_its_init_and_a_wrong_one_is_refused():
    rows = make_swiss_roll(1500, random_state=0)[0]
    start = Pbi().fit_transform(rows)[:, ::-1] + 100
    assert abs(Pbi(init=start).fit_transform(rows) - start).max() < 0.01
    with pytest.raises(ValueError, match="the start has 1499 rows"):
        Pbi(init=start[1:]).fit(rows)
    with pytest.raises(ValueError, match="array of coordinates"):
        Pbi(init="pca").fit(rows)


def test_a_warm_start_that_is_refused_keeps_its_map():
    frame = pd.DataFrame(make_swiss_roll(1500, random_state=0)[0], columns=list("xyz"))
    estimator = Pbi(warm_start=True).fit(frame[:1200])
    old, size = estimator.embedding_, len(pickle.dumps(estimator))
    assert len(estimator.distortion_) == 1200
    for rows, message in [(frame[list("zyx")], "same order"), (frame.where(frame.y > 1), "NaN")]:
        with pytest.raises(ValueError, match=message):
            estimator.fit(rows)
    assert abs(estimator.fit_transform(frame[::-1])[::-1][:1200] - old).mean() < 0.1
    assert len(estimator.distortion_) == 1500 and len(pickle.dumps(estimator)) < 1.5 * size


def test_init_is_in_the_units_of_the_map():
    radians = np.random.default_rng(0).uniform(0.1, 0.2, (500, 2))
    start = Pbi(metric="haversine").fit_transform(radians) + 1
    assert abs(Pbi(metric="haversine", init=start).fit_transform(radians) - start).max() < 0.001


def test_a_fit_by_partition_starts_warm_too():
    rows = make_swiss_roll(1500, random_state=0)[0]
    old = Pbi(init=Pbi().fit_transform(rows[:1200]) + 100).fit(rows[:1200])
    places, _ = pbi.dask.embed(da.from_array(rows, chunks=(500, 3)), old, warm_start=True)
    assert abs(places.compute()[:1200] - old.embedding_).mean() < 0.1
