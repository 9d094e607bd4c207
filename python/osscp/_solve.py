"""The calls that stand alone."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

from ._encode import Options, Problem, locating_mistakes, meaning_of, request_for
from ._plain import Path, plain
from ._result import Result
from ._server import Watcher, ask, borrow, give_back

if TYPE_CHECKING:
    from typing_extensions import Unpack


def solve(
    problem: Problem, *, progress: Watcher | None = None, **options: Unpack[Options]
) -> Result:
    """Finds the best trajectory that it can. No solution is not an error: see `feasible`.

    Args:
        problem: A Model, the path of a problem file, or a dict with its keys. In a dict,
            NumPy's arrays may stand for lists, and SymPy's expressions for strings.
        progress: Is called with a Progress for each iteration. If it raises
            StopIteration, the solve ends with its best trajectory so far.
        options: The flags of `osscp solve`, such as `deadline=0.5` or `set={"g": 1.62}`.

    Raises:
        InputError: The problem or an option has a mistake.
        ProcessError: The solver's process has died.
    """
    keys = request_for(problem, options)
    request = {"call": "solve", **keys, "packed": True, "progress": progress is not None}
    with locating_mistakes(problem):
        return Result(ask(request, progress), meaning_of(keys))


def validate(problem: Problem, **options: Unpack[Options]) -> None:
    """Raises an InputError for the first mistake in a problem, without solving it."""
    with locating_mistakes(problem):
        ask({"call": "check", **request_for(problem, options)})


def check(
    problem: Problem, result: Result | Path | Mapping[str, Any], **options: Unpack[Options]
) -> Result:
    """Simulates a trajectory again, and returns it with the verdict and the cost found.

    The trajectory is a Result, the path of a result file, or a dict with its `duration`,
    `states` and `controls`, which may come from another solver.
    """
    keys = request_for(problem, options)
    if isinstance(result, Result):
        given = result.to_dict()
    else:
        given = plain(result if isinstance(result, Mapping) else os.path.abspath(result), "result")
    with locating_mistakes(problem):
        answer = ask({"call": "check", **keys, "result": given, "packed": True})
    return Result(answer, meaning_of(keys))


def load(path: Path) -> dict[str, Any]:
    """Returns the keys of a problem file, to be changed and solved.

    The paths of the maps and tables that it names are made absolute.
    """
    path = os.path.abspath(path)
    problem: dict[str, Any] = ask({"call": "read", "path": path})["problem"]
    tables = problem.get("tables")
    holders = [(problem.get("world"), "map")]
    holders += [(table, "file") for table in tables.values()] if isinstance(tables, dict) else []
    for holder, key in holders:
        if isinstance(holder, dict) and isinstance(holder.get(key), str):
            holder[key] = os.path.join(os.path.dirname(path), holder[key])
    return problem


def example(name: str) -> dict[str, Any]:
    """Returns the keys of a built-in problem. `osscp examples` lists their names."""
    problem: dict[str, Any] = ask({"call": "read", "example": name})["problem"]
    return problem


def backends() -> list[str]:
    """Lists the QP back ends in this build, the default first."""
    server = borrow()
    give_back(server)
    return list(server.greeting["backends"])
