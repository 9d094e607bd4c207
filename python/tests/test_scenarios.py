import pathlib
import pickle

import numpy as np
import pytest

import osscp


def three_goals() -> osscp.Model:
    m = osscp.Model(duration=2, steps=8)
    goal = m.parameter("goal", 1)
    x, u = m.state("x", initial=0, final=goal), m.control("u")
    m.dynamics(x, u)
    m.minimize(integral=u**2)
    m.scenario("near", weight=2)
    m.scenario(parameters={goal: np.float32(2)})
    m.scenario("far", {"goal": 6})
    m.scenarios(until=1)
    return m


def test_a_model_hedges_between_three_goals(tmp_path: pathlib.Path) -> None:
    m = three_goals()
    result = pickle.loads(pickle.dumps(osscp.solve(m)))
    assert result.status == "converged"
    assert result.cost == pytest.approx(2.5**2 / 2 + 4.25)
    assert list(result.scenarios) == ["near", "1", "far"]
    far = result.scenarios["far"]
    assert far.parameters == {"goal": 6}
    assert np.array_equal(far["u"][:4], result["u"][:4])
    assert far["u"][4] == pytest.approx(6 - 1.25)
    assert result.sample([1.5]).scenarios["far"]["x"] == pytest.approx(1.25 + 4.75 / 2)
    assert osscp.check(m, result).feasible

    m.save(tmp_path / "goals.yaml")
    assert osscp.solve(tmp_path / "goals.yaml").cost == result.cost
    result.save(tmp_path / "goals.html")
    result.save(tmp_path / "goals.csv")
    rows = (tmp_path / "goals.csv").read_text().splitlines()
    assert rows[0] == "scenario,time,x,u"
    assert len(rows) == 1 + 3 * 9


def test_a_mistake_in_a_case_names_its_line() -> None:
    m = three_goals()
    m.scenario("odd", {"gaol": 3})
    with pytest.raises(osscp.InputError, match=r"test_scenarios.py:\d+.*not a parameter"):
        osscp.solve(m)
    with pytest.raises(osscp.InputError, match="planner"):
        osscp.Planner(three_goals())
