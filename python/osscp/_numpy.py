"""What NumPy's functions do with expressions.

Those that the problem file has become its own, so that vectors stay vectors. Any other runs
NumPy's code on arrays of scalar expressions.
"""

from __future__ import annotations

import inspect
import math
from collections.abc import Callable, Sequence
from functools import partial
from typing import Any

import numpy as np

from ._errors import InputError, mistake_here
from ._expression import (
    Expression,
    Operand,
    arithmetic,
    call,
    compare,
    condition_of,
    elements,
    elementwise,
    expression,
    logical,
    matmul,
    negative,
    operand,
    pack,
    where,
)


def _hypot(a: Operand, b: Operand) -> Any:
    a, b = operand(a), operand(b)
    return np.sqrt(a**2 + b**2) if a.shape or b.shape else call("norm", [a, b])


_SAME_NAME = ("sin", "cos", "tan", "sinh", "cosh", "tanh", "exp", "log", "sqrt", "sign")
_OTHER_NAME = {
    **{"arcsin": "asin", "arccos": "acos", "arctan": "atan", "arctan2": "atan2"},
    **{"absolute": "abs", "fabs": "abs"},
    **{"maximum": "max", "fmax": "max", "minimum": "min", "fmin": "min"},
    **{"radians": "radians", "deg2rad": "radians", "degrees": "degrees", "rad2deg": "degrees"},
}
_OPERATORS = {
    **{"add": "+", "subtract": "-", "multiply": "*", "divide": "/", "true_divide": "/"},
    **{"power": "^", "float_power": "^"},
}
_COMPARISONS = {
    "less_equal": "<=",
    "greater_equal": ">=",
    "equal": "==",
    "less": "<",
    "greater": ">",
}
_UFUNCS: dict[str, Callable[..., Any]] = {
    **{name: partial(elementwise, name) for name in _SAME_NAME},
    **{name: partial(elementwise, ours) for name, ours in _OTHER_NAME.items()},
    **{name: partial(arithmetic, op) for name, op in _OPERATORS.items()},
    **{name: partial(compare, op) for name, op in _COMPARISONS.items()},
    **{f"logical_{op}": partial(logical, op) for op in ("and", "or", "not")},
    **{f"bitwise_{op}": partial(logical, op) for op in ("and", "or")},
    "negative": negative,
    "positive": operand,
    "conjugate": operand,
    "matmul": matmul,
    "hypot": _hypot,
    "square": lambda a: a**2,
    "reciprocal": lambda a: 1 / a,
    "exp2": lambda a: 2**a,
    "expm1": lambda a: np.exp(a) - 1,
    "log1p": lambda a: np.log(1 + a),
    "log2": lambda a: np.log(a) / math.log(2),
    "log10": lambda a: np.log(a) / math.log(10),
    "arcsinh": lambda a: np.log(a + np.sqrt(a**2 + 1)),
    "arccosh": lambda a: np.log(a + np.sqrt(a**2 - 1)),
    "arctanh": lambda a: np.log((1 + a) / (1 - a)) / 2,
    "heaviside": lambda a, at_zero: where(a > 0, 1, where(a < 0, 0, at_zero)),
}


def apply_ufunc(ufunc: np.ufunc, method: str, inputs: Any, options: dict[str, Any]) -> Any:
    if method != "__call__":
        return _on_elements(getattr(ufunc, method), inputs, options)
    if ufunc.__name__ not in _UFUNCS:
        raise mistake_here(f"np.{ufunc.__name__} cannot take an expression")
    (out,) = options.pop("out", [None])
    if options:
        raise mistake_here(f"with an expression, np.{ufunc.__name__} takes no {min(options)}")
    result = _UFUNCS[ufunc.__name__](*inputs)
    if out is None:
        return result
    if not isinstance(out, np.ndarray) or out.dtype != object:
        raise mistake_here("an array of numbers cannot hold an expression; write a = a + x, not +=")
    out[...] = elements(result)
    return out


def _reduction(name: str) -> Callable[..., Expression]:
    def reduce(a: Operand, axis: int | None = None) -> Expression:
        a = operand(a)
        if axis is None or a.ndim < 2:
            return call(name, [a]) if a.shape else a
        return expression([reduce(pack(line)) for line in np.moveaxis(elements(a), axis, -1)])

    return reduce


def _joined(op: str, conditions: Sequence[Expression]) -> Expression:
    """Joins by halves, which keeps the nesting shallow."""
    half = len(conditions) // 2
    if half == 0:
        return conditions[0]
    return logical(op, _joined(op, conditions[:half]), _joined(op, conditions[half:]))


def _quantifier(op: str, a: Operand, axis: int | None = None) -> Expression:
    test = condition_of(a)
    if axis is None or test.ndim < 2:
        return _joined(op, list(elements(test).flat))
    return _joined(op, list(test.T if axis in (1, -1) else test))


def _select(condlist: Operand, choicelist: Operand, default: Operand = 0) -> Expression:
    if len(condlist) != len(choicelist):
        raise mistake_here("np.select needs as many choices as conditions")
    result = operand(default)
    for condition, choice in reversed(list(zip(condlist, choicelist, strict=True))):
        result = where(condition, choice, result)
    return result


def _norm(x: Operand, ord: float | str | None = None, axis: int | None = None) -> Expression:
    x = operand(x)
    of_vectors = x.ndim < 2 or axis is not None
    if ord in (None, "fro") or (ord == 2 and of_vectors):
        return _reduction("norm")(x, axis) if x.shape else abs(x)
    if of_vectors and ord in (1, math.inf):
        return _reduction("sum" if ord == 1 else "max")(abs(x), axis)
    raise mistake_here("np.linalg.norm takes ord 1, 2 or inf for a vector, and none for a matrix")


def _dot(a: Operand, b: Operand) -> Expression:
    x, y = operand(a), operand(b)
    return x @ y if x.shape and y.shape else x * y


def _of_vectors(name: str, sizes: tuple[int, int], a: Operand, b: Operand) -> Expression:
    args = [operand(a), operand(b)]
    if [arg.shape for arg in args] != [(size,) for size in sizes]:
        raise mistake_here(
            f"{name} needs the shapes ({sizes[0]},) and ({sizes[1]},),"
            f" not {args[0].shape} and {args[1].shape}"
        )
    return call(name, args, args[1].shape)


def quaternion_product(p: Operand, q: Operand) -> Expression:
    """Returns Hamilton's product of two quaternions, each with w first."""
    return _of_vectors("quaternion_product", (4, 4), p, q)


def rotate(q: Operand, v: Operand) -> Expression:
    """Turns a vector from the body's frame to the world's, by a unit quaternion with w first."""
    return _of_vectors("rotate", (4, 3), q, v)


def _solve(a: Operand, b: Operand) -> Expression:
    matrix, right = operand(a), operand(b)
    if not right.shape or matrix.shape != (len(right), len(right)):
        raise mistake_here(f"the shapes {matrix.shape} and {right.shape} do not fit in solve")
    return call("solve", [matrix, right], right.shape)


def _determinant(a: Expression) -> Any:
    if a.shape not in ((2, 2), (3, 3)):
        raise mistake_here(f"np.linalg.det takes the shape (2, 2) or (3, 3), not {a.shape}")
    return a[0] @ np.cross(a[1], a[2]) if len(a) == 3 else a[0, 0] * a[1, 1] - a[0, 1] * a[1, 0]


def _diag(v: Expression, k: int = 0) -> Any:
    if v.ndim == 1 and k == 0:
        return call("diag", [v], v.shape * 2)
    return _on_elements(np.diag, [v, k], {})


def _clip(a: Operand, a_min: Operand = None, a_max: Operand = None, **named: Operand) -> Expression:
    def given(bound: Operand) -> bool:
        return bound is not None and not (isinstance(bound, float) and math.isinf(bound))

    low, high = named.pop("min", a_min), named.pop("max", a_max)
    if named:
        raise mistake_here(f"with an expression, np.clip takes no {min(named)}")
    if given(low) and given(high):
        return elementwise("clamp", a, low, high)
    if given(low):
        return elementwise("max", a, low)
    return elementwise("min", a, high) if given(high) else operand(a)


def _join(function: Callable[..., Any], arrays: Sequence[Operand]) -> Any:
    parts = [operand(array) for array in arrays]
    if any(part.ndim == 2 for part in parts):
        return _on_elements(function, [parts], {})
    return call("concat", parts, (sum(part.size for part in parts),))


def _interp(*_: Any, **__: Any) -> Any:
    raise mistake_here('in place of np.interp, use model.table(..., interpolation="linear")')


_FUNCTIONS: dict[Callable[..., Any], Callable[..., Any]] = {
    np.sum: _reduction("sum"),
    np.max: _reduction("max"),
    np.amax: _reduction("max"),
    np.min: _reduction("min"),
    np.amin: _reduction("min"),
    np.dot: _dot,
    np.cross: partial(_of_vectors, "cross", (3, 3)),
    np.diag: _diag,
    np.where: where,
    np.select: _select,
    np.all: partial(_quantifier, "and"),
    np.any: partial(_quantifier, "or"),
    np.clip: _clip,
    np.concatenate: partial(_join, np.concatenate),
    np.hstack: partial(_join, np.hstack),
    np.interp: _interp,
    np.linalg.norm: _norm,
    np.linalg.solve: _solve,
    np.linalg.inv: lambda a: _solve(a, np.eye(len(a))),
    np.linalg.det: _determinant,
}


def apply_function(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> Any:
    ours = _FUNCTIONS.get(function)
    if ours is not None and _accepts(ours, args, options):
        return ours(*args, **options)
    return _on_elements(function, args, options)


def _accepts(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> bool:
    try:
        inspect.signature(function).bind(*args, **options)
    except TypeError:
        return False
    return True


def _on_elements(function: Callable[..., Any], args: Any, options: dict[str, Any]) -> Any:
    try:
        result = function(*_unpacked(args), **{k: _unpacked(v) for k, v in options.items()})
    except InputError:
        raise
    except (TypeError, ValueError, AttributeError) as error:
        cause = f"NumPy's {function.__name__} cannot take these expressions: {error}"
        raise mistake_here(cause) from None
    return _packed(result)


def _unpacked(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_unpacked(item) for item in value)
    return np.array(operand(value)) if isinstance(value, Expression) else value


def _packed(value: Any) -> Any:
    if isinstance(value, list | tuple):
        return type(value)(_packed(item) for item in value)
    if isinstance(value, np.ndarray) and any(isinstance(e, Expression) for e in value.flat):
        return pack(value)
    return value
