"""The vector instructions, against what the same functions do in numpy."""

import numba
import numpy as np
import pytest

from trajplan.numerics import lanes as v


def everything(given, into):
    a, b = v.load(given, 1), v.gather(given, 5, 2, 2)
    v.store(into, 0, (a + b) * (a - 2) / (3.0 - b) + -a * 0.5)
    v.store(into, 4, v.fma(a, b, 1.5) + v.root(abs(b)) + v.spread(v.entry(given, 3)))
    v.store(into, 8, v.where_less(a, b, 7.0, a) + v.lesser(a, b) - 3 * v.greater(a, 0.0))
    for lag in range(5):
        v.store(into, 12 + 4 * lag, v.following(a, b, lag))
    v.add_to(into, 13, a)
    into[32], into[33], into[34] = v.lane(a, 2), v.largest(b), v.total(a)
    into[35], into[36] = v.all_within(a, 1.0), v.all_within(a, b)


def with_nan(given, into):
    a, b = v.load(given, 0), v.load(given, 1)
    v.store(into, 0, v.lesser(a, b))
    v.store(into, 4, v.greater(a, b))
    into[8] = v.all_within(a, np.inf)


@pytest.mark.parametrize("function", [everything, with_nan])
def test_a_kernel_computes_what_numpy_does(function):
    compiled, rng = numba.njit(function), np.random.default_rng(0)
    for _ in range(50):
        given, expected, found = rng.normal(size=10), np.zeros(37), np.zeros(37)
        given[2] = np.nan if function is with_nan else given[2]
        function(given, expected)
        compiled(given, found)
        assert found == pytest.approx(expected, rel=1e-12, abs=1e-15, nan_ok=True)
