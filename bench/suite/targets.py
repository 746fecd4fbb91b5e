"""What Limpet is meant to achieve, and how near the figures come. They go to the terminal only."""

from dataclasses import dataclass
from statistics import geometric_mean
from typing import Callable, Iterator, Optional, Sequence

from suite.report import amount, table
from suite.results import Results

Measure = Callable[[str], Optional[float]]


@dataclass(frozen=True)
class Target:
    """A bound on some measure of each row that matches a pattern, or on their geometric mean."""

    name: str
    pattern: str
    measure: Measure
    bound: float
    unit: str = "x"
    is_floor: bool = False
    on_average: bool = False


class Targets:
    def __init__(self, results: Results) -> None:
        self.results = results

    def ratio(self, row: str, other: str, engine: str = "limpet") -> Optional[float]:
        above, below = self.results.median(row), self.results.median(other, engine)
        return above / below if above is not None and below else None

    def at_most(self, pattern: str, bound: float, unit: str) -> Target:
        return Target("", pattern, self.results.median, bound, unit)

    def within(self, pattern: str, bound: float, other: str, engine: str = "limpet") -> Target:
        """In `other`, {} stands for the last word of the row's name."""
        return Target(f"against {other.partition('/')[2].format('*')}"
                      + ("" if engine == "limpet" else f" of {engine}"), pattern,
                      lambda row: self.ratio(row, other.format(row.rpartition("/")[2]), engine),
                      bound)

    def ahead(self, pattern: str, bound: float, *peers: str, on_average: bool = False) -> Target:
        return Target(f"advantage over {' and '.join(peers)}" + ", mean" * on_average, pattern,
                      lambda row: self.results.advantage(row, *peers), bound, "x", True, on_average)

    def against_parts(self, row: str, bound: float, *parts: str) -> Target:
        def measure(row: str) -> Optional[float]:
            times = [self.results.median(name) or 0 for name in (row, *parts)]
            return times[0] / sum(times[1:]) if all(times) else None
        return Target("against the sum of its parts", row, measure, bound)

    def live(self) -> Iterator[Target]:
        for name in ("partition", "indexed", "marked"):
            yield self.at_most(f"live/queue/{name}", 20e-6, "s")
            yield self.within(f"live/queue/{name}", 2, f"live/queue/{name}_early")
        for state in ("deleted", "range_deleted", "null", "static", "expiring"):
            yield self.within(f"live/{state}/*", 2, "live/plain/{}")
        for name in ("device", "all"):
            yield self.within(f"live/fresh/{name}*", 3, f"live/plain/{name}")
        yield self.within("live/substring/fresh/*", 5, "live/substring/flushed/{}")
        yield self.at_most("live/substring/slowest", 20e-3, "s")
        for pace, bound in (("10k", 3), ("100k", 10), ("full", 10)):
            yield self.within(f"live/updates/{pace}/mean", bound, "live/updates/quiet")
        yield self.at_most("live/updates/*/p999", 5e-3, "s")
        yield self.at_most("live/updates/*/processor_max", 20e-3, "s")
        for kind in ("indexed", "clustering"):
            yield self.within(f"live/ends/{kind}_m*", 1.5, f"live/ends/{kind}_first")
        for kind in ("index", "slice"):
            yield self.within(f"live/pages/{kind}_300", 1.5, f"live/pages/{kind}_1")
        yield self.at_most("live/mixed/in_latest", 20e-6, "s")
        yield self.against_parts("live/mixed/key_or_indexed", 1.5, "live/mixed/key",
                                 "live/mixed/indexed")
        yield self.at_most("live/emptied/*", 1e-3, "s")
        yield self.at_most("live/threads/memory", 16 * 2**20 + 64 * 0.5e6, "B")

    def real(self) -> Iterator[Target]:
        yield self.ahead("real/*/warm/*", 3, "sqlite", on_average=True)
        yield self.ahead("real/*/warm/*", 0.25, "sqlite")
        for name in ("sum", "group"):
            yield self.ahead(f"real/flights/warm/{name}", 0.5, "duckdb")
        yield self.ahead("real/*/cold/*", 1, "sqlite", on_average=True)
        yield self.at_most("real/*/cold_read/key", 512 * 1024, "B")
        for name in ("flights", "paths"):
            yield self.within(f"real/{name}/size/rows", 0.6, f"real/{name}/size/rows", "csv")
        yield self.within("real/large/large_keys", 1.5, "real/large/small_keys")
        yield self.at_most("real/tables/close", 2, "s")

    def albums(self) -> Iterator[Target]:
        yield self.ahead("albums/load/all", 6, "sqlite")
        yield self.within("albums/load/low", 1.15, "albums/load/none")
        yield self.ahead("albums/warm/*", 1 / 1.25, "limpet-1.0")
        yield self.within("albums/updated/*", 2.5, "albums/warm/{}")
        yield self.within("albums/size/rows", 0.55, "albums/size/rows", "csv")
        yield self.at_most("albums/size/indexes", 58e6, "B")
        yield self.ahead("albums/count/word", 1, "lucene")
        yield self.ahead("albums/count/contains", 0.5, "lucene")
        yield self.within("scale/large/load", 12, "scale/small/load")
        yield self.within("scale/large/*_limit", 1.5, "scale/small/{}")
        yield self.at_most("scale/large/memory", 512e6, "B")

    def ycsb(self) -> Iterator[Target]:
        for workloads, bound in (("load", 2), ("[af]", 4), ("[bcd]", 2.5), ("e", 2)):
            yield self.ahead(f"ycsb/[12]/{workloads}", bound, "rocksdb", "rocksdb-merge")
        yield self.ahead("ycsb/cold/c", 1, "rocksdb")

    def text(self) -> Iterator[Target]:
        yield self.ahead("text/ranked/*", 1, "lucene", "tantivy")
        yield self.ahead("text/ranked/*", 10, "sqlite")
        yield self.ahead("text/phrase/*", 0.5, "lucene", "tantivy")
        yield self.ahead("text/count/word", 1, "lucene")
        yield self.ahead("text/documents/load", 1, "lucene", "tantivy")
        yield self.ahead("text/documents/size/indexes", 1, "lucene", "tantivy")

    def features(self) -> Iterator[Target]:
        yield self.within("features/collection/*", 2, "features/column/{}")
        yield self.against_parts("features/conditional/update_if", 3, "features/conditional/read",
                                 "features/conditional/write")

    def python(self) -> Iterator[Target]:
        yield self.ahead("python/rows/lookup", 1, "sqlite")
        yield self.within("python/arrow/*", 1.5, "python/arrow_in_c/{}")

    def cassandra(self) -> Iterator[Target]:
        yield self.ahead("cassandra/build/*", 5, "sasi", "sai")
        yield self.ahead("cassandra/size/*", 1, "sasi", "sai")
        yield self.ahead("cassandra/query/*", 1, "sasi", "sai")

    def all(self) -> Iterator[Target]:
        for part in (self.live, self.real, self.albums, self.ycsb, self.text, self.features,
                     self.python, self.cassandra):
            yield from part()


def judge(results: Results, target: Target, shown: Sequence[str]) -> Optional[list[str]]:
    """A line for the worst row, or None if no row that the target covers is being shown."""
    rows = results.matching(target.pattern)
    figures = {row: figure for row in rows if (figure := target.measure(row)) is not None}
    if not any(row in shown for row in figures):
        return None
    worst = (min if target.is_floor else max)(figures, key=figures.__getitem__)
    figure = geometric_mean(figures.values()) if target.on_average else figures[worst]
    met = figure >= target.bound if target.is_floor else figure <= target.bound
    name = target.pattern if target.on_average else worst
    if len(figures) > 1:
        name += f" ({'' if target.on_average else 'worst of '}{len(figures)})"
    return [f"{name} {target.name}".strip(),
            f"{'≥' if target.is_floor else '≤'} {amount(target.bound, target.unit)}",
            amount(figure, target.unit), "met" if met else "MISSED"]


def render(results: Results, shown: Sequence[str]) -> str:
    lines = [line for target in Targets(results).all() if (line := judge(results, target, shown))]
    return table([["target", "bound", "median", ""], *lines], padded=True) if lines else ""
