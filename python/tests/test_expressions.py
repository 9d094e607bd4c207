"""The solver must compute from an expression what NumPy computes from numbers."""

import math
import pickle
from collections.abc import Callable
from typing import Any

import numpy as np
import pytest

import osscp

Function = Callable[..., Any]

A = np.array([[2.0, -1, 0], [0.5, 3, 1], [0, 1, 4]])
POINT = np.array([0.3, -0.7, 1.2])


def solved(m: osscp.Model, outputs: list[Any]) -> list[float]:
    """Takes one discrete step, whose next states are the outputs."""
    for i, output in enumerate(outputs):
        m.dynamics(m.state(f"out{i}", initial=0), output)
    result = osscp.solve(m, method="scp", backend="builtin", workers=1)
    assert result.feasible
    return [result[f"out{i}"][1] for i in range(len(outputs))]


def one_step() -> osscp.Model:
    return osscp.Model(duration=1, steps=1, integrator="discrete")


def constant_state(m: osscp.Model, name: str, value: Any) -> Any:
    x = m.state(name, size=len(value) if np.ndim(value) else None, initial=value)
    m.dynamics(x, x)
    return x


def rotation(angle: Any) -> Any:
    return np.array([[np.cos(angle), -np.sin(angle)], [np.sin(angle), np.cos(angle)]])


def filled(x: Any) -> Any:
    out = np.zeros_like(x)
    out[0], out[1:] = x[2], x[:2] ** 2
    out += x
    return out


OF_SCALARS: dict[str, Function] = {
    "brackets": lambda a, b, c: [a - (b - c), a / (b * c), -(a + b) * c, a / -b, a - -2, a + -b],
    "powers": lambda a, b, c: [-(a**2), (-a) ** 2, (c**a) ** b, c ** (a**2), 2**-b, c**-1.5],
    "zeros and ones": lambda a, b, c: [0 * a + 1 * b, 0 - a, -1 * a, a / 1, c**1, 1 / a, 1**a],
    "numbers": lambda a, b, c: [
        np.float32(2) * a,
        np.int64(3) - b,
        1e-7 * c * 1e22 / 1e15,
        math.pi,
    ],
    "angles": lambda a, b, c: [np.arctan2(a, b), np.arcsin(a), np.arccos(b), np.tan(c)],
    "logarithms": lambda a, b, c: [np.log10(c), np.log2(c), np.log1p(a), np.expm1(b), np.exp2(b)],
    "hyperbolic": lambda a, b, c: [np.arcsinh(b), np.arccosh(c), np.arctanh(a), np.tanh(b)],
    "kinks": lambda a, b, c: [
        abs(b),
        np.sign(b),
        np.maximum(a, b),
        np.minimum(1, c),
        np.hypot(a, b),
    ],
    "clip": lambda a, b, c: [np.clip(b, 0, 1), np.clip(c, None, 1), np.clip(b, a, np.inf)],
    "where": lambda a, b, c: [
        np.where(a > b, a, c),
        np.where(np.float64(0) >= a, 1, 2),
        (b < 0) * c,
    ],
    "logic": lambda a, b, c: [
        np.where((a > 0) & (b > 0), 1, 2),
        np.where((a < 0) | ~(b > 0), 1, 2),
        np.heaviside(b, 0.5),
    ],
    "arrays of scalars": lambda a, b, c: rotation(a) @ rotation(b) @ np.array([c, 1]),
    "functions of those": lambda a, b, c: [
        *np.sin(np.array([a, b])),
        np.linalg.norm(np.array([a, b, 2])),
        np.polyval([1, 2, 3], c),
    ],
}

OF_VECTORS: dict[str, Function] = {
    "products": lambda x: np.hstack(
        [A @ x, x @ A, x @ A @ x, np.dot(x, x), x * (x @ x), 2 * x @ A]
    ),
    "subscripts": lambda x: np.hstack([x[-1], x[1:], x[::-1], x[[2, 0]], (A @ x)[:2][1], (-x)[0]]),
    "broadcasting": lambda x: A * x + x[:, None] - [1, 2, 3],
    "matrices": lambda x: (np.diag(x) @ A).T[1:, :2] + (A * x)[0, 1:] + (A * x)[:2, 2],
    "reductions": lambda x: [
        np.sum(x**2),
        np.max(x),
        np.min(A * x),
        np.mean(x),
        np.prod(x),
        sum(x),
    ],
    "along axes": lambda x: np.sum(A * x, axis=0) + np.linalg.norm(A * x, axis=1),
    "norms": lambda x: [np.linalg.norm(x, order) for order in (None, 1, 2, np.inf)],
    "cross": lambda x: np.cross(x, A @ x) + np.cross([0, 0, 1], x),
    "solve": lambda x: np.linalg.solve(A + np.outer(x, x), x),
    "inverse": lambda x: np.linalg.inv(A + np.diag(x)) * np.linalg.det(A * x),
    "stacks": lambda x: np.vstack([x, np.roll(x, 1), np.stack([x[0], 1, x[2]])]).T @ x,
    "blocks": lambda x: np.block([[x[0], 1], [0, x[1]]]) @ np.diff(x) + np.cumsum(x)[1:],
    "elementwise": lambda x: np.where(x > 0, np.sin(x), np.clip(x, -0.5, [1, 1, 1])),
    "degrees": lambda x: np.radians(x) + np.degrees(x) + np.maximum(x, 0),
    "joined conditions": lambda x: np.where((x > 0) & (x < 1), x, 0) + (x > 0)[0],
    "all and any": lambda x: [
        np.where(f(x > limit), 1, 2) for f in (np.all, np.any) for limit in (-1, 0, 2)
    ],
    "all and any along axes": lambda x: np.hstack(
        [np.where(f(A * x >= 0, axis=k), 1, 2) for f in (np.all, np.any) for k in (0, 1)]
    ),
    "select": lambda x: np.select([x > 1, x > 0], [x, 2 * x], -5),
    "counted conditions": lambda x: np.where(x > 0, 1, 0) + (x > -1) + sum(x > 0) + np.sum(x > 1),
    "multiplied conditions": lambda x: (x > 0) * (x < 1) * x + np.where((x > 0)[::-1], 1, 2),
    "infinite limits": lambda x: np.where(x < [np.inf, -1, 2], x, 0) + (x > -np.inf),
    "others of NumPy": lambda x: np.trace(np.outer(x, x)) + np.kron([1, 2], x) + np.tile(x, 2),
    "an array that is filled": filled,
}


@pytest.mark.parametrize("name", OF_SCALARS)
def test_scalars(name: str) -> None:
    m, f = one_step(), OF_SCALARS[name]
    symbols = [constant_state(m, n, value) for n, value in zip("abc", POINT, strict=True)]
    assert solved(m, list(f(*symbols))) == pytest.approx(np.array(f(*POINT)), abs=1e-5)


@pytest.mark.parametrize("name", OF_VECTORS)
def test_vectors(name: str) -> None:
    m, f = one_step(), OF_VECTORS[name]
    got, want = f(constant_state(m, "x", POINT)), f(POINT)
    assert np.shape(got) == np.shape(want)
    assert solved(m, list(np.ravel(got))) == pytest.approx(np.ravel(want), abs=1e-5)


@pytest.mark.parametrize(
    "f",
    [
        lambda x: (x > 0) + (x > -1),
        lambda x: np.add(x[0] > 0, x[1] > 0),
        lambda x: (x > 0)[:2] + (x > -1)[1:],
        lambda x: (x > 0) * (x < 1) + (x > -1),
        lambda x: np.array([True, False, True]) + (x > 0),
    ],
)
def test_a_sum_of_conditions_is_refused(f: Function) -> None:
    assert f(POINT).dtype == bool
    with pytest.raises(osscp.InputError, match=r"sum of two conditions.*np\.where"):
        f(osscp.Model().state("x", size=3))


def test_a_remainder_is_refused() -> None:
    with pytest.raises(osscp.InputError, match="no remainder"):
        osscp.Model().state("x") % 1


def test_a_constraint_skips_infinite_limits() -> None:
    m = osscp.Model(duration=1, steps=2)
    x, u = m.state("x", size=3, initial=0), m.control("u", size=3)
    m.dynamics(x, u)
    m.constraint("below", u <= [np.inf, 3, 4])
    m.constraint("above", np.array([-np.inf, -np.inf, -1]) <= u)
    m.constraint("idle", x[0] <= np.inf)
    m.minimize(integral=np.sum((u - [9, 9, -9]) ** 2))
    result = osscp.solve(m, workers=1)
    assert result.feasible
    assert result["u"][0] == pytest.approx([9, 3, -1], abs=1e-3)
    with pytest.raises(osscp.InputError, match="must be finite"):
        m.constraint("never", u <= [-np.inf, 3, 4])


def test_quaternions() -> None:
    m = one_step()
    quarter = constant_state(m, "q", np.array([1, 0, 0, 1]) / math.sqrt(2))  # about z
    half = osscp.quaternion_product(quarter, quarter)
    outputs = [*osscp.rotate(quarter, [1, 0, 2]), *osscp.rotate(half, [1, 0, 2])]
    assert solved(m, outputs) == pytest.approx([0, 1, 2, -1, 0, 2], abs=1e-5)


@pytest.mark.parametrize("start", [np.array([1.0, 0]), "vector"])
def test_a_chain_of_fifty_rotations_stays_small(start: Any) -> None:
    m = one_step()
    angle = constant_state(m, "angle", 0.01)
    v = constant_state(m, "v", [1, 0]) if isinstance(start, str) else start
    for i in range(50):
        v = rotation(i * angle) @ v
    total = 0.01 * sum(range(50))
    assert solved(m, list(v)) == pytest.approx([math.cos(total), math.sin(total)], abs=1e-5)
    assert len(str(m.to_dict())) < 10_000


def test_a_long_loop_needs_no_recursion() -> None:
    def iterate(x: Any) -> Any:
        for _ in range(600):
            x = np.sin(x + 0.1)
        return x

    m = one_step()
    y = iterate(constant_state(m, "x", 0.5))
    assert solved(m, [y]) == pytest.approx([iterate(0.5)], abs=1e-5)
    assert pickle.loads(pickle.dumps(m)).to_dict() == m.to_dict()
    assert len(repr(y)) < 500


def test_sympy_stands_where_a_string_does(move: dict[str, Any]) -> None:
    sympy = pytest.importorskip("sympy")
    a, v, d = sympy.symbols("a v d")
    move["states"]["x"]["final"] = d * sympy.sqrt(4) * sympy.Rational(1, 2)
    move.update(dynamics={"x": v, "v": a}, cost={"integral": a**2}, constraints={"slow": v <= 9})
    assert osscp.solve(move).cost == pytest.approx(1.5, rel=1e-3)

    formulas = [
        sympy.Piecewise((a, (a > 1) & (v < 0)), (v**2, v < 0), (7, True)),
        sympy.atan2(a, v) / (a * sympy.sqrt(a + 1)) - sympy.Rational(2, 3) * sympy.pi * v**-2,
        sympy.Max(a, v, 0.1) + sympy.Abs(v) * sympy.exp(-a) + sympy.Heaviside(a) + sympy.sec(a),
        (sympy.Matrix([[a, v], [1, 2]]).inv() @ sympy.Matrix([1, a]))[0],
    ]
    m = one_step()
    ours = constant_state(m, "a", 0.3)
    constant_state(m, "v", -0.7)
    want = [float(formula.subs({a: 0.3, v: -0.7})) for formula in formulas]
    assert solved(m, [*formulas, v * ours]) == pytest.approx([*want, -0.21], abs=1e-5)

    with pytest.raises(osscp.InputError, match=r"cost\.integral: SymPy's besselj has no"):
        osscp.solve({**move, "cost": {"integral": sympy.besselj(0, a)}})


class Foreign:
    """Converts to an array of itself, as CasADi's symbols do."""

    def __array__(self, dtype: Any = None, copy: Any = None) -> Any:
        array = np.empty((), dtype=object)
        array[()] = self
        return array


def test_another_librarys_symbol_gets_a_clear_error(move: dict[str, Any]) -> None:
    with pytest.raises(osscp.InputError, match=r"dynamics\.x: is a Foreign; give a number"):
        osscp.solve({**move, "dynamics": {"x": Foreign(), "v": "a"}})
    with pytest.raises(osscp.InputError, match="a Foreign cannot stand in an expression"):
        osscp.Model().state("x") + Foreign()
