"""Reports each model's time past the limit, peak memory and bounds. large_models.py writes models that strain them."""

from runs import command_line, models_in, solve


def main() -> None:
    parser = command_line(__doc__, limit=10)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--signal", action="store_true", help="send SIGTERM at the limit, in place of time_limit")
    parser.add_argument("--memory", default="none", metavar="MB", help="the option memory_limit")
    arguments = parser.parse_args()
    print(f"{'model':<20} {'status':<12} seconds overrun      MB    nodes  bounds")
    for name, path in models_in(arguments.folder).items():
        memory = f"memory_limit={arguments.memory}"
        run = solve(
            arguments.solver, path, arguments.limit, memory, threads=arguments.threads, signals=arguments.signal
        )
        figures = f"{run.seconds:7.2f} {max(0, run.seconds - arguments.limit):7.2f} {run.megabytes:7.0f} {run.nodes:8}"
        print(f"{name:<20} {run.status:<12} {figures}  [{run.lower:.8g}, {run.upper:.8g}]", flush=True)


if __name__ == "__main__":
    main()
