"""Limpet with one and ten million albums. It needs 10 GB of disk.

Groups: small, large.
"""

from suite import album_table
from suite.bench import Bench
from suite.parts.albums import albums

QUERIES = "artist,prefix_limit,contains_limit,range_limit,and_latest"


def measure(bench: Bench) -> None:
    for group, factor in (("small", 1), ("large", 10)):
        rows = album_table.row_count(bench) * factor
        album_table.dataset(bench, rows)
        for _ in range(bench.load_turns if bench.measures(group) else 0):
            for reply in albums(bench, "limpet", "--query", QUERIES, "load", "open", "query",
                                rows=rows):
                if reply["kind"] == "load":
                    bench.add(f"{group}/load", "limpet", "s", reply["elapsed_s"], "Load")
                    bench.add(f"{group}/memory", "limpet", "B", reply["memory_mb"] * 1e6,
                              "Peak memory of the load")
                elif reply["kind"] == "open":
                    bench.add(f"{group}/open", "limpet", "s", reply["time_ms"] / 1e3, "Open")
                elif reply["kind"] == "query":
                    bench.add(f"{group}/{reply['query']}", "limpet", "s", reply["time_us"] / 1e6,
                              album_table.TITLES[reply["query"]])
