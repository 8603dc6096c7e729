"""Drilling cycles. The moves of those that name no dialect are the ones that LinuxCNC's interpreter makes."""

import pytest

from tests.readers.gcode.peer import gap, needs_rs274, ours, theirs
from tests.readers.gcode.programs import assert_refused, assert_visits, events, read, warnings_of


def heights(program, **settings):
    """Where each move from Z10 ends, with an f if it feeds."""
    path = read(f"G0 Z10 F100 / {program}", peck_clearance=0.25, **settings)
    return " ".join(
        f"{z:g}{'f' * (not rapid)}" for z, rapid in zip(path.points[2:, 2], path.rapids[1:], strict=True)
    )


@pytest.mark.parametrize(
    ("program", "moves"),
    [
        ("G81 Z-5 R2", "2 -5f 2"),
        ("G98 G81 Z-5 R2", "2 -5f 10"),
        ("G98 G81 Z-5 R12", "12 -5f 12"),
        ("G99 G82 Z-5 R2 P1", "2 -5f 2"),
        ("G98 G83 Z-5 R2 Q3", "2 -1f 2 -0.75 -4f 2 -3.75 -5f 10"),
        ("G83 Z-4 R2 Q3", "2 -1f 2 -0.75 -4f 2"),
        ("G73 Z-5 R2 Q3", "2 -1f -0.75 -4f -3.75 -5f 2"),
        ("G98 G84 Z-5 R2", "2 -5f 10f"),
        ("G83 Z-1 R2 Q9 / G84 Z-5 R2", "2 -1f 2 -5f 2f"),
        ("G98 G85 Z-5 R2", "2 -5f 2f 10"),
        ("G98 G86 Z-5 R2 P1", "2 -5f 10"),
        ("G98 G89 Z-5 R2 P1", "2 -5f 10f"),
        ("G91 G98 G81 Z-7 R-8", "2 -5f 10"),
        ("G20 G81 Z-1 R0.1", "2.54 -25.4f 2.54"),
        ("G92 Z0 / G81 Z-5 R-1", "9 5f 9"),
    ],
)
def test_one_hole(program, moves):
    assert heights(program) == moves


@pytest.mark.parametrize(
    ("program", "moves"),
    [
        ("G81 Z-5. R2.", "2 -5f 10"),
        ("G98 G89 Z-5. R2.", "2 -5f 2f 10"),
        ("G99 M29 S500 / G84.2 Z-5. R2.", "2 -5f 2f"),
        ("G81 Z-5. R2. K0", ""),
        ("G99 G83 Z-5. R2. Q9. K2", "2 -5f 2 -5f 2"),
        ("G99 G83 Z-8. R0 I4. J2. K1.5", "0 -4f 0 -3.75 -6f 0 -5.75 -7.5f 0 -7.25 -8f 0"),
        ("G99 G73 Z-7. R0 Q2. K4.", "0 -2f -1.75 -4f 0 -3.75 -6f -5.75 -7f 0"),
        ("G99 G83 Z-3. R0 I2. J1. K1. / G73 Z-4. Q3.", "0 -2f 0 -1.75 -3f 0 -3f -2.75 -4f 0"),
    ],
)
def test_one_hole_on_a_fanuc_or_a_haas(program, moves):
    assert heights(program, dialect="fanuc") == moves


@pytest.mark.parametrize(
    ("program", "stops"),
    [
        ("G99 G81 X1 Z-1 R2 / X3 / G80 / G0 X5", "1 0 9, 1 0 2, 1 0 -1, 1 0 2, 3 0 2, 3 0 -1, 3 0 2, 5 0 2"),
        ("G99 G81 Z-1 R2 / G98 X3", "0 0 2, 0 0 -1, 0 0 2, 3 0 9, 3 0 2, 3 0 -1, 3 0 9"),
        ("G99 G81 Z-1 R2 / X3 R5", "0 0 2, 0 0 -1, 0 0 2, 3 0 5, 3 0 -1, 3 0 5"),
        ("G99 G81 Z-1 R12 / X3 R11", "0 0 12, 0 0 -1, 0 0 12, 0 0 11, 3 0 11, 3 0 -1, 3 0 11"),
        ("G91 G99 G81 X2 Z-3 R-7 L2", "2 0 9, 2 0 2, 2 0 -1, 2 0 2, 4 0 2, 4 0 -1, 4 0 2"),
        ("G18 G81 X1 Y-3 R-1", "1 0 9, 1 -1 9, 1 -3 9, 1 -1 9"),
        ("G81 @2 ^90 Z-1 R2", "0 2 9, 0 2 2, 0 2 -1, 0 2 2"),
        ("G81 Z-1 R9 / G0 X4", "0 0 -1, 0 0 9, 4 0 9"),
    ],
)
def test_several_holes(program, stops):
    assert_visits(f"G0 Z9 F100 / {program}", f"0 0 9, {stops}")


def test_a_fanuc_keeps_its_heights_under_g91_and_its_motion_after_g80():
    program = "G0 Z2. F100. / G81 Z-1. R2. / G91 X3. / G80 / X1."
    assert_visits(program, "0 0 2, 0 0 -1, 0 0 2, 3 0 2, 3 0 -1, 3 0 2, 4 0 2", dialect="fanuc")


def test_the_tool_rests_at_the_bottom_and_dwells_there():
    path = read("G0 Z2 F100 / G82 Z-1 R2 P0.5 / X1 / G81 X2 Z-1 R2")
    rests = [(*path.points[event.vertex, ::2], event.dwell) for event in path.events if event.rest]
    assert rests == [(0, -1, 0.5), (1, -1, 0.5), (2, -1, 0)]


@pytest.mark.parametrize(("code", "words"), [("G84", "M4 M3"), ("G74", "M3 M4"), ("G86", "M5 M3")])
def test_the_spindle_in_a_cycle(code, words):
    path = read(f"M3 / {code} Z-1 R0 F100")
    assert [event for event in events(path)[1:] if event[1]] == [(1, words[:2], True), (2, words[3:], True)]


def test_what_is_assumed_is_said():
    assert "not in step with the spindle" in warnings_of("G21 G84 Z-1 R0 F1")[0]


@pytest.mark.parametrize(
    ("program", "words"),
    [
        ("G81 Z-1", "lacks its R"),
        ("G81 X1 R1", "lacks its Z"),
        ("G83 Z-1 R1", "lacks its Q"),
        ("G83 Z-1 R1 I1 K1", "lacks its J"),
        ("G83 Z-1 R1 Q0", "not above zero"),
        ("G81 Z2 R1", "above its R plane"),
        ("G81 Z-1 R1 L1.5", "whole number"),
        ("G84 Z-1 R1 Q1", "tapping in pecks"),
        ("G93 G81 Z-1 R1", "inverse time"),
    ],
)
def test_refusals(program, words):
    assert_refused(f"F100 / {program}", 2, words)


@pytest.mark.parametrize("dialect", ["linuxcnc", "fanuc"])
@pytest.mark.parametrize(
    "cycle",
    [
        "G99 G81 Z-5. R2.",
        "G98 G82 Z-5. R2. P1.",
        "G98 G83 Z-5. R2. Q2.",
        "G99 G73 Z-5. R12. Q4.",
        "G98 G84 Z-5. R2.",
        "G99 G86 Z-5. R2. P1.",
        "G98 G87 Z-5. R-8. I.2 J0",
        "G91 G99 G81 Z-5. R-8.",
        "G18 G98 G81 Y-5. R-1.",
        "G20 G92 X1. Z1. / G99 G85 Z-.2 R.1",
        "G51.1 X0 / G99 G81 Z-5. R2.",
    ],
)
def test_a_pattern_of_bare_places_is_drilled_as_if_each_line_were_interpreted(cycle, dialect):
    other = "Z" if "G18" in cycle else "Y"
    places = [f"X{hole // 2 % 7}.5" + f" {other}{hole % 5}.25" * (hole % 3 == 0) for hole in range(360)]
    places[40], places[80], places[81] = "X1. F50.", "(a comment)", "M8"

    def drilled(suffix):
        lines = [place + suffix * place.endswith("5") for place in places]
        return read(f"M3 S900 / G0 Z10. F100. / {cycle} / {' / '.join(lines)}", dialect=dialect)

    bare, spelled = drilled(""), drilled(" L1")
    assert len(bare) > 700
    assert bare.events == spelled.events
    for name in ("points", "feeds", "rapids", "lines"):
        assert getattr(bare, name).tolist() == getattr(spelled, name).tolist()


@needs_rs274
@pytest.mark.parametrize(
    "cycle", ["G99 G81 Z-5 R2", "G98 G85 Z-5 R2", "G98 G81 Z-5 R12", "G91 G99 G81 Z-5 R-8"]
)
def test_a_pattern_is_drilled_as_linuxcnc_drills_it(cycle, tmp_path):
    program = f"G21 G0 Z10 F100 / {cycle} X1 Y1 / X1 / X4 / Y3 / X-2 Y7 / X-2 Y7 / G98 / X5 / X6 / Y0"
    assert gap(ours(program), theirs(program, tmp_path)) < 1e-3


def test_a_bad_place_in_a_pattern_is_refused_at_its_own_line():
    assert_refused("G0 Z5 / G81 Z-1 R1 F60 / X1 / X2 / X3 / X99999999999 / X5", 6, "from the origin")
