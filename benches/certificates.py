"""Writes a certificate for each model and checks it: how many close the gap, their sizes, and the times.

Exits with 1 if a certificate is refused, or if the checker's bounds are not those of the result.
"""

import csv
import json
import math
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ThreadPoolExecutor
from dataclasses import asdict, dataclass, fields
from pathlib import Path
from statistics import median

from runs import PATIENCE, command_line, models_in

GAP = 1e-6


@dataclass(frozen=True)
class Trial:
    model: str
    status: str
    lower: float
    upper: float
    megabytes: float
    solving: float
    checking: float
    fault: str

    def is_closed(self) -> bool:
        """An infeasible model has two equal bounds."""
        allowed = GAP * max(1, abs(self.lower), abs(self.upper))
        return not self.fault and (self.lower == self.upper or self.upper - self.lower <= allowed < math.inf)


def timed(*words: object, limit: float) -> tuple[subprocess.CompletedProcess[str], float]:
    start = time.perf_counter()
    ended = subprocess.run([str(word) for word in words], capture_output=True, text=True, timeout=limit, check=False)
    return ended, time.perf_counter() - start


def trial(solver: str, name: str, model: Path, limit: float, options: list[str]) -> Trial:
    with tempfile.TemporaryDirectory() as folder:
        answer, certificate = Path(folder, "answer.json"), Path(folder, "certificate")
        words = [f"json={answer}", f"certificate={certificate}", f"time_limit={limit}", "threads=1", *options]
        _, solving = timed(solver, model, *words, limit=limit + PATIENCE)
        verdict, checking = timed(f"{solver}-check", model, certificate, limit=10 * limit + PATIENCE)
        result, megabytes = json.loads(answer.read_text()), certificate.stat().st_size / 1e6
    claimed = [float(result["certificate"][key]) for key in ("lower_bound", "upper_bound")]
    checked = [float(line.split()[1]) for line in verdict.stdout.splitlines() if line.split()[0].endswith("_bound:")]
    fault = "" if checked == claimed else verdict.stderr.strip() or f"{checked} were checked for {claimed}"
    return Trial(name, result["status"], claimed[0], claimed[1], megabytes, solving, checking, fault)


def row(label: str, trials: list[Trial]) -> str:
    closed = [own for own in trials if own.is_closed()]
    proved = sum(own.status in ("optimal", "infeasible") for own in trials)
    columns = [[1000 * own.megabytes for own in closed], [own.solving for own in closed]]
    columns.append([own.checking / own.solving for own in trials])
    spreads = [f"{median(column):.3g}, {max(column):.3g}" if column else "" for column in columns]
    return f"| {label} | {len(trials)} | {proved} | {len(closed)} | {' | '.join(spreads)} |"


def main() -> None:
    parser = command_line(__doc__, limit=30)
    parser.add_argument("--sets", nargs="+", help="only the models in these folders of the folder")
    parser.add_argument("--option", action="append", default=[], metavar="KEY=VALUE", help="a solver option")
    parser.add_argument("--jobs", type=int, default=1, help="models at once (%(default)s)")
    parser.add_argument("--csv", type=Path, help="write a row for each model here")
    arguments = parser.parse_args()
    models = models_in(arguments.folder)
    names = [name for name in models if not arguments.sets or {name, name.split("/")[0]} & set(arguments.sets)]

    def run(name: str) -> Trial:
        own = trial(arguments.solver, name, models[name], arguments.limit, arguments.option)
        if own.fault:
            print(f"{name}: {own.fault}", flush=True)
        return own

    with ThreadPoolExecutor(arguments.jobs) as pool:
        trials = list(pool.map(run, names))
    if arguments.csv:
        with arguments.csv.open("w", newline="") as file:
            writer = csv.DictWriter(file, [field.name for field in fields(Trial)])
            writer.writeheader()
            writer.writerows(map(asdict, trials))
    print("| set | models | proved | certified | kB: median, most | seconds to write | checking over writing |")
    print("|---|---|---|---|---|---|---|")
    for label in sorted({name.rpartition("/")[0] for name in names} - {""}):
        print(row(label, [own for own in trials if own.model.rpartition("/")[0] == label]))
    print(row("all", trials))
    sys.exit(any(own.fault for own in trials))


if __name__ == "__main__":
    main()
