"""Where an axis turns back inside a curve, against the roots of its slope."""

import numpy as np
import pytest
from numpy.polynomial import Polynomial

from trajplan.geometry.features.turns import monotone_nodes


@pytest.mark.parametrize("roots", [(0.3, 0.8), (0.52, 0.6), (0.01, 0.1), (0.9, 0.99), (0.96, 1 - 1e-9)])
def test_each_turn_is_found_however_near_the_next(roots):
    curve = (500 * Polynomial.fromroots(roots)).integ()
    ends = curve(np.array([[0.0], [1.0]]))
    places, values = monotone_nodes(curve.coef.reshape(1, -1, 1), np.array([False]), ends, 0)
    assert places == pytest.approx([0, *(root for root in roots if root < 0.999), 1], abs=1e-8)
    assert values == pytest.approx(curve(places))
