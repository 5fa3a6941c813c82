"""Where nodes are, and the shape of each edge between them."""

import math
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.columns import Ragged, with_room

EARTH_RADIUS = 6_371_008.8
METRES_PER_DEGREE = EARTH_RADIUS * math.pi / 180

Coordinates = NDArray[np.float64]  # rows of (x, y), which on the globe is (longitude, latitude)


def great_circle(start: Coordinates, end: Coordinates) -> NDArray[np.float64]:
    """Metres between each pair of (longitude, latitude) rows."""
    start, end = np.radians(start), np.radians(end)
    half = np.sin((end - start) / 2) ** 2
    haversine = half[..., 1] + np.cos(start[..., 1]) * np.cos(end[..., 1]) * half[..., 0]
    metres: NDArray[np.float64] = 2 * EARTH_RADIUS * np.arcsin(np.sqrt(np.minimum(haversine, 1)))
    return metres


def as_coordinates(rows: Any, geographic: bool, what: str) -> Coordinates:
    """A new array of (x, y) rows. NaN stands for an unknown position."""
    try:
        points = np.array(rows, np.float64)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{what} must be pairs of numbers") from None
    if points.size == 0:
        return points.reshape(0, 2)
    if points.ndim != 2 or points.shape[1] != 2 or (np.abs(points) > 1e100).any():
        raise InputError(f"{what} must be pairs of finite numbers")
    if geographic:
        for x, y in points[(np.abs(points) > (180, 90)).any(axis=1)][:1]:
            raise InputError(
                f"{what} must be (longitude, latitude) in degrees, and ({x:g}, {y:g}) is not; "
                "for coordinates on a plane, pass planar=True"
            )
    points[np.isnan(points).any(axis=1)] = np.nan
    return points


@dataclass(eq=False)
class Geometry:
    """`positions` has a row for each node slot, NaN where unknown, and may stop short.
    `bends` holds each edge's points between its ends, from source to target."""

    positions: Coordinates = field(default_factory=lambda: np.empty((0, 2)))
    bends: Ragged = field(default_factory=lambda: Ragged(np.empty((0, 2))))
    geographic: bool = True

    def __bool__(self) -> bool:
        return len(self.positions) > 0

    def at(self, slots: NDArray[Any]) -> Coordinates:
        if not self:
            return np.full((len(slots), 2), np.nan)
        points: Coordinates = self.positions.take(slots, axis=0, mode="clip")
        points[slots >= len(self.positions)] = np.nan
        return points

    def distances(self, start: Coordinates, end: Coordinates) -> NDArray[np.float64]:
        """In metres on the globe, else in the coordinates' own unit."""
        if self.geographic:
            return great_circle(start, end)
        lengths: NDArray[np.float64] = np.hypot(*(end - start).T)
        return lengths

    def lines(self, edges: NDArray[Any], sources: NDArray[Any], targets: NDArray[Any]) -> Ragged:
        """All the points of each of these edges, ends included."""
        bends = self.bends.take(edges)
        first = bends.first + 2 * np.arange(len(edges) + 1)
        points = np.empty((first[-1], 2))
        points[np.arange(len(bends.values)) + 2 * bends.owners() + 1] = bends.values
        points[first[:-1]] = self.at(sources)
        points[first[1:] - 1] = self.at(targets)
        return Ragged(points, first)

    def lengths(self, lines: Ragged) -> NDArray[np.float64]:
        """The length of each line; NaN if a position is unknown."""
        if not lines.row_count:
            return np.empty(0)
        steps = np.append(self.distances(lines.values[:-1], lines.values[1:]), 0.0)
        steps[lines.first[1:] - 1] = 0.0  # from the end of one line to the start of the next
        return np.add.reduceat(steps, lines.first[:-1])

    def part(self, line: Coordinates, start: float, end: float) -> Coordinates:
        """The stretch of a line between two shares of its length, start <= end."""
        along = np.concatenate(([0.0], np.cumsum(self.distances(line[:-1], line[1:]))))
        low, high = start * along[-1], end * along[-1]
        x = np.unwrap(line[:, 0], period=360) if self.geographic else line[:, 0]
        ends = np.column_stack([np.interp([low, high], along, axis) for axis in (x, line[:, 1])])
        if self.geographic:
            ends[:, 0] -= 360 * np.round(ends[:, 0] / 360)
        return np.vstack((ends[:1], line[(along > low) & (along < high)], ends[1:]))

    def placed(self, slot: int, position: Coordinates, is_new: bool) -> "Geometry":
        """With a node at this position. Routes already given out keep the geometry that they
        had, so moving a node that existed makes a copy."""
        if np.array_equal(self.at(np.array([slot]))[0], position, equal_nan=True):
            return self
        geometry = self if is_new else replace(self, positions=self.positions.copy())
        geometry.positions = with_room(geometry.positions, slot + 1, np.nan)
        geometry.positions[slot] = position
        return geometry
