"""Collecting all that a Router needs, to be saved with its graph."""

from dataclasses import replace

from byway.graph.arrays import IndexedGraph
from byway.graph.core import Core, edge_based_graph_of
from byway.graph.graph import Graph, core_of, graph_over
from byway.graph.saved_index import Part, UnsavedArrays
from byway.graph.snapping.spatial_index import edge_index
from byway.index.updater import IndexUpdater


def with_indexes(graph: Graph) -> IndexedGraph:
    """Return the graph's arrays and indexes, and build those that it lacks.

    The caller holds the read lock for as long as it uses the result.
    """
    core = core_of(graph)
    core.check_nonnegative("an index")
    if core.base is not core or core.store.structure_version or core.turns.edited:
        core = _as_if_read_again(core)
    parts: dict[Part, UnsavedArrays] = {"edges": core.store.to_saved()}
    if edge_based := edge_based_graph_of(core):
        parts["turns"] = edge_based.to_saved()
    if core.attributes.geometry:
        parts["spatial"] = edge_index(graph_over(core)).to_saved(core)
    latest = core.cache.get(IndexUpdater)
    updater: IndexUpdater = (latest and latest()) or IndexUpdater(graph_over(core))
    if metric := updater.metric():
        parts["router"] = metric.to_saved()
    return IndexedGraph(core.arrays(), parts, owner=core)


def _as_if_read_again(core: Core) -> Core:
    """Return a graph with no history, since added edges and turn edits shape the indexes."""
    arrays = core.arrays()
    keys, costs = arrays.turns.merged()
    turns = replace(arrays.turns, keys=keys, costs=costs, edited={})
    return Core(replace(arrays, attributes=replace(arrays.attributes), turns=turns, saved=None))
