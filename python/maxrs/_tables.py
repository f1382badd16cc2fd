"""Tables as the native module takes them: headings, and chunks of the columns that it asks for."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from maxrs._arrays import Array, is_instance, lay_out

Chunk: TypeAlias = tuple[int, list[Array]]


class Heading(NamedTuple):
    name: str
    holds_numbers: bool = False
    holds_geometries: bool = False
    # Whether it wins over columns with the usual names.
    is_position: bool = False
    in_degrees: bool = False


class Piece(NamedTuple):
    """Consecutive rows. `columns[i]` is an array that can be sliced."""

    rows: int
    columns: Any


class Table:
    """Rows that are read once. Columns given as arrays beside the data are joined on."""

    def __init__(
        self,
        name: str,
        headings: Sequence[Heading],
        pieces: Iterable[Piece],
        has_header: bool = True,
    ) -> None:
        self.name = name
        self.headings = list(headings)
        self.has_header = has_header
        self.pieces = pieces
        # The pieces with only some columns, for a table that reads those faster.
        self.select: Callable[[Sequence[int]], Iterable[Piece]] | None = None
        # Why some columns must not be read.
        self.objections: dict[int, str] = {}
        self._joined: dict[int, Any] = {}

    def join(self, keyword: str, values: Any) -> str:
        """Adds a column, and returns its name."""
        self._joined[len(self.headings)] = as_column(keyword, values)
        self.headings.append(Heading(f"{keyword}="))
        return self.headings[-1].name

    def chunks(self, columns: list[int], most_rows: int) -> Iterator[Chunk]:
        for column in self.objections.keys() & columns:
            raise ValueError(self.objections[column])
        first = 0
        own = [at for at in columns if at not in self._joined]
        for piece in self.select(own) if self.select else self.pieces:
            self._check_lengths(first + piece.rows, is_total=False)
            arrays = [
                self._joined[at][first:] if at in self._joined else piece.columns[at]
                for at in columns
            ]
            for start in range(0, piece.rows, most_rows):
                end = min(start + most_rows, piece.rows)
                yield end - start, [lay_out(array[start:end]) for array in arrays]
            first += piece.rows
        self._check_lengths(first, is_total=True)

    def _check_lengths(self, rows: int, is_total: bool) -> None:
        for at, values in self._joined.items():
            if len(values) < rows or (is_total and len(values) > rows):
                keyword, count = (
                    self.headings[at].name[:-1],
                    rows if is_total else f"{rows} or more",
                )
                raise ValueError(f"{keyword} has {len(values)} values, for {count} rows")


# Paths, or a table.
Source: TypeAlias = list[str] | Table


def as_column(name: str, values: Any) -> Any:
    """`values` as an array that `lay_out` takes, by position whatever its index."""
    if is_instance(values, "pandas", "Series") or is_instance(values, "pandas", "Index"):
        return values.to_numpy() if isinstance(values.dtype, np.dtype) else values.array
    if is_instance(values, "pandas.api.extensions", "ExtensionArray"):
        return values
    if not isinstance(values, np.ndarray) and (
        hasattr(values, "__arrow_c_stream__") or hasattr(values, "__arrow_c_array__")
    ):
        import pyarrow as pa

        return (
            pa.chunked_array(values) if hasattr(values, "__arrow_c_stream__") else pa.array(values)
        )
    array = as_numpy(values)
    if array.ndim != 1:
        raise (TypeError if array.ndim == 0 else ValueError)(
            f"{name} must be a column's name or a one-dimensional array, not "
            + (f"{values!r:.60}" if array.ndim == 0 else f"an array of shape {array.shape}")
        )
    return array


def as_numpy(values: Any) -> Any:
    if isinstance(values, np.ma.MaskedArray):
        return values
    if not isinstance(values, list | tuple):
        return np.asarray(values)
    # Beside a wider number, a narrow float would lose its own shortest decimal.
    if len(types := set(map(type, values))) > 1 and types & {np.float32, np.float16}:
        narrow = np.float32 | np.float16
        values = [float(str(it)) if isinstance(it, narrow) else it for it in values]
    # NumPy would turn numbers into text beside text, and round large ids beside floats.
    try:
        array = np.asarray(values)
        if array.dtype.kind in "iub" or (
            array.dtype.kind == "f" and not np.any(abs(array) >= 2**53)
        ):
            return array
    except ValueError:
        pass
    return np.asarray(values, dtype=object)
