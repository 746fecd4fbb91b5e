"""The measurements, kept in one JSON file by part, row and engine."""

import json
import os
import platform
import time
from dataclasses import dataclass
from fnmatch import fnmatchcase
from pathlib import Path
from statistics import median
from typing import Any, Optional


def describe_machine() -> str:
    model = platform.machine()
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            model = line.partition(":")[2].strip()
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    kernel = ".".join(platform.release().split(".")[:2])
    return f"{os.cpu_count()} cores of {model}, {memory_gib:.0f} GiB, Linux {kernel}"


@dataclass(frozen=True)
class Figure:
    """The runs of one engine in one row. The unit is "s", "B", "/s" or "" for a count."""

    unit: str
    values: list[float]

    @property
    def median(self) -> float:
        return median(self.values)

    @property
    def spread(self) -> float:
        """Half of the distance between the lowest and the highest run, as a share of the median."""
        return (max(self.values) - min(self.values)) / 2 / self.median if self.median else 0


class Results:
    """A row is named "part/group/name". Measuring it again replaces that engine's earlier runs."""

    def __init__(self, path: Path) -> None:
        self.path = path
        kept = json.loads(path.read_text()) if path.exists() else {}
        self.rows: dict[str, dict[str, Any]] = kept.get("rows", {})
        self.titles: dict[str, str] = kept.get("titles", {})
        self.runs: dict[str, Any] = kept.get("runs", {})
        self.fresh: dict[str, set[str]] = {}  # The engines that this run has measured in each row.

    def begin(self, part: str) -> None:
        self.runs[part] = {
            "started": time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
            "machine": describe_machine(),
            "load_average": os.getloadavg()[0],
        }

    def add(self, row: str, engine: str, unit: str, value: float) -> None:
        if engine not in self.fresh.setdefault(row, set()):
            self.fresh[row].add(engine)
            self.rows.setdefault(row, {})[engine] = {"unit": unit, "values": []}
        self.rows[row][engine]["values"].append(value)

    def save(self) -> None:
        kept = {"runs": self.runs, "titles": self.titles, "rows": self.rows}
        self.path.write_text(json.dumps(kept, indent=1) + "\n")

    def matching(self, *patterns: str) -> list[str]:
        rows = (row for pattern in patterns for row in self.rows if fnmatchcase(row, pattern))
        return list(dict.fromkeys(rows))

    def figure(self, row: str, engine: str = "limpet") -> Optional[Figure]:
        kept = self.rows.get(row, {}).get(engine)
        return Figure(**kept) if kept else None

    def median(self, row: str, engine: str = "limpet") -> Optional[float]:
        figure = self.figure(row, engine)
        return figure.median if figure else None

    def advantage(self, row: str, *peers: str) -> Optional[float]:
        """How many times faster or smaller Limpet is than the best of the peers."""
        ours = self.figure(row)
        theirs = [value for peer in peers if (value := self.median(row, peer))]
        if not ours or not ours.median or not theirs or not ours.unit:
            return None
        return ours.median / max(theirs) if ours.unit == "/s" else min(theirs) / ours.median
