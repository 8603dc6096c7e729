"""DXF drawings, as text or binary: the model space, with its blocks, layers and units."""

import io
import logging
import re
import struct
from collections import Counter
from collections.abc import Callable, Iterable, Iterator
from contextlib import suppress
from itertools import chain
from pathlib import Path
from typing import Any, BinaryIO

import numpy as np
from ezdxf.document import Drawing as Document
from ezdxf.lldxf.const import DXFError, DXFStructureError
from ezdxf.lldxf.repair import fix_coordinate_order
from ezdxf.lldxf.tagger import ascii_tags_loader, binary_tags_loader
from ezdxf.lldxf.tags import Tags
from ezdxf.lldxf.types import DXFTag
from ezdxf.xclip import XClip

from trajplan.errors import InputError
from trajplan.geometry.drawings.contours import MAX_NESTING, Drawing, DrawingSettings
from trajplan.geometry.drawings.strokes import Stroke, transformed
from trajplan.geometry.toolpath import Toolpath
from trajplan.numerics.arrays import Array
from trajplan.readers.drawings.dxf_rows import PlainEntity, listing
from trajplan.readers.drawings.dxf_shapes import SHAPES
from trajplan.readers.text import decode, read_bytes, source_name

MAX_BYTES = 100_000_000
BINARY_MARK = b"AutoCAD Binary DXF"
INSERTION_UNITS = {  # by the value of $INSUNITS
    1: ("inches", 25.4),
    2: ("feet", 304.8),
    4: ("millimetres", 1.0),
    5: ("centimetres", 10.0),
    6: ("metres", 1e3),
    8: ("microinches", 25.4e-6),
    9: ("mils", 25.4e-3),
    10: ("yards", 914.4),
    11: ("ångströms", 1e-7),
    12: ("nanometres", 1e-6),
    13: ("micrometres", 1e-3),
    14: ("decimetres", 100.0),
}
DASHED = re.compile("cent(er|re)|dash|dot|hidden|phantom|divide|border|ACAD_ISO(0[2-9]|1)", re.I)
ELEMENT = re.compile(r"\n(?:LINE|ARC|CIRCLE|ELLIPSE|SPLINE|LWPOLYLINE|VERTEX)\n")
POINT_CODES = (*range(10, 19), 210)  # of x; those of y and z are 10 and 20 more
UNCHANGED = np.eye(4)
# What ezdxf raises on a damaged file is not confined to its own errors.
DAMAGE = (
    DXFError,
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    ArithmeticError,
    AssertionError,
    StopIteration,
)

logging.getLogger("ezdxf").addHandler(logging.NullHandler())


@np.errstate(all="ignore")
def read_dxf(source: Path | BinaryIO, settings: DrawingSettings, warn: Callable[[str], None]) -> Toolpath:
    drawing = Drawing(source_name(source), settings, warn)
    _fill(drawing, read_bytes(source, MAX_BYTES))
    return drawing.toolpath()


def _fill(drawing: Drawing, data: bytes) -> None:
    if data.startswith(b"AC10"):
        raise InputError("this is a DWG file", drawing.source, remedy="Export it as DXF.")
    if not data.strip():
        raise InputError("the file is empty", drawing.source, remedy="Export it again from its program.")
    rows = [] if data.startswith(BINARY_MARK) else _rows(decode(data, drawing.source), drawing)
    line, warn = 0, drawing.warn
    try:
        document, entities, lines = _model_space(rows, data)
        # ezdxf makes up a header, in metres, for a file that has none.
        unit = _unit(document.units if "$INSUNITS" in rows or b"$INSUNITS" in data else 0, drawing)
        walker = _Walker(document, drawing)
        del rows
        drawing.check_size(walker.count(entities, ()))
        factor = unit * drawing.settings.scale
        scale = UNCHANGED if factor == 1 else np.diag([factor] * 3 + [1])
        for entity, line in zip(entities, lines, strict=True):
            walker.visit(entity, scale, "0", line)
    except (*DAMAGE, struct.error) as error:
        cause = f"this is not a sound DXF file: {' '.join(str(error).split())[:200] or 'it ends too soon'}"
        raise InputError(cause, drawing.place(line), remedy="Export it again from its program.") from None
    drawing.check_layers(walker.layers)
    if layers := ", ".join(sorted(walker.dashed)[:12]):
        warn(
            f"{drawing.source}: dashed lines, such as centre lines, are followed like solid ones. "
            f"They are on the layers {layers}. Choose `layers` to leave them out."
        )
    if blocks := ", ".join(sorted(walker.clipped)[:12]):
        warn(
            f"{drawing.source}: clipping (XCLIP) is not applied, so these blocks are followed whole: "
            f"{blocks}. Explode and trim them to cut only what shows."
        )


def _rows(text: str, drawing: Drawing) -> list[str]:
    """Parsing is slow and takes much memory, so a file of far too many elements is refused before it."""
    drawing.check_size(sum(1 for _ in ELEMENT.finditer(text)))
    return [row.strip() for row in text.split("\n")]


def _model_space(rows: list[str], data: bytes) -> tuple[Document, list[Any], list[int]]:
    """The document, its entities, and their lines, which are zeros if they cannot be told."""
    lines, plain, rest = listing(rows)
    if any(plain):
        with suppress(*DAMAGE):  # reported below, with the line that it has in the whole file
            document = _document(rest, data)
            others = list(document.modelspace())[::-1]
            owners = {entity.owner for entity in plain if entity}
            if len(others) == plain.count(None) and document.active_layout().layout_key not in owners:
                return document, [entity or others.pop() for entity in plain], lines
    document = _document(rows, data)
    entities = list(document.modelspace())
    return document, entities, lines if len(lines) == len(entities) else [0] * len(entities)


def _document(rows: list[str], data: bytes) -> Document:
    def tags() -> Iterable[DXFTag]:
        text = "\n".join(rows).lstrip() + "\n"
        return ascii_tags_loader(io.StringIO(text)) if rows else binary_tags_loader(data)

    try:
        return Document.load(tags())
    except DXFStructureError:  # ezdxf.recover would mend this too, but it also drops what it cannot mend
        return Document.load(_with_points_in_order(tags()))


def _with_points_in_order(tags: Iterable[DXFTag]) -> Iterator[DXFTag]:
    """DXF lets an entity's codes come in any order, and ezdxf wants each y straight after its x."""
    entity = Tags()
    for tag in chain(tags, [DXFTag(0, "")]):
        if tag.code == 0:
            counts = Counter(item.code for item in entity)
            single = [x for x in POINT_CODES if counts[x] == counts[x + 10] == 1 and counts[x + 20] <= 1]
            yield from fix_coordinate_order(entity, single)
            entity = Tags()
        entity.append(tag)


def _unit(code: int, drawing: Drawing) -> float:
    if stated := drawing.stated_unit():
        return stated
    if code and code not in INSERTION_UNITS:
        cause = f"the drawing's unit, number {code}, is not one for machining"
        raise InputError(cause, drawing.source, remedy="Give its `units`, such as mm or in.")
    name, unit = INSERTION_UNITS.get(code, ("no stated unit, so millimetres are assumed", 1.0))
    if name not in ("millimetres", "inches"):
        drawing.warn(f"{drawing.source}: the drawing is in {name}. If that is wrong, give its `units`.")
    return unit


class _Walker:
    def __init__(self, document: Document, drawing: Drawing) -> None:
        self.blocks, self.drawing = document.blocks, drawing
        self.frozen = {layer.dxf.name.casefold() for layer in document.layers if layer.is_frozen()}
        off = {layer.dxf.name.casefold() for layer in document.layers if layer.is_off()}
        self.hidden = self.frozen | off | {"defpoints"}
        self.layers: set[str] = set()
        self.counts: dict[str, int] = {}
        self.line_types = {layer.dxf.name.casefold(): layer.dxf.linetype for layer in document.layers}
        self.dashed: set[str] = set()  # the layers that have such lines
        self.clipped: set[str] = set()  # the blocks that XCLIP shows only a part of

    def count(self, entities: Iterable[Any], within: tuple[str, ...]) -> int:
        """How many entities these come to with their blocks expanded, found without expanding any."""
        total = 0
        for entity in entities:
            if isinstance(entity, PlainEntity):
                total += entity.size
                continue
            total += len(entity) if entity.dxftype() in ("LWPOLYLINE", "POLYLINE") else 1
            if entity.dxftype() != "INSERT":
                continue
            name = entity.dxf.name.casefold()
            if name in within or len(within) >= MAX_NESTING:
                fault = "contains itself" if name in within else f"is nested more than {MAX_NESTING} deep"
                cause = f"the block {entity.dxf.name[:40]!r} {fault}"
                raise InputError(cause, self.drawing.source, remedy="Explode the blocks, and export again.")
            if name not in self.counts:
                self.counts[name] = self.count(self.blocks.get(name) or (), (*within, name))
            total += max(entity.dxf.row_count, 1) * max(entity.dxf.column_count, 1) * (1 + self.counts[name])
        return total

    def visit(self, entity: Any, matrix: Array, outer_layer: str, line: int) -> None:
        if isinstance(entity, PlainEntity):
            self.layers.add(entity.layer)
            if self._takes(entity.layer):
                self._add(entity.stroke(), matrix, entity.layer, entity.linetype, line)
            return
        kind, left_out = entity.dxftype(), self.drawing.left_out
        if kind not in SHAPES and kind != "INSERT":
            left_out[kind[:40]] += 1
            return
        layer = outer_layer if entity.dxf.layer == "0" else entity.dxf.layer
        self.layers.add(layer)
        if entity.dxf.invisible:
            left_out["invisible entities"] += 1
        elif not self._takes(layer, is_block=kind == "INSERT"):
            return
        elif kind == "INSERT":
            for part, placement in self._parts(entity):
                self.visit(part, matrix @ placement, layer, line)
        elif kind == "POLYLINE" and not (entity.is_2d_polyline or entity.is_3d_polyline):
            left_out["meshes"] += 1
        else:
            try:
                stroke = SHAPES[kind](entity)
            except InputError as error:
                cause, remedy = f"in a {kind}, {error.cause}", "Redraw it, or export it as a polyline."
                raise InputError(cause, self.drawing.place(line), remedy=remedy) from None
            self._add(stroke, matrix, layer, entity.dxf.linetype, line)

    def _takes(self, layer: str, is_block: bool = False) -> bool:
        """Whether an entity on this layer is wanted. If not, it is counted as left out."""
        settings = self.drawing.settings
        if is_block:  # its parts may be on other layers, which only freezing overrides
            shown = bool(settings.layers) or layer.casefold() not in self.frozen
        else:
            shown = settings.takes(layer) if settings.layers else layer.casefold() not in self.hidden
        if not shown:
            kind = "layer" if settings.layers else "hidden layer"
            self.drawing.left_out[f"entities on {kind} {layer[:40]!r}"] += 1
        return shown

    def _add(self, stroke: Stroke, matrix: Array, layer: str, linetype: str, line: int) -> None:
        self.drawing.add(stroke if matrix is UNCHANGED else transformed(stroke, matrix), line)
        if linetype.casefold() == "bylayer":
            linetype = self.line_types.get(layer.casefold(), "")
        if DASHED.search(linetype):
            self.dashed.add(repr(layer[:40]))

    def _parts(self, insert: Any) -> Iterator[tuple[Any, Array]]:
        block = insert.block()
        if block is None or block.block.is_xref:
            self.drawing.left_out[f"block {insert.dxf.name[:40]!r}, which is not in the file"] += 1
            return
        if (clip := XClip(insert)).has_clipping_path and clip.is_clipping_enabled:
            self.clipped.add(repr(insert.dxf.name[:40]))
        for copy in insert.multi_insert() if insert.mcount > 1 else [insert]:
            placement = np.array(list(copy.matrix44().rows())).T
            yield from ((part, placement) for part in block)
