"""Exact distances to one target, worked out node by node as a search asks for them.

A node's distance is the least over its arcs up of the arc and its head's distance, or else its
label in the climb from the target. So it needs only its ancestors, which its neighbours share.

Strasser and Zeitz, A Fast and Tight Heuristic for A* in Road Networks, SEA 2021 (lazy RPHAST).
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import reserve_scattered
from cython.cimports.byway.index._climb import Climb, begin, finish, prepare, sow
from cython.cimports.byway.index._hierarchy import Hierarchy
from cython.cimports.byway.index._metric import Metric, weights_of
from cython.cimports.byway.routes._guide import Guide
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

UNKNOWN = cython.declare(cython.double, -1)


@cython.final
@cython.cclass
class LazyGuide(Guide):  # type: ignore[misc]
    """Reusable, by one thread at a time."""

    metric: Metric
    hierarchy: Hierarchy
    network: Network
    target: cython.int
    known: vector[cython.double]  # by rank; if a node is known, so are all its ancestors
    touched: vector[cython.int]

    def aim(self, metric: Metric, trip: Any) -> Any:
        """Start on a trip's target, and return this guide."""
        self.metric, self.hierarchy = metric, metric.hierarchy
        self.network, self.target = trip.network, trip.target
        climb = cython.declare(Climb)
        index: cython.size_t
        with cython.nogil:
            reserve_scattered(self.known, self.hierarchy.node_count)
            self.known.resize(self.hierarchy.node_count, UNKNOWN)
            prepare(cython.address(climb), metric, True)
            self.gather(self.target, 0.0, cython.address(climb))
            begin(cython.address(climb))
            finish(cython.address(climb))
            for index in range(climb.trail.size(), 0, -1):
                self.touched.push_back(climb.trail[index - 1].node)
                self.learn(climb.trail[index - 1].node, climb.trail[index - 1].label)
        return self

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def gather(
        self, node: cython.int, cost: cython.double, climb: cython.pointer[Climb]
    ) -> cython.int:
        """The nodes from which a place is reached, through the other point if need be."""
        if node < self.hierarchy.node_count:
            return sow(climb, self.metric, node, cost)
        arcs: span[Arc] = arcs_of(cython.address(self.network.backward), node)
        index: cython.size_t
        for index in range(arcs.size()):
            if arcs[index].head != self.target:
                self.gather(arcs[index].head, cost + arcs[index].weight, climb)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.inline
    @cython.exceptval(check=False)
    def learn(self, node: cython.int, best: cython.double) -> cython.void:
        weight: span[cython.double] = weights_of(self.metric, False)
        head: span[cython.int] = self.hierarchy.head
        known: span[cython.double] = span[cython.double](self.known)
        arc: cython.Py_ssize_t
        for arc in range(self.hierarchy.first_out[node], self.hierarchy.first_out[node + 1]):
            best = min(best, weight[arc] + known[head[arc]])
        known[node] = best

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def distance(self, node: cython.int, limit: cython.double) -> cython.double:
        if node >= self.hierarchy.node_count:
            return self.distance_from_point(node)
        rank: cython.int = self.hierarchy.rank[node]
        above: cython.int = rank
        before: cython.Py_ssize_t = self.touched.size()
        while above >= 0 and self.known[above] == UNKNOWN:
            self.touched.push_back(above)
            above = self.hierarchy.parent[above]
        index: cython.Py_ssize_t
        for index in range(cython.cast(cython.Py_ssize_t, self.touched.size()) - 1, before - 1, -1):
            self.learn(self.touched[index], INFINITY)
        return self.known[rank]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def distance_from_point(self, point: cython.int) -> cython.double:
        if point == self.target:
            return 0.0
        arcs: span[Arc] = arcs_of(cython.address(self.network.forward), point)
        best: cython.double = INFINITY
        index: cython.size_t
        for index in range(arcs.size()):
            best = min(best, arcs[index].weight + self.distance(arcs[index].head, INFINITY))
        return best

    def release(self) -> None:
        index: cython.size_t
        for index in range(self.touched.size()):
            self.known[self.touched[index]] = UNKNOWN
        self.touched.clear()
        self.metric = self.hierarchy = self.network = None
