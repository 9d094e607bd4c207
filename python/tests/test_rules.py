"""The strict rule and the loose one."""

from typing import Any

import osscp


def descent(stopping_distance: float) -> dict[str, Any]:
    """A craft brakes from 1000 m/s, 100 km above the ground."""
    return {
        "time": {"steps": 11, "duration": 230},
        "states": {"h": {"initial": 1e5, "min": 0}, "v": {"initial": -1000}},
        "controls": {"a": {"min": 0, "max": 1000**2 / (2 * stopping_distance)}},
        "dynamics": {"h": "v", "v": "a"},
        "cost": {"integral": "a^2"},
    }


def test_a_solve_is_strict_and_a_check_is_loose() -> None:
    result = osscp.solve(descent(99_000))
    assert (result.feasible, result.rule, result.replay) == (True, "strict", "whole")
    assert result.candidates[0].rule == "strict"
    checked = osscp.check(descent(99_000), result)
    assert (checked.feasible, checked.rule, checked.replay) == (True, "loose", "")


def test_only_the_loose_rule_lets_a_craft_go_underground() -> None:
    problem = descent(100_050)
    assert not osscp.solve(problem).feasible
    loose = osscp.solve(problem, strict=False)
    assert (loose.feasible, loose.rule) == (True, "loose")
    assert not osscp.check(problem, loose, strict=True).feasible
