"""One SVG chart of how many times faster Limpet is than each peer, on a logarithmic scale."""

import math
from html import escape

from suite.report import LOAD_NAMES, show
from suite.results import Results, ratio, ratios, ycsb_name

WIDTH = 760
LABEL_WIDTH = 220
VALUE_WIDTH = 60
ROW_HEIGHT = 16
BAR_HEIGHT = 11
FASTER_COLOUR = "#2a7f8f"
SLOWER_COLOUR = "#c8553d"


def collect(results: Results) -> dict[str, dict[str, float]]:
    loads = results.loads()
    times = results.query_times
    groups = {
        "Loading the albums, against": {
            LOAD_NAMES[peer]: speed
            for peer in ("after", "live", "lucene")
            if (speed := ratio(loads[peer].get("elapsed_s"), loads["limpet"].get("elapsed_s")))
        },
        "Queries, against SQLite": ratios(
            times("albums", "query", "sqlite"), times("albums", "query", "limpet")
        ),
        "Counts, against Lucene": ratios(
            times("lucene", "count", "lucene"), times("albums", "count", "limpet")
        ),
        "YCSB, against RocksDB": {
            ycsb_name(ours): ours["per_s"] / theirs["per_s"]
            for ours, theirs in results.ycsb_pairs()
            if theirs
        },
    }
    return {title: speeds for title, speeds in groups.items() if speeds}


def text(x: float, row: int, words: str, style: str) -> str:
    return f'<text x="{x:.0f}" y="{row * ROW_HEIGHT}" {style}>{escape(words)}</text>'


def render(results: Results) -> str:
    groups = collect(results)
    powers = [math.log10(speed) for speeds in groups.values() for speed in speeds.values()]
    lowest, highest = min([0.0, *powers]), max([1.0, *powers])
    height = (len(powers) + 2 * len(groups) + 3) * ROW_HEIGHT

    def x_of(speed: float) -> float:
        share = (math.log10(speed) - lowest) / (highest - lowest)
        return LABEL_WIDTH + share * (WIDTH - LABEL_WIDTH - VALUE_WIDTH)

    shapes = [text(8, 1, "How many times faster Limpet is", 'font-size="14" font-weight="bold"')]
    for power in range(math.ceil(lowest), math.floor(highest) + 1):
        x = x_of(10**power)
        shapes.append(f'<path d="M{x:.0f} {2.3 * ROW_HEIGHT:.0f}V{height}" stroke="#ccc"/>')
        shapes.append(text(x, 2, f"{show(10**power)}x", 'text-anchor="middle" fill="#666"'))
    row = 1
    for title, speeds in groups.items():
        row += 2
        shapes.append(text(8, row, title, 'font-weight="bold"'))
        for name, speed in speeds.items():
            row += 1
            left, right = sorted((x_of(1), x_of(speed)))
            shapes += [
                text(LABEL_WIDTH - 8, row, name, 'text-anchor="end"'),
                f'<rect x="{left:.0f}" y="{row * ROW_HEIGHT - BAR_HEIGHT + 1}" '
                f'width="{max(right - left, 1):.0f}" height="{BAR_HEIGHT}" '
                f'fill="{FASTER_COLOUR if speed >= 1 else SLOWER_COLOUR}"/>',
                text(right + 4, row, f"{show(speed)}x", 'fill="#333"'),
            ]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{height}" '
        'font-family="sans-serif" font-size="12">',
        '<rect width="100%" height="100%" fill="white"/>',
        *shapes,
        "</svg>\n",
    ])
