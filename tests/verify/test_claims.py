"""What a planner says about its plan is not evidence: each of these plans says that it is sound."""

from dataclasses import replace

import numpy as np
import pytest

from tests.verify.test_plan import BUMP, GENEROUS, LIMITS, SMOOTH_STEP, line, one_piece
from trajplan.errors import VerificationError
from trajplan.geometry.events import Event
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.limits import Boundary, PathState
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.rests import with_rests
from trajplan.planners.straight import stop_at_corners
from trajplan.verify.coverage import Coverage
from trajplan.verify.plan import measure, verify, verify_joints


def stopping(path):
    return with_rests(path, lambda run: stop_at_corners(run, LIMITS))


def pieces(spans, xs, progress):
    """Motion along x alone."""
    return Trajectory(
        Piecewise(np.array(spans, float), np.stack([xs, np.zeros_like(xs)], axis=2) * 1.0),
        np.array(progress, float),
    )


@pytest.mark.parametrize(
    ("ceilings", "name"), [({"feeds": [100, 1.0]}, "feed"), ({"accelerations": [1e3, 10]}, "acceleration")]
)
def test_a_wrong_progress_does_not_lift_a_segments_ceiling(ceilings, name):
    free = line([0, 0], [50, 0], [50, 50])
    motion = stop_at_corners(free, LIMITS)
    end = Trajectory.still(free.points[-1], 0.1)
    claimed = Trajectory(
        Piecewise.join([motion.curve, end.curve]), np.append(motion.progress / 2, 2), motion.vertex_places()
    )
    verify(free, claimed, LIMITS)
    path = replace(free, lines=np.array([1, 2]), **{key: np.array(row) for key, row in ceilings.items()})
    with pytest.raises(VerificationError, match=f":2: .* times the {name} limit"):
        verify(path, claimed, LIMITS)


def test_a_dwell_at_the_wrong_vertex_is_refused():
    path = line([0, 0], [5, 0], [5, 5], [0, 5])
    early, late = (replace(path, events=(Event(vertex, dwell=0.5),)) for vertex in (1, 2))
    verify(early, stopping(early), LIMITS)
    with pytest.raises(VerificationError, match="dwell"):
        verify(late, stopping(early), LIMITS)


def test_a_dwell_on_the_wrong_visit_to_its_point_is_refused():
    path = line([0, 0], [5, 0], [5, 5], [9, 5], [5, 0], [5, -5])
    motion = stopping(replace(path, events=(Event(1, dwell=0.5),)))
    progress = np.where((motion.progress >= 1) & (motion.progress < 4), 4.0, motion.progress)
    claimed = Trajectory(motion.curve, progress, motion.vertex_places())
    verify(path, claimed, LIMITS)
    with pytest.raises(VerificationError, match="dwell"):
        verify(replace(path, events=(Event(4, dwell=0.5),)), claimed, LIMITS)


def test_the_boundarys_acceleration_is_demanded():
    path = line([0, 0], [10, 0])
    leg = verify(path, stop_at_corners(path, LIMITS, entry=20.0), LIMITS)
    list(verify_joints([leg], LIMITS, Boundary(PathState(20, 0))))
    with pytest.raises(VerificationError, match="does not start"):
        list(verify_joints([leg], LIMITS, Boundary(PathState(20, 500))))


def test_the_boundarys_feed_must_be_along_the_path():
    motion = one_piece(10 * SMOOTH_STEP, np.array([0, 1, 0, -6, 8, -3, 0]))  # sets off sideways at 1 mm/s
    leg = verify(line([0, 0], [10, 0], tolerance=1), motion, GENEROUS)
    with pytest.raises(VerificationError, match="does not start"):
        list(verify_joints([leg], GENEROUS, Boundary(PathState(1, 0))))


def test_a_bulge_that_passes_the_travel_between_samples_is_refused():
    peak = 0.5 + 1 / 256
    bulge = 100 * np.array([0, 2 / peak, -1 / peak**2])
    motion = one_piece([0, 10, 0], bulge)
    path = Toolpath.from_curve("xy", motion.curve, tolerance=0.01)
    assert np.polyval(bulge[::-1], np.linspace(0, 1, 129)).max() < 99.994
    verify(path, motion, replace(GENEROUS, travel=np.array([[0.0, 0.0], [10.0, 100.0]])))
    with pytest.raises(VerificationError, match="travel"):
        verify(path, motion, replace(GENEROUS, travel=np.array([[0.0, 0.0], [10.0, 99.994]])))


def test_a_jump_far_from_the_origin_is_refused():
    path = line([1e5, 0], [1e5 + 10, 0])
    motion = stop_at_corners(path, LIMITS)
    verify(path, motion, LIMITS)
    motion.curve.coefficients[1:, 0, 0] += 4e-9
    assert np.abs(np.diff(motion(np.arange(0, 0.04, 2e-4))[:, 0], 3)).max() / 2e-4**3 > 1.01 * 50000
    with pytest.raises(VerificationError, match="position jumps"):
        verify(path, motion, LIMITS)


def test_small_jumps_that_add_up_within_a_tick_are_refused():
    count, span = 2000, 1e-8
    starts = np.arange(count) * (span + 3e-12)
    motion = pieces(
        [span] * count, np.column_stack([starts, np.full(count, span)]), np.linspace(0, 1, count + 1)
    )
    with pytest.raises(VerificationError, match="position jumps"):
        verify(line([0, 0], [count * span, 0]), motion, LIMITS)


@pytest.mark.parametrize("bend", [0, 1e-3])
@pytest.mark.parametrize(("back", "passes"), [(0.019, True), (0.025, False), (6, False)])
def test_running_back_along_a_segment_is_refused(bend, back, passes):
    path = Toolpath.from_curve("xy", one_piece([0, 10, 0], [0, 0, bend], 10.0).curve, tolerance=0.01)
    motion = stop_at_corners(line([0, 0], [8, 0], [8 - back, 0], [10, 0]), LIMITS)
    motion = replace(motion, progress=motion.progress / 3)
    if passes:
        verify(path, motion, LIMITS)
    else:
        with pytest.raises(VerificationError, match="runs back"):
            verify(path, motion, LIMITS)


def test_moving_on_a_path_with_no_moves_is_refused():
    with pytest.raises(VerificationError, match="moves where"):
        verify(line([0, 0]), one_piece(5 * BUMP, 0 * BUMP, segments=0), GENEROUS)


def test_an_early_passage_of_the_last_vertex_is_refused():
    """The program's last commands, such as stopping the spindle, are timed by it."""
    motion = replace(one_piece(10 * SMOOTH_STEP, 0 * BUMP), passes=np.array([0, 0.5]))
    with pytest.raises(VerificationError, match="from the path"):
        verify(line([0, 0], [10, 0]), motion, GENEROUS)


def test_running_through_a_rest_that_is_a_leg_of_its_own_is_refused():
    first, second = line([0, 0], [5, 0]), line([5, 0], [10, 0])
    pause = replace(line([5, 0]), events=(Event(0),))
    legs = [
        verify(first, stop_at_corners(first, LIMITS, leave=20.0), LIMITS),
        verify(pause, Trajectory.still(pause.points[0]), LIMITS),
        verify(second, stop_at_corners(second, LIMITS, entry=20.0), LIMITS),
    ]
    with pytest.raises(VerificationError, match="on its point"):
        list(verify_joints(legs, LIMITS, Boundary()))


def test_bouncing_off_the_bottom_of_a_hole_is_refused_in_one_leg_or_two():
    hole = replace(line([0, 0], [5, 0], [0, 0]), rapids=np.array([False, True]))
    bounce = pieces([1, 1], np.array([[0, 10, -5], [5, 0, -5]]), [0, 1, 2])
    verify(replace(hole, rapids=np.zeros(2, bool)), bounce, LIMITS)
    with pytest.raises(VerificationError, match="does not rest"):
        verify(hole, bounce, LIMITS)
    legs = [
        verify(hole.between(n, n + 1), Trajectory(bounce.curve[n : n + 1], np.arange(2.0)), LIMITS)
        for n in (0, 1)
    ]
    with pytest.raises(VerificationError, match="does not start"):
        list(verify_joints(legs, LIMITS, Boundary(PathState(10, -10), PathState(10, 10))))


PROGRAM = replace(
    line([0, 0], [5, 0], [5, 5], [0, 5], [0, 9]), feeds=np.full(4, 50.0), events=(Event(2, words="M8"),)
)


def covered(paths, program=PROGRAM):
    coverage = Coverage([program.between(0, 3), program.between(3, 4)])
    list(coverage.paths())
    return list(coverage.checked(measure(path, stopping(path), LIMITS) for path in paths))


def test_legs_may_cut_the_path_anywhere_and_be_stricter():
    halved = Toolpath.join([PROGRAM.between(0, 0.3), PROGRAM.between(0.3, 1.5)])
    rest = PROGRAM.between(1.5, 4)
    stricter = replace(rest, tolerances=np.zeros(3), events=(*rest.events, Event(2)))
    assert len(covered([halved, stricter])) == 2


@pytest.mark.parametrize(
    "legs",
    [
        [],
        [PROGRAM.between(0, 3.5)],
        [PROGRAM.between(0, 1), PROGRAM.between(2, 4)],
        [PROGRAM, PROGRAM.between(3, 4)],
        [replace(PROGRAM, tolerances=PROGRAM.tolerances * 2)],
        [replace(PROGRAM, feeds=PROGRAM.feeds * 2)],
        [replace(PROGRAM, events=())],
        [replace(PROGRAM, events=(Event(3, words="M8"),))],
        [replace(PROGRAM, events=(Event(2, rest=False, words="M8"),))],
        [replace(PROGRAM, points=PROGRAM.points + 1)],
    ],
)
def test_legs_along_anything_but_the_given_path_are_refused(legs):
    with pytest.raises(VerificationError):
        covered(legs)


def test_a_leg_may_not_forget_a_hole():
    depths = np.full((4, 2), np.nan)
    depths[1] = -1, 4
    program = replace(PROGRAM, hole_depths=depths)
    assert covered([program.between(0, 1.5), program.between(1.5, 4)], program)
    for forged in (None, depths - 1):
        with pytest.raises(VerificationError, match="not for the program's path"):
            covered([replace(program, hole_depths=forged)], program)


@pytest.mark.parametrize(("segment", "highest"), [(0, 20), (1, 30), (2, 30), (3, 30)])
def test_a_leg_may_claim_its_neighbours_rates_and_no_more(segment, highest):
    rates = np.array([10.0, 20, 30, 5])
    program = replace(PROGRAM, feeds=rates, lines=np.arange(1, 5), combined_feeds=np.outer(rates, [1, 1]))

    def claiming(rate):
        legs = [program.between(first, first + 1) for first in range(4)]
        legs[segment] = replace(legs[segment], combined_feeds=np.array([[rates[segment], rate]]))
        return covered(legs, program)

    assert claiming(highest)
    with pytest.raises(VerificationError, match="not for the program's path"):
        claiming(1.01 * highest)


@pytest.mark.parametrize("backwards", [False, True])
def test_a_turn_just_inside_a_curve_s_end_must_be_visited(backwards):
    """The path runs out to X10 and back by two tolerances. The tool goes straight to its end."""
    terms = [9.99999, 0.02, -10.0] if backwards else [0.01999, 19.98, -10.0]
    parabola = np.array([[[term, 0.0] for term in terms]])
    path = Toolpath.from_curve("xy", Piecewise(np.array([10.0]), parabola), tolerance=5e-6)
    motion = stop_at_corners(Toolpath.polyline("xy", path.points), LIMITS)
    with pytest.raises(VerificationError, match="mm from the path"):
        verify(path, motion, LIMITS)
