"""Holds Limpet against a real Cassandra 5.0: written statements, random histories, and a keyspace
that moves both ways with cqlsh."""

import argparse
import hashlib
import os
import pickle
import random
import signal
import sys
import tempfile
from collections import Counter
from pathlib import Path

import limpet_side
import moving
import random_cases
import written
from answers import difference
from cassandra_side import Node

PARTS = ["written", "random", "moving"]
SHOWN_PER_RANDOM_CASE = 2  # After one wrong write, every later answer may differ.


class Comparison:
    def __init__(self, arguments, node, scratch):
        self.arguments = arguments
        self.node = node
        self.scratch = scratch
        self.counts = Counter()
        self.listed = written.listed_differences()

    def cassandra_answers(self, case, steps):
        """For each step, its answer and its twin's."""
        asked = [(step.text, step.values, step.twin) for step in steps if not step.limpet_only]
        digest = hashlib.sha256(repr(asked).encode()).hexdigest()[:16]
        record = self.arguments.records and self.arguments.records / f"{case.name}-{digest}"
        if record and record.exists():
            return pickle.loads(record.read_bytes())
        answers = [(self.node.ask(step.text, step.values), step.twin and self.node.ask(step.twin))
                   for step in steps if not step.limpet_only]
        self.node.ask(f"DROP KEYSPACE {case.name}")
        if record:
            record.parent.mkdir(parents=True, exist_ok=True)
            record.write_bytes(pickle.dumps(answers))
        return answers

    def report(self, name, text, *lines):
        self.counts["differ without an entry"] += 1
        print(f"{name}: {text}", *(f"    {line[:600]}" for line in lines), sep="\n", flush=True)

    def judge(self, case, step, theirs, twin, ours):
        self.counts["compared"] += 1
        found = difference(step, theirs, ours)
        if found and twin and "failures: UNKNOWN" in twin.refusal:
            self.counts["fail inside Cassandra"] += 1
        elif found and twin and not difference(step, twin, ours):
            self.counts["answered by Cassandra only without its index" if theirs.refusal
                        else "answered wrongly by Cassandra's index"] += 1
        elif step.differs and step.differs not in self.listed:
            self.report(case.name, step.text, f"docs/cassandra.md has no entry '{step.differs}'")
        elif step.differs and not found and not step.may_differ:
            self.report(case.name, step.text, f"no longer differs as '{step.differs}' says")
        elif step.differs and found:
            self.counts["differ as listed"] += 1
        elif found:
            self.report(case.name, step.text + (f" with {step.values}" if step.values else ""),
                        f"Cassandra {found[0]}", f"Limpet    {found[1]}")
            return False
        elif theirs.refusal:
            self.counts["refused by both"] += 1
        return True

    def run_case(self, case, shown_max=None):
        steps = case.opening() + case.steps
        recorded = iter(self.cassandra_answers(case, steps))
        theirs = [(None, None) if step.limpet_only else next(recorded) for step in steps]
        if self.arguments.script:
            print(*(f"{step.text};" for step in steps), sep="\n")
            return
        ours = limpet_side.run(self.arguments.build, self.scratch / case.name, [
            (step.text, answer.parameters if answer else [])
            for step, (answer, _) in zip(steps, theirs)])
        wrong = 0
        for step, (answer, twin), own in zip(steps, theirs, ours):
            if step.limpet_only:
                assert not own.refusal, f"{case.name}: {step.text}: {own.refusal}"
            elif wrong != shown_max:
                wrong += not self.judge(case, step, answer, twin, own)
        if len(ours) < len(steps):
            self.report(case.name, steps[len(ours)].text, "Limpet crashes")


def parse_arguments():
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART",
        help="written, random or moving, or one file of cases/ by its name; all by default")
    add("--build", type=lambda path: Path(path).resolve(), required=True, help="the build folder")
    add("--jars", type=lambda path: Path(path).resolve(), required=True, help="Cassandra's")
    add("--seed", type=int, default=os.environ.get("LIMPET_SEED") or random.getrandbits(30),
        help="of the first random case")
    add("--cases", type=int, default=200, help="how many random cases; 200")
    add("--records", type=Path, help="keeps Cassandra's answers here, and asks it only what is new")
    add("--script", action="store_true", help="prints the statements, for the shell")
    arguments = parser.parse_args()
    arguments.parts = arguments.parts or PARTS
    files = [case.name.removeprefix("written_") for case in written.cases()]
    for part in set(arguments.parts) - {*PARTS, *files}:
        parser.error(f"there is no part {part}")
    return arguments


def main():
    arguments = parse_arguments()
    signal.signal(signal.SIGTERM, lambda *_: sys.exit("Stopped"))
    with tempfile.TemporaryDirectory() as folder, \
            Node(arguments.jars, Path(folder) / "cassandra") as node:
        comparison = Comparison(arguments, node, Path(folder))
        for case in written.cases():
            if {"written", case.name.removeprefix("written_")} & set(arguments.parts):
                comparison.run_case(case)
        if "random" in arguments.parts:
            print(f"-- LIMPET_SEED={arguments.seed}", flush=True)
            for seed in range(arguments.seed, arguments.seed + arguments.cases):
                comparison.run_case(random_cases.case(seed), SHOWN_PER_RANDOM_CASE)
        if "moving" in arguments.parts:
            moving.check(comparison)
    counts = comparison.counts
    failed = counts["differ without an entry"]
    if not arguments.script:
        print("Statements:", ", ".join(f"{count:,} {what}" for what, count in counts.items()))
        print(f"conformance: {max(0, counts['compared'] - failed)} passed, {failed} failed")
    sys.exit(failed != 0)


if __name__ == "__main__":
    main()
