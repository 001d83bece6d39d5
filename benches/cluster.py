"""Measures two workers against one thread, and estimates the efficiency of larger clusters.

    PYTHONPATH=python PATH=target/release:$PATH python benches/cluster.py MODEL.nl [key=value ...]

It needs two idle cores, and a model that one thread proves in about a minute. It ends within four minutes.
"""

import argparse
import json
import os
import re
import subprocess
import sys
import tempfile
import time
from bisect import bisect_right
from dataclasses import dataclass
from pathlib import Path
from statistics import mean, median

from veribox.cluster._relay import connected
from veribox.cluster._setup import executable

# Seconds for the run on one thread, the run on two workers, and the run that records the tree.
SERIAL_LIMIT, CLUSTER_LIMIT, RECORDING_LIMIT = 80, 55, 90
DISPATCHED_TASKS = 200
CLUSTER_SIZES = (2, 64, 1024)
LONGER_PROOFS = {"1 hour": 3600.0, "100 hours": 360_000.0}
# As in src/cluster/pace.rs.
SHORTEST_SLICE, LONGEST_SLICE, SLICE_PER_OVERHEAD = 0.1, 60.0, 20.0
SHARE_OF_ELAPSED, MAX_SHARE_OF_ELAPSED = 0.08, 0.25


@dataclass
class Run:
    seconds: float
    nodes: int
    log: str

    def records(self, kind: str, field: str) -> list[float]:
        return [float(value) for value in re.findall(rf" {kind}:.* {field}=(\S+)", self.log)]


@dataclass
class Costs:
    overhead: float
    """Seconds that a worker loses on each slice."""
    dispatch: float
    """Seconds for each slice in the coordinator and the scheduler, of which there is one."""
    inflation: float
    """Seconds of search on a worker for each second on one thread."""


@dataclass
class Tree:
    """The number of open boxes against the share of the nodes that is done."""

    shares: list[float]
    widths: list[float]

    def width(self, share: float) -> float:
        after = bisect_right(self.shares, share)
        weight = (share - self.shares[after - 1]) / (self.shares[after] - self.shares[after - 1])
        return (1 - weight) * self.widths[after - 1] + weight * self.widths[after]


def prove(command: list[str], limit: int, log_filter: str) -> Run:
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "result.json")
        start = time.perf_counter()
        ended = subprocess.run(
            [*command, "threads=1", "outlev=0", f"time_limit={limit}", f"json={path}"],
            env={**os.environ, "VERIBOX_LOG": log_filter},
            capture_output=True,
            text=True,
        )
        seconds = time.perf_counter() - start
        if ended.returncode != 0:
            sys.exit(ended.stderr)
        result = json.loads(path.read_text())
    if result["status"] in ("limit", "interrupted"):
        sys.exit(f"no proof in {limit} s: {result['message']}")
    return Run(seconds, result["stats"]["nodes"], ended.stderr)


def echo(order: bytes, length: int) -> bytes:
    return bytes(length)


def seconds_per_task(order_bytes: int, reply_bytes: int) -> float:
    """The processor time of the client and the scheduler, which share this process."""
    with connected(None, 2) as client:
        client.submit(echo, b"", 0).result()
        start = time.process_time()
        futures = [client.submit(echo, bytes(order_bytes), reply_bytes, pure=False) for _ in range(DISPATCHED_TASKS)]
        for future in futures:
            future.result()
        return (time.process_time() - start) / DISPATCHED_TASKS


def efficiency(workers: int, serial_seconds: float, scale: float, tree: Tree, costs: Costs) -> float:
    """Replays the tree, made `scale` times as wide, in rounds of one slice for each worker that has a box."""
    elapsed, done, reach, length = 0.0, 0.0, 1, 0.0
    while done < 1:
        active = max(1, min(workers, reach, scale * tree.width(done)))
        amortizing = min(SLICE_PER_OVERHEAD * costs.overhead, MAX_SHARE_OF_ELAPSED * elapsed)
        usual = min(LONGEST_SLICE, max(SHARE_OF_ELAPSED * elapsed, amortizing))
        length = max(SHORTEST_SLICE, usual if active == workers else costs.overhead)
        gain = active * length / costs.inflation / serial_seconds
        elapsed += max(length + costs.overhead, active * costs.dispatch) * min(1, (1 - done) / gain)
        done, reach = done + gain, min(workers, 2 * reach)
    # At the end, workers wait for the last shards.
    return serial_seconds / (workers * (elapsed + length / 2))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("words", nargs="+", metavar="MODEL.nl key=value")
    words = parser.parse_args().words
    serial = prove([executable(), *words], SERIAL_LIMIT, "warn")
    print(f"one thread:  {serial.seconds:.1f} s, {serial.nodes} nodes", flush=True)
    command = [sys.executable, "-m", "veribox.cluster", "--workers=2", *words]
    spread = prove(command, CLUSTER_LIMIT, "veribox::cluster=debug")
    print(f"two workers: {spread.seconds:.1f} s, {spread.nodes} nodes, with Dask's start and end")
    print(f"speed-up:    {serial.seconds / spread.seconds:.2f}", flush=True)
    if not spread.records("reply", "nodes"):
        sys.exit("the proof was over before the workers had started")

    recording = prove([executable(), *words], RECORDING_LIMIT, "veribox::search::schedule=trace")
    nodes = [0, *recording.records("frontier", "nodes")]
    tree = Tree([count / nodes[-1] for count in nodes], [1, *recording.records("frontier", "open")])
    # The effort for refining the boxes follows a process's own work, so a cluster spends less on it.
    closing = serial.seconds * nodes[-1] / recording.nodes
    print(f"unrefined:   {closing:.1f} s on one thread, by its nodes; a speed-up of {closing / spread.seconds:.2f}")
    sizes = [round(mean(spread.records(kind, "bytes"))) for kind in ("order", "reply")]
    # The coordinator's own nodes, from before the workers arrived, are not the workers' doing.
    workers_share = 1 - (spread.nodes - sum(spread.records("reply", "nodes"))) / nodes[-1]
    costs = Costs(
        overhead=median(spread.records("reply", "overhead")),
        # Dealing a shard is taken to cost as much as merging its reply.
        dispatch=seconds_per_task(*sizes) + 2 * mean(spread.records("reply", "merging")),
        inflation=max(1.0, sum(spread.records("reply", "seconds")) / (workers_share * closing)),
    )
    print(f"slices:      {len(spread.records('reply', 'nodes'))}, of {sizes[0]} bytes out and {sizes[1]} back")
    print(f"overhead:    {1e3 * costs.overhead:.0f} ms a slice on its worker, {1e3 * costs.dispatch:.1f} ms centrally")
    print(f"inflation:   {costs.inflation:.2f}")
    print(f"open boxes:  {median(tree.widths):.0f} in the median, {max(tree.widths):.0f} at most")
    print("\n| time on one thread |", " | ".join(f"{size:,} workers" for size in CLUSTER_SIZES), "|")
    print("|---" * (1 + len(CLUSTER_SIZES)) + "|")
    for name, seconds in {f"{closing:.0f} s": closing, **LONGER_PROOFS}.items():
        estimates = (efficiency(size, seconds, seconds / closing, tree, costs) for size in CLUSTER_SIZES)
        print(f"| {name} |", " | ".join(f"{estimate:.0%}" for estimate in estimates), "|")


if __name__ == "__main__":
    main()
