"""docs/gcode.md says what the reader does."""

import re
from pathlib import Path

import pytest
import yaml

from tests.readers.gcode.programs import assert_refused, assert_visits, read, warnings_of
from trajplan.config.sections.gcode import GcodeSettings
from trajplan.readers import text
from trajplan.readers.gcode import (
    codes,
    dialects,
    expressions,
    flow,
    program,
    state,
    switches,
    syntax,
    tracer,
)
from trajplan.readers.gcode.calls import CALL_CODES
from trajplan.readers.gcode.cutter.stage import MAX_CONTOUR_MOVES
from trajplan.readers.gcode.saved_modes import SAVING_CODES
from trajplan.readers.gcode.settings import ReaderSettings

PAGE = (Path(__file__).resolve().parents[3] / "docs" / "gcode.md").read_text()


def section(title):
    return PAGE.split(f"\n## {title}\n")[1].split("\n## ")[0]


def rows(title):
    return [line[2:-1].split("|") for line in section(title).splitlines() if line.startswith("| ")][2:]


def numbers(cell):
    return [float(number) for number in re.findall(r"`[GM]([0-9.]+)`", cell)]


def listed(title):
    return sorted(number for row in rows(title) for number in numbers(row[0]))


def test_the_honoured_codes():
    known = {*codes.GROUPS, *codes.ALIASES}
    assert listed("Honoured G codes") == sorted(known - set(codes.BY_GROUP["ignored"]))


def test_the_ignored_codes():
    assert listed("Ignored G codes") == sorted(codes.BY_GROUP["ignored"])
    for code in listed("Ignored G codes"):
        assert_visits(f"G0 X1 / G{code:g} / X2", "1, 2")


def test_the_refused_codes_and_all_others():
    assert listed("Refused G codes") == sorted(code for kind in codes.REFUSED.values() for code in kind)
    accepted = listed("Honoured G codes") + listed("Ignored G codes")
    for code in {*range(300), *listed("Refused G codes")} - set(accepted):
        assert_refused(
            f"G{code:g}", 1, "is not supported" if code in listed("Refused G codes") else "unknown"
        )


def test_the_m_codes():
    passed_on = [*switches.ON_THE_FLY, *switches.AT_REST, *switches.PAUSES, *switches.ENDS]
    assert listed("M codes") == sorted([*passed_on, *switches.JUMPS_ELSEWHERE, *SAVING_CODES, *CALL_CODES])
    for cell, _, rests in rows("M codes"):
        for code in set(numbers(cell)) & set(passed_on):
            assert read(f"M{code:g}").events[0].rest == (rests.strip() == "yes")
            assert warnings_of(f"M{code:g}") == []
    for code in switches.JUMPS_ELSEWHERE:
        assert_refused(f"M{code}", 1, "not known")


@pytest.mark.parametrize(
    ("start", "known"),
    [("Operators", [*expressions.OPERATORS]), ("Functions", [*expressions.FUNCTIONS, "EXISTS"])],
)
def test_the_operators_and_functions(start, known):
    assert re.findall("`(.+?)`", re.search(f"- {start}.*", PAGE)[0]) == known


def test_the_named_parameters():
    names = re.findall(r"#<_(?!global)[a-z_]+>", section("Parameters and control"))
    assert_visits(
        "G91 G0" + "".join(f" / X[EXISTS[{name}]]" for name in names) + " / G90",
        ",".join(map(str, range(1, len(names) + 1))),
    )


def test_the_settings_and_their_defaults():
    table = {key.strip(" `"): default.strip() for key, default, _ in rows("Settings")}
    assert list(table) == list(GcodeSettings.model_fields)
    for key, default in table.items():
        if default.startswith("`"):
            assert yaml.safe_load(default.strip("`")) == GcodeSettings.model_fields[key].default


def test_the_limits():
    assert [int(row[1].replace(",", "")) for row in rows("Limits")] == [
        *(text.MAX_STREAM_BYTES, program.MAX_KEPT_BYTES, text.MAX_LINE_BYTES, syntax.MAX_CODE),
        *(expressions.MAX_NESTING, flow.MAX_CALL_DEPTH, ReaderSettings().max_repeats),
        *(state.MAX_RADIUS, state.MAX_TURNS, dialects.MAX_DWELL, tracer.MAX_EVENTS),
        MAX_CONTOUR_MOVES,
    ]
