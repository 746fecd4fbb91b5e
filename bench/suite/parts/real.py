"""Three million flights and 1.7 million file paths, beside SQLite and DuckDB, warm and cold.

Groups: flights and paths, each with load, size, warm and cold; large; tables.
"""

import random
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Iterator

from suite import corpus
from suite.bench import Bench, Record, write_records
from suite.queries import Query, time_cold_query, time_queries, time_query
from suite.session import Session, dialect
from suite.tables import Schema, Table, open_all

FLIGHT_ROWS = 3_000_000
LARGE_VALUE_BYTES = 5_000_000
MANY_TABLES = 1000

FLIGHT_COLUMNS = "carrier text, destination text, departed bigint, delay int, distance int"
FLIGHTS = Table(
    "flights", lambda bench: corpus.flights(bench, bench.scaled(FLIGHT_ROWS)),
    "i0 t1 t2 i3 i4 i5:INSERT INTO flights (id, carrier, destination, departed, delay, distance) "
    "VALUES (?, ?, ?, ?, ?, ?)",
    {"limpet": Schema(f"CREATE TABLE flights (id int PRIMARY KEY, {FLIGHT_COLUMNS});"
                      "CREATE INDEX ON flights (carrier); CREATE INDEX ON flights (destination);"
                      "CREATE INDEX ON flights (departed); CREATE INDEX ON flights (delay)"),
     "sqlite": Schema(f"CREATE TABLE flights (id INTEGER PRIMARY KEY, {FLIGHT_COLUMNS})",
                      "CREATE INDEX by_route ON flights (carrier, destination, delay);"
                      "CREATE INDEX by_carrier_time ON flights (carrier, departed);"
                      "CREATE INDEX by_time ON flights (departed);"
                      "CREATE INDEX by_delay ON flights (delay)"),
     "duckdb": Schema(f"CREATE TABLE flights (id int, {FLIGHT_COLUMNS})", insert=":flights")})

PATH_COLUMNS = "package text, section text, extension text"
PATHS = Table(
    "paths", lambda bench: corpus.paths(max(1, round(1 / bench.scale))),
    "t0 t1 t2 t3:INSERT INTO paths (path, package, section, extension) VALUES (?, ?, ?, ?)",
    {"limpet": Schema(f"CREATE TABLE paths (path text PRIMARY KEY, {PATH_COLUMNS});"
                      "CREATE INDEX ON paths (path); CREATE INDEX ON paths (package);"
                      "CREATE INDEX ON paths (section); CREATE INDEX ON paths (extension)"),
     "sqlite": Schema(f"CREATE TABLE paths (path text PRIMARY KEY, {PATH_COLUMNS}) WITHOUT ROWID",
                      "CREATE INDEX by_package ON paths (package);"
                      "CREATE INDEX by_section ON paths (section, extension);"
                      "CREATE INDEX by_extension ON paths (extension)"),
     "duckdb": Schema(f"CREATE TABLE paths (path text, {PATH_COLUMNS})", insert=":paths")})

TITLES = {
    "flights": {
        "key": "One flight by its key",
        "and_three": "Carrier, destination and a range of delays",
        "latest": "The latest 10 of a carrier",
        "day": "The flights of one day",
        "top": "The 10 longest delays",
        "count_two": "Count by carrier and destination",
        "count_range": "Count a range of delays",
        "count_or": "Count a carrier `OR` a range",
        "average": "The average delay of a carrier",
        "facet": "Counts by destination, for a carrier",
        "sum": "`sum` of a column",
        "group": "The average delay of each carrier",
        "filter": "Count by a column without an index",
    },
    "paths": {
        "key": "One path by its key",
        "package": "The paths of a package",
        "folder": "The paths under a folder",
        "and_two": "Section and extension",
        "some": "Any 100 with an extension",
        "count": "Count an extension",
        "facet": "Counts by extension, in a section",
        "group": "Counts by section",
    },
}


def sample(path: Path, count: int = 16) -> list[list[str]]:
    """The records that follow some seeded places in the file."""
    dice = random.Random(4)
    records = []
    with path.open("rb") as file:
        for _ in range(count):
            file.seek(dice.randrange(path.stat().st_size * 99 // 100))
            file.readline()
            records.append(file.readline().decode().rstrip("\n").split("\t"))
    return records


def whole_average(name: str, text: str, operands: list[Record]) -> Query:
    """In CQL the average of integers is an integer."""
    return Query(name, text, operands, {
        "sqlite": text.replace("avg(delay)", "CAST(avg(delay) AS int)"),
        "duckdb": text.replace("avg(delay)", "CAST(trunc(avg(delay)) AS int)")})


def flight_queries(bench: Bench) -> list[Query]:
    flights = sample(FLIGHTS.input(bench))
    select = "SELECT departed, id, carrier, destination, delay, distance FROM flights"
    carriers: list[Record] = [["EV"], ["AA"], ["9E"]]
    routes = [flight[1:3] for flight in flights]
    return [
        Query("key", f"{select} WHERE id = ?", [[int(flight[0])] for flight in flights]),
        Query("and_three", f"{select} WHERE carrier = ? AND destination = ? AND delay > 240",
              routes),
        Query("latest", f"{select} WHERE carrier = ? ORDER BY departed DESC LIMIT 10",
              [flight[1:2] for flight in flights], checked_columns=1),
        Query("day", f"{select} WHERE departed >= ? AND departed < ?",
              [[int(flight[3]), int(flight[3]) + 86400] for flight in flights]),
        Query("top", "SELECT delay, id, carrier FROM flights ORDER BY delay DESC LIMIT 10",
              checked_columns=1),
        Query("count_two", "SELECT count(*) FROM flights WHERE carrier = ? AND destination = ?",
              routes[:8]),
        Query("count_range", "SELECT count(*) FROM flights WHERE delay > ?", [[60], [120]]),
        Query("count_or", "SELECT count(*) FROM flights WHERE carrier = ? OR delay > 300",
              [["HA"], ["AS"], ["F9"]]),
        whole_average("average", "SELECT avg(delay) FROM flights WHERE carrier = ?", carriers),
        Query("facet", "SELECT destination, count(*) FROM flights WHERE carrier = ? "
              "GROUP BY destination", carriers),
        Query("sum", "SELECT sum(distance) FROM flights"),
        whole_average("group", "SELECT carrier, avg(delay) FROM flights GROUP BY carrier", [()]),
        Query("filter", "SELECT count(*) FROM flights WHERE distance > 2500 ALLOW FILTERING",
              others=dict.fromkeys(("sqlite", "duckdb"),
                                   "SELECT count(*) FROM flights WHERE distance > 2500")),
    ]


def path_queries(bench: Bench) -> list[Query]:
    paths = sample(PATHS.input(bench))
    select = "SELECT path, package, section, extension FROM paths"
    sections: list[Record] = [["net"], ["games"], ["science"]]
    folders = [[path[0].rpartition("/")[0] + "/%"] for path in paths if "%" not in path[0]]
    as_range = "path >= rtrim(?1, '%') AND path < rtrim(?1, '/%') || '0'"
    return [
        Query("key", f"{select} WHERE path = ?", [path[:1] for path in paths]),
        Query("package", "SELECT path FROM paths WHERE package = ?",
              [path[1:2] for path in paths[:8]]),
        Query("folder", f"{select} WHERE path LIKE ?", folders[:8], {
            "sqlite": f"{select} WHERE {as_range}",
            "duckdb": f"{select} WHERE starts_with(path, rtrim(?, '%'))"}),
        Query("and_two", "SELECT path FROM paths WHERE section = ? AND extension = ?",
              [["net", "conf"], ["games", "desktop"], ["science", "py"], ["admin", "service"]]),
        Query("some", "SELECT path FROM paths WHERE extension = ? LIMIT 100",
              [["h"], ["so"], ["png"], ["gz"]], checked_columns=0),
        Query("count", "SELECT count(*) FROM paths WHERE extension = ?", [["h"], ["so"], ["png"]]),
        Query("facet", "SELECT extension, count(*) FROM paths WHERE section = ? "
              "GROUP BY extension", sections),
        Query("group", "SELECT section, count(*) FROM paths GROUP BY section"),
    ]


def measure_table(bench: Bench, table: Table, queries: list[Query]) -> None:
    queries = [replace(query, title=TITLES[table.name][query.name]) for query in queries]
    table.measure_load(bench, bench.load_turns)
    table.prepare(bench)
    table.measure_sizes(bench)
    with table.sessions(bench) as sessions:
        time_queries(bench, sessions, f"{table.name}/warm", queries)
        for query in queries:
            time_cold_query(bench, sessions, f"{table.name}/cold", query)


def documents(size_bytes: int, bench: Bench) -> Iterator[Record]:
    dice = random.Random(5)
    for number in range(20):
        yield number, " ".join(dice.choices(corpus.glosses(), k=size_bytes // 50))[:size_bytes]


def large(bench: Bench) -> None:
    create = "CREATE TABLE documents (id INTEGER PRIMARY KEY, body text)"
    for name, size_bytes in (("small", 100), ("large", bench.scaled(LARGE_VALUE_BYTES))):
        table = Table(f"{name}_documents", partial(documents, size_bytes),
                      "i0 t1:INSERT INTO documents (id, body) VALUES (?, ?)",
                      {"limpet": Schema(create.replace("INTEGER", "int")),
                       "sqlite": Schema(create)}, batch_rows=1)
        with table.sessions(bench) as sessions:
            time_query(bench, sessions, "large", Query(
                f"{name}_keys", "SELECT id FROM documents",
                title=f"The keys of 20 rows of {size_bytes:,} bytes"))


def time_many_tables(bench: Bench, session: Session, names: list[str]) -> None:
    """Each statement is a transaction of its own, in both engines."""
    key = "int" if dialect(session.engine) == "limpet" else "INTEGER"
    title = f"{len(names):,} tables with three indexes"
    bench.add("tables/create", session.engine, "s", session.execute("".join(
        f"CREATE TABLE {name} (id {key} PRIMARY KEY, a int, b int, c text);"
        + "".join(f"CREATE INDEX {name}_{column} ON {name} ({column});" for column in "abc")
        for name in names)), f"Create {title}")
    rows = write_records(bench.scratch("rows"), ((n, n % 3, n % 7, f"row {n}") for n in range(20)))
    for name in names:
        session.run(rows, f"i0 i1 i2 t3:INSERT INTO {name} (id, a, b, c) VALUES (?, ?, ?, ?)",
                    batch=20)
    bench.add("tables/close", session.engine, "s", session.close(), "Close after writing to each")
    bench.add("tables/open", session.engine, "s", session.open(), "Open again")
    session.execute("".join(f"SELECT * FROM {name} WHERE a = 1;" for name in names))
    maps = session.kernel_file("maps").count(str(session.folder))
    bench.add("tables/maps", session.engine, "", maps, "Memory maps, after searching each")


def many_tables(bench: Bench) -> None:
    names = [f"t{number}" for number in range(bench.scaled(MANY_TABLES))]
    for _ in range(bench.load_turns):
        folders = {engine: bench.scratch(engine) for engine in bench.engines("limpet", "sqlite")}
        with open_all(bench, folders) as sessions:
            for session in sessions:
                time_many_tables(bench, session, names)


def measure(bench: Bench) -> None:
    if bench.wants("flights"):
        measure_table(bench, FLIGHTS, flight_queries(bench))
    if bench.wants("paths"):
        measure_table(bench, PATHS, path_queries(bench))
    if bench.wants("large"):
        large(bench)
    if bench.measures("tables/create"):
        many_tables(bench)
