"""The plateau method: candidates from paths that lie in both the forward and the reverse tree.

The route through a plateau is shortest up to its end and shortest from its start, so a long plateau
makes a route with no needless detour. Plateaus are found by rising cost of their route: take the
cheapest arc that leaves the known ones, and follow shortest arcs towards the target until a known
node is met. The search thus covers only the narrow ellipse that the answer needs.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway._runtime import check_interrupt
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._search_graph import arcs_of, prefetch_arcs
from cython.cimports.byway.routes._candidates import CandidateSelector
from cython.cimports.byway.routes._measures import overlap_ratio
from cython.cimports.byway.search._heap import Heap, heap_pop, heap_push
from cython.cimports.byway.search._workspace import Marks, mark
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import reverse
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

from byway.search.workspace_pool import WorkspacePool

# A plateau must make up this share of the part of its route that is off the first route.
MIN_PLATEAU_SHARE = cython.declare(cython.double, 0.1)

# A label is a node on a plateau. `shared_before` is the weight that its route shares with the first
# route up to the node, and `shared_after` what it shares from the node on. The latter is NO_PATH if
# zero-weight arcs led the plateau in a circle.
Label = cython.struct(
    incoming=cython.pointer[Arc],
    onward=cython.pointer[Arc],
    cost=cython.double,
    shared_before=cython.double,
    shared_after=cython.double,
    parent=cython.int,
)
# A sidetrack is an arc that leaves the plateau of the label `parent`.
Sidetrack = cython.struct(arc=cython.pointer[Arc], parent=cython.int)
NO_PATH = cython.declare(cython.double, -1)


@cython.final
@cython.cclass
class Plateaus:
    selector: CandidateSelector
    max_labels: cython.double
    label_of: Marks  # by node
    labels: vector[Label]
    sidetracks: vector[Sidetrack]
    heap: Heap  # of sidetracks, by the cost of the best route over each
    first_route: vector[Arc]
    path: vector[Arc]
    totals: vector[cython.double]  # by arc of the node being scanned: the best route over it
    pending: vector[cython.int]  # labels whose routes were admissible, but may not be accepted

    def __init__(self, selector: CandidateSelector, max_labels: float, pool: WorkspacePool) -> None:
        """Take a shortest route as the first plateau: the first accepted, or else the candidate."""
        self.selector, self.first_route = selector, selector.candidate
        if not selector.routes.empty():
            self.first_route = selector.routes[0]
        self.max_labels, self.label_of = max_labels, pool(Marks)
        self.label_of.prepare(selector.search_graph.node_count)

    def propose(self, limit: cython.double) -> None:
        """Propose the cheapest admissible plateau route within the limit, and its near ties."""
        sidetrack: Sidetrack
        start: cython.int
        earlier = vector[cython.int]()
        with cython.nogil:
            if self.labels.empty():
                self.label_first_route()
            earlier.swap(self.pending)
            for start in earlier:
                if self.offer(start):
                    self.pending.push_back(start)
            while not self.heap.empty() and (
                (self.pending.empty() and self.heap[0].key <= limit)
                or self.selector.is_worth_proposing(self.heap[0].key)
            ):
                if self.labels.size() > self.max_labels:
                    break
                sidetrack = self.sidetracks[heap_pop(self.heap).item]
                if self.label_of.value[sidetrack.arc.head] < 0:
                    start = self.labels.size()
                    if self.follow(sidetrack) and self.offer(start):
                        self.pending.push_back(start)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def label_first_route(self) -> cython.int:
        """Label the nodes of the shortest route, and queue the arcs that leave it."""
        cost: cython.double = 0
        incoming: cython.pointer[Arc] = cython.NULL
        index: cython.int
        for index in range(cython.cast(cython.int, self.first_route.size()) + 1):
            mark(self.label_of, incoming.head if index else self.selector.source, index)
            shared_after: cython.double = max(self.selector.shortest - cost, 0.0)
            self.labels.push_back(Label(incoming, cython.NULL, cost, cost, shared_after, index - 1))
            if index < cython.cast(cython.int, self.first_route.size()):
                incoming = self.labels[index].onward = cython.address(self.first_route[index])
                cost += incoming.weight
        for index in range(cython.cast(cython.int, self.first_route.size())):
            self.scan(index, self.label_of.touched[index])
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def scan(self, label: cython.int, node: cython.int) -> cython.int:
        """Find a label's shortest arc onward, if it has none yet, and queue its other arcs."""
        arcs: span[Arc] = arcs_of(cython.address(self.selector.search_graph.forward), node)
        here: cython.double = self.labels[label].cost
        cost_limit: cython.double = self.selector.cost_limit
        best: cython.size_t = 0
        index: cython.size_t
        cost: cython.double
        self.totals.clear()
        for index in range(arcs.size()):
            cost = here + arcs[index].weight
            if cost < INFINITY and arcs[index].head != node:
                cost += self.selector.potential.distance(arcs[index].head, cost_limit - cost)
                prefetch_arcs(cython.address(self.selector.search_graph.forward), arcs[index].head)
            else:
                cost = INFINITY
            self.totals.push_back(cost)
            # Among ties take the longest step, so as not to go to and fro over a zero weight.
            if cost < self.totals[best] * (1 - 1e-12) or (
                cost <= self.totals[best] * (1 + 1e-12) and arcs[index].weight > arcs[best].weight
            ):
                best = index
        if self.labels[label].onward == cython.NULL:
            if arcs.empty() or self.totals[best] == INFINITY:
                return 0  # An index also counts on arcs that the query graph leaves out.
            self.labels[label].onward = cython.address(arcs[best])
        for index in range(arcs.size()):
            if self.totals[index] <= cost_limit and self.totals[index] < INFINITY:
                if self.label_of.value[arcs[index].head] < 0:
                    if arcs[index].head != self.labels[label].onward.head:
                        heap_push(self.heap, self.totals[index], self.sidetracks.size())
                        self.sidetracks.push_back(Sidetrack(cython.address(arcs[index]), label))
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def follow(self, sidetrack: Sidetrack) -> cython.int:
        """Label the plateau that a sidetrack starts, and tell whether its route is worth offering.

        It is if the plateau is long enough, and the route differs enough from the first one.
        """
        start: cython.int = self.labels.size()
        shared_before: cython.double = self.labels[sidetrack.parent].shared_before
        arc: cython.pointer[Arc] = sidetrack.arc
        last: cython.int = sidetrack.parent
        cost: cython.double = self.labels[last].cost + arc.weight
        while self.label_of.value[arc.head] < 0:
            self.labels.push_back(Label(arc, cython.NULL, cost, shared_before, NO_PATH, last))
            last = self.labels.size() - 1
            mark(self.label_of, arc.head, last)
            self.scan(last, arc.head)
            arc = self.labels[last].onward
            if arc == cython.NULL:
                return 0
            cost += arc.weight
            if last & 0x3FFFF == 0:
                check_interrupt()
        shared_after: cython.double = self.labels[self.label_of.value[arc.head]].shared_after
        label: cython.int
        for label in range(start, last + 1):
            self.labels[label].shared_after = shared_after
        if shared_after == NO_PATH:
            return 0
        cost += self.selector.potential.distance(arc.head, INFINITY)
        shared: cython.double = shared_before + shared_after
        return (
            self.labels[last].cost - self.labels[start].cost >= MIN_PLATEAU_SHARE * (cost - shared)
            and overlap_ratio(self.selector.measure, shared, self.selector.shortest, cost)
            <= self.selector.max_similarity + 1e-9
        )

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def offer(self, via: cython.int) -> cython.int:
        """Propose the route through a label, and return the selector's verdict."""
        self.path.clear()
        label: cython.int = via
        while label > 0:
            self.path.push_back(self.labels[label].incoming[0])
            label = self.labels[label].parent
        reverse(self.path.begin(), self.path.end())
        label = via
        while self.labels[label].onward != cython.NULL:
            self.path.push_back(self.labels[label].onward[0])
            label = self.label_of.value[self.path.back().head]
        return self.selector.consider(span[Arc](self.path))
