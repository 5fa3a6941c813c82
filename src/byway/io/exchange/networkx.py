"""To and from NetworkX, and so OSMnx."""

from collections.abc import Hashable
from contextlib import suppress
from operator import itemgetter
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.extras import optional
from byway.graph.graph import Graph, core_of, graph_of
from byway.graph.labels import Labels, check_label
from byway.graph.parts import About, Parts
from byway.io._gather import gather_edges
from byway.io.pipeline import records
from byway.io.pipeline.records import Records


class _Default(str):
    """Tells the default from the same word given by the caller."""


_WEIGHT = _Default("weight")


def from_networkx(graph: Any, weight: Hashable = _WEIGHT) -> Graph:
    """Any NetworkX graph, in linear time. Nodes and edge ids follow `graph.nodes` and `.edges`.

    `weight` names an attribute that every edge must have; None gives every edge weight 1. If it
    is left out and there is no "weight", an attribute such as OSMnx's "travel_time" or "length"
    is taken. Nodes' x, y and name, edges' geometry, name and tags, edge keys and all other
    attributes are kept, and `to_networkx` gives them back.

    >>> import networkx as nx
    >>> from_networkx(nx.Graph([("a", "b", {"minutes": 4})]), weight="minutes").edge(0)
    Edge(id=0, source='a', target='b', weight=4.0, tags=frozenset())
    """
    if not isinstance(graph, optional("networkx", "from_networkx").Graph):
        raise InputError(f"expected a NetworkX graph, not a {type(graph).__name__}")
    nodes = list(graph)
    slot_of = dict(zip(nodes, range(len(nodes)), strict=True))
    ends, keys, columns = gather_edges(
        graph.adjacency(), slot_of, graph.is_directed(), graph.is_multigraph()
    )
    sources, targets = ends.T
    parts = Parts(_labels(nodes), sources, targets, np.empty(0), graph.is_directed())
    parts.about = About("NetworkX")

    def name(edge: int) -> str:
        return f"edge ({nodes[sources[edge]]!r}, {nodes[targets[edge]]!r})"

    edges = Records(columns, len(ends), name)
    asked = None if weight is _WEIGHT else False if weight is None else weight
    chosen = records.weight_attribute(edges, asked)
    records.take_weights(edges, chosen, parts)
    if graph.is_multigraph():
        if "key" in edges.columns:
            edges.columns["original_key"] = edges.columns["key"]
        edges.columns["key"] = keys
    node_rows = map(itemgetter(1), graph.nodes(data=True))
    records.take_nodes(
        Records.from_dicts(node_rows, lambda node: f"node {nodes[node]!r}"),
        parts,
        records.take_origin(graph.graph, parts, chosen),
    )
    records.take_edges(edges, parts)
    return graph_of(parts)


def _labels(nodes: list[Any]) -> Labels:
    if set(map(type, nodes)) == {int}:
        with suppress(OverflowError):
            return Labels(np.array(nodes, np.int64))
    for node in nodes:
        check_label(node)
    return Labels(nodes)


def to_networkx(graph: Graph) -> Any:
    """A `MultiDiGraph`, or a `MultiGraph` if undirected, in linear time.

    An edge's key is its id, or else the key that it came with from NetworkX. It has a "weight",
    which is `inf` if closed, and where they apply "name", "tags" and a Shapely "geometry". A
    node has "x", "y" and "name". Other attributes of the input come back as they were.

    >>> list(to_networkx(Graph.from_edges([("a", "b", 2)])).edges(keys=True, data=True))
    [('a', 'b', 0, {'weight': 2.0})]
    """
    core = core_of(graph)
    networkx = optional("networkx", "to_networkx")
    import shapely

    from byway.io.pipeline import listing

    twin = networkx.MultiDiGraph() if graph.directed else networkx.MultiGraph()
    with core.reading:
        parts = core.parts()
        twin.graph.update(listing.graph_row(parts))
        twin.add_nodes_from(listing.node_rows(parts, listing.node_slots(parts)))
        for edge, source, target, row in listing.edge_rows(parts):
            if isinstance(row.get("geometry"), np.ndarray):
                row["geometry"] = shapely.linestrings(row["geometry"])
            key = row.pop("key") if isinstance(row.get("key"), Hashable) and "key" in row else edge
            key = twin.add_edge(source, target, None if twin.has_edge(source, target, key) else key)
            twin.edges[source, target, key].update(row)
    return twin
