import pytest

import trajplan
from tests.command import run

PROGRAM = "G21 G90 G61\nG2 I20 F3000\nG2 I3 (<b>bore</b>)\n"


def test_the_page_shows_the_result_and_quotes_the_worst_line(tmp_path, open_report):
    (tmp_path / "part.nc").write_text(PROGRAM)
    limited = {"drives.axes.x.force_limit": 500}
    summary = trajplan.simulate(
        tmp_path / "part.nc", machine="biaxial-table", overrides=limited, report=tmp_path / "page.html"
    )
    text = open_report(tmp_path / "page.html").text()
    assert f"{1000 * summary['max_contour_error_mm']:.1f} µm" in text
    assert f"worst at line {summary['worst_place']['line']}," in text
    assert all(part in text for part in ("magnified", "G2 I3 (<b>bore</b>)", "X limit", "Power"))


@pytest.mark.parametrize("servo", [False, True])
def test_a_steppers_force_is_not_shown_as_zero(tmp_path, open_report, servo):
    (tmp_path / "part.nc").write_text("G1 X5 F3000\nY5\n")
    drives = f"drives.axes={{x: {{{'mass: 20' if servo else 'resonance: 30'}}}, y: {{resonance: 40}}}}"
    page = tmp_path / "page.html"
    result = run("simulate", tmp_path / "part.nc", "-m", "router", "--set", drives, "--report", page)
    assert ("max force" in result.err) == servo
    assert result.err.splitlines()[-1].split()[3:] == ["-", "-"] * servo
    report = open_report(page)
    assert ("friction" in report.text()) == ("Force" in report.text()) == servo
    assert report.page.locator("section:has(h2:text-is('Force')) .trace.scatter").count() == servo
