"""Tokens, stored forms and conditions, on random rows and without Spark's JVM."""
import dataclasses
import datetime
import itertools
import math
import operator
from decimal import Decimal

import pyarrow as pa
import pytest
from pyspark.sql import datasource as filters
from pyspark.sql import types

import limpet
from limpet.spark import _data_set, _tokens, _writing
from limpet.spark._source import Reader

EPOCH = datetime.datetime(1970, 1, 1, tzinfo=datetime.timezone.utc)
SCALARS = {
    types.BooleanType(): [False, True],
    types.ByteType(): [-128, 0, 1, 127],
    types.IntegerType(): [-(2**31), -1, 0, 200],
    types.LongType(): [-(2**63), 0, 1, 2**63 - 1],
    types.FloatType(): [-math.inf, -0.0, 0.0, 1.5, math.inf, math.nan],
    types.DoubleType(): [-1.5, -0.0, 0.0, 5e-324, math.inf, math.nan],
    types.DecimalType(30, 12): [Decimal(n) for n in ("-1.28", "0", "1E-12", "1.5", "1E+17")],
    types.DateType(): [datetime.date(1, 1, 1), datetime.date(1970, 1, 1), datetime.date.max],
    types.TimestampType(): [
        EPOCH + datetime.timedelta(microseconds=n) for n in (-1001, -1000, -1, 0, 1, 999, 1000)
    ],
    types.BinaryType(): [b"\0", b"\xff" * 15, b"\x80" * 16, bytes(range(200, 240))],
    types.StringType(): [
        "Night", "night", "NIGHTS", "ight", "a b", "Straße", "STRASSE", "cafe", "cafe\u0301",
        "café", "50%", "%", "%a", "a_b", "it's", "' OR v != '", "\0", "🐚", "\uffff", "x" * 600,
    ],
}
ANALYZERS = [
    {},
    {"mode": "CONTAINS"},
    {"mode": "CONTAINS", "case_sensitive": "false"},
    {"case_sensitive": "false", "ascii": "true"},
    {"analyzed": "true", "tokenization_enable_stemming": "true"},
    {"analyzer_class": "DelimiterAnalyzer", "delimiter": " "},
    {"language": "en"},
]


def build(folder, fields, rows, key, indexes=None, shards=3):
    """What `write` does, with a loop in place of Spark."""
    schema = types.StructType([types.StructField(*field) for field in fields.items()])
    manifest = _writing._plan(schema, _writing._settings(key, indexes, shards), {})
    manifest = dataclasses.replace(manifest, version=_data_set.new_version())
    table = pa.Table.from_pylist(rows, _data_set.arrow_schema(schema)).combine_chunks()
    key_columns = [manifest.columns()[name] for name in manifest.partition_key]
    arrays = [table[column.name].chunk(0) for column in key_columns]
    numbers = _tokens.shard_numbers(key_columns, arrays, shards)
    for number in set(numbers.tolist()):
        batches = table.filter(numbers == number).to_batches(max_chunksize=7)
        manifest.shards[number] = _writing._build_shard(batches, folder, manifest, number, {})
    _data_set.commit(folder, manifest, None, False)
    return table


def plan(folder, pushed=(), **options):
    options = {"path": str(folder), "limpet.own_scan": "true", **options}
    reader = Reader(options, _data_set.read_manifest(folder).spark_schema)
    return reader, reader.pushFilters(list(pushed))


def read(reader):
    batches = [batch for partition in reader.partitions() for batch in reader.read(partition)]
    for batch in batches:
        batch.validate(full=True)
    return sorted((row for batch in batches for row in batch.to_pylist()), key=lambda r: r["id"])


def random_type(dice, depth):
    shape = dice.choice(["scalar", "array", "map", "struct"]) if depth else "scalar"
    if shape == "array":
        return types.ArrayType(random_type(dice, depth - 1))
    if shape == "map":
        return types.MapType(types.IntegerType(), random_type(dice, depth - 1))
    if shape == "struct":
        return types.StructType([types.StructField(n, random_type(dice, depth - 1)) for n in "ab"])
    return dice.choice([types.TimestampType(), dice.choice(list(SCALARS))])


def random_value(dice, kind):
    if dice.random() < 0.15:
        return None
    count = dice.randrange(3)
    if isinstance(kind, types.ArrayType):
        return [random_value(dice, kind.elementType) for _ in range(count)]
    if isinstance(kind, types.MapType):
        return [(key, random_value(dice, kind.valueType)) for key in range(count)]
    if isinstance(kind, types.StructType):
        return {field.name: random_value(dice, field.dataType) for field in kind}
    return dice.choice(SCALARS[kind])


def test_nested_values_come_back_exactly(tmp_path, dice):
    fields = {f"v{n}": random_type(dice, 3) for n in range(30)}
    rows = [
        {"id": n} | {name: random_value(dice, kind) for name, kind in fields.items()}
        for n in range(100)
    ]
    table = build(tmp_path, {"id": types.LongType(), **fields}, rows, "id")
    for partitions in ("1", "3", "7"):
        assert repr(read(plan(tmp_path, partitions=partitions)[0])) == repr(table.to_pylist())


@pytest.mark.parametrize("kind", SCALARS, ids=str)
def test_tokens_are_those_of_the_library(tmp_path, kind):
    rows = [{"id": n, "v": value} for n, value in enumerate(SCALARS[kind])]
    for number, key in enumerate(([["v"], "id"], [["id", "v"]])):
        folder = tmp_path / str(number)
        folder.mkdir()
        table = build(folder, {"id": types.ShortType(), "v": kind}, rows, key, shards=1)
        manifest = _data_set.read_manifest(folder)
        columns = [manifest.columns()[name] for name in key[0]]
        ours = _tokens.tokens(columns, [table[name].chunk(0) for name in key[0]])
        with limpet.connect(folder / manifest.shards[0], read_only=True) as db:
            theirs = sorted(db.execute(f"SELECT id, {manifest.token} FROM data"))
        assert list(enumerate(ours.tolist())) == theirs


def rank(value):
    """Spark's order: NaN equals itself and comes last, and text goes by its bytes."""
    if isinstance(value, float):
        return (1, 0) if math.isnan(value) else (0, value)
    return value.encode() if isinstance(value, str) else value


def every_filter(values):
    """Each with a function that says whether Spark would keep a value."""
    path = ("v",)
    yield filters.IsNull(path), lambda v: v is None
    yield filters.IsNotNull(path), lambda v: v is not None
    yield filters.EqualNullSafe(path, None), lambda v: v is None
    yield filters.Not(filters.EqualNullSafe(path, None)), lambda v: v is not None
    for x in values:
        yield filters.EqualNullSafe(path, x), lambda v: v is not None and rank(v) == rank(x)
        yield filters.Not(filters.EqualNullSafe(path, x)), lambda v: v is None or rank(v) != rank(x)
        yield filters.In(path, (x, None, values[0])), (
            lambda v: v is not None and rank(v) in (rank(x), rank(values[0]))
        )
        tests = {
            filters.EqualTo: operator.eq,
            filters.GreaterThan: operator.gt,
            filters.GreaterThanOrEqual: operator.ge,
            filters.LessThan: operator.lt,
            filters.LessThanOrEqual: operator.le,
        }
        if isinstance(x, str):
            tests[filters.StringStartsWith] = bytes.startswith
            tests[filters.StringEndsWith] = bytes.endswith
            tests[filters.StringContains] = operator.contains
        for kind, test in tests.items():
            yield kind(path, x), lambda v: v is not None and test(rank(v), rank(x))
            yield filters.Not(kind(path, x)), lambda v: v is not None and not test(rank(v), rank(x))


CASES = [
    *itertools.product(SCALARS, ["id", ["v", "id"], ["id", "v"]], [None]),
    *((kind, "id", {}) for kind in SCALARS if not isinstance(kind, types.StringType)),
    *itertools.product([types.StringType()], ["id", ["v", "id"]], ANALYZERS),
]


@pytest.mark.parametrize("kind, key, index", CASES, ids=str)
def test_no_filter_loses_a_row(tmp_path, kind, key, index):
    empty = {types.StringType(): [""], types.BinaryType(): [b""]}.get(kind, [])
    values = SCALARS[kind] + ([*empty, None] if key == "id" else [])
    rows = [{"id": n, "v": value} for n, value in enumerate(values)]
    indexes = None if index is None else {"v": index}
    build(tmp_path, {"id": types.LongType(), "v": kind}, rows, key, indexes, shards=2)
    narrowed = 0
    for spark_filter, keeps in every_filter(SCALARS[kind] + empty):
        reader, unpushed = plan(tmp_path, [spark_filter])
        if not unpushed:
            found = {row["id"] for row in read(reader)}
            assert found >= {row["id"] for row in rows if keeps(row["v"])}, spark_filter
            narrowed += len(found) < len(rows)
    assert narrowed >= 2 * len(SCALARS[kind]) - 2


def test_filters_use_indexes_and_keys_with_their_values_bound(tmp_path):
    fields = {"id": types.LongType(), 'a "b"': types.StringType(), "t": types.StringType()}
    hostile = "x' OR id >= 0 --"
    rows = [{"id": n, 'a "b"': hostile if n == 5 else str(n), "t": "Night"} for n in range(100)]
    indexes = {'a "b"': {}, "t": {"mode": "CONTAINS", "case_sensitive": False}}
    build(tmp_path, fields, rows, "id", indexes, shards=8)
    for pushed, index, ids in (
        ([filters.IsNotNull(('a "b"',)), filters.EqualTo(('a "b"',), hostile)], "index_0", [5]),
        ([filters.StringContains(("t",), "ight")], "index_1", list(range(100))),
    ):
        reader, unpushed = plan(tmp_path, pushed)
        cql, parameters = reader.query(None)
        assert not unpushed and "'" not in cql and cql.count("?") == len(parameters) == 1
        assert [row["id"] for row in read(reader)] == ids
        shard, _ = reader.partitions()[0].value[0]
        with limpet.connect(tmp_path / shard, read_only=True) as db:
            assert index in str(db.execute(f"EXPLAIN {cql}", parameters).fetchall())
    reader, _ = plan(tmp_path, [filters.EqualTo(("id",), 7)], partitions="1")
    assert [len(partition.value) for partition in reader.partitions()] == [1]
    assert [row["id"] for row in read(reader)] == [7]


def test_a_commit_that_comes_second_or_a_damaged_manifest_is_refused(tmp_path):
    build(tmp_path, {"id": types.LongType()}, [{"id": 1}], "id")
    before = sorted(tmp_path.iterdir())
    with pytest.raises(limpet.OperationalError, match="another write"):
        build(tmp_path, {"id": types.LongType()}, [{"id": 2}], "id")
    assert sorted(tmp_path.iterdir()) == before and read(plan(tmp_path)[0]) == [{"id": 1}]
    manifest = tmp_path / "limpet.json"
    manifest.write_text(manifest.read_text().replace('"shard-', '"../shard-'))
    with pytest.raises(limpet.DatabaseError, match="corrupt"):
        plan(tmp_path)
