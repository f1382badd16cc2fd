"""`maxrs.find`."""

from typing import Any, Literal, Unpack

from maxrs._options import (
    By,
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

Algorithm = Literal[
    "auto", "exact-maxrs", "plane-sweep", "two-phase", "simple-all", "approx-maxcrs", "slices"
]


def find(
    data: Any = None,
    *,
    rect: Rects | None = None,
    radius: Radii | None = None,
    top: int | None = None,
    min_weight: Number | None = None,
    disjoint: bool = False,
    all: bool = False,
    by: By | None = None,
    breakdown: Column | None = None,
    at: Any = None,
    at_x: Column | None = None,
    at_y: Column | None = None,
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
    epsilon: float | None = None,
    time_limit: Duration | None = None,
    algorithm: Algorithm = "auto",
    **options: Unpack[Options],
) -> Answer[Stats]:
    """Finds exactly where a rectangle or a circle covers the most weight.

    >>> find([(0, 0), (0, 1), (9, 9)], rect=1)[0]
    Result(weight=2, count=2, center=(0.0, 0.5), region=(-0.5, 0.5, 0.5, 0.5))

    Args:
        data: A path or a list of paths; an array or a list of rows, each x, y and perhaps a
            weight; a pandas or GeoPandas frame; a dict of columns; anything with an Arrow stream;
            or an iterable of such tables. It is read in chunks, within the memory limit.
        rect: One side, or (width, height). A size with a unit (m, km, mi, ft), such as "200m",
            says that x and y are longitude and latitude. Several rectangles are a list of pairs,
            or text such as "100m,200m".
        radius: A circle's radius, or a list of several, in place of `rect`.
        top: Gives up to so many windows, each the best once the earlier ones' points are gone.
        min_weight: Gives the top list for as long as a window adds at least this weight.
        disjoint: Lets no window of the top list overlap an earlier one.
        all: Gives every region where a rectangle ties for the best.
        by: Gives each value of this column, or of a list of columns, its own results.
        breakdown: Splits each result's weight by the values of this column.
        at: Puts the centre only at these sites, which may be any kind of data.
        at_x, at_y: The sites' columns, or arrays with their coordinates.
        require: The least weight of some classes in a window, such as {"cafe": 2}.
        require_count: The same, by the number of points.
        ring: Radii beyond `radius`, with the factors that points count with up to there, such as
            {"400m": 0.25, "500m": 0.1}.
        per: A column of accounts. The covered rows of one account count together, as their sum less
            the `deductible`, and for no more than the `limit`. Without it each row is an account.
        limit, deductible: A number, a column's name, an expression or an array.
        within: Chooses place and period together: the covered times differ by less than this.
        x, y, weight, class_, time: A column's name, its number from 1, or an array with a value for
            each row. By default, those with the usual names. With no weights, each point counts 1.
        class_separator: Splits a point's class into several.
        epsilon: Accepts any weight of at least 1 - epsilon times the best.
        time_limit: Gives the best that is found in so many seconds. The data is always read whole.
        algorithm: "auto" is exact and the fastest. The others run as their papers describe them.
        **options: The command line's other options: where, lon, lat, geometry, lat_lon, quote,
            boundary, resolution, earth, earth_radius, reference_latitude, skip_invalid, layer,
            delimiter, decimal, encoding, time_format, memory, block_size, threads and temp_dir.

    Returns:
        The results, best first within each size and group. There are none if nothing has weight.

    Raises:
        ValueError: An option or a row is wrong. Rows with a missing value only draw a warning.
        TypeError: An argument is of the wrong type.
        MemoryError: The memory limit is too low for the algorithm.
        OSError: A file cannot be read, or a working file cannot be written.
    """
    named = {name: it for name, it in locals().items() if name not in ("data", "options")}
    return run("find", data, gather("find", named, options, Options))
