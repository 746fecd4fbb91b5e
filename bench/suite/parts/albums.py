"""A million generated albums with seven indexes, beside SQLite, Lucene and release 1.0.

Groups: load, size, warm, updated, cold, count.
"""

import json
import subprocess
import time

from suite import album_table
from suite.album_table import CONDITIONS, TITLES
from suite.bench import Bench, Failure, Reply, run, run_for_replies
from suite.queries import Query, time_query
from suite.tables import Schema, Table

TURNS_MAX = 3  # A turn opens the table and checks every answer again.
COUNTED = ["prefix", "contains", "word", "range", "and_two", "and_three", "and_decade",
           "and_contains", "and_count"]
LOAD_TITLES = {"all": "Load with seven indexes", "low": "Load with three small indexes",
               "none": "Load without indexes"}


def albums(bench: Bench, engine: str, *arguments: object, rows: int = 0) -> list[Reply]:
    """Runs limpet-albums. SQLite builds its indexes after the load, which is its quickest way."""
    choice = ["--engine", "sqlite", "--indexes", "after"] if engine == "sqlite" else []
    options = [word for option in bench.options * (engine == "limpet")
               for word in ("--option", option)]
    home = bench.build / "bench-data/albums" if engine == "limpet" else bench.home(engine)
    home.parent.mkdir(exist_ok=True)
    return run_for_replies(bench.program("limpet-albums", engine), "--json", *choice, *options,
                           "--rows", rows or album_table.row_count(bench),
                           "--seconds", bench.window_s, home, *arguments)


def time_copy(bench: Bench) -> float:
    """As with the calls, opening and closing are not timed: a line marks the start and the end."""
    rows = album_table.row_count(bench)
    shell = [str(bench.program("limpet")), "--durability", "periodic", "--format", "json",
             str(bench.scratch("copy")), "-e"]
    run(*shell, " ".join(album_table.schema(bench)))
    csv = str(album_table.dataset(bench, rows) / "albums.csv").replace("'", "''")
    mark = "SELECT id FROM albums WHERE id = 0"
    script = f"{mark}; COPY albums FROM '{csv}' WITH HEADER = true; FLUSH; {mark}"
    with subprocess.Popen([*shell, script], stdout=subprocess.PIPE) as process:
        times = [time.monotonic() for _ in process.stdout or ()]
    if json.loads(run(*shell, "SELECT count(*) FROM albums")) != [{"count": rows}]:
        raise Failure("COPY has not loaded every row")
    return times[1] - times[0]


def loads(bench: Bench) -> None:
    for _ in range(min(bench.turns, TURNS_MAX)):
        for plan in filter(lambda plan: bench.wants(f"load/{plan}"), LOAD_TITLES):
            for engine in bench.engines("limpet", *["sqlite"] * (plan == "all")):
                choice = ["--indexes", plan] * (engine != "sqlite")
                load = albums(bench, engine, *choice, "load")[0]
                bench.add(f"load/{plan}", engine, "s", load["elapsed_s"], LOAD_TITLES[plan])
                if plan == "all":
                    bench.add("load/all/memory", engine, "B", load["memory_mb"] * 1e6,
                              "Peak memory of that load")
        if bench.wants("load/synced") and "limpet" in bench.engines("limpet"):
            load = albums(bench, "limpet", "--option", "durability=sync", "load")[0]
            bench.add("load/synced", "limpet", "s", load["elapsed_s"],
                      "Load with seven indexes, syncing each 1,000 rows")
        if bench.wants("load/copy") and "limpet" in bench.engines("limpet"):
            bench.add("load/copy", "limpet", "s", time_copy(bench),
                      "Load with seven indexes, by `COPY`")


def sizes(bench: Bench) -> None:
    for engine in bench.engines("limpet", "limpet-1.0", "sqlite"):
        found = albums(bench, engine, "sizes")[-1]
        for name in ("rows", "indexes"):
            bench.add(f"size/{name}", engine, "B", found[f"{name}_mb"] * 1e6, f"Size of the {name}")
        if engine == "limpet":
            bench.add("size/rows", "csv", "B", found["csv_mb"] * 1e6)


def queries(bench: Bench, group: str, phase: str, engines: list[str], turns: int) -> None:
    names = [name for name in TITLES if bench.wants(f"{group}/{name}")]
    for _ in range(turns if names else 0):
        for engine in engines:
            # Without a map, SQLite reads only the pages that it needs.
            unmapped = ["--option", "mmap_size=0"] * (phase == "cold" and engine == "sqlite")
            for reply in albums(bench, engine, *unmapped, "--query", ",".join(names), phase):
                if reply["kind"] == phase:
                    name = reply["query"]
                    bench.add(f"{group}/{name}", engine, "s", reply["time_us"] / 1e6, TITLES[name])
                    if phase == "cold":
                        bench.add(f"cold_read/{name}", engine, "B", reply["read_mb"] * 1e6,
                                  TITLES[name])


def counts(bench: Bench) -> None:
    """Lucene does not check the titles that its trigrams propose, so it may count too many."""
    rows = album_table.row_count(bench)
    table = Table("albums", lambda bench: album_table.records(bench, rows), album_table.INSERT, {
        "limpet": Schema(" ".join(album_table.schema(bench))),
        "lucene": Schema("", insert=album_table.INSERT.partition(":")[0] + ":albums insert",
                         tidy="merge")})
    with table.sessions(bench) as sessions:
        for name in COUNTED:
            markers = " ?" * CONDITIONS[name].count("?")
            time_query(bench, sessions, "count", Query(
                name, f"SELECT count(*) FROM albums WHERE {CONDITIONS[name]}",
                album_table.operands(bench, rows, name), {"lucene": f"albums {name}{markers}"},
                TITLES[name], unchecked_engines=("lucene",) * ("contains" in name)))


def measure(bench: Bench) -> None:
    engines = bench.engines("limpet", "limpet-1.0", "sqlite")
    turns = min(bench.turns, TURNS_MAX)
    if bench.reload and "limpet" in engines:
        albums(bench, "limpet", "load")
    if bench.preparing:
        for engine in engines:
            albums(bench, engine, "sizes")
    else:
        loads(bench)
        if bench.wants("size"):
            sizes(bench)
        queries(bench, "warm", "query", engines, turns)
        queries(bench, "updated", "updated", bench.engines("limpet"), turns)
        queries(bench, "cold", "cold", bench.engines("limpet", "sqlite"), 1)
    if bench.wants("count"):
        counts(bench)
