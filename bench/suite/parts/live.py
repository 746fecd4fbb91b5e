"""Tables that are written, deleted from and searched at once, beside SQLite.

Groups: queue, plain, deleted, range_deleted, null, static, expiring, fresh, substring, updates,
ends, pages, mixed, emptied, threads.
"""

import random
from dataclasses import replace
from typing import Callable, Iterator

from suite import corpus
from suite.bench import Bench, Record, write_records
from suite.queries import Query, time_queries, time_query
from suite.session import Session, dialect
from suite.tables import BATCH_ROWS, Schema, Table, open_all

ROWS = 1_000_000
FRESH_EVENTS = 250_000
FRESH_NOTES = 100_000
FINISHED_JOBS = 100_000
OPEN_JOBS = 10
NOTE_BYTES = 200
DEVICES = 1000
BUSY_DEVICES = 10  # Together they send half of the events.
SEARCHING_THREADS = 64
PRIME = 2_147_483_647


def scattered(number: int) -> int:
    """A different value for each number, in no order, so that no ordering has ties."""
    return (number + 1) * 1_583_458_089 % PRIME


def events(first: int, count: int) -> Iterator[Record]:
    dice = random.Random(first)
    for at in range(first, first + count):
        device = dice.randrange(BUSY_DEVICES if dice.random() < 0.5 else DEVICES)
        yield device, at, dice.randrange(20), dice.randrange(5), scattered(at)


def items(bench: Bench) -> Iterator[Record]:
    dice = random.Random(1)
    for number in range(bench.scaled(ROWS)):
        yield number, dice.randrange(100), dice.randrange(100), scattered(number), f"item {number}"


def item_updates(bench: Bench) -> Iterator[Record]:
    dice = random.Random(2)
    rows = bench.scaled(ROWS)
    for _ in range(2 * rows):
        yield dice.randrange(100), dice.randrange(100), dice.randrange(rows)


def notes(bench: Bench) -> Iterator[Record]:
    """One note in 5,000 ends with a code, which the searches look for."""
    dice = random.Random(3)
    for number in range(bench.scaled(FRESH_NOTES)):
        body = " ".join(dice.choices(corpus.glosses(), k=12)).lower()[:NOTE_BYTES]
        code = f" xq{number // 5000 % 4}zj" if number % 5000 == 0 else ""
        yield number, number // 10, body[:NOTE_BYTES - len(code)].strip() + code


def indexes(table: str, *columns: str) -> str:
    return "".join(f"CREATE INDEX {table}_{number} ON {table} ({column});"
                   for number, column in enumerate(columns))


def events_in_limpet(options: str = "") -> Schema:
    return Schema("CREATE TABLE events (device int, at bigint, kind int, status int, v int, "
                  f"PRIMARY KEY (device, at)) {options};"
                  + indexes("events", "at", "kind", "status", "v"))


EVENTS = Table(
    "events", lambda bench: events(0, bench.scaled(ROWS)),
    "i0 i1 i2 i3 i4:INSERT INTO events (device, at, kind, status, v) VALUES (?, ?, ?, ?, ?)",
    {"limpet": events_in_limpet(),
     "sqlite": Schema("CREATE TABLE events (device int, at int, kind int, status int, v int, "
                      "PRIMARY KEY (device, at)) WITHOUT ROWID",
                      indexes("events", "at", "kind, status", "v"))})
EXPIRING_EVENTS = replace(
    EVENTS, name="expiring_events", input_name="events",
    schemas={"limpet": events_in_limpet("WITH default_time_to_live = 315360000")})
ITEMS = Table(
    "items", items,
    "i0 i1 i2 i3 t4:INSERT INTO items (id, colour, size, v, label) VALUES (?, ?, ?, ?, ?)",
    {"limpet": Schema("CREATE TABLE items (id int PRIMARY KEY, colour int, size int, v int, "
                      "label text);" + indexes("items", "colour", "size", "v")),
     "sqlite": Schema("CREATE TABLE items (id INTEGER PRIMARY KEY, colour int, size int, v int, "
                      "label text)", indexes("items", "colour, size", "v"))})
NOTES = Table(
    "notes", notes, "i0 i1 t2:INSERT INTO notes (id, tag, body) VALUES (?, ?, ?)",
    {"limpet": Schema("CREATE TABLE notes (id int PRIMARY KEY, tag int, body text);"
                      "CREATE INDEX ON notes (tag);"
                      "CREATE INDEX ON notes (body) WITH OPTIONS = {'mode': 'CONTAINS'}"),
     "sqlite": Schema("CREATE TABLE notes (id INTEGER PRIMARY KEY, tag int, body text)",
                      "CREATE INDEX by_tag ON notes (tag); CREATE VIRTUAL TABLE by_body USING "
                      "fts5(body, content = notes, tokenize = trigram, detail = none);"
                      "INSERT INTO by_body (by_body) VALUES ('rebuild');"
                      "INSERT INTO by_body (by_body) VALUES ('optimize')")})

EVENT = "SELECT device, at, kind, status, v FROM events"
ITEM = "SELECT id, colour, size, v, label FROM items"
SUMMARIES = [
    Query("count", "SELECT count(*) FROM events"),
    Query("indexed_count", "SELECT count(*) FROM events WHERE kind = ?", [[3], [7]]),
    Query("facet", "SELECT status, count(*) FROM events WHERE kind = ? GROUP BY status",
          [[3], [7]]),
    Query("top", f"{EVENT} ORDER BY v LIMIT 10"),
]
LATEST = [
    Query("device", f"{EVENT} WHERE device = ? ORDER BY at DESC LIMIT 10", [[1], [2], [3], [4]]),
    Query("all", f"{EVENT} ORDER BY at DESC LIMIT 10"),
]
SEARCH = Query("quiet", f"{ITEM} WHERE colour = ? AND size = ?",
               [[number * 7 % 100, number * 13 % 100] for number in range(16)])


def is_limpet(session: Session) -> bool:
    return dialect(session.engine) == "limpet"


def compact(sessions: list[Session]) -> None:
    for session in sessions:
        session.execute("COMPACT" if is_limpet(session) else "")
        session.rest()


def time_queue(bench: Bench, name: str, schemas: dict[str, str], statements: list[str]) -> None:
    """Each cycle adds a job, takes the first that is open, and finishes that one."""
    finished = bench.scaled(FINISHED_JOBS)
    stretch = max(1, finished // 100)
    cycles = write_records(bench.scratch("cycles"), (
        (number + OPEN_JOBS, number) for number in range(-OPEN_JOBS, 2 * finished)))
    add, take, finish = statements
    folders = {engine: bench.scratch(f"queue-{engine}") for engine in bench.engines(*schemas)}
    with open_all(bench, folders) as sessions:
        for session in sessions:
            session.execute(schemas[dialect(session.engine)])
            session.run(cycles, add, count=OPEN_JOBS)
        done = OPEN_JOBS
        for suffix, start in (("_early", stretch), ("", finished)):
            for session in sessions:
                # An engine whose takes grow slow catches up without them.
                due = max(0, start - done)
                taken = session.run(cycles, *statements, first=done, count=due, limit_us=3e6)
                session.run(cycles, add, finish, first=done + taken["records"],
                            count=due - taken["records"])
            done = max(done, start)
            for _ in range(bench.turns):
                for session in sessions:
                    reply = session.run(cycles, *statements, first=done, count=stretch // 10 + 1)
                    assert reply["rows.1"] == 1, f"{session.engine} has lost its jobs"
                    bench.add(f"queue/{name}{suffix}", session.engine, "s", reply["mean_s.1"],
                              f"`{take[1:]}`, after {start:,} finished jobs")
                done += stretch // 10 + 1


def queue(bench: Bench) -> None:
    if bench.wants("queue/partition"):
        table = "CREATE TABLE jobs (queue int, id bigint, work text, PRIMARY KEY (queue, id))"
        time_queue(bench, "partition", {"limpet": table, "sqlite": f"{table} WITHOUT ROWID"}, [
            "i0:INSERT INTO jobs (queue, id, work) VALUES (1, ?, 'send the invoice')",
            ":SELECT id, work FROM jobs WHERE queue = 1 ORDER BY id LIMIT 1",
            "i1:DELETE FROM jobs WHERE queue = 1 AND id = ?"])
    schemas = {
        "limpet": "CREATE TABLE jobs (id bigint PRIMARY KEY, status int, work text);"
                  + indexes("jobs", "status", "id"),
        "sqlite": "CREATE TABLE jobs (id INTEGER PRIMARY KEY, status int, work text);"
                  + indexes("jobs", "status")}
    for name, finish in (("indexed", "DELETE FROM jobs"), ("marked", "UPDATE jobs SET status = 1")):
        if bench.wants(f"queue/{name}"):
            time_queue(bench, name, schemas, [
                "i0:INSERT INTO jobs (id, status, work) VALUES (?, 0, 'send the invoice')",
                ":SELECT id, work FROM jobs WHERE status = 0 ORDER BY id LIMIT 1",
                f"i1:{finish} WHERE id = ?"])


def changed(group: str, change: str, in_sqlite: bool = True) -> Callable[[Bench], None]:
    """The summaries just after one small change to the table, and after its compaction."""
    def measure(bench: Bench) -> None:
        with EVENTS.sessions(bench, copied=True) as sessions:
            with EVENTS.input(bench).open() as file:
                device, at = file.readline().split()[:2]
            for session in sessions:
                if in_sqlite or is_limpet(session):
                    session.execute(change.format(device=device, at=at))
            time_queries(bench, sessions, group, SUMMARIES)
            if bench.wants(f"{group}/compacted"):
                compact(sessions)
                time_queries(bench, sessions, f"{group}/compacted", SUMMARIES)
    return measure


def plain(bench: Bench) -> None:
    with EVENTS.sessions(bench) as sessions:
        time_queries(bench, sessions, "plain", SUMMARIES + LATEST)


def expiring(bench: Bench) -> None:
    """SQLite has no TTL, and answers from its plain table."""
    folders = {engine: (EVENTS if engine == "sqlite" else EXPIRING_EVENTS).folder(bench, engine)
               for engine in EVENTS.engines(bench)}
    with open_all(bench, folders) as sessions:
        time_queries(bench, sessions, "expiring", SUMMARIES)


def fresh(bench: Bench) -> None:
    count = bench.scaled(FRESH_EVENTS)
    rows = bench.input("fresh_events", lambda: events(bench.scaled(ROWS), count + 10_000))
    with EVENTS.sessions(bench, copied=True) as sessions:
        for session in sessions:
            session.run(rows, EVENTS.insert, count=count, batch=BATCH_ROWS)
        time_queries(bench, sessions, "fresh", LATEST)
        for query in LATEST:
            if bench.wants(f"fresh/{query.name}_writing"):
                statement = ("i0:" if "?" in query.text else ":") + query.text
                for _ in range(bench.turns):
                    for session in sessions:
                        reply = session.run(rows, EVENTS.insert, statement, first=count, count=100,
                                            limit_us=2e5)
                        bench.add(f"fresh/{query.name}_writing", session.engine, "s",
                                  reply["mean_s.1"], f"`{query.text}`, each after an insert")
                    count += 100


def substring(bench: Bench) -> None:
    queries = [
        Query("like", "SELECT id, body FROM notes WHERE body LIKE ?",
              [[f"%xq{number}zj%"] for number in range(4)],
              {"sqlite": "SELECT rowid, body FROM by_body WHERE body LIKE ?"}),
        Query("equal", "SELECT id, body FROM notes WHERE tag = ?", [[5], [50], [500], [900]]),
    ]
    folders = {engine: NOTES.folder(bench, engine) if engine == "sqlite"
               else bench.scratch(f"notes-{engine}") for engine in NOTES.engines(bench)}
    operands = write_records(bench.scratch("patterns"), queries[0].operands)
    with open_all(bench, folders) as sessions:
        for session in filter(is_limpet, sessions):
            session.execute(NOTES.schemas["limpet"].before)
            session.run(NOTES.input(bench), NOTES.insert, batch=BATCH_ROWS)
        for session in sessions:
            bench.add("substring/first", session.engine, "s",
                      queries[0].run(session, operands, count=1), "The first search after the load")
            reply = session.run(operands, f"t0:{queries[0].text_for(session.engine)}",
                                repeat_us=bench.window_s * 1e7)
            bench.add("substring/slowest", session.engine, "s", reply["max_s.0"],
                      "The slowest of the searches that follow it")
        time_queries(bench, sessions, "substring/fresh", queries)
        for session in filter(is_limpet, sessions):
            session.rest()
        time_queries(bench, sessions, "substring/flushed", queries)


def time_under_updates(bench: Bench, session: Session, name: str, rate: int) -> None:
    changes = bench.input("item_updates", lambda: item_updates(bench))
    searches = SEARCH.write_operands(bench)
    before = {work: session.statistic(work) for work in ("flushes", "compactions")}
    session.run(changes, "i0 i1 i2:UPDATE items SET colour = ?, size = ? WHERE id = ?",
                command="start", batch=100, rate=rate, repeat_us=1e12)
    reply = session.run(searches, f"i0 i1:{SEARCH.text}", processor=1,
                        repeat_us=bench.window_s * (2e8 if is_limpet(session) else 1e8))
    writer = session.ask("stop")
    pace = f"{rate:,} updates a second" if rate else "updates at full speed"
    for figure, title in (("mean", "mean"), ("p999", "99.9th percentile"),
                          ("processor_max", "most processor time")):
        bench.add(f"updates/{name}/{figure}", session.engine, "s", reply[f"{figure}_s.0"],
                  f"A search under {pace}: {title}")
    bench.add(f"updates/{name}/rate", session.engine, "/s",
              writer["records"] / writer["running_s"], f"The rate reached, asking for {pace}")
    for work, count in before.items():
        if is_limpet(session):
            bench.add(f"updates/{name}/{work}", session.engine, "", session.statistic(work) - count)


def updates(bench: Bench) -> None:
    """The fastest writer goes first, so that the others meet a table with many overlaps.

    Limpet runs twice as long as SQLite, so that it passes through flushes and compactions.
    """
    with ITEMS.sessions(bench, copied=True) as sessions:
        for session in sessions:
            session.allow_threads()
        time_query(bench, sessions, "updates", SEARCH)
        for session in sessions:
            for name, rate in (("full", 0), ("100k", 100_000), ("10k", 10_000)):
                if bench.wants(f"updates/{name}"):
                    time_under_updates(bench, session, name, rate)
            session.process.kill()


def ends(bench: Bench) -> None:
    devices = [[1], [2]]
    with EVENTS.sessions(bench) as sessions:
        time_queries(bench, sessions, "ends", [
            Query("indexed_first", "SELECT v FROM events ORDER BY v DESC LIMIT 1"),
            Query("indexed_max", "SELECT max(v) FROM events"),
            Query("indexed_min", "SELECT min(v) FROM events"),
            Query("clustering_first",
                  "SELECT at FROM events WHERE device = ? ORDER BY at DESC LIMIT 1", devices),
            Query("clustering_max", "SELECT max(at) FROM events WHERE device = ?", devices),
            Query("clustering_min", "SELECT min(at) FROM events WHERE device = ?", devices),
        ])


def pages(bench: Bench) -> None:
    """SQLite pages as its manual advises, from the last value of the page before."""
    page_rows = bench.scaled(100)
    orders = {"index": ("", "v", ">", 4), "slice": ("device = 1", "at DESC", "<", 1)}
    with EVENTS.sessions(bench) as sessions:
        for name, (where, order, after, column) in orders.items():
            text = f"{EVENT} {'WHERE ' + where if where else ''} ORDER BY {order}"
            for page in (1, 300):
                in_sqlite = f"{text} LIMIT {page_rows}"
                if page > 1 and bench.wants(f"pages/{name}_{page}") and sessions:
                    skipped = Query("", f"{text} LIMIT {page_rows * (page - 1)}")
                    skipped.run(sessions[-1], skipped.write_operands(bench), show=1)
                    last = sessions[-1].answers[0][-1][column]
                    in_sqlite = (f"{EVENT} WHERE {where or 'true'} AND {order.split()[0]} {after} "
                                 f"{last} ORDER BY {order} LIMIT {page_rows}")
                time_query(bench, sessions, "pages", Query(
                    f"{name}_{page}", text, others={"sqlite": in_sqlite},
                    title=f"Page {page} of `{' '.join(text.removeprefix(EVENT).split())}`",
                    settings={"page_rows": page_rows, "pages": page - 1}))


def mixed(bench: Bench) -> None:
    if bench.wants("mixed/in_latest"):
        with EVENTS.sessions(bench) as sessions:
            time_query(bench, sessions, "mixed", Query(
                "in_latest", f"{EVENT} WHERE device IN (?, ?, ?) ORDER BY at DESC LIMIT 10",
                [[1, 2, 3], [4, 5, 6]]))
    pairs = [[number * 11, scattered(number * 17)] for number in range(1, 9)]
    with ITEMS.sessions(bench) as sessions:
        time_queries(bench, sessions, "mixed", [
            Query("key", f"{ITEM} WHERE id = ?", pairs),
            Query("indexed", f"{ITEM} WHERE v = ?", [pair[1:] for pair in pairs]),
            Query("key_or_indexed", f"{ITEM} WHERE id = ? OR v = ?", pairs),
        ])


def emptied(bench: Bench) -> None:
    with ITEMS.sessions(bench, copied=True) as sessions:
        for session in sessions:
            if is_limpet(session):
                session.run(ITEMS.input(bench), "i0:DELETE FROM items WHERE id = ?",
                            batch=BATCH_ROWS)
            else:
                session.execute("DELETE FROM items")
        time_query(bench, sessions, "emptied", Query("first", f"{ITEM} LIMIT 1"))
        for session in sessions:
            session.rest()
        time_query(bench, sessions, "emptied", Query("first_flushed", f"{ITEM} LIMIT 1"))


def threads(bench: Bench) -> None:
    if not bench.wants("threads/memory"):
        return
    searches = SEARCH.write_operands(bench)
    for engine in ITEMS.engines(bench):
        budget = f"soft_heap_limit={16 * 2**20}" if engine == "sqlite" else "memory=16M"
        with Session(bench, engine, ITEMS.folder(bench, engine), budget) as session:
            session.allow_threads()
            peak = session.peak_memory_bytes(lambda: session.run(
                searches, f"i0 i1:{SEARCH.text}", f"i0:{ITEM} WHERE colour = ? ORDER BY v LIMIT 10",
                "i0:SELECT size, count(*) FROM items WHERE colour = ? GROUP BY size",
                threads=SEARCHING_THREADS, count=2, repeat_us=bench.window_s * 3e7))
            bench.add("threads/memory", engine, "B", peak,
                      f"Memory of {SEARCHING_THREADS} searching threads, with a budget of 16 MiB")


GROUPS: dict[str, Callable[[Bench], None]] = {
    "queue": queue,
    "plain": plain,
    "deleted": changed("deleted", "DELETE FROM events WHERE device = 500"),
    "range_deleted": changed("range_deleted",
                             "DELETE FROM events WHERE device = 1 AND at >= 1000 AND at < 9000"),
    "null": changed("null", "UPDATE events SET v = null WHERE device = {device} AND at = {at}"),
    "static": changed("static", "ALTER TABLE events ADD site text STATIC;"
                      "UPDATE events SET site = 'roof' WHERE device = {device}", in_sqlite=False),
    **{group.__name__: group
       for group in (expiring, fresh, substring, updates, ends, pages, mixed, emptied, threads)},
}


def measure(bench: Bench) -> None:
    if bench.preparing:
        for table in (EVENTS, EXPIRING_EVENTS, ITEMS, NOTES):
            table.prepare(bench)
        bench.input("item_updates", lambda: item_updates(bench))
    for name, group in GROUPS.items():
        if bench.measures(name):
            group(bench)
