"""Values of every CQL type. Each is a literal, the object that Python sees, and pyarrow's."""
import math
from datetime import date, datetime, time, timezone
from decimal import Decimal
from ipaddress import ip_address
from uuid import UUID

import pyarrow as pa

from limpet import Duration, FrozenDict

SCHEMA = """
CREATE TYPE place (street text, "Zip" int);
CREATE TYPE person (name text, homes set<frozen<place>>, born date);
"""
RANDOM = "123e4567-e89b-42d3-a456-426614174000"
TIMED = "50554d6e-29bb-11e5-b345-feff819cdc9f"
PLACE = pa.struct([("street", pa.string()), ("Zip", pa.int32())])


def utc(*parts):
    return datetime(*parts, tzinfo=timezone.utc)


def same(*pairs):
    return [(literal, value, value) for literal, value in pairs]


def integers(bits):
    return same(*((str(n), n) for n in (0, -1, 1, 2 ** (bits - 1) - 1, -(2 ** (bits - 1)))))


def spelled(kind, *texts, quote=""):
    return [(quote + text + quote, kind(text), text) for text in texts]


def duration(literal, *parts):
    return literal, Duration(*parts), pa.MonthDayNano(parts)


REALS = same(("1.5", 1.5), ("-0.0", -0.0), ("Infinity", math.inf), ("NaN", math.nan))

SAMPLES = {
    "text": (pa.string(), same(("''", ""), ("'it''s'", "it's"), ("'🐚 é\0'", "🐚 é\0"))),
    "ascii": (pa.string(), same(("''", ""), ("'plain'", "plain"))),
    "blob": (pa.binary(), same(("0x", b""), ("0x00ff", b"\0\xff"))),
    "boolean": (pa.bool_(), same(("true", True), ("false", False))),
    "tinyint": (pa.int8(), integers(8)),
    "smallint": (pa.int16(), integers(16)),
    "int": (pa.int32(), integers(32)),
    "bigint": (pa.int64(), integers(64)),
    "float": (pa.float32(), REALS),
    "double": (pa.float64(), REALS + same(("5e-324", 5e-324))),
    "varint": (pa.string(), spelled(int, "0", "127", "128", "-128", "-129", "9" * 60)),
    "decimal": (pa.string(), spelled(Decimal, "0", "1.50", "-0.001", "1" * 50 + ".25")),
    "timestamp": (pa.timestamp("ms", "UTC"), same(
        ("'2024-01-31T12:00:00.250+01:00'", utc(2024, 1, 31, 11, 0, 0, 250000)),
        ("-1", utc(1969, 12, 31, 23, 59, 59, 999000)),
    )),
    "date": (pa.date32(), same(("'2024-02-29'", date(2024, 2, 29)), ("'0001-01-01'", date.min))),
    "time": (pa.time64("ns"), same(("'00:00:00'", time.min), ("'23:59:59.999999'", time.max))),
    "duration": (pa.month_day_nano_interval(), [
        duration("0s", 0, 0, 0),
        duration("1y2mo3d4h", 14, 3, 4 * 3600 * 10**9),
        duration("-64mo65d", -64, -65, 0),
        duration("2147483647mo9223372036854775807ns", 2**31 - 1, 0, 2**63 - 1),
    ]),
    "uuid": (pa.uuid(), same((RANDOM, UUID(RANDOM)))),
    "timeuuid": (pa.uuid(), same((TIMED, UUID(TIMED)))),
    "inet": (pa.string(), spelled(ip_address, "10.0.0.1", "::1", quote="'")),
    "list<int>": (pa.list_(pa.int32()), same(("[3, 1, 3]", [3, 1, 3]))),
    "frozen<list<text>>": (pa.list_(pa.string()), same(("[]", []), ("['', 'a']", ["", "a"]))),
    "set<text>": (pa.list_(pa.string()), [("{'b', 'a'}", {"a", "b"}, ["a", "b"])]),
    "map<text, boolean>": (pa.map_(pa.string(), pa.bool_()), [
        ("{'b': true, 'a': false}", {"a": False, "b": True}, [("a", False), ("b", True)]),
    ]),
    "frozen<tuple<int, text>>": (pa.struct([("f0", pa.int32()), ("f1", pa.string())]), [
        ("(1, 'a')", (1, "a"), {"f0": 1, "f1": "a"}),
        ("(null, 'a')", (None, "a"), {"f0": None, "f1": "a"}),
    ]),
    "place": (PLACE, same(("{street: 'Quay'}", {"street": "Quay", "Zip": None}))),
    "frozen<person>": (
        pa.struct([("name", pa.string()), ("homes", pa.list_(PLACE)), ("born", pa.date32())]),
        [(
            """{homes: {{street: 'Quay', "Zip": 7}}, born: '1970-01-02'}""",
            {"name": None, "homes": {FrozenDict(street="Quay", Zip=7)}, "born": date(1970, 1, 2)},
            {"name": None, "homes": [{"street": "Quay", "Zip": 7}], "born": date(1970, 1, 2)},
        )],
    ),
    "map<frozen<list<int>>, frozen<set<decimal>>>": (
        pa.map_(pa.list_(pa.int32()), pa.list_(pa.string())),
        [(
            "{[2]: {}, [1, 2]: {1.0}}",
            {(1, 2): {Decimal("1.0")}, (2,): set()},
            [([1, 2], ["1.0"]), ([2], [])],
        )],
    ),
    "set<frozen<set<int>>>": (pa.list_(pa.list_(pa.int32())), [
        ("{{2, 1}}", {frozenset({1, 2})}, [[1, 2]]),
    ]),
}


def create(db, cql_type, *tables):
    if "place" in cql_type or "person" in cql_type:
        db.executescript(SCHEMA)
    for table in tables:
        db.execute(f"CREATE TABLE {table} (k int, c int, v {cql_type}, PRIMARY KEY (k, c))")


def with_nulls(cql_type):
    """The samples several times over, between nulls, so that they cross bytes of a bitmap."""
    null = ("null", None, None)
    return ([null] + SAMPLES[cql_type][1]) * 5 + [null, null] + SAMPLES[cql_type][1] * 9


def write_literals(db, table, samples):
    for c, (literal, _, _) in enumerate(samples):
        db.execute(f"INSERT INTO {table} (k, c, v) VALUES (0, {c}, {literal})")


def exactly(value):
    """A form in which NaN equals NaN, while -0.0 and 0.0, 1.0 and 1.00, or 1 and True differ."""
    if isinstance(value, dict):
        return type(value), sorted(repr((exactly(k), exactly(v))) for k, v in value.items())
    if isinstance(value, (set, frozenset)):
        return type(value), sorted(repr(exactly(item)) for item in value)
    if isinstance(value, (list, tuple)):
        return type(value), [exactly(item) for item in value]
    if isinstance(value, datetime):
        return value.isoformat()
    return repr(value)


def values_of(db, table):
    return exactly([v for v, in db.execute(f"SELECT v FROM {table}")])
