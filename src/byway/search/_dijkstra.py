"""Dijkstra's algorithm: the one label-setting loop, and two of them meeting in the middle."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Arcs, Network, arcs_of, prefetch_arcs
from cython.cimports.byway.graph._runtime import check_interrupt
from cython.cimports.byway.search._buckets import (
    RING_SIZE,
    length,
    lower_bound,
    pop,
    push,
    reset,
)
from cython.cimports.byway.search._heap import Entry
from cython.cimports.byway.search._workspace import Workspace, improve, path_arrays
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import INT64_MAX, int64_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

SCANS_PER_TURN = cython.declare(int64_t, 24)


class Search:
    """A search that can be paused and resumed. A reverse search is the same on the other arcs.

    With `opposite` set to the distances of a search from the other end, it notes the best node at
    which the two meet, and does not scan a node whose two distances add up to more than `bound`.
    """

    def __init__(self) -> None:
        self.space = Workspace()
        self.scanned = 0

    def begin(self, network: Network, reverse: cython.bint, width: cython.double) -> cython.int:
        """Start afresh, on buckets of this width, or on the heap if it is 0."""
        self.arcs = network.backward if reverse else network.forward
        return self.restart(network.node_count, width)

    def restart(self, node_count: cython.int, width: cython.double) -> cython.int:
        """Start afresh on the same arcs."""
        self.space.prepare(node_count)
        reset(cython.address(self.queue), width, RING_SIZE)
        self.opposite = span[cython.double]()
        self.bound = self.best = INFINITY
        self.meeting = -1
        self.scanned = 0
        return 0

    def offer(self, node: cython.int, distance: cython.double, link: Arc) -> cython.int:
        """Queue a node if this distance beats the one that it has."""
        if distance < self.space.distance[node]:
            improve(self.space, node, distance, link)
            push(cython.address(self.queue), distance, node)
        return 0

    def seed(self, node: cython.int, distance: cython.double) -> cython.int:
        return self.offer(node, distance, Arc(-1, -1, 0.0))

    def run(self, limit: cython.double, scans: int64_t) -> cython.int:
        """Scan up to `scans` nodes. Returns 0 once every distance up to `limit` is final."""
        queue = cython.address(self.queue)
        graph: Arcs = self.arcs
        distance: span[cython.double] = span[cython.double](self.space.distance)
        entry = cython.declare(Entry)
        arcs: span[Arc]
        arc: Arc
        index: cython.size_t
        through: cython.double
        while scans > 0:
            if not pop(queue, limit, cython.address(entry)):
                return 0
            if entry.key > distance[entry.item]:
                continue
            if not self.opposite.empty():
                through = entry.key + self.opposite[entry.item]
                if through < self.best:
                    self.best, self.meeting = through, entry.item
                if through > self.bound:
                    continue
            arcs = arcs_of(cython.address(graph), entry.item)
            for index in range(arcs.size()):
                arc = arcs[index]
                through = entry.key + arc.weight
                if through < distance[arc.head]:
                    improve(self.space, arc.head, through, Arc(entry.item, arc.edge, arc.weight))
                    push(queue, through, arc.head)
                    prefetch_arcs(cython.address(graph), arc.head)
            scans -= 1
            self.scanned += 1
            if self.scanned & 0xFFFFF == 0:
                check_interrupt()
        return 1

    def finish(self, limit: cython.double) -> cython.int:
        """Make every distance up to `limit` final."""
        return self.run(limit, INT64_MAX)

    def grow(self, root: cython.int, limit: cython.double) -> None:
        with cython.nogil:
            self.seed(root, 0.0)
            self.finish(limit)

    def release(self) -> None:
        """Clean up now, so that the next question does not pay for this one."""
        self.space.clear()


def meet(forward: Search, backward: Search) -> cython.int:
    """Run two seeded searches towards each other, the one with the smaller frontier first.

    Returns a node on a shortest path, or -1 if there is none.
    """
    forward.opposite = span[cython.double](backward.space.distance)
    backward.opposite = span[cython.double](forward.space.distance)
    ahead, behind = cython.address(forward.queue), cython.address(backward.queue)
    while lower_bound(ahead) + lower_bound(behind) < min(forward.best, backward.best):
        if length(ahead) <= length(behind):
            forward.run(INFINITY, SCANS_PER_TURN)
        else:
            backward.run(INFINITY, SCANS_PER_TURN)
    return forward.meeting if forward.best <= backward.best else backward.meeting


def shortest_between(
    forward: Search, backward: Search, source: cython.int, target: cython.int
) -> Any:
    """The arrays of a shortest path, or None. Both searches have begun."""
    path = vector[Arc]()
    node: cython.int
    index: cython.size_t
    with cython.nogil:
        forward.seed(source, 0.0)
        backward.seed(target, 0.0)
        node = meet(forward, backward)
        if node >= 0:
            # Over zero weights the two halves may cross, so join them at the last node of the
            # second half that the forward search reached at no extra cost.
            backward.space.trace(node, True, cython.address(path))
            for index in range(path.size()):
                if forward.space.distance[path[index].head] <= forward.space.distance[node]:
                    node = path[index].head
            path.clear()
            forward.space.trace(node, False, cython.address(path))
            backward.space.trace(node, True, cython.address(path))
    return path_arrays(source, span[Arc](path)) if node >= 0 else None
