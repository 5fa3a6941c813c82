"""Customization: the weights of a hierarchy, computed in full or repaired after edits.

Each arc of the hierarchy stands for two directed arcs, an upward and a downward one. A directed arc
weighs as much as the cheapest path between its ends over lower nodes only. That is an edge of the
graph, or two directed arcs through one lower node: a lower triangle. On a tie an edge wins, the
oldest first, and then the lowest middle node. So a repaired metric is the same as a fresh one, down
to the routes that it gives.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway._runtime import check_interrupt, floats, prefetch, uint8s
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._store import Change, EdgeRow, Store, weight_of
from cython.cimports.byway.graph.turns._edge_based import arcs_in
from cython.cimports.byway.index._hierarchy import (
    Hierarchy,
    InArc,
    find_arc,
    move_ancestors,
    reset_ancestors,
)
from cython.cimports.byway.index._metric import (
    CHANGED,
    IN_USE,
    STALE,
    ArcsOnward,
    BestPath,
    Halves,
    MarkedArc,
    OutArc,
    StoredHalves,
    halves_of,
)
from cython.cimports.byway.search._heap import heap_pop, heap_push
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import int64_t, uint16_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.graph.saved_index import SavedArrays, UnsavedArrays
from byway.stages import Progress

# With fewer arcs than this for each edit, a repair costs more than a full customization.
ARCS_PER_EDIT = cython.declare(cython.int, 64)
STRIDE = cython.declare(cython.int, 16)  # how many arcs `find_top_arcs` skips at a time
MOST_KEPT = cython.declare(cython.size_t, 2048)  # the room that a depth keeps in `from_below`
WORK_PER_CHECK = cython.declare(int64_t, 1 << 24)  # steps between two checks for Ctrl-C


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def edges_at(store: Store, slot: cython.int, arriving: cython.bint) -> span[Arc]:
    """Return the graph's arcs out of a slot, or into it if `arriving`.

    It reads the store itself, since making a `SearchGraph` costs as much as a small repair.
    """
    return arcs_in(store.backward, slot) if arriving else arcs_in(store.forward, slot)


class Metric:
    """The weight of every directed arc of a hierarchy, and what each unpacks to."""

    def __init__(self, hierarchy: Hierarchy, store: Store) -> None:
        """It has no weights until `customize` or `adopt` has run."""
        self.hierarchy, self.store, self.down_offset = hierarchy, store, hierarchy.arc_count
        self.arrays: dict[str, NDArray[Any]] = {}

    def view_arrays(self) -> cython.int:
        self.weight = floats(self.arrays["weights"])
        memory = cython.cast(cython.pointer[StoredHalves], uint8s(self.arrays["halves"]).data())
        self.halves = span[StoredHalves](memory, self.weight.size())
        return 0

    def to_saved(self) -> UnsavedArrays:
        own = {name: self.arrays[name] for name in ("weights", "halves")}
        return {**self.hierarchy.to_saved(), **own}

    def adopt(self, arrays: SavedArrays) -> None:
        """Work on saved weights in place, or raise `ValueError`.

        This makes sure that unpacking ends, and ends at edges. `unpack` sees that they join up.
        """
        weights, halves = arrays["weights"].view(np.float64), arrays["halves"]
        down: int64_t = self.down_offset
        id_count: int64_t = self.store.rows.size()
        is_sound: cython.bint = (
            len(weights) == 2 * down
            and len(halves) == 2 * down * cython.cast(int64_t, cython.sizeof(StoredHalves))
            and self.hierarchy.node_count <= self.store.node_count
        )
        self.arrays = {"weights": weights, "halves": halves}
        self.view_arrays()
        node: cython.int
        arc: cython.int
        side: cython.int
        with cython.nogil:
            for node in range(self.hierarchy.node_count if is_sound else 0):
                own: cython.int = self.hierarchy.first_out[node]  # Halves are arcs below this one.
                for arc in range(own, self.hierarchy.first_out[node + 1]):
                    for side in range(2):
                        stored: StoredHalves = self.halves[arc + side * down]
                        one: int64_t = stored.first - down
                        other: int64_t = one + stored.offset
                        is_edge: cython.bint = (stored.first < 0) & (stored.first >= -id_count)
                        are_lower: cython.bint = (min(one, other) >= 0) & (max(one, other) < own)
                        is_sound &= (is_edge | are_lower) & (self.weight[arc + side * down] >= 0)
        if not is_sound:
            raise ValueError("its shortcuts do not unpack to its edges")

    # Customization

    def customize(self, progress: Progress | None = None) -> None:
        """Compute every weight. The hierarchy must have an arc for each open edge."""
        if not self.arrays:
            count: cython.size_t = 2 * self.down_offset
            halves = np.empty(count * cython.sizeof(StoredHalves), np.uint8)
            self.arrays = {"weights": np.empty(count), "halves": halves}
            self.view_arrays()
        self.arrays.pop("states", None)
        self.pending.clear()
        self.best_by_depth.resize(2 * self.hierarchy.height)
        self.from_below.resize(self.hierarchy.height)
        node: cython.int
        checked: int64_t = 0
        self.work = 0
        try:
            with cython.nogil:
                for node in range(self.hierarchy.node_count):
                    self.customize_node(node)
                    if self.work - checked > WORK_PER_CHECK:
                        checked = self.work
                        check_interrupt()
                        with cython.gil:
                            if progress:
                                progress(checked, self.hierarchy.triangle_count + self.down_offset)
        finally:
            self.from_below.clear()

    def customize_node(self, node: cython.int) -> cython.int:
        """Compute both directions of each arc from a node to a higher one.

        The arcs of all lower nodes must have their final weights.
        """
        depth_of: span[uint16_t] = self.hierarchy.head_depth
        weight: span[cython.double] = self.weight
        best: span[BestPath] = span[BestPath](self.best_by_depth)
        down: cython.int = self.down_offset
        own_end: cython.int = self.hierarchy.first_out[node + 1]
        arc: cython.Py_ssize_t
        cell: cython.Py_ssize_t
        for arc in range(self.hierarchy.first_out[node], own_end):
            best[2 * depth_of[arc]] = best[2 * depth_of[arc] + 1] = BestPath(INFINITY, -1, 0)

        # Start from the edges of the graph. Side 0 is upward, and side 1 downward.
        slot: cython.int = self.hierarchy.slot[node]
        side: cython.int
        index: cython.size_t
        edges: span[Arc]
        edge: Arc
        for side in range(2):
            edges = edges_at(self.store, slot, side)
            for index in range(edges.size()):
                edge = edges[index]
                if edge.weight < INFINITY and self.hierarchy.rank[edge.head] > node:
                    cell = 2 * self.hierarchy.depth[self.hierarchy.rank[edge.head]] + side
                    if edge.weight < best[cell].weight:
                        best[cell] = BestPath(
                            edge.weight, -1 - edge.edge, (edge.head < slot) ^ side
                        )

        # Enumerate the lower triangles. Each lower neighbour's later arcs lead to higher ones.
        in_arcs = span[ArcsOnward](self.from_below[self.hierarchy.depth[node]])
        in_arc: ArcsOnward
        down_weight: cython.double
        up_weight: cython.double
        for index in range(in_arcs.size()):
            in_arc = in_arcs[min(index + 6, in_arcs.size() - 1)]
            prefetch(weight.data() + in_arc.arc)
            prefetch(weight.data() + down + in_arc.arc)
            prefetch(depth_of.data() + in_arc.arc)
            in_arc = in_arcs[index]
            down_weight, up_weight = weight[down + in_arc.arc], weight[in_arc.arc]
            self.work += in_arc.end - in_arc.arc
            for arc in range(in_arc.arc + 1, in_arc.end):
                cell = 2 * depth_of[arc]
                if down_weight + weight[arc] < best[cell].weight:
                    best[cell] = BestPath(down_weight + weight[arc], down + in_arc.arc, arc)
                if weight[down + arc] + up_weight < best[cell + 1].weight:
                    best[cell + 1] = BestPath(
                        weight[down + arc] + up_weight, down + arc, in_arc.arc
                    )
        done = cython.address(self.from_below[self.hierarchy.depth[node]])
        done.clear()
        if done.capacity() > MOST_KEPT:
            done.shrink_to_fit()

        for arc in range(self.hierarchy.first_out[node], own_end):
            self.assign(arc, best[2 * depth_of[arc]])
            self.assign(down + arc, best[2 * depth_of[arc] + 1])
            if arc + 1 < own_end:  # The last arc is the lower side of no triangle.
                self.from_below[depth_of[arc]].push_back(ArcsOnward(arc, own_end))
        return 0

    def assign(self, directed_arc: cython.int, best: BestPath) -> cython.void:
        """Store the weight and the halves of a directed arc."""
        first_arc: cython.int = best.first - self.down_offset if best.first >= 0 else 0
        self.weight[directed_arc] = best.weight
        self.halves[directed_arc] = StoredHalves(best.first, best.second - first_arc)

    # Repair

    def update(self, version: int64_t) -> bool:
        """Apply the edits since `version`, touching only the arcs that they affect.

        Return False if that cannot be done, or would cost more than `customize`. Then, as after an
        interruption, the weights are invalid until `customize` has run.
        """
        store: Store = self.store
        changes = vector[Change]()
        if store.node_count != self.hierarchy.node_count:
            return False
        if not store.changes_since(version, cython.address(changes)):
            return False
        if changes.size() > cython.cast(cython.size_t, 16 + self.down_offset // ARCS_PER_EDIT):
            return False
        self.marked.clear()
        index: cython.size_t
        ends: EdgeRow
        source: cython.int
        target: cython.int
        arc: cython.int
        for index in range(changes.size()):
            ends = store.rows[changes[index].edge]
            source, target = self.hierarchy.rank[ends.source], self.hierarchy.rank[ends.target]
            if source == target or changes[index].before == weight_of(store, changes[index].edge):
                continue
            arc = find_arc(self.hierarchy, min(source, target), max(source, target))
            if arc < 0:
                return False
            self.prepare_repairs()
            if source < target or not store.directed:
                self.mark(min(source, target), arc, STALE)
            if source > target or not store.directed:
                self.mark(min(source, target), self.down_offset + arc, STALE)

        allowed: cython.double = 10_000 + self.hierarchy.triangle_count + self.down_offset
        checked: int64_t = 0
        with cython.nogil:
            self.work = 0
            while not self.pending.empty() and self.work < allowed:
                self.repair(cython.cast(cython.int, self.pending[0].key))
                if self.work - checked > WORK_PER_CHECK:
                    checked = self.work
                    check_interrupt()
        return bool(self.pending.empty())

    def prepare_repairs(self) -> cython.int:
        """Make what only repairs need, unless that has been done since the last customization."""
        if "states" in self.arrays:
            return 0
        self.hierarchy.list_in_arcs()
        reset_ancestors(cython.address(self.ancestors), self.hierarchy)
        self.top_arcs.resize(self.hierarchy.height)
        self.noted_arcs.resize(self.hierarchy.node_count, OutArc(-1, -1))
        states = np.zeros(self.weight.size(), np.uint8)
        self.state = uint8s(states)
        directed_arc: cython.int
        with cython.nogil:
            for directed_arc in range(2 * self.down_offset):
                halves: Halves = halves_of(self, directed_arc)
                if halves.first >= 0:
                    self.state[halves.first] = self.state[halves.second] = IN_USE
        self.arrays["states"] = states
        return 0

    def reassign(self, directed_arc: cython.int, best: BestPath) -> cython.void:
        self.assign(directed_arc, best)
        if best.first >= 0:
            self.state[best.first] |= IN_USE
            self.state[best.second] |= IN_USE

    def head_of(self, arc: cython.int) -> cython.int:
        """Return the head of an arc of the node that is being repaired."""
        return self.ancestors.at_depth[self.hierarchy.head_depth[arc]]

    def mark(self, tail: cython.int, directed_arc: cython.int, state: cython.int) -> cython.int:
        """Add state bits to a directed arc, and queue it for repair if it is not queued yet."""
        if not self.state[directed_arc] & (CHANGED | STALE):
            heap_push(self.pending, tail, self.marked.size())
            self.marked.push_back(MarkedArc(directed_arc, self.weight[directed_arc]))
        self.state[directed_arc] |= state
        return 0

    def repair(self, node: cython.int) -> cython.int:
        """Finish the marked arcs of the lowest node that has any, and propagate their changes."""
        move_ancestors(cython.address(self.ancestors), self.hierarchy, node)
        self.current.clear()
        states: cython.int = 0
        while not self.pending.empty() and self.pending[0].key == node:
            self.current.push_back(self.marked[heap_pop(self.pending).item])
            states |= self.state[self.current.back().directed_arc]
        if states & STALE:
            self.recompute_stale(node)
        index: cython.size_t
        marked: MarkedArc
        for index in range(self.current.size()):
            marked = self.current[index]
            if self.weight[marked.directed_arc] < marked.before or (
                self.weight[marked.directed_arc] > marked.before
                and self.state[marked.directed_arc] & IN_USE
            ):
                self.propagate(node, marked)
        for index in range(self.current.size()):
            self.state[self.current[index].directed_arc] &= IN_USE
        return 0

    def recompute_stale(self, node: cython.int) -> cython.int:
        """Recompute the stale ones among the marked arcs of a node.

        It first notes the arc that joins each lower neighbour to the node, for `recompute_arc` to
        look up.
        """
        first: cython.int = self.hierarchy.first_in[node]
        in_arcs: span[InArc] = self.hierarchy.in_arcs.subspan(
            first, self.hierarchy.first_in[node + 1] - first
        )
        if self.triangles.size() <= in_arcs.size():
            self.triangles.resize(in_arcs.size() + 1)
        index: cython.size_t
        directed_arc: cython.int
        best: BestPath
        for index in range(in_arcs.size()):
            self.noted_arcs[in_arcs[index].tail] = OutArc(node, in_arcs[index].arc)
        for index in range(self.current.size()):
            directed_arc = self.current[index].directed_arc
            if self.state[directed_arc] & STALE:
                best = self.recompute_arc(node, directed_arc)
                self.state[directed_arc] |= CHANGED * (best.weight != self.weight[directed_arc])
                self.reassign(directed_arc, best)
        self.work += in_arcs.size()
        return 0

    def recompute_arc(self, tail: cython.int, directed_arc: cython.int) -> BestPath:
        """Return the cheapest edge or lower triangle for one directed arc.

        This is one cell of `customize_node`, from the lower neighbours that both ends share.
        """
        downward: cython.bint = directed_arc >= self.down_offset
        head: cython.int = self.head_of(directed_arc - self.down_offset * downward)
        slot: cython.int = self.hierarchy.slot[tail]
        best: BestPath = BestPath(INFINITY, -1, 0)
        edges: span[Arc] = edges_at(self.store, slot, downward)
        index: cython.size_t
        for index in range(edges.size()):
            edge: Arc = edges[index]
            if edge.head == self.hierarchy.slot[head] and edge.weight < best.weight:
                best = BestPath(edge.weight, -1 - edge.edge, (edge.head < slot) ^ downward)

        in_arcs: span[InArc] = self.hierarchy.in_arcs
        triangles: span[Halves] = span[Halves](self.triangles)
        noted_arcs: span[OutArc] = span[OutArc](self.noted_arcs)
        count: cython.size_t = 0
        position: cython.Py_ssize_t = self.hierarchy.first_in[head]
        # List the lower triangles without a branch on what is found, since that is random.
        while in_arcs[position].tail != tail:
            triangles[count] = Halves(noted_arcs[in_arcs[position].tail].arc, in_arcs[position].arc)
            count += noted_arcs[in_arcs[position].tail].head == tail
            position += 1
        self.work += position - self.hierarchy.first_in[head] + 4 * count
        halves: Halves
        for index in range(count):
            halves = triangles[index]
            if downward:
                halves = Halves(halves.second, halves.first)
            halves.first += self.down_offset
            triangles[index] = halves
            prefetch(self.weight.data() + halves.first)
            prefetch(self.weight.data() + halves.second)
        through: cython.double
        for index in range(count):
            through = self.weight[triangles[index].first] + self.weight[triangles[index].second]
            if through < best.weight:
                best = BestPath(through, triangles[index].first, triangles[index].second)
        return best

    def propagate(self, node: cython.int, changed: MarkedArc) -> cython.int:
        """Relax each triangle in which a changed arc of this node is one of the two lower sides."""
        weight: span[cython.double] = self.weight
        downward: cython.bint = changed.directed_arc >= self.down_offset
        arc: cython.int = changed.directed_arc - self.down_offset * downward
        first: cython.int = self.hierarchy.first_out[node]
        end: cython.int = self.hierarchy.first_out[node + 1]
        self.find_top_arcs(arc, first, end, downward)
        least: cython.double = min(changed.before, weight[changed.directed_arc])
        other: cython.int
        partner: cython.int
        top_arc: cython.int
        for other in range(first, end):
            partner = other if downward else self.down_offset + other
            top_arc = self.top_arcs[other - first]
            # Skip a triangle that costs more than its top arc both before and after the change.
            if other != arc and (
                least + weight[partner] <= weight[top_arc] or self.state[partner] & CHANGED
            ):
                tail: cython.int = self.head_of(min(arc, other))
                if downward:
                    self.relax_triangle(tail, top_arc, changed.directed_arc, partner)
                else:
                    self.relax_triangle(tail, top_arc, partner, changed.directed_arc)
        self.work += 4 * (end - first)
        return 0

    def find_top_arcs(
        self, arc: cython.int, first: cython.int, end: cython.int, downward: cython.bint
    ) -> cython.void:
        """Fill `top_arcs` with the third side of each triangle that has `arc` as a lower side.

        The node's arcs are those in range(first, end). For each other one, the third side joins its
        head to the head of `arc`. It leads away from the latter if `downward`, else towards it. Its
        weight is prefetched.
        """
        head_depth: span[uint16_t] = self.hierarchy.head_depth
        head: cython.int = self.head_of(arc)
        in_arcs: span[InArc] = self.hierarchy.in_arcs
        top_arcs: span[cython.int] = span[cython.int](self.top_arcs)
        other: cython.int
        position: cython.int = self.hierarchy.first_in[head + 1]
        lowest: cython.int = self.hierarchy.first_in[head]
        for other in range(arc - 1, first - 1, -1):
            other_head: cython.int = self.head_of(other)
            position -= 1
            while position - STRIDE >= lowest and in_arcs[position - STRIDE].tail >= other_head:
                position -= STRIDE
            while in_arcs[position].tail != other_head:
                position -= 1
            top_arcs[other - first] = in_arcs[position].arc + self.down_offset * downward
            prefetch(self.weight.data() + top_arcs[other - first])
        top: cython.int = self.hierarchy.first_out[head]
        for other in range(arc + 1, end):
            while head_depth[top] != head_depth[other]:
                top += 1
            top_arcs[other - first] = top + self.down_offset * (not downward)
            prefetch(self.weight.data() + top_arcs[other - first])

    def relax_triangle(
        self, tail: cython.int, directed_arc: cython.int, first: cython.int, second: cython.int
    ) -> cython.int:
        """Update a directed arc after one of its lower triangles has changed its weight."""
        through: cython.double = self.weight[first] + self.weight[second]
        if through < self.weight[directed_arc]:
            self.mark(tail, directed_arc, CHANGED)
            self.reassign(directed_arc, BestPath(through, first, second))
        elif through > self.weight[directed_arc]:
            if self.halves[directed_arc].first == first:
                self.mark(tail, directed_arc, STALE)
        elif first < self.halves[directed_arc].first:
            self.reassign(directed_arc, BestPath(through, first, second))
        return 0

    @property
    def nbytes(self) -> int:
        own = sum([array.nbytes for array in self.arrays.values()])
        return int(self.hierarchy.nbytes + own + self.noted_arcs.size() * cython.sizeof(OutArc))
