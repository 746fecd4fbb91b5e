"""Measures limpet.spark beside Parquet in the same Spark, on one worker and on two.

The rows are copies of a year of flights. Each copy has its own aircraft, so that a search for one
finds as many rows however many copies there are. Prints a table in Markdown.
"""
import argparse
import statistics
import sys
import tempfile
import time
from collections.abc import Callable
from pathlib import Path
from typing import Any

from pyspark.sql import SparkSession, functions

import limpet.spark
from spark_flights import read_flights

SHARDS = 8
INDEXES: dict[str, dict[str, str]] = {"tailnum": {"mode": "CONTAINS"}, "dest": {}, "dep_delay": {}}
SEARCHES = {
    "One key": "id = 123456",
    "One aircraft": "tailnum = 'N14228/0'",
    "A substring": "tailnum LIKE '%4228/0%'",
    "Two columns": "dest = 'SEA' AND dep_delay > 400",
    "Every row": "true",
}

Times = dict[str, list[float]]


def prepare(spark: Any, folder: str, copies: int) -> None:
    flights = read_flights(spark, folder).coalesce(1)
    flights = flights.withColumn("id", functions.monotonically_increasing_id()).repartition(2)
    rows = flights.crossJoin(functions.broadcast(spark.range(copies).toDF("copy"))).withColumns({
        "id": functions.expr("id + copy * 1000000"),
        "tailnum": functions.expr("concat(tailnum, '/', copy)"),
    })
    # Spark's default, Snappy, picks the wrong native library on a machine that also has musl.
    rows.drop("copy").write.parquet(f"{folder}/parquet", compression="zstd")


def timed(times: list[float], work: Callable[[], Any]) -> Any:
    start = time.perf_counter()
    result = work()
    times.append(time.perf_counter() - start)
    return result


def measure(spark: Any, folder: str, workers: int, runs: int) -> dict[str, Times]:
    limpet.spark.register(spark)
    parquet = spark.read.parquet(f"{folder}/parquet")
    results: dict[str, Times] = {"Write, with three indexes (one run)": {"Limpet": []}}

    def write(frame: Any) -> None:
        limpet.spark.write(
            frame, f"{folder}/limpet", key="id", indexes=INDEXES, shards=SHARDS, mode="overwrite"
        )

    write(parquet.limit(1000))  # Starts the executors and their Python workers.
    timed(next(iter(results.values()))["Limpet"], lambda: write(parquet))
    shards = spark.read.format("limpet").option("partitions", workers).load(f"{folder}/limpet")
    for name, condition in SEARCHES.items():
        times: Times = {"Limpet": [], "Parquet": []}
        for _ in range(1 + runs):
            answers = [
                timed(
                    times[engine],
                    frame.where(condition).selectExpr("count(*)", "sum(distance)").collect,
                )
                for engine, frame in (("Limpet", shards), ("Parquet", parquet))
            ]
            if answers[0] != answers[1]:
                sys.exit(f"measure_spark.py: {condition} has two answers: {answers}")
        count = answers[0][0][0]
        label = f"{name}: {count:,} {'row' if count == 1 else 'rows'}"
        results[label] = {engine: values[1:] for engine, values in times.items()}
    return results


def show(times: list[float]) -> str:
    if len(times) < 2:
        return "".join(f"{seconds:.1f} s" for seconds in times)
    return f"{statistics.median(times):.2f} s ({min(times):.2f}-{max(times):.2f})"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--copies", type=int, default=30, help="of 336,776 flights; 30")
    parser.add_argument("--runs", type=int, default=5, help="of each search, after a first; 5")
    arguments = parser.parse_args()
    results: dict[int, dict[str, Times]] = {}
    with tempfile.TemporaryDirectory() as folder:
        for workers in (2, 1):
            with SparkSession.builder.config("spark.cores.max", workers).getOrCreate() as spark:
                if not results:
                    prepare(spark, folder, arguments.copies)
                results[workers] = measure(spark, folder, workers, arguments.runs)
        sizes = [
            sum(file.stat().st_size for file in Path(folder, name).rglob("*")) / 1e6
            for name in ("limpet", "parquet")
        ]
    columns = [(engine, workers) for workers in (2, 1) for engine in ("Limpet", "Parquet")]
    print("| | Limpet, two workers | Parquet, two | Limpet, one worker | Parquet, one |")
    print("|---|---|---|---|---|")
    for label in results[2]:
        cells = [show(results[workers][label].get(engine, [])) for engine, workers in columns]
        print(f"| {label} | {' | '.join(cells)} |")
    print(f"| Size | {sizes[0]:.0f} MB | {sizes[1]:.0f} MB | | |")


if __name__ == "__main__":
    main()
