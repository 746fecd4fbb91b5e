"""pandas, Polars and DuckDB, used as their users would."""
import re
from datetime import date
from decimal import Decimal
from pathlib import Path
from uuid import UUID

import duckdb
import pandas as pd
import polars as pl
import pytest
from samples import RANDOM, utc

import limpet

ROOT = Path(__file__).parents[2]
ROWS = [
    (1, utc(2024, 1, 31, 12), "jazz", 1.5, {"live", "vinyl"}, "Night Ferry", 1990),
    (2, None, "folk", None, None, "Low Tide", None),
]


@pytest.fixture
def albums(db):
    db.executescript("""
        CREATE TABLE albums (id int PRIMARY KEY, at timestamp, genre text, price double,
                             tags set<text>, title text, year int);
        CREATE INDEX ON albums (title) WITH OPTIONS = {'mode': 'CONTAINS'}""")
    return db


def columns():
    names = ["id", "at", "genre", "price", "tags", "title", "year"]
    data = {name: list(values) for name, values in zip(names, zip(*ROWS))}
    return data | {"tags": [["vinyl", "live"], None]}


def stored(db):
    return sorted(db.execute("SELECT * FROM albums"))


def test_pandas(albums):
    frame = pd.DataFrame(columns(), index=[7, 3]).astype({"genre": "category"})
    assert frame["year"].dtype == "float64"  # Because one is missing.
    assert albums.insert("albums", frame) == 2 and stored(albums) == ROWS
    found = pd.DataFrame.from_arrow(albums.execute("SELECT * FROM albums WHERE title LIKE '%ght%'"))
    assert found["at"].tolist() == [pd.Timestamp("2024-01-31 12:00Z")]
    albums.execute("TRUNCATE albums")
    assert albums.insert("albums", found.set_index("id")) == 1 and stored(albums) == ROWS[:1]
    rows = frame[["id", "at", "year"]].astype({"year": "Int32"}).itertuples(index=False)
    albums.executemany("INSERT INTO albums (id, at, year) VALUES (?, ?, ?)", rows)
    assert stored(albums) == [ROWS[0], (2, *[None] * 6)]


@pytest.mark.filterwarnings("ignore:pandas only supports SQLAlchemy")
def test_pandas_through_dbapi(albums):
    albums.insert("albums", pd.DataFrame(columns()))
    frame = pd.read_sql("SELECT id, title FROM albums WHERE id = ?", albums, params=(2,))
    assert frame.to_dict("records") == [{"id": 2, "title": "Low Tide"}]


def test_polars(albums):
    frame = pl.DataFrame(columns()).with_columns(pl.col("genre").cast(pl.Categorical))
    assert albums.insert("albums", frame) == 2 and stored(albums) == ROWS
    found = pl.DataFrame(albums.execute("SELECT * FROM albums")).sort("id")
    assert found["tags"].to_list() == [["live", "vinyl"], None]
    albums.execute("TRUNCATE albums")
    assert albums.insert("albums", found) == 2 and stored(albums) == ROWS
    assert pl.DataFrame(albums.execute("SELECT id FROM albums WHERE id = 9")).shape == (0, 1)
    assert pl.read_database("SELECT title FROM albums WHERE id = 2", albums).item() == "Low Tide"


def test_duckdb(db):
    db.execute(
        "CREATE TABLE t (id uuid PRIMARY KEY, day date, m map<text, int>, n decimal, d duration)"
    )
    source = duckdb.sql(
        f"SELECT UUID '{RANDOM}' id, DATE '2024-01-31' AS day, MAP {{'a': 1}} m, 1.50 n,"
        " INTERVAL 3 MONTH d"
    )
    assert db.insert("t", source) == 1
    row = (UUID(RANDOM), date(2024, 1, 31), {"a": 1})
    assert db.execute("SELECT id, day, m, n, d FROM t").fetchall() == [
        (*row, Decimal("1.50"), limpet.Duration(months=3))
    ]
    found = db.execute("SELECT * FROM t")  # noqa: F841 (DuckDB finds it by its name.)
    assert duckdb.sql("SELECT id, day, m FROM found").fetchall() == [row]
    assert duckdb.sql("SELECT count(*) FROM found a JOIN found b USING (id)").fetchall() == [(1,)]


def test_the_first_program_of_the_manual(run_program):
    program = re.search(r"```python\n(.*?)```", (ROOT / "docs/python.md").read_text(), re.S)[1]
    assert len(program.splitlines()) <= 10 and program in (ROOT / "README.md").read_text()
    output = run_program(program)
    assert "Night Ferry" in output and "Low Tide" not in output
