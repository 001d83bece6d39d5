"""Runs the veribox executable on the .nl files of a folder, for the scripts beside this one."""

import argparse
import json
import os
import shutil
import subprocess
import sys
import tempfile
import threading
import time
from dataclasses import dataclass, field
from pathlib import Path

# A run is killed this many seconds after its time limit.
PATIENCE = 30.0
PROVED = ("optimal", "infeasible", "unbounded")
# Added to each time in the geometric mean, so that the quickest models do not rule it.
SHIFT = 0.01


@dataclass(frozen=True)
class Run:
    """One whole process. If it wrote no result, the status is "error"."""

    seconds: float
    megabytes: float
    status: str = "error"
    lower: float = float("-inf")
    upper: float = float("inf")
    nodes: int = 0
    methods_used: list[str] = field(default_factory=list)


def command_line(description: str | None, limit: float, *, needs_folder: bool = True) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(description=description)
    parser.add_argument("folder", type=Path, nargs=None if needs_folder else "?", help="holds .nl files, at any depth")
    parser.add_argument("--limit", type=float, default=limit, help="seconds for each run (%(default)s)")
    built = Path(__file__).parent.parent / "target/release/veribox"
    parser.add_argument("--solver", default=str(built), help="the executable (target/release/veribox)")
    return parser


def models_in(folder: Path) -> dict[str, Path]:
    models = {path.relative_to(folder).with_suffix("").as_posix(): path for path in sorted(folder.rglob("*.nl"))}
    if not models:
        sys.exit(f"{folder} holds no .nl file")
    return models


def solve(solver: str, model: Path, limit: float, *options: str, threads: int = 1, signals: bool = False) -> Run:
    """Works on a copy, so that the model's folder stays as it is. With `signals`, SIGTERM comes at the limit."""
    if shutil.which(solver) is None:
        sys.exit(f"{solver} is not an executable: run `cargo build --release`, or pass --solver")
    with tempfile.TemporaryDirectory() as folder:
        copy, answer = shutil.copy(model, folder), Path(folder, "answer.json")
        time_limit = "none" if signals else limit
        words = [solver, copy, "-AMPL", f"json={answer}", f"time_limit={time_limit}", f"threads={threads}", *options]
        start = time.perf_counter()
        with subprocess.Popen(words, stdout=subprocess.DEVNULL) as process:
            timers = [threading.Timer(limit + PATIENCE, process.kill)]
            timers += [threading.Timer(limit, process.terminate)] if signals else []
            for timer in timers:
                timer.start()
            try:
                _, exit_status, usage = os.wait4(process.pid, 0)
                seconds = time.perf_counter() - start
            finally:
                for timer in timers:
                    timer.cancel()
        megabytes = usage.ru_maxrss / (2**20 if sys.platform == "darwin" else 2**10)
        result = json.loads(answer.read_text()) if exit_status == 0 and answer.exists() else None
    if result is None or result["status"] == "error":
        return Run(seconds, megabytes)
    lower, upper, stats = float(result["lower_bound"]), float(result["upper_bound"]), result["stats"]
    used = [name for name, tally in stats["methods"].items() if tally["successes"]]
    return Run(seconds, megabytes, result["status"], lower, upper, stats["nodes"], used)
