import trajplan
from trajplan.reports.front_text import front_table


def test_choosing_a_point_shows_its_motion(samples, tmp_path, open_report):
    job = tmp_path / "<b>star & co.yaml"
    job.write_text((samples / "star-outline.yaml").read_text().replace("star-outline.csv", "outline.csv"))
    (tmp_path / "outline.csv").write_text((samples / "star-outline.csv").read_text())
    front = trajplan.pareto(job, method="kcsia", overrides={"pareto.points": 5}, workers=1)
    front.report(tmp_path / "report.html")
    report = open_report(tmp_path / "report.html")
    assert "<b>star & co" in report.page.inner_text("h1")
    assert report.shown_view() == front.summary()["best"] - 1
    report.click_point(4)
    assert report.shown_view() == 4
    assert f"{front.plans[4].duration:.3f} s" in report.page.inner_text(".view:not([hidden])")


def test_three_objectives_are_drawn_in_pairs_with_only_some_motions(
    samples, tmp_path, open_report, monkeypatch
):
    monkeypatch.setattr("trajplan.api.front.result.MOST_VIEWS", 2)
    settings = {"pareto.points": 6, "pareto.objectives": ["time", "energy", "corner_length"]}
    front = trajplan.pareto(samples / "star-outline.yaml", method="kcsia", overrides=settings, workers=1)
    front.report(tmp_path / "report.html")
    report = open_report(tmp_path / "report.html")
    assert report.page.locator(".chooses").count() == 3
    assert report.page.locator(".view").count() <= 3 < len(front)
    report.click_point(0)
    assert report.shown_view() == 0


def test_the_chosen_point_is_framed_on_a_logarithmic_axis(samples, tmp_path, open_report):
    settings = {"pareto.points": 4, "pareto.objectives": ["time", "jerk"]}
    trajplan.pareto(samples / "square.yaml", overrides=settings).report(tmp_path / "report.html")
    report = open_report(tmp_path / "report.html")
    assert "logarithmic" in report.text()
    report.click_point(2)
    frame = report.page.locator(".chooses .annotation rect.bg").bounding_box()
    dot = report.page.locator(".chooses .scatterlayer .point").nth(2).bounding_box()
    for side, size in (("x", "width"), ("y", "height")):
        assert abs(frame[side] + frame[size] / 2 - dot[side] - dot[size] / 2) < 2
        assert frame[size] > 2 * dot[size]


def test_no_change_is_given_from_a_figure_that_reads_as_zero():
    points = [
        {"duration_s": 4.2, "corner_length_mm": length, "energy_j": energy, "best": 0}
        for length, energy in ((1e-6, 40.0), (0.45, 38.0))
    ]
    header, rows = front_table({"objectives": ["corner_length", "energy"], "points": points})
    assert header.count("change") == 1
    assert rows[1] == ["2", "4.200", "38.000", "-5.0%", "0.450", ""]
