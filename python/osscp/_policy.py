"""A plan with its gains, as a function of the time and the state."""

from collections.abc import Callable

import numpy as np
from numpy.typing import ArrayLike, NDArray

Array = NDArray[np.float64]

_PIECES = 16
"""The plan's states are interpolated in so many pieces of each step."""


class Policy:
    """Gives the controls u(t) - K (x - x(t)), with the gain of the step that t is in."""

    def __init__(
        self,
        times: Array,
        states: Array,
        controls: Array,
        gains: Array,
        sample: Callable[[Array], Array],
    ) -> None:
        """States and controls have a row for each node, as sample returns one for each time."""
        steps = np.flatnonzero(np.diff(times) > 0)  # a joint between phases takes no time
        self._starts, self._lengths, self._gains = times[steps], np.diff(times)[steps], gains[steps]
        linear_hold = len(controls) == len(times)
        self._first, self._last = controls[steps], controls[steps + int(linear_hold)]
        inside = self._starts[:, None] + self._lengths[:, None] * np.arange(1, _PIECES) / _PIECES
        between = sample(inside.ravel()).reshape(len(steps), _PIECES - 1, -1)
        self._states = np.hstack([states[steps, None], between, states[steps + 1, None]])

    def __call__(self, time: float, state: ArrayLike) -> Array:
        x = np.asarray(state, dtype=np.float64)
        if x.shape != self._states.shape[2:]:
            raise ValueError(
                f"the state has the shape {x.shape}, and needs {self._states.shape[2:]}"
            )
        rounding = 1e-9 * self._lengths  # of a time that was meant to be a node's
        k = max(int(np.searchsorted(self._starts - rounding, time, side="right")) - 1, 0)
        fraction = float(np.clip((time - self._starts[k]) / self._lengths[k], 0, 1))
        piece = min(int(fraction * _PIECES), _PIECES - 1)
        before, after = self._states[k, piece : piece + 2]
        planned = before + (fraction * _PIECES - piece) * (after - before)
        control = self._first[k] + fraction * (self._last[k] - self._first[k])
        return np.asarray(control - self._gains[k] @ (x - planned))
