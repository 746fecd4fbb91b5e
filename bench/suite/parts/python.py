"""The Python package on the albums: rows beside the sqlite3 module, and Arrow beside the same in C.

Groups: rows, arrow, arrow_in_c.
"""

from suite import album_table
from suite.bench import ROOT, Bench, Failure, remove, run, run_for_replies

TITLES = {
    "lookup": "One row by its key",
    "scan": "Every row, as tuples",
    "to_arrow": "Every row into Arrow",
    "from_arrow": "Every row from Arrow",
}


def measure(bench: Bench) -> None:
    environment = ROOT / "build-python"
    run(ROOT / "tools/scripts/python_environment.sh", environment,
        ROOT / "tests/python/requirements.txt")
    python = ["env", f"PYTHONPATH={bench.build / 'python'}", environment / "bin/python",
              ROOT / "bench/python/measure_python.py"]
    count = album_table.row_count(bench)
    folder = bench.home("limpet") / "python"
    if bench.reload or not folder.exists():
        records = bench.input("albums", lambda: album_table.records(bench, count))
        loading = bench.scratch("python")
        run(*python, "load", loading, records)
        remove(folder)
        loading.rename(folder)
    if bench.measures("rows"):
        for reply in run_for_replies(*python, "rows", folder, bench.turns):
            for name in ("lookup", "scan"):
                bench.add(f"rows/{name}", reply["engine"], "s", reply[name], TITLES[name])
    commands: dict[str, list[object]] = {
        "arrow": [*python, "arrow", folder],
        "arrow_in_c": [bench.program("limpet-arrow-bench"), folder / "limpet"],
    }
    for _ in range(bench.turns if bench.measures("arrow") else 0):
        for group, command in commands.items():
            reply, = run_for_replies(*command)
            if reply["rows"] != count:
                raise Failure(f"{group} moved {reply['rows']} of {count} rows")
            for name in ("to_arrow", "from_arrow"):
                bench.add(f"{group}/{name}", "limpet", "s", reply[name], TITLES[name])
