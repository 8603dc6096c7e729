"""Long paths in windows, and what happens when the optimiser fails."""

import numpy as np
import pytest

from tests import judge
from trajplan.errors import PlanningError
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg, motion_along
from trajplan.motion.limits import Boundary, Limits
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.optimal.windows import cutting as windows
from trajplan.planners.optimal.windows import legs
from trajplan.verify.plan import verify, verify_joints

NAMED = {"feed": 50, "velocity": 150, "acceleration": 1000, "jerk": 50000}
LIMITS = Limits.of(2, **NAMED)


def ring(moves, tolerance=0.02):
    """Moves of about 0.2 mm, gentle enough to be run at the feed limit."""
    angles = 0.005 * np.arange(moves + 1)
    radii = 40 + 5 * np.sin(3.1 * angles)
    return Toolpath.polyline("xy", np.c_[radii * np.cos(angles), radii * np.sin(angles)].round(4), tolerance)


def zigzag(moves, length=3.0):
    rng = np.random.default_rng(0)
    return Toolpath.polyline("xy", np.cumsum(rng.normal(size=(moves + 1, 2)), axis=0) * length, 0.02)


def planned(*paths):
    return list(verify_joints(legs.plan_legs(paths, LIMITS, Boundary()), LIMITS, Boundary()))


def sampled(parts, rate=2000):
    motion = Leg.join(parts).trajectory
    return motion(np.arange(np.ceil(motion.duration * rate) + 1) / rate)


def assert_promises(parts, path):
    positions = sampled(parts)
    judge.assert_within_limits(positions, 2000, **NAMED)
    judge.assert_within_tolerance(positions, path.points, 0.02)


def test_a_joint_between_windows_shows_no_dip():
    parts = planned(ring(9000))
    assert len(parts) >= 3
    assert_promises(parts, ring(9000))
    speeds = np.linalg.norm(np.diff(sampled(parts), axis=0), axis=1) * 2000
    assert speeds[400:-400].min() > 0.995 * NAMED["feed"]


@pytest.mark.parametrize("path", [zigzag(900, 10.0), zigzag(3500, 0.03)], ids=["long lines", "short lines"])
def test_windows_cost_no_time(path, monkeypatch):
    parts = planned(path)
    monkeypatch.setattr(windows, "FEWEST", len(path))
    (whole,) = planned(path)
    assert len(parts) > 1
    assert not any(part.warnings for part in parts)
    joined = verify(path, motion_along(path, parts), LIMITS)
    assert joined.trajectory.duration == pytest.approx(whole.trajectory.duration, rel=1e-3)


@pytest.mark.parametrize("jerk", [5e4, 1e6, np.inf])
def test_seams_in_a_jagged_cut_need_no_fallback(jerk, monkeypatch):
    monkeypatch.setattr(windows, "SEAM_AFTER", 256)
    limits = Limits.of(2, **NAMED | {"jerk": jerk})
    parts = list(verify_joints(legs.plan_legs([zigzag(2500, 0.05)], limits, Boundary()), limits, Boundary()))
    assert len(parts) > 5
    assert not any(part.warnings for part in parts)


def test_the_motion_depends_on_neither_the_threads_nor_the_pieces(monkeypatch):
    path = ring(6000)
    monkeypatch.setenv("TRAJPLAN_THREADS", "1")
    alone = sampled(planned(path))
    monkeypatch.setenv("TRAJPLAN_THREADS", "4")
    pieces = [path.between(first, min(first + 777, len(path))) for first in range(0, len(path), 777)]
    assert sampled(planned(*pieces)).tobytes() == alone.tobytes()


def fail_near(monkeypatch, point):
    """Make the optimiser fail on every run that passes a point."""
    working = legs.least_time

    def failing(run):
        if (run.path.points == point).all(axis=1).any():
            raise PlanningError("made to fail")
        return working(run)

    monkeypatch.setattr(legs, "least_time", failing)


@pytest.mark.parametrize("vertex", [3000, 4000], ids=["at a seam", "inside a window"])
def test_a_failure_slows_only_a_short_stretch_and_warns(vertex, monkeypatch):
    path = ring(6000)
    usual = Leg.join(planned(path)).trajectory.duration
    fail_near(monkeypatch, path.points[vertex])
    parts = planned(path)
    assert_promises(parts, path)
    assert any("made to fail" in warning for part in parts for warning in part.warnings)
    assert usual < Leg.join(parts).trajectory.duration < usual + 3


def test_a_curve_is_crawled_along_if_the_optimiser_fails(monkeypatch):
    parabola = Piecewise(np.array([12.0]), np.array([[[0.0, 0.0], [10.0, 0.0], [0.0, 5.0]]]))
    path = Toolpath.from_curve("xy", parabola, tolerance=0.02)
    fail_near(monkeypatch, path.points[0])
    parts = planned(path)
    x, y = sampled(parts).T
    judge.assert_within_limits(sampled(parts), 2000, **NAMED)
    assert y == pytest.approx(x**2 / 20, abs=1e-6)
    assert "made to fail" in parts[0].warnings[0]


def test_a_window_that_cannot_be_planned_leaves_the_motion_at_rest(monkeypatch):
    path = ring(6000)
    fail_near(monkeypatch, path.points[4000])

    def refuse(part, limits):
        raise PlanningError("made to fail")

    monkeypatch.setattr(legs, "stop_at_corners_and_rests", refuse)
    given = []
    with pytest.raises(PlanningError, match="made to fail"):
        given.extend(legs.plan_legs([path], LIMITS, Boundary()))
    assert len(given) == 2
    judge.assert_within_limits(sampled(given), 2000, **NAMED)
