"""Times one thread against several, on the models that one thread proves within the limit but not at once."""

from statistics import geometric_mean, median

from runs import PROVED, command_line, models_in, solve

SOLVED = (*PROVED, "optimal_tol")


def main() -> None:
    parser = command_line(__doc__, limit=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--least", type=float, default=1, help="leave out models that take fewer seconds (%(default)s)")
    parser.add_argument("--repeats", type=int, default=3, help="times are medians of this many runs (%(default)s)")
    arguments = parser.parse_args()
    speedups = []
    print(f"{'model':<36} one thread  {arguments.threads:2} threads  speedup")
    for name, path in models_in(arguments.folder).items():
        first = solve(arguments.solver, path, arguments.limit)
        if first.status not in SOLVED or first.seconds < arguments.least:
            continue
        # The runs take turns, so that a slow spell of the machine meets both kinds. An open one counts as the limit.
        counts = [1, arguments.threads] * arguments.repeats
        runs = [solve(arguments.solver, path, arguments.limit, threads=count) for count in counts]
        seconds = [run.seconds if run.status in SOLVED else arguments.limit for run in runs]
        alone, shared = median(seconds[::2]), median(seconds[1::2])
        speedups.append(alone / shared)
        print(f"{name:<36} {alone:10.2f}  {shared:10.2f}  {speedups[-1]:7.2f}", flush=True)
    print(f"geometric mean of {len(speedups)}: {geometric_mean(speedups):.2f}" if speedups else "no model qualifies")


if __name__ == "__main__":
    main()
