"""Four numbers that a kernel computes with at once, in one of the processor's vector registers.

Left to itself, the compiler makes vectors only of the simplest loops, and keeps their sums in memory. Inside
a kernel, `Lanes` take `+ - * /` and `abs`, with one another and with plain numbers. The body of each function
here says in numpy what it means; a kernel gets the instructions of `lane_instructions` in its place.

An index counts through a C-contiguous array of any shape as if it were flat, and is never negative.
"""

from typing import Any, TypeAlias

import numpy as np

from trajplan.numerics import lane_instructions as built
from trajplan.numerics.arrays import Array
from trajplan.numerics.jit import inline_kernel
from trajplan.numerics.lane_instructions import LANES as LANES

Lanes: TypeAlias = Any  # outside a kernel, an array of LANES numbers
At = tuple[int, int]  # LANES rows of a table: the first, and the last lane that has one
LANE_NUMBERS = np.arange(float(LANES))


@built.load
def load(array: Array, index: int) -> Lanes:
    return array.reshape(-1)[index : index + LANES].copy()


@built.entry
def entry(array: Array, index: int) -> float:
    return float(array.reshape(-1)[index])


@built.store
def store(array: Array, index: int, lanes: Lanes) -> None:
    array.reshape(-1)[index : index + LANES] = lanes


@built.add_to
def add_to(array: Array, index: int, lanes: Lanes) -> None:
    array.reshape(-1)[index : index + LANES] += lanes


@built.gather
def gather(array: Array, index: int, stride: int, last: int) -> Lanes:
    """Every `stride`th entry from `index` on. Lanes after the `last` repeat it, and so stay in the array."""
    return array.reshape(-1)[index + stride * np.minimum(np.arange(LANES), last)]


@built.spread
def spread(value: Lanes) -> Lanes:
    """One number in every lane."""
    return np.full(LANES, value, float)


@built.lane
def lane(lanes: Lanes, index: int) -> float:
    return float(lanes[index])


@built.following
def following(before: Lanes, lanes: Lanes, lag: int) -> Lanes:
    """Each lane takes the value from `lag` lanes earlier, where the lanes `before` lead up to these."""
    return np.concatenate([spread(before), spread(lanes)])[LANES - lag : 2 * LANES - lag]


@built.fma
def fma(factor: Lanes, other: Lanes, term: Lanes) -> Lanes:
    """A product plus a term, in one instruction and with one rounding on a processor that has that."""
    return spread(factor * other + term)


@built.root
def root(lanes: Lanes) -> Lanes:
    return np.sqrt(lanes)


@built.where_less
def where_less(left: Lanes, right: Lanes, then: Lanes, otherwise: Lanes) -> Lanes:
    return spread(np.where(left < right, then, otherwise))


@built.lesser
def lesser(first: Lanes, second: Lanes) -> Lanes:
    """The second where either is NaN."""
    return where_less(first, second, first, second)


@built.greater
def greater(first: Lanes, second: Lanes) -> Lanes:
    """The second where either is NaN."""
    return where_less(second, first, first, second)


@built.all_within
def all_within(lanes: Lanes, bounds: Lanes) -> bool:
    """Whether no lane is above its bound, or NaN."""
    return bool(np.all(lanes <= bounds))


@built.largest
def largest(lanes: Lanes) -> float:
    """Of lanes that hold no NaN."""
    return float(lanes.max())


@built.total
def total(lanes: Lanes) -> float:
    return float(sum(lanes))


@inline_kernel
def column(table: Array, index: int, at: At) -> Lanes:
    """The same entry of each row."""
    stride = table.strides[0] // table.itemsize
    return gather(table, at[0] * stride + index, stride, at[1])


@inline_kernel
def if_used(lanes: Lanes, at: At) -> Lanes:
    """Zero in the lanes that have no row."""
    return where_less(at[1], load(LANE_NUMBERS, 0), 0.0, lanes)
