"""One engine with one open database, in a process of its own.

Every engine has a driver that takes the commands which `limpet-driver --help` lists, and times
them itself. So neither Python nor a pipe is part of any figure, and the kernel's counters for the
process belong to the engine alone.
"""

import json
import re
import subprocess
import threading
from pathlib import Path
from types import TracebackType
from typing import Callable, Optional

from suite.bench import ROOT, Bench, Failure, Reply

Row = list[str]
MEMORY_SAMPLE_S = 0.01


def dialect(engine: str) -> str:
    return "limpet" if engine == "limpet-1.0" else engine


def lucene_class_path(bench: Bench) -> str:
    folder = ROOT / "bench/lucene"
    return bench.class_path(folder, ROOT / "bench/driver/Driver.java", *folder.glob("*.java"))


def driver_command(bench: Bench, engine: str) -> list[object]:
    if engine in ("duckdb", "tantivy"):
        return [bench.python(), ROOT / "bench/driver/driver.py", engine]
    if engine == "lucene":
        return ["java", "-XX:+UseParallelGC", "-Xmx2g", "-cp", lucene_class_path(bench),
                "LuceneDriver"]
    return [bench.program("limpet-driver", engine), dialect(engine)]


class Session:
    def __init__(self, bench: Bench, engine: str, folder: Path, *options: str,
                 command: Optional[list[object]] = None) -> None:
        self.engine = engine
        self.folder = folder
        # Like Limpet, SQLite keeps its lock, and so needs no system call for a read.
        usual = {"limpet": bench.options, "sqlite": ["locking_mode=EXCLUSIVE"]}
        self.options = [*usual.get(engine, []), *options]
        words = [str(word) for word in command or driver_command(bench, engine)]
        self.compiles_as_it_runs = engine in ("lucene", "sasi", "sai")
        self.process = subprocess.Popen(
            words, stdin=subprocess.PIPE, stdout=subprocess.PIPE, encoding="utf-8")
        self.answers: list[list[Row]] = []  # What the last job has shown, for each statement run.
        self.open()

    def __enter__(self) -> "Session":
        return self

    def __exit__(self, kind: Optional[type[BaseException]], failure: Optional[BaseException],
                 trace: Optional[TracebackType]) -> None:
        """Ends the process without closing the database, which spares a scratch one its flush."""
        self.process.kill()
        self.process.communicate()

    def ask(self, *words: object) -> Reply:
        assert self.process.stdin and self.process.stdout
        self.process.stdin.write("\t".join(" ".join(str(word).split()) for word in words) + "\n")
        self.process.stdin.flush()
        self.answers = []
        rows: list[Row] = []
        for line in self.process.stdout:
            if line.startswith("{"):
                reply: Reply = json.loads(line)
                return reply
            if line == "end\n":
                self.answers.append(rows)
                rows = []
            else:
                rows.append(line[:-1].split("\t")[1:])
        raise Failure(f"{self.engine} failed at: {' '.join(map(str, words))[:400]}")

    def timed(self, *words: object) -> float:
        return float(self.ask(*words)["elapsed_s"])

    def open(self, *options: str) -> float:
        return self.timed("open", self.folder, *self.options, *options)

    def allow_threads(self) -> None:
        """In SQLite each thread has a connection of its own, which needs the lock in turn."""
        if self.engine == "sqlite":
            self.close()
            self.open("locking_mode=NORMAL")

    def close(self) -> float:
        return self.timed("close")

    def execute(self, statements: str) -> float:
        return self.timed("execute", statements) if statements else 0

    def rest(self) -> float:
        return self.timed("rest")

    def statistic(self, name: str) -> float:
        return float(self.ask("report").get(name, 0))

    def run(self, records: Path, *statements: str, command: str = "run",
            **settings: float) -> Reply:
        """Each statement starts with the fields that it takes, as in "i0 t2:UPDATE ..."."""
        return self.ask(command, f"records={records}",
                        *(f"statement={statement}" for statement in statements),
                        *(f"{name}={round(value)}" for name, value in settings.items()))

    def kernel_file(self, name: str) -> str:
        return Path(f"/proc/{self.process.pid}/{name}").read_text()

    def kernel_counter(self, name: str, label: str) -> int:
        found = re.search(rf"^{label}:\s*(\d+)", self.kernel_file(name), re.MULTILINE)
        return int(found[1]) if found else 0

    def read_bytes(self) -> int:
        return self.kernel_counter("io", "read_bytes")

    def peak_memory_bytes(self, work: Callable[[], object]) -> int:
        """The most anonymous resident memory during `work`, so mapped files do not count."""
        samples = [0]
        done = threading.Event()

        def sample() -> None:
            while not done.wait(MEMORY_SAMPLE_S):
                samples.append(self.kernel_counter("status", "RssAnon") * 1024)

        sampler = threading.Thread(target=sample)
        sampler.start()
        try:
            work()
        finally:
            done.set()
            sampler.join()
        return max(samples)
