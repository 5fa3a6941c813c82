"""From a `Point` to the nearest spot on an open edge that connects to the rest of the network."""

import math
from collections.abc import Set
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph._components import strong_components, weak_components
from byway.graph._lines import nearest
from byway.graph._network import Network
from byway.graph.columns import Ragged
from byway.graph.geometry import METRES_PER_DEGREE, Geometry
from byway.graph.graph import Graph, core_of
from byway.graph.parts import OPEN, REMOVED
from byway.graph.point import Point, Snap

MAX_METRES = 1000.0
LARGE_PART_METRES = 20_000.0  # a part with this much road is a network of its own
UNINDEXED_EDGES = 500  # edges added later are tried one by one until there are this many


class EdgeIndex:
    """A spatial index of a graph's edges. Edits do not outdate it: callers check the states."""

    def __init__(self, graph: Graph) -> None:
        core = core_of(graph)
        self.store = core.store
        self.geometry: Geometry = core.attributes.geometry
        self.indexed = self.store.id_count
        lines = self.lines(np.arange(self.indexed, dtype=np.int32))
        self.lengths = self.geometry.lengths(lines)
        self.edges = np.flatnonzero(~np.isnan(self.lengths)).astype(np.int32)
        self.boxes = np.empty((0, 4))
        if len(self.edges):
            ends = [
                how.reduceat(lines.values, lines.first[:-1]) for how in (np.minimum, np.maximum)
            ]
            self.boxes = np.hstack(ends)[self.edges]
        if self.geometry.geographic:  # an edge across the antimeridian is near both sides
            self.boxes[self.boxes[:, 2] - self.boxes[:, 0] > 180, ::2] = -180, 180
        self.tree = shapely.STRtree(shapely.linestrings(self.boxes.reshape(-1, 2, 2)))
        extent = np.ptp(self.boxes.reshape(-1, 2), axis=0) if len(self.edges) else (0, 0)
        self.default_reach = MAX_METRES if self.geometry.geographic else math.hypot(*extent) / 10
        self._connected: tuple[int, NDArray[np.bool_]] = (-1, np.empty(0, bool))

    def lines(self, edges: NDArray[np.int32]) -> Ragged:
        return self.geometry.lines(edges, *self.store.columns(edges)[:2])

    def within(self, west: float, south: float, east: float, north: float) -> NDArray[np.int32]:
        """By rising id, the edges that may cross a box. Removed and unplaced ones may be there."""
        shifts = [0.0]
        if self.geometry.geographic:
            shifts += [turn for turn, over in ((360, west < -180), (-360, east > 180)) if over]
        found = [
            self.edges[self.tree.query(shapely.box(west + shift, south, east + shift, north))]
            for shift in shifts
        ]
        later = np.arange(self.indexed, self.store.id_count, dtype=np.int32)
        return np.unique(np.concatenate([*found, later]))

    def connected(self) -> NDArray[np.bool_]:
        """For each edge id, whether one can get both to it and away from it.

        That is: it lies in the part with the most road or in another large one, and within that,
        in the strongly connected core, if the part has one. Closures are ignored, so a place
        that a closure cuts off has no route, rather than a route to somewhere else.
        """
        if self._connected[0] == self.store.structure_version:
            return self._connected[1]
        sources, targets, _, states = self.store.columns()
        later = self.lines(np.arange(self.indexed, len(states), dtype=np.int32))
        lengths = np.nan_to_num(np.append(self.lengths, self.geometry.lengths(later)))
        lengths[states == REMOVED] = 0
        part = weak_components(self.store, True)[1][sources]
        road = np.bincount(part, lengths)
        large = LARGE_PART_METRES if self.geometry.geographic else road.max() / 10
        connected: NDArray[np.bool_] = road[part] >= min(large, road.max())
        if self.store.directed:
            core = strong_components(Network(self.store), True)[1]
            inside = core[sources] == core[targets]
            core_road = np.bincount(core[sources], lengths * inside)[core[sources]]
            in_core = inside & (core_road >= np.minimum(large, road[part] / 2))
            connected &= in_core | (np.bincount(part, in_core)[part] == 0)
        self._connected = self.store.structure_version, connected
        return connected

    def nearest(
        self, x: float, y: float, radius: float, eligible: NDArray[np.bool_] | None = None
    ) -> tuple[float, int, float] | None:
        """(distance, edge, share of its length) of the nearest spot on an open edge within the
        radius. Ties go to the lowest id."""
        scale = 1.0, 1.0
        if self.geometry.geographic:  # flat around the point, which is exact enough nearby
            scale = METRES_PER_DEGREE * max(math.cos(math.radians(y)), 1e-9), METRES_PER_DEGREE
        dx, dy = (min(radius / unit, 1e101) for unit in scale)
        edges = self.within(x - dx, y - dy, x + dx, y + dy)
        if eligible is not None:
            edges = edges[eligible[edges]]
        edges = edges[self.store.columns(edges)[3] == OPEN]
        lines = self.lines(edges)
        found = nearest(lines.values, lines.first, (x, y), scale, self.geometry.geographic)
        if found is None or found[0] > radius:
            return None
        return found[0], int(edges[found[1]]), found[2]

    def search(
        self, x: float, y: float, reach: float, eligible: NDArray[np.bool_] | None = None
    ) -> tuple[float, int, float] | None:
        """`nearest`, in widening circles so that a dense city costs no more than a village."""
        radius = self.default_reach / 32 or reach
        while True:
            found = self.nearest(x, y, min(radius, reach), eligible)
            if found or radius >= reach:
                return found
            radius = radius * 6 if radius < self.default_reach * 10 else reach

    def rough_distance(self, x: float, y: float) -> float:
        """To the nearest open edge's box. For messages about points that are far away."""
        boxes = self.boxes[self.store.columns(self.edges)[3] == OPEN]
        here = np.tile([x, y], (len(boxes), 1))
        gaps = self.geometry.distances(here, np.clip(here, boxes[:, :2], boxes[:, 2:]))
        return float(gaps.min(initial=math.inf))


def edge_index(graph: Graph) -> EdgeIndex:
    """The graph's index, built on first use. Hold the read lock."""
    core = core_of(graph)
    index: EdgeIndex | None = core.cache.get(EdgeIndex)
    if (
        index is None
        or index.geometry is not core.attributes.geometry
        or core.store.id_count - index.indexed > min(UNINDEXED_EDGES, index.indexed // 10)
    ):
        index = core.cache[EdgeIndex] = EdgeIndex(graph)
    return index


def snap(graph: Graph, point: Point, avoid: Set[int] = frozenset()) -> Snap:
    """Edges to `avoid` count as closed. Hold the read lock."""
    core = core_of(graph)
    geometry = core.attributes.geometry
    if not geometry:
        raise InputError(f"the graph has no coordinates, so {point} cannot be placed; give a node")
    if geometry.geographic != (point.lat is not None):
        wanted = "lat and lon" if geometry.geographic else "x and y: its coordinates are planar"
        raise InputError(f"a point on this graph needs {wanted}")
    index = edge_index(graph)
    reach = index.default_reach if point.max_distance is None else point.max_distance
    found = None
    if core.store.id_count:
        allowed, connected = None, index.connected()
        if avoid:
            allowed = np.ones(len(connected), bool)
            allowed[list(avoid)] = False
            connected = connected & allowed
        found = index.search(*point.position, reach, connected)
        found = found or index.search(*point.position, reach, allowed)
    if found is None:
        raise _too_far(index, point, reach)
    distance, edge, share = found
    source, target = core.store.row(edge)[:2]
    line = index.lines(np.array([edge], np.int32)).values
    if not 1e-9 < share < 1 - 1e-9:
        node, spot = (source, line[0]) if share < 0.5 else (target, line[-1])
        return Snap(_point_at(spot, geometry), edge, distance, _node=node)
    cuts = []
    store = core.store
    for other in sorted(
        {*store.edges_between(source, target), *store.edges_between(target, source)}
    ):
        if store.weight(other) < math.inf and other not in avoid:
            bends = geometry.bends.row(other)
            forward = store.row(other)[0] == source and np.array_equal(bends, line[1:-1])
            if forward or (
                store.row(other)[0] == target and np.array_equal(bends[::-1], line[1:-1])
            ):
                cuts.append((other, share if forward else 1 - share))
    spot = geometry.part(line, share, share)[0]
    return Snap(_point_at(spot, geometry), edge, distance, _cuts=tuple(cuts))


def _point_at(spot: NDArray[Any], geometry: Geometry) -> Point:
    x, y = spot.tolist()
    return Point(lat=y, lon=x) if geometry.geographic else Point(x=x, y=y)


def _too_far(index: EdgeIndex, point: Point, reach: float) -> InputError:
    x, y = point.position
    distance = index.rough_distance(x, y)
    if distance == math.inf:
        return InputError(f"no open edge has coordinates, so {point} cannot be placed")
    if distance <= 20 * index.default_reach:
        distance = (index.search(x, y, math.inf) or (distance,))[0]
    if not index.geometry.geographic:
        return InputError(f"{point} is {distance:g} from the nearest edge; the limit is {reach:g}")

    def metres(length: float) -> str:
        return f"{length:,.0f} m" if length < 10_000 else f"{length / 1000:,.0f} km"

    message = f"{y},{x} is {metres(distance)} from the nearest road; the limit is {metres(reach)}"
    if abs(x) <= 90 and index.search(y, x, reach):
        message += f"; latitude and longitude look swapped, so try {x},{y}"
    return InputError(message)
