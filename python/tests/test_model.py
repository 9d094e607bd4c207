import math
import pathlib
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import osscp


def glide(**time: Any) -> tuple[osscp.Model, osscp.Expression, osscp.Expression]:
    """Goes from (0, 0) to the goal at the least effort: the square of its way over the time."""
    m = osscp.Model(**{"duration": 10, "steps": 20, **time})
    r = m.state("r", size=2, initial=0, final=m.parameter("goal", [10, 0]))
    u = m.control("u", size=2)
    m.dynamics(r, u)
    m.minimize(integral=u @ u)
    return m, r, u


def test_a_linear_regulator_costs_what_riccati_says() -> None:
    a, b = np.array([[0, 1], [0, 0]]), np.array([[0], [1]])
    start, riccati = np.array([1, -2]), np.array([[math.sqrt(3), 1], [1, math.sqrt(3)]])
    m = osscp.Model(duration=20)
    x, u = m.state("x", size=2, initial=start), m.control("u", size=1)
    m.dynamics(x, a @ x + b @ u)
    m.constraint("small", np.linalg.norm(x) <= 10)
    m.minimize(integral=x @ x + np.sum(u**2))
    result = osscp.solve(m, method="scp")
    assert result.feasible and result.cost == pytest.approx(start @ riccati @ start, rel=3e-3)
    assert result["x"].shape == (len(result.time), 2) and result[u].shape[1] == 1
    assert result.status == "converged" and result.stationarity < 1e-2
    assert result[x][0] == pytest.approx(start)
    assert np.array_equal(result[x[1]], result["x"][:, 1])
    assert np.array_equal(result[x[::-1]], result["x"][:, ::-1])
    assert result.sample([0, 1, 2])["x"].shape == (3, 2)
    assert osscp.check(m, result).feasible


def test_the_file_keeps_vectors_and_names_what_is_shared() -> None:
    m = osscp.Model("drop", duration=(1, 9), hold="linear")
    wind = m.parameter("wind", np.array([2, 0, 1e-7]))
    v = m.state("v", size=3, initial=[0, None, -1.5], max=np.inf)
    u = m.control("u", size=3)
    m.dynamics(v, np.diag([1, 1, 2]) @ u - np.linalg.norm(v - wind) * (v - wind) + [0, 0, -9.81])
    m.constraint("cone", np.linalg.norm(u[:2]) <= u[2])
    m.constraint("rest", v == 0, at="final")
    m.minimize(terminal=m.duration)
    m.save("drop.yaml")
    assert (
        pathlib.Path("drop.yaml").read_text()
        == """\
name: drop
parameters:
  wind: [2, 0, 1.0e-07]
time: {duration: {min: 1, max: 9}, hold: linear}
states:
  v: {size: 3, initial: [0, null, -1.5], max: inf}
controls:
  u: {size: 3}
define:
  e1: [[1, 0, 0], [0, 1, 0], [0, 0, 2]]
  e2: v - wind
dynamics:
  v: e1 @ u - norm(e2)*e2 + [0, 0, -9.81]
cost:
  terminal: duration
constraints:
  cone: norm(u[:2]) <= u[2]
  rest: {expr: v == 0, at: final}
"""
    )
    m.save("drop.json")
    assert osscp.load("drop.yaml") == osscp.load("drop.json") == m.to_dict()
    osscp.validate("drop.yaml")


def test_unknowns_tables_and_wholes() -> None:
    """The smallest pump that meets a demand, whose mean is 2, day after day."""
    pathlib.Path("demand.csv").write_text("hour,flow\n0,1\n12,3\n24,1\n")
    m = osscp.Model(duration=24, steps=24)
    capacity = m.unknown("capacity", min=0)
    demand = m.table("demand", file="demand.csv", interpolation="linear")
    price = m.table("price", [0, 10], [5, 25])
    level, flow = m.state("level", min=0, max=50), m.control("flow", min=0, max=capacity)
    m.dynamics(level, flow - demand(m.t))
    m.constraint("periodic", m.final(level) == m.initial(level))
    m.minimize(terminal=price(capacity))
    m.minimize(terminal=m.integral(flow) / 48)
    pathlib.Path("out").mkdir()
    m.save("out/pump.yaml")
    assert 'file: "../demand.csv"' in pathlib.Path("out/pump.yaml").read_text()
    problems: list[osscp.Problem] = [m, "out/pump.yaml"]
    for problem in problems:
        result = osscp.solve(problem, method="scp")
        assert result[capacity] == pytest.approx(2, rel=1e-3)
        assert result.cost == pytest.approx(5 + 2 * 2 + 1, rel=1e-3)


def test_phases_replace_parameters_and_definitions() -> None:
    """Runs at 2 for 1 s, leaps by 1, runs at 3 to x = 6, and walks at 2/4 to x = 7."""
    m = osscp.Model(steps=4)
    top = m.parameter("top", 2)
    x, u = m.state("x", initial=0, final=7), m.control("u", min=0, max=top)
    speed = m.define("speed", u)
    m.dynamics(x, speed)
    m.minimize(terminal=m.duration)
    m.phase("run", duration=1).jump(x, x + 1)
    sprint = m.phase("sprint")
    sprint.set(top, 3)
    sprint.limit(x, final=6)
    slowed = np.sin(m.t) ** 2 + np.cos(m.t) ** 2
    m.phase("walk").set(speed, u / (2 * slowed + 2 * slowed))
    result = osscp.solve(m, method="scp")
    assert [phase.time[-1] for phase in result.phases] == pytest.approx([1, 2, 4], rel=1e-3)


def test_a_duration_may_follow_a_parameter() -> None:
    m, _, _ = glide(duration=None)
    m.time(duration=2 * m.parameter("half", 1))
    result = osscp.solve(m, method="scp", set={"half": 2, "goal": np.array([0, 4])})
    assert result.cost == pytest.approx(16 / 4, rel=1e-3)


def test_a_world_and_guesses() -> None:
    m, r, _ = glide()
    middle = m.parameter("middle", [5, 0])
    walker = {"center": np.stack([8, 9 + np.sin(m.t)]), "radius": 1}
    m.world(r, radius=0.5, obstacles=[{"center": middle, "radius": 1.5}, walker])
    m.guess("north", {r: np.stack([10 * m.s, 3 * np.sin(np.pi * m.s)])})
    m.guess("south", {r: np.array([[0, 0], [3, -3], [7, -3], [10, 0]])})
    way = 2 * math.sqrt(5**2 - 2**2) + 2 * 2 * math.asin(2 / 5)
    for guess, side in ("north", 1), ("south", -1):
        result = osscp.solve(m, method="scp", guess=guess)
        assert result.feasible and result.cost == pytest.approx(way**2 / 10, rel=5e-3)
        assert result[r][10, 1] == pytest.approx(2 * side, abs=0.05)


def test_a_result_is_a_guess() -> None:
    m, r, _ = glide()
    m.world(r, obstacles=[{"center": [5, 0.5], "radius": 2}])
    plain = m.to_dict()
    m.save("glide.yaml")
    m.guess("long way", {r[1]: [0, 3, 3, 0]})
    first = osscp.solve(m, method="scp")
    m.guess("again", first)
    first.save("first.json")
    again = [
        osscp.solve(m, method="scp", guess="again"),
        osscp.solve({**plain, "guesses": {"again": first}}, method="scp"),
        osscp.solve("glide.yaml", method="scp", guess=first),
        osscp.solve("glide.yaml", method="scp", guess="first.json"),
    ]
    assert osscp.solve(plain, method="scp").cost < 0.95 * first.cost
    assert [result.cost for result in again] == pytest.approx([first.cost] * 4, rel=1e-3)


def test_a_quaternion_turns_at_its_limit() -> None:
    m = osscp.Model(steps=10, duration=(0.1, 9))
    q = m.state("q", quaternion=True, initial=[1, 0, 0, 0], final=[1, 0, 0, 1])
    w = m.control("w", size=3)
    m.dynamics(q, osscp.quaternion_product(q, np.hstack([0, w])) / 2)
    m.constraint("spin", w @ w <= 1)
    m.minimize(terminal=m.duration)
    assert osscp.solve(m, method="scp").cost == pytest.approx(math.pi / 2, rel=2e-3)


def test_soft_limits_rates_and_integers() -> None:
    """u climbs 0, 1, 2, 3 and n stays at 1, which leaves x short of 20 by 10."""
    m = osscp.Model(duration=4, steps=4)
    x = m.state("x", initial=0)
    u, n = m.control("u", initial=0, rate=1), m.control("n", min=0, max=1, integer=True)
    m.dynamics(x, u + n)
    m.constraint("far", x >= 20, at="final", soft=3)
    m.minimize(integral=0.5 * n)
    result = osscp.solve(m)
    assert result.feasible and result.cost == pytest.approx(3 * 10 + 2, rel=1e-3)
    assert result[u] == pytest.approx([0, 1, 2, 3], abs=1e-3) and list(result[n]) == [1] * 4
    (concession,) = result.concessions
    assert concession.name == "far" and concession[1:] == pytest.approx((4, 10, 30), rel=1e-3)
    assert result.relaxed_cost == pytest.approx(32, rel=1e-3)


def test_a_fleet() -> None:
    fleet = osscp.Model()
    length = fleet.parameter("length", 4)
    fleet.world(margin=0.1)
    for name, lane in ("near", 0), ("far", 5):
        m = fleet.vehicle(name, duration=2, steps=5)
        r, u = m.state("r", size=2, initial=[0, lane], final=[length, lane]), m.control("u", size=2)
        m.dynamics(r, u * m.table("gain", [0, 9], [1, 1])(m.t))
        m.minimize(integral=u @ u)
        m.world(r, radius=0.5)
    result = osscp.solve(fleet, method="scp")
    assert result.feasible and result.cost == pytest.approx(2 * 16 / 2, rel=1e-3)
    assert result.vehicles["far"]["r"][-1] == pytest.approx([4, 5], abs=1e-3)
    assert osscp.solve(fleet, method="scp", guess=result).cost == pytest.approx(16, rel=1e-3)


def test_a_planner_sets_vectors() -> None:
    m, r, u = glide()
    with osscp.Planner(m, method="scp") as planner:
        planner.set_initial(r, np.array([1, 2]))
        planner.set_parameter("goal", [4, 6])
        assert planner.solve().cost == pytest.approx(25 / 10, rel=1e-3)
        planner.set_final(r[0], 1)
        for wrong in [9], [9, 9, 9]:
            with pytest.raises(osscp.InputError, match=r"needs \(2,\)"):
                planner.set_initial("r", wrong)
        plan = planner.solve()
        assert plan.cost == pytest.approx(16 / 10, rel=1e-3)
        assert plan.sample([5])[r][0] == pytest.approx([1, 4], abs=1e-3)
        planner.set_bounds(u, -1, [1, 0.3])
        assert not planner.solve().feasible


Mistake = Callable[[osscp.Model, Any, Any], object]

MISTAKES: dict[str, Mistake] = {
    r"np\.where": lambda m, r, u: 1 if r[0] > 0 else 2,
    "two constraints": lambda m, r, u: m.constraint("c", 0 <= r[0] <= 1),
    r"\(2,\) and \(3,\) do not fit together in \+": lambda m, r, u: r + np.ones(3),
    r"\(3, 3\) and \(2,\) do not fit together in @": lambda m, r, u: np.eye(3) @ r,
    r"cross needs the shapes \(3,\)": lambda m, r, u: np.cross(r, u),
    r"cost.integral: has the shape \(2,\)": lambda m, r, u: m.minimize(integral=u**2),
    r"x.initial: has the shape \(3,\)": lambda m, r, u: m.state("x", size=2, initial=[1, 2, 3]),
    "dynamics.r: is already given": lambda m, r, u: m.dynamics(r, u),
    "expected a state of the model": lambda m, r, u: m.dynamics(u, r),
    "already taken": lambda m, r, u: m.parameter("u", 1),
    "a name has letters": lambda m, r, u: m.state("top speed"),
    "max: cannot depend on a state": lambda m, r, u: m.control("c", max=r[0]),
    "a state of another model": lambda m, r, u: m.minimize(stage=osscp.Model().state("r")),
    "only in a terminal cost": lambda m, r, u: m.minimize(integral=m.final(r[0])),
    "needs one <=": lambda m, r, u: m.constraint("c", r[0] < 1),
    "np.floor cannot": lambda m, r, u: np.floor(r),
    "model.table": lambda m, r, u: np.interp(r[0], [0, 1], [0, 1]),
    r"not \+=": lambda m, r, u: np.zeros(2).__iadd__(r),
    r"write \*\*": lambda m, r, u: r ^ 2,
    "must be finite": lambda m, r, u: r * np.nan,
    "a str cannot stand": lambda m, r, u: r + "u",
    r"takes 1 argument": lambda m, r, u: m.table("f", [0, 1], [0, 1])(1, 2),
    # The solver finds these.
    "dynamics.*x": lambda m, r, u: m.dynamics(m.state("x"), "speed"),
    "crossed": lambda m, r, u: m.control("c", size=2, min=[0, 2], max=1),
    "out of order": lambda m, r, u: m.table("f", [0, 2, 1], [0, 1, 2]),
    '"center"': lambda m, r, u: m.world(r, obstacles=[{"centre": [1, 2], "radius": 1}]),
    "node": lambda m, r, u: m.constraint("c", r[0] <= 1, at=99),
}


@pytest.mark.parametrize("message", MISTAKES)
def test_a_mistake_names_the_users_line(message: str) -> None:
    m, r, u = glide()
    with pytest.raises(osscp.InputError, match=message) as caught:
        MISTAKES[message](m, r, u)
        osscp.validate(m)
    where = caught.value.file, caught.value.line
    assert where == (__file__, MISTAKES[message].__code__.co_firstlineno)


def test_an_expression_is_no_float() -> None:
    with pytest.raises(TypeError, match="NumPy's functions, not math's"):
        math.sin(osscp.Model().state("x"))
