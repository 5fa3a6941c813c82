"""A graph as a FeatureCollection."""

import json
import math
from collections.abc import Iterator
from itertools import chain
from typing import Any, BinaryIO

import numpy as np

from byway.errors import InputError
from byway.graph.parts import Parts
from byway.io.pipeline import listing
from byway.io.pipeline.exporting import lone_nodes
from byway.io.pipeline.listing import Row
from byway.io.values import plain


def write(parts: Parts, stream: BinaryIO) -> None:
    """A line for each edge, and a point for each node that the lines do not tell all about."""
    attributes = parts.attributes
    if not attributes.geometry:
        raise InputError("GeoJSON needs coordinates, and the graph has none; choose another format")
    facts = {"type": "FeatureCollection", "directed": parts.directed, **listing.graph_row(parts)}
    facts.pop("crs", None)
    stream.write(_json(facts)[:-1] + b', "features": [')
    for number, (kind, coordinates, row) in enumerate(
        chain(_node_features(parts), _edge_features(parts))
    ):
        shape = coordinates and {"type": kind, "coordinates": coordinates}
        feature = {"type": "Feature", "geometry": shape, "properties": plain(row)}
        stream.write((b",\n" if number else b"\n") + _json(feature))
    stream.write(b"\n]}\n")


def _node_features(parts: Parts) -> Iterator[tuple[str, Any, Row]]:
    attributes, slots = parts.attributes, listing.node_slots(parts)
    if not attributes.node_data and not np.isnan(attributes.geometry.at(slots)).any():
        named = np.isin(slots, attributes.node_names.codes.owners())
        slots = np.union1d(
            slots[named], np.fromiter(map(parts.labels.find, lone_nodes(parts)), np.int32)
        )
    for node, row in listing.node_rows(parts, slots):
        position = [row.pop("x"), row.pop("y")] if "x" in row else None
        yield "Point", position, _ahead_of(row, node=node)


def _edge_features(parts: Parts) -> Iterator[tuple[str, Any, Row]]:
    for _, source, target, row in listing.edge_rows(parts, straight_lines=True):
        line = row.pop("geometry").tolist() if "geometry" in row else None
        closed = {"closed": True} if row["weight"] == math.inf else {}
        yield "LineString", line, _ahead_of(row, source=source, target=target, **closed)


def _ahead_of(row: Row, **own: Any) -> Row:
    return own | {f"original_{key}" if key in own else key: value for key, value in row.items()}


def _json(document: Any) -> bytes:
    return json.dumps(document, ensure_ascii=False).encode()
