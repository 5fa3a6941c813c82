"""The topology of a customizable contraction hierarchy, which does not depend on the weights.

Contracting a node joins its higher neighbours to one another. What results is a chordal graph, kept
as arcs from a lower node to a higher one. A node's lowest higher neighbour is its parent in the
elimination tree, and all the others are its ancestors too. So an upward search stays on one path of
the tree, and can keep its labels by depth in an array as short as the tree is high. For the same
reason an arc need only hold the depth of its head.

Nodes are numbered by rank, in a postorder of that tree. A slot is a node's number in the graph.

Dibbelt, Strasser and Wagner, Customizable Contraction Hierarchies, ACM JEA 21, 2016.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from __future__ import annotations

from typing import Any

import cython
import numpy as np
from cython.cimports.byway._runtime import check_interrupt, ints, longs, uint16s
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._search_graph import SearchGraph, arcs_of
from cython.cimports.byway.index._hierarchy import (
    Ancestors,
    InArc,
    degree_of,
    find_arc,
    move_ancestors,
    reset_ancestors,
)
from cython.cimports.libc.stdint import int64_t, uint16_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray

from byway.graph.saved_index import SavedArrays, UnsavedArrays

# Depths, and the distance between two arcs of one node, are kept in 16 bits.
MAX_HEIGHT = 2**15 - 1

# A simple undirected graph, as (first, neighbours). Node i has `neighbours[first[i]:first[i + 1]]`.
Skeleton = tuple[NDArray[np.int64], NDArray[np.int32]]


def skeleton(search_graph: SearchGraph) -> Skeleton:
    """Return the graph without directions, weights, loops or parallel edges.

    Closed edges count, so that reopening one is only a change of weight.
    """
    firsts = np.zeros(search_graph.node_count + 1, np.int64)
    neighbours = np.empty(2 * search_graph.store.edge_count, np.int32)
    first: span[int64_t] = longs(firsts)
    neighbour: span[cython.int] = ints(neighbours)
    seen_by = vector[cython.int]()
    count: int64_t = 0
    node: cython.int
    side: cython.int
    index: cython.size_t
    arcs: span[Arc]
    with cython.nogil:
        seen_by.resize(search_graph.node_count, -1)
        for node in range(search_graph.node_count):
            seen_by[node] = node
            for side in range(2 if search_graph.directed else 1):
                arcs = arcs_of(
                    cython.address(search_graph.backward)
                    if side
                    else cython.address(search_graph.forward),
                    node,
                )
                for index in range(arcs.size()):
                    if seen_by[arcs[index].head] != node:
                        seen_by[arcs[index].head] = node
                        neighbour[count] = arcs[index].head
                        count += 1
            first[node + 1] = count
    return firsts, neighbours[:count]


def quotient(adjacency: Skeleton, groups: NDArray[np.int32], group_count: cython.int) -> Skeleton:
    """Return the graph in which each group of nodes is merged into one node."""
    old_firsts, old_neighbours = adjacency
    first: span[int64_t] = longs(old_firsts)
    neighbour: span[cython.int] = ints(old_neighbours)
    group: span[cython.int] = ints(groups)
    members = np.argsort(groups, kind="stable")
    firsts, neighbours = np.zeros(group_count + 1, np.int64), np.empty_like(old_neighbours)
    member: span[int64_t] = longs(members)
    new_first: span[int64_t] = longs(firsts)
    new_neighbour: span[cython.int] = ints(neighbours)
    seen_by = vector[cython.int]()
    count: int64_t = 0
    position: cython.size_t
    index: int64_t
    own: cython.int
    with cython.nogil:
        seen_by.resize(group_count, -1)
        for position in range(member.size()):
            own = group[member[position]]
            seen_by[own] = own
            for index in range(first[member[position]], first[member[position] + 1]):
                if seen_by[group[neighbour[index]]] != own:
                    seen_by[group[neighbour[index]]] = own
                    new_neighbour[count] = group[neighbour[index]]
                    count += 1
            new_first[own + 1] = count
    return firsts, neighbours[:count]


@cython.cfunc
@cython.nogil
@cython.inline
@cython.exceptval(check=False)
def neighbours_of(
    first: span[int64_t], neighbour: span[cython.int], slot: cython.int
) -> span[cython.int]:
    return neighbour.subspan(first[slot], first[slot + 1] - first[slot])


class Hierarchy:
    """The chordal graph and the elimination tree for one order. `contract` fills it."""

    def contract(
        self,
        adjacency: Skeleton,
        order: NDArray[np.int32],
        max_arcs: int64_t,
        max_triangles: cython.double,
    ) -> bool:
        """Contract a graph in this order of slots, and tell whether that succeeded.

        It gives up, having used memory for the nodes only, if the result would pass either limit.
        """
        firsts, neighbours = adjacency
        first: span[int64_t] = longs(firsts)
        neighbour: span[cython.int] = ints(neighbours)
        self.node_count = len(order)
        self.arrays: dict[str, NDArray[Any]] = {"order": order.copy()}
        self.slot = ints(self.arrays["order"])
        self.rank = self.new_column("ranks", self.node_count)
        self.parent = self.new_column("parents", self.node_count)
        self.depth = self.new_column("depths", self.node_count)
        self.lowest = self.new_column("lowest", self.node_count)
        self.first_out = self.new_column("first_out", self.node_count + 1)
        fits: cython.bint
        with cython.nogil:
            self.rank_slots()
            self.build_elimination_tree(first, neighbour)
            self.number_in_postorder()
            self.measure_tree()
            fits = self.count_arcs(first, neighbour, max_arcs)
        if not fits or self.triangle_count > max_triangles or self.height > MAX_HEIGHT:
            return False
        self.arrays["head_depths"] = np.empty(self.arc_count, np.uint16)
        self.head_depth = uint16s(self.arrays["head_depths"])
        with cython.nogil:
            self.place_arcs(first, neighbour)
        return True

    def new_column(self, name: str, length: cython.size_t) -> span[cython.int]:
        self.arrays[name] = np.zeros(length, np.int32)
        return ints(self.arrays[name])

    def rank_slots(self) -> cython.bint:
        """Fill `rank` from `slot`, and tell whether that is a permutation."""
        node: cython.int
        for node in range(self.node_count):
            if not 0 <= self.slot[node] < self.node_count:
                return False
            self.rank[self.slot[node]] = node
        for node in range(self.node_count):
            if self.rank[self.slot[node]] != node:
                return False
        return True

    def build_elimination_tree(
        self, first: span[int64_t], neighbour: span[cython.int]
    ) -> cython.int:
        """Fill `parent` by Liu's algorithm.

        Each node becomes the parent of the root of every tree that holds one of its lower
        neighbours.
        """
        ancestor = vector[cython.int]()  # with path compression, to reach the root in few steps
        ancestor.resize(self.node_count, -1)
        node: cython.int
        lower: cython.int
        above: cython.int
        index: int64_t
        for node in range(self.node_count):
            self.parent[node] = -1
            for index in range(first[self.slot[node]], first[self.slot[node] + 1]):
                lower = self.rank[neighbour[index]]
                while 0 <= lower < node:
                    above, ancestor[lower] = ancestor[lower], node
                    if above < 0:
                        self.parent[lower] = node
                    lower = above
        return 0

    def number_in_postorder(self) -> cython.int:
        """Make each subtree a range of ranks. The arcs that contraction adds stay the same."""
        size = vector[cython.int]()
        size.resize(self.node_count, 1)
        node: cython.int
        for node in range(self.node_count):
            if self.parent[node] >= 0:
                size[self.parent[node]] += size[node]

        old_parent, old_slot = vector[cython.int](), vector[cython.int]()
        old_parent.assign(self.parent.begin(), self.parent.end())
        old_slot.assign(self.slot.begin(), self.slot.end())
        highest_free = vector[cython.int]()  # under each node, shifted by one to make room for -1
        highest_free.resize(self.node_count + 1, self.node_count - 1)
        above: cython.int
        rank: cython.int
        for node in range(self.node_count - 1, -1, -1):
            above = old_parent[node]
            rank = highest_free[above + 1]
            highest_free[above + 1] -= size[node]
            highest_free[node + 1] = rank - 1
            self.slot[rank] = old_slot[node]
            self.rank[old_slot[node]] = rank
            self.parent[rank] = -1
            if above >= 0:
                self.parent[rank] = self.rank[old_slot[above]]
        return 0

    def measure_tree(self) -> cython.bint:
        """Fill `lowest`, `depth` and `height`, and tell whether `parent` is a tree in postorder."""
        descendants: span[cython.int] = self.lowest  # The counts are turned into ranks below.
        node: cython.int
        above: cython.int
        for node in range(self.node_count):
            above = self.parent[node]
            if above != -1:
                if not node < above < self.node_count:
                    return False
                descendants[above] += descendants[node] + 1
        for node in range(self.node_count - 1, -1, -1):
            above, self.lowest[node] = self.parent[node], node - descendants[node]
            if above != -1:
                if self.lowest[node] < self.lowest[above]:
                    return False
                self.depth[node] = self.depth[above] + 1
            self.height = max(self.height, self.depth[node] + 1)
        return True

    def list_lower_neighbours(
        self,
        node: cython.int,
        neighbours: span[cython.int],
        seen_by: span[cython.int],
        lower: cython.pointer[vector[cython.int]],
    ) -> cython.int:
        """List the tails of the arcs into a node.

        They are its lower neighbours in the input graph, and all that lies in the tree between it
        and them.
        """
        lower.clear()
        index: cython.size_t
        tail: cython.int
        for index in range(neighbours.size()):
            tail = self.rank[neighbours[index]]
            while tail < node and seen_by[tail] != node:
                seen_by[tail] = node
                lower.push_back(tail)
                tail = self.parent[tail]
        if node & 0xFFFF == 0xFFFF:
            check_interrupt()
        return 0

    def count_arcs(
        self, first: span[int64_t], neighbour: span[cython.int], max_arcs: int64_t
    ) -> cython.int:
        """Fill `first_out`, and return 1. Return 0 once there are too many arcs."""
        seen_by, lower = vector[cython.int](), vector[cython.int]()
        seen_by.resize(self.node_count, -1)
        node: cython.int
        index: cython.size_t
        for node in range(self.node_count):
            self.list_lower_neighbours(
                node,
                neighbours_of(first, neighbour, self.slot[node]),
                span[cython.int](seen_by),
                cython.address(lower),
            )
            if self.arc_count + cython.cast(int64_t, lower.size()) > max_arcs:
                return 0
            self.arc_count += lower.size()
            for index in range(lower.size()):
                self.triangle_count += self.first_out[lower[index] + 1]
                self.first_out[lower[index] + 1] += 1
        for node in range(self.node_count):
            self.first_out[node + 1] += self.first_out[node]
        return 1

    def place_arcs(self, first: span[int64_t], neighbour: span[cython.int]) -> cython.int:
        """Fill `head_depth`, for which `count_arcs` has made room."""
        seen_by, lower = vector[cython.int](), vector[cython.int]()
        seen_by.resize(self.node_count, -1)
        free = vector[cython.int]()
        free.assign(self.first_out.begin(), self.first_out.end())
        node: cython.int
        index: cython.size_t
        for node in range(self.node_count):
            self.list_lower_neighbours(
                node,
                neighbours_of(first, neighbour, self.slot[node]),
                span[cython.int](seen_by),
                cython.address(lower),
            )
            for index in range(lower.size()):
                self.head_depth[free[lower[index]]] = self.depth[node]
                free[lower[index]] += 1
        return 0

    # Saving

    def to_saved(self) -> UnsavedArrays:
        names = "order", "parents", "first_out", "head_depths"
        return {name: self.arrays[name] for name in names}

    @staticmethod
    def from_saved(arrays: SavedArrays) -> Hierarchy:
        """Return a hierarchy that views these arrays, or raise `ValueError`. See `check_arcs`."""
        saved: Hierarchy = Hierarchy()
        saved.arrays = {
            name: arrays[name].view(np.int32) for name in ("order", "parents", "first_out")
        }
        order, parents, firsts = saved.arrays.values()
        saved.arrays["head_depths"] = head_depths = arrays["head_depths"].view(np.uint16)
        is_sound: cython.bint = (
            len(order) == len(parents) == len(firsts) - 1
            and firsts[0] == 0
            and firsts[len(order)] == len(head_depths) < 2**30
            and (firsts[1:] >= firsts[: len(order)]).all()
        )
        if is_sound:
            saved.node_count, saved.arc_count = len(order), len(head_depths)
            saved.slot, saved.parent, saved.first_out = ints(order), ints(parents), ints(firsts)
            saved.head_depth = uint16s(head_depths)
            saved.rank = saved.new_column("ranks", saved.node_count)
            saved.depth = saved.new_column("depths", saved.node_count)
            saved.lowest = saved.new_column("lowest", saved.node_count)
            with cython.nogil:
                is_sound = saved.rank_slots() and saved.measure_tree()
        if not is_sound or saved.height > MAX_HEIGHT:
            raise ValueError("its hierarchy has no elimination tree")
        return saved

    def check_arcs(self) -> None:
        """Raise `ValueError` unless saved arcs are sound. No search may run before this has."""
        is_sound: cython.bint
        with cython.nogil:
            is_sound = self.is_chordal()
        if not is_sound:
            raise ValueError("its hierarchy is not one that contraction gives")

    def is_chordal(self) -> cython.bint:
        """Tell whether each node has an arc to its parent, and its other heads are the parent's.

        This also counts the triangles.
        """
        head_depth: span[uint16_t] = self.head_depth
        node: cython.int
        arc: cython.int
        for node in range(self.node_count):
            first: cython.int = self.first_out[node]
            degree: cython.int = degree_of(self, node)
            above: cython.int = self.parent[node]
            if above < 0 or not degree:
                if above >= 0 or degree:
                    return False
                continue
            if head_depth[first] != self.depth[above]:
                return False
            shared: cython.int = self.first_out[above]
            end: cython.int = self.first_out[above + 1]
            for arc in range(first + 1, first + degree):
                while shared < end and head_depth[shared] != head_depth[arc]:
                    shared += 1
                if shared == end:
                    return False
                shared += 1
            self.triangle_count += 0.5 * degree * (degree - 1)
        return True

    # What only some work needs

    def heads(self) -> NDArray[np.int32]:
        """Return the rank of each arc's head."""
        heads = np.empty(self.arc_count, np.int32)
        head: span[cython.int] = ints(heads)
        path = cython.declare(Ancestors)
        node: cython.int
        arc: cython.int
        with cython.nogil:
            reset_ancestors(cython.address(path), self)
            for node in range(self.node_count):
                move_ancestors(cython.address(path), self, node)
                for arc in range(self.first_out[node], self.first_out[node + 1]):
                    head[arc] = path.at_depth[self.head_depth[arc]]
        return heads

    def list_in_arcs(self) -> None:
        """Fill `first_in` and `in_arcs`, unless that is done. Threads may call this at once."""
        if "in_arcs" in self.arrays:
            return
        heads, firsts = self.heads(), np.zeros(self.node_count + 2, np.int32)
        cells = np.empty((self.arc_count, 2), np.int32)
        head: span[cython.int] = ints(heads)
        first: span[cython.int] = ints(firsts)
        in_arcs = span[InArc](cython.cast(cython.pointer[InArc], ints(cells).data()), head.size())
        node: cython.int
        arc: cython.int
        with cython.nogil:
            for arc in range(self.arc_count):
                first[head[arc] + 2] += 1
            for node in range(self.node_count):
                first[node + 2] += first[node + 1]
            for node in range(self.node_count):  # Each start moves on to where the next one was.
                for arc in range(self.first_out[node], self.first_out[node + 1]):
                    in_arcs[first[head[arc] + 1]] = InArc(node, arc)
                    first[head[arc] + 1] += 1
        if "in_arcs" not in self.arrays:
            self.arrays["first_in"], self.arrays["in_arcs"] = firsts, cells
            self.first_in, self.in_arcs = first, in_arcs

    def order(self) -> NDArray[np.int32]:
        """Return the slots by rising rank. The array must not be changed."""
        order: NDArray[np.int32] = self.arrays["order"]
        return order

    def has_arcs(self, sources: NDArray[np.int32], targets: NDArray[np.int32]) -> NDArray[np.bool_]:
        """Tell for each pair of slots whether an edge between them fits without a new arc."""
        source: span[cython.int] = ints(sources)
        target: span[cython.int] = ints(targets)
        joined = np.zeros(source.size(), np.int32)
        found: span[cython.int] = ints(joined)
        index: cython.size_t
        one: cython.int
        other: cython.int
        for index in range(source.size()):
            if max(source[index], target[index]) < self.node_count:
                one, other = self.rank[source[index]], self.rank[target[index]]
                found[index] = one == other or find_arc(self, min(one, other), max(one, other)) >= 0
        return joined.astype(bool)

    def common_ancestor_rank(self, source: cython.int, target: cython.int) -> int:
        """Return the rank of two slots' lowest common ancestor, or the node count if none."""
        one: cython.int = self.rank[source]
        other: cython.int = self.rank[target]
        while one != other and min(one, other) >= 0:
            one, other = self.parent[min(one, other)], max(one, other)
        return int(one if one == other else self.node_count)

    @property
    def nbytes(self) -> int:
        return sum([array.nbytes for array in self.arrays.values()])
