"""Taking a graph's store and edge-based graph from a saved index, in place of building them.

The graph may have been edited since it was saved, as when it is a copy. So the saved stores are
taken as they are, and the differences are then made as edits. Whatever else was saved follows
those through the edit log, as it would any others.
"""

from functools import partial
from typing import NamedTuple

import numpy as np

from byway.graph._store import Store
from byway.graph.arrays import GraphArrays
from byway.graph.edge_rows import EdgeColumns
from byway.graph.geometry import Geometry
from byway.graph.saved_index import checksum_of
from byway.graph.turns._edge_based import EdgeBasedGraph
from byway.graph.turns.banned_sequences import automaton_of
from byway.graph.turns.turn_table import TurnTable

MOST_DIFFERENCES = 50_000  # With more, building afresh is quicker.


class Restored(NamedTuple):
    store: Store
    edge_based: EdgeBasedGraph | None


def turns_checksum(turns: TurnTable) -> int:
    """Return a checksum of all the turns but the `edited` ones."""
    sequences = turns.sequences
    return checksum_of(turns.keys, turns.costs, turns.local, sequences.first, sequences.values)


def geometry_checksum(geometry: Geometry, node_count: int) -> int:
    bends = geometry.bends
    return checksum_of(geometry.positions[:node_count], bends.first, bends.values)


def restore(arrays: GraphArrays, edges: EdgeColumns) -> Restored | None:
    """Return the saved stores with these checked edges, or None if they are of another graph."""
    saved, turns, node_count = arrays.saved, arrays.turns, len(arrays.labels)
    if saved is None or saved.turns_checksum != turns_checksum(turns):
        return None
    store: Store | None = saved.adopt("edges", Store.from_saved)
    if store is None or store.directed != arrays.directed or store.node_count > node_count:
        return None
    changed, count = store.differing_edges(edges), store.id_count
    added = np.arange(count, len(edges.states), dtype=np.int32)
    if changed is None or len(changed) + len(added) + len(turns.edited) > MOST_DIFFERENCES:
        return None
    edge_based = saved.adopt("turns", partial(EdgeBasedGraph, store, turns, automaton_of(turns)))

    if store.node_count < node_count:
        store.node_edited(node_count)
    for source, target in zip(edges.sources[count:], edges.targets[count:], strict=True):
        store.new_edge(source, target)
    turned_onto = np.array([after for _, after in turns.edited], np.int32)
    changed = np.concatenate((changed, added, turned_onto))
    store.restore(changed, edges.weights[changed], edges.states[changed])
    if edge_based and turns.edited:
        edge_based.turn_version = -1
    return Restored(store, edge_based)
