"""`find` and `sum` on Apache Spark, with the answers of one machine. Needs `maxrs[spark]`."""

try:
    import pyspark  # noqa: F401
except ModuleNotFoundError as error:
    raise ModuleNotFoundError('maxrs.spark needs PySpark: pip install "maxrs[spark]"') from error

from maxrs.spark._find import find
from maxrs.spark._query import Pass, Stats
from maxrs.spark._sum import sum as sum

# `sum` is left out, so that `from maxrs.spark import *` does not hide Python's own.
__all__ = ["Pass", "Stats", "find"]
