"""Has release 1.0 write a database and die, and holds today's answers equal to its own.

Usage: same_answers.py RELEASE_BUILD TODAYS_BUILD SCRATCH_DIRECTORY
"""

import ctypes
import json
import os
import random
import shutil
import subprocess
import sys
import time
from pathlib import Path

from history import History

LIMPET_NEWER_FORMAT = 11


def script(statements):
    return "".join(f"{statement};\n" for statement in statements)


class Shell:
    def __init__(self, name, programs, libraries):
        self.name = name
        self.command = [programs / "bin/limpet", "--format", "json", "--durability", "periodic"]
        self.environment = os.environ | {"LD_LIBRARY_PATH": str(libraries / "lib")}

    def run(self, directory, statements, *flags):
        """The answer of each statement that has one."""
        done = subprocess.run([*self.command, *flags, directory], input=script(statements),
                              text=True, env=self.environment, capture_output=True)
        if done.returncode != 0:
            sys.exit(f"{self.name} failed: {done.stderr}")
        return [json.loads(line) for line in done.stdout.splitlines()]

    def run_and_die(self, directory, statements):
        with subprocess.Popen([*self.command, directory], stdin=subprocess.PIPE, text=True,
                              stdout=subprocess.PIPE, env=self.environment) as process:
            process.stdin.write(script([*statements, "STATISTICS database"]))
            process.stdin.flush()
            counters = {row["name"]: row["value"] for row in json.loads(process.stdout.readline())}
            process.kill()
        assert int(counters["memtable_mutations"]) > 0, "nothing is left in the log"


def compare(stage, questions, expected, actual):
    assert len(expected) == len(actual) == len(questions)
    for question, theirs, ours in zip(questions, expected, actual):
        if theirs != ours:
            row = next((at for at, pair in enumerate(zip(theirs, ours)) if pair[0] != pair[1]),
                       min(len(theirs), len(ours)))
            sys.exit(f"{stage}: {question}\ndiffers in row {row}:\n"
                     f"  release 1.0, of {len(theirs)}: {theirs[row:row + 1]}\n"
                     f"  today, of {len(ours)}: {ours[row:row + 1]}")
    print(f"{stage}: the same {sum(map(len, actual))} rows for {len(questions)} queries")


def contents(directory):
    return {path: path.read_bytes() for path in directory.rglob("*") if path.is_file()}


def check_refusal(release, directory):
    library = ctypes.CDLL(str(release / "lib/liblimpet.so.1"))
    before = contents(directory)
    code = library.limpet_open(bytes(directory), None, ctypes.byref(ctypes.c_void_p()), None)
    if code != LIMPET_NEWER_FORMAT:
        sys.exit(f"Release 1.0 gave code {code} for an upgraded directory, not LIMPET_NEWER_FORMAT")
    if contents(directory) != before:
        sys.exit("Release 1.0 changed a directory that it refused")


def check_read_only(shell, directory, questions, expected):
    before = contents(directory)
    answers = shell.run(directory, questions, "--option", "read_only=true")
    compare(f"{shell.name}, read-only", questions, expected, answers)
    if contents(directory) != before:
        sys.exit("Opening read-only changed the directory")


def main():
    release, today, scratch = map(Path, sys.argv[1:])
    seed = int(os.environ.get("LIMPET_SEED", 1))
    print(f"LIMPET_SEED={seed}", flush=True)
    history = History(random.Random(seed))
    old = Shell("Release 1.0", release, release)
    old.run_and_die(scratch / "crashed", history.beginning())
    questions = history.questions()
    # Writes with a TTL of one second have to be over before anybody looks.
    more = [write for write in history.writes(900) if " TTL 1 " not in write + " "]
    time.sleep(2)

    stages = {"opened": [], "written to": more, "compacted": ["COMPACT"]}
    directory = shutil.copytree(scratch / "crashed", scratch / "reference")
    expected = {stage: old.run(directory, steps + questions) for stage, steps in stages.items()}

    for shell in (Shell("Today's shell", today, today),
                  Shell("The shell of 1.0 on today's library", release, today)):
        directory = shutil.copytree(scratch / "crashed", scratch / shell.name)
        check_read_only(shell, directory, questions, expected["opened"])
        for stage, steps in stages.items():
            answers = shell.run(directory, steps + questions)
            compare(f"{shell.name}, {stage}", questions, expected[stage], answers)
            shell.run(directory, ["VERIFY"])
            check_refusal(release, directory)
    print("Release 1.0 refuses each upgraded directory as newer, and changes nothing in it")


if __name__ == "__main__":
    main()
