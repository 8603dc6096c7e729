"""Paing's method and its baseline: the paper's cases and claims, judged from samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy.interpolate import BSpline

import trajplan
from tests import judge
from tests.derivatives import assert_exact_derivatives
from tests.planners.curves import (
    BOW,
    assert_sound,
    line,
    planned,
    positions,
    run_of,
    sample_file,
    sampled_jerk_integral,
    solve,
)
from trajplan.errors import InputError, PlanningError
from trajplan.pareto.problem import Subproblem
from trajplan.planners.papers.paing.basis import Basis
from trajplan.planners.papers.paing.bspline import timer_for
from trajplan.planners.papers.paing.roughness import Roughness
from trajplan.verify.ceilings import peak_ratios

PAPERS = Basis(6, 16)


@pytest.fixture(scope="module")
def setting():
    run, request = run_of(sample_file("s-shape"))
    return timer_for(run, request), request.limits


def uneven(seed):
    steps = np.random.default_rng(seed).uniform(0.2, 1, 11)
    return np.concatenate([[0, 0, 0], np.cumsum(steps) / steps.sum(), [1, 1]])


def least_jerk(name, method, duration, **options):
    goal = {"minimize": "jerk", "duration": duration, "max_duration": None}
    return trajplan.solve(
        sample_file(name), overrides={"method": {"name": method, **options}, "objective": goal}
    )


def front(name, method, **settings):
    overrides = {"pareto": {"objectives": ["time", "jerk"], "points": 8, "significance": 0} | settings}
    return trajplan.pareto(sample_file(name), method=method, overrides=overrides, workers=1)


def test_the_hulls_are_the_coefficients_of_the_derivatives():
    control = uneven(0)
    for order, hull in enumerate(PAPERS.hulls, 1):
        derivative = BSpline(PAPERS.knots, control, 5).derivative(order)
        assert hull @ control == pytest.approx(derivative.c[: 16 - order])


def test_the_rows_are_the_papers_inequalities(setting):
    """(20) to (25), written out with absolute values."""
    timer, limits = setting
    control, curve = uneven(1), timer.run.curve
    s = np.linspace(0, curve.extent, 20_001)
    p1, p2, p3 = (np.abs(curve(s, k)).max(axis=0) * curve.extent**k for k in (1, 2, 3))
    v, a, j = (np.abs(hull @ control)[:, None] for hull in PAPERS.hulls)
    accelerations = [p2 * v[k : k + 14] ** 2 + p1 * a for k in (0, 1)]
    pairs = [(v[k + m :][:13], a[k:][:13]) for k in (0, 1) for m in (0, 1)]
    jerks = [p3 * speed**3 + 3 * p2 * change * speed + p1 * j for speed, change in pairs]
    expected = [np.max(p1 * v / 80), np.max(accelerations / limits.acceleration), np.max(jerks / limits.jerk)]
    rows = timer.hull.over_path()
    assert [rows.values(control)[rows.powers == k].max() for k in (1, 2, 3)] == pytest.approx(
        expected, rel=2e-3
    )


@pytest.mark.parametrize("seed", range(4))
def test_either_hull_bounds_any_motion_and_spans_bound_it_closer(setting, seed):
    (timer, limits), control = setting, uneven(seed)
    ratios = peak_ratios(timer.run.path, timer.motion(control, 1.0), limits).max(axis=0)[1:]
    whole, spans = timer.hull.over_path(), timer.hull.over_spans(control, 0.1)
    for rows in (whole, spans):
        assert (ratios <= [rows.values(control)[rows.powers == k].max() for k in (1, 2, 3)]).all()
    assert spans.shortest(control) < whole.shortest(control)


@pytest.mark.parametrize("by_spans", [False, True])
def test_derivatives_are_exact(setting, by_spans):
    timer, control = setting[0], uneven(2)
    problem = Subproblem(np.array([0.3, 1e-5]), np.array([[1, -2e-5]]), np.array([-np.inf]), np.array([2.0]))
    rows = timer.hull.over_spans(control, 0.25) if by_spans else timer.hull.over_path()
    program = timer.program(problem.bounded(0, 3, 6), rows, np.append(control, 1.3))
    assert_exact_derivatives(program, program.guess)
    least_time = replace(program, problem=Subproblem.unconstrained(np.array([1.0, 0])), roughness=None)
    assert_exact_derivatives(least_time, program.guess)


def test_the_trapezoidal_sum_is_the_squared_jerk_of_the_motion(setting):
    timer, control = setting[0], uneven(3)
    track = timer.motion(control, 1.0)(np.linspace(0, 1, 2001))
    sampled = (np.diff(track, 3, axis=0) ** 2).sum() * 2000**5
    assert Roughness(timer.run.curve, PAPERS).value(control) == pytest.approx(sampled, rel=0.02)


@pytest.mark.parametrize("name", ["s-shape", "airfoil"])
def test_both_hulls_keep_the_limits_and_spans_are_less_timid(name):
    whole, spans = planned(name, "bspline"), planned(name, "bspline", hull="spans")
    assert_sound(name, whole)
    assert_sound(name, spans)
    assert spans.duration < 0.95 * whole.duration
    assert whole.summary()["warnings"] == spans.summary()["warnings"] == []


@pytest.mark.parametrize(("order", "control_points"), [(4, 7), (8, 8), (5, 40)])
def test_other_orders_and_counts_keep_the_limits(order, control_points):
    plan = planned("s-shape", "bspline", order=order, control_points=control_points)
    assert_sound("s-shape", plan)
    assert (plan.duration < planned("s-shape", "bspline").duration) == (control_points > 16)


def test_too_few_control_points_for_the_order_are_refused():
    with pytest.raises(InputError, match="order 8 cannot have only 7"):
        solve(BOW, "bspline", order=8, control_points=7)


def test_least_jerk_on_a_straight_move_is_the_closed_form():
    job = line(100, acceleration=1000, jerk=50_000) | {"objective": {"minimize": "jerk", "duration": 5}}
    plan = solve(job, "bspline")
    assert plan.duration == pytest.approx(5)
    assert plan.summary()["jerk_integral"] == pytest.approx(720 * 100**2 / 5**5, rel=1e-4)


def test_least_jerk_is_smoother_than_the_fastest_plan_slowed_down():
    fastest, smooth = planned("s-shape", "bspline"), least_jerk("s-shape", "bspline", 3.6)
    assert_sound("s-shape", smooth)
    assert smooth.summary()["jerk_integral"] == pytest.approx(sampled_jerk_integral(smooth), rel=0.01)
    assert (
        sampled_jerk_integral(smooth) < 0.9 * sampled_jerk_integral(fastest) * (fastest.duration / 3.6) ** 5
    )


@pytest.mark.parametrize("method", ["bspline", "linear"])
def test_too_short_a_duration_is_answered_with_one_that_works(method):
    with pytest.raises(PlanningError, match="shortest possible") as refusal:
        least_jerk("s-shape", method, 1.0)
    enough = float(refusal.value.cause.split()[-2])
    assert enough == pytest.approx(planned("s-shape", method).duration, rel=1e-5)
    assert least_jerk("s-shape", method, enough).duration == pytest.approx(enough)


@pytest.mark.parametrize("name", ["s-shape", "airfoil"])
def test_linear_keeps_the_limits_and_says_how_far_it_bends_the_path(name):
    plan = planned(name, "linear")
    bend = plan.summary()["max_deviation_mm"]
    assert bend > 0.1
    assert f"bends the path by up to {bend:.3g} mm" in plan.summary()["warnings"][0]
    assert_sound(name, plan, bend)


def test_linear_keeps_a_given_tolerance_or_refuses():
    plan = trajplan.solve(
        sample_file("s-shape"), method="linear", tolerance=0.3, overrides={"objective": None}
    )
    assert_sound("s-shape", plan, 0.3)
    with pytest.raises(PlanningError, match="through 5 points, linear bends the path"):
        solve(BOW | {"tolerance": 0.01}, "linear", points=5)


@pytest.mark.parametrize("duration", [2.8, 3.6, 6.0])
def test_bspline_is_smoother_than_linear_at_equal_time(duration):
    ours, baseline = (least_jerk("s-shape", method, duration) for method in ("bspline", "linear"))
    assert sampled_jerk_integral(ours) < 0.5 * sampled_jerk_integral(baseline)


@pytest.mark.parametrize(
    ("name", "scalarization"),
    [("s-shape", "nnc"), ("s-shape", "weighted"), ("airfoil", "nbi"), ("airfoil", "epsilon")],
)
def test_a_front_runs_from_the_least_time_to_the_longest(name, scalarization):
    found = front(name, "bspline", scalarization=scalarization)
    times, jerks = found.values.T
    assert (len(found), found.failures) == (8, ())
    assert times[[0, -1]] == pytest.approx([planned(name, "bspline").duration, 6 if name == "s-shape" else 8])
    assert (np.diff(jerks) < 0).all()
    assert jerks[3] == pytest.approx(
        least_jerk(name, "bspline", times[3]).summary()["jerk_integral"], rel=1e-3
    )
    assert_sound(name, found.best)


def test_a_front_loses_no_point_where_the_fastest_plan_is_far_rougher_than_its_neighbours():
    assert front("star", "bspline", points=20).failures == ()


@pytest.mark.parametrize("method", ["bspline", "linear"])
def test_the_papers_airfoil(shared, method):
    plan = trajplan.solve(shared / "cases" / "gemini.yaml", method=method)
    judge.assert_within_limits(positions(plan), velocity=150, acceleration=1000, jerk=30_000)
    assert plan.duration < 4.52


@pytest.mark.parametrize("tolerance", [None, 0.3])
def test_linear_keeps_inside_the_travel_or_blames_it(tolerance):
    def within(lowest):
        settings = {"objective": None, "travel.y": [lowest, 100]}
        return trajplan.solve(
            sample_file("s-shape"), method="linear", tolerance=tolerance, overrides=settings
        )

    free = within(-100).sample()[:, 2].min()
    assert free < -5.1  # the path itself turns at -5.0034
    assert within(-5.01).sample()[:, 2].min() >= -5.01
    corner = {"path": {"expression": {"x": "20*s", "y": "max(0, s - 0.5)^4"}}, "travel": {"y": [0, 9]}}
    with pytest.raises(PlanningError, match="out of the travel") as refusal:
        trajplan.solve(
            corner, machine="router", method="linear", tolerance=tolerance, overrides={"method.points": 9}
        )
    assert "tolerance" not in refusal.value.remedy
