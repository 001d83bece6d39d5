"""Draws the number of models solved against time, on a logarithmic axis, as SVG."""

import math
from dataclasses import dataclass
from html import escape

WIDTH, HEIGHT = 720, 420
LEFT, RIGHT, TOP, BOTTOM = 56, 560, 48, 364
COLOURS = ("#0b62c4", "#c4560b")
LINE_HEIGHT = 18
# The time axis starts at this power of ten.
FIRST_DECADE = -3


@dataclass(frozen=True)
class Curve:
    label: str
    seconds: list[float]


def text(x: float, y: float, words: str, anchor: str = "middle", colour: str = "#333") -> str:
    return f'<text x="{x:.1f}" y="{y:.1f}" text-anchor="{anchor}" fill="{colour}">{escape(words)}</text>'


def tick_step(models: int) -> int:
    """The least round step that gives at most eight intervals."""
    steps = (digit * int(10**power) for power in range(len(str(models)) + 1) for digit in (1, 2, 5))
    return next(step for step in steps if 8 * step >= models)


def draw(curves: list[Curve], models: int, limit: float) -> str:
    decades = max(math.log10(limit) - FIRST_DECADE, 1)

    def x_of(seconds: float) -> float:
        return LEFT + (RIGHT - LEFT) * (math.log10(max(seconds, 10**FIRST_DECADE)) - FIRST_DECADE) / decades

    def y_of(count: int) -> float:
        return BOTTOM - (BOTTOM - TOP) * count / models

    parts = [
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {WIDTH} {HEIGHT}" width="{WIDTH}" height="{HEIGHT}"'
        ' font-family="sans-serif" font-size="14">',
        f'<rect width="{WIDTH}" height="{HEIGHT}" fill="white"/>',
        text(LEFT, TOP - 20, f"Models solved, of {models}", "start"),
        text((LEFT + RIGHT) / 2, BOTTOM + 44, "seconds allowed for each model"),
    ]
    for count in range(0, models + 1, tick_step(models)):
        parts.append(f'<path d="M{LEFT} {y_of(count):.1f}H{RIGHT}" stroke="#ddd"/>')
        parts.append(text(LEFT - 8, y_of(count) + 5, str(count), "end"))
    for seconds in (10.0 ** (FIRST_DECADE + decade) for decade in range(int(decades) + 1)):
        parts.append(f'<path d="M{x_of(seconds):.1f} {TOP}V{BOTTOM}" stroke="#ddd"/>')
        parts.append(text(x_of(seconds), BOTTOM + 20, f"{seconds:g}"))
    label_y = -math.inf
    for curve, colour in sorted(zip(curves, COLOURS, strict=True), key=lambda pair: -len(pair[0].seconds)):
        rises = enumerate(sorted(curve.seconds), start=1)
        steps = "".join(f"H{x_of(seconds):.1f}V{y_of(count):.1f}" for count, seconds in rises)
        parts.append(f'<path d="M{LEFT} {BOTTOM}{steps}H{RIGHT}" fill="none" stroke="{colour}" stroke-width="2.5"/>')
        label_y = max(y_of(len(curve.seconds)) + 5, label_y + LINE_HEIGHT)
        parts.append(text(RIGHT + 8, label_y, f"{curve.label} {len(curve.seconds)}", "start", colour))
    return "\n".join([*parts, "</svg>\n"])
