"""Expressions: a graph whose nodes are numbers, vectors or matrices, as in the problem file."""

from __future__ import annotations

import operator
import sys
from collections.abc import Callable, Iterable, Iterator, Sequence
from typing import Any, NoReturn, TypeAlias

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ._errors import mistake_here
from ._sympy import from_sympy, is_sympy

Shape: TypeAlias = tuple[int, ...]

Operand: TypeAlias = Any
"""An expression, a number, a SymPy expression, or a list or an array of those."""

COMPARISONS = ("<=", ">=", "==", "<", ">")
_CONDITIONS = (*COMPARISONS, "and", "or", "not")


class Expression:
    """A function of a Model's variables, with the operators, indexing and functions of NumPy."""

    def __init__(
        self,
        op: str,
        args: Sequence[Expression] = (),
        shape: Shape = (),
        data: Any = None,
        uses: Iterable[tuple[str, object]] = (),
    ) -> None:
        if len(shape) > 2 or 0 in shape:
            raise mistake_here(f"an expression is a number, a vector or a matrix, not {shape}")
        self.shape = shape
        # The data is a constant's array, the name of a symbol or a function, or a subscript.
        self._op, self._args, self._data = op, tuple(args), data
        # The kinds of symbol on which it depends, each with the model that declared it.
        self._uses: frozenset[tuple[str, object]] = frozenset(uses).union(*(a._uses for a in args))
        self._elements: NDArray[Any] | None = None

    @property
    def ndim(self) -> int:
        return len(self.shape)

    @property
    def size(self) -> int:
        return int(np.prod(self.shape))

    @property
    def T(self) -> Expression:
        return _rearranged(self, np.transpose)

    def reshape(self, *shape: Any) -> Expression:
        return _rearranged(self, lambda array: array.reshape(*shape))

    def ravel(self) -> Expression:
        return self.reshape(-1)

    flatten = ravel

    def copy(self) -> NDArray[Any]:
        """Returns the elements in an array that can be changed."""
        return elements(self).copy()

    def sum(self, axis: int | None = None) -> Expression:
        return expression(np.sum(self, axis))

    def dot(self, other: Operand) -> Expression:
        return expression(np.dot(self, other))

    def __len__(self) -> int:
        return len(elements(self))

    def __iter__(self) -> Iterator[Expression]:
        return (self[i] for i in range(len(self)))

    def __getitem__(self, key: Any) -> Expression:
        return _rearranged(self, lambda array: array[key])

    def __setitem__(self, key: Any, value: Any) -> NoReturn:
        raise mistake_here("an expression cannot be changed; change x.copy(), or use a list")

    def __add__(self, other: Operand) -> Expression:
        return arithmetic("+", self, other)

    def __radd__(self, other: Operand) -> Expression:
        return arithmetic("+", other, self)

    def __sub__(self, other: Operand) -> Expression:
        return arithmetic("-", self, other)

    def __rsub__(self, other: Operand) -> Expression:
        return arithmetic("-", other, self)

    def __mul__(self, other: Operand) -> Expression:
        return arithmetic("*", self, other)

    def __rmul__(self, other: Operand) -> Expression:
        return arithmetic("*", other, self)

    def __truediv__(self, other: Operand) -> Expression:
        return arithmetic("/", self, other)

    def __rtruediv__(self, other: Operand) -> Expression:
        return arithmetic("/", other, self)

    def __mod__(self, other: Operand) -> NoReturn:
        raise mistake_here(
            "an expression has no remainder (%). Wrap an angle with np.arctan2(np.sin(a),"
            " np.cos(a)), or give its state angle=True; within a known range, use np.where"
        )

    __rmod__ = __mod__

    def __pow__(self, other: Operand) -> Expression:
        return arithmetic("^", self, other)

    def __rpow__(self, other: Operand) -> Expression:
        return arithmetic("^", other, self)

    def __matmul__(self, other: Operand) -> Expression:
        return matmul(self, other)

    def __rmatmul__(self, other: Operand) -> Expression:
        return matmul(other, self)

    def __neg__(self) -> Expression:
        return negative(self)

    def __pos__(self) -> Expression:
        return self

    def __abs__(self) -> Expression:
        return elementwise("abs", self)

    def __le__(self, other: Operand) -> Expression:
        return compare("<=", self, other)

    def __ge__(self, other: Operand) -> Expression:
        return compare(">=", self, other)

    def __lt__(self, other: Operand) -> Expression:
        return compare("<", self, other)

    def __gt__(self, other: Operand) -> Expression:
        return compare(">", self, other)

    def __eq__(self, other: Operand) -> Expression:  # type: ignore[override]
        if other is None or isinstance(other, str):
            return NotImplemented
        return compare("==", self, other)

    def __and__(self, other: Operand) -> Expression:
        return logical("and", self, other)

    def __or__(self, other: Operand) -> Expression:
        return logical("or", self, other)

    def __invert__(self) -> Expression:
        return logical("not", self)

    def __xor__(self, other: Operand) -> NoReturn:
        raise mistake_here("^ is no power in Python; write **")

    def __hash__(self) -> int:
        return id(self)

    def __bool__(self) -> NoReturn:
        raise mistake_here(
            "an expression is neither true nor false before the solve. In place of if, max and min"
            " write np.where(x > 0, a, b), np.maximum and np.minimum. Write a <= x <= b as two"
            " constraints. To compare an np.array of expressions, build it with np.stack"
        )

    def __float__(self) -> float:
        raise TypeError(
            "an expression has no value before the solve. Use NumPy's functions, not math's, and"
            " put expressions in a list, in np.zeros_like(x) or in an array of dtype=object, not"
            " in an array of floats"
        )

    def __array__(self, dtype: DTypeLike | None = None, copy: bool | None = None) -> NDArray[Any]:
        return elements(self).astype(dtype or object)

    def __array_ufunc__(self, ufunc: np.ufunc, method: str, *inputs: Any, **options: Any) -> Any:
        from ._numpy import apply_ufunc

        return apply_ufunc(ufunc, method, inputs, options)

    def __array_function__(self, function: Any, types: Any, args: Any, options: Any) -> Any:
        from ._numpy import apply_function

        return apply_function(function, args, options)

    def _sympy_(self) -> NoReturn:
        """Makes SymPy's operators give way to those above."""
        raise sys.modules["sympy"].SympifyError(self)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_elements": None}

    def __repr__(self) -> str:
        from ._text import summary

        return f"<Expression {summary(self)}>"


def _add_method(name: str) -> None:
    setattr(Expression, name, lambda self, *others: getattr(np, name)(self, *others))


# For an array of objects, np.sin calls each one's method sin, and so on.
for _name in (
    *("sin", "cos", "tan", "arcsin", "arccos", "arctan", "arctan2", "sinh", "cosh", "tanh"),
    *("exp", "log", "log10", "sqrt", "hypot", "radians", "deg2rad", "degrees", "rad2deg"),
    "conjugate",
):
    _add_method(_name)


def symbol(name: str, kind: str, owner: object = None, shape: Shape = ()) -> Expression:
    return Expression("symbol", (), shape, name, [(kind, owner)])


def kinds(e: Expression) -> set[str]:
    """Returns the kinds of symbol on which an expression depends."""
    return {kind for kind, _ in e._uses}


def in_order(
    roots: Iterable[Expression], done: Callable[[Expression], bool] = lambda _: False
) -> list[Expression]:
    """Lists each node once, after its arguments. A loop can make a graph too deep for recursion."""
    order: dict[Expression, None] = {}
    stack = [(root, False) for root in roots][::-1]
    while stack:
        node, ready = stack.pop()
        if ready:
            order[node] = None
        elif node not in order and not done(node):
            stack += [(node, True), *((arg, False) for arg in reversed(node._args))]
    return list(order)


def expression(value: Operand) -> Expression:
    """Converts any operand. A condition stays one."""
    if isinstance(value, Expression):
        return value
    if is_sympy(value):
        return from_sympy(value)
    if isinstance(value, list | tuple | range):
        items = [operand(item) for item in value]
        shapes = sorted({item.shape for item in items})
        if len(shapes) > 1:
            raise mistake_here(
                f"a list holds the shapes {shapes[0]} and {shapes[1]}; join them with np.hstack"
            )
        return pack(np.array([elements(item)[()] for item in items], dtype=object))
    if isinstance(value, np.ndarray) and value.dtype == object:
        return pack(value)
    return _constant(value)


def operand(value: Operand) -> Expression:
    """Converts an operand of arithmetic, in which a condition is 1 or 0."""
    e = expression(value)
    return where(e, 1, 0) if e._op in _CONDITIONS else e


def _constant(value: object) -> Expression:
    try:
        array = np.asarray(value)
    except Exception:  # another library's symbol may raise anything
        array = np.asarray(None)
    if array.dtype.kind not in "biuf":
        raise mistake_here(
            f"a {type(value).__name__} cannot stand in an expression; give a number, an array,"
            " or an expression of the model or of SymPy"
        )
    if not np.isfinite(array).all():
        raise mistake_here("a number in an expression must be finite")
    return Expression("constant", (), array.shape, array.astype(float))


def elements(e: Expression) -> NDArray[Any]:
    """Returns an array of scalar expressions, which must not be changed."""
    if e._elements is not None:
        return e._elements
    array = np.empty(e.shape, dtype=object)
    if e._op == "subscript" and e.shape:
        array = elements(e._args[0])[e._data]
    elif e._op == "list":
        array = np.stack([elements(arg) for arg in e._args])
    elif e._op == "call" and e._data == "concat":
        array = np.concatenate([elements(arg).ravel() for arg in e._args])
    elif e._op == "call" and e._data == "transpose":
        array = elements(e._args[0]).T
    else:
        for index in np.ndindex(e.shape):
            array[index] = _element(e, index)
    e._elements = array
    return array


def _element(e: Expression, index: Shape) -> Expression:
    if not index:
        return e
    if e._op == "constant":
        return _constant(e._data[index])
    if e._op in _CONDITIONS:
        args = [np.broadcast_to(elements(arg), e.shape)[index] for arg in e._args]
        return Expression(e._op, args)
    return Expression("subscript", [e], (), index)


def _rearranged(e: Expression, move: Callable[[NDArray[Any]], Any]) -> Expression:
    """Selects or reorders elements. A condition stays one."""

    def moved(part: Expression) -> Expression:
        if part._op not in _CONDITIONS:
            return pack(move(np.broadcast_to(elements(part), e.shape)))
        args = [moved(arg) for arg in part._args]
        return Expression(part._op, args, args[0].shape)

    return moved(e)


def pack(array: NDArray[Any] | Expression) -> Expression:
    """Turns an array of scalar operands into one expression, as a slice where it is one."""
    if isinstance(array, Expression):
        return array
    if array.ndim == 0:
        return expression(array.item())
    items = [scalar(item) for item in array.flat]
    if all(item._op == "constant" for item in items):
        return _constant(np.reshape([item._data for item in items], array.shape))
    sliced = _as_slice(items, array.shape)
    if sliced is not None:
        return sliced
    return Expression("list", items if array.ndim == 1 else [pack(r) for r in array], array.shape)


def scalar(value: Operand) -> Expression:
    e = operand(value)
    if e.size != 1:
        raise mistake_here(f"expected a scalar, and found the shape {e.shape}")
    return e[(0,) * e.ndim] if e.shape else e


def _as_slice(items: list[Expression], shape: Shape) -> Expression | None:
    if not all(e._op == "subscript" and e._args[0] is items[0]._args[0] for e in items):
        return None
    source = items[0]._args[0]

    def same(array: NDArray[Any]) -> bool:
        return array.shape == shape and all(map(operator.is_, array.flat, items))

    if same(elements(source)):
        return source
    if same(elements(source).T):
        return call("transpose", [source], shape)
    corners = list(zip(items[0]._data, items[-1]._data, strict=True))
    key = tuple(a if a == b and len(shape) < source.ndim else slice(a, b + 1) for a, b in corners)
    if any(isinstance(part, slice) for part in key) and same(elements(source)[key]):
        return Expression("subscript", [source], shape, key)
    return None


def call(name: str, args: Sequence[Expression], shape: Shape = ()) -> Expression:
    return Expression("call", args, shape, name)


def broadcast(what: str, args: Sequence[Expression]) -> Shape:
    shapes = [arg.shape for arg in args if arg.shape]
    try:
        return np.broadcast_shapes(*shapes) if shapes else ()
    except ValueError:
        listed = " and ".join(map(str, shapes))
        raise mistake_here(f"the shapes {listed} do not fit together in {what}") from None


def elementwise(name: str, *operands: Operand) -> Expression:
    args = [operand(value) for value in operands]
    return call(name, args, broadcast(name, args))


def _is(e: Expression, number: float) -> bool:
    return e._op == "constant" and not e.shape and float(e._data) == number


_FOLDED: dict[str, Callable[[Any, Any], Any]] = {"+": np.add, "-": np.subtract, "*": np.multiply}


def _is_boolean(value: Operand) -> bool:
    if isinstance(value, Expression):
        return value._op in _CONDITIONS
    return isinstance(value, bool | np.generic | np.ndarray) and np.asarray(value).dtype == bool


def arithmetic(op: str, left: Operand, right: Operand) -> Expression:
    """Drops the zeros and ones that sums and products of arrays bring."""
    if op in "+*" and _is_boolean(left) and _is_boolean(right):
        if op == "*":
            return logical("and", left, right)
        raise mistake_here(
            "the sum of two conditions is their 'or' in NumPy, and a count in Python. Write a | b,"
            " or make one a number first: np.where(a, 1, 0) + b"
        )
    a, b = operand(left), operand(right)
    shape = broadcast(op, [a, b])
    if op in _FOLDED and a._op == b._op == "constant":
        return _constant(_FOLDED[op](a._data, b._data))
    if _is(b, 0 if op in "+-" else 1):
        return a
    if op in "+*" and _is(a, 0 if op == "+" else 1):
        return b
    if op == "*" and (_is(a, 0) or _is(b, 0)):
        return _constant(np.zeros(shape))
    if (op == "-" and _is(a, 0)) or (op == "*" and _is(a, -1)):
        return negative(b)
    return Expression(op, [a, b], shape)


def negative(value: Operand) -> Expression:
    e = operand(value)
    if e._op == "constant":
        return _constant(-e._data)
    return e._args[0] if e._op == "negative" else Expression("negative", [e], e.shape)


def matmul(left: Operand, right: Operand) -> Expression:
    a, b = operand(left), operand(right)
    if not a.shape or not b.shape or a.shape[-1] != b.shape[0]:
        raise mistake_here(f"the shapes {a.shape} and {b.shape} do not fit together in @")
    return Expression("@", [a, b], a.shape[:-1] + b.shape[1:])


def _side(value: Operand, unlimited: float) -> tuple[Expression, NDArray[np.bool_]]:
    """Converts a side of a comparison, and marks the elements that are the given infinity."""
    if isinstance(value, list | tuple):
        parts = [_side(item, unlimited) for item in value]
        return operand([e for e, _ in parts]), np.array([marks for _, marks in parts])
    if isinstance(value, float | np.generic | np.ndarray) and np.asarray(value).dtype.kind == "f":
        marks = np.asarray(value == unlimited)
        return operand(np.where(marks, 0, value)), marks
    e = operand(value)
    return e, np.zeros(e.shape, dtype=bool)


def _inequality_sides(op: str, left: Operand, right: Operand) -> list[Expression]:
    """An element with an infinite limit compares 0 with 1, so that the others keep their places."""
    sign = 1 if "<" in op else -1
    (a, open_a), (b, open_b) = _side(left, -sign * np.inf), _side(right, sign * np.inf)
    shape = broadcast(op, [a, b])
    holds = np.broadcast_to(open_a | open_b, shape)
    if not holds.any():
        return [a, b]
    return [pack(np.where(holds, number, elements(e))) for e, number in ((a, 0), (b, sign))]


def compare(op: str, left: Operand, right: Operand) -> Expression:
    args = [operand(left), operand(right)] if op == "==" else _inequality_sides(op, left, right)
    if args[0]._op == "constant":  # NumPy does not turn a comparison round, as Python does
        op, args = op.translate(str.maketrans("<>", "><")), args[::-1]
    return Expression(op, args, broadcast(op, args))


def condition_of(value: Operand) -> Expression:
    e = expression(value)
    if e._op == "constant":
        return Expression(">", [_constant(e._data != 0), _constant(0)], e.shape)
    if e._op not in _CONDITIONS or e._op == "==":
        raise mistake_here("a condition needs <, <=, > or >=; join several with &, | and ~")
    return e


def logical(op: str, *conditions: Operand) -> Expression:
    args = [condition_of(condition) for condition in conditions]
    return Expression(op, args, broadcast(op, args))


def where(condition: Operand, holds: Operand, fails: Operand) -> Expression:
    test = condition_of(condition)
    if test._op == "not":
        return where(test._args[0], fails, holds)
    if test._op == "and":
        return where(test._args[0], where(test._args[1], holds, fails), fails)
    if test._op == "or":
        return where(test._args[0], holds, where(test._args[1], holds, fails))
    args = [test, operand(holds), operand(fails)]
    return call("if", args, broadcast("np.where", args))
