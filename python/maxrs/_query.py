"""Runs `find` and `sum`, and lets their answers read the data again."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from maxrs import _native
from maxrs._arrays import is_instance
from maxrs._errors import warn
from maxrs._options import Spelt, by_columns, is_number
from maxrs._results import Answer, Origin, Positions
from maxrs._sources import open_data
from maxrs._stats import Stats, read_stats
from maxrs._tables import Source

_SPENT = "the data was a stream, which cannot be read again"


def run(function: str, data: Any, given: Mapping[str, Any]) -> Answer[Stats]:
    """`given` has the keywords of `function`, by their names on the command line."""
    own = {name: value for name, value in given.items() if name not in ("at", "at_x", "at_y")}
    has_sites = len(own) < len(given)
    source, spelt = open_data(data, own)
    sites, site_options = open_sites(given) if has_sites else (None, {})
    solve = _native.sum if function == "sum" else _native.find
    fields = solve(source, spelt | site_options, sites)
    rows = fields["points"] + fields["skipped_rows"] + fields["filtered_rows"]
    coverage: _native.Coverage = fields["coverage"]

    def covered(start: int, first_wanted: int, end: int) -> Positions:
        rows_now, positions = coverage.rows(*open_data(data, own), start, first_wanted, end)
        if rows_now != rows:
            raise ValueError(f"the data had {rows} rows for the answer, and now has {rows_now}")
        return np.frombuffer(positions, np.int64).copy()

    def site_rows() -> Positions:
        source, options = open_sites(given) if has_sites else open_data(data, own)
        return np.frombuffer(coverage.sites(source, spelt | options, not has_sites), np.int64)

    are_sites_spent = _is_spent(given.get("at") if has_sites else data)
    origin = Origin(
        _SPENT if _is_spent(data) else covered, _SPENT if are_sites_spent else site_rows
    )
    warn(fields["warnings"])
    return Answer(fields, read_stats(fields["stats"]), origin, _array_names(own))


def _is_spent(data: Any) -> bool:
    return isinstance(data, Iterator) or is_instance(data, "pyarrow", "RecordBatchReader")


def open_sites(given: Mapping[str, Any]) -> tuple[Source, Spelt]:
    at = given.get("at")
    if isinstance(at, tuple | list) and len(at) == 2 and all(map(is_number, at)):
        at = [at]
    columns = {axis: given[f"at_{axis}"] for axis in "xy" if f"at_{axis}" in given}
    if at is None and (len(columns) < 2 or any(np.ndim(it) == 0 for it in columns.values())):
        raise TypeError("at_x and at_y need the sites in `at`, unless both are arrays")
    # The size says whether the sites must be in degrees.
    size = {name: given[name] for name in ("rect", "radius") if name in given}
    source, spelt = open_data(at, size | columns)
    if not isinstance(source, list):
        source.name = "the sites"
    return source, {"at": []} | {f"at_{axis}": spelt[axis] for axis in columns}


def _array_names(given: Mapping[str, Any]) -> dict[str, str]:
    """What results call the columns that came as arrays: a Series' name, or else the keyword."""
    names: dict[str, str] = {}
    arrays = {"breakdown": given.get("breakdown")} | by_columns(given.get("by"))
    for keyword, values in arrays.items():
        name = getattr(values, "name", None)
        is_free = isinstance(name, str) and name and name not in names.values()
        names[f"{keyword}="] = str(name) if is_free else keyword
    return names
