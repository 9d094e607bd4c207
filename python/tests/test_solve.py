import datetime
import fractions
import json
import math
import os
import pathlib
import pickle
import subprocess
from typing import Any

import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import osscp

Problem = dict[str, Any]


@pytest.mark.parametrize("backend", osscp.backends())
def test_solves_to_the_closed_form(move: Problem, backend: Any) -> None:
    result = osscp.solve(move, backend=backend, set={"d": 2})
    assert (result.feasible, result.status, result.violations) == (True, "converged", [])
    assert result.cost == pytest.approx(6, rel=1e-4)
    assert result.to_dict()["backend"] == backend
    assert (list(result.states), list(result.controls)) == (["x", "v"], ["a"])
    s = result.time / result.duration
    assert_allclose(result.states["x"], 2 * (3 * s**2 - 2 * s**3), atol=1e-3)
    assert_allclose(result["a"], 3 - 6 * s, atol=1e-2)
    assert_array_equal(result.candidates[0]["v"], result["v"])

    s = np.array([0.013, 0.5, 0.77])
    assert_allclose(result.sample(2 * s)["x"], 2 * (3 * s**2 - 2 * s**3), atol=1e-3)


def test_gives_the_bits_of_the_command(walk: Problem) -> None:
    walk["world"]["obstacles"] = [{"center": [5, 0.5], "radius": 2}]
    command = [os.environ["OSSCP_COMMAND"], "solve", "-", "--json", "--seed", "3"]
    expected = json.loads(subprocess.check_output(command, input=json.dumps(walk).encode()))
    result = osscp.solve(walk, seed=3)
    assert len(result.candidates) > 1
    untimed = {"seconds": 0, "setup_seconds": 0}
    assert result.to_dict() | untimed == expected | untimed


def test_takes_numpy_and_other_numbers(move: Problem) -> None:
    move["parameters"]["d"] = np.array(2.0)
    move["time"].update(steps=np.int64(8), duration=fractions.Fraction(2))
    move["controls"]["a"] = {"min": -np.inf, "max": np.float32(4), "angle": np.False_}
    move["states"]["v"].update(max=math.inf, min=np.longdouble(-9), scale=None)
    move["guesses"] = {"ramp": {"x": np.linspace(0, 2, 5), "v": (0, 1, 0), "a": range(3)}}
    move["name"] = np.str_("θ 🚀")
    result = osscp.solve(move, max_iterations=np.int32(50), guess="ramp")  # type: ignore[arg-type]
    assert result.cost == pytest.approx(6, rel=1e-4)
    assert (len(result.time), result.candidates[0].name) == (9, "ramp")


@pytest.mark.parametrize("deadline", [1e-9, np.float64(1e-7), datetime.timedelta(0, 0, 1), "1us"])
def test_deadline(deadline: Any) -> None:
    assert osscp.solve(osscp.example("landing-6dof"), deadline=deadline).status == "deadline"


def test_no_solution_is_a_result(move: Problem) -> None:
    result = osscp.solve(move, set={"d": 9})
    assert not result.feasible
    assert result.violations[0].amount > 0
    assert f"NOT FEASIBLE, cost {result.cost:.7g}" in repr(result)
    assert result.violations[0].name in repr(result)


def test_a_goal_in_an_obstacle_is_named(walk: Problem) -> None:
    walk["world"]["obstacles"] = [{"name": "pond", "center": [10, 0], "radius": 1}]
    result = osscp.solve(walk)
    assert not result.feasible
    assert "pond" in result.cause and result.cause in repr(result)


@pytest.mark.parametrize(
    ("edit", "options", "key", "cause"),
    [
        ({"dynamics": {"x": "v", "v": "aa"}}, {}, "dynamics.v", '"aa"'),
        ({"controls": {"a": {"mx": 1}}}, {}, "controls.a", 'did you mean "max"?'),
        ({"controls": {"a": {"max": math.nan}}}, {}, "controls.a.max", "NaN"),
        ({"guesses": {"g": {"x": np.array([0, np.nan])}}}, {}, "guesses.g.x.1", "NaN"),
        ({"cost": {"integral": lambda a: a}}, {}, "cost.integral", "is a function"),
        ({"parameters": {"d": 1j}}, {}, "parameters.d", "is a complex"),
        ({"cots": {}}, {}, "", 'did you mean "cost"?'),
        ({}, {"metod": "scp"}, "solver.metod", 'did you mean "method"?'),
        ({}, {"deadline": -1}, "solver.deadline", "expected a time"),
        ({}, {"set": {"e": 1}}, "solver.set", 'unknown parameter "e"'),
    ],
)
def test_mistakes(move: Problem, edit: Problem, options: Any, key: str, cause: str) -> None:
    with pytest.raises(osscp.InputError) as caught:
        osscp.solve(move | edit, **options)
    error = pickle.loads(pickle.dumps(caught.value))
    assert (error.key, error.file) == (key, None)
    assert cause in error.cause
    assert str(error) == f"{key}: {error.cause}".removeprefix(": ")
    with pytest.raises(osscp.InputError):
        osscp.validate(move | edit, **options)


def test_what_is_not_a_problem(move: Problem) -> None:
    with pytest.raises(TypeError, match="a path, a dict or a Model"):
        osscp.solve([move])  # type: ignore[arg-type]
    with pytest.raises(osscp.InputError, match=r"absent\.yaml: cannot be read"):
        osscp.solve("absent.yaml")
    move["world"] = move
    with pytest.raises(osscp.InputError, match="holds itself"):
        osscp.solve(move)


def test_files(move: Problem) -> None:
    path = pathlib.Path("mové.json")
    path.write_text(json.dumps(move, indent=1), encoding="utf-16")
    assert osscp.load(path) == move
    result = osscp.solve(path)
    path.write_text(json.dumps(move, indent=1).replace('"v": "a"', '"v": "b"'))
    assert result.sample([1])["x"] == pytest.approx([0.5], abs=1e-3), "the old problem is kept"
    with pytest.raises(osscp.InputError) as caught:
        osscp.solve(str(path))
    assert (caught.value.key, caught.value.file) == ("dynamics.v", str(path.absolute()))
    assert '"b"' in path.read_text().splitlines()[(caught.value.line or 0) - 1]


def test_saves_and_shows(move: Problem) -> None:
    result = osscp.solve(move, output="played.html")
    marks = {"json": b'"version":1', "csv": b",x,v,a", "svg": b"<svg", "html": b"<html"}
    for extension, mark in marks.items():
        result.save(f"r.{extension}")
        assert mark in pathlib.Path(f"r.{extension}").read_bytes()
    assert json.loads(pathlib.Path("r.json").read_text()) == result.to_dict()
    assert os.path.getsize("played.html") > os.path.getsize("r.html"), "it has the iterations"
    assert result._repr_png_().startswith(b"\x89PNG")
    with pytest.raises(osscp.InputError, match="its extension must be"):
        result.save("r.txt")


def test_checks(move: Problem) -> None:
    result = osscp.solve(move)
    result.save("r.json")
    assert osscp.check(move, "r.json").cost == pytest.approx(1.5, rel=1e-4)
    assert osscp.check(move, result, set={"d": 2}).violations[0][:2] == ("final x", 2)
    s = np.linspace(0, 1, 11)
    states = {"x": 3 * s**2 - 2 * s**3, "v": 3 * s - 3 * s**2}
    exact = {"duration": 2, "states": states, "controls": {"a": 1.5 - 3 * s}}
    assert osscp.check(move, exact).feasible
    assert not osscp.check(move, exact | {"controls": {"a": 1.6 - 3 * s}}).feasible


def test_a_result_pickles_with_its_problem(move: Problem) -> None:
    result = osscp.solve(move, set={"d": 2})
    size = len(pickle.dumps(result))
    move["dynamics"]["x"] = "0"
    copy = pickle.loads(pickle.dumps(result))
    assert_array_equal(copy["x"], result["x"])
    assert len(pickle.dumps(result)) == size, "arrays that were read are not stored twice"
    assert copy.sample(1.1)["x"] == pytest.approx([2 * (3 * 0.55**2 - 2 * 0.55**3)], abs=1e-3)


def test_progress(move: Problem) -> None:
    seen: list[osscp.Progress] = []
    result = osscp.solve(move, progress=seen.append)
    assert seen[0].iteration == 0
    assert [p.cost for p in seen if p.improved][-1] == pytest.approx(result.cost, rel=1e-4)


def test_dynobench() -> None:
    robot = {"type": "unicycle1_v0", "start": [1, 1, 0], "goal": [1.48, 1, 0]}
    problem = {"environment": {"min": [0, 0], "max": [3, 2], "obstacles": []}, "robots": [robot]}
    result = osscp.solve(problem, method="scp")
    assert result.duration == pytest.approx(1), "0.48 m at 0.5 m/s, in steps of 0.1 s"
    result.save("plan.yaml")
    assert "actions:" in pathlib.Path("plan.yaml").read_text()
