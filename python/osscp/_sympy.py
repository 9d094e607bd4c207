"""Converts SymPy's expressions, without importing SymPy. A symbol stands for its name."""

from __future__ import annotations

import functools
import operator
import sys
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

import numpy as np

from ._errors import mistake_here

if TYPE_CHECKING:
    from ._expression import Expression

# These are folded over any number of arguments.
_OPERATORS: dict[str, Callable[[Any, Any], Any]] = {
    **{"Add": operator.add, "Min": np.minimum, "Max": np.maximum},
    **{"And": operator.and_, "Or": operator.or_, "Equality": operator.eq},
    **{"LessThan": operator.le, "StrictLessThan": operator.lt},
    **{"GreaterThan": operator.ge, "StrictGreaterThan": operator.gt},
}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: getattr(np, name) for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sin", "cos", "tan", "tan2")},
    **{f"a{name}": getattr(np, f"arc{name}") for name in ("sinh", "cosh", "tanh")},
    **{"exp": np.exp, "log": np.log, "Abs": np.abs, "sign": np.sign, "Heaviside": np.heaviside},
    "Not": operator.invert,
    "cot": lambda a: np.cos(a) / np.sin(a),
    "sec": lambda a: 1 / np.cos(a),
    "csc": lambda a: 1 / np.sin(a),
}


def is_sympy(value: object) -> bool:
    sympy = sys.modules.get("sympy")
    return sympy is not None and isinstance(value, sympy.Basic | sympy.MatrixBase)


def from_sympy(value: Any) -> Expression:
    from ._expression import call, expression, symbol

    sympy = sys.modules["sympy"]

    @functools.cache
    def convert(e: Any) -> Any:
        kind = type(e).__name__
        if isinstance(e, sympy.MatrixBase):
            rows = expression([[convert(item) for item in row] for row in e.tolist()])
            return rows[:, 0] if e.cols == 1 else rows
        if isinstance(e, sympy.Symbol | sympy.Indexed):
            return symbol(str(e), "name")
        if getattr(e, "is_number", False) and e.is_real:
            return expression(float(e))
        if isinstance(e, sympy.core.function.AppliedUndef):  # a table, or a whole such as final
            return call(kind, [convert(arg) for arg in e.args])
        if kind in ("Mul", "Pow"):
            return product(e.args if kind == "Mul" else [e])
        if kind == "Piecewise" and e.args[-1].cond is sympy.true:
            result = convert(e.args[-1].expr)
            for piece in reversed(e.args[:-1]):
                result = np.where(convert(piece.cond), convert(piece.expr), result)
            return result
        if kind in _OPERATORS:
            return functools.reduce(_OPERATORS[kind], map(convert, e.args))
        if kind in _FUNCTIONS:
            return _FUNCTIONS[kind](*map(convert, e.args))
        advice = "; end it with the condition True" if kind == "Piecewise" else ""
        raise mistake_here(f"SymPy's {kind} has no counterpart in a problem{advice}")

    def product(factors: Any) -> Any:
        """Writes negative powers as a division."""
        above, below = expression(1), expression(1)
        for factor in factors:
            base, exponent = factor.args if factor.is_Pow else (factor, sympy.S.One)
            if exponent.is_Number and exponent < 0:
                below = below * power(base, -exponent)
            else:
                above = above * power(base, exponent)
        return above / below

    def power(base: Any, exponent: Any) -> Any:
        if exponent == sympy.S.Half:
            return np.sqrt(convert(base))
        return convert(base) ** convert(exponent)

    if isinstance(value, sympy.MatrixBase):
        value = value.as_immutable()
    elif isinstance(value, sympy.MatrixExpr):
        raise mistake_here("give a SymPy Matrix of symbols, not a matrix expression")
    return expression(convert(value))
