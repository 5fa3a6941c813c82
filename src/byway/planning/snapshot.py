"""The copy of a graph that a long job works on."""

from byway.graph.arrays import Attributes, GraphArrays, Metadata
from byway.graph.graph import Graph, core_of, graph_of
from byway.graph.labels import Labels


def snapshot(graph: Graph) -> Graph:
    """Return a private copy of a graph, so that a job neither sees nor blocks edits.

    Its nodes are the slots, so that workers need not unpickle the user's labels, and it has no
    coordinates. Places must therefore come as `Sites`. The caller holds the graph's read lock.
    """
    core = core_of(graph)
    edges = core.store.columns()
    attributes = Attributes(
        node_order=core.attributes.node_order,
        arrival_order=core.attributes.arrival_order,
        hourly_factors=core.attributes.hourly_factors,
        hourly_exposure=core.attributes.hourly_exposure,
    )
    arrays = GraphArrays(
        labels=Labels(range(core.store.node_count)),
        sources=edges.sources,
        targets=edges.targets,
        weights=edges.weights,
        directed=core.directed,
        states=edges.states,
        attributes=attributes,
        metadata=Metadata(profile=core.metadata.profile, osm_edition=core.metadata.osm_edition),
        turns=core.turns.copy(),
        timing=core.timing,
        saved=core.saved,
    )
    copy = graph_of(arrays)
    core_of(copy).dormant = core.dormant
    return copy
