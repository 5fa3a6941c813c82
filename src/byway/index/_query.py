"""The elimination tree query: search upward from both ends, meet, and unpack the shortcuts."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import TYPE_CHECKING, Any

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints, prefetch
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._store import EdgeRow
from cython.cimports.byway.graph.snapping._sites import Sites
from cython.cimports.byway.graph.snapping._snapper import Snapper
from cython.cimports.byway.index._metric import Halves, Metric, edge_travelled, halves_of
from cython.cimports.byway.index._query import Bounds
from cython.cimports.byway.index._upward_search import (
    Visit,
    add_seed,
    advance,
    begin,
    next_visit,
    prepare,
    scatter,
    trace_back,
)
from cython.cimports.byway.query._seeding import Seed, Seeder
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.point import Point

if TYPE_CHECKING:
    from byway.index.route_batch import RouteColumns

# An edge that weighs less than this share of a route may be lost in the rounding of its cost.
NEGLIGIBLE = cython.declare(cython.double, 1e-9)

CACHED_ARCS = cython.declare(cython.int, 200_000)  # A smaller hierarchy stays in the caches.
NODES_PER_BOUNDS = cython.declare(cython.int, 64)  # how often the bounds for pruning are renewed


class Query:
    """One query at a time, until the graph is edited. Its memory follows the tree's height."""

    def __init__(self, metric: Metric, seeder: Seeder) -> None:
        self.metric, self.seeder = metric, seeder

    def snap_with(self, snapper: Snapper, max_distance: cython.double) -> None:
        """Let `between_points` take points in degrees, which may by default move this far."""
        self.snapper, self.max_distance, self.sites = snapper, max_distance, Sites()

    def between_points(self, source: object, target: object) -> bool:
        """Snap two points into `sites` and search, all in one step without the GIL.

        Return False unless that is the whole answer: both are plain `Point`s in degrees, on roads
        that give them no reason to move. `between` takes any other places.
        """
        if self.snapper is None or type(source) is not Point or type(target) is not Point:
            return False
        sites: Sites = self.sites
        sites.clear()
        for point in (source, target):
            lat, limit = point.lat, point.max_distance
            if lat is None:
                return False
            sites.add_point(point.lon, lat, self.max_distance if limit is None else limit)
            sites.end_place()
            sites.places_given.append(point)
        too_far = vector[cython.int]()
        is_usual: cython.bint
        with cython.nogil:
            sites.snap_each(
                self.snapper, cython.address(self.probe), False, cython.address(too_far)
            )
            is_usual = too_far.empty() and sites.variants.empty()
            if is_usual:
                self.run(sites, 0, 1)
        return bool(is_usual)

    def between_slots(self, source: cython.int, target: cython.int) -> float:
        """Return the cost between two nodes of a graph that has no turns."""
        self.starts.assign(1, Seed(source, -1, source, -1, 0, 0, 0, 0))
        self.ends.assign(1, Seed(target, -1, target, -1, 0, 0, 0, 0))
        self.direct_paths.clear()
        with cython.nogil:
            self.meet()
        return float(self.cost)

    def between(self, sites: Sites, source: cython.int, target: cython.int) -> float:
        """Return the cost between two places, given by their numbers in `sites`."""
        with cython.nogil:
            self.run(sites, source, target)
        return float(self.cost)

    def run(self, sites: Sites, source: cython.int, target: cython.int) -> cython.int:
        """Find the seeds of two places, and search between them."""
        self.starts.clear()
        self.ends.clear()
        self.direct_paths.clear()
        self.seeder.add_source_seeds(sites, source, cython.address(self.starts))
        self.seeder.add_target_seeds(sites, target, cython.address(self.ends))
        self.seeder.direct_paths(sites, source, target, cython.address(self.direct_paths))
        return self.meet()

    def meet(self) -> cython.int:
        """Set `cost` to the least of the direct routes and the routes through a common ancestor.

        The search that is at the lower rank moves first, so both reach each common ancestor
        together.
        """
        forward, backward = cython.address(self.forward), cython.address(self.backward)
        best: cython.double = INFINITY
        index: cython.size_t
        self.direct = -1
        for index in range(self.direct_paths.size()):
            if self.direct_paths[index].seed.cost < best:
                best, self.direct = self.direct_paths[index].seed.cost, index
        prepare(forward, self.metric, False)
        prepare(backward, self.metric, True)
        for index in range(self.starts.size()):
            add_seed(forward, self.metric, self.starts[index].node, self.starts[index].cost)
        for index in range(self.ends.size()):
            add_seed(backward, self.metric, self.ends[index].node, self.ends[index].cost)
        begin(forward)
        begin(backward)
        forward_visit: Visit
        backward_visit: Visit
        bounds: Bounds = Bounds(0, 0, INFINITY)
        common: cython.int = 0
        while forward.node < forward.end_rank and backward.node < backward.end_rank:
            if forward.node < backward.node:
                advance(forward, next_visit(forward), best)
            elif backward.node < forward.node:
                advance(backward, next_visit(backward), best)
            else:
                forward_visit, backward_visit = next_visit(forward), next_visit(backward)
                if forward_visit.label + backward_visit.label < best:
                    best, self.direct = forward_visit.label + backward_visit.label, -1
                    self.meeting_position[0] = forward.visited.size()
                    self.meeting_position[1] = backward.visited.size()
                if common % NODES_PER_BOUNDS == 0:
                    bounds = self.bounds_above(min(best, bounds.total))
                common += 1
                advance(
                    forward,
                    forward_visit,
                    best if forward_visit.label + bounds.backward <= bounds.total else 0,
                )
                advance(
                    backward,
                    backward_visit,
                    best if backward_visit.label + bounds.forward <= bounds.total else 0,
                )
        self.cost = best
        return 0

    def bounds_above(self, total: cython.double) -> Bounds:
        """Return bounds that hold from now on, when both searches have come to the same node.

        Each later label is at least the least of the present ones, unless a seed is yet to come.
        """
        forward, backward = cython.address(self.forward), cython.address(self.backward)
        scatter(forward, forward.node)
        scatter(backward, backward.node)
        bounds: Bounds = Bounds(INFINITY, INFINITY, total)
        depth: cython.int
        for depth in range(forward.depth + 1):
            bounds.forward = min(bounds.forward, forward.label[depth])
            bounds.backward = min(bounds.backward, backward.label[depth])
            bounds.total = min(bounds.total, forward.label[depth] + backward.label[depth])
        if forward.seeds.back().node >= forward.node:
            bounds.forward = 0
        if backward.seeds.back().node >= backward.node:
            bounds.backward = 0
        return bounds

    def decode(self, slot_count: cython.int, id_count: cython.int) -> tuple[Any, int, int]:
        """Return the last query's route, which must have a finite cost.

        The result is what `Seeder.decode_arcs` gives, and the sites at which the route starts and
        ends.
        """
        with cython.nogil:
            self.assemble()
        arrays = self.seeder.decode_arcs(
            self.first, span[Arc](self.path), self.last, slot_count, id_count
        )
        return arrays, self.first.site, self.last.site

    def routes(
        self, sites: Sites, sources: NDArray[np.int32], targets: NDArray[np.int32]
    ) -> "RouteColumns":
        """Return the routes between pairs of places, given by their numbers in `sites`.

        The columns are each route's cost, its number of edges, and the untravelled shares of its
        first and last edge; and then the edges of all, one route after another.
        """
        source: span[cython.int] = ints(sources)
        target: span[cython.int] = ints(targets)
        costs, counts = np.empty(source.size()), np.zeros(source.size(), np.int32)
        untravelled_shares = np.zeros((source.size(), 2))
        cost: span[cython.double] = floats(costs)
        count: span[cython.int] = ints(counts)
        untravelled: span[cython.double] = floats(untravelled_shares)
        found = vector[cython.int]()
        pair: cython.size_t
        index: cython.size_t
        with cython.nogil:
            for pair in range(source.size()):
                self.run(sites, source[pair], target[pair])
                cost[pair] = self.cost
                if self.cost == INFINITY:
                    continue
                self.assemble()
                index = found.size()
                self.seeder.list_edges(
                    self.first, span[Arc](self.path), self.last, cython.address(found)
                )
                count[pair] = found.size() - index
                untravelled[2 * pair] = untravelled_share(self.first)
                untravelled[2 * pair + 1] = untravelled_share(self.last)
        edges = np.empty(found.size(), np.int32)
        edge: span[cython.int] = ints(edges)
        for index in range(found.size()):
            edge[index] = found[index]
        return costs, counts, untravelled_shares, edges

    def assemble(self) -> cython.int:
        """Fill `first`, `path` and `last` with the route that `meet` found."""
        self.path.clear()
        if self.direct >= 0:
            self.first = self.direct_paths[self.direct].seed
            self.last = Seed(-1, self.direct_paths[self.direct].end_site, -1, -1, 0, 0, 0, 0)
            return 0
        self.packed_path.clear()  # a stack, with the last arc of the route at the bottom
        self.last = self.ends[self.trace_to_seed(True)]
        reverse(self.packed_path.begin(), self.packed_path.end())
        self.first = self.starts[self.trace_to_seed(False)]
        unpack(
            self.metric,
            self.first.node,
            self.last.node,
            cython.address(self.packed_path),
            cython.address(self.path),
        )
        index: cython.size_t
        for index in range(self.path.size()):
            if self.path[index].weight <= NEGLIGIBLE * self.cost:
                erase_loops(self.first.node, cython.address(self.path))
                return self.trim()
        return 0

    def trace_to_seed(self, reverse: cython.bint) -> cython.int:
        """Append the arcs from the meeting node back to a seed, and return the seed's position."""
        search = cython.address(self.backward) if reverse else cython.address(self.forward)
        return trace_back(
            search,
            self.metric,
            self.meeting_position[reverse],
            reverse,
            cython.address(self.packed_path),
        )

    def trim(self) -> cython.int:
        """Cut the route at any seed that it passes and that serves as well as its own.

        That can happen only over weights of 0.
        """
        cost: cython.double = self.first.cost
        skipped: cython.size_t = 0
        index: cython.size_t
        seed: cython.size_t
        for index in range(self.path.size()):
            cost += self.path[index].weight
            for seed in range(self.starts.size()):
                if self.starts[seed].node == self.path[index].head:
                    if self.starts[seed].cost <= cost:
                        self.first, skipped = self.starts[seed], index + 1
        self.path.erase(self.path.begin(), self.path.begin() + skipped)
        cost = self.last.cost
        node: cython.int
        for index in range(self.path.size(), 0, -1):
            cost += self.path[index - 1].weight
            node = self.path[index - 2].head if index > 1 else self.first.node
            for seed in range(self.ends.size()):
                if self.ends[seed].node == node and self.ends[seed].cost <= cost:
                    self.last = self.ends[seed]
                    self.path.resize(index - 1)
        return 0


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def untravelled_share(seed: Seed) -> cython.double:
    """Return the share of a seed's edge that is not travelled; 0 if none of it is travelled."""
    return 1 - abs(seed.end - seed.start) if seed.edge >= 0 and seed.start != seed.end else 0


def unpack(
    metric: Metric,
    source: cython.int,
    target: cython.int,
    packed_path: cython.pointer[vector[cython.int]],
    path: cython.pointer[vector[Arc]],
) -> cython.int:
    """Empty a stack of directed arcs between two slots, and append the edges they stand for."""
    # No shortcut has this many edges, unless a file's index has been forged.
    most: cython.size_t = packed_path.size() * (2 * metric.hierarchy.slot.size() + 1024)
    if metric.down_offset > CACHED_ARCS:
        prefetch_halves(metric, packed_path, most)
    joins_up: cython.bint = True
    halves: Halves
    row: EdgeRow
    while joins_up and not packed_path.empty():
        halves = halves_of(metric, packed_path.back())
        packed_path.pop_back()
        while halves.first >= 0:
            packed_path.push_back(halves.second)
            halves = halves_of(metric, halves.first)
        row = edge_travelled(metric, halves)
        joins_up, source = row.source == source and path.size() <= most, row.target
        path.push_back(Arc(row.target, -1 - halves.first, row.weight))
    if not joins_up or source != target:
        with cython.gil:
            raise InputError("the saved index is not valid: a route breaks off; save it again")
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def prefetch_halves(
    metric: Metric, packed_path: cython.pointer[vector[cython.int]], most: cython.size_t
) -> cython.int:
    """Open the shortcuts level by level, so that their cache misses overlap."""
    queue = vector[cython.int]()
    queue.reserve(1024)
    queue.assign(packed_path.begin(), packed_path.end())
    index: cython.size_t = 0
    while index < queue.size() <= most:
        halves: Halves = halves_of(metric, queue[index])
        if halves.first < 0:
            prefetch(metric.store.rows.data() + (-1 - halves.first))
        else:
            prefetch(metric.halves.data() + halves.first)
            prefetch(metric.halves.data() + halves.second)
            queue.push_back(halves.first)
            queue.push_back(halves.second)
        index += 1
    return 0


def erase_loops(source: cython.int, path: cython.pointer[vector[Arc]]) -> cython.int:
    """Remove loops from an unpacked path.

    Two shortcuts may pass the same node where the loop between them adds nothing to the cost.
    """
    leave_at = unordered_map[cython.int, cython.size_t]()  # the step after a node's last visit
    index: cython.size_t
    for index in range(path.size()):
        leave_at[path[0][index].head] = index + 1
    kept: cython.size_t = 0
    index = leave_at[source]
    while index < path.size():
        path[0][kept] = path[0][index]
        index = leave_at[path[0][kept].head]
        kept += 1
    path.resize(kept)
    return 0
