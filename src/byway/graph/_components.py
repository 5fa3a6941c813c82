"""Weak and strong components. Both number them from 0, and return (count, label of each slot)."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Arcs, Network, arcs_of, prefetch_arcs
from cython.cimports.byway.graph._runtime import flags, ints, prefetch
from cython.cimports.byway.graph._store import CLOSED, OPEN, Store
from cython.cimports.byway.graph._union_find import unite
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint8_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

Visit = cython.struct(node=cython.int, next_arc=cython.int, number=cython.int)

AHEAD = cython.declare(cython.size_t, 8)  # nodes whose arcs are on their way to the cache


def weak_components(store: Store, through_closed: cython.bint = False) -> tuple[int, Any]:
    """Union-find over the edge table."""
    labels = np.arange(store.node_count, dtype=np.int32)
    parent: span[cython.int] = ints(labels)
    count: cython.int = 0
    edge: cython.size_t
    node: cython.int
    with cython.nogil:
        for edge in range(store.rows.size()):
            if store.states[edge] == OPEN or (through_closed and store.states[edge] == CLOSED):
                unite(parent, store.rows[edge].source, store.rows[edge].target)
        # A parent is never above its child, so it has its label by the time the child asks.
        for node in range(store.node_count):
            if parent[node] == node:
                parent[node] = count
                count += 1
            else:
                parent[node] = parent[parent[node]]
    return count, labels


def strong_components(network: Network, through_closed: cython.bint = False) -> tuple[int, Any]:
    """One component by two breadth-first searches, and the rest by Tarjan's depth-first search.

    Real networks have one giant component. The first searches know their next nodes well ahead, so
    they wait far less for memory than a depth-first search can.
    """
    labels = np.zeros(network.node_count, np.int32)
    if not network.node_count:
        return 0, labels
    low: span[cython.int] = ints(labels)
    done: cython.int = 2 * network.node_count
    sides = reached(network, busiest(network), through_closed, True)
    side: span[uint8_t] = flags(sides)
    node: cython.int
    count: cython.int
    with cython.nogil:
        for node in range(network.node_count):
            low[node] = done if side[node] == 2 else 0
        count = label_the_rest(cython.address(network.forward), low, done, through_closed)
        for node in range(network.node_count):
            low[node] = done - low[node]
    return count, labels


def reached(
    network: Network, source: cython.int, through_closed: cython.bint, and_back: cython.bint = False
) -> Any:
    """For each slot, 0 if the source does not lead to it, and otherwise 1. With `and_back`, it is
    2 if it also leads to the source."""
    marks = np.zeros(network.node_count, np.uint8)
    mark: span[uint8_t] = flags(marks)
    waiting = np.empty(network.node_count + 1, np.int32)  # `spread` writes one past the last
    queue: span[cython.int] = ints(waiting)
    with cython.nogil:
        spread(cython.address(network.forward), source, 0, mark, queue, through_closed)
        if and_back:
            spread(cython.address(network.backward), source, 1, mark, queue, through_closed)
    return marks


@cython.cfunc
@cython.nogil
@cython.exceptval(check=False)
def spread(
    side: cython.pointer[Arcs],
    source: cython.int,
    old: uint8_t,
    mark: span[uint8_t],
    queue: span[cython.int],
    through_closed: cython.bint,
) -> cython.void:
    """Add 1 to the mark of each node that the source reaches over nodes marked `old`."""
    mark[source] += 1
    queue[0] = source
    queued: cython.size_t = 1
    scanned: cython.size_t = 0
    arcs: span[Arc]
    index: cython.size_t
    head: cython.int
    is_new: cython.int
    while scanned < queued:
        if scanned + 2 * AHEAD < queued:
            prefetch(side.blocks.data() + queue[scanned + 2 * AHEAD])
            prefetch_arcs(side, queue[scanned + AHEAD])
        arcs = arcs_of(side, queue[scanned])
        scanned += 1
        for index in range(arcs.size()):
            if through_closed or arcs[index].weight < INFINITY:
                head = arcs[index].head
                is_new = mark[head] == old  # a branch on this would be mispredicted
                mark[head] += is_new
                queue[queued] = head
                queued += is_new


@cython.cfunc
def busiest(network: Network) -> cython.int:
    """Of a sample of nodes, the one with the most ways through: likely in the giant component."""
    best: cython.int = 0
    most: cython.size_t = 0
    ways: cython.size_t
    sample: cython.size_t
    node: cython.int
    for sample in range(256):
        node = sample * network.node_count // 256
        ways = arcs_of(cython.address(network.forward), node).size()
        ways *= arcs_of(cython.address(network.backward), node).size()
        if ways > most:
            best, most = node, ways
    return best


@cython.cfunc
@cython.nogil
@cython.exceptval(-1, check=False)
def label_the_rest(
    forward: cython.pointer[Arcs],
    low: span[cython.int],
    done: cython.int,
    through_closed: cython.bint,
) -> cython.int:
    """Tarjan's search, with one array for both low links and labels. Returns the count of labels.

    `low[v]` is 0 until v is visited, then the lowest visit number that v is known to reach, and
    at last `done - label`, which is above every visit number and so lowers nothing.
    """
    path = vector[Visit]()
    waiting = vector[cython.int]()
    arcs: span[Arc]
    visited: cython.int = 0
    count: cython.int = 1  # label 0 is taken
    index: cython.size_t
    root: cython.size_t
    node: cython.int
    head: cython.int
    number: cython.int
    for root in range(low.size()):
        if low[root]:
            continue
        visited += 1
        low[root] = visited
        path.push_back(Visit(root, 0, visited))
        while not path.empty():
            node = path.back().node
            arcs = arcs_of(forward, node)
            for index in range(path.back().next_arc, arcs.size()):
                if through_closed or arcs[index].weight < INFINITY:
                    head = arcs[index].head
                    if not low[head]:
                        path[path.size() - 1].next_arc = index  # it is read again on return
                        visited += 1
                        low[head] = visited
                        path.push_back(Visit(head, 0, visited))
                        break
                    low[node] = min(low[node], low[head])
            else:
                number = path.back().number
                path.pop_back()
                waiting.push_back(node)
                if low[node] == number:
                    while not waiting.empty() and low[waiting.back()] >= number:
                        low[waiting.back()] = done - count
                        waiting.pop_back()
                    count += 1
    return count
