import os
import random
import subprocess
import sys
import textwrap

import pytest

import limpet


@pytest.fixture
def db(tmp_path):
    with limpet.connect(tmp_path / "db", durability="periodic") as connection:
        yield connection


@pytest.fixture
def numbers(db):
    """A table n with the rows (0, c, str(c)) for c below 100, in that order."""
    db.execute("CREATE TABLE n (k int, c int, t text, PRIMARY KEY (k, c))")
    db.executemany("INSERT INTO n (k, c, t) VALUES (0, ?, ?)", ((c, str(c)) for c in range(100)))
    return db


@pytest.fixture
def dice():
    seed = int(os.environ.get("LIMPET_SEED", random.randrange(1 << 32)))
    print(f"LIMPET_SEED={seed}")
    return random.Random(seed)


@pytest.fixture
def run_program(tmp_path):
    """Runs Python source in a process of its own, which must end well. Returns its output."""

    def run(source, *arguments):
        done = subprocess.run(
            [sys.executable, "-X", "dev", "-c", textwrap.dedent(source), *map(str, arguments)],
            cwd=tmp_path, capture_output=True, text=True, timeout=300,
        )
        assert done.returncode == 0, done.stderr
        return done.stdout

    return run
