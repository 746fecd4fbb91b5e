"""The albums that limpet-albums generates, and its questions, for the engines that it lacks."""

import csv
from pathlib import Path
from typing import Iterator

from suite.bench import Bench, Record, run

ROWS = 1_000_000
ROWS_MIN = 20_000
COLUMNS = "id, artist, title, notes, country, status, year, created_at"
INSERT = f"i0 t1 t2 t3 t4 t5 i6 i7:INSERT INTO albums ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)"

DECADE = "year >= ? AND year <= ?"
CREATED = "created_at >= ? AND created_at <= ?"
CONDITIONS = {
    "artist": "artist = ?",
    "prefix": "artist LIKE ?",
    "prefix_limit": "artist LIKE ? LIMIT 100",
    "contains": "title LIKE ?",
    "contains_limit": "title LIKE ? LIMIT 100",
    "contains_short": "title LIKE ?",
    "word": "notes : ?",
    "range": CREATED,
    "range_limit": f"{CREATED} LIMIT 100",
    "and_two": "year = ? AND status = ?",
    "and_three": "year = ? AND status = ? AND country = ?",
    "and_decade": f"{DECADE} AND status = ? AND country = ?",
    "and_contains": f"title LIKE ? AND {DECADE} AND country = ?",
    "and_count": "status = ? AND country = ?",
}
TITLES = {
    "artist": "One artist",
    "prefix": "Artists by prefix",
    "prefix_limit": "Artists by prefix, `LIMIT 100`",
    "contains": "A substring of the title",
    "contains_limit": "A substring, `LIMIT 100`",
    "contains_short": "A substring of two letters",
    "word": "A stemmed word of the notes",
    "range": "A narrow range of times",
    "range_limit": "Half of all times, `LIMIT 100`",
    "and_two": "Year and status",
    "and_three": "Year, status and country",
    "and_decade": "Decade, status and country",
    "and_contains": "Substring, decade and country",
    "or": "A prefix, or year and status",
    "and_latest": "The latest 10 by status and country",
    "group": "Counts by status in one country",
    "and_count": "The count by status and country",
}


def row_count(bench: Bench, rows: int = ROWS) -> int:
    return max(ROWS_MIN, bench.scaled(rows))


def dataset(bench: Bench, rows: int) -> Path:
    """The folder of the generated files. limpet-albums keeps its tables there too."""
    home = bench.build / "bench-data/albums"
    home.parent.mkdir(exist_ok=True)
    run(bench.program("limpet-albums"), "--rows", rows, home)
    return home / str(rows)


def records(bench: Bench, rows: int) -> Iterator[Record]:
    with (dataset(bench, rows) / "albums.csv").open(newline="") as file:
        reader = csv.reader(file)
        next(reader)
        yield from reader


def schema(bench: Bench) -> list[str]:
    """The statement that creates the table in Limpet, and those of its seven indexes."""
    return run(bench.program("limpet-albums"), "--schema").splitlines()


def operands(bench: Bench, rows: int, name: str) -> list[Record]:
    """For each question, a value for each marker of the query's condition."""
    pattern = "{}%" if "prefix" in name else "%{}%" if "contains" in name else "{}"
    sets: list[Record] = []
    for line in (dataset(bench, rows) / "questions.tsv").read_text().splitlines():
        query, _, *parts = line.split("\t")
        if query == name:
            values: list[object] = []
            for part in parts:
                if part[0].isdigit():
                    values += map(int, part.split()[:1 if "year = ?" in CONDITIONS[name] else 2])
                else:
                    values.append(part if values else pattern.format(part))
            sets.append(values)
    return sets
