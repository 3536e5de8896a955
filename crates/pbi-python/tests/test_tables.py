"""Frames with gaps, text and categories."""

import os
import pickle
import subprocess

import numpy as np
import pandas as pd
import polars as pl
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial import KDTree

import pbi.dask
from pbi import Pbi, PbiWarning

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

ROWS = 600
SEGMENT = np.arange(ROWS) % 3


@pytest.fixture(scope="module")
def frame():
    random = np.random.default_rng(0)
    whole = pd.DataFrame(
        {
            "age": random.normal(25 + 20 * SEGMENT, 4).round(),
            "income": random.normal(40_000, 9000, ROWS).round(),
            "visits": random.normal(np.array([9, 2, 5])[SEGMENT]).round(1),
            "plan": np.array(["basic", "family", "senior"])[SEGMENT],
        }
    )
    return whole.mask(random.random(whole.shape) < 0.06).assign(name=[f"person {row}" for row in range(ROWS)])


@pytest.fixture(scope="module")
def fitted(frame):
    return Pbi(mixed=True).fit(frame)


def test_a_frame_is_mapped_as_it_comes(frame, fitted):
    nearest = KDTree(fitted.embedding_).query(fitted.embedding_, 11)[1][:, 1:]
    assert (SEGMENT[nearest] == SEGMENT[:, None]).mean() > 0.96
    assert_allclose(fitted.filled_, frame.isna().sum(axis=1) / 4)
    assert_array_equal(pickle.loads(pickle.dumps(fitted)).transform(frame), fitted.embedding_)


@pytest.mark.parametrize(
    "convert",
    [
        lambda frame: frame.astype({"plan": "category"}),
        lambda frame: frame.astype(object),
        lambda frame: frame.convert_dtypes(),
        lambda frame: frame.convert_dtypes(dtype_backend="pyarrow"),
        pl.from_pandas,
        lambda frame: pl.from_pandas(frame).with_columns(pl.col("plan").cast(pl.Categorical)),
    ],
)
def test_every_kind_of_frame_gives_the_same_bits(frame, fitted, convert):
    assert_array_equal(Pbi(mixed=True).fit_transform(convert(frame)), fitted.embedding_)


@pytest.mark.parametrize("name", ["table.csv", "table.parquet"])
def test_the_program_gives_the_same_map_and_a_model_for_python(frame, fitted, tmp_path, name):
    frame.to_csv(tmp_path / "table.csv", index=False)
    frame.to_parquet(tmp_path / "table.parquet")
    words = f"embed {name} --mixed -o map.npy --save-model table.pbi".split()
    subprocess.run([os.environ.get("PBI_PROGRAM", "pbi"), *words], cwd=tmp_path, check=True)
    assert_array_equal(np.load(tmp_path / "map.npy"), fitted.embedding_)
    assert_array_equal(Pbi.load(tmp_path / "table.pbi").transform(frame), fitted.embedding_)


def test_an_unseen_category_is_a_gap_with_a_warning(frame, fitted):
    with pytest.warns(PbiWarning, match="categor"):
        places = fitted.transform(frame[:3].assign(plan="gold"))
    assert_array_equal(places, fitted.transform(frame[:3].assign(plan=None)))


def test_without_the_settings_the_error_names_them(frame):
    with pytest.raises(ValueError, match="mixed"):
        Pbi().fit(frame)
    with pytest.raises(ValueError, match="missing"):
        Pbi().fit(frame[["age", "visits"]])


def test_an_empty_document_is_placed_and_flagged():
    rows = np.random.default_rng(0).normal(size=(200, 20))
    rows[5] = 0
    with pytest.raises(ValueError, match="missing"):
        Pbi(metric="cosine").fit(rows)
    with pytest.warns(PbiWarning, match="nothing is known"):
        model = Pbi(metric="cosine", missing="fill").fit(rows)
    assert np.flatnonzero(model.filled_).tolist() == [5]


def test_dask_refuses_to_fit_gaps_but_places_them_and_takes_a_pandas_frame(frame):
    numbers = frame[["age", "income", "visits"]]
    settings = Pbi(missing="fill", standardize=True)
    with pytest.raises(ValueError, match="missing"):
        pbi.dask.embed(numbers.to_numpy(), settings)
    assert_array_equal(pbi.dask.transform(numbers, settings.fit(numbers)).compute(), settings.embedding_)
