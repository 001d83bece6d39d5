"""Real Dask schedulers and worker processes, all on loopback."""

import json
import os
import shutil
import signal
import subprocess
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from contextlib import ExitStack

import psutil
import pyomo.environ as pyo
import pytest
from distributed import Client, SchedulerPlugin

import models
from support import ANSWERS, ROOT, solve
from veribox import cluster
from veribox.cluster._relay import connected

COMMAND = [sys.executable, "-m", "veribox.cluster"]
# Only a test that has already failed waits this long.
PATIENCE = 120


@pytest.fixture(autouse=True)
def _package_on_path(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT / "python"), prepend=os.pathsep)


@pytest.fixture
def sheets(tmp_path):
    """Its minimum is 1, and its work grows without end as the gap shrinks."""
    shutil.copy(ROOT / "tests/data/sheets.nl", tmp_path)
    return tmp_path / "sheets"


@pytest.fixture(scope="module")
def two_workers():
    with connected(None, 2) as client:
        yield client.cluster


class Witness(SchedulerPlugin):
    """Sees clients arrive, and kills the worker that is given the task with a certain number."""

    def __init__(self, dask_cluster, fatal_task=None):
        self.pids = {nanny.worker_address: nanny.pid for nanny in dask_cluster.workers.values()}
        self.scheduler = dask_cluster.scheduler
        self.fatal_task = fatal_task
        self.has_client = threading.Event()
        self.assignments = []
        self.departures = []
        self.scheduler.add_plugin(self)

    def add_client(self, scheduler, client):
        self.has_client.set()

    def remove_worker(self, scheduler, worker, **_):
        self.departures.append(worker)

    def transition(self, key, start, finish, *_, **__):
        if finish == "processing":
            self.assignments.append(self.scheduler.tasks[key].processing_on.address)
            if len(self.assignments) == self.fatal_task:
                os.kill(self.pids[self.assignments[-1]], signal.SIGKILL)


def assert_true_of_sheets(result):
    assert float(result["lower_bound"]) <= 1 <= float(result["upper_bound"])
    for point in [(x, y, z, x + y, w) for x in (-1, 0, 1) for y, z in [(0, 0), (0.5, 0.75), (1, 0)] for w in (-1, 1)]:
        assert any(all(lo <= x <= hi for x, (lo, hi) in zip(point, box["x"], strict=True)) for box in result["boxes"])


def test_a_worker_is_killed_and_the_proof_is_the_same(two_workers, sheets, tmp_path):
    witness = Witness(two_workers, fatal_task=3)
    # The coordinator waits at this pipe for its options, so it cannot finish before the workers have a share.
    gate = tmp_path / "options"
    os.mkfifo(gate)
    with ThreadPoolExecutor() as pool:
        running = pool.submit(cluster.solve, sheets, {"option_file": gate}, scheduler=two_workers.scheduler_address)
        witness.has_client.wait(PATIENCE)
        gate.write_text(f"abs_gap=5e-5 threads=1 time_limit={PATIENCE}")
        result = running.result()
    assert witness.departures == [witness.assignments[2]]
    assert set(witness.assignments) >= set(witness.pids)
    alone = solve(sheets, "abs_gap=5e-5")
    assert result["status"] == alone["status"] == "optimal"
    assert max(result["lower_bound"], alone["lower_bound"]) <= min(result["upper_bound"], alone["upper_bound"])
    assert "warning" not in result["message"]
    assert_true_of_sheets(result)


def test_the_scheduler_needs_no_veribox(sheets, tmp_path):
    address_file = tmp_path / "scheduler.json"
    without_veribox = (
        "import sys; sys.modules['veribox'] = None; from distributed.cli.dask_scheduler import main; main()"
    )
    local = [
        "--host=127.0.0.1",
        f"--scheduler-file={address_file}",
        "--no-dashboard",
        "--dashboard-address=127.0.0.1:0",
    ]
    commands = [
        ["-c", without_veribox, "--port=0", *local],
        ["-m", "distributed.cli.dask_worker", "--no-nanny", "--nthreads=1", *local],
    ]
    with ExitStack() as stack:
        for command in commands:
            stack.callback(stack.enter_context(subprocess.Popen([sys.executable, *command])).kill)
        with Client(scheduler_file=address_file, timeout=PATIENCE, set_as_default=False) as client:
            client.wait_for_workers(1, timeout=PATIENCE)
            address = client.scheduler.address
        with subprocess.Popen(
            [*COMMAND, "--scheduler", address, sheets, "abs_gap=0", "rel_gap=0", f"time_limit={PATIENCE}"],
            env={**os.environ, "VERIBOX_LOG": "veribox=debug"},
            stderr=subprocess.PIPE,
            text=True,
        ) as running:
            first_news = next(line for line in running.stderr if "reply: " in line or "taken back" in line)
            running.terminate()
            running.communicate()
    assert "reply: " in first_news


def test_pyomo_goes_through_the_scheduler(two_workers):
    witness = Witness(two_workers)
    results = pyo.SolverFactory("veribox", scheduler=two_workers.scheduler_address).solve(models.tanks(), timelimit=120)
    assert witness.has_client.is_set()
    assert results.proof.status == "optimal"
    assert results.proof.lower_bound <= ANSWERS["tanks"]["optimum"] <= results.proof.upper_bound


def test_the_function_names_the_cause(two_workers, sheets):
    with pytest.raises(cluster.ClusterError, match="option rel_gap: expected a number"):
        cluster.solve(sheets, {"rel_gap": "wide"}, scheduler=two_workers.scheduler_address)
    with pytest.raises(cluster.ClusterError, match="either a scheduler or a number of workers"):
        cluster.solve(sheets, scheduler=two_workers.scheduler_address, workers=2)
    with pytest.raises(cluster.ClusterError, match="at least 1"):
        cluster.solve(sheets, workers=0)
    with pytest.raises(OSError, match="needs that file for something else"):
        cluster.solve(sheets, {"json": sheets.with_suffix(".nl")}, workers=1)


def test_an_unusable_scheduler_is_an_error_and_the_search_so_far_is_saved(sheets):
    saved = sheets.with_suffix(".checkpoint")
    with pytest.raises(cluster.ClusterError, match="cannot use pigeon://"):
        cluster.solve(sheets, {"abs_gap": 0, "rel_gap": 0, "checkpoint": saved}, scheduler="pigeon://127.0.0.1:1")
    assert solve(sheets, f"resume={saved}", "abs_gap=0.1")["status"] == "optimal"


def test_the_embedded_cluster_is_on_loopback_and_a_signal_gives_an_answer(sheets):
    options = ["abs_gap=0", "rel_gap=0", "threads=1", f"time_limit={PATIENCE}", f"json={sheets}.json"]
    with subprocess.Popen(
        [*COMMAND, "--workers", "1", sheets, "-AMPL", *options],
        env={**os.environ, "VERIBOX_LOG": "veribox::cluster=debug"},
        stderr=subprocess.PIPE,
        text=True,
    ) as running:
        assert any("reply: " in line for line in running.stderr)
        command = psutil.Process(running.pid)
        family = [command, *command.children()]
        hosts = [end.laddr.ip for process in family for end in process.net_connections() if end.status == "LISTEN"]
        running.terminate()
        running.communicate()
    assert set(hosts) == {"127.0.0.1"}
    assert running.returncode == 0
    result = json.loads(sheets.with_suffix(".json").read_text())
    assert result["status"] == "interrupted"
    assert_true_of_sheets(result)
    assert "interrupted" in sheets.with_suffix(".sol").read_text()
