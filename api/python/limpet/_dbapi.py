"""The constants, type objects and constructors that DB-API 2.0 asks of a module."""
import datetime

apilevel = "2.0"
paramstyle = "qmark"  # Markers of the form :name work too.
threadsafety = 2  # Threads may share a connection, but not a cursor.


class TypeGroup:
    """Equal to the `type_code` of each column that has one of its CQL types."""

    def __init__(self, *names: str) -> None:
        self._names = names

    def __eq__(self, other: object) -> bool:
        return other is self or (isinstance(other, str) and other in self._names)

    def __hash__(self) -> int:
        return hash(self._names)


STRING = TypeGroup("text", "ascii")
BINARY = TypeGroup("blob")
NUMBER = TypeGroup(
    "tinyint", "smallint", "int", "bigint", "varint", "counter", "float", "double", "decimal"
)
DATETIME = TypeGroup("timestamp", "date", "time")
ROWID = TypeGroup()

Binary = bytes
Date = datetime.date
Time = datetime.time
Timestamp = datetime.datetime


def TimestampFromTicks(ticks: float) -> datetime.datetime:
    return datetime.datetime.fromtimestamp(ticks, datetime.timezone.utc)


def DateFromTicks(ticks: float) -> datetime.date:
    return TimestampFromTicks(ticks).date()


def TimeFromTicks(ticks: float) -> datetime.time:
    return TimestampFromTicks(ticks).time()
