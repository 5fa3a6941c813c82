"""Lines whose properties name their two nodes: each is an edge as it stands."""

import math
from typing import Any

import numpy as np

from byway.errors import InputError
from byway.graph.columns import Ragged
from byway.graph.geometry import Geometry, as_coordinates
from byway.graph.labels import Labels
from byway.graph.parts import Parts
from byway.io.formats.geojson.layer import Layer, as_points
from byway.io.options import option
from byway.io.pipeline import records
from byway.io.pipeline.listing import Row
from byway.io.pipeline.records import Records

_ENDS = (("source", "target"), ("u", "v"), ("from_node_id", "to_node_id"), ("from_node", "to_node"))


def end_properties(layer: Layer, source: Any, target: Any) -> tuple[Any, Any] | None:
    if source is not None or target is not None:
        keys = layer.edges.find(str(source)), layer.edges.find(str(target))
        if None in keys or keys[0] == keys[1]:
            raise InputError(
                f"{option('source')} and {option('target')} must name two properties; "
                f"there are {layer.edges.listing()}"
            )
        return keys
    if not layer.rows and layer.spots and not all("node" in row for _, row in layer.spots):
        raise InputError("there are no lines in it, and a network needs LineString features")
    for pair in _ENDS:
        keys = layer.edges.find(pair[0]), layer.edges.find(pair[1])
        if None not in keys or not layer.rows:
            return keys
    return None


def named_edges(layer: Layer, ends: tuple[Any, Any], directed: bool | None, weight: Any) -> Parts:
    edges, notes = layer.edges, layer.about.notes
    slot_of: dict[Any, int] = {}

    def slot(label: Any, owner: str) -> int:
        if isinstance(label, list) and all(isinstance(part, str | int | float) for part in label):
            label = tuple(label)
        if not isinstance(label, str | int | float | tuple) or label != label:
            raise InputError(f"{owner} needs a number or text for a node, not {label!r:.40}")
        return slot_of.setdefault(label, len(slot_of))

    spots = {
        slot(row.pop("node"), "a point"): (at, row) for at, row in layer.spots if "node" in row
    }
    layer.note_skipped(layer.skipped + len(layer.spots) - len(spots))
    pairs = zip(*(edges.columns.pop(key, []) for key in ends), strict=True)
    slots = [slot(end, edges.name(row)) for row, pair in enumerate(pairs) for end in pair]
    sources, targets = np.array(slots, np.int32).reshape(-1, 2).T
    directed = layer.facts.get("directed") is not False if directed is None else bool(directed)
    parts = Parts(Labels(slot_of), sources, targets, np.empty(0), directed, about=layer.about)
    notes.append(f"edges run from {ends[0] or 'source'!r} to {ends[1] or 'target'!r}")

    _take_closures(edges)
    chosen = records.weight_attribute(edges, weight, fallback=True)
    lines = _place(layer, parts, spots, not layer.is_planar(parts, chosen))
    if chosen is None and weight is None and edges.count and (np.diff(lines.first) > 1).all():
        parts.weights = parts.attributes.geometry.lengths(lines)
        layer.weigh_by_length(parts.attributes.geometry)
    else:
        records.take_weights(edges, chosen, parts)
    rows = [spots[node][1] if node in spots else {} for node in range(len(slot_of))]
    nodes = Records.from_dicts(rows, str)
    parts.attributes.node_names = records.take_names(nodes, "name")
    parts.attributes.node_data = nodes.rest()
    records.take_edges(edges, parts)
    return parts


def _take_closures(edges: Records) -> None:
    """JSON has no infinity, so a closed edge has no weight and says that it is closed."""
    if "closed" in edges.columns and "weight" in edges.columns:
        marks, weights = edges.columns["closed"], edges.columns["weight"]
        for row, mark in enumerate(marks):
            if mark is True and weights[row] is None:
                weights[row], marks[row] = math.inf, None
        if all(mark is None for mark in marks):
            del edges.columns["closed"]


def _place(
    layer: Layer, parts: Parts, spots: dict[int, tuple[Any, Row]], geographic: bool
) -> Ragged:
    """Gives the parts their geometry, and returns each edge's whole line."""
    lengths = np.bincount(layer.owners, np.diff(layer.lines.first), layer.edges.count)
    lines = Ragged.from_lengths(layer.lines.values, lengths.astype(np.int64))
    positions, drawn = np.full((len(parts.labels), 2), np.nan), lengths > 0
    positions[parts.targets[drawn]] = lines.values[lines.first[1:][drawn] - 1]
    positions[parts.sources[drawn]] = lines.values[lines.first[:-1][drawn]]
    placed = {node: at for node, (at, _) in spots.items() if at is not None}
    points = as_points(placed.values(), "points")
    positions[list(placed)] = as_coordinates(points, geographic, "points")
    if not np.isnan(positions).all():
        parts.attributes.geometry = Geometry(positions, geographic=geographic)
        records.set_bends(lines, parts)
    return lines
