"""Writes the figures into docs/performance.md, its charts and the README.

In those pages, what stands between <!-- figures: NAME --> and <!-- end --> is the block NAME.
"""

import re
from statistics import geometric_mean
from typing import Callable, Optional

from suite import chart
from suite.bench import ROOT, say
from suite.report import ENGINE_NAMES, amount, cell, digits, engines_in, table, verdict
from suite.results import Results

# A comparison: its name, patterns for its rows, and the peers, of which the best counts.
Contest = tuple[str, list[str], tuple[str, ...]]

PAGES = [ROOT / "docs/performance.md", ROOT / "README.md"]
ROCKSDB = ("rocksdb", "rocksdb-merge")
TIE = 1.1  # A peer wins when it is ahead by more than this.

LIVE_ROWS = {
    "queue/partition": "Take a job from a queue in one partition",
    "queue/indexed": "Take the first open job, by indexes",
    "plain/count": "Count all rows",
    "deleted/count": "Count all rows, after a deletion",
    "deleted/indexed_count": "Count by an index, after a deletion",
    "expiring/facet": "Counts by group, with a TTL",
    "null/top": "The lowest 10 by a column with a null",
    "fresh/device": "The latest 10 of a device, among fresh rows",
    "fresh/all": "The latest 10 of all, among fresh rows",
    "substring/fresh/like": "A rare substring in fresh rows",
    "ends/indexed_max": "`max` of an indexed column",
    "pages/index_300": "Page 300 in the order of an index",
    "mixed/in_latest": "The latest 10 of three devices",
    "mixed/key_or_indexed": "A key `OR` an indexed value",
    "emptied/first": "`LIMIT 1` after deleting every row",
    "updates/quiet": "100 rows by two columns",
    "updates/100k/mean": "100 rows by two columns, beside a writer",
    "updates/100k/p999": "The 99.9th percentile beside that writer",
    "updates/100k/rate": "That writer's updates, asked for 100k/s",
    "threads/memory": "Memory of 64 searching threads",
}
TABLES = {
    "live": [f"live/{row}" for row in LIVE_ROWS],
    "flights": ["real/flights/load", "real/flights/size/*", "real/flights/warm/*"],
    "paths": ["real/paths/load", "real/paths/size/*", "real/paths/warm/*"],
    "many": ["real/tables/create", "real/tables/close", "real/tables/open", "real/large/large*"],
    "albums": ["albums/load/*", "albums/size/*", "albums/warm/*"],
    "counts": ["albums/count/*"],
    "text": ["text/*"],
    "features": ["features/*"],
    "python": ["python/*"],
    "cassandra": ["cassandra/*"],
}
CONTESTS: list[Contest] = [
    ("Live tables", TABLES["live"], ("sqlite",)),
    ("Real tables, warm", ["real/*/warm/*"], ("sqlite",)),
    ("Real tables, warm", ["real/*/warm/*"], ("duckdb",)),
    ("Real tables, cold", ["real/*/cold/*"], ("sqlite",)),
    ("Real tables, cold", ["real/*/cold/*"], ("duckdb",)),
    ("Real tables, load and size", ["real/*/load", "real/*/size/*"], ("sqlite",)),
    ("Real tables, load and size", ["real/*/load", "real/*/size/*"], ("duckdb",)),
    ("Many tables, large values", TABLES["many"], ("sqlite",)),
    ("Albums, warm", TABLES["albums"], ("sqlite",)),
    ("Albums, cold", ["albums/cold/*"], ("sqlite",)),
    ("Albums, counts", TABLES["counts"], ("lucene",)),
    *(("Text", TABLES["text"], (peer,)) for peer in ("lucene", "tantivy", "sqlite")),
    ("YCSB, throughput", ["ycsb/?/?", "ycsb/?/load", "ycsb/synced/*", "ycsb/cold/c"], ROCKSDB),
    ("YCSB, 99.9th percentile", ["ycsb/*_p999/*"], ROCKSDB),
    ("Python", TABLES["python"], ("sqlite",)),
    *(("Albums", TABLES["cassandra"], (peer,)) for peer in ("sasi", "sai")),
]
HEADLINES: list[Contest] = [
    ("Load a million rows with seven indexes", ["albums/load/all"], ("sqlite",)),
    ("21 queries on real tables", ["real/*/warm/*"], ("sqlite",)),
    ("The same with a cold cache", ["real/*/cold/*"], ("sqlite",)),
    ("A sum and groups over a whole table", ["real/flights/warm/sum", "real/flights/warm/group"],
     ("duckdb",)),
    ("Ranked search in a million documents", ["text/ranked/*"], ("lucene",)),
    ("YCSB A to F", ["ycsb/[12]/?"], ROCKSDB),
    ("YCSB's load and A, with a sync for each write", ["ycsb/synced/*"], ROCKSDB),
]
CHARTS: dict[str, tuple[str, list[Contest]]] = {
    "tables": ("Limpet against SQLite with composite indexes, on real tables", [
        ("Three million flights", ["real/flights/warm/*"], ("sqlite",)),
        ("1.7 million file paths", ["real/paths/warm/*"], ("sqlite",))]),
    "text": ("Limpet against the quicker of Lucene and Tantivy", [
        ("A million documents", ["text/*/load", "text/ranked/*", "text/phrase/*", "text/count/*"],
         ("lucene", "tantivy"))]),
    "ycsb": ("Limpet against RocksDB, in YCSB", [
        ("One thread", ["ycsb/1/load", "ycsb/1/?", "ycsb/cold/c"], ROCKSDB),
        ("Two threads", ["ycsb/2/load", "ycsb/2/?"], ROCKSDB),
        ("Two threads, with a sync for each write", ["ycsb/synced/*"], ROCKSDB)]),
}


class Page:
    def __init__(self, results: Results) -> None:
        self.results = results

    def title(self, row: str) -> str:
        return LIVE_ROWS.get(row.removeprefix("live/"), self.results.titles.get(row, row))

    def advantages(self, patterns: list[str], peers: tuple[str, ...]) -> dict[str, float]:
        return {row: advantage for row in self.results.matching(*patterns)
                if (advantage := self.results.advantage(row, *peers))}

    def figures(self, rows: list[str]) -> list[list[str]]:
        engines = [name for name in engines_in(self.results, rows)
                   if name not in ("limpet-1.0", "csv")]
        return [["", *(ENGINE_NAMES[name] for name in engines)], *(
            [self.title(row), *(cell(self.results.figure(row, name)) for name in engines)]
            for row in rows)]

    def best(self, row: str, engines: tuple[str, ...]) -> str:
        """The figure of the engine that does best."""
        ranked = [(advantage, name) for name in engines
                  if (advantage := self.results.advantage(row, name))]
        return cell(self.results.figure(row, min(ranked)[1])) if ranked else ""

    def cold(self) -> list[list[str]]:
        lines = [["", "Limpet", "read", "SQLite", "read"]]
        for row in self.results.matching("real/*/cold/*"):
            lines.append([f"{row.split('/')[1].capitalize()}: {self.title(row)}"])
            for engine in ("limpet", "sqlite"):
                read_bytes = self.results.median(row.replace("/cold/", "/cold_read/"), engine)
                lines[-1] += [cell(self.results.figure(row, engine)), amount(read_bytes or 0, "B")]
        return lines

    def ycsb(self) -> list[list[str]]:
        lines = [["", "Limpet", "RocksDB", "Limpet, p99.9", "RocksDB, p99.9"]]
        for group, suffix in (("1", ""), ("cold", ""), ("2", ", two threads"),
                              ("synced", ", two threads, synced")):
            for row in self.results.matching(f"ycsb/{group}/*"):
                lines.append([self.title(row) + suffix])
                for name in (row, row.replace(f"/{group}/", f"/{group}_p999/")):
                    lines[-1] += [cell(self.results.figure(name)), self.best(name, ROCKSDB)]
        return lines

    def contests(self) -> list[list[str]]:
        lines = [["", "Peer", "Rows that it wins", "Its greatest lead"]]
        for name, patterns, peers in CONTESTS:
            advantages = self.advantages(patterns, peers)
            lost = [row for row, advantage in advantages.items() if advantage < 1 / TIE]
            if lost:
                worst = min(lost, key=advantages.__getitem__)
                lines.append([name, ENGINE_NAMES[peers[0]], f"{len(lost)} of {len(advantages)}",
                              f"{self.title(worst)}: {digits(1 / advantages[worst], 2)}x"])
        return lines

    def headlines(self) -> list[list[str]]:
        lines = [["", "Peer", "Limpet is"]]
        for name, patterns, peers in HEADLINES:
            if advantages := self.advantages(patterns, peers):
                mean = geometric_mean(advantages.values())
                lines.append([name, ENGINE_NAMES[peers[0]], verdict(mean)])
        return lines

    def machine(self) -> str:
        runs = self.results.runs.values()
        machines = " and ".join(sorted({run["machine"] for run in runs}))
        return f"Measured on {machines}, on {max(run['started'] for run in runs).split()[0]}.\n"

    def block(self, name: str) -> Optional[str]:
        """None if nothing has been measured for it."""
        if name == "machine":
            return self.machine() if self.results.runs else None
        makers: dict[str, Callable[[], list[list[str]]]] = {
            "cold": self.cold, "ycsb": self.ycsb, "contests": self.contests,
            "headlines": self.headlines}
        lines = makers[name]() if name in makers else self.figures(
            self.results.matching(*TABLES[name]))
        return table(lines, padded=False) if len(lines) > 1 else None

    def fill(self, found: re.Match[str]) -> str:
        block = self.block(found[1])
        if block is None:
            say(f"There are no figures for '{found[1]}', which stays as it was")
        return f"<!-- figures: {found[1]} -->\n{block}<!-- end -->" if block else found[0]


def publish(results: Results) -> None:
    page = Page(results)
    for path in PAGES:
        path.write_text(re.sub(r"<!-- figures: (\w+) -->.*?<!-- end -->", page.fill,
                               path.read_text(), flags=re.DOTALL))
    for name, (title, groups) in CHARTS.items():
        bars = {heading: {page.title(row): advantage
                          for row, advantage in page.advantages(patterns, peers).items()}
                for heading, patterns, peers in groups}
        if all(bars.values()):
            (ROOT / f"docs/performance-{name}.svg").write_text(chart.render(title, bars))
