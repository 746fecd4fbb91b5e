"""Python's objects against CQL's literals, for every type."""
import collections
import dataclasses
import enum
import pickle
from datetime import date, datetime, time, timedelta, timezone
from decimal import Decimal
from uuid import UUID

import numpy
import pytest
import samples
from samples import SAMPLES, exactly, utc, values_of

import limpet

Place = collections.namedtuple("Place", "Zip street")


@dataclasses.dataclass
class Home:
    street: str
    Zip: int


class Colour(str, enum.Enum):
    RED = "red"


@pytest.mark.parametrize("cql_type", SAMPLES)
def test_objects_mean_what_literals_mean(db, cql_type):
    rows = samples.with_nulls(cql_type)
    samples.create(db, cql_type, "literal", "bound")
    samples.write_literals(db, "literal", rows)
    objects = [row[1] for row in rows]
    db.executemany("INSERT INTO bound (k, c, v) VALUES (0, ?, ?)", enumerate(objects))
    assert values_of(db, "literal") == values_of(db, "bound") == exactly(objects)
    assert db.execute("SELECT v FROM bound").description[0].type_code == cql_type


@pytest.mark.parametrize("cql_type, given, expected", [
    ("text", Colour.RED, "red"),
    ("blob", bytearray(b"ab"), b"ab"),
    ("blob", memoryview(b"abcd")[::2], b"ac"),
    ("boolean", numpy.True_, True),
    ("int", numpy.int64(7), 7),
    ("double", 7, 7.0),
    ("double", numpy.float32(0.5), 0.5),
    ("double", Decimal("0.5"), 0.5),
    ("decimal", 0.1, Decimal("0.1")),
    ("decimal", Decimal("1E+5"), Decimal("1E+5")),
    ("decimal", 10**40, Decimal(10**40)),
    ("timestamp", datetime(2024, 1, 1, 0, 0, 0, 1999), utc(2024, 1, 1, 0, 0, 0, 1000)),
    ("timestamp", datetime(2024, 1, 1, 2, tzinfo=timezone(timedelta(hours=2))), utc(2024, 1, 1)),
    ("timestamp", date(2024, 1, 1), utc(2024, 1, 1)),
    ("timestamp", "2024-01-01", utc(2024, 1, 1)),
    ("timestamp", 2**62, 2**62),
    ("date", datetime(2024, 1, 1), date(2024, 1, 1)),
    ("date", -(2**31), -(2**31)),
    ("time", "12:00:00.000000001", 12 * 3600 * 10**9 + 1),
    ("duration", timedelta(days=-1, microseconds=1), limpet.Duration(0, 0, 1000 - 86400 * 10**9)),
    ("uuid", samples.RANDOM, UUID(samples.RANDOM)),
    ("list<uuid>", (samples.RANDOM,), [UUID(samples.RANDOM)]),
    ("list<int>", range(3), [0, 1, 2]),
    ("list<int>", "[1, 2]", [1, 2]),
    ("list<int>", [], None),
    ("set<int>", [3, -1, 3], {-1, 3}),
    ("tuple<int, int>", [1], (1, None)),
    ("place", ("Quay", 7), {"street": "Quay", "Zip": 7}),
    ("place", Place(7, "Quay"), {"street": "Quay", "Zip": 7}),
    ("place", Home("Quay", 7), {"street": "Quay", "Zip": 7}),
], ids=lambda value: value if isinstance(value, str) else "")
def test_other_objects_are_accepted(db, cql_type, given, expected):
    samples.create(db, cql_type, "t")
    db.execute("INSERT INTO t (k, c, v) VALUES (0, 0, ?)", (given,))
    assert values_of(db, "t") == exactly([expected])


@pytest.mark.parametrize("cql_type, values", {
    "text": [1, b"a", "\ud800"],
    "ascii": ["é"],
    "blob": ["text", 1],
    "boolean": [2, 1.0, [], numpy.array([True, False])],
    "tinyint": [128, -129, 1.5, 10**5000, object()],
    "bigint": [2**63, "x"],
    "float": [1e39, 10**400, b"1"],
    "decimal": [Decimal("NaN"), float("inf"), Decimal("1E+3000000000"), (0, (1,), 0)],
    "timestamp": [1.5, "soon", time.min],
    "date": [datetime(2024, 1, 1, 12), 2**31],
    "time": [time(tzinfo=timezone.utc), -1, 86400 * 10**9],
    "duration": [limpet.Duration(1, -1, 0), limpet.Duration(2**31), 5],
    "timeuuid": [UUID(samples.RANDOM), b"short", 5],
    "inet": [5, "10.0.0"],
    "list<text>": [[None], [1], {"a": "b"}, 5],
    "map<int, int>": [{1: None}, [1, 2]],
    "tuple<int, int>": [(1, 2, 3), {1, 2}],
    "place": [{"town": "Looe"}, 5],
}.items(), ids=lambda value: value if isinstance(value, str) else "")
def test_bad_values_are_refused_and_nothing_is_written(db, cql_type, values):
    samples.create(db, cql_type, "t")
    for value in values:
        with pytest.raises(limpet.DataError, match="parameter 1"):
            db.execute("INSERT INTO t (k, c, v) VALUES (0, ?, ?)", (0, value))
    assert db.execute("SELECT * FROM t").fetchall() == []


def test_durations_of_every_size(db, dice):
    samples.create(db, "duration", "t")
    for bits in range(64):
        for nanoseconds in (2**bits - 1, -(2**bits) + 1, dice.getrandbits(bits + 1) >> 1):
            db.execute(f"INSERT INTO t (k, c, v) VALUES (0, 0, {nanoseconds}ns)")
            value = limpet.Duration(nanoseconds=nanoseconds)
            db.execute("INSERT INTO t (k, c, v) VALUES (0, 1, ?)", (value,))
            assert db.execute("SELECT v FROM t").fetchall() == [(value,), (value,)]


def test_a_type_that_gains_a_field(db):
    samples.create(db, "frozen<place>", "t")
    insert = "INSERT INTO t (k, c, v) VALUES (0, ?, ?)"
    db.execute(insert, (0, {"Zip": 1}))
    assert db.execute("SELECT v FROM t").fetchall() == [({"street": None, "Zip": 1},)]
    db.execute("ALTER TYPE place ADD town text")
    db.execute(insert, (1, {"town": "Looe"}))
    assert [v["town"] for v, in db.execute("SELECT v FROM t")] == [None, "Looe"]


def test_a_frozen_dict_is_a_dict_that_cannot_change():
    frozen = limpet.FrozenDict(a=1)
    assert frozen == {"a": 1} and pickle.loads(pickle.dumps(frozen)) in {frozen}
    with pytest.raises(TypeError):
        frozen["a"] = 2
