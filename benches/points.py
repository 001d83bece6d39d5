"""Switches methods off one at a time, and compares the points that short runs end with.

A method is judged on the models where it succeeds in a first run. Each is then run with and without it in turn, for
other seeds. Several names joined by commas are switched off together.

A point's gap is its distance from the best that these runs have proved for the model, over the larger of their
magnitudes. No proved point counts as a gap of 100%.
"""

import math
import re
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import mean

from runs import Run, command_line, models_in, solve

# Gaps that differ by less are a tie.
TIE = 0.01


def proved_value(model: Path, run: Run) -> float:
    """Less is better. The model is a text `.nl` file."""
    return -run.lower if re.search(rb"^O0 1", model.read_bytes(), re.MULTILINE) else run.upper


def gap(value: float, best: float) -> float:
    return min(1.0, (value - best) / max(abs(value), abs(best), 1e-3)) if math.isfinite(value) else 1.0


def comparison(values: dict[Path, list[tuple[float, float]]]) -> str:
    """From each model's values with and without the method."""
    best = {path: min(map(min, pairs)) for path, pairs in values.items()}
    gaps = {path: [(gap(on, best[path]), gap(off, best[path])) for on, off in pairs] for path, pairs in values.items()}
    pairs = [pair for own in gaps.values() for pair in own]
    if not pairs:
        return "| | | |"
    worse, better = sum(off > on + TIE for on, off in pairs), sum(on > off + TIE for on, off in pairs)
    means = " | ".join(f"{mean(column):.1%}" for column in zip(*pairs, strict=True))
    most, path = max((mean(off - on for on, off in own), path) for path, own in gaps.items())
    return f"{worse} | {better} | {means} | `{path.stem}`, {most:.0%}"


def main() -> None:
    parser = command_line(__doc__, limit=2)
    parser.add_argument("methods", nargs="+", help="names for `disable`")
    parser.add_argument("--jobs", type=int, default=1, help="models at once (%(default)s)")
    parser.add_argument("--seeds", type=int, default=1, help="pairs of runs of each model (%(default)s)")
    arguments = parser.parse_args()

    def run(path: Path, *options: str) -> Run:
        return solve(arguments.solver, path, arguments.limit, *options)

    def pairs(path: Path, methods: str) -> list[tuple[float, float]]:
        seeds = [f"seed={seed + 1}" for seed in range(arguments.seeds)]
        runs = [(run(path, seed), run(path, seed, f"disable={methods}")) for seed in seeds]
        return [(proved_value(path, on), proved_value(path, off)) for on, off in runs]

    paths = list(models_in(arguments.folder).values())
    with ThreadPoolExecutor(arguments.jobs) as pool:
        first = dict(zip(paths, pool.map(run, paths), strict=True))
        print("| `disable` | models served | runs worse | runs better | mean gap with | without | hurt most |")
        print("|---|---|---|---|---|---|---|")
        for methods in arguments.methods:
            served = [path for path, own in first.items() if set(methods.split(",")) & set(own.methods_used)]
            values = dict(zip(served, pool.map(pairs, served, [methods] * len(served)), strict=True))
            print(f"| `{methods}` | {len(served)} | {comparison(values)} |", flush=True)


if __name__ == "__main__":
    main()
