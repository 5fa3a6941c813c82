"""The searches behind `what_if`: one without the edge, and one through it."""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

from typing import Any

import cython
import numpy as np
from cython.cimports.byway.graph._adjacency import Arc
from cython.cimports.byway.graph._network import Network, arcs_of
from cython.cimports.byway.graph._runtime import floats
from cython.cimports.byway.search._buckets import RING_SIZE, reset
from cython.cimports.byway.search._dijkstra import Search
from cython.cimports.byway.search._workspace import links_in
from cython.cimports.libc.math import INFINITY
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector


def without_edge(network: Network, edge: cython.int) -> Network:
    """The same network less one edge of the graph, for forward searches."""
    nodes = set(network.store.row(edge)[:2])
    index: cython.size_t
    for index in range(network.forward.patches.size() if network.forward.patched else 0):
        nodes.add(network.forward.patches[index].node)
    patches: dict[int, list[tuple[int, int, float]]] = {node: [] for node in nodes}
    arcs: span[Arc]
    for node, kept in patches.items():
        arcs = arcs_of(cython.address(network.forward), node)
        for index in range(arcs.size()):
            if arcs[index].edge != edge:
                kept.append((arcs[index].head, arcs[index].edge, arcs[index].weight))
    extra_nodes = network.node_count - network.store.node_count
    return Network(network.store, extra_nodes, network.edge_count - network.store.id_count, patches)


def go_on_from(
    search: Search, width: cython.double, node: cython.int, distance: cython.double
) -> None:
    """Add a root to a finished search. Only the nodes that gain by it are scanned."""
    with cython.nogil:
        reset(cython.address(search.queue), width, RING_SIZE)
        search.seed(node, distance)
        search.finish(INFINITY)


def switch_weights(around: tuple[Any, Any], through: tuple[Any, Any], tail: cython.int) -> Any:
    """For each node, the weight below which it uses the edge; -inf if it never does.

    `around` has the distances and links without the edge, and `through` those by way of it at
    weight 0. The answer is their difference, but taken down the second tree, so that rounding
    can neither part nodes that switch together nor let a node outlast its parent.
    """
    without: span[cython.double] = floats(around[0])
    old_link: span[Arc] = links_in(around[1])
    base: span[cython.double] = floats(through[0])
    link: span[Arc] = links_in(through[1])
    weights = np.empty(without.size())
    switch: span[cython.double] = floats(weights)
    waits_for = vector[cython.int]()  # the parent, until a node's own value is final
    path = vector[cython.int]()
    start: cython.size_t
    node: cython.int
    with cython.nogil:
        waits_for.resize(switch.size(), -1)
        for start in range(switch.size()):
            switch[start] = -INFINITY
            if base[start] < INFINITY:
                waits_for[start], switch[start] = link[start].head, without[start] - base[start]
                if old_link[start].edge == link[start].edge and link[start].head >= 0:
                    switch[start] = INFINITY
        node = tail
        while node >= 0:  # the way to the edge cannot use the edge
            waits_for[node], switch[node] = -1, -INFINITY
            node = old_link[node].head
        for start in range(switch.size()):
            node = start
            while waits_for[node] >= 0:
                path.push_back(node)
                node = waits_for[node]
            while not path.empty():
                switch[path.back()] = min(switch[path.back()], switch[node])
                node = path.back()
                waits_for[node] = -1
                path.pop_back()
    return weights
