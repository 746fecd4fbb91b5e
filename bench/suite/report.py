"""Figures as text, in tables that suit both a terminal and Markdown."""

from typing import Optional, Sequence

from suite.results import Figure, Results

ENGINE_NAMES = {
    "limpet": "Limpet", "limpet-1.0": "Limpet 1.0", "sqlite": "SQLite", "duckdb": "DuckDB",
    "lucene": "Lucene", "tantivy": "Tantivy", "rocksdb": "RocksDB",
    "rocksdb-merge": "RocksDB, merging", "sasi": "SASI", "sai": "SAI", "csv": "CSV",
}
SCALES = {
    "s": [(1, " s"), (1e-3, " ms"), (1e-6, " µs"), (1e-9, " ns")],
    "B": [(1e9, " GB"), (1e6, " MB"), (1e3, " KB"), (1, " B")],
    "/s": [(1e6, "M/s"), (1e3, "k/s"), (1, "/s")],
}


def digits(value: float, count: int = 3) -> str:
    """So many significant digits, or all of a larger whole number."""
    return f"{value:,.0f}" if value >= 10**(count - 1) else f"{value:.{count}g}"


def amount(value: float, unit: str) -> str:
    scales = SCALES.get(unit, [(1, unit)])
    size, name = next((scale for scale in scales if value >= scale[0] * 0.9995), scales[-1])
    return digits(value / size) + name


def verdict(advantage: float) -> str:
    factor = digits(max(advantage, 1 / advantage), 2)
    return "level" if factor == "1" else f"{factor}x {'faster' if advantage > 1 else 'slower'}"


def cell(figure: Optional[Figure]) -> str:
    if figure is None:
        return ""
    spread = f" ±{figure.spread:.0%}" if len(figure.values) > 1 else ""
    return amount(figure.median, figure.unit) + spread


def table(lines: Sequence[Sequence[str]], padded: bool) -> str:
    widths = [max(3, *map(len, column)) if padded else 3 for column in zip(*lines)]
    rule = ["-" * widths[0], *("-" * (width - 1) + ":" for width in widths[1:])]
    return "".join(
        "| " + " | ".join([line[0].ljust(widths[0]), *map(str.rjust, line[1:], widths[1:])])
        + " |\n" for line in [lines[0], rule, *lines[1:]])


def engines_in(results: Results, rows: Sequence[str]) -> list[str]:
    return [name for name in ENGINE_NAMES if any(name in results.rows[row] for row in rows)]


def render_part(results: Results, part: str, rows: Sequence[str]) -> str:
    engines = engines_in(results, rows)
    peers = [name for name in engines if name not in ("limpet", "csv")]
    lines = [[part, *(ENGINE_NAMES[name] for name in engines), "against the best peer"]]
    for row in rows:
        advantage = results.advantage(row, *peers)
        lines.append([row.partition("/")[2], *(cell(results.figure(row, name)) for name in engines),
                      amount(advantage, "x") if advantage else ""])
    return table(lines, padded=True)


def render(results: Results, rows: Sequence[str]) -> str:
    parts = dict.fromkeys(row.partition("/")[0] for row in rows)
    return "\n".join(
        render_part(results, part, [row for row in rows if row.startswith(f"{part}/")])
        for part in parts)
