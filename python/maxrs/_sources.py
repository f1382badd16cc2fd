"""Tells what kind of data a query was given, and opens it."""

import io
import itertools
import json
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from maxrs._arrays import is_instance
from maxrs._errors import warn
from maxrs._options import (
    COLUMNS,
    Spelt,
    by_columns,
    is_column_name,
    is_date_and_clock,
    is_number,
    spell,
)
from maxrs._rows import MOST_ROWS, columns_of_mappings, in_batches, of_one_length
from maxrs._tables import Heading, Piece, Source, Table, as_column, as_numpy

_ACCEPTED = "a path, an array, a data frame, an Arrow stream, or an iterable of rows or of frames"


def open_data(
    data: Any, given: Mapping[str, Any], sizes: Iterator[int] | None = None
) -> tuple[Source, Spelt]:
    """The data and the keywords, as the native module takes them.

    `sizes` says how many rows to take at a time from an iterator of single rows.
    """
    arrays = {
        name: given[name] for name in COLUMNS if name in given and not _names(name, given[name])
    }
    spelt = spell({name: it for name, it in given.items() if name not in arrays and name != "by"})
    groups = by_columns(given.get("by"))
    paths = as_paths(data)
    if paths is not None:
        return paths, spelt | spell(arrays | {"by": list(groups.values())})

    if data is None:
        position = next((name for name in ("x", "geometry", "lat_lon") if name in arrays), None)
        if position is None:
            raise TypeError(f"there is no data: pass {_ACCEPTED}, or arrays as x and y")
        table = Table("the arrays", [], [Piece(len(as_column(position, arrays[position])), [])])
    else:
        names_position = any(name in given for name in ("x", "y", "geometry", "lat_lon"))
        table = _table(data, _has_unit(spelt), names_position, sizes)
    _check_indices(data, arrays | groups)
    by = [it if is_column_name(it) else table.join(name, it) for name, it in groups.items()]
    joined = {name: [table.join(name, values)] for name, values in arrays.items()}
    return table, spelt | spell({"by": by}) | joined


def _names(keyword: str, value: object) -> bool:
    """Whether `value` names columns, rather than holding a column's values."""
    if keyword in ("limit", "deductible") and is_number(value):
        return True
    return is_column_name(value) or (keyword == "time" and is_date_and_clock(value))


def _check_indices(data: Any, arrays: Mapping[str, Any]) -> None:
    """pandas matches rows by their index, so its users may expect that here."""
    indexed = [
        (name, values.index)
        for name, values in [("the frame", data), *arrays.items()]
        if is_instance(values, "pandas", "Series") or is_instance(values, "pandas", "DataFrame")
    ]
    for name, index in indexed[1:]:
        first_name, first = indexed[0]
        if len(index) == len(first) and not index.equals(first):
            warn(
                [
                    f"the Series for {name} has another index than {first_name}, but rows are "
                    "matched by position; to match them by index, pass "
                    "series.reindex(frame.index), and to keep the order, series.to_numpy()"
                ]
            )


def as_paths(data: Any) -> list[str] | None:
    items = data if isinstance(data, list | tuple) and data else [data]
    if not all(isinstance(item, str | os.PathLike) for item in items):
        return None
    return [os.path.expanduser(os.fsdecode(item)) for item in items]


def _has_unit(spelt: Spelt) -> bool:
    return any(size.strip()[-1:].isalpha() for size in spelt.get("rect", spelt.get("radius", [])))


def _table(
    data: Any, has_unit: bool, names_position: bool, sizes: Iterator[int] | None = None
) -> Table:
    if is_instance(data, "geopandas", "GeoSeries"):
        return _from_frame(data.to_frame("geometry"), has_unit)
    if is_instance(data, "pandas", "DataFrame"):
        return _from_frame(data, has_unit)
    if isinstance(data, Mapping):
        return _from_columns("the columns", list(data), data.values())
    if is_instance(data, "pyarrow.dataset", "Dataset"):
        return _from_dataset(data)
    if _is_arrow(data):
        return _from_stream(data)
    if isinstance(data, tuple) and data and all(getattr(it, "ndim", 0) == 1 for it in data):
        return _from_columns("the arrays", None, data)
    if isinstance(data, np.ndarray) or hasattr(data, "__array__"):
        return _from_array(as_numpy(data), names_position)
    if is_instance(data, "polars", "LazyFrame"):
        raise TypeError("a LazyFrame has no rows yet: pass its collect() or collect_batches()")
    if not isinstance(data, Iterable) or isinstance(data, str | bytes | io.IOBase):
        raise TypeError(f"data must be {_ACCEPTED}, not {type(data).__name__}")
    return _from_iterator(
        iter(data), has_unit, names_position, sizes or itertools.repeat(MOST_ROWS)
    )


def _is_arrow(data: Any) -> bool:
    return hasattr(data, "__arrow_c_stream__") or hasattr(data, "__arrow_c_array__")


def _from_columns(name: str, names: list[Any] | None, values: Iterable[Any]) -> Table:
    """Without `names`, the columns are numbered from 1."""
    labels = map(str, itertools.count(1) if names is None else names)
    named = [
        (it, as_column(f"column {it!r}", array)) for array, it in zip(values, labels, strict=False)
    ]
    for label, column in named:
        if len(column) != len(named[0][1]):
            raise ValueError(
                f"column {named[0][0]!r} has {len(named[0][1])} values, "
                f"and column {label!r} has {len(column)}"
            )
    # Which are x, y and weight must not depend on whether some of their values are bad.
    headings = [Heading(label, holds_numbers=len(named) <= 3) for label, _ in named]
    pieces = [Piece(len(named[0][1]), [column for _, column in named])] if named else []
    return Table(name, headings, pieces, has_header=names is not None)


def _from_array(array: Any, names_position: bool) -> Table:
    if array.dtype.names:
        return _from_columns(
            "the array", list(array.dtype.names), map(array.__getitem__, array.dtype.names)
        )
    if array.shape == (0,):
        return Table("the array", [], [])
    if array.ndim == 1 and is_instance(array[0], "shapely", "Geometry"):
        return _from_columns("the array", ["geometry"], [array])
    if array.ndim != 2 or not (array.shape[1] in (2, 3) or (names_position and array.shape[1])):
        raise ValueError(
            f"an array of points must have the shape (n, 2) or (n, 3), for x, y and weight, "
            f"not {array.shape}"
        )
    return _from_columns("the array", None, array.T)


class _FrameColumns:
    """Takes only those columns out of a pandas frame that are read."""

    def __init__(self, frame: Any) -> None:
        self._frame = frame

    def __getitem__(self, at: int) -> Any:
        return as_column("a column", self._frame.iloc[:, at])


def _from_frame(frame: Any, has_unit: bool) -> Table:
    if frame.empty and frame.shape[1] == 0:
        return Table("the frame", [], [])
    has_header = not is_instance(frame.columns, "pandas", "RangeIndex")
    table = Table("the frame", [], [Piece(len(frame), _FrameColumns(frame))], has_header)
    active = getattr(frame, "active_geometry_name", None) if hasattr(type(frame), "crs") else None
    for at, (name, dtype) in enumerate(zip(frame.columns, frame.dtypes, strict=True)):
        if dtype.name != "geometry":
            table.headings.append(Heading(str(name), holds_numbers=dtype.kind in "fiub"))
            continue
        crs = frame.iloc[:, at].array.crs
        if has_unit and crs is not None and crs.is_projected:
            table.objections[at] = (
                f"the frame, column {name!r}: a size with a unit needs longitude and latitude, "
                f"but the geometry is in {crs.name}\n"
                "hint: leave the unit out of the size, or pass frame.to_crs(4326)"
            )
        is_position = name == active and at not in table.objections
        in_degrees = crs is not None and crs.is_geographic
        table.headings.append(Heading(str(name), False, True, is_position, in_degrees))
    return table


def _from_dataset(dataset: Any) -> Table:
    names = dataset.schema.names

    def pieces(columns: Sequence[int]) -> Iterator[Piece]:
        for batch in dataset.to_batches(columns=[names[at] for at in columns]):
            yield Piece(batch.num_rows, dict(zip(columns, batch.columns, strict=True)))

    headings = [_arrow_heading(field) for field in dataset.schema]
    table = Table("the dataset", headings, pieces(range(len(names))))
    table.select = pieces
    return table


def _from_stream(data: Any) -> Table:
    import pyarrow as pa

    try:
        if not hasattr(data, "__arrow_c_stream__"):
            data = pa.table(pa.record_batch(data))
        reader = (
            data
            if isinstance(data, pa.RecordBatchReader)
            else pa.RecordBatchReader.from_stream(data)
        )
    except pa.ArrowInvalid as error:
        raise TypeError(f"data must be a table, which this {type(data).__name__} is not") from error
    return from_arrow("the table", reader.schema, reader)


def from_arrow(name: str, schema: Any, batches: Iterable[Any]) -> Table:
    pieces = (Piece(batch.num_rows, batch) for batch in batches)
    return Table(name, [_arrow_heading(field) for field in schema], pieces)


def _arrow_heading(field: Any) -> Heading:
    metadata = field.metadata or {}
    extension = getattr(field.type, "extension_name", None)
    extension = extension or metadata.get(b"ARROW:extension:name", b"").decode()
    if not extension.startswith(("geoarrow.", "ogc.wkb")):
        return Heading(field.name)
    try:
        crs = json.loads(metadata.get(b"ARROW:extension:metadata", b"{}"))["crs"]
    except (ValueError, KeyError, TypeError):
        crs = None
    kind = crs.get("type") if isinstance(crs, dict) else crs
    in_degrees = kind in ("GeographicCRS", "EPSG:4326", "OGC:CRS84")
    return Heading(field.name, holds_geometries=True, in_degrees=in_degrees)


def _from_iterator(
    items: Iterator[Any], has_unit: bool, names_position: bool, sizes: Iterator[int]
) -> Table:
    """Each item is a table, or else each is a row."""
    start = list(itertools.islice(items, 1))
    if not start:
        return Table("the rows", [], [])
    items = itertools.chain(start, items)
    tables: Iterator[Table]
    if _is_table(start[0]):
        name, tables = "the batches", (_table(item, has_unit, names_position) for item in items)
    else:
        name, tables = "the rows", _in_tables(items, names_position, sizes)
    first = next(tables)

    def pieces() -> Iterator[Piece]:
        yield from first.pieces
        for table in tables:
            names = [[heading.name for heading in it] for it in (headings, table.headings)]
            if table.headings and names[0] != names[1]:
                raise ValueError(f"{name} start with the columns {names[0]}, then have {names[1]}")
            yield from table.pieces

    headings = first.headings
    whole = Table(name, headings, pieces(), first.has_header)
    whole.objections = first.objections
    return whole


def _is_table(item: Any) -> bool:
    if isinstance(item, Mapping):
        return any(np.ndim(value) == 1 for value in item.values())
    return getattr(item, "ndim", 0) == 2 or _is_arrow(item)


def _in_tables(rows: Iterator[Any], names_position: bool, sizes: Iterator[int]) -> Iterator[Table]:
    first = next(rows)
    rows = itertools.chain([first], rows)
    if is_instance(first, "shapely", "Geometry"):
        return (_from_columns("the rows", ["geometry"], [it]) for it in in_batches(rows, sizes))
    if isinstance(first, Mapping):
        return (_from_columns("the rows", *it) for it in columns_of_mappings(rows, sizes))
    fields = getattr(first, "_fields", None)
    batches = in_batches(of_one_length(rows, is_plain=not (names_position or fields)), sizes)
    return (
        _from_columns("the rows", fields and list(fields), zip(*batch, strict=True))
        for batch in batches
    )
