"""Fronts whose motions are not kept. The sizes at which that begins are lowered, so that these are quick."""

import gc

import numpy as np
import pytest

import trajplan
from tests import judge
from tests.command import run
from trajplan.api.front import study
from trajplan.api.front.streamed import Digest, StreamedTradeoff
from trajplan.cli import pareto as command
from trajplan.geometry.toolpath import Toolpath
from trajplan.motion.leg import Leg
from trajplan.planners.objectives import stretches

LIMITS = {"velocity": 80, "acceleration": 1000, "jerk": 50000}
# A raster, whose passes bow a little.
POINTS = [
    [x if row % 2 else 30 - x, 2 * row + 0.2 * (0 < x < 30)] for row in range(8) for x in (0, 10, 20, 30)
]
JOB = {"machine": "biaxial-table", "path": {"polyline": POINTS}, "limits": LIMITS, "tolerance": 0.02}


def front_of(objectives, points=4, **more):
    return trajplan.pareto({**JOB, "pareto": {"objectives": objectives, "points": points}, **more})


@pytest.fixture
def make_large(monkeypatch):
    def make():
        monkeypatch.setattr(study, "MOST_KEPT_SEGMENTS", 5)
        monkeypatch.setattr(stretches, "SHORTEST", 6)

    return make


@pytest.mark.parametrize("other", ["jerk", "energy"])
def test_cut_at_the_programs_own_rests_it_is_the_front_that_is_found_whole(make_large, tmp_path, other):
    moves = [f"G1 X{x} Y{y}" + "\nG4 P0.1" * (index % 8 == 0) for index, (x, y) in enumerate(POINTS)]
    (tmp_path / "raster.nc").write_text("\n".join(["G21 F6000", *moves, ""]))
    job = {"path": {"file": str(tmp_path / "raster.nc")}}
    times, values = front_of(["time", other], 17, **job).values.T
    make_large()
    large = front_of(["time", other], **job).values
    assert large[[0, -1], 0] == pytest.approx(times[[0, -1]], rel=1e-3)
    between = np.exp(np.interp(large[:, 0], times, np.log(values)))
    assert large[:, 1] == pytest.approx(between, rel=0.02 if other == "jerk" else 1e-3)


@pytest.mark.parametrize("other", ["jerk", "tolerance"])
def test_each_row_is_its_stream_and_the_first_is_the_least_time(make_large, other):
    make_large()
    front = front_of(["time", other], 3)
    assert (len(front), front.failures) == (3, ())
    assert front.values[0, 0] == trajplan.solve(JOB).duration
    for plan, row in zip(front.plans, front.summary()["points"], strict=True):
        assert plan.summary().items() <= row.items()
        positions = plan.sample()[:, 1:]
        assert max(judge.ratios(positions, **LIMITS).values()) <= judge.SLACK
        judge.assert_within_tolerance(positions, np.array(POINTS, float), row.get("tolerance_mm", 0.02))


def test_every_point_takes_a_fixed_duration(make_large):
    make_large()
    front = front_of(["energy", "jerk"], 3, objective={"duration": 5})
    assert [plan.duration for plan in front.plans] == pytest.approx([5] * 3, rel=1e-9)


def test_it_holds_no_motion_and_solves_at_most_twice_a_point(make_large, monkeypatch):
    def legs():
        gc.collect()
        return sum(type(each) is Leg for each in gc.get_objects())

    make_large()
    before, passes, digest = legs(), [], StreamedTradeoff.digest
    monkeypatch.setattr(StreamedTradeoff, "digest", lambda *given: passes.append(1) or digest(*given))
    front = front_of(["time", "jerk"], 10)
    assert len(front) == 10
    assert legs() <= before
    assert len(passes) <= 20


def test_its_report_plans_only_a_few_points_again(make_large, monkeypatch, tmp_path):
    make_large()
    front, again, legs = front_of(["time", "jerk"], 9), [], Digest.legs
    monkeypatch.setattr(Digest, "legs", lambda digest: again.append(digest.duration) or legs(digest))
    front.report(tmp_path / "report.html")
    assert again == sorted({*front.values[[0, 4, 8, front.summary()["best"] - 1], 0]})
    assert f"holds the motions of {len(again)} points" in (tmp_path / "report.html").read_text("utf-8")


def test_stops_are_added_at_sharp_corners_only(make_large):
    make_large()
    parts = stretches.stretches(Toolpath.polyline("xy", POINTS))
    assert len(parts) > 2
    assert all(part.points[0, 0] in (0, 30) for part in parts)
    angles = np.linspace(0, 6, 100)
    assert len(stretches.stretches(Toolpath.polyline("xy", np.c_[np.cos(angles), np.sin(angles)]))) == 1


@pytest.mark.parametrize(
    ("options", "rows"),
    [
        ([], None),
        (["--no-stream"], None),
        (["--stream"], 5000),
        (["--format", "csv"], 5000),
        (["--rate", 100], 100),
    ],
)
def test_a_long_stream_is_written_only_on_request(samples, tmp_path, monkeypatch, options, rows):
    monkeypatch.setattr(command, "MOST_UNASKED_ROWS", 1000)
    result = run("pareto", samples / "square.yaml", "--set", "pareto.points=3", "-o", tmp_path, *options)
    assert result.status == 0
    assert ("add --stream" in result.err) == (not options)
    assert {file.name for file in tmp_path.iterdir()} == {
        "front.csv",
        "report.html",
        *["best.csv"] * bool(rows),
    }
    if rows:
        assert np.loadtxt(tmp_path / "best.csv", delimiter=",", skiprows=1)[1, 0] == pytest.approx(1 / rows)


def test_after_an_interruption_only_the_table_is_written(make_large, samples, tmp_path, monkeypatch):
    def interrupted(self, problem, warm):
        if len(problem.rows):
            raise KeyboardInterrupt
        return solve(self, problem, warm)

    make_large()
    solve = study.Study.solve
    monkeypatch.setattr(study.Study, "solve", interrupted)
    result = run("pareto", samples / "star-outline.yaml", "-o", tmp_path, "--stream")
    assert result.status == 130
    assert "these are the 2 points that it had" in result.err
    assert [file.name for file in tmp_path.iterdir()] == ["front.csv"]
