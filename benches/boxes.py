"""Prints the tables of docs/boxes.md, in Markdown, for the .nl files of a folder."""

import math
import os
import re
import shutil
import subprocess
import tempfile
from collections.abc import Iterable
from pathlib import Path

from runs import PROVED, Run, command_line, models_in, solve

BOX_TOL = "box_tol=1e-6"
METHODS = [
    "newton",
    "fritz_john",
    "width_optimal",
    "hansen_order",
    "monotonicity",
    "concavity",
    "taylor_elimination",
    "peeling",
    "back_boxing",
    "root_bounds",
    "exclusion_regions",
    "narrowing",
    "exclusion_regions,narrowing",
]
# The ablation keeps the models that need at most this share of the limit with every method on.
QUICK_SHARE = 0.25


def geometric_mean(values: Iterable[float]) -> float:
    logs = [math.log(value) for value in values]
    return math.exp(sum(logs) / len(logs))


def print_table(head: list[str], rows: Iterable[Iterable[object]]) -> None:
    for cells in [head, ["---"] * len(head), *rows]:
        print("| " + " | ".join(map(str, cells)) + " |", flush=True)


def summary(runs: list[Run]) -> list[object]:
    nodes, seconds = geometric_mean(max(run.nodes, 1) for run in runs), geometric_mean(run.seconds for run in runs)
    return [sum(run.status in PROVED for run in runs), f"{nodes:.1f}", f"{1000 * seconds:.1f}"]


def logged(solver: str, model: Path, limit: float, topic: str, *options: str) -> list[dict[str, str]]:
    """The fields of each line of the debug log that has the topic."""
    with tempfile.TemporaryDirectory() as folder:
        words = [solver, shutil.copy(model, folder), "-AMPL", "threads=1", f"time_limit={limit}", *options]
        environment = {**os.environ, "VERIBOX_LOG": "debug"}
        log = subprocess.run(words, env=environment, capture_output=True, text=True, check=True).stderr
    return [dict(re.findall(r"(\w+)=(\S+)", line)) for line in log.splitlines() if f"] {topic}:" in line]


def ablation(solver: str, models: dict[str, Path], limit: float) -> None:
    quick = [model for model in models.values() if solve(solver, model, QUICK_SHARE * limit, BOX_TOL).status in PROVED]

    def row(methods: str) -> list[object]:
        options = [BOX_TOL, f"disable={methods}"] if methods else [BOX_TOL]
        return [f"`{methods}`" if methods else "none", *summary([solve(solver, m, limit, *options) for m in quick])]

    print_table(["off", f"enclosed of {len(quick)}", "nodes", "ms"], map(row, ["", *METHODS]))


def gaps(solver: str, models: dict[str, Path], limit: float) -> None:
    def row(gap: str) -> list[object]:
        return [gap, *summary([solve(solver, m, limit, f"rel_gap={gap}", f"abs_gap={gap}") for m in models.values()])]

    print_table(["gaps", f"closed of {len(models)}", "nodes", "ms"], map(row, ["1e-5", "1e-12"]))


def cost(solver: str, models: dict[str, Path], limit: float) -> None:
    pairs = []
    for model in models.values():
        run = solve(solver, model, limit)
        if run.status in PROVED:
            pairs += [(float(line["seconds"]), run.seconds) for line in logged(solver, model, limit, "box list")]
    total = sum(own for own, _ in pairs) / sum(whole for _, whole in pairs)
    mean = sum(own / whole for own, whole in pairs) / len(pairs)
    print_table(["models", "share of all time", "mean share of a run"], [[len(pairs), f"{total:.1%}", f"{mean:.1%}"]])


def shells(solver: str, models: dict[str, Path], limit: float) -> None:
    fields = ["coordinates", "equations", "factor", "qualified", "proved"]

    def row(name: str) -> list[object]:
        blocks = logged(solver, models[name], limit, "shells", BOX_TOL)
        return [name, *(", ".join(block[field] for block in blocks) or "-" for field in fields)]

    print_table(["model", "n", "m", "K", "qualified faces", "shells proved"], map(row, models))


def curves(solver: str, models: dict[str, Path], limit: float) -> None:
    def row(label: str, *options: str) -> list[object]:
        runs = [solve(solver, m, limit, "box_tol=1e-3", "max_boxes=100000", *options) for m in models.values()]
        return [label, *summary(runs)]

    rows = [row("on"), row("off", "disable=exclusion_regions")]
    print_table(["`exclusion_regions`", f"enclosed of {len(models)}", "nodes", "ms"], rows)


def main() -> None:
    tables = {table.__name__: table for table in (ablation, gaps, cost, shells, curves)}
    parser = command_line(__doc__, limit=0.5)
    parser.add_argument("--table", choices=tables, default="ablation")
    arguments = parser.parse_args()
    tables[arguments.table](arguments.solver, models_in(arguments.folder), arguments.limit)


if __name__ == "__main__":
    main()
