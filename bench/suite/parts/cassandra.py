"""100,000 albums beside Cassandra 5 with SASI and with SAI, inside its own process.

Groups: load, build and size, which always run; query. SAI cannot search inside text, so it has
only five of the seven indexes.
"""

import sys
from contextlib import ExitStack

from suite import album_table
from suite.album_table import CONDITIONS, TITLES
from suite.bench import ROOT, Bench, files_in
from suite.queries import Query, time_query
from suite.session import Session, dialect
from suite.tables import BATCH_ROWS

ROWS = 100_000
SASI = "org.apache.cassandra.index.sasi"
LOWER_CASE = f"'analyzer_class': '{SASI}.analyzer.NonTokenizingAnalyzer', 'case_sensitive': 'false'"
SASI_OPTIONS = {
    "artist": LOWER_CASE,
    "title": f"'mode': 'CONTAINS', {LOWER_CASE}",
    "notes": f"'analyzer_class': '{SASI}.analyzer.StandardAnalyzer', 'analyzed': 'true', "
             "'tokenization_normalize_lowercase': 'true', 'tokenization_enable_stemming': 'true'",
    "created_at": "'mode': 'SPARSE'",
}
FIVE = ["country", "status", "year", "artist", "created_at"]
TEXTS = ["title", "notes"]
LOADS: dict[str, list[str]] = {"five": FIVE, "none": []}


def start(bench: Bench, engine: str) -> Session:
    folder = bench.scratch(engine)
    if dialect(engine) == "limpet":
        return Session(bench, engine, folder)
    class_path = bench.class_path(ROOT / "tools/cassandra", ROOT / "bench/driver/Driver.java",
                                  ROOT / "bench/cassandra/CassandraDriver.java")
    return Session(bench, engine, folder, command=[
        sys.executable, ROOT / "tools/cassandra/launch.py", folder, class_path, "--measured",
        "--heap", "4g", "--main", "CassandraDriver"])


def create_indexes(bench: Bench, engine: str, columns: list[str]) -> str:
    if dialect(engine) == "limpet":
        return "".join(line for line in album_table.schema(bench)
                       if any(f"({column})" in line for column in columns))
    kind = f"{SASI}.SASIIndex" if engine == "sasi" else "sai"
    options = SASI_OPTIONS if engine == "sasi" else {"artist": "'case_sensitive': 'false'"}
    return "".join(f"CREATE CUSTOM INDEX by_{column} ON albums ({column}) USING '{kind}' "
                   f"WITH OPTIONS = {{{options.get(column, '')}}};" for column in columns)


def load(bench: Bench, session: Session, columns: list[str]) -> float:
    rows = album_table.row_count(bench, ROWS)
    records = bench.input(f"albums_{rows}", lambda: album_table.records(bench, rows))
    session.execute("DROP TABLE IF EXISTS albums;" + album_table.schema(bench)[0]
                    + create_indexes(bench, session.engine, columns))
    session.rest()
    written = session.run(records, album_table.INSERT, batch=BATCH_ROWS)
    return float(written["elapsed_s"]) + session.rest()


def index_bytes(session: Session) -> float:
    if dialect(session.engine) == "limpet":
        return session.statistic("index_bytes")
    return sum(path.stat().st_size for path in files_in(session.folder / "data/bench")
               if "-SI_" in path.name or "-SAI+" in path.name)


def build(bench: Bench, sessions: list[Session]) -> None:
    for session in sessions:
        session.execute("COMPACT")
    for name, columns, title in (("five", FIVE, "five indexes"), ("texts", TEXTS, "two of text")):
        for session in sessions:
            if session.engine != "sai" or columns is FIVE:
                before = index_bytes(session)
                elapsed_s = session.execute(create_indexes(bench, session.engine, columns))
                bench.add(f"build/{name}", session.engine, "s", elapsed_s + session.rest(),
                          f"Build {title} on existing rows")
                bench.add(f"size/{name}", session.engine, "B", index_bytes(session) - before,
                          f"Size of the {title}")


def query(bench: Bench, name: str) -> Query:
    """SASI's word search is LIKE, which also finds the stems that merely start with the word."""
    selected = "count(*)" if name == "and_count" else album_table.COLUMNS
    text = f"SELECT {selected} FROM albums WHERE {CONDITIONS[name]}"
    theirs = text.replace(" : ", " LIKE ") + " ALLOW FILTERING"
    return Query(name, text, album_table.operands(bench, album_table.row_count(bench, ROWS), name),
                 {"sasi": theirs, "sai": None if "LIKE" in theirs else theirs}, TITLES[name],
                 checked_columns=0 if "LIMIT" in text else None,
                 unchecked_engines=("sasi",) * (name == "word"))


def measure(bench: Bench) -> None:
    with ExitStack() as stack:
        sessions = [stack.enter_context(start(bench, engine))
                    for engine in bench.engines("limpet", "sasi", "sai")]
        if bench.preparing:
            return
        for session in sessions:
            load(bench, session, FIVE)  # Java compiles its writers and its index builders.
        for _ in range(bench.load_turns):
            for name, columns in LOADS.items():
                for session in sessions:
                    bench.add(f"load/{name}", session.engine, "s", load(bench, session, columns),
                              f"Load with {'five indexes' if columns else 'no index'}")
            build(bench, sessions)
        for name in CONDITIONS:
            time_query(bench, sessions, "query", query(bench, name))
