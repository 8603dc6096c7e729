import json
import tracemalloc

import numpy as np
import pytest

import trajplan
from tests.command import run

LIMITS = {"velocity": 100, "acceleration": 1000, "jerk": 20000}
MACHINE = {"limits": LIMITS}
ZIGZAG = [[0, 0], [20, 0], [20, 20], [5, -5], [5, 10], [5, 2]]


def plan_of(points, **limits):
    return trajplan.solve({"path": {"polyline": points}, "limits": LIMITS | limits, "method": "ptp"})


@pytest.fixture(scope="module")
def rows():
    return plan_of(ZIGZAG).sample()


@pytest.fixture
def check(tmp_path):
    def checked(table, form="%.12f", path=None, machine=MACHINE, **options):
        np.savetxt(tmp_path / "s.csv", table, form, ",", header="t,x,y", comments="")
        job = {"path": {"polyline": path}} if isinstance(path, list) else path
        return trajplan.check(tmp_path / "s.csv", machine=machine, path=job, **options)

    return checked


def kinds(verdict):
    return {(breach["kind"], breach["axis"]) for breach in verdict["breaches"]}


@pytest.mark.parametrize("form", ["%.12f", "%.9f", "%.6f", "%.4f", "%.18e", "%g", "%.9g"])
def test_a_good_stream_passes_however_it_is_rounded(check, rows, form):
    verdict = check(rows, form, ZIGZAG, tolerance=0)
    assert verdict["passed"], verdict
    assert verdict["peak_ratio"]["acceleration"] == pytest.approx(1, abs=0.02)


@pytest.mark.parametrize("row", [0, 1, 700, 3333, -2, -1])
def test_one_sample_moved_by_ten_nanometres_is_caught(check, rows, row):
    moved = rows.copy()
    moved[row, 2] += 1e-5
    verdict = check(moved)
    assert ("jerk", "y") in kinds(verdict)
    assert {axis for _, axis in kinds(verdict)} == {"y"}
    assert all(breach["time_s"] == pytest.approx(rows[row, 0], abs=5e-4) for breach in verdict["breaches"])


@pytest.mark.parametrize("row", [16382, 16383, 16384, 16385])
def test_nothing_slips_between_two_blocks(check, row):
    moved = plan_of([[0, 0], [400, 1]]).sample()
    moved[row, 2] += 1e-5
    assert [breach["kind"] for breach in check(moved)["breaches"]] == ["jerk"]


@pytest.mark.parametrize("form", ["%.12f", "%.6f"])
@pytest.mark.parametrize(
    ("limit", "axis"), [("feed", None), ("velocity", "x"), ("acceleration", "x"), ("jerk", "x")]
)
def test_each_limit_broken_by_two_percent(check, limit, axis, form):
    broken = (LIMITS | {"feed": 100})[limit] / 1.02
    verdict = check(plan_of([[0, 0], [50, 0]]).sample(), form, machine={"limits": LIMITS | {limit: broken}})
    assert kinds(verdict) == {(limit, axis)}
    assert verdict["peak_ratio"][limit] == pytest.approx(1.02, abs=5e-3)


@pytest.mark.parametrize("limits", [LIMITS, LIMITS | {"jerk": float("inf")}])
def test_both_ends_must_be_at_rest(check, rows, limits):
    assert kinds(check(rows[300:], machine={"limits": limits})) == {("rest at the start", "x")}
    assert kinds(check(rows[:-300], machine={"limits": limits})) == {("rest at the end", "y")}


def test_round_numbers_are_not_taken_for_coarse_rounding(check):
    steady = np.arange(1000)[:, None] * [2e-4, 0.01, 0]
    assert kinds(check(steady)) == {("rest at the start", "x"), ("rest at the end", "x")}


def test_steps_of_a_known_size_are_allowed_for(check, rows):
    stepped = np.column_stack([rows[:, 0], np.round(rows[:, 1:] * 80) / 80])
    assert not check(stepped)["passed"]
    assert check(stepped, resolution="12.5 um")["passed"]


def test_travel(check, rows):
    (breach,) = check(rows, machine=MACHINE | {"travel": {"y": [-4, 30]}})["breaches"]
    assert (breach["kind"], breach["axis"], breach["limit"]) == ("travel", "y", -4)
    assert breach["value"] == pytest.approx(-5)


def test_rounded_uneven_and_missing_times(check, rows):
    assert check(plan_of(ZIGZAG).sample(3000), ["%.5f", "%.12f", "%.12f"])["passed"]
    assert check(np.delete(rows, [500, 900, 901], axis=0), path=ZIGZAG)["passed"]
    times = np.append(0, np.cumsum(np.random.default_rng(0).uniform(1e-3, 3e-3, 1500)))
    assert check(np.column_stack([times, plan_of(ZIGZAG).leg.trajectory(times)]))["passed"]
    skipped = np.column_stack([rows[:-1, 0], np.delete(rows[:, 1:], 500, axis=0)])
    assert ("jerk", "x") in kinds(check(skipped))


@pytest.mark.parametrize(
    ("followed", "path", "distance"),
    [
        ([[0, 0], [5, 0.05], [10, 0]], [[0, 0], [10, 0]], 0.05),  # strays
        ([[0, 0], [9.9, 0], [0, 0]], [[0, 0], [10, 0], [0, 0]], 0.1),  # turns back early
        ([[0, 0], [9.9, 0], [10, 0.1], [10, 9]], [[0, 0], [10, 0], [10, 9]], 0.1 / 2**0.5),  # cuts a corner
        ([[0, 0], [10, 0]], [[0, 0], [5, 0], [5, 3], [5, 0], [10, 0]], 3),  # leaves out a spur
        ([[0, 0], [6, 0], [5, 0], [10, 0]], [[0, 0], [10, 0]], 1),  # doubles back
        ([[0, 0], [8, 0]], [[0, 0], [10, 0]], 2),  # stops short
        ([[1, 0], [10, 0]], [[0, 0], [10, 0]], 1),  # starts late
    ],
)
def test_tolerance_both_ways(check, followed, path, distance):
    table = plan_of(followed).sample()
    verdict = check(table, path=path, tolerance=0.01)
    assert max(breach["value"] for breach in verdict["breaches"]) == pytest.approx(distance, rel=0.02)
    assert verdict["breach_count"] <= 2
    assert check(table, path=path, tolerance=1.01 * distance)["passed"]


def test_tolerance_in_order(check):
    loop = [[0, 0], [10, 0], [10, 10], [0, 10], [0, 0]]
    assert not check(plan_of(loop[::-1]).sample(), path=loop)["passed"]
    assert not check(plan_of(loop).sample(), path=loop + loop[1:])["passed"]
    assert check(plan_of(loop + loop[1:]).sample(), path=loop + loop[1:])["passed"]


def test_each_breach_of_a_program_has_its_line(check, tmp_path):
    (tmp_path / "p.nc").write_text(
        "G21 G90\nG1 X10 F6000\nG1 Y10\nG1 X0 F1200\nG0 X10\nG1 X0\nG1 Y20 F6000\n"
    )
    followed = [[0, 0], [10, 0], [10.1, 5], [10, 10], [0, 10], [10, 10], [0, 10], [0, 20]]
    verdict = check(plan_of(followed).sample(), path=tmp_path / "p.nc")
    found = [(breach["kind"], breach["line"]) for breach in verdict["breaches"]]
    assert found == [("tolerance", 3), ("programmed feed", 4), ("programmed feed", 6)]


@pytest.mark.parametrize(("row", "line"), [(3000, 2), (16300, 2), (16383, 2), (25000, 3)])
def test_a_broken_limit_has_its_line(check, tmp_path, row, line):
    (tmp_path / "p.nc").write_text("G21 G90\nG0 X400\nG0 Y200\n")
    moved = plan_of([[0, 0], [400, 0], [400, 200]]).sample()
    moved[row, 4 - line] += 1e-5
    (breach,) = check(moved, path=tmp_path / "p.nc")["breaches"]
    assert (breach["kind"], breach["line"]) == ("jerk", line)


@pytest.mark.parametrize(
    "name", ["fusion_grbl_helical_bore.nc", "gcodetools_grbl_dollar.gcode", "fanuc_planes_g91.nc"]
)
def test_a_real_program_passes_and_its_spoiled_streams_do_not(shared, tmp_path, name):
    program, options = shared / "corpus" / "gcode" / name, {"machine": "router", "tolerance": 0.02}
    plan = trajplan.solve(program, **options)

    def found(table):
        np.save(tmp_path / "s.npy", table)
        verdict = trajplan.check(tmp_path / "s.npy", path=program, axes=plan.axes, **options)
        return {breach["kind"] for breach in verdict["breaches"]}

    good = plan.sample(1000)
    assert not found(good)
    assert not found(good.round(6))
    assert "programmed feed" in found(good * [0.99, 1, 1, 1])
    assert "end of path" in found(good[: len(good) // 2])
    drifting = good.copy()
    drifting[:, 1] += 0.05 * np.sin(np.linspace(0, np.pi, len(good))) ** 4
    assert "tolerance" in found(drifting)


def test_a_curve_is_judged_against_the_curve(check):
    job = {"path": {"expression": {"x": "5*cos(2*pi*s)", "y": "5*sin(2*pi*s)"}}}
    times = np.linspace(0, 1, 10001)
    angles = 2 * np.pi * times**3 * (10 - 15 * times + 6 * times**2)
    circle = np.column_stack([2 * times, 5 * np.cos(angles), 5 * np.sin(angles)])
    assert check(circle, path=job)["passed"]
    assert check(circle * [1, 1, 1.0001], path=job)["max_deviation_mm"] == pytest.approx(5e-4, abs=3e-5)
    assert not check(circle * [1, 1, 1.0001], path=job)["passed"]


@pytest.mark.parametrize("name", ["s.csv", "s.npy", "s.hal", "s.pvt"])
@pytest.mark.parametrize("job", ["star.yaml", "trident.yaml", "butterfly.yaml", "square.yaml"])
def test_our_own_streams_pass(samples, tmp_path, job, name):
    trajplan.solve(samples / job).write(tmp_path / name, columns=["velocity", "feed", "line"])
    result = run("check", tmp_path / name, "--path", samples / job)
    assert result.status == 0, result.err


def test_the_command_names_time_and_axis_and_exits_with_one(rows):
    moved = rows.copy()
    moved[700, 1] += 1e-5
    text = "\n".join(f"{x:.12f} {y:.12f}" for _, x, y in moved)
    result = run(
        "check",
        "-",
        "--set",
        f"limits={json.dumps(LIMITS)}",
        "--rate",
        "5kHz",
        "-q",
        "--summary",
        "-",
        stdin=text,
    )
    assert result.status == 1
    assert not json.loads(result.out)["passed"]
    assert any(
        line.split()[:2] == ["jerk", "x"] and abs(float(line.split()[2]) - 0.14) < 5e-4
        for line in result.err.splitlines()
    )


def test_memory_does_not_grow_with_the_stream(tmp_path):
    def peak(laps):
        points = [[0, 0], [100, 0], [100, 100]] * laps
        plan_of(points).write(tmp_path / "s.npy")
        tracemalloc.start()
        assert trajplan.check(tmp_path / "s.npy", machine=MACHINE, path={"path": {"polyline": points}})[
            "passed"
        ]
        used = tracemalloc.get_traced_memory()[1]
        tracemalloc.stop()
        return used

    short = peak(5)
    assert peak(40) < 1.2 * short


@pytest.mark.parametrize(("aside", "turned", "passes"), [(0.99, 0.99, 1), (1.02, 0, 0), (0.5, 1.02, 0)])
def test_linear_and_rotary_axes_each_have_their_whole_tolerance(tmp_path, aside, turned, passes):
    (tmp_path / "p.nc").write_text("G1 X10 Y0 A0 F6000\n")
    t = np.linspace(0, 1, 1001)
    step, bump = 10 * t**3 - 15 * t**4 + 6 * t**5, 64 * (t * (1 - t)) ** 3
    table = np.column_stack([t, 10 * step, aside * 0.01 * bump, turned * 0.1 * bump])
    np.savetxt(tmp_path / "s.csv", table, "%.12f", ",", header="t,x,y,a", comments="")
    limits = {name: dict.fromkeys("xyza", value) for name, value in LIMITS.items()}
    machine = {"limits": limits, "tolerance": 0.01, "angular_tolerance": 0.1}
    verdict = trajplan.check(tmp_path / "s.csv", machine=machine, path=tmp_path / "p.nc")
    assert kinds(verdict) == (set() if passes else {("tolerance", None)})
    assert verdict["max_deviation_mm"] == pytest.approx(0.01 * max(aside, turned), rel=1e-3)


def test_many_slight_breaches_do_not_hide_a_grave_one(tmp_path):
    rows = plan_of([[n * 10, n % 2] for n in range(20)]).sample()
    np.save(tmp_path / "stream.npy", rows)
    limits = "limits={acceleration: 1e5, jerk: 1e4}"
    result = run(
        "check",
        tmp_path / "stream.npy",
        "--axes",
        "x,y",
        "-m",
        "router",
        "--set",
        limits,
        "--set",
        "travel.x=[0, 189.9]",
    )
    assert "These are the worst of each kind" in result.err
    assert "\ntravel " in result.err


@pytest.mark.parametrize("back_to", [3, 2.99])
@pytest.mark.parametrize("tolerance", [0.01, 0])
def test_a_slight_breach_beside_a_retraced_line_is_not_taken_for_a_gross_one(back_to, tolerance):
    job = {"path": {"polyline": [[0, 0], [0, 3], [7, 3], [-8, back_to], [-8, 9], [-8, 1]]}, "limits": LIMITS}
    plan = trajplan.solve(job, tolerance=0.02)
    verdict = trajplan.check(plan, tolerance=tolerance)
    assert kinds(verdict) == {("tolerance", None)}
    assert verdict["max_deviation_mm"] == pytest.approx(plan.summary()["max_deviation_mm"], rel=0.1)
