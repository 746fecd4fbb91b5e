"""YCSB's load and workloads A to F beside RocksDB, also with a sync for each write, and cold.

Groups: 1 and 2 (threads), each with load and a to f; synced; cold. The engine rocksdb-merge,
which changes a field through a merge operator, runs only the workloads that update.
"""

import resource
from pathlib import Path

from suite.bench import ROOT, Bench, Reply, run_for_replies, sync

RECORDS = 500_000
OPERATIONS = 300_000
COLD_READS = 2000
TURNS_MAX = 3
SCAN_DIVISOR = 10  # A scan reads 50 records.
SYNCED_DIVISOR = 100
# In the order that they run in. D and E insert, so they come last.
TITLES = {
    "load": "Load", "c": "C: reads", "a": "A: half reads, half updates", "b": "B: 5% updates",
    "f": "F: read, modify, write", "d": "D: the latest records, 5% inserts", "e": "E: short scans",
}
PROPERTIES = {"rocksdb-merge": ["rocksdb.update=merge"]}


def ycsb(bench: Bench, engine: str, folder: Path, workload: str, *properties: str) -> list[Reply]:
    program = bench.program(f"{engine.partition('-')[0]}-ycsb", engine)
    loading = workload == "load"
    return run_for_replies(
        program, "load" if loading else "run", folder, "-json",
        "-P", ROOT / "bench/ycsb/workloads" / ("a" if loading else workload),
        *(word for each in (*PROPERTIES.get(engine, []), *properties) for word in ("-p", each)))


def cold_reads(bench: Bench, engine: str, folder: Path, records: str) -> None:
    """Uniform reads with nothing cached. Without maps, RocksDB reads only the blocks it needs."""
    sync(folder, evict=True)
    blocks = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock
    overall = ycsb(bench, engine, folder, "c", records, "requestdistribution=uniform",
                   f"operationcount={bench.scaled(COLD_READS)}",
                   *["rocksdb.mmap=false"] * (engine == "rocksdb"))[0]
    blocks = resource.getrusage(resource.RUSAGE_CHILDREN).ru_inblock - blocks
    bench.add("cold/c", engine, "/s", overall["per_s"], "C with a cold cache, uniform keys")
    bench.add("cold/c/read", engine, "B", blocks * 512 / overall["operations"],
              "Read from the disk for each of those")


def series(bench: Bench, engine: str, group: str) -> None:
    """Loads a new table, and runs the group's workloads on it."""
    synced = group == "synced"
    offered = ["load", "a"] if synced else ["a", "f"] if engine in PROPERTIES else list(TITLES)
    workloads = [name for name in offered if bench.measures(f"{group}/{name}")]
    cold = group == "1" and engine not in PROPERTIES and bench.measures("cold/c")
    if not workloads and not cold:
        return
    divisor = SYNCED_DIVISOR if synced else 1
    records = f"recordcount={bench.scaled(RECORDS // divisor)}"
    folder = bench.scratch("ycsb")
    for workload in dict.fromkeys(["load", *workloads]):
        operations = OPERATIONS // divisor // (SCAN_DIVISOR if workload == "e" else 1)
        overall, *latencies = ycsb(
            bench, engine, folder, workload, records, f"operationcount={bench.scaled(operations)}",
            f"threadcount={2 if synced else group}",
            f"durability={'sync' if synced else 'periodic'}")
        if workload in workloads:
            title = TITLES[workload]
            bench.add(f"{group}/{workload}", engine, "/s", overall["per_s"], title)
            bench.add(f"{group}_p999/{workload}", engine, "s",
                      max(latency["p999_us"] for latency in latencies) / 1e6, title)
            if workload == "load" and group == "1":
                bench.add("1/load/memory", engine, "B", overall["memory_mb"] * 1e6,
                          "Peak memory of the load")
    if cold:
        cold_reads(bench, engine, folder, records)


def measure(bench: Bench) -> None:
    for _ in range(min(bench.turns, TURNS_MAX)):
        for group in ("1", "2", "synced"):
            for engine in bench.engines("limpet", "rocksdb", "rocksdb-merge"):
                series(bench, engine, group)
