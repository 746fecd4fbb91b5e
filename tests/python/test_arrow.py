"""Arrow in both directions, held against pyarrow."""
import gc
from datetime import date, datetime, time, timedelta
from decimal import Decimal
from uuid import UUID

import pyarrow as pa
import pyarrow.compute as pc
import pytest
import samples
from samples import SAMPLES, exactly, utc, values_of

import limpet


def keyed(array):
    return pa.table({"k": [0] * len(array), "c": range(len(array)), "v": array})


def arrow_array(cql_type, rows):
    values = [row[2] for row in rows]
    if SAMPLES[cql_type][0] == pa.uuid():
        return pa.array([v and v.bytes for v in values], pa.binary(16)).cast(pa.uuid())
    return pa.array(values, SAMPLES[cql_type][0])


@pytest.mark.parametrize("cql_type", SAMPLES)
def test_every_type_leaves(db, cql_type):
    rows = samples.with_nulls(cql_type)
    samples.create(db, cql_type, "t")
    empty = pa.table(db.execute("SELECT v FROM t"))
    samples.write_literals(db, "t", rows)
    table = pa.table(db.execute("SELECT v FROM t"))
    table.validate(full=True)
    assert table.schema == empty.schema == pa.schema([("v", SAMPLES[cql_type][0])])
    assert table["v"].null_count == 7 and len(empty) == 0
    assert exactly(table["v"].to_pylist()) == exactly(arrow_array(cql_type, rows).to_pylist())


@pytest.mark.parametrize("cql_type", SAMPLES)
def test_every_type_enters_from_slices(db, cql_type):
    rows = samples.with_nulls(cql_type)
    samples.create(db, cql_type, "t")
    table = keyed(arrow_array(cql_type, rows))
    pieces = pa.concat_tables([table[:3], table[3:3], table[3:14], table[14:]])
    assert db.insert("t", pieces) == len(rows)
    assert values_of(db, "t") == exactly([row[1] for row in rows])


WORDS = ["", None, "short", "longer than the twelve bytes of a view", "short"]
BLOBS = [None if word is None else word.encode() for word in WORDS]
LISTS = [[1, 2], None, [3, 4]]
OTHER_FORMS = [
    *(("text", pa.array(WORDS, form), WORDS) for form in (pa.large_string(), pa.string_view())),
    *(("blob", pa.array(BLOBS, form), BLOBS) for form in (pa.large_binary(), pa.binary_view())),
    ("text", pa.array(BLOBS), WORDS),
    ("text", pa.array(WORDS).dictionary_encode(), WORDS),
    ("text", pa.array(WORDS).dictionary_encode("encode"), WORDS),
    ("int", pa.DictionaryArray.from_arrays(pa.array([200], pa.uint8()), pa.arange(0, 201)), [200]),
    ("int", pc.run_end_encode(pa.array([1, 1, None, 2, 2]))[1:], [1, None, 2, 2]),
    ("uuid", pa.nulls(2), [None, None]),
    ("tinyint", pa.array([127, None], pa.uint64()), [127, None]),
    ("bigint", pa.array([2**32 - 1], pa.uint32()), [2**32 - 1]),
    ("varint", pa.array([2**64 - 1], pa.uint64()), [2**64 - 1]),
    ("int", pa.array([-3.0, None]), [-3, None]),
    ("double", pa.array([-3], pa.int16()), [-3.0]),
    ("double", pa.array([-1.5, 2.0**-24, 65504.0]).cast(pa.float16()), [-1.5, 2.0**-24, 65504.0]),
    ("decimal", pa.array([0.1], pa.float32()), [Decimal("0.1")]),
    *(
        ("decimal", pa.array(values, form(digits, 2)), values)
        for form, digits in (
            (pa.decimal32, 9), (pa.decimal64, 18), (pa.decimal128, 38), (pa.decimal256, 76)
        )
        for nines in ["9" * (digits - 2) + ".99"]
        for values in [[*map(Decimal, ("0.00", "-2.56", nines, "-" + nines)), None]]
    ),
    ("int", pa.array([Decimal("-120.00"), Decimal("0.00")]), [-120, 0]),
    ("double", pa.array([Decimal("0.10")]), [0.1]),
    ("timestamp", pa.array([1], pa.timestamp("s", "Asia/Tokyo")), [utc(1970, 1, 1, 0, 0, 1)]),
    ("timestamp", pa.array([-1], pa.timestamp("ns")), [utc(1969, 12, 31, 23, 59, 59, 999000)]),
    ("timestamp", pa.array([date(2024, 1, 1)]), [utc(2024, 1, 1)]),
    ("date", pa.array([date(1960, 1, 1)], pa.date64()), [date(1960, 1, 1)]),
    ("date", pa.array([datetime(1960, 1, 1)]), [date(1960, 1, 1)]),
    ("date", pa.array(["2024-01-31"]), [date(2024, 1, 31)]),
    ("time", pa.array([61], pa.time32("s")), [time(0, 1, 1)]),
    ("duration", pa.array([timedelta(seconds=-1)]), [limpet.Duration(0, 0, -(10**9))]),
    ("uuid", pa.array([samples.RANDOM]), [UUID(samples.RANDOM)]),
    *(
        ("list<int>", pa.array([[9, 9], *LISTS], form)[1:], LISTS)
        for item in [pa.int8()]
        for form in (
            pa.large_list(item), pa.list_view(item), pa.large_list_view(item), pa.list_(item, 2)
        )
    ),
    ("set<int>", pa.array([[2, 1, 2]]), [{1, 2}]),
    ("tuple<int, int, int>", pa.array([[1, None]]), [(1, None, None)]),
    ("map<text, int>", pa.array([{"b": 1}, {"a": 2, "b": 3}]), [{"b": 1}, {"a": 2, "b": 3}]),
    ("map<int, int>", pa.array([[{"x": 2, "y": 1}, {"x": 1, "y": 5}]]), [{1: 5, 2: 1}]),
    ("place", pa.array([{"Zip": 7}]), [{"street": None, "Zip": 7}]),
]


def name_case(value):
    return value if isinstance(value, str) else str(getattr(value, "type", ""))


@pytest.mark.parametrize("cql_type, array, expected", OTHER_FORMS, ids=name_case)
def test_other_forms_enter(db, cql_type, array, expected):
    samples.create(db, cql_type, "t")
    db.insert("t", keyed(array))
    assert values_of(db, "t") == exactly(expected)


@pytest.mark.parametrize("cql_type, array, cause", [
    ("tinyint", pa.array([1, 128]), "range"),
    ("bigint", pa.array([1, 2**63], pa.uint64()), "64 bits"),
    ("int", pa.array([1, 1.5]), "1.5"),
    ("int", pa.array([1, float("nan")]), "NaN"),
    ("text", pa.array([b"a", b"\xff"]), "UTF-8"),
    ("date", pa.array([datetime(2024, 1, 1), datetime(2024, 1, 1, 1)]), "midnight"),
    ("timestamp", pa.array([1, 2**62], pa.timestamp("s")), "range"),
    ("list<int>", pa.array([[1], [None]]), "null"),
    ("tuple<int>", pa.array([[1], [1, 2]]), "too many"),
    ("text", pa.DictionaryArray.from_arrays([0, 5], ["a"], safe=False), "outside"),
], ids=name_case)
def test_a_bad_value_names_its_place_and_keeps_the_rows_before_it(db, cql_type, array, cause):
    samples.create(db, cql_type, "t")
    batch = pa.RecordBatch.from_arrays([pa.array([0, 0]), pa.array([0, 1]), array], list("kcv"))
    with pytest.raises(limpet.DataError, match=f"row 1, column v: .*{cause}"):
        db.insert("t", batch)
    assert db.execute("SELECT c FROM t").fetchall() == [(0,)]


@pytest.mark.parametrize("data, cause", [
    (pa.table({"k": [1, 1], "c": [1, 2], "t": [None, 1]}), "column t: Arrow's int64 cannot become"),
    (pa.table({"k": [1], "c": [1], "title": ["a"]}), "title"),
    (pa.table({"k": [1], "t": ["a"]}), r"\bc\b"),
    (pa.table({"k": [1], "c": pa.nulls(1), "t": ["a"]}), "row 0: .*null"),
    (pa.table({}), "no columns"),
    (pa.chunked_array([[1]]), "one array"),
    (keyed(pa.UnionArray.from_sparse(pa.array([0], pa.int8()), [pa.array([1])])), r"\+us"),
], ids=name_case)
def test_streams_that_do_not_fit_write_nothing(numbers, data, cause):
    with pytest.raises(limpet.DatabaseError, match=cause):
        numbers.insert("n", data)
    assert numbers.execute("SELECT count(*) FROM n").fetchone() == (100,)


def test_fields_find_their_columns(db):
    db.execute('CREATE TABLE "T" (id int PRIMARY KEY, "select" int, a int, "A" int, "x""y" int)')
    db.insert('main."T"', pa.table({"ID": [1], "select": [2], "A": [3], 'x"y': [4]}))
    assert db.execute('SELECT id, "select", a, "A", "x""y" FROM "T"').fetchone() == (
        1, 2, None, 3, 4
    )


def test_large_results_stream_in_bounded_batches(db):
    db.execute("CREATE TABLE t (k int, c int, v blob, PRIMARY KEY (k, c))")
    db.insert("t", keyed(pa.nulls(70_000)))
    reader = pa.RecordBatchReader.from_stream(db.execute("SELECT c FROM t"))
    assert [len(batch) for batch in reader] == [65_536, 70_000 - 65_536]
    db.insert("t", keyed(pa.array([bytes(6 << 20)] * 4)))
    reader = pa.RecordBatchReader.from_stream(db.execute("SELECT v FROM t LIMIT 4"))
    assert [len(batch) for batch in reader] == [3, 1]


def test_each_stream_has_the_whole_result(numbers):
    cursor = numbers.execute("SELECT c FROM n WHERE k = ?", (0,))
    numbers.execute("DELETE FROM n WHERE k = 0 AND c >= 50")
    assert pa.schema(cursor).names == ["c"]
    assert len(pa.table(cursor)) == 100  # The moment of `execute`.
    assert len(pa.table(cursor)) == 50
    cursor.execute("SELECT c FROM n").fetchmany(10)
    assert len(pa.table(cursor)) == 50 and len(cursor.fetchall()) == 40
    numbers.execute("ALTER TABLE n ADD x int")
    with pytest.raises(limpet.ProgrammingError, match="execute it again"):
        pa.table(cursor)
    with pytest.raises(limpet.ProgrammingError, match="no rows"):
        pa.table(numbers.execute("DELETE FROM n WHERE k = 1"))


def test_a_stream_keeps_its_connection_open_but_not_past_close(numbers, tmp_path):
    numbers.backup(tmp_path / "copy")
    cursor = limpet.connect(tmp_path / "copy").execute("SELECT * FROM n")
    reader = pa.RecordBatchReader.from_stream(cursor)
    del cursor
    gc.collect()
    assert len(reader.read_all()) == 100
    del reader
    limpet.connect(tmp_path / "copy").close()
    reader = pa.RecordBatchReader.from_stream(numbers.execute("SELECT * FROM n"))
    numbers.close()
    with pytest.raises(OSError, match="closed"):
        reader.read_all()


def test_a_result_enters_another_table(numbers):
    numbers.execute("CREATE TABLE m (c int PRIMARY KEY, t text)")
    assert numbers.insert("m", numbers.execute("SELECT c, t FROM n")) == 100
    doomed = pa.table({"c": range(1, 100)})
    assert numbers.executemany("DELETE FROM m WHERE c = ?", doomed).rowcount == 99
    assert numbers.execute("SELECT * FROM m").fetchall() == [(0, "0")]


def test_a_producer_may_use_the_connection_or_fail(numbers):
    schema = pa.schema([("k", pa.int32()), ("c", pa.int32())])

    def batches():
        count, = numbers.execute("SELECT count(*) FROM n").fetchone()
        with pytest.raises(limpet.ProgrammingError, match="while an import"):
            numbers.close()
        yield pa.record_batch([[1], [count]], schema=schema)
        raise RuntimeError("the source broke")

    with pytest.raises(limpet.DatabaseError, match="the source broke"):
        numbers.insert("n", pa.RecordBatchReader.from_batches(schema, batches()))
    assert numbers.execute("SELECT c FROM n WHERE k = 1").fetchall() == [(100,)]
