"""Tables that are loaded once into each engine, and kept for later runs."""

import shutil
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterable, Iterator, Optional

from suite.bench import Bench, Record, remove, say, size_bytes, sync, write_records
from suite.session import Session, dialect

BATCH_ROWS = 1000
WHOLE_FILE = 2**62


@dataclass(frozen=True)
class Schema:
    """What an engine runs before a load, and after it. A peer builds its indexes afterwards."""

    before: str
    after: str = ""
    insert: str = ""  # In place of the table's.
    tidy: str = ""  # After the clock has stopped.


@dataclass(frozen=True)
class Table:
    name: str
    generate: Callable[[Bench], Iterable[Record]]
    insert: str
    schemas: dict[str, Schema]
    input_name: str = ""  # For a table that has the rows of another.
    batch_rows: int = BATCH_ROWS

    def input(self, bench: Bench) -> Path:
        return bench.input(self.input_name or self.name, lambda: self.generate(bench))

    def fill(self, bench: Bench, session: Session) -> float:
        """Returns the seconds until every row is indexed and on disk, and the engine at rest."""
        schema = self.schemas[dialect(session.engine)]
        batch = self.batch_rows if dialect(session.engine) == "limpet" else WHOLE_FILE
        session.execute(schema.before)
        written = session.run(self.input(bench), schema.insert or self.insert, batch=batch)
        return float(written["elapsed_s"]) + session.execute(schema.after) + session.rest()

    def load(self, bench: Bench, engine: str) -> float:
        """Loads the table anew, and keeps it compacted."""
        self.input(bench)
        say(f"Loading {self.name} into {engine}")
        kept = bench.home(engine) / self.name
        partial = kept.with_suffix(".partial")
        remove(partial)
        with Session(bench, engine, partial) as session:
            elapsed_s = self.fill(bench, session)
            session.execute(self.schemas[dialect(engine)].tidy or
                            {"limpet": "COMPACT", "sqlite": "ANALYZE"}.get(dialect(engine), ""))
            session.close()
        remove(kept)
        bench.loaded.add(partial.rename(kept))
        return elapsed_s

    def folder(self, bench: Bench, engine: str) -> Path:
        kept = bench.home(engine) / self.name
        if not kept.exists() or (bench.reload and engine == "limpet" and kept not in bench.loaded):
            self.load(bench, engine)
        return kept

    def engines(self, bench: Bench) -> list[str]:
        return bench.engines(*self.schemas)

    def prepare(self, bench: Bench) -> None:
        for engine in self.engines(bench):
            self.folder(bench, engine)

    def copy(self, bench: Bench, engine: str) -> Path:
        copy = bench.scratch(f"{self.name}-{engine}")
        shutil.copytree(self.folder(bench, engine), copy)
        sync(copy)
        return copy

    @contextmanager
    def sessions(self, bench: Bench, *, copied: bool = False,
                 engines: Optional[list[str]] = None) -> Iterator[list[Session]]:
        """The table open in each engine. To change it, ask for a copy."""
        place = self.copy if copied else self.folder
        chosen = self.engines(bench) if engines is None else engines
        with open_all(bench, {engine: place(bench, engine) for engine in chosen}) as sessions:
            yield sessions

    def measure_load(self, bench: Bench, turns: int) -> None:
        if bench.measures(f"{self.name}/load"):
            for _ in range(turns):
                for engine in self.engines(bench):
                    bench.add(f"{self.name}/load", engine, "s", self.load(bench, engine),
                              "Load, with indexes")

    def measure_sizes(self, bench: Bench) -> None:
        if not bench.measures(f"{self.name}/size"):
            return
        for engine in self.engines(bench):
            folder = self.folder(bench, engine)
            total = size_bytes(folder)
            with Session(bench, engine, folder) as session:
                rows = self.rows_bytes(bench, session)
            bench.add(f"{self.name}/size/rows", engine, "B", rows, "Size of the rows")
            if engine != "duckdb":
                bench.add(f"{self.name}/size/indexes", engine, "B", total - rows,
                          "Size of the indexes")
        bench.add(f"{self.name}/size/rows", "csv", "B", self.input(bench).stat().st_size)

    def rows_bytes(self, bench: Bench, session: Session) -> float:
        if session.engine != "sqlite":
            return session.statistic("data_bytes")
        session.run(write_records(bench.scratch("name"), [[self.name]]),
                    "t0:SELECT pgsize FROM dbstat WHERE name = ? AND aggregate = TRUE", show=1)
        return float(session.answers[0][0][0])


@contextmanager
def open_all(bench: Bench, folders: dict[str, Path]) -> Iterator[list[Session]]:
    with ExitStack() as stack:
        yield [stack.enter_context(Session(bench, *pair)) for pair in folders.items()]
