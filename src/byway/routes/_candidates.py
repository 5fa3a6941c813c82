"""The one judge of the paths that the searches for alternatives propose.

A path is *admissible* if it is simple, within the maximum stretch, and not too similar to any
accepted route. Its *value* is its cost plus a fixed price for each wanted tag that it misses, so
the lowest value is the highest score.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
from cython.cimports.byway._runtime import prefetch
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._search_graph import SearchGraph, arcs_of
from cython.cimports.byway.routes._candidates import ADMISSIBLE, BEST, INADMISSIBLE, Use
from cython.cimports.byway.routes._measures import similarity_of
from cython.cimports.byway.routes._overlap import ArcMap, edge_of, edge_step
from cython.cimports.byway.routes._potential import Potential
from cython.cimports.byway.routes._tag_distances import TagDistances, price_of_missing, tags_on
from cython.cimports.byway.search._workspace import Marks, mark, path_arrays
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

from byway.query.path_data import PathArrays
from byway.query.query_graph import QueryGraph
from byway.search.workspace_pool import WorkspacePool

# The wait at a turn is an average, and the least certain part of a cost: drivers heed it less than
# the driving itself. So of two routes that cost nearly the same, the fast method takes the one
# that is cheaper with its turns at a discount.
TURN_DISCOUNT = cython.declare(cython.double, 0.5)
NEAR_TIE = cython.declare(cython.double, 1.02)  # the ratio of costs that are nearly the same
MAX_RIVALS = cython.declare(cython.int, 2)  # how many such routes are compared


class CandidateSelector:
    """The routes accepted so far, and the best admissible candidate for the next one."""

    def __init__(
        self,
        query_graph: QueryGraph,
        potential: Potential,
        arc_map: ArcMap,
        measure: cython.int,
        max_similarity: float,
        pool: WorkspacePool,
    ) -> None:
        search_graph: SearchGraph = query_graph.search_graph
        self.search_graph, self.source, self.target = (
            search_graph,
            query_graph.source,
            query_graph.target,
        )
        self.potential, self.arc_map, self.tag_distances = potential, arc_map, TagDistances()
        self.measure, self.max_similarity = measure, max_similarity
        self.shortest = self.max_cost = self.cost_limit = INFINITY
        self.value = self.ranking_value = self.lowest_value = INFINITY
        self.filters_detours = self.filters_loops = False
        self.filtered_count = 0
        self.first_use, self.visited = pool(Marks), pool(Marks)
        self.first_use.prepare(arc_map.edge_count)
        visited_count = search_graph.node_count
        if arc_map.node_count:  # With turns, the user's nodes and edges are marked too.
            visited_count = max(visited_count, arc_map.node_count, arc_map.edge_count)
        self.visited.prepare(visited_count)

    def set_stretch(self, max_stretch: cython.double) -> cython.void:
        """Set the limits on cost. The candidate must be a shortest route.

        `max_cost` allows for the rounding of the product, so that 1.15 × 100 admits
        115. Searches prune by `cost_limit`, which also allows for sums that are taken in
        another order.
        """
        self.shortest = self.value
        if max_stretch < INFINITY:
            self.max_cost = max_stretch * self.shortest * (1 + 2e-15)
            self.cost_limit = self.max_cost * (1 + 1e-11)

    def set_wanted_tags(self, tag_distances: TagDistances) -> None:
        """Put a price on missed tags from now on, and value the present candidate again."""
        self.tag_distances = tag_distances
        self.value = self.ranking_value = INFINITY
        path: vector[Arc] = self.candidate
        self.consider(span[Arc](path))

    def consider(self, path: span[Arc]) -> cython.int:
        """Judge a path, and make it the candidate if it is the best admissible one so far."""
        cost: cython.double = 0
        tags: cython.int = 0
        index: cython.size_t
        if self.arc_map.edge_based is not None:  # Most arrivals have the number of their edge.
            for index in range(path.size()):
                prefetch(self.arc_map.edge_based.arrivals.data() + path[index].head)
                prefetch(self.arc_map.edge_based.node_based.rows.data() + path[index].head)
                prefetch(self.first_use.value.data() + path[index].head)
                prefetch(self.visited.value.data() + path[index].head)
        for index in range(path.size()):
            cost += path[index].weight
            tags |= tags_on(self.tag_distances, path[index])
        edge_weight: cython.double = self.map_to_edges(path)
        if (
            not self.is_different(edge_weight)
            or cost > self.max_cost
            or not self.is_simple(path, cost)
        ):
            return INADMISSIBLE
        if self.filters_loops and self.arc_map.edge_based is not None and cost > self.shortest:
            if self.has_needless_loop(path):
                self.filtered_count += 1
                return INADMISSIBLE
        if self.filters_detours:
            for index in range(self.routes.size()):
                if self.has_local_detour(path, index):
                    self.filtered_count += 1
                    return INADMISSIBLE
        value: cython.double = cost + price_of_missing(self.tag_distances, tags)
        self.admissible_count += value != self.value  # Two searches may propose the same path.
        self.lowest_value = min(self.lowest_value, value)
        ranking_value: cython.double = value
        if self.discounts_turns():
            ranking_value -= TURN_DISCOUNT * (cost - edge_weight)
        if ranking_value >= self.ranking_value:
            return ADMISSIBLE
        self.value, self.ranking_value = value, ranking_value
        self.candidate.assign(path.data(), path.data() + path.size())
        return BEST

    def discounts_turns(self) -> cython.bint:
        """Tell whether candidates are ranked with their turn costs at `TURN_DISCOUNT`."""
        return self.filters_detours and self.filters_loops and self.arc_map.edge_based is not None

    def is_worth_proposing(self, cost: cython.double) -> cython.bint:
        """Tell whether a path of this cost is worth proposing beside the admissible ones so far."""
        few: cython.bint = 0 < self.admissible_count < MAX_RIVALS
        return few and self.discounts_turns() and cost <= NEAR_TIE * self.lowest_value

    def map_to_edges(self, path: span[Arc]) -> cython.double:
        """Put the edges that a path travels in `steps`, and return their weight without turns."""
        self.steps.clear()
        weight: cython.double = 0
        index: cython.size_t
        step: Arc
        for index in range(path.size()):
            step = edge_step(self.arc_map, path[index])
            if step.edge < self.arc_map.edge_count - 1:
                self.steps.push_back(step)
                weight += step.weight
        return weight

    def is_different(self, edge_weight: cython.double) -> cython.int:
        """Tell whether the path in `steps` differs enough from every accepted route.

        The routes that it is too similar to are listed in `too_similar`.
        """
        path = span[Arc](self.steps)
        self.shared.assign(self.routes.size(), 0.0)
        self.shared_edges.assign(self.routes.size(), 0)
        self.too_similar.clear()
        index: cython.size_t
        use: cython.int
        for index in range(path.size()):
            use = self.first_use.value[path[index].edge]
            while use >= 0:
                self.shared[self.uses[use].route] += path[index].weight
                self.shared_edges[self.uses[use].route] += 1
                use = self.uses[use].next
        common: cython.size_t
        size: cython.size_t
        for index in range(self.routes.size()):
            common, size = self.shared_edges[index], self.sizes[index]
            if common == size == path.size() or self.max_similarity < similarity_of(
                self.measure,
                self.shared[index],
                self.costs[index],
                edge_weight,
                common,
                size,
                path.size(),
            ):
                self.too_similar.push_back(index)
        return self.too_similar.empty()

    def is_simple(self, path: span[Arc], cost: cython.double) -> cython.int:
        """Tell whether the path passes no node twice or, with turns, travels no edge twice.

        Banned turns may force a shortest route to repeat an edge, so that one only has to pass no
        arrival twice.
        """
        self.visited.clear()
        index: cython.size_t
        if self.arc_map.edge_based is not None and cost > self.shortest:
            for index in range(self.steps.size()):
                if self.visited.value[self.steps[index].edge] >= 0:
                    return 0
                mark(self.visited, self.steps[index].edge, 0)
            return 1
        mark(self.visited, self.source, 0)
        for index in range(path.size()):
            if self.visited.value[path[index].head] >= 0:
                return 0
            mark(self.visited, path[index].head, 0)
        return 1

    def has_needless_loop(self, path: span[Arc]) -> cython.int:
        """Tell whether the path in `steps` returns to a node by a loop that no turn ban forces."""
        steps = span[Arc](self.steps)
        self.visited.clear()
        first_part: cython.int = self.arc_map.edge_based.first_arrival.size()
        if steps.size() and steps[0].edge < first_part:
            mark(self.visited, self.arc_map.edge_based.node_based.rows[steps[0].edge].source, 0)
        index: cython.size_t
        earlier: cython.size_t
        node: cython.int
        for index in range(steps.size()):
            node = steps[index].head
            if node >= 0 and self.visited.value[node] >= 0:
                if self.visited.value[node] == 0 or index == steps.size() - 1:  # at either end
                    return 1
                for earlier in range(index):
                    if steps[earlier].head == node and self.may_skip(path[earlier].head, index + 1):
                        return 1
            elif node >= 0:
                mark(self.visited, node, 1)
        return 0

    def may_skip(self, arrival: cython.int, step: cython.size_t) -> cython.bint:
        """Tell whether the turns allow `steps[step:]` to follow straight after this arrival."""
        arcs: span[Arc]
        index: cython.size_t
        while step < self.steps.size():
            arcs = arcs_of(cython.address(self.search_graph.forward), arrival)
            for index in range(arcs.size()):
                if arcs[index].weight < INFINITY:
                    if edge_of(self.arc_map, arcs[index]) == self.steps[step].edge:
                        arrival = arcs[index].head
                        break
            else:
                return False
            step += 1
        return True

    def has_local_detour(self, path: span[Arc], route: cython.size_t) -> cython.int:
        """Tell whether the path makes a pointless detour from an accepted route.

        Such a detour skips under a tenth of the shortest cost, at over twice the cost of what it
        skips. No driver would take it.
        """
        cost_at = vector[cython.double](1, 0.0)
        self.visited.clear()
        mark(self.visited, self.source, 0)
        index: cython.size_t
        for index in range(self.routes[route].size()):
            mark(self.visited, self.routes[route][index].head, index + 1)
            cost_at.push_back(cost_at.back() + self.routes[route][index].weight)
        left_at: cython.int = 0
        back_at: cython.int
        detour: cython.double = 0
        skipped: cython.double
        for index in range(path.size()):
            detour += path[index].weight
            back_at = self.visited.value[path[index].head]
            if back_at >= 0:
                skipped = cost_at[back_at] - cost_at[left_at]
                if back_at > left_at and skipped < self.shortest / 10:
                    if detour > 2 * skipped + self.shortest * 1e-9:
                        return 1
                left_at, detour = back_at, 0
        return 0

    @property
    def route_count(self) -> int:
        return int(self.routes.size())

    def accepted(self) -> list[tuple[float, PathArrays]]:
        """Return the value and the arrays of each accepted route."""
        return [
            (self.totals[route], path_arrays(self.source, span[Arc](self.routes[route])))
            for route in range(self.routes.size())
        ]

    def accept(self) -> cython.int:
        """Make the candidate an accepted route."""
        self.costs.push_back(self.map_to_edges(span[Arc](self.candidate)))
        self.totals.push_back(self.value)
        self.sizes.push_back(self.steps.size())
        edge: cython.int
        index: cython.size_t
        for index in range(self.steps.size()):
            edge = self.steps[index].edge
            self.uses.push_back(Use(self.routes.size(), self.first_use.value[edge]))
            mark(self.first_use, edge, self.uses.size() - 1)
        self.routes.push_back(self.candidate)
        self.admissible_count = 0
        self.value = self.ranking_value = self.lowest_value = INFINITY
        return 0
