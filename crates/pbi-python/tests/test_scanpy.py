"""`pbi.scanpy` on a stand-in for `AnnData`. `cargo xtask hosts` runs it in scanpy itself."""

import copy
from types import SimpleNamespace

import numpy as np
import pytest
from numpy.testing import assert_array_equal
from scipy import sparse
from shapes import error, hole
from sklearn.neighbors import kneighbors_graph

import pbi

pytestmark = pytest.mark.filterwarnings("ignore::pbi.PbiWarning")

POINTS, TRUTH = hole(2000)
SQUARE = np.random.default_rng(0).random((2000, 2))


class Cells(SimpleNamespace):
    def __init__(self, X=SQUARE, **obsm):
        super().__init__(X=X, n_obs=X.shape[0], n_vars=X.shape[1], obsm=obsm, obsp={}, uns={})

    def __reduce__(self):
        return Cells, (), vars(self)

    copy = copy.deepcopy

    def with_neighbors(self, rows, key="neighbors", metric="euclidean"):
        name = "distances" if key == "neighbors" else f"{key}_distances"
        self.obsp[name] = kneighbors_graph(rows, 14, mode="distance", metric=metric)
        self.uns[key] = {"distances_key": name, "params": {"metric": metric}}
        return self


def mapped(cells, **arguments):
    assert pbi.scanpy.embed(cells, **arguments) is None
    return cells.obsm["X_pbi"]


def test_the_graph_is_mapped_unless_a_representation_is_asked_for():
    cells = Cells(other=2 * SQUARE).with_neighbors(POINTS).with_neighbors(3 * SQUARE, "second")
    for arguments, truth in [
        ({}, TRUTH),
        ({"neighbors_key": "second"}, 3 * SQUARE),
        ({"use_rep": "other"}, 2 * SQUARE),
        ({"use_rep": "X"}, SQUARE),
        ({"standardize": True}, SQUARE / SQUARE.std(axis=0)),
    ]:
        assert error(mapped(cells, **arguments), truth) < 0.02


def test_many_genes_are_mapped_by_their_principal_components():
    genes = sparse.csr_matrix(np.pad(POINTS, [(0, 0), (0, 200)]))
    assert error(mapped(Cells(genes)), TRUTH) < 0.02
    cells = Cells(genes, X_pca=np.c_[SQUARE, TRUTH])
    assert error(mapped(cells, n_pcs=2), SQUARE) < 0.02
    assert error(mapped(cells, n_pcs=0), TRUTH) < 0.02


def test_a_cosine_graph_is_mapped_in_lengths_that_add_up():
    cells = Cells().with_neighbors(np.c_[SQUARE / 10, np.ones(2000)], metric="cosine")
    assert error(mapped(cells), SQUARE / 10) < 0.02


def test_a_map_stays_close_to_one_in_obsm():
    cells = Cells(X_old=TRUTH[:, ::-1] + 7).with_neighbors(POINTS)
    assert abs(mapped(cells, init="X_old") - cells.obsm["X_old"]).mean() < 0.3


def test_a_copy_gets_the_map_and_its_settings_under_the_key():
    cells = Cells()
    result = pbi.scanpy.embed(cells, key_added="flat", copy=True, n_neighbors=9)
    assert (cells.obsm, cells.uns, list(result.obsm)) == ({}, {}, ["flat"])
    assert_array_equal(result.obsm["flat"], pbi.Pbi(n_neighbors=9).fit_transform(SQUARE))
    assert result.uns["flat"]["params"].items() >= {"n_neighbors": 9, "use_rep": "X"}.items()
    assert None not in result.uns["flat"]["params"].values()


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"use_rep": "X_scvi"}, "no 'X_scvi'"),
        ({"use_rep": "X_pca", "n_pcs": 3}, "has 2 columns"),
        ({"neighbors_key": "neighbors"}, "run sc.pp.neighbors"),
        ({"neighbors_key": "neighbors", "use_rep": "X"}, "no columns for use_rep"),
    ],
)
def test_what_the_cells_lack_is_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        pbi.scanpy.embed(Cells(X_pca=SQUARE), **arguments)


def test_of_all_distances_only_the_nearest_are_neighbours():
    cells = Cells()
    cells.obsp["distances"] = sparse.csr_matrix(np.linalg.norm(POINTS[:, None] - POINTS, axis=2))
    cells.uns["neighbors"] = {"params": {"metric": np.array(["euclidean"]), "n_neighbors": np.array([13])}}
    assert error(mapped(cells), TRUTH) < 0.02


def test_the_coming_key_of_the_components_is_found():
    assert error(mapped(Cells(np.zeros((2000, 60)), pca=SQUARE)), SQUARE) < 0.01


@pytest.mark.parametrize("method", ["to_memory", "compute"])
def test_a_matrix_that_is_backed_or_in_dask_is_loaded(method):
    stored = SimpleNamespace(shape=SQUARE.shape, **{method: lambda: sparse.csr_matrix(SQUARE)})
    assert error(mapped(Cells(stored)), SQUARE) < 0.01


def test_clusters_and_distances_from_the_root_go_into_obs():
    cells = Cells().with_neighbors(POINTS)
    cells.obs = {}
    with pytest.raises(ValueError, match="iroot"):
        mapped(cells, pseudotime=True)
    cells.uns["iroot"] = np.int64(4)
    mapped(cells, clusters=1, pseudotime=True)
    assert np.corrcoef(cells.obs["pbi_distance"], np.linalg.norm(TRUTH - TRUTH[4], axis=1))[0, 1] > 0.99
    assert cells.obs["pbi_cluster"].value_counts().idxmax() == "0"
