"""Checks the types of keywords, and spells their values as the command line would get them."""

import datetime
import decimal
import difflib
import numbers
import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
import numpy.typing as npt

from maxrs._arrays import is_null

Number: TypeAlias = float | decimal.Decimal | np.integer[Any] | np.floating[Any]
Size: TypeAlias = Number | str
Rect: TypeAlias = Size | Sequence[Size]
Rects: TypeAlias = Rect | Sequence[Rect]
Radii: TypeAlias = Size | Sequence[Size] | npt.NDArray[Any]
Rings: TypeAlias = Mapping[Any, Number | str] | Iterable[tuple[Size, Number | str] | str] | str
Require: TypeAlias = Mapping[Any, Number] | Iterable[str] | str
Column: TypeAlias = str | int | npt.ArrayLike
By: TypeAlias = Column | Sequence[Column]
Duration: TypeAlias = Number | str | datetime.timedelta | np.timedelta64
Time: TypeAlias = Number | str | datetime.date | np.datetime64
Path: TypeAlias = str | os.PathLike[str]

# The values of each keyword that was given. A flag has none.
Spelt: TypeAlias = dict[str, list[str]]


class WindowOptions(TypedDict, total=False):
    boundary: Literal["closed", "open"] | None
    resolution: Size | None
    earth: Literal["sphere", "wgs84"] | None
    earth_radius: Size | None
    reference_latitude: float | None


class ResourceOptions(TypedDict, total=False):
    memory: int | str | None
    block_size: int | str | None
    threads: int | None
    temp_dir: Path | None


class ReadingOptions(TypedDict, total=False):
    lon: Column | None
    lat: Column | None
    geometry: Column | None
    lat_lon: Column | None
    where: str | None
    decimal: str | None
    skip_invalid: bool


class FileOptions(TypedDict, total=False):
    layer: str | None
    delimiter: str | None
    quote: str | None
    encoding: str | None
    time_format: str | None


class Options(WindowOptions, ResourceOptions, ReadingOptions, FileOptions, total=False):
    """The keywords that all queries share."""


COLUMNS: tuple[str, ...] = ("x", "y", "geometry", "lat_lon", "weight", "class", "id", "time", "op")
COLUMNS += ("breakdown", "per", "limit", "deductible")
_ALIASES = {"lon": "x", "lat": "y", "class_": "class", "from_": "from"}
_FLAGS = ("all", "overlapping", "by_id", "skip_invalid", "disjoint", "best")


def gather(
    function: str, named: Mapping[str, Any], more: Mapping[str, Any], kind: Any
) -> dict[str, Any]:
    """The keywords that were given, by their names on the command line. Those in `more` must be
    keys of the `TypedDict` that is `kind`."""
    known = [*named, *kind.__optional_keys__]
    for name in more:
        if name not in known and f"{name}_" not in known:
            close = difflib.get_close_matches(name, known, n=1)
            guess = f"; did you mean {close[0]!r}?" if close else ""
            raise TypeError(f"{function}() got an unexpected keyword argument {name!r}{guess}")
    given: dict[str, Any] = {}
    for name, value in [*named.items(), *more.items()]:
        own = _ALIASES.get(name, name)
        if value is not None:
            if own in given:
                raise TypeError(f"{function}() got both {own} and {name}, which are the same")
            given[own] = value
    return given


def spell(given: Mapping[str, Any]) -> Spelt:
    spelt: Spelt = {}
    for name, value in given.items():
        if name in _FLAGS:
            if not isinstance(value, bool | np.bool_):
                raise _wrong(name, "True or False", value)
            spelt |= {name: []} if value else {}
        elif name == "time" and is_date_and_clock(value):
            spelt[name] = list(value)
        elif name in _REPEATED:
            values = _REPEATED[name](name, value)
            spelt |= {name: values} if values else {}
        else:
            spelt[name] = [_SPELLERS.get(name, _text)(name, value)]
    return spelt


def is_column_name(value: object) -> bool:
    return isinstance(value, str) or _is_integer(value)


def is_number(value: object) -> bool:
    return _is_integer(value) or isinstance(value, float | np.floating | decimal.Decimal)


def by_columns(by: object) -> dict[str, Any]:
    """Each column of `by`, under the keyword that messages call it by. A list has columns, so
    values must come as an array."""
    columns = list(by) if isinstance(by, list | tuple) else [] if by is None else [by]
    return {"by" if len(columns) == 1 else f"by_{at}": it for at, it in enumerate(columns, 1)}


def is_date_and_clock(value: object) -> bool:
    """Whether `time` is a tuple of two columns' names. A list would be the rows' times."""
    return isinstance(value, tuple) and len(value) == 2 and all(isinstance(it, str) for it in value)


def label(value: object) -> str:
    """A class or an id, as the library reads it from a column."""
    if isinstance(value, bool | np.bool_):
        return str(int(value))
    if isinstance(value, float | np.floating) and (np.isnan(value) or value.is_integer()):
        return "" if np.isnan(value) else str(int(value))
    return "" if is_null(value) else str(value).strip()


def time(name: str, value: object) -> str:
    if isinstance(value, datetime.date):
        return value.isoformat()
    if isinstance(value, np.datetime64):
        is_coarse = np.datetime_data(value.dtype)[0] in ("Y", "M", "W", "D", "h", "m")
        return str(value.astype("datetime64[s]") if is_coarse else value)
    return _size(name, value, "a number, a datetime or text")


def positive(name: str, value: object) -> str:
    if int(_count(name, value)) < 1:
        raise ValueError(f"{in_message(name)} must be at least 1")
    return str(value)


def in_message(name: str, value: str | None = None) -> str:
    """How an error or a warning writes an option, with its value if the message gives one."""
    keyword = _keyword(name.replace("-", "_"))
    if keyword in _FLAGS:
        return f"{keyword}=True"
    if value is None:
        return f"`{keyword}`"
    is_bare = value.removeprefix("-").replace(".", "", 1).isdecimal() or keyword == "resume"
    return f"{keyword}={value}" if is_bare or value.startswith('"') else f'{keyword}="{value}"'


def _keyword(name: str) -> str:
    return f"{name}_" if name in ("class", "from") else name


def _wrong(name: str, expected: str, value: object) -> TypeError:
    keyword = _keyword(name)
    return TypeError(f"{keyword} must be {expected}, not {type(value).__name__} {value!r:.60}")


def _is_integer(value: object) -> bool:
    return isinstance(value, numbers.Integral) and not isinstance(value, bool | np.timedelta64)


def _text(name: str, value: object) -> str:
    if not isinstance(value, str):
        raise _wrong(name, "text", value)
    return value


def _number(name: str, value: object, expected: str = "a number") -> str:
    if not is_number(value):
        raise _wrong(name, expected, value)
    return str(value)


def _size(name: str, value: object, expected: str = 'a number, or text such as "200m"') -> str:
    return value if isinstance(value, str) else _number(name, value, expected)


def _rect(name: str, value: object) -> str:
    if isinstance(value, tuple | list | np.ndarray):
        if len(value) != 2:
            raise ValueError(
                f"rect must be one size or (width, height), not {len(value)} sizes\n"
                'hint: several rectangles are a list of pairs, or text such as "100m,200m"'
            )
        return "x".join(_size(name, side) for side in value)
    return _size(name, value, 'a size such as 50 or "1km", or (width, height)')


def _rects(name: str, value: object) -> list[str]:
    """Two plain sizes are a width and a height. Several rectangles show that by a pair or an x."""

    def is_whole(item: object) -> bool:
        return "x" in item.lower() if isinstance(item, str) else _is_list(item)

    if (
        isinstance(value, tuple | list | np.ndarray)
        and _is_list(value)
        and any(map(is_whole, value))
    ):
        return [_rect(name, item) for item in value]
    return [_rect(name, value)]


def _radii(name: str, value: Any) -> list[str]:
    return [_size(name, item) for item in (value if _is_list(value) else [value])]


def _is_list(value: object) -> bool:
    return isinstance(value, tuple | list | range) or (
        isinstance(value, np.ndarray) and value.ndim > 0
    )


def _by(name: str, value: object) -> list[str]:
    return [_column(name, column) for column in by_columns(value).values()]


def _term(name: str, value: object) -> str:
    return _size(name, value, "a number, a column's name or an expression")


def _rings(name: str, value: object) -> list[str]:
    def ring(item: Any) -> str:
        if isinstance(item, str):
            return item
        if not (_is_list(item) and len(item) == 2):
            raise _wrong(name, 'a dict of radii and factors, such as {"400m": 0.25}', value)
        return f"{_size(name, item[0])}={_size(name, item[1], 'a factor such as 0.25')}"

    if isinstance(value, Mapping):
        return [ring(item) for item in value.items()]
    items = value if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    return [ring(item) for item in items]


def _count(name: str, value: object) -> str:
    if not _is_integer(value):
        raise _wrong(name, "a whole number", value)
    return str(value)


def _bytes(name: str, value: object) -> str:
    return _size(name, value, 'a number of bytes, or text such as "512MiB"')


def _column(name: str, value: object) -> str:
    if not is_column_name(value):
        raise _wrong(name, "a column's name or number", value)
    return str(value)


def _duration(name: str, value: object) -> str:
    if isinstance(value, np.timedelta64):
        return f"{value / np.timedelta64(1, 's')}s"
    if isinstance(value, datetime.timedelta):
        return f"{value.total_seconds()}s"
    return _size(name, value, 'a number, a timedelta, or text such as "15min"')


def _path(name: str, value: object) -> str:
    if not isinstance(value, str | os.PathLike):
        raise _wrong(name, "a path", value)
    return os.path.expanduser(os.fsdecode(value))


def _requirements(keyword: str, value: object) -> list[str]:
    if isinstance(value, Mapping):
        return [f"{label(name)}={_number(keyword, least)}" for name, least in value.items()]
    items = list(value) if isinstance(value, Iterable) and not isinstance(value, str) else [value]
    if not all(isinstance(item, str) for item in items):
        raise _wrong(keyword, 'a dict such as {"cafe": 2}, or text such as "cafe=2"', value)
    return [str(item) for item in items]


_SPELLERS: dict[str, Callable[[str, object], str]] = {
    **dict.fromkeys(("resolution", "earth_radius"), _size),
    **dict.fromkeys(("reference_latitude", "epsilon", "min_weight"), _number),
    **dict.fromkeys(("top", "last", "threads", "checkpoint_every", "partition_rows"), positive),
    **dict.fromkeys(("memory", "block_size"), _bytes),
    **dict.fromkeys(("within", "max_gap", "period", "time_limit"), _duration),
    **dict.fromkeys(("from", "to"), time),
    **dict.fromkeys(("temp_dir", "state"), _path),
    **dict.fromkeys(COLUMNS, _column),
    **dict.fromkeys(("limit", "deductible"), _term),
}
_REPEATED: dict[str, Callable[[str, object], list[str]]] = {
    "rect": _rects,
    "radius": _radii,
    "by": _by,
    "ring": _rings,
    **dict.fromkeys(("require", "require_count"), _requirements),
}
