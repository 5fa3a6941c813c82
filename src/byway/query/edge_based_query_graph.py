"""The query graph for a graph with turns.

A search runs on the edge-based graph, whose nodes are arrivals: the ends of edges, as reached over
those edges. The source and the target are virtual nodes, with a virtual arc for each of their
seeds, the arrivals at which a search starts or ends.
"""

from collections.abc import Set
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike, NDArray

from byway.graph._search_graph import GraphOverlay
from byway.graph.core import edge_based_graph_of
from byway.graph.graph import Graph, core_of
from byway.graph.point import AnyOf, Snap
from byway.graph.snapping._sites import Sites
from byway.graph.snapping.locate import snap_at
from byway.query._seeding import Seeder
from byway.query.path_data import PathArrays, PathData, RouteContext
from byway.query.query_graph import (
    ANYWHERE,
    NodeBasedQueryGraph,
    Place,
    QueryGraph,
    arcs_into,
    locate_ends,
    route_context,
)
from byway.query.seed_rows import PathSteps, Seed

NO_SEED = Seed(node=-1, site=-1, slot=-1, edge=-1, start=0, end=0, weight=0, cost=0)


def query_graph_of(
    graph: Graph, source: Place, target: Place, avoid: Set[int] = frozenset(), simple: bool = False
) -> QueryGraph:
    """Return the kind of query graph that suits the graph.

    For a tree, one of the places is `ANYWHERE`. Pass `simple` if routes other than the best are
    wanted: none may then pass through the source or the target on its way.
    """
    if core_of(graph).turns:
        return EdgeBasedQueryGraph(graph, source, target, avoid, simple)
    return NodeBasedQueryGraph(graph, source, target, avoid)


def path_from_steps(
    context: RouteContext, steps: PathSteps, start: Snap | None, end: Snap | None
) -> PathData:
    """Make a path of the steps that a `Seeder` gives, and of the snaps at its two ends."""
    slots, ids, weights, edge_weights, edge_parts = steps
    return PathData(context.at(edge_parts, start, end), slots, ids, weights, edge_weights)


class VirtualArc(NamedTuple):
    """An arc that a query adds: from its source, to its target, or from the one to the other."""

    seed: Seed
    start: int  # the site that it leaves, or -1
    end: int  # the site that it arrives at, or -1

    @property
    def is_direct(self) -> bool:
        """Whether it leads from the source straight to the target."""
        return self.start >= 0 and self.end >= 0

    @property
    def edge_span(self) -> tuple[int, float, float]:
        """The edge that it travels, and from which share of that edge's length to which."""
        return self.seed["edge"], self.seed["start"], self.seed["end"]

    @property
    def is_empty_route(self) -> bool:
        """Whether it joins a source and a target that are at the same position."""
        return self.is_direct and self.seed["start"] == self.seed["end"]


class SitePlace(NamedTuple):
    """One site of the source or the target."""

    place: Place  # as the user gave it
    snap: Snap | None
    node: int  # its slot, or -1 in mid-edge


@dataclass
class VirtualArcDecoder:
    """The decoder that turns paths of an `EdgeBasedQueryGraph` into paths of the user's graph."""

    seeder: Seeder
    first: int  # the id of the first virtual arc
    virtual_arcs: list[VirtualArc]
    sites: list[SitePlace]

    def decode(self, context: RouteContext, path: PathArrays) -> PathData:
        """Decode a path that starts and ends with a virtual arc, or in a tree at an arrival."""
        nodes, arcs, weights = path
        first, last = self.virtual_arcs[0], None  # An empty path has only this one virtual arc.
        start, end = 0, len(arcs)
        if end and (arc := arcs.item(0)) >= self.first and self._virtual_arc(arc).start >= 0:
            first, start = self._virtual_arc(arc), 1
        if start < end and (arc := arcs.item(-1)) >= self.first:
            last, end = self._virtual_arc(arc), end - 1
        inner = nodes[start : end + 1], arcs[start:end], weights[start:end]
        return self.between(context, first, inner, last)

    def between(
        self, context: RouteContext, first: VirtualArc, path: PathArrays, last: VirtualArc | None
    ) -> PathData:
        """Decode a path over arrivals, with these virtual arcs before it and after it."""
        last_seed = last.seed if last else NO_SEED
        steps = self.seeder.decode(
            first.seed, path, last_seed, context.slot_count, context.id_count
        )
        start, end = first.start, (last or first).end
        return path_from_steps(context, steps, self._snap(start), self._snap(end))

    def edges_of(self, arcs: ArrayLike) -> NDArray[np.int32]:
        """Return the edge that each arc enters, or -1 for a virtual arc that travels none."""
        ids = np.asarray(arcs, np.int32)
        is_virtual = ids >= self.first
        edges = np.empty(len(ids), np.int32)
        edges[~is_virtual] = self.seeder.edge_based.entered(ids[~is_virtual])
        edges[is_virtual] = [
            self._virtual_arc(arc).seed["edge"] for arc in ids[is_virtual].tolist()
        ]
        return edges

    def place(self, arc: int) -> Place:
        virtual_arc = self._virtual_arc(arc)
        return self.sites[max(virtual_arc.start, virtual_arc.end)].place

    def _virtual_arc(self, arc: int) -> VirtualArc:
        return self.virtual_arcs[arc - self.first]

    def _snap(self, site: int) -> Snap | None:
        return self.sites[site].snap if site >= 0 else None


class EdgeBasedQueryGraph(QueryGraph):
    """The edge-based graph, with the source and the target joined to it by `virtual_arcs`."""

    def __init__(
        self, graph: Graph, source: Place, target: Place, avoid: Set[int], simple: bool
    ) -> None:
        core = core_of(graph)
        edge_based = edge_based_graph_of(core)
        assert edge_based is not None
        self.graph, self.places, self.edge_based = graph, (source, target), edge_based
        places = [place for place in self.places if place is not ANYWHERE]
        sites, trap = locate_ends(graph, source, target, avoid)
        self._site_rows = [sites.site(site) for site in range(len(sites.places_given))]
        seeder = Seeder(core.store, edge_based)

        arcs = _virtual_arcs(seeder, sites, source is not ANYWHERE, target is not ANYWHERE)
        self.virtual_arcs = (
            [arc for arc in arcs if arc.seed["edge"] not in avoid] if avoid else arcs
        )
        blocked = avoid
        if simple:  # An edge with a point on it may be used only from that point, or up to it.
            blocked = avoid | {edge for row in self._site_rows for edge, _ in row.cuts}
            self.virtual_arcs = _without_overshoots(self.virtual_arcs)
        dropped = self._arcs_onto(blocked)
        if trap:  # Only the first site, which is on the point's own road, leads into it.
            dropped |= arcs_into(edge_based.store, trap, source is ANYWHERE)
            self.virtual_arcs = [
                arc
                for arc in self.virtual_arcs
                if arc.seed["site"] == 0 or arc.seed["node"] not in trap
            ]
        self.overlay = GraphOverlay(edge_based.store, dropped)
        self._attach_ends(simple, is_tree=len(places) == 1)
        self.search_graph = self.overlay.search_graph()

        members = [
            SitePlace(given, snap_at(graph, sites, site), self._site_rows[site].node)
            for site, given in enumerate(sites.places_given)
        ]
        self.decoder = VirtualArcDecoder(seeder, self.overlay.id_count, self.virtual_arcs, members)
        self.context = route_context(graph)
        self.context.decoder = self.decoder
        if source is not ANYWHERE and not isinstance(source, AnyOf):
            self.context.start = members[0].snap
        if target is not ANYWHERE and not isinstance(target, AnyOf):
            self.context.end = members[-1].snap

    def _arcs_onto(self, edges: Set[int]) -> set[int]:
        """Return the arcs of the edge-based graph that enter any of these edges."""
        return {
            arc
            for edge in edges
            for arrival in self.edge_based.of_edge(edge)
            for _, arc, _ in self.edge_based.store.arcs(arrival, True)
        }

    def _attach_ends(self, simple: bool, is_tree: bool) -> None:
        """Add the nodes `source` and `target` and their virtual arcs to the overlay."""
        self.source = self.target = self.overlay.add_node()
        if simple and (empty := [arc for arc in self.virtual_arcs if arc.is_empty_route]):
            self.virtual_arcs = empty[:1]  # The only simple route stays where it is.
            return
        if not is_tree:
            self.target = self.overlay.add_node()
        for seed, start, end in self.virtual_arcs:
            tail = seed["node"] if start < 0 else self.source
            head = seed["node"] if end < 0 else self.target
            self.overlay.add_edge(tail, head, seed["cost"])

    def roots(self) -> list[tuple[int, VirtualArc]]:
        """Return the nodes that a tree joins to its place without passing any arrival.

        Each comes with the virtual arc that is its whole route.
        """
        reverse, store = self.places[0] is ANYWHERE, core_of(self.graph).store
        roots = []
        for site, row in enumerate(self._site_rows):
            start, end = (-1, site) if reverse else (site, -1)
            if row.node >= 0:
                roots.append((row.node, VirtualArc({**NO_SEED, "slot": row.node}, start, end)))
            if reverse:  # The source of an edge that the target lies on needs no turn to get there.
                for edge, share in row.cuts:
                    cost = store.weight(edge) * share
                    seed: Seed = {
                        **NO_SEED,
                        "edge": edge,
                        "end": share,
                        "weight": cost,
                        "cost": cost,
                    }
                    roots.append((store.row(edge).source, VirtualArc(seed, start, end)))
        return roots


def _virtual_arcs(
    seeder: Seeder, sites: Sites, has_source: bool, has_target: bool
) -> list[VirtualArc]:
    """Return an arc for each seed of the source and of the target, and for each direct path."""
    source = 0 if has_source else -1
    target = len(sites) - 1 if has_target else -1
    starts, ends, direct_paths = seeder.virtual_arcs(sites, source, target)
    arcs = [VirtualArc(seed, seed["site"], -1) for seed in starts]
    arcs += [VirtualArc(seed, -1, seed["site"]) for seed in ends]
    arcs += [
        VirtualArc(path["seed"], path["seed"]["site"], path["end_site"]) for path in direct_paths
    ]
    return arcs


def _without_overshoots(arcs: list[VirtualArc]) -> list[VirtualArc]:
    """Leave out the arcs that lead past the query's other end, when both are on one edge."""
    if not arcs or not arcs[-1].is_direct:  # The direct arcs come last.
        return arcs
    direct = [arc.edge_span for arc in arcs if arc.is_direct]
    overshoots: set[tuple[int, float, float]] = {(edge, start, 1) for edge, start, _ in direct}
    overshoots |= {(edge, 0, end) for edge, _, end in direct}
    return [
        arc
        for arc in arcs
        if arc.is_direct or arc.seed["edge"] < 0 or arc.edge_span not in overshoots
    ]
