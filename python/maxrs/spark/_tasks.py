"""What runs on the executors: Arrow batches in, and Arrow batches out."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import numpy.typing as npt
import pyarrow as pa
from pyspark import TaskContext

from maxrs import _native
from maxrs._options import Spelt
from maxrs._tables import Heading, Piece, Table

# A task's memory for each row that it routes at a time. It allows for copies in several margins.
_BYTES_PER_ROUTED_ROW = 512
_PACKETS_PER_BATCH = 4096


@dataclass(frozen=True)
class Layout:
    """The frame's columns, so that messages can name them, and those that are read."""

    headings: list[Heading]
    columns: list[int]
    memory: int

    def table(self, batches: Iterable[Any], number: int) -> Table:
        pieces = (
            Piece(it.num_rows, dict(zip(self.columns, it.columns, strict=True))) for it in batches
        )
        return Table(f"the frame, partition {number}", self.headings, pieces)


@dataclass(frozen=True)
class Job:
    """One pass."""

    options: Spelt
    layout: Layout
    # The coordinator's plan, or a broadcast of it.
    plan: Any

    def summarize(self, batches: Iterable[Any]) -> Iterator[Any]:
        task = self._task()
        yield _message(_native.summarize(task, self.layout.table(batches, task[2])), task[2])

    def merge(self, batches: Iterable[Any], is_last: bool) -> Iterator[Any]:
        task = self._task()
        summaries = (value.as_py() for batch in batches for value in batch.column("message"))
        if (merged := _native.merge(task, summaries, is_last)) is not None:
            yield _message(merged, task[2])

    def route(self, batches: Iterable[Any], keys: npt.NDArray[np.int32]) -> Iterator[Any]:
        """Gives each packet the one of `keys` that sends it to its partition."""
        task, batches = self._task(), iter(batches)
        for first in batches:
            some = _up_to(self.layout.memory // _BYTES_PER_ROUTED_ROW, first, batches)
            partitions, ends, data = _native.route(task, self.layout.table(some, task[2]))
            own = keys[np.frombuffer(partitions, np.uint32)]
            offsets = np.concatenate([[0], np.frombuffer(ends, np.int64)])
            buffers = [None, pa.py_buffer(offsets), pa.py_buffer(data)]
            packets = pa.Array.from_buffers(pa.large_binary(), len(own), buffers)
            for start in range(0, len(own), _PACKETS_PER_BATCH):
                end = start + _PACKETS_PER_BATCH
                # The copy starts its offsets at zero, so they fit 32 bits.
                part = pa.concat_arrays([packets[start:end]]).cast(pa.binary())
                yield pa.record_batch({"key": own[start:end], "message": part})

    def solve(self, batches: Iterable[Any]) -> Iterator[Any]:
        task = self._task()
        pieces = (_joined(batch.column("message")) for batch in batches if batch.num_rows)
        yield _message(_native.solve(task, pieces), task[2])

    def _task(self) -> tuple[Spelt, bytes, int]:
        context = TaskContext.get()
        plan = self.plan if isinstance(self.plan, bytes) else self.plan.value
        return self.options, plan, context.partitionId() if context else 0


def _message(message: bytes, key: int) -> Any:
    return pa.record_batch({"key": pa.array([key], pa.int32()), "message": [message]})


def _up_to(rows: int, first: Any, batches: Iterator[Any]) -> Iterator[Any]:
    """`first`, and more of `batches` until they have so many `rows`."""
    batch = first
    while batch is not None:
        yield batch
        rows -= batch.num_rows
        batch = next(batches, None) if rows > 0 else None


def _joined(values: Any) -> bytes:
    _, offsets, data = values.buffers()
    starts = np.frombuffer(offsets, np.int64 if values.type == pa.large_binary() else np.int32)
    return bytes(data[starts[values.offset] : starts[values.offset + len(values)]])
