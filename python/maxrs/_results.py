"""Placed windows."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Generic, TypeAlias, TypeVar

import numpy as np
import numpy.typing as npt

from maxrs import _native
from maxrs._listing import Listing, counted

S = TypeVar("S")

# A kind, a width or a radius, and a height.
Shape: TypeAlias = tuple[str, float, float]
Region: TypeAlias = tuple[float, float, float, float]
Placement: TypeAlias = tuple[
    float, int | None, tuple[float, float], Region | None, float, list[float], Shape
]
Positions: TypeAlias = npt.NDArray[np.int64]


class Origin:
    """Finds the rows that one result covers, or with `None` those that any does."""

    def __init__(self, covered: Callable[[int | None], Positions] | str) -> None:
        """Text says why there are no rows to find."""
        self._covered = covered

    def covered(self, index: int | None) -> Positions:
        if isinstance(self._covered, str):
            raise ValueError(self._covered)
        return self._covered(index)

    def __reduce__(self) -> tuple[Any, ...]:
        return Origin, ("a pickled answer has left its data behind",)

    def __deepcopy__(self, memo: object) -> "Origin":
        return self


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

    def covered(self) -> Positions:
        """The positions of the rows that this result covers, from 0, as `frame.iloc` takes them.

        In a top k, a row belongs to the first result that covers it. The data is read again.
        """
        return self._origin.covered(self._index)

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature: the window's outline, with the columns of `Answer.to_pandas`."""
        parts = _native.polygons(self.center, self._shape)
        geometry: dict[str, Any] = {"type": "MultiPolygon", "coordinates": parts}
        if len(parts) == 1:
            geometry = {"type": "Polygon", "coordinates": parts[0]}
        row = _columns([self], list(self.class_weights))
        properties = {name: value for name, (value,) in row.items() if value is not None}
        return {"type": "Feature", "geometry": geometry, "properties": properties}

    def __repr__(self) -> str:
        fields = {
            "weight": self.weight,
            "count": self.count,
            "center": self.center,
            "region": self.region,
            "upper_bound": None if self.upper_bound == self.weight else self.upper_bound,
            "class_weights": self.class_weights or None,
        }
        shown = (f"{name}={value!r}" for name, value in fields.items() if value is not None)
        return f"Result({', '.join(shown)})"


def _columns(results: list[Result], classes: Sequence[str]) -> dict[str, list[Any]]:
    """Named like those of the command line's CSV."""
    sides = enumerate(("xmin", "ymin", "xmax", "ymax"))
    return {
        "rank": [it._index + 1 for it in results],
        "weight": [it.weight for it in results],
        "count": [it.count for it in results],
        "x": [it.center[0] for it in results],
        "y": [it.center[1] for it in results],
        **{name: [it.region and it.region[at] for it in results] for at, name in sides},
        "upper_bound": [it.upper_bound for it in results],
        **{f"weight_{name}": [it.class_weights[name] for it in results] for name in classes},
    }


class Results(Listing[Result]):
    """Results, best first."""

    def __init__(self, placements: list[Placement], classes: list[str], origin: Origin) -> None:
        results = [
            Result(*it[:5], dict(zip(classes, it[5], strict=True)), it[6], index, origin)
            for index, it in enumerate(placements)
        ]
        super().__init__(results)
        self._classes = classes
        self._origin = origin

    @property
    def __geo_interface__(self) -> dict[str, Any]:
        """A GeoJSON feature collection, as `GeoDataFrame.from_features` takes it."""
        return {"type": "FeatureCollection", "features": [it.__geo_interface__ for it in self]}

    def _columns(self, items: list[Result]) -> dict[str, list[Any]]:
        return _columns(items, self._classes)

    def _shown(self, column: str) -> bool:
        return column != "upper_bound" or any(it.upper_bound != it.weight for it in self)


class Answer(Results, Generic[S]):
    """The results of a `find`, best first, and facts about the run.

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

    def __init__(self, fields: Mapping[str, Any], stats: S, origin: Origin) -> None:
        super().__init__(fields["results"], fields["classes"], origin)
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
        return self._origin.covered(None)

    def _caption(self) -> str:
        return (
            f"{counted(len(self), 'result')} for a {self._window} over "
            f"{counted(self.points, 'point')} of total weight {self.total_weight}"
        )
