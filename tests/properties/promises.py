"""Every promise of a plan, judged on a random case."""

import re
from enum import StrEnum
from itertools import groupby

import numpy as np

import trajplan
from tests import judge
from tests.properties.stopping import stopping_time, straight_moves, top_speeds

ROUNDING = 1 + 1e-7  # on a limit
SAME_POINT = 1e-8  # mm
PART_CHORDS = 256  # for each smooth span of a curve
AXIS_LIMITS = ("velocity", "acceleration", "jerk")


class Outcome(StrEnum):
    KEPT = "kept every promise"
    FELL_BACK = "kept every promise, with the fallback"
    REFUSED = "refused a job that may be impossible"


def judged(case):
    """Raises AssertionError for a broken promise."""
    try:
        plan = case.solve()
    except trajplan.TrajplanError as error:
        if case.may_refuse and re.search(case.may_refuse, str(error)):
            return Outcome.REFUSED
        raise
    motion = case.motion(plan, case)
    for promise in (_limits, _tolerance, _programmed_feeds, _ends_and_rests, _no_waste, _good_part):
        if promise.__name__.lstrip("_") not in case.waived:
            promise(case, motion)
    for check in case.checks:
        check(motion)
    return Outcome.FELL_BACK if _warns(plan, "optimiser") else Outcome.KEPT


def assert_limits_and_path(case, motion):
    """The promises that can be judged where the path is known only to a few microns."""
    for promise in (_limits, _tolerance, _programmed_feeds):
        promise(case, motion)


def _warns(plan, word):
    return any(word in warning for warning in plan.summary()["warnings"])


def _linear_speeds(case, motion):
    return np.linalg.norm(motion.values(1)[..., ~case.rotary], axis=2).ravel()


def _limits(case, motion):
    limits, at_rest = {name: case.limit(name) for name in AXIS_LIMITS}, "boundary" not in case.job
    judge.assert_within_limits(motion.samples, motion.rate, at_rest=at_rest, **limits)
    linear = motion.samples[:, ~case.rotary]
    judge.assert_within_limits(linear, motion.rate, at_rest=at_rest, feed=case.limit("feed"))
    assert _linear_speeds(case, motion).max() <= case.limit("feed") * ROUNDING
    for order, (name, limit) in enumerate(limits.items(), 1):
        assert (np.abs(motion.values(order)) <= limit * ROUNDING).all(), name


def _tolerance(case, motion):
    judge.assert_follows(
        motion.curve,
        case.path,
        case.job["tolerance"],
        rotary=case.rotary,
        angular_tolerance=case.job.get("angular_tolerance"),
        samples=motion.samples[::3],
    )


def _programmed_feeds(case, motion):
    """The tool is never faster than the fastest block that it is within the tolerance of.

    Compensated set-points may be further than that from every block. Those are judged by the nearest blocks.
    """
    speeds, reach = _linear_speeds(case, motion), case.job["tolerance"] + judge.EXACT
    rows = np.flatnonzero(speeds > min((move.feed for move in case.moves), default=np.inf) * ROUNDING)
    while len(rows := rows[~_near_a_faster_block(case, motion.track[rows], speeds[rows], reach)]):
        too_fast = rows[case.path.is_near(motion.track[rows], reach)] if "tolerance" in case.waived else rows
        assert not len(too_fast), f"too fast at {motion.track[too_fast[0]]}"
        reach *= 2


def _near_a_faster_block(case, positions, speeds, reach):
    near = np.zeros(len(speeds), bool)
    for feed, moves in groupby(case.moves, lambda move: move.feed):
        rows = np.flatnonzero(~near & (speeds <= feed * ROUNDING))
        if len(rows):
            near[rows] = judge.Curve.join([move.curve for move in moves]).is_near(positions[rows], reach)
    return near


def _ends_and_rests(case, motion):
    assert np.abs(motion.samples[[0, -1]] - case.points[[0, -1]]).max() < SAME_POINT
    ends = np.array([0.0, 1.0])
    speeds, places = np.linalg.norm(motion.values(1, ends), axis=2), motion.values(0, ends)
    resting, still = speeds <= 1e-7 * speeds.max() + 1e-9, ~motion.coefficients[1:].any(axis=(0, 2))
    for point, seconds in case.rests:
        there = np.abs(places - point).max(axis=2) < SAME_POINT
        assert (resting & there).any(), f"no rest at {point}"
        assert motion.spans[still & there[:, 0]].sum() >= seconds * (1 - 1e-9), f"a short dwell at {point}"


def _no_waste(case, motion):
    """On a polyline the default method is no slower than stopping, and keeps to the middle of a long line.

    A line is long if it lasts many times as long as the weakest axis takes to cross the tolerance.
    """
    if not case.is_polyline or case.method != "optimal" or {"objective", "boundary"} & set(case.job):
        return
    assert motion.plan.duration <= stopping_time(case) * (1 + 1e-6), "slower than stopping at every corner"
    if case.rotary.any():
        return
    tolerance, moves = case.job["tolerance"], straight_moves(case)
    blend = max(
        (tolerance / case.limit("acceleration").min()) ** 0.5,
        (tolerance / case.limit("jerk").min()) ** (1 / 3),
    )
    steps = np.diff(case.points, axis=0)
    middles = (case.points[:-1] + steps / 2)[steps.any(axis=1)]
    bent = np.abs(np.diff(steps[steps.any(axis=1)] / moves[0][:, None], axis=0)).max(axis=1, initial=0) > 1e-4
    alone = np.append(bent, True) & np.insert(bent, 0, True)
    middles = middles[alone & (moves[0] > 13 * top_speeds(*moves) * blend)]
    if len(middles):
        assert motion.curve.is_near(middles, tolerance / 10 + judge.EXACT).all(), "a long line is bent"


def _good_part(case, motion):
    """With no tolerance, following the path is all that there is to it."""
    if case.rotary.any() or not case.job["tolerance"]:
        return
    line, known = _outline(case)
    track = motion.curve.chords_near(line[known["joints"]], 2 * case.job["tolerance"])
    judge.assert_good_part(
        track,
        line,
        case.job["tolerance"],
        swing=case.job.get("method", {}).get("swing", False) or _warns(motion.plan, "swing"),
        track_error=motion.track_error if known.get("line_error") else 0.0,
        **known,
    )


def _outline(case):
    """The path as a polyline with the turning points of its curves, and what `judge.Part` asks about it."""
    if not case.moves:
        return case.points, {"joints": np.ones(len(case.points), bool)}
    line, joints, rapids, error = [case.points[:1]], [True], [], 0.0
    for curve, _, is_rapid, is_straight in case.moves:
        places = curve.knots if is_straight else np.union1d(curve.places(PART_CHORDS), curve.turning_places())
        points = curve.at(places)
        if not is_straight:
            middles = curve.at((places[:-1] + places[1:]) / 2)
            error = max(error, 2 * judge.to_segments(middles, points[:-1], np.diff(points, axis=0)).max())
        line.append(points[1:])
        joints += [False] * (len(points) - 2) + [True]
        rapids += [is_rapid] * (len(points) - 1)
    return np.vstack(line), {"joints": np.array(joints), "rapids": rapids, "line_error": error}
