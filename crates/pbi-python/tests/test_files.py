"""The package and the command line give the same bits, and read each other's models."""

import json
import os
import subprocess

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from shapes import hole

from pbi import Isomap, Pbi

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

POINTS, MORE = hole(3000)[0], hole(200, seed=1)[0]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(words):
    subprocess.run([os.environ.get("PBI_PROGRAM", "pbi"), "--quiet", *words.split()], check=True)


@pytest.mark.parametrize(
    "rows, flags, settings",
    [
        (POINTS, "-k 5", {}),
        (POINTS.astype(np.float32), "--seed 3", {"n_neighbors": 12, "random_state": 3}),
        (
            POINTS,
            "--metric cosine --method landmark",
            {"n_neighbors": None, "metric": "cosine", "method": "landmark"},
        ),
        (POINTS, "--radius 2.5 --metric minkowski:3", {"n_neighbors": None, "radius": 2.5, "p": 3}),
        (hole(150_000)[0], "", {"n_neighbors": 12}),
    ],
    ids=["default", "single", "cosine", "radius", "sampled"],
)
def test_the_map_report_and_settings_are_those_of_the_command_line(rows, flags, settings):
    np.save("rows.npy", rows)
    program(f"embed rows.npy -o map.npy --report report.json --save-model theirs.pbi {flags}")
    isomap, loaded = Isomap(**settings).fit(rows), Isomap.load("theirs.pbi")
    assert_array_equal(isomap.embedding_, np.load("map.npy").astype(rows.dtype))
    with open("report.json") as report:
        assert json.load(report)["quality"] == isomap.report_["quality"]
    assert_array_equal(loaded.transform(MORE), isomap.transform(MORE))
    assert_array_equal(
        loaded.set_params(random_state=isomap.random_state).fit_transform(rows), isomap.embedding_
    )


@pytest.mark.parametrize(
    "flags, settings",
    [
        ("", {}),
        ("--standardize --pca 4 -d 3", {"standardize": True, "pca": 4, "n_components": 3}),
        ("--no-denoise --exact --quality", {"denoise": False, "exact": True, "full_quality": True}),
        ("--coarsen 500 --without repair", {"coarsening": 500, "without": ["repair"]}),
        ("--metric minkowski:3 --method landmark", {"metric": "minkowski:3", "method": "landmark"}),
    ],
)
def test_pbi_has_the_defaults_and_settings_of_the_command_line(flags, settings):
    rows = np.pad(POINTS, [(0, 0), (0, 29)]) + np.random.default_rng(0).normal(0, 0.1, (3000, 32))
    np.save("rows.npy", rows)
    program(f"embed rows.npy -o map.npy --report report.json --save-model theirs.pbi {flags}")
    estimator = Pbi(**settings).fit(rows)
    assert_array_equal(estimator.embedding_, np.load("map.npy"))
    with open("report.json") as report:
        assert json.load(report)["quality"] == estimator.report_["quality"]
    assert_array_equal(Pbi.load("theirs.pbi").transform(rows + 0.01), estimator.transform(rows + 0.01))


def test_the_command_line_matches_the_columns_of_a_saved_model_by_name():
    isomap = Isomap(n_neighbors=12).fit(pd.DataFrame(POINTS, columns=list("xyz")))
    isomap.save("ours.pbi")
    more = pd.DataFrame(MORE, columns=list("xyz"))
    more[list("zxy")].to_csv("more.csv", index=False)
    program("transform ours.pbi more.csv -o more.npy")
    assert_array_equal(np.load("more.npy"), isomap.transform(more))
    assert list(Isomap.load("ours.pbi").feature_names_in_) == list("xyz")


def test_a_model_in_degrees_and_kilometres_is_used_in_radians():
    degrees, more = np.random.default_rng(0).uniform(10, 20, (2, 500, 2))
    np.save("places.npy", degrees)
    np.save("more.npy", more)
    program("embed places.npy --metric haversine -o map.npy --save-model globe.pbi")
    program("transform globe.pbi more.npy -o kilometres.npy")
    radians = Isomap.load("globe.pbi").transform(np.radians(more))
    assert_allclose(6371 * radians, np.load("kilometres.npy"), atol=0.01)


def test_a_metric_that_no_file_holds_is_passed_again():
    settings = {"metric": "seuclidean", "metric_params": {"V": [1, 2, 3]}}
    isomap = Isomap(n_neighbors=12, **settings).fit(POINTS)
    isomap.save("own.pbi")
    assert_array_equal(Isomap.load("own.pbi", **settings).transform(MORE), isomap.transform(MORE))
    with pytest.raises(ValueError, match="pass `metric`"):
        Isomap.load("own.pbi")


def test_settings_that_contradict_a_file_are_refused():
    Isomap(n_neighbors=12).fit(POINTS).save("plain.pbi")
    assert Isomap.load("plain.pbi", n_jobs=1, metric="euclidean").n_jobs == 1
    for settings in ({"metric": "cosine"}, {"n_components": 3}):
        with pytest.raises(ValueError, match="fitted with"):
            Isomap.load("plain.pbi", **settings)


def test_a_missing_or_damaged_file_raises_the_usual_exception(tmp_path):
    isomap = Isomap(n_neighbors=12).fit(POINTS)
    with pytest.raises(FileNotFoundError):
        isomap.save(tmp_path / "nowhere" / "model.pbi")
    isomap.save(path := tmp_path / "model.pbi")
    assert not hasattr(Isomap.load(path), "dist_matrix_")
    path.write_bytes(path.read_bytes()[:-9])
    with pytest.raises(ValueError, match="cut off"):
        Isomap.load(path)
