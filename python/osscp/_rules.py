"""What a model and its phases both state: limits, dynamics, constraints and costs."""

from __future__ import annotations

from collections.abc import Iterable, Mapping, Sequence
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np

from ._caller import Caller, caller
from ._errors import InputError, mistake_here
from ._expression import (
    COMPARISONS,
    Expression,
    Operand,
    Shape,
    elements,
    expression,
    kinds,
    operand,
    pack,
)
from ._file import CONSTANT, Key, expressions_in
from ._plain import name_of, plain
from ._server import Keys

if TYPE_CHECKING:
    from ._model import Model

Value: TypeAlias = Any
"""An operand, or an expression in a string. In a limit's list, None leaves an element free."""

Duration: TypeAlias = Value | tuple[Value, Value] | Mapping[str, Value]
"""A fixed length of time, or a free one: (min, max), or a dict of min, max and guess."""

AT_A_TIME = CONSTANT | {"state", "control", "time", "definition"}
OF_A_TRAJECTORY = AT_A_TIME | {"whole"}

_MISPLACED = {
    "whole": "initial(), final() and integral() may stand only in a terminal cost or a constraint,"
    " and not inside each other",
    "progress": "s may stand only in a guess",
}


class Rules:
    def __init__(self, model: Model, at: Key) -> None:
        self._model, self._at = model, at
        self._keys: Keys = {}
        self._origins: dict[Key, Caller] = model._origins if at else {}
        self._origins[at] = caller()

    def limit(
        self,
        variable: Expression,
        *,
        initial: Value = None,
        final: Value = None,
        min: Value = None,
        max: Value = None,
    ) -> None:
        """Sets the ends or the bounds of a state or a control, here and nowhere else."""
        kind = self._kind_of(variable, "state", "control")
        key = (f"{kind}s", name_of(variable))
        limits = self._limits(key, variable.shape, initial=initial, final=final, min=min, max=max)
        self._put(key, {**self._keys.get(key[0], {}).get(key[1], {}), **limits}, replace=True)

    def dynamics(self, state: Expression | Sequence[Expression], rate: Value) -> None:
        """Gives the time derivative of a state, a part of one, or a list of states.

        With the integrator "discrete", it gives the next value.
        """
        self._by_state("dynamics", state, rate)

    def constraint(
        self,
        name: str,
        relation: Expression | Value,
        *,
        at: str | int | Sequence[str | int] | None = None,
        tolerance: Value = None,
        soft: Value = None,
    ) -> None:
        """Adds `a <= b`, `a >= b` or `a == b`, for each element.

        Args:
            at: "initial", "final", a node's number or a list of those. By default, all the time.
            soft: Lets it be broken, at this price for each unit of excess.
        """
        key = ("constraints", name)
        if not isinstance(relation, str):
            relation = expression(relation)
            if relation._op not in COMPARISONS[:3]:
                raise self._mistake(key, "needs one <=, >= or == with an expression on a side")
        others = self._constants(key, at=at, tolerance=tolerance, soft=soft)
        self._put(key, {"expr": self._checked(key, relation, OF_A_TRAJECTORY), **others})

    def minimize(
        self,
        *,
        integral: Value = None,
        terminal: Value = None,
        stage: Value = None,
        initial: Value = None,
    ) -> None:
        """Adds to the cost: over time, at the last node, at each other node, or at the first."""
        terms = {"initial": initial, "stage": stage, "integral": integral, "terminal": terminal}
        for kind, term in given(terms).items():
            key, allowed = ("cost", kind), OF_A_TRAJECTORY if kind == "terminal" else AT_A_TIME
            term = self._formula(key, term, (), allowed)
            earlier = self._keys.get("cost", {}).get(kind)
            if earlier is not None:
                if isinstance(earlier, str) or isinstance(term, str):
                    raise self._mistake(key, "a cost in a string cannot be added to another")
                term = earlier + term
            self._put(key, term, replace=True)

    def _by_state(self, section: str, states: Operand, value: Value) -> None:
        if isinstance(states, list | tuple) and any(isinstance(s, Expression) for s in states):
            if isinstance(value, list | tuple) and len(value) == len(states):
                for state, part in zip(states, value, strict=True):
                    self._by_state(section, state, part)
                return
            states = np.hstack(states)
        target = expression(states) if isinstance(states, np.ndarray) else states
        if isinstance(target, Expression) and target.shape and target._op != "symbol":
            parts = elements(operand(self._formula((section,), value, target.shape)))
            for state, part in zip(elements(target).flat, parts.flat, strict=True):
                self._by_state(section, state, part)
            return
        self._kind_of(target, "state")
        key = (section, name_of(target))
        self._put(key, self._formula(key, value, target.shape))

    def _kind_of(self, variable: object, *expected: str) -> str:
        """Wants a symbol of this model, or an element of one."""
        if isinstance(variable, Expression):
            whole = variable._args[0] if variable._op == "subscript" else variable
            (kind, *_) = kinds(whole) or {""}
            if (
                whole._op == "symbol"
                and kind in expected
                and (whole is variable or not variable.ndim)
            ):
                self._checked((f"{kind}s", whole._data), whole, {kind})
                return kind
        raise mistake_here(f"expected a {' or '.join(expected)} of the model, not {variable!r}")

    def _formula(self, key: Key, value: Value, shape: Shape, allowed: set[str] = AT_A_TIME) -> Any:
        """Wants the given shape. One value may stand for all elements."""
        if isinstance(value, str):
            return value
        e = self._checked(key, operand(value), allowed)
        if e.shape == shape:
            return e
        if e.size != 1:
            raise self._mistake(key, f"has the shape {e.shape}, and needs {shape}")
        return pack(np.broadcast_to(elements(e).reshape(()), shape))

    def _constants(self, key: Key, **values: Value) -> Keys:
        """Copies those that are given, so that a later change to an array has no effect."""
        keys: Keys = plain(given(values), *self._at, *key, keep_expressions=True)
        self._checked(key, keys, CONSTANT)
        return keys

    def _limits(self, key: Key, shape: Shape, **values: Value) -> Keys:
        limits = self._constants(key, **values)
        for name, value in limits.items():
            found = value.shape if isinstance(value, Expression) else np.shape(_outline(value))
            if found not in ((), shape):
                raise self._mistake((*key, name), f"has the shape {found}, and needs {shape}")
        return limits

    def _time(self, duration: Duration, **others: Value) -> None:
        if isinstance(duration, tuple | list) and len(duration) == 2:
            duration = given({"min": duration[0], "max": duration[1]})
        self._put(("time",), self._constants(("time",), duration=duration, **others))

    def _checked(self, key: Key, value: Any, allowed: set[str]) -> Any:
        for inner, e in expressions_in(value, key):
            for kind, owner in sorted(e._uses, key=lambda use: use[0]):
                if owner is not None and owner not in self._model._owners:
                    raise self._mistake(inner, f"uses a {kind} of another model")
                if kind not in allowed:
                    article = "the" if kind == "time" else "a"
                    cause = _MISPLACED.get(kind, f"cannot depend on {article} {kind}")
                    raise self._mistake(inner, cause)
        return value

    def _put(self, key: Key, value: Any, replace: bool = False) -> None:
        holder = self._keys
        for section in key[:-1]:
            holder = holder.setdefault(section, {})
        if key[-1] in holder and not replace:
            line = self._origins[(*self._at, *key)].line
            raise self._mistake(key, f"is already given, on line {line}")
        holder[key[-1]] = value
        self._origins[(*self._at, *key)] = caller()

    def _mistake(self, key: Iterable[str], cause: str) -> InputError:
        return mistake_here(cause, ".".join([*self._at, *key]))


class ModelPhase(Rules):
    """A phase of a Model. Its dynamics replace the model's, and the rest adds to it."""

    def set(self, symbol: Expression, value: Value) -> None:
        """Gives a parameter or a definition another value within this phase."""
        if self._kind_of(symbol, "parameter", "definition") == "parameter":
            key, allowed = ("parameters", name_of(symbol)), CONSTANT
        else:
            key, allowed = ("define", name_of(symbol)), AT_A_TIME
        self._put(key, self._formula(key, value, symbol.shape, allowed))

    def jump(self, state: Expression | Sequence[Expression], value: Value) -> None:
        """Starts a state in the next phase from an expression of this phase's last node."""
        self._by_state("jump", state, value)


def given(values: Mapping[str, Any]) -> Keys:
    return {key: value for key, value in values.items() if value is not None}


def _outline(value: Any) -> Any:
    """Has the shape of a value that may hold None, strings and expressions."""
    if isinstance(value, list):
        return [_outline(item) for item in value]
    return np.zeros(value.shape) if isinstance(value, Expression) else 0
