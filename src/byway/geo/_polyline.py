"""Making lines of (longitude, latitude) rows small for sending: simplifying and encoding them.

Google's encoded polyline holds each latitude and longitude as a whole number of small units, less
the one before. The sign is in the lowest bit, and each letter carries five bits.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import math

import cython
import numpy as np
from cython.cimports.byway._runtime import floats
from cython.cimports.byway.geo._lines import wrapped
from cython.cimports.libc.math import cos, llround, rint
from cython.cimports.libc.stdint import int64_t, uint64_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.string import string
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

RADIAN = cython.declare(cython.double, math.pi / 180)
FIRST_LETTER = cython.declare(cython.int, 63)
MORE = cython.declare(cython.int, 32)  # This bit says that the number goes on in the next letter.


def rounded(number: cython.double, digits: cython.int) -> float:
    """Round as NumPy does, which takes a tenth of the time of Python's `round`."""
    scale: cython.double = 1
    _digit: cython.int
    for _digit in range(digits):
        scale *= 10
    return float(rint(number * scale) / scale if abs(number) < 1e15 else number)


def encode(line: NDArray[np.float64], units_per_degree: cython.double) -> str:
    numbers: span[cython.double] = floats(line)
    text: string = string()
    last: int64_t[2] = [0, 0]
    index: cython.size_t
    for index in range(numbers.size() // 2 * 2):
        whole: int64_t = llround(numbers[index ^ 1] * units_per_degree)  # latitude first
        step: int64_t = whole - last[index & 1]
        last[index & 1] = whole
        bits: uint64_t = 2 * step if step >= 0 else -2 * step - 1
        while bits >= 32:
            text.push_back(FIRST_LETTER + MORE + bits % 32)
            bits //= 32
        text.push_back(FIRST_LETTER + bits)
    return text.decode("ascii")  # type: ignore[no-any-return]


def decode(text: str, units_per_degree: float) -> list[tuple[float, float]] | None:
    """Return the (longitude, latitude) pairs of a polyline, or None if the text is not one."""
    numbers = [0, 0]
    bits: int = 0
    shift: int = 0
    for letter in text:
        code = ord(letter) - FIRST_LETTER
        if not 0 <= code < 2 * MORE or shift > 60:
            return None
        bits, shift = bits | int(code % MORE) << shift, shift + 5
        if code < MORE:
            numbers.append(numbers[len(numbers) - 2] + (~(bits >> 1) if bits & 1 else bits >> 1))
            bits = shift = 0
    if shift or len(numbers) % 2:
        return None
    degrees = [number / units_per_degree for number in numbers[2:]]
    return list(zip(degrees[1::2], degrees[::2], strict=True))


@cython.cfunc
@cython.exceptval(check=False)
def farthest(
    xy: span[cython.double],
    first: cython.size_t,
    last: cython.size_t,
    east_scale: cython.double,
    tolerance: cython.double,
) -> cython.size_t:
    """Return the row between `first` and `last` that lies farthest from their chord.

    The result is 0 if none lies farther than `tolerance`.
    """
    chord_x: cython.double = (xy[2 * last] - xy[2 * first]) * east_scale
    chord_y: cython.double = xy[2 * last + 1] - xy[2 * first + 1]
    square: cython.double = chord_x * chord_x + chord_y * chord_y
    inverse: cython.double = 1 / square if square > 0 else 0
    greatest: cython.double = tolerance * tolerance
    found: cython.size_t = 0
    row: cython.size_t
    for row in range(first + 1, last):
        x: cython.double = (xy[2 * row] - xy[2 * first]) * east_scale
        y: cython.double = xy[2 * row + 1] - xy[2 * first + 1]
        share: cython.double = min(max((x * chord_x + y * chord_y) * inverse, 0.0), 1.0)
        x, y = x - share * chord_x, y - share * chord_y
        if x * x + y * y > greatest:
            greatest, found = x * x + y * y, row
    return found


@cython.cfunc
def unwrapped_copy(xy: span[cython.double]) -> vector[cython.double]:
    """Copy a line with longitudes that run on past ±180°, so that it does not jump there."""
    copy: vector[cython.double] = vector[cython.double](xy.size())
    copy[0], copy[1] = xy[0], xy[1]
    offset: cython.double = 0
    index: cython.size_t
    for index in range(2, xy.size(), 2):
        step: cython.double = xy[index] - xy[index - 2]
        offset += wrapped(step, True) - step
        copy[index], copy[index + 1] = xy[index] + offset, xy[index + 1]
    return copy


def thinned(line: NDArray[np.float64], share: cython.double) -> NDArray[np.float64]:
    """Simplify a line by Douglas and Peucker's method.

    No point that is left out lies farther from the result than this share of the line's width or
    height, whichever is greater.
    """
    given: span[cython.double] = floats(line)
    count: cython.size_t = given.size() // 2
    if count < 3:
        return line
    unwrapped: vector[cython.double] = unwrapped_copy(given)
    xy: span[cython.double] = span[cython.double](unwrapped)
    low: cython.double[2] = [xy[0], xy[1]]
    high: cython.double[2] = [xy[0], xy[1]]
    index: cython.size_t
    for index in range(2 * count):
        low[index & 1] = min(low[index & 1], xy[index])
        high[index & 1] = max(high[index & 1], xy[index])
    east_scale: cython.double = cos((low[1] + high[1]) / 2 * RADIAN)
    tolerance: cython.double = share * max((high[0] - low[0]) * east_scale, high[1] - low[1])

    kept: vector[cython.size_t] = vector[cython.size_t](1, 0)
    ahead: vector[cython.size_t] = vector[cython.size_t](1, count - 1)  # a stack of rows to keep
    while not ahead.empty():
        row: cython.size_t = farthest(xy, kept.back(), ahead.back(), east_scale, tolerance)
        if row:
            ahead.push_back(row)
        else:
            kept.push_back(ahead.back())
            ahead.pop_back()

    rows = np.empty((kept.size(), 2))
    number: span[cython.double] = floats(rows)
    for index in range(number.size()):
        number[index] = given[2 * kept[index // 2] + index % 2]
    return rows
