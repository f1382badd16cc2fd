"""Measures the passes of `maxrs.spark.find` on a local cluster: the share of rows shuffled, the
balance of the partitions, and what reaches the driver. Each answer is checked on one machine."""

import argparse
import io
import os
import subprocess
import sys
import tempfile
import time
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.csv
import pyarrow.parquet
from pyspark.sql import SparkSession

import maxrs
import maxrs.spark
from maxrs import _native
from maxrs._options import Spelt, spell
from maxrs._results import Origin
from maxrs._tables import Heading
from maxrs.spark._passes import layout
from maxrs.spark._query import answer_of
from maxrs.spark._tasks import Job

QUERIES: list[dict[str, Any]] = [{"rect": 1000}, {"rect": 10_000}, {"radius": 500, "top": 10}]


def session() -> SparkSession:
    os.environ |= {"SPARK_LOCAL_IP": "127.0.0.1", "PYSPARK_PYTHON": sys.executable}
    settings: dict[str, Any] = {
        "spark.driver.host": "127.0.0.1",
        "spark.driver.bindAddress": "127.0.0.1",
        "spark.ui.enabled": "false",
        "spark.ui.showConsoleProgress": "false",
    }
    return SparkSession.builder.master("local-cluster[2,1,1024]").config(map=settings).getOrCreate()


class InProcess:
    """Runs the same tasks one after the other. Only the seconds differ from those on Spark."""

    parallelism = 2

    def __init__(self, table: Any, options: Spelt) -> None:
        headings = [Heading(name) for name in table.column_names]
        self._job = partial(Job, options, layout(headings, options))
        self._batches = table.to_batches()

    def summarize(self, plan: bytes) -> bytes:
        job = self._job(plan)
        return next(job.merge(job.summarize(self._batches), is_last=True))["message"][0].as_py()

    def shuffle(self, plan: bytes, partitions: int) -> list[bytes]:
        job, keys = self._job(plan), np.arange(partitions, dtype=np.int32)
        packets = pa.Table.from_batches(job.route(self._batches, keys))
        parts = (packets.filter(pc.field("key") == key).to_batches() for key in keys)
        return [next(job.solve(part))["message"][0].as_py() for part in parts]


def find_in_process(table: Any, **query: Any) -> maxrs.Answer[maxrs.spark.Stats]:
    options = spell({"memory": "512MiB", "threads": 1} | query)
    cluster: Any = InProcess(table, options)
    return answer_of(_native.find_on(cluster, options, None), Origin("the rows are gone"), {})


def measure(spark: SparkSession | None, binary: str, distribution: str, points: int) -> None:
    generate = [binary, "generate", "--points", str(points), "--distribution", distribution]
    text = subprocess.check_output([*generate, "--extent", "1000000", "--seed", "1"])
    table = pyarrow.csv.read_csv(io.BytesIO(text))
    with tempfile.TemporaryDirectory() as folder:
        find = partial(find_in_process, table)
        if spark:
            pyarrow.parquet.write_table(table, f"{folder}/0.parquet", row_group_size=points // 8)
            find = partial(maxrs.spark.find, spark.read.parquet(folder))
        for query in QUERIES:
            start = time.perf_counter()
            answer = find(partition_rows=points // 8, **query)
            seconds, passes = time.perf_counter() - start, answer.stats.passes
            assert answer == maxrs.find(table, **query)
            rows = max((it.partition_rows for it in passes), key=sum)
            cells = [
                distribution,
                ", ".join(f"{name}={value}" for name, value in query.items()),
                ", ".join(f"{it.name} {it.seconds:.1f}" for it in passes),
                f"{seconds - sum(it.seconds for it in passes):.1f}",
                f"{answer.stats.share_shuffled:.2%}",
                f"{len(rows)}, {max(rows) * len(rows) / sum(rows):.2f}",
                f"{max(it.bytes_received for it in passes) / 1e6:.1f}",
            ]
            print("|", " | ".join(cells), "|", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("binary", help="a build of the command line, to generate the points")
    parser.add_argument("--points", type=int, default=10_000_000)
    parser.add_argument("--distributions", nargs="+", default=["uniform", "clustered"])
    parser.add_argument("--in-process", action="store_true", help="run the tasks without Spark")
    arguments = parser.parse_args()
    spark = None if arguments.in_process else session()
    print(
        "| data | query | passes, with seconds | seconds on the driver | rows shuffled "
        "| partitions, and the largest over the mean | MB to the driver |"
    )
    print("|---" * 7 + "|")
    for distribution in arguments.distributions:
        measure(spark, arguments.binary, distribution, arguments.points)


if __name__ == "__main__":
    main()
