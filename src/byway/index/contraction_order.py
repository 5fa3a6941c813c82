"""The order in which nodes are contracted. Any order is correct; a good one makes queries fast."""

import numpy as np
from numpy.typing import NDArray

from byway.graph.turns._edge_based import EdgeBasedGraph
from byway.index._hierarchy import Hierarchy, Skeleton, quotient
from byway.index.metis import nested_dissection

Order = NDArray[np.int32]  # slots, the first to be contracted first


def dissection_order(adjacency: Skeleton, groups: NDArray[np.int64] | None = None) -> Order:
    """Return a nested dissection order: a small separator goes last, and so on in each side.

    Nodes with the same number in `groups` stay together, and are dissected as one.
    """
    if groups is None:
        return _dissect_weighted(adjacency, None)
    group_of = np.unique(groups, return_inverse=True)[1].astype(np.int32)
    sizes = np.bincount(group_of)
    merged = quotient(adjacency, group_of, len(sizes))
    group_ranks = np.argsort(_dissect_weighted(merged, sizes))
    return np.argsort(group_ranks[group_of], kind="stable").astype(np.int32)


def _dissect_weighted(adjacency: Skeleton, weights: NDArray[np.int64] | None) -> Order:
    """Put the isolated nodes first, and let METIS order the others."""
    first, neighbours = adjacency
    is_linked = np.diff(first) > 0
    linked = np.flatnonzero(is_linked)
    if len(linked):
        new_number = np.cumsum(is_linked) - 1
        order = nested_dissection(
            np.append(first[linked], first[-1]),
            new_number[neighbours],
            np.empty(0, np.int64) if weights is None else weights[linked],
        )
        linked = linked[np.asarray(order)]
    return np.concatenate((np.flatnonzero(~is_linked), linked)).astype(np.int32)


def street_groups(edge_based: EdgeBasedGraph) -> NDArray[np.int64]:
    """Return a group number for each node of an edge-based graph, for `dissection_order`.

    All the edges between the same two original nodes form a group. A separator that cuts such a
    street needs all of them, and there are half as many groups to order.
    """
    ends = np.array(edge_based.node_based.columns(edge_based.edges()).ends, np.int64)
    groups: NDArray[np.int64] = ends.min(axis=0) << 32 | ends.max(axis=0)
    return groups


def extend(order: Order | None, node_count: int) -> Order | None:
    """Return an earlier order with the newer slots put first, or None if it cannot be used."""
    if order is None or not _are_few(node_count - len(order), node_count):
        return None
    if not np.array_equal(np.sort(order), np.arange(len(order))):  # it may come from a file
        return None
    return np.concatenate((np.arange(len(order), node_count), order)).astype(np.int32)


def adapt_to_new_edges(
    hierarchy: Hierarchy, node_count: int, sources: NDArray[np.int32], targets: NDArray[np.int32]
) -> Order | None:
    """Return the hierarchy's order, adapted to new edges that it has no arc for.

    Return None if the new edges or nodes are too many. A new edge bypasses a separator. Left so, it
    would join the two sides into one long path of the elimination tree; so one of its ends is
    lifted into that separator. A new node goes first, and counts as the old node that it is
    attached to.
    """
    old_count = hierarchy.node_count
    if not _are_few(max(node_count - old_count, len(sources)), node_count):
        return None
    rank = np.full(node_count, -1.0)
    rank[hierarchy.order()] = np.arange(old_count)
    attached_to: dict[int, int] = {}
    for ends in zip(sources.tolist(), targets.tolist(), strict=True):
        old, other = sorted(attached_to.get(end, end) for end in ends)
        if old < old_count <= other:
            attached_to[other] = old
        elif other < old_count:
            separator_rank = hierarchy.common_ancestor_rank(old, other)
            lifted = old if rank[old] > rank[other] else other
            if rank[lifted] < separator_rank:
                rank[lifted] = separator_rank + 0.5
    return np.argsort(rank, kind="stable").astype(np.int32)


def _are_few(additions: int, node_count: int) -> bool:
    return 0 <= additions <= 64 + node_count // 100
