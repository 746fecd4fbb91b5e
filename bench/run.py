#!/usr/bin/env python3
"""Runs Limpet beside RocksDB, SQLite and Lucene, and prints a report in Markdown."""

import argparse
import subprocess
import sys
from pathlib import Path

from suite import chart, parts, report, targets
from suite.results import Results

DEFAULT_PARTS = ["albums", "live", "lucene", "cold", "ycsb", "micro"]


def parse_arguments() -> argparse.Namespace:
    listing = "\n".join(f"  {name:8}{part.__doc__}" for name, part in parts.PARTS.items())
    parser = argparse.ArgumentParser(
        description=__doc__,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        epilog=f"parts:\n{listing}\n  report  Nothing but the report.\n\n"
        "The default is all but scale, and takes about 15 minutes on two idle cores.\n"
        "A part replaces its own earlier results. The report covers all that are kept.",
    )
    parser.add_argument("parts", nargs="*", metavar="PART", help="what to run")
    parser.add_argument("--build", type=Path, required=True, help="the build folder")
    parser.add_argument("--quick", action="store_true", help="a small run, to see that all works")
    parser.add_argument("--data", type=Path, help="where the databases go; BUILD/bench-data")
    parser.add_argument(
        "--output",
        type=Path,
        help="where results.json, report.md and chart.svg go; BUILD/bench-results",
    )
    arguments = parser.parse_args()
    for name in arguments.parts:
        if name not in parts.PARTS and name != "report":
            parser.error(f"there is no part {name!r}")
    return arguments


def main() -> None:
    arguments = parse_arguments()
    build = arguments.build.resolve()
    size = parts.QUICK if arguments.quick else parts.FULL
    bench = parts.Bench(build / "bin", arguments.data or build / "bench-data", size)
    output = arguments.output or build / ("bench-quick" if arguments.quick else "bench-results")
    output.mkdir(parents=True, exist_ok=True)
    bench.data.mkdir(parents=True, exist_ok=True)

    results = Results(output / "results.json")
    for name in arguments.parts or DEFAULT_PARTS:
        if name != "report":
            print(f"== {name}", file=sys.stderr)
            results.record(name, parts.PARTS[name](bench))

    text = report.render(results, targets.evaluate(results))
    (output / "report.md").write_text(text)
    (output / "chart.svg").write_text(chart.render(results))
    print(text, end="")
    print(f"The results are in {output}", file=sys.stderr)


if __name__ == "__main__":
    try:
        main()
    except (subprocess.CalledProcessError, OSError) as failure:
        sys.exit(f"run.py: {failure}")
