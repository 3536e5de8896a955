"""On a real cluster of two worker processes, which listens on loopback only."""

import os
import signal

import dask
import dask.array as da
import dask.dataframe as dd
import numpy as np
import pandas as pd
import pytest
from distributed import Client, LocalCluster, get_worker
from numpy.testing import assert_array_equal
from shapes import error, hole, sorted_hole

import pbi.dask

ROWS = 600_000


@pytest.fixture(scope="module", autouse=True)
def client(tmp_path_factory):
    local = {
        "host": "127.0.0.1",
        "dashboard_address": None,
        "local_directory": str(tmp_path_factory.mktemp("dask")),
    }
    # The scheduler serves HTTP even with no dashboard.
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        # By default the cluster gives up on a killed worker that takes 15 s to restart, as on a busy machine.
        dask.config.set({"distributed.deploy.lost-worker-timeout": "1h"}),
        LocalCluster(n_workers=2, threads_per_worker=1, scheduler_kwargs=scheduler, **local) as cluster,
        Client(cluster) as client,
    ):
        yield client


@pytest.fixture(scope="module")
def stored(tmp_path_factory):
    """Partitions of the sorted hole that the workers read themselves, and its truth."""
    folder, (points, truth) = tmp_path_factory.mktemp("hole"), sorted_hole(ROWS)
    da.to_npy_stack(folder, da.from_array(points, chunks=(50_000, 3)))
    return da.from_npy_stack(folder, mmap_mode=None), truth


@pytest.fixture(scope="module")
def embedded(stored):
    lazy, estimator = pbi.dask.embed(stored[0])
    assert isinstance(lazy, da.Array) and lazy.chunks == (stored[0].chunks[0], (2,))
    return lazy.compute(), estimator


def test_a_sorted_hole_is_unrolled_from_a_sample(stored, embedded):
    embedding, estimator = embedded
    assert error(embedding, stored[1]) <= 0.001
    assert estimator.report_["samples"] == ROWS > 3 * estimator.report_["laid_out_rows"]


def test_the_map_is_that_of_one_machine(stored, embedded):
    assert_array_equal(embedded[0], pbi.Isomap().fit_transform(stored[0].compute()))


def test_killing_a_worker_loses_no_row(client, stored, embedded, tmp_path):
    def dying_once(marker):
        def passed_on(block, block_id=None):
            if block_id[0] == 7 and not marker.exists():
                marker.write_text(get_worker().address)
                os.kill(os.getpid(), signal.SIGKILL)
            return block

        return stored[0].map_blocks(passed_on, meta=np.empty((0, 0)))

    fitting, placing = tmp_path / "fitting", tmp_path / "placing"
    _, estimator = pbi.dask.embed(dying_once(fitting))
    assert_array_equal(pbi.dask.transform(dying_once(placing), estimator).compute(), embedded[0])
    client.wait_for_workers(2)
    assert not {fitting.read_text(), placing.read_text()} & set(client.nthreads())


def test_a_small_island_in_one_partition_is_found(stored):
    island = np.c_[np.random.default_rng(0).random((60, 2)), np.zeros(60)] + 100
    with pytest.warns(pbi.PbiWarning, match="islands"):
        lazy, _ = pbi.dask.embed(da.concatenate([stored[0], island]), n_neighbors=12)
    assert error(lazy[ROWS:].compute(), island[:, :2]) < 0.01


def test_chunks_may_split_columns_be_empty_or_have_unknown_sizes():
    points = hole(5000)[0].astype(np.float32)
    expected = pbi.Isomap(n_neighbors=12).fit_transform(points)
    split = da.from_array(points, chunks=((2000, 0, 3000), (1, 2)))
    for array in (split, split[split[:, 1] >= 0]):
        lazy, _ = pbi.dask.embed(array, n_neighbors=12)
        assert lazy.dtype == np.float32
        assert_array_equal(lazy.compute(), expected, strict=True)


def test_an_ordinary_estimator_transforms_on_any_scheduler():
    estimator, more = pbi.Isomap(n_neighbors=12).fit(hole(3000)[0]), hole(1000, seed=1)[0]
    lazy = pbi.dask.transform(da.from_array(more, chunks=(300, 3)), estimator)
    assert_array_equal(lazy.compute(), estimator.transform(more))
    with dask.config.set(scheduler="threads"):
        assert_array_equal(lazy.compute(), estimator.transform(more))


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_any_estimator_can_be_fitted_by_partition():
    points, template = hole(3000)[0] * [1, 1000, 1], pbi.Pbi(standardize=True)
    lazy, estimator = pbi.dask.embed(da.from_array(points, chunks=(1000, 3)), template, random_state=3)
    assert_array_equal(lazy.compute(), pbi.Pbi(standardize=True, random_state=3).fit_transform(points))
    assert type(estimator) is pbi.Pbi and template.random_state is None and not hasattr(template, "report_")


def test_a_frame_keeps_its_names_and_may_hold_any_kind_of_number():
    plain = pd.DataFrame(hole(3000)[0] * 1000, columns=list("xyz")).round().assign(flag=True, maybe=False)
    kinds = {"x": "Float64", "y": "Int64", "z": "double[pyarrow]", "maybe": "boolean"}
    frame = dd.from_pandas(plain.astype(kinds), npartitions=3)
    lazy, estimator = pbi.dask.embed(frame, n_neighbors=12)
    assert_array_equal(lazy.compute(), pbi.Isomap(n_neighbors=12).fit_transform(plain))
    assert_array_equal(pbi.dask.transform(frame, estimator).compute(), estimator.transform(plain))
    for call, message in [
        (
            lambda: pbi.dask.transform(frame[["z", "y", "x", "flag", "maybe"]], estimator),
            "the estimator takes",
        ),
        (lambda: pbi.dask.embed(frame.assign(note="a")), "'note' holds"),
        (lambda: pbi.dask.embed(frame.assign(y=frame.y.mask(frame.x == plain.x[2500]))), "column 2 .* NaN"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()


def test_messages_number_the_rows_of_the_whole_input():
    def chunked(value, wrap=np.asarray):
        rows = points.copy()
        rows[700, 0] = value
        return da.from_array(wrap(rows), chunks=(300, 2), asarray=False)

    points = np.random.default_rng(0).random((1000, 2))
    flat, globe = pbi.Pbi().fit(points), pbi.Pbi(metric="haversine").fit(points)
    unknown = dd.from_dask_array(chunked(np.nan))
    with dask.config.set(scheduler="synchronous"):
        for call, message in [
            (lambda: pbi.dask.transform(chunked(np.nan), flat).compute(), "row 701, column 1 .* NaN"),
            (lambda: pbi.dask.transform(chunked(9), globe).compute(), "row 701 .* latitude"),
            (lambda: pbi.dask.embed(chunked(9), metric="haversine"), "row 701 .* latitude"),
            (lambda: pbi.dask.embed(chunked(np.nan, np.ma.masked_invalid)), "row 701, column 1 .* masked"),
            (lambda: pbi.dask.embed(unknown), "row 701, column 1"),
            (lambda: pbi.dask.transform(unknown, flat).compute(), r"row 101 \(in the partition with index 2"),
        ]:
            with pytest.raises(ValueError, match=message):
                call()
        with pytest.warns(pbi.PbiWarning, match="index 700$"):
            pbi.dask.transform(chunked(50), flat).compute()


def test_bad_input_is_a_value_error_on_the_driver(embedded):
    points = hole(1000)[0]
    points[700, 1] = np.nan
    array = da.from_array(points, chunks=(400, 3))
    for call, message in [
        (lambda: pbi.dask.embed(array), "row 701, column 2 .* NaN"),
        (lambda: pbi.dask.embed(array[:0]), "0 rows"),
        (lambda: pbi.dask.embed(array[:, 0]), "2 axes"),
        (lambda: pbi.dask.embed(array, method="best"), "choose from"),
        (lambda: pbi.dask.embed(array, metric="precomputed"), "rows of features"),
        (lambda: pbi.dask.embed(da.zeros((ROWS, 3)), method="isomap"), "driver would hold all"),
        (lambda: pbi.dask.transform(array[:, :2], embedded[1]), "takes 3"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
