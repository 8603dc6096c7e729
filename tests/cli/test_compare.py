import json
import re
from dataclasses import replace

import pytest

import trajplan
from tests.command import run

OVAL = {
    "path": {"expression": {"x": "5*sin(2*pi*s)", "y": "2*cos(2*pi*s)"}},
    "limits": {"feed": 100, "acceleration": 500, "jerk": 20000},
}


def test_every_method_that_suits_is_a_row(samples, tmp_path):
    page = tmp_path / "square.html"
    result = run("compare", samples / "square.yaml", "--summary", "-", "--simulate", "--report", page)
    summary = json.loads(result.out)
    rows = {row["method"]: row for row in summary["results"]}
    assert result.status == 0
    assert {"optimal", "ptp", "kcsia", "kcsia-local", "kcsua"} <= set(rows)
    assert len(rows) + len(summary["unsuited"]) == 10
    assert rows["ptp"]["duration_s"] == pytest.approx(1.4)
    line = next(line for line in result.err.splitlines() if line.startswith("ptp "))
    assert line.split()[1] == "1.4000"
    assert line.split()[-1] == f"{rows['ptp']['max_contour_error_mm']:.4f}"
    assert "kcsia-local" in page.read_text()


def test_a_failure_is_a_row_and_only_all_failing_is_an_error(samples):
    options = ["--summary", "-", "--set", "objective.max_duration=1.39", "--method", "ptp"]
    result = run("compare", samples / "square.yaml", *options, "--method", "optimal")
    failed, planned = json.loads(result.out)["results"]
    assert (result.status, planned["method"]) == (0, "optimal")
    assert "1.4 s" in failed["error"]
    assert run("compare", samples / "square.yaml", *options).status == 1


def test_constant_feed_is_shown_as_published_but_cannot_be_written():
    comparison = trajplan.compare(OVAL, ["constant-feed", "ptp"])
    published, unsuited = comparison.summary()["results"]
    assert published["peak_ratio"]["acceleration"] > 2
    assert "does not suit" in unsuited["error"]
    assert comparison.plans == {}
    assert trajplan.solve(OVAL, method="constant-feed").summary()["peak_ratio"]["acceleration"] <= 1 + 1e-8
    assert (
        "breaks acceleration" in run("compare", "-", "--method", "constant-feed", stdin=json.dumps(OVAL)).err
    )


def test_simulating_needs_drives():
    with pytest.raises(trajplan.InputError, match="drives"):
        trajplan.compare(OVAL, simulate=True)


def test_the_page_measures_no_plan_against_one_that_breaks_the_limits(tmp_path):
    comparison = trajplan.compare(OVAL, ["optimal", "constant-feed"])
    replace(comparison, unsuited={"ptp": "it takes straight moves only"}).report(tmp_path / "page.html")
    page = (tmp_path / "page.html").read_text(encoding="utf-8")
    table = page[page.index("<table") : page.index("</table>")]
    header, optimal, published = (re.findall(r"<t[hd]\b[^>]*>([^<]*)", row) for row in table.split("<tr")[1:])
    column = header.index("longer by")
    assert (optimal[column], published[column]) == ("0.0%", "")
    assert "breaks the limits" in published[1]
    assert "velocity" not in header
    assert "Left out ptp: it takes straight moves only." in page
