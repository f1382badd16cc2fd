"""`maxrs.track`."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from datetime import datetime
from typing import Any, Literal, TypeAlias, Unpack

from maxrs import _native
from maxrs._errors import warn
from maxrs._listing import Listing, counted
from maxrs._options import Column, Duration, Options, Rect, Time, gather
from maxrs._sources import open_data
from maxrs._stats import Stats, read_stats

Instant: TypeAlias = float | datetime


@dataclass(frozen=True, slots=True)
class Interval:
    """A longest stretch of time in which one set of objects is the best.

    Times are numbers if they came as numbers, and else datetimes in UTC.
    """

    start: Instant
    end: Instant
    weight: float
    """The weight of the objects. It is zero where there are none."""
    ids: tuple[str, ...]
    path: tuple[tuple[Instant, float, float], ...] = field(repr=False)
    """A polyline of time, x and y, on which the window's centre covers the objects throughout."""
    _on_sphere: bool = field(default=False, repr=False, compare=False)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature: the path, or no geometry where there are no objects."""
        parts = _native.line_parts([(x, y) for _, x, y in self.path], self._on_sphere)
        start, end = (
            time.isoformat() if isinstance(time, datetime) else time
            for time in (self.start, self.end)
        )
        return {
            "type": "Feature",
            "geometry": _geometry(parts),
            "properties": {
                "start": start,
                "end": end,
                "weight": self.weight,
                "ids": list(self.ids),
            },
        }


class Timeline(Listing[Interval]):
    """The intervals of a `track`, which tile its period, and facts about the run."""

    objects: int
    """The number of distinct ids."""
    samples: int
    """The number of samples read."""
    skipped_rows: int
    """The number of rows left out, as missing or invalid."""
    skipped_weight: float
    """The weight of those rows, as far as it can be read."""
    filtered_rows: int
    """The number of rows that `where` left out."""
    warnings: tuple[str, ...]
    """What was warned of."""
    stats: Stats
    """What the run cost."""

    def __init__(self, fields: Mapping[str, Any]) -> None:
        intervals, on_sphere = [], fields["on_sphere"]
        for start, end, weight, ids, path in fields["intervals"]:
            waypoints = tuple((instant(time), x, y) for time, x, y in path)
            intervals.append(
                Interval(instant(start), instant(end), weight, tuple(ids), waypoints, on_sphere)
            )
        super().__init__(intervals)
        self.objects = fields["objects"]
        self.samples = fields["samples"]
        self.skipped_rows = fields["skipped_rows"]
        self.skipped_weight = fields["skipped_weight"]
        self.filtered_rows = fields["filtered_rows"]
        self.warnings = tuple(fields["warnings"])
        self.stats = read_stats(fields["stats"])

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature collection, as `GeoDataFrame.from_features` takes it."""
        return {"type": "FeatureCollection", "features": [it.__geo_interface__ for it in self]}

    def _caption(self) -> str:
        return f"{counted(len(self), 'interval')} over {counted(self.objects, 'object')}"

    def _columns(self, items: list[Interval]) -> dict[str, list[Any]]:
        return {
            "start": [it.start for it in items],
            "end": [it.end for it in items],
            "weight": [it.weight for it in items],
            "count": [len(it.ids) for it in items],
            "ids": [list(it.ids) for it in items],
        }

    def _shown(self, column: str) -> bool:
        return True


def _geometry(parts: list[list[list[float]]]) -> dict[str, Any] | None:
    match parts:
        case []:
            return None
        case [[position]]:
            return {"type": "Point", "coordinates": position}
        case [line]:
            return {"type": "LineString", "coordinates": line}
        case _:
            return {"type": "MultiLineString", "coordinates": parts}


def instant(time: float | str) -> Instant:
    return datetime.fromisoformat(time) if isinstance(time, str) else time


def track(
    data: Any = None,
    *,
    rect: Rect,
    id: Column,
    time: Column,
    x: Column | None = None,
    y: Column | None = None,
    weight: Column | None = None,
    max_gap: Duration | None = None,
    from_: Time | None = None,
    to: Time | None = None,
    algorithm: Literal["auto", "basic", "periodic"] = "auto",
    period: Duration | None = None,
    **options: Unpack[Options],
) -> Timeline:
    """Finds which moving objects the best rectangle covers, over each stretch of time.

    An object exists from its first sample to its last, and moves straight and evenly between them.

    Args:
        data: Samples in any order, in any form that `find` takes.
        rect: One side, or (width, height), as for `find`.
        id, time: The columns that tell objects apart, and when each sample was taken.
        x, y, weight: As for `find`. An object has one weight.
        max_gap: Makes an object absent between samples that are further apart than this: a
            timedelta, text such as "30min", or a number for numeric times.
        from_, to: Limit the period.
        algorithm: "auto" and "basic" are exact. "periodic" sweeps once in each `period`.
        **options: As for `find`, and time_format.
    """
    named: dict[str, Any] = {"rect": rect, "id": id, "time": time, "x": x, "y": y, "weight": weight}
    named |= {
        "max_gap": max_gap,
        "from_": from_,
        "to": to,
        "algorithm": algorithm,
        "period": period,
    }
    fields = _native.track(*open_data(data, gather("track", named, options, Options)))
    warn(fields["warnings"])
    return Timeline(fields)
