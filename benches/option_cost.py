"""Compares the default with an option, such as numbers=double: the models proved, and the time on those both prove."""

from statistics import geometric_mean

from runs import PROVED, SHIFT, command_line, models_in, solve


def main() -> None:
    parser = command_line(__doc__, limit=10)
    parser.add_argument("option", metavar="KEY=VALUE")
    parser.add_argument("--repeats", type=int, default=3, help="the best of this many runs counts (%(default)s)")
    arguments = parser.parse_args()
    ratios, proved = [], [0, 0]
    for name, path in models_in(arguments.folder).items():
        best = [float("inf")] * 2
        for _ in range(arguments.repeats):
            runs = [solve(arguments.solver, path, arguments.limit, *options) for options in ([], [arguments.option])]
            best = [min(old, run.seconds) if run.status in PROVED else old for old, run in zip(best, runs, strict=True)]
            if max(best) > arguments.limit:
                break
        proved = [count + (seconds < float("inf")) for count, seconds in zip(proved, best, strict=True)]
        if max(best) < float("inf"):
            ratios.append((best[0] + SHIFT) / (best[1] + SHIFT))
        elif runs[0].status != runs[1].status:
            print(f"{name}: {runs[0].status} by default, {runs[1].status} with the option", flush=True)
    print(f"proved: {proved[0]} by default, {proved[1]} with {arguments.option}")
    if ratios:
        print(f"time by default over time with it, shifted by 10 ms: {geometric_mean(ratios):.3f}")


if __name__ == "__main__":
    main()
