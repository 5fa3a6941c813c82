"""Lines through (x, y) rows: measuring, cutting and joining them, and the nearest spot on one.

A route or a snap is a few hundred points, for which NumPy's cost per call would exceed the search.
For the same reason these keep the GIL. Many lines are `points` and `first`, as in a `Ragged`.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import math
from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._lines import Spot, spots
from cython.cimports.byway.graph._runtime import flags, floats, longs
from cython.cimports.libc.math import INFINITY, NAN, asin, cos, hypot, isnan, sin, sqrt
from cython.cimports.libc.stdint import int64_t, uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

EARTH_RADIUS = 6_371_008.8
DIAMETER = cython.declare(cython.double, 2 * EARTH_RADIUS)
RADIAN = cython.declare(cython.double, math.pi / 180)


@cython.cfunc
@cython.exceptval(check=False)
def distance(start: Spot, end: Spot, geographic: cython.bint) -> cython.double:
    """In metres along a great circle, or on a plane in its own unit."""
    if not geographic:
        return hypot(end.x - start.x, end.y - start.y)
    east: cython.double = sin((end.x - start.x) * RADIAN / 2)
    north: cython.double = sin((end.y - start.y) * RADIAN / 2)
    haversine: cython.double = (
        north * north + cos(start.y * RADIAN) * cos(end.y * RADIAN) * east * east
    )
    return DIAMETER * asin(sqrt(1.0 if haversine > 1 else haversine))


@cython.cfunc
@cython.exceptval(check=False)
def wrapped(x: cython.double, geographic: cython.bint) -> cython.double:
    """A longitude, or the difference of two, the short way round."""
    if geographic and abs(x) > 180:
        return x - 360 if x > 0 else x + 360
    return x


@cython.cfunc
@cython.exceptval(check=False)
def length_of(line: span[Spot], geographic: cython.bint) -> cython.double:
    length: cython.double = 0
    step: cython.size_t
    for step in range(1, line.size()):
        length += distance(line[step - 1], line[step], geographic)
    return length


@cython.cfunc
@cython.exceptval(check=False)
def line_at(points: span[Spot], first: span[int64_t], row: cython.size_t) -> span[Spot]:
    return points.subspan(first[row], first[row + 1] - first[row])


@cython.cfunc
@cython.exceptval(check=False)
def is_placed(line: span[Spot]) -> cython.bint:
    step: cython.size_t
    for step in range(line.size()):
        if isnan(line[step].x) or isnan(line[step].y):
            return False
    return True


@cython.cfunc
def as_rows(line: vector[Spot]) -> Any:
    rows = np.empty((line.size(), 2))
    row: span[Spot] = spots(rows)
    step: cython.size_t
    for step in range(line.size()):
        row[step] = line[step]
    return rows


def distances(starts: Any, ends: Any, geographic: cython.bint) -> Any:
    """Between the rows of two arrays of one length."""
    start: span[Spot] = spots(starts)
    end: span[Spot] = spots(ends)
    lengths = np.empty(min(start.size(), end.size()))
    length: span[cython.double] = floats(lengths)
    row: cython.size_t
    for row in range(length.size()):
        length[row] = distance(start[row], end[row], geographic)
    return lengths


def measure(points: Any, firsts: Any, geographic: cython.bint) -> Any:
    """The length of each line."""
    point: span[Spot] = spots(points)
    first: span[int64_t] = longs(firsts)
    lengths = np.empty(first.size() - 1)
    length: span[cython.double] = floats(lengths)
    row: cython.size_t
    for row in range(length.size()):
        length[row] = length_of(line_at(point, first, row), geographic)
    return lengths


def gather(
    positions: Any, bends: Any, bend_firsts: Any, edges: Any, sources: Any, targets: Any
) -> tuple[Any, Any]:
    """The line of each edge: its source, its bends, its target. The ids are int64."""
    position: span[Spot] = spots(positions)
    bend: span[Spot] = spots(bends)
    bend_first: span[int64_t] = longs(bend_firsts)
    edge: span[int64_t] = longs(edges)
    source: span[int64_t] = longs(sources)
    target: span[int64_t] = longs(targets)
    bent: cython.size_t = bend_first.size() - 1  # later edges are straight
    firsts = np.zeros(edge.size() + 1, np.int64)
    first: span[int64_t] = longs(firsts)
    row: cython.size_t
    for row in range(edge.size()):
        first[row + 1] = first[row] + 2
        if cython.cast(cython.size_t, edge[row]) < bent:
            first[row + 1] += line_at(bend, bend_first, edge[row]).size()
    points = np.empty((first[edge.size()], 2))
    point: span[Spot] = spots(points)
    step: cython.size_t
    for row in range(edge.size()):
        line: span[Spot] = line_at(point, first, row)
        line[0] = position_of(position, source[row])
        for step in range(line.size() - 2):
            line[step + 1] = bend[bend_first[edge[row]] + step]
        line[line.size() - 1] = position_of(position, target[row])
    return points, firsts


@cython.cfunc
@cython.exceptval(check=False)
def position_of(position: span[Spot], slot: cython.size_t) -> Spot:
    return position[slot] if slot < position.size() else Spot(NAN, NAN)


@cython.cfunc
def cut(
    line: span[Spot], start: cython.double, end: cython.double, geographic: cython.bint
) -> vector[Spot]:
    """The stretch between two shares of a line's length."""
    total: cython.double = length_of(line, geographic)
    low: cython.double = start * total
    high: cython.double = end * total
    kept = vector[Spot]()
    opening: Spot = line[line.size() - 1]
    closing: Spot = opening
    kept.push_back(opening)
    passed: cython.double = 0
    step: cython.size_t
    for step in range(1, line.size()):
        reached: cython.double = passed + distance(line[step - 1], line[step], geographic)
        if passed <= low < reached:
            kept[0] = between(line, step, (low - passed) / (reached - passed), geographic)
        if passed <= high < reached:
            closing = between(line, step, (high - passed) / (reached - passed), geographic)
        if low < reached < high:
            kept.push_back(line[step])
        passed = reached
    kept.push_back(closing)
    return kept


@cython.cfunc
@cython.exceptval(check=False)
def between(
    line: span[Spot], step: cython.size_t, share: cython.double, geographic: cython.bint
) -> Spot:
    start: Spot = line[step - 1]
    x: cython.double = start.x + share * wrapped(line[step].x - start.x, geographic)
    return Spot(wrapped(x, geographic), start.y + share * (line[step].y - start.y))


def part(line: Any, start: float, end: float, geographic: cython.bint) -> Any:
    """`cut`, for a line of at least one point."""
    return as_rows(cut(spots(line), start, end, geographic))


def join(
    points: Any,
    firsts: Any,
    backward: Any,
    parts: dict[int, Any],
    geographic: cython.bint,
) -> Any:
    """One line through all, each cut to its (start, end) in `parts`, then turned if `backward`.
    No point repeats the one before, but there are at least two. None if one is unknown."""
    point: span[Spot] = spots(points)
    first: span[int64_t] = longs(firsts)
    turned: span[uint8_t] = flags(backward)
    if not point.size() or not is_placed(point):
        return None
    joined = vector[Spot]()
    piece: vector[Spot]
    row: cython.size_t
    step: cython.size_t
    for row in range(turned.size()):
        line: span[Spot] = line_at(point, first, row)
        if row in parts:
            piece = cut(line, parts[row][0], parts[row][1], geographic)
            line = span[Spot](piece.data(), piece.size())
        for step in range(line.size()):
            spot: Spot = line[line.size() - 1 - step if turned[row] else step]
            if joined.empty() or spot.x != joined.back().x or spot.y != joined.back().y:
                joined.push_back(spot)
    if joined.size() == 1:
        joined.push_back(spot)
    return as_rows(joined)


def nearest(
    points: Any, firsts: Any, position: Any, scales: Any, geographic: cython.bint
) -> tuple[float, int, float] | None:
    """(distance, row, share of its length) of the spot nearest to a position, on the plane that
    x and y times `scales` make. Ties go to the first row; unplaced lines do not count."""
    here: Spot = Spot(position[0], position[1])
    scale: Spot = Spot(scales[0], scales[1])
    point: span[Spot] = spots(points)
    first: span[int64_t] = longs(firsts)
    least: cython.double = INFINITY
    best_row: cython.size_t = 0
    best_step: cython.size_t = 0
    best_along: cython.double = 0
    row: cython.size_t
    step: cython.size_t
    line: span[Spot]
    for row in range(first.size() - 1):
        line = line_at(point, first, row)
        for step in range(1, line.size() if is_placed(line) else 0):
            x: cython.double = wrapped(line[step - 1].x - here.x, geographic) * scale.x
            y: cython.double = (line[step - 1].y - here.y) * scale.y
            dx: cython.double = wrapped(line[step].x - line[step - 1].x, geographic) * scale.x
            dy: cython.double = (line[step].y - line[step - 1].y) * scale.y
            along: cython.double = -(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300)
            along = min(max(along, 0.0), 1.0)
            gap: cython.double = hypot(x + along * dx, y + along * dy)
            if gap * (1 + 1e-9) + 1e-12 < least:  # nearer by more than rounding
                least, best_row, best_step, best_along = gap, row, step, along
    if least == INFINITY:
        return None
    line = line_at(point, first, best_row)
    passed: cython.double = length_of(line.first(best_step), geographic)
    passed += best_along * distance(line[best_step - 1], line[best_step], geographic)
    total: cython.double = length_of(line, geographic)
    return least, best_row, passed / total if total else 0.0
