"""What the test modules share."""

import json
import shutil
import subprocess
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
SAMPLES = ROOT / "nl-samples"
ANSWERS = json.loads((SAMPLES / "answers.json").read_text())


def run(*command, **keywords):
    """The standard output of a command that must succeed."""
    ended = subprocess.run([str(word) for word in command], capture_output=True, text=True, **keywords)
    assert ended.returncode == 0, ended.stdout + ended.stderr
    return ended.stdout


def copy_sample(name, folder):
    """Returns the stub of the copy."""
    for path in SAMPLES.glob(f"{name}.*"):
        shutil.copy(path, folder)
    return folder / name


def write_model(model, folder):
    """Writes a Pyomo model with its names, and returns the stub."""
    model.write(str(folder / "m.nl"), io_options={"symbolic_solver_labels": True})
    return folder / "m"


def solve(stub, *options):
    """Solves as a client would, and returns the JSON result."""
    run("veribox", stub, "-AMPL", f"json={stub}.json", "threads=1", "time_limit=120", *options)
    return json.loads(Path(f"{stub}.json").read_text())
