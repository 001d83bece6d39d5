"""Runs veribox and SCIP on each model with one thread, writes a CSV, and plots the models solved against time.

Without a folder it only draws the plot, from a CSV with the columns model, outcome, seconds, scip and scip_seconds.
"""

import csv
import importlib.util
import re
import subprocess
import sys
from pathlib import Path
from statistics import geometric_mean

from plot import Curve, draw
from runs import PATIENCE, PROVED, SHIFT, command_line, models_in, solve

COLUMNS = ["model", "outcome", "seconds", "scip", "scip_seconds"]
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


def report(table: Path, limit: float, picture: Path) -> None:
    with table.open(newline="") as file:
        rows = list(csv.DictReader(file))
    if not rows or not all(row.get(column) for row in rows for column in COLUMNS):
        sys.exit(f"{table} needs rows with a value in each of {', '.join(COLUMNS)}")
    ours = [float(row["seconds"]) for row in rows if row["outcome"] == "proved"]
    theirs = [float(row["scip_seconds"]) for row in rows if row["scip"] == "True"]
    ours, theirs = ([seconds for seconds in times if seconds <= limit] for times in (ours, theirs))
    picture.write_text(draw([Curve("veribox proves", ours), Curve("SCIP claims", theirs)], len(rows), limit))

    def mean(times: list[float]) -> float:
        return geometric_mean(seconds + SHIFT for seconds in times + [limit] * (len(rows) - len(times))) - SHIFT

    print(f"Of {len(rows)} models, within {limit:g} s each, veribox proves {len(ours)} and SCIP claims {len(theirs)}.")
    print(f"veribox takes {mean(ours) / mean(theirs):.2f} of SCIP's time. The plot is {picture}.")


def main() -> None:
    parser = command_line(__doc__, limit=10, needs_folder=False)
    parser.add_argument("--csv", type=Path, required=True, help="written if a folder is given, and read for the plot")
    parser.add_argument("--svg", type=Path, help="the plot (the CSV's name with .svg)")
    arguments = parser.parse_args()
    if arguments.folder:
        measure(arguments.solver, arguments.folder, arguments.limit, arguments.csv)
    elif not arguments.csv.is_file():
        parser.error(f"{arguments.csv} does not exist: name a folder of models to write it")
    report(arguments.csv, arguments.limit, arguments.svg or arguments.csv.with_suffix(".svg"))


if __name__ == "__main__":
    main()
