"""Runs the tutorial's commands, and checks what it says of their results."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

DOCS = Path(__file__).resolve().parents[3] / "docs"
TUTORIAL = (DOCS / "tutorial.md").read_text(encoding="utf-8")
AXES = ["pbi1", "pbi2"]


def blocks(language):
    return "".join(re.findall(rf"^```{language}\n(.*?)^```", TUTORIAL, re.DOTALL | re.MULTILINE))


@pytest.fixture(scope="module")
def shell(tmp_path_factory):
    """The folder that the commands leave, and what they print."""
    clone = tmp_path_factory.mktemp("clone")
    shutil.copytree(DOCS / "data", clone / "docs/data")
    path = f"{Path(os.environ.get('PBI_PROGRAM', 'pbi')).parent}{os.pathsep}{os.environ['PATH']}"
    command = ["sh", "-e", "-c", "exec 2>&1\n" + blocks("sh")]
    ran = subprocess.run(command, cwd=clone, env={**os.environ, "PATH": path}, capture_output=True, text=True)
    assert ran.returncode == 0, ran.stdout
    return clone / "tutorial", ran.stdout


def test_the_commands_print_what_is_shown(shell):
    shown = blocks("text").splitlines()
    assert len(shown) > 10
    for line in shown:
        pattern = ".*".join(map(re.escape, line.split("…")))
        assert re.search(f"^{pattern}$", re.sub(" +", " ", shell[1]), re.MULTILINE), line
    assert 3 < float(re.search(r"intrinsic dimension: +([\d.]+)", shell[1])[1]) < 4


def test_the_map_reads_as_described(shell):
    names = ["cars.csv", "new-cars.csv", "map.csv", "new-map.csv"]
    cars, new_cars, old, new = (pd.read_csv(shell[0] / name) for name in names)
    spans = old.groupby(cars["cylinders"])["pbi1"].quantile([0.05, 0.95])
    assert spans[[4, 6, 8]].is_monotonic_increasing
    assert (old["pbi1"][cars["origin"] != "USA"] < spans[6].min()).mean() > 0.9
    remote = new_cars[new["remoteness"] > 3]
    assert remote["name"].str.startswith("oldsmobile").tolist() == [True] and remote["cylinders"].item() == 8
    assert remote["mpg"].item() > cars["mpg"].median()


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_python_gives_the_same_map(shell, monkeypatch):
    monkeypatch.chdir(shell[0])
    made = {}
    exec(blocks("python"), made)
    assert np.allclose(made["model"].embedding_, pd.read_csv("map.csv")[AXES])
    assert np.allclose(made["places"], pd.read_csv("new-map.csv")[AXES])
    quality = made["model"].report_["quality"]
    assert 0.66 < quality["recall"] < 0.74 and quality["geodesic"] > 0.95
    for page in ["map.html", "cars.html"]:
        assert '"name":"origin"' in Path(page).read_text(encoding="utf-8")
