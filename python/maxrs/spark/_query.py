"""Runs `find` and `sum` on a Spark frame."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any, TypeAlias

import numpy as np
from pyspark.sql import Column, DataFrame, functions

from maxrs import _native
from maxrs._errors import warn
from maxrs._options import (
    COLUMNS,
    ResourceOptions,
    WindowOptions,
    by_columns,
    gather,
    spell,
)
from maxrs._query import open_sites
from maxrs._results import Answer, Origin, Positions
from maxrs.spark._passes import Passes

SparkColumn: TypeAlias = str | int | Column

_DEFAULTS = {"memory": "512MiB", "threads": 1}
_NO_POSITIONS = "the rows of a Spark frame have no positions"
_SITES = ("at", "at_x", "at_y")
_NOT_ON_SPARK = (*_SITES, "breakdown", "epsilon", "time_limit", "algorithm")


class Options(WindowOptions, ResourceOptions, total=False):
    lon: SparkColumn | None
    lat: SparkColumn | None
    geometry: SparkColumn | None
    lat_lon: SparkColumn | None
    decimal: str | None
    skip_invalid: bool
    time_format: str | None


@dataclass(frozen=True, slots=True)
class Pass:
    """One reading of the frame."""

    name: str
    """"survey", "accounts", "groups", "refine", "probe", "solve", "ties", "count" or "sum"."""
    partition_rows: tuple[int, ...] = field(repr=False)
    """The rows shuffled to each partition. A pass that only sums has none."""
    rows_shuffled: int
    bytes_sent: int
    """What the driver sent to each task."""
    bytes_received: int
    """All that the driver got back."""
    seconds: float


@dataclass(frozen=True, slots=True)
class Stats:
    """What a query on Spark cost."""

    rows_shuffled: int
    """Over all passes. A row in the margins of several partitions counts for each."""
    share_shuffled: float
    """`rows_shuffled` over the number of points."""
    passes: tuple[Pass, ...]


def run(
    function: str, frame: DataFrame, named: Mapping[str, Any], more: Mapping[str, Any]
) -> Answer[Stats]:
    """`named` has the keywords in the signature of `function`, and `more` has the others."""
    if not _is_frame(frame):
        kind = f"{type(frame).__module__}.{type(frame).__name__}"
        raise TypeError(
            f"frame must be a Spark DataFrame, not {kind}; maxrs.{function} takes other data"
        )
    if frame.isStreaming:
        raise ValueError(f"a streaming frame has no last row; call {function} in foreachBatch")
    if function == "find" and (name := next((it for it in _NOT_ON_SPARK if it in more), None)):
        hint = "use maxrs.spark.sum for given sites" if name in _SITES else "leave it out"
        raise ValueError(f"`{name}` does not run in find on Spark\nhint: {hint}, or use maxrs.find")
    given: dict[str, Any] = _DEFAULTS | gather(function, named, more, Options)
    sites = {name: given.pop(name) for name in _SITES if name in given}
    if function == "sum" and not sites:
        raise ValueError(
            "sum on Spark needs sites in `at`, since a result for every row would not fit on the "
            "driver\nhint: if the frame is small, pass it as `at` too"
        )
    if _is_frame(sites.get("at")):
        sites["at"] = _with_expressions(sites["at"], sites, ("at_x", "at_y")).toArrow()

    groups = by_columns(given.get("by"))
    names: dict[str, str] = {}
    for keyword, column in groups.items():
        if isinstance(column, Column):
            name = frame.select(column).columns[0]
            names[f"{keyword}="] = keyword if name in names.values() else name
    frame = _with_expressions(frame, groups, tuple(groups))
    frame = _with_expressions(frame, given, COLUMNS)
    if isinstance(condition := given.get("where"), Column):
        frame = frame.select("*", functions.when(condition, 1).otherwise(0).alias("where="))
        given["where"] = '"where=" = 1'
    options = spell(given | {"by": list(groups.values())})

    with Passes(frame, options) as cluster:
        if not sites:
            return answer_of(_native.find_on(cluster, options, None), Origin(_NO_POSITIONS), names)
        source, site_options = open_sites(given | sites)
        fields = _native.find_on(cluster, options | site_options, source)

    def site_rows() -> Positions:
        source = open_sites(given | sites)[0]
        return np.frombuffer(
            fields["coverage"].sites(source, options | site_options, False), np.int64
        )

    return answer_of(fields, Origin(_NO_POSITIONS, site_rows), names)


def answer_of(fields: Mapping[str, Any], origin: Origin, names: Mapping[str, str]) -> Answer[Stats]:
    passes = tuple(
        Pass(name, tuple(rows), sum(rows), *more) for name, rows, *more in fields["passes"]
    )
    shuffled = sum(it.rows_shuffled for it in passes)
    warn(fields["warnings"])
    stats = Stats(shuffled, shuffled / max(fields["points"], 1), passes)
    return Answer(fields, stats, origin, names)


def _is_frame(data: object) -> bool:
    return hasattr(type(data), "mapInArrow")


def _with_expressions(
    frame: DataFrame, given: dict[str, Any], keywords: tuple[str, ...]
) -> DataFrame:
    """Makes a column of each Spark expression among `keywords`, and puts its name in `given`."""
    for name in keywords:
        if isinstance(expression := given.get(name), Column):
            frame, given[name] = frame.select("*", expression.alias(f"{name}=")), f"{name}="
    return frame
