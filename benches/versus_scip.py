"""Runs veribox and SCIP on each model with one thread, writes a CSV, and plots the models solved against time.

Without a folder it only draws the plot, with a panel for each CSV. Each has the columns model, outcome, seconds, scip
and scip_seconds. If highs and highs_seconds are filled in too, HiGHS gets a curve.
"""

import csv
import importlib.util
import re
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from plot import Curve, Panel, draw
from runs import PATIENCE, PROVED, SHIFT, command_line, models_in, solve

COLUMNS = ["model", "outcome", "seconds", "scip", "scip_seconds"]
PEERS = {"scip": "SCIP", "highs": "HiGHS"}
OUTCOMES = dict.fromkeys(PROVED, "proved") | {"optimal_tol": "tolerance", "error": "error"}


def scip_seconds(model: Path, limit: float) -> float | None:
    """None if SCIP claims no answer."""
    words = [sys.executable, str(Path(__file__).with_name("scip_run.py")), str(model), str(limit)]
    try:
        output = subprocess.run(words, capture_output=True, timeout=limit + PATIENCE).stdout
    except subprocess.TimeoutExpired:
        return None
    claim = re.search(rb"^solved in (\S+)", output, re.MULTILINE)
    return float(claim[1]) if claim else None


def measure(solver: str, folder: Path, limit: float, table: Path) -> None:
    if importlib.util.find_spec("pyscipopt") is None:
        sys.exit("SCIP is missing: run `pip install pyscipopt`")
    models = models_in(folder)
    with table.open("w", newline="", buffering=1) as file:
        writer = csv.writer(file)
        writer.writerow(COLUMNS)
        for name, path in models.items():
            run, theirs = solve(solver, path, limit), scip_seconds(path, limit)
            outcome = OUTCOMES.get(run.status, "open")
            writer.writerow([name, outcome, f"{run.seconds:.4f}", theirs is not None, f"{theirs or limit:.4f}"])
            claim = "open" if theirs is None else f"{theirs:.3f} s"
            print(f"{name:<32} {outcome:<9} {run.seconds:7.3f} s   SCIP {claim}", flush=True)


def report(table: Path, limit: float) -> Panel:
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    if not rows or not all(row.get(column) for row in rows for column in COLUMNS):
        sys.exit(f"{table} needs rows with a value in each of {', '.join(COLUMNS)}")

    def times(verdict: str, solved: str, seconds: str) -> list[float]:
        return [float(row[seconds]) for row in rows if row[verdict] == solved and float(row[seconds]) <= limit]

    def mean(times: list[float]) -> float:
        return geometric_mean(seconds + SHIFT for seconds in times + [limit] * (len(rows) - len(times))) - SHIFT

    ours = times("outcome", "proved", "seconds")
    curves = [Curve("veribox proves", ours)]
    print(f"{table.stem}: of {len(rows)} models, within {limit:g} s each, veribox proves {len(ours)}.")
    for column, peer in PEERS.items():
        if all(row.get(column) and row.get(f"{column}_seconds") for row in rows):
            theirs = times(column, "True", f"{column}_seconds")
            curves.append(Curve(f"{peer} claims", theirs))
            print(f"  {peer} claims {len(theirs)}, and veribox takes {mean(ours) / mean(theirs):.2f} of its time.")
    return Panel(table.stem, len(rows), curves)


def main() -> None:
    parser = command_line(__doc__, limit=10, needs_folder=False)
    purpose = "written if a folder is given, and read for the plot; repeat it for more panels"
    parser.add_argument("--csv", type=Path, action="append", required=True, help=purpose)
    parser.add_argument("--svg", type=Path, help="the plot (the first CSV's name with .svg)")
    arguments = parser.parse_args()
    if arguments.folder:
        if len(arguments.csv) > 1:
            parser.error("a folder is measured into one CSV")
        measure(arguments.solver, arguments.folder, arguments.limit, arguments.csv[0])
    for table in arguments.csv:
        if not table.is_file():
            parser.error(f"{table} does not exist: name a folder of models to write it")
    picture = arguments.svg or arguments.csv[0].with_suffix(".svg")
    picture.write_text(draw([report(table, arguments.limit) for table in arguments.csv], arguments.limit))
    print(f"The plot is {picture}.")


if __name__ == "__main__":
    main()
