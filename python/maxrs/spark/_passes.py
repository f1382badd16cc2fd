"""Runs the coordinator's passes as Spark jobs."""

import math
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from functools import partial
from typing import Any, Self

import numpy as np
import numpy.typing as npt
from pyspark.sql import DataFrame, functions, types

from maxrs import _native
from maxrs._options import Spelt
from maxrs._tables import Chunk, Heading, Table
from maxrs.spark._tasks import Job, Layout

_MESSAGES = "key int, message binary"
# The summaries that one task merges.
_FAN_IN = 32


class Passes:
    """What the native coordinator knows as its cluster."""

    def __init__(self, frame: DataFrame, options: Spelt) -> None:
        self._options = options
        self._layout = layout([_heading(field) for field in frame.schema], options)
        # By position, since names may repeat or hold dots.
        names = [f"c{at}" for at in range(len(frame.columns))]
        read = [_readable(names[at], frame.schema[at].dataType) for at in self._layout.columns]
        self._frame = frame.toDF(*names).select(*read or [functions.lit(0)])
        # Spark Connect has no context, and so neither broadcasts nor a count of partitions.
        is_classic = type(frame).__module__.startswith("pyspark.sql.classic")
        self._context = frame.sparkSession.sparkContext if is_classic else None
        self._tag = f"maxrs-{uuid.uuid4()}"
        if self._context:
            self.parallelism: int = self._context.defaultParallelism
            self._parts: int = self._frame.rdd.getNumPartitions()
        else:
            partitions = frame.sparkSession.conf.get("spark.sql.shuffle.partitions") or ""
            self.parallelism = int(partitions) if partitions.isdigit() else 200
            self._parts = _FAN_IN * self.parallelism

    def __enter__(self) -> Self:
        if self._context:
            self._context.addJobTag(self._tag)
        return self

    def __exit__(self, kind: type[BaseException] | None, *details: object) -> None:
        if self._context:
            # Ctrl-C ends the wait for a job, but not the job.
            if kind is KeyboardInterrupt:
                self._context.cancelJobsWithTag(self._tag)
            self._context.removeJobTag(self._tag)

    def summarize(self, plan: bytes) -> bytes | None:
        if not self._layout.columns:
            return None
        with self._job(plan) as job:
            summaries, parts = self._frame.mapInArrow(job.summarize, _MESSAGES), self._parts
            while True:
                parts = max(math.ceil(parts / _FAN_IN), 1)
                merge = partial(job.merge, is_last=parts == 1)
                summaries = summaries.repartition(parts, "key").mapInArrow(merge, _MESSAGES)
                if parts == 1:
                    return next(iter(_collect(summaries)), None)

    def shuffle(self, plan: bytes, partitions: int) -> list[bytes]:
        with self._job(plan) as job:
            packets = self._frame.mapInArrow(partial(job.route, keys=keys(partitions)), _MESSAGES)
            return _collect(packets.repartition(partitions, "key").mapInArrow(job.solve, _MESSAGES))

    @contextmanager
    def _job(self, plan: bytes) -> Iterator[Job]:
        broadcast = self._context.broadcast(plan) if self._context else None
        try:
            yield Job(self._options, self._layout, broadcast or plan)
        finally:
            if broadcast:
                broadcast.destroy()


class _Probe(Table):
    """A table without rows, which notes the columns that a query reads."""

    columns: tuple[int, ...] = ()

    def chunks(self, columns: list[int], most_rows: int) -> Iterator[Chunk]:
        self.columns = tuple(columns)
        return iter(())


def layout(headings: list[Heading], options: Spelt) -> Layout:
    """Fails as one machine would if an option or a column is wrong, before any job starts."""
    probe = _Probe("the frame", headings, [])
    own = {name: it for name, it in options.items() if name not in ("temp_dir", "best")}
    fields = _native.find(probe, own, None)
    return Layout(headings, list(probe.columns), memory=fields["stats"][1])


def _heading(field: types.StructField) -> Heading:
    return Heading(field.name, holds_geometries=_is_geometry(field.dataType))


def _is_geometry(kind: types.DataType) -> bool:
    return type(kind).__name__ in ("GeometryType", "GeographyType")


def _readable(name: str, kind: types.DataType) -> Any:
    return functions.expr(f"st_asbinary({name})" if _is_geometry(kind) else name).alias(name)


def _collect(messages: DataFrame) -> list[bytes]:
    return [bytes(row.message) for row in messages.collect()]


def keys(partitions: int) -> npt.NDArray[np.int32]:
    """For each partition, a number that `repartition(partitions, column)` sends to it.

    Spark places an integer by its Murmur3 hash, with the seed 42. The partitions' own numbers would
    collide, and leave a third of the tasks idle.
    """
    found, start = np.full(partitions, -1, np.int32), 0
    while (found < 0).any():
        numbers = np.arange(start, start + 4 * partitions, dtype=np.uint32)
        found[_murmur3(numbers).view(np.int32) % partitions] = numbers
        start += len(numbers)
    return found


def _murmur3(numbers: npt.NDArray[np.uint32]) -> npt.NDArray[np.uint32]:
    def rotated(words: Any, by: int) -> Any:
        return (words << np.uint32(by)) | (words >> np.uint32(32 - by))

    block = rotated(numbers * np.uint32(0xCC9E2D51), 15) * np.uint32(0x1B873593)
    state = rotated(block ^ np.uint32(42), 13) * np.uint32(5) + np.uint32(0xE6546B64)
    state ^= np.uint32(4)
    for shift, factor in ((16, 0x85EBCA6B), (13, 0xC2B2AE35), (16, 1)):
        state = (state ^ (state >> np.uint32(shift))) * np.uint32(factor)
    return np.asarray(state, np.uint32)
