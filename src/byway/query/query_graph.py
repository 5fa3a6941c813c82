"""The query graph: the graph with one query's source and target attached as nodes.

The graph is shared between threads, so it is not edited. Virtual nodes and edges go into an
overlay, which replaces the arcs of the few nodes concerned. A query graph is valid only under the
read lock, but its `context` outlasts that.

This module has the query graph for a graph without turns. `edge_based_query_graph` has the one with
turns, and `query_graph_of`, which chooses between them.
"""

import math
from collections.abc import Set
from dataclasses import dataclass
from itertools import pairwise

from byway.errors import NoRouteError
from byway.graph._search_graph import GraphOverlay, SearchGraph
from byway.graph._store import Store
from byway.graph.graph import Graph, core_of
from byway.graph.point import AnyOf, EdgeCuts, Snap
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import Place, locate_all, snap_at
from byway.query.path_data import EdgePart, PathArrays, PathData, RouteContext
from byway.query.route import Route
from byway.query.trip_ends import tree_roots, trip_sites
from byway.remarks import warn

__all__ = ["ANYWHERE", "PLAIN_NODES", "NodeBasedQueryGraph", "Place", "no_route", "route_context"]

ANYWHERE: Place = object()  # A tree has this in place of its target, or of its source.
PLAIN_NODES = int, str  # A place of exactly such a type is a node, with nothing to snap.


def route_context(
    graph: Graph,
    edge_parts: tuple[EdgePart, ...] = (),
    start: Snap | None = None,
    end: Snap | None = None,
) -> RouteContext:
    core = core_of(graph)
    store = core.store
    return RouteContext(
        core.labels,
        core.attributes,
        store,
        store.node_count,
        store.id_count,
        core.metadata.unit,
        core.turns,
        edge_parts,
        start,
        end,
        None,
        core.timing,
        core.metadata.credit,
    )


def no_route(source: Place, target: Place, graph: Graph | None = None) -> NoRouteError:
    limits = limits_text(graph) if graph else ""
    return NoRouteError(f"no route leads from {source!r} to {target!r}{limits}")


def limits_text(graph: Graph) -> str:
    """Return what `with_costs` ruled out, to end a sentence: " at ...", " avoiding ..." or ""."""
    metadata = core_of(graph).metadata
    moment = f" at {metadata.departure}" if metadata.departure else ""
    return moment + (f" while avoiding {metadata.avoiding}" if metadata.avoiding else "")


def warn_of_conditions(graph: Graph, *paths: PathData) -> None:
    """Warn if a route that was found without a time is not allowed at all times."""
    core = core_of(graph)
    conditions = core.attributes.conditions
    if conditions is None or not conditions.cases or core.metadata.departure:
        return
    for path in paths:
        if not path.passes_any(conditions.watched):
            continue
        if (edge := conditions.first_restricted(path.edges)) is not None:
            road = core.attributes.names.word(edge) or "a road without a name"
            warn(
                f"the route takes {road} where that is not allowed at some times; give the time "
                "of departure with with_costs(at=) or --at"
            )
            return


def locate_ends(
    graph: Graph, source: Place, target: Place, avoid: Set[int]
) -> tuple[Sites, Set[int]]:
    """Return the sites of a query's one or two places, and the `trap` of `tree_roots`."""
    if source is ANYWHERE:
        return tree_roots(graph, locate_all(graph, (target,), avoid=avoid), arriving=True)
    if target is ANYWHERE:
        return tree_roots(graph, locate_all(graph, (source,), avoid=avoid), arriving=False)
    return trip_sites(graph, locate_all(graph, (source, target), avoid=avoid)), frozenset()


def arcs_into(store: Store, nodes: Set[int], reverse: bool) -> set[int]:
    """Return the edges by which a search, which may run in `reverse`, enters a set of nodes."""
    return {
        edge
        for node in nodes
        for other, edge, _ in store.arcs(node, not reverse)
        if other not in nodes
    }


class QueryGraph:
    """What both kinds of query graph have. `source` and `target` are nodes of `search_graph`."""

    graph: Graph
    places: tuple[Place, Place]
    source: int
    target: int
    overlay: GraphOverlay
    search_graph: SearchGraph
    context: RouteContext

    def route(self, path: PathArrays | None) -> Route:
        """Return the user's route for a path of `search_graph`, or raise if there is no path."""
        if path is None:
            raise no_route(*self.places, self.graph)
        return Route(self.context.decode(path))


@dataclass
class HubDecoder:
    """The decoder for a query graph in which an `AnyOf` is a hub.

    A hub is a virtual node that has an edge of weight 0, a spoke, for each member of the `AnyOf`.
    """

    members: dict[int, tuple[Place, Snap | None]]  # by spoke
    first_hub: int  # The hubs are the last nodes.

    def decode(self, context: RouteContext, path: PathArrays) -> PathData:
        slots, ids, weights = path
        start, end = context.start, context.end
        if slots[0] >= self.first_hub:
            _, start = self.members[ids[0]]
            slots, ids, weights = slots[1:], ids[1:], weights[1:]
        if slots[-1] >= self.first_hub:
            _, end = self.members[ids[-1]]
            slots, ids, weights = slots[:-1], ids[:-1], weights[:-1]
        return PathData(context.at(context.edge_parts, start, end), slots, ids, weights)

    def place(self, arc: int) -> Place:
        place, _ = self.members[arc]
        return place


class NodeBasedQueryGraph(QueryGraph):
    """The query graph for a graph without turns.

    A point in mid-edge becomes a virtual node, and each edge through it is split into parts that
    share its weight by length. Edges to `avoid` are left out. For a tree, one of the places is
    `ANYWHERE`, and both `source` and `target` are the node of the other.
    """

    def __init__(
        self, graph: Graph, source: Place, target: Place, avoid: Set[int] = frozenset()
    ) -> None:
        self.graph, self.places, core = graph, (source, target), core_of(graph)
        if not avoid and type(source) in PLAIN_NODES and type(target) in PLAIN_NODES:
            self.source, self.target = core.labels.slot(source), core.labels.slot(target)
            self.overlay = GraphOverlay(core.store)
            self.search_graph, self.context = SearchGraph(core.store), route_context(graph)
            return
        places = [place for place in self.places if place is not ANYWHERE]
        sites, trap = locate_ends(graph, source, target, avoid)
        if trap:
            avoid = avoid | arcs_into(core.store, trap, source is ANYWHERE)
        nodes, edge_parts = self._attach_sites(core.store, sites, avoid)

        hubs = HubDecoder({}, self.overlay.node_count + self.overlay.extra_nodes)
        ends: list[tuple[int, Snap | None]] = []  # the node and the snap of each place
        for number, place in enumerate(places):
            members = sites.of_place(number)
            if isinstance(place, AnyOf) or len(members) > 1:
                is_target = number == 1 or source is ANYWHERE
                ends.append((self._add_hub(hubs, sites, members, nodes, is_target), None))
            else:
                ends.append((nodes[members[0]], snap_at(graph, sites, members[0])))
        self.source, start = ends[0]
        self.target, end = ends[-1]
        self.search_graph = self.overlay.search_graph()
        self.context = route_context(
            graph,
            edge_parts,
            None if source is ANYWHERE else start,
            None if target is ANYWHERE else end,
        )
        self.context.decoder = hubs if hubs.members else None

    def _attach_sites(
        self, store: Store, sites: Sites, avoid: Set[int]
    ) -> tuple[list[int], tuple[EdgePart, ...]]:
        """Make the overlay. Return the node of each site, and the parts of the split edges."""
        rows = [sites.site(site) for site in range(len(sites.places_given))]
        positions = dict.fromkeys(row.cuts for row in rows if row.cuts)  # distinct, and in order
        split_edges = {edge for cuts in positions for edge, _ in cuts}
        self.overlay = overlay = GraphOverlay(store, split_edges | avoid)
        node_at = {cuts: overlay.add_node() for cuts in positions}
        nodes = [node_at[row.cuts] if row.cuts else row.node for row in rows]
        # A point that is cut off becomes a node with no edges.
        nodes = [overlay.add_node() if node < 0 else node for node in nodes]
        return nodes, _split_edges(overlay, node_at)

    def _add_hub(
        self, hubs: HubDecoder, sites: Sites, members: range, nodes: list[int], is_target: bool
    ) -> int:
        """Add a hub with a spoke for each member. Of members at one node, the first counts."""
        hub = self.overlay.add_node()
        for node, site in {nodes[site]: site for site in reversed(members)}.items():
            tail, head = (node, hub) if is_target else (hub, node)
            spoke = self.overlay.add_edge(tail, head, 0.0)
            hubs.members[spoke] = sites.places_given[site], snap_at(self.graph, sites, site)
        return hub


def _split_edges(overlay: GraphOverlay, node_at: dict[EdgeCuts, int]) -> tuple[EdgePart, ...]:
    """Add a virtual edge for each part into which these virtual nodes split the real edges."""
    nodes_on: dict[int, list[tuple[float, int]]] = {}  # by edge: (share, node)
    for cuts, node in node_at.items():
        for edge, share in cuts:
            nodes_on.setdefault(edge, []).append((share, node))
    edge_parts = []
    for edge, virtual_nodes in nodes_on.items():
        row, weight = overlay.store.row(edge), overlay.store.weight(edge)
        chain = [(0.0, row.source), *sorted(virtual_nodes), (1.0, row.target)]
        for (low, tail), (high, head) in pairwise(chain):
            edge_parts.append(EdgePart(edge, low, high, tail))
            overlay.add_edge(tail, head, weight * (high - low) if weight < math.inf else weight)
    return tuple(edge_parts)
