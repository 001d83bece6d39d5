"""Solves MODEL with SCIP within SECONDS, to veribox's default gaps. Prints the seconds taken if SCIP claims an answer.

It is a process of its own, so that a crash or a hang in SCIP costs one model. Only reading and solving are timed.
"""

import sys
import time

from pyscipopt import Model


def main(path: str, limit: str) -> None:
    scip = Model()
    scip.hideOutput()
    for name, value in (("time", float(limit)), ("gap", 1e-6), ("absgap", 1e-6)):
        scip.setRealParam(f"limits/{name}", value)
    start = time.perf_counter()
    scip.readProblem(path)
    scip.optimize()
    if scip.getStatus() in {"optimal", "gaplimit", "infeasible", "unbounded"}:
        print(f"\nsolved in {time.perf_counter() - start}")


if __name__ == "__main__":
    main(*sys.argv[1:])
