"""`maxrs.find`."""

from collections.abc import Iterator
from typing import Any, Literal, Unpack

import numpy as np

from maxrs import _native
from maxrs._arrays import is_instance
from maxrs._errors import warn
from maxrs._options import Column, Options, Rect, Require, Size, gather
from maxrs._results import Answer, Origin, Positions
from maxrs._sources import open_data
from maxrs._stats import Stats, read_stats

Algorithm = Literal[
    "auto", "exact-maxrs", "plane-sweep", "two-phase", "simple-all", "approx-maxcrs", "slices"
]


def find(
    data: Any = None,
    *,
    rect: Rect | None = None,
    radius: Size | None = None,
    top: int | None = None,
    all: bool = False,
    require: Require | None = None,
    x: Column | None = None,
    y: Column | None = None,
    weight: Column | None = None,
    class_: Column | None = None,
    class_separator: str | None = None,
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
            says that x and y are longitude and latitude.
        radius: A circle's radius, in place of `rect`.
        top: Gives up to so many windows, each the best once the earlier ones' points are gone.
        all: Gives every region where a rectangle ties for the best.
        require: The least weight of some classes in a rectangle, such as {"cafe": 2}.
        x, y, weight, class_: A column's name, its number from 1, or an array with a value for each
            row. By default, columns with the usual names. With no weights, each point counts 1.
        class_separator: Splits a point's class into several.
        algorithm: "auto" is exact and the fastest. The others run as their papers describe them.
        **options: The command line's other options: where, lon, lat, geometry, lat_lon, quote,
            boundary, resolution, earth_radius, reference_latitude, skip_invalid, layer, delimiter,
            decimal, encoding, time_format, memory, block_size, threads and temp_dir.

    Returns:
        A sequence of results, best first. It is empty if nothing has weight.

    Raises:
        ValueError: An option or a row is wrong. Rows with a missing value only draw a warning.
        TypeError: An argument is of the wrong type.
        MemoryError: The memory limit is too low for the algorithm.
        OSError: A file cannot be read, or a working file cannot be written.
    """
    named: dict[str, Any] = {"rect": rect, "radius": radius, "top": top, "all": all}
    named |= {"require": require, "x": x, "y": y, "weight": weight, "class_": class_}
    named |= {"class_separator": class_separator, "algorithm": algorithm}
    given = gather("find", named, options, Options)
    fields = _native.find(*open_data(data, given))
    rows, results = fields["points"] + fields["skipped_rows"] + fields["filtered_rows"], len(fields["results"])
    coverage: _native.Coverage = fields["coverage"]

    def covered(index: int | None) -> Positions:
        # Tied regions may share rows, while in a top k the earlier results take theirs first.
        wanted = (0, 0, results) if index is None else (index if all else 0, index, index + 1)
        rows_now, positions = coverage.rows(*open_data(data, given), *wanted)
        if rows_now != rows:
            raise ValueError(f"the data had {rows} rows for the answer, and now has {rows_now}")
        return np.frombuffer(positions, np.int64).copy()

    is_spent = isinstance(data, Iterator) or is_instance(data, "pyarrow", "RecordBatchReader")
    origin = Origin("the data was a stream, which cannot be read again" if is_spent else covered)
    warn(fields["warnings"])
    return Answer(fields, read_stats(fields["stats"]), origin)
