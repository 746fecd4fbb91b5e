"""No order of calls and no thread may crash the interpreter, and Ctrl-C stops long work."""
import gc
import os
import random
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor

import pyarrow as pa
import pytest

import limpet

# Each row is tested against every condition, so the scan takes seconds and returns nothing.
NEVER = " OR ".join(f"t LIKE '%{'a' * 20}{n}%'" for n in range(2000))
SLOW = f"SELECT c FROM slow WHERE {NEVER} ALLOW FILTERING"
SLOW_AFTER_ONE_ROW = f"SELECT c FROM slow WHERE t = 'first' OR {NEVER} ALLOW FILTERING"


@pytest.fixture(scope="module")
def slow_path(tmp_path_factory):
    path = tmp_path_factory.mktemp("slow")
    with limpet.connect(path) as db:
        db.execute("CREATE TABLE slow (k int, c int, t text, PRIMARY KEY (k, c))")
        rows = ((c, f"{'a' * 200}-{c}" if c else "first") for c in range(20_000))
        db.executemany("INSERT INTO slow (k, c, t) VALUES (0, ?, ?)", rows)
    return path


@pytest.fixture
def slow(slow_path):
    with limpet.connect(slow_path) as db:
        yield db


def soon(action, *arguments):
    timer = threading.Timer(0.1, action, arguments)
    timer.start()
    return timer


def press_control_c():
    os.kill(os.getpid(), signal.SIGINT)


def stop_by_control_c(work):
    """The timer's thread gets to run only if the work lets go of the interpreter lock."""
    timer = soon(press_control_c)
    with pytest.raises(KeyboardInterrupt):
        try:
            work()
        finally:
            timer.join()


def test_control_c_cancels_a_query(slow):
    stop_by_control_c(lambda: slow.execute(SLOW))
    cursor = slow.execute(SLOW_AFTER_ONE_ROW)
    stop_by_control_c(cursor.fetchall)
    with pytest.raises(limpet.OperationalError, match="cancelled"):
        cursor.fetchone()
    reader = pa.RecordBatchReader.from_stream(slow.execute(SLOW_AFTER_ONE_ROW))
    stop_by_control_c(reader.read_all)
    with pytest.raises(OSError, match="cancelled"):
        reader.read_next_batch()
    assert slow.execute("SELECT count(*) FROM slow").fetchone() == (20_000,)


def test_control_c_stops_endless_writes(numbers, tmp_path):
    endless = iter(lambda: (1, 1), None)
    stop_by_control_c(lambda: numbers.executemany("INSERT INTO n (k, c) VALUES (?, ?)", endless))
    ones = pa.RunEndEncodedArray.from_arrays([2**40], [1])
    stop_by_control_c(lambda: numbers.insert("n", pa.table({"k": ones, "c": ones})))
    reading, writing = os.pipe()
    stop_by_control_c(lambda: numbers.import_file("n", f"/dev/fd/{reading}"))
    os.close(reading)
    os.close(writing)
    assert numbers.execute("SELECT c FROM n WHERE k = 1").fetchall() == [(1,)]


def test_a_handler_that_does_not_raise_lets_the_query_go_on(slow):
    calls = []

    def handle(*_):
        calls.append(slow.execute("SELECT c FROM slow LIMIT 1").fetchone())
        if len(calls) == 2:
            raise TimeoutError
        soon(press_control_c)

    before = signal.signal(signal.SIGINT, handle)
    try:
        soon(press_control_c)
        with pytest.raises(TimeoutError):
            slow.execute(SLOW)
    finally:
        signal.signal(signal.SIGINT, before)
    assert calls == [(0,), (0,)]


def test_timeouts_interrupts_and_closing_stop_a_query(slow):
    with pytest.raises(limpet.OperationalError) as caught:
        slow.execute(SLOW, timeout=0.01)
    assert caught.value.code == "timeout"
    for stop in (slow.interrupt, slow.close):
        cursor = slow.execute(SLOW_AFTER_ONE_ROW)
        timer = soon(stop)
        with pytest.raises(limpet.DatabaseError, match="cancelled|closed"):
            cursor.fetchall()
        timer.join()


def test_python_code_inside_a_call_cannot_pull_the_rug(numbers):
    cursor = numbers.cursor()
    insert = "INSERT INTO n (k, c) VALUES (?, ?)"

    class Meddler:
        def __init__(self, action):
            self.action = action

        def __index__(self):
            self.action()
            return 1

    for action in (cursor.close, cursor.fetchall, lambda: cursor.execute("FLUSH")):
        with pytest.raises(limpet.ProgrammingError, match="in use"):
            cursor.execute(insert, (Meddler(action), 1))
    values = [Meddler(lambda: values.clear()), 2]
    cursor.execute(insert, values)
    assert cursor.execute("SELECT c FROM n WHERE k = 1").fetchall() == [(2,)]
    with pytest.raises(limpet.ProgrammingError, match="closed"):
        cursor.executemany(insert, [(2, 1), (Meddler(numbers.close), 1)])


def test_a_forgotten_connection_closes_even_in_a_cycle(tmp_path):
    db = limpet.connect(tmp_path)
    db.kept = db.execute("DESCRIBE KEYSPACES"), db.batch().cursor(), db.snapshot()
    del db
    gc.collect()
    assert limpet.connect(tmp_path).execute("DESCRIBE KEYSPACES").fetchone()[0] == "main"


def test_calls_leak_no_references(numbers):
    select, text = "SELECT * FROM n WHERE k = ? AND t = ? ALLOW FILTERING", "".join("17")

    def work():
        for _ in range(100):
            with numbers.snapshot(), numbers.batch():
                numbers.execute(select, [0, text]).fetchall()
                numbers.execute(select, (0, text)).__arrow_c_stream__()
                numbers.executemany("DELETE FROM n WHERE k = ?", [(5,)])
            for cql, parameters in ((select, (text, 1.5)), (select, (2**40, text)), ("x", ())):
                try:
                    numbers.execute(cql, parameters)
                except limpet.Error:
                    pass
        gc.collect()
        sys._clear_type_cache()  # It keeps up to 4,096 of the names that C code looks up.
        return sys.getallocatedblocks(), sys.getrefcount(text), sys.getrefcount(numbers)

    work()
    first, second = work(), work()
    assert second[0] - first[0] < 50 and second[1:] == first[1:]


def test_random_calls_from_threads_on_shared_objects(tmp_path, dice):
    seeds = [dice.random() for _ in range(4)]
    shared = {}
    insert, select = "INSERT INTO t (k, v) VALUES (?, ?)", "SELECT k, v FROM t"

    def connect():
        shared["db"] = limpet.connect(tmp_path, durability="periodic", memory="16M")

    def write(writer, k):
        writer.executemany(insert, [(k + i, str(k + i)) for i in range(20)])

    def check(rows):
        assert all(v == str(k) for k, v in rows)

    def read_batch():
        # pyarrow's readers are not for several threads, so this one is taken out.
        check(zip(*shared.pop("reader").read_all().to_pydict().values()))

    def use_block(scope, k):
        with scope:
            write(shared["db"], k)
            check(shared["db"].execute(select))

    def keep(name, make):
        return lambda k: shared.update({name: make()})

    common = [
        keep("cursor", lambda: shared["db"].execute(select)),
        keep("cursor", lambda: shared["snapshot"].execute(select)),
        keep("batch", lambda: shared["db"].batch()),
        keep("snapshot", lambda: shared["db"].snapshot()),
        keep("reader", lambda: pa.RecordBatchReader.from_stream(shared["cursor"])),
        lambda k: read_batch(),
        lambda k: check(shared["cursor"].fetchmany(k)),
        lambda k: shared["cursor"].execute(select, page_size=k + 1),
        lambda k: (shared["cursor"].description, shared["cursor"].next_page),
        lambda k: shared["cursor"].close(),
        lambda k: write(shared[("db", "batch", "cursor")[k % 3]], k),
        lambda k: shared[("db", "batch")[k % 2]].insert("t", shared["cursor"]),
        lambda k: use_block(shared[("batch", "snapshot")[k % 2]], k),
        lambda k: shared["batch"].commit(),
        lambda k: shared["snapshot"].close(),
        lambda k: shared.pop(("cursor", "batch", "snapshot", "reader")[k % 4]),
        lambda k: shared["db"].interrupt(),
    ]
    rare = [
        lambda k: (shared["db"].close(), connect()),
        lambda k: shared["db"].execute(("ALTER TABLE t ADD x int", "ALTER TABLE t DROP x")[k % 2]),
    ]

    def work(seed):
        dice = random.Random(seed)
        successes = 0
        for _ in range(1500):
            try:
                dice.choice(rare if dice.random() < 0.004 else common)(dice.randrange(100))
                successes += 1
            except (limpet.Error, KeyError, OSError):
                pass
        return successes

    connect()
    shared["db"].execute("CREATE TABLE t (k int PRIMARY KEY, v text)")
    interval = sys.getswitchinterval()
    sys.setswitchinterval(1e-5)
    try:
        with ThreadPoolExecutor(len(seeds)) as pool:
            assert sum(pool.map(work, seeds)) > 100
    finally:
        sys.setswitchinterval(interval)
    shared["db"].close()
    connect()
    rows = shared["db"].execute(select).fetchall()
    assert rows
    check(rows)


def test_forks_and_an_untidy_exit(run_program):
    output = run_program("""
        import os, sys, threading, limpet
        db = limpet.connect("db", durability="periodic")
        db.execute("CREATE TABLE t (k int PRIMARY KEY)")
        db.executemany("INSERT INTO t (k) VALUES (?)", [(k,) for k in range(1000)])
        cursor, batch = db.execute("SELECT * FROM t"), db.batch()
        stream = db.execute("SELECT * FROM t").__arrow_c_stream__()
        if os.fork() == 0:
            for use in (cursor.fetchall, db.flush, batch.commit):
                try:
                    use()
                except limpet.ProgrammingError as error:
                    assert "fork" in str(error)
                    print("refused")
            db.close()
            print(limpet.connect("other").execute("DESCRIBE KEYSPACES").fetchone()[0])
            sys.exit()
        assert os.wait()[1] == 0

        def read_for_ever():
            while True:
                db.execute("SELECT * FROM t").fetchall()

        threading.Thread(target=read_for_ever, daemon=True).start()
        print(len(cursor.fetchall()))
    """)
    assert output.split() == ["refused"] * 3 + ["main", "1000"]
