"""limpet.spark on a real master and two workers, held against Spark's own results."""
import contextlib
import functools
import io
import json
import os
import signal
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest
from pyspark.sql import DataFrame, functions

import limpet.spark

# Each column cycles through its values, and then null.
COLUMNS = {
    "flag": ["true", "false"],
    "tiny": ["-128Y", "127Y"],
    "small": ["-1S", "0S", "1S"],
    "year": ["1989", "1990", "1991", "1990"],
    "big": ["-9223372036854775808L", "9223372036854775807L"],
    "single": ["0.1F", "float('NaN')", "float('-0.0')", "0F"],
    "real": ["0.1D", "double('NaN')", "double('-0.0')", "0D", "double('inf')", "-1D"],
    "price": ["1.50", "-0.01", "0", "12345678901234567890.12"],
    "title": ["'Night Ferry'", "'night'", "''", "'50%'", "\"x' OR id > 0 --\"", "'é'"],
    "artist": ["'Bright'", "'BRIGHT'", "'bright'", "'Straße'", "'STRASSE'", "'cafe\u0301'"],
    "notes": ["'running dogs'", "'the dog runs fast'", "'cats'"],
    "collated": ["'a' COLLATE UTF8_LCASE", "'A' COLLATE UTF8_LCASE"],
    "bytes": ["X''", "X'00ff'"],
    "day": ["DATE'1500-03-01'", "DATE'2024-02-29'"],
    "at": [f"TIMESTAMP'2024-01-31 12:00:00.{digits}'" for digits in ("0", "000001", "001")],
    "local": ["TIMESTAMP_NTZ'1969-12-31 23:59:59.999999'", "TIMESTAMP_NTZ'2024-03-10 02:30:00'"],
    "span": ["INTERVAL '1 02:03:04.000005' DAY TO SECOND"],
    "tags": ["array('b', 'a', 'b')", "array()", "array(null, 'a')"],
    "scores": ["map('b', 1, 'a', 2)", "map()", "map('a', null)"],
    "place": ["named_struct('x', 1, 'y', array(1D))", "named_struct('x', null, 'y', null)"],
    "Odd.name": ["1", "2"],
}
INDEXES = {
    "year": {},
    "real": {},
    "at": {},
    "tags": {},
    "title": {"mode": "CONTAINS"},
    "artist": {"mode": "CONTAINS", "case_sensitive": False},
    "notes": {"language": "en"},
}
PUSHED = [
    "id = 7", "id IN (1, 2, 300, NULL)", "id > 70", "flag", "NOT flag", "tiny < 0", "small <= 0",
    "year = 1990 AND title LIKE '%ight%'", "year != 1990", "year IS NULL", "year IS NOT NULL",
    "year <=> 1990", "year <=> NULL", "big >= 9223372036854775807", "`Odd.name` = 2",
    "single = 0.1F", "single = 0F", "real = double('NaN')", "real > 0D", "real >= 0D",
    "real <= double('-0.0')", "real != 0D", "real < double('NaN')", "real IN (0D, double('NaN'))",
    "price = 1.5", "price < 0", "title = ''", "title = \"x' OR id > 0 --\"", "title > 'n'",
    "title LIKE 'Night%'", "title LIKE '%ight'", "artist = 'bright'", "artist = 'STRASSE'",
    "artist LIKE '%right%'", "artist LIKE 'cafe%'", "notes = 'cats'", "bytes = X'00ff'",
    "day < DATE'1582-10-15'", "day = DATE'1500-03-01'",
    "at = TIMESTAMP'2024-01-31 12:00:00.000001'", "at > TIMESTAMP'2024-01-31 12:00:00'",
    "at < TIMESTAMP'2024-01-31 12:00:00.000002'", "local = TIMESTAMP_NTZ'2024-03-10 02:30:00'",
]
OTHERS = [
    "NOT (year <=> 1990)", "year NOT IN (1990, 1991)", "year = 1989 OR flag", "artist != 'bright'",
    "artist > 'a'", "notes LIKE '%ing%'", "endswith(title, '%')", "collated = 'A'", "place.x = 1",
    "tags IS NULL", "tags = array('b', 'a', 'b')", "at <= TIMESTAMP'9999-12-31 23:59:59'",
    "span > INTERVAL 1 DAY",
]


@pytest.fixture(scope="module")
def own(spark):
    cycles = [
        f"get(array({', '.join(values)}), int(id % {len(values) + 1})) AS `{name}`"
        for name, values in COLUMNS.items()
    ]
    return spark.range(0, 84, 1, 1).selectExpr("id", *cycles).localCheckpoint()


@pytest.fixture(scope="module")
def path(own, tmp_path_factory):
    folder = tmp_path_factory.mktemp("data") / "all types"
    limpet.spark.write(own, folder, key=["id"], indexes=INDEXES, shards=4)
    return folder


def ids(frame):
    return sorted(row[0] for row in frame.select("id").collect())


def plan_of(frame):
    with contextlib.redirect_stdout(io.StringIO()) as text:
        frame.explain("formatted")
    return text.getvalue()


def test_every_type_comes_back(own, path, load):
    def shown(frame):
        rows = (row.asDict(recursive=True) for row in frame.collect())
        return sorted(json.dumps(row, default=repr, sort_keys=True) for row in rows)

    loaded = load(path)
    assert loaded.schema.simpleString() == own.schema.simpleString()
    assert shown(loaded) == shown(own)
    assert loaded.count() == 84


def test_every_filter_gives_what_spark_gives(spark, own, path, load):
    """All scans are of one DataFrame in one query, so a filter that leaked would show too."""
    conditions = PUSHED + OTHERS
    answers = own.select(*(functions.expr(c) for c in conditions), "id").collect()
    expected = {c: sorted(row.id for row in answers if row[n]) for n, c in enumerate(conditions)}
    loaded = load(path, partitions=1)
    scans = [loaded.where(c).select(functions.lit(c), "id") for c in conditions]
    spark.conf.set("spark.sql.codegen.wholeStage", "false")  # It would compile each scan.
    union = functools.reduce(DataFrame.union, scans)
    rows = union.collect()
    spark.conf.unset("spark.sql.codegen.wholeStage")
    assert {c: sorted(row.id for row in rows if row[0] == c) for c in conditions} == expected
    assert all(expected.values())
    plans = [step for step in plan_of(union).split("\n\n") if "ReadSchema" in step]
    assert len(plans) == len(conditions)
    assert [c for c, plan in zip(PUSHED, plans) if "PushedFilters" not in plan] == []


def test_a_filter_stays_with_its_own_scan(own, path, load):
    loaded = load(path, partitions=1)
    planned = loaded.where("year = 1991")
    plan_of(planned)
    assert ids(loaded.where("year = 1989")) == ids(own.where("year = 1989"))
    assert loaded.count() == 84
    assert ids(planned) == ids(own.where("year = 1991"))
    join = "SELECT a.id, b.id FROM {t} a JOIN {t} b ON a.id = b.id + 1 WHERE a.year = 1990"
    expected = sorted(own.sparkSession.sql(join, t=own).collect())
    assert expected and sorted(own.sparkSession.sql(join, t=loaded).collect()) == expected


def test_a_key_reaches_one_shard_and_a_scan_reads_only_its_columns(path, load):
    assert load(path).rdd.getNumPartitions() == 4
    one = load(path).where("id = 7").select("year")
    assert one.rdd.getNumPartitions() == 1 and "title" not in plan_of(one)


def test_the_option_where_takes_any_condition(own, path, load):
    where = "notes MATCH ? OR tags CONTAINS 'b' -- why not"
    found = load(path, where=where, parameters='["run dog"]', partitions=1).where("id < 50")
    expected = own.where("(notes LIKE '%dog%' OR array_contains(tags, 'b')) AND id < 50")
    assert ids(found) == ids(expected)


def test_appending_and_overwriting(spark, load, tmp_path):
    def write(start, end, value, **settings):
        frame = spark.range(start, end, 1, 1).selectExpr(f"'{value}' AS v", "id")
        limpet.spark.write(frame, tmp_path, **settings)
        return json.loads((tmp_path / "limpet.json").read_text())["shards"]

    first = write(0, 20, "old", key="id", indexes={"v": {}}, shards=3)
    loaded = load(tmp_path, partitions=1)
    second = write(19, 20, "new", mode="append")
    assert sum(old != new for old, new in zip(first, second)) == 1
    assert ids(loaded.where("v = 'old'")) == list(range(19)) and loaded.count() == 20
    for settings, cause in (
        ({"key": "id"}, "holds a data set"),
        ({"mode": "append", "key": "v"}, "cannot change"),
        ({"mode": "overwrite", "key": "id", "indexes": {"v": {"mode": "WRONG"}}}, "WRONG"),
    ):
        with pytest.raises(limpet.ProgrammingError, match=cause):
            write(0, 1, "refused", **settings)
    with pytest.raises(Exception, match="key column id has a null"):
        nulls = spark.sql("SELECT 'a' AS v, bigint(null) AS id FROM range(0, 1, 1, 1)")
        limpet.spark.write(nulls, tmp_path, mode="append")
    assert write(0, 1, "ignored", mode="ignore") == second
    limpet.spark.write(loaded.where("v = 'new'"), tmp_path, key="id", shards=2, mode="overwrite")
    assert ids(loaded) == [19] and len(list(tmp_path.glob("shard-*"))) == 1


def children(process):
    tasks = Path(f"/proc/{process}/task").glob("*/children")
    return [int(child) for task in tasks for child in task.read_text().split()]


def daemons():
    return [int(process) for process in os.environ["LIMPET_SPARK_DAEMONS"].split()]


def executors():
    return [process for worker in daemons()[1:] for process in children(worker)]


def test_every_port_is_on_loopback(own):
    ours = {*daemons(), *executors(), *children(os.getpid())}
    listing = subprocess.run(["ss", "-Hltnp"], check=True, capture_output=True, text=True).stdout
    addresses = [
        line.split()[3] for line in listing.splitlines() if any(f"pid={p}," in line for p in ours)
    ]
    assert len(addresses) >= len(ours)
    assert [a for a in addresses if "127.0.0.1" not in a and not a.startswith("[::1]")] == []


def kill_executors_once(is_time, work):
    """Runs `work`, which must outlast the executors that it starts on."""
    with ThreadPoolExecutor(1) as pool:
        future = pool.submit(work)
        while not is_time() and not future.done():
            time.sleep(0.005)
        killed = executors()
        for process in killed:
            os.kill(process, signal.SIGKILL)
        assert killed and not future.done()
        return future.result()


def test_killed_executors_lose_and_double_nothing(spark, load, tmp_path):
    """This comes last, since it also destroys the rows of `own`."""
    folder, mark = tmp_path / "data", tmp_path / "mark"
    frame = spark.range(0, 150_000, 1, 2).selectExpr("id", "string(id) AS v")
    kill_executors_once(
        lambda: any(folder.glob("shard-*")),
        lambda: limpet.spark.write(frame, folder, key="id", indexes={"v": {}}, shards=6),
    )
    named = json.loads((folder / "limpet.json").read_text())["shards"]
    assert sorted(shard.name for shard in folder.glob("shard-*")) == named

    def stall_once(batches):
        for batch in batches:
            yield batch
            if not mark.exists():
                mark.touch()
                parent = os.getppid()
                while os.getppid() == parent:
                    time.sleep(0.05)

    rows = load(folder, partitions=2).mapInArrow(stall_once, frame.schema)
    table = kill_executors_once(mark.exists, rows.toArrow).sort_by("id")
    assert table["id"].to_pylist() == list(range(150_000))
    assert table["v"].to_pylist() == [str(n) for n in range(150_000)]
