"""Draws the number of models solved against time, on a logarithmic axis, as SVG."""

import math
from dataclasses import dataclass
from html import escape

# A panel, and the frame of its curves.
WIDTH, HEIGHT = 480, 300
LEFT, RIGHT, TOP, BOTTOM = 44, 330, 40, 246
PANELS_IN_A_ROW = 2
COLOURS = ("#0b62c4", "#c4560b", "#2b7d3c")
LINE_HEIGHT = 18
# The time axis starts at this power of ten.
FIRST_DECADE = -3


@dataclass(frozen=True)
class Curve:
    label: str
    seconds: list[float]


@dataclass(frozen=True)
class Panel:
    title: str
    models: int
    curves: list[Curve]


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def tick_step(models: int) -> int:
    """The least round step that gives at most eight intervals."""
    steps = (digit * int(10**power) for power in range(len(str(models)) + 1) for digit in (1, 2, 5))
    return next(step for step in steps if 8 * step >= models)


def elements(panel: Panel, limit: float) -> list[str]:
    decades = max(math.log10(limit) - FIRST_DECADE, 1)

    def x_of(seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(max(seconds, 10**FIRST_DECADE)) - FIRST_DECADE) / decades

    def y_of(count: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / panel.models

    parts = [
        text(LEFT, TOP - 16, f"{panel.title}: models solved, of {panel.models}", "start"),
        text((LEFT + RIGHT) / 2, BOTTOM + 40, "seconds allowed for each model"),
    ]
    for count in range(0, panel.models + 1, tick_step(panel.models)):
        parts.append(f'<path d="M{LEFT} {y_of(count):.1f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y_of(count) + 5, str(count), "end"))
    for seconds in (10.0 ** (FIRST_DECADE + decade) for decade in range(int(decades) + 1)):
        parts.append(f'<path d="M{x_of(seconds):.1f} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        parts.append(text(x_of(seconds), BOTTOM + 20, f"{seconds:g}"))
    label_y = -math.inf
    coloured = zip(panel.curves, COLOURS[: len(panel.curves)], strict=True)
    for curve, colour in sorted(coloured, key=lambda pair: -len(pair[0].seconds)):
        rises = enumerate(sorted(curve.seconds), start=1)
        steps = "".join(f"H{x_of(seconds):.1f}V{y_of(count):.1f}" for count, seconds in rises)
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}" fill="none" stroke="{colour}" stroke-width="2.5"/>')
        label_y = max(y_of(len(curve.seconds)) + 5, label_y + LINE_HEIGHT)
        parts.append(text(RIGHT + 8, label_y, f"{curve.label} {len(curve.seconds)}", "start", colour))
    return parts


def draw(panels: list[Panel], limit: float) -> str:
    width, height = WIDTH * min(len(panels), PANELS_IN_A_ROW), HEIGHT * math.ceil(len(panels) / PANELS_IN_A_ROW)
    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {height}" width="{width}" height="{height}"'
        ' font-family="sans-serif" font-size="14">',
        f'<rect width="{width}" height="{height}" fill="white"/>',
    ]
    for index, panel in enumerate(panels):
        row, column = divmod(index, PANELS_IN_A_ROW)
        parts += [f'<g transform="translate({column * WIDTH} {row * HEIGHT})">', *elements(panel, limit), "</g>"]
    return "\n".join([*parts, "</svg>\n"])
