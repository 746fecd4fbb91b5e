"""Cases that cross every type with every literal, cast, operator and function."""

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
TIME_FUNCTIONS = ["toDate", "toTimestamp", "toUnixTimestamp", "minTimeuuid", "maxTimeuuid"]


def table(values):
    """Row k holds each type's kth value, or its last."""
    columns = ", ".join(f"v_{kind} {kind}" for kind in values)
    yield f"CREATE TABLE t (k int PRIMARY KEY, {columns})"
    for row in range(max(map(len, values.values()))):
        yield (f"INSERT INTO t (k, {', '.join(f'v_{kind}' for kind in values)}) VALUES ({row}, "
               f"{', '.join(each[min(row, len(each) - 1)] for each in values.values())})")


def literals():
    yield from table(VALUES)
    for kind in VALUES:
        for row, literal in enumerate(LITERALS):
            yield f"UPDATE t SET v_{kind} = {literal} WHERE k = {100 + row}"
        yield f"SELECT k, v_{kind} FROM t"


def casts():
    yield from table(VALUES)
    for source, target in product(VALUES, VALUES):
        yield f"SELECT CAST(v_{source} AS {target}) FROM t"


def arithmetic():
    yield from table(NUMBERS)
    for left, operator, right in product(NUMBERS, "+-*/%", NUMBERS):
        yield f"SELECT v_{left} {operator} v_{right} FROM t"
    for kind in NUMBERS:
        yield f"SELECT -v_{kind}, v_{kind} + 1, 2 * v_{kind}, abs(v_{kind}) FROM t"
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
        for text in ("1", "1.5", "true", "null", '"1"', '"x"', '"2024-01-31"', '"0x01"', "[]"):
            yield f"UPDATE t SET {column} = fromJson('{text}') WHERE k = 100"
            yield f"SELECT {column} FROM t WHERE k = 100"
        yield "DELETE FROM t WHERE k = 100"


def cases():
    return [Case(f"written_every_{make.__name__}", list(map(Step, make())))
            for make in (literals, casts, arithmetic, functions)]
