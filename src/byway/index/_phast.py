"""PHAST: the distances between one place and every node.

An upward search from the place is followed by one downward sweep over all nodes, by falling rank.
That is a depth-first order of the elimination tree, so the labels of a node's ancestors can be kept
by depth.

PHAST is by Delling, Goldberg, Nowatzyk and Werneck.
"""

# mypy: disable-error-code="valid-type, untyped-decorator, attr-defined, has-type"

import cython
import numpy as np
from cython.cimports.byway._runtime import floats, ints
from cython.cimports.byway.graph._store import weight_of
from cython.cimports.byway.graph.turns._edge_based import EdgeBasedGraph
from cython.cimports.byway.index._metric import Metric, weights_of
from cython.cimports.byway.index._upward_search import (
    UpwardSearch,
    add_seed,
    begin,
    finish,
    prepare,
)
from cython.cimports.libc.math import INFINITY
from cython.cimports.libc.stdint import uint16_t
from cython.cimports.libcpp.span import span
from cython.cimports.libcpp.vector import vector
from numpy.typing import NDArray


def phast(
    metric: Metric,
    nodes: NDArray[np.int32],
    costs: NDArray[np.float64],
    backward: cython.bint,
    distances: NDArray[np.float64],
) -> None:
    """Fill in the distance of each of the hierarchy's slots from these seeds, or to them."""
    seed: span[cython.int] = ints(nodes)
    cost: span[cython.double] = floats(costs)
    distance: span[cython.double] = floats(distances)
    first_out: span[cython.int] = metric.hierarchy.first_out
    slot: span[cython.int] = metric.hierarchy.slot
    depth: span[cython.int] = metric.hierarchy.depth
    head_depth: span[uint16_t] = metric.hierarchy.head_depth
    weight: span[cython.double] = weights_of(metric, not backward)
    labels = vector[cython.double](metric.hierarchy.height, INFINITY)
    label = span[cython.double](labels)
    search = cython.declare(UpwardSearch)
    index: cython.size_t
    node: cython.Py_ssize_t
    next_visited: cython.Py_ssize_t  # the highest node of the upward search that is not yet swept
    best: cython.double
    with cython.nogil:
        prepare(cython.address(search), metric, backward)
        for index in range(seed.size()):
            add_seed(cython.address(search), metric, seed[index], cost[index])
        begin(cython.address(search))
        finish(cython.address(search))
        next_visited = -1 if search.visited.empty() else search.visited.back().node
        for node in range(metric.hierarchy.node_count - 1, -1, -1):
            best = best_over_arcs(
                label, head_depth, weight, first_out[node], first_out[node + 1] - 1
            )
            if node == next_visited:
                best = min(best, search.visited.back().label)
                search.visited.pop_back()
                next_visited = -1 if search.visited.empty() else search.visited.back().node
            label[depth[node]] = distance[slot[node]] = best


@cython.cfunc
@cython.inline
@cython.nogil
@cython.exceptval(check=False)
def best_over_arcs(
    label: span[cython.double],
    head_depth: span[uint16_t],
    weight: span[cython.double],
    first: cython.Py_ssize_t,
    last: cython.Py_ssize_t,
) -> cython.double:
    """Return a node's least distance by way of its arcs from `first` to `last`, inclusive.

    It takes four arcs at a time, repeating one if need be, so for most nodes the processor need not
    guess where the loop ends. The first arc leads to the parent, whose label is the newest, and so
    it comes last.
    """
    best: cython.double = INFINITY
    while last >= first:
        one: cython.Py_ssize_t = max(last - 1, first)
        two: cython.Py_ssize_t = max(last - 2, first)
        three: cython.Py_ssize_t = max(last - 3, first)
        best = min(
            min(
                best,
                min(label[head_depth[last]] + weight[last], label[head_depth[one]] + weight[one]),
            ),
            min(label[head_depth[two]] + weight[two], label[head_depth[three]] + weight[three]),
        )
        last -= 4
    return best


def project_to_nodes(
    edge_based: EdgeBasedGraph,
    arrival_distances: NDArray[np.float64],
    backward: cython.bint,
    distances: NDArray[np.float64],
) -> None:
    """Lower each original node's distance, given those of the edge-based graph's nodes (arrivals).

    A node takes the distance of its best arrival. If `backward`, it takes that by way of its best
    outgoing edge.
    """
    arrival_distance: span[cython.double] = floats(arrival_distances)
    distance: span[cython.double] = floats(distances)
    index: cython.size_t
    node: cython.int
    with cython.nogil:
        if backward:
            for index in range(edge_based.first_arrival.size()):
                node = edge_based.node_based.rows[index].source
                distance[node] = min(
                    distance[node],
                    weight_of(edge_based.node_based, index)
                    + arrival_distance[edge_based.first_arrival[index]],
                )
        else:
            for index in range(arrival_distance.size()):
                node = edge_based.node_based.rows[edge_based.arrivals[index].edge].target
                distance[node] = min(distance[node], arrival_distance[index])
