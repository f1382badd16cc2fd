"""Results as the columns of a table. They are named like those of the command line's CSV."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Literal, TypeAlias

if TYPE_CHECKING:
    from maxrs._results import Result

Columns: TypeAlias = dict[str, list[Any]]
Per: TypeAlias = Literal["result", "ring", "breakdown"]


@dataclass(frozen=True, slots=True)
class Layout:
    """What the results of one query have."""

    classes: Sequence[str] = ()
    # Only if there are several.
    sizes: Sequence[str] = ()
    groups: Sequence[str] = ()
    rings: Sequence[str] = ()
    breakdown: str | None = None
    has_ranks: bool = True
    has_window_weights: bool = False
    has_sites: bool = False
    has_period: bool = False
    is_sum: bool = False
    # Whether a result may lack points that an earlier one took.
    is_top_list: bool = False


def columns(results: list["Result"], layout: Layout, per: Per = "result") -> Columns:
    if per == "result":
        return _with_keys(results, layout, _values(results, layout))
    if per == "ring" and layout.rings:
        rings = [ring for it in results for ring in it.rings]
        names = ("radius", "factor", "weight", "count")
        values = {name: [getattr(ring, name) for ring in rings] for name in names}
        return _with_keys([it for it in results for _ in it.rings], layout, values)
    if per == "breakdown" and layout.breakdown is not None:
        parts = [part for it in results for part in it.breakdown.items()]
        rows = [it for it in results for _ in it.breakdown]
        table = _with_keys(rows, layout, {"weight": []})
        name = _unused(layout.breakdown, "breakdown_", table)
        del table["weight"]
        return table | {name: [value for value, _ in parts], "weight": [it for _, it in parts]}
    if per in ("ring", "breakdown"):
        raise ValueError(f'per="{per}" needs a query that was given `{per}`')
    raise ValueError(f'per must be "result", "ring" or "breakdown", not {per!r}')


def _with_keys(results: list["Result"], layout: Layout, values: Columns) -> Columns:
    """`values`, after the columns that tell the results apart."""
    size = {"window": [it.window for it in results]} if layout.sizes else {}
    numbers: Columns = {"rank": [it.rank for it in results]} if layout.has_ranks else {}
    if layout.has_sites:
        numbers["site"] = [it.site for it in results]
    groups: Columns = {}
    for name in dict.fromkeys(layout.groups):
        own = _unused(name, "group_", size | groups | numbers | values)
        groups[own] = [it.group[name] for it in results]
    return size | groups | numbers | values


def _values(results: list["Result"], layout: Layout) -> Columns:
    table: Columns = {
        "weight": [it.weight for it in results],
        "count": [it.count for it in results],
        "x": [it.center[0] for it in results],
        "y": [it.center[1] for it in results],
    }
    if not layout.is_sum or any(it.region for it in results):
        for at, name in enumerate(("xmin", "ymin", "xmax", "ymax")):
            table[name] = [it.region and it.region[at] for it in results]
    if not layout.is_sum:
        table["upper_bound"] = [it.upper_bound for it in results]
    for name in layout.classes:
        table[f"weight_{name}"] = [it.class_weights[name] for it in results]
    if layout.has_window_weights:
        table["window_weight"] = [it.window_weight for it in results]
    if layout.has_period:
        table |= {"start": [it.start for it in results], "end": [it.end for it in results]}
    for at, name in enumerate(layout.rings):
        table[f"ring_{name}_weight"] = [it.rings[at].weight for it in results]
        table[f"ring_{name}_count"] = [it.rings[at].count for it in results]
    if layout.breakdown is not None:
        for value in dict.fromkeys(value for it in results for value in it.breakdown):
            table[f"breakdown_{value or ''}"] = [it.breakdown.get(value, 0) for it in results]
    return table


def _unused(name: str, prefix: str, table: Columns) -> str:
    while name in table:
        name = prefix + name
    return name
