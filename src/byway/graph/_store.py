"""`Store`: the table of edges, the adjacency lists built from it, and the log of edits.

Nodes are slots 0..node_count-1 and edges are ids 0..id_count-1. Neither is ever renumbered: a
removed node is a slot with no arcs, and a removed edge is a row with no arcs. `Graph` validates
every argument and holds the lock; nothing here does.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from __future__ import annotations

from collections.abc import Callable
from functools import partial

import cython
import numpy as np
from cython.cimports.byway._runtime import (
    borrowed,
    floats,
    ints,
    prefetch,
    reserve_scattered,
    uint8s,
)
from cython.cimports.byway.graph._adjacency import Adjacency, Arc, Block
from cython.cimports.byway.graph._store import CLOSED, OPEN, REMOVED, Change, EdgeRow, weight_of
from cython.cimports.libc.math import INFINITY, ilogb, ldexp
from cython.cimports.libc.stdint import int64_t, uint8_t, uint64_t
from cython.cimports.libc.string import memcpy
from cython.cimports.libcpp.algorithm import stable_sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.graph.edge_rows import EdgeColumns, StoredEdge
from byway.graph.saved_index import SavedArrays, UnsavedArrays
from byway.graph.validation import check_size
from byway.threads import side_by_side

LOG_CAPACITY = cython.declare(cython.int, 1 << 16)
EDGES_FOR_A_THREAD = cython.declare(cython.int, 1 << 20)
EXPONENTS = cython.declare(cython.int, 2048)
EXPONENT_BIAS = cython.declare(cython.int, 1023)

new_tuple = tuple.__new__  # This makes a named tuple several times as fast as its constructor.


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def has_lower_edge(one: Change, other: Change) -> cython.bint:
    return one.edge < other.edge


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def oriented(row: EdgeRow, reverse: cython.bint) -> EdgeRow:
    return EdgeRow(row.target, row.source, row.weight) if reverse else row


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def append_arc(blocks: span[Block], arcs: span[Arc], tail: cython.int, arc: Arc) -> cython.void:
    """Add an arc whose edge id is the highest in a block that has room."""
    arcs[blocks[tail].end_out] = arc
    blocks[tail].end_out += 1


class Store:
    def __init__(
        self,
        directed: cython.bint,
        node_count: cython.int,
        sources: NDArray[np.int32],
        targets: NDArray[np.int32],
        weights: NDArray[np.float64],
        states: NDArray[np.uint8],
    ) -> None:
        source: span[cython.int] = ints(sources)
        target: span[cython.int] = ints(targets)
        weight: span[cython.double] = floats(weights)
        state: span[uint8_t] = uint8s(states)
        self.directed = directed
        self.node_count = node_count
        self.forward = Adjacency()
        self.backward = Adjacency() if directed else self.forward
        self.edge_count = self.negative_count = self.fractional_count = 0
        self.version = self.structure_version = 0
        self.width_version = -1
        self.magnitudes.resize(EXPONENTS)
        edge: cython.size_t
        with cython.nogil:
            reserve_scattered(self.rows, source.size())
            self.rows.resize(source.size())
            self.states.resize(source.size())
            for edge in range(source.size()):
                self.rows[edge] = EdgeRow(source[edge], target[edge], weight[edge])
                self.states[edge] = state[edge]
                self.edge_count += state[edge] != REMOVED
                self.count_weight(weight_of(self, edge), 1)
        self.for_each_direction(self.build_adjacency)

    def for_each_direction(self, work: Callable[[bool], object]) -> list[object]:
        """Do work for the forward arcs, and with `True` for the reverse ones if they differ."""
        tasks = [partial(work, reverse) for reverse in (False, True)[: 1 + self.directed]]
        return side_by_side(tasks, self.edge_count > EDGES_FOR_A_THREAD)

    def build_adjacency(self, reverse: cython.bint) -> None:
        """Build the arcs of one direction by counting sort.

        An undirected edge has both of its arcs there, but a loop has only one.
        """
        side: Adjacency = self.backward if reverse else self.forward
        # Local views stay in registers, where the fields of an object are read again and again.
        rows: span[EdgeRow] = self.rows.items()
        states: span[uint8_t] = self.states.items()
        is_undirected: cython.bint = not self.directed
        count: cython.int = rows.size()
        edge: cython.int
        row: EdgeRow
        with cython.nogil:
            reserve_scattered(side.blocks, self.node_count)
            side.blocks.resize(self.node_count)
            blocks: span[Block] = side.blocks.items()
            for edge in range(count):
                if states[edge] != REMOVED:
                    row = oriented(rows[edge], reverse)
                    blocks[row.source].end_out += 1
                    if is_undirected and row.source != row.target:
                        blocks[row.target].end_out += 1
            side.allocate_blocks()
            arcs: span[Arc] = side.arcs.items()
            for edge in range(count):
                # Placing an arc takes two cache misses in a row, so prefetch each some edges early.
                if edge < count - 32:
                    prefetch(blocks.data() + oriented(rows[edge + 32], reverse).source)
                    row = oriented(rows[edge + 16], reverse)
                    prefetch(arcs.data() + blocks[row.source].end_out)
                if states[edge] != REMOVED:
                    row = oriented(rows[edge], reverse)
                    weight: cython.double = row.weight if states[edge] == OPEN else INFINITY
                    append_arc(blocks, arcs, row.source, Arc(row.target, edge, weight))
                    if is_undirected and row.source != row.target:
                        append_arc(blocks, arcs, row.target, Arc(row.source, edge, weight))

    # Saving

    def to_saved(self) -> UnsavedArrays:
        """Return the store's own memory, which is valid until the next edit."""
        arrays = {"rows": borrowed(self.rows.bytes()), "states": borrowed(self.states.bytes())}
        arrays["blocks"] = borrowed(self.forward.blocks.bytes())
        arrays["arcs"] = borrowed(self.forward.arcs.bytes())
        if self.directed:
            arrays["reverse_blocks"] = borrowed(self.backward.blocks.bytes())
            arrays["reverse_arcs"] = borrowed(self.backward.arcs.bytes())
        return arrays

    @staticmethod
    def from_saved(arrays: SavedArrays) -> Store:
        """Return a store that works on these arrays in place, or raise `ValueError`."""
        no_ids, no_states = np.empty(0, np.int32), np.empty(0, np.uint8)
        store: Store = Store("reverse_arcs" in arrays, 0, no_ids, no_ids, np.empty(0), no_states)
        store.saved = arrays
        store.rows.view(uint8s(arrays["rows"]))
        store.states.view(uint8s(arrays["states"]))
        store.forward.blocks.view(uint8s(arrays["blocks"]))
        store.forward.arcs.view(uint8s(arrays["arcs"]))
        if store.directed:
            store.backward.blocks.view(uint8s(arrays["reverse_blocks"]))
            store.backward.arcs.view(uint8s(arrays["reverse_arcs"]))
        check_size(store.forward.blocks.size(), store.rows.size())
        store.node_count = store.forward.blocks.size()
        is_sound: cython.bint = (
            store.states.size() == store.rows.size()
            and store.backward.blocks.size() == store.forward.blocks.size()
        )
        arc_count: int64_t = 0
        edge: cython.size_t
        row: EdgeRow
        with cython.nogil:
            for edge in range(store.rows.size() if is_sound else 0):
                row = store.rows[edge]
                is_sound &= min(row.source, row.target) >= 0 and store.states[edge] <= REMOVED
                is_sound &= max(row.source, row.target) < store.node_count
                if store.states[edge] != REMOVED:
                    store.edge_count += 1
                    arc_count += 1 if store.directed or row.source == row.target else 2
                store.count_weight(weight_of(store, edge), 1)
        if not is_sound or set(store.for_each_direction(store.check_arcs)) != {arc_count}:
            raise ValueError("its arcs are not those of its edges")
        return store

    def differing_edges(self, edges: EdgeColumns) -> NDArray[np.int32] | None:
        """Return the ids whose weight or state is another in these columns, which may be longer.

        Return None if the columns lack an edge, or give it other ends.
        """
        source: span[cython.int] = ints(edges.sources)
        target: span[cython.int] = ints(edges.targets)
        weight: span[cython.double] = floats(edges.weights)
        state: span[uint8_t] = uint8s(edges.states)
        if source.size() < self.rows.size():
            return None
        found = vector[cython.int]()
        edge: cython.size_t
        for edge in range(self.rows.size()):
            row: EdgeRow = self.rows[edge]
            if row.source != source[edge] or row.target != target[edge]:
                return None
            if row.weight != weight[edge] or self.states[edge] != state[edge]:
                found.push_back(edge)
        return np.array(found, np.int32)

    def check_arcs(self, reverse: cython.bint) -> int:
        count: int64_t
        with cython.nogil:
            count = self.count_sound_arcs(reverse)
        return int(count)

    def count_sound_arcs(self, reverse: cython.bint) -> int64_t:
        """Return the number of arcs of one direction, or -1 if any is unlike its edge's row."""
        blocks: span[Block] = self.forward.blocks.items()
        arcs: span[Arc] = self.forward.arcs.items()
        if reverse:
            blocks, arcs = self.backward.blocks.items(), self.backward.arcs.items()
        id_count: cython.int = self.rows.size()
        count: int64_t = 0
        node: cython.int
        index: cython.int
        for node in range(self.node_count):
            block: Block = blocks[node]
            if not 0 <= block.first_out <= block.end_out <= cython.cast(int64_t, arcs.size()):
                return -1
            previous: cython.int = -1
            for index in range(block.first_out, block.end_out):
                if index + 32 < cython.cast(int64_t, arcs.size()):
                    prefetch(self.rows.data() + arcs[index + 32].edge)
                arc: Arc = arcs[index]
                if not previous < arc.edge < id_count or self.states[arc.edge] == REMOVED:
                    return -1
                row: EdgeRow = oriented(self.rows[arc.edge], reverse)
                row = oriented(row, not self.directed and row.source != node)
                if row.source != node or row.target != arc.head:
                    return -1
                if arc.weight != weight_of(self, arc.edge):
                    return -1
                previous = arc.edge
            count += block.end_out - block.first_out
        return count

    # Statistics of the open weights. They are counts, so edits keep them exact.

    def count_weight(self, weight: cython.double, step: cython.int) -> cython.void:
        """Count a weight into the statistics if `step` is 1, or out of them if it is -1."""
        if weight == INFINITY or weight == 0:
            return
        bits: uint64_t = 0
        memcpy(cython.address(bits), cython.address(weight), 8)
        self.magnitudes[(bits >> 52) & 0x7FF] += step
        if weight < 0:
            self.negative_count += step
        if -9e15 < weight < 9e15 and weight != cython.cast(int64_t, weight):
            self.fractional_count += step

    def bucket_width(self) -> cython.double:
        """Return the width of the buckets for a bucket queue.

        It is a power of two near the median weight divided by the mean degree. At this width few
        nodes are scanned twice, and few buckets are empty.
        """
        if self.width_version == self.version:
            return self.width
        total: int64_t = 0
        exponent: cython.int
        for exponent in range(EXPONENTS):
            total += self.magnitudes[exponent]
        below: int64_t = 0
        for exponent in range(EXPONENTS):
            below += self.magnitudes[exponent]
            if 2 * below >= total:
                break
        degree: cython.double = (total if self.directed else 2.0 * total) / (self.node_count + 1.0)
        exponent -= EXPONENT_BIAS + ilogb(max(degree, 1.0))
        finest: cython.int = -1000 if self.fractional_count else 0
        self.width = ldexp(1.0, max(exponent, finest)) if total else 1.0
        self.width_version = self.version
        return self.width

    # Edits

    def record(self, edge: cython.int, before: cython.double) -> cython.int:
        """Log an edit, with the weight that searches saw before it."""
        if self.version < LOG_CAPACITY:
            self.log.push_back(Change(edge, before))
        else:
            self.log[self.version % LOG_CAPACITY] = Change(edge, before)
        self.version += 1
        return 0

    def update(self, edge: cython.int, weight: cython.double, state: cython.int) -> cython.int:
        """Give an edge this weight and this state. Every edit to an edge goes through here."""
        source: cython.int = self.rows[edge].source
        target: cython.int = self.rows[edge].target
        existed: cython.bint = self.states[edge] != REMOVED
        two_arcs: cython.bint = self.directed or source != target
        before: cython.double = weight_of(self, edge)
        after: cython.double = weight if state == OPEN else INFINITY
        if not existed:
            self.forward.make_room(source)
            self.backward.make_room(target)
        self.record(edge, before)

        # Nothing below can fail.
        self.rows[edge].weight = weight
        self.states[edge] = state
        self.count_weight(before, -1)
        self.count_weight(after, 1)
        if existed and state != REMOVED:
            self.forward.arcs[self.forward.position(source, edge)].weight = after
            self.backward.arcs[self.backward.position(target, edge)].weight = after
        elif existed:
            self.forward.erase(source, edge)
            if two_arcs:
                self.backward.erase(target, edge)
            self.edge_count -= 1
            self.structure_version += 1
        elif state != REMOVED:
            self.forward.insert(source, Arc(target, edge, after))
            if two_arcs:
                self.backward.insert(target, Arc(source, edge, after))
            self.edge_count += 1
            self.structure_version += 1
        return 0

    def set_weight(self, edge: cython.int, weight: cython.double) -> None:
        """Open an edge at this weight, or if that is infinite close it and keep its old weight."""
        if weight == INFINITY:
            self.update(edge, self.rows[edge].weight, CLOSED)
        else:
            self.update(edge, weight, OPEN)

    def set_weights(self, edges: NDArray[np.int32], weights: NDArray[np.float64]) -> None:
        edge: span[cython.int] = ints(edges)
        weight: span[cython.double] = floats(weights)
        index: cython.size_t
        ahead: EdgeRow
        offset: cython.int
        leaving: cython.int
        entering: cython.int
        for index in range(edge.size()):
            # An edit takes three cache misses in a row, so prefetch each some edits early.
            if index + 24 < edge.size():
                prefetch(self.rows.data() + edge[index + 24])
                prefetch(self.states.data() + edge[index + 24])
                ahead = self.rows[edge[index + 16]]
                prefetch(self.forward.blocks.data() + ahead.source)
                prefetch(self.backward.blocks.data() + ahead.target)
                ahead = self.rows[edge[index + 8]]
                for offset in range(0, 6, 3):  # A block of four arcs may lie on two cache lines.
                    leaving = self.forward.blocks[ahead.source].first_out + offset
                    entering = self.backward.blocks[ahead.target].first_out + offset
                    prefetch(self.forward.arcs.data() + leaving)
                    prefetch(self.backward.arcs.data() + entering)
            if weight[index] == INFINITY:
                self.update(edge[index], self.rows[edge[index]].weight, CLOSED)
            else:
                self.update(edge[index], weight[index], OPEN)

    def restore(
        self, edges: NDArray[np.int32], weights: NDArray[np.float64], states: NDArray[np.uint8]
    ) -> None:
        """Put back rows that `columns` gave."""
        edge: span[cython.int] = ints(edges)
        weight: span[cython.double] = floats(weights)
        state: span[uint8_t] = uint8s(states)
        index: cython.size_t
        for index in range(edge.size()):
            self.update(edge[index], weight[index], state[index])

    def new_edge(self, source: cython.int, target: cython.int) -> int:
        """Add an edge and return its id. It counts as removed until it is given a weight."""
        self.states.resize(self.rows.size() + 1, REMOVED)
        self.rows.push_back(EdgeRow(source, target, INFINITY))
        return int(self.rows.size() - 1)

    def node_edited(self, node_count: cython.int) -> None:
        """Log that a node came or went, and make room for `node_count` slots."""
        self.forward.blocks.resize(node_count)
        self.backward.blocks.resize(node_count)
        self.node_count = node_count
        self.record(-1, INFINITY)

    def changes_since(
        self, version: int64_t, changes: cython.pointer[vector[Change]]
    ) -> cython.int:
        """Fill `changes` with each edge that was edited since `version`, once and by rising id.

        Each comes with the weight that it had then, which may equal its weight now. Return 1, or 0
        if the log no longer reaches that far.
        """
        changes.clear()
        if self.version - version > LOG_CAPACITY:
            return 0
        entry: int64_t
        for entry in range(version, self.version):
            if self.log[entry % LOG_CAPACITY].edge >= 0:
                changes.push_back(self.log[entry % LOG_CAPACITY])
        if changes.size() > 1:
            stable_sort(changes.begin(), changes.end(), has_lower_edge)
        kept: cython.size_t = 0
        index: cython.size_t
        for index in range(changes.size()):
            if kept == 0 or changes[0][kept - 1].edge != changes[0][index].edge:
                changes[0][kept] = changes[0][index]
                kept += 1
        changes.resize(kept)
        return 1

    def edited_since(self, version: int64_t) -> NDArray[np.int32] | None:
        """Return the rising ids of the edges edited since then, or None if the log is too short."""
        changes = vector[Change]()
        if not self.changes_since(version, cython.address(changes)):
            return None
        edges = np.empty(changes.size(), np.int32)
        edge: span[cython.int] = ints(edges)
        index: cython.size_t
        for index in range(changes.size()):
            edge[index] = changes[index].edge
        return edges

    def as_of(self, version: int64_t, node_count: cython.int, id_count: cython.int) -> Store | None:
        """Return a new store with the weights of that version, or None if the log is too short."""
        changes = vector[Change]()
        if not self.changes_since(version, cython.address(changes)):
            return None
        sources, targets, weights, states = self.columns(np.arange(id_count, dtype=np.int32))
        index: cython.size_t
        for index in range(changes.size()):
            if changes[index].edge < id_count:
                weights[changes[index].edge] = changes[index].before
                states[changes[index].edge] = OPEN
        return Store(self.directed, node_count, sources, targets, weights, states)

    def __reduce__(self) -> tuple[object, ...]:
        return Store, (self.directed, self.node_count, *self.columns())

    # Reading from Python. Arrays are copies, because an edit may move the memory.

    @property
    def id_count(self) -> int:
        return int(self.rows.size())

    def exists(self, edge: int | np.integer) -> bool:
        """Tell whether an edge has this id and is not removed. Any integer may be given."""
        return bool(0 <= edge < self.rows.size() and self.states[edge] != REMOVED)

    def row(self, edge: cython.int) -> StoredEdge:
        row: EdgeRow = self.rows[edge]
        return new_tuple(StoredEdge, (row.source, row.target, row.weight, self.states[edge]))

    def weight(self, edge: cython.int) -> float:
        """Return the weight that searches see, which is infinite unless the edge is open."""
        return float(weight_of(self, edge))

    def columns(self, edges: NDArray[np.int32] | None = None) -> EdgeColumns:
        """Return the rows of the given edges, or of all, as arrays."""
        chosen: span[cython.int]
        everything: cython.bint = edges is None
        if not everything:
            chosen = ints(edges)
        count: cython.size_t = self.rows.size() if everything else chosen.size()
        sources, targets = np.empty(count, np.int32), np.empty(count, np.int32)
        weights, states = np.empty(count), np.empty(count, np.uint8)
        source: span[cython.int] = ints(sources)
        target: span[cython.int] = ints(targets)
        weight: span[cython.double] = floats(weights)
        state: span[uint8_t] = uint8s(states)
        index: cython.size_t
        edge: cython.size_t
        for index in range(count):
            edge = index if everything else chosen[index]
            source[index] = self.rows[edge].source
            target[index] = self.rows[edge].target
            weight[index] = self.rows[edge].weight
            state[index] = self.states[edge]
        return new_tuple(EdgeColumns, (sources, targets, weights, states))

    def arcs(self, tail: cython.int, reverse: cython.bint = False) -> list[tuple[int, int, float]]:
        """Return (head, edge, weight) for each arc of a node, by rising edge id."""
        side: Adjacency = self.backward if reverse else self.forward
        arcs = []
        for index in range(side.blocks[tail].first_out, side.blocks[tail].end_out):
            arcs.append((side.arcs[index].head, side.arcs[index].edge, side.arcs[index].weight))
        return arcs

    def edges_between(self, tail: cython.int, head: cython.int) -> list[int]:
        """Return the edges from tail to head. This scans whichever end has fewer arcs."""
        side: Adjacency = self.forward
        if (
            self.backward.blocks[head].end_out - self.backward.blocks[head].first_out
            < side.blocks[tail].end_out - side.blocks[tail].first_out
        ):
            side, tail, head = self.backward, head, tail
        return [
            side.arcs[index].edge
            for index in range(side.blocks[tail].first_out, side.blocks[tail].end_out)
            if side.arcs[index].head == head
        ]

    @property
    def nbytes(self) -> int:
        return int(
            self.rows.capacity() * cython.sizeof(EdgeRow)
            + self.states.capacity()
            + self.log.capacity() * cython.sizeof(Change)
            + self.forward.size_in_bytes()
            + (self.backward.size_in_bytes() if self.directed else 0)
        )
