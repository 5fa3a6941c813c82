"""Lazy RPHAST: exact distances to one root or from it, computed only for the nodes asked about.

A node's distance is the least of its label in the upward search from the root and, over its arcs to
higher nodes, the arc's weight plus the head's distance. So it needs only its ancestors, which its
neighbours share.

Strasser and Zeitz, A Fast and Tight Heuristic for A* in Road Networks, SEA 2021.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway._runtime import prefetch, reserve_scattered, vectorised
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._search_graph import SearchGraph, arcs_of
from cython.cimports.byway.index._hierarchy import (
    extends_supernode,
)
from cython.cimports.byway.index._lazy_rphast import KnownNode, known_distance
from cython.cimports.byway.index._metric import Metric, weights_of
from cython.cimports.byway.index._upward_search import (
    MIN_GATHERED,
    Visit,
    add_seed,
    begin,
    finish,
    prepare,
    trace_back,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t, uint16_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def lower_to_least_sum(
    best: cython.p_double, one: span[cython.double], other: span[cython.double]
) -> cython.void:
    """Lower `best` to the least sum of two items at one position. None may be negative.

    Such numbers are ordered as their bits are, and only a minimum of integers is vectorised.
    """
    least: int64_t = 0
    bits: int64_t = 0
    index: cython.size_t
    memcpy(cython.address(least), best, 8)
    for index in range(one.size()):
        total: cython.double = one[index] + other[index]
        memcpy(cython.address(bits), cython.address(total), 8)
        least = min(least, bits)
    memcpy(best, cython.address(least), 8)


class LazyRphast:
    """A workspace that can be reused, by one thread at a time."""

    def bind(self, metric: Metric, reverse: cython.bint) -> None:
        self.metric, self.hierarchy, self.reverse = metric, metric.hierarchy, reverse
        self.has_started = False

    def start(self, search_graph: SearchGraph, root: cython.int) -> cython.int:
        """Run the upward search from `root`, a node of a query graph, unless that has been done."""
        if self.has_started:
            return 0
        self.has_started = True
        reserve_scattered(self.position, self.hierarchy.node_count)
        self.position.resize(self.hierarchy.node_count, -1)
        self.path.resize(self.hierarchy.height)
        self.label.resize(self.hierarchy.height)
        self.gathered.resize(self.hierarchy.height)
        self.path_length, self.gathered_for = 0, -1
        search = cython.address(self.search)
        prepare(search, self.metric, self.reverse)
        self.add_seeds(search_graph, root, root, 0.0)
        begin(search)
        finish(search)
        index: cython.size_t
        for index in range(search.visited.size(), 0, -1):
            visit: Visit = search.visited[index - 1]
            self.compute(visit.node, self.hierarchy.depth[visit.node], visit.label)
            if self.known.back().distance == visit.label:
                self.known[self.known.size() - 1].parent_arc = -1 - cython.cast(cython.int, index)
        return 0

    def add_seeds(
        self, search_graph: SearchGraph, root: cython.int, node: cython.int, cost: cython.double
    ) -> cython.int:
        """Seed the graph's nodes next to the root, through the query's other point if needed."""
        if node < self.hierarchy.node_count:
            return add_seed(cython.address(self.search), self.metric, node, cost)
        side = (
            cython.address(search_graph.backward)
            if self.reverse
            else cython.address(search_graph.forward)
        )
        arcs: span[Arc] = arcs_of(side, node)
        index: cython.size_t
        for index in range(arcs.size()):
            if arcs[index].head != root:
                self.add_seeds(search_graph, root, arcs[index].head, cost + arcs[index].weight)
        return 0

    def compute(self, node: cython.int, depth: cython.int, best: cython.double) -> cython.int:
        """Give a node the least of `best` and what its higher neighbours offer.

        Its ancestors must be in `path`, to which it is added.
        """
        first_out: span[cython.int] = self.hierarchy.first_out
        first: cython.int = first_out[node]
        degree: cython.int = first_out[node + 1] - first
        weight: span[cython.double] = weights_of(self.metric, not self.reverse).subspan(
            first, degree
        )
        head_depth: span[uint16_t] = self.hierarchy.head_depth.subspan(first, degree)
        label: span[cython.double] = span[cython.double](self.label)
        row: span[cython.double] = span[cython.double](self.gathered).last(degree)
        arc: cython.int
        if degree < MIN_GATHERED:
            for arc in range(degree):
                best = min(best, weight[arc] + label[head_depth[arc]])
        else:
            # The nodes of a supernode come by falling rank, which a processor does not foresee.
            for arc in range(0, degree, 8):
                prefetch(weight.data() - 2 * degree + arc)
            if self.gathered_for != node + 1 or not extends_supernode(
                first_out, self.hierarchy.parent, node
            ):
                for arc in range(1, degree):
                    row[arc] = label[head_depth[arc]]
            row[0], self.gathered_for = label[depth - 1], node
            best = min(best, weight[0] + row[0])
            vectorised(lower_to_least_sum, cython.address(best), weight.subspan(1), row.subspan(1))
        position: cython.int = self.known.size()
        run_start: cython.int = position
        if depth and self.path[depth - 1] == position - 1:
            run_start = self.known.back().run_start
        self.known.push_back(KnownNode(best, node, -1, -1, run_start))
        self.position[node] = self.path[depth] = position
        label[depth], self.path_length = best, depth + 1
        return 0

    def load_path(self, rank: cython.int) -> cython.void:
        """Make `path` and `label` hold a known node and its ancestors."""
        length: cython.int = self.hierarchy.depth[rank] + 1
        depth: cython.int = length - 1
        position: cython.int = self.position[rank]
        step: cython.int
        while depth >= self.path_length or self.path[depth] != position:
            run_start: cython.int = self.known[position].run_start
            for step in range(position - run_start + 1):
                self.path[depth - step] = position - step
                self.label[depth - step] = self.known[position - step].distance
            depth -= position - run_start + 1
            if depth < 0:
                break
            position = self.position[self.hierarchy.parent[self.known[run_start].node]]
        if depth < length - 1:
            self.path_length = length

    def distance(self, rank: cython.int) -> cython.double:
        """Return a node's distance, after computing those of its unknown ancestors top down."""
        above: cython.int = rank
        while above >= 0 and self.position[above] < 0:
            first: cython.int = self.hierarchy.first_out[above]
            prefetch(weights_of(self.metric, not self.reverse).data() + first)
            prefetch(self.hierarchy.head_depth.data() + first)
            self.unknown.push_back(above)
            above = self.hierarchy.parent[above]
        if above >= 0 and above != rank:
            self.load_path(above)
        while not self.unknown.empty():
            self.compute(self.unknown.back(), self.hierarchy.depth[self.unknown.back()], INFINITY)
            self.unknown.pop_back()
        return known_distance(self, rank)

    def trace(
        self, rank: cython.int, packed_path: cython.pointer[vector[cython.int]]
    ) -> cython.int:
        """Append the directed arcs between a node and the root, starting at the node.

        The node's distance must be finite. Return the position of the seed at which the arcs end.
        """
        position: cython.int = self.position[rank]
        while True:
            if self.known[position].parent_arc == -1:
                self.find_parent_arc(position)
            arc: cython.int = self.known[position].parent_arc
            if arc < 0:
                search = cython.address(self.search)
                return trace_back(search, self.metric, -2 - arc, self.reverse, packed_path)
            packed_path.push_back(arc + self.metric.down_offset * (not self.reverse))
            position = self.known[position].parent

    def find_parent_arc(self, position: cython.int) -> cython.int:
        """Note the arc that gave a known node its distance, as the upward search did not."""
        self.load_path(self.known[position].node)
        weight: span[cython.double] = weights_of(self.metric, not self.reverse)
        head_depth: span[uint16_t] = self.hierarchy.head_depth
        label: span[cython.double] = span[cython.double](self.label)
        here = cython.address(self.known[position])
        arc: cython.Py_ssize_t = self.hierarchy.first_out[here.node]
        while weight[arc] + label[head_depth[arc]] != here.distance:
            arc += 1
        here.parent_arc, here.parent = arc, self.path[head_depth[arc]]
        return 0

    def release(self) -> None:
        index: cython.size_t
        for index in range(self.known.size()):
            self.position[self.known[index].node] = -1
        self.known.clear()
        self.unknown.clear()
        self.metric = self.hierarchy = None
