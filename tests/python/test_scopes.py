"""Batches and snapshots."""
import asyncio
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest

import limpet

INSERT = "INSERT INTO n (k, c) VALUES (1, ?)"


def written(db):
    return [c for c, in db.execute("SELECT c FROM n WHERE k = 1")]


def write_in_every_way(db, batch):
    for first, writer in ((0, db), (4, batch)):
        writer.execute(INSERT, (first,))
        writer.cursor().execute(INSERT, (first + 1,))
        writer.executemany(INSERT, [(first + 2,)])
        writer.insert("n", pa.table({"k": [1], "c": [first + 3]}))


def test_a_batch_applies_all_or_nothing(numbers):
    with pytest.raises(ZeroDivisionError), numbers.batch() as batch:
        write_in_every_way(numbers, batch)
        1 / 0
    assert written(numbers) == [] and batch.applied is None
    with numbers.batch() as batch:
        write_in_every_way(numbers, batch)
        assert written(numbers) == []
        with pytest.raises(limpet.ProgrammingError, match="nested"), numbers.batch():
            pass
    assert written(numbers) == list(range(8)) and batch.applied
    with pytest.raises(limpet.ProgrammingError, match="ended"):
        batch.execute(INSERT, (9,))


def test_commit_and_rollback_act_on_the_batch(numbers):
    with numbers.batch():
        numbers.execute(INSERT, (1,))
        numbers.commit()
        assert written(numbers) == [1]
        numbers.execute(INSERT, (2,))
        numbers.rollback()
        numbers.execute(INSERT, (3,))
    assert written(numbers) == [1, 3]


def test_conditions_make_a_batch_a_transaction(numbers):
    for expected, is_applied in (("other", False), ("5", True)):
        with numbers.batch() as batch:
            numbers.execute("UPDATE n SET t = 'taken' WHERE k = 0 AND c = 5 IF t = ?", (expected,))
            numbers.execute(INSERT, (1,))
        assert batch.applied is is_applied and written(numbers) == [1] * is_applied


def test_a_block_holds_only_its_own_thread_or_task(numbers):
    with ThreadPoolExecutor(4) as pool, numbers.batch() as batch:
        pool.submit(numbers.execute, INSERT, (-1,)).result()
        list(pool.map(lambda c: batch.execute(INSERT, (c,)), range(200)))
        assert written(numbers) == [-1]
    assert len(written(numbers)) == 201

    async def write(c):
        numbers.execute(INSERT, (c,))

    async def main():
        outside = asyncio.create_task(write(300))
        with numbers.batch() as batch:
            await write(301)
            await outside
            batch.rollback()
            late = asyncio.create_task(write(302))
        await late

    asyncio.run(main())
    assert written(numbers)[201:] == [300, 302]


def test_a_snapshot_fixes_rows_and_schema(numbers):
    select = "SELECT * FROM n WHERE k = 0 AND c < 2"
    before = [(0, 0, "0"), (0, 1, "1")]
    with numbers.snapshot() as snapshot:
        numbers.executescript("ALTER TABLE n ADD x int; DELETE FROM n WHERE k = 0 AND c = 0")
        assert numbers.execute(select).fetchall() == snapshot.execute(select).fetchall() == before
        with numbers.snapshot():
            assert numbers.execute(select).fetchall() == [(0, 1, "1", None)]
            assert snapshot.execute(select).fetchall() == before
        late = numbers.execute(select)
    assert numbers.execute(select).fetchall() == [(0, 1, "1", None)]
    assert late.fetchall() == before and pa.table(late).shape == (2, 3)
    with pytest.raises(limpet.ProgrammingError, match="ended"):
        snapshot.execute(select)
