"""Warns where a method that knows nothing of corners, floors and walls passes one."""

from collections.abc import Iterable, Iterator
from dataclasses import replace

import numpy as np

from trajplan.errors import VerificationError
from trajplan.motion.leg import Leg
from trajplan.motion.limits import Limits
from trajplan.planners.method import Method
from trajplan.verify.part import check_part

SWINGS = "This method swings past the path, here and perhaps elsewhere; optimal would not"


def with_swing_warning(method: Method, legs: Iterable[Leg], limits: Limits) -> Iterator[Leg]:
    """The legs, with a warning on the first that swings.

    A method that keeps inside by default gets none: it swings only if it is asked to, or says so itself.
    """
    watching, inside = not method.keeps_inside({}), replace(limits, inside_only=True)
    for leg in legs:
        if watching and (warning := _swing(leg, inside)):
            watching, leg = False, replace(leg, warnings=(*leg.warnings, warning))
        yield leg


def _swing(leg: Leg, inside: Limits) -> str | None:
    breaks = leg.trajectory.curve.breaks
    try:
        check_part(leg, np.interp(leg.passages, breaks, np.arange(len(breaks), dtype=float)), inside)
    except VerificationError as error:
        return f"{error.place or 'path'}: {error.cause}. {SWINGS}"
    return None
