"""Cases that cross every type with every literal, cast, operator and function."""

import re
from itertools import product

from answers import Case, Step
from random_values import DURATIONS, SCALARS

VALUES = SCALARS | {"duration": DURATIONS}
NUMBERS = {
    "tinyint": ["7", "-128"], "smallint": ["3", "-300"], "int": ["2", "2147483647"],
    "bigint": ["5", "-9000000000"], "varint": ["11", "-100000000000000000000"],
    "float": ["2.5", "-0.1"], "double": ["0.5", "1e10"], "decimal": ["1.50", "-0.003"],
}
LITERALS = [
    "1", "-129", "32768", "2147483648", "9223372036854775808", "1.5", "1e3", "NaN", "true", "'x'",
    "'é'", "'1'", "'2024-01-31'", "'12:00:00'", "'10.0.0.1'", "0x00", "1h", "P1D", "[1]", "{1}",
    "{}", "(1, 2)", "123e4567-e89b-42d3-a456-426614174000", "50554d6e-29bb-11e5-b345-feff819cdc9f",
]
JSON_VALUES = ["1", "1.5", "true", "null", '"1"', '"x"', '"2024-01-31"', '"0x01"', "[]"]
TIME_FUNCTIONS = ["toDate", "toTimestamp", "toUnixTimestamp", "minTimeuuid", "maxTimeuuid"]

MIXED_DECIMAL = (r"v_decimal \S v_(?!decimal)|v_(?!decimal)\w+ \S v_decimal"
                 r"|v_varint \S v_(float|double)|v_(float|double) \S v_varint")
# The statements that may differ, and their entries in docs/cassandra.md.
KNOWN = {
    MIXED_DECIMAL: "Decimals and other numbers",
    r"CAST\(v_decimal AS varint": "Decimals and other numbers",
    r"v_tinyint = 0x00|v_inet = (fromJson\('\"|')1": "Loose literals",
    r"v_timestamp = fromJson\('1'|CAST\(v_int AS timestamp": "Failures of Cassandra",
    r"(toDate\(v_bigint|CAST\(v_bigint AS date)": "Failures of Cassandra",
    r"(CAST|to(Date|Timestamp|UnixTimestamp))\(v_timeuuid(\)| AS (date|timestamp))"
    r"|toDate\(v_timestamp|CAST\(v_timestamp AS date": "Times before 1970",
}


def table(values):
    """Row k holds each type's kth value, or its last."""
    columns = ", ".join(f"v_{kind} {kind}" for kind in values)
    yield f"CREATE TABLE t (k int PRIMARY KEY, {columns})"
    for row in range(max(map(len, values.values()))):
        yield (f"INSERT INTO t (k, {', '.join(f'v_{kind}' for kind in values)}) VALUES ({row}, "
               f"{', '.join(each[min(row, len(each) - 1)] for each in values.values())})")


def assignment(kind, value, row):
    """The comment lets one pattern of KNOWN cover both statements."""
    yield f"UPDATE t SET v_{kind} = {value} WHERE k = {row}"
    yield f"SELECT v_{kind} /* v_{kind} = {value} */ FROM t WHERE k = {row}"


def empty_rows(count):
    """They exist whether or not an assignment is refused."""
    return [f"INSERT INTO t (k) VALUES ({100 + row})" for row in range(count)]


def literals():
    yield from table(VALUES)
    yield from empty_rows(len(LITERALS))
    for kind in VALUES:
        for row, literal in enumerate(LITERALS):
            yield from assignment(kind, literal, 100 + row)


def casts():
    yield from table(VALUES)
    for source, target in product(VALUES, VALUES):
        yield f"SELECT CAST(v_{source} AS {target}) FROM t"


def arithmetic():
    yield from table(NUMBERS)
    for left, operator, right in product(NUMBERS, "+-*/%", NUMBERS):
        yield f"SELECT v_{left} {operator} v_{right} FROM t"
        if re.search(MIXED_DECIMAL, f"v_{left} {operator} v_{right}") and operator != "%":
            yield f"SELECT CAST(v_{left}{operator}v_{right} AS float) FROM t WHERE k = 0"
    for kind in NUMBERS:
        yield f"SELECT -v_{kind}, v_{kind} + 1, abs(v_{kind}) FROM t"
        yield f"SELECT v_{kind} * 1.5 FROM t"
        for function in ("round", "exp", "log", "log10"):
            yield f"SELECT {function}(v_{kind}) FROM t WHERE k = 0"
        for divisor in ("/ 0", "% 0"):
            yield f"SELECT v_{kind} {divisor} FROM t"


def functions():
    yield from table(VALUES)
    for kind in VALUES:
        column = f"v_{kind}"
        yield f"SELECT toJson({column}) FROM t"
        yield f"SELECT {kind}AsBlob({column}) FROM t"
        yield f"SELECT blob_as_{kind}({kind}_as_blob({column})) FROM t"
        yield f"SELECT blobAs{kind}(0x000102) FROM t WHERE k = 0"
        yield f"SELECT min({column}) AS low, max({column}) AS high, count({column}) AS n FROM t"
        yield f"SELECT ({kind}) {VALUES[kind][1]} AS hinted FROM t WHERE k = 0"
        yield from (f"SELECT {function}({column}) FROM t" for function in TIME_FUNCTIONS)
    yield from empty_rows(len(JSON_VALUES))
    for kind, (row, text) in product(VALUES, enumerate(JSON_VALUES)):
        yield from assignment(kind, f"fromJson('{text}')", 100 + row)


def step(text):
    entry = next((entry for pattern, entry in KNOWN.items() if re.search(pattern, text)), "")
    return Step(text, differs=entry, may_differ=True)


def cases():
    return [Case(f"written_every_{make.__name__}", list(map(step, make())))
            for make in (literals, casts, arithmetic, functions)]
