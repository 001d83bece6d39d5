"""Switches methods off one at a time, on the models that are solved with all of them.

A method is judged on the models where it succeeds at least once. Each is run with and without it in turn, since a
machine's speed drifts. `optimal_tol` counts as solved, and an open model as the limit.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

from runs import PROVED, SHIFT, Run, command_line, models_in, solve

NODE_SHIFT = 10


def is_solved(run: Run) -> bool:
    return run.status in (*PROVED, "optimal_tol")


def comparison(paths: list[Path], pairs: list[tuple[Run, Run]]) -> str:
    if not pairs:
        return "| | |"
    times = [(off.seconds + SHIFT) / (on.seconds + SHIFT) for on, off in pairs]
    nodes = [(off.nodes + NODE_SHIFT) / (on.nodes + NODE_SHIFT) for on, off in pairs]
    lost = sum(is_solved(on) and not is_solved(off) for on, off in pairs)
    most, path = max(zip(times, paths, strict=True))
    return f"{lost} | {geometric_mean(times):.2f} | {geometric_mean(nodes):.2f} | `{path.stem}`, {most:.1f}"


def main() -> None:
    parser = command_line(__doc__, limit=3)
    parser.add_argument("methods", nargs="+", help="names for `disable`")
    parser.add_argument("--jobs", type=int, default=1, help="models at once (%(default)s)")
    arguments = parser.parse_args()

    def run(path: Path, *options: str) -> Run:
        return solve(arguments.solver, path, arguments.limit, *options)

    def run_pair(path: Path, method: str) -> tuple[Run, Run]:
        return run(path), run(path, f"disable={method}")

    paths = list(models_in(arguments.folder).values())
    with ThreadPoolExecutor(arguments.jobs) as pool:
        solved = {path: own for path, own in zip(paths, pool.map(run, paths), strict=True) if is_solved(own)}
        print(f"{len(solved)} of {len(paths)} models are solved within {arguments.limit:g} s.")
        print("| `disable` | models served | lost | time | nodes | slowed most |\n|---|---|---|---|---|---|")
        for method in arguments.methods:
            served = [path for path, own in solved.items() if method in own.methods_used]
            pairs = list(pool.map(run_pair, served, [method] * len(served)))
            print(f"| `{method}` | {len(served)} | {comparison(served, pairs)} |", flush=True)


if __name__ == "__main__":
    main()
