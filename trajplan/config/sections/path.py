"""The `path` section of a job."""

from dataclasses import dataclass
from typing import Annotated, Any, ClassVar, Self

from pydantic import field_validator, model_validator

from trajplan.config.quantities import (
    LENGTH,
    MAX_AXES,
    SMALLEST,
    ByAxis,
    Choice,
    Count,
    Field,
    Name,
    PositiveLength,
    Quantity,
    Several,
    Speed,
    Text,
    check_axis_names,
)
from trajplan.config.section import NestedError, Section, described
from trajplan.config.tree import describe

PATH_KINDS = ("gcode", "apt", "dxf", "svg", "points")
SOURCES = ("file", "polyline", "expression", "nurbs", "via_points")
FILE_OPTIONS = {  # each with the kinds of file that it applies to
    "kind": PATH_KINDS,
    "scale": ("dxf", "svg", "points"),
    "units": ("dxf", "svg"),
    "layers": ("dxf", "svg"),
    "join": ("dxf", "svg"),
    "reorder": ("dxf", "svg"),
    "feed": ("dxf", "svg"),
}
COORDINATES = Several(Quantity(LENGTH))


@dataclass(frozen=True)
class PointRows(Field):
    """Points with equally many coordinates."""

    def read(self, given: Any) -> tuple[tuple[float, ...], ...]:
        if not isinstance(given, list | tuple) or not given:
            raise ValueError(f"expected points, not {describe(given)}. Write them as [[0, 0], [20, 0]].")
        rows = Several(COORDINATES).read(given)
        for index, row in enumerate(rows):
            if len(row) > MAX_AXES:
                cause = f"this point has {len(row)} coordinates, and a path may have at most {MAX_AXES} axes"
                lone = "Give each point a list of its own, as in [[0, 0], [20, 0]]"
                raise NestedError(f"{cause}. {lone if len(rows) == 1 else 'Leave some axes out'}.", index)
            if len(row) != len(rows[0]):
                cause = f"this point has {len(row)} coordinates, and the first has {len(rows[0])}"
                raise NestedError(f"{cause}. Give each the same number.", index)
        return rows

    def schema(self) -> dict[str, Any]:
        return {"type": "array", "items": COORDINATES.schema(), "minItems": 1}


Points = Annotated[tuple[tuple[float, ...], ...], PointRows()]
Numbers = Annotated[tuple[float, ...], Several(Quantity())]
Names = Annotated[tuple[str, ...], Several(Text())]
Scale = Annotated[float, Quantity(least=SMALLEST)]


class PointSettings(Section):
    """Points, given here or in a CSV or airfoil file."""

    shorthand: ClassVar[str | None] = "points"

    points: Points | None = None
    file: Name | None = None
    scale: Scale = 1.0

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        if (self.points is None) == (self.file is None):
            raise ValueError("it takes either points or a file. Give one of the two.")
        return self


class ViaPointSettings(PointSettings):
    """A smooth curve through the points or, with `control_points`, a least-squares fit to them."""

    control_points: Count | None = described(None, "Fit this many by least squares.")
    parameters: Annotated[str, Choice(("auto", "uniform", "centripetal", "chord", "local"))] = "auto"


class NurbsSettings(Section):
    degree: Count
    knots: Numbers
    control_points: Points
    weights: Numbers | None = None


class PathSettings(Section):
    """Exactly one of file, polyline, expression, nurbs and via_points."""

    shorthand: ClassVar[str | None] = "file"

    file: Name | None = described(None, "G-code, APT, DXF, SVG or a list of points.")
    polyline: PointSettings | None = None
    expression: Annotated[dict[str, str], ByAxis(Text())] | None = described(
        None, "A formula for each axis in s, which runs from 0 to 1."
    )
    nurbs: NurbsSettings | None = None
    via_points: ViaPointSettings | None = None
    axes: Names | None = described(None, "The names of the points' coordinates.")

    kind: Annotated[str, Choice(PATH_KINDS)] | None = described(
        None, "What the file holds, if it does not show."
    )
    scale: Scale = 1.0
    units: Name | None = described(None, "A drawing's, if it does not say.")
    layers: Names = described((), "Those of a drawing that are cut.")
    join: PositiveLength = described(0.01, "The widest gap within a contour, in mm.")
    reorder: bool = described(True, "Order the contours to shorten the rapids.")
    feed: Speed | None = described(None, "Along a drawing's contours, in mm/s.")

    @field_validator("axes")
    @classmethod
    def _axis_names(cls, axes: tuple[str, ...]) -> tuple[str, ...]:
        names = tuple(axis.lower() for axis in axes)
        check_axis_names(names)
        return names

    @model_validator(mode="after")
    def _one_source(self) -> Self:
        given = [source for source in SOURCES if getattr(self, source)]
        if len(given) != 1:
            cause = f"it has both {given[0]} and {given[1]}" if given else "it is empty"
            raise ValueError(f"{cause}. Give exactly one of {', '.join(SOURCES)}.")
        for option in FILE_OPTIONS:
            if option in self.model_fields_set and not self.file:
                remedy = f"Put it under path.{given[0]}." if option == "scale" else "Remove it."
                raise NestedError(f"this goes with path.file only. {remedy}", option)
        if self.axes and self.expression:
            raise NestedError("an expression names its own axes. Remove this key.", "axes")
        return self
