"""What Limpet is meant to achieve, and how near each measurement comes."""

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Iterator, Optional

from suite.parts import LIMIT_QUERIES
from suite.results import Results, ratio, ratios, ycsb_name


@dataclass(frozen=True)
class Target:
    name: str
    measured: Optional[float]
    bound: float
    is_floor: bool
    unit: str

    @property
    def verdict(self) -> str:
        if self.measured is None:
            return "not run"
        met = self.measured >= self.bound if self.is_floor else self.measured <= self.bound
        return "met" if met else "**missed**"


def at_least(name: str, measured: Optional[float], bound: float) -> Target:
    return Target(name, measured, bound, True, "x")


def at_most(name: str, measured: Optional[float], bound: float, unit: str = "x") -> Target:
    return Target(name, measured, bound, False, unit)


def each_at_least(name: str, figures: dict[str, float], bound: float) -> Target:
    worst = min(figures, key=figures.__getitem__, default="")
    return at_least(f"{name} (worst: {worst})" if worst else name, figures.get(worst), bound)


def each_at_most(name: str, figures: dict[str, float], bound: float) -> Target:
    worst = max(figures, key=figures.__getitem__, default="")
    return at_most(f"{name} (worst: {worst})" if worst else name, figures.get(worst), bound)


def with_and(figures: dict[str, float]) -> dict[str, float]:
    return {name: figure for name, figure in figures.items() if name.startswith("and_")}


def load_targets(results: Results) -> Iterator[Target]:
    loads = results.loads()

    def times(above: str, below: str) -> Optional[float]:
        return ratio(loads[above].get("elapsed_s"), loads[below].get("elapsed_s"))

    yield at_least("Load speed against SQLite, indexing afterwards", times("after", "limpet"), 2)
    yield at_least("Load speed against SQLite, indexes live", times("live", "limpet"), 15)
    yield at_least("Load speed against Lucene", times("lucene", "limpet"), 4)
    yield at_most("Load time with three small indexes against none", times("low", "none"), 1.2)
    yield at_most("Load time of COPY against the API", times("copy", "api"), 1)
    runs = [
        run for part in ("albums", "scale") for run in results.select(part, "load", engine="limpet")
    ]
    slowest = max((run["slowest_commit_ms"] for run in runs), default=None)
    yield at_most("Slowest commit of any load", slowest, 100, " ms")


def query_targets(results: Results) -> Iterator[Target]:
    ours = results.query_times("albums", "query", "limpet")
    theirs = results.query_times("albums", "query", "sqlite")
    speeds = ratios(theirs, ours)
    mean = geometric_mean(speeds.values()) if speeds else None
    yield at_least("Query speed against SQLite, geometric mean", mean, 3)
    yield each_at_least("Speed of each AND against SQLite", with_and(speeds), 4)
    yield each_at_most("Time of each query against SQLite", ratios(ours, theirs), 1.5)
    counts = ratios(
        results.query_times("lucene", "count", "lucene"),
        results.query_times("albums", "count", "limpet"),
    )
    yield each_at_least("Speed of each count with AND against Lucene", with_and(counts), 1)
    updated = ratios(results.query_times("albums", "updated", "limpet"), ours)
    yield each_at_most("Time of each query, updated against compacted", updated, 2.5)


def ycsb_targets(results: Results) -> Iterator[Target]:
    for workload in ("load", "a", "b", "c", "d", "e", "f"):
        speeds = {
            ycsb_name(ours): ours["per_s"] / theirs["per_s"]
            for ours, theirs in results.ycsb_pairs()
            if ours["workload"] == workload and ours["durability"] == "periodic"
        }
        name = f"YCSB {workload.capitalize()} against RocksDB"
        yield each_at_least(name, speeds, 1 if workload == "e" else 2)


def peak_memory_mb(results: Results, part: str) -> Optional[float]:
    runs = [
        run
        for kind in ("load", "compact", "state")
        for run in results.select(part, kind, engine="limpet")
    ]
    return max((float(run["memory_mb"]) for run in runs), default=None)


def size_targets(results: Results) -> Iterator[Target]:
    sizes = results.best("albums", "sizes", engine="limpet")
    rows = ratio(sizes.get("rows_mb"), sizes.get("csv_mb"))
    yield at_most("Size of the rows against the CSV", rows, 0.7)
    indexes = ratio(sizes.get("indexes_mb"), sizes.get("table_rows", 0) / 1e6)
    yield at_most("Size of the seven indexes, per million rows", indexes, 65, " MB")
    contains = ratio(sizes.get("title"), sizes.get("title_text_mb"))
    yield at_most("Size of the CONTAINS index against its text", contains, 1.3)
    yield at_most("Peak memory", peak_memory_mb(results, "albums"), 512, " MB")


def scale_targets(results: Results) -> Iterator[Target]:
    small, large = (results.best("scale", "load", large=large) for large in (False, True))
    growth = ratio(large.get("elapsed_s"), small.get("elapsed_s"))
    yield at_most("Ten times the rows: load time", growth, 15)
    times = ratios(
        results.query_times("scale", "query", "limpet", large=True),
        results.query_times("scale", "query", "limpet", large=False),
    )
    limited = {name: time for name, time in times.items() if name in LIMIT_QUERIES}
    yield each_at_most("Ten times the rows: time of each LIMIT 100", limited, 2)
    opening = results.best("scale", "open", large=True).get("time_ms")
    yield at_most("Ten times the rows: opening", opening, 50, " ms")
    yield at_most("Ten times the rows: peak memory", peak_memory_mb(results, "scale"), 512, " MB")


def evaluate(results: Results) -> list[Target]:
    groups = (load_targets, query_targets, ycsb_targets, size_targets, scale_targets)
    return [target for group in groups for target in group(results)]
