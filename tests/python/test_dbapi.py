"""Connections, cursors, errors and the statement cache."""
import logging
import pickle
import traceback

import pytest

import limpet


def test_fetching(numbers):
    cursor = numbers.cursor()
    assert cursor.description is None and cursor.rowcount == -1 and cursor.connection is numbers
    with pytest.raises(limpet.ProgrammingError, match="execute"):
        cursor.fetchone()
    assert cursor.execute("SELECT c, t AS name FROM n WHERE k = ?", [0]) is cursor
    assert [column[:2] for column in cursor.description] == [
        ("c", limpet.NUMBER), ("name", limpet.STRING)
    ]
    assert len(cursor.description[0]) == 7 and cursor.description[0][1] != limpet.STRING
    assert cursor.fetchone() == (0, "0") and cursor.fetchmany() == [(1, "1")]
    cursor.arraysize = 3
    assert len(cursor.fetchmany()) == 3 and len(cursor.fetchmany(size=10)) == 10
    assert next(cursor) == (15, "15")
    assert cursor.fetchall() == [(c, str(c)) for c in range(16, 100)]
    assert cursor.fetchone() is None and cursor.fetchall() == []
    cursor.execute("DELETE FROM n WHERE k = 1")
    assert cursor.description is None and cursor.rowcount == 1 and cursor.fetchall() == []
    with cursor:
        pass
    with pytest.raises(limpet.ProgrammingError, match="cursor is closed"):
        cursor.execute("SELECT * FROM n")


@pytest.mark.parametrize("parameters", [None, (), (1, 2), "1", 1, {"k": 1}, {1}])
def test_parameters_must_match_the_markers(numbers, parameters):
    with pytest.raises(limpet.ProgrammingError):
        numbers.execute("SELECT * FROM n WHERE k = ?", parameters)


def test_named_markers_lists_and_unset_values(numbers):
    update = "UPDATE n USING TTL :ttl SET t = :t WHERE k = :zero AND c = :zero"
    numbers.execute(update, {"zero": 0, "t": "new", "ttl": limpet.UNSET, "spare": 1})
    numbers.execute(update, {"zero": 0, "t": limpet.UNSET, "ttl": 5})
    select = "SELECT t, ttl(t) FROM n WHERE k = 0 AND c IN ?"
    assert numbers.execute(select, ({0, 7, 500},)).fetchall() == [("new", None), ("7", None)]
    assert numbers.execute(select, ([],)).fetchall() == []
    with pytest.raises(limpet.ProgrammingError, match=":ttl"):
        numbers.execute(update, {"zero": 0, "t": "a"})
    with pytest.raises(limpet.DataError, match=":t"):
        numbers.execute(update, {"zero": 0, "t": 5, "ttl": 5})


def test_conditional_writes_and_counters(numbers):
    claim = "INSERT INTO n (k, c, t) VALUES (0, ?, ?) IF NOT EXISTS"
    for c, expected in ((100, (True,)), (5, (False, 0, 5, "5")), (101, (True,))):
        cursor = numbers.execute(claim, (c, "mine"))
        assert cursor.description[0].name == "[applied]" and cursor.rowcount == expected[0]
        assert len(cursor.description) == len(expected) and cursor.fetchall() == [expected]
    assert numbers.executemany(claim, ((c, "many") for c in range(90, 130))).rowcount == 28
    numbers.execute("CREATE TABLE hits (page text PRIMARY KEY, n counter)")
    numbers.executemany("UPDATE hits SET n = n + ? WHERE page = ?", [(2, "a"), (-5, "a")])
    assert numbers.execute("SELECT * FROM hits").fetchall() == [("a", -3)]


def test_a_traceback_has_the_message_and_the_place(numbers):
    with pytest.raises(limpet.ProgrammingError) as caught:
        numbers.execute("SELECT c,\n  /*é*/ tt FROM n")
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.line, error.column) == (2, 9) and "tt" in error.message
    assert "".join(traceback.format_exception_only(error)) == (
        f"limpet.ProgrammingError: line 2, column 9: {error.message}\n"
        "      /*é*/ tt FROM n\n"
        "            ^\n"
    )


@pytest.mark.parametrize("cql, kind, code", [
    ("SELEC 1", limpet.ProgrammingError, "syntax"),
    ("FLUSH; FLUSH", limpet.ProgrammingError, "syntax"),
    ("CREATE TABLE n (k int PRIMARY KEY)", limpet.ProgrammingError, "exists"),
    ("CREATE ROLE r", limpet.NotSupportedError, "unsupported"),
    (f"CREATE TABLE {'x' * 300} (k int PRIMARY KEY)", limpet.DataError, "limit"),
], ids=range(5))
def test_failures_have_their_classes(numbers, cql, kind, code):
    with pytest.raises(kind) as caught:
        numbers.execute(cql)
    assert caught.value.code == code


def test_a_script_stops_at_its_first_failure(db):
    script = "CREATE TABLE t (k text PRIMARY KEY);\nINSERT INTO t (k) VALUES ('é;'); SELEC; FLUSH"
    with pytest.raises(limpet.ProgrammingError) as caught:
        db.executescript(script)
    assert (caught.value.line, caught.value.column) == (2, 34)
    db.executescript("INSERT INTO t (k) VALUES ('é;') -- no semicolon")
    assert db.execute("SELECT k FROM t").fetchall() == [("é;",)]


@pytest.mark.parametrize("bad", [(2**40,), (None,), (1.5,), ()])
def test_executemany_keeps_the_rows_before_a_failure(numbers, bad):
    cursor = numbers.cursor()
    rows = [(c,) for c in range(5000)] + [bad, (5001,)]
    with pytest.raises(limpet.DatabaseError, match="row 5000: "):
        cursor.executemany("INSERT INTO n (k, c) VALUES (1, ?)", rows)
    assert cursor.rowcount == 5000
    assert cursor.execute("SELECT count(*) FROM n WHERE k = 1").fetchone() == (5000,)
    with pytest.raises(limpet.ProgrammingError):
        cursor.executemany("SELECT * FROM n WHERE k = ?", [(1,)])


def test_cached_statements_follow_the_schema_and_the_keyspace(db):
    insert, select = "INSERT INTO t (k, v) VALUES (1, ?)", "SELECT * FROM t"
    for change, cql_type, value in (
        ("CREATE KEYSPACE other", "int", 1),
        ("DROP TABLE t", "text", "a"),
        ("USE other", "blob", b""),
    ):
        db.execute(change)
        db.execute(f"CREATE TABLE t (k int PRIMARY KEY, v {cql_type})")
        for _ in range(2):
            db.execute(insert, (value,))
            assert db.execute(select).fetchall() == [(1, value)]
    running = db.execute(select)
    db.execute("USE main")
    assert running.fetchall() == [(1, b"")] and db.execute(select).fetchall() == [(1, "a")]


def test_a_statement_is_prepared_once_and_can_run_many_times_at_once(numbers, monkeypatch):
    prepared = []
    describe = limpet._values.describe
    monkeypatch.setattr(limpet._values, "describe", lambda *a: prepared.append(a) or describe(*a))
    select = "SELECT c FROM n WHERE k = 0 AND c >= ?"
    for c in range(10):
        assert numbers.execute("".join(select), (c,)).fetchone() == (c,)
    assert len(prepared) == 1
    cursors = [numbers.execute(select, (c,)) for c in range(20)]
    for limit in range(1, 600):  # More than the cache holds.
        assert len(numbers.execute(f"SELECT c FROM n LIMIT {limit}").fetchall()) == min(limit, 100)
    assert [len(cursor.fetchall()) for cursor in cursors] == list(range(100, 80, -1))


def test_pages(numbers):
    pages, page = [], None
    while not pages or page is not None:
        cursor = numbers.execute("SELECT c FROM n", page_size=40, page=page)
        with pytest.raises(limpet.ProgrammingError, match="fetched"):
            cursor.next_page
        pages.append([c for c, in cursor])
        page = cursor.next_page
    assert pages == [list(range(start, min(start + 40, 100))) for start in (0, 40, 80)]
    assert len(numbers.execute("SELECT c FROM n").fetchall()) == 100
    with pytest.raises(limpet.ProgrammingError):
        numbers.execute("SELECT c FROM n", page_size=40, page=b"damaged")


def test_options_locks_and_closing(tmp_path):
    with pytest.raises(limpet.ProgrammingError, match="durabilty"):
        limpet.connect(tmp_path / "db", durabilty="sync")
    with pytest.raises(limpet.DatabaseError):
        limpet.connect(tmp_path / "db", create=False)
    with limpet.connect(str(tmp_path / "db"), memory="64M", index_threads=1, io=None) as db:
        db.execute("CREATE TABLE t (k int PRIMARY KEY)")
        db.executemany("INSERT INTO t (k) VALUES (?)", [(1,), (2,)])
        with pytest.raises(limpet.OperationalError) as caught:
            limpet.connect(tmp_path / "db")
        assert caught.value.code == "locked"
        cursor, batch, snapshot = db.execute("SELECT * FROM t"), db.batch(), db.snapshot()
    for use in (cursor.fetchall, db.cursor, db.commit, db.sync, batch.commit, snapshot.cursor):
        with pytest.raises(limpet.ProgrammingError, match="connection is closed"):
            use()
    db.close()
    assert len(limpet.connect(tmp_path / "db").execute("SELECT * FROM t").fetchall()) == 2


def test_a_reader_sees_one_moment_until_it_refreshes(numbers, tmp_path):
    with limpet.connect(tmp_path / "db", read_only=True) as reader:
        select = "SELECT * FROM n WHERE k = 0 AND c = 1"
        numbers.executescript("ALTER TABLE n ADD x int; UPDATE n SET x = 5 WHERE k = 0 AND c = 1")
        assert reader.execute(select).fetchall() == [(0, 1, "1")]
        reader.refresh()
        assert reader.execute(select).fetchall() == [(0, 1, "1", 5)]
        with pytest.raises(limpet.OperationalError, match="read.only"):
            reader.execute("DELETE FROM n WHERE k = 0")


def test_tending(numbers, tmp_path, caplog):
    for c in (1, 2):
        numbers.execute("INSERT INTO n (k, c) VALUES (1, ?)", (c,))
        numbers.sync()
        numbers.flush()
    assert len(numbers.statistics()["sstable"]) == 2
    numbers.compact()
    numbers.settle()
    assert len(numbers.statistics()["sstable"]) == 1
    numbers.backup(tmp_path / "copy")
    lost, = (tmp_path / "copy").glob("*.sst")
    lost.unlink()
    with pytest.raises(limpet.DatabaseError, match=lost.name):
        limpet.connect(tmp_path / "copy")
    with caplog.at_level(logging.WARNING, "limpet"):
        limpet.connect(tmp_path / "copy", salvage=True).close()
    assert lost.name in caplog.text
