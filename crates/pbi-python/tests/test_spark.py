"""On local Spark with two cores, which listens on loopback only."""

import os
import shutil
import socket
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pyspark.ml.feature import HashingTF, VectorAssembler
from pyspark.ml.linalg import Vectors
from pyspark.sql import SparkSession, functions
from scipy import sparse
from shapes import error, hole, sorted_hole

import pbi.spark

pytestmark = pytest.mark.skipif(
    not (shutil.which("java") or os.getenv("JAVA_HOME")), reason="Spark needs Java"
)

FEATURES = ["x", "y", "z"]
#: In place of Spark Connect's 128 MiB, so that a small model shows the limit.
MOST_IN_MESSAGE = 9 << 20


@pytest.fixture(scope="module")
def port():
    with socket.create_server(("127.0.0.1", 0)) as free:
        return free.getsockname()[1]


@pytest.fixture(scope="module")
def spark(tmp_path_factory, port):
    os.environ.update(
        PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost"
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.plugins": "org.apache.spark.sql.connect.SparkConnectPlugin",
        "spark.connect.grpc.binding.address": "127.0.0.1",
        "spark.connect.grpc.binding.port": str(port),
        "spark.connect.grpc.maxInboundMessageSize": str(MOST_IN_MESSAGE),
        "spark.sql.shuffle.partitions": "2",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
        "spark.sql.execution.arrow.pyspark.enabled": "true",
        "spark.sql.warehouse.dir": str(tmp_path_factory.mktemp("warehouse")),
    }
    with SparkSession.builder.master("local[2]").config(map=settings).getOrCreate() as session:
        yield session


def table(points):
    return pd.DataFrame(points, columns=FEATURES).assign(id=np.arange(len(points)))


def places(frame):
    return frame.select("id", "pbi1", "pbi2").toPandas().sort_values("id")[["pbi1", "pbi2"]].to_numpy()


def test_a_sorted_hole_is_unrolled_from_a_sample(spark, tmp_path):
    points, truth = sorted_hole(600_000)
    for part, rows in table(points).groupby(lambda row: row // 100_000):
        rows.to_parquet(tmp_path / f"{part}.parquet", index=False)
    mapped, estimator = pbi.spark.embed(spark.read.parquet(str(tmp_path)), FEATURES)
    assert mapped.columns == [*FEATURES, "id", "pbi1", "pbi2"] and mapped.rdd.getNumPartitions() > 1
    embedding = places(mapped)
    assert error(embedding, truth) <= 0.001
    assert estimator.report_["samples"] == 600_000 > 3 * estimator.report_["laid_out_rows"]
    assert_array_equal(estimator.transform(table(points)[FEATURES]), embedding)


def test_features_may_be_an_array_and_partitions_empty(spark):
    points, truth = hole(3000)
    frame = spark.createDataFrame(table(points.astype(np.float32))).repartitionByRange(4, "id")
    frame = frame.select("id", "x", functions.array("y", "z").alias("y.z")).where("id < 2000")
    mapped, _ = pbi.spark.embed(frame, ["x", "y.z"], n_neighbors=12)
    assert mapped.dtypes[-2:] == [("pbi1", "float"), ("pbi2", "float")]
    assert error(places(mapped), truth[:2000]) < 0.01


def test_an_ordinary_estimator_transforms_vectors_and_other_columns_are_untouched(spark):
    estimator, more = pbi.Isomap(n_neighbors=12).fit(hole(3000)[0]), hole(500, seed=1)[0]
    frame = VectorAssembler(inputCols=FEATURES, outputCol="vector").transform(
        spark.createDataFrame(table(more))
    )
    mapped = pbi.spark.transform(frame, "vector", estimator)
    assert mapped.schema.fields[:-2] == frame.schema.fields
    assert_array_equal(places(mapped), estimator.transform(more))
    assert pbi.spark.transform(frame.limit(0), FEATURES, estimator).collect() == []


def test_a_filter_on_the_map_places_each_row_once_and_only_rows_of_the_frame(spark):
    rows = table(hole(3000)[0])
    estimator, wanted = pbi.Pbi().fit(rows[FEATURES]), rows[:1000]
    rows.loc[2000:, "y"] = np.nan
    joined = spark.createDataFrame(rows).repartition(2).join(spark.createDataFrame(wanted[["id"]]), "id")
    right = pbi.spark.transform(joined, FEATURES, estimator).where("pbi1 > 0")
    assert right._jdf.queryExecution().optimizedPlan().toString().count("ArrowEvalPython") == 1
    expected = estimator.embedding_[:1000]
    assert_array_equal(places(right), expected[expected[:, 0] > 0])


@pytest.mark.filterwarnings("ignore::pbi.PbiWarning")
def test_long_sparse_vectors_stay_sparse(spark):
    # Dense, these would take 40 GB. Each text shares most of its words with the next.
    width, texts = 2**24, [(row, [f"w{word}" for word in range(row, row + 20)]) for row in range(300)]
    hashing = HashingTF(numFeatures=width, inputCol="words", outputCol="counts")
    frame = hashing.transform(spark.createDataFrame(texts, "id long, words array<string>"))
    mapped, _ = pbi.spark.embed(frame, "counts", pbi.Pbi())
    assert abs(np.corrcoef(places(mapped)[:, 0], np.arange(300))[0, 1]) > 0.99
    many = frame.limit(1).crossJoin(spark.range(200_000).withColumnRenamed("id", "copy"))
    with pytest.raises(ValueError, match="sparse vectors .* cannot be sampled"):
        pbi.spark.embed(many, "counts")


def test_dense_vectors_and_numbers_may_stand_beside_long_sparse_vectors(spark):
    points = hole(1000)[0]
    wide = np.pad(points, [(0, 0), (0, 5000)])
    estimator = pbi.Pbi().fit(sparse.csr_matrix(wide))
    vectors = [Vectors.sparse(5002, [0, 1], points[0, 1:]), Vectors.dense(wide[1, 1:])]
    frame = spark.createDataFrame(
        [(at, float(wide[at, 0]), vectors[at]) for at in (0, 1)], ["id", "x", "rest"]
    )
    assert_array_equal(places(pbi.spark.transform(frame, ["x", "rest"], estimator)), estimator.embedding_[:2])


def test_spark_connect_takes_many_columns_and_models_larger_than_a_message(spark, port):
    program = f"""
import numpy as np, pandas as pd, pbi.spark
from pyspark.sql import SparkSession
spark = SparkSession.builder.remote("sc://127.0.0.1:{port}").getOrCreate()
generator = np.random.default_rng(0)
for share in (0.6, 1.2):
    basis = generator.normal(size=(3, int(share * {MOST_IN_MESSAGE} / 8 / 500)))
    rows = generator.random((500, 3)) @ basis
    estimator = pbi.Pbi(3, denoise=False).fit(rows)
    frame = spark.createDataFrame([(row,) for row in rows[:9].tolist()], "x array<double>")
    mapped = pbi.spark.transform(frame, "x", estimator).drop("x").toPandas()
    np.testing.assert_array_equal(mapped, estimator.embedding_[:9])
frame = spark.createDataFrame(pd.DataFrame(generator.random((200, 2)), columns=["x", "y"]))
assert pbi.spark.embed(frame, ["x", "y"], pbi.Pbi())[0].where("pbi1 < 9").count() == 200
"""
    subprocess.run([sys.executable, "-c", program], check=True)


def test_bad_input_is_refused_with_its_cause(spark):
    rows = table(hole(3000)[0])
    frame, estimator = spark.createDataFrame(rows), pbi.Isomap(n_neighbors=12).fit(rows[FEATURES])
    for call, message in [
        (lambda: pbi.spark.embed(frame, ["x", "w"]), "only from"),
        (lambda: pbi.spark.embed(frame.limit(0), FEATURES), "no rows"),
        (lambda: pbi.spark.embed(frame.withColumn("x", functions.lit("a")), FEATURES), "holds string"),
        (lambda: pbi.spark.embed(frame.withColumn("pbi2", frame.x), FEATURES), "already has"),
        (lambda: pbi.spark.transform(frame, ["z", "y", "x"], estimator), "the estimator takes"),
    ]:
        with pytest.raises(ValueError, match=message):
            call()
    broken = spark.range(0, 30_000, numPartitions=2).selectExpr("id x", "nullif(id, 27000) y", "0 z")
    for call in (
        lambda: pbi.spark.embed(broken, FEATURES),
        lambda: places(pbi.spark.transform(broken.withColumn("id", broken.x), FEATURES, estimator)),
    ):
        with pytest.raises(Exception, match=r"row 12001 \(in the partition with index 1\), column 2 .* NaN"):
            call()


def test_the_program_maps_the_vectors_of_spark_ml_and_carries_the_label(spark, tmp_path):
    rows = np.random.default_rng(0).random((200, 4)).round(1)
    vectors = [Vectors.dense(row) for row in rows[:100]]
    vectors += [Vectors.sparse(4, np.flatnonzero(row), row[row != 0]) for row in rows[100:]]
    frame = spark.createDataFrame(
        [(float(at % 2), row) for at, row in enumerate(vectors)], ["label", "features"]
    )
    frame.coalesce(1).write.parquet(str(tmp_path / "table"))
    command = [os.environ.get("PBI_PROGRAM", "pbi"), "embed", "table", "-o", "map.parquet"]
    subprocess.run(command, cwd=tmp_path, check=True)
    found = pd.read_parquet(tmp_path / "map.parquet")
    assert list(found) == ["label", "pbi1", "pbi2"]
    with pytest.warns(pbi.PbiWarning):
        assert np.array_equal(found[["pbi1", "pbi2"]], pbi.Pbi().fit_transform(rows))
