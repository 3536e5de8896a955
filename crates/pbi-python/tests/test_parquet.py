"""The program reads the Parquet of pyarrow, pandas and Polars, and they read the program's."""

import datetime
import decimal
import io
import json
import os
import subprocess
import uuid

import numpy as np
import pandas as pd
import polars as pl
import polars.testing
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from numpy.testing import assert_array_equal

ROWS = 300
RANDOM = np.random.default_rng(0)
POINTS = RANDOM.uniform(size=(ROWS, 2)) @ [[1.0, 0.0, 0.5], [0.0, 2.0, 0.5]]
AXES = ["pbi1", "pbi2"]


@pytest.fixture(autouse=True)
def in_scratch_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def program(words, check=True):
    command = [os.environ.get("PBI_PROGRAM", "pbi"), "--quiet", *words.split()]
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    assert (done.returncode == 0) == check, done.stderr
    return done


def map_of(rows):
    np.save("rows.npy", rows)
    program("embed rows.npy -o map.npy")
    return np.load("map.npy")


def cycle(values):
    return [values[row % len(values)] for row in range(ROWS)]


@pytest.mark.parametrize(
    "options",
    [
        {"compression": "snappy"},
        {"compression": "zstd", "data_page_version": "2.0", "row_group_size": 70},
        {"compression": "gzip", "data_page_size": 200, "write_batch_size": 10, "write_page_checksum": True},
        {"compression": "none", "use_dictionary": False, "use_byte_stream_split": True},
    ],
)
@pytest.mark.parametrize(
    "kind", [pa.list_(pa.float32()), pa.list_(pa.float32(), 3), pa.large_list(pa.float64())]
)
def test_a_list_column_gives_the_bits_of_the_array(kind, options):
    rows = POINTS.astype(kind.value_type.to_pandas_dtype())
    pq.write_table(pa.table({"vector": pa.array(list(rows), kind)}), "rows.parquet", **options)
    program("embed rows.parquet -o map.parquet --save-model rows.pbi")
    assert_array_equal(pd.read_parquet("map.parquet")[AXES], map_of(rows))
    program("transform rows.pbi rows.parquet -o again.parquet")
    assert pq.read_table("again.parquet").equals(pq.read_table("map.parquet"))


def test_every_type_of_number_is_a_feature():
    counts = RANDOM.integers(0, 100, size=(ROWS, 6))
    columns = {
        "flag": pa.array(counts[:, 0] > 50),
        "small": pa.array(-counts[:, 1], pa.int8()),
        "large": pa.array(counts[:, 2].astype(np.uint32) + np.uint32(2**31 - 50)),
        "half": pa.array(counts[:, 3].astype(np.float16) / 4),
        "price": pa.array(
            [decimal.Decimal(int(count) - 50) / 4 for count in counts[:, 4]], pa.decimal128(30, 2)
        ),
        "square": pa.array([[[int(count), 1], [2, 3]] for count in counts[:, 5]]),
    }
    pq.write_table(pa.table(columns), "rows.parquet")
    rows = np.hstack([np.array(column.to_pylist(), float).reshape(ROWS, -1) for column in columns.values()])
    program("embed rows.parquet -o ours.npy")
    assert_array_equal(np.load("ours.npy"), map_of(rows))


@pytest.mark.parametrize(
    "index",
    [
        pd.RangeIndex(ROWS),
        pd.RangeIndex(1000, 1000 - 2 * ROWS, -2),
        pd.RangeIndex(ROWS, name="cell"),
        pd.Index(RANDOM.permutation(ROWS) / 2),
        pd.MultiIndex.from_product([["a", "b", "c"], range(ROWS // 3)], names=["site", "plot"]),
    ],
)
def test_pandas_gets_its_index_and_types_back(index):
    labels = pd.DataFrame(
        {
            "name": cycle(["two words", None, "", "é"]),
            "grade": pd.Categorical(cycle(["low", "high", None]), ["low", "high"], ordered=True),
            "when": pd.date_range("2024-03-30", periods=ROWS, freq="h", tz="Europe/Paris"),
            "wait": pd.to_timedelta(np.arange(ROWS), "s"),
            "month": pd.period_range("2000-01", periods=ROWS, freq="M"),
            "user_id": np.arange(ROWS)[::-1],
            "count": pd.array(cycle([1, None]), "Int16"),
        }
    ).set_axis(index)
    labels.assign(**dict(zip("xyz", POINTS.T, strict=True))).to_parquet("rows.parquet")
    program("embed rows.parquet --labels count -o map.parquet")
    found = pd.read_parquet("map.parquet")
    pd.testing.assert_frame_equal(found.drop(columns=AXES), labels, check_freq=False)
    assert_array_equal(found[AXES], map_of(POINTS))


def test_polars_gets_its_types_back():
    labels = pl.DataFrame(
        {
            "name": cycle(["a", None]),
            "kind": pl.Series(cycle(["p", "q", None]), dtype=pl.Categorical),
            "size": pl.Series(cycle(["s", "l"]), dtype=pl.Enum(["s", "m", "l"])),
            "day": cycle([datetime.date(2024, 2, 29), None]),
            "time": cycle([datetime.time(1, 2, 3)]),
            "when": pl.Series(cycle([datetime.datetime(2024, 1, 1)])).dt.replace_time_zone("Asia/Tokyo"),
            "wait": cycle([datetime.timedelta(days=1)]),
            "tags": cycle([["a", None], [], None]),
            "place": cycle([{"town": "x", "code": 1}, None]),
        }
    )
    labels.with_columns(vector=pl.Series(POINTS)).write_parquet("rows.parquet", row_group_size=64)
    program("embed rows.parquet -o map.parquet")
    found = pl.read_parquet("map.parquet")
    polars.testing.assert_frame_equal(found.drop(AXES), labels)
    assert_array_equal(found.select(AXES).to_numpy(), map_of(POINTS))


def test_pyarrow_gets_its_types_back_and_text_spells_them():
    labels = {
        "key": (pa.array(cycle([uuid.UUID(int=255).bytes]), pa.uuid()), str(uuid.UUID(int=255))),
        "raw": (pa.array(cycle([b"\xff\x00"])), "ff00"),
        "old": (
            pa.array(cycle([datetime.datetime(1960, 1, 2, 3)]), pa.timestamp("ns")),
            "1960-01-02 03:00:00",
        ),
        "pairs": (pa.array(cycle([[("k", 1)]]), pa.map_(pa.string(), pa.int8())), "[k, 1]"),
        "nothing": (pa.nulls(ROWS), ""),
    }
    table = pa.table({name: pair[0] for name, pair in labels.items()} | {"vector": list(POINTS)})
    pq.write_table(table, "rows.parquet", use_deprecated_int96_timestamps=True)
    program("embed rows.parquet -o map.parquet")
    assert pq.read_table("map.parquet").drop(AXES).equals(pq.read_table("rows.parquet").drop("vector"))
    text = pd.read_csv(io.StringIO(program("embed rows.parquet").stdout), dtype=str, keep_default_na=False)
    assert list(text.iloc[0, :-2]) == [pair[1] for pair in labels.values()]


@pytest.mark.parametrize("library", ["pandas", "polars"])
def test_a_partitioned_folder_is_one_table(library):
    frame = pd.DataFrame(POINTS, columns=list("xyz")).assign(year=np.arange(ROWS) // 25)
    if library == "pandas":
        frame.to_parquet("table", partition_cols=["year"])
    else:
        pl.from_pandas(frame).write_parquet("table", partition_by="year")
    program("embed table -o map.parquet")
    found = pd.read_parquet("map.parquet")
    assert_array_equal(found[AXES], map_of(POINTS))
    assert_array_equal(found["year"].astype(int), frame["year"])
    assert "input's folder" in program("embed table -o table/map.parquet", check=False).stderr


def test_what_cannot_be_read_is_refused_in_one_line():
    table = pa.table({"vector": list(POINTS)})
    pq.write_table(table, "brotli.parquet", compression="brotli")
    pq.write_table(pa.table({"flag": np.zeros(70_000_000, bool)}), "bomb.parquet", compression="zstd")
    pq.write_table(table, "spoilt.parquet", write_page_checksum=True)
    with open("spoilt.parquet", "r+b") as file:
        file.seek(1000)
        file.write(b"spoilt")
    for name, cause in [("brotli", "Snappy, zstd or gzip"), ("bomb", "bombs"), ("spoilt", "checksum")]:
        refused = program(f"embed {name}.parquet", check=False)
        assert refused.returncode == 1
        assert cause in refused.stderr
        assert refused.stderr.count("\n") == 1


def carried_by(words):
    program(f"{words} -o map.parquet")
    return pq.read_table("map.parquet").drop(AXES)


def test_plain_numbers_beside_an_embedding_are_carried_unless_they_are_asked_for():
    wide = RANDOM.normal(size=(ROWS, 8))
    pq.write_table(
        pa.table({"label": cycle([0, 9]), "stars": cycle([1.0, 5.0]), "vector": list(wide)}), "a.parquet"
    )
    assert carried_by("embed a.parquet").column_names == ["label", "stars"]
    assert_array_equal(pd.read_parquet("map.parquet")[AXES], map_of(wide))
    assert carried_by("embed a.parquet --columns vector").column_names == []
    assert carried_by("embed a.parquet --columns vector,stars --carry-rest").column_names == ["label"]


@pytest.mark.parametrize(
    ("name", "kind"), [("__index_level_0__", pa.int64()), ("id", pa.float64()), ("id", pa.decimal128(38, 0))]
)
def test_an_index_is_known_by_its_name_in_any_type(name, kind):
    index = pa.array(RANDOM.permutation(ROWS)).cast(kind)
    pq.write_table(pa.table({name: index} | dict(zip("xyz", POINTS.T, strict=True))), "rows.parquet")
    assert carried_by("embed rows.parquet").column_names == [name]


def test_only_some_files_need_have_the_index_of_pandas():
    os.mkdir("table")
    frame = pd.DataFrame(POINTS, columns=list("xyz"))
    frame[:100].to_parquet("table/0.parquet")
    frame[100:].set_axis(RANDOM.permutation(ROWS - 100)).to_parquet("table/1.parquet")
    program("embed table -o map.npy")
    assert_array_equal(np.load("map.npy"), map_of(POINTS))


def test_an_ordered_categorical_keeps_its_order_and_its_unused_categories():
    grade = pd.Categorical(cycle(["high", "low", "mid"]), ["none", "low", "mid", "high"], ordered=True)
    pd.DataFrame(POINTS, columns=list("xyz")).assign(grade=grade).to_parquet("rows.parquet")
    pd.testing.assert_extension_array_equal(
        carried_by("embed rows.parquet").to_pandas()["grade"].array, grade
    )


def test_text_gets_no_raw_bytes_and_no_images():
    labels = {"large": pl.Series(cycle([-(10**30)]), dtype=pl.Int128), "image": cycle([bytes(5000)])}
    pl.DataFrame(labels | {"vector": POINTS}).write_parquet("rows.parquet", compression="lz4")
    assert program("embed rows.parquet").stdout.splitlines()[1].split(",")[1] == "<5000 bytes>"
    assert str(-(10**30)) in program("embed rows.parquet").stdout


def test_a_null_partition_is_null_and_any_folder_may_be_called_metadata():
    frame = pd.DataFrame(POINTS, columns=list("xyz")).assign(site=cycle(["a", None]))
    frame.to_parquet("table/data", partition_cols=["site"])
    os.mkdir("table/metadata")
    assert carried_by("embed table")["site"].null_count == ROWS // 2


def test_the_footer_of_geopandas_is_kept():
    geo = {"version": "1.0.0", "primary_column": "geometry", "columns": {"geometry": {"encoding": "WKB"}}}
    table = pa.table({"geometry": cycle([b"\x01\x01" + bytes(19)]), "vector": list(POINTS)})
    pq.write_table(table.replace_schema_metadata({"geo": json.dumps(geo)}), "rows.parquet")
    program("embed rows.parquet -o map.parquet")
    assert json.loads(pq.read_metadata("map.parquet").metadata[b"geo"]) == geo
