"""The commands of limpet-driver, for the engines that come from PyPI: DuckDB and Tantivy.

Their figures include the call from Python, which bench/README.md puts a number on.
"""

import json
import sys
import time
from pathlib import Path
from typing import Any, Callable, Protocol, Sequence

Rows = Sequence[Sequence[object]]
Statement = Callable[[list[Any]], Rows]


class Engine(Protocol):
    def close(self) -> None: ...

    def execute(self, statements: str) -> None: ...

    def rest(self) -> None: ...

    def report(self) -> dict[str, object]: ...

    def load(self, table: str, records: Path) -> None: ...

    def prepare(self, text: str) -> Statement: ...


def engine_type(name: str) -> Callable[[Path], Engine]:
    if name == "duckdb":
        from engine_duckdb import DuckDB
        return DuckDB
    from engine_tantivy import Tantivy
    return Tantivy


def run_job(engine: Engine, settings: dict[str, str]) -> dict[str, object]:
    """One statement on one thread. With a batch, the statement names a table to load in bulk."""
    fields, _, text = settings["statement"].partition(":")
    if "batch" in settings:
        engine.load(text, Path(settings["records"]))
        return {}
    lines = Path(settings["records"]).read_text().splitlines()[int(settings.get("first", 0)):]
    operands = [
        [(int if field[0] == "i" else str)(line.split("\t")[int(field[1:])])
         for field in fields.split()]
        for line in lines[:int(settings.get("count", len(lines)))]
    ]
    statement = engine.prepare(text)
    runs, spent_s = 0, 0.0
    while runs == 0 or spent_s < int(settings.get("repeat_us", 0)) / 1e6:
        for values in operands:
            start_s = time.perf_counter()
            rows = statement(values)
            spent_s += time.perf_counter() - start_s
            runs += 1
            if "show" in settings:
                for row in rows:
                    print("row", *("" if value is None else value for value in row), sep="\t")
                print("end")
    return {"mean_s.0": spent_s / runs}


def main() -> None:
    open_engine = engine_type(sys.argv[1])
    for line in sys.stdin:
        command, *words = line.rstrip("\n").split("\t")
        reply: dict[str, object] = {}
        start_s = time.perf_counter()
        if command == "open":
            Path(words[0]).mkdir(exist_ok=True)
            engine = open_engine(Path(words[0]))
        elif command == "run":
            reply = run_job(engine, dict(word.split("=", 1) for word in words))
        else:
            reply = getattr(engine, command)(*words) or {}
        print(json.dumps(reply | {"elapsed_s": time.perf_counter() - start_s}), flush=True)


if __name__ == "__main__":
    main()
