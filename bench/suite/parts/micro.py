"""Single steps inside the library, on Google Benchmark. Each figure is the time for one item.

Groups: as `limpet-micro --benchmark_list_tests` lists them.
"""

import json

from suite.bench import Bench, run


def measure(bench: Bench) -> None:
    program = bench.program("limpet-micro")
    names = [name for name in run(program, "--benchmark_list_tests").split()
             if bench.measures(name)]
    if not names:
        return
    folder = bench.scratch("micro")
    folder.mkdir()
    output = run("env", f"TMPDIR={folder}", program, "--benchmark_format=json",
                 f"--benchmark_filter=^({'|'.join(names)})$",
                 f"--benchmark_min_time={bench.window_s}", f"--benchmark_repetitions={bench.turns}")
    for case in json.loads(output)["benchmarks"]:
        if case["run_type"] == "iteration" and "per_item" in case:
            bench.add(case["name"].removesuffix("/real_time"), "limpet", "s", case["per_item"])
