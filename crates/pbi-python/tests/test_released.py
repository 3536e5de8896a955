"""Estimators that a release pickled still load, and place rows where they did."""

import pickle
from pathlib import Path

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone

pytestmark = pytest.mark.filterwarnings(
    "ignore::pbi.PbiWarning",
    "ignore::sklearn.exceptions.InconsistentVersionWarning",
    "ignore:X does not have valid feature names",
)

FIXTURE = np.load(Path(__file__).with_name("fixtures") / "pickles-0.2.0.npz")
CASES = "named digits cosine partitions denoised haversine weighted function graph lists".split()


def released(case):
    return pickle.loads(FIXTURE[f"{case}.pickle"].tobytes())


@pytest.mark.parametrize("case", CASES)
def test_a_released_pickle_places_rows_where_it_did(case):
    estimator, rows, places = released(case), FIXTURE[f"{case}.rows"], FIXTURE[f"{case}.places"]
    # Another processor may round the last bits differently.
    tolerance = 100 * np.finfo(places.dtype).eps * np.abs(places).max()
    assert_allclose(estimator.transform(rows), places, rtol=0, atol=tolerance, strict=True)
    assert_array_equal(pickle.loads(pickle.dumps(estimator)).transform(rows), estimator.transform(rows))


@pytest.mark.parametrize("case", ["named", "cosine", "graph", "lists"])
def test_a_released_pickle_has_every_attribute(case):
    estimator = released(case)
    rows = len(estimator.embedding_)
    assert estimator.dist_matrix_.shape == (rows, rows) and estimator.distortion_.shape == (rows,)
    assert clone(estimator).get_params() == estimator.get_params()
    assert estimator.get_params()["denoise"] is None
