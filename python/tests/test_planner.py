import json
import math
import pathlib
import pickle
from typing import Any

import numpy as np
import pytest

import osscp

Problem = dict[str, Any]


def test_follows_its_setters(move: Problem) -> None:
    with osscp.Planner(move) as planner:
        for start, goal in (0, 1), (1, 3), (np.float32(2), np.int64(1)):
            planner.set_initial("x", start)
            planner.set_parameter("d", goal)
            assert planner.solve().cost == pytest.approx(1.5 * (goal - start) ** 2, rel=1e-3)
        planner.set_final("x", 4)
        planner.set_bounds("v", high=1.3)
        assert planner.solve()["v"].max() == pytest.approx(1.3, abs=5e-3)
        planner.set_bounds("v", -math.inf, math.inf)
        assert planner.solve()["v"].max() == pytest.approx(1.5, abs=5e-3)


def test_a_closed_loop_arrives(walk: Problem) -> None:
    del walk["states"]["x"]["final"]
    walk["cost"] = {"integral": "(x - 5)^2 + u^2 + w^2"}
    x, tick = 0.0, 1 / 3
    with osscp.Planner(walk, method="scp") as planner:
        for _ in range(30):
            planner.set_initial("x", x)
            x += tick * planner.solve()["u"][0]
            planner.shift(tick)
    assert x == pytest.approx(5, abs=1e-2)


def test_a_plan_keeps_the_problem_of_its_time(move: Problem) -> None:
    move["parameters"]["gain"] = 1
    move["dynamics"]["v"] = "gain*a"
    with osscp.Planner(move) as planner:
        plans = []
        for gain in 2, 3:
            planner.set_parameter("gain", gain)
            plans.append(planner.solve())
    for plan in pickle.loads(pickle.dumps(plans)):
        assert plan.sample(0.1)["v"] == pytest.approx([3 * 0.05 * 0.95], abs=1e-3)


def test_obstacles(walk: Problem) -> None:
    with osscp.Planner(walk) as planner:
        planner.set_obstacles([{"center": np.array([5.0, 0.5]), "radius": 2}])
        plan = planner.solve()
        path = plan.sample(np.linspace(0, 10, 500))
        assert np.hypot(path["x"] - 5, path["y"] - 0.5).min() == pytest.approx(2, abs=1e-2)
        planner.set_obstacles([])
        assert planner.solve().cost == pytest.approx(10, rel=1e-3)


def test_maps(walk: Problem) -> None:
    # A wall from x = 4 to 6 rises from the map's lower edge to y = 1.
    wall = np.zeros((12, 28), dtype=bool)
    wall[:8, 12:16] = True
    over = (2 * math.hypot(4, 1) + 2) ** 2 / 10
    maps = pathlib.Path("maps")
    maps.mkdir()
    pixels = np.where(wall[::-1], 0, 255).astype(np.uint8)
    (maps / "wall.pgm").write_bytes(b"P5 28 12 255\n" + pixels.tobytes())
    (maps / "wall.yaml").write_text(
        "{image: wall.pgm, resolution: 0.5, origin: [-2, -3, 0], negate: 0,"
        " occupied_thresh: 0.65, free_thresh: 0.2}"
    )
    with osscp.Planner(walk) as planner:
        for source in wall, np.where(wall, 100, 0).astype(np.uint8), maps / "wall.yaml":
            planner.set_map(source, resolution=0.5, origin=(-2, -3))
            plan = planner.solve()
            assert plan.feasible and plan.cost == pytest.approx(over, rel=0.01)
            assert plan.sample(5)["y"] == pytest.approx([1], abs=0.02)
            planner.set_map(None)
            assert planner.solve().cost == pytest.approx(10, rel=1e-3)
        with pytest.raises(osscp.InputError, match="resolution is 0"):
            planner.set_map(wall)
        with pytest.raises(osscp.InputError, match="2 dimensions of float64"):
            planner.set_map(wall / 2, 1)

    # A dict's files are found from the working directory, and a file's from its own.
    walk["world"]["map"] = "maps/wall.yaml"
    assert osscp.solve(walk).cost == pytest.approx(over, rel=0.01)
    walk["world"]["map"] = "wall.yaml"
    (maps / "walk.json").write_text(json.dumps(walk))
    for problem in maps / "walk.json", osscp.load(maps / "walk.json"):
        assert osscp.solve(problem).cost == pytest.approx(over, rel=0.01)


def test_cells_are_probabilities(walk: Problem) -> None:
    walk["world"]["unknown"] = "free"
    with osscp.Planner(walk) as planner:
        for probability, passes in (99, False), (65, False), (50, True), (-1, True):
            cells = np.full((4, 28), 10)
            cells[:, 12] = probability
            planner.set_map(cells, resolution=0.5, origin=(-2, -1))
            assert planner.solve().feasible == passes


def test_a_map_whose_unknown_grey_is_free_gives_a_warning(walk: Problem) -> None:
    pathlib.Path("grey.pgm").write_text("P2 1 1 255 205")
    pathlib.Path("grey.yaml").write_text(
        "{image: grey.pgm, resolution: 20, origin: [-5, -9, 0],"
        " occupied_thresh: 0.65, free_thresh: 0.25}"
    )
    with osscp.Planner(walk) as planner, pytest.warns(UserWarning, match="grey 205"):
        planner.set_map("grey.yaml")
    walk["world"]["map"] = "grey.yaml"
    with pytest.warns(UserWarning, match="grey 205") as caught:
        osscp.validate(walk)
    assert caught[0].filename == __file__


def test_a_planner_goes_on_after_ctrl_c_in_the_middle_of_a_line(
    move: Problem, monkeypatch: pytest.MonkeyPatch
) -> None:
    with osscp.Planner(move) as planner:
        planner.set_parameter("d", 1)
        planner.set_parameter("d", 2)
        pipe = planner._open()._requests

        class Interrupted:
            def write(self, data: memoryview) -> int:
                pipe.write(data[:20])
                monkeypatch.undo()
                raise KeyboardInterrupt

        monkeypatch.setattr(planner._open(), "_requests", Interrupted())
        with pytest.raises(KeyboardInterrupt):
            planner.solve()
        assert planner.solve().cost == pytest.approx(6, rel=1e-3)


def test_a_setter_that_fails_changes_nothing(move: Problem) -> None:
    with osscp.Planner(move) as planner:
        planner.set_initial("x", 0)
        for _ in range(2):
            with pytest.raises(osscp.InputError, match='did you mean "x"'):
                planner.set_initial("X", 1)
        with pytest.raises(osscp.InputError, match="cannot be nan"):
            planner.set_initial("x", math.nan)
        with pytest.raises(osscp.InputError, match="crossed"):
            planner.set_bounds("a", 1, -1)
        with pytest.raises(osscp.InputError, match="be negative"):
            planner.shift(-1)
        with pytest.raises(osscp.InputError) as caught:
            planner.set_obstacles([{"centre": [0, 0]}])
        assert caught.value.key == "world.obstacles.0"
        plan = planner.solve()
    assert plan.cost == pytest.approx(1.5, rel=1e-3)
    assert plan.sample(1)["x"] == pytest.approx([0.5], abs=1e-3)


def test_misuse(move: Problem) -> None:
    with pytest.raises(osscp.InputError, match=r"dynamics\.x"):
        osscp.Planner(move | {"dynamics": {"x": "?", "v": "a"}})
    planner: osscp.Planner = osscp.Planner(move, progress=lambda _: planner.shift(1))
    with pytest.raises(osscp.Error, match="its own progress"):
        planner.solve()
    with pytest.raises(TypeError, match="cannot be pickled"):
        pickle.dumps(planner)
    planner.close()
    planner.close()
    with pytest.raises(osscp.Error, match="closed"):
        planner.solve()


def test_goes_on_after_an_interrupt(move: Problem) -> None:
    interrupts = [KeyboardInterrupt()]

    def interrupt_once(_: osscp.Progress) -> None:
        if interrupts:
            raise interrupts.pop()

    with osscp.Planner(move, progress=interrupt_once) as planner:
        planner.set_parameter("d", 2)
        with pytest.raises(KeyboardInterrupt):
            planner.solve()
        planner.set_initial("x", 1)
        assert planner.solve().cost == pytest.approx(1.5, rel=1e-3)
