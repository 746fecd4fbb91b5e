"""The measurements of each part, kept in one JSON file."""

import json
import math
import os
import platform
import time
from pathlib import Path
from typing import Any, Iterable, Optional

Record = dict[str, Any]


def describe_machine() -> str:
    model = platform.machine()
    for line in Path("/proc/cpuinfo").read_text().splitlines():
        if line.startswith("model name"):
            model = line.partition(":")[2].strip()
    memory_gib = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return f"{os.cpu_count()} cores of {model}, {memory_gib:.0f} GiB, Linux {platform.release()}"


def ratio(above: Optional[float], below: Optional[float]) -> Optional[float]:
    """None stands for a figure that has not been measured."""
    return above / below if above is not None and below else None


class Results:
    def __init__(self, path: Path) -> None:
        self.path = path
        self.parts: dict[str, Record] = json.loads(path.read_text()) if path.exists() else {}

    def record(self, part: str, records: Iterable[Record]) -> None:
        """Runs a part, by drawing its records, and saves them in place of its earlier ones."""
        self.parts[part] = {
            "started": time.strftime("%Y-%m-%d %H:%M UTC", time.gmtime()),
            "machine": describe_machine(),
            "load_average": os.getloadavg()[0],
            "records": list(records),
        }
        self.path.write_text(json.dumps(self.parts, indent=1) + "\n")

    def select(self, part: str, kind: str, **labels: object) -> list[Record]:
        return [
            record
            for record in self.parts.get(part, {}).get("records", [])
            if record["kind"] == kind
            and all(record.get(name) == label for name, label in labels.items())
        ]

    def best(self, part: str, kind: str, **labels: object) -> Record:
        """The quickest of the matching runs, or an empty record."""
        return min(
            self.select(part, kind, **labels),
            key=lambda record: float(record.get("elapsed_s", 0)),
            default={},
        )

    def query_times(self, part: str, kind: str, engine: str, **labels: object) -> dict[str, float]:
        """The best time of each query."""
        times: dict[str, float] = {}
        for record in self.select(part, kind, engine=engine, **labels):
            times[record["query"]] = min(record["time_us"], times.get(record["query"], math.inf))
        return times

    def loads(self) -> dict[str, Record]:
        """The best of each way to load the albums."""
        return {
            "limpet": self.best("albums", "load", engine="limpet", indexes="all"),
            "low": self.best("albums", "load", engine="limpet", indexes="low"),
            "none": self.best("albums", "load", engine="limpet", indexes="none"),
            "api": self.best("albums", "uncompacted"),
            "copy": self.best("albums", "copy"),
            "after": self.best("albums", "load", engine="sqlite"),
            "live": self.best("live", "load"),
            "lucene": self.best("lucene", "load"),
            "scale": self.best("scale", "load", large=True),
        }

    def ycsb_pairs(self) -> list[tuple[Record, Record]]:
        """For each YCSB case, Limpet's best run and RocksDB's, if it has any."""
        pairs = {}
        for run in self.select("ycsb", "overall", engine="limpet"):
            case = {name: run[name] for name in ("workload", "threads", "durability")}
            pairs[ycsb_name(run)] = (
                self.best("ycsb", "overall", engine="limpet", **case),
                self.best("ycsb", "overall", engine="rocksdb", **case),
            )
        return list(pairs.values())


def ratios(above: dict[str, float], below: dict[str, float]) -> dict[str, float]:
    return {name: above[name] / below[name] for name in above if name in below}


def ycsb_name(record: Record) -> str:
    workload = record["workload"].upper() if len(record["workload"]) == 1 else record["workload"]
    threads = "1 thread" if record["threads"] == 1 else f"{record['threads']} threads"
    return f"{workload}, {threads}" + (", synced" if record["durability"] == "sync" else "")
