"""Connections. The calls that must be fast are in the extension's base class."""
from __future__ import annotations

import os
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from . import _errors, _files, _scopes
from ._files import Direction, Listener, Progress, RejectedRow, Transfer
from ._native import Cursor, Database, statement_size
from ._scopes import Batch, Snapshot

if TYPE_CHECKING:
    from ._native import ArrowSource, Parameters

Path = str | bytes | os.PathLike[str] | os.PathLike[bytes]


def connect(path: Path, **options: object) -> Connection:
    """Open the database in the directory `path`, creating or recovering it.

    Any option of the library can be given by name, such as `durability="periodic"`,
    `memory="1G"` or `read_only=True`.
    """
    connection = Connection(os.fsencode(path), _files.spell_options(options))
    connection._forward_log()
    return connection


def _split(script: str) -> Iterator[tuple[int, str]]:
    """Each statement, with the number of characters before it."""
    encoded = script.encode()
    start = characters = 0
    while start < len(encoded):
        end = start + (statement_size(encoded, start) or len(encoded))
        statement = encoded[start:end].decode()
        yield characters, statement
        start = end
        characters += len(statement)


class Connection(Database):
    """An open database, which any number of threads may share. A `with` block closes it.

    Each write is committed when it returns, unless it is in a batch.
    """

    __module__ = "limpet"

    Warning = _errors.Warning
    Error = _errors.Error
    InterfaceError = _errors.InterfaceError
    DatabaseError = _errors.DatabaseError
    DataError = _errors.DataError
    OperationalError = _errors.OperationalError
    IntegrityError = _errors.IntegrityError
    InternalError = _errors.InternalError
    ProgrammingError = _errors.ProgrammingError
    NotSupportedError = _errors.NotSupportedError

    def close(self) -> None:
        """Cancel running queries, flush, and free the directory. Closing again does nothing."""
        try:
            self._close()
        finally:
            self._forward_log()

    def __enter__(self) -> Connection:
        self._check_open()
        return self

    def __exit__(self, *details: Any) -> None:
        self.close()

    # Statements

    def cursor(self) -> Cursor:
        return Cursor(self)

    def executemany(self, cql: str, rows: Iterable[Parameters] | ArrowSource, /) -> Cursor:
        """Run a write for each item of an iterable, or each row of a DataFrame.

        The rows are committed in groups. A failure keeps those before it.
        """
        return Cursor(self).executemany(cql, rows)

    def executescript(self, script: str) -> None:
        """Run statements that are parted by semicolons, up to the first failure."""
        for start, statement in _split(script):
            try:
                for _ in self.execute(statement):
                    pass
            except _errors.Error as error:
                if error.line is not None and error.column is not None:
                    if error.line == 1:
                        error.column += start - (script.rfind("\n", 0, start) + 1)
                    error.line += script.count("\n", 0, start)
                    error.statement = script
                raise

    def insert(self, table: str, data: ArrowSource) -> int:
        """Write the rows of a DataFrame, or anything else with `__arrow_c_stream__`.

        Columns are matched by name. Returns the number of rows. A failure keeps those before it.
        """
        return _scopes.insert(self, table, data, None)

    # Batches and snapshots

    def batch(self) -> Batch:
        """For a `with` block whose writes are applied together, or not at all."""
        return Batch(self, self._create_batch())

    def snapshot(self) -> Snapshot:
        """For a `with` block whose queries all read the present moment."""
        return Snapshot(self, self._create_snapshot())

    def commit(self) -> None:
        """Inside a batch, apply its writes so far. Elsewhere there is nothing to commit."""
        self._check_open()
        if (batch := _scopes.innermost(self, Batch)) is not None:
            batch.commit()

    def rollback(self) -> None:
        """Inside a batch, discard its writes so far. Elsewhere there is nothing to discard."""
        self._check_open()
        if (batch := _scopes.innermost(self, Batch)) is not None:
            batch.rollback()

    def _find_scopes(self, chosen: _scopes.Scope | None) -> tuple[object, object]:
        return _scopes.handles(self, chosen)

    # Files

    def import_file(
        self,
        table: str,
        path: Path,
        *,
        create: bool = False,
        columns: Sequence[str] | None = None,
        progress: Progress | None = None,
        on_reject: Callable[[RejectedRow], object] | None = None,
        **options: object,
    ) -> Transfer:
        """Load a CSV, JSON or JSON Lines file, perhaps compressed. `options` are those of COPY.

        With `create`, the table is made from what the file holds; the options `key` and `indexes`
        then name columns. `progress` gets how much is done and the total, which may be 0.
        """
        if _scopes.innermost(self, Batch) is not None:
            raise _errors.misuse("a file cannot be imported inside a batch")
        direction = Direction.IMPORT_NEW if create else Direction.IMPORT
        spelled = _files.spell_options(options, columns)
        listener = Listener(progress, on_reject)
        return Transfer(
            *self._transfer(direction, table, None, os.fsencode(path), spelled, listener)
        )

    def export_file(
        self,
        table: str,
        path: Path,
        *,
        columns: Sequence[str] | None = None,
        progress: Progress | None = None,
        **options: object,
    ) -> Transfer:
        """Write a table to a file. `options` are those of COPY, such as `format="jsonl"`."""
        direction, spelled = Direction.EXPORT_TABLE, _files.spell_options(options, columns)
        if _scopes.innermost(self, Snapshot) is not None:  # Only a statement can read one.
            selectors = ", ".join(map(_files.quote_name, columns or ())) or "*"
            table = f"SELECT {selectors} FROM {table}"
            direction, spelled = Direction.EXPORT_QUERY, _files.spell_options(options)
        return Transfer(
            *self._transfer(direction, table, None, os.fsencode(path), spelled, Listener(progress))
        )

    def export_query(
        self,
        cql: str,
        path: Path,
        parameters: Parameters | None = None,
        *,
        progress: Progress | None = None,
        **options: object,
    ) -> Transfer:
        """As `export_file`, for the rows of a query."""
        spelled, listener = _files.spell_options(options), Listener(progress)
        return Transfer(
            *self._transfer(
                Direction.EXPORT_QUERY, cql, parameters, os.fsencode(path), spelled, listener
            )
        )

    # Tending

    def flush(self) -> None:
        """Return when every earlier write is in an indexed SSTable."""
        self.execute("FLUSH")
        self._forward_log()

    def compact(self) -> None:
        """Flush, then merge the SSTables of each table into one."""
        self.execute("COMPACT")
        self._forward_log()

    def backup(self, path: Path) -> None:
        """Make `path`, which must be absent or empty, a copy of the database."""
        self._backup(os.fsencode(path))

    def statistics(self) -> dict[str, dict[str, dict[str, int | float | str]]]:
        """Each statistic by scope ("database", "table", "index", "sstable"), object and name."""
        self._forward_log()
        statistics: dict[str, dict[str, dict[str, int | float | str]]] = {}
        words = iter(self._statistics())
        for scope, subject, name, value in zip(words, words, words, words):
            statistics.setdefault(scope, {}).setdefault(subject, {})[name] = _number_or_word(value)
        return statistics

    def _forward_log(self) -> None:
        words = iter(self._take_log())
        for level, message in zip(words, words):
            _files.logger.log(_files.LOG_LEVELS[ord(level)], "%s", message)


def _number_or_word(text: str) -> int | float | str:
    try:
        return float(text) if "." in text else int(text)
    except ValueError:
        return text
