"""Turns Python's values into those of JSON."""

import contextlib
import math
import numbers
import os
from collections.abc import Mapping, Sequence
from typing import Any, TypeAlias

import numpy as np

from ._errors import InputError, mistake
from ._expression import Expression, expression
from ._sympy import is_sympy
from ._text import written_out

Path: TypeAlias = str | os.PathLike[str]

# A dict that holds itself ends here. The solver's own limit is lower.
_DEEPEST = 64


def plain(value: object, *path: object, keep_expressions: bool = False) -> Any:
    """Returns a copy of value that JSON can hold. The path names it in an error."""

    def inner(item: object, *keys: object) -> Any:
        return plain(item, *path, *keys, keep_expressions=keep_expressions)

    if value is None or isinstance(value, str | bool):
        return value
    if isinstance(value, np.ndarray):
        if value.dtype == np.float64 and np.isfinite(value).all():
            return value.tolist()
        return inner(value.tolist())
    if isinstance(value, np.bool_):
        return bool(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Real) and not math.isnan(value):
        return float(value) if math.isfinite(value) else str(float(value))
    if isinstance(value, Expression) or is_sympy(value):
        try:
            return expression(value) if keep_expressions else written_out(expression(value))
        except InputError as error:
            raise mistake(".".join(map(str, path)), error.cause) from None
    if isinstance(value, os.PathLike):
        return os.path.abspath(value)
    if len(path) > _DEEPEST:
        raise mistake(str(path[0]), "is nested too deeply, or holds itself")
    if isinstance(value, Mapping):
        return {name_of(key): inner(item, name_of(key)) for key, item in value.items()}
    if isinstance(value, Sequence) and not isinstance(value, bytes):
        return [inner(item, i) for i, item in enumerate(value)]
    array = _as_array(value)
    if array is not None:
        return inner(array)
    found = "NaN" if isinstance(value, numbers.Real) else f"a {type(value).__name__}"
    expected = "a number, an expression in a string or of SymPy, a list, an array or a dict"
    raise mistake(".".join(map(str, path)), f"is {found}; give {expected}")


def _as_array(value: object) -> object:
    """Returns None for another library's symbol, which raises or gives an array of its like."""
    if hasattr(value, "__array__") and not isinstance(value, np.generic):
        with contextlib.suppress(Exception):
            array = np.asarray(value)
            if array.dtype != object or not any(hasattr(e, "__array__") for e in array.flat):
                return array
    return None


def name_of(key: object) -> str:
    """Lets a model's variable, or an element of one, stand for its name."""
    if isinstance(key, Expression) and key._op == "symbol":
        return str(key._data)
    if isinstance(key, Expression):
        return str(written_out(key)).replace(" ", "")
    return str(key)
