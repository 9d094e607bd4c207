"""Run a peer solver for the benchmark's driver: one JSON request and one reply a line.

A request holds solver, substeps, problem, guess and build_only. A solver is built at the
first request for a problem, and kept until the next problem. Times are in seconds.
"""
import json
import math
import os
import sys
import time


def builder(solver):
    """The class that builds a solver. Importing is no part of the set-up time."""
    if solver == "openscvx":
        from with_openscvx import Solver
    else:
        from with_casadi import Solver
    return Solver


def answer(request, built):
    key = json.dumps([request["solver"], request["substeps"], request["problem"]])
    if key not in built:
        built.clear()
        build, start = builder(request["solver"]), time.perf_counter()
        for optional in ("definitions", "constraints", "discs", "terrain"):
            request["problem"].setdefault(optional, [])
        built[key] = build(request), time.perf_counter() - start
    solver, setup = built[key]
    if request.get("build_only"):
        return dict(setup=setup)
    reply = solver.solve(request["guess"])
    if not all(map(math.isfinite, [reply["duration"], *(v for values in reply["values"].values() for v in values)])):
        reply.update(duration=0, values=None, status="not a number")
    return dict(reply, setup=setup)


def main():
    # Solvers print from C, so replies get a descriptor of their own.
    replies = os.fdopen(os.dup(1), "w")
    os.dup2(os.open(os.devnull, os.O_WRONLY), 1)
    built = {}
    for line in sys.stdin:
        print(json.dumps(answer(json.loads(line), built)), file=replies, flush=True)


if __name__ == "__main__":
    main()
