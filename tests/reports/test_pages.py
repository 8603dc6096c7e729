"""The pages for `solve` and `compare`, in a browser."""

import numpy as np
import pytest

from tests.plans import PLANE, STAGE, ZIGZAG, straight_leg
from trajplan.geometry.events import Event
from trajplan.motion.limits import Limits
from trajplan.reports.blocks import Chart, Choice, Facts, View, packed
from trajplan.reports.compare import compare_page
from trajplan.reports.page import render_page
from trajplan.reports.record import MotionRecord
from trajplan.reports.solve import solve_page

MARKUP = '</script><img src=x onerror="document.title=1"><b>{{7*7}}</b>'


@pytest.fixture
def show(open_report, tmp_path):
    def opened(html):
        file = tmp_path / "report.html"
        file.write_text(html, encoding="utf-8")
        return open_report(file)

    return opened


def summary_of(leg, method="ptp", warnings=()):
    return {
        "method": method,
        "duration_s": leg.trajectory.duration,
        "feed_length_mm": leg.path.lengths.sum(),
        "max_deviation_mm": leg.deviations.max(initial=0),
        "peak_ratio": leg.peak_ratio,
        "warnings": list(warnings),
    }


def page_of(leg, limits=PLANE):
    return solve_page("part", summary_of(leg), MotionRecord.of([leg], limits))


def time_ranges(report):
    return report.page.eval_on_selector_all(
        ".against-time > .plot", "all => all.map(p => p.layout.xaxis.range)"
    )


def test_the_solve_page_draws_and_zooms(show):
    limits = Limits.of(3, **STAGE)
    leg = straight_leg([[0, 0, 5], [0, 0, 0], [20, 0, 0], [20, 10, 0]], limits, "xyz", feed=50)
    report = show(page_of(leg, limits))
    for expected in (
        "0.910 s",
        "Lines that lose most time",
        "X, Y, Z limit, 50,000",
        "tolerance",
    ):
        assert expected in report.text()
    assert report.page.locator(".plot:has(.js-line)").count() == 5

    report.page.evaluate(
        "Plotly.relayout(document.querySelector('.against-time > .plot'), {'xaxis.range': [0.1, 0.2]})"
    )
    assert time_ranges(report) == [[0.1, 0.2]] * 5
    report.wait()


@pytest.mark.parametrize(
    ("points", "axes", "expected"), [([[1, 2]], "xy", "Nothing moves"), ([[0], [90]], "a", "°/s³")]
)
def test_odd_plans_have_pages_too(show, points, axes, expected):
    limits = Limits.of(len(axes), acceleration=1000)
    assert expected in show(page_of(straight_leg(points, limits, axes), limits)).text()


def test_a_plan_that_only_dwells_or_only_rapids_has_a_page():
    dwell, rapid = (
        straight_leg([[1, 2]], events=(Event(0, dwell=1),)),
        straight_leg(ZIGZAG, rapids=np.ones(4, bool)),
    )
    assert "1.000 s" in page_of(dwell)
    assert "Rapids that lose most time" in page_of(rapid)


def test_user_text_stays_text(show):
    leg = straight_leg(ZIGZAG, axes=["<b>x</b>", '<a href="#">y</a>'], feed=50)
    summary = summary_of(leg, warnings=[MARKUP])
    report = show(solve_page(MARKUP, summary, MotionRecord.of([leg], PLANE), lambda lines: {10: MARKUP}))
    assert report.page.title() == MARKUP
    assert report.text().count(MARKUP) >= 4  # title, warning, table and listing
    assert "<B>X</B>" in report.page.inner_text(".readout")
    assert MARKUP in report.page.inner_text(".tag")
    assert report.page.locator("main img, main b, main svg a").count() == 0


def test_the_compare_page_shows_the_method_that_is_clicked(show):
    quick, slow = straight_leg(ZIGZAG), straight_leg(ZIGZAG, feed=10)
    results = [
        (summary_of(quick, "optimal"), [quick]),
        ({"method": "radau", "error": "it needs a smooth curve"}, None),
        (summary_of(slow), [slow]),
    ]
    report = show(compare_page("part", results, PLANE, descriptions={"ptp": "a stop at every corner"}))
    assert "it needs a smooth curve" in report.text()
    assert "a stop at every corner" in report.text()
    assert f"{slow.trajectory.duration / quick.trajectory.duration - 1:.1%}" in report.text()
    assert report.shown_view() == 0
    report.page.click("td:text-is('ptp')")
    report.wait()
    assert report.shown_view() == 1
    assert f"{slow.trajectory.duration:.3f} s" in report.text()


def test_a_click_on_a_point_chooses_its_view(show):
    points = {"x": packed([1, 2, 3]), "y": [9, 4, 1], "mode": "markers", "customdata": [2, 0, 1]}
    views = [View(name, [Facts([("view", name, "")])]) for name in ("one", "two", "three")]
    report = show(render_page("", "", [Chart("", "", [points], chooses=True), Choice("", views, first=1)]))
    assert report.shown_view() == 1
    report.click_point(0)
    assert report.shown_view() == 2
    assert report.page.eval_on_selector(".plot", "plot => plot.layout.annotations.map(a => a.y)") == [9]


@pytest.mark.parametrize("axes", ["xyz", "xyzabcuvw"])
def test_a_long_program_stays_under_15_mb(axes):
    limits = Limits.of(len(axes), **STAGE)
    points = np.random.default_rng(0).uniform(0, 50, (6000, len(axes)))
    assert len(page_of(straight_leg(points, limits, axes), limits).encode()) < 15e6
