"""Results: views of the solver's result file."""

import base64
import os
import tempfile
from collections.abc import Callable
from functools import cached_property
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._expression import Expression
from ._plain import Path, name_of, plain
from ._policy import Policy
from ._server import Keys, ask, number

Array: TypeAlias = NDArray[np.float64]


class Violation(NamedTuple):
    """Something that does not hold: when it is worst, and by how much, in the problem's units."""

    name: str
    time: float
    amount: float


class Margin(NamedTuple):
    """How close a trajectory comes to a limit, in the problem's units."""

    name: str
    room: float
    """The least room along the trajectory, which is negative for an excess."""
    time: float
    allowed: float
    """The excess that may pass there."""


class Concession(NamedTuple):
    """A soft limit that gave way: when its excess is largest, that excess, and all that it cost."""

    name: str
    time: float
    amount: float
    cost: float


class Trajectory:
    """States and controls along time.

    `trajectory["x"]` gives a state, a control or an unknown, by its name or by a model's
    variable. A vector has a column for each element.
    """

    def __init__(self, keys: Keys, values: bytes | None) -> None:
        # Where there are values, the lists of numbers in keys are spans of them.
        self._keys, self._values = keys, values

    def __getstate__(self) -> Keys:
        """Leaves out the cached arrays, which are views of the values."""
        return {name: value for name, value in vars(self).items() if name.startswith("_")}

    def _array(self, numbers: list[Any]) -> Array:
        if self._values is None or not numbers:
            return np.array(numbers, dtype=np.float64)
        start, end = int(numbers[0]), int(numbers[1])
        return np.frombuffer(self._values, "<f8", end - start, 8 * start)

    def _arrays(self, key: str) -> dict[str, Array]:
        return {name: self._array(numbers) for name, numbers in self._keys.get(key, {}).items()}

    @cached_property
    def time(self) -> Array:
        """The times of the nodes."""
        return self._array(self._keys.get("time", []))

    @cached_property
    def states(self) -> dict[str, Array]:
        """Each state at each time, in the problem's order."""
        return self._arrays("states")

    @cached_property
    def controls(self) -> dict[str, Array]:
        """Each control at each time. With a zero hold, the last node has none."""
        return self._arrays("controls")

    @property
    def unknowns(self) -> dict[str, float]:
        """The constants that the solver chose."""
        return {name: number(value) for name, value in self._keys.get("unknowns", {}).items()}

    @cached_property
    def phases(self) -> "list[Phase]":
        """The parts of a problem that has phases. The whole holds each joint twice."""
        return [Phase(keys, self._values) for keys in self._keys.get("phases", [])]

    @cached_property
    def vehicles(self) -> "dict[str, Vehicle]":
        """The members of a fleet, by name. A fleet has no states or controls of its own."""
        return {
            keys["name"]: Vehicle(keys, self._values) for keys in self._keys.get("vehicles", [])
        }

    @cached_property
    def scenarios(self) -> "dict[str, Scenario]":
        """The cases of a problem that has scenarios, by name. This trajectory is the first's."""
        listed = self._keys.get("scenarios", [])
        return {keys["name"]: Scenario(keys, self._values) for keys in listed}

    __iter__ = None  # or Python would iterate by __getitem__

    def __getitem__(self, variable: str | Expression) -> Array:
        if isinstance(variable, Expression) and variable.ndim == 1:
            return np.stack([self[element] for element in variable], axis=-1)
        name = name_of(variable)
        for values in self.states, self.controls, self.unknowns:
            if name in values:
                return np.asarray(values[name])
            columns = [column for key, column in values.items() if key.startswith(f"{name}[")]
            if columns:
                return np.stack(columns, axis=-1)
        raise KeyError(name)

    def __repr__(self) -> str:
        names = ", ".join([*self.states, *self.controls, *self.vehicles])
        return f"<{type(self).__name__} of {names}>"


class Phase(Trajectory):
    """One phase, with its times counted from the start of the first."""

    @property
    def name(self) -> str:
        return str(self._keys["name"])


class _Costed(Trajectory):
    @property
    def cost(self) -> float:
        """The true cost, with no penalty in it."""
        return number(self._keys["cost"])

    @property
    def duration(self) -> float:
        return number(self._keys["duration"])


class Vehicle(_Costed):
    """One member of a fleet. It stays where it is once its duration is over."""


class Scenario(_Costed):
    """One case of a problem that has scenarios."""

    @property
    def parameters(self) -> dict[str, float]:
        """Its value of each parameter that any case changes."""
        return {name: number(value) for name, value in self._keys["parameters"].items()}


class _Solution(_Costed):
    @property
    def feasible(self) -> bool:
        """Whether the trajectory holds on the nonlinear problem. This is success."""
        return bool(self._keys["feasible"])

    @property
    def rule(self) -> str:
        """The rule that `feasible` is by: "strict" or "loose"."""
        return str(self._keys.get("rule", "loose"))

    @property
    def iterations(self) -> int:
        return int(self._keys["iterations"])

    def _summary(self) -> str:
        return f"{'feasible' if self.feasible else 'NOT FEASIBLE'}, cost {self.cost:.7g}"


class Candidate(_Solution):
    """Where one guess or route led."""

    @property
    def name(self) -> str:
        return str(self._keys["name"])

    def __repr__(self) -> str:
        return f"<Candidate {self.name!r}: {self._summary()}>"


class Result(_Solution):
    """The best trajectory that a solve found, feasible or not. Its arrays are read-only.

    It holds the problem as that was at the time, and pickles with it.
    """

    def __init__(self, answer: Keys, problem: Keys) -> None:
        super().__init__(answer["result"], base64.b64decode(answer.get("values", "")))
        self._problem = problem

    @property
    def status(self) -> str:
        """Why the solver stopped, such as "converged" or "deadline". Success is `feasible`."""
        return str(self._keys["status"])

    @property
    def cause(self) -> str:
        """Why the world allows no solution, where that is plain at once, and otherwise empty."""
        return str(self._keys.get("cause", ""))

    @property
    def tried(self) -> str:
        """After a failure, the guesses, grids and durations that the solves started from."""
        return str(self._keys.get("tried", ""))

    @property
    def advice(self) -> list[str]:
        """After a failure, what to try next, the most promising first."""
        return list(self._keys.get("advice", []))

    @property
    def replay(self) -> str:
        """Under the strict rule "whole", or "stepwise" if the plan needs feedback; else empty."""
        return str(self._keys.get("replay", ""))

    @property
    def stationarity(self) -> float:
        """The residual of the first-order conditions, where it was checked, and otherwise NaN."""
        return number(self._keys.get("stationarity"))

    @property
    def seconds(self) -> float:
        """The time that the solver took."""
        return number(self._keys["seconds"])

    @property
    def violations(self) -> list[Violation]:
        """What does not hold, worst first."""
        return [Violation(*fields) for fields in self._records("violations", "time", "amount")]

    @property
    def margins(self) -> list[Margin]:
        """The bounds, constraints and obstacles that are active, or nearly so."""
        return [Margin(*fields) for fields in self._records("margins", "room", "time", "allowed")]

    @property
    def concessions(self) -> list[Concession]:
        """The soft limits that gave way."""
        return [Concession(*r) for r in self._records("concessions", "time", "amount", "cost")]

    @property
    def relaxed_cost(self) -> float:
        """With integer controls, the cost where they may take fractions, and otherwise NaN."""
        return number(self._keys.get("relaxed_cost"))

    @property
    def extrapolations(self) -> list[Violation]:
        """The tables that were read beyond their grids. These are warnings."""
        return [Violation(*fields) for fields in self._records("extrapolations", "time", "amount")]

    @property
    def sensitivities(self) -> dict[str, float]:
        """The derivative of the optimal cost by each parameter, or NaN with one of the `notes`."""
        return {name: number(v) for name, v in self._keys.get("sensitivities", {}).items()}

    @property
    def prices(self) -> dict[str, float]:
        """What the cost would fall by, for each unit by which a margin's limit were loosened."""
        return {m["name"]: number(m["price"]) for m in self._keys["margins"] if "price" in m}

    @cached_property
    def costates(self) -> Trajectory:
        """The derivative of the remaining cost by each state, at each time: `costates["x"]`."""
        keys = {"time": self._keys["time"], "states": self._keys.get("costates", {})}
        return Trajectory(keys, self._values)

    @property
    def hamiltonian(self) -> Array:
        """The running cost plus the costates times the dynamics, at each time."""
        return self._array(self._keys.get("hamiltonian", []))

    @cached_property
    def jacobians(self) -> dict[str, Array]:
        """For each step, the derivatives of its end by "state", "control" and "next_control"."""
        steps = self._keys.get("jacobians", [{}])
        return {key: self._matrices([step[key] for step in steps]) for key in steps[0]}

    @cached_property
    def gains(self) -> Array:
        """For each step, a matrix with a row for each control and a column for each state."""
        return self._matrices(self._keys.get("gains", []))

    @cached_property
    def policy(self) -> Callable[[float, ArrayLike], Array]:
        """`policy(t, x)` gives the controls u(t) - K (x - x(t)), which are not saturated.

        The states and the controls are in the problem's order. Each angle and quaternion must be
        on the plan's own branch.
        """
        if not self.gains.size:
            raise ValueError("there are no gains: they need the key feedback, and a feasible plan")

        def rows(columns: dict[str, Array]) -> Array:
            return np.column_stack(list(columns.values()))

        states, controls = rows(self.states), rows(self.controls)
        return Policy(
            self.time, states, controls, self.gains, lambda t: rows(self.sample(t).states)
        )

    @property
    def notes(self) -> list[str]:
        """Why a sensitivity, a price, a costate or the gains are missing."""
        return list(self._keys.get("notes", []))

    def _matrices(self, matrices: list[Any]) -> Array:
        return np.array([[self._array(row) for row in matrix] for matrix in matrices])

    def _records(self, key: str, *fields: str) -> list[list[Any]]:
        return [[r["name"], *(number(r[f]) for f in fields)] for r in self._keys.get(key, [])]

    @cached_property
    def candidates(self) -> list[Candidate]:
        """Each guess or route that was followed to its end, best first."""
        return [Candidate(keys, self._values) for keys in self._keys["candidates"]]

    def to_dict(self) -> dict[str, Any]:
        """Returns the keys of the result file, in plain lists and dicts."""

        def expand(value: Any) -> Any:
            if isinstance(value, dict):
                return {key: expand(item) for key, item in value.items()}
            if not isinstance(value, list):
                return value
            if value and isinstance(value[0], int | float):
                array = self._array(value)
                return np.where(np.isfinite(array), array.astype(object), None).tolist()  # type: ignore[call-overload]
            return [expand(item) for item in value]

        return {key: expand(value) for key, value in self._keys.items()}

    def sample(self, times: ArrayLike) -> Trajectory:
        """Returns the trajectory at any times, by integrating the dynamics from the node before.

        A time outside the trajectory gives its nearer end.
        """
        listed = plain(np.asarray(times, dtype=np.float64).ravel(), "times")
        result = {**self.to_dict(), "candidates": []}
        answer = ask({"call": "sample", **self._problem, "result": result, "times": listed})
        return Trajectory(answer["sample"], None)

    def save(self, path: Path) -> None:
        """Writes a .json, .csv, .svg, .png or .html file, or a Dynobench .yaml."""
        output = os.path.abspath(path)
        ask({"call": "save", **self._problem, "result": self.to_dict(), "output": output})

    def _repr_png_(self) -> bytes:
        with tempfile.TemporaryDirectory() as folder:
            path = os.path.join(folder, "result.png")
            self.save(path)
            with open(path, "rb") as picture:
                return picture.read()

    def __repr__(self) -> str:
        worst = "".join(f", {v.name} is off by {v.amount:.3g}" for v in self.violations[:1])
        worst = f", {self.cause}" if self.cause else worst
        return f"<Result: {self._summary()}, duration {self.duration:.7g} ({self.status}){worst}>"


def as_guess(result: Result) -> Keys:
    """Returns a result as an entry of a problem's guesses."""
    keys = result.to_dict()
    wanted = ("duration", "time", "states", "controls", "unknowns", "phases", "vehicles")
    return {"result": {key: keys[key] for key in wanted if key in keys}}
