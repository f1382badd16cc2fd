"""Finds exactly where a rectangle or circle of a given size covers the most weight.

>>> import maxrs
>>> maxrs.find([(0.1, 0, 2), (0.4, 0.1, 3), (5, 5, 4)], rect=0.3)[0].weight
5

`find` answers the question once, and `sum` adds up the weight around given sites. `Monitor` and
`watch` keep the answer current on a stream, and `track` follows moving objects. `maxrs.spark` runs
on a Spark cluster.
"""

from maxrs._errors import MaxrsWarning
from maxrs._find import find
from maxrs._monitor import Monitor, Snapshot, watch
from maxrs._native import VERSION as _VERSION
from maxrs._results import Answer, Result, Ring
from maxrs._stats import Phase, Stats
from maxrs._sum import sum as sum
from maxrs._track import Interval, Timeline, track

__version__: str = _VERSION

# `sum` is left out, so that `from maxrs import *` does not hide Python's own.
__all__ = [
    "Answer",
    "Interval",
    "MaxrsWarning",
    "Monitor",
    "Phase",
    "Result",
    "Ring",
    "Snapshot",
    "Stats",
    "Timeline",
    "find",
    "track",
    "watch",
]
