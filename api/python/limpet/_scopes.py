"""Batches and snapshots.

Each has methods that use it. Inside its `with` block the connection's own methods use it too, but
only for the thread or task that is in the block: a context variable lists the blocks entered.
"""
from __future__ import annotations

import contextvars
from collections.abc import Iterable
from typing import TYPE_CHECKING, Any, TypeVar

from ._errors import misuse
from ._native import Cursor

if TYPE_CHECKING:
    from ._connection import Connection
    from ._native import ArrowSource, Parameters

_ScopeT = TypeVar("_ScopeT", bound="Scope")
_entered: contextvars.ContextVar[tuple[Scope, ...]] = contextvars.ContextVar("limpet", default=())


class Scope:
    _noun = ""

    def __init__(self, connection: Connection, handle: object) -> None:
        self.connection = connection
        self._handle: object | None = handle
        self._is_entered = False

    def cursor(self) -> Cursor:
        return Cursor(self.connection, self)

    def execute(
        self,
        cql: str,
        /,
        parameters: Parameters | None = None,
        *,
        timeout: float | None = None,
        page_size: int | None = None,
        page: bytes | None = None,
    ) -> Cursor:
        """As `Connection.execute`."""
        cursor = self.cursor()
        return cursor.execute(cql, parameters, timeout=timeout, page_size=page_size, page=page)

    def _open_handle(self) -> object:
        handle = self._handle
        if handle is None:
            raise misuse(f"the {self._noun} has ended")
        return handle

    def __enter__(self: _ScopeT) -> _ScopeT:
        self._open_handle()
        if self._is_entered:
            raise misuse(f"the {self._noun} is in a `with` block already")
        self._is_entered = True
        self.connection._count_scope(True)
        _entered.set((*_entered.get(), self))
        return self

    def _leave(self) -> object | None:
        """Ends the scope, and returns the handle that it had."""
        if self._is_entered:
            self._is_entered = False
            self.connection._count_scope(False)
            _entered.set(tuple(scope for scope in _entered.get() if scope._is_entered))
        handle, self._handle = self._handle, None
        return handle


class Batch(Scope):
    """Writes that become visible and durable together, when the `with` block ends.

    An exception discards them. Queries do not see them before the commit.
    """

    _noun = "batch"

    applied: bool | None = None
    """After a commit: False if a condition did not hold, so that nothing was written."""

    def executemany(self, cql: str, rows: Iterable[Parameters] | ArrowSource, /) -> Cursor:
        """As `Connection.executemany`."""
        return self.cursor().executemany(cql, rows)

    def insert(self, table: str, data: ArrowSource) -> int:
        """As `Connection.insert`."""
        return insert(self.connection, table, data, self)

    def commit(self) -> bool:
        """Apply the writes so far, and go on with an empty batch. Returns `applied`."""
        return self._commit(self._restart())

    def rollback(self) -> None:
        """Discard the writes so far, and go on with an empty batch."""
        self._restart()

    def _restart(self) -> object:
        handle = self._open_handle()
        self._handle = self.connection._create_batch()
        return handle

    def _commit(self, handle: object) -> bool:
        self.applied = None
        self.applied = self.connection._commit_batch(handle)
        return self.applied

    def __enter__(self) -> Batch:
        # An inner batch could neither commit without the outer one nor be discarded by itself.
        if innermost(self.connection, Batch) is not None:
            raise misuse("batches cannot be nested")
        return super().__enter__()

    def __exit__(self, kind: type[BaseException] | None, *details: Any) -> None:
        handle = self._leave()
        if kind is None:
            self._commit(handle)


class Snapshot(Scope):
    """One moment of the data and the schema, for queries to read."""

    _noun = "snapshot"

    def close(self) -> None:
        """Let go of the moment. A cursor that reads it keeps it until the cursor is closed."""
        self._handle = None

    def __exit__(self, *details: Any) -> None:
        self._leave()


def innermost(connection: Connection, kind: type[_ScopeT]) -> _ScopeT | None:
    # A task that was started in a block has a copy of the list, and may outlive the block.
    for scope in reversed(_entered.get()):
        if isinstance(scope, kind) and scope._is_entered and scope.connection is connection:
            return scope
    return None


def handles(connection: Connection, chosen: Scope | None) -> tuple[object, object]:
    """The handles of the batch and the snapshot that a call uses. Each may be None."""
    batch = chosen if isinstance(chosen, Batch) else innermost(connection, Batch)
    snapshot = chosen if isinstance(chosen, Snapshot) else innermost(connection, Snapshot)
    return batch and batch._open_handle(), snapshot and snapshot._open_handle()


def insert(connection: Connection, table: str, data: ArrowSource, batch: Batch | None) -> int:
    if not hasattr(data, "__arrow_c_stream__"):
        raise TypeError(
            f"insert takes a DataFrame or another object with __arrow_c_stream__, not"
            f" {type(data).__name__}; use executemany for other rows"
        )
    return connection._insert(table, data, batch)
