"""What is asked of both engines, and what each answers. Values stay in Cassandra's bytes."""

import re
from dataclasses import dataclass, field


@dataclass
class Step:
    text: str
    values: str = ""  # For its markers, as a Python list.
    differs: str = ""  # The entry of docs/cassandra.md that explains why the answers differ.
    unordered: bool = False
    may_differ: bool = False  # Whether the answers may also be the same, despite `differs`.
    limpet_only: bool = False
    # The same query on a table without indexes, which decides where Cassandra's index is wrong.
    twin: str = ""


@dataclass
class Case:
    """Steps that run in order, in a keyspace of their own."""

    name: str
    steps: list

    def opening(self):
        return [Step(f"CREATE KEYSPACE {self.name} WITH replication = "
                     "{'class': 'SimpleStrategy', 'replication_factor': 1}"),
                Step(f"USE {self.name}")]


UNSET = "unset"
COMPUTED_NANS = {("float", bytes.fromhex("ffc00000")): bytes.fromhex("7fc00000"),
                 ("double", bytes.fromhex("fff8" + "00" * 6)): bytes.fromhex("7ff8" + "00" * 6)}


@dataclass
class Answer:
    refusal: str = ""
    names: list = field(default_factory=list)
    types: list = field(default_factory=list)
    rows: list = field(default_factory=list)
    shown: list = field(default_factory=list)  # The rows as text, for people.
    parameter_types: list = field(default_factory=list)
    parameters: list = field(default_factory=list)  # Bytes, None or UNSET.


def plain_type(name):
    """Cassandra's protocol tells neither what is frozen, nor text from varchar."""
    name = name.replace("'org.apache.cassandra.db.marshal.LegacyTimeUUIDType'", "timeuuid")
    name = re.sub(r"\bvarchar\b", "text", name.replace(" ", "").replace('"', ""))
    while (start := name.find("frozen<")) >= 0:
        end, depth = start + len("frozen<"), 1
        while depth:
            depth += {"<": 1, ">": -1}.get(name[end], 0)
            end += 1
        name = name[:start] + name[start + len("frozen<"):end - 1] + name[end:]
    return name


def in_order(answer, unordered):
    """The sign of a computed NaN depends on the processor, so it is left out."""
    rows = [[COMPUTED_NANS.get((kind, value), value) for kind, value in zip(answer.types, row)]
            for row in answer.rows]
    pairs = list(zip(rows, answer.shown))
    return sorted(pairs, key=lambda pair: repr(pair[0])) if unordered else pairs


def describe(answer):
    return f"refuses: {answer.refusal}" if answer.refusal else f"accepts {answer.shown[:2] or ''}"


def difference(step, theirs, ours):
    """Two lines that say how the answers differ, or None."""
    if theirs.refusal or ours.refusal:
        return None if theirs.refusal and ours.refusal else (describe(theirs), describe(ours))
    for part in ("parameter_types", "names", "types"):
        if getattr(theirs, part) != getattr(ours, part):
            return tuple(f"{part} {getattr(answer, part)}" for answer in (theirs, ours))
    sides = [in_order(answer, step.unordered) + [(None, "none")] for answer in (theirs, ours)]
    for number, pair in enumerate(zip(*sides)):
        if pair[0][0] != pair[1][0]:
            columns = [at for at in range(len(theirs.names))
                       if None in (pair[0][0], pair[1][0]) or pair[0][0][at] != pair[1][0][at]]
            return tuple(f"row {number} of {len(side) - 1}: " + show_columns(theirs, *row, columns)
                         for side, row in zip(sides, pair))
    return None


def show_columns(answer, values, shown, columns):
    if values is None:
        return "none"
    hexadecimal = len(columns) == 1 and values[columns[0]] is not None
    return (", ".join(f"{answer.names[at]} = {shown[at]}" for at in columns)
            + (f" (0x{values[columns[0]].hex()})" if hexadecimal else ""))
