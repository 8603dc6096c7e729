"""How smoothly the segments of a path meet."""

import numpy as np

from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array, Flags, Indices
from trajplan.numerics.hermite import ROUNDING
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.numerics.piecewise import polynomial_value

CORNER, TANGENT, SMOOTH = 0, 1, 2
SAME = 1e-9  # a relative difference in a derivative that counts as none
NEVER_SAME = 1e-5  # a larger one counts, whatever rounding might explain


def continuity(path: Toolpath) -> Indices:
    """For each interior vertex, how many derivatives by the parameter are continuous there, up to two."""
    return _continuity(path.curve.spans, path.curve.coefficients, path.straight)


@kernel
def _continuity(spans: Array, coefficients: Array, straight: Flags) -> Indices:
    levels = np.zeros(max(len(spans) - 1, 0), np.int64)
    for before in range(len(levels)):
        # A curve's higher coefficients are sums of many rounded terms.
        noise = ROUNDING * (1 if straight[before] and straight[before + 1] else 100)
        while levels[before] < SMOOTH and _agree(spans, coefficients, before, levels[before] + 1, noise):
            levels[before] += 1
    return levels


@inline_kernel
def _agree(spans: Array, coefficients: Array, before: int, derivative: int, noise: float) -> bool:
    left_scale, right_scale = spans[before] ** -derivative, spans[before + 1] ** -derivative
    jump = size = reach = 0.0
    for axis in range(coefficients.shape[2]):
        left = polynomial_value(coefficients, before, axis, 1.0, derivative) * left_scale
        right = polynomial_value(coefficients, before + 1, axis, 0.0, derivative) * right_scale
        jump, size = max(jump, abs(left - right)), max(size, abs(left))
        reach = max(reach, abs(coefficients[before + 1, 0, axis]))
    typical = size + max(spans[before], spans[before + 1]) ** (1 - derivative)
    return bool(
        jump <= min(SAME * typical + noise * reach * max(left_scale, right_scale), NEVER_SAME * typical)
    )
