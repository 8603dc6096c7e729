"""A move from rest to rest that reaches its feed v loses v / 1000 + 0.02 s, half at each end."""

import numpy as np
import pytest

import trajplan
from trajplan.reports.losses import Losses

LIMITS = {"velocity": {"x": 100, "y": 100, "z": 20}, "acceleration": 1000, "jerk": 50000}


@pytest.fixture
def plan_of(tmp_path):
    def plan(text, tolerance=0.0, **limits):
        (tmp_path / "part.nc").write_text(text)
        return trajplan.solve(tmp_path / "part.nc", machine={"limits": LIMITS | limits}, tolerance=tolerance)

    return plan


def losses_of(plan, rapids=False):
    losses = Losses(plan.request.limits)
    for leg in plan.legs:
        losses.add(leg)
    worst, total = losses.worst(rapids, 10)
    return {loss.cause: loss for loss in worst}, total


def test_a_corner_takes_the_braking_before_it_and_the_speeding_up_after_it(plan_of):
    found, total = losses_of(plan_of("G1 X30 F5400\nY30 F3600\nG4 P2\nX0 F1800\n"))
    assert total == pytest.approx(0.11 + 0.08 + 0.05)
    assert {cause: loss.lost for cause, loss in found.items()} == pytest.approx(
        {
            "90° corner with no tolerance, X acceleration": 0.055 + 0.04,
            "stop for a dwell, X jerk": 0.04 + 0.025,
            "start or end of the program, X acceleration": 0.055,
            "start or end of the program, X jerk": 0.025,
        }
    )
    assert found["90° corner with no tolerance, X acceleration"].lines == (1, 2)


def test_corners_that_are_alike_share_a_row_and_the_rows_add_up(plan_of):
    stairs = "".join(f"X{10 * n}\nY{10 * n}\n" for n in range(1, 6))
    plan = plan_of(f"G1 F1200\n{stairs}", 0.02, jerk={"x": 1e6, "y": 5000, "z": 5000})
    found, total = losses_of(plan)
    assert next(iter(found)) == "90° corner, Y jerk"
    assert found["90° corner, Y jerk"].places == 9
    assert total == pytest.approx(plan.duration - 100 / 20)


def test_a_feed_that_an_axis_cannot_reach_is_told_apart_from_a_rapids_top_speed(plan_of):
    plan = plan_of("G0 X200\nM3 S100\nG1 Z-40 F2400\n")
    (cuts, _), (rapids, total) = losses_of(plan), losses_of(plan, rapids=True)
    assert cuts["feed too high for Z velocity"].lost == pytest.approx(40 / 20 - 40 / 40)
    assert cuts["feed too high for Z velocity"].lines == (3,)
    assert total == pytest.approx(0.12)
    assert rapids["stop for M3, X acceleration"].lost == pytest.approx(0.06)


@pytest.mark.parametrize("faceted", [False, True])
def test_a_tight_curve_is_named_by_its_radius(plan_of, faceted):
    angles = np.linspace(0, np.pi, 40)[1:]
    facets = "".join(f"X{50 + 2 * np.sin(a):.4f} Y{2 - 2 * np.cos(a):.4f}\n" for a in angles)
    found, _ = losses_of(plan_of(f"G1 X50 F5400\n{facets if faceted else 'G3 Y4 J2'}\nG1 X0\n", 0.01))
    radii = [float(cause.split()[3]) for cause in found if cause.startswith("curve")]
    assert radii
    assert radii == pytest.approx([2] * len(radii), rel=0.25)
    assert not any("corner" in cause for cause in found)


def test_corners_that_gain_time_are_no_loss(plan_of):
    plan = plan_of("G1 F60\n" + "".join(f"X{n}\nY{n}\n" for n in range(1, 4)), 0.05)
    found, total = losses_of(plan)
    assert total == pytest.approx(plan.duration - 6)
    assert total < 0
    assert all(loss.lost > 0 and "corner" not in cause for cause, loss in found.items())


def test_the_result_does_not_depend_on_how_the_motion_is_cut(plan_of, monkeypatch):
    plan = plan_of("G1 F3000\n" + "".join(f"X{n * n}\nY{n * n}\n" for n in range(2, 9)), 0.02)
    whole, total = losses_of(plan)
    monkeypatch.setattr("trajplan.reports.moments.AT_ONCE", 7)
    monkeypatch.setattr("trajplan.reports.losses.MOST_LINES", 2)
    parts, again = losses_of(plan)
    assert again == pytest.approx(total)
    assert {cause: loss.lost for cause, loss in parts.items()} == pytest.approx(
        {cause: loss.lost for cause, loss in whole.items()}, abs=1e-3
    )


def test_a_path_with_no_program_has_no_costly_lines():
    plan = trajplan.solve({"path": {"polyline": [[0, 0], [5, 0], [5, 5]]}, "limits": LIMITS})
    assert losses_of(plan) == ({}, 0)


def test_losses_too_small_to_matter_are_not_listed(plan_of, tmp_path):
    plan_of("G1 X300 F60\nY300\n").report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    assert "Only higher feeds would" in page
    assert "corner with no tolerance" not in page


@pytest.mark.parametrize(
    ("settings", "cause"),
    [
        ({"objective": {"duration": 9}}, "slowed to fill the duration"),
        ({"objective": {"minimize": "jerk", "max_duration": 9}}, "slowed for less jerk"),
    ],
)
def test_a_slowdown_that_is_near_no_limit_names_what_asked_for_it(tmp_path, settings, cause):
    (tmp_path / "part.nc").write_text("G1 X30 F5400\nY30\n")
    plan = trajplan.solve(tmp_path / "part.nc", machine={"limits": LIMITS}, overrides=settings)
    plan.report(tmp_path / "page.html")
    assert f", {cause}<" in (tmp_path / "page.html").read_text(encoding="utf-8")
