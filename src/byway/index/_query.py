"""One distance or one route: climb from both ends, meet, and unpack the shortcuts."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Arcs, Network, arcs_of
from cython.cimports.byway.graph._runtime import prefetch
from cython.cimports.byway.index._climb import Climb, begin, step
from cython.cimports.byway.index._hierarchy import find_arc
from cython.cimports.byway.index._metric import Halves, Metric
from cython.cimports.byway.search._workspace import path_arrays
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.unordered_map import unordered_map
from cython.cimports.libcpp.vector import vector

# An edge that weighs less than this share of a route may be lost in the rounding of its cost.
NEGLIGIBLE = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Query:
    """Its memory follows the height of the tree, so each question makes its own.

    A place in mid-edge is an extra node of the network. Its seeds are the arcs that join it to
    the graph's own nodes; a node's one seed is itself, with edge -1.
    """

    metric: Metric
    source: cython.int
    target: cython.int
    starts: vector[Arc]
    ends: vector[Arc]
    forward: Climb
    backward: Climb
    direct: Arc  # from one point to the other along their edge
    cost = cython.declare(cython.double, visibility="readonly")
    summit: cython.int  # the depth at which the climbs meet, or -1 if no route beats `direct`

    def __init__(
        self, metric: Metric, source: cython.int, target: cython.int, network: Network = None
    ) -> None:
        """`network` is needed only if a place is in mid-edge."""
        self.metric, self.source, self.target = metric, source, target
        self.direct = Arc(target, -1, 0.0 if source == target else INFINITY)
        if source < metric.hierarchy.node_count:
            self.starts.push_back(Arc(source, -1, 0.0))
        else:
            self.enter(cython.address(network.forward), source, cython.address(self.starts))
        if target < metric.hierarchy.node_count:
            self.ends.push_back(Arc(target, -1, 0.0))
        else:
            self.enter(cython.address(network.backward), target, cython.address(self.ends))
        with cython.nogil:
            self.meet()

    @cython.cfunc
    @cython.exceptval(-1, check=False)
    def enter(
        self, side: cython.pointer[Arcs], point: cython.int, seeds: cython.pointer[vector[Arc]]
    ) -> cython.int:
        arcs: span[Arc] = arcs_of(side, point)
        index: cython.size_t
        for index in range(arcs.size()):
            if arcs[index].head < self.metric.hierarchy.node_count:
                seeds.push_back(arcs[index])
            elif point == self.source and arcs[index].weight < self.direct.weight:
                self.direct = arcs[index]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def meet(self) -> cython.int:
        forward, backward = cython.address(self.forward), cython.address(self.backward)
        begin(forward, self.metric, span[Arc](self.starts), False)
        begin(backward, self.metric, span[Arc](self.ends), True)
        best: cython.double = self.direct.weight
        self.summit = -1
        while forward.node != backward.node:
            step(forward if forward.depth >= backward.depth else backward, best)
        depth: cython.int
        for depth in range(forward.depth, -1, -1):
            if forward.label[depth] + backward.label[depth] < best:
                best, self.summit = forward.label[depth] + backward.label[depth], depth
            step(forward, best)
            step(backward, best)
        self.cost = best
        return 0

    def path(self) -> Any:
        """The arrays of the route, or None."""
        if self.cost == INFINITY:
            return None
        path = vector[Arc]()
        with cython.nogil:
            if self.summit >= 0:
                self.assemble(cython.address(path))
            elif self.source != self.target:
                path.push_back(self.direct)
        return path_arrays(self.source, span[Arc](path))

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def assemble(self, path: cython.pointer[vector[Arc]]) -> cython.int:
        ways = vector[cython.int]()  # the last of the route first, as a stack
        end: cython.int = self.descend(True, cython.address(ways))
        reverse(ways.begin(), ways.end())
        start: cython.int = self.descend(False, cython.address(ways))
        if self.starts[start].edge >= 0:
            path.push_back(self.starts[start])
        unpack(self.metric, cython.address(ways), path)
        if self.ends[end].edge >= 0:
            path.push_back(Arc(self.target, self.ends[end].edge, self.ends[end].weight))
        index: cython.size_t
        for index in range(path.size()):
            if path[0][index].weight <= NEGLIGIBLE * self.cost:
                return erase_loops(self.source, path)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def descend(self, reverse: cython.bint, ways: cython.pointer[vector[cython.int]]) -> cython.int:
        """Append the ways from the summit back to a seed, and return the seed's position.

        A climb keeps no parents. The arc that set a label is found again by repeating the very
        addition, so the comparison is exact.
        """
        climb = cython.address(self.backward) if reverse else cython.address(self.forward)
        seeds: span[Arc] = span[Arc](self.ends) if reverse else span[Arc](self.starts)
        depth: cython.int = self.summit
        lower: cython.int
        arc: cython.int
        index: cython.size_t
        while True:
            for index in range(seeds.size()):
                if (
                    self.metric.hierarchy.rank[seeds[index].head] == climb.visited[depth]
                    and seeds[index].weight == climb.label[depth]
                ):
                    return index
            lower = climb.label.size()
            while True:
                lower -= 1
                if climb.label[lower] <= climb.label[depth]:
                    arc = find_arc(
                        self.metric.hierarchy, climb.visited[lower], climb.visited[depth]
                    )
                    if arc >= 0 and climb.label[lower] + climb.weight[arc] == climb.label[depth]:
                        break
            ways.push_back(arc + self.metric.down * reverse)
            depth = lower


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def unpack(
    metric: Metric, ways: cython.pointer[vector[cython.int]], path: cython.pointer[vector[Arc]]
) -> cython.int:
    """Empty a stack of ways into the edges that they stand for."""
    way: cython.int
    halves: Halves
    while not ways.empty():
        way = ways.back()
        ways.pop_back()
        halves = metric.halves[way]
        while halves.first >= 0:
            prefetch(metric.halves.data() + halves.second)
            ways.push_back(halves.second)
            way = halves.first
            halves = metric.halves[way]
        path.push_back(Arc(halves.second, -1 - halves.first, metric.weight[way]))
    return 0


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def erase_loops(source: cython.int, path: cython.pointer[vector[Arc]]) -> cython.int:
    """Two shortcuts may pass the same node where the loop between them adds nothing to the cost."""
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
