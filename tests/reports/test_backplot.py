"""The backplot in a browser, worked with the mouse and judged by its pixels and its text."""

import base64
import io

import numpy as np
import pytest
from matplotlib.image import imread

import trajplan
from tests.plans import STAGE, straight_leg
from tests.reports.test_pages import MARKUP, page_of
from trajplan.motion.limits import Limits

# A rectangle of 40 by 20 mm that stops at each corner. The last two sides are another tool's.
PROGRAM = f"""G21 G90 G61
T1 M6
G1 X40 F600
G1 Y20 F1200 ; {MARKUP}
T2 M6
G4 P1
G1 X0 F300
G1 Y0
M2
"""
MACHINE = {"limits": {"velocity": 150, "acceleration": 1000, "jerk": 50_000}}
BLUE, ORANGE = (0x00, 0x72, 0xB2), (0xD5, 0x5E, 0x00)
RIGHTMOST_POINT = """({ _fullData: [, { x, y }], _fullLayout: { xaxis, yaxis } }) => {
    const point = x.indexOf(Math.max(...x));
    return [xaxis.l2p(x[point]), yaxis.l2p(y[point])];
}"""


class Backplot:
    def __init__(self, report):
        self.report, self.page = report, report.page
        self.page.locator(".scene").scroll_into_view_if_needed()

    def picture(self):
        """The path alone, as (rows, columns, RGBA) from 0 to 255, with two dots to a pixel."""
        self.page.evaluate(
            "new Promise(requestAnimationFrame).then(() => new Promise(requestAnimationFrame))"
        )
        address = self.page.evaluate("document.querySelector('.scene canvas').toDataURL()")
        png = base64.b64decode(address.split(",")[1])
        return (255 * imread(io.BytesIO(png))).round()

    def outline(self, colour=None):
        """The left, top, right and bottom of what is drawn, in the window's pixels."""
        picture, box = self.picture(), self.page.locator(".scene").bounding_box()
        rows, columns = np.nonzero(
            picture[..., 3] if colour is None else (picture[..., :3] == colour).all(axis=2)
        )
        return np.array([columns.min(), rows.min(), columns.max(), rows.max()]) / 2 + [box["x"], box["y"]] * 2

    def reading(self, name):
        return self.page.inner_text(f".readout div:has(dt:text-is('{name}')) dd")

    def position(self):
        return [float(self.reading(axis)) for axis in "XY"]

    def line(self):
        return int(self.page.inner_text(".row.running .number"))

    def chart(self):
        area = self.page.locator(".against-time .nsewdrag").first
        area.scroll_into_view_if_needed()
        return area.bounding_box()

    def chart_time(self):
        """Where the first chart's cursor stands on its axis."""
        area, cursor = self.chart(), self.page.locator(".cursor").first.bounding_box()
        return np.interp(cursor["x"], [area["x"], area["x"] + area["width"]], self.chart_range())

    def chart_range(self):
        return self.page.eval_on_selector(".against-time > .plot", "plot => plot.layout.xaxis.range")


@pytest.fixture(scope="module")
def solved(tmp_path_factory):
    folder = tmp_path_factory.mktemp("backplot")
    (folder / "part.nc").write_text(PROGRAM)
    trajplan.solve(folder / "part.nc", machine=MACHINE).report(folder / "part.html")
    return folder / "part.html"


@pytest.fixture
def backplot(solved, open_report):
    opened = Backplot(open_report(solved))
    yield opened
    opened.report.wait()


def test_a_click_on_the_path_a_line_or_a_chart_moves_the_others(backplot):
    page = backplot.page
    left, _, right, bottom = backplot.outline()
    page.mouse.click(left + 0.75 * (right - left), bottom)
    assert backplot.position() == pytest.approx([30, 0], abs=0.2)
    assert (backplot.line(), page.inner_text(".tag")) == (3, "line 3: G1 X40 F600")
    assert (backplot.reading("feed"), backplot.reading("tool")) == ("600 mm/min", "T1")
    assert backplot.chart_time() == pytest.approx(3, abs=0.06)

    page.click(".row:has-text('G1 Y20')")
    assert backplot.position() == pytest.approx([40, 20], abs=0.002)
    assert page.inner_text(".tag") == f"line 4: G1 Y20 F1200 ; {MARKUP}"
    assert page.locator("main img, main b").count() == 0
    assert backplot.chart_time() == pytest.approx(5.07, abs=0.05)

    area = backplot.chart()
    page.mouse.click(
        area["x"] + area["width"] * np.interp(10.08, backplot.chart_range(), [0, 1]), area["y"] + 30
    )
    assert backplot.line() == 7
    assert backplot.position() == pytest.approx([20, 20], abs=0.2)

    page.locator("tr[data-line='4']").first.click()
    assert backplot.line() == 4
    page.click(".row:has-text('T2 M6')")
    assert (backplot.line(), backplot.reading("limit")) == (6, "dwell")

    page.evaluate("Plotly.relayout(document.querySelector('.against-time > .plot'), {'xaxis.range': [0, 1]})")
    page.click(".row:has-text('G1 X40')")
    assert backplot.chart_range() == pytest.approx([3.53, 4.53], abs=0.01)


def test_it_turns_zooms_and_pans(backplot):
    page = backplot.page

    def drag(across, down, **button):
        page.mouse.move(*middle)
        page.mouse.down(**button)
        page.mouse.move(middle[0] + across, middle[1] + down, steps=3)
        page.mouse.up(**button)

    fitted = backplot.outline()
    size, middle = fitted[2:] - fitted[:2], (fitted[2:] + fitted[:2]) / 2
    assert size[0] / size[1] == pytest.approx(2, rel=0.01)
    drag(12, -8, button="right")
    assert backplot.outline() - fitted == pytest.approx([12, -8, 12, -8], abs=1)
    page.click("text='Fit'")
    page.mouse.move(*fitted[:2])
    page.mouse.wheel(0, 500 * np.log(2))
    assert backplot.outline() == pytest.approx([*fitted[:2], *middle], abs=2)
    page.click("text='Fit'")
    drag(0, -150)  # tilts by 60°, which halves the depth
    tilted = backplot.outline()
    assert tilted[2:] - tilted[:2] == pytest.approx(size * [1, 0.5], abs=2)
    assert backplot.position() == [0, 0]


def test_it_colours_by_tool_and_hides_one(backplot):
    page = backplot.page
    assert page.locator(".colouring option").all_inner_texts() == ["feed", "limit", "deviation", "tool"]
    assert "1,200 mm/min" in page.inner_text(".legend")
    left, top, right, bottom = 2 * (
        backplot.outline() - np.tile(list(page.locator(".scene").bounding_box().values())[:2], 2)
    )
    across, down = int(left + right) // 2, int(top + bottom) // 2
    sides = ([int(bottom), down, int(top), down], [across, int(right), across, int(left)])
    first, second, third, fourth = map(tuple, backplot.picture()[sides][:, :3])
    assert third == fourth
    assert len({first, second, third}) == 3
    page.select_option(".colouring", "tool")
    assert list(map(tuple, backplot.picture()[sides][:, :3])) == [BLUE, BLUE, ORANGE, ORANGE]
    page.click(".entry:has-text('T1')")
    page.select_option(".colouring", "limit")
    assert backplot.picture()[sides][:, 3].tolist() == [0, 0, 255, 255]
    assert "T1 (hidden" in page.inner_text(".legend")


def test_it_plays_and_steps(backplot):
    page = backplot.page
    page.check(".trail")
    page.click(".forward")
    left, top, right, bottom = backplot.outline()
    assert right - left > 100 * (bottom - top)
    lines = []
    for key in ["ArrowDown"] * 4 + ["ArrowUp"] * 2:
        page.press(".stage", key)
        lines.append(backplot.line())
    assert lines == [4, 6, 7, 8, 7, 6]
    page.select_option(".speed", "× 30")
    page.click(".play")
    page.wait_for_selector(".clock:has-text('0:18.1'):text-matches('^(.*) / \\\\1$')")
    assert (backplot.line(), backplot.position(), page.inner_text(".play")) == (8, [0, 0], "Play")


def test_a_relief_shows_through_its_roughing_and_its_rapids(open_report, tmp_path):
    """A dome under a flat pass and a layer of rapids. From above, its left is lit and its right is dark."""
    x, y = np.meshgrid(np.linspace(-30, 30, 21), np.linspace(-30, 30, 200))
    x[1::2] *= -1
    dome = np.column_stack([x.ravel(), y.ravel(), -(x**2 + y**2).ravel() / 150])
    flat = np.stack([x, y, 0 * x], axis=2)[:, [0, -1]].reshape(-1, 3)
    points = np.vstack([flat + np.array([0, 0, 9]), flat + np.array([0, 0, 3]), dome])
    limits = Limits.of(3, acceleration=1e6, feed=STAGE["feed"])
    leg = straight_leg(points, limits, "xyz", feed=10, rapids=np.arange(len(points) - 1) < len(flat))
    (tmp_path / "dome.html").write_text(page_of(leg, limits), encoding="utf-8")
    backplot = Backplot(open_report(tmp_path / "dome.html"))
    backplot.page.click("text='Top'")

    def contrast():
        picture = backplot.picture()
        left, right = (half[half[..., 3] > 0][:, :3].mean() for half in np.array_split(picture, 2, axis=1))
        return left / right

    assert contrast() > 1.5
    backplot.page.uncheck(".deepest")
    assert contrast() < 1.2


@pytest.mark.parametrize("from_stream", [False, True])
def test_a_simulation_has_the_same_view(from_stream, open_report, tmp_path):
    program, page = tmp_path / "part.nc", tmp_path / "part.html"
    program.write_text("G21 G90 G61\nT4 M6\nG0 X5\nG2 I20 F3000\nG2 I3\n")
    source, options = program, {}
    if from_stream:
        source, options = tmp_path / "part.csv", {"path": program}
        trajplan.solve(program, machine="biaxial-table").write(source)
    summary = trajplan.simulate(source, machine="biaxial-table", report=page, **options)
    backplot = Backplot(open_report(page))
    colourings = ["feed", "contour error"] if from_stream else ["feed", "limit", "contour error", "tool"]
    assert backplot.page.locator(".colouring option").all_inner_texts() == colourings
    backplot.page.click(".row:has-text('G2 I20')")
    assert backplot.position() == pytest.approx([5, 0], abs=0.1)
    backplot.page.locator("tr[data-line]").first.click()
    assert backplot.line() == summary["worst_place"]["line"]
    worst = float(backplot.reading("contour error").split()[0])
    assert worst == pytest.approx(1e3 * summary["max_contour_error_mm"], abs=0.06)
    assert from_stream or backplot.reading("tool") == "T4"

    area = backplot.page.locator(".seeks .nsewdrag")
    area.scroll_into_view_if_needed()
    box, (across, down) = (
        area.bounding_box(),
        backplot.page.eval_on_selector(".seeks > .plot", RIGHTMOST_POINT),
    )
    backplot.page.mouse.move(box["x"] + across, box["y"] + down)
    backplot.page.wait_for_selector(".seeks .hovertext")
    backplot.page.mouse.down()
    backplot.page.mouse.up()
    assert backplot.position() == pytest.approx([45, 0], abs=4)  # the large circle's far side
    backplot.report.wait()


@pytest.mark.parametrize("kind", ["solve", "simulate", "compare", "pareto"])
def test_a_program_that_changed_after_planning_is_not_listed(tmp_path, kind):
    program, page = tmp_path / "part.nc", tmp_path / "part.html"
    program.write_text("G1 X5 F600\nY5\n")
    options = {"compare": {"methods": ["optimal"]}, "pareto": {"overrides": {"pareto.points": 2}}}
    plan = getattr(trajplan, kind.replace("simulate", "solve"))
    result = plan(program, machine="biaxial-table", **options.get(kind, {}))
    for text, listed in ((None, True), ("(a new first line)\nG1 X5 F600\nY5\n", False)):
        if text:
            program.write_text(text)
        trajplan.simulate(result, report=page) if kind == "simulate" else result.report(page)
        assert ('id="program">null<' not in page.read_text(encoding="utf-8")) == listed
