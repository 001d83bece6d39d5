"""Switches methods off one at a time, and compares the points that short runs end with.

A point's gap is its distance from the best that any run has proved for the model, over the larger of their magnitudes.
No proved point counts as a gap of 100%. Several names joined by commas are switched off together.
"""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from runs import command_line, models_in, solve

POOR = 0.01


def maximizes(model: Path) -> bool:
    """Of a text `.nl` file."""
    return re.search(rb"^O0 1", model.read_bytes(), re.MULTILINE) is not None


def gap(value: float, best: float) -> float:
    return min(1.0, (value - best) / max(abs(value), abs(best), 1e-3)) if math.isfinite(value) else 1.0


def main() -> None:
    parser = command_line(__doc__, limit=1)
    parser.add_argument("methods", nargs="+", help="names for `disable`")
    parser.add_argument("--jobs", type=int, default=1, help="models at once (%(default)s)")
    parser.add_argument("--seeds", type=int, default=1, help="runs of each model (%(default)s)")
    arguments = parser.parse_args()
    paths = list(models_in(arguments.folder).values())
    cases = [(path, seed) for path in paths for seed in range(arguments.seeds)]

    def values_without(methods: str) -> list[float]:
        def value(case: tuple[Path, int]) -> float:
            options = [f"seed={case[1]}", *([f"disable={methods}"] if methods else [])]
            run = solve(arguments.solver, case[0], arguments.limit, *options)
            return -run.lower if maximizes(case[0]) else run.upper

        with ThreadPoolExecutor(arguments.jobs) as pool:
            return list(pool.map(value, cases))

    results = {methods: values_without(methods) for methods in ["", *arguments.methods]}
    best = dict.fromkeys(paths, math.inf)
    for values in results.values():
        for (path, _), value in zip(cases, values, strict=True):
            best[path] = min(best[path], value)
    print("| `disable` | runs | without a point | more than 1% off | mean gap |\n|---|---|---|---|---|")
    for methods, values in results.items():
        known = [(value, best[path]) for (path, _), value in zip(cases, values, strict=True) if best[path] < math.inf]
        gaps, missing = [gap(*pair) for pair in known], sum(value == math.inf for value, _ in known)
        name = f"`{methods}`" if methods else "nothing"
        print(f"| {name} | {len(known)} | {missing} | {sum(own > POOR for own in gaps) - missing} | {mean(gaps):.1%} |")


if __name__ == "__main__":
    main()
