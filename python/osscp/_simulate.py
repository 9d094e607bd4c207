"""Dispersions: a plan flown many times, under uncertain parameters."""

import os
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any, NamedTuple

from numpy.typing import ArrayLike

from ._encode import Problem, locating_mistakes, request_for
from ._plain import Path, plain
from ._result import Result, Trajectory
from ._server import Keys, ask, number


class Spread(NamedTuple):
    """The percentiles of a number over some flights."""

    flights: int
    min: float
    p5: float
    median: float
    p95: float
    max: float


def _spread(keys: Keys) -> Spread:
    return Spread(int(keys["flights"]), *(number(keys[field]) for field in Spread._fields[1:]))


class Dispersion:
    """What becomes of a plan under uncertain parameters.

    Attributes:
        samples: The number of flights.
        lost: Those that could not be integrated to the end, and are in no Spread.
        feedback: Whether they were flown with gains.
        cost: The spread of the cost.
        misses: For each state that has a final value: where it ends, less that value.
        broken: For each limit that is broken: its largest excess, over the flights that break it.
    """

    def __init__(self, keys: Keys) -> None:
        self._keys = keys
        self.samples, self.lost = int(keys["samples"]), int(keys["lost"])
        self.feedback = bool(keys["feedback"])
        self.cost = _spread(keys["cost"])
        self.misses = {str(entry["name"]): _spread(entry) for entry in keys["misses"]}
        self.broken = {str(entry["name"]): _spread(entry) for entry in keys["broken"]}

    @cached_property
    def trajectories(self) -> list[Trajectory]:
        """Those of the first hundred flights that were not lost."""
        return [Trajectory(keys, None) for keys in self._keys["trajectories"]]

    def __repr__(self) -> str:
        return f"<Dispersion of {self.samples} flights, median cost {self.cost.median:.7g}>"


def simulate(
    problem: Problem,
    result: Result | Path,
    *,
    samples: int = 1000,
    seed: int = 0,
    open_loop: bool = False,
    workers: int = 0,
    set: Mapping[Any, ArrayLike] | None = None,
    output: Path | Sequence[Path] = (),
) -> Dispersion:
    """Flies a result many times, with the problem's `uncertain` parameters drawn anew each time.

    The keywords are the flags of `osscp simulate`. The flights use the result's gains, if it has
    any, and their controls are saturated at their bounds and rates.
    """
    keys = request_for(problem, {"set": set})
    plan = os.path.abspath(result) if not isinstance(result, Result) else result.to_dict()
    paths = [output] if isinstance(output, str | os.PathLike) else output
    settings = {"samples": samples, "seed": seed, "open_loop": open_loop, "workers": workers}
    request = {"call": "simulate", **keys, **plain(settings), "result": plan}
    with locating_mistakes(problem):
        answer = ask({**request, "output": [os.path.abspath(path) for path in paths]})
    return Dispersion(answer["dispersion"])
