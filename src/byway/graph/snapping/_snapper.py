"""Finding where a point may join the network, by branch and bound over the tree of boxes.

A point's *own road* is the nearest one, closed or not. Its *fallback* is the nearest road that has
the way out or the way in that its own road lacks. Neither depends on closures or on bans made by
edits, which can only *shift* a point from there to a road that is a little further off.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import math

import cython
import numpy as np
from cython.cimports.byway._runtime import prefetch, uint8s
from cython.cimports.byway.geo._box_tree import LEAF_SIZE, Box, BoxTree
from cython.cimports.byway.geo._lines import (
    Coordinate,
    bends_of,
    cut,
    distance,
    east_scale,
    length_of,
    load_edge_line,
    shapes_in,
    wrapped,
)
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._store import OPEN, REMOVED, EdgeRow, Store
from cython.cimports.byway.graph.snapping._snapper import (
    ALL_WAYS,
    BOTH_WAYS,
    BY_BAN,
    BY_BEARING,
    BY_CLOSURE,
    UNDER_BANS,
    WAY_OUT,
    EdgePosition,
    Probe,
    Site,
)
from cython.cimports.byway.graph.turns._edge_based import arcs_in
from cython.cimports.libc.math import INFINITY, atan2, hypot, remainder, sqrt
from cython.cimports.libcpp.algorithm import binary_search, sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.geo._lines import EARTH_RADIUS
from byway.graph.geometry import Geometry

METRES_PER_DEGREE = cython.declare(cython.double, EARTH_RADIUS * math.pi / 180)
RADIAN = cython.declare(cython.double, math.pi / 180)
AT_A_NODE = cython.declare(cython.double, 1e-9)  # A point within this share of an end is there.


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def is_clearly_less(one: cython.double, other: cython.double) -> cython.bint:
    """Tell whether `one` is less than `other` by more than a rounding error."""
    return one * (1 + 1e-9) + 1e-12 < other


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def matches_heading(
    probe: cython.pointer[Probe], dx: cython.double, dy: cython.double
) -> cython.bint:
    if probe.heading_tolerance >= 180:
        return True
    if dx == 0 and dy == 0:
        return False
    return abs(remainder(atan2(dx, dy) / RADIAN - probe.heading, 360)) <= probe.heading_tolerance


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def are_same_line(
    one: span[Coordinate], other: span[Coordinate], reversed_other: cython.bint
) -> cython.bint:
    step: cython.size_t
    counterpart: Coordinate
    if one.size() != other.size():
        return False
    for step in range(one.size()):
        counterpart = other[other.size() - 1 - step if reversed_other else step]
        if one[step].x != counterpart.x or one[step].y != counterpart.y:
            return False
    return True


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_lower_edge(one: EdgePosition, other: EdgePosition) -> cython.bint:
    return one.edge < other.edge


class Snapper:
    """It snaps points until an edge is added or removed, a ban changes or a node moves."""

    def __init__(
        self,
        store: Store,
        tree: BoxTree,
        geometry: Geometry,
        ways: NDArray[np.uint8],
        penalty: NDArray[np.uint8],
        max_shift: float,
    ) -> None:
        """Both arrays are by edge id.

        `ways` are those of `ways_of_edges`. `penalty` is added to an edge's distance when edges are
        compared. A shift takes a point at most `max_shift` further off.
        """
        self.store, self.tree, self.max_shift = store, tree, max_shift
        positions, bends, first = geometry.positions, geometry.bends.values, geometry.bends.first
        self.arrays = positions, bends, first, ways, penalty
        self.shapes = shapes_in(positions, bends, first, geometry.geographic)
        self.ways, self.penalty = uint8s(ways), uint8s(penalty)

    def aim(self, probe: cython.pointer[Probe], site: cython.pointer[Site]) -> cython.void:
        """Centre the probe on a site that is not snapped yet."""
        probe.here, probe.scale = Coordinate(site.x, site.y), Coordinate(1, 1)
        if self.shapes.geographic:  # The globe is taken as flat, which is exact enough nearby.
            probe.scale.x = METRES_PER_DEGREE * east_scale(site.y)
            probe.scale.y = METRES_PER_DEGREE

    def snap(
        self,
        probe: cython.pointer[Probe],
        site: cython.pointer[Site],
        cuts: cython.pointer[vector[EdgePosition]],
        variants: cython.pointer[vector[Site]],
    ) -> cython.int:
        """Move a site from its point onto the network. Return 0 if no edge is within reach.

        Unless its own road is open and has every way, append the site's variants.
        """
        self.aim(probe, site)
        if not self.search(probe, 0, False, probe.max_distance):
            return 0
        self.take_found(probe, site, cuts)
        if probe.heading_tolerance < 180 and self.heading_matters(probe):
            site.reason = BY_BEARING
        own: Site = site[0]
        ways: cython.int = self.ways_of(own, cuts)
        if ways == ALL_WAYS and not own.reason and self.is_untouched(probe, own, cuts):
            return 1
        self.shift(probe, site, ways, cuts)
        site.variants = variants.size()
        variants.push_back(own)
        needs: cython.int
        for needs in range(WAY_OUT, BOTH_WAYS + 1):
            variants.push_back(own)
            self.pass_on(probe, variants.data() + site.variants + needs, needs, cuts)
        return 1

    def pass_on(
        self,
        probe: cython.pointer[Probe],
        site: cython.pointer[Site],
        needs: cython.int,
        cuts: cython.pointer[vector[EdgePosition]],
    ) -> cython.int:
        """Move a site from its own road to its fallback for these ways, if it has one."""
        under_bans: cython.int = needs | needs << UNDER_BANS
        lacking: cython.int = under_bans & ~self.ways_of(site[0], cuts)
        if lacking & BOTH_WAYS:
            if not self.search(probe, needs, False, probe.max_distance):
                return 0
            self.take_found(probe, site, cuts)
            site.reason |= lacking & BOTH_WAYS
        return self.shift(probe, site, under_bans, cuts) if lacking else 0

    def shift(
        self,
        probe: cython.pointer[Probe],
        site: cython.pointer[Site],
        needs: cython.int,
        cuts: cython.pointer[vector[EdgePosition]],
    ) -> cython.int:
        """Keep what is usable of a site, or move it to the next road if edits have made it useless.

        If that road is too far off, the point stays. On a closed road it is then cut off.
        """
        road: Site = site[0]
        site.first_cut = cuts.size()
        position: EdgePosition
        index: cython.int
        for index in range(road.first_cut, road.end_cut):
            position = cuts[0][index]
            if self.is_usable(probe, position.edge):
                cuts.push_back(position)
                if not self.is_usable(probe, site.edge):
                    site.edge = position.edge
        site.end_cut = cuts.size()
        ways: cython.int = self.ways_of(road, cuts)
        open_ways: cython.int = self.open_ways(probe, site) if road.node >= 0 else ways
        is_open: cython.bint = self.is_usable(probe, site.edge)
        is_closed: cython.bint = not is_open or needs & ways & ~open_ways != 0
        is_banned: cython.bint = needs & ~ways != 0
        if not is_closed and not is_banned:
            return 0
        limit: cython.double = min(road.distance + self.max_shift, probe.max_distance)
        if self.search(probe, needs, True, limit):
            self.take_found(probe, site, cuts)
            site.reason |= (BY_CLOSURE if is_closed else 0) | (BY_BAN if is_banned else 0)
        elif not is_open:
            site.node, site.reason = -1, site.reason | BY_CLOSURE
        return 0

    def ways_of(self, site: Site, cuts: cython.pointer[vector[EdgePosition]]) -> cython.int:
        """Return the ways that any edge at a site has."""
        ways: cython.int = self.ways[site.edge]
        if ways == ALL_WAYS:
            return ways
        index: cython.int
        for index in range(site.first_cut, site.end_cut):
            ways |= self.ways[cuts[0][index].edge]
        if site.node >= 0:
            leaving: span[Arc] = arcs_in(self.store.forward, site.node)
            entering: span[Arc] = arcs_in(self.store.backward, site.node)
            arc: cython.size_t
            for arc in range(leaving.size()):
                ways |= self.ways[leaving[arc].edge]
            for arc in range(entering.size()):
                ways |= self.ways[entering[arc].edge]
        return ways

    def is_untouched(
        self, probe: cython.pointer[Probe], site: Site, cuts: cython.pointer[vector[EdgePosition]]
    ) -> cython.bint:
        """Tell whether no closure can concern a site."""
        index: cython.int
        for index in range(site.first_cut, site.end_cut):
            if not self.is_usable(probe, cuts[0][index].edge):
                return False
        return self.is_usable(probe, site.edge) and (
            site.node < 0 or self.ways[site.edge] == ALL_WAYS
        )

    def open_ways(self, probe: cython.pointer[Probe], site: cython.pointer[Site]) -> cython.int:
        """Return the ways of the usable edges at a site's node, and put the site on one of them."""
        ways: cython.int = 0
        arcs: span[Arc]
        side: cython.int
        index: cython.size_t
        for side in range(2):
            if side:
                arcs = arcs_in(self.store.backward, site.node)
            else:
                arcs = arcs_in(self.store.forward, site.node)
            for index in range(arcs.size()):
                if self.is_usable(probe, arcs[index].edge):
                    ways |= self.ways[arcs[index].edge]
                    if not self.is_usable(probe, site.edge):
                        site.edge = arcs[index].edge
        return ways

    def heading_matters(self, probe: cython.pointer[Probe]) -> cython.bint:
        """Tell whether a road with the wrong heading is nearer than the one that was found."""
        gap: cython.double = probe.gap
        tolerance: cython.double = probe.heading_tolerance
        probe.heading_tolerance = 180
        self.search(probe, 0, False, probe.max_distance)
        probe.heading_tolerance = tolerance
        return is_clearly_less(probe.gap, gap)

    def take_found(
        self,
        probe: cython.pointer[Probe],
        site: cython.pointer[Site],
        cuts: cython.pointer[vector[EdgePosition]],
    ) -> cython.int:
        """Move a site to the position that the last search found."""
        geographic: cython.bint = self.shapes.geographic
        ends: EdgeRow = self.store.rows[probe.edge]
        drawn = cython.address(probe.line)
        load_edge_line(cython.address(self.shapes), probe.edge, ends.source, ends.target, drawn)
        line = span[Coordinate](probe.line)
        passed: cython.double = length_of(line.first(probe.step), geographic)
        passed += probe.along * distance(line[probe.step - 1], line[probe.step], geographic)
        total: cython.double = length_of(line, geographic)
        share: cython.double = passed / total if total else 0.0
        snapped = vector[Coordinate]()
        site.node, site.edge, site.distance, site.first_cut = -1, probe.edge, probe.gap, cuts.size()
        if (
            AT_A_NODE < share < 1 - AT_A_NODE or probe.heading_tolerance < 180
        ):  # A node has no heading.
            cut(line, share, share, geographic, cython.address(snapped))
            self.list_cuts(probe, min(share, 1.0), cuts)
        else:
            site.node = ends.source if share < 0.5 else ends.target
            snapped.push_back(line[0] if share < 0.5 else line[line.size() - 1])
        site.x, site.y, site.end_cut = snapped[0].x, snapped[0].y, cuts.size()
        return 0

    def search(
        self,
        probe: cython.pointer[Probe],
        needs: cython.int,
        usable_only: cython.bint,
        limit: cython.double,
    ) -> cython.int:
        """Leave the best position in the probe, and tell whether there is one."""
        probe.needs, probe.usable_only, probe.limit = needs, usable_only, limit
        probe.score, probe.edge = INFINITY, -1
        if not self.tree.items.empty():
            self.descend(probe, 1, 0, self.tree.items.size())
        edge: cython.int
        for edge in range(self.tree.indexed, cython.cast(cython.int, self.ways.size())):
            self.try_edge(probe, edge)
        return probe.edge >= 0

    def distance_to(self, probe: cython.pointer[Probe], box: cython.pointer[Box]) -> cython.double:
        """Return a little less than the distance to a box, so that rounding hides no tie in it."""
        dx: cython.double = max(box.west - probe.here.x, probe.here.x - box.east, 0.0)
        dy: cython.double = max(box.south - probe.here.y, probe.here.y - box.north, 0.0)
        if self.shapes.geographic:
            dx = min(dx, 360.0 - box.east + box.west - dx)
        dx, dy = dx * probe.scale.x, dy * probe.scale.y
        return sqrt(dx * dx + dy * dy) * (1 - 1e-8) - 1e-11

    def descend(
        self,
        probe: cython.pointer[Probe],
        branch: cython.size_t,
        first: cython.size_t,
        end: cython.size_t,
    ) -> cython.int:
        """Try the edges of one branch of the tree, except in boxes that are too far to matter."""
        index: cython.size_t
        if end - first <= LEAF_SIZE:
            for index in range(first, end):
                self.prefetch_edge(self.tree.items[index].edge)
            for index in range(first, end):
                item = cython.address(self.tree.items[index])
                if self.distance_to(probe, cython.address(item.box)) <= min(
                    probe.score, probe.limit
                ):
                    self.try_edge(probe, item.edge)
            return 0
        if end - first > 4 * LEAF_SIZE:  # These are the boxes of the level after the next.
            prefetch(self.tree.boxes.data() + 8 * branch)
            prefetch(self.tree.boxes.data() + 8 * branch + 4)
        else:
            for index in range(first, end, 3):
                prefetch(self.tree.items.data() + index)
        bounds = cython.declare(cython.size_t[3], [first, (first + end) // 2, end])
        gaps = cython.declare(cython.double[2])
        gaps[0] = self.distance_to(probe, self.tree.boxes.data() + 2 * branch)
        gaps[1] = self.distance_to(probe, self.tree.boxes.data() + 2 * branch + 1)
        half: cython.size_t
        for index in range(2):
            half = index ^ (gaps[1] < gaps[0])  # The nearer half goes first.
            if gaps[half] <= min(probe.score, probe.limit):
                self.descend(probe, 2 * branch + half, bounds[half], bounds[half + 1])
        return 0

    def prefetch_edge(self, edge: cython.int) -> cython.void:
        prefetch(self.store.rows.data() + edge)
        prefetch(self.store.states.data() + edge)
        prefetch(self.penalty.data() + edge)
        prefetch(self.shapes.first_bend.data() + edge)

    def is_usable(self, probe: cython.pointer[Probe], edge: cython.int) -> cython.bint:
        return self.store.states[edge] == OPEN and not binary_search(
            probe.avoided.begin(), probe.avoided.end(), edge
        )

    def try_edge(self, probe: cython.pointer[Probe], edge: cython.int) -> cython.int:
        """Put the edge's nearest position in the probe, if it beats the best so far.

        Ties go to the lowest edge id, and within an edge to its first segment.
        """
        is_absent: cython.bint = self.store.states[edge] == REMOVED or self.penalty[edge] == 255
        if is_absent or (probe.needs and probe.needs & ~self.ways[edge]):
            return 0
        if probe.usable_only and not self.is_usable(probe, edge):
            return 0
        ends: EdgeRow = self.store.rows[edge]
        drawn = cython.address(probe.line)
        if not load_edge_line(cython.address(self.shapes), edge, ends.source, ends.target, drawn):
            return 0
        line = span[Coordinate](probe.line)
        geographic: cython.bint = self.shapes.geographic
        step: cython.size_t
        for step in range(1, line.size()):
            x: cython.double = wrapped(line[step - 1].x - probe.here.x, geographic) * probe.scale.x
            y: cython.double = (line[step - 1].y - probe.here.y) * probe.scale.y
            dx: cython.double = wrapped(line[step].x - line[step - 1].x, geographic) * probe.scale.x
            dy: cython.double = (line[step].y - line[step - 1].y) * probe.scale.y
            along: cython.double = -(x * dx + y * dy) / max(dx * dx + dy * dy, 1e-300)
            along = min(max(along, 0.0), 1.0)
            x, y = x + along * dx, y + along * dy
            if is_clearly_less(probe.score, max(abs(x), abs(y))):  # This spares most of `hypot`.
                continue
            gap: cython.double = hypot(x, y)
            score: cython.double = gap + self.penalty[edge]
            if gap > probe.limit or is_clearly_less(probe.score, score):
                continue
            if (edge < probe.edge or is_clearly_less(score, probe.score)) and (
                matches_heading(probe, dx, dy) or not self.store.directed
            ):
                probe.score, probe.gap = score, gap
                probe.edge, probe.step, probe.along = edge, step, along
        return 0

    def list_cuts(
        self,
        probe: cython.pointer[Probe],
        share: cython.double,
        cuts: cython.pointer[vector[EdgePosition]],
    ) -> cython.int:
        """Append a cut for each edge of the last search that has the same line as the nearest one.

        These are usually the two directions of a street.
        """
        ends: EdgeRow = self.store.rows[probe.edge]
        shapes = cython.address(self.shapes)
        bends: span[Coordinate] = bends_of(shapes, probe.edge)
        start: Coordinate = probe.line[probe.step - 1]
        end: Coordinate = probe.line[probe.step]
        may_reverse: cython.bint = not self.store.directed or matches_heading(
            probe,
            wrapped(start.x - end.x, shapes.geographic) * probe.scale.x,
            (start.y - end.y) * probe.scale.y,
        )
        first: cython.size_t = cuts.size()
        arcs: span[Arc]
        other: cython.int
        index: cython.size_t
        side: cython.int
        for side in range(2 if self.store.directed and ends.source != ends.target else 1):
            arcs = arcs_in(self.store.forward, ends.target if side else ends.source)
            for index in range(arcs.size()):
                other = arcs[index].edge
                if arcs[index].head != (ends.source if side else ends.target):
                    continue
                if probe.usable_only and not self.is_usable(probe, other):
                    continue
                row: EdgeRow = self.store.rows[other]
                if row.source == ends.source and are_same_line(
                    bends, bends_of(shapes, other), False
                ):
                    cuts.push_back(EdgePosition(other, -1, share))
                elif row.source == ends.target and may_reverse:
                    if are_same_line(bends, bends_of(shapes, other), True):
                        cuts.push_back(EdgePosition(other, -1, 1 - share))
        sort(cuts.begin() + first, cuts.end(), has_lower_edge)
        return 0
