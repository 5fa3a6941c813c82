"""The edge-based graph, in which kernels obey turns without knowing of them.

Its nodes are *arrivals*: the end of an edge, as reached over that edge. Its arcs are the turns, and
each weighs its turn plus the edge that it enters.

Where the legal next edges depend on more than the last one, an edge has several arrivals. There is
one for each prefix of a banned sequence that ends with the edge. An edge for local traffic only has
each of those twice: for before and for after the route has been on a public edge.

Arrivals and arcs are never renumbered. A banned turn is a closed arc, and so is a turn onto an edge
that is closed or removed. So in this graph all those edits only change weights.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import borrowed, floats, ints, longs, reserve_scattered, uint8s
from cython.cimports.byway.graph._adjacency import Adjacency, Arc
from cython.cimports.byway.graph._store import (
    CLOSED,
    OPEN,
    REMOVED,
    Change,
    EdgeRow,
    Store,
    weight_of,
)
from cython.cimports.byway.graph.turns._edge_based import Arrival, arcs_in
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t, uint8_t
from cython.cimports.libcpp.algorithm import lower_bound
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.saved_index import SavedArrays, UnsavedArrays
from byway.graph.turns.banned_sequences import Automaton
from byway.graph.turns.turn_table import TurnTable
from byway.graph.validation import MAX_WEIGHT

MOST_TURNS = 100_000_000


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def key_of(high: int64_t, low: int64_t) -> int64_t:
    return high << 32 | low


class EdgeBasedGraph:
    def __init__(
        self,
        node_based: Store,
        turns: TurnTable,
        automaton: Automaton,
        saved: SavedArrays | None = None,
    ) -> None:
        """Make the arrivals of edges, then those of local edges and prefixes, and link them.

        The links may be `saved` ones, from `to_saved` of a graph that was made in the same way.
        """
        self.node_based, self.turns = node_based, turns
        self.keys, self.costs = longs(turns.keys), floats(turns.costs)
        further = np.count_nonzero(turns.local) + 2 * len(automaton.prefixes)
        reserve_scattered(self.arrivals, node_based.rows.size() + further)
        reserve_scattered(self.first_arrival, node_based.rows.size())
        edge: cython.int
        for edge in range(cython.cast(cython.int, node_based.rows.size())):
            self.first_arrival.push_back(self.add(edge, -1, False))
        local_edges = np.zeros(node_based.rows.size(), bool)
        local_edges[: len(turns.local)] = turns.local
        local: span[uint8_t] = uint8s(local_edges)
        for edge in range(cython.cast(cython.int, node_based.rows.size())):
            if local[edge]:
                self.arrivals[edge].other_phase = self.arrivals[edge].next = self.arrivals.size()
                self.arrivals.push_back(Arrival(edge, -1, -1, edge))
        arrival: cython.int
        for number, prefix in enumerate(automaton.prefixes):
            edge = arrival = prefix[len(prefix) - 1]
            if len(prefix) > 1:
                arrival = self.add(edge, number, local[edge])
            self.arrivals[arrival].prefix = number
            if local[edge]:
                self.arrivals[self.arrivals[arrival].other_phase].prefix = number
            self.arrival_of_prefix.push_back(arrival)
        for (number, edge), following in automaton.transitions.items():
            self.transitions[key_of(number, edge)] = following
        if saved is None:
            self.build_store()
        else:
            self.adopt_store(saved)
        self.version, self.structure_version = node_based.version, node_based.structure_version
        self.turn_version = turns.version

    def add(self, edge: cython.int, prefix: cython.int, local: cython.bint) -> cython.int:
        """Add an arrival and return it. On a local edge, add its `other_phase` too.

        The arrival of a prefix is put second in the edge's list of arrivals.
        """
        arrival: cython.int = self.arrivals.size()
        self.arrivals.push_back(Arrival(edge, -1, prefix, -1))
        if local:
            self.arrivals[arrival].other_phase = self.arrivals[arrival].next = arrival + 1
            self.arrivals.push_back(Arrival(edge, -1, prefix, arrival))
        if prefix >= 0:
            self.arrivals[self.arrivals.size() - 1].next = self.arrivals[
                self.first_arrival[edge]
            ].next
            self.arrivals[self.first_arrival[edge]].next = arrival
        return arrival

    def is_after_public(self, arrival: cython.int) -> cython.bint:
        """Tell whether a local edge comes after a public one, so that only local ones may follow.

        Of the two phases, that one is always made second.
        """
        return 0 <= self.arrivals[arrival].other_phase < arrival

    def next_arrival(self, arrival: cython.int, edge: cython.int) -> cython.int:
        """Return the arrival after going on over an edge, or -1 if the route so far forbids it."""
        current: Arrival = self.arrivals[arrival]
        following: cython.int = self.first_arrival[edge]
        if current.prefix >= 0 and self.transitions.count(key_of(current.prefix, edge)):
            following = self.transitions[key_of(current.prefix, edge)]
            if following < 0:
                return -1
            following = self.arrival_of_prefix[following]
        if self.arrivals[following].other_phase < 0:
            return -1 if self.is_after_public(arrival) else following
        return (
            self.arrivals[following].other_phase
            if self.is_after_public(arrival) or current.other_phase < 0
            else following
        )

    def build_store(self) -> cython.int:
        """Build `store`, with an arc for each turn.

        A node's arcs and the turn table are both sorted by edge id, so one pass merges them.
        """
        node_based: Store = self.node_based
        most_arcs: cython.size_t = 0
        arrival: cython.size_t
        for arrival in range(self.arrivals.size()):
            most_arcs += arcs_in(
                node_based.forward, node_based.rows[self.arrivals[arrival].edge].target
            ).size()
        if most_arcs > MOST_TURNS:
            raise InputError(
                f"this graph's junctions have {most_arcs:,} turns, over the limit of {MOST_TURNS:,}"
            )
        listed_keys, listed_costs = self.turns.merged()
        keys: span[int64_t] = longs(listed_keys)
        cost: span[cython.double] = floats(listed_costs)
        tails, heads = np.empty(most_arcs, np.int32), np.empty(most_arcs, np.int32)
        weights = np.empty(most_arcs)
        tail: span[cython.int] = ints(tails)
        head: span[cython.int] = ints(heads)
        weight: span[cython.double] = floats(weights)
        reserve_scattered(self.turn_cost_of_arc, most_arcs)
        arcs: span[Arc]
        row: cython.size_t = 0
        count: cython.size_t = 0
        edge: cython.int
        index: cython.size_t
        current: cython.int
        turn: cython.double
        with cython.nogil:
            for edge in range(cython.cast(cython.int, node_based.rows.size())):
                arcs = arcs_in(node_based.forward, node_based.rows[edge].target)
                if node_based.states[edge] == REMOVED:
                    continue
                for index in range(arcs.size()):
                    key: int64_t = key_of(edge, arcs[index].edge)
                    while row < cost.size() and keys[row] < key:
                        row += 1
                    turn = 0
                    if row < cost.size() and keys[row] == key:
                        turn = cost[row]
                    current = self.first_arrival[edge]
                    while current >= 0:
                        tail[count], head[count] = (
                            current,
                            self.next_arrival(current, arcs[index].edge),
                        )
                        if head[count] >= 0:
                            weight[count] = turn + arcs[index].weight
                            self.turn_cost_of_arc.push_back(turn)
                            count += 1
                        current = self.arrivals[current].next
        states = (weights[:count] == INFINITY).view(np.uint8)  # OPEN is 0, and CLOSED is 1.
        self.store = Store(
            True, self.arrivals.size(), tails[:count], heads[:count], weights[:count], states
        )
        return 0

    # Saving

    def to_saved(self) -> UnsavedArrays:
        return {**self.store.to_saved(), "turn_costs": borrowed(self.turn_cost_of_arc.bytes())}

    def adopt_store(self, arrays: SavedArrays) -> cython.int:
        """Work on saved turns in place. Raise `ValueError` unless they fit `node_based`."""
        self.store = Store.from_saved(arrays)
        self.turn_cost_of_arc.view(uint8s(arrays["turn_costs"]))
        is_sound: cython.bint = (
            self.store.directed
            and self.store.node_count == cython.cast(cython.int, self.arrivals.size())
            and self.store.rows.size() == self.turn_cost_of_arc.size()
        )
        max_cost: cython.double = MAX_WEIGHT
        edges: span[EdgeRow] = self.node_based.rows.items()
        arc: cython.size_t
        with cython.nogil:
            for arc in range(self.store.rows.size() if is_sound else 0):
                turn: EdgeRow = self.store.rows[arc]
                after: cython.int = self.arrivals[turn.target].edge
                cost: cython.double = self.turn_cost_of_arc[arc]
                weight: cython.double = cost + weight_of(self.node_based, after)
                is_sound &= edges[self.arrivals[turn.source].edge].target == edges[after].source
                is_sound &= (0 <= cost <= max_cost or cost == INFINITY) and turn.weight == weight
                is_sound &= self.store.states[arc] == (OPEN if weight < INFINITY else CLOSED)
        if not is_sound:
            raise ValueError("its turns are not those of its edges")
        return 0

    # Following edits

    def catch_up(self) -> None:
        """Apply the latest edits of `node_based`. No query may be reading `store`."""
        node_based: Store = self.node_based
        changes = vector[Change]()
        edge: cython.int
        if not node_based.changes_since(self.version, cython.address(changes)):
            for edge in range(cython.cast(cython.int, node_based.rows.size())):
                changes.push_back(Change(edge, INFINITY))
        if self.first_arrival.size() < node_based.rows.size():
            for edge in range(
                self.first_arrival.size(), cython.cast(cython.int, node_based.rows.size())
            ):
                self.first_arrival.push_back(self.add(edge, -1, False))
            self.store.node_edited(self.arrivals.size())
        edges_changed: cython.bint = node_based.structure_version != self.structure_version
        turns_changed: cython.bint = edges_changed or self.turns.version != self.turn_version
        arcs: span[Arc]
        change: cython.size_t
        index: cython.size_t
        arrival: cython.int
        for change in range(changes.size()):
            edge = changes[change].edge
            arrival = self.first_arrival[edge]
            # This covers the turns from removed edges too, which have no arcs in `node_based`.
            while arrival >= 0:
                arcs = arcs_in(self.store.backward, arrival)
                for index in range(arcs.size()):
                    update_weight(self, arcs[index].edge, edge)
                arrival = self.arrivals[arrival].next
            if turns_changed and node_based.states[edge] != REMOVED:
                arcs = arcs_in(node_based.backward, node_based.rows[edge].source)
                for index in range(arcs.size()):
                    self.update_turn(arcs[index].edge, edge)
                if edges_changed:
                    arcs = arcs_in(node_based.forward, node_based.rows[edge].target)
                    for index in range(arcs.size()):
                        self.update_turn(edge, arcs[index].edge)
        self.version, self.structure_version = node_based.version, node_based.structure_version
        self.turn_version = self.turns.version

    def turn_cost(self, before: cython.int, after: cython.int) -> cython.double:
        if self.turns.edited and (before, after) in self.turns.edited:
            return self.turns.edited[before, after]
        key: int64_t = key_of(before, after)
        row: cython.size_t = (
            lower_bound(self.keys.begin(), self.keys.end(), key) - self.keys.begin()
        )
        return self.costs[row] if row < self.keys.size() and self.keys[row] == key else 0.0

    def update_turn(self, before: cython.int, after: cython.int) -> cython.int:
        """Add the arcs of a turn if they are missing, and bring their weights up to date."""
        turn: cython.double = self.turn_cost(before, after)
        current: cython.int = self.first_arrival[before]
        following: cython.int
        arc: cython.int
        arcs: span[Arc]
        index: cython.size_t
        while current >= 0:
            following, arc = self.next_arrival(current, after), -1
            arcs = arcs_in(self.store.forward, current)
            for index in range(arcs.size()):
                if arcs[index].head == following:
                    arc = arcs[index].edge
            if following >= 0:
                if arc < 0:
                    arc = self.store.new_edge(current, following)
                    self.turn_cost_of_arc.resize(arc + 1)
                    self.store.set_weight(arc, INFINITY)
                self.turn_cost_of_arc[arc] = turn
                update_weight(self, arc, after)
            current = self.arrivals[current].next
        return 0

    # Reading from Python

    def edges(self) -> NDArray[np.int32]:
        """Return the edge of each arrival."""
        edges = np.empty(self.arrivals.size(), np.int32)
        edge: span[cython.int] = ints(edges)
        arrival: cython.size_t
        for arrival in range(self.arrivals.size()):
            edge[arrival] = self.arrivals[arrival].edge
        return edges

    def entered(self, arcs: NDArray[np.int32]) -> NDArray[np.int32]:
        """Return the edge that each of these arcs of `store` enters."""
        edges: NDArray[np.int32] = self.store.columns(arcs).targets
        edge: span[cython.int] = ints(edges)
        index: cython.size_t
        for index in range(edge.size()):
            edge[index] = self.arrivals[edge[index]].edge
        return edges

    def of_edge(self, edge: cython.int, after_public_too: cython.bint = True) -> list[int]:
        """Return an edge's arrivals, beginning with that of a route that starts on the edge.

        Without `after_public_too`, leave out those from which only local edges may follow.
        """
        arrivals = []
        arrival: cython.int = self.first_arrival[edge]
        while arrival >= 0:
            if after_public_too or not self.is_after_public(arrival):
                arrivals.append(arrival)
            arrival = self.arrivals[arrival].next
        return arrivals

    def turn_costs(self) -> NDArray[np.float64]:
        """Return for each arc of `store` the part of its weight that is the cost of its turn."""
        costs = np.empty(self.turn_cost_of_arc.size())
        cost: span[cython.double] = floats(costs)
        arc: cython.size_t
        for arc in range(self.turn_cost_of_arc.size()):
            cost[arc] = self.turn_cost_of_arc[arc]
        return costs

    def legal_store(self) -> Store:
        """Return a store of the same arrivals, with an open arc for each turn that is not banned.

        It has the turns of closed edges too, but not those of removed edges.
        """
        tails, heads, weights, states = self.store.columns()
        tail: span[cython.int] = ints(tails)
        head: span[cython.int] = ints(heads)
        state: span[uint8_t] = uint8s(states)
        arc: cython.size_t
        for arc in range(state.size()):
            state[arc] = OPEN
            if self.turn_cost_of_arc[arc] == INFINITY or REMOVED in (
                self.node_based.states[self.arrivals[tail[arc]].edge],
                self.node_based.states[self.arrivals[head[arc]].edge],
            ):
                state[arc] = REMOVED
        return Store(True, self.arrivals.size(), tails, heads, np.zeros_like(weights), states)

    def __reduce__(self) -> tuple[object, ...]:
        return unpickle_edge_based, (self.node_based, self.edges(), self.turn_costs())


@cython.cfunc
def update_weight(graph: EdgeBasedGraph, arc: cython.int, entered: cython.int) -> cython.int:
    """Make an arc weigh its turn plus the edge that it enters."""
    weight: cython.double = graph.turn_cost_of_arc[arc] + weight_of(graph.node_based, entered)
    if weight != weight_of(graph.store, arc):
        graph.store.update(arc, weight, OPEN if weight < INFINITY else CLOSED)
    return 0


def first_faulty_turn(
    keys: NDArray[np.int64], sources: NDArray[np.int32], targets: NDArray[np.int32]
) -> int:
    """Return the position of the first turn whose edges do not exist or do not meet, or -1."""
    key: span[int64_t] = longs(keys)
    source: span[cython.int] = ints(sources)
    target: span[cython.int] = ints(targets)
    count: int64_t = source.size()
    row: cython.size_t
    for row in range(key.size()):
        before: int64_t = key[row] >> 32
        after: int64_t = key[row] - (before << 32)
        if not (0 <= before < count and after < count and target[before] == source[after]):
            return int(row)
    return -1


def reachable_from(
    store: Store, sources: NDArray[np.bool_], reverse: cython.bint
) -> NDArray[np.bool_]:
    """Return a mask of the nodes that the mask `sources` leads to, or with `reverse` from."""
    side: Adjacency = store.backward if reverse else store.forward
    marks = sources.copy()
    mark: span[uint8_t] = uint8s(marks)
    stack = vector[cython.int]()
    arcs: span[Arc]
    index: cython.size_t
    for index in range(mark.size()):
        if mark[index]:
            stack.push_back(index)
    while not stack.empty():
        arcs = arcs_in(side, stack.back())
        stack.pop_back()
        for index in range(arcs.size()):
            if not mark[arcs[index].head]:
                mark[arcs[index].head] = True
                stack.push_back(arcs[index].head)
    return marks


def unpickle_edge_based(
    node_based: Store, edges: NDArray[np.int32], turn_costs: NDArray[np.float64]
) -> EdgeBasedGraph:
    """Restore only as much of a graph as is needed to decode paths that were found before."""
    graph: EdgeBasedGraph = EdgeBasedGraph.__new__(EdgeBasedGraph)
    graph.node_based = node_based
    for edge in edges.tolist():
        graph.arrivals.push_back(Arrival(edge, -1, -1, -1))
    for cost in turn_costs.tolist():
        graph.turn_cost_of_arc.push_back(cost)
    return graph
