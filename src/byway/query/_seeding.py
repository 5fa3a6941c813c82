"""Translating places into seeds for a search, and the path that it finds back into edges.

A *seed* is a node at which a search starts or ends for a place, with the cost between the two. The
graph is not changed: a point in mid-edge stands for the ends of its edges, each with the cost of
the part of the edge in between. With turns the seeds are arrivals, which are the nodes of the
edge-based graph, and then a node too stands for several.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints, prefetch
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._store import EdgeRow, Store, weight_of
from cython.cimports.byway.graph.snapping._sites import Sites
from cython.cimports.byway.graph.snapping._snapper import EdgePosition, Site
from cython.cimports.byway.graph.turns._edge_based import EdgeBasedGraph, arcs_in
from cython.cimports.byway.query._seeding import DirectPath, PathEnd, Seed
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.algorithm import lower_bound, sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.query.path_data import EdgePart, PathArrays
from byway.query.seed_rows import PathSteps, QuerySeeds, Seeds

new_tuple = tuple.__new__  # This makes a named tuple several times as fast as its constructor.


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def seed_at_node(node: cython.int, site: cython.int, slot: cython.int) -> Seed:
    return Seed(node, site, slot, -1, 0, 0, 0, 0)


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_lower_edge(one: PathEnd, other: PathEnd) -> cython.bint:
    return one.cut.edge < other.cut.edge


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def on_same_edge(end: PathEnd, starts: span[PathEnd]) -> span[PathEnd]:
    """Return those of `starts`, which are sorted by edge, that are on the same edge as `end`."""
    first: cython.size_t = (
        lower_bound(starts.begin(), starts.end(), end, has_lower_edge) - starts.begin()
    )
    last: cython.size_t = first
    while last < starts.size() and starts[last].cut.edge == end.cut.edge:
        last += 1
    return starts.subspan(first, last - first)


class Seeder:
    """The caller holds the graph's read lock, except to decode a path that was found before."""

    def __init__(self, store: Store, edge_based: EdgeBasedGraph = None) -> None:
        self.store, self.edge_based = store, edge_based

    def __reduce__(self) -> tuple[object, ...]:
        return Seeder, (self.store, self.edge_based)

    def seed_on_edge(
        self, site: cython.int, edge: cython.int, start: cython.double, end: cython.double
    ) -> Seed:
        """Return a seed, as yet without its node, for the part of an edge between two shares."""
        weight: cython.double = weight_of(self.store, edge)
        if weight < INFINITY:
            weight = weight * abs(end - start) + 0.0
        return Seed(-1, site, -1, edge, start, end, weight, weight)

    def add_source_seeds(
        self, sites: Sites, place: cython.int, seeds: cython.pointer[vector[Seed]]
    ) -> cython.int:
        """Append the seeds of a source."""
        number: cython.int
        cut: cython.int
        index: cython.size_t
        site: Site
        arcs: span[Arc]
        for number in range(sites.first[place], sites.first[place + 1]):
            site = sites.sites[number]
            for cut in range(site.first_cut, site.end_cut):
                self.add_source_seeds_on_edge(number, sites.cuts[cut], seeds)
            if site.node >= 0 and self.edge_based is None:
                seeds.push_back(seed_at_node(site.node, number, site.node))
            elif site.node >= 0:
                arcs = arcs_in(self.store.forward, site.node)
                for index in range(arcs.size()):
                    self.add_source_seeds_on_edge(
                        number, EdgePosition(arcs[index].edge, -1, 0), seeds
                    )
        return 0

    def add_source_seeds_on_edge(
        self, site: cython.int, cut: EdgePosition, seeds: cython.pointer[vector[Seed]]
    ) -> cython.int:
        """Append the seeds that are reached from a position on an edge, if that edge is open."""
        seed: Seed = self.seed_on_edge(site, cut.edge, cut.share, 0)
        if seed.cost == INFINITY:
            return 0
        if not self.store.directed:
            seed.node = self.store.rows[cut.edge].source
            seeds.push_back(seed)
        seed = self.seed_on_edge(site, cut.edge, cut.share, 1)
        if self.edge_based is None:
            seed.node = self.store.rows[cut.edge].target
        else:
            seed.node = cut.arrival if cut.arrival >= 0 else self.edge_based.first_arrival[cut.edge]
        seeds.push_back(seed)
        return 0

    def add_target_seeds(
        self, sites: Sites, place: cython.int, seeds: cython.pointer[vector[Seed]]
    ) -> cython.int:
        """Append the seeds of a target."""
        number: cython.int
        cut: cython.int
        index: cython.size_t
        arrival: cython.int
        site: Site
        arcs: span[Arc]
        for number in range(sites.first[place], sites.first[place + 1]):
            site = sites.sites[number]
            for cut in range(site.first_cut, site.end_cut):
                self.add_target_seeds_on_edge(number, sites.cuts[cut], seeds)
            if site.node >= 0 and self.edge_based is None:
                seeds.push_back(seed_at_node(site.node, number, site.node))
            elif site.node >= 0:
                arcs = arcs_in(self.store.backward, site.node)
                for index in range(arcs.size()):
                    arrival = self.edge_based.first_arrival[arcs[index].edge]
                    while arrival >= 0:
                        seeds.push_back(seed_at_node(arrival, number, site.node))
                        arrival = self.edge_based.arrivals[arrival].next
        return 0

    def add_target_seeds_on_edge(
        self, site: cython.int, cut: EdgePosition, seeds: cython.pointer[vector[Seed]]
    ) -> cython.int:
        """Append the seeds from which a position on an edge is reached, if that edge is open."""
        seed: Seed = self.seed_on_edge(site, cut.edge, 0, cut.share)
        if seed.cost == INFINITY:
            return 0
        if self.edge_based is None:
            seed.node = self.store.rows[cut.edge].source
            seeds.push_back(seed)
            if not self.store.directed:
                seed = self.seed_on_edge(site, cut.edge, 1, cut.share)
                seed.node = self.store.rows[cut.edge].target
                seeds.push_back(seed)
            return 0
        arrival: cython.int = self.edge_based.first_arrival[cut.edge]
        arcs: span[Arc]
        index: cython.size_t
        while arrival >= 0:
            if (
                cut.arrival < 0
                or cut.arrival == arrival
                or cut.arrival == self.edge_based.arrivals[arrival].other_phase
            ):
                arcs = arcs_in(self.edge_based.store.backward, arrival)
                for index in range(arcs.size()):
                    if arcs[index].weight < INFINITY:
                        seed.node = arcs[index].head
                        seed.cost = self.edge_based.turn_cost_of_arc[arcs[index].edge] + seed.weight
                        seeds.push_back(seed)
            arrival = self.edge_based.arrivals[arrival].next
        return 0

    def seeds(self, sites: Sites, arriving: cython.bint) -> Seeds:
        """Return the seeds of all the places, as targets if `arriving` and else as sources."""
        firsts = np.zeros(sites.first.size(), np.int32)
        first: span[cython.int] = ints(firsts)
        found, all_nodes, all_costs = vector[Seed](), vector[cython.int](), vector[cython.double]()
        place: cython.size_t
        index: cython.size_t
        with cython.nogil:
            for place in range(first.size() - 1):
                found.clear()
                if arriving:
                    self.add_target_seeds(sites, place, cython.address(found))
                else:
                    self.add_source_seeds(sites, place, cython.address(found))
                for index in range(found.size()):
                    all_nodes.push_back(found[index].node)
                    all_costs.push_back(found[index].cost)
                first[place + 1] = all_nodes.size()
        nodes, costs = np.empty(all_nodes.size(), np.int32), np.empty(all_nodes.size())
        node: span[cython.int] = ints(nodes)
        cost: span[cython.double] = floats(costs)
        for index in range(node.size()):
            node[index], cost[index] = all_nodes[index], all_costs[index]
        return new_tuple(Seeds, (firsts, nodes, costs, None))

    def seed_parts(
        self, sites: Sites, arriving: cython.bint
    ) -> tuple[NDArray[np.int32], NDArray[np.float64]]:
        """Return the edge of each of the `seeds`, or -1, and the share of it that is travelled."""
        found = vector[Seed]()
        index: cython.size_t
        for index in range(sites.first.size() - 1):
            if arriving:
                self.add_target_seeds(sites, index, cython.address(found))
            else:
                self.add_source_seeds(sites, index, cython.address(found))
        edges, shares = np.empty(found.size(), np.int32), np.empty(found.size())
        edge: span[cython.int] = ints(edges)
        share: span[cython.double] = floats(shares)
        for index in range(found.size()):
            edge[index], share[index] = (
                found[index].edge,
                abs(found[index].end - found[index].start),
            )
        return edges, shares

    # Direct paths stay on one edge or at one node. No search between seeds can find them.

    def add_path_ends(
        self,
        sites: Sites,
        place: cython.int,
        leaving: cython.bint,
        found: cython.pointer[vector[PathEnd]],
    ) -> cython.int:
        """Append the positions of a place at which a direct path may start, or else end."""
        number: cython.int
        cut: cython.int
        index: cython.size_t
        site: Site
        arcs: span[Arc]
        for number in range(sites.first[place], sites.first[place + 1]):
            site = sites.sites[number]
            for cut in range(site.first_cut, site.end_cut):
                found.push_back(PathEnd(sites.cuts[cut], place, number))
            if site.node >= 0 and self.edge_based is not None:
                found.push_back(PathEnd(EdgePosition(-1 - site.node, -1, 0), place, number))
                if leaving:
                    arcs = arcs_in(self.store.forward, site.node)
                    for index in range(arcs.size()):
                        found.push_back(
                            PathEnd(EdgePosition(arcs[index].edge, -1, 0), place, number)
                        )
        return 0

    def direct_seed(self, start: PathEnd, end: PathEnd) -> Seed:
        """Return the path between two positions on one edge or node. If illegal, it costs `inf`."""
        edge: cython.int = start.cut.edge
        if edge < 0:
            return seed_at_node(-1, start.site, -1 - edge)
        seed: Seed = self.seed_on_edge(start.site, edge, start.cut.share, end.cut.share)
        if self.store.directed and seed.end < seed.start:
            seed.cost = INFINITY
        elif end.cut.arrival >= 0:
            arrival: cython.int = start.cut.arrival
            if arrival < 0:
                arrival = self.edge_based.first_arrival[edge]
            if end.cut.arrival != arrival:
                seed.cost = INFINITY
        return seed

    def direct_paths(
        self,
        sites: Sites,
        source: cython.int,
        target: cython.int,
        found: cython.pointer[vector[DirectPath]],
    ) -> cython.int:
        """Append the direct paths from one place to another."""
        starts, ends = vector[PathEnd](), vector[PathEnd]()
        self.add_path_ends(sites, source, True, cython.address(starts))
        self.add_path_ends(sites, target, False, cython.address(ends))
        sort(starts.begin(), starts.end(), has_lower_edge)
        same_edge: span[PathEnd]
        end: cython.size_t
        index: cython.size_t
        seed: Seed
        for end in range(ends.size()):
            same_edge = on_same_edge(ends[end], span[PathEnd](starts))
            for index in range(same_edge.size()):
                seed = self.direct_seed(same_edge[index], ends[end])
                if seed.cost < INFINITY:
                    found.push_back(DirectPath(seed, ends[end].site))
        return 0

    def apply_direct_paths(
        self,
        matrix: NDArray[np.float64],
        sources: Sites,
        targets: Sites,
        totals: NDArray[np.float64] | None = None,
        edge_totals: NDArray[np.float64] | None = None,
    ) -> None:
        """Lower each cell of a matrix to the cost of its direct path, if it has a cheaper one.

        `totals` has a matrix for each further quantity, and `edge_totals` a row by edge id.
        """
        cells: span[cython.double] = floats(matrix)
        total: span[cython.double]
        edge_total: span[cython.double]
        quantities: cython.size_t = 0
        if totals is not None:
            total, edge_total, quantities = floats(totals), floats(edge_totals), len(totals)
        quantity: cython.size_t
        seed: Seed
        width: cython.size_t = targets.first.size() - 1
        starts, ends = vector[PathEnd](), vector[PathEnd]()
        same_edge: span[PathEnd]
        place: cython.size_t
        end: cython.size_t
        index: cython.size_t
        cell: cython.size_t
        with cython.nogil:
            for place in range(sources.first.size() - 1):
                self.add_path_ends(sources, place, True, cython.address(starts))
            sort(starts.begin(), starts.end(), has_lower_edge)
            for place in range(0 if starts.empty() else width):
                ends.clear()
                self.add_path_ends(targets, place, False, cython.address(ends))
                for end in range(ends.size()):
                    same_edge = on_same_edge(ends[end], span[PathEnd](starts))
                    for index in range(same_edge.size()):
                        cell = same_edge[index].place * width + place
                        seed = self.direct_seed(same_edge[index], ends[end])
                        if seed.cost > cells[cell]:
                            continue
                        cells[cell] = seed.cost
                        for quantity in range(quantities):
                            total[quantity * cells.size() + cell] = (
                                edge_total[quantity * self.store.rows.size() + seed.edge]
                                * abs(seed.end - seed.start)
                                if seed.start != seed.end
                                else 0
                            )

    def virtual_arcs(self, sites: Sites, source: cython.int, target: cython.int) -> QuerySeeds:
        """Return the seeds of a source and of a target, and the direct paths between them.

        For a tree, which lacks one of the two places, give -1 as its number.
        """
        starts, ends, direct_paths = vector[Seed](), vector[Seed](), vector[DirectPath]()
        if source >= 0:
            self.add_source_seeds(sites, source, cython.address(starts))
        if target >= 0:
            self.add_target_seeds(sites, target, cython.address(ends))
        if source >= 0 and target >= 0:
            self.direct_paths(sites, source, target, cython.address(direct_paths))
        return new_tuple(QuerySeeds, (starts, ends, direct_paths))

    # From a path in the searched graph back to the user's edges

    def decode(
        self,
        first: Seed,
        path: PathArrays,
        last: Seed,
        slot_count: cython.int,
        id_count: cython.int,
    ) -> PathSteps:
        """Do what `decode_arcs` does, for a path that is given as arrays."""
        nodes, arc_ids, weights = path
        head: span[cython.int] = ints(nodes)
        arc: span[cython.int] = ints(arc_ids)
        weight: span[cython.double] = floats(weights)
        arcs = vector[Arc]()
        index: cython.size_t
        for index in range(arc.size()):
            arcs.push_back(Arc(head[index + 1], arc[index], weight[index]))
        return self.decode_arcs(first, span[Arc](arcs), last, slot_count, id_count)

    def list_edges(
        self, first: Seed, path: span[Arc], last: Seed, edges: cython.pointer[vector[cython.int]]
    ) -> cython.int:
        """Append the edges of which the path between two seeds travels any length."""
        if first.edge >= 0 and first.start != first.end:
            edges.push_back(first.edge)
        index: cython.size_t
        for index in range(path.size()):
            if self.edge_based is None:
                edges.push_back(path[index].edge)
            else:
                edges.push_back(self.edge_based.arrivals[path[index].head].edge)
        if last.edge >= 0 and last.start != last.end:
            edges.push_back(last.edge)
        return 0

    def decode_arcs(
        self, first: Seed, path: span[Arc], last: Seed, slot_count: cython.int, id_count: cython.int
    ) -> PathSteps:
        """Translate the path between two seeds into steps over the user's edges.

        An end in mid-edge gets a slot from `slot_count` up, and a partial edge gets an id from
        `id_count` up. For a direct path, `last` has no edge.
        """
        first_steps: cython.size_t = is_a_step(first)
        count: cython.size_t = first_steps + path.size() + is_a_step(last)
        slots, ids = np.empty(count + 1, np.int32), np.empty(count, np.int32)
        weights, edge_weights = np.empty(count), np.empty(count)
        slot: span[cython.int] = ints(slots)
        edge: span[cython.int] = ints(ids)
        weight: span[cython.double] = floats(weights)
        edge_weight: span[cython.double] = floats(edge_weights)
        index: cython.size_t
        arc: Arc
        row: EdgeRow
        turn: cython.double
        if self.edge_based is not None:  # Most arrivals have the number of their edge.
            for index in range(path.size()):
                prefetch(self.edge_based.arrivals.data() + path[index].head)
                prefetch(self.store.rows.data() + path[index].head)
                prefetch(self.edge_based.turn_cost_of_arc.data() + path[index].edge)
        for index in range(first_steps, first_steps + path.size()):
            arc = path[index - first_steps]
            slot[index + 1], edge[index] = arc.head, arc.edge
            weight[index] = edge_weight[index] = arc.weight
            if self.edge_based is not None:
                edge[index] = self.edge_based.arrivals[arc.head].edge
                row, turn = self.store.rows[edge[index]], self.edge_based.turn_cost_of_arc[arc.edge]
                slot[index + 1] = row.target
                if turn + row.weight == arc.weight:
                    edge_weight[index] = row.weight
                elif turn <= arc.weight:  # The edge or the turn was edited since the search.
                    edge_weight[index] = arc.weight - turn

        edge_parts: list[EdgePart] = []
        slot[0] = first.slot
        if first.edge >= 0:
            slot[0] = slot_at(self.store.rows[first.edge], first.start, slot_count)
        seed: Seed
        side: cython.int
        for side in range(2):
            seed = last if side else first
            index = count - 1 if side else 0
            if is_a_step(seed):
                slot[index + 1] = slot_at(self.store.rows[seed.edge], seed.end, slot_count + 1)
                edge[index], weight[index], edge_weight[index] = seed.edge, seed.cost, seed.weight
                if abs(seed.end - seed.start) < 1:
                    edge[index] = id_count + len(edge_parts)
                    tail = slot[index + (seed.end < seed.start)]
                    low, high = min(seed.start, seed.end), max(seed.start, seed.end)
                    edge_parts.append(new_tuple(EdgePart, (seed.edge, low, high, tail)))
        return new_tuple(PathSteps, (slots, ids, weights, edge_weights, tuple(edge_parts)))


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def is_a_step(seed: Seed) -> cython.bint:
    """Tell whether a seed has any length or cost, and so is a step of the route."""
    return seed.edge >= 0 and (seed.start != seed.end or seed.cost != 0)


@cython.cfunc
@cython.inline
@cython.exceptval(check=False)
def slot_at(ends: EdgeRow, share: cython.double, virtual_slot: cython.int) -> cython.int:
    """Return the slot at a share of an edge: one of its ends, or in mid-edge `virtual_slot`."""
    return ends.source if share == 0 else ends.target if share == 1 else virtual_slot
