"""Conflation: references to roads that outlast edge ids, and finding those roads on a newer map.

Edge ids change with every edition of a map. A road's end nodes, its OpenStreetMap way and its line
change far less.
"""

import json
import math
from collections.abc import Hashable
from contextlib import suppress
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from byway.geo.antimeridian import unwrapped_lines
from byway.geo.boxes import line_boxes
from byway.geo.projections import LocalProjection
from byway.geo.sphere import Coordinates, shorter_way
from byway.graph.arrays import REMOVED
from byway.graph.columns import Ragged
from byway.graph.edits import about_equal
from byway.graph.fingerprint import fingerprint_of
from byway.graph.graph import Graph, core_of
from byway.server.state import line_matching
from byway.server.state.line_matching import Overlap

SAMPLE_SIZE = 100
UNMOVED_METRES = 0.5  # A line that lies this near to where it was has not moved.
REDRAWN_METRES = 20.0  # The same OpenStreetMap way may have been redrawn this far off.


class RoadReference(NamedTuple):
    """A description of one edge that does not depend on its id.

    It is stored as JSON in state files, so its fields are part of that format.
    """

    source: str  # the node's label, as text
    target: str
    way: str | None  # OpenStreetMap's id
    name: str | None
    tags: list[str]
    line: list[list[float]] | None
    geographic: bool
    weight: float | None = None  # before any edit; None if infinite
    rank: int = 0  # its index among its twins
    twins: int = 1  # the number of edges with the same ends and line, itself included


class _EdgeBoxes(NamedTuple):
    """The bounding box of each edge, with a row for x and a row for y."""

    edges: NDArray[np.intp]
    low: NDArray[np.float64]
    high: NDArray[np.float64]


class RoadMatcher:
    """Makes references to a graph's edges, and finds the edges that references mean.

    It sees the edges as they were when it was made, whatever is edited later. `weights` and
    `states` are theirs at that time, by edge id.
    """

    def __init__(self, graph: Graph) -> None:
        self.graph, self._core = graph, core_of(graph)
        columns = self._core.store.columns()
        self._sources, self._targets = columns.ends
        self._structure_version = self._core.store.structure_version
        self.weights, self.states = columns.weights, columns.states
        self._geometry = self._core.attributes.geometry
        self._way_ids = self._core.attributes.edge_data.get("osmid", np.empty(0))
        self.description = f"{graph.node_count:,} nodes, {graph.edge_count:,} edges"

    # The network as a whole

    def fingerprint(self) -> str:
        """Return a digest of all that gives an edge id its meaning.

        No computed number goes into it, so it is the same on every processor.
        """
        return fingerprint_of(self.graph, self._sources, self._targets, self.states == REMOVED)

    def sample(self) -> list[RoadReference]:
        """Return references to at most `SAMPLE_SIZE` edges, spread evenly over the ids."""
        edges = np.flatnonzero(self.states != REMOVED)
        step = len(edges) // SAMPLE_SIZE + 1
        return [self.reference_to(edge) for edge in edges[::step].tolist()]

    # From edges to references

    def reference_to(self, edge: int) -> RoadReference:
        source, target = self._sources.item(edge), self._targets.item(edge)
        bends, line, weight = self._geometry.bends, self._line(edge), self.weights.item(edge)
        twins = self._edges_between(source, target)
        if len(twins) > 1:
            twins = [twin for twin in twins if np.array_equal(bends.row(twin), bends.row(edge))]
        return RoadReference(
            source=self._label_text(source),
            target=self._label_text(target),
            way=self._way(edge),
            name=self._name(edge),
            tags=self._tags(edge),
            line=None if line is None else line.tolist(),
            geographic=self._geometry.geographic,
            weight=weight if weight < math.inf else None,
            rank=twins.index(edge),
            twins=len(twins),
        )

    def reference_to_added(self, addition: str) -> RoadReference:
        """Return a reference to the edge that an edit adds, given its `Change.addition`."""
        source, target, tags, name = json.loads(addition)
        line = self._geometry.at(np.array([source, target]))
        return RoadReference(
            source=self._label_text(source),
            target=self._label_text(target),
            way=None,
            name=name,
            tags=tags,
            line=None if np.isnan(line).any() else line.tolist(),
            geographic=self._geometry.geographic,
        )

    # From references to edges

    def find(self, road: RoadReference) -> list[Overlap]:
        """Return the edges that are this road now, in its order.

        They are one edge, or those that the road was cut into or merged into. The list is empty if
        the road is gone, or if it cannot be told from its twins.
        """
        source, target = self._slot(road.source), self._slot(road.target)
        same_ends = [] if source is None or target is None else self._edges_between(source, target)
        line = self._comparable_line(road)
        if line is None:
            return self._pick_among_twins(road, same_ends)
        projection = LocalProjection(line[0], road.geographic)
        line = projection.project(line)
        length = line_matching.length(line)
        unmoved = UNMOVED_METRES if road.geographic else length / 100

        # 1. An edge between the same nodes still has the same line.
        deviations = {edge: self._deviation(edge, source, line, projection) for edge in same_ends}
        least = min(deviations.values(), default=math.inf)
        nearest = [edge for edge in same_ends if about_equal(deviations[edge], least)]
        if least <= unmoved:
            return self._pick_among_twins(road, nearest)

        # 2. The whole line is still there, but is cut at other junctions. A way that is cut in two
        # keeps its name, though only one part keeps its id.
        nearby = self._lines_near(line, projection, REDRAWN_METRES if road.way else unmoved)
        same_way = [(edge, own) for edge, own in nearby if road.way and self._way(edge) == road.way]
        same_name = [(edge, own) for edge, own in nearby if self._name(edge) == road.name]
        recut = line_matching.edges_along(line, same_way + same_name, unmoved, self.graph.directed)
        if sum(overlap.portion for overlap in recut) > 0.99:
            return recut

        # 3. An edge of the same way joins the same nodes, but has been redrawn.
        nearest = [edge for edge in nearest if self._way(edge) == road.way]
        if nearest and least <= max(length / 4, REDRAWN_METRES if road.way else 0):
            return self._pick_among_twins(road, nearest)

        # 4. Most of the line is still there, or the way has been both redrawn and cut.
        if recut:
            return recut
        return line_matching.edges_along(line, same_way, REDRAWN_METRES, self.graph.directed)

    def is_on_same_way(self, road: RoadReference, found: list[Overlap]) -> bool:
        """Tell whether any edge that was found for a road is of the road's OpenStreetMap way."""
        return bool(road.way) and any(self._way(overlap.edge) == road.way for overlap in found)

    def find_ends(self, road: RoadReference) -> list[Hashable] | None:
        """Return the two nodes that are a road's ends now, or None if either is gone.

        A node is found by its label, unless that node has moved far, and otherwise by its position.
        The far side of a barrier is always found by its position, as its label is only a count.
        """
        slots = [self._slot(road.source), self._slot(road.target)]
        line = self._comparable_line(road)
        if line is not None:
            projection = LocalProjection(line[0], road.geographic)
            line, positions = projection.project(line), projection.project(self._geometry.positions)
            length = line_matching.length(line)
            unmoved = UNMOVED_METRES if road.geographic else length / 100
            farthest = max(length / 4, REDRAWN_METRES if road.geographic else 0)
            for index, label in enumerate((road.source, road.target)):
                slot, end = slots[index], line[-index]
                distances = np.nan_to_num(np.hypot(*(positions - end).T), nan=math.inf)
                reach = unmoved if self._is_far_side(label) else farthest
                if slot is None or slot >= len(distances) or distances[slot] > reach:
                    there = [
                        other
                        for other in np.flatnonzero(distances <= unmoved).tolist()
                        if self._is_far_side(self._label_text(other)) == self._is_far_side(label)
                    ]
                    slots[index] = there[0] if len(there) == 1 else None
        nodes = [self._core.labels.label(slot) for slot in slots if slot is not None]
        return nodes if len(nodes) == 2 and all(node in self.graph for node in nodes) else None

    def _is_far_side(self, label: str) -> bool:
        """Tell whether a label is one that the OSM reader gave to a barrier's far side."""
        return self._core.metadata.osm_edition > 1 and label.startswith("-")

    def _comparable_line(self, road: RoadReference) -> Coordinates | None:
        """Return a road's line, if it has one and this graph has the same kind of coordinates."""
        if road.line and self._geometry and self._geometry.geographic == road.geographic:
            return np.array(road.line, float)
        return None

    def _deviation(
        self, edge: int, source: int | None, line: Coordinates, projection: LocalProjection
    ) -> float:
        """Return how far an edge, followed from the slot `source`, strays from a projected line."""
        own = self._line(edge)
        if own is None:
            return 0.0
        if self._sources[edge] != source:
            own = own[::-1]
        return line_matching.deviation(line, projection.project(own))

    def _pick_among_twins(self, road: RoadReference, edges: list[int]) -> list[Overlap]:
        """Return the one of some parallel edges that is this road, or none if that is uncertain."""
        if len(edges) == road.twins == 1:
            return [Overlap(edges[0])]
        alike = [edge for edge in edges if self._has_attributes_of(road, edge)]
        weight = math.inf if road.weight is None else road.weight
        same_weight = [edge for edge in alike if about_equal(self.weights.item(edge), weight)]
        if len(same_weight) == 1:
            return [Overlap(same_weight[0])]
        if len(alike) == 1 and (road.way or road.name or road.tags):
            return [Overlap(alike[0])]
        if len(edges) == road.twins and edges[road.rank] in alike:
            return [Overlap(edges[road.rank])]
        return []

    def _has_attributes_of(self, road: RoadReference, edge: int) -> bool:
        """Compare the way's id, and for a road that has none, the name and the tags too."""
        if self._way(edge) != road.way:
            return False
        return bool(road.way) or (self._name(edge) == road.name and self._tags(edge) == road.tags)

    # Looking up nodes and edges

    def _label_text(self, slot: int) -> str:
        return str(self._core.labels.label(slot))

    def _slot(self, text: str) -> int | None:
        """Return the slot of the node whose label is written like this."""
        if text in self._slots_of_objects:
            return self._slots_of_objects[text]
        with suppress(ValueError):
            if str(int(text)) == text and (slot := self._core.labels.find(int(text))) >= 0:
                return slot
        return None

    @cached_property
    def _slots_of_objects(self) -> dict[str, int]:
        """Map the text of each label that is not stored as a plain integer to its slot."""
        labels = self._core.labels
        return {str(label): slot for slot, label in enumerate(labels.objects, len(labels.numbers))}

    def _way(self, edge: int) -> str | None:
        return str(self._way_ids[edge]) if edge < len(self._way_ids) else None

    def _name(self, edge: int) -> str | None:
        return self._core.attributes.names.word(edge)

    def _tags(self, edge: int) -> list[str]:
        return sorted(self._core.attributes.tags.row(edge))

    def _line(self, edge: int) -> Coordinates | None:
        if not self._geometry:
            return None
        edges = np.array([edge])
        line = self._geometry.lines(edges, self._sources[edges], self._targets[edges]).values
        return None if np.isnan(line).any() else line

    def _edges_between(self, source: int, target: int) -> list[int]:
        store = self._core.store
        if store.structure_version == self._structure_version:  # This spares sorting every edge.
            return list(store.edges_between(source, target))
        if not self.graph.directed and source > target:
            source, target = target, source
        keys, edges = self._edges_by_ends
        key = source << 32 | target
        found: list[int] = edges[keys.searchsorted(key) : keys.searchsorted(key, "right")].tolist()
        return found

    @cached_property
    def _edges_by_ends(self) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
        """Return sorted keys, each of which packs an edge's two slots, and the edge of each key."""
        edges = np.flatnonzero(self.states != REMOVED)
        sources = self._sources[edges].astype(np.int64)
        targets = self._targets[edges].astype(np.int64)
        if not self.graph.directed:
            sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
        keys = sources << 32 | targets
        order = np.argsort(keys, kind="stable")
        return keys[order], edges[order]

    def _lines_near(
        self, line: Coordinates, projection: LocalProjection, distance: float
    ) -> list[tuple[int, Coordinates]]:
        """Return the edges whose boxes come within a distance of a projected line's box.

        Each comes with its own line, projected likewise.
        """
        edges, low, high = self._boxes
        west, south = projection.unproject(line.min(0) - distance)
        east, north = projection.unproject(line.max(0) + distance)
        rows = np.flatnonzero((low[1] <= north) & (high[1] >= south))
        wests, easts = low[0, rows], high[0, rows]
        offsets = (wests + easts - west - east) / 2  # between the middles of the boxes
        if self._geometry.geographic:
            offsets = shorter_way(offsets)
        rows = rows[abs(offsets) <= (easts - wests + east - west) / 2]
        lines = ((edge, self._line(edge)) for edge in edges[rows].tolist())
        return [(edge, projection.project(own)) for edge, own in lines if own is not None]

    @cached_property
    def _boxes(self) -> _EdgeBoxes:
        edges = np.flatnonzero(self.states != REMOVED)
        lines = self._geometry.lines(edges, self._sources[edges], self._targets[edges])
        if self._geometry.geographic:
            lines = Ragged(unwrapped_lines(lines.values, lines.first, 0), lines.first)
        low, high = line_boxes(lines.values, lines.first)
        return _EdgeBoxes(edges, np.ascontiguousarray(low.T), np.ascontiguousarray(high.T))
