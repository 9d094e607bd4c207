"""The planner, which keeps a child process to itself."""

from __future__ import annotations

import base64
import math
import os
import threading
from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any, NoReturn, SupportsFloat

import numpy as np
from numpy.typing import ArrayLike, NDArray

from ._encode import Options, Problem, locating_mistakes, meaning_of, request_for
from ._errors import Error, mistake
from ._expression import Expression, elements
from ._plain import Path, name_of, plain
from ._result import Result
from ._server import Keys, Server, Watcher, borrow, checked

if TYPE_CHECKING:
    from typing_extensions import Self, Unpack


class Planner:
    """Solves one problem again and again as its numbers change, as in a control loop.

    It takes the arguments of `solve`, compiles once, and starts each solve from the last
    plan. A setter takes a name or a model's variable, and for a vector one number or an array.
    One that fails changes nothing. Use it in a `with` block, or close it.
    """

    def __init__(
        self, problem: Problem, *, progress: Watcher | None = None, **options: Unpack[Options]
    ) -> None:
        keys = request_for(problem, options)
        self._problem, self._progress = meaning_of(keys), progress
        # What the setters have done, from which a plan's problem is made again: the values
        # that each call has set by name, and the last request that set each other thing.
        self._values: dict[str, dict[str, float]] = defaultdict(dict)
        self._changes: dict[tuple[str, str], Keys] = {}
        # What cannot fail waits for the next call, which saves a round trip for each.
        self._unsent: dict[str, dict[str, float]] = defaultdict(dict)
        self._elapsed, self._number = 0.0, 0
        self._lock, self._busy = threading.RLock(), False
        self._server: Server | None = borrow()
        try:
            with locating_mistakes(problem):
                opened = self._call(
                    {"call": "open_planner", **keys, "progress": progress is not None}
                )
        except BaseException:
            self.close()
            raise
        self._number = opened["planner"]
        self._shapes: dict[str, list[int]] = opened.get("shapes", {})

    def set_initial(self, name: str | Expression, value: ArrayLike) -> None:
        """Sets the first value of a state or a control.

        One outside the bounds or inside an obstacle is accepted: the plan recovers, and
        reports the violation.
        """
        self._set_numbers("set_initial", name, value)

    def set_final(self, name: str | Expression, value: ArrayLike) -> None:
        """Sets the last value of a state or a control."""
        self._set_numbers("set_final", name, value)

    def set_parameter(self, name: str | Expression, value: ArrayLike) -> None:
        """Sets a parameter. Every formula that uses it follows."""
        self._set_numbers("set_parameter", name, value)

    def set_bounds(
        self, name: str | Expression, low: ArrayLike = -math.inf, high: ArrayLike = math.inf
    ) -> None:
        """Sets the bounds of a state, a control or an unknown. An infinite one is no bound."""
        changes: dict[str, Keys] = {}
        highs = self._by_element(name, high)
        for element, least in self._by_element(name, low).items():
            most = highs[element]
            if least > most:  # before any element has changed
                raise mistake(element, f"the bounds are crossed: {least:g} is above {most:g}")
            changes[element] = {
                "min": None if least == -math.inf else _finite(element, least),
                "max": None if most == math.inf else _finite(element, most),
            }
        for element, bounds in changes.items():
            self._set(element, {"call": "set_bounds", "name": element, **bounds})

    def set_obstacles(self, obstacles: Sequence[Mapping[str, Any]]) -> None:
        """Replaces the obstacles by any number of dicts, as in a problem's world."""
        listed = plain(obstacles, "world", "obstacles")
        self._set("", {"call": "set_obstacles", "obstacles": listed})

    def set_map(
        self, source: Path | ArrayLike | None, resolution: float = 0, origin: ArrayLike = (0, 0, 0)
    ) -> None:
        """Replaces the map by that of a ROS map's YAML file, by a grid, or by none.

        Args:
            source: In a grid, source[j, i] is the cell i along x and j along y. It is True
                where occupied, or as in ROS a probability from 0 to 100, and otherwise unknown.
                A cell is free up to 25, occupied from 65, and unknown between.
            resolution: The side of a grid's cell.
            origin: x and y of the outer corner of source[0, 0], and optionally a yaw.
        """
        change: Keys = {"call": "set_map"}
        if isinstance(source, str | os.PathLike):
            change["path"] = os.path.abspath(source)
        elif source is not None:
            change |= _grid(np.asarray(source))
            change |= plain({"resolution": resolution, "origin": origin})
        self._set("", change)

    def set_table(self, name: str, table: Mapping[str, Any]) -> None:
        """Replaces a table by a dict as in a problem's tables, with as many arguments."""
        keys = plain({**table}, "tables", name)
        if isinstance(keys.get("file"), str):
            keys["file"] = os.path.abspath(keys["file"])
        self._set(name, {"call": "set_table", "name": name, "table": keys})

    def shift(self, elapsed: SupportsFloat) -> None:
        """Says how much time has passed since the last plan began. It sets no initial value."""
        if (elapsed := _finite("shift", elapsed)) < 0:
            raise mistake("shift", f"is {elapsed}, and cannot be negative")
        with self._lock:
            self._open()
            self._elapsed += elapsed

    def solve(self) -> Result:
        """Plans for the problem as it now stands. After a Ctrl-C, the planner can go on."""
        with self._lock:
            answer = self._call({"call": "replan", "planner": self._number, "packed": True})
            changes = [{"call": call, "values": {**v}} for call, v in self._values.items()]
            return Result(answer, {**self._problem, "changes": [*changes, *self._changes.values()]})

    def close(self) -> None:
        """Ends the planner's process. Its plans stay usable."""
        with self._lock:
            if self._server:
                self._server.close()
            self._server = None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def __reduce__(self) -> NoReturn:
        raise TypeError("a Planner cannot be pickled; send its problem, and make one there")

    def _by_element(self, variable: str | Expression, value: Any) -> dict[str, float]:
        """Returns a number for each element of a variable, by the element's name."""
        if isinstance(variable, Expression):
            shape, names = variable.shape, [name_of(e) for e in elements(variable).flat]
        elif variable in self._shapes:
            shape = tuple(self._shapes[variable])
            names = [f"{variable}[{','.join(map(str, i))}]" for i in np.ndindex(shape)]
        else:
            shape, names = (), [variable]
        if isinstance(value, float) or not np.ndim(value):
            return dict.fromkeys(names, float(value))
        if np.shape(value) != shape and np.size(value) * len(names) != 1:
            raise mistake(name_of(variable), f"has the shape {np.shape(value)}, and needs {shape}")
        return dict(zip(names, np.asarray(value, float).ravel().tolist(), strict=True))

    def _set_numbers(self, call: str, variable: str | Expression, value: ArrayLike) -> None:
        values = {name: _finite(name, v) for name, v in self._by_element(variable, value).items()}
        with self._lock:
            if values.keys() <= self._values[call].keys():  # they have been accepted before
                self._open()
                self._unsent[call].update(values)
            else:
                self._call({"call": call, "planner": self._number, "values": values})
            self._values[call].update(values)

    def _set(self, name: str, change: Keys) -> None:
        with self._lock:
            self._call({**change, "planner": self._number})
            self._changes[change["call"], name] = change

    def _open(self) -> Server:
        if self._server is None:
            raise Error("the planner is closed")
        if self._busy:
            raise Error("a planner cannot be called from its own progress")
        return self._server

    def _call(self, request: Keys) -> Keys:
        server = self._open()
        for call, values in self._unsent.items():
            server.post({"call": call, "planner": self._number, "values": values})
        self._unsent.clear()
        if self._elapsed:
            server.post({"call": "shift", "planner": self._number, "elapsed": self._elapsed})
            self._elapsed = 0
        try:
            self._busy = True
            answer = server.call(request, self._progress)
        except BaseException:
            for call, values in self._values.items():  # which may not have been written
                self._unsent[call] = {**values}
            if server.interrupt():  # the server then refuses one replan, which need not be seen
                server.call({"call": "replan", "planner": self._number})
            raise
        finally:
            self._busy = False
        return checked(answer)


def _grid(cells: NDArray[Any]) -> Keys:
    if cells.dtype == bool:
        cells = np.where(cells, 100, 0)
    if cells.ndim != 2 or cells.dtype.kind not in "iu":
        found = f"{cells.ndim} dimensions of {cells.dtype}"
        raise mistake("world.map", f"has {found}, and needs two of booleans or integers")
    known = (cells >= 0) & (cells <= 100)
    text = base64.b64encode(np.where(known, cells.astype(np.int8), np.int8(-1)).tobytes()).decode()
    return {"rows": cells.shape[0], "columns": cells.shape[1], "cells": text}


def _finite(name: str, value: SupportsFloat) -> float:
    if not math.isfinite(value):
        raise mistake(name, f"cannot be {value}")
    return float(value)
