"""The Python side of the benchmark part `python`. Each command prints its figures as JSON.

  load FOLDER RECORDS   makes both engines' tables from a file of albums
  rows FOLDER TURNS     key lookups and a whole scan, with the engines in turn
  arrow FOLDER          the albums into Arrow, and from there into an empty table
"""
import json
import random
import sqlite3
import sys
import time
from pathlib import Path
from typing import Any

import pyarrow

import limpet

LOOKUPS = 50_000
COLUMNS = "id, artist, title, notes, country, status, year, created_at"
TYPES = (
    "artist text, title text, notes text, country text, status text, year int, created_at bigint"
)


def open_limpet(folder: Path) -> limpet.Connection:
    return limpet.connect(folder / "limpet", durability="periodic")


def open_sqlite(folder: Path) -> sqlite3.Connection:
    """It keeps its lock and maps its file, as Limpet does, so a read needs no system call."""
    db = sqlite3.connect(folder / "sqlite.db")
    for setting in ("locking_mode=EXCLUSIVE", "mmap_size=2147418112", "cache_size=-393216"):
        db.execute(f"PRAGMA {setting}")
    return db


def load(folder: Path, records: Path) -> None:
    folder.mkdir()
    ours, theirs = open_limpet(folder), open_sqlite(folder)
    for table in ("albums", "copy"):
        ours.execute(f"CREATE TABLE {table} (id bigint PRIMARY KEY, {TYPES})")
    theirs.execute(f"CREATE TABLE albums (id INTEGER PRIMARY KEY, {TYPES})")
    engines: list[Any] = [ours, theirs]
    for db in engines:
        with records.open() as lines:
            db.executemany(
                f"INSERT INTO albums ({COLUMNS}) VALUES (?, ?, ?, ?, ?, ?, ?, ?)",
                (line[:-1].split("\t") for line in lines),
            )
        db.commit()
    ours.compact()
    ours.close()


def rows(folder: Path, turns: int) -> None:
    engines: dict[str, Any] = {"limpet": open_limpet(folder), "sqlite": open_sqlite(folder)}
    ids = [row[0] for row in engines["sqlite"].execute("SELECT id FROM albums")]
    dice = random.Random(1)
    lookup = f"SELECT {COLUMNS} FROM albums WHERE id = ?"
    for turn in range(-1, turns):  # The first only warms the caches.
        keys = [(key,) for key in dice.choices(ids, k=LOOKUPS)]
        answers = []
        for engine, db in engines.items():
            start_s = time.perf_counter()
            for key in keys:
                db.execute(lookup, key).fetchone()
            middle_s = time.perf_counter()
            years = sum(row[6] for row in db.execute(f"SELECT {COLUMNS} FROM albums"))
            scan_s = time.perf_counter() - middle_s
            answers.append((years, [db.execute(lookup, key).fetchone() for key in keys[:100]]))
            if turn >= 0:
                lookup_s = (middle_s - start_s) / LOOKUPS
                print(json.dumps({"engine": engine, "lookup": lookup_s, "scan": scan_s}))
        if answers[0] != answers[1]:
            sys.exit("measure_python.py: the engines disagree")


def arrow(folder: Path) -> None:
    pyarrow.table({"first use": [1]})  # It imports more modules, which is no part of the work.
    with open_limpet(folder) as db:
        start_s = time.perf_counter()
        table = pyarrow.table(db.execute("SELECT * FROM albums"))
        middle_s = time.perf_counter()
        count = db.insert("copy", table)
        from_s = time.perf_counter() - middle_s
        print(json.dumps({"to_arrow": middle_s - start_s, "from_arrow": from_s, "rows": count}))
        db.execute("TRUNCATE copy")


if __name__ == "__main__":
    match sys.argv[1:]:
        case ["load", path, file]:
            load(Path(path), Path(file))
        case ["rows", path, number]:
            rows(Path(path), int(number))
        case ["arrow", path]:
            arrow(Path(path))
        case _:
            sys.exit(__doc__)
