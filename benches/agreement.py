"""Solves each model with each method that served it switched off in turn, and checks that all enclosures intersect.

Every enclosure holds the optimum, so two that are disjoint reveal a wrong answer. The exit status is then 1.
"""

import sys

from runs import command_line, models_in, solve


def main() -> int:
    arguments = command_line(__doc__, limit=1).parse_args()
    faults = 0
    models = models_in(arguments.folder)
    for name, path in models.items():
        runs = {"nothing": solve(arguments.solver, path, arguments.limit)}
        for method in runs["nothing"].methods_used:
            runs[method] = solve(arguments.solver, path, arguments.limit, f"disable={method}")
        lower, highest = max((run.lower, method) for method, run in runs.items())
        upper, lowest = min((run.upper, method) for method, run in runs.items())
        complaints = [f"FAILED with {method} disabled" for method, run in runs.items() if run.status == "error"]
        if lower > upper:
            complaints.append(f"DISJOINT with {highest} and with {lowest} disabled")
        faults += bool(complaints)
        print(f"{name:<32} {len(runs):2} runs  [{lower!r}, {upper!r}]", *complaints, flush=True)
    print(f"{faults} of {len(models)} models have a fault")
    return int(faults > 0)


if __name__ == "__main__":
    sys.exit(main())
