"""Reads cases/*.cql, which have a statement on each line and say nothing of its answer.

    STATEMENT <= [1, 'a', None, unset]    binds these values to its markers
    STATEMENT ## unordered                compares the rows in any order
    STATEMENT ## Some entry               must differ, as that entry of docs/cassandra.md says
"""

from pathlib import Path

import crossed
from answers import Case, Step

FOLDER = Path(__file__).resolve().parent
MANUAL = FOLDER.parents[1] / "docs/cassandra.md"


def listed_differences():
    section = MANUAL.read_text().partition("## What differs")[2]
    return {line.split("|")[1].strip().replace("`", "")
            for line in section.splitlines() if line.startswith("|")}


def parse(line):
    line, _, note = line.partition(" ## ")
    text, marker, values = line.partition(" <= [")
    if not marker or not ("?" in text or " :" in text or "(:" in text):
        text, values = line, ""
    return Step(text, values and f"[{values}", "" if note == "unordered" else note,
                unordered=note == "unordered", limpet_only=text in ("FLUSH", "COMPACT"))


def cases():
    return [
        Case(f"written_{path.stem}", [parse(line) for line in path.read_text().splitlines()
                                      if line and not line.startswith("--")])
        for path in sorted(FOLDER.glob("cases/*.cql"))
    ] + crossed.cases()
