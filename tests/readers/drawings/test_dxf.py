import io
import math

import ezdxf
import numpy as np
import pytest
from ezdxf import disassemble, path, xclip

from tests.shapes import assert_sound, cut_box, cut_length, damaged, distance, joints
from trajplan.errors import InputError
from trajplan.geometry.drawings.contours import DrawingSettings
from trajplan.readers.drawings.dxf import read_dxf

MIRRORED = {"extrusion": (0, 0, -1)}


@pytest.fixture
def document():
    return ezdxf.new(units=4)


def read(document, warn=pytest.fail, **settings):
    text = io.StringIO()
    document.write(text)
    return read_dxf(io.BytesIO(text.getvalue().encode()), DrawingSettings(**settings), warn)


def assert_agrees_with_ezdxf(document, toolpath, within):
    """ezdxf expands the blocks and approximates each entity by cubics."""
    drawn = disassemble.recursive_decompose(document.modelspace().query("* !DIMENSION"))
    lines = [np.array(list(path.make_path(entity).flattening(1e-3)))[:, :2] for entity in drawn]
    assert distance(np.vstack(lines), toolpath.curve.coefficients[~toolpath.rapids]) < within
    length = sum(np.linalg.norm(np.diff(line, axis=0), axis=1).sum() for line in lines)
    assert cut_length(toolpath) == pytest.approx(length, rel=1e-3)


def test_the_sample_chains_into_five_contours(samples):
    toolpath = read_dxf(samples / "bracket.dxf", DrawingSettings(feed=20), pytest.fail)
    rows = (samples / "bracket.dxf").read_text().splitlines()

    assert_sound(toolpath.curve)
    assert cut_length(toolpath) == pytest.approx(168 + 23 * math.pi + 50 + 6 * math.pi + 15 * math.pi)
    assert toolpath.rapids.sum() == 4  # the outline passes through the start
    assert [event.vertex for event in toolpath.events] == (
        np.flatnonzero(np.diff(toolpath.rapids)) + 1
    ).tolist()
    assert set(toolpath.feeds[~toolpath.rapids]) == {20}
    assert {rows[line - 1] for line in toolpath.lines[~toolpath.rapids]} == {
        "LINE",
        "ARC",
        "POLYLINE",
        "INSERT",
    }


def test_a_circle_is_round_and_smooth(document):
    document.modelspace().add_circle((7, 0), 7)
    curve = read(document).curve
    assert np.linalg.norm(curve(np.linspace(0, curve.extent, 999)) - (7, 0), axis=1) == pytest.approx(
        7, abs=2e-8
    )
    assert joints(curve)[:2] == [0, 0]


def test_every_kind_of_entity_agrees_with_ezdxf(document):
    space = document.modelspace()
    space.add_arc((5, 5), 4, 300, 40, dxfattribs=MIRRORED)
    space.add_ellipse((30, 5), (6, 3), 0.4, 5, 2, dxfattribs=MIRRORED)
    space.add_lwpolyline(
        [(0, 20, 0.3), (9, 22, -2.5), (12, 30, 1e-9)], "xyb", close=True, dxfattribs=MIRRORED
    )
    space.add_polyline2d([(40, 20, -1), (50, 20, 0), (50, 29, 0)], "xyb")
    space.add_polyline3d([(0, 40), (9, 40), (9, 45)], close=True)
    space.add_spline([(20, 40), (25, 48), (30, 41), (38, 47)])
    space.add_open_spline([(0, 60), (5, 69), (9, 60), (15, 66), (20, 60)])
    assert_agrees_with_ezdxf(document, read(document), 0.01)


def test_plain_entities_are_read_as_ezdxf_reads_them(document, tmp_path):
    """A binary file goes through ezdxf whole."""
    document.layers.add("off").off()
    space, random = document.modelspace(), np.random.default_rng(0)
    for x, y, size, angle in (random.random((6, 4)) * [100, 100, 5, 720]).tolist():
        for style in ({"color": 2}, {"layer": "off"}, MIRRORED):
            x += 11
            space.add_line((x, y), (x + size, y + 1), style)
            space.add_circle((x, y), size, style)
            space.add_arc((x, y), size + 1, angle, 40, dxfattribs=style)
            corners = [(x, y + 9, 0), (x + 4, y + 9, size - 2), (x + 4, y + 12, 0)]
            space.add_lwpolyline(corners, "xyb", close=size > 2, dxfattribs=style)
        space.add_polyline2d([(x, -y), (x + 1, -y)])
        document.layout("Layout1").add_circle((x, y), 30)
    document.saveas(tmp_path / "binary.dxf", fmt="bin")
    text = read(document, bool, reorder=False)
    binary = read_dxf(tmp_path / "binary.dxf", DrawingSettings(reorder=False), bool)
    assert text.rapids.sum() == 6 * 9
    assert text.curve.coefficients.tolist() == binary.curve.coefficients.tolist()


def test_rational_and_closed_splines(document):
    arc = [(10, 0), (10, 10), (0, 10)]
    document.modelspace().add_rational_spline(arc, [1, 0.5**0.5, 1], degree=2)
    assert cut_length(read(document)) == pytest.approx(5 * math.pi)
    document.modelspace().delete_all_entities()
    document.modelspace().add_spline([(0, 0), *arc]).closed = True
    loop = read(document)
    assert loop.points[-1] == pytest.approx([0, 0])
    assert joints(loop.curve)[:2] == [0, 0]


def test_nested_blocks_are_placed_turned_and_stretched(document):
    inner, outer = document.blocks.new("inner", base_point=(1, 2)), document.blocks.new("outer")
    inner.add_arc((3, 3), 2, 0, 200)
    outer.add_blockref("inner", (10, 0), dxfattribs={"rotation": 90, "xscale": -1})
    outer.add_line((0, 0), (0, 4))
    document.modelspace().add_blockref("outer", (5, 5), dxfattribs={"rotation": 30, "xscale": 2})
    document.modelspace().add_blockref("inner", (0, 50)).grid((2, 3), (10, 20))

    arc = 2 + 1j + 2 * np.exp(1j * np.radians(np.linspace(0, 200, 2001)))  # from the base point
    parts = [10 - 1j * arc.conj(), np.linspace(0, 4j)]
    parts = [5 + 5j + np.exp(1j * math.pi / 6) * (2 * part.real + 1j * part.imag) for part in parts]
    parts += [arc + complex(x, y) for x in (0, 20, 40) for y in (50, 60)]
    toolpath, points = read(document), np.concatenate(parts)
    assert distance(np.column_stack([points.real, points.imag]), toolpath.curve.coefficients) < 2e-8
    assert cut_length(toolpath) == pytest.approx(sum(np.abs(np.diff(part)).sum() for part in parts))


def test_layers_and_what_is_left_out(document):
    space, warnings = document.modelspace(), []
    document.layers.add("notes").off()
    document.blocks.new("pin").add_line((0, 0), (0, 4))
    space.add_line((0, 0), (1, 0), dxfattribs={"layer": "Cut"})
    space.add_line((1, 0), (0, 0), dxfattribs={"layer": "Cut"})
    space.add_blockref("pin", (5, 5), dxfattribs={"layer": "notes"})
    space.add_text("A")
    document.paperspace().add_line((0, 0), (99, 99))

    assert cut_length(read(document, warnings.append)) == pytest.approx(1)
    assert warnings == ["<stdin>: left out: entities on hidden layer 'notes' (1), TEXT (1), duplicates (1)"]
    assert cut_length(read(document, warnings.append, layers=("NOTES",))) == pytest.approx(4)
    with pytest.raises(InputError, match=r"(?s)no layer 'holes'.*Cut, notes"):
        read(document, layers=("holes",))


@pytest.mark.parametrize(
    ("code", "settings", "length", "warned"),
    [(1, {}, 25.4, 0), (6, {}, 1000, 1), (0, {}, 1, 1), (6, {"units": "in", "scale": 2}, 50.8, 0)],
)
def test_units(document, code, settings, length, warned):
    document.units, warnings = code, []
    document.modelspace().add_line((0, 0), (1, 0))
    assert cut_length(read(document, warnings.append, **settings)) == pytest.approx(length)
    assert len(warnings) == warned


def test_dashed_lines_are_followed_with_a_warning(document):
    space, warnings = document.modelspace(), []
    document.layers.add("axes", linetype="CENTER2")
    space.add_line((0, 0), (1, 0), dxfattribs={"layer": "axes"})
    space.add_line((0, 1), (2, 1), dxfattribs={"layer": "folds", "linetype": "DASHED"})
    space.add_line((0, 2), (4, 2), dxfattribs={"layer": "cut"})

    assert cut_length(read(document, warnings.append)) == pytest.approx(7)
    assert ["dashed lines" in warning and "'axes', 'folds'." in warning for warning in warnings] == [True]


def test_too_many_elements_are_refused_before_they_are_parsed():
    with pytest.raises(InputError, match="more than 250,000 elements"):
        read_dxf(io.BytesIO(b"not DXF\n" + b"0\nLINE\n" * 250_001), DrawingSettings(), pytest.fail)


def test_an_empty_file_is_called_empty():
    with pytest.raises(InputError, match="the file is empty"):
        read_dxf(io.BytesIO(b"\r\n"), DrawingSettings(), pytest.fail)


def test_a_file_with_no_header_is_in_millimetres():
    text = b"0\nSECTION\n2\nENTITIES\n0\nLINE\n10\n0\n20\n0\n11\n3\n21\n4\n0\nENDSEC\n0\nEOF\n"
    warnings = []
    assert cut_length(read_dxf(io.BytesIO(text), DrawingSettings(), warnings.append)) == pytest.approx(5)
    assert "millimetres are assumed" in warnings[0]


def test_binary_files_and_heights(document, tmp_path):
    document.modelspace().add_line((1, 2, 0), (3, 4, 5))
    document.saveas(tmp_path / "part.dxf", fmt="bin")
    warnings = []
    assert cut_box(read_dxf(tmp_path / "part.dxf", DrawingSettings(), warnings.append)) == [1, 2, 3, 4]
    assert "z runs from 0 to 5 mm" in warnings[0]


@pytest.mark.parametrize(
    ("levels", "copies", "last", "message"),
    [(2, 1, 0, "contains itself"), (200, 1, None, "nested more"), (30, 3, None, "more than 250,000")],
)
def test_runaway_blocks_are_refused(document, levels, copies, last, message):
    for level in range(levels):
        block = document.blocks.new(f"b{level}")
        for _ in range(copies):
            block.add_blockref(f"b{level + 1 if level + 1 < levels else last}", (0, 0))
    document.modelspace().add_blockref("b0", (0, 0))
    with pytest.raises(InputError, match=message):
        read(document)


def test_a_drawing_of_text_alone_is_refused(document):
    document.modelspace().add_text("A")
    with pytest.raises(InputError, match=r"(?s)no lines or curves.*TEXT"):
        read(document)


@pytest.mark.parametrize("name", ["backplate", "buildbotics_logo", "bulges_issue21", "ugs_R14"])
def test_real_drawings_agree_with_ezdxf(shared, name):
    file = shared / f"corpus/dxf/{name}.dxf"
    assert_agrees_with_ezdxf(ezdxf.readfile(file), read_dxf(file, DrawingSettings(), print), 0.03)


def test_any_bytes_give_a_path_or_a_refusal_that_names_the_file(samples):
    splinters = [b"\n", b"0\n", b"-", b"9", b"e99", b"nan", b"\n210\n0\n230\n0\n", b"\n70\n64", b"\n41\n0"]
    places = set()
    for data in damaged((samples / "bracket.dxf").read_bytes(), splinters, 200):
        try:
            assert_sound(read_dxf(io.BytesIO(data), DrawingSettings(), print).curve)
        except InputError as refusal:
            places.add(refusal.place.partition(":")[0])
    assert places == {"<stdin>"}


@pytest.mark.parametrize(
    ("entity", "length"),
    [
        ("LINE 10 1 11 4 20 1 21 5", 5),
        ("LINE 21 5 11 4 31 0 20 1 10 1", 5),
        ("CIRCLE 10 1 40 2 20 3", 4 * math.pi),
        ("POLYLINE 66 1 0 VERTEX 20 0 10 0 0 VERTEX 20 3 10 4 0 SEQEND", 5),
    ],
)
def test_codes_may_come_in_any_order(entity, length):
    text = f"0 SECTION 2 ENTITIES 0 {entity} 0 ENDSEC 0 EOF ".replace(" ", "\n")
    toolpath = read_dxf(io.BytesIO(text.encode()), DrawingSettings(units="mm"), pytest.fail)
    assert cut_length(toolpath) == pytest.approx(length)


def test_a_clipped_block_is_named(document):
    document.blocks.new("plate").add_line((0, 0), (10, 0))
    clip, warnings = xclip.XClip(document.modelspace().add_blockref("plate", (0, 0))), []
    clip.set_block_clipping_path([(-1, -1), (5, 1)])

    read(document, warnings.append)
    assert "XCLIP" in warnings[0]
    assert "'plate'" in warnings[0]
    clip.disable_clipping()
    assert cut_length(read(document)) == pytest.approx(10)
