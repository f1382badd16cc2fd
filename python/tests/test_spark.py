"""Spark against one machine. The Rust tests compare the two on many more cases, without Spark."""

import numpy as np
import pandas as pd
import pytest
from pyspark import TaskContext
from pyspark.sql import functions

import maxrs
import maxrs.spark
from maxrs.spark._passes import keys


@pytest.fixture
def spread(spark, tmp_path):
    """Makes a Spark frame of a pandas frame, by way of two Parquet files."""

    def spread(frame):
        frame[0::2].to_parquet(tmp_path / "0.parquet", index=False)
        frame[1::2].to_parquet(tmp_path / "1.parquet", index=False)
        return spark.read.parquet(str(tmp_path))

    return spread


def compare(spark_frame, frame, partition_rows=None, **query):
    """Asserts that both say the same, to the last digit, and returns Spark's answer."""
    answer = maxrs.spark.find(spark_frame, partition_rows=partition_rows, **query)
    single = maxrs.find(frame, **query)
    assert len(single) > 0
    assert list(answer) == list(single)
    for fact in ("points", "skipped_rows", "filtered_rows", "total_weight", "warnings"):
        assert getattr(answer, fact) == getattr(single, fact)
    return answer


def partition_rows(answer, name="solve"):
    return next(it.partition_rows for it in answer.stats.passes if it.name == name)


def lattice(columns, rows):
    x, y = np.divmod(np.arange(columns * rows), rows)
    return pd.DataFrame({"x": x, "y": y})


def test_the_best_window_across_a_partition_border(spread):
    # Two partitions meet in the middle of the strip, where the best windows lie.
    frame = lattice(64, 4).assign(w=lambda it: 1 + 0.001 * (32 - abs(it.x - 31.5)))
    answer = compare(spread(frame), frame, 200, rect=(7, 1), weight="w", top=6)
    rows = partition_rows(answer)
    assert (len(rows), answer[0].center[0]) == (2, 31.5)
    assert sum(rows) > len(frame) > max(rows)


def test_ties_are_neither_lost_nor_doubled(spread):
    frame = lattice(30, 30)
    answer = compare(spread(frame), frame, 400, rect=2, all=True)
    assert (len(answer), len(partition_rows(answer, "ties")) > 2) == (28 * 28, True)


def test_heavy_skew(spread):
    # Nine tenths of the rows lie in a millionth of the area, a third at one position.
    random = np.random.default_rng(1)
    spots = [
        random.uniform(0, 1e5, (6000, 2)),
        random.normal(500, 20, (34_000, 2)),
        np.full((20_000, 2), 7e4),
    ]
    frame = pd.DataFrame(np.concatenate(spots), columns=["x", "y"])
    frame["weight"] = np.repeat([1, 1, 0.03], [len(it) for it in spots])
    answer = compare(spread(frame), frame, 25_000, radius=3, top=3, memory="1MiB")
    assert 20_000 in [it.count for it in answer]


def test_clustered_data_is_hardly_shuffled(spread):
    random = np.random.default_rng(2)
    points = np.concatenate(
        [random.uniform(0, 1000, (200_000, 2)), random.normal(300, 5, (2000, 2))]
    )
    frame = pd.DataFrame(points.astype(np.float32), columns=["x", "y"])
    stats = compare(spread(frame), frame, rect=10).stats
    assert [it.name for it in stats.passes] == ["survey", "probe", "solve"]
    assert stats.share_shuffled < 0.03
    assert max(it.bytes_received for it in stats.passes) < 4 * len(frame)


@pytest.mark.parametrize("size", [{"radius": "150km"}, {"rect": ("300km", "200km")}])
def test_the_antimeridian_and_a_pole(spread, size):
    random = np.random.default_rng(3)
    lon = np.r_[(random.normal(180, 1.5, 400) + 180) % 360 - 180, random.uniform(-180, 180, 400)]
    lat = np.r_[random.normal(10, 1.5, 400), 90 - abs(random.normal(0, 2, 400))]
    frame = pd.DataFrame({"lat": lat, "lon": lon})
    answer = compare(spread(frame), frame, 500, top=2, **size)
    assert sorted(abs(it.center[0]) > 178 if it.center[1] < 80 else True for it in answer) == [
        True,
        True,
    ]
    assert len(partition_rows(answer)) > 1


def test_requirements_with_missing_and_weightless_rows(spread):
    random = np.random.default_rng(4)
    frame = pd.DataFrame({"lon": random.uniform(5, 5.1, 900), "lat": random.uniform(52, 52.1, 900)})
    frame["amount.total"] = random.choice([0, 0.1, 0.2, None], 900)
    frame["type"] = random.choice(["cafe", "park;cafe", "home", "home", None], 900)
    query = {"class_": "type", "require": {"cafe": 0.3, "park": 0.2}, "class_separator": ";"}
    with pytest.warns(maxrs.MaxrsWarning, match="missing position or weight"):
        answer = compare(spread(frame), frame, 400, rect="500m", weight="amount.total", **query)
    assert answer.stats.passes[-1].name == "count"


def portfolio():
    random = np.random.default_rng(5)
    accounts, days = random.integers(0, 200, 900), random.integers(19_000, 19_030, 900)
    return pd.DataFrame(
        {
            "lon": random.uniform(5, 5.1, 900),
            "lat": random.uniform(52, 52.1, 900),
            "building": random.integers(0, 900, 900) / 10,
            "share": random.choice([0.1, 0.25, 1], 900),
            "Line": random.choice(["home"] * 9 + ["shop", "farm", None], 900),
            "account": [f"account {it}" for it in accounts],
            "cap": 20 + accounts % 3 * 10,
            "day": pd.to_datetime(days, unit="D", utc=True).as_unit("us"),
        }
    )


def test_filters_computed_weights_groups_and_sizes(spread):
    frame = portfolio()
    query = {"where": "lon < 5.09", "weight": "building * share", "by": "line", "top": 2}
    answer = compare(spread(frame), frame, 500, radius=["300m", "1km"], earth="wgs84", **query)
    assert (len(answer), answer[0].group) == (16, {"Line": "home"})
    assert [it.name for it in answer.stats.passes][:3] == ["survey", "groups", "survey"]


def test_rings_accounts_counts_and_a_period(spread):
    frame = portfolio()
    query = {"radius": "400m", "ring": {"800m": 0.25}, "weight": "building", "top": 3}
    query |= {"per": "account", "limit": "cap", "deductible": 0.5, "time": "day", "within": "7d"}
    answer = compare(spread(frame), frame, 700, class_="line", require_count={"shop": 1}, **query)
    assert [it.name for it in answer.stats.passes][:2] == ["survey", "accounts"]
    assert answer[0].end - answer[0].start < pd.Timedelta("7d")


def test_sums_at_the_sites_of_a_spark_frame(spark, spread):
    frame = portfolio()
    rows, sites = spread(frame), [(5.02, 52.03), (None, 52.0), (5.08, 52.07), (120.0, -30.0)]
    at = spark.createDataFrame(sites, "a double, b double")
    with pytest.warns(maxrs.MaxrsWarning, match="in the sites: skipped 1 row"):
        answer = maxrs.spark.sum(
            rows, radius="1km", weight="building", where=rows.share < 1, at=at, at_x="a", at_y=at.b
        )
    del sites[1]
    single = maxrs.sum(frame, radius="1km", weight="building", where="share < 1", at=sites)
    assert list(answer) == list(single)
    assert [it.weight > 0 for it in answer] == [True, True, False]
    assert list(answer.site_rows()) == [0, 2, 3]
    assert 0 < answer.stats.share_shuffled < 0.2


def test_a_task_that_fails_once_is_retried(spread, tmp_path_factory):
    frame, marks = lattice(30, 30), tmp_path_factory.mktemp("failures")

    def falter(batches):
        yield from batches
        task = TaskContext.get()
        if (task.partitionId(), task.attemptNumber()) == (0, 0):
            (marks / str(task.stageId())).touch()
            raise OSError("the disk faltered")

    source = spread(frame)
    answer = compare(source.mapInArrow(falter, source.schema), frame, 600, rect=2)
    assert len(list(marks.iterdir())) == len(answer.stats.passes)


def test_expressions_and_decimals(spark):
    frame = spark.sql("select * from values (0.1, 0, 1), (0.4, 0, 2), (5.0, 5, 2) as t(x, y, n)")
    by = functions.when(frame.y > 1, "north").alias("side")
    best, other = maxrs.spark.find(frame, rect=0.3, weight=functions.col("n") * 2, by=by)
    assert (best.weight, best.center, best.group) == (6, (0.25, 0), {"side": None})
    assert (other.weight, other.group) == (4, {"side": "north"})


def test_an_empty_frame(spark):
    answer = maxrs.spark.find(spark.sql("select 1 as x, 1 as y where false"), radius=1)
    assert (list(answer), answer.points, answer.stats.rows_shuffled) == ([], 0, 0)


def test_errors_are_ordinary_exceptions(spark):
    frame = spark.sql("select 0 as x, 0 as y, -1 as w")
    with pytest.raises(ValueError, match=r'partition 0, row index 0, column "w": .* is negative'):
        maxrs.spark.find(frame, rect=1, weight="w")
    with pytest.raises(
        ValueError, match='no column "v" for `weight`; the columns are "x", "y", "w"'
    ):
        maxrs.spark.find(frame, rect=1, weight="v")
    with pytest.raises(ValueError, match="all=True needs a rectangle"):
        maxrs.spark.find(frame, radius=1, all=True)
    with pytest.raises(ValueError, match="`breakdown` does not run in find on Spark"):
        maxrs.spark.find(frame, rect=1, breakdown="w")
    with pytest.raises(ValueError, match="sum on Spark needs sites in `at`"):
        maxrs.spark.sum(frame, rect=1)
    with pytest.raises(TypeError, match="must be a Spark DataFrame"):
        maxrs.spark.find(pd.DataFrame(), rect=1)


def test_each_partition_gets_a_task_of_its_own(spark):
    hashes = ", ".join(f"pmod(hash(int({key})), 50)" for key in keys(50))
    assert spark.sql(f"select array({hashes})").first()[0] == list(range(50))
