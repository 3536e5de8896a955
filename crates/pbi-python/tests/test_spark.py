"""On local Spark with two cores, which listens on loopback only."""

import os
import shutil
import sys

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_array_equal
from pyspark.ml.feature import VectorAssembler
from pyspark.sql import SparkSession, functions
from shapes import error, hole, sorted_hole

import pbi.spark

pytestmark = pytest.mark.skipif(
    not (shutil.which("java") or os.getenv("JAVA_HOME")), reason="Spark needs Java"
)

FEATURES = ["x", "y", "z"]


@pytest.fixture(scope="module")
def spark(tmp_path_factory):
    os.environ.update(
        PYSPARK_PYTHON=sys.executable, SPARK_LOCAL_IP="127.0.0.1", SPARK_LOCAL_HOSTNAME="localhost"
    )
    settings = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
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
    with pytest.raises(Exception, match="column 2 .* NaN"):
        pbi.spark.embed(frame.withColumn("y", functions.when(frame.id != 9, frame.y)), FEATURES)
