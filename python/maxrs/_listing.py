"""What the sequences of results and of intervals have in common."""

import html
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import TYPE_CHECKING, Any, TypeVar, overload

if TYPE_CHECKING:
    import pandas as pd
    import pyarrow as pa

T = TypeVar("T")

_SHOWN_ROWS = 10
_SHOWN_CHARACTERS = 50


class Listing(Sequence[T]):
    """A sequence that shows as a table, and converts to one."""

    def __init__(self, items: list[T]) -> None:
        self._items = items

    @abstractmethod
    def _caption(self) -> str: ...

    @abstractmethod
    def _columns(self, items: list[T]) -> dict[str, list[Any]]:
        """A table with a row for each of `items`, which are the first ones."""

    @abstractmethod
    def _shown(self, column: str) -> bool:
        """Whether a column says enough for the text of a repr."""

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        return self._items[index]

    def __len__(self) -> int:
        return len(self._items)

    def __iter__(self) -> Iterator[T]:
        return iter(self._items)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Listing | list):
            return NotImplemented
        return self._items == list(other)

    def to_pandas(self) -> "pd.DataFrame":
        """A row for each item."""
        import pandas as pd

        return pd.DataFrame(self._columns(self._items))

    def to_arrow(self) -> "pa.Table":
        """A row for each item. Polars and DuckDB take such a table as it is."""
        return as_arrow(self._columns(self._items))

    def _cells(self) -> list[list[str]]:
        """The headings, and the first rows."""
        columns = self._columns(self._items[:_SHOWN_ROWS])
        shown = [[name, *values] for name, values in columns.items() if self._shown(name)]
        shown = [column for column in shown if any(value is not None for value in column[1:])]
        return [[_text(value) for value in row] for row in zip(*shown, strict=True)]

    def _rest(self) -> list[str]:
        return [f"... and {len(self) - _SHOWN_ROWS:,} more"] * (len(self) > _SHOWN_ROWS)

    def __repr__(self) -> str:
        cells = self._cells()
        widths = [max(map(len, column)) for column in zip(*cells, strict=True)]
        rows = ["  ".join(map(str.rjust, row, widths)) for row in cells]
        return "\n".join([self._caption(), *rows, *self._rest()])

    def _repr_html_(self) -> str:
        rows = (
            "".join(f"<{tag}>{html.escape(cell)}</{tag}>" for cell in row)
            for tag, row in zip(["th"] + ["td"] * _SHOWN_ROWS, self._cells(), strict=False)
        )
        table = "".join(f"<tr>{row}</tr>" for row in rows)
        return f"<p>{html.escape(self._caption())}</p><table>{table}</table>{''.join(self._rest())}"


def as_arrow(columns: dict[str, list[Any]]) -> "pa.Table":
    import pyarrow as pa

    def array(values: list[Any]) -> Any:
        try:
            return pa.array(values)
        except (OverflowError, pa.ArrowInvalid):
            # Whole weights beyond 64 bits, or beyond 53 beside fractions.
            return pa.array([float(value) for value in values])

    return pa.table({name: array(values) for name, values in columns.items()})


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"


def _text(value: object) -> str:
    text = " ".join(value) if isinstance(value, list) else str(value)
    text = text.removesuffix(".0") if isinstance(value, float) else text
    return text if len(text) <= _SHOWN_CHARACTERS else text[: _SHOWN_CHARACTERS - 3] + "..."
