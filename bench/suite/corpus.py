"""Real data, from packages: WordNet's glosses, New York's flights and Debian's file list."""

import csv
import io
import itertools
import re
import subprocess
import zipfile
from datetime import datetime
from functools import cache
from pathlib import Path
from typing import Iterator

from suite.bench import Bench, Failure, Record, run

WORDNET = Path("/usr/share/wordnet")
YEAR_S = 365 * 86400


@cache
def glosses() -> list[str]:
    """The 117,659 definitions and their examples, as plain words between single spaces."""
    return [
        " ".join(re.findall(r"[A-Za-z0-9]+", line.partition(" | ")[2]))
        for kind in ("noun", "verb", "adj", "adv")
        for line in (WORDNET / f"data.{kind}").read_text(encoding="latin-1").splitlines()
        if not line.startswith(" ")
    ]


def flights(bench: Bench, count: int) -> Iterator[Record]:
    """The flights that left New York in 2013, repeated for as many years as it takes."""
    archive = next(bench.python().parent.parent.rglob("flights.csv.zip"))
    with zipfile.ZipFile(archive) as folder, folder.open("flights.csv") as file:
        year = [
            (flight["carrier"], flight["dest"],
             int(datetime.fromisoformat(flight["time_hour"].replace("Z", "+00:00")).timestamp())
             + 60 * int(flight["minute"]),
             flight["dep_delay"].replace("NA", ""), flight["distance"])
            for flight in csv.DictReader(io.TextIOWrapper(file))
        ]
    for number in range(count):
        years, at = divmod(number, len(year))
        carrier, destination, departed, delay, distance = year[at]
        yield number, carrier, destination, departed + years * YEAR_S, delay, distance


def file_list() -> Path:
    listed = run("apt-get", "indextargets", "--format", "$(ARCHITECTURE) $(FILENAME)",
                 "Identifier: Contents-deb")
    lists = [Path(line.split()[1]) for line in listed.splitlines() if not line.startswith("all ")]
    if not lists:
        raise Failure("Debian's list of files is missing. Install apt-file; run `apt-file update`.")
    return max(lists, key=lambda path: path.stat().st_size)


def paths(step: int) -> Iterator[Record]:
    """Every `step`th file of the distribution's binary packages, in the order of the paths."""
    command = ["/usr/lib/apt/apt-helper", "cat-file", str(file_list())]
    with subprocess.Popen(command, stdout=subprocess.PIPE, encoding="utf-8",
                          errors="replace") as lister:
        for line in itertools.islice(lister.stdout or (), 0, None, step):
            path, owners = line.rsplit(None, 1)
            section, _, package = owners.split(",")[0].rpartition("/")
            stem, _, extension = path.rpartition("/")[2].rpartition(".")
            if "\t" not in path:
                yield path, package, section, extension if stem and extension else "none"
