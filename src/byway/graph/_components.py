"""Weak and strong components. Both number them from 0, and return (count, label of each slot)."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import ints
from cython.cimports.byway.graph._store import CLOSED, OPEN, Store
from cython.cimports.byway.graph._union_find import unite
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector

Visit = cython.struct(node=cython.int, next_arc=cython.int, number=cython.int)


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
    """Tarjan's depth-first search, with one array for both low links and labels.

    `low[v]` is 0 until v is visited, then the lowest visit number that v is known to reach, and
    at last `done - label`, which is above every visit number and so lowers nothing.
    """
    labels = np.zeros(network.node_count, np.int32)
    low: span[cython.int] = ints(labels)
    done: cython.int = 2 * network.node_count
    path = vector[Visit]()
    waiting = vector[cython.int]()
    arcs: span[Arc]
    visit: Visit
    visited: cython.int = 0
    count: cython.int = 0
    root: cython.int
    head: cython.int
    with cython.nogil:
        for root in range(network.node_count):
            if low[root]:
                continue
            visited += 1
            low[root] = visited
            path.push_back(Visit(root, 0, visited))
            while not path.empty():
                visit = path.back()
                arcs = arcs_of(cython.address(network.forward), visit.node)
                while visit.next_arc < cython.cast(cython.int, arcs.size()):
                    head = arcs[visit.next_arc].head
                    if through_closed or arcs[visit.next_arc].weight != INFINITY:
                        if not low[head]:
                            path[path.size() - 1] = visit  # this arc is read again on return
                            visited += 1
                            low[head] = visited
                            path.push_back(Visit(head, 0, visited))
                            break
                        low[visit.node] = min(low[visit.node], low[head])
                    visit.next_arc += 1
                else:
                    path.pop_back()
                    waiting.push_back(visit.node)
                    if low[visit.node] == visit.number:
                        while not waiting.empty() and low[waiting.back()] >= visit.number:
                            low[waiting.back()] = done - count
                            waiting.pop_back()
                        count += 1
        for root in range(network.node_count):
            low[root] = done - low[root]
    return count, labels
