"""`maxrs.spark.sum`."""

from typing import Any, Unpack

from pyspark.sql import Column, DataFrame

from maxrs._options import Duration, Number, Radii, Rects, Require, Rings
from maxrs._results import Answer
from maxrs.spark._query import Options, SparkColumn, Stats, run


def sum(
    frame: DataFrame,
    *,
    rect: Rects | None = None,
    radius: Radii | None = None,
    at: Any = None,
    at_x: Any = None,
    at_y: Any = None,
    best: bool = False,
    min_weight: Number | None = None,
    top: int | None = None,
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
    """Adds up the weight of a Spark frame's rows around each of some sites.

    The keywords and the answer are those of `maxrs.sum`, with the additions of `maxrs.spark.find`.
    The frame is read twice for each size, and only the rows near a site are shuffled.

    Args:
        at: The sites, which must be given: any data that `maxrs.sum` takes, or a Spark frame. They
            are brought to the driver.
    """
    named = {name: it for name, it in locals().items() if name not in ("frame", "options")}
    return run("sum", frame, named, options)
