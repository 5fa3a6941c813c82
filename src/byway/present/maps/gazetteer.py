"""Places by name, for the map's labels and for suggestions while someone types."""

import heapq
import unicodedata
from collections.abc import Iterable
from typing import Any, TypeVar

import numpy as np

from byway.errors import InputError, NodeNotFoundError
from byway.graph.graph import core_of
from byway.graph.point import Point
from byway.graph.snapping import snap
from byway.present.layout import MAX_LAID_OUT
from byway.present.maps.atlas import Atlas
from byway.present.places import node_text, parse_place

SUGGESTIONS = 8
FEW_NODES = 300

Named = TypeVar("Named")
Match = dict[str, Any]


def _folded(text: str) -> str:
    """Without case or accents, which are slow to type on a phone."""
    letters = unicodedata.normalize("NFKD", text.strip().casefold())
    return "".join(letter for letter in letters if not unicodedata.combining(letter))


def _best(wanted: str, entries: Iterable[tuple[str, Named]]) -> list[Named]:
    """Of the names that hold the text, those that begin with it, and then the shortest."""
    fitting = (entry for entry in entries if wanted in entry[0])
    best = heapq.nsmallest(
        SUGGESTIONS, fitting, key=lambda entry: (not entry[0].startswith(wanted), len(entry[0]))
    )
    return [named for _, named in best]


class Gazetteer:
    """Hold the graph's read lock."""

    def __init__(self, atlas: Atlas) -> None:
        self._atlas, self._graph = atlas, atlas.graph
        attributes, slots = core_of(atlas.graph).attributes, atlas.placed
        self._streets = [(_folded(name), name) for name in attributes.names.vocabulary]
        # A bare id is worth showing only where there is nothing else to go by.
        if atlas.coordinates != "layout" and (self._streets or len(slots) > FEW_NODES):
            slots = np.intersect1d(attributes.node_names.codes.owners(), slots)[:MAX_LAID_OUT]
        self.landmarks = [self._node(node) for node in core_of(atlas.graph).labels.take(slots)]
        self._landmarks = [(_folded(match["name"]), match) for match in self.landmarks]

    def places(self, text: str) -> list[Match]:
        """What typed text may mean, best first."""
        wanted = _folded(text)
        near = _best(wanted, self._landmarks)
        near += filter(None, map(self._street, _best(wanted, self._streets)))
        try:
            exact = [self._exact(text)]
        except (NodeNotFoundError, InputError):
            if not near:
                raise
            exact = []
        near = [match for match in near if match not in exact]
        return [{**match, "exact": match in exact} for match in (exact + near)[:SUGGESTIONS]]

    def _exact(self, text: str) -> Match:
        place = parse_place(self._graph, text)
        if not isinstance(place, Point):
            return self._node(place)
        street = core_of(self._graph).attributes.names.word(snap(self._graph, place).edge)
        return {"name": street or text, "place": text, "position": place.position}

    def _node(self, node: Any) -> Match:
        x, y = self._atlas.geometry.at(np.array([self._atlas.core.labels.slot(node)]))[0].tolist()
        name, position = node_text(self._graph, node), None if np.isnan(x) else (x, y)
        return {"node": node, "name": name, "place": str(node), "position": position}

    def _street(self, name: str) -> Match | None:
        """The street's junction that is nearest to its middle."""
        graph = self._graph
        slots = core_of(graph).store.columns(np.array(graph.edges_named(name), np.int32))[0]
        points = self._atlas.geometry.at(slots)
        if np.isnan(points).all():
            return None
        middle = int(np.nanargmin(np.hypot(*(points - np.nanmedian(points, axis=0)).T)))
        x, y = points[middle].tolist()
        place = {"geographic": f"{y:.7f},{x:.7f}", "planar": f"{x},{y}"}.get(
            self._atlas.coordinates
        )
        node = core_of(graph).labels.label(int(slots[middle]))
        return {"name": name, "place": place or str(node), "position": (x, y)}
