"""Pricing: finding each pair's cheapest path at today's costs, and adding it if it is new.

The paths come from a contraction hierarchy. One upward search serves all the pairs of an origin.
The distance to a destination is then pulled down its ancestors in the elimination tree, and kept
for the next one (lazy RPHAST). So a zone with many destinations costs about one sweep, and a
scattered trip about one query. A path is unpacked only if it is cheaper than those in use.
"""
# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints, uint8s
from cython.cimports.byway.assignment._paths import Path, PathSets, Term, cost_of
from cython.cimports.byway.graph._adjacency import Adjacency, Arc
from cython.cimports.byway.graph._store import Store
from cython.cimports.byway.graph.snapping._sites import Sites
from cython.cimports.byway.index._metric import Metric, weights_of
from cython.cimports.byway.index._query import erase_loops, unpack
from cython.cimports.byway.index._upward_search import (
    UpwardSearch,
    add_seed,
    begin,
    finish,
    prepare,
    trace_back,
)
from cython.cimports.byway.query._seeding import DirectPath, Seed, Seeder
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.assignment.network import AssignmentNetwork

# The way between a place and a node of the network: along part of a link, after a turn.
Connector = cython.struct(node=cython.int, term=Term, turn_cost=cython.double)

UNKNOWN = cython.declare(cython.double, -1)
# An arc that costs less than this share of a path may be lost in the rounding of its cost.
NEGLIGIBLE = cython.declare(cython.double, 1e-9)


@cython.final
@cython.cclass
class Pricing:
    """The pairs of an assignment as a network sees them. They must be sorted by origin."""

    network: object
    store: Store
    metric: Metric
    heads: object  # by arc of the hierarchy
    link_of_arc: span[cython.int]
    turn_cost_of_arc: span[cython.double]
    costs: vector[cython.double]  # by link, as of the last customization
    first_pair: vector[cython.int]  # by origin
    origin: vector[cython.int]  # by origin: its place
    destination: vector[cython.int]  # by pair: its place
    # Place p leaves over the connectors from first_connector[2p] on, and is entered from [2p + 1].
    first_connector: vector[cython.int]
    connectors: vector[Connector]
    first_direct: vector[cython.int]  # by pair
    directs: vector[Term]  # the paths that stay on one link or at one node

    def __init__(
        self,
        network: AssignmentNetwork,
        sites: Sites,
        origins: NDArray[np.int32],
        destinations: NDArray[np.int32],
    ) -> None:
        self.network, self.store = network, network.new_store()
        self.metric, self.heads = Metric(network.hierarchy, self.store), network.hierarchy.heads()
        self.link_of_arc = ints(network.links)
        self.turn_cost_of_arc = floats(network.turn_costs)
        self.add_connectors(network.seeder, sites, ints(network.entry_nodes))
        self.add_pairs(network.seeder, sites, ints(origins), ints(destinations))

    @cython.cfunc
    def add_connectors(
        self, seeder: Seeder, sites: Sites, entry_node: span[cython.int]
    ) -> cython.void:
        seeds = vector[Seed]()
        side: cython.size_t
        index: cython.size_t
        seed: Seed
        self.first_connector.push_back(0)
        for side in range(2 * (sites.first.size() - 1)):
            is_target: cython.bint = side % 2
            seeds.clear()
            if is_target:
                seeder.add_target_seeds(sites, side // 2, cython.address(seeds))
            else:
                seeder.add_source_seeds(sites, side // 2, cython.address(seeds))
            for index in range(seeds.size()):
                seed = seeds[index]
                turn_cost: cython.double = max(seed.cost - seed.weight, 0)
                connector: Connector = Connector(seed.node, term_of(seeder, seed), turn_cost)
                # A path enters the seed's node if it ends there, or gets there along a link.
                if is_target == (seed.edge < 0) and entry_node[seed.node] != seed.node:
                    if is_target:  # A trip within one zone ends where it starts.
                        self.connectors.push_back(connector)
                    connector.node = entry_node[seed.node]
                self.connectors.push_back(connector)
            self.first_connector.push_back(self.connectors.size())

    @cython.cfunc
    def add_pairs(
        self, seeder: Seeder, sites: Sites, origin: span[cython.int], destination: span[cython.int]
    ) -> cython.void:
        found = vector[DirectPath]()
        pair: cython.size_t
        index: cython.size_t
        self.destination.assign(destination.begin(), destination.end())
        self.first_direct.push_back(0)
        for pair in range(origin.size()):
            if not pair or origin[pair] != origin[pair - 1]:
                self.first_pair.push_back(pair)
                self.origin.push_back(origin[pair])
            found.clear()
            seeder.direct_paths(sites, origin[pair], destination[pair], cython.address(found))
            for index in range(found.size()):
                if found[index].seed.cost < INFINITY:
                    self.directs.push_back(term_of(seeder, found[index].seed))
            self.first_direct.push_back(self.directs.size())
        self.first_pair.push_back(origin.size())

    @property
    def origin_count(self) -> int:
        return int(self.origin.size())

    def customize(self, sets: PathSets) -> None:
        """Take the links' present costs into the hierarchy."""
        link: cython.size_t
        self.costs.resize(sets.links.size())
        with cython.nogil:
            for link in range(sets.links.size()):
                self.costs[link] = sets.links[link].cost
            self.weigh_arcs(self.store.forward)
            self.weigh_arcs(self.store.backward)
        self.metric.customize()

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def weigh_arcs(self, side: Adjacency) -> cython.void:
        """Only this class reads the store, so its edit log need not follow."""
        node: cython.size_t
        index: cython.int
        for node in range(side.blocks.size()):
            for index in range(side.blocks[node].first_out, side.blocks[node].end_out):
                arc = cython.address(side.arcs[index])
                arc.weight = self.store.rows[arc.edge].weight = (
                    self.turn_cost_of_arc[arc.edge] + self.costs[self.link_of_arc[arc.edge]]
                )

    def price(
        self,
        sets: PathSets,
        first: cython.int,
        end: cython.int,
        pairs: NDArray[np.bool_],
        tolerance: cython.double,
        cheapest: NDArray[np.float64],
        spent: NDArray[np.float64],
    ) -> None:
        """Price the marked `pairs` of the origins from `first` to `end`. It is thread-safe.

        For each pair it gives the `cheapest` cost, and what its flow has `spent` on its paths. A
        new path is added only if it saves more than the share `tolerance`. Demand that was on no
        path goes onto the cheapest.
        """
        least: span[cython.double] = floats(cheapest)
        total: span[cython.double] = floats(spent)
        is_marked: span[uint8_t] = uint8s(pairs)
        search: OriginSearch = OriginSearch(self, sets)
        origin: cython.int
        pair: cython.int
        with cython.nogil:
            for origin in range(first, end):
                started: cython.bint = False
                for pair in range(self.first_pair[origin], self.first_pair[origin + 1]):
                    if not is_marked[pair]:
                        continue
                    if not started:
                        search.start(self.origin[origin])
                        started = True
                    least[pair] = search.find_cheapest(pair)
                    total[pair] = search.update_paths(pair, least[pair], tolerance)


@cython.final
@cython.cclass
class OriginSearch:
    """One thread's search, from one origin at a time. Nodes are numbered by rank."""

    pricing: Pricing
    metric: Metric
    sets: PathSets
    first_source: cython.int  # the origin's first connector
    upward: UpwardSearch
    position: vector[cython.int]  # by node: where it is in `upward.visited`, or -1
    distance: vector[cython.double]  # by node
    known: vector[cython.int]  # the nodes whose distance is known
    # The cheapest path of the last pair is this direct one, or else ends with this connector.
    head: span[cython.int]
    direct: cython.int
    target: cython.int
    packed: vector[cython.int]
    arcs: vector[Arc]
    found: Path

    def __init__(self, pricing: Pricing, sets: PathSets) -> None:
        self.pricing, self.metric, self.sets = pricing, pricing.metric, sets
        self.head = ints(pricing.heads)
        self.position.assign(self.metric.hierarchy.node_count, -1)
        self.distance.assign(self.metric.hierarchy.node_count, UNKNOWN)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def start(self, place: cython.int) -> cython.int:
        """Forget the last origin, and search upward from this one."""
        index: cython.size_t
        for index in range(self.known.size()):
            self.distance[self.known[index]] = UNKNOWN
        self.known.clear()
        for index in range(self.upward.visited.size()):
            self.position[self.upward.visited[index].node] = -1
        upward = cython.address(self.upward)
        prepare(upward, self.metric, False)
        self.first_source = self.pricing.first_connector[2 * place]
        number: cython.int
        for number in range(self.first_source, self.pricing.first_connector[2 * place + 1]):
            connector: Connector = self.pricing.connectors[number]
            add_seed(upward, self.metric, connector.node, self.cost_over(connector))
        begin(upward)
        finish(upward)
        for index in range(self.upward.visited.size()):
            self.position[self.upward.visited[index].node] = index
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def cost_over(self, connector: Connector) -> cython.double:
        term: Term = connector.term
        return connector.turn_cost + term.times * self.pricing.costs[term.link]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def distance_to(self, target: cython.int) -> cython.double:
        """Return a node's distance, after finding those of its ancestors from the top down."""
        distance: span[cython.double] = span[cython.double](self.distance)
        first_out: span[cython.int] = self.upward.first_out
        head: span[cython.int] = self.head
        weight: span[cython.double] = weights_of(self.metric, True)
        known_before: cython.size_t = self.known.size()
        node: cython.int = target
        while node >= 0 and distance[node] == UNKNOWN:
            self.known.push_back(node)
            node = self.upward.parent[node]
        index: cython.size_t
        for index in range(self.known.size(), known_before, -1):
            node = self.known[index - 1]
            # Two running minima let the processor work on two arcs at once.
            even: cython.double = self.upward_label(node)
            odd: cython.double = INFINITY
            arc: cython.Py_ssize_t = first_out[node + 1] - 1
            while arc > first_out[node]:
                odd = min(odd, distance[head[arc]] + weight[arc])
                even = min(even, distance[head[arc - 1]] + weight[arc - 1])
                arc -= 2
            if arc == first_out[node]:
                odd = min(odd, distance[head[arc]] + weight[arc])
            distance[node] = min(even, odd)
        return distance[target]

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def upward_label(self, node: cython.int) -> cython.double:
        position: cython.int = self.position[node]
        return self.upward.visited[position].label if position >= 0 else INFINITY

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def find_cheapest(self, pair: cython.int) -> cython.double:
        """Return the least cost of a pair, and note its path in `direct` or `target`."""
        least: cython.double = INFINITY
        cost: cython.double
        number: cython.int
        self.direct = -1
        for number in range(self.pricing.first_direct[pair], self.pricing.first_direct[pair + 1]):
            cost = self.cost_over(Connector(-1, self.pricing.directs[number], 0))
            if cost < least:
                least, self.direct = cost, number
        side: cython.int = 2 * self.pricing.destination[pair] + 1
        for number in range(
            self.pricing.first_connector[side], self.pricing.first_connector[side + 1]
        ):
            connector: Connector = self.pricing.connectors[number]
            cost = self.distance_to(self.metric.hierarchy.rank[connector.node])
            cost += self.cost_over(connector)
            if cost < least:
                least, self.direct, self.target = cost, -1, number
        return least

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def update_paths(
        self, pair: cython.int, least: cython.double, tolerance: cython.double
    ) -> cython.double:
        """Add the pair's cheapest path if it is worth it, and return what the pair has spent."""
        paths = cython.address(self.sets.paths[pair])
        costs = span[cython.double](self.pricing.costs)
        spent: cython.double = 0
        best_cost: cython.double = INFINITY
        best: cython.size_t = 0
        index: cython.size_t
        for index in range(paths.size()):
            cost: cython.double = cost_of(cython.address(paths[0][index]), costs)
            spent += cost * paths[0][index].flow
            if cost < best_cost:
                best_cost, best = cost, index
        unrouted: cython.double = self.sets.unrouted[pair]
        if least == INFINITY or (paths.empty() and unrouted == 0):
            return 0
        if least < best_cost * (1 - tolerance):
            self.build_path(least)
            if paths.empty() or cost_of(cython.address(self.found), costs) < best_cost:
                best = paths.size()
                paths.push_back(self.found)
        if unrouted > 0:
            paths[0][best].flow += unrouted
            self.sets.unrouted[pair] = 0
        return spent

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def build_path(self, cost: cython.double) -> cython.int:
        """Fill `found` with the path that `find_cheapest` noted."""
        path = cython.address(self.found)
        path.flow = path.turn_cost = 0
        path.links.clear()
        if self.direct >= 0:
            path.first = self.pricing.directs[self.direct]
            path.last = Term(self.sets.links.size() - 1, 0)
            return 0
        target: Connector = self.pricing.connectors[self.target]
        source: Connector = self.pricing.connectors[self.first_source + self.trace(target.node)]
        self.arcs.clear()
        unpack(
            self.metric,
            source.node,
            target.node,
            cython.address(self.packed),
            cython.address(self.arcs),
        )
        step: cython.size_t
        for step in range(1, self.arcs.size()):
            if self.arcs[step - 1].weight + self.arcs[step].weight <= NEGLIGIBLE * cost:
                erase_loops(source.node, cython.address(self.arcs))
                break
        path.first, path.last = source.term, target.term
        path.turn_cost = source.turn_cost + target.turn_cost
        path.links.resize(self.arcs.size())
        for step in range(self.arcs.size()):
            path.links[step] = self.pricing.link_of_arc[self.arcs[step].edge]
            path.turn_cost += self.pricing.turn_cost_of_arc[self.arcs[step].edge]
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def trace(self, slot: cython.int) -> cython.int:
        """Stack the shortcuts from a node back to the origin, and return the seed's position.

        The arc that gave a distance is found by repeating the same addition, so it is exact.
        """
        head: span[cython.int] = self.head
        weight: span[cython.double] = weights_of(self.metric, True)
        node: cython.int = self.metric.hierarchy.rank[slot]
        while self.distance[node] != self.upward_label(node):
            arc: cython.int = self.upward.first_out[node]
            while self.distance[head[arc]] + weight[arc] != self.distance[node]:
                arc += 1
            self.packed.push_back(self.metric.down_offset + arc)
            node = head[arc]
        upward, packed = cython.address(self.upward), cython.address(self.packed)
        return trace_back(upward, self.metric, self.position[node], False, packed)


@cython.cfunc
def term_of(seeder: Seeder, seed: Seed) -> Term:
    """Return the part of a link that a seed travels. If there is none, it is the spare link."""
    if seed.edge < 0 or seed.start == seed.end:
        return Term(seeder.store.rows.size(), 0)
    return Term(seed.edge, abs(seed.end - seed.start))
