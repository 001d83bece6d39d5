"""Switches methods off one at a time, on the models that are solved with all of them.

A method is judged on the models where it succeeds at least once. `optimal_tol` counts as solved, and an open model as the limit.
"""

from concurrent.futures import ThreadPoolExecutor
from pathlib import Path
from statistics import geometric_mean

from runs import PROVED, SHIFT, Run, command_line, models_in, solve

NODE_SHIFT = 10


def is_solved(run: Run) -> bool:
    return run.status in (*PROVED, "optimal_tol")


def main() -> None:
    parser = command_line(__doc__, limit=5)
    parser.add_argument("methods", nargs="+", help="names for `disable`")
    parser.add_argument("--jobs", type=int, default=1, help="models at once (%(default)s)")
    arguments = parser.parse_args()

    def run_all(paths: list[Path], *options: str) -> dict[Path, Run]:
        with ThreadPoolExecutor(arguments.jobs) as pool:
            runs = pool.map(lambda path: solve(arguments.solver, path, arguments.limit, *options), paths)
            return dict(zip(paths, runs, strict=True))

    everything = run_all(list(models_in(arguments.folder).values()))
    solved = {path: run for path, run in everything.items() if is_solved(run)}
    print(f"{len(solved)} of {len(everything)} models are solved within {arguments.limit:g} s.")
    print("| `disable` | models served | lost | time | nodes | slowed most |\n|---|---|---|---|---|---|")
    for method in arguments.methods:
        without = run_all([path for path, run in solved.items() if method in run.methods_used], f"disable={method}")
        if not without:
            print(f"| `{method}` | 0 | | | | |")
            continue
        times = {path: (run.seconds + SHIFT) / (solved[path].seconds + SHIFT) for path, run in without.items()}
        nodes = [(run.nodes + NODE_SHIFT) / (solved[path].nodes + NODE_SHIFT) for path, run in without.items()]
        lost, worst = sum(not is_solved(run) for run in without.values()), max(times, key=times.__getitem__)
        ratios = f"{geometric_mean(times.values()):.2f} | {geometric_mean(nodes):.2f}"
        print(f"| `{method}` | {len(without)} | {lost} | {ratios} | `{worst.stem}`, {times[worst]:.1f} |", flush=True)


if __name__ == "__main__":
    main()
