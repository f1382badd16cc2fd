"""`maxrs.spark.find`."""

from collections.abc import Sequence
from typing import Unpack

from pyspark.sql import Column, DataFrame

from maxrs._options import Duration, Number, Radii, Rects, Require, Rings
from maxrs._results import Answer
from maxrs.spark._query import Options, SparkColumn, Stats, run


def find(
    frame: DataFrame,
    *,
    rect: Rects | None = None,
    radius: Radii | None = None,
    top: int | None = None,
    min_weight: Number | None = None,
    disjoint: bool = False,
    all: bool = False,
    by: SparkColumn | Sequence[SparkColumn] | None = None,
    require: Require | None = None,
    require_count: Require | None = None,
    ring: Rings | None = None,
    per: SparkColumn | None = None,
    limit: Number | SparkColumn | None = None,
    deductible: Number | SparkColumn | None = None,
    within: Duration | None = None,
    where: str | Column | None = None,
    x: SparkColumn | None = None,
    y: SparkColumn | None = None,
    weight: SparkColumn | None = None,
    class_: SparkColumn | None = None,
    class_separator: str | None = None,
    time: SparkColumn | tuple[str, str] | None = None,
    partition_rows: int | None = None,
    **options: Unpack[Options],
) -> Answer[Stats]:
    """Finds exactly where a rectangle or a circle covers the most weight in a Spark frame.

    The keywords and the answer are those of `maxrs.find`, without at, breakdown, epsilon,
    time_limit and algorithm. A column or a condition may also be a Spark expression. The frame is
    read about three times for each size, and must give the same rows each time.

    Args:
        partition_rows: The rows for one partition to solve. The default spreads the work over all
            cores, in partitions of at least 100,000 rows that fit in a task's memory.
        **options: memory (512MiB by default), block_size, threads (1 by default) and temp_dir are
            those of each task.
    """
    named = {name: it for name, it in locals().items() if name not in ("frame", "options")}
    return run("find", frame, named, options)
