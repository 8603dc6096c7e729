"""The small numerical kernels, against numpy and scipy."""

import os
import subprocess
import sys

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from trajplan.numerics.banded import solve_block_banded, solve_pentadiagonal
from trajplan.numerics.bernstein import DEPTH, LONGEST, peak
from trajplan.numerics.grading import graded_places
from trajplan.numerics.hermite import hermite
from trajplan.numerics.jit import kernel


def banded_system(size, width):
    rng = np.random.default_rng(size)
    factor = np.triu(np.tril(rng.normal(size=(size, size))), 1 - width)
    matrix = factor @ factor.T + np.eye(size)
    band = np.zeros((size, width))
    for k in range(width):
        band[: size - k, k] = np.diagonal(matrix, -k)
    return matrix, band, rng.normal(size=size)


def test_a_pentadiagonal_solve_matches_a_dense_one():
    matrix, band, x = banded_system(40, 3)
    expected = np.linalg.solve(matrix, x)
    solve_pentadiagonal(band.T.copy(), x, 40)
    assert x == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("axes", [1, 2, 3, 5])
def test_a_block_banded_solve_matches_a_dense_one_and_holds_what_it_should(axes):
    rng, points, held = np.random.default_rng(axes), 12, 7
    matrix = np.zeros((points * axes, points * axes))
    for first in np.arange(points - 3).repeat(5 * axes):
        row = np.zeros((points, axes))
        row[first : first + 4] = np.outer(rng.normal(size=4), rng.normal(size=axes))
        matrix += np.outer(row, row)
    blocks = matrix.reshape(points, axes, points, axes)
    pairs = list(zip(*np.triu_indices(axes), strict=True))
    band, x = np.zeros((len(pairs), 4, points)), np.zeros((axes, points + 3))
    for pair, (a, b) in enumerate(pairs):
        for k in range(4):
            band[pair, k, : points - k] = np.diagonal(blocks[:, a, :, b], k)
    right, free, expected = (
        rng.normal(size=points * axes),
        np.arange(points * axes) != held * axes,
        np.zeros(points * axes),
    )
    expected[free] = np.linalg.solve(matrix[np.ix_(free, free)], right[free])
    band[0, 0, held], x[:, :points] = np.inf, right.reshape(points, axes).T
    with np.errstate(invalid="ignore"):
        solve_block_banded(band, x, points, axes, np.empty((points + 3, axes, 2, axes + 1, 4)))
    assert x[:, :points].T.ravel() == pytest.approx(expected, rel=1e-8)


def test_a_peak_is_bounded_from_above_and_closely():
    rng, stack = np.random.default_rng(0), np.empty((DEPTH, LONGEST, 4))
    for _ in range(50):
        four = [Polynomial.fromroots(rng.uniform(0, 1, 7)) * 100 for _ in range(4)]
        true = np.array([np.abs(p(np.r_[0, 1, p.deriv().roots().real.clip(0, 1)])).max() for p in four])
        stack[0, :8] = np.transpose([p.coef for p in four])
        bounds = peak(stack, 8, 0.0, np.zeros(4))
        assert (true * (1 - 1e-9) <= bounds).all()
        assert (bounds <= true * 1.001).all()


def test_a_peak_that_is_no_number_is_beyond_any_limit():
    stack = np.zeros((DEPTH, LONGEST, 4))
    stack[0, 1] = [0.5, np.nan, np.inf, -0.25]
    with np.errstate(invalid="ignore"):
        assert peak(stack, 4, 0.0, np.zeros(4)).tolist() == [0.5, np.inf, np.inf, 0.25]


def test_hermite_pieces_reproduce_a_polynomial_of_their_degree():
    polynomial, breaks = Polynomial(np.arange(1.0, 9.0)), np.array([0.0, 0.3, 1.0])
    states = np.array([polynomial.deriv(order)(breaks) for order in range(4)]).T[:, :, None]
    curve, places = hermite(np.diff(breaks), states[:-1], states[1:]), np.linspace(0, 1, 21)
    assert curve(places)[:, 0] == pytest.approx(polynomial(places))
    assert curve(places, 3)[:, 0] == pytest.approx(polynomial.deriv(3)(places))


def test_a_graded_mesh_grows_from_its_small_end_to_its_cap():
    places = graded_places(
        np.array([100.0]), np.array([0.01, np.inf]), np.array([10.0]), np.ones(2, bool), 0.5
    )
    spacings = 100 * np.diff(places)
    assert (places[0], places[-1]) == (0, 1)
    assert spacings[0] < 0.02
    assert spacings.max() == pytest.approx(10, rel=0.05)
    assert (spacings[1:] / spacings[:-1]).max() < 1.7


def run_kernels(folder, preamble="", **environment):
    hits = "sum(outer.twice.dispatcher.stats.cache_hits.values())"
    code = f"{preamble}\nimport outer; print(outer.twice(), {hits})"
    environment = {**os.environ, "PYTHONDONTWRITEBYTECODE": "1", **environment}
    return subprocess.check_output(
        [sys.executable, "-c", code], cwd=folder, env=environment, text=True
    ).split()


@pytest.fixture
def kernels(tmp_path):
    header = "from trajplan.numerics.jit import kernel\n"
    (tmp_path / "inner.py").write_text(f"{header}@kernel\ndef value(): return 1\n")
    (tmp_path / "outer.py").write_text(
        f"{header}from inner import value\n@kernel\ndef twice(): return 2 * value()\n"
    )
    return tmp_path


def test_a_cached_kernel_is_renewed_when_one_that_it_calls_changes(kernels):
    assert [run_kernels(kernels), run_kernels(kernels)] == [["2", "0"], ["2", "1"]]
    (kernels / "inner.py").write_text((kernels / "inner.py").read_text().replace("return 1", "return 5"))
    assert run_kernels(kernels) == ["10", "0"]


def test_a_cached_kernel_is_renewed_when_a_constant_changes(kernels):
    (kernels / "constants.py").write_text("VALUE = 3\n")
    source = (kernels / "inner.py").read_text().replace("return 1", "return VALUE")
    (kernels / "inner.py").write_text(f"from constants import VALUE\n{source}")
    assert run_kernels(kernels) == ["6", "0"]
    (kernels / "constants.py").write_text("VALUE = 4\n")
    assert run_kernels(kernels) == ["8", "0"]


def test_kernels_are_cached_where_their_own_folder_cannot_be_written(kernels):
    (kernels / "__pycache__").write_text("a file in its place stops even the superuser")
    home = {"HOME": str(kernels / "home"), "XDG_CACHE_HOME": str(kernels / "home" / "cache")}
    assert [run_kernels(kernels, **home), run_kernels(kernels, **home)] == [["2", "0"], ["2", "1"]]


RENAMED_STAMP = """
import inspect, re
from numba.core import caching
exec(re.sub(r"\\b_source_stamp", "_renamed", inspect.getsource(caching.IndexDataCacheFile)), vars(caching))
"""
NO_PRIVATE_NAMES = """
import sys, numba
from unittest.mock import patch

class Public:
    def __init__(self, dispatcher):
        self.__call, self._numba_type_ = dispatcher, dispatcher._numba_type_
        self.enable_caching, self.stats = dispatcher.enable_caching, dispatcher.stats
    def __call__(self):
        return self.__call()

def njit(njit=numba.njit, **options):
    assert "no_cfunc_wrapper" not in options
    return lambda function: Public(njit(**options)(function))

numba.njit(lambda: 0)()  # numba's own late imports
with patch.dict(sys.modules, {"numba.core.compiler_lock": None, "numba.core.cpu": None}):
    with patch.object(numba, "njit", njit):
        import outer
        outer.twice.dispatcher
sys.modules["outer"] = outer
"""


@pytest.mark.parametrize("numba", [RENAMED_STAMP, NO_PRIVATE_NAMES], ids=["renamed stamp", "none at all"])
def test_kernels_run_and_are_never_stale_without_numbas_private_names(kernels, numba):
    assert run_kernels(kernels, numba) == ["2", "0"]
    (kernels / "inner.py").write_text((kernels / "inner.py").read_text().replace("return 1", "return 5"))
    assert run_kernels(kernels, numba) == ["10", "0"]


def test_a_kernel_adds_in_the_order_written():
    @kernel
    def total(values):
        result = 0.0
        for index in range(len(values)):
            result += values[index] * values[index] / 3
        return result

    values = np.random.default_rng(0).normal(size=10_000)
    assert total(values) == total.function(values)
