"""Shier and Witzgall's limits for every edge of a shortest-path tree.

An arc outside the tree has slack d(tail) + weight - d(head). It enters each subtree that holds its
head but not its tail, and so limits the rise of that subtree's top edge; likewise it limits the
fall of each subtree that it leaves. Arcs are taken by rising slack, so the first to reach a tree
edge sets its limit, and a union-find skips the tree edges that are done.

Nodes go by their rank in preorder, in which a subtree is an interval.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import check_interrupt, flags, floats, ints
from cython.cimports.byway.graph._store import REMOVED
from cython.cimports.byway.graph._union_find import find
from cython.cimports.byway.search._workspace import links_in
from cython.cimports.libc.math import INFINITY, NAN, fabs
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.algorithm import sort
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.utility import pair
from cython.cimports.libcpp.vector import vector

Subtree = cython.struct(parent=cython.int, end=cython.int, edge=cython.int, weight=cython.double)
Rival = cython.struct(tail=cython.int, head=cython.int, edge=cython.int)


@cython.final
@cython.cclass
class Limits:
    """`columns` is (lower, upper, in_tree, edge below, edge above), by edge number."""

    columns = cython.declare(tuple, visibility="readonly")
    lower: span[cython.double]
    upper: span[cython.double]
    in_tree: span[uint8_t]
    below: span[cython.int]
    above: span[cython.int]

    network: Network
    distance: span[cython.double]
    link: span[Arc]
    floor: cython.double  # no weight may fall below this
    rank: vector[cython.int]  # by node
    subtrees: vector[Subtree]  # by rank
    rivals: vector[Rival]  # the arcs outside the tree
    by_slack: vector[pair[cython.double, cython.int]]

    def __init__(self, network: Network, root: cython.int, distances: Any, links: Any) -> None:
        """The caller keeps the labels alive."""
        count = network.edge_count
        lower, upper = np.empty(count), np.full(count, np.inf)
        in_tree = np.zeros(count, bool)
        below, above = np.full(count, -1, np.int32), np.full(count, -1, np.int32)
        self.columns = lower, upper, in_tree, below, above
        self.lower, self.upper, self.in_tree = floats(lower), floats(upper), flags(in_tree)
        self.below, self.above = ints(below), ints(above)
        self.network, self.distance, self.link = network, floats(distances), links_in(links)
        self.floor = -INFINITY if network.directed and network.store.negative_count else 0
        with cython.nogil:
            self.start_unlimited()
            self.rank_nodes(root)
            self.collect_rivals()
            check_interrupt()
            sort(self.by_slack.begin(), self.by_slack.end())
            check_interrupt()
            self.paint(True)
            self.paint(False)

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(check=False)
    def start_unlimited(self) -> cython.void:
        edge: cython.size_t
        for edge in range(self.lower.size()):
            self.lower[edge] = self.floor
        for edge in range(self.network.store.states.size()):
            if self.network.store.states[edge] == REMOVED:
                self.lower[edge] = self.upper[edge] = NAN

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def rank_nodes(self, root: cython.int) -> cython.int:
        """Peel leaves to get the size of each subtree, then hand out intervals from the top."""
        count: cython.int = self.network.node_count
        children = vector[cython.int]()
        size = vector[cython.int]()
        peeled = vector[cython.int]()
        children.resize(count)
        size.resize(count, 1)
        node: cython.int
        leaf: cython.int
        parent: cython.int
        for node in range(count):
            if node != root and self.distance[node] < INFINITY:
                children[self.link[node].head] += 1
        for node in range(count):
            leaf = node
            while children[leaf] == 0 and leaf != root and self.distance[leaf] < INFINITY:
                children[leaf] = -1
                peeled.push_back(leaf)
                parent = self.link[leaf].head
                size[parent] += size[leaf]
                children[parent] -= 1
                leaf = parent

        # An interval grows as its children are placed.
        self.rank.resize(count, -1)
        self.rank[root] = 0
        self.subtrees.resize(size[root])
        self.subtrees[0] = Subtree(0, 1, -1, 0.0)
        link: Arc
        first: cython.int
        while not peeled.empty():
            node = peeled.back()
            peeled.pop_back()
            link = self.link[node]
            parent = self.rank[link.head]
            first = self.rank[node] = self.subtrees[parent].end
            self.subtrees[parent].end += size[node]
            self.subtrees[first] = Subtree(parent, first + 1, link.edge, link.weight)
            self.in_tree[link.edge] = True
        return 0

    @cython.cfunc
    @cython.inline
    @cython.nogil
    @cython.exceptval(check=False)
    def holds(self, top: cython.int, member: cython.int) -> cython.bint:
        return top <= member < self.subtrees[top].end

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def collect_rivals(self) -> cython.int:
        """List the arcs outside the tree. Each may itself fall until it has no slack."""
        arcs: span[Arc]
        arc: Arc
        rival: Rival
        tail: cython.int
        index: cython.size_t
        level: cython.double
        slack: cython.double
        for tail in range(self.network.node_count):
            if self.distance[tail] == INFINITY:
                continue
            arcs = arcs_of(cython.address(self.network.forward), tail)
            for index in range(arcs.size()):
                arc = arcs[index]
                if self.in_tree[arc.edge]:
                    continue
                level = min(self.distance[arc.head] - self.distance[tail], arc.weight)
                if level > self.lower[arc.edge]:
                    self.lower[arc.edge], self.below[arc.edge] = level, arc.edge
                if arc.weight == INFINITY:
                    continue
                rival = Rival(self.rank[tail], self.rank[arc.head], arc.edge)
                # An arc back to an ancestor enters no subtree, and stops no fall above zero.
                if self.floor < 0 or not self.holds(rival.head, rival.tail):
                    slack = max(self.distance[tail] + arc.weight - self.distance[arc.head], 0.0)
                    self.by_slack.push_back(
                        pair[cython.double, cython.int](slack, self.rivals.size())
                    )
                    self.rivals.push_back(rival)
        return 0

    @cython.cfunc
    @cython.nogil
    @cython.exceptval(-1, check=False)
    def paint(self, rises: cython.bint) -> cython.int:
        """Climb from one end of each rival until the subtree holds the other end too."""
        unpainted = vector[cython.int]()
        unpainted.resize(self.subtrees.size())
        sets: span[cython.int] = span[cython.int](unpainted)
        index: cython.size_t
        for index in range(sets.size()):
            sets[index] = index
        rival: Rival
        subtree: Subtree
        top: cython.int
        slack: cython.double
        for index in range(self.by_slack.size()):
            slack, rival = self.by_slack[index].first, self.rivals[self.by_slack[index].second]
            top = find(sets, rival.head if rises else rival.tail)
            while not self.holds(top, rival.tail if rises else rival.head):
                subtree = self.subtrees[top]
                if rises:
                    self.upper[subtree.edge] = subtree.weight + slack
                    self.above[subtree.edge] = rival.edge
                elif subtree.weight - slack > self.floor:
                    self.lower[subtree.edge] = subtree.weight - slack
                    self.below[subtree.edge] = rival.edge
                sets[top] = subtree.parent
                top = find(sets, subtree.parent)
        return 0

    def limit_cut_edge(self, edge: cython.int, shares: Any) -> None:
        """For an edge on which the source lies. Its pieces move together, each by its share of the
        change: `shares` has that for every edge number. So every slack moves at a steady rate."""
        share: span[cython.double] = floats(shares)
        exposure = vector[cython.double]()  # by rank: how much of the edge the route covers
        exposure.resize(self.subtrees.size())
        index: cython.size_t
        subtree: Subtree
        for index in range(1, exposure.size()):
            subtree = self.subtrees[index]
            exposure[index] = exposure[subtree.parent] + share[subtree.edge]
            self.in_tree[edge] |= share[subtree.edge] > 0
        weight: cython.double = self.network.store.rows[edge].weight
        arcs: span[Arc]
        arc: Arc
        tail: cython.int
        rate: cython.double
        level: cython.double
        for tail in range(self.network.node_count):
            arcs = arcs_of(cython.address(self.network.forward), tail)
            for index in range(arcs.size()):
                arc = arcs[index]
                level = self.distance[tail] + arc.weight
                if level == INFINITY:
                    continue
                rate = exposure[self.rank[tail]] + share[arc.edge] - exposure[self.rank[arc.head]]
                if fabs(rate) < 1e-12:
                    continue
                level = weight - max(level - self.distance[arc.head], 0.0) / rate
                if rate < 0 and level < self.upper[edge]:
                    self.upper[edge], self.above[edge] = level, arc.edge
                elif rate > 0 and level > self.lower[edge]:
                    self.lower[edge], self.below[edge] = level, arc.edge
