"""The rows of a text DXF: the line of each entity, and the plainest entities read straight from them.

ezdxf takes 0.1 ms and 3 kB for an entity, which is more than planning one does. So lines, circles, arcs and
light polylines with the usual codes in the usual order are kept from it. It gets all the rest.
"""

import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import pairwise
from typing import NamedTuple

from trajplan.geometry.drawings.strokes import Stroke
from trajplan.readers.drawings.dxf_shapes import UPRIGHT, Point, circular, sides

# The handle, owner, subclasses, layer, line type, colours, line weight and dash scale, each at most once.
STYLE = r"(?:100 |(5|330|8|6|62|420|370|48) (?!(?:\d+ )*\1 ))*"
EXTRUSION = "(?:210 220 230 )?"
PLAIN_CODES = {
    kind: re.compile(f"{STYLE}(?:39 )?{geometry}")
    for kind, geometry in {
        "LINE": f"10 20 (?:30 )?11 21 (?:31 )?{EXTRUSION}",
        "CIRCLE": f"10 20 (?:30 )?40 {EXTRUSION}",
        "ARC": f"10 20 (?:30 )?40 {EXTRUSION}(?:100 )?50 51 ",
        "LWPOLYLINE": f"90 70 (?:43 )?(?:38 )?(?:10 20 (?:40 41 )?(?:42 )?)+{EXTRUSION}",
    }.items()
}
PARTS = ("VERTEX", "SEQEND", "ATTRIB")  # of the entity before them
HAVING_PARTS = ("POLYLINE", "INSERT", "VERTEX", "ATTRIB")
CLOSED = 1  # among a polyline's flags


class PlainEntity(NamedTuple):
    layer: str
    linetype: str
    owner: str | None
    size: int  # its vertices, if it is a polyline
    stroke: Callable[[], Stroke]


class Listing(NamedTuple):
    lines: list[int]  # of each entity in the model space, which ezdxf does not keep
    plain: list[PlainEntity | None]  # likewise; None for one that is left to ezdxf
    rest: list[str]  # the file's rows without the plain entities


def listing(rows: list[str]) -> Listing:
    found, kept, before = Listing([], [], []), 0, ""
    for first, last in _entities(rows):
        kind, codes, values = rows[first + 1], rows[first + 2 : last : 2], rows[first + 3 : last : 2]
        tags = dict(zip(codes, values, strict=False))
        if kind not in PARTS and tags.get("67") != "1":  # which is on a paper layout
            entity = None if before in HAVING_PARTS else _plain(kind, codes, values, tags)
            found.lines.append(first + 2)
            found.plain.append(entity)
            if entity:
                found.rest.extend(rows[kept:first])
                kept = last
        before = kind
    found.rest.extend(rows[kept:])
    return found


def _entities(rows: list[str]) -> Iterator[tuple[int, int]]:
    """The first row of each in the ENTITIES section, and one past its last."""
    top = next((index for index, row in enumerate(rows) if row), 0)
    starts = [index for index in range(top, len(rows) - 1, 2) if rows[index] == "0"]
    inside = False
    for first, last in pairwise(starts):
        if rows[first + 1] in ("SECTION", "ENDSEC"):
            inside = rows[first + 1 : first + 4] == ["SECTION", "2", "ENTITIES"]
        elif inside:
            yield first, last


def _plain(kind: str, codes: list[str], values: list[str], tags: dict[str, str]) -> PlainEntity | None:
    if kind not in PLAIN_CODES or not PLAIN_CODES[kind].fullmatch(" ".join(codes) + " "):
        return None
    try:
        if "210" in tags and _point(tags, 210) != UPRIGHT:
            return None
        size, stroke = _polyline(codes, values, tags) if kind == "LWPOLYLINE" else (1, _single(kind, tags))
    except ValueError:
        return None
    return PlainEntity(tags.get("8", "0"), tags.get("6", "BYLAYER"), tags.get("330"), size, stroke)


def _point(tags: dict[str, str], x: int) -> Point:
    return float(tags[str(x)]), float(tags[str(x + 10)]), float(tags.get(str(x + 20), 0))


def _single(kind: str, tags: dict[str, str]) -> Callable[[], Stroke]:
    if kind == "LINE":
        return partial(sides, [_point(tags, 10), _point(tags, 11)], [], False)
    angles = (float(tags["50"]), float(tags["51"])) if kind == "ARC" else ()
    return partial(circular, _point(tags, 10), float(tags["40"]), *angles)


def _polyline(codes: list[str], values: list[str], tags: dict[str, str]) -> tuple[int, Callable[[], Stroke]]:
    corners: list[Point] = []
    bulges: list[float] = []
    height = float(tags.get("38", 0))
    for index, code in enumerate(codes):
        if code == "10":
            corners.append((float(values[index]), float(values[index + 1]), height))
            bulges.append(0.0)
        elif code == "42":
            bulges[-1] = float(values[index])
    return len(corners), partial(sides, corners, bulges, bool(int(tags["70"]) & CLOSED))
