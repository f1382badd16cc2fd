"""Lays a piece of a column out for the native module, without a copy where that can be.

pyarrow and shapely are imported only where needed, since they take longer to load than a query on
NumPy arrays takes to run.
"""

import datetime
import json
import sys
from typing import Any, NamedTuple

import numpy as np
import numpy.typing as npt

_NANOSECONDS = {"s": 10**9, "ms": 10**6, "us": 10**3, "ns": 1}


class Array(NamedTuple):
    kind: str
    # The values, or for texts and binaries their offsets, or for points their x.
    data: npt.NDArray[Any]
    # The bytes of texts and binaries, the y of points, or the nanoseconds in a unit of dates.
    extra: Any = None
    is_missing: npt.NDArray[np.uint8] | None = None


def is_instance(value: object, module: str, name: str) -> bool:
    """Whether `value` is of a class of a library that may be neither loaded nor installed."""
    return isinstance(value, getattr(sys.modules.get(module), name, ()))


def is_null(value: object) -> bool:
    pandas = sys.modules.get("pandas")
    return value is None or (pandas is not None and (value is pandas.NA or value is pandas.NaT))


def lay_out(values: Any) -> Array:
    """`values` is an array of NumPy, pandas or Arrow."""
    if isinstance(values, np.ndarray):
        return _from_numpy(values)
    if is_instance(values, "geopandas.array", "GeometryArray"):
        return _from_shapes(np.asarray(values))
    if is_instance(values, "pyarrow", "Array") or is_instance(values, "pyarrow", "ChunkedArray"):
        return _from_arrow(values)
    return _from_objects(values)


def _plain(values: npt.NDArray[Any], dtype: npt.DTypeLike) -> npt.NDArray[Any]:
    """In native byte order and aligned, but with any stride."""
    return np.require(np.asarray(values), dtype, "A")


def _from_numpy(values: npt.NDArray[Any]) -> Array:
    if isinstance(values, np.ma.MaskedArray):
        array, mask = _from_numpy(values.data), np.ma.getmaskarray(values).view(np.uint8)
        return array._replace(
            is_missing=mask if array.is_missing is None else mask | array.is_missing
        )
    kind, size = values.dtype.kind, values.dtype.itemsize
    if kind == "f" and size == 4:
        return Array("singles", _plain(values, np.float32))
    if kind == "f":
        # A half-precision float stands for its shortest decimal too.
        return Array("doubles", _plain(values.astype(str) if size == 2 else values, np.float64))
    if kind in "ib" or (kind == "u" and (size < 8 or values.max(initial=0) < 2**63)):
        return Array("integers", _plain(values, np.int64))
    if kind == "m":
        return Array("doubles", values / np.timedelta64(1, "s"))
    if kind == "M":
        unit = np.datetime_data(values.dtype)[0]
        unit = unit if unit in _NANOSECONDS else "us"
        ticks = values.astype(f"datetime64[{unit}]").view(np.int64)
        return Array("dates", ticks, _NANOSECONDS[unit], np.isnat(values).view(np.uint8))
    return _from_objects(values)


def _from_shapes(shapes: npt.NDArray[Any]) -> Array:
    import shapely

    is_missing = shapely.is_missing(shapes) | shapely.is_empty(shapes)
    if not np.all(is_missing | (shapely.get_type_id(shapes) == shapely.GeometryType.POINT)):
        # The library says which row is no point.
        return _from_objects(shapely.to_wkb(shapes))
    points = np.where(is_missing, None, shapes)  # type: ignore[call-overload]
    return Array("points", shapely.get_x(points), shapely.get_y(points))


def _from_objects(values: Any) -> Array:
    import pyarrow as pa

    try:
        array = pa.array(values, from_pandas=True)
    except (pa.ArrowException, OverflowError, TypeError, ValueError):
        array = _as_text(values)
    # Arrow would cut the times off, if a date comes first.
    if pa.types.is_date(array.type) and any(isinstance(it, datetime.datetime) for it in values):
        array = _as_text(values)
    return _from_arrow(array)


def _spelled(value: object) -> str:
    """The library takes a JSON array for a list, such as one of classes."""
    if isinstance(value, (list, tuple, set, frozenset, np.ndarray)):
        items = [None if is_null(item) else item for item in value]
        return json.dumps(items, default=str, ensure_ascii=False)
    return str(value)


def _as_text(values: Any) -> Any:
    """Values of mixed or unusual types. The library reads them as it would a file's fields."""
    import pyarrow as pa

    texts = (None if is_null(value) else _spelled(value) for value in values)
    encoded = [text and text.encode(errors="backslashreplace") for text in texts]
    return pa.array(encoded, pa.large_binary()).view(pa.large_string())


def _from_arrow(array: Any) -> Array:
    import pyarrow as pa

    if isinstance(array, pa.ChunkedArray):
        array = array.chunk(0) if array.num_chunks == 1 else array.combine_chunks()
    kind, types = array.type, pa.types
    if isinstance(kind, pa.BaseExtensionType):
        return _from_extension(array)
    if types.is_dictionary(kind):
        names = array.dictionary
        names = names.cast(pa.large_string()) if str(names.type) == "string_view" else names
        return _from_arrow(names.take(array.indices))

    is_missing = None
    if array.null_count:
        is_missing = array.is_null().to_numpy(zero_copy_only=False).view(np.uint8)
    if types.is_floating(kind) or types.is_duration(kind):
        return _from_numpy(array.to_numpy(zero_copy_only=False))
    if types.is_integer(kind) or types.is_boolean(kind):
        whole = array.fill_null(False if types.is_boolean(kind) else 0)
        numbers = whole.to_numpy(zero_copy_only=False)
        if kind != pa.uint64() or numbers.max(initial=0) < 2**63:
            return Array("integers", _plain(numbers, np.int64), None, is_missing)
    if types.is_timestamp(kind) or types.is_date(kind):
        return _from_numpy(array.to_numpy(zero_copy_only=False))
    if types.is_struct(kind) and [field.name for field in kind][:2] == ["x", "y"]:
        x, y = (_doubles(axis) for axis in array.flatten()[:2])
        return Array("points", x, y, is_missing)
    if types.is_fixed_size_list(kind) and kind.list_size >= 2 and types.is_float64(kind.value_type):
        size = kind.list_size
        flat = _doubles(array.values.slice(array.offset * size, len(array) * size))
        return Array("points", flat[0::size], flat[1::size], is_missing)

    if "binary" in str(kind) and not types.is_nested(kind):
        return _strings("binaries", array.cast(pa.large_binary()), is_missing)
    try:
        texts = (
            _as_text(array.to_pylist()) if types.is_nested(kind) else array.cast(pa.large_string())
        )
    except pa.ArrowException:
        texts = _as_text(array.to_pylist())
    return _strings("texts", texts, is_missing)


def _from_extension(array: Any) -> Array:
    """What some types store is not their value: a period, for one, is stored as its ordinal."""
    name = array.type.extension_name
    if name == "pandas.period":
        return _from_numpy(array.to_pandas().array.to_timestamp().to_numpy())
    if name.startswith("pandas."):
        values = array.to_pandas()
        return _from_arrow(_as_text(values.astype(object).where(values.notna(), None)))
    return _from_arrow(_as_text(array.to_pylist()) if name == "arrow.uuid" else array.storage)


def _doubles(array: Any) -> npt.NDArray[np.float64]:
    values = array.to_numpy(zero_copy_only=False)
    return _plain(values.astype(str) if values.dtype == np.float32 else values, np.float64)


def _strings(kind: str, array: Any, is_missing: npt.NDArray[np.uint8] | None) -> Array:
    _, offsets, data = array.buffers()
    starts = np.frombuffer(offsets, np.int64)[array.offset : array.offset + len(array) + 1]
    if data is None or starts[0] == starts[-1]:
        return Array(kind, np.zeros_like(starts), b"", is_missing)
    own = np.frombuffer(data, np.uint8)[starts[0] : starts[-1]]
    return Array(kind, starts - starts[0], own, is_missing)
