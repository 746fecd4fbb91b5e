"""What each part runs. The programs check their answers, and a wrong one ends the run."""

import json
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator

from suite.results import Record

SOURCES = Path(__file__).resolve().parent.parent
JARS = Path("/usr/share/java")
LIMIT_QUERIES = ["prefix_limit", "contains_limit", "range_limit"]
SCALE_FACTOR = 10
SYNCED_THREADS = 2
# D and E insert, so they come last. A scan reads 50 records, and a sync takes as long as 25 writes.
YCSB_ORDER = ["load", "a", "b", "c", "f", "d", "e"]
SCAN_DIVISOR = 10
SYNCED_DIVISOR = 25
# The shell cannot wait for compactions, so COPY is compared with the API on a table without any.
NO_COMPACTION = "compaction = {'enabled': 'false'}"


@dataclass(frozen=True)
class Size:
    album_rows: int
    load_repeats: int
    rounds: int  # Of the queries and of YCSB, with the engines in turn.
    query_s: float
    ycsb_records: int
    ycsb_operations: int
    micro_s: float


FULL = Size(1_000_000, 5, 2, 0.3, 500_000, 600_000, 0.3)
QUICK = Size(50_000, 1, 1, 0.02, 20_000, 10_000, 0.01)


@dataclass(frozen=True)
class Bench:
    programs: Path
    data: Path
    size: Size

    @property
    def dataset(self) -> Path:
        return self.data / str(self.size.album_rows)

    def albums(self, *arguments: object) -> list[Record]:
        return read_records(
            self.programs / "limpet-albums", "--json", "--rows", self.size.album_rows,
            "--seconds", self.size.query_s, self.data, *arguments,
        )


def announce(*command: object) -> list[str]:
    words = [str(word) for word in command]
    print(" ".join([Path(words[0]).name, *words[1:]]), file=sys.stderr)
    return words


def run(*command: object) -> str:
    return subprocess.run(announce(*command), check=True, stdout=subprocess.PIPE, text=True).stdout


def time_lines(*command: object) -> list[float]:
    """When each line of the command's output has arrived."""
    with subprocess.Popen(announce(*command), stdout=subprocess.PIPE, text=True) as process:
        times = [time.monotonic() for _ in process.stdout or ()]
    if process.returncode != 0:
        raise subprocess.CalledProcessError(process.returncode, process.args)
    return times


def read_records(*command: object) -> list[Record]:
    return [json.loads(line) for line in run(*command).splitlines()]


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def copy_through_shell(bench: Bench) -> Record:
    folder = bench.dataset / "limpet-copy"
    shell = [bench.programs / "limpet", "--durability", "periodic", "--format", "json", folder]
    remove(folder)
    run(*shell, "-e", run(bench.programs / "limpet-albums", "--schema", "--with", NO_COMPACTION))
    csv = str(bench.dataset / "albums.csv").replace("'", "''")
    # As with the API, opening and closing are not timed: each mark prints a line.
    mark = "SELECT id FROM albums WHERE id = 0"
    script = f"{mark}; COPY albums FROM '{csv}' WITH HEADER = true; FLUSH; {mark}"
    start_s, end_s = time_lines(*shell, "-e", script)
    rows = json.loads(run(*shell, "-e", "SELECT count(*) FROM albums"))[0]["count"]
    if rows != bench.size.album_rows:
        sys.exit(f"run.py: COPY loaded {rows} of {bench.size.album_rows} rows")
    remove(folder)
    return {"kind": "copy", "elapsed_s": end_s - start_s}


def albums(bench: Bench) -> Iterator[Record]:
    """Loads, sizes and queries of the albums, in Limpet and SQLite."""
    for _ in range(bench.size.load_repeats):
        yield bench.albums("--with", NO_COMPACTION, "load")[0] | {"kind": "uncompacted"}
        yield copy_through_shell(bench)
        for indexes in ("none", "low", "all"):
            yield from bench.albums("--indexes", indexes, "load")
    phases = ["compact", "sizes", "open", "query", "updated"]
    yield from bench.albums(*phases, "count")
    loads = ["load"] * min(2, bench.size.load_repeats)
    sqlite = ["--engine", "sqlite", "--indexes", "after"]
    yield from bench.albums(*sqlite, *loads, *phases)
    for _ in range(1, bench.size.rounds):
        yield from bench.albums("query", "updated", "count")
        yield from bench.albums(*sqlite, "query", "updated")


def live(bench: Bench) -> Iterator[Record]:
    """SQLite's load with its indexes in place."""
    yield from bench.albums("--engine", "sqlite", "load")
    remove(bench.dataset / "sqlite-all-loaded")


def lucene(bench: Bench) -> Iterator[Record]:
    """Lucene's load, sizes and counts."""
    bench.albums()
    jars = [
        str(jar)
        for name in ("core", "analyzers-common")
        for jar in JARS.glob(f"lucene-{name}-8.*.jar")
    ]
    if not jars:
        sys.exit("run.py: Lucene is missing. On Debian or Ubuntu, install liblucene8-java.")
    yield from read_records(
        "java", "-XX:+UseParallelGC", "-Xmx2g", "-cp", ":".join(jars),
        SOURCES / "lucene/Albums.java", bench.dataset, bench.size.query_s,
    )


def cold(bench: Bench) -> Iterator[Record]:
    """The queries with nothing in the page cache."""
    yield from bench.albums("cold")
    yield from bench.albums("--engine", "sqlite", "--indexes", "after", "cold")


def scale(bench: Bench) -> Iterator[Record]:
    """Limpet with ten times the albums; it needs 10 GB of disk."""
    for large in (False, True):
        rows = bench.size.album_rows * (SCALE_FACTOR if large else 1)
        for record in bench.albums("--rows", rows, "load", "open", "compact", "sizes", "query"):
            yield record | {"large": large}


def ycsb_series(
    bench: Bench, engine: list[str], workloads: list[str], threads: int, durability: str
) -> Iterator[Record]:
    """Loads a new table and runs the workloads on it. `engine` is a name and its options."""
    folder = bench.data / "ycsb"
    divisor = SYNCED_DIVISOR if durability == "sync" else 1
    remove(folder)
    for workload in workloads:
        operations = bench.size.ycsb_operations // divisor
        overall, *latencies = read_records(
            bench.programs / f"{engine[0]}-ycsb", "load" if workload == "load" else "run", folder,
            "-P", SOURCES / "ycsb/workloads" / (workloads[1] if workload == "load" else workload),
            "-p", f"recordcount={bench.size.ycsb_records // divisor}",
            "-p", f"operationcount={operations // (SCAN_DIVISOR if workload == 'e' else 1)}",
            "-p", f"durability={durability}", "-threads", threads, "-json", *engine[1:],
        )
        name = "indexed load" if workload == "load" and "search" in workloads else workload
        yield overall | {
            "workload": name, "threads": threads, "durability": durability,
            "options": engine[1:], "latencies": latencies,
        }
    remove(folder)


def ycsb(bench: Bench) -> Iterator[Record]:
    """YCSB's workloads in Limpet and RocksDB."""
    # The best run of each engine counts, so both get as many.
    engines = [
        ["limpet"],
        ["rocksdb", "-p", "rocksdb.update=rewrite"],
        ["limpet"],
        ["rocksdb", "-p", "rocksdb.update=merge"],
    ] * bench.size.rounds
    for engine in engines:
        for threads in (1, 2):
            yield from ycsb_series(bench, engine, YCSB_ORDER, threads, "periodic")
        yield from ycsb_series(bench, engine, ["load", "a"], SYNCED_THREADS, "sync")
    yield from ycsb_series(bench, ["limpet"], ["load", "search"], 2, "periodic")


def micro(bench: Bench) -> Iterator[Record]:
    """The microbenchmarks."""
    output = run(
        "env", f"TMPDIR={bench.data}", bench.programs / "limpet-micro",
        "--benchmark_format=json", f"--benchmark_min_time={bench.size.micro_s}",
    )
    for case in json.loads(output)["benchmarks"]:
        if "per_item" in case:
            yield {
                "kind": "micro",
                "name": case["name"].removesuffix("/real_time"),
                "item_ns": case["per_item"] * 1e9,
                "mb_per_s": case.get("bytes_per_second", 0) / 1e6 or None,
            }


PARTS: dict[str, Callable[[Bench], Iterator[Record]]] = {
    part.__name__: part for part in (albums, live, lucene, cold, ycsb, micro, scale)
}
