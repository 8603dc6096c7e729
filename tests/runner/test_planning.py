"""The pipeline, with a method that plans each piece as it comes and so shows what the pipeline does."""

import os
import threading
import weakref
from itertools import count
from types import SimpleNamespace

import numpy as np
import pytest

from trajplan.errors import InputError, PlanningError
from trajplan.geometry.toolpath import Toolpath
from trajplan.job.job import Job
from trajplan.job.load import load_job
from trajplan.motion.trajectory import Trajectory
from trajplan.numerics.piecewise import Piecewise
from trajplan.planners.method import Method
from trajplan.planners.straight import stop_at_corners
from trajplan.runner import methods, planning, stopwatch
from trajplan.runner.delivery import Stream, deliver
from trajplan.verify.plan import verify

JOB = {"path": {"polyline": [[0], [1]]}, "limits": {"acceleration": 1000, "jerk": 50000}}
BAD_LINE = InputError("a bad line")


@pytest.fixture
def told_the_end(monkeypatch):
    ended = threading.Event()

    def plan(paths, request):
        for path in paths:
            yield verify(path, stop_at_corners(path, request.limits), request.limits)
        ended.set()

    monkeypatch.setattr(planning, "method_named", lambda _: Method(plan, lambda *_: None))
    monkeypatch.setattr(planning, "SMALL_PATH", 1)
    monkeypatch.setattr(methods, "prepared", lambda method, paths, limits: paths)  # it gathers pieces
    return ended


def piece(number):
    return Toolpath.polyline("x", [[number], [number + 1]], 0)


def failing_after(pieces, go_on):
    yield from map(piece, range(pieces))
    assert go_on.wait(60)
    raise BAD_LINE


@pytest.mark.parametrize("live", [True, False])
def test_a_late_error_ends_the_path_first_only_if_a_machine_may_be_following(told_the_end, live):
    go_on, given = threading.Event(), []

    def follow():
        for leg in planning.Planning(load_job(JOB), paths=failing_after(5, go_on)).legs(live):
            given.append(leg)
            go_on.set()

    with pytest.raises(InputError, match="a bad line"):
        follow()
    assert told_the_end.is_set() == live
    assert len(given) == 5 or not live


def test_an_error_among_the_first_moves_comes_before_any_planning():
    go_on = threading.Event()
    go_on.set()
    with pytest.raises(InputError, match="a bad line"):
        planning.Planning(load_job(JOB), paths=failing_after(5, go_on))


def test_an_endless_path_is_read_only_a_little_ahead_of_the_legs(told_the_end):
    numbers = count()
    legs = planning.Planning(load_job(JOB), paths=map(piece, numbers)).legs()
    assert [next(legs).path.points[0, 0] for _ in range(100)] == list(range(100))
    assert next(numbers) <= 100 + planning.PIECES_AHEAD + planning.LEGS_AHEAD + 2


def test_a_long_path_in_one_piece_is_not_planned_whole_before_its_first_leg(told_the_end, monkeypatch):
    def in_segments(method, paths, limits):
        return (path.between(first, first + 1) for path in paths for first in range(len(path)))

    monkeypatch.setattr(methods, "prepared", in_segments)
    drawing = Toolpath.polyline("x", np.arange(50.0)[:, None], 0)
    legs = planning.Planning(load_job(JOB), paths=[drawing]).legs()
    next(legs)
    assert not told_the_end.is_set()
    assert len(list(legs)) == 48


def test_no_leg_is_kept_once_it_has_been_written(told_the_end, monkeypatch, tmp_path):
    monkeypatch.setattr(Job, "paths", lambda _: map(piece, range(60)))
    job, given, alive = load_job(JOB), [], []

    def watch(leg):
        given.extend(map(weakref.ref, (leg, leg.path)))
        alive.append(sum(reference() is not None for reference in given))

    stream = Stream.choose(job, str(tmp_path / "out.csv"), None, stdout_is_free=False)
    assert deliver(job, stream, str(tmp_path / "out.html"), watch)[0]["end_mm"] == [60]
    assert max(alive) < 12


@pytest.mark.parametrize("format", ["npy", "pvt"])
def test_a_format_that_waits_for_the_whole_plan_gives_a_pipe_nothing_after_a_bad_line(
    told_the_end, monkeypatch, capsysbinary, format
):
    go_on = threading.Event()
    monkeypatch.setattr(Job, "paths", lambda _: failing_after(5, go_on))
    job = load_job(JOB)
    with pytest.raises(InputError, match=r"a bad line$"):
        deliver(job, Stream.choose(job, "-", format, stdout_is_free=True), watch=lambda _: go_on.set())
    assert capsysbinary.readouterr().out == b""


def test_a_planner_that_fails_in_motion_says_so(monkeypatch):
    def plan(paths, request):
        path = next(iter(paths))
        moving = Trajectory(Piecewise(np.ones(1), np.array([[[0.0], [0], [0], [1]]])), np.arange(2.0))
        yield verify(path, moving, request.limits)
        raise PlanningError("no way on")

    monkeypatch.setattr(planning, "method_named", lambda _: Method(plan, lambda *_: None))
    monkeypatch.setattr(planning, "SMALL_PATH", 1)
    monkeypatch.setattr(methods, "prepared", lambda method, paths, limits: paths)
    monkeypatch.setattr(Job, "paths", lambda _: map(piece, range(3)))
    job = load_job(JOB)
    with pytest.raises(PlanningError, match="breaks off IN MOTION"):
        deliver(job, Stream.choose(job, os.devnull, None, stdout_is_free=False))


def test_the_streamed_summary_adds_up_the_legs(told_the_end):
    run = planning.Planning(load_job(JOB), paths=map(piece, range(7)))
    legs = list(run.legs())
    summary = run.summary()
    assert summary["duration_s"] == pytest.approx(7 * legs[0].trajectory.duration)
    assert (summary["feed_length_mm"], summary["end_mm"]) == (7, [7])


@pytest.mark.parametrize(("duration", "message"), [(0.01, "cannot be met"), (5, "not the 5 s")])
def test_a_plan_that_misses_its_duration_is_withheld(told_the_end, duration, message):
    with pytest.raises(PlanningError, match=message):
        planning.Planning(load_job(JOB | {"objective": {"duration": duration}})).all_legs()


def test_a_fault_in_a_method_is_a_refusal(monkeypatch):
    monkeypatch.setattr(planning, "method_named", lambda _: Method(lambda *_: [][0], lambda *_: None))
    with pytest.raises(PlanningError, match="optimal failed: IndexError"):
        planning.Planning(load_job(JOB)).all_legs()


@pytest.fixture
def spend(monkeypatch):
    """Moves made-up clocks on."""
    clocks = dict.fromkeys(("perf_counter", "process_time", "thread_time"), 0.0)
    for name in clocks:
        monkeypatch.setattr(stopwatch, name, lambda name=name: clocks[name])
    monkeypatch.setattr(stopwatch, "_CLOCKS", stopwatch._Clocks())

    def advance(passed, busy):
        for name in clocks:
            clocks[name] += passed if name == "perf_counter" else busy

    return advance


def test_planning_time_leaves_out_a_slow_writer(spend):
    watch = stopwatch.Stopwatch()
    with watch.running():
        spend(3, 3)
        with watch.aside():
            spend(100, 40)
    assert watch.seconds == 3


def test_planning_time_leaves_out_compiling_and_counts_two_busy_cores_once(spend):
    watch = stopwatch.Stopwatch()
    with watch.running():
        spend(3, 6)
        for is_start in (True, True, False, False):
            stopwatch._CLOCKS.notify(SimpleNamespace(is_start=is_start))
            spend(10, 10)
    assert watch.seconds == 3 + 10
