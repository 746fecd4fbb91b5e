#!/usr/bin/env python3
"""Measures Limpet beside other engines, and prints medians, spreads and targets."""

import argparse
import subprocess
import sys
import time
from importlib import import_module
from pathlib import Path

from suite import page, report, targets
from suite.bench import Bench, Failure, remove, say
from suite.results import Results

DEFAULT_PARTS = ["live", "real", "albums", "ycsb", "text", "features", "python", "cassandra"]
PARTS = {name: import_module(f"suite.parts.{name}")
         for name in [*DEFAULT_PARTS, "scale", "micro"]}


def names(text: str) -> list[str]:
    return text.split(",")


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"{name}: {part.__doc__}".replace("\n\n", "\n").replace("\n", "\n    ")
                        for name, part in PARTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"{listing}\nreport: Measures nothing, and prints every figure that is kept.\n\n"
        "The default is all but scale and micro. Inputs, tables and figures are kept between runs.")
    add = parser.add_argument
    add("parts", nargs="*", metavar="PART", help="what to run; see below")
    add("--build", type=Path, required=True, help="the build folder")
    add("--row", type=names, default=[], help="only these groups or rows, as in queue,*/count")
    add("--engine", type=names, default=[], help="only these, as in limpet,limpet-1.0,sqlite")
    add("--scale", type=float, default=1, help="a factor on the number of rows")
    add("--turns", type=int, default=5, help="runs of each query in each engine; 5")
    add("--load-turns", type=int, default=1, help="runs of the loads that take long; 1")
    add("--window", type=float, default=0.03, help="seconds for which a run repeats a query; 0.03")
    add("--quick", action="store_true", help="a small run, to see that all works")
    add("--option", action="append", default=[], metavar="NAME=VALUE", help="an option of Limpet")
    add("--prepare", action="store_true", help="only make the inputs and tables that are missing")
    add("--reload", action="store_true", help="load Limpet's tables anew, as after a format change")
    add("--publish", action="store_true", help="write the figures into the manual and the README")
    add("--data", type=Path, help="where inputs and the peers' tables go; BUILD/bench-data")
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in PARTS and name != "report":
            parser.error(f"there is no part {name!r}")
    for name in arguments.engine:
        if name not in report.ENGINE_NAMES:
            parser.error(f"there is no engine {name!r}")
    if arguments.quick:
        arguments.scale, arguments.turns, arguments.window = 0.02, 1, 0.002
    if arguments.publish and arguments.scale != 1:
        parser.error("the manual describes the full scale")
    if min(arguments.scale, arguments.turns, arguments.load_turns, arguments.window) <= 0:
        parser.error("the scale, the turns and the window must be above 0")
    return arguments


def measure(bench: Bench, part: str) -> bool:
    """A part that fails keeps what it has measured, and does not stop the others."""
    say(f"== {part}")
    start_s = time.monotonic()
    bench.part = part
    bench.results.begin(part)
    try:
        PARTS[part].measure(bench)
    except (Failure, subprocess.CalledProcessError, OSError) as failure:
        say(f"== {part} failed: {failure}")
        return False
    finally:
        remove(bench.scratch_root)
        bench.results.save()
    say(f"== {part} took {time.monotonic() - start_s:.0f} s")
    return True


def main() -> None:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    results = Results(build / f"bench-results-{arguments.scale:g}.json")
    bench = Bench(
        build=build, data=(arguments.data or build / "bench-data").resolve(), results=results,
        scale=arguments.scale, turns=arguments.turns, load_turns=arguments.load_turns,
        window_s=arguments.window, chosen_rows=arguments.row, chosen_engines=arguments.engine,
        options=arguments.option, reload=arguments.reload, preparing=arguments.prepare)
    failed = [part for part in arguments.parts or DEFAULT_PARTS
              if part != "report" and not measure(bench, part)]
    shown = list(results.rows) if "report" in arguments.parts else list(results.fresh)
    print(report.render(results, shown), targets.render(results, shown), sep="\n", end="")
    if failed:
        sys.exit(f"run.py: {', '.join(failed)} failed")
    if arguments.publish:
        page.publish(results)
    if not shown and not arguments.prepare:
        sys.exit("run.py: no row was measured; --help lists the groups")


if __name__ == "__main__":
    main()
