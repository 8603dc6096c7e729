"""DXF entities as strokes."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from ezdxf.math import arc_angle_span_deg, ellipse_param_span

from trajplan.errors import InputError
from trajplan.geometry.curves.nurbs import bezier_nets
from trajplan.geometry.drawings.strokes import Stroke, bezier, bulged, conic, polygon, transformed
from trajplan.numerics.arrays import Array

MAX_FIT_POINTS = 2000
SPLINE_FRAME = 16  # the flag of a vertex that shapes a smoothed polyline but is not on it
UPRIGHT = (0, 0, 1)  # the extrusion of an entity that lies in the world's own plane

Point = tuple[float, float, float]


def circular(centre: Point, radius: float, start: float = 0, stop: float = 360) -> Stroke:
    axes = (abs(radius), 0, 0), (0, abs(radius), 0)
    return conic(centre, *axes, math.radians(start), math.radians(arc_angle_span_deg(start, stop)))


def _in_world(stroke: Stroke, entity: Any) -> Stroke:
    """From the entity's own plane, which a mirrored one has upside down."""
    if entity.dxf.extrusion.xyz == UPRIGHT:
        return stroke
    plane, matrix = entity.ocs(), np.eye(4)
    matrix[:3, :3] = np.array([plane.ux.xyz, plane.uy.xyz, plane.uz.xyz]).T
    return transformed(stroke, matrix)


def _arc(entity: Any, *angles: float) -> Stroke:
    return _in_world(circular(entity.dxf.center.xyz, entity.dxf.radius, *angles), entity)


def _ellipse(entity: Any) -> Stroke:
    start, stop = entity.dxf.start_param, entity.dxf.end_param
    # A whole turn is often written as 6.283186, and is then not a sliver.
    sweep = math.tau if abs(stop - start - math.tau) < 1e-4 else ellipse_param_span(start, stop)
    return conic(entity.dxf.center.xyz, entity.dxf.major_axis.xyz, entity.minor_axis.xyz, start, sweep)


def sides(corners: list[Point], bulges: list[float], closed: bool) -> Stroke:
    points = np.array(corners + corners[:1] * closed, float).reshape(-1, 3)
    if not any(bulges):
        return polygon(points)
    ends = zip(points, points[1:], bulges, strict=False)
    return [net for start, stop, bulge in ends for net in bulged(start, stop, bulge)]


def _light_polyline(entity: Any) -> Stroke:
    vertices, height = entity.get_points("xyb"), entity.dxf.elevation
    points = [(x, y, height) for x, y, _ in vertices]
    return _in_world(sides(points, [bulge for _, _, bulge in vertices], entity.closed), entity)


def _polyline(entity: Any) -> Stroke:
    vertices = [vertex.dxf for vertex in entity.vertices if not vertex.dxf.flags & SPLINE_FRAME]
    if entity.is_3d_polyline:
        return sides([v.location.xyz for v in vertices], [], entity.is_closed)
    points = [(v.location.x, v.location.y, entity.dxf.elevation.z) for v in vertices]
    return _in_world(sides(points, [v.bulge for v in vertices], entity.is_closed), entity)


def _spline(entity: Any) -> Stroke:
    if len(entity.control_points) and len(entity.knots):
        weights = list(entity.weights) or None
        return list(bezier_nets(entity.dxf.degree, entity.knots, entity.control_points, weights)[1])
    if len(entity.fit_points) > MAX_FIT_POINTS:
        raise InputError(f"there are more than {MAX_FIT_POINTS:,} fit points and no control points")
    if entity.closed and len(entity.fit_points):
        return _closed_fit(np.array(entity.fit_points))
    tool = entity.construction_tool()
    points = [point.xyz for point in tool.control_points]
    return list(bezier_nets(tool.degree, tool.knots(), points, tool.weights() or None)[1])


def _closed_fit(points: Array) -> Stroke:
    """The periodic cubic through the points, which ezdxf would leave open."""
    from scipy.interpolate import make_interp_spline

    loop = np.vstack([points[:-1] if np.allclose(points[0], points[-1], rtol=0) else points, points[0]])
    sites = np.append(0, np.cumsum(np.linalg.norm(np.diff(loop, axis=0), axis=1)))
    spline = make_interp_spline(sites, loop, bc_type="periodic")
    return list(bezier_nets(spline.k, spline.t, spline.c)[1])


SHAPES: dict[str, Callable[[Any], Stroke]] = {
    "LINE": lambda entity: [bezier(entity.dxf.start.xyz, entity.dxf.end.xyz)],
    "CIRCLE": _arc,
    "ARC": lambda entity: _arc(entity, entity.dxf.start_angle, entity.dxf.end_angle),
    "ELLIPSE": _ellipse,
    "LWPOLYLINE": _light_polyline,
    "POLYLINE": _polyline,
    "SPLINE": _spline,
    "HELIX": _spline,
}
