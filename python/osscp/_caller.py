"""Finds the line of the user's code that called into this package."""

import inspect
from typing import NamedTuple

_LIBRARIES = (__name__.partition(".")[0], "numpy")


class Caller(NamedTuple):
    file: str
    line: int
    stacklevel: int
    """As `warnings.warn` counts it, in the function that asked."""


def caller() -> Caller:
    frame, level = inspect.currentframe(), 0
    assert frame
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _LIBRARIES:
        frame, level = frame.f_back, level + 1
    return Caller(frame.f_code.co_filename, frame.f_lineno, level)
