"""A method that is not held to the promises about corners and overshoot says when it breaks one."""

import pytest

import trajplan

FLOOR = "G1 X10 F3000\nG3 X15 Y5 J5\nG1 Y15\n"  # Y is held at 0, and then rises


def swings(result):
    return [warning for warning in result.summary()["warnings"] if "swings" in warning]


@pytest.fixture
def program(tmp_path):
    (tmp_path / "part.nc").write_text(FLOOR)
    return tmp_path / "part.nc"


@pytest.mark.parametrize("method", ["optimal", "radau", "constant-feed", "bspline", "linear"])
def test_a_method_warns_just_when_its_samples_pass_a_wall(program, method):
    plan = trajplan.solve(program, machine="router", method=method, tolerance=0.05)
    rows = plan.sample()
    beyond = max(-rows[:, 2].min(), rows[:, 1].max() - 15)
    assert len(swings(plan)) == (beyond > 0.001)


def test_a_swing_that_was_asked_for_is_no_news(program):
    assert not swings(trajplan.solve(program, machine="router", overrides={"method.swing": True}))


def test_a_front_warns_once(program):
    front = trajplan.pareto(program, machine="router", method="linear", overrides={"pareto.points": 3})
    assert len(swings(front)) == 1
    assert all(swings(plan) for plan in front.plans)
