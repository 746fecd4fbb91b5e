"""A bar chart, in SVG, of how many times faster Limpet is than a peer. The scale is logarithmic."""

import math
from html import escape

from suite.report import digits, verdict

WIDTH = 820
LABEL_WIDTH = 330
MARGIN = 84  # On both sides of the bars, for their numbers.
ROW_HEIGHT = 21
BAR_HEIGHT = 14
FASTER_COLOUR = "#2a7f8f"
SLOWER_COLOUR = "#c8553d"


def text(x: float, row: float, words: str, style: str) -> str:
    return f'<text x="{x:.0f}" y="{row * ROW_HEIGHT:.0f}" {style}>{escape(words)}</text>'


def render(title: str, groups: dict[str, dict[str, float]]) -> str:
    powers = [math.log10(speed) for speeds in groups.values() for speed in speeds.values()]
    lowest, highest = min([0.0, *powers]), max([1.0, *powers])
    rows = len(powers) + 1.5 * len(groups) + 2.5

    def x_of(speed: float) -> float:
        share = (math.log10(speed) - lowest) / (highest - lowest)
        return LABEL_WIDTH + MARGIN + share * (WIDTH - LABEL_WIDTH - 2 * MARGIN)

    shapes = [text(8, 1, title, 'font-size="16" font-weight="bold"')]
    for power in range(math.ceil(lowest), math.floor(highest) + 1):
        x = x_of(10**power)
        shapes.append(f'<path d="M{x:.0f} {2.3 * ROW_HEIGHT:.0f}V{rows * ROW_HEIGHT:.0f}" '
                      f'stroke="{"#ddd" if power else "#666"}"/>')
        shapes.append(text(x, 2, f"{digits(10**abs(power))}x" if power else "level",
                           'text-anchor="middle" fill="#555"'))
    row = 1.5
    for heading, speeds in groups.items():
        row += 1.5
        shapes.append(text(8, row, heading, 'font-weight="bold"'))
        for name, speed in speeds.items():
            row += 1
            left, right = sorted((x_of(1), x_of(speed)))
            shapes += [
                text(20, row, name.replace("`", ""), 'fill="#222"'),
                f'<rect x="{left:.0f}" y="{row * ROW_HEIGHT - BAR_HEIGHT + 2:.0f}" '
                f'width="{max(right - left, 1):.0f}" height="{BAR_HEIGHT}" '
                f'fill="{FASTER_COLOUR if speed >= 1 else SLOWER_COLOUR}"/>',
                text(right + 4, row, verdict(speed), 'fill="#222"') if speed >= 1
                else text(left - 4, row, verdict(speed), 'fill="#222" text-anchor="end"'),
            ]
    return "\n".join([
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" '
        f'height="{rows * ROW_HEIGHT:.0f}" font-family="sans-serif" font-size="13">',
        '<rect width="100%" height="100%" fill="white"/>',
        *shapes,
        "</svg>\n",
    ])
