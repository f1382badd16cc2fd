"""Placed windows."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

import numpy as np
import numpy.typing as npt

from maxrs import _native
from maxrs._columns import Columns, Layout, Per, columns
from maxrs._listing import Listing, as_arrow, counted
from maxrs._track import Instant, instant

if TYPE_CHECKING:
    import geopandas as gpd
    import pandas as pd
    import pyarrow as pa

S = TypeVar("S")

# A kind, a width or a radius, and a height.
Shape: TypeAlias = tuple[str, float, float]
Region: TypeAlias = tuple[float, float, float, float]
# The fields of a result, as the native module gives them.
Placement: TypeAlias = tuple[Any, ...]
Positions: TypeAlias = npt.NDArray[np.int64]


class Origin:
    """Finds rows in the data of an answer. Text in place of a function says why it cannot.

    `covered` takes the index of the first result that takes rows, and the range of those wanted.
    """

    def __init__(
        self,
        covered: Callable[[int, int, int], Positions] | str,
        sites: Callable[[], Positions] | str | None = None,
    ) -> None:
        self._covered = covered
        self._sites = sites or (covered if isinstance(covered, str) else "there are no sites")

    def covered(self, start: int, first_wanted: int, end: int) -> Positions:
        if isinstance(self._covered, str):
            raise ValueError(self._covered)
        return self._covered(start, first_wanted, end)

    def sites(self) -> Positions:
        if isinstance(self._sites, str):
            raise ValueError(self._sites)
        return self._sites()

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, ("a pickled answer has left its data behind",)

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


def _feature(center: tuple[float, float], shape: Shape, row: Mapping[str, Any]) -> dict[str, Any]:
    parts = _native.polygons(center, shape)
    geometry: dict[str, Any] = {"type": "MultiPolygon", "coordinates": parts}
    if len(parts) == 1:
        geometry = {"type": "Polygon", "coordinates": parts[0]}
    # JSON has no dates.
    properties = {
        name: value.isoformat() if hasattr(value, "isoformat") else value
        for name, value in row.items()
        if value is not None
    }
    return {"type": "Feature", "geometry": geometry, "properties": properties}


@dataclass(frozen=True, slots=True)
class Ring:
    """What lies beyond the next smaller ring, and within this one."""

    radius: float
    """In metres, if the size has a unit."""
    factor: float
    """What its points' weights are multiplied by."""
    weight: float
    """Their weight before that."""
    count: int
    _shape: Shape = field(repr=False)
    _center: tuple[float, float] = field(repr=False)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature: the whole circle of this radius."""
        row = {name: getattr(self, name) for name in ("radius", "factor", "weight", "count")}
        return _feature(self._center, self._shape, row)


@dataclass(frozen=True, slots=True, repr=False)
class Result:
    """A place for the window, and what it covers there. A whole weight is an exact `int`."""

    weight: float
    """The weight covered, less what earlier results of a top k took."""
    count: int | None
    """The number of those points. `all` and monitors do not count them."""
    center: tuple[float, float]
    """x and y, or longitude and latitude."""
    region: Region | None
    """For a planar rectangle, all centres that cover the same points: xmin, ymin, xmax, ymax."""
    upper_bound: float
    """A proven limit on the best weight. It equals `weight` when the result is exact."""
    class_weights: Mapping[str, float] = field(hash=False)
    """The weight of each required class."""
    _shape: Shape
    _index: int = field(compare=False)
    _origin: Origin = field(compare=False)
    _layout: Layout = field(compare=False)
    rank: int = field(compare=False)
    """Its number from 1, among the results of its size and group."""
    window_weight: float | None
    """All that the window holds, with what earlier results took. Monitors leave it out."""
    window: str | None
    """Its size, if the query has several."""
    site: int | None
    """The number of its site, which counts the valid rows of the sites from 1."""
    group: Mapping[str, str | None] = field(hash=False)
    """The value of each column of `by`, as text. A missing one is `None`."""
    breakdown: Mapping[str | None, float] = field(hash=False)
    """The plain weight of each value of the column `breakdown`, heaviest first."""
    rings: tuple[Ring, ...]
    """What each ring holds, from the circle in the middle outwards."""
    start: Instant | None
    """The first covered time, if the query has `within`."""
    end: Instant | None
    """The last covered time."""

    def covered(self) -> Positions:
        """The positions of the rows that this result covers, from 0, as `frame.iloc` takes them.

        In a top k, a row belongs to the first result that covers it. The data is read again.
        """
        earlier = self.rank - 1 if self._layout.is_top_list else 0
        return self._origin.covered(self._index - earlier, self._index, self._index + 1)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature: the window's outline, with the columns of `Answer.to_pandas`."""
        row = {name: value for name, (value,) in columns([self], self._layout).items()}
        return _feature(self.center, self._shape, row)

    def __repr__(self) -> str:
        fields = {
            "window": self.window,
            "group": self.group or None,
            "site": self.site,
            "weight": self.weight,
            "window_weight": None if self.window_weight == self.weight else self.window_weight,
            "count": self.count,
            "center": self.center,
            "region": self.region,
            "upper_bound": None if self.upper_bound == self.weight else self.upper_bound,
            "class_weights": self.class_weights or None,
            "start": self.start,
            "end": self.end,
            "rings": self.rings or None,
            "breakdown": self.breakdown or None,
        }
        shown = (f"{name}={value!r}" for name, value in fields.items() if value is not None)
        return f"Result({', '.join(shown)})"


def _results(placements: list[Placement], layout: Layout, origin: Origin) -> list[Result]:
    results, rank, last_list = [], 0, None
    for index, placement in enumerate(placements):
        weight, count, center, region, bound, classes, shape, whole, size, site, more = placement
        group, breakdown, rings, period = more or ((), (), (), ())
        rank, last_list = rank + 1 if last_list == (size, group) else 1, (size, group)
        start, end = map(instant, period) if period else (None, None)
        result = Result(
            weight,
            count,
            center,
            region,
            bound,
            dict(zip(layout.classes, classes, strict=True)) if classes else {},
            shape,
            index,
            origin,
            layout,
            rank,
            whole,
            layout.sizes[size] if layout.sizes else None,
            site,
            dict(zip(layout.groups, group, strict=True)) if group else {},
            dict(breakdown),
            tuple(Ring(*ring, center) for ring in rings) if rings else (),  # type: ignore[call-arg]
            start,
            end,
        )
        results.append(result)
    return results


class Results(Listing[Result]):
    """Results, best first."""

    def __init__(
        self, placements: list[Placement], classes: list[str] | Layout, origin: Origin
    ) -> None:
        self._layout = classes if isinstance(classes, Layout) else Layout(classes)
        self._origin = origin
        super().__init__(_results(placements, self._layout, origin))

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature collection, as `GeoDataFrame.from_features` takes it."""
        return {"type": "FeatureCollection", "features": [it.__geo_interface__ for it in self]}

    def to_pandas(self, per: Per = "result") -> "pd.DataFrame":
        """A row for each result, or for each "ring" or each value of the "breakdown" of each."""
        import pandas as pd

        return pd.DataFrame(columns(self._items, self._layout, per))

    def to_arrow(self, per: Per = "result") -> "pa.Table":
        """The table of `to_pandas`. Polars and DuckDB take it as it is."""
        return as_arrow(columns(self._items, self._layout, per))

    def to_geopandas(self, per: Per = "result") -> "gpd.GeoDataFrame":
        """The table of `to_pandas`, with each window's outline. That of a ring is its whole circle.

        If the size has a unit the reference system is WGS 84, and else there is none.
        """
        import geopandas as gpd
        from shapely.geometry import shape

        table = self.to_pandas(per)
        if per == "ring":
            outlines = [shape(ring.__geo_interface__) for it in self for ring in it.rings]
        else:
            each = [shape(_feature(it.center, it._shape, {})) for it in self]
            times = [len(it.breakdown) if per == "breakdown" else 1 for it in self]
            outlines = [it for it, count in zip(each, times, strict=True) for _ in range(count)]
        is_flat = all(it._shape[0] in ("rect", "circle") for it in self[:1])
        table = table.rename(columns={"geometry": "group_geometry"})
        return gpd.GeoDataFrame(table, geometry=outlines, crs=None if is_flat else 4326)

    def _columns(self, items: list[Result]) -> Columns:
        return columns(items, self._layout)

    def _shown(self, column: str) -> bool:
        if column in ("upper_bound", "window_weight"):
            return any(getattr(it, column) != it.weight for it in self)
        return True


class Answer(Results, Generic[S]):
    """The results of a `find` or a `sum`, and facts about the run.

    It is empty when nothing has weight or no window meets the requirements.
    """

    points: int
    """The number of points read."""
    skipped_rows: int
    """The number of rows left out, as missing or invalid."""
    skipped_weight: float
    """The weight of those rows, as far as it can be read."""
    filtered_rows: int
    """The number of rows that `where` left out."""
    total_weight: float
    """The weight of all points."""
    warnings: tuple[str, ...]
    """What was warned of."""
    stats: S
    """What the run cost."""

    def __init__(
        self,
        fields: Mapping[str, Any],
        stats: S,
        origin: Origin,
        names: Mapping[str, str] | None = None,
    ) -> None:
        """`names` says what to call the columns that came as arrays."""
        names = names or {}
        layout = Layout(
            classes=fields["classes"],
            sizes=fields["sizes"] if len(fields["sizes"]) > 1 else (),
            groups=[names.get(name, name) for name in fields["groups"]],
            rings=fields["rings"],
            breakdown=names.get(fields["breakdown"], fields["breakdown"]),
            has_ranks=fields["has_ranks"],
            has_window_weights=not fields["is_sum"],
            has_sites=fields["has_sites"],
            has_period=fields["has_period"],
            is_sum=fields["is_sum"],
            is_top_list=fields["is_top_list"],
        )
        super().__init__(fields["results"], layout, origin)
        self.points = fields["points"]
        self.skipped_rows = fields["skipped_rows"]
        self.skipped_weight = fields["skipped_weight"]
        self.filtered_rows = fields["filtered_rows"]
        self.total_weight = fields["total_weight"]
        self.warnings = tuple(fields["warnings"])
        self.stats = stats
        self._window: str = fields["window"]

    def covered(self) -> Positions:
        """The positions of the rows that any result covers, from 0. The data is read again."""
        return self._origin.covered(0, 0, len(self))

    def site_rows(self) -> Positions:
        """The position of each result's site among the rows of the sites, from 0, as `frame.iloc`
        takes them. It differs from `site` - 1 where rows were left out. The sites are read again.
        """
        if not self._layout.has_sites:
            raise ValueError("this answer has no sites: those come from `sum`, or from `at`")
        numbers, rows = np.array([it.site for it in self], np.int64), self._origin.sites()
        if numbers.max(initial=0) > len(rows):
            raise ValueError(f"the sites have changed: only {len(rows)} are left")
        return rows[numbers - 1]

    def _caption(self) -> str:
        article = "" if self._layout.sizes else "a "
        return (
            f"{counted(len(self), 'result')} for {article}{self._window} over "
            f"{counted(self.points, 'point')} of total weight {self.total_weight}"
        )
