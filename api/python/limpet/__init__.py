"""Limpet: an embeddable storage engine with secondary indexes, queried in CQL.

    with limpet.connect("music") as db:
        for row in db.execute("SELECT * FROM albums WHERE title LIKE ?", ("%ight%",)):
            print(row)

The module follows DB-API 2.0, and moves tables in and out through Arrow.
"""
from ._connection import Connection, connect
from ._dbapi import (
    BINARY,
    DATETIME,
    NUMBER,
    ROWID,
    STRING,
    Binary,
    Date,
    DateFromTicks,
    Time,
    TimeFromTicks,
    Timestamp,
    TimestampFromTicks,
    apilevel,
    paramstyle,
    threadsafety,
)
from ._errors import (
    DatabaseError,
    DataError,
    Error,
    IntegrityError,
    InterfaceError,
    InternalError,
    NotSupportedError,
    OperationalError,
    ProgrammingError,
    Warning,
)
from ._files import RejectedRow, Transfer
from ._native import Cursor
from ._native import version as __version__
from ._scalars import Duration
from ._scopes import Batch, Snapshot
from ._values import UNSET, Column, FrozenDict

__all__ = [
    "BINARY",
    "DATETIME",
    "NUMBER",
    "ROWID",
    "STRING",
    "UNSET",
    "Batch",
    "Binary",
    "Column",
    "Connection",
    "Cursor",
    "DataError",
    "DatabaseError",
    "Date",
    "DateFromTicks",
    "Duration",
    "Error",
    "FrozenDict",
    "IntegrityError",
    "InterfaceError",
    "InternalError",
    "NotSupportedError",
    "OperationalError",
    "ProgrammingError",
    "RejectedRow",
    "Snapshot",
    "Time",
    "TimeFromTicks",
    "Timestamp",
    "TimestampFromTicks",
    "Transfer",
    "Warning",
    "__version__",
    "apilevel",
    "connect",
    "paramstyle",
    "threadsafety",
]
