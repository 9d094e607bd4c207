"""Solves each recipe of the manual, and compares it with an answer found in another way."""

import math
import pathlib
import re

import numpy as np
import pytest

import osscp

PAGE = (pathlib.Path(__file__).parents[2] / "docs" / "recipes.md").read_text("utf-8")
RECIPES = dict(re.findall(r"(?ms)^```yaml\n# (\w+)\.yaml\n(.*?)^```$", PAGE))


def solve(name: str) -> osscp.Result:
    pathlib.Path("recipe.yaml").write_text(RECIPES[name], "utf-8")
    result = osscp.solve("recipe.yaml")
    assert result.feasible
    return result


def test_every_recipe_has_a_test() -> None:
    assert PAGE.count("```yaml") == len(RECIPES)
    assert {f"test_{name}" for name in RECIPES} <= set(globals())


def test_tracking() -> None:
    result = solve("tracking")
    error = result["x"] - np.interp(result.time, [0, 4, 10], [0, 8, 8])
    # At full acceleration, the ramp still gains 2^2/(2*4) before its speed is matched.
    assert -error.min() == pytest.approx(0.5, abs=0.03)
    assert abs(error[result.time > 7]).max() < 0.01


def test_lane() -> None:
    result = solve("lane")
    assert result["y"][0] == pytest.approx(1.2) and result["y"][-10:].max() <= 0.8 + 1e-3
    assert abs(np.diff(result["steer"])).max() == pytest.approx(0.05 * 0.1, rel=1e-3)


def test_crossing() -> None:
    peak = math.sqrt(2 * 80 + 5**2 / 2)  # from rest to 5 m/s in 80 m
    assert solve("crossing").duration == pytest.approx(2 * peak - 5 + 40 / 5, rel=0.01)


def test_waypoints() -> None:
    angle = np.linspace(0, 2 * math.pi, 10_000)
    x, y = 3 + 0.5 * np.cos(angle), 4 + 0.5 * np.sin(angle)
    shortest = 4 + (np.hypot(x, y - 4) + np.hypot(x - 6, y)).min()
    assert solve("waypoints").duration == pytest.approx(shortest, rel=1e-3)


def test_lap() -> None:
    """From an apex the car accelerates with all the grip that is left, for a quarter lap."""
    step = 0.01
    curvature = math.pi / 200 * (1 + 0.8 * np.cos(math.pi * np.arange(0, 100, step) / 100))
    squared, time = 10 / curvature[0], 0.0
    for k in curvature:
        time += step / math.sqrt(squared)
        squared = min(squared + 2 * step * math.sqrt(max(100 - (k * squared) ** 2, 0)), 40**2)
    result = solve("lap")
    assert result.cost == pytest.approx(4 * time, rel=5e-3)
    assert result["v"][0] == pytest.approx(result["v"][-1], rel=1e-3)


def test_cooling() -> None:
    time, measured = np.arange(0, 21, 5), [90.2, 62.3, 45.9, 35.4, 29.6]
    fits = []
    for k in np.linspace(0.05, 0.15, 2001):
        basis = np.stack([np.ones(5), np.exp(-k * time)], axis=1)
        (room, _), (squares,), *_ = np.linalg.lstsq(basis, measured, rcond=None)
        fits.append((squares, k, room))
    result = solve("cooling")
    assert (result.cost, result["k"], result["room"]) == pytest.approx(min(fits), rel=0.01)


def test_delay() -> None:
    result = solve("delay")
    assert result["x"][:6] == pytest.approx([1, 1, 1, 1, 0.8, 0.6], abs=1e-3)
    assert np.diff(result["x"])[3:] == pytest.approx(0.1 * result["u"][:-3], abs=1e-4)


def test_tank() -> None:
    # The flow falls from 2 to 1, and dt = -(1 + 3 flow^2)/flow dflow.
    assert solve("tank").duration == pytest.approx(math.log(2) + 4.5, rel=1e-3)
