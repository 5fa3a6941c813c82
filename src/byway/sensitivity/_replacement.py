"""Replacement paths: the cost of one trip without each edge of its route, directed or not.

Number the route's nodes from 0. Every node has a *fork*, where its way from the source leaves the
route, and a *join*, where its way to the target meets the route. Without step i of the route, a
node with fork <= i keeps its distance from the source and one with join > i its distance to the
target. A detour leaves the first kind for the last time by some *crossing* arc. In an undirected
graph that arc lands on the second kind. With one-way streets it may not, and A* goes on from there.

Only nodes that lie on some trip within a bound are looked at, and the bound widens until every
step has its answer, so a short trip costs little in a large graph.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Arcs, Network, arcs_of
from cython.cimports.byway.graph._runtime import check_interrupt, floats, ints
from cython.cimports.byway.search._buckets import length, lower_bound
from cython.cimports.byway.search._dijkstra import Search
from cython.cimports.byway.search._heap import Entry, Heap, heap_pop, heap_push
from cython.cimports.byway.search._workspace import Workspace, improve
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector

FIRST_MARGIN = cython.declare(cython.double, 0.125)  # of the trip's cost
GROWTH = cython.declare(cython.double, 3.0)
BOUNDED_ROUNDS = cython.declare(cython.int, 7)
UNKNOWN = cython.declare(cython.int, -1)

Crossing = cython.struct(head=cython.int, distance=cython.double)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def inherit(space: Workspace, steps: span[cython.int], node: cython.int) -> cython.int:
    """The step of a node's nearest ancestor that has one. All nodes on the way get it too."""
    top: cython.int = node
    while steps[top] == UNKNOWN:
        top = space.link[top].head
    while node != top:
        steps[node] = steps[top]
        node = space.link[node].head
    return steps[top]


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def forget(space: Workspace, steps: span[cython.int]) -> cython.void:
    index: cython.size_t
    for index in range(space.reached_count):
        steps[space.reached[index]] = UNKNOWN


@cython.final
@cython.cclass
class Detours:
    """Reusable, by one thread at a time. Weights must not be negative."""

    forward: Search
    backward: Search
    local: Workspace
    frontier: Heap
    forks: vector[cython.int]  # by node; UNKNOWN between rounds
    joins: vector[cython.int]
    crossings: vector[Crossing]
    by_fork: vector[pair[cython.int, cython.int]]  # the fork of its tail, and the crossing
    open_crossings: Heap  # by the least cost of a trip over them
    tried: vector[Entry]

    network: Network
    nodes: vector[cython.int]  # of the route
    edges: vector[cython.int]
    costs: vector[cython.double]  # by step; negative until known
    bound: cython.double

    def __init__(self) -> None:
        self.forward, self.backward, self.local = Search(), Search(), Workspace()

    def solve(
        self, network: Network, source: cython.int, target: cython.int, path: Any = None
    ) -> tuple[float, Any, Any]:
        """(the trip's cost, its edges in order, its cost without each), with the GIL released.

        `path` holds the arrays of a shortest path, if the choice among ties matters. Where there
        is no route, the cost is infinite and there are no edges.
        """
        self.release()
        self.network = network
        self.forks.resize(network.node_count, UNKNOWN)
        self.joins.resize(network.node_count, UNKNOWN)
        self.local.prepare(network.node_count)
        self.forward.begin(network, False, network.bucket_width)
        self.backward.begin(network, True, network.bucket_width)
        given: span[cython.int]
        if path is not None:
            given = ints(path[0])
            self.nodes.assign(given.begin(), given.end())
            given = ints(path[1])
            self.edges.assign(given.begin(), given.end())
        cost: cython.double
        with cython.nogil:
            cost = self.find_route(source, target)
            self.costs.assign(self.edges.size(), -1.0)
            self.widen_until_done(cost)
        edges, costs = np.empty(self.edges.size(), np.int32), np.empty(self.edges.size())
        edge: span[cython.int] = ints(edges)
        without: span[cython.double] = floats(costs)
        step: cython.size_t
        for step in range(edge.size()):
            edge[step], without[step] = self.edges[step], max(self.costs[step], cost)
        return cost, edges, costs

    def release(self) -> None:
        self.forget_steps()
        self.forward.release()
        self.backward.release()
        self.local.clear()
        self.nodes.clear()
        self.edges.clear()
        self.network = None

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def forget_steps(self) -> cython.void:
        forget(self.forward.space, span[cython.int](self.forks))
        forget(self.backward.space, span[cython.int](self.joins))
        step: cython.size_t
        for step in range(self.nodes.size()):
            self.forks[self.nodes[step]] = self.joins[self.nodes[step]] = UNKNOWN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_route(self, source: cython.int, target: cython.int) -> cython.double:
        queue = cython.address(self.backward.queue)
        self.backward.seed(target, 0.0)
        while lower_bound(queue) < self.backward.space.distance[source]:
            self.backward.run(INFINITY, 256)
        link: Arc
        if self.nodes.empty() and self.backward.space.distance[source] < INFINITY:
            self.nodes.push_back(source)
            while self.nodes.back() != target:
                link = self.backward.space.link[self.nodes.back()]
                self.nodes.push_back(link.head)
                self.edges.push_back(link.edge)
        return self.backward.space.distance[source]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def widen_until_done(self, cost: cython.double) -> cython.int:
        margin: cython.double = max(cost * FIRST_MARGIN, 8 * self.network.bucket_width)
        left: cython.int = self.edges.size()
        rounds: cython.int = 0
        while left:
            # Once the backward search has seen everything, a bound saves little.
            if rounds == BOUNDED_ROUNDS or (
                rounds > 1 and not length(cython.address(self.backward.queue))
            ):
                margin = INFINITY
            self.bound = cost + margin
            self.grow_trees()
            self.collect_crossings()
            left = self.sweep()
            if left:
                left -= self.settle_dead_ends(self.backward.scanned // left + 16)
            margin *= GROWTH
            rounds += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def grow_trees(self) -> cython.int:
        self.forget_steps()
        self.backward.finish(self.bound)
        self.forward.restart(self.network.node_count, self.network.bucket_width)
        self.forward.opposite = span[cython.double](self.backward.space.distance)
        self.forward.bound = self.bound
        self.forward.seed(self.nodes[0], 0.0)
        self.forward.finish(INFINITY)
        step: cython.size_t
        for step in range(self.nodes.size()):
            self.forks[self.nodes[step]] = self.joins[self.nodes[step]] = step
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def within_bound(self, node: cython.int, distance: cython.double) -> cython.bint:
        distance += self.backward.space.distance[node]
        return distance <= self.bound and distance < INFINITY

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def fork(self, node: cython.int) -> cython.int:
        return inherit(self.forward.space, span[cython.int](self.forks), node)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def collect_crossings(self) -> cython.int:
        """The arcs off the route whose head forks later than their tail."""
        self.crossings.clear()
        self.by_fork.clear()
        arcs: span[Arc]
        arc: Arc
        row: cython.size_t
        index: cython.size_t
        tail: cython.int
        fork: cython.int
        here: cython.double
        for row in range(self.forward.space.reached_count):
            tail = self.forward.space.reached[row]
            here = self.forward.space.distance[tail]
            if not self.within_bound(tail, here):
                continue
            fork = self.fork(tail)
            arcs = arcs_of(cython.address(self.network.forward), tail)
            for index in range(arcs.size()):
                arc = arcs[index]
                if (
                    self.within_bound(arc.head, here + arc.weight)
                    and self.fork(arc.head) > fork
                    and arc.edge != self.edges[fork]
                ):
                    self.by_fork.push_back(
                        pair[cython.int, cython.int](fork, self.crossings.size())
                    )
                    self.crossings.push_back(Crossing(arc.head, here + arc.weight))
        sort(self.by_fork.begin(), self.by_fork.end())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def sweep(self) -> cython.int:
        """Go along the route. Returns how many steps have no detour within the bound."""
        self.open_crossings.clear()
        opened: cython.size_t = 0
        effort: cython.size_t = 0
        left: cython.int = 0
        crossing: Crossing
        cost: cython.double
        step: cython.int
        for step in range(cython.cast(cython.int, self.edges.size())):
            while opened < self.by_fork.size() and self.by_fork[opened].first == step:
                crossing = self.crossings[self.by_fork[opened].second]
                cost = crossing.distance + self.backward.space.distance[crossing.head]
                heap_push(self.open_crossings, cost, self.by_fork[opened].second)
                opened += 1
            if self.costs[step] >= 0:
                continue
            cost = self.detour(step)
            if cost < INFINITY or self.bound == INFINITY:
                self.costs[step] = cost
            else:
                left += 1
            effort += self.local.reached_count
            if effort > 1 << 19:
                effort = 0
                check_interrupt()
        return left

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def detour(self, step: cython.int) -> cython.double:
        """A* among the nodes that fork after this step, fed with crossings as it needs them."""
        self.local.clear()
        self.frontier.clear()
        cost: cython.double = INFINITY
        entry: Entry
        crossing: Crossing
        arcs: span[Arc]
        index: cython.size_t
        here: cython.double
        while not (self.frontier.empty() and self.open_crossings.empty()):
            if self.frontier.empty() or (
                not self.open_crossings.empty()
                and self.open_crossings[0].key < self.frontier[0].key
            ):
                entry = heap_pop(self.open_crossings)
                crossing = self.crossings[entry.item]
                if self.fork(crossing.head) > step:  # otherwise it never crosses again
                    self.tried.push_back(entry)
                    self.reach(crossing.head, crossing.distance, step)
                continue
            entry = heap_pop(self.frontier)
            here = self.local.distance[entry.item]
            if entry.key > here + self.backward.space.distance[entry.item]:
                continue
            if inherit(self.backward.space, span[cython.int](self.joins), entry.item) > step:
                cost = entry.key
                break
            arcs = arcs_of(cython.address(self.network.forward), entry.item)
            for index in range(arcs.size()):
                self.reach(arcs[index].head, here + arcs[index].weight, step)
        while not self.tried.empty():
            heap_push(self.open_crossings, self.tried.back().key, self.tried.back().item)
            self.tried.pop_back()
        return cost

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def reach(self, node: cython.int, distance: cython.double, step: cython.int) -> cython.int:
        if (
            distance < self.local.distance[node]
            and self.within_bound(node, distance)
            and self.forward.space.distance[node] < INFINITY
            and self.fork(node) > step
        ):
            improve(self.local, node, distance, Arc(-1, -1, 0.0))
            heap_push(self.frontier, distance + self.backward.space.distance[node], node)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def settle_dead_ends(self, budget: cython.size_t) -> cython.int:
        """Many trips start or end in a dead end, where no bound would ever be wide enough. Going
        inwards from each end, mark the steps that cut it off. Returns how many there were."""
        count: cython.int = self.edges.size()
        found: cython.int = 0
        inwards: cython.int
        step: cython.int
        side: cython.int
        for side in range(2):
            for inwards in range(count):
                step = count - 1 - inwards if side else inwards
                if self.costs[step] < 0:
                    if not self.is_shut_in(side, step, budget):
                        break
                    self.costs[step] = INFINITY
                    found += 1
        return found

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def is_shut_in(
        self, reverse: cython.bint, step: cython.int, budget: cython.size_t
    ) -> cython.int:
        """Whether one end of the trip reaches few nodes without this step, and not the other."""
        graph: cython.pointer[Arcs] = (
            cython.address(self.network.backward)
            if reverse
            else cython.address(self.network.forward)
        )
        self.local.clear()
        improve(self.local, self.nodes.back() if reverse else self.nodes[0], 0.0, Arc(-1, -1, 0.0))
        row: cython.size_t = 0
        index: cython.size_t
        arcs: span[Arc]
        while row < self.local.reached_count:
            if row > budget:
                return False
            arcs = arcs_of(graph, self.local.reached[row])
            for index in range(arcs.size()):
                if arcs[index].weight < INFINITY and arcs[index].edge != self.edges[step]:
                    improve(self.local, arcs[index].head, 0.0, arcs[index])
            row += 1
        return self.local.distance[self.nodes[0] if reverse else self.nodes.back()] == INFINITY
