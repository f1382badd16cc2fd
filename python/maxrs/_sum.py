"""`maxrs.sum`."""

from typing import Any, Unpack

from maxrs._options import (
    Column,
    Duration,
    Number,
    Options,
    Radii,
    Rects,
    Require,
    Rings,
    gather,
)
from maxrs._query import run
from maxrs._results import Answer
from maxrs._stats import Stats


def sum(
    data: Any = None,
    *,
    rect: Rects | None = None,
    radius: Radii | None = None,
    at: Any = None,
    at_x: Column | None = None,
    at_y: Column | None = None,
    best: bool = False,
    min_weight: Number | None = None,
    top: int | None = None,
    require: Require | None = None,
    require_count: Require | None = None,
    ring: Rings | None = None,
    per: Column | None = None,
    limit: Number | Column | None = None,
    deductible: Number | Column | None = None,
    within: Duration | None = None,
    x: Column | None = None,
    y: Column | None = None,
    weight: Column | None = None,
    class_: Column | None = None,
    class_separator: str | None = None,
    time: Column | tuple[str, str] | None = None,
    **options: Unpack[Options],
) -> Answer[Stats]:
    """Adds up the weight around each of some sites. Nothing is removed between sites.

    >>> points = [(0, 0), (1.5, 0), (9, 9)]
    >>> [result.weight for result in sum(points, radius=1)]
    [1, 1, 1]
    >>> sum(points, radius=1, at=(0, 0), best=True)[0].weight
    2

    The keywords are those of `find`, except as follows.

    Args:
        at: The sites: one position, or any kind of data. Their weights are ignored, and so are
            `where` and the points' columns. By default the points themselves are the sites.
        at_x, at_y: The sites' columns, or arrays with their coordinates.
        best: Gives the heaviest window that covers each site, instead of the one centred on it.
        min_weight: Leaves out the sites whose window weighs less.
        top: Gives so many of the heaviest sites, heaviest first.

    Returns:
        One result for each site, in their order. `Answer.site_rows` gives the sites' rows.
    """
    named = {name: it for name, it in locals().items() if name not in ("data", "options")}
    return run("sum", data, gather("sum", named, options, Options))
