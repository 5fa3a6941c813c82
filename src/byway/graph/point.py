"""`Point`, a place given by coordinates, and `Snap`, the spot on the network that it stands for."""

import math
from dataclasses import dataclass, field

from byway.errors import InputError
from byway.graph.limits import as_number


@dataclass(frozen=True, repr=False)
class Point:
    """A place that stands for the nearest spot on an open edge, in mid-edge too.

    Give `lat` and `lon` in degrees, or `x` and `y` for a graph with planar coordinates. A point
    farther than `max_distance` from every edge is an error. The default is 1,000 metres, or on a
    plane a tenth of the network's diagonal.
    """

    lat: float | None = None
    lon: float | None = None
    x: float | None = field(default=None, kw_only=True)
    y: float | None = field(default=None, kw_only=True)
    max_distance: float | None = field(default=None, kw_only=True)

    def __post_init__(self) -> None:
        given = [name for name in ("lat", "lon", "x", "y") if getattr(self, name) is not None]
        if given not in (["lat", "lon"], ["x", "y"]):
            raise InputError("a Point needs lat and lon, or x and y")
        for name in given:
            value = as_number(getattr(self, name), name)
            if abs(value) > 1e100:
                raise InputError(f"{name} must be a finite coordinate, not {value:g}")
            object.__setattr__(self, name, value)
        if self.max_distance is not None and as_number(self.max_distance, "max_distance") < 0:
            raise InputError("max_distance must not be negative")
        lon, lat = self._xy
        if self.lat is not None and (abs(lat) > 90 or abs(lon) > 180):
            swapped = "; are they swapped?" if abs(lon) <= 90 and abs(lat) <= 180 else ""
            raise InputError(f"latitude {lat:g}, longitude {lon:g} is not on the globe{swapped}")

    @property
    def _xy(self) -> tuple[float, float]:
        x, y = (self.x, self.y) if self.lat is None else (self.lon, self.lat)
        return (math.nan, math.nan) if x is None or y is None else (x, y)

    def __repr__(self) -> str:
        if self.lat is None:
            return f"Point(x={self.x}, y={self.y})"
        return f"Point(lat={self.lat}, lon={self.lon})"


@dataclass(frozen=True)
class Snap:
    """Where a `Point` met the network: at `point`, on `edge`, after moving `distance`.

    The distance is in metres, or on a plane in the coordinates' unit.
    """

    point: Point
    edge: int
    distance: float
    # The slot of the node, if the spot is one. Otherwise each open edge that runs through the
    # spot, such as both directions of a street, with the share of its length that comes before.
    _node: int = field(default=-1, repr=False)
    _cuts: tuple[tuple[int, float], ...] = field(default=(), repr=False)
