"""Sensitivities, gains and dispersions, from a model."""

import pathlib
import pickle

import numpy as np
import pytest

import osscp


def cart() -> osscp.Model:
    m = osscp.Model(duration=2, steps=20, hold="linear")
    d, wind = m.parameter("d", 3), m.parameter("wind", 0)
    x, v = m.state("x", initial=0, final=d), m.state("v", initial=0, final=0, max=9)
    u = m.control("u")
    m.dynamics(x, v)
    m.dynamics(v, u + wind)
    m.minimize(integral=u**2)
    m.feedback({x: 4, u: 0.5}, final={x: 1e4, "v": 1e3})
    m.uncertain(wind, sigma=0.1 * d)
    return m


def test_sensitivities_have_their_closed_forms() -> None:
    result = osscp.solve(cart(), sensitivities=True)
    assert result.sensitivities["d"] == pytest.approx(9, rel=1e-3)
    np.testing.assert_allclose(result.costates["x"], -9, rtol=1e-3)
    np.testing.assert_allclose(result.hamiltonian, -20.25, rtol=2e-3)
    np.testing.assert_allclose(result.jacobians["state"][3], [[1.0, 0.1], [0.0, 1.0]], atol=1e-9)
    assert result.jacobians["next_control"].shape == (20, 2, 1)
    assert result.notes == []

    limited = cart().to_dict()
    limited["states"]["v"]["max"] = 2
    tight = osscp.solve(limited, sensitivities=True)
    limited["states"]["v"]["max"] = 2.001
    fall = (tight.cost - osscp.solve(limited).cost) / 0.001
    assert tight.prices["bound on v"] == pytest.approx(fall, rel=0.02)


def test_the_policy_follows_the_plan_and_corrects_by_the_gains(tmp_path: pathlib.Path) -> None:
    result = pickle.loads(pickle.dumps(osscp.solve(cart())))
    assert result.gains.shape == (20, 1, 2)
    for t in 0.0, 0.3, 0.77, 2.0:  # x = 3 (3s² - 2s³) with s = t/2
        planned = np.array([2.25 * t**2 - 0.75 * t**3, 4.5 * t - 2.25 * t**2])
        assert result.policy(t, planned) == pytest.approx(4.5 - 4.5 * t, abs=2e-2)
    off = result.policy(0.3, [1, 0]) - result.policy(0.3, [0, 0])
    assert off == pytest.approx(-result.gains[3, :, 0])

    result.save(tmp_path / "plan.csv")
    table = np.loadtxt(tmp_path / "plan.csv", delimiter=",", skiprows=1)
    np.testing.assert_array_equal(table[:-1, 4:], result.gains[:, 0])


def test_feedback_narrows_the_dispersion(tmp_path: pathlib.Path) -> None:
    m = cart()
    result = osscp.solve(m)
    loose = osscp.simulate(m, result, samples=400, open_loop=True)
    assert loose.misses["x"].p95 == pytest.approx(1.645 * 0.3 * 2, rel=0.15)  # wind T²/2
    held = osscp.simulate(m, result, samples=400, output=tmp_path / "fan.html")
    assert held.feedback and held.misses["x"].p95 < loose.misses["x"].p95 / 10
    assert held.trajectories[0]["x"].shape == (21,)
    assert "<svg" in (tmp_path / "fan.html").read_text("utf-8")


def test_feedback_needs_no_weights() -> None:
    m = osscp.Model(duration=1, steps=4)
    m.dynamics(m.state("r", size=2, initial=0, final=1), m.control("u", size=2))
    with pytest.raises(ValueError, match="feedback"):
        osscp.solve(m).policy(0, [0, 0])
    m.feedback()
    assert osscp.solve(m).gains.shape == (4, 2, 2)
