"""Runs the tutorial's commands, and checks what it says of their results."""

import os
import re
import shutil
import subprocess
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
from scipy.sparse.csgraph import dijkstra
from scipy.spatial import KDTree
from sklearn.neighbors import kneighbors_graph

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
    assert 5 < float(re.search(r"intrinsic dimension: +([\d.]+)", shell[1])[1]) < 7.5


def test_the_map_reads_as_described(shell):
    wines, old, new = (pd.read_csv(shell[0] / name) for name in ["wines.csv", "map.csv", "new-map.csv"])
    centres = old.groupby("cultivar")[AXES].mean().to_numpy()
    gaps = np.linalg.norm(centres[[0, 1, 0]] - centres[[1, 2, 2]], axis=1)
    assert gaps.argmax() == 2
    assert abs(np.corrcoef(old["pbi1"], wines["flavanoids"])[0, 1]) > 0.7
    nearest = KDTree(old[AXES]).query(new[AXES])[1]
    assert (old["cultivar"].to_numpy()[nearest] == new["cultivar"]).sum() >= len(new) - 1 == 11
    assert new["remoteness"].max() < 2

    outer = wines.pop("cultivar").to_numpy()
    graph = kneighbors_graph((wines - wines.mean()) / wines.std(), 12)
    without_second = dijkstra(graph[outer != 2][:, outer != 2], directed=False, indices=0)
    assert np.isinf(without_second[outer[outer != 2] == 3]).all()


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_python_gives_the_same_map(shell, monkeypatch):
    monkeypatch.chdir(shell[0])
    made = {}
    exec(blocks("python"), made)
    assert np.allclose(made["model"].embedding_, pd.read_csv("map.csv")[AXES])
    assert np.allclose(made["places"], pd.read_csv("new-map.csv")[AXES])
    quality = made["model"].report_["quality"]
    assert quality["recall"] > 0.5 and 0.85 < quality["geodesic"] < 0.97
    for page in ["map.html", "wines.html"]:
        assert '"name":"cultivar"' in Path(page).read_text(encoding="utf-8")
