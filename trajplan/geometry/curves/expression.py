"""Curves given by a formula in s for each axis, with exact derivatives.

Every value on the stack carries its first three derivatives, which each operation passes on by the product
and chain rules. An operation that can put a kink in the curve also notes a *guard*: a value that changes
sign there. The guards' roots are the curve's breaks.
"""

from collections.abc import Callable, Sequence
from operator import add, mul, sub
from typing import Any

import numpy as np

from trajplan.errors import InputError
from trajplan.geometry.curves.formula import PARAMETER, Step, parse
from trajplan.geometry.curves.mesh import Curve, first_true
from trajplan.geometry.curves.pieces import curve_pieces
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.piecewise import Piecewise

MAX_POWER = 1000
MAX_PIECES = 100_000
MAX_WORK = 3_000_000  # pieces times steps
SAMPLES = 2049
EDGE = 1e-9  # how far rounding may carry an argument out of its function's domain

Jet = tuple[Any, Any, Any, Any]  # a value and three derivatives; each an array, or a number if constant


def _waves(first: Any, second: Any, sign: float) -> Jet:
    return first, second, sign * first, sign * second


def _tangent(value: Any, sign: float) -> Jet:
    slope = 1 + sign * value**2
    return value, slope, 2 * sign * value * slope, 2 * sign * slope * (1 + 3 * sign * value**2)


def _power(x: Any, exponent: float) -> Jet:
    if exponent % 1:
        x = np.where(x > -EDGE, np.maximum(x, 0), x)
    factors = np.cumprod([1, exponent, exponent - 1, exponent - 2])
    a, b, c, d = (factor and factor * x ** (exponent - order) for order, factor in enumerate(factors))
    return a, b, c, d


def _arcsine(x: Any, offset: float, sign: float) -> Jet:
    x = np.where(np.abs(x) < 1 + EDGE, np.clip(x, -1, 1), x)
    slope = sign / np.sqrt(1 - x**2)
    return offset + sign * np.arcsin(x), slope, x * slope**3, (1 + 2 * x**2) * slope**5


def _arctangent(x: Any) -> Jet:
    slope = 1 / (1 + x**2)
    return np.arctan(x), slope, -2 * x * slope**2, (6 * x**2 - 2) * slope**3


def _logarithm(x: Any, scale: float = 1.0) -> Jet:
    return scale * np.log(x), scale / x, -scale / x**2, 2 * scale / x**3


def _cube_root(x: Any) -> Jet:
    root = np.cbrt(x)
    return root, root**-2 / 3, -2 * root**-5 / 9, 10 * root**-8 / 27


# Each function of one argument, with its derivatives by that argument.
SMOOTH: dict[str, Callable[[Any], Jet]] = {
    "sin": lambda x: _waves(np.sin(x), np.cos(x), -1),
    "cos": lambda x: _waves(np.cos(x), -np.sin(x), -1),
    "tan": lambda x: _tangent(np.tan(x), 1),
    "asin": lambda x: _arcsine(x, 0, 1),
    "acos": lambda x: _arcsine(x, np.pi / 2, -1),
    "atan": _arctangent,
    "sinh": lambda x: _waves(np.sinh(x), np.cosh(x), 1),
    "cosh": lambda x: _waves(np.cosh(x), np.sinh(x), 1),
    "tanh": lambda x: _tangent(np.tanh(x), -1),
    "exp": lambda x: _waves(np.exp(x), np.exp(x), 1),
    "log": _logarithm,
    "log10": lambda x: _logarithm(x, 1 / np.log(10)),
    "sqrt": lambda x: _power(x, 0.5),
    "cbrt": _cube_root,
}
ARITIES = dict.fromkeys([*SMOOTH, "abs", "sign"], 1) | dict.fromkeys(
    ["min", "max", "pow", "atan2", "hypot"], 2
)
ROOTS = ("sqrt", "cbrt", "asin", "acos")  # their slopes are unbounded somewhere
ARITHMETIC: dict[Step, Callable[..., float]] = {"+": add, "-": sub, "*": mul}
ALWAYS_SMOOTH = {PARAMETER, *ARITHMETIC, "/", *SMOOTH} - {*ROOTS}  # these note no guard


@np.errstate(all="ignore")
def expression_curve(formulas: Sequence[str]) -> Piecewise:
    """The curve from s = 0 to 1, with one formula for each axis."""
    steps = [step for formula in formulas for step in parse(formula, ARITIES)]
    most_pieces = min(MAX_PIECES, MAX_WORK // len(steps))
    steps = _folded(steps)
    smooth = ALWAYS_SMOOTH.issuperset(step for step in steps if isinstance(step, str))
    smooth = smooth or not _Machine(steps, np.zeros(0), np.zeros(0, np.int64)).guards
    breaks = np.array([0.0, 1.0]) if smooth else _breaks(steps)

    def function(intervals: Indices, parameters: Array) -> Array:
        jets = np.empty((len(parameters), 4, len(formulas)))
        trials, witnesses = (parameters, intervals) if smooth else _witnessed(breaks, intervals, parameters)
        for axis, jet in enumerate(_Machine(steps, trials, witnesses).stack):
            for order, values in enumerate(jet):
                jets[:, order, axis] = values[: len(jets)] if _varies(values) else values
        return jets

    samples = max(SAMPLES // (len(breaks) - 1), 17)
    return curve_pieces(Curve(function, breaks, samples, most_pieces, PARAMETER))


def _folded(steps: list[Step]) -> list[Step]:
    """With each sum and product of two numbers worked out."""
    folded: list[Step] = []
    for step in steps:
        if step in ARITHMETIC and isinstance(folded[-1], float) and isinstance(folded[-2], float):
            folded[-2:] = [ARITHMETIC[step](*folded[-2:])]
        else:
            folded.append(step)
    return folded


def _witnessed(breaks: Array, intervals: Indices, parameters: Array) -> tuple[Array, Indices]:
    """The parameters with more after them, and each one's witness.

    On a break, a point a little way into the interval tells which side of each kink is meant.
    """
    lows, highs = breaks[intervals], breaks[intervals + 1]
    ends = np.flatnonzero((parameters <= lows) | (parameters >= highs))
    inside = parameters[ends] + 1e-6 * (lows[ends] + highs[ends] - 2 * parameters[ends])
    witnesses = np.arange(len(parameters) + len(ends))
    witnesses[ends] = witnesses[len(parameters) :]
    return np.append(parameters, inside), witnesses


def _breaks(steps: list[Step]) -> Array:
    def positive_guards(parameters: Array) -> Flags:
        guards = _Machine(steps, parameters, np.arange(len(parameters))).guards
        return np.array([np.broadcast_to(guard > 0, parameters.shape) for guard in guards])

    grid = np.linspace(0, 1, SAMPLES)
    positive = positive_guards(grid)
    guards, befores = np.nonzero(positive[:, :-1] != positive[:, 1:])
    if len(guards) * len(steps) > MAX_WORK / 10:
        raise InputError(f"the curve has {len(guards):,} kinks", remedy="Give it as a polyline, or in parts.")

    def changed(trials: Array) -> Flags:
        now = positive_guards(trials.ravel()).reshape(len(positive), *trials.shape)[
            guards, np.arange(len(guards))
        ]
        return np.asarray(now != positive[guards, befores, None])

    roots = np.sort(first_true(changed, grid[befores], grid[befores + 1]))
    distinct = (np.diff(roots, prepend=0) > EDGE) & (roots < 1 - EDGE)
    return np.concatenate(([0], roots[distinct], [1]))


class _Machine:
    """Runs the steps at many parameters at once. Each takes the signs at kinks from its witness."""

    def __init__(self, steps: list[Step], parameters: Array, witnesses: Indices) -> None:
        self.witnesses = witnesses
        self.guards: list[Any] = []
        self.stack: list[Jet] = []
        for step in steps:
            if isinstance(step, float):
                self.stack.append(_constant(step))
            elif step == PARAMETER:
                self.stack.append((parameters, 1.0, 0.0, 0.0))
            elif ARITIES.get(step) == 1:
                self.stack.append(self._unary(step, self.stack.pop()))
            else:
                right = self.stack.pop()
                self.stack.append(self._binary(step, self.stack.pop(), right))

    def _unary(self, name: str, x: Jet) -> Jet:
        if name == "abs":
            _, first, second, third = _scaled(x, self._side(x))
            return np.abs(x[0]), first, second, third
        if name == "sign":
            return self._side(x), 0.0, 0.0, 0.0
        if name in ROOTS:
            return self._rooted(SMOOTH[name](x[0]), x)
        return _chained(SMOOTH[name](x[0]), x)

    def _binary(self, name: str, a: Jet, b: Jet) -> Jet:
        match name:
            case "+" | "-":
                return _sum(a, b if name == "+" else _scaled(b, -1))
            case "*":
                return _product(a, b)
            case "/":
                return _product(a, _chained(_power(b[0], -1), b))
            case "min" | "max":
                first = self._side(_sum(a, _scaled(b, -1))) == (1 if name == "max" else -1)
                _, q, r, s = (np.where(first, x, y) for x, y in zip(a, b, strict=True))
                return (np.maximum if name == "max" else np.minimum)(a[0], b[0]), q, r, s  # NaN stays NaN
            case "hypot":
                return self._unary("sqrt", _sum(_product(a, a), _product(b, b)))
            case "atan2":  # the imaginary part of a logarithm
                z = _sum(b, _scaled(a, 1j))
                _, q, r, s = _chained(_logarithm(z[0]), z)
                return np.arctan2(a[0], b[0]), np.imag(q), np.imag(r), np.imag(s)
        return self._raised(a, b)

    def _raised(self, base: Jet, exponent: Jet) -> Jet:
        if _varies(exponent[0]):
            return self._unary("exp", _product(exponent, self._unary("log", base)))
        if not abs(exponent[0]) <= MAX_POWER:
            raise InputError(f"a power is {exponent[0]:g}", remedy=f"Keep powers within ±{MAX_POWER}.")
        outer = _power(base[0], exponent[0])
        return self._rooted(outer, base) if exponent[0] % 1 else _chained(outer, base)

    def _side(self, x: Jet) -> Any:
        if not _varies(x[0]):
            return np.sign(x[0])
        self.guards.append(x[0])
        return np.sign(x[0][self.witnesses])

    def _rooted(self, outer: Jet, x: Jet) -> Jet:
        """A function with unbounded slope where its argument crosses zero or touches the domain's edge."""
        if not _varies(x[0]):
            return _constant(outer[0])
        self.guards += x[:2]
        # Rounding hides the edge itself, where the derivatives are unknown; the slope's rise betrays it.
        edge = np.abs(outer[1]) > 10 * np.abs(outer[1][self.witnesses])
        still = (x[1] == 0) & (x[2] == 0) & (x[3] == 0)
        _, q, r, s = (np.where(edge, np.nan, np.where(still, 0, value)) for value in _chained(outer, x))
        return outer[0], q, r, s


def _varies(value: Any) -> bool:
    return isinstance(value, np.ndarray) and value.ndim > 0


def _constant(value: Any) -> Jet:
    return np.float64(value), 0.0, 0.0, 0.0


def _scaled(x: Jet, factor: Any) -> Jet:
    return factor * x[0], factor * x[1], factor * x[2], factor * x[3]


def _sum(a: Jet, b: Jet) -> Jet:
    return a[0] + b[0], a[1] + b[1], a[2] + b[2], a[3] + b[3]


def _product(a: Jet, b: Jet) -> Jet:
    if not _varies(a[0]):
        return _scaled(b, a[0])
    if not _varies(b[0]):
        return _scaled(a, b[0])
    return (
        a[0] * b[0],
        a[1] * b[0] + a[0] * b[1],
        a[2] * b[0] + 2 * a[1] * b[1] + a[0] * b[2],
        a[3] * b[0] + 3 * (a[2] * b[1] + a[1] * b[2]) + a[0] * b[3],
    )


def _chained(outer: Jet, x: Jet) -> Jet:
    if not _varies(x[0]):
        return outer[0], 0.0, 0.0, 0.0
    if not _varies(x[1]):  # x is linear in s, as most arguments are
        return outer[0], outer[1] * x[1], outer[2] * (x[1] * x[1]), outer[3] * (x[1] * x[1] * x[1])
    return (
        outer[0],
        outer[1] * x[1],
        outer[2] * (x[1] * x[1]) + outer[1] * x[2],
        outer[3] * (x[1] * x[1] * x[1]) + outer[2] * (3 * x[1] * x[2]) + outer[1] * x[3],
    )
