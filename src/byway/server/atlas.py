"""The graph as a map: its extent, its edges in a box, and the road under a finger.

Positions are (x, y), which on the globe is (longitude, latitude). Hold the graph's read lock.
"""

from dataclasses import replace
from typing import Any

import numpy as np
import shapely
from numpy.typing import NDArray

from byway.errors import InputError
from byway.graph.columns import Ragged
from byway.graph.graph import Graph, core_of
from byway.graph.labels import roster_of
from byway.graph.parts import OPEN, REMOVED
from byway.graph.snapping import edge_index
from byway.present.layout import MAX_LAID_OUT, drawable_geometry
from byway.server.editor import Editor

Box = tuple[float, float, float, float]  # west, south, east, north
Edges = NDArray[np.int32]

LEAST_SPACING = 0.0006  # degrees of latitude, about 65 m
MOST_TAGS = 2_000


def _laid_out(graph: Graph) -> Graph:
    """A view that shares the graph's edges and has positions. Routes never see it, so they
    report no lengths that the data does not have."""
    view = Graph.__new__(Graph)
    attributes = replace(core_of(graph).attributes, geometry=drawable_geometry(graph))
    vars(view).update(vars(graph), _attributes=attributes, _cache={})
    return view


class Atlas:
    """`drawn` is the graph with the positions that the map uses; `placed` has their slots."""

    def __init__(self, editor: Editor) -> None:
        self._editor, self.file_weights = editor, editor.file_weights
        self.graph = self.drawn = graph = editor.graph
        self.coordinates = (
            "geographic" if core_of(graph).attributes.geometry.geographic else "planar"
        )
        if (
            not core_of(graph).attributes.geometry
            and core_of(graph).store.node_count <= MAX_LAID_OUT
        ):
            self.drawn, self.coordinates = _laid_out(graph), "layout"
        self.geometry = core_of(self.drawn).attributes.geometry
        slots = roster_of(graph.nodes).slots()
        self.placed = slots[~np.isnan(self.geometry.at(slots)[:, 0])]
        if not len(self.placed):
            self.coordinates = "none"
        self._extent = self._measure()

    def _measure(self) -> dict[str, Any]:
        if self.coordinates == "none":
            return {"bounds": None, "view": None, "spacing": 0.0}
        points, boxes = self.geometry.at(self.placed), edge_index(self.drawn).boxes
        stray = 2 if len(points) > 5_000 else 0  # per cent
        sizes = np.hypot(*(boxes[:, 2:] - boxes[:, :2]).T)
        spacing = float(np.median(sizes)) if len(sizes) else 0.0
        if self.coordinates == "geographic":  # a finely cut map has streets no narrower for that
            spacing = max(spacing, LEAST_SPACING / float(np.cos(np.radians(points[0, 1]))))
        return {
            "bounds": np.percentile(points, [0, 100], axis=0).ravel().tolist(),
            "view": np.percentile(points, [stray, 100 - stray], axis=0).ravel().tolist(),
            "spacing": spacing,
        }

    def summary(self) -> dict[str, Any]:
        graph, tags = self.graph, core_of(self.graph).attributes.tags
        commonest = np.argsort(-np.bincount(tags.codes.values), kind="stable")[:MOST_TAGS]
        return {
            "nodes": graph.node_count,
            "edges": graph.edge_count,
            "directed": graph.directed,
            "unit": core_of(graph).about.unit,
            "credit": core_of(graph).about.credit,
            "version": self._editor.version,
            "coordinates": self.coordinates,
            **self._extent,
            "streets": bool(core_of(graph).attributes.names.vocabulary),
            "tags": [tags.vocabulary[code] for code in commonest.tolist()],
        }

    def lines(self, edges: Edges) -> Ragged:
        return edge_index(self.drawn).lines(edges)

    def within(self, box: Box, only_changed: bool = False) -> Edges:
        """By rising id, the edges, open or closed, whose own box meets this one."""
        if self.coordinates == "none":
            raise InputError("this network has no coordinates, so it cannot be drawn")
        index = edge_index(self.drawn)
        if only_changed:
            return self._meeting(self._changed(), box)
        edges = index.within(*box)
        edges = edges[index.store.columns(edges)[3] != REMOVED]
        indexed = edges < index.indexed  # the index offers later edges wherever they are
        return np.concatenate((edges[indexed], self._meeting(edges[~indexed], box)))

    def _meeting(self, edges: Edges, box: Box) -> Edges:
        if not len(edges):
            return edges
        lines = self.lines(edges)
        low = np.minimum.reduceat(lines.values, lines.first[:-1])
        high = np.maximum.reduceat(lines.values, lines.first[:-1])
        return edges[((low <= box[2:]) & (high >= box[:2])).all(axis=1)]

    def _changed(self) -> Edges:
        """The edges that are not as the network's file has them."""
        _, _, weights, states = core_of(self.graph).store.columns()
        editor, differs = self._editor, np.ones(len(states), bool)
        count = len(editor.file_states)
        differs[:count] = weights[:count] != self.file_weights
        differs[:count] |= states[:count] != editor.file_states
        return np.flatnonzero(differs & (states != REMOVED)).astype(np.int32)

    def road(self, box: Box) -> Edges:
        """The edge nearest to the middle of a box, with those that share its line, such as the
        other direction of a street. Closed ones count, as they must be found to be reopened."""
        edges = self.within(box)
        if not len(edges):
            return edges
        low, high, lines = np.array(box[:2]), np.array(box[2:]), self.lines(edges)
        flat = (lines.values - (low + high) / 2) / np.maximum((high - low) / 2, 1e-12)
        shapes = shapely.linestrings(flat, indices=lines.owners())
        gaps = shapely.distance(shapes, shapely.Point(0, 0))
        if gaps.min() > 1:
            return edges[:0]
        nearest = shapes[gaps.argmin()]
        same_line: NDArray[np.bool_] = shapely.equals_exact(shapes, nearest)
        same_line |= shapely.equals_exact(shapes, shapely.reverse(nearest))
        return edges[same_line]

    def geojson(self, edges: Edges, limit: int) -> dict[str, Any]:
        graph, lines, originals = self.graph, self.lines(edges[:limit]), self.file_weights
        features = []
        for row, edge in enumerate(edges[:limit].tolist()):
            source, target, weight, state = core_of(graph).store.row(edge)
            properties = {
                "edge": edge,
                "source": core_of(graph).labels.label(source),
                "target": core_of(graph).labels.label(target),
                "name": core_of(graph).attributes.names.word(edge),
                "tags": core_of(graph).attributes.tags.row(edge),
                "weight": weight,
                "closed": state != OPEN or weight == np.inf,
                "original": originals.item(edge) if edge < len(originals) else None,
            }
            shape = {"type": "LineString", "coordinates": lines.row(row).tolist()}
            features.append({"type": "Feature", "geometry": shape, "properties": properties})
        return {"type": "FeatureCollection", "features": features, "more": len(edges) > limit}
