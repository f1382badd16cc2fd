"""`maxrs.Monitor` and `maxrs.watch`."""

import datetime
import itertools
import math
from collections.abc import Iterable, Iterator, Sized
from typing import Any, Literal, Self, Unpack

import numpy as np

from maxrs import _native, _options
from maxrs._errors import warn
from maxrs._listing import counted
from maxrs._options import (
    Column,
    Duration,
    Options,
    Path,
    Rect,
    Require,
    Time,
    gather,
    label,
    spell,
)
from maxrs._results import Origin, Placement, Results
from maxrs._sources import open_data
from maxrs._stats import Stats, read_stats
from maxrs._track import Instant, instant

_ORIGIN = Origin("a monitor does not keep the rows that it has read")


class Snapshot(Results):
    """A monitor's results at one moment, best first. The counts are of the whole stream."""

    seq: int
    """The rows read, skipped ones too."""
    points: int
    """The points that are live."""
    skipped_rows: int
    """The rows left out, as missing or invalid."""
    filtered_rows: int
    """The rows that `where` has left out since the monitor was opened."""
    late_rows: int
    """The rows that were already too old for `within` when they came."""
    unknown_ids: int
    """The removals of an id that was not live."""
    time: Instant | None
    """The greatest time seen, if the rows have times."""

    def __init__(
        self,
        placements: list[Placement],
        classes: list[str],
        counts: list[int],
        time: Instant | None = None,
    ) -> None:
        super().__init__(placements, classes, _ORIGIN)
        self.seq, self.points, self.skipped_rows, self.late_rows, self.unknown_ids = counts[:5]
        self.filtered_rows = counts[5]
        self.time = time

    def _caption(self) -> str:
        live = counted(self.points, "live point")
        return f"{counted(len(self), 'result')} over {live}, after {counted(self.seq, 'row')}"


class Monitor:
    """Keeps the best window current while points arrive and leave.

    Changes are cheap, and the work is done when `results` is called.

    >>> monitor = Monitor(rect=1, last=2)
    >>> monitor.update([(0, 0), (0.5, 0.5), (7, 7)])
    >>> monitor.add(8, 7)
    True
    >>> monitor.results()[0].center
    (7.5, 7.0)

    Args:
        rect, radius: The window, as for `find`.
        last: Keeps the last so many points live. By default all stay.
        within: Keeps those live that are later than the greatest time seen less this: a timedelta,
            text such as "15min", or a number for numeric times.
        by_id: Keeps one point for each id, until that is removed or, with `within`, has not been
            heard of for so long. An `id` column implies it.
        top, all, require, require_count, class_separator: As for `find`.
        overlapping: With `top`: gives each live point the best window that holds it, counting only
            it and newer points, and reports the heaviest of those.
        epsilon: Allows any weight of at least (1 - epsilon) times the best.
        state: A directory in which the live points are saved, after every `checkpoint_every` rows
            and on `close`. A new monitor goes on from there.
        x, y, weight, class_, id, time, op: The columns that `update` and `watch` read. In `op`,
            "+", "add" or "insert" adds or moves a point, and "-", "remove" or "delete" removes it.
        **options: As for `find`, and time_format.
    """

    def __init__(
        self,
        *,
        rect: Rect | None = None,
        radius: float | str | None = None,
        last: int | None = None,
        within: Duration | None = None,
        by_id: bool = False,
        top: int | None = None,
        all: bool = False,
        overlapping: bool = False,
        epsilon: float | None = None,
        require: Require | None = None,
        require_count: Require | None = None,
        class_separator: str | None = None,
        algorithm: Literal["auto", "ag2", "g2", "slices", "rescan"] = "auto",
        state: Path | None = None,
        checkpoint_every: int | None = None,
        x: Column | None = None,
        y: Column | None = None,
        weight: Column | None = None,
        class_: Column | None = None,
        id: Column | None = None,
        time: Column | None = None,
        op: Column | None = None,
        **options: Unpack[Options],
    ) -> None:
        named: dict[str, Any] = {"rect": rect, "radius": radius, "last": last, "within": within}
        named |= {"by_id": by_id or op is not None or id is not None}
        named |= {"top": top, "all": all, "overlapping": overlapping, "epsilon": epsilon}
        named |= {"require": require, "require_count": require_count}
        named |= {"class_separator": class_separator, "algorithm": algorithm}
        named |= {"state": state, "checkpoint_every": checkpoint_every}
        named |= {"x": x, "y": y, "weight": weight, "class_": class_}
        named |= {"id": id, "time": time, "op": op}
        self._given = gather("Monitor", named, options, Options)
        spelt = spell(
            {name: it for name, it in self._given.items() if name not in _options.COLUMNS}
        )
        # Kept as text, since they may have been iterators.
        self._given |= {name: spelt.get(name, []) for name in ("require", "require_count")}
        self._native = _native.Monitor(spelt)
        self._classes = self._native.classes
        self._told: set[str] = set()

    def add(
        self,
        x: float | None,
        y: float | None,
        weight: float | None = 1,
        *,
        class_: object = None,
        id: object = None,
        time: Time | None = None,
    ) -> bool:
        """Adds a point, or moves the one with this `id`. False if it is skipped or too late."""
        if id is not None and not self._given["by_id"]:
            raise ValueError("a point can have an id only in a monitor with by_id=True")
        point = (_float("x", x), _float("y", y), _float("weight", weight))
        when = None if time is None else self._time(time)
        is_added = self._native.apply((*point, label(class_)), label(id), when)
        if any(map(math.isnan, point)):
            self._tell(["skipped a point with a missing position or weight"])
        elif not is_added:
            self._tell(self._native.take_warnings())
        return is_added

    def remove(self, id: object) -> bool:
        """Removes the point with this `id`. If none is live, that is warned of and gives False."""
        is_removed = self._native.apply(None, label(id), None)
        self._tell(self._native.take_warnings())
        return is_removed

    def advance(self, time: Time) -> None:
        """Lets a window of time move on without a new point."""
        self._native.advance(self._time(time))

    def update(self, data: Any) -> None:
        """Applies all rows of `data`, which may have any form that `find` takes.

        If a row is bad, those before it stay applied.
        """
        for _ in self._read(self._open(data, "0", resume=False), searches=False):
            pass

    def watch(
        self, data: Any, *, every: int | Duration | None = None, resume: bool | None = False
    ) -> Iterator[Snapshot]:
        """Applies the rows of `data` as the iterator is advanced, and yields the results.

        Args:
            every: Yields after every so many rows, or for each period of the rows' own time, such
                as "15min", and after the last row. By default each row is applied alone, and
                results are yielded when they change.
            resume: If True, passes over the rows that the state holds: those of the files that it
                has read, or else the first `seq`. It is an error if `data` does not start with
                just those. If None, only files that it has read resume.
        """
        is_period = isinstance(every, str | datetime.timedelta | np.timedelta64)
        if is_period:
            text: str | None = spell({"within": every})["within"][0]
            rows = None
        else:
            text = None if every is None else _options.positive("every", every)
            rows = None if text is None else int(text)
        # An iterator may have to wait for a row, so none is asked for beyond the next answer.
        sizes = None if isinstance(data, Sized) else _batch_sizes(0 if resume else self.seq, rows)
        return self._read(self._open(data, text, resume, sizes), searches=True)

    def results(self) -> Snapshot:
        """The answer for the points that are live now."""
        results, time = self._native.results(), self._native.time()
        when = None if time is None else instant(time)
        snapshot = Snapshot(results, self._classes, self._native.counts(), when)
        self._tell(self._native.take_warnings())
        return snapshot

    @property
    def seq(self) -> int:
        """The rows read, those before the state was last saved too."""
        return self._native.counts()[0]

    @property
    def points(self) -> int:
        """The points that are live."""
        return self._native.counts()[1]

    @property
    def stats(self) -> Stats:
        """The transfers so far."""
        return read_stats(self._native.stats())

    def checkpoint(self) -> None:
        """Saves the live points to the state, and returns once they are on disk."""
        self._native.checkpoint()

    def close(self) -> None:
        """Saves and unlocks the state, if there is one, and frees the memory."""
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    def __repr__(self) -> str:
        try:
            now = f"{counted(self.points, 'live point')} after {counted(self.seq, 'row')}"
        except ValueError:
            now = "closed"
        shape = "rect" if "rect" in self._given else "radius"
        return f"<Monitor of {shape}={self._given[shape]!r}: {now}>"

    def _time(self, time: Time) -> tuple[str, str | None]:
        """The time as text, and the format of that."""
        form = self._given.get("time_format") if isinstance(time, str) else None
        return _options.time("time", time), form

    def _open(
        self, data: Any, every: str | None, resume: bool | None, sizes: Iterator[int] | None = None
    ) -> _native.Feed:
        if resume and "state" not in self._given:
            raise ValueError("resume=True needs a `state` to resume from")
        return self._native.open(*open_data(data, self._given, sizes), every, resume)

    def _read(self, feed: _native.Feed, searches: bool) -> Iterator[Snapshot]:
        while (event := self._native.read(feed)) != "end":
            if event == "answer":
                yield self.results()
        warn(feed.warnings)
        self._tell(self._native.take_warnings())
        self._tell(self._native.advice(searches))

    def _tell(self, warnings: Iterable[str]) -> None:
        """Gives each warning once."""
        new = [warning for warning in warnings if warning not in self._told]
        self._told.update(new)
        warn(new)


def _batch_sizes(seq: int, every: int | None) -> Iterator[int]:
    """The rows from each answer to the next, after `seq` rows."""
    every = every or 1
    return itertools.chain([every - seq % every], itertools.repeat(every))


def _float(name: str, value: Any) -> float:
    if value is None:
        return math.nan
    if isinstance(value, str | bytes) or not hasattr(value, "__float__"):
        raise TypeError(f"{name} must be a number, not {type(value).__name__} {value!r:.60}")
    # A narrower float stands for its own shortest decimal.
    return float(str(value) if isinstance(value, np.float32 | np.float16) else value)


def watch(
    data: Any = None,
    *,
    every: int | Duration | None = None,
    resume: bool | None = None,
    **options: Any,
) -> Iterator[Snapshot]:
    """Yields the best window over the rows of `data` as they are read, like `maxrs watch`.

    >>> [(it.seq, it[0].weight) for it in watch([(0, 0), (5, 5), (5, 6)], rect=1)]
    [(1, 1), (3, 2)]

    It is `Monitor(**options).watch(data, every=every, resume=resume)`, and closes the monitor at
    the end. With a `state`, a file that was read before resumes, even after a rename, and other
    data continues the stream.
    """
    monitor = Monitor(**options)

    def snapshots() -> Iterator[Snapshot]:
        with monitor:
            yield from changes

    try:
        changes = monitor.watch(data, every=every, resume=resume)
    except BaseException:
        monitor.close()
        raise
    return snapshots()
