"""DuckDB, which loads with every core and answers on one, as the other engines do."""

from pathlib import Path
from typing import Any, Callable, Sequence

import duckdb  # type: ignore[import]


def literal(value: object) -> str:
    return "'" + value.replace("'", "''") + "'" if isinstance(value, str) else str(value)


class DuckDB:
    def __init__(self, folder: Path) -> None:
        self.path = folder / "duck.db"
        self.connection = duckdb.connect(str(self.path), config={"threads": 1})

    def close(self) -> None:
        self.connection.close()

    def execute(self, statements: str) -> None:
        self.connection.execute(statements)

    def rest(self) -> None:
        self.execute("CHECKPOINT")

    def report(self) -> dict[str, object]:
        return {"version": duckdb.__version__, "data_bytes": self.path.stat().st_size}

    def load(self, table: str, records: Path) -> None:
        self.execute("RESET threads")
        self.connection.execute(
            f"COPY {table} FROM ? (DELIMITER '\t', QUOTE '', HEADER false)", [str(records)])
        self.execute("SET threads = 1")

    def prepare(self, text: str) -> Callable[[list[Any]], Sequence[Sequence[object]]]:
        """Values go in as literals. Binding them from Python takes longer than parsing them."""
        self.execute(f"PREPARE query AS {text}")

        def run(values: list[Any]) -> Sequence[Sequence[object]]:
            arguments = f"({', '.join(map(literal, values))})" if values else ""
            return list(self.connection.execute(f"EXECUTE query{arguments}").fetchall())
        return run
