"""Nonconvex trajectory optimization, verified feasible, with no guess and no tuning.

The solver is the osscp command, which this package carries and runs as a child process.
"""

from typing import TYPE_CHECKING

from ._encode import Options, Problem
from ._errors import Error, InputError, ProcessError
from ._expression import Expression
from ._model import Model
from ._numpy import quaternion_product, rotate
from ._planner import Planner
from ._result import (
    Candidate,
    Concession,
    Margin,
    Phase,
    Result,
    Scenario,
    Trajectory,
    Vehicle,
    Violation,
)
from ._server import Progress
from ._simulate import Dispersion, Spread, simulate
from ._solve import backends, check, example, load, solve, validate

__all__ = [
    "Candidate",
    "Concession",
    "Dispersion",
    "Error",
    "Expression",
    "InputError",
    "Margin",
    "Model",
    "Options",
    "Phase",
    "Planner",
    "Problem",
    "ProcessError",
    "Progress",
    "Result",
    "Scenario",
    "Spread",
    "Trajectory",
    "Vehicle",
    "Violation",
    "backends",
    "check",
    "example",
    "load",
    "quaternion_product",
    "rotate",
    "simulate",
    "solve",
    "validate",
]

__version__: str

if not TYPE_CHECKING:  # or a type checker would accept any name

    def __getattr__(name: str) -> str:
        """Looks the version up on demand, since importlib.metadata is slow to import."""
        if name != "__version__":
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        from importlib import metadata

        try:
            return metadata.version(__name__)
        except metadata.PackageNotFoundError:  # the sources, run in place
            return "0.0.0+devel"
