"""The compiled lexer. It knows only plain lines, and leaves every doubt to `syntax`."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from trajplan.numerics.arrays import Array, Indices
from trajplan.numerics.jit import inline_kernel, kernel
from trajplan.readers.gcode.rows import (
    ANGLES,
    DISTANCE,
    KIND,
    LENGTHS,
    LETTERS,
    LINE,
    MOTION,
    OTHER,
    PLAIN,
    PLANE,
    STEPS_PER_DEGREE,
    WIDTH,
)

Bytes = NDArray[np.uint8]

SPACE, TAB, OPEN, CLOSE, SEMICOLON, POINT, PLUS, MINUS, ZERO, NINE, LOWER_E, UPPER_E = b" \t();.+-09eE"
HASH, SLASH, OPEN_SQUARE, UPPER_A, UPPER_Z = b"#/[AZ"
MAX_DIGITS = 18  # they fit an integer
POWERS_OF_TEN = np.array([float(10**power) for power in range(MAX_DIGITS + 1)])

UNKNOWN, DROPPED, G_WORD = -1, -2, -3
LENGTH_COLUMNS = [LETTERS.index(letter) for letter in LENGTHS]
ANGLE_COLUMNS = [LETTERS.index(letter) for letter in ANGLES]


class Spelling(NamedTuple):
    """How a line's words are to be read."""

    further: str = ""  # which of U, V, W and E a move may have
    steps: float = 1.0  # how many of a number without a point make a unit of length
    doubt_from: float = np.inf  # a line with such a number of this size is not plain


def _columns(further: str) -> Indices:
    """What to do with the word that each byte starts."""
    meanings = {letter: LETTERS.index(letter) for letter in "XYZABCIJKRFS" + further}
    columns = np.full(256, UNKNOWN)
    for letter, meaning in (meanings | {"G": G_WORD, "N": DROPPED}).items():
        columns[[ord(letter), ord(letter.lower())]] = meaning
    return columns


MILL_COLUMNS = _columns("")


def column_of(letter: str, value: object) -> int:
    """Where a word goes in a row; or DROPPED, or UNKNOWN."""
    column = int(MILL_COLUMNS[ord(letter)])
    if column != G_WORD:
        return column
    return _group(value) if isinstance(value, float) else UNKNOWN


def lex(text: bytes, ends: Indices, first_line: int, spelling: Spelling) -> Array:
    """A row for each line. `ends` are the places of the newlines."""
    rows = np.full((len(ends), WIDTH), np.nan)
    rows[:, LINE] = np.arange(first_line, first_line + len(ends))
    steps, doubts = np.ones(WIDTH), np.full(WIDTH, np.inf)
    doubts[LENGTH_COLUMNS + ANGLE_COLUMNS] = spelling.doubt_from
    if spelling.steps != 1:
        steps[LENGTH_COLUMNS], steps[ANGLE_COLUMNS] = spelling.steps, STEPS_PER_DEGREE
    _lex(np.frombuffer(text, np.uint8), ends, _columns(spelling.further), steps, doubts, rows)
    return rows


@kernel
def _lex(text: Bytes, ends: Indices, columns: Indices, steps: Array, doubts: Array, rows: Array) -> None:
    for line in range(len(ends)):
        at, end = ends[line - 1] + 1 if line else 0, ends[line]
        while 0 <= at < end:
            if text[at] == SPACE or text[at] == TAB:
                at += 1
            elif text[at] == OPEN or text[at] == SEMICOLON:
                at = after_comment(text, at, end)
            else:
                at = _lex_word(text, at, columns[text[at]], steps, doubts, rows, line)
        rows[line, KIND] = PLAIN if at >= 0 else OTHER


@inline_kernel
def _lex_word(text: Bytes, at: int, column: int, steps: Array, doubts: Array, rows: Array, line: int) -> int:
    """Where the word has ended; -1 if it is not plain."""
    value, after = number_at(text, at + 1)
    if column == G_WORD:
        column = _group(value)
    if column < 0 or not np.isnan(rows[line, column]):
        return after if column == DROPPED else -1
    if text[after] == UPPER_E and (text[after + 1] == PLUS or text[after + 1] == MINUS):
        return -1  # it may be an exponent
    if (steps[column] != 1 or abs(value) >= doubts[column]) and not _has_point(text, at, after):
        if abs(value) >= doubts[column]:
            return -1
        value /= steps[column]
    rows[line, column] = value
    return after


@inline_kernel
def _has_point(text: Bytes, at: int, after: int) -> bool:
    found = False
    for place in range(at, after):
        found |= text[place] == POINT
    return found


@kernel
def after_comment(text: Bytes, at: int, end: int) -> int:
    """Where a comment has ended; -1 if it is nested or left open, or may be no comment."""
    if text[at] == SEMICOLON:
        return -1 if _may_be_code(text, at + 1) else end
    for place in range(at + 1, end):
        if text[place] == OPEN:
            break
        if text[place] == CLOSE:
            return place + 1
    return -1


@kernel
def _may_be_code(text: Bytes, at: int) -> bool:
    """To a Fanuc, a semicolon ends a block, and another may follow."""
    while text[at] == SPACE or text[at] == TAB or text[at] == SEMICOLON:
        at += 1
    if UPPER_A <= text[at] <= UPPER_Z:
        following = text[at + 1]
        return bool(ZERO <= following <= NINE or following in (POINT, MINUS, PLUS, HASH, OPEN_SQUARE))
    return text[at] in (OPEN, HASH, SLASH)


@kernel
def number_at(text: Bytes, at: int) -> tuple[float, int]:
    """A number and where it has ended; -1 if there is none. A newline always follows, and stops each loop."""
    while text[at] == SPACE:
        at += 1
    negative = text[at] == MINUS
    if negative or text[at] == PLUS:
        at += 1
    mantissa, digits, decimals, fraction = 0, 0, 0, False
    while ZERO <= text[at] <= NINE or (text[at] == POINT and not fraction):
        if text[at] == POINT:
            fraction = True
        elif digits < MAX_DIGITS:
            mantissa = 10 * mantissa + (np.int64(text[at]) - ZERO)  # type: ignore[assignment]
            digits += 1
            decimals += fraction
        else:
            return 0.0, -1
        at += 1
    if digits == 0 or text[at] == LOWER_E:  # it may be an exponent
        return 0.0, -1
    value = mantissa / POWERS_OF_TEN[decimals]
    return -value if negative else value, at


@inline_kernel
def _group(code: float) -> int:
    """The column of a G word."""
    if code == 0 or code == 1 or code == 2 or code == 3:
        return MOTION
    if code == 17 or code == 18 or code == 19:
        return PLANE
    return DISTANCE if code == 90 or code == 91 else UNKNOWN
