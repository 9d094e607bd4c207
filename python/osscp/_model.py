"""A problem that is built in Python."""

from __future__ import annotations

import json
import os
import re
from collections.abc import Callable, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike

from ._errors import InputError
from ._expression import (
    Expression,
    Operand,
    Shape,
    broadcast,
    elements,
    in_order,
    operand,
    symbol,
)
from ._file import CONSTANT, FileWriter, Key, expressions_in
from ._plain import Path, name_of, plain
from ._result import Result, as_guess
from ._rules import AT_A_TIME, Duration, ModelPhase, Rules, Value, given
from ._server import Keys
from ._yaml import to_yaml

_RESERVED = ("t", "dt", "duration", "pi", "π")
# A table would take the place of these functions in the model's own expressions.
_FUNCTIONS = (
    *("sum", "dot", "cross", "concat", "transpose", "diag", "solve", "radians", "degrees"),
    *("rotate", "quaternion_product"),
)


class Model(Rules):
    """A problem whose expressions are written with Python's operators and NumPy's functions.

    The keywords of its methods are the keys of the problem file. `solve`, `validate`, `check`
    and `Planner` take a model as they take a file.

    Attributes:
        t: The time.
        dt: The length of a step.
        duration: The final time.
        s: Runs from 0 to 1 along a guess.
    """

    def __init__(
        self,
        name: str | None = None,
        *,
        duration: Duration = None,
        steps: int | None = None,
        step: Value = None,
        integrator: Literal["rk4", "euler", "discrete"] | None = None,
        hold: Literal["zero", "linear"] | None = None,
        enforce: Literal["continuous", "nodes"] | None = None,
        solver: Mapping[str, Any] | None = None,
    ) -> None:
        """The duration is a value, or free: None, (min, max), or a dict of min, max and guess."""
        super().__init__(self, ())
        # Symbols are marked with the first of these. The others are those of a vehicle's fleet.
        self._owners = [object()]
        self._fleet = self
        self._names: dict[str, Key] = {}
        self._vehicles: list[Model] = []
        self.t, self.dt, self.duration = (symbol(n, "time") for n in _RESERVED[:3])
        self.s = symbol("s", "progress")
        self._keys.update(self._constants((), name=name, enforce=enforce, solver=solver))
        self._time(duration, steps=steps, step=step, integrator=integrator, hold=hold)

    def time(self, *, duration: Duration = None, step: Value = None) -> None:
        """Sets the duration or the step later, as one that uses a parameter or an unknown needs."""
        keys = self._keys.pop("time")
        self._time(**{"duration": None, **keys, **given({"duration": duration, "step": step})})

    def parameter(self, name: str, value: Operand) -> Expression:
        """Declares a number, a vector or a matrix that a solve's `set` or a planner can change."""
        e = self._checked(("parameters", name), operand(value), CONSTANT)
        return self._declare("parameter", "parameters", name, e.shape, e)

    def define(self, name: str, value: Operand) -> Expression:
        """Names an expression, for the file, or so that a phase can replace it."""
        e = self._checked(("define", name), operand(value), AT_A_TIME)
        return self._declare("definition", "define", name, e.shape, e)

    def unknown(
        self,
        name: str,
        *,
        size: int | None = None,
        min: Value = None,
        max: Value = None,
        guess: Value = None,
        scale: Value = None,
    ) -> Expression:
        """Declares a constant that the solver chooses."""
        return self._variable("unknown", name, size, min=min, max=max, guess=guess, scale=scale)

    def state(
        self,
        name: str,
        *,
        size: int | None = None,
        initial: Value = None,
        final: Value = None,
        min: Value = None,
        max: Value = None,
        angle: bool = False,
        quaternion: bool = False,
        scale: Value = None,
        tolerance: Value = None,
    ) -> Expression:
        """Declares a state: a scalar, a vector of the given size, or a unit quaternion."""
        if quaternion and size not in (None, 4):
            raise self._mistake(("states", name, "size"), "a quaternion has the size 4")
        limits = {"initial": initial, "final": final, "min": min, "max": max, "scale": scale}
        limits.update(angle=angle or None, tolerance=tolerance)
        state = self._variable("state", name, 4 if quaternion else size, **limits)
        if quaternion:
            self._put(("quaternions",), [*self._keys.get("quaternions", []), name], replace=True)
        return state

    def control(
        self,
        name: str,
        *,
        size: int | None = None,
        initial: Value = None,
        final: Value = None,
        min: Value = None,
        max: Value = None,
        rate: Value = None,
        integer: bool = False,
        angle: bool = False,
        scale: Value = None,
        tolerance: Value = None,
    ) -> Expression:
        """Declares a control. `rate` limits how fast it changes, and `integer` makes it whole."""
        limits = {"initial": initial, "final": final, "min": min, "max": max, "scale": scale}
        limits.update(rate=rate, integer=integer or None, angle=angle or None, tolerance=tolerance)
        return self._variable("control", name, size, **limits)

    def table(
        self,
        name: str,
        grid: ArrayLike | Sequence[ArrayLike] | None = None,
        values: ArrayLike | None = None,
        *,
        file: Path | None = None,
        interpolation: Literal["cubic", "linear", "hold"] | None = None,
    ) -> Callable[..., Expression]:
        """Declares a function that is given by data, and returns it. A fleet shares its tables."""
        key, fleet = ("tables", name), self._fleet
        if name in _FUNCTIONS:
            raise self._mistake(key, "is the name of a function")
        path = None if file is None else os.path.abspath(file)
        keys = self._constants(
            key, grid=grid, values=values, file=path, interpolation=interpolation
        )
        if fleet is self or fleet._keys.get("tables", {}).get(name) != keys:
            fleet._declare("table", "tables", name, (), keys)

        def look_up(*arguments: Operand) -> Expression:
            args, axes = (
                [operand(argument) for argument in arguments],
                np.ndim(keys.get("values", 0)),
            )
            if axes and len(args) != axes:
                raise self._mistake(key, f"takes {axes} argument(s), not {len(args)}")
            return Expression(
                "call", args, broadcast(name, args), name, [("table", fleet._owners[0])]
            )

        return look_up

    def initial(self, value: Operand) -> Expression:
        """Returns an expression's value at the first node."""
        return self._whole("initial", value)

    def final(self, value: Operand) -> Expression:
        """Returns an expression's value at the last node."""
        return self._whole("final", value)

    def integral(self, value: Operand) -> Expression:
        """Returns an expression's integral over time."""
        return self._whole("integral", value)

    def phase(
        self, name: str | None = None, *, duration: Duration = None, steps: int | None = None
    ) -> ModelPhase:
        """Adds a phase after those so far, and returns it."""
        phases = self._keys.setdefault("phases", [])
        phase = ModelPhase(self, ("phases", str(len(phases))))
        phase._keys.update(phase._constants((), name=name))
        phase._time(duration, steps=steps)
        phases.append(phase._keys)
        return phase

    def world(
        self,
        position: Operand = None,
        *,
        radius: Value = None,
        body: Sequence[Mapping[str, Value]] | None = None,
        obstacles: Sequence[Mapping[str, Value]] | None = None,
        terrain: Sequence[Mapping[str, Value]] | None = None,
        map: Path | None = None,
        unknown: Literal["blocked", "free"] | None = None,
        margin: Value = None,
        tolerance: Value = None,
    ) -> None:
        """Places the vehicle among obstacles. Parts and obstacles are dicts, as in a file."""
        keys = {"position": position, "radius": radius, "body": body, "obstacles": obstacles}
        keys.update(terrain=terrain, unknown=unknown, margin=margin, tolerance=tolerance)
        keys.update(map=None if map is None else os.path.abspath(map))
        for name, value in plain(given(keys), "world", keep_expressions=True).items():
            allowed = AT_A_TIME if name in ("position", "body", "obstacles") else CONSTANT
            self._put(("world", name), self._checked(("world", name), _as_lists(value), allowed))

    def guess(
        self, name: str, values: Mapping[Any, Value] | Result, *, duration: Value = None
    ) -> None:
        """Adds a starting trajectory: an earlier Result, or values for any of the variables.

        A value is an expression of `s`, or samples that are spread evenly, with a row for each.
        """
        key = ("guesses", name)
        if isinstance(values, Result):
            keys = as_guess(values)
        else:
            keys = {}
            for variable, value in values.items():
                if not isinstance(variable, str):
                    self._kind_of(variable, "state", "control", "unknown")
                is_samples = isinstance(value, np.ndarray | list) and np.ndim(value) == 2
                keys[name_of(variable)] = np.transpose(value) if is_samples else value
        keys = plain({**keys, **given({"duration": duration})}, *key, keep_expressions=True)
        self._put(key, self._checked(key, keys, CONSTANT | {"progress"}))

    def uncertain(
        self,
        parameter: str | Expression,
        *,
        sigma: Value = None,
        min: Value = None,
        max: Value = None,
    ) -> None:
        """Gives a parameter a spread, for `simulate`: normal with a sigma, and else uniform."""
        key = ("uncertain", name_of(parameter))
        self._put(key, self._constants(key, sigma=sigma, min=min, max=max))

    def feedback(
        self,
        weights: Mapping[Any, Value] | None = None,
        *,
        final: Mapping[Any, Value] | None = None,
    ) -> None:
        """Asks for gains. The weights are those of states and controls, and all have defaults."""
        keys = {
            key: {name_of(variable): weight for variable, weight in part.items()}
            for key, part in (("weights", weights), ("final", final))
            if part
        }
        keys = plain(keys, "feedback", keep_expressions=True)
        self._put(("feedback",), self._checked(("feedback",), keys, CONSTANT))

    def vehicle(
        self,
        name: str,
        *,
        duration: Duration = None,
        steps: int | None = None,
        step: Value = None,
        integrator: Literal["rk4", "euler", "discrete"] | None = None,
        hold: Literal["zero", "linear"] | None = None,
    ) -> Model:
        """Makes this model a fleet, and returns a new member's own model.

        The member has all that the fleet declares, and what it states itself comes on top.
        """
        member = Model(name)
        member._owners += self._owners
        member._fleet = self
        del member._keys["time"]
        member._time(duration, steps=steps, step=step, integrator=integrator, hold=hold)
        self._vehicles.append(member)
        return member

    def scenario(
        self,
        name: str | None = None,
        parameters: Mapping[Any, Value] | None = None,
        *,
        weight: Value = None,
    ) -> None:
        """Adds a case that the plan must suit, with other values for some parameters."""
        cases = self._keys.get("scenarios", {}).get("cases", [])
        key = ("scenarios", "cases", str(len(cases)))
        values = {}
        for parameter, value in (parameters or {}).items():
            if not isinstance(parameter, str):
                self._kind_of(parameter, "parameter")
            values[name_of(parameter)] = value
        case = self._constants(key, name=name, weight=weight)
        if values:
            case["parameters"] = self._constants((*key, "parameters"), **values)
        self._put(key[:2], [*cases, case], replace=True)
        self._origins[key] = self._origins[key[:2]]

    def scenarios(self, *, until: Value = None, samples: int | None = None) -> None:
        """Sets when the cases can be told apart, and how many to draw in place of listed ones."""
        for name, value in self._constants(("scenarios",), until=until, samples=samples).items():
            self._put(("scenarios", name), value)

    def to_dict(self) -> dict[str, Any]:
        """Returns the keys of a problem file. Shared subexpressions become definitions."""
        return self._write()[0]

    def save(self, path: Path) -> None:
        """Writes a problem file: JSON if the path ends in .json, and otherwise YAML."""
        keys, folder = self.to_dict(), os.path.dirname(os.path.abspath(path))
        holders = [(table, "file") for table in keys.get("tables", {}).values()]
        for holder, key in [*holders, (keys.get("world", {}), "map")]:
            if (
                key in holder
                and os.path.splitdrive(holder[key])[0] == os.path.splitdrive(folder)[0]
            ):
                holder[key] = os.path.relpath(holder[key], folder).replace(os.sep, "/")
        is_json = os.fspath(path).lower().endswith(".json")
        text = json.dumps(keys, indent=2, ensure_ascii=False) + "\n" if is_json else to_yaml(keys)
        with open(path, "w", encoding="utf-8") as file:
            file.write(text)

    def __getstate__(self) -> tuple[list[Expression], dict[str, Any]]:
        """Lists the nodes first and in order, so that pickling a deep graph need not recurse."""
        return in_order(e for _, e in expressions_in(self._keys)), vars(self)

    def __setstate__(self, state: tuple[list[Expression], dict[str, Any]]) -> None:
        vars(self).update(state[1])

    def _write(self, taken: set[str] | None = None) -> tuple[Keys, dict[Key, Any]]:
        """Returns the file's keys, and the line of Python that each comes from."""
        if taken is None:
            taken = {name for model in [self, *self._vehicles] for name in model._names}
        writer = FileWriter(self._keys, taken)
        keys, origins = writer.write(), dict(self._origins)
        origins.update({key: _origin(origins, user) for key, user in writer.users.items()})
        for i, member in enumerate(self._vehicles):
            own_keys, own_origins = member._write(set(taken))
            keys.setdefault("vehicles", []).append(own_keys)
            origins.update({("vehicles", str(i), *key): at for key, at in own_origins.items()})
        return keys, origins

    def _locate(self, error: InputError) -> InputError:
        """Gives a mistake that the solver found the line of Python that made it."""
        key = tuple(error.key.split("."))
        if error.file or not error.key or key[0] in ("solver", "result"):
            return error
        file, line, _ = _origin(self._write()[1], key)
        return InputError(f"{file}:{line}: {error}", error.key, error.cause, file, line)

    def _declare(self, kind: str, section: str, name: str, shape: Shape, value: Any) -> Expression:
        key = (section, str(name))
        if not isinstance(name, str) or not name.isidentifier() or name in _RESERVED:
            reserved = ", ".join(_RESERVED[:4])
            raise self._mistake(key, f"a name has letters, digits and _, and is not {reserved}")
        if name in self._names:
            line = self._origins[self._names[name]].line
            raise self._mistake(key, f"the name is already taken, on line {line}")
        declared = symbol(name, kind, self._owners[0], shape)
        self._put(key, value)
        self._names[name] = key
        return declared

    def _variable(self, kind: str, name: str, size: int | None, **limits: Value) -> Expression:
        key = (f"{kind}s", name)
        if size is not None and (not isinstance(size, int | np.integer) or size < 1):
            raise self._mistake((*key, "size"), f"is {size!r}, and must be a positive integer")
        shape = () if size is None else (int(size),)
        keys = {**self._constants(key, size=size), **self._limits(key, shape, **limits)}
        return self._declare(kind, key[0], name, shape, keys)

    def _whole(self, name: str, value: Operand) -> Expression:
        e = self._checked((name,), operand(value), AT_A_TIME)
        return Expression("call", [e], e.shape, name, [("whole", None)])


def _origin(origins: Mapping[Key, Any], key: Key) -> Any:
    """Returns the origin of the longest start of a key that has one."""
    whole = tuple(re.sub(r"\[[\d,]+\]$", "", part) for part in key)
    starts = (k[:length] for length in range(len(key), -1, -1) for k in (key, whole))
    return next(origins[start] for start in starts if start in origins)


def _as_lists(value: Any) -> Any:
    """Writes vectors as the lists that a world takes."""
    if isinstance(value, dict):
        return {key: _as_lists(item) for key, item in value.items()}
    if isinstance(value, list):
        return [_as_lists(item) for item in value]
    return elements(value).tolist() if isinstance(value, Expression) else value
