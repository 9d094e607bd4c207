"""Turns problems and options into the keys of a request."""

import contextlib
import datetime
import numbers
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias, TypedDict

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._model import Model
from ._plain import Path, plain
from ._result import Result, as_guess
from ._server import Keys, ask

Problem: TypeAlias = Path | Mapping[str, Any] | Model
"""The path of a problem file, a dict with its keys, or a Model."""


class Options(TypedDict, total=False):
    """The flags of `osscp solve`. Each overrides the problem's own solver block."""

    method: Literal["explore", "osscp", "scp"] | None
    backend: Literal["osqp", "builtin"] | None
    deadline: float | datetime.timedelta | str | None
    """In seconds, or with a unit, as in "250ms"."""
    max_iterations: int | None
    effort: float | None
    strict: bool | None
    """Chooses the strict rule or the loose one. A solve is strict by default, and a check loose."""
    sensitivities: bool | None
    """Adds the sensitivities, prices, costates, Hamiltonian and Jacobians to the result."""
    guess: str | Sequence[str] | Result | None
    """Some of the problem's guesses by name, or an earlier result to start from instead."""
    set: Mapping[Any, ArrayLike] | None
    workers: int | None
    seed: int | None
    fixed_weights: bool | None
    weight: Mapping[str, float] | None
    consensus: Sequence[str] | None
    verbose: bool | None
    output: Path | Sequence[Path] | None
    models: Path | None


def request_for(problem: Problem, options: Mapping[str, Any]) -> Keys:
    """Returns the keys that state a problem, which no later change to it or its file affects."""
    keys: Keys
    if isinstance(problem, Model):
        problem = problem.to_dict()
    if isinstance(problem, Mapping):
        keys = {
            "problem": plain(_with_results_as_guesses(problem)),
            "path": os.path.join(os.getcwd(), ""),
        }
    elif isinstance(problem, str | os.PathLike):
        path = os.path.abspath(problem)
        keys = {"problem": ask({"call": "read", "path": path})["text"], "path": path}
    else:
        raise TypeError(f"a problem is a path, a dict or a Model, not {type(problem).__name__}")

    given = {key: value for key, value in options.items() if value is not None}
    if "models" in given:
        keys["models"] = os.path.abspath(given.pop("models"))
    if isinstance(given.get("guess"), Result):
        keys["guess"] = as_guess(given.pop("guess"))["result"]
    elif "guess" in given:
        given["guess"] = [_guess_name(name) for name in np.ravel(given["guess"]).tolist()]
    if "output" in given:
        given["output"] = _absolute(given["output"])
    if isinstance(given.get("deadline"), datetime.timedelta):
        given["deadline"] = given["deadline"].total_seconds()
    if isinstance(given.get("deadline"), numbers.Real):
        given["deadline"] = np.format_float_positional(float(given["deadline"]), trim="-") + "s"
    keys["options"] = plain(given, "solver")
    return keys


def _with_results_as_guesses(problem: Mapping[str, Any]) -> Mapping[str, Any]:
    guesses = problem.get("guesses")
    if not isinstance(guesses, Mapping):
        return problem
    entries = {name: as_guess(g) if isinstance(g, Result) else g for name, g in guesses.items()}
    return {**problem, "guesses": entries}


def _guess_name(name: Path) -> Path:
    """Finds a result's file from this process's working directory."""
    is_file = str(name).lower().endswith(".json") and os.path.isfile(name)
    return os.path.abspath(name) if is_file else name


@contextlib.contextmanager
def locating_mistakes(problem: Problem) -> Iterator[None]:
    """Traces a mistake in a model to its line of Python."""
    try:
        yield
    except InputError as error:
        if isinstance(problem, Model):
            raise problem._locate(error) from None
        raise


def _absolute(paths: Path | Iterable[Path]) -> list[str]:
    """The child does not follow this process's working directory."""
    return [
        os.path.abspath(p) for p in ([paths] if isinstance(paths, str | os.PathLike) else paths)
    ]


def meaning_of(request: Keys) -> Keys:
    """Drops the options that steer a solve, and keeps what says which problem it is."""
    keys = {key: value for key, value in request.items() if key != "guess"}
    return {**keys, "options": {"set": request["options"].get("set")}}
