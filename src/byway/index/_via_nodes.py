"""Alternative routes from the index: an exact A* potential, and via-node candidates.

Every route passes an ancestor of its ends in the elimination tree, and the separators along the
shortest route cut most other routes again. So those few hundred nodes are the via nodes that are
tried, by rising cost of the best route through each. Most are ruled out while their routes are
still packed, as a handful of shortcuts.

Abraham, Delling, Goldberg and Werneck, Alternative Routes in Road Networks, ACM JEA 18, 2013.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import TYPE_CHECKING

import cython
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._search_graph import SearchGraph, arcs_of
from cython.cimports.byway.graph._store import EdgeRow
from cython.cimports.byway.index._lazy_rphast import LazyRphast, known_distance
from cython.cimports.byway.index._metric import Halves, Metric, edge_travelled, halves_of
from cython.cimports.byway.index._query import unpack
from cython.cimports.byway.routes._candidates import BEST, INADMISSIBLE, CandidateSelector
from cython.cimports.byway.routes._measures import overlap_ratio
from cython.cimports.byway.routes._potential import Potential
from cython.cimports.byway.search._heap import Entry, Heap, heap_pop, heap_push
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

if TYPE_CHECKING:
    from byway.query.query_graph import QueryGraph

MAX_ROUTES = cython.declare(cython.size_t, 8)  # each has a bit in `routes_on`
# The shortest route is cut into this many sections, and the separators at the cuts are tried.
SECTIONS = cython.declare(cython.size_t, 4)
# A route needs a plateau around its via node: a stretch that is shortest both from the source and
# to the target. It must be at least this share of the route's weight off the first route.
MIN_PLATEAU = cython.declare(cython.double, 0.1)
# The search for one route gives up after unpacking this many. In a large network, thousands of via
# nodes may all have routes with the same needless loop.
MAX_OFFERS = cython.declare(cython.int, 300)


@cython.final
@cython.cclass
class IndexPotential(Potential):  # type: ignore[misc]
    """Gives exact distances to the target by lazy RPHAST, and proposes via-node routes.

    It can be reused, by one thread at a time.
    """

    metric: Metric
    search_graph: SearchGraph
    source: cython.int
    target: cython.int
    from_source: LazyRphast
    to_target: LazyRphast
    heap: Heap  # the via nodes' ranks, by the cost of their routes
    queued_count: cython.size_t  # how many of `from_source.known` have been queued
    offers_left: cython.int
    best: cython.int  # the via node whose route the `CandidateSelector` holds, or -1
    admissible: vector[Entry]  # those whose routes it found admissible; it accepts only one
    short_plateaus: vector[Entry]  # those whose only fault was a short plateau
    routes_on: vector[uint8_t]  # by directed arc: a bit for each accepted route that has all of it
    marked: vector[cython.int]  # the directed arcs that have such a bit
    before: vector[cython.int]  # the packed route, from its via node back to the source
    after: vector[cython.int]  # and from there on to the target
    first_seed: cython.int  # which of the source's arcs it starts with, if the source is a point
    last_seed: cython.int  # the same for the target
    stack: vector[cython.int]  # the packed route, as `unpack` takes it
    path: vector[Arc]  # the unpacked route

    def __init__(self) -> None:
        self.from_source, self.to_target = LazyRphast(), LazyRphast()

    def start(self, metric: Metric, query_graph: "QueryGraph") -> None:
        """Start on a new query."""
        self.metric, self.search_graph = metric, query_graph.search_graph
        self.source, self.target = query_graph.source, query_graph.target
        self.from_source.bind(metric, False)
        self.to_target.bind(metric, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def distance(self, node: cython.int, limit: cython.double) -> cython.double:
        """Return the exact distance to the target. A virtual node takes it from its neighbours."""
        self.to_target.start(self.search_graph, self.target)
        if node < self.metric.hierarchy.node_count:
            return self.to_target.distance(self.metric.hierarchy.rank[node])
        if node == self.target:
            return 0.0
        arcs: span[Arc] = arcs_of(cython.address(self.search_graph.forward), node)
        best: cython.double = INFINITY
        index: cython.size_t
        for index in range(arcs.size()):
            best = min(best, arcs[index].weight + self.distance(arcs[index].head, INFINITY))
        return best

    def select(self, selector: CandidateSelector, count: int, max_stretch: cython.double) -> None:
        """Do it all without the GIL, since each return to Python may have to wait for a thread."""
        wanted: cython.size_t = min(count, int(MAX_ROUTES))
        with cython.nogil:
            while selector.routes.size() < wanted:
                selector.filters_detours = not selector.routes.empty()
                self.propose_one(selector)
                if selector.value == INFINITY:
                    break
                if selector.routes.empty():
                    selector.set_stretch(max_stretch)
                selector.accept()

    def propose(self, selector: CandidateSelector) -> None:
        with cython.nogil:
            self.propose_one(selector)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def propose_one(self, selector: CandidateSelector) -> cython.int:
        """Propose the shortest route first, and after that the cheapest admissible ones."""
        if self.source == self.target or selector.routes.size() >= MAX_ROUTES:
            return 0
        if selector.routes.size() and self.best >= 0:  # the last proposal was accepted
            self.mark_arcs(self.best, selector.routes.size() - 1)
        self.best = -1
        if selector.routes.empty():
            self.propose_shortest(selector)
        elif not self.marked.empty():
            if selector.routes.size() == 1:
                self.add_separators_along(span[Arc](selector.routes[0]))
            self.queue_known()
            self.propose_next(selector)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def propose_shortest(self, selector: CandidateSelector) -> cython.int:
        count: cython.int = self.metric.hierarchy.node_count
        arcs: span[Arc] = arcs_of(cython.address(self.search_graph.forward), self.source)
        index: cython.size_t
        for index in range(arcs.size()):
            if self.source >= count and arcs[index].head == self.target >= count:
                return 0  # both points are on one edge, which the hierarchy cannot show
        self.to_target.start(self.search_graph, self.target)
        self.from_source.start(self.search_graph, self.source)
        self.routes_on.resize(2 * self.metric.down_offset)
        self.queue_known()
        if not self.heap.empty():
            self.offer(selector, self.heap[0].item)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def add_separators_along(self, route: span[Arc]) -> cython.int:
        """Compute distances to the separators above some nodes of a route and above the target."""
        index: cython.size_t
        for index in range(1, SECTIONS):
            node: cython.int = route[route.size() * index // SECTIONS].head
            if node < self.metric.hierarchy.node_count:
                self.from_source.distance(self.halfway_ancestor(self.metric.hierarchy.rank[node]))
        for index in range(self.to_target.search.seeds.size()):
            self.from_source.distance(self.to_target.search.seeds[index].node)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def halfway_ancestor(self, rank: cython.int) -> cython.int:
        """Return the ancestor that is halfway up to a node's first ancestor of known distance.

        The separators below that are too near the node for a route through them to differ from one
        through it.
        """
        parent: span[cython.int] = self.metric.hierarchy.parent
        above: cython.int = rank
        steps: cython.int = 0
        _step: cython.int
        while parent[above] >= 0 and self.from_source.position[above] < 0:
            above, steps = parent[above], steps + 1
        for _step in range(steps // 2):
            rank = parent[rank]
        return rank

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def queue_known(self) -> cython.int:
        """Queue each node whose distance from the source has become known as a via node."""
        rank: cython.int
        cost: cython.double
        while self.queued_count < self.from_source.known.size():
            rank = self.from_source.known[self.queued_count].node
            cost = self.from_source.known[self.queued_count].distance + self.to_target.distance(
                rank
            )
            if cost < INFINITY:
                heap_push(self.heap, cost, rank)
            self.queued_count += 1
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def propose_next(self, selector: CandidateSelector) -> cython.int:
        """Try via nodes by rising cost, and those with a short plateau only if all else fails."""
        via: Entry
        off_first: cython.double
        for via in self.admissible:
            heap_push(self.heap, via.key, via.item)
        self.admissible.clear()
        self.offers_left = MAX_OFFERS
        while (
            self.offers_left and not self.heap.empty() and self.heap[0].key <= selector.cost_limit
        ):
            if self.best >= 0 and not selector.is_worth_proposing(self.heap[0].key):
                break
            via = heap_pop(self.heap)
            if self.best >= 0 and via.key <= self.admissible.back().key * (1 + 1e-12):
                # This is most likely the same route, by another of its nodes.
                self.admissible.push_back(via)
                continue
            off_first = self.weight_off_first(selector, via)
            if off_first < 0:
                continue
            if not self.has_plateau(via, MIN_PLATEAU * off_first):
                self.short_plateaus.push_back(via)
            elif self.offer(selector, via.item):
                self.admissible.push_back(via)
        for via in self.short_plateaus:
            if (
                self.best < 0
                and self.offers_left
                and self.weight_off_first(selector, via) >= 0
                and self.has_plateau(via, 0)
            ):
                self.offer(selector, via.item)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-2, check=False)
    def weight_off_first(self, selector: CandidateSelector, via: Entry) -> cython.double:
        """Return the weight that a via node's route has off the first route.

        Return -1 if the route is too similar to an accepted one.
        """
        # Most are near the first route, and the longer half alone shows that.
        onward: cython.bint = 2 * known_distance(self.to_target, via.item) > via.key
        self.trace_half(via.item, onward)
        shared: cython.double = self.shared_from_end(0, onward)
        if (
            overlap_ratio(selector.measure, shared, selector.totals[0], via.key)
            > selector.max_similarity
        ):
            return -1
        self.trace_half(via.item, not onward)
        on_first: cython.double = 0
        route: cython.size_t
        for route in range(selector.routes.size()):
            shared = self.shared_from_end(route, False) + self.shared_from_end(route, True)
            if (
                overlap_ratio(selector.measure, shared, selector.totals[route], via.key)
                > selector.max_similarity
            ):
                return -1
            if route == 0:
                on_first = shared
        whole: cython.double = self.packed_weight(span[cython.int](self.before))
        return max(whole + self.packed_weight(span[cython.int](self.after)) - on_first, 0.0)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def packed_weight(self, packed_path: span[cython.int]) -> cython.double:
        weight: cython.double = 0
        index: cython.size_t
        for index in range(packed_path.size()):
            weight += self.metric.weight[packed_path[index]]
        return weight

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def shared_from_end(self, route: cython.size_t, at_target: cython.bint) -> cython.double:
        """Return the weight over which the candidate follows an accepted route from one end.

        Two shortest paths that part do not meet again, so only one shortcut has to be unpacked, and
        of that only one half at each level.
        """
        packed_path = span[cython.int](self.after) if at_target else span[cython.int](self.before)
        bit: uint8_t = 1 << route
        shared: cython.double = 0
        index: cython.size_t = packed_path.size()
        while index and self.routes_on[packed_path[index - 1]] & bit:
            index -= 1
            shared += self.metric.weight[packed_path[index]]
        if not index:
            return shared
        halves: Halves = halves_of(self.metric, packed_path[index - 1])
        outer: cython.int
        while halves.first >= 0:
            outer = halves.second if at_target else halves.first
            if self.routes_on[outer] & bit:
                shared += self.metric.weight[outer]
                outer = halves.first if at_target else halves.second
            halves = halves_of(self.metric, outer)
        return shared

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def has_plateau(self, via: Entry, length: cython.double) -> cython.int:
        """Tell whether the via node's route is also the best one through nodes this far apart."""
        reaches_back: cython.int = self.plateau_reaches(via, length / 2, False)
        reaches_on: cython.int = self.plateau_reaches(via, length / 2, True)
        if reaches_back == reaches_on or not length:
            return reaches_back or reaches_on
        return self.plateau_reaches(via, length, reaches_on)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def plateau_reaches(self, via: Entry, length: cython.double, onward: cython.bint) -> cython.int:
        """Tell whether the plateau reaches a node at least `length` away from the via node.

        That node lies after the via node on its route if `onward`, else before it.
        """
        packed_path = span[cython.int](self.after) if onward else span[cython.int](self.before)
        passed: cython.double = 0
        index: cython.size_t = 0
        while (
            index < packed_path.size() and passed + self.metric.weight[packed_path[index]] <= length
        ):
            passed += self.metric.weight[packed_path[index]]
            index += 1
        if index == packed_path.size():
            return 0
        directed_arc: cython.int = packed_path[index]
        halves: Halves = halves_of(self.metric, directed_arc)
        while halves.first >= 0:
            directed_arc = halves.first if onward else halves.second
            if passed + self.metric.weight[directed_arc] <= length:
                passed += self.metric.weight[directed_arc]
                directed_arc = halves.second if onward else halves.first
            halves = halves_of(self.metric, directed_arc)
        passed += self.metric.weight[directed_arc]
        row: EdgeRow = edge_travelled(self.metric, halves)
        rank: cython.int = self.metric.hierarchy.rank[row.target if onward else row.source]
        through_via: cython.double
        if onward:
            through_via = known_distance(self.from_source, via.item) + passed
            return self.from_source.distance(rank) >= through_via * (1 - 1e-9)
        through_via = known_distance(self.to_target, via.item) + passed
        return self.to_target.distance(rank) >= through_via * (1 - 1e-9)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def offer(self, selector: CandidateSelector, rank: cython.int) -> cython.int:
        """Unpack a via node's route, pass it to the selector, and tell whether it is admissible."""
        self.offers_left -= 1
        self.trace(rank)
        self.path.clear()
        count: cython.int = self.metric.hierarchy.node_count
        # These arcs join a point to the graph. For a node they only name it.
        first: Arc = Arc(self.source, -1, 0)
        last: Arc = Arc(self.target, -1, 0)
        if self.source >= count:
            first = arcs_of(cython.address(self.search_graph.forward), self.source)[self.first_seed]
            self.path.push_back(first)
        if self.target >= count:
            last = arcs_of(cython.address(self.search_graph.backward), self.target)[self.last_seed]
        self.fill_stack()
        stack, path = cython.address(self.stack), cython.address(self.path)
        unpack(self.metric, first.head, last.head, stack, path)
        if self.target >= count:
            self.path.push_back(Arc(self.target, last.edge, last.weight))
        verdict: cython.int = (
            selector.consider(span[Arc](self.path)) if self.is_in_query_graph() else INADMISSIBLE
        )
        if verdict == BEST:
            self.best = rank
        return verdict != INADMISSIBLE

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def mark_arcs(self, rank: cython.int, route: cython.size_t) -> cython.int:
        """Set an accepted route's bit on its directed arcs, at every level of unpacking."""
        self.trace(rank)
        self.fill_stack()
        directed_arc: cython.int
        while not self.stack.empty():
            directed_arc = self.stack.back()
            self.stack.pop_back()
            self.routes_on[directed_arc] |= 1 << route
            self.marked.push_back(directed_arc)
            halves: Halves = halves_of(self.metric, directed_arc)
            if halves.first >= 0:
                self.stack.push_back(halves.first)
                self.stack.push_back(halves.second)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def trace(self, rank: cython.int) -> cython.int:
        """Fill `before` and `after` with the packed route through a via node."""
        self.trace_half(rank, False)
        return self.trace_half(rank, True)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def trace_half(self, rank: cython.int, onward: cython.bint) -> cython.int:
        if onward:
            self.after.clear()
            self.last_seed = self.to_target.trace(rank, cython.address(self.after))
        else:
            self.before.clear()
            self.first_seed = self.from_source.trace(rank, cython.address(self.before))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def fill_stack(self) -> cython.int:
        self.stack = self.after
        reverse(self.stack.begin(), self.stack.end())
        self.stack.insert(self.stack.end(), self.before.begin(), self.before.end())
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def is_in_query_graph(self) -> cython.bint:
        """Tell whether the query graph has every edge of `path`. It lacks those that points cut."""
        side = cython.address(self.search_graph.forward)
        tail: cython.int = self.source
        arcs: span[Arc]
        step: cython.size_t
        index: cython.size_t
        for step in range(self.path.size()):
            if side.patched >> (tail & 63) & 1:
                arcs = arcs_of(side, tail)
                for index in range(arcs.size()):
                    if arcs[index].edge == self.path[step].edge:
                        break
                else:
                    return False
            tail = self.path[step].head
        return not self.path.empty()

    def release(self) -> None:
        index: cython.size_t
        for index in range(self.marked.size()):
            self.routes_on[self.marked[index]] = 0
        self.marked.clear()
        self.heap.clear()
        self.admissible.clear()
        self.short_plateaus.clear()
        self.queued_count = 0
        self.from_source.release()
        self.to_target.release()
        self.metric = self.search_graph = None
