"""Records each model's tree on one thread, and simulates its search by more workers than the machine has.

The simulation keeps the recorded nodes and their times, so it leaves out the nodes that many workers add before the
best point is known, and what they share of caches and memory. Of the root, the heuristics and the tightening of bounds
are taken to be shared evenly, and so is the refinement of the boxes.
"""

import heapq
import os
import re
import subprocess
import time
from dataclasses import dataclass
from pathlib import Path
from statistics import geometric_mean, mean

from runs import command_line, models_in

NODE = re.compile(r"node: name=(\d+) bound=(\S+) seconds=(\S+) heuristics=(\S+) tightening=(\S+) parts=\[(.*)\]")
# Seconds for which a visit to the tree holds the lock, and for ending a slice and starting the next.
LOCK_SECONDS, RESTART_SECONDS = 1e-6, 3e-4
# As in src/search: the work of a batch and of a slice, in seconds.
BATCH_SECONDS, SLICE_SECONDS = 8e-5, 0.04
LOSSES = ("serial", "root", "narrow", "slices", "lock")


@dataclass
class Node:
    bound: float
    seconds: float
    parts: list[str]


@dataclass
class Tree:
    root: str
    nodes: dict[str, Node]
    serial_seconds: float
    """Reading, presolve, merging the boxes and the answer."""
    shared_seconds: float
    """What assistants take from the root, and the refinement of the boxes."""

    def seconds(self) -> float:
        return self.serial_seconds + self.shared_seconds + sum(node.seconds for node in self.nodes.values())


def run(solver: str, path: Path, limit: float, log: str) -> tuple[float, str]:
    command = [solver, str(path), "threads=1", "outlev=0", "disable=decomposition", f"time_limit={limit}"]
    start = time.perf_counter()
    ended = subprocess.run(command, env={**os.environ, "VERIBOX_LOG": log}, capture_output=True, text=True, check=True)
    return time.perf_counter() - start, ended.stderr


def record(solver: str, path: Path, limit: float) -> Tree:
    """A heuristic's call grows with its worker's work, so below the root their time is spread over all nodes."""
    _, log = run(solver, path, limit, "veribox=debug,veribox::tree=trace")
    (root, *others) = records = NODE.findall(log)
    own = [float(seconds) * (1 - float(share)) for _, _, seconds, share, _, _ in others]
    spread = sum(float(entry[2]) for entry in others) / max(sum(own), 1e-9)
    assisted = float(root[2]) * min(1, float(root[3]) + float(root[4]))
    times = [float(root[2]) - assisted, *(seconds * spread for seconds in own)]
    nodes = {
        name: Node(float(bound), seconds, parts.split(", "))
        for (name, bound, *_, parts), seconds in zip(records, times, strict=True)
    }
    box_list, refinement = (
        sum(float(seconds) for seconds in re.findall(rf"{step}: .*seconds=(\S+)", log))
        for step in ("box list", "round of refinement")
    )
    return Tree(root[0], nodes, box_list - refinement + run(solver, path, 1e-3, "warn")[0], assisted + refinement)


def simulate(tree: Tree, workers: int) -> tuple[float, dict[str, float]]:
    """The speed-up, and the shares of all workers' time that are lost."""
    lost = dict.fromkeys(LOSSES, 0.0)
    root = tree.nodes[tree.root]
    lost.update({"serial": tree.serial_seconds * (workers - 1), "root": root.seconds * (workers - 1)})
    queue: list[tuple[float, str]] = []
    seen, running = {tree.root}, [(root.seconds, tree.root)]
    lock_free, now, spent_at = 0.0, root.seconds, root.seconds + SLICE_SECONDS
    # Once a slice is spent, the workers go on until the last has ended the node that it had then.
    over_at = spent_at
    while running:
        end, name = heapq.heappop(running)
        lost["slices" if now >= over_at else "narrow"] += (end - now) * (workers - 1 - len(running))
        now = end
        for part in [part for part in tree.nodes[name].parts if part in tree.nodes and part not in seen]:
            seen.add(part)
            heapq.heappush(queue, (tree.nodes[part].bound, part))
        if now >= over_at and not running:
            lost["slices"] += RESTART_SECONDS * workers
            now += RESTART_SECONDS
            spent_at = over_at = now + SLICE_SECONDS
        while queue and len(running) < workers and now < over_at:
            _, name = heapq.heappop(queue)
            seconds = tree.nodes[name].seconds
            lock_free = max(lock_free, now) + LOCK_SECONDS * min(2, seconds / BATCH_SECONDS)
            lost["lock"] += lock_free - now
            heapq.heappush(running, (lock_free + seconds, name))
            over_at = max(over_at, lock_free + seconds) if now < spent_at else over_at
    elapsed = now + tree.serial_seconds + tree.shared_seconds / workers
    work = tree.serial_seconds + tree.shared_seconds + sum(tree.nodes[name].seconds for name in seen)
    return work / elapsed, {cause: seconds / (workers * elapsed) for cause, seconds in lost.items()}


def main() -> None:
    parser = command_line(__doc__, limit=10)
    parser.add_argument("--workers", type=int, nargs="+", default=[2, 16, 64])
    arguments = parser.parse_args()
    results: dict[int, list[tuple[float, dict[str, float]]]] = {count: [] for count in arguments.workers}
    for name, path in models_in(arguments.folder).items():
        tree = record(arguments.solver, path, arguments.limit)
        for count, own in results.items():
            own.append(simulate(tree, count))
        speedups = "".join(f"{own[-1][0]:7.1f}" for own in results.values())
        cause, share = max(results[arguments.workers[-1]][-1][1].items(), key=lambda loss: loss[1])
        summary = f"{tree.seconds():5.1f} s {len(tree.nodes):8} nodes {speedups}  {cause} {share:.0%}"
        print(f"{name:<36} {summary}", flush=True)
    print(f"\n| workers | simulated speed-up | {' | '.join(LOSSES)} |\n" + "|---" * (2 + len(LOSSES)) + "|")
    for count, own in results.items():
        shares = " | ".join(f"{mean(lost[cause] for _, lost in own):.0%}" for cause in LOSSES)
        print(f"| {count} | {geometric_mean(speedup for speedup, _ in own):.1f} | {shares} |")


if __name__ == "__main__":
    main()
