"""Turns a model's keys, which hold expressions, into those of a problem file."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Iterator
from typing import Any, TypeAlias

from ._expression import Expression, kinds
from ._server import Keys
from ._text import Writer

Key: TypeAlias = tuple[str, ...]

CONSTANT = {"parameter", "unknown", "table", "name"}
"""The kinds of symbol that may stand where the file wants a number."""

_ORDER = (
    *("name", "parameters", "unknowns", "tables", "time", "states", "controls", "quaternions"),
    *("define", "dynamics", "cost", "constraints", "jump", "phases", "world", "vehicles"),
    *("enforce", "uncertain", "scenarios", "feedback", "guesses", "solver"),
)
_MAY_BE_EMPTY = {"feedback"}
# These may use definitions even where they are constant.
_FORMULAS = ("define", "dynamics", "cost", "jump")


def expressions_in(value: Any, key: Key = ()) -> Iterator[tuple[Key, Expression]]:
    if isinstance(value, Expression):
        yield key, value
    elif isinstance(value, dict | list):
        for inner, item in value.items() if isinstance(value, dict) else enumerate(value):
            yield from expressions_in(item, (*key, str(inner)))


class FileWriter:
    """Names the shared parts of expressions as definitions, and long constant ones as parameters.

    Attributes:
        users: For the key of each new name, the key of the entry that first needed it.
    """

    def __init__(self, keys: Keys, taken: set[str]) -> None:
        self.users: dict[Key, Key] = {}
        self._keys, self._taken, self._counter = keys, taken, itertools.count(1)
        self._file: Keys = {"parameters": {}, "define": {}}
        self._at: Key = ()
        shared = [e for key, e in expressions_in(keys) if _may_use_definitions(key, e)]
        self._formulas = Writer(self._namer("define"), shared)
        self._constants = Writer(self._namer("parameters"))

    def write(self) -> Keys:
        """Puts each name before its first use, which may be a phase's value for a later name."""
        for section in "parameters", "define":
            for name, value in self._keys.get(section, {}).items():
                for i, phase in enumerate(self._keys.get("phases", [])):
                    self._write(phase.get(section, {}).get(name), ("phases", str(i), section, name))
                self._file[section][name] = self._write(value, (section, name))
        for section, value in self._keys.items():
            if section not in self._file:
                self._file[section] = self._write(value, (section,))
        return _in_order(self._file)

    def _write(self, value: Any, key: Key) -> Any:
        if isinstance(value, list):
            return [self._write(item, (*key, str(i))) for i, item in enumerate(value)]
        if isinstance(value, dict):
            keys = {inner: self._write(item, (*key, inner)) for inner, item in value.items()}
            section = key[2:] if key[0] == "phases" else key
            if section[:-1] == ("constraints",) and list(keys) == ["expr"]:
                return keys["expr"]
            return keys if section else _in_order(keys)
        if not isinstance(value, Expression):
            return value
        self._at = key
        if key[0] == "guesses":
            return Writer().write(value)
        return (self._formulas if _may_use_definitions(key, value) else self._constants).write(
            value
        )

    def _namer(self, section: str) -> Callable[[Any], str]:
        def name(value: Any) -> str:
            new = next(f"e{n}" for n in self._counter if f"e{n}" not in self._taken)
            self._taken.add(new)
            self._file[section][new] = value
            self.users[section, new] = self._at
            return new

        return name


def _may_use_definitions(key: Key, e: Expression) -> bool:
    section = key[2] if key[0] == "phases" else key[0]
    if section in ("guesses", "parameters"):
        return False
    return section in _FORMULAS or key[-1] == "expr" or not kinds(e) <= CONSTANT


def _in_order(keys: Keys) -> Keys:
    return {key: keys[key] for key in _ORDER if keys.get(key) or key in _MAY_BE_EMPTY & keys.keys()}
