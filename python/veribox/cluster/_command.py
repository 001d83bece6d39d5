"""The command `veribox-cluster`."""

import argparse
import sys

from veribox.cluster._relay import run
from veribox.cluster._setup import ClusterError


def main() -> int:
    parser = argparse.ArgumentParser(
        prog="veribox-cluster",
        usage="%(prog)s [--workers N | --scheduler ADDRESS] MODEL[.nl] [-AMPL] [key=value ...]",
        description="Runs veribox on a Dask cluster. All other arguments are those of veribox.",
        epilog="A Dask scheduler runs any code that it is sent. The one started here listens on loopback only.",
        allow_abbrev=False,
    )
    place = parser.add_mutually_exclusive_group()
    place.add_argument("--workers", metavar="N", type=int, help="start N workers here (default: one for each core)")
    place.add_argument("--scheduler", metavar="ADDRESS", help="use the workers of a running scheduler")
    own, arguments = parser.parse_known_args()
    if not arguments:
        parser.error("the model is missing")
    try:
        return run(arguments, own.scheduler, own.workers)
    except ClusterError as error:
        print(f"veribox-cluster: error: {error}", file=sys.stderr)
        return 1
