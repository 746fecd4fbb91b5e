"""What the command line has chosen, and where a part puts its files and its figures."""

import json
import os
import shutil
import subprocess
import sys
from dataclasses import dataclass, field
from fnmatch import fnmatchcase
from pathlib import Path
from typing import Any, Callable, Iterable, Sequence

from suite.results import Results

ROOT = Path(__file__).resolve().parent.parent.parent
Record = Sequence[object]
Reply = dict[str, Any]


class Failure(Exception):
    """A program has failed, or the engines disagree. There is no result."""


def say(text: str) -> None:
    print(text, file=sys.stderr, flush=True)


def run(*command: object) -> str:
    words = [str(word) for word in command]
    return subprocess.run(words, check=True, stdout=subprocess.PIPE, text=True).stdout


def run_for_replies(*command: object) -> list[Reply]:
    return [json.loads(line) for line in run(*command).splitlines()]


def remove(folder: Path) -> None:
    shutil.rmtree(folder, ignore_errors=True)


def files_in(folder: Path) -> list[Path]:
    return [path for path in folder.rglob("*") if path.is_file()]


def size_bytes(folder: Path) -> int:
    return sum(path.stat().st_size for path in files_in(folder))


def sync(folder: Path, evict: bool = False) -> None:
    """Writes the files out, so that write-back disturbs no measurement. May also uncache them."""
    for path in files_in(folder):
        with path.open("rb") as file:
            os.fdatasync(file)
            if evict:
                os.posix_fadvise(file.fileno(), 0, 0, os.POSIX_FADV_DONTNEED)


def write_records(path: Path, records: Iterable[Record]) -> Path:
    """Writes the drivers' form: a line for each record, with tabs between its fields."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f"{path.name}.{os.getpid()}")
    with partial.open("w", encoding="utf-8") as file:
        file.writelines("\t".join(map(str, record)) + "\n" for record in records)
    return partial.rename(path)


@dataclass
class Bench:
    build: Path
    data: Path  # Inputs and the peers' tables, which several builds may share.
    results: Results
    scale: float
    turns: int
    load_turns: int
    window_s: float
    chosen_rows: list[str]
    chosen_engines: list[str]
    options: list[str]  # For Limpet.
    reload: bool
    preparing: bool  # Only makes the inputs and the tables.
    part: str = ""
    loaded: set[Path] = field(default_factory=set)

    def scaled(self, count: int) -> int:
        return max(1, round(count * self.scale))

    def engines(self, *offered: str) -> list[str]:
        """Release 1.0 can stand beside Limpet anywhere, if it is asked for."""
        if not self.chosen_engines:
            return [name for name in offered if name != "limpet-1.0" or self.has_release]
        possible = (*offered, "limpet-1.0") if "limpet" in offered else offered
        return [name for name in dict.fromkeys(possible) if name in self.chosen_engines]

    @property
    def has_release(self) -> bool:
        return (self.build / "bin/limpet-driver-1.0").exists()

    def program(self, name: str, engine: str = "") -> Path:
        return self.build / "bin" / (f"{name}-1.0" if engine == "limpet-1.0" else name)

    def wants(self, row: str) -> bool:
        """Whether a row or a group is chosen, or lies above or below one that is."""
        return not self.chosen_rows or any(
            all(map(fnmatchcase, row.split("/"), pattern.split("/")))
            for pattern in self.chosen_rows
        )

    def measures(self, row: str) -> bool:
        return self.wants(row) and not self.preparing

    def add(self, row: str, engine: str, unit: str, value: float, title: str = "") -> None:
        self.results.add(f"{self.part}/{row}", engine, unit, value)
        if title:
            self.results.titles[f"{self.part}/{row}"] = title

    def home(self, engine: str) -> Path:
        """Limpet's tables stay with the build that wrote them."""
        base = self.build / "bench-data" if engine == "limpet" else self.data
        folder = base / f"{self.scale:g}" / engine
        folder.mkdir(parents=True, exist_ok=True)
        return folder

    def scratch(self, name: str) -> Path:
        """A path that is free, and that the end of the part frees again."""
        path = self.scratch_root / name
        remove(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        return path

    @property
    def scratch_root(self) -> Path:
        return self.build / "bench-data" / f"scratch-{os.getpid()}"

    def input(self, name: str, generate: Callable[[], Iterable[Record]]) -> Path:
        path = self.data / f"{self.scale:g}" / f"{name}.tsv"
        if not path.exists():
            say(f"Writing {path}")
            write_records(path, generate())
        return path

    def python(self) -> Path:
        """An interpreter that has the peers from PyPI. They need none of their optional parts."""
        environment = self.data / "python"
        run(ROOT / "tools/scripts/python_environment.sh", environment,
            ROOT / "bench/requirements.txt", "--no-deps")
        return environment / "bin/python"

    def class_path(self, project: Path, *sources: Path) -> str:
        """Fetches the jars of a Maven project, and compiles Java sources against them."""
        jars = self.data / "jars" / project.name
        run(ROOT / "tools/scripts/fetch_jars.sh", jars, project / "pom.xml")
        classes = jars / "classes"
        compiled = [classes / f"{source.stem}.class" for source in sources]
        if any(not target.exists() or target.stat().st_mtime < source.stat().st_mtime
               for source, target in zip(sources, compiled)):
            run("javac", "-proc:none", "-cp", f"{jars}/*", "-d", classes, *sources)
        return f"{classes}:{jars}/*"
