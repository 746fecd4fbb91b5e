"""The report, in Markdown. A table whose parts have not run is left out."""

from typing import Optional, Sequence, Union

from suite.results import Record, Results, ratio, ycsb_name
from suite.targets import Target

Cell = Union[str, float, None]

YCSB_RECORD_MB = 0.001
LOAD_NAMES = {
    "limpet": "Limpet, seven live indexes",
    "low": "Limpet, three small indexes",
    "none": "Limpet, no index",
    "api": "Limpet, seven indexes, compaction off",
    "copy": "the same through the shell's COPY",
    "after": "SQLite, indexing afterwards",
    "live": "SQLite, indexes live",
    "lucene": "Lucene",
    "scale": "Limpet, ten times the rows",
}


def show(cell: Cell) -> str:
    if cell is None or isinstance(cell, str):
        return cell or ""
    return f"{cell:,.0f}" if cell >= 100 else f"{cell:.3g}"


def table(title: str, headings: Sequence[str], rows: Sequence[Sequence[Cell]]) -> str:
    if not rows:
        return ""
    lines = [list(headings), ["---"] + ["---:"] * (len(headings) - 1)]
    lines += [[show(cell) for cell in row] for row in rows]
    return f"## {title}\n\n" + "".join(f"| {' | '.join(line)} |\n" for line in lines) + "\n"


def target_table(targets: list[Target]) -> str:
    rows = [
        [
            target.name,
            f"at {'least' if target.is_floor else 'most'} {target.bound:g}{target.unit}",
            "" if target.measured is None else show(target.measured) + target.unit,
            target.verdict,
        ]
        for target in targets
    ]
    return table("Targets", ["measure", "target", "measured", ""], rows)


def load_table(results: Results) -> str:
    loads = results.loads()
    csv_mb = loads["limpet"].get("csv_mb")
    rows = [
        [
            LOAD_NAMES[name], load["elapsed_s"], load.get("processor_s"),
            load.get("slowest_commit_ms") if name != "after" else None, load.get("memory_mb"),
            load.get("disk_mb"), ratio(load.get("written_mb"), load.get("csv_mb", csv_mb)),
        ]
        for name, load in loads.items()
        if load
    ]
    headings = ["load", "s", "CPU s", "slowest commit, ms", "memory, MB", "disk, MB"]
    return table("Loading the albums", headings + ["written / CSV"], rows)


def size_table(results: Results) -> str:
    engines = [
        results.best("albums", "sizes", engine="limpet"),
        results.best("albums", "sizes", engine="sqlite"),
        results.best("lucene", "sizes"),
    ]
    names = ["rows_mb", "indexes_mb", "id", "artist", "title", "notes", "country", "status", "year"]
    rows = [
        [name.removesuffix("_mb"), *(sizes.get(name) for sizes in engines)]
        for name in names + ["created_at"]
        if any(name in sizes for sizes in engines)
    ]
    return table("Sizes when compacted, MB", ["", "Limpet", "SQLite", "Lucene"], rows)


def query_table(results: Results) -> str:
    sqlite = results.query_times("albums", "query", "sqlite")
    updated = results.query_times("albums", "updated", "limpet")
    sqlite_updated = results.query_times("albums", "updated", "sqlite")
    large = results.query_times("scale", "query", "limpet", large=True)
    rows = []
    counts = {run["query"]: run["rows"] for run in results.select("albums", "query")}
    for name, time in results.query_times("albums", "query", "limpet").items():
        rows.append([
            name, counts[name], time, sqlite.get(name), ratio(sqlite.get(name), time),
            updated.get(name), ratio(updated.get(name), time), sqlite_updated.get(name),
            large.get(name),
        ])
    headings = ["query", "rows", "Limpet", "SQLite", "speed-up", "Limpet, updated", "slow-down"]
    return table("Queries, us", headings + ["SQLite, updated", "Limpet, 10x the rows"], rows)


def duel_table(title: str, peer: str, ours: dict[str, float], theirs: dict[str, float]) -> str:
    rows: list[list[Cell]] = [
        [name, ours.get(name), time, ratio(time, ours.get(name))] for name, time in theirs.items()
    ]
    return table(title, ["query", "Limpet", peer, "speed-up"], rows)


def worst_latency(run: Record, name: str) -> Optional[float]:
    return max((float(latency[name]) for latency in run.get("latencies", [])), default=None)


def side_by_side(ours: Cell, theirs: Cell) -> str:
    return show(ours) if theirs is None else f"{show(ours)} / {show(theirs)}"


def ycsb_table(results: Results) -> str:
    def figures(run: Record) -> list[Cell]:
        loaded_mb = run["operations"] * YCSB_RECORD_MB if "load" in run.get("workload", "") else 0
        return [
            *(worst_latency(run, name) for name in ("p50_us", "p99_us", "p999_us", "max_us")),
            run.get("memory_mb"), run.get("disk_mb"), ratio(run.get("written_mb"), loaded_mb),
        ]

    rows = [
        [
            ycsb_name(ours), side_by_side(ours["per_s"], theirs.get("per_s")),
            ratio(ours["per_s"], theirs.get("per_s")),
            *map(side_by_side, figures(ours), figures(theirs)),
        ]
        for ours, theirs in results.ycsb_pairs()
    ]
    headings = ["workload", "per s", "speed-up", "p50, us", "p99, us", "p99.9, us", "max, us"]
    title = "YCSB, Limpet / RocksDB (latencies of the slower kind of request)"
    return table(title, headings + ["memory, MB", "disk, MB", "written / loaded"], rows)


def render(results: Results, targets: list[Target]) -> str:
    times = results.query_times
    micro = [
        [case["name"], case["item_ns"], case["mb_per_s"]]
        for case in results.select("micro", "micro")
    ]
    runs = [
        [name, part["started"], part["load_average"], part["machine"]]
        for name, part in results.parts.items()
    ]
    rows = results.loads()["limpet"].get("table_rows")
    return "".join([
        f"# Benchmarks on {rows:,} albums\n\n" if rows else "# Benchmarks\n\n",
        target_table(targets),
        load_table(results),
        size_table(results),
        query_table(results),
        duel_table("Counts, us", "Lucene",
                   times("albums", "count", "limpet"), times("lucene", "count", "lucene")),
        duel_table("Opening and one query with a cold page cache, us", "SQLite",
                   times("cold", "cold", "limpet"), times("cold", "cold", "sqlite")),
        ycsb_table(results),
        table("Microbenchmarks", ["case", "ns per item", "MB/s"], micro),
        table("Runs", ["part", "started", "load average before", "machine"], runs),
    ]).rstrip() + "\n"
