"""Times one thread against several, on the models that one thread proves within the limit but not at once."""

from statistics import geometric_mean

from runs import PROVED, command_line, models_in, solve


def main() -> None:
    parser = command_line(__doc__, limit=10)
    parser.add_argument("--threads", type=int, default=2)
    parser.add_argument("--least", type=float, default=1, help="leave out models that take fewer seconds (%(default)s)")
    arguments = parser.parse_args()
    speedups = []
    print(f"{'model':<32} one thread  {arguments.threads:2} threads  speedup")
    for name, path in models_in(arguments.folder).items():
        alone = solve(arguments.solver, path, arguments.limit)
        if alone.status in PROVED and alone.seconds >= arguments.least:
            shared = solve(arguments.solver, path, arguments.limit, threads=arguments.threads)
            is_proved = shared.status in PROVED
            seconds = shared.seconds if is_proved else arguments.limit
            speedups.append(alone.seconds / seconds)
            note = "" if is_proved else f"  {shared.status}, counted as the limit"
            print(f"{name:<32} {alone.seconds:10.2f}  {seconds:10.2f}  {speedups[-1]:7.2f}{note}", flush=True)
    print(f"geometric mean of {len(speedups)}: {geometric_mean(speedups):.2f}" if speedups else "no model qualifies")


if __name__ == "__main__":
    main()
